//! What a query is asked of, and what to call its vertices and edges.

use std::fmt::{self, Display};

use everypath_analysis::{FlowGraph, Program};
use everypath_graphs::{NamedGraph, is_graph_file, read_graph};
use everypath_ir::graph::{EdgeId, Graph, TermId, VertexId};
use everypath_ir::{SourceFile, Sources, Span};
use everypath_queries::Query;
use everypath_solver::PathStep;
use miette::{IntoDiagnostic, Result, bail, miette};
use serde::Serialize;

use super::Args;
use crate::inputs::Inputs;
use crate::{gaps, terminal};

pub struct Subject {
    pub parts: Vec<Part>,
    /// For source code.
    sources: Option<&'static Sources>,
}

/// One graph.
pub enum Part {
    Files(NamedGraph),
    Function(FlowGraph),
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
    },
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Vertex { id, name } => f.write_str(name.unwrap_or(id)),
            Self::Source { line, column } => write!(f, "{line}:{column}"),
            Self::Edge { from, to } => write!(f, "{from} -> {to}"),
        }
    }
}

impl Subject {
    pub fn read(args: &Args, query: &Query) -> Result<Self> {
        let (graphs, others): (Vec<_>, Vec<_>) =
            args.inputs.iter().partition(|path| is_graph_file(path) && !path.is_dir());
        match (graphs.first(), others.first()) {
            (Some(graph), Some(other)) => {
                bail!(
                    "`{}` is a graph file and `{}` is not; query them apart",
                    graph.display(),
                    other.display()
                )
            }
            (Some(_), None) => Self::of_files(args, query),
            (None, _) => Self::of_source(args, query),
        }
    }

    fn of_files(args: &Args, query: &Query) -> Result<Self> {
        if args.function.is_some() {
            bail!("graph files have no functions for `--function` to choose from");
        }
        let mut named = read_graph(&args.inputs).into_diagnostic()?;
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

    fn of_source(args: &Args, query: &Query) -> Result<Self> {
        if args.start.is_some() || args.end.is_some() {
            bail!("`--start` and `--end` are for graph files; a function has its entry and exit");
        }
        query.check_program_labels()?;
        let inputs = Inputs::of(&args.tree, &args.inputs)?;
        // Freeing a large tree takes a while, and the process is about to end.
        let tree = Box::leak(Box::new(inputs.load_and_warn()));
        if let Some(crash) = gaps::crashes(tree).next() {
            bail!("{crash}");
        }
        if gaps::requested_units(tree).next().is_none() {
            bail!(
                help = "a graph file is named itself, and ends in .aut, .tsv, .csv, .ttl, .nt, .rdf or .owl",
                "found no C or Python file to query"
            );
        }
        let mut graphs =
            Program::link(&tree.sources, &tree.units, &inputs.top.models).flow_graphs();
        graphs.retain(|flow| tree.requested.contains(&flow.file));
        if let Some(name) = &args.function {
            let help = terminal::did_you_mean(name, graphs.iter().map(|it| it.function.as_str()));
            graphs.retain(|flow| flow.function.as_str() == name);
            if graphs.is_empty() {
                let help = help.unwrap_or("a method is named `Class.method`".into());
                bail!(help = help, "there is no function `{name}`");
            }
        }
        Ok(Self {
            parts: graphs.into_iter().map(Part::Function).collect(),
            sources: Some(&tree.sources),
        })
    }

    pub fn is_source(&self) -> bool {
        self.sources.is_some()
    }

    fn file(&self, flow: &FlowGraph) -> &SourceFile {
        &self.sources.expect("functions come from source")[flow.file]
    }

    fn position(&self, flow: &FlowGraph, span: Span) -> Place<'static> {
        let (line, column) = self.file(flow).line_and_column(span.start);
        Place::Source { line, column }
    }

    /// The path and the name of the function that a part is.
    pub fn function(&self, part: &Part) -> Option<(String, String)> {
        let Part::Function(flow) = part else { return None };
        Some((self.file(flow).path.display().to_string(), flow.function.to_string()))
    }

    pub fn vertex<'a>(&self, part: &'a Part, vertex: VertexId) -> Place<'a> {
        match part {
            Part::Files(named) => Place::Vertex { id: named.id(vertex), name: named.name(vertex) },
            Part::Function(flow) => self.position(flow, flow.vertex_span(vertex)),
        }
    }

    pub fn step<'a>(&self, part: &'a Part, step: &PathStep) -> Place<'a> {
        if let Part::Function(flow) = part {
            return self.position(flow, flow.edge_span(step.edge));
        }
        let (source, target) = part.graph().ends(step.edge);
        let (from, to) = if step.backward { (target, source) } else { (source, target) };
        Place::Edge { from: Box::new(self.vertex(part, from)), to: Box::new(self.vertex(part, to)) }
    }
}

impl Part {
    pub fn graph(&self) -> &Graph {
        match self {
            Self::Files(named) => &named.graph,
            Self::Function(flow) => &flow.graph,
        }
    }

    pub fn term(&self, term: TermId) -> String {
        self.graph().display(term).to_string()
    }

    pub fn labels(&self, edge: EdgeId) -> Vec<String> {
        self.graph().labels(edge).iter().map(|&label| self.term(label)).collect()
    }
}
