//! The graphs that patterns run on.

use everypath_ir::graph::{Graph, Term, TermId};
use smallvec::SmallVec;

use crate::Value;

/// A directed graph. It is usually implemented for a reference, with references as its items.
pub trait Input {
    /// What tests and actions see of a vertex.
    type Vertex;
    /// What they see of an edge.
    type Edge;

    /// The vertices, which this numbers from 0.
    fn vertices(&self) -> impl Iterator<Item = Self::Vertex>;

    /// Each edge, after the numbers of its source and its target.
    fn edges(&self) -> impl Iterator<Item = (usize, usize, Self::Edge)>;
}

/// A chain with an edge for each character. A vertex is the number of characters before it.
impl Input for &str {
    type Vertex = usize;
    type Edge = char;

    fn vertices(&self) -> impl Iterator<Item = usize> {
        0..=self.chars().count()
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize, char)> {
        self.chars().enumerate().map(|(before, letter)| (before, before + 1, letter))
    }
}

#[cfg(feature = "petgraph")]
impl<'g, N, E, Ix: petgraph::graph::IndexType> Input for &'g petgraph::graph::DiGraph<N, E, Ix> {
    type Vertex = &'g N;
    type Edge = &'g E;

    fn vertices(&self) -> impl Iterator<Item = &'g N> {
        self.node_weights()
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize, &'g E)> {
        self.raw_edges().iter().map(|it| (it.source().index(), it.target().index(), &it.weight))
    }
}

/// A vertex or an edge of a [`Graph`], with its labels.
#[derive(Clone)]
pub struct Element<'g> {
    graph: &'g Graph,
    index: usize,
    labels: SmallVec<[TermId; 4]>,
}

impl Element<'_> {
    /// Its number among the vertices, or among the edges.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Whether it has a label of this name.
    pub fn has(&self, name: &str) -> bool {
        self.arguments(name).next().is_some()
    }

    /// The first argument of its first label of this name.
    pub fn property(&self, name: &str) -> Option<Value> {
        self.arguments(name)
            .find_map(<[TermId]>::first)
            .map(|&term| Value::of_term(self.graph, term))
    }

    fn arguments(&self, wanted: &str) -> impl Iterator<Item = &[TermId]> {
        self.labels.iter().filter_map(move |&label| {
            let Term::Apply(name, args) = self.graph.term(label) else { return None };
            let mut names = [*name].into_iter().chain(self.graph.short_name(*name));
            names.any(|name| name.as_str() == wanted).then_some(&args[..])
        })
    }
}

impl<'g> Input for &'g Graph {
    type Vertex = Element<'g>;
    type Edge = Element<'g>;

    fn vertices(&self) -> impl Iterator<Item = Element<'g>> {
        let bare = |index| Element { graph: self, index, labels: SmallVec::new() };
        let mut vertices: Vec<_> = (0..self.vertex_count()).map(bare).collect();
        for &(vertex, label) in self.vertex_labels() {
            vertices[vertex.index()].labels.push(label);
        }
        vertices.into_iter()
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize, Element<'g>)> {
        let graph: &'g Graph = self;
        graph.edges().map(move |edge| {
            let ((source, target), labels) = (graph.ends(edge), graph.labels(edge).into());
            (source.index(), target.index(), Element { graph, index: edge.index(), labels })
        })
    }
}
