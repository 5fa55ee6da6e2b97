//! Turns matches into findings: one for each bug, with its text.

mod cycles;
mod finding;
mod wording;

use everypath_ir::{Origin, Span, Symbol};
use everypath_queries::Rule;
use everypath_solver::{RuleSolver, Value};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use everypath_program::Step;
use everypath_program::link::reads::{self, Read};
use everypath_program::link::{Linked, Routine, RoutineId};
use everypath_search::summary::{Identity, Match, What};
use everypath_search::{Engine, machine};
use everypath_semantics::flow_graph;
pub use finding::{Confidence, Doubt, Finding};

pub struct Collector<'c, 'a> {
    pub linked: &'a Linked<'a>,
    pub rules: &'a [Rule],
    pub engine: &'c Engine<'a>,
}

/// A finding that may yet decision out to repeat another.
pub struct Candidate {
    finding: Finding,
    root: RoutineId,
    /// Where the match starts in `root`, and on what.
    seed: (Span, String),
    /// The reported edge, or the call that leads to it, in `root`.
    via: Span,
    /// For a rule with `cycle`, the edge that it adds.
    edge: Option<(Identity, Identity)>,
    /// The decisions that left a variable without its value. They may have left others so too.
    omission: Vec<(RoutineId, Span)>,
    /// Its last step is one of several places at which its value may be left behind.
    is_neglect: bool,
}

/// What an exact rule finds in a function: places there, each with its text.
#[derive(Clone, Serialize, Deserialize)]
struct Answer {
    rule: usize,
    at: (Span, String),
    trace: Vec<(Span, String)>,
}

/// The rules that the search cannot confirm, which get the graph's exact answers.
pub struct ExactRules(Vec<(usize, RuleSolver)>);

impl ExactRules {
    pub fn new(rules: &[Rule]) -> Self {
        let exact = rules.iter().enumerate().filter(|it| machine::automata(it.1).is_none());
        Self(exact.map(|(index, rule)| (index, RuleSolver::new(rule))).collect())
    }
}

impl Collector<'_, '_> {
    pub fn confirmed(&self, root: RoutineId) -> Vec<Candidate> {
        self.candidates(root, self.engine.matches(root))
    }

    /// Those that need a state which no caller shows.
    pub fn unshown(&self, root: RoutineId) -> Vec<Candidate> {
        let mut found = self.candidates(root, self.engine.waiting(root));
        for Candidate { finding, .. } in &mut found {
            let mut at = finding.at.clone();
            at.message = "it needs a state that no caller shows".into();
            let message = at.message.clone();
            finding.doubts.push(Doubt { kind: "unshown-condition", message, at: Some(at) });
        }
        found
    }

    fn candidates(&self, root: RoutineId, matches: &[Match]) -> Vec<Candidate> {
        let machines = &self.engine.machines(self.linked.routine(root).unit.language).all;
        let has_all_conjuncts = |found: &&Match| {
            let rule = machines[found.machine].rule;
            let mut others =
                machines.iter().enumerate().filter(|it| it.1.rule == rule && it.1.conjunct > 0);
            others.all(|(other, _)| {
                matches.iter().any(|it| it.machine == other && it.mark == found.mark)
            })
        };
        let reported = matches.iter().filter(|it| machines[it.machine].conjunct == 0);
        let candidate = |found: &Match| {
            let rule = machines[found.machine].rule;
            let edge = match self.rules[rule].cycle() {
                Some((from, to)) => Some((found.identities[from]?, found.identities[to]?)),
                None => None,
            };
            let (finding, subject) = wording::finding(self.linked, rule, &self.rules[rule], found);
            let is_unset =
                machines[found.machine].waits_for_value && !machines[found.machine].is_about_null;
            let decisions =
                found.trace.iter().filter(|it| is_unset && matches!(it.what, What::Decision(_)));
            let omission = decisions.map(|it| (it.routine, it.span)).collect();
            Some(Candidate {
                finding,
                root,
                seed: (found.seed, subject),
                // Whichever caller established it, it is the one bug of the callee.
                via: if found.callers > 0 { found.mark.span } else { found.mark.via },
                edge,
                omission,
                is_neglect: found.end.is_some(),
            })
        };
        reported.filter(has_all_conjuncts).filter_map(candidate).collect()
    }

    pub fn exact(&self, root: RoutineId, rules: &ExactRules) -> Vec<Candidate> {
        let Routine { unit, head, .. } = self.linked.routine(root);
        let applies =
            |it: &&(usize, RuleSolver)| self.rules[it.0].languages().contains(&unit.language);
        // An answer about all paths may not hold once another configuration is counted in.
        if head.origin != Origin::Source || !rules.0.iter().any(|it| applies(&it)) {
            return Vec::new();
        }
        let step = |(span, message)| Step::new(unit.file, span, head.name, message);
        let candidate = |Answer { rule, at, trace }| Candidate {
            root,
            seed: at.clone(),
            via: at.0,
            edge: None,
            omission: Vec::new(),
            is_neglect: false,
            finding: Finding {
                rule,
                ends: vec![step(at.clone())],
                at: step(at),
                trace: trace.into_iter().map(step).collect(),
                doubts: Vec::new(),
            },
        };
        let answers = self.engine.exact(root, || self.solve(root, rules.0.iter().filter(applies)));
        answers.into_iter().map(candidate).collect()
    }

    fn solve<'s>(
        &self,
        root: RoutineId,
        solvers: impl Iterator<Item = &'s (usize, RuleSolver)>,
    ) -> Vec<Answer> {
        let flow = flow_graph(self.linked, self.linked.routine(root));
        let mut found = Vec::new();
        for (index, solver) in solvers {
            let (rule, answers) = (&self.rules[*index], solver.solve(&flow.graph));
            self.engine.tally.count(answers.is_err());
            for answer in answers.unwrap_or_default() {
                let name = |var: usize| match answer.bindings[var] {
                    Some(Value::Text(text)) => {
                        text.as_str().split('#').next().unwrap_or_default().to_owned()
                    }
                    Some(Value::Int(number)) => number.to_string(),
                    Some(Value::Vertex(vertex)) => {
                        reads::note(Read::Line(root));
                        let file = &self.linked.sources[flow.file];
                        format!("line {}", file.line_and_column(flow.vertex_span(vertex).start).0)
                    }
                    _ => rule.variables()[var].to_string(),
                };
                let at = (flow.edge_span(answer.edge), wording::fill(rule, answer.message, name));
                let shown = answer.witness.iter().filter(|it| it.reported || it.note.is_some());
                let text = |note: Option<Symbol>| {
                    note.map_or(at.1.clone(), |_| wording::fill(rule, note, name))
                };
                let mut trace: Vec<_> =
                    shown.map(|it| (flow.edge_span(it.edge), text(it.note))).collect();
                if trace.is_empty() {
                    trace.push(at.clone());
                }
                found.push(Answer { rule: *index, at, trace });
            }
        }
        found
    }

    /// One bug is one finding: one for each start of a match, for each way to a place, and for
    /// each omission.
    pub fn findings(&self, mut candidates: Vec<Candidate>) -> Vec<Finding> {
        let path = |step: &Step| &self.linked.sources[step.file].path;
        candidates.sort_by_cached_key(|it| {
            let at = &it.finding.at;
            let is_remote = it.via != at.span;
            (
                path(at),
                at.span.start,
                it.finding.rule,
                is_remote,
                it.root,
                it.via,
                it.is_neglect.then(|| it.finding.trace.last().map(|step| step.span)),
                it.finding.trace.len(),
                it.seed.clone(),
            )
        });
        let candidates = cycles::keep_cycles(candidates);

        let (mut seeds, mut ways, mut local) =
            (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        let mut omissions = FxHashSet::default();
        let mut by_progress: Vec<_> = (0..candidates.len()).collect();
        by_progress.sort_by_key(|&index| {
            let it = &candidates[index];
            (it.via != it.finding.at.span, it.via.start < it.seed.0.start, it.via.start)
        });
        let mut is_kept = vec![false; candidates.len()];
        for index in by_progress {
            let it = &candidates[index];
            let (rule, at, file) =
                (it.finding.rule, &it.finding.at, self.linked.routine(it.root).unit.file);
            let is_entry_seed =
                it.seed.0 == self.linked.routine(it.root).head.span && it.seed.1.is_empty();
            let is_new_seed =
                seeds.insert((rule, file, &it.seed)) || is_entry_seed || it.edge.is_some();
            let place = (rule, at.file, at.span);
            is_kept[index] = is_new_seed
                && !local.contains(&place)
                && ways.insert((rule, file, it.via))
                && (it.omission.is_empty() || omissions.insert((rule, it.root, &it.omission)));
            if it.via == at.span && is_kept[index] {
                local.insert(place);
            }
        }
        let mut findings = Vec::<Finding>::new();
        for (candidate, is_kept) in candidates.into_iter().zip(is_kept) {
            match findings.last_mut() {
                _ if is_kept => findings.push(candidate.finding),
                Some(kept) if candidate.is_neglect => add_end(kept, candidate.finding),
                _ => {}
            }
        }
        findings
    }
}

/// Names, after a finding's own path, another place at which the same value is left behind.
fn add_end(kept: &mut Finding, mut other: Finding) {
    let place = |step: &Step| (step.file, step.span);
    let is_same = kept.rule == other.rule && place(&kept.at) == place(&other.at);
    for end in other.ends.into_iter().filter(|_| is_same) {
        if kept.ends.iter().all(|it| place(it) != place(&end)) {
            kept.ends.push(end);
        }
    }
    let is_new = |end: &Step| is_same && kept.trace.iter().all(|it| place(it) != place(end));
    if let Some(mut end) = other.trace.pop().filter(is_new) {
        end.message = format!("on another path, {}", end.message);
        kept.trace.push(end);
    }
}
