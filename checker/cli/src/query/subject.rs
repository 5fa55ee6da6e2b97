//! What a query is asked of, and what to call its vertices and edges.

use std::fmt::{self, Display};

use everypath_graphs::{NamedGraph, is_graph_file, read_graph};
use everypath_ir::graph::{EdgeId, Graph, TermId, VertexId};
use everypath_queries::Query;
use everypath_solver::PathStep;
use miette::{IntoDiagnostic, Result, bail, miette};
use serde::Serialize;

use super::Args;
use crate::terminal;

pub struct Subject {
    pub parts: Vec<Part>,
}

/// One graph.
pub enum Part {
    Files(Box<NamedGraph>),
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
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Vertex { id, name } => f.write_str(name.unwrap_or(id)),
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
            (None, _) => bail!("only graph files can be queried"),
        }
    }

    fn of_files(args: &Args, query: &Query) -> Result<Self> {
        if args.function.is_some() {
            bail!("graph files have no functions for `--function` to choose from");
        }
        let mut named = read_graph(&args.inputs).into_diagnostic()?;
        let find = |id: &Option<String>| {
            let find = |id: &String| named.find(id).or_else(|| named.find(&format!("<{id}>")));
            id.as_ref()
                .map(|id| find(id).ok_or_else(|| miette!("the graph has no vertex `{id}`")))
                .transpose()
        };
        let (start, end) = (find(&args.start)?, find(&args.end)?);
        start.into_iter().for_each(|vertex| named.graph.set_start(vertex));
        end.into_iter().for_each(|vertex| named.graph.set_end(vertex));
        for missing in query.missing_labels(&named.graph) {
            terminal::warn(terminal::one_line(&missing.into()));
        }
        Ok(Self { parts: vec![Part::Files(Box::new(named))] })
    }

    pub fn is_source(&self) -> bool {
        false
    }

    /// The path and the name of the function that a part is.
    pub fn function(&self, _part: &Part) -> Option<(String, String)> {
        None
    }

    pub fn vertex<'a>(&self, part: &'a Part, vertex: VertexId) -> Place<'a> {
        match part {
            Part::Files(named) => Place::Vertex { id: named.id(vertex), name: named.name(vertex) },
        }
    }

    pub fn step<'a>(&self, part: &'a Part, step: &PathStep) -> Place<'a> {
        let (source, target) = part.graph().ends(step.edge);
        let (from, to) = if step.backward { (target, source) } else { (source, target) };
        Place::Edge { from: Box::new(self.vertex(part, from)), to: Box::new(self.vertex(part, to)) }
    }
}

impl Part {
    pub fn graph(&self) -> &Graph {
        match self {
            Self::Files(named) => &named.graph,
        }
    }

    pub fn term(&self, term: TermId) -> String {
        self.graph().display(term).to_string()
    }

    pub fn labels(&self, edge: EdgeId) -> Vec<String> {
        self.graph().labels(edge).iter().map(|&label| self.term(label)).collect()
    }
}
