//! Laying a finding's steps on the graph of one function.

use std::collections::{HashMap, HashSet, VecDeque};

use everypath_analysis::FlowGraph;
use everypath_ir::Span;
use everypath_ir::graph::{EdgeId, Graph, VertexId};

use crate::finding::{Finding, Place};

/// A trace keeps only the steps worth telling, so there may be several ways from one to the next.
#[derive(Default)]
pub struct Highlight {
    /// The edges that all of those ways take.
    pub certain: HashSet<EdgeId>,
    /// The edges that some of them take.
    pub possible: HashSet<EdgeId>,
    /// The numbered messages of the steps.
    pub notes: HashMap<EdgeId, Vec<String>>,
}

pub fn is_in(place: &Place, flow: &FlowGraph) -> bool {
    (place.file, place.function) == (flow.file, flow.function.as_str())
}

impl Highlight {
    pub fn of(finding: &Finding, flow: &FlowGraph) -> Self {
        let (graph, mut highlight) = (&flow.graph, Self::default());
        let forward = Walker::new(graph, |(source, target)| (source, target));
        let backward = Walker::new(graph, |(source, target)| (target, source));
        let mut last: Option<EdgeId> = None;
        for (index, step) in finding.trace.iter().enumerate().filter(|each| is_in(each.1, flow)) {
            let candidates = edges_at(flow, step.span);
            let nearest = |from| forward.edges(from, |_| true).find(|e| candidates.contains(e));
            let from = last.map(|edge| graph.ends(edge).1);
            let onward = from.and_then(nearest);
            let again = last.filter(|edge| candidates.contains(edge));
            let Some(edge) = onward.or(again).or_else(|| nearest(graph.start()?)) else { continue };
            if let Some(from) = from.filter(|_| onward.is_some()) {
                let ahead = HashSet::<_>::from_iter(forward.edges(from, |each| each != edge));
                let behind = backward.edges(graph.ends(edge).0, |each| graph.ends(each).1 != from);
                for between in behind.filter(|each| ahead.contains(each)) {
                    highlight.possible.insert(between);
                    if forward.edges(from, |each| each != between).all(|each| each != edge) {
                        highlight.certain.insert(between);
                    }
                }
            }
            highlight.certain.insert(edge);
            highlight.notes.entry(edge).or_default().push(format!(
                "{}. {}",
                index + 1,
                step.message
            ));
            last = Some(edge);
        }
        highlight
    }
}

/// The edges whose source holds the start of `span` and is most like it.
fn edges_at(flow: &FlowGraph, span: Span) -> Vec<EdgeId> {
    let distance = |edge: &EdgeId| {
        let own = flow.edge_span(*edge);
        let holds = (own.start..=own.end).contains(&span.start);
        holds.then(|| (span.start - own.start, own.end.abs_diff(span.end)))
    };
    let least = flow.graph.edges().filter_map(|edge| distance(&edge)).min();
    flow.graph.edges().filter(|edge| least.is_some() && distance(edge) == least).collect()
}

/// For each vertex, the edges that leave it in one direction, and where they lead.
struct Walker(Vec<Vec<(EdgeId, VertexId)>>);

impl Walker {
    fn new(graph: &Graph, orient: fn((VertexId, VertexId)) -> (VertexId, VertexId)) -> Self {
        let mut leaving = vec![Vec::new(); graph.vertex_count()];
        for edge in graph.edges() {
            let (from, to) = orient(graph.ends(edge));
            leaving[from.index()].push((edge, to));
        }
        Self(leaving)
    }

    /// The `open` edges that a walk from a vertex can take, nearest first.
    fn edges(&self, from: VertexId, open: impl Fn(EdgeId) -> bool) -> impl Iterator<Item = EdgeId> {
        let mut seen = vec![false; self.0.len()];
        seen[from.index()] = true;
        let mut queue = VecDeque::from(self.0[from.index()].clone());
        std::iter::from_fn(move || {
            let (edge, to) = std::iter::from_fn(|| queue.pop_front()).find(|each| open(each.0))?;
            if !std::mem::replace(&mut seen[to.index()], true) {
                queue.extend(&self.0[to.index()]);
            }
            Some(edge)
        })
    }
}
