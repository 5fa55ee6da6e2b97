//! From candidates to findings: their doubts, their words, and one finding for each bug.

mod conditions;
mod cycles;
mod doubts;
mod duplicates;
mod finding;
mod wording;

use std::borrow::Cow;

use everypath_ir::Span;
use everypath_program::link::{Linked, RoutineId};
use everypath_queries::Rule;
use everypath_search::Engine;
use everypath_search::derived::Flow;
use everypath_search::evidence::{Candidate, Identity, Mark, TraceStep, Verdict, What};
use everypath_search::on_graph::GraphAnswer;

use doubts::Case;
pub use doubts::{DoubtKind, doubt_kinds, heeded_by};
pub use finding::{Confidence, Doubt, Finding};

pub struct Triage<'t, 'a> {
    pub linked: &'a Linked<'a>,
    pub rules: &'a [Rule],
    pub engine: &'t Engine<'a>,
}

/// A finding that may yet turn out to repeat another.
pub struct Draft {
    finding: Finding,
    /// What its path needs, as the last step of its trace.
    conditions: Option<String>,
    is_refuted: bool,
    root: RoutineId,
    /// Where the match starts in `root`, and on what.
    seed: (Span, String),
    /// The reported edge, or the call that leads to it, in `root`.
    via: Span,
    /// For a rule with `cycle`, the edge that it adds.
    edge: Option<(Identity, Identity)>,
    /// Where its match starts, if that is inside a callee.
    origin: Option<(RoutineId, Span)>,
    /// The decisions that left a variable without its value. They may have left others so too.
    omission: Vec<(RoutineId, Span)>,
    /// Its last step is one of several places at which its value may be left behind.
    is_neglect: bool,
}

/// All findings of a check, each list ordered by path, position and rule.
pub struct Findings {
    pub confident: Vec<Finding>,
    pub doubtful: Vec<Finding>,
    /// The candidates whose paths the second look showed to be impossible.
    pub refuted: Vec<Finding>,
}

impl<'t> Triage<'t, '_> {
    /// The drafts for the candidates that start in a function.
    pub fn drafts(&self, root: RoutineId) -> Vec<Draft> {
        let all = self.engine.candidates(root);
        let machines = &self.engine.machines(self.linked.routine(root).unit.language).all;
        let reported =
            all.iter().filter(|it| machines[it.machine].conjunct == 0 && !it.is_in_transit());
        let draft = |candidate: &'t Candidate| {
            let case = |candidate: &'t Candidate| Case {
                linked: self.linked,
                machine: &machines[candidate.machine],
                candidate,
                root,
            };
            let rule = machines[candidate.machine].rule;
            let moved = self.at_caller(root, candidate, &self.rules[rule])?;
            let mut doubts = case(candidate).doubts();
            // Patterns that are joined by `and` must all reach the edge, and each may add doubts.
            for (other, _) in
                machines.iter().enumerate().filter(|it| it.1.rule == rule && it.1.conjunct > 0)
            {
                let stands = |it: &&Candidate| {
                    it.machine == other
                        && it.mark == candidate.mark
                        && it.verdict != Verdict::Refuted
                };
                let theirs =
                    all.iter().filter(stands).map(|it| case(it).doubts()).min_by_key(Vec::len)?;
                let new: Vec<_> = theirs
                    .into_iter()
                    .filter(|it| doubts.iter().all(|own| own.kind != it.kind))
                    .collect();
                doubts.extend(new);
            }
            self.draft(&Case { candidate: &moved, ..case(candidate) }, doubts)
        };
        reported.filter_map(draft).collect()
    }

    /// The candidate, with its mark moved to the call if its rule says `at: caller`. `None` if a
    /// callee on the way has the same match as one of its own.
    fn at_caller<'c>(
        &self,
        root: RoutineId,
        candidate: &'c Candidate,
        rule: &Rule,
    ) -> Option<Cow<'c, Candidate>> {
        let mark = candidate.mark;
        if !rule.is_reported_at_caller()
            || candidate.callers > 0
            || (mark.routine, mark.span) == (root, mark.via)
        {
            return Some(Cow::Borrowed(candidate));
        }
        let is_same = |it: &Candidate| {
            it.machine == candidate.machine
                && (it.mark.routine, it.mark.span) == (mark.routine, mark.span)
        };
        let has_it = |step: &TraceStep| matches!(step.what, What::Calls(callee) if self.engine.candidates(callee).iter().any(is_same));
        let mark = Mark { routine: root, span: mark.via, ..mark };
        (!candidate.trace.iter().any(has_it)).then(|| Cow::Owned(candidate.marked(mark)))
    }

    fn draft(&self, case: &Case<'_>, doubts: Vec<Doubt>) -> Option<Draft> {
        let Case { machine, candidate, root, .. } = *case;
        let rule = &self.rules[machine.rule];
        let edge = match rule.cycle() {
            Some((from, to)) => Some((candidate.identities[from]?, candidate.identities[to]?)),
            None => None,
        };
        let is_unset = machine.is_about_unset();
        let decisions = candidate
            .trace
            .iter()
            .filter(|it| is_unset && matches!(it.what, What::Decision { .. }));
        Some(Draft {
            finding: Finding { doubts, ..wording::finding(case, rule) },
            conditions: conditions::in_words(case),
            is_refuted: candidate.verdict == Verdict::Refuted,
            root,
            seed: (candidate.seed, wording::subject(case)),
            // Whichever caller showed its needs, it is the one bug of the callee.
            via: if candidate.callers > 0 { candidate.mark.span } else { candidate.mark.via },
            edge,
            origin: candidate
                .trace
                .iter()
                .find(|it| matches!(it.what, What::Move { .. }))
                .filter(|it| it.routine != root)
                .map(|it| (it.routine, it.span)),
            omission: decisions.map(|it| (it.routine, it.span)).collect(),
            is_neglect: candidate.end.is_some(),
        })
    }

    /// The draft for an answer on a graph. Such an answer has no evidence to doubt.
    pub fn draft_of_answer(&self, GraphAnswer { root, rule, at, trace, .. }: GraphAnswer) -> Draft {
        Self::draft_of_flow(Flow { rule, routine: root, at, trace })
    }

    /// The draft for a derived value, which has no such evidence either.
    pub fn draft_of_flow(Flow { rule, routine, at, trace }: Flow) -> Draft {
        Draft {
            conditions: None,
            is_refuted: false,
            root: routine,
            seed: (at.span, at.message.clone()),
            via: at.span,
            edge: None,
            origin: None,
            omission: Vec::new(),
            is_neglect: false,
            finding: Finding { rule, ends: vec![at.clone()], at, trace, doubts: Vec::new() },
        }
    }

    pub fn findings(&self, drafts: Vec<Draft>) -> Findings {
        let (refuted, standing): (Vec<_>, Vec<_>) =
            drafts.into_iter().partition(|it| it.is_refuted);
        let (confident, doubtful) = duplicates::one_for_each_bug(self.linked, standing)
            .into_iter()
            .partition(|it| it.doubts.is_empty());
        Findings {
            confident,
            doubtful,
            refuted: refuted.into_iter().map(|it| it.finding).collect(),
        }
    }
}
