//! Graphs as facts. Only the predicates that the rules use are written.

use std::collections::BTreeSet;
use std::fmt::Write;

use everypath_ir::Symbol;
use everypath_ir::graph::{Graph, Term, TermId, VertexId};
use everypath_queries::internal::Arg;

use super::atom;
use crate::Value;

const LEGEND: &str = "\
% edge(E,From,To) and blank(From,To) are the edges with and without labels.
% labelN(E,Name,...) and propertyN(V,Name,...) are the labels with N arguments of edges and vertices.
% termN(T,Name,...) is a nested argument, and rank(Value,Kind,Place) orders values of one kind.
";

pub struct Facts<'a> {
    graphs: &'a [&'a Graph],
    used: BTreeSet<String>,
    declared: BTreeSet<(String, usize)>,
    literals: BTreeSet<Value>,
}

impl<'a> Facts<'a> {
    pub fn new(graphs: &'a [&'a Graph]) -> Self {
        Self { graphs, used: BTreeSet::new(), declared: BTreeSet::new(), literals: BTreeSet::new() }
    }

    /// The variable for the graph, if there are several.
    pub fn graph(&self) -> Option<String> {
        (self.graphs.len() != 1).then(|| "G".into())
    }

    pub fn atom(&mut self, predicate: &str, mut args: Vec<String>) -> String {
        args.splice(0..0, self.graph());
        self.used.insert(predicate.into());
        self.declare(predicate, args.len());
        atom(predicate, args)
    }

    pub fn declare(&mut self, predicate: &str, arity: usize) {
        self.declared.insert((predicate.into(), arity));
    }

    pub fn literal(&mut self, arg: &Arg) -> String {
        let value = Value::of_literal(arg).expect("a number or text");
        self.literals.insert(value);
        self.constant(0, value)
    }

    /// The names of the labels that `name` matches.
    pub fn full_names(&self, name: Symbol) -> BTreeSet<Symbol> {
        let named = self.graphs.iter().flat_map(|graph| {
            names(graph).filter(move |&full| graph.short_name(full) == Some(name))
        });
        named.chain([name]).collect()
    }

    fn element(&self, graph: usize, kind: char, index: usize) -> String {
        if self.graph().is_some() {
            format!("g{graph}{kind}{index}")
        } else {
            format!("{kind}{index}")
        }
    }

    fn constant(&self, graph: usize, value: Value) -> String {
        match value {
            Value::Vertex(vertex) => self.element(graph, 'v', vertex.index()),
            Value::Compound(term) => self.element(graph, 't', term.index()),
            Value::Int(number) if i32::try_from(number).is_ok() => number.to_string(),
            // clingo's numbers have 32 bits.
            Value::Int(number) => format!("n{number}").replace('-', "_"),
            Value::Text(text) => {
                let text = text.as_str().replace('\\', "\\\\").replace('"', "\\\"");
                format!("\"{}\"", text.replace('\n', "\\n").replace('\0', "\\\\0"))
            }
        }
    }

    pub fn text(&self) -> String {
        let mut text = String::from(LEGEND);
        for (predicate, arity) in &self.declared {
            _ = writeln!(text, "#defined {predicate}/{arity}.");
        }
        for number in 0..self.graphs.len() {
            self.for_each_fact(number, &mut |predicate, args| {
                if self.used.contains(predicate) {
                    let graph = self.graph().map(|_| number.to_string());
                    _ = writeln!(text, "{}.", atom(predicate, graph.into_iter().chain(args)));
                }
            });
        }
        text
    }

    fn for_each_fact(&self, number: usize, fact: &mut impl FnMut(&str, Vec<String>)) {
        let graph = self.graphs[number];
        let vertex = |vertex| self.constant(number, Value::Vertex(vertex));
        let vertices = (0..graph.vertex_count()).map(VertexId::new);
        let terms = (0..graph.term_count()).map(TermId::new);
        let mut labelled = Vec::new();
        fact("graph", Vec::new());
        graph.start().into_iter().for_each(|it| fact("start", vec![vertex(it)]));
        graph.end().into_iter().for_each(|it| fact("end", vec![vertex(it)]));
        vertices.clone().for_each(|it| fact("vertex", vec![vertex(it)]));
        for edge in graph.edges() {
            let ((from, to), name) = (graph.ends(edge), self.element(number, 'e', edge.index()));
            labelled.extend(graph.labels(edge).iter().map(|&label| ("label", name.clone(), label)));
            match graph.labels(edge) {
                [] => fact("blank", vec![vertex(from), vertex(to)]),
                _ => fact("edge", vec![name, vertex(from), vertex(to)]),
            }
        }
        labelled.extend(
            graph.vertex_labels().iter().map(|&(it, label)| ("property", vertex(it), label)),
        );
        labelled
            .extend(terms.clone().map(|it| ("term", self.element(number, 't', it.index()), it)));
        for (kind, owner, label) in labelled {
            if let Term::Apply(name, args) = graph.term(label) {
                let values = args.iter().map(|&arg| Value::of_term(graph, arg));
                let values = [Value::Text(*name)].into_iter().chain(values);
                let values = values.map(|value| self.constant(number, value));
                fact(&format!("{kind}{}", args.len()), [owner].into_iter().chain(values).collect());
            }
        }
        if self.used.contains("value") || self.used.contains("rank") {
            let mut values = self.literals.clone();
            values.extend(terms.map(|term| Value::of_term(graph, term)));
            values.extend(names(graph).map(Value::Text).chain(vertices.map(Value::Vertex)));
            for (place, value) in values.into_iter().enumerate() {
                fact("value", vec![self.constant(number, value)]);
                let kind = match value {
                    Value::Vertex(_) => "vertex",
                    Value::Int(_) => "number",
                    Value::Text(_) => "text",
                    Value::Compound(_) => continue,
                };
                fact("rank", vec![self.constant(number, value), kind.into(), place.to_string()]);
            }
        }
    }
}

fn names(graph: &Graph) -> impl Iterator<Item = Symbol> {
    (0..graph.term_count()).filter_map(|term| match graph.term(TermId::new(term)) {
        Term::Apply(name, _) => Some(*name),
        _ => None,
    })
}
