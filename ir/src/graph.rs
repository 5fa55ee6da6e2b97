//! Directed graphs whose edges and vertices carry sets of labels.

use std::fmt;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::Symbol;

crate::index_type! {
    /// A vertex of a [`Graph`], numbered from 0.
    pub VertexId
}

crate::index_type! {
    /// An edge of a [`Graph`], numbered in the order of adding.
    pub EdgeId
}

crate::index_type! {
    /// A [`Term`] interned in one [`Graph`].
    pub TermId
}

/// A label, or an argument of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Text(Symbol),
    Int(i64),
    /// A name with arguments, which may be none. Every label is one of these.
    Apply(Symbol, SmallVec<[TermId; 4]>),
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    source: VertexId,
    target: VertexId,
    /// Where its labels end in `Graph::edge_labels`; they start where the previous edge's end.
    labels_end: u32,
}

/// A labelled graph. Queries skip an edge without labels.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    terms: IndexSet<Term, FxBuildHasher>,
    vertex_count: usize,
    vertex_labels: Vec<(VertexId, TermId)>,
    edges: Vec<Edge>,
    edge_labels: Vec<TermId>,
    short_names: FxHashMap<Symbol, Symbol>,
    copies: Vec<(VertexId, VertexId)>,
    start: Option<VertexId>,
    end: Option<VertexId>,
}

impl Graph {
    /// Adds a vertex.
    pub fn add_vertex(&mut self) -> VertexId {
        self.vertex_count += 1;
        VertexId::new(self.vertex_count - 1)
    }

    /// Adds an edge with a set of labels.
    pub fn add_edge(&mut self, source: VertexId, target: VertexId, labels: &[TermId]) -> EdgeId {
        self.edge_labels.extend_from_slice(labels);
        let labels_end = u32::try_from(self.edge_labels.len()).expect("fewer than 2^32 labels");
        self.edges.push(Edge { source, target, labels_end });
        EdgeId::new(self.edges.len() - 1)
    }

    /// Adds a label to a vertex.
    pub fn label_vertex(&mut self, vertex: VertexId, label: TermId) {
        self.vertex_labels.push((vertex, label));
    }

    /// The id of a term, which is added if it is new.
    pub fn intern(&mut self, term: Term) -> TermId {
        TermId::new(self.terms.insert_full(term).0)
    }

    /// Interns the label `name(args)`.
    pub fn label(&mut self, name: Symbol, args: &[TermId]) -> TermId {
        self.intern(Term::Apply(name, args.into()))
    }

    /// Lets queries call the labels named `name` by `short` too, as with the local name of an IRI.
    pub fn set_short_name(&mut self, name: Symbol, short: Symbol) {
        self.short_names.insert(name, short);
    }

    /// The other name of the labels named `name`.
    #[inline]
    pub fn short_name(&self, name: Symbol) -> Option<Symbol> {
        self.short_names.get(&name).copied()
    }

    /// Gives the vertices new numbers: their places in `order`, which has each of them once.
    pub fn renumber_vertices(&mut self, order: &[VertexId]) {
        assert_eq!(order.len(), self.vertex_count, "the order has every vertex");
        let mut numbers = order.to_vec();
        order.iter().enumerate().for_each(|(new, old)| numbers[old.index()] = VertexId::new(new));
        let ends = self.edges.iter_mut().flat_map(|edge| [&mut edge.source, &mut edge.target]);
        let labelled = self.vertex_labels.iter_mut().map(|(vertex, _)| vertex);
        let copies = self.copies.iter_mut().flat_map(|(copy, original)| [copy, original]);
        for vertex in ends.chain(labelled).chain(copies).chain(&mut self.start).chain(&mut self.end)
        {
            *vertex = numbers[vertex.index()];
        }
    }

    /// Makes two vertices stand for one place, which was split to keep its paths apart. What a query
    /// says of all paths at one of them is then about those at both.
    #[doc(hidden)]
    pub fn set_original(&mut self, copy: VertexId, original: VertexId) {
        self.copies.push((copy, original));
    }

    /// Each copy with its original.
    #[doc(hidden)]
    pub fn copies(&self) -> &[(VertexId, VertexId)] {
        &self.copies
    }

    /// Makes `vertex` the one that `[start]` means.
    pub fn set_start(&mut self, vertex: VertexId) {
        self.start = Some(vertex);
    }

    /// Makes `vertex` the one that `[end]` means.
    pub fn set_end(&mut self, vertex: VertexId) {
        self.end = Some(vertex);
    }

    /// The entry, if there is one.
    pub fn start(&self) -> Option<VertexId> {
        self.start
    }

    /// The exit, if there is one.
    pub fn end(&self) -> Option<VertexId> {
        self.end
    }

    /// How many vertices there are.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// How many terms are interned.
    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// Every edge.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + use<> {
        (0..self.edges.len()).map(EdgeId::new)
    }

    /// The source and the target of an edge.
    #[inline]
    pub fn ends(&self, edge: EdgeId) -> (VertexId, VertexId) {
        let edge = self.edges[edge.index()];
        (edge.source, edge.target)
    }

    /// The labels of an edge.
    #[inline]
    pub fn labels(&self, edge: EdgeId) -> &[TermId] {
        let start = edge.index().checked_sub(1).map_or(0, |before| self.edges[before].labels_end);
        &self.edge_labels[start as usize..self.edges[edge.index()].labels_end as usize]
    }

    /// Every label of every vertex.
    pub fn vertex_labels(&self) -> &[(VertexId, TermId)] {
        &self.vertex_labels
    }

    /// The term with this id.
    #[inline]
    pub fn term(&self, term: TermId) -> &Term {
        &self.terms[term.index()]
    }

    /// A term as a query would spell it.
    pub fn display(&self, term: TermId) -> impl fmt::Display {
        fmt::from_fn(move |f| self.write_term(term, f))
    }

    fn write_term(&self, term: TermId, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, args) = match self.term(term) {
            Term::Text(text) => return write!(f, "{text:?}"),
            Term::Int(number) => return write!(f, "{number}"),
            Term::Apply(name, args) => (self.short_name(*name).unwrap_or(*name), args),
        };
        let is_word = name.as_str().chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_word { write!(f, "{name}") } else { write!(f, "<{name}>") }?;
        for (position, &arg) in args.iter().enumerate() {
            f.write_str(if position == 0 { "(" } else { ", " })?;
            self.write_term(arg, f)?;
        }
        f.write_str(if args.is_empty() { "" } else { ")" })
    }

    /// The id of a term, if the graph has it.
    pub fn find(&self, term: &Term) -> Option<TermId> {
        self.terms.get_index_of(term).map(TermId::new)
    }
}
