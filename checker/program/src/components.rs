//! Strongly connected components, for call graphs, loops and lock cycles.

/// The components reachable from `roots`, each after all that it leads to. Within one, nodes come
/// in the order in which a depth-first search leaves them, so its entry is last.
pub fn components<I: IntoIterator<Item = usize>>(
    roots: impl IntoIterator<Item = usize>,
    scratch: &mut Scratch,
    successors: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    const DONE: u32 = u32::MAX;
    let Scratch(low) = scratch;
    let (mut found, mut left, mut count) = (Vec::<Vec<usize>>::new(), Vec::new(), 0);
    let mut path = Vec::new();
    for root in roots {
        let mut next = (low[root] == 0).then_some(root);
        loop {
            if let Some(node) = next.take() {
                count += 1;
                low[node] = count;
                path.push((node, count, left.len(), successors(node).into_iter()));
            }
            let Some((node, number, first_left, rest)) = path.last_mut() else { break };
            let node = *node;
            match rest.next() {
                Some(child) if low[child] == 0 => next = Some(child),
                Some(child) => low[node] = low[node].min(low[child]),
                None => {
                    left.push(node);
                    if low[node] == *number {
                        let component = left.split_off(*first_left);
                        component.iter().for_each(|&member| low[member] = DONE);
                        found.push(component);
                    }
                    path.pop();
                    if let Some(&(parent, ..)) = path.last() {
                        low[parent] = low[parent].min(low[node]);
                    }
                }
            }
        }
    }
    found.iter().flatten().for_each(|&node| low[node] = 0);
    found
}

/// Working memory for [`components`], so that a search of a few nodes does not pay for all.
pub struct Scratch(Vec<u32>);

impl Scratch {
    pub fn new(nodes: usize) -> Self {
        Self(vec![0; nodes])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_follows_what_it_leads_to_and_ends_with_its_entry() {
        let edges: [&[usize]; 5] = [&[1], &[2, 4], &[3], &[1], &[]];
        let found = components([0], &mut Scratch::new(5), |node| edges[node].iter().copied());
        assert_eq!(found, [vec![4], vec![3, 2, 1], vec![0]]);
    }
}
