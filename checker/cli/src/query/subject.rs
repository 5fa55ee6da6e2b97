//! What a query is asked of, and what to call its vertices and edges.

use std::fmt::{self, Display};

use everypath_analysis::{FlowGraph, PointerGraph, ProgramGraph, Source};
use everypath_graphs::NamedGraph;
use everypath_ir::graph::{EdgeId, Graph, TermId, VertexId};
use everypath_ir::{FileId, SourceFile, Sources, Span};
use everypath_queries::Query;
use everypath_solver::PathStep;
use miette::{Result, bail, miette};
use serde::Serialize;

use super::Args;
use crate::alias::query as pointers;
use crate::terminal;

pub struct Subject {
    pub parts: Vec<Part>,
    /// For source code.
    pub sources: Option<&'static Sources>,
}

/// One graph.
pub enum Part {
    Files(NamedGraph),
    Function(FlowGraph),
    Program(ProgramGraph),
    Pointers(PointerGraph),
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Place<'a> {
    Vertex {
        id: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<&'a str>,
    },
    Edge {
        from: Box<Self>,
        to: Box<Self>,
    },
    Source {
        line: u32,
        column: u32,
        /// Where it is in the callee, if this is a call.
        #[serde(skip_serializing_if = "Option::is_none")]
        inside: Option<Inside>,
    },
    Elsewhere(Inside),
    Pointer(pointers::Vertex),
}

/// A place in another function than the answer's.
#[derive(Serialize)]
pub struct Inside {
    path: String,
    function: &'static str,
    line: u32,
    column: u32,
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Vertex { id, name } => f.write_str(name.unwrap_or(id)),
            Self::Source { line, column, .. } => write!(f, "{line}:{column}"),
            Self::Elsewhere(Inside { path, line, column, .. }) => {
                write!(f, "{path}:{line}:{column}")
            }
            Self::Pointer(vertex) => vertex.fmt(f),
            Self::Edge { from, to } => write!(f, "{from} -> {to}"),
        }
    }
}

impl Subject {
    pub fn of_graph(
        args: &Args,
        query: &Query,
        read: impl FnOnce() -> Result<NamedGraph>,
    ) -> Result<Self> {
        if args.whole_program {
            bail!("`--whole-program` is for source code; graph files make one graph already");
        }
        if args.function.is_some() {
            bail!("graph files have no functions for `--function` to choose from");
        }
        let mut named = read()?;
        named.warnings().iter().for_each(terminal::warn);
        let find = |id: &Option<String>| {
            let find = |id: &String| named.find(id).or_else(|| named.find(&format!("<{id}>")));
            id.as_ref()
                .map(|id| find(id).ok_or_else(|| miette!("the graph has no vertex `{id}`")))
                .transpose()
        };
        let (start, end) = (find(&args.start)?, find(&args.end)?);
        start.into_iter().for_each(|vertex| named.graph.set_start(vertex));
        end.into_iter().for_each(|vertex| named.graph.set_end(vertex));
        if query.mentions_end() && end.is_none() {
            terminal::warn("`[end]` matches nothing in a graph file unless `--end` names it");
        }
        for missing in query.missing_labels(&named.graph) {
            terminal::warn(terminal::one_line(&missing.into()));
        }
        Ok(Self { parts: vec![Part::Files(named)], sources: None })
    }

    pub fn is_source(&self) -> bool {
        self.sources.is_some() && !matches!(self.parts[..], [Part::Pointers(_)])
    }

    fn file(&self, file: FileId) -> &SourceFile {
        &self.sources.expect("functions come from source")[file]
    }

    fn position(&self, file: FileId, span: Span) -> Place<'static> {
        let (line, column) = self.file(file).line_and_column(span.start);
        Place::Source { line, column, inside: None }
    }

    /// A place in a callee is shown at the call that leads there.
    fn in_program(&self, graph: &ProgramGraph, source: Source) -> Place<'static> {
        let (line, column) = self.file(graph.file).line_and_column(source.via.start);
        let inside = source.callee.map(|_| {
            let file = self.file(source.file);
            let (line, column) = file.line_and_column(source.span.start);
            Inside {
                path: file.path.display().to_string(),
                function: source.function.as_str(),
                line,
                column,
            }
        });
        Place::Source { line, column, inside }
    }

    /// The path and the name of the function that a part is, or starts in.
    pub fn function(&self, part: &Part) -> Option<(String, String)> {
        let (file, function) = match part {
            Part::Files(_) | Part::Pointers(_) => return None,
            Part::Function(flow) => (flow.file, flow.function),
            Part::Program(graph) => (graph.file, graph.function),
        };
        Some((self.file(file).path.display().to_string(), function.to_string()))
    }

    pub fn vertex<'a>(&self, part: &'a Part, vertex: VertexId) -> Place<'a> {
        match part {
            Part::Files(named) => Place::Vertex { id: named.id(vertex), name: named.name(vertex) },
            Part::Function(flow) => self.position(flow.file, flow.vertex_span(vertex)),
            Part::Program(graph) => self.in_program(graph, graph.vertex(vertex)),
            Part::Pointers(graph) => {
                let sources = self.sources.expect("pointers come from source");
                Place::Pointer(pointers::Vertex::of(sources, graph, vertex))
            }
        }
    }

    pub fn step<'a>(&self, part: &'a Part, step: &PathStep) -> Place<'a> {
        match part {
            Part::Function(flow) => self.position(flow.file, flow.edge_span(step.edge)),
            Part::Program(graph) => match self.in_program(graph, graph.edge(step.edge)) {
                Place::Source { inside: Some(inside), .. } => Place::Elsewhere(inside),
                own => own,
            },
            Part::Files(_) | Part::Pointers(_) => {
                let (source, target) = part.graph().ends(step.edge);
                let ends = if step.backward { [target, source] } else { [source, target] };
                let [from, to] = ends.map(|it| Box::new(self.vertex(part, it)));
                Place::Edge { from, to }
            }
        }
    }
}

impl Part {
    pub fn graph(&self) -> &Graph {
        match self {
            Self::Files(named) => &named.graph,
            Self::Function(flow) => &flow.graph,
            Self::Program(program) => &program.graph,
            Self::Pointers(pointers) => &pointers.graph,
        }
    }

    pub fn term(&self, term: TermId) -> String {
        self.graph().display(term).to_string()
    }

    pub fn labels(&self, edge: EdgeId) -> Vec<String> {
        match self {
            Self::Program(graph) => graph.shown(edge).map(String::from).collect(),
            _ => self.graph().labels(edge).iter().map(|&label| self.term(label)).collect(),
        }
    }
}
