//! Which sources reach which answers. Cycles are collapsed first, so that one pass in topological
//! order serves a whole block of sources, and only one block's bits are ever held.

use multiversion::multiversion;

use super::product::{NodeId, Product};
use crate::bits::Queue;
use crate::order::Order;
use crate::table::Groups;

/// Calls `found` with an answer node, a block of sources, and a bit for each that reaches it.
/// `seeds` are in the order of their sources.
pub fn for_each_answer(
    product: &Product,
    seeds: &[(u32, NodeId)],
    found: impl FnMut(NodeId, &[u32], &[u64]),
) {
    /// Beyond this, wide blocks would take more memory than the nodes do.
    const MOST_FOR_WIDE_BLOCKS: usize = 1 << 20;
    let dag = Dag::new(product, seeds);
    if dag.size <= MOST_FOR_WIDE_BLOCKS && dag.sources.len() > 64 {
        sweep::<8, _>(&dag, found);
    } else {
        sweep::<1, _>(&dag, found);
    }
}

/// The components of the outer nodes.
struct Dag {
    size: usize,
    successors: Groups<u32>,
    /// An answer node has no successors, so it is alone in its component.
    answers: Vec<Option<NodeId>>,
    /// Ordered so that neighbours reach much the same.
    sources: Vec<u32>,
    seeds: Groups<u32>,
}

impl Dag {
    fn new(product: &Product, seeds: &[(u32, NodeId)]) -> Self {
        let nodes = product.outer_nodes();
        let roots = seeds.iter().map(|&(_, node)| node as usize);
        let order =
            Order::new(nodes.len(), roots, |node| &nodes[node].successors[..], |&it| it as usize);
        let (size, component) =
            (order.component_count, |node: NodeId| order.components[node as usize]);
        let (mut answers, mut successors) = (vec![None; size], Groups::default());
        let mut last_seen_from = vec![u32::MAX; size];
        for members in order.nodes.chunk_by(|&a, &b| component(a) == component(b)) {
            let own = component(members[0]);
            last_seen_from[own as usize] = own;
            let all = members.iter().flat_map(|&node| &nodes[node as usize].successors);
            successors.push(
                all.map(|&node| component(node)).filter(|&next| {
                    std::mem::replace(&mut last_seen_from[next as usize], own) != own
                }),
            );
            answers[own as usize] =
                product.is_answer(&nodes[members[0] as usize]).then_some(members[0]);
        }
        let count = seeds.last().map_or(0, |&(source, _)| source + 1);
        let seeds =
            Groups::new(count as usize, seeds.iter().map(|&(it, node)| (it, component(node))));
        let mut sources: Vec<u32> = (0..count).collect();
        sources.sort_unstable_by_key(|&source| seeds.get(source as usize)[0]);
        Self { size, successors, answers, sources, seeds }
    }
}

/// Compiled for each width of vector, and the processor picks one.
#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq+bmi1", "x86_64+avx2+popcnt+bmi1"))]
fn sweep<const WORDS: usize, F: FnMut(NodeId, &[u32], &[u64])>(dag: &Dag, mut found: F) {
    let (mut reached, mut queue) = (vec![[0u64; WORDS]; dag.size], Queue::new(dag.size));
    for block in dag.sources.chunks(64 * WORDS) {
        for (lane, &source) in block.iter().enumerate() {
            for &component in dag.seeds.get(source as usize) {
                reached[component as usize][lane / 64] |= 1 << (lane % 64);
                queue.push(component as usize);
            }
        }
        while let Some(component) = queue.pop() {
            let words = std::mem::replace(&mut reached[component], [0; WORDS]);
            for &next in dag.successors.get(component) {
                reached[next as usize].iter_mut().zip(words).for_each(|(own, word)| *own |= word);
                queue.push(next as usize);
            }
            if let Some(answer) = dag.answers[component] {
                found(answer, block, &words);
            }
        }
    }
}
