//! The rules that the search cannot run, which get the solver's answers on a graph.

use everypath_ir::graph::{EdgeId, VertexId};
use everypath_ir::{FileId, Origin, Span, Symbol};
use everypath_program::Step;
use everypath_program::components::{Scratch, components};
use everypath_program::link::{Linked, Routine, RoutineId};
use everypath_program::names::fill;
use everypath_queries::Rule;
use everypath_semantics::{Effects, ProgramGraph, ProgramGraphs, View, flow_graph};
use everypath_solver::{RuleMatch, RuleSolver, Value};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Tally, machine};

/// What runs a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Runner {
    /// The search, which follows values and calls, and drops the paths that cannot run.
    Search,
    /// The solver, on the program graph.
    ProgramGraph,
    /// The solver, on each function's graph, where a call stands for what it may read and write.
    FunctionGraphs,
}

/// What such a rule finds from the entry of `root`.
pub struct GraphAnswer {
    pub root: RoutineId,
    pub rule: usize,
    /// In `root`.
    pub at: Step,
    pub trace: Vec<Step>,
    /// The names of the two values of the rule's `cycle`.
    pair: Option<[String; 2]>,
}

/// An answer on the program graph, with what tells whether another function has it too.
struct Sighting {
    answer: GraphAnswer,
    /// The reported edge itself, which may be in a callee.
    edge: (FileId, Span),
    /// The function whose call leads there.
    callee: Option<RoutineId>,
    /// It is about something that the function's callers can reach.
    is_handed_on: bool,
}

impl Runner {
    pub fn of(rule: &Rule) -> Self {
        match machine::automata(rule) {
            Some(_) => Self::Search,
            None if View::is_about_places(rule.form()) => Self::FunctionGraphs,
            None => Self::ProgramGraph,
        }
    }
}

/// The answers of all such rules. They depend on whole chains of callees, and are not cached.
pub fn answers(linked: &Linked<'_>, rules: &[Rule], tally: &Tally) -> Vec<GraphAnswer> {
    let (mut all, effects) = (Vec::new(), std::cell::OnceCell::new());
    for (index, rule) in rules.iter().enumerate() {
        let run = Run { linked, index, rule, tally };
        let found = match Runner::of(rule) {
            Runner::Search => continue,
            Runner::ProgramGraph => without_overlaps(run.on_program_graph()),
            Runner::FunctionGraphs => {
                run.on_function_graphs(effects.get_or_init(|| Effects::new(linked)))
            }
        };
        all.extend(on_cycles(found));
    }
    all
}

/// One rule on one program.
struct Run<'r> {
    linked: &'r Linked<'r>,
    index: usize,
    rule: &'r Rule,
    tally: &'r Tally,
}

impl Run<'_> {
    /// An answer about all paths may not hold once another configuration is counted in.
    fn applies_to(&self, routine: &Routine<'_>) -> bool {
        routine.head.origin == Origin::Source
            && self.rule.languages().contains(&routine.unit.language)
    }

    fn on_function_graphs(&self, effects: &Effects) -> Vec<GraphAnswer> {
        let solver = RuleSolver::new(self.rule);
        let in_function = |(index, routine): (usize, &Routine<'_>)| {
            let root = RoutineId::new(index);
            self.tally.guard(root, || {
                let flow = flow_graph(self.linked, effects, routine);
                let found = solver.solve(&flow.graph);
                self.tally.count(root, found.is_err());
                let step = |edge, message| routine.step(flow.edge_span(edge), message);
                let answer = |it: &RuleMatch| {
                    self.answer(root, it, flow.edge_span(it.edge), step, |it| flow.vertex_span(it))
                };
                Vec::from_iter(found.unwrap_or_default().iter().map(answer))
            })
        };
        let routines = self.linked.routines.par_iter().enumerate();
        routines.filter(|it| self.applies_to(it.1)).flat_map_iter(in_function).collect()
    }

    fn on_program_graph(&self) -> Vec<GraphAnswer> {
        let graphs = ProgramGraphs::new(self.linked, View::of(self.rule.form()));
        let solver = RuleSolver::with_form(self.rule, graphs.view().form());
        let found = graphs.map(
            |routine| self.applies_to(routine),
            |root, graph| {
                let solve = || Some((solver.solve(&graph.as_ref()?.graph).ok()?, graph?));
                let found = self.tally.guard(root, solve);
                self.tally.count(root, found.as_ref().is_none_or(|it| it.1.is_cut));
                let Some((found, graph)) = found else { return Default::default() };
                (Vec::from_iter(found.iter().map(|it| self.sighting(&graph, it))), graph.entered)
            },
        );
        let entered: FxHashSet<_> = found.iter().flat_map(|it| &it.1).copied().collect();
        let sightings = found.into_iter().flat_map(|it| it.0).collect();
        standing(self.linked, sightings, |id| entered.contains(&id) && graphs.is_summarised(id))
    }

    fn sighting(&self, graph: &ProgramGraph, found: &RuleMatch) -> Sighting {
        let step = |edge, message| {
            let source = graph.edge(edge);
            Step::new(source.file, source.span, source.function, message)
        };
        let source = graph.edge(found.edge);
        Sighting {
            answer: self.answer(graph.routine, found, source.via, step, |it| graph.vertex(it).via),
            edge: (source.file, source.span),
            callee: source.callee,
            is_handed_on: found
                .bindings
                .iter()
                .any(|it| matches!(it, Some(Value::Text(name)) if graph.is_handed_on(*name))),
        }
    }

    fn answer(
        &self,
        root: RoutineId,
        found: &RuleMatch,
        span: Span,
        step: impl Fn(EdgeId, String) -> Step,
        span_of: impl Fn(VertexId) -> Span,
    ) -> GraphAnswer {
        let (rule, routine) = (self.rule, self.linked.routine(root));
        let name = |var: usize| match found.bindings[var] {
            Some(Value::Text(text)) => without_number(text.as_str()).to_owned(),
            Some(Value::Int(number)) => number.to_string(),
            Some(Value::Vertex(vertex)) => {
                let file = &self.linked.sources[routine.unit.file];
                format!("line {}", file.line_and_column(span_of(vertex).start).0)
            }
            _ => rule.variables()[var].to_string(),
        };
        let at = routine.step(span, fill(rule, found.message, name));
        let shown = found.witness.iter().filter(|it| it.reported || it.note.is_some());
        let text =
            |note: Option<Symbol>| note.map_or(at.message.clone(), |_| fill(rule, note, name));
        let mut trace: Vec<_> = shown.map(|it| step(it.edge, text(it.note))).collect();
        if trace.is_empty() {
            trace.push(at.clone());
        }
        GraphAnswer {
            root,
            rule: self.index,
            at,
            trace,
            pair: rule.cycle().map(|(a, b)| [a, b].map(name)),
        }
    }
}

/// One bug is one answer, in the innermost function that has it. An answer about something that
/// callers can reach counts only if it holds for one of them too, where they see all of the callee.
fn standing(
    linked: &Linked<'_>,
    mut sightings: Vec<Sighting>,
    is_seen_by_callers: impl Fn(RoutineId) -> bool,
) -> Vec<GraphAnswer> {
    sightings.sort_by_key(|it| std::cmp::Reverse(linked.routine(it.answer.root).place.rank));
    let seen: FxHashSet<_> = sightings.iter().map(|it| (it.answer.root, it.edge)).collect();
    let mut confirmed = FxHashSet::default();
    sightings.retain(|it| {
        let root = it.answer.root;
        let holds =
            !(it.is_handed_on && is_seen_by_callers(root)) || confirmed.contains(&(root, it.edge));
        let in_callee = it.callee.map(|callee| (callee, it.edge)).filter(|it| seen.contains(it));
        confirmed.extend(in_callee.filter(|_| holds));
        holds && (in_callee.is_none() || it.answer.pair.is_some())
    });
    sightings.into_iter().map(|it| it.answer).collect()
}

/// A graph numbers the second variable or value of one name: `p#2` or `p~2`.
fn without_number(name: &str) -> &str {
    match name.rsplit_once(['#', '~']) {
        Some((rest, number)) if !rest.is_empty() && number.parse::<u32>().is_ok() => {
            without_number(rest)
        }
        _ => name,
    }
}

/// The read and the write of `n++` are two edges, and one place to a reader.
fn without_overlaps(mut answers: Vec<GraphAnswer>) -> Vec<GraphAnswer> {
    answers.sort_by(|a, b| {
        (a.root, &a.at.message, a.at.span.start).cmp(&(b.root, &b.at.message, b.at.span.start))
    });
    answers.dedup_by(|later, first| {
        (later.root, &later.at.message, &later.pair) == (first.root, &first.at.message, &first.pair)
            && later.at.span.start < first.at.span.end
    });
    answers
}

/// For a rule with `cycle`, the answers whose pair lies on a cycle of all the pairs.
fn on_cycles(mut answers: Vec<GraphAnswer>) -> Vec<GraphAnswer> {
    let names: IndexSet<String> = answers.iter().flat_map(|it| it.pair.clone()).flatten().collect();
    let ends = |answer: &GraphAnswer| {
        answer
            .pair
            .as_ref()
            .map(|pair| pair.each_ref().map(|it| names.get_index_of(it).expect("it was added")))
    };
    let mut next = vec![Vec::new(); names.len()];
    answers.iter().filter_map(ends).for_each(|[from, to]| next[from].push(to));
    let found =
        components(0..names.len(), &mut Scratch::new(names.len()), |it| next[it].iter().copied());
    let component: FxHashMap<_, _> = found
        .into_iter()
        .enumerate()
        .flat_map(|(index, members)| members.into_iter().map(move |it| (it, index)))
        .collect();
    answers.retain(|it| {
        ends(it).is_none_or(|[from, to]| from != to && component[&from] == component[&to])
    });
    answers
}
