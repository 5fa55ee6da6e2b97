//! The same paths between the edges that callers can see, with few blank edges.

use everypath_program::components::{Scratch, components};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::draft::{Edge, Kind, Vertex};

type Successors = Vec<SmallVec<[usize; 2]>>;

/// The edges in the order of their sources. Paths start at vertex 0, and may leave at `ends`.
pub(super) fn contracted(
    edges: Vec<Edge>,
    vertices: Vertex,
    ends: &[Vertex],
    keeps_steps: bool,
) -> Vec<Edge> {
    let is_blank = |edge: &Edge| match edge.kind {
        Kind::Blank => edge.renewed.is_empty(),
        Kind::Step => edge.renewed.is_empty() && edge.marks.is_empty() && !keeps_steps,
        Kind::Guard(..) | Kind::Method(..) => false,
    };
    let Some(first) = edges.first() else { return edges };
    let blank = Edge {
        kind: Kind::Blank,
        marks: SmallVec::new(),
        renewed: Vec::new(),
        shown: None,
        ..first.clone()
    };
    let (mut next, mut kept) = (vec![SmallVec::new(); vertices as usize], Vec::new());
    for edge in edges {
        match is_blank(&edge) {
            true => next[edge.from as usize].push(edge.to as usize),
            false => kept.push(edge),
        }
    }
    let goals: IndexSet<Vertex, FxBuildHasher> =
        kept.iter().map(|it| it.from).chain(ends.iter().copied()).collect();
    let starts: IndexSet<Vertex, FxBuildHasher> = kept.iter().map(|it| it.to).chain([0]).collect();
    let reached = goals_reached(&next, &starts, &goals);

    // Each set of goals gets one vertex, which leads to its largest subsets and then to what is left.
    let mut order = Vec::from_iter(starts.iter().copied().zip(reached));
    order.sort_by_cached_key(|(start, set)| (set.count_ones(..), *start));
    let mut hubs: Vec<(FixedBitSet, Vertex)> = Vec::new();
    let mut connect =
        |from, to| kept.extend((from != to).then(|| Edge { from, to, ..blank.clone() }));
    for (start, set) in order {
        if set.count_ones(..) < 2 {
            set.ones().for_each(|goal| connect(start, goals[goal]));
        } else if let Some(known) = hubs.iter().find(|it| it.0 == set) {
            connect(start, known.1);
        } else {
            let (hub, mut left) = (vertices + hubs.len() as Vertex, set.clone());
            connect(start, hub);
            for (part, below) in hubs.iter().rev() {
                if !part.is_disjoint(&left) && part.is_subset(&set) {
                    left.difference_with(part);
                    connect(hub, *below);
                }
            }
            left.ones().for_each(|goal| connect(hub, goals[goal]));
            hubs.push((set, hub));
        }
    }
    kept.sort_by_key(|edge| edge.from);
    kept
}

/// For each start, the goals that `next` leads to, by their numbers.
fn goals_reached(
    next: &Successors,
    starts: &IndexSet<Vertex, FxBuildHasher>,
    goals: &IndexSet<Vertex, FxBuildHasher>,
) -> Vec<FixedBitSet> {
    let roots = starts.iter().map(|&it| it as usize);
    let found =
        components(roots.clone(), &mut Scratch::new(next.len()), |it| next[it].iter().copied());
    let (mut sets, mut set_of) = (Vec::<FixedBitSet>::new(), vec![None; next.len()]);
    for members in found {
        let own = || members.iter().filter_map(|&it| goals.get_index_of(&(it as Vertex)));
        let mut later: SmallVec<[usize; 4]> =
            members.iter().flat_map(|&it| &next[it]).filter_map(|&it| set_of[it]).collect();
        later.dedup();
        let index = match later[..] {
            [only] if own().next().is_none() => only,
            _ => {
                let mut set = FixedBitSet::with_capacity(goals.len());
                set.extend(own());
                later.iter().for_each(|&it| set.union_with(&sets[it]));
                sets.push(set);
                sets.len() - 1
            }
        };
        members.iter().for_each(|&it| set_of[it] = Some(index));
    }
    roots.map(|it| sets[set_of[it].expect("it is a root")].clone()).collect()
}

/// The vertices from which a path leads to an edge that `is_wanted` picks.
pub(super) fn leading_to(
    edges: &[Edge],
    vertices: Vertex,
    is_wanted: impl Fn(&Edge) -> bool,
) -> FixedBitSet {
    let mut before: Successors = vec![SmallVec::new(); vertices as usize];
    edges.iter().for_each(|it| before[it.to as usize].push(it.from as usize));
    let mut found = FixedBitSet::with_capacity(before.len());
    let mut pending =
        Vec::from_iter(edges.iter().filter(|it| is_wanted(it)).map(|it| it.from as usize));
    while let Some(vertex) = pending.pop() {
        if !found.put(vertex) {
            pending.extend(&before[vertex]);
        }
    }
    found
}
