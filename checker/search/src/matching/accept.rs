//! Records what a machine accepts, and decides which matches a function abandons.

use everypath_ir::Symbol;
use everypath_program::link::Target;
use smallvec::SmallVec;

use crate::domain::terms::Val;
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::state::{PartialMatch, State};
use crate::summary::{Guess, Identity, Match};

/// How many matches may wait for a caller, in all and for one place.
const MOST_LATENT: usize = 32;
const MOST_PRECONDITIONS: usize = 4;
/// How many places a finding names at which one value is left behind.
const MOST_ENDS: usize = 6;

impl Match {
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (self.machine, self.mark, self.seed, self.end)
            == (other.machine, other.mark, other.seed, other.end)
    }
}

impl Matcher {
    /// `named` is what a callee, in which the match ends, knew of its values.
    pub fn accept(
        &mut self,
        frame: &Frame<'_>,
        state: &State,
        partial: &PartialMatch,
        message: Option<Symbol>,
        named: &[Option<Identity>],
    ) {
        // A protocol's match from the entry has seen neither what the callers did with a value of
        // theirs nor what the callees did, so it knows the stage only where there are none.
        if message.is_some() && partial.is_local {
            let is_theirs = partial.bound().all(|it| frame.domain.terms.is_input(it.1));
            let has_callees =
                frame.routine.targets().any(|it| matches!(it, Target::Routine { .. }));
            if has_callees || (is_theirs && frame.routine.has_callers) {
                return;
            }
        }
        if frame.is_too_old(partial) {
            return;
        }
        let mark = partial.mark.unwrap_or(frame.mark_here());
        let identity = |(var, value): (usize, &Option<Val>)| {
            let own = value.and_then(|it| frame.identity(it));
            own.filter(|it| it.global.is_some()).or(named.get(var).copied().flatten()).or(own)
        };
        let values =
            partial.values.iter().enumerate().filter(|_| frame.machine(partial).names_values);
        let identities: SmallVec<_> = values.map(identity).collect();
        let is_latent = frame.request.is_some();
        let is_approximate = state.is_approximate && frame.is_joining();
        let mut guesses = self.recorder.guesses_of_match(frame, partial);
        if guesses.contains(&Guess::Hidden) && (is_latent || !frame.routine.is_scripted) {
            return;
        }
        if !is_latent && frame.is_established(&guesses) {
            guesses.clear();
        }
        let preconditions =
            if is_latent || !guesses.is_empty() { frame.preconditions(state) } else { Vec::new() };

        let is_same_start =
            |it: &Match| (it.machine, it.mark, it.seed) == (partial.machine, mark, partial.seed);
        let end = (frame.machine(partial).owns && !is_latent).then_some(frame.span);
        if self.matches.iter().filter(|it| is_same_start(it) && it.end != end).count() >= MOST_ENDS
        {
            return;
        }
        let is_same = |it: &Match| {
            is_same_start(it)
                && it.end == end
                && it.identities == identities
                && (!is_latent || it.values == partial.values)
        };
        let is_as_good = |it: &Match| {
            (is_approximate || !it.is_approximate)
                && it.preconditions.iter().all(|fact| preconditions.contains(fact))
                && it.guesses.iter().all(|guess| guesses.contains(guess))
        };
        let same = || self.matches.iter().filter(|it| is_same(it));
        if same().any(is_as_good)
            || (same().count() >= MOST_PRECONDITIONS && (is_latent || !guesses.is_empty()))
            || (is_latent && self.matches.len() >= MOST_LATENT)
        {
            return;
        }
        if !is_latent && guesses.is_empty() {
            self.matches.retain(|it| !is_same(it) || (is_approximate && !it.is_approximate));
        }
        let PartialMatch { machine, seed, names, values, .. } = partial.clone();
        let trace = self.recorder.trace(frame, partial, false);
        self.matches.push(Match {
            machine,
            mark,
            seed,
            end,
            names,
            identities,
            message,
            trace,
            values,
            preconditions,
            guesses,
            callers: 0,
            decisions: partial.decisions,
            is_approximate,
        });
    }

    /// A pattern that is joined by `and` is not worth proving where the others did not match.
    pub fn drop_lone_conjuncts(&mut self, frame: &Frame<'_>) {
        let found: Vec<_> = self.matches.iter().map(|it| (it.machine, it.mark)).collect();
        let all = &frame.machines.all;
        self.matches.retain(|own| {
            let mut parts = (0..all.len()).filter(|&it| all[it].rule == all[own.machine].rule);
            frame.request.is_some()
                || own.callers > 0
                || parts.all(|part| found.contains(&(part, own.mark)))
        });
    }
}
