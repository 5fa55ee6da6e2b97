//! Looks again at the few paths that matter, with their states kept apart.
//!
//! It is the same executor as in the first look, started only on the candidates' own seeds and
//! dropping every state that cannot reach their ends. States for which there is no room are joined
//! and marked, never dropped. So a candidate that it finds unmarked has a witness, and one that it
//! does not find at all is refuted.

use everypath_program::sets::label;
use fixedbitset::FixedBitSet;

use crate::assumption::Assumption;
use crate::engine::{Engine, Key, Look};
use crate::evidence::{Candidate, TraceStep, Verdict, What};
use crate::execute::Executor;
use crate::explore::Explorer;
use crate::explore::budget::Budget;
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::record::Recorder;
use crate::state::State;
use crate::tables::Exporter;

/// How many candidates share one search, and its budget.
const GROUP: usize = 6;
/// How many such searches a function gets for the candidates that rest on an assumption.
const MOST_GROUPS_ASSUMING: usize = 2;
/// In a function with more sites, they are costly and seldom settle anything.
const LARGEST_ASSUMING: u32 = 400;
/// How many candidates of a function get a wider search, and by what factor it is wider.
const MOST_WIDE_LOOKS: usize = 2;
const WIDENING: usize = 4;
/// How deep it enters callees, in search of a contradiction.
const DEEPEST_CALL: u8 = 2;

/// What one search is directed at.
pub(crate) struct Goals<'c> {
    candidates: Vec<&'c Candidate>,
    /// The verdict with which a candidate need not be looked for any longer.
    enough: Verdict,
    /// How many times the usual number of states it keeps apart.
    pub widening: usize,
    /// The positions from which some candidate's start can be reached, and from which its end.
    before_start: FixedBitSet,
    before_end: FixedBitSet,
}

impl<'c> Goals<'c> {
    fn new(frame: &Frame<'_>, candidates: Vec<&'c Candidate>, enough: Verdict) -> Self {
        let reaching = |side: usize| {
            frame
                .shape
                .reaching(frame.routine, candidates.iter().map(|it| it.stretch[side] as usize))
        };
        let (before_start, mut before_end) = (reaching(0), reaching(1));
        // Whether a match is abandoned depends on how its siblings leave the function.
        let compares_exits =
            |it: &&Candidate| frame.machines.all[it.machine].labels.contains(label!("abandoned"));
        if candidates.iter().any(compares_exits) {
            before_end.insert_range(..);
        }
        Self { candidates, enough, widening: 1, before_start, before_end }
    }

    pub fn can_be_reached(&self, state: &State, position: usize) -> bool {
        if state.is_idle { &self.before_start } else { &self.before_end }.contains(position)
    }

    pub fn are_met(&self, found: &[Candidate]) -> bool {
        let meets = |goal: &Candidate, it: &Candidate| {
            it.is_like(goal)
                && it.verdict <= self.enough
                && it.assumed.len() <= goal.assumed.len()
                && it.needs.len() <= goal.needs.len()
        };
        found.len() >= self.candidates.len()
            && self.candidates.iter().all(|goal| found.iter().any(|it| meets(goal, it)))
    }
}

/// The second look at one function.
pub(crate) struct SecondLook<'s, 'a> {
    pub key: &'s Key,
    /// The frame and the record of the first look.
    pub frame: &'s Frame<'a>,
    pub recorder: &'s Recorder,
    pub exporter: &'s mut Exporter,
    /// It ran out of steps over a candidate that rests on no assumption.
    pub is_cut: bool,
}

impl SecondLook<'_, '_> {
    /// Gives each candidate its verdict. Their values are those of the exporter's table.
    pub fn judge(&mut self, candidates: Vec<Candidate>) -> Vec<Candidate> {
        let (undecided, mut judged): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|it| it.verdict == Verdict::Undecided);
        let (plain, assuming): (Vec<_>, Vec<_>) =
            undecided.into_iter().partition(|it| it.assumed.is_empty());
        let (affordable, rest) = assuming.split_at(assuming.len().min(
            if self.key.request.is_none() && self.frame.shape.end_site <= LARGEST_ASSUMING {
                GROUP * MOST_GROUPS_ASSUMING
            } else {
                0
            },
        ));
        for group in plain.chunks(GROUP).chain(affordable.chunks(GROUP)) {
            judged.extend(self.find_witnesses(group, 1));
        }
        // The few that nothing else stands against are worth a wider search of their own.
        let is_open = |it: &mut Candidate| {
            self.key.request.is_none()
                && it.verdict == Verdict::Undecided
                && it.assumed.is_empty()
                && it.needs.is_empty()
        };
        let open: Vec<_> = judged.extract_if(.., is_open).take(MOST_WIDE_LOOKS).collect();
        for alone in open {
            let was_cut = self.is_cut;
            judged.extend(self.find_witnesses(&[alone], WIDENING));
            self.is_cut = was_cut;
        }
        judged.extend_from_slice(rest);
        if self.key.request.is_none() {
            let is_standing = |it: &&mut Candidate| {
                it.verdict != Verdict::Refuted && it.assumed.is_empty() && it.callers == 0
            };
            let mut standing: Vec<_> = judged.iter_mut().filter(is_standing).collect();
            standing.chunks_mut(GROUP).for_each(|group| self.refute_in_callees(group));
        }
        for candidate in judged.iter_mut().filter(|it| it.verdict == Verdict::Undecided) {
            self.note_undecided(candidate);
        }
        judged
    }

    /// What stands for a group of undecided candidates after a search without joins.
    fn find_witnesses(&mut self, group: &[Candidate], widening: usize) -> Vec<Candidate> {
        let goals = Goals {
            widening,
            ..Goals::new(self.frame, group.iter().collect(), Verdict::Witnessed)
        };
        let (Executor { frame, matcher, .. }, budget) =
            search(self.frame.engine, self.key, self.recorder, &goals, 0);
        let mut found = matcher.candidates;
        found.retain(|it| group.iter().any(|goal| goal.is_like(it)));
        self.is_cut |= budget.is_cut() && group[0].assumed.is_empty() && !goals.are_met(&found);
        self.exporter.forget_values();
        found.iter_mut().for_each(|it| self.exporter.add_candidate(&frame.domain, it));
        self.exporter.forget_values();
        // A wider search is only there to find a witness.
        let verdict = if is_exhaustive(&budget) && widening == 1 {
            Verdict::Refuted
        } else {
            Verdict::Undecided
        };
        let missed = group.iter().filter(|goal| found.iter().all(|it| !it.is_like(goal)));
        let missed: Vec<_> = missed.map(|goal| Candidate { verdict, ..goal.clone() }).collect();
        found.into_iter().chain(missed).collect()
    }

    /// A callee's summary may have joined exits, and so lost that its outputs go together.
    fn refute_in_callees(&self, group: &mut [&mut Candidate]) {
        if self.frame.routine.targets().all(|target| target.routine().is_none()) {
            return;
        }
        let goals =
            Goals::new(self.frame, group.iter().map(|it| &**it).collect(), Verdict::Undecided);
        let (Executor { matcher, .. }, budget) =
            search(self.frame.engine, self.key, self.recorder, &goals, DEEPEST_CALL);
        let found = matcher.candidates;
        for candidate in group.iter_mut().filter(|_| is_exhaustive(&budget)) {
            if found.iter().all(|it| !it.is_like(candidate)) {
                candidate.verdict = Verdict::Refuted;
            }
        }
    }

    fn note_undecided(&self, candidate: &mut Candidate) {
        let machine = &self.frame.machines.all[candidate.machine];
        if machine.heeded.contains(Assumption::JoinIsExact)
            && candidate.assumed.insert(Assumption::JoinIsExact)
        {
            let step = TraceStep {
                span: candidate.mark.via,
                ..self.frame.step_here(What::Assumes(Assumption::JoinIsExact, None))
            };
            candidate.trace = candidate.trace.iter().cloned().chain([step]).collect();
        }
    }
}

fn is_exhaustive(budget: &Budget) -> bool {
    !budget.is_cut() && !budget.has_dropped_assuming
}

fn search<'a>(
    engine: &'a Engine<'a>,
    key: &'a Key,
    first: &Recorder,
    goals: &'a Goals<'a>,
    calls: u8,
) -> (Executor<'a>, Budget) {
    let sought = Some(goals.candidates.iter().map(|it| (it.machine, it.seed)).collect());
    let matcher = Matcher { recorder: first.successor(), sought, ..Matcher::default() };
    let executor = Executor::new(Frame::new(engine, key, Look::Second { calls }), matcher);
    let (executor, joiner) = Explorer::run(executor, Some(goals));
    (executor, joiner.budget)
}
