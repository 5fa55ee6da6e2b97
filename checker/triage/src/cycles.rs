//! Rules with `cycle: a -> b;`, whose matches count only where they close a cycle.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::{Draft, Finding};
use everypath_program::components::{Scratch, components};

/// Keeps one draft for each cycle, with the traces of the other edges added to its own.
pub(super) fn keep_cycles(drafts: Vec<Draft>) -> Vec<Draft> {
    let mut extra = vec![None; drafts.len()];
    let mut covered = FxHashSet::default();
    // A cycle of sure edges must not be closed by a doubtful one.
    close_cycles(&drafts, |draft| draft.finding.doubts.is_empty(), &mut covered, &mut extra);
    close_cycles(&drafts, |_| true, &mut covered, &mut extra);
    let kept =
        drafts.into_iter().zip(extra).filter(|(it, extra)| it.edge.is_none() || extra.is_some());
    kept.map(|(mut it, extra)| {
        for other in extra.unwrap_or_default() {
            it.finding.trace.extend(other.trace);
            it.finding.ends.extend(other.ends);
            it.finding.doubts.extend(other.doubts);
        }
        it
    })
    .collect()
}

type Edge = (usize, usize);

/// Gives a draft of each new cycle among those that `counts` picks the rest of that cycle.
fn close_cycles(
    drafts: &[Draft],
    counts: fn(&Draft) -> bool,
    covered: &mut FxHashSet<Edge>,
    extra: &mut [Option<Vec<Finding>>],
) {
    let mut nodes = IndexSet::new();
    let mut node = |rule, identity| nodes.insert_full((rule, identity)).0;
    let edges = drafts
        .iter()
        .map(|it| it.edge.map(|(a, b)| (node(it.finding.rule, a), node(it.finding.rule, b))));
    // Two objects of one kind have one name, and nothing says in which order they are taken.
    let edges =
        edges.zip(drafts).map(|(edge, draft)| edge.filter(|(a, b)| a != b && counts(draft)));
    let edges: Vec<_> = edges.collect();
    let mut leaving = vec![Vec::new(); nodes.len()];
    for (index, edge) in edges.iter().enumerate() {
        edge.iter().for_each(|&(from, to)| leaving[from].push((to, index)));
    }
    let mut component = vec![0; nodes.len()];
    let found = components(0..nodes.len(), &mut Scratch::new(nodes.len()), |it| {
        leaving[it].iter().map(|edge| edge.0)
    });
    for (index, members) in found.into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = index);
    }

    for (index, edge) in edges.iter().enumerate() {
        if let Some((from, to)) =
            edge.filter(|&(a, b)| component[a] == component[b] && covered.insert((a, b)))
        {
            let way_back = shortest_way(&leaving, to, from);
            covered.extend(way_back.iter().filter_map(|&other| edges[other]));
            extra[index] =
                Some(way_back.iter().map(|&other| drafts[other].finding.clone()).collect());
        }
    }
}

/// The drafts along a shortest way, which must exist.
fn shortest_way(leaving: &[Vec<(usize, usize)>], from: usize, to: usize) -> Vec<usize> {
    let mut reached_by = vec![None; leaving.len()];
    let mut queue = VecDeque::from([from]);
    while let Some(node) = queue.pop_front() {
        for &(next, draft) in leaving[node].iter().filter(|it| it.0 != from) {
            if reached_by[next].is_none() {
                reached_by[next] = Some((node, draft));
                queue.push_back(next);
            }
        }
    }
    let mut way: Vec<_> =
        std::iter::successors(reached_by[to], |it| reached_by[it.0]).map(|it| it.1).collect();
    way.reverse();
    way
}
