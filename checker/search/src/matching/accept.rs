//! Makes a candidate of each path that a machine accepts.

use everypath_ir::Symbol;
use everypath_program::link::Target;
use everypath_program::sets::label;

use crate::assumption::Assumption;
use crate::domain::terms::{Term, Val};
use crate::evidence::{Candidate, Identity, Need, Needs, Trace, Verdict};
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::state::{PartialMatch, State};

/// How many matches may wait for a caller, in all and for one place.
const MOST_LATENT: usize = 32;
const MOST_PRECONDITIONS: usize = 4;
/// A path with more open branches than this is a long one.
const MANY_DECISIONS: u8 = 10;
/// How many places a finding names at which one value is left behind.
const MOST_ENDS: usize = 6;

impl Matcher {
    /// `named` is what a callee, in which the match ends, knew of its values.
    pub fn accept(
        &mut self,
        frame: &Frame<'_>,
        state: &State,
        mut partial: PartialMatch,
        message: Option<Symbol>,
        named: &[Option<Identity>],
    ) {
        let needs = self.assume_at_end(frame, &mut partial, message.is_some());
        let identity = |(var, value): (usize, &Option<Val>)| {
            let own = value.and_then(|it| frame.identity(it));
            own.filter(|it| it.global.is_some()).or(named.get(var).copied().flatten()).or(own)
        };
        let machine = frame.machine(&partial);
        let values = partial.values.iter().enumerate().filter(|_| machine.names_values);
        let is_latent = frame.request.is_some();
        let waits = is_latent || !needs.is_empty();
        let mut candidate = Candidate {
            machine: partial.machine,
            mark: partial.mark.unwrap_or(frame.mark_here()),
            seed: partial.seed,
            end: (machine.owns && !is_latent).then_some(frame.span),
            names: partial.names.clone(),
            identities: values.map(identity).collect(),
            message,
            trace: Trace::default(),
            verdict: if state.is_approximate { Verdict::Undecided } else { Verdict::Witnessed },
            callers: 0,
            assumed: partial.assumed,
            needs,
            values: partial.values.clone(),
            preconditions: if waits { frame.preconditions(state) } else { Vec::new() },
            decisions: partial.decisions,
            stretch: [partial.start, frame.position as u32],
        };
        if self.make_room(&candidate, is_latent) {
            candidate.trace = self.recorder.trace(frame, &partial, false);
            self.candidates.push(candidate);
        }
    }

    /// Adds the assumptions that only the whole path shows, and returns its needs.
    fn assume_at_end(
        &mut self,
        frame: &Frame<'_>,
        partial: &mut PartialMatch,
        is_protocol: bool,
    ) -> Needs {
        // A protocol's match from the entry has seen neither what the callers did with a value of
        // theirs nor what the callees did.
        if is_protocol && partial.is_local {
            let is_theirs = partial.bound().all(|it| frame.domain.terms.is_input(it.1));
            let has_callees =
                frame.routine.targets().any(|it| matches!(it, Target::Routine { .. }));
            // A callee reaches a local only through an argument, and the match follows those.
            let is_local = !partial.values.is_empty()
                && partial.bound().all(|it| frame.domain.terms.is_in_own(it.1));
            if (has_callees && !is_local) || (is_theirs && frame.routine.has_callers) {
                self.recorder.assume(frame, partial, Assumption::StageIsInitial, None);
            }
        }
        if partial.decisions > MANY_DECISIONS
            && frame.heeds(partial, Assumption::BranchesAreIndependent)
            && self.recorder.is_conditional(frame, partial)
        {
            self.recorder.assume(frame, partial, Assumption::BranchesAreIndependent, None);
        }
        if frame.heeds(partial, Assumption::UseComesFirst)
            && self.recorder.awaits_other_round(frame, partial)
        {
            self.recorder.assume(frame, partial, Assumption::UseComesFirst, None);
        }
        let is_variable = |it: (usize, Val)| {
            matches!(frame.domain.terms.get(it.1), Term::Global(_) | Term::Local(_))
        };
        let machine = frame.machine(partial);
        let starts_at_free =
            machine.idle.iter().any(|&it| machine.states[it].watches(label!("free")));
        if starts_at_free && partial.bound().any(is_variable) {
            self.recorder.assume(frame, partial, Assumption::VariableIsFreed, None);
        }
        let needs = self.recorder.needs_of_match(frame, partial);
        let is_own = frame.request.is_none();
        // A program's own `main` speaks for all that its callees need.
        let (open, hidden): (Needs, Needs) = needs
            .into_iter()
            .partition(|need| need.input.is_some() || (is_own && frame.routine.is_scripted));
        self.recorder.record_needs(frame, partial, hidden);
        if is_own && frame.is_established(&open) { Needs::new() } else { open }
    }

    /// Drops the candidates that `new` makes needless. False if it is needless itself.
    fn make_room(&mut self, new: &Candidate, is_latent: bool) -> bool {
        let is_peer = |it: &&Candidate| it.assumed.is_empty() == new.assumed.is_empty();
        let peers = || self.candidates.iter().filter(is_peer);
        let is_other_end = |it: &&Candidate| {
            (it.machine, it.mark, it.seed) == (new.machine, new.mark, new.seed) && it.end != new.end
        };
        let is_same = |it: &Candidate| {
            it.is_like(new)
                && it.identities == new.identities
                && (!is_latent || it.values == new.values)
        };
        let waits = is_latent || !new.needs.is_empty();
        if self.candidates.iter().any(|it| is_same(it) && is_as_good(it, new))
            || peers().filter(is_other_end).count() >= MOST_ENDS
            || (waits && peers().filter(|it| is_same(it)).count() >= MOST_PRECONDITIONS)
            || (is_latent && peers().count() >= MOST_LATENT)
        {
            return false;
        }
        self.candidates.retain(|it| !(is_same(it) && is_as_good(new, it)));
        true
    }

    /// A pattern that is joined by `and` is not worth proving where the others did not match.
    pub fn drop_lone_conjuncts(&mut self, frame: &Frame<'_>) {
        let found: Vec<_> = self.candidates.iter().map(|it| (it.machine, it.mark)).collect();
        let all = &frame.machines.all;
        self.candidates.retain(|own| {
            let mut parts = (0..all.len()).filter(|&it| all[it].rule == all[own.machine].rule);
            frame.request.is_some()
                || own.callers > 0
                || parts.all(|part| found.contains(&(part, own.mark)))
        });
    }
}

/// Whether `own` rests on no more than `other` does.
fn is_as_good(own: &Candidate, other: &Candidate) -> bool {
    let is_shared = |need: &Need| other.needs.iter().any(|it| it.input == need.input);
    own.verdict <= other.verdict
        && own.assumed.len() <= other.assumed.len()
        && own.preconditions.iter().all(|fact| other.preconditions.contains(fact))
        && own.needs.iter().all(is_shared)
}
