//! The rules that the search cannot run, which get the solver's answers on a function's graph.

use everypath_ir::{Origin, Span, Symbol};
use everypath_program::link::reads::{self, Read};
use everypath_program::link::{Routine, RoutineId};
use everypath_program::names::fill;
use everypath_queries::Rule;
use everypath_semantics::flow_graph;
use everypath_solver::{RuleSolver, Value};
use serde::{Deserialize, Serialize};

use crate::{Engine, machine};

/// What such a rule finds in a function: places there, each with its text.
#[derive(Clone, Serialize, Deserialize)]
pub struct GraphAnswer {
    pub rule: usize,
    pub at: (Span, String),
    pub trace: Vec<(Span, String)>,
}

pub struct GraphRules<'r> {
    rules: &'r [Rule],
    solvers: Vec<(usize, RuleSolver)>,
}

impl<'r> GraphRules<'r> {
    pub fn new(rules: &'r [Rule]) -> Self {
        let unsearched = rules.iter().enumerate().filter(|it| machine::automata(it.1).is_none());
        Self {
            rules,
            solvers: unsearched.map(|(index, rule)| (index, RuleSolver::new(rule))).collect(),
        }
    }

    pub fn answers(&self, engine: &Engine<'_>, root: RoutineId) -> Vec<GraphAnswer> {
        let Routine { unit, head, .. } = engine.linked.routine(root);
        let applies =
            |it: &&(usize, RuleSolver)| self.rules[it.0].languages().contains(&unit.language);
        // An answer about all paths may not hold once another configuration is counted in.
        if head.origin != Origin::Source || !self.solvers.iter().any(|it| applies(&it)) {
            return Vec::new();
        }
        engine.exact(root, || self.solve(engine, root, self.solvers.iter().filter(applies)))
    }

    fn solve<'s>(
        &self,
        engine: &Engine<'_>,
        root: RoutineId,
        solvers: impl Iterator<Item = &'s (usize, RuleSolver)>,
    ) -> Vec<GraphAnswer> {
        let flow = flow_graph(engine.linked, engine.linked.routine(root));
        let mut found = Vec::new();
        for (index, solver) in solvers {
            let (rule, answers) = (&self.rules[*index], solver.solve(&flow.graph));
            engine.tally.count(root, answers.is_err());
            for answer in answers.unwrap_or_default() {
                let name = |var: usize| match answer.bindings[var] {
                    Some(Value::Text(text)) => {
                        text.as_str().split('#').next().unwrap_or_default().to_owned()
                    }
                    Some(Value::Int(number)) => number.to_string(),
                    Some(Value::Vertex(vertex)) => {
                        reads::note(Read::Line(root));
                        let file = &engine.linked.sources[flow.file];
                        format!("line {}", file.line_and_column(flow.vertex_span(vertex).start).0)
                    }
                    _ => rule.variables()[var].to_string(),
                };
                let at = (flow.edge_span(answer.edge), fill(rule, answer.message, name));
                let shown = answer.witness.iter().filter(|it| it.reported || it.note.is_some());
                let text =
                    |note: Option<Symbol>| note.map_or(at.1.clone(), |_| fill(rule, note, name));
                let mut trace: Vec<_> =
                    shown.map(|it| (flow.edge_span(it.edge), text(it.note))).collect();
                if trace.is_empty() {
                    trace.push(at.clone());
                }
                found.push(GraphAnswer { rule: *index, at, trace });
            }
        }
        found
    }
}
