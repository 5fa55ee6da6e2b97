use std::hash::BuildHasher;

use everypath_ir::Symbol;
use everypath_ir::graph::{Graph, Term, TermId, VertexId};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A graph, with what its files call each vertex.
#[derive(Debug, Default)]
pub struct NamedGraph {
    /// Its start is an Aldebaran file's initial state, or else the source of the first edge.
    pub graph: Graph,
    /// All ids, one after another, and where each ends.
    ids: String,
    ends: Vec<usize>,
    by_id: HashTable<VertexId>,
    names: FxHashMap<VertexId, Symbol>,
    pub(crate) warnings: Vec<String>,
}

fn id_in<'a>(ids: &'a str, ends: &[usize], vertex: VertexId) -> &'a str {
    &ids[vertex.index().checked_sub(1).map_or(0, |before| ends[before])..ends[vertex.index()]]
}

impl NamedGraph {
    /// The id of a vertex in its file. An RDF term is written as in N-Triples.
    pub fn id(&self, vertex: VertexId) -> &str {
        id_in(&self.ids, &self.ends, vertex)
    }

    /// The `name` or `title` property of a Neo4j node.
    pub fn name(&self, vertex: VertexId) -> Option<&str> {
        self.names.get(&vertex).map(|name| name.as_str())
    }

    /// What may not have been read as it was meant, each with its file and line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The vertex with this id.
    pub fn find(&self, id: &str) -> Option<VertexId> {
        self.by_id.find(FxBuildHasher.hash_one(id), |&vertex| self.id(vertex) == id).copied()
    }

    /// The vertex with this id, which is added if it is new.
    pub(crate) fn vertex(&mut self, id: &str) -> VertexId {
        self.find(id).unwrap_or_else(|| {
            let vertex = self.graph.add_vertex();
            self.ids.push_str(id);
            self.ends.push(self.ids.len());
            let hash = |&it: &VertexId| FxBuildHasher.hash_one(id_in(&self.ids, &self.ends, it));
            self.by_id.insert_unique(hash(&vertex), vertex, hash);
            vertex
        })
    }

    pub(crate) fn add_edge(&mut self, source: VertexId, target: VertexId, labels: &[TermId]) {
        self.offer_start(source);
        self.graph.add_edge(source, target, labels);
    }

    pub(crate) fn offer_start(&mut self, vertex: VertexId) {
        if self.graph.start().is_none() {
            self.graph.set_start(vertex);
        }
    }

    pub(crate) fn offer_name(&mut self, vertex: VertexId, name: Symbol) {
        self.names.entry(vertex).or_insert(name);
    }

    /// The label `name(value)`.
    pub(crate) fn property(&mut self, name: Symbol, value: Term) -> TermId {
        let value = self.graph.intern(value);
        self.graph.label(name, &[value])
    }
}
