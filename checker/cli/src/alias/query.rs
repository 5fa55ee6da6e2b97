//! The pointer graph of source code, for `everypath query`.

use std::fmt::{self, Display};

use everypath_analysis::{PointerGraph, Program, Tree};
use everypath_ir::Sources;
use everypath_ir::graph::{Graph, Term, VertexId};
use everypath_queries::{Query, parse_query};
use everypath_solver::{Answers, SolveError, Solver, Value};
use miette::{Result, bail, miette};
use serde::Serialize;

use super::position::Position;
use crate::finding::Place;

/// The labels of a pointer graph, each with whether it has an argument.
const LABELS: [(&str, bool); 6] =
    [("object", false), ("a", false), ("d", false), ("f", true), ("call", true), ("ret", true)];
const START: &str = "[start]";

/// A vertex of a pointer graph, as an answer shows it.
#[derive(Serialize)]
pub struct Vertex {
    expression: String,
    #[serde(flatten)]
    at: Option<At>,
}

#[derive(Serialize)]
struct At {
    path: String,
    line: u32,
    column: u32,
    function: &'static str,
}

impl Vertex {
    pub fn of(sources: &Sources, pointers: &PointerGraph, vertex: VertexId) -> Self {
        let Some(step) = pointers.place(vertex) else {
            return Self { expression: pointers.name(vertex).into(), at: None };
        };
        let Place { path, line, column, function, message, .. } =
            Place::new(sources, step.file, step.span, step.function.as_str(), step.message.clone());
        Self { expression: message, at: Some(At { path, line, column, function }) }
    }
}

impl Display for Vertex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(At { path, line, column, .. }) = &self.at {
            write!(f, "{path}:{line}:{column}: ")?;
        }
        f.write_str(&self.expression)
    }
}

/// Whether the labels of a query are those of a pointer graph, and not those of control flow.
pub fn is_about_pointers(query: &Query) -> bool {
    let mut all = Graph::default();
    let argument = [all.intern(Term::Int(0))];
    for (name, has_argument) in LABELS {
        all.label(name.into(), &argument[..usize::from(has_argument)]);
    }
    query.check_program_labels().is_err() && query.missing_labels(&all).is_empty()
}

/// A query of all pairs, with its first vertex at `[start]`. `None` if it is no such query.
pub fn from_start(query: &Query) -> Option<Query> {
    let source = Some(query.source()).filter(|text| !text.contains(START))?;
    let first = format!("[{}]", query.columns().first()?);
    parse_query(query.name(), &source.replace(&first, &format!("{START} {first}"))).ok()
}

/// The graph of the whole tree, or of the functions of one name, with its start and end.
pub fn graph(
    query: &Query,
    (tree, program): (&Tree, &Program<'_>),
    function: Option<&str>,
    [start, end]: [Option<&str>; 2],
) -> Result<PointerGraph> {
    if start.is_none() && query.source().contains(START) {
        bail!(
            help = "add `--start FILE:LINE:COLUMN`",
            "`{}` starts from an expression",
            query.name()
        );
    }
    let aliases = program.aliases();
    let [start, end] = [start, end].map(|text| {
        text.map(|text| {
            Ok::<_, miette::Report>((text, Position::parse(text)?.expression(tree, &aliases)?))
        })
    });
    let ends = [start.transpose()?, end.transpose()?];
    let mut pointers =
        aliases.graph_for_queries(&|_, name| function.is_none_or(|it| it == name.as_str()));
    for (asked, set) in ends.iter().zip([Graph::set_start, Graph::set_end]) {
        let Some((text, expression)) = asked else { continue };
        let vertex = pointers.vertex(expression).ok_or_else(|| {
            miette!(
                "`{}` at {text} points to nothing in the functions that are queried",
                expression.at.message
            )
        })?;
        set(&mut pointers.graph, vertex);
    }
    Ok(pointers)
}

/// The answers whose vertices are all expressions of the source, once for each place.
pub fn answers(solver: &Solver, pointers: &PointerGraph) -> Result<Answers, SolveError> {
    let mut matches = solver.matches(&pointers.graph)?;
    let shown = |&value: &Value| match value {
        Value::Vertex(vertex) => pointers.place(vertex).map(|at| Err((at.file, at.span))),
        other => Some(Ok(other)),
    };
    matches.keep_distinct(|row| row.iter().map(shown).collect::<Option<Vec<_>>>());
    Ok(solver.select(&[matches]))
}
