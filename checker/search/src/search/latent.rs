//! What a caller makes of a callee's guesses.

use everypath_ir::BinaryOp;

use super::Search;
use super::evidence::Basis;
use super::state::State;
use super::tables::Importer;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::summary::{Guess, Guesses, Mark, Match, Summary, TraceStep, What};
use everypath_program::link::RoutineId;

/// How many callers up a match waits for one that establishes its guesses.
const FARTHEST_CALLER: u8 = 3;
const MOST_WAITING: usize = 8;

impl Search<'_> {
    /// The callee's guesses that this path does not establish, in its own terms; `None` if one
    /// is about something that no caller can speak for.
    pub(super) fn import_guesses(
        &mut self,
        state: &mut State,
        importer: &mut Importer<'_>,
        guesses: &[Guess],
    ) -> Option<Guesses> {
        let mut left = Guesses::new();
        for guess in guesses {
            let Guess::Input(term, range) = guess else { return None };
            let value = importer.value(self, state, *term);
            // That some earlier branch assumed the same of stored state shows nothing.
            let known =
                if importer.is_argument(*term) { &state.memory } else { &self.domain.nothing };
            if self.domain.range(known, value).is_within(*range) {
                continue;
            }
            match self.basis(value) {
                Basis::Arguments | Basis::Inputs => left.push(Guess::Input(value, *range)),
                Basis::Result if importer.is_argument(*term) && !self.is_joined(value) => {}
                Basis::Result | Basis::Hidden => return None,
            }
        }
        Some(left)
    }

    /// Whether a value stands for several, of which only some go with this path.
    fn is_joined(&self, value: Val) -> bool {
        let terms = &self.domain.terms;
        terms.birth(value) == Some(Birth::Joined)
            || terms.get(value).children().any(|it| self.is_joined(it))
    }

    /// Whether a match with these guesses left is a finding of this function.
    pub(super) fn is_established(&self, guesses: &[Guess]) -> bool {
        let is_any_callers = |guess: &Guess| matches!(guess, Guess::Input(value, range) if !self.is_misuse(*value, *range));
        guesses.is_empty() || (self.routine.is_entry_point && guesses.iter().all(is_any_callers))
    }

    /// Whether a guess is that an input is null, which a function may well require it not to be.
    fn is_misuse(&self, value: Val, range: Range) -> bool {
        let is_null = |it: Val| self.domain.as_int(it) == Some(self.domain.null());
        let is_false = range.is_within(self.domain.false_values());
        if self.domain.is_python() {
            return range.constant() == Some(self.domain.null());
        }
        self.basis(value) == Basis::Inputs
            && match self.domain.terms.get(value) {
                Term::Binary(BinaryOp::Eq, _, other) => is_null(other) && !is_false,
                Term::Binary(BinaryOp::Ne, _, other) => is_null(other) && is_false,
                _ => is_false,
            }
    }

    /// Takes up the matches that the callee found and could not establish.
    pub(super) fn take_waiting(
        &mut self,
        idle: &State,
        callee: RoutineId,
        summary: &Summary,
        params: &[Val],
    ) {
        for found in if self.is_joining() { &summary.waiting[..] } else { &[] } {
            let is_known = |it: &Match| {
                it.callers > 0
                    && (it.machine, it.mark.routine, it.mark.span)
                        == (found.machine, found.mark.routine, found.mark.span)
            };
            if self.matches.iter().any(|it| is_known(it) && it.guesses.is_empty()) {
                continue;
            }
            if let Some(found) = self.take_one(idle.clone(), callee, summary, params, found) {
                let waiting = self.matches.iter().filter(|it| !it.guesses.is_empty());
                if found.guesses.is_empty()
                    || (waiting.clone().count() < MOST_WAITING && !waiting.clone().any(is_known))
                {
                    self.matches.retain(|it| !is_known(it));
                    self.matches.push(found);
                }
            }
        }
    }

    fn take_one(
        &mut self,
        mut state: State,
        callee: RoutineId,
        summary: &Summary,
        params: &[Val],
        found: &Match,
    ) -> Option<Match> {
        let mut importer = Importer::new(&summary.terms, params);
        // A program's arguments come from outside, whichever call it reads them with.
        let is_program = self.routine.is_program()
            && found.callers == 0
            && self.engine.linked.callee(callee).is_scripted;
        let mut guesses = Guesses::new();
        for guess in found.guesses.iter().filter(|_| !is_program) {
            let Guess::Input(term, range) = guess else { return None };
            let value = importer.value(self, &mut state, *term);
            if !self.domain.range(&state.memory, value).is_within(*range) {
                // What an entry point's objects hold is as little known as what a callee's do.
                match self.basis(value) {
                    Basis::Arguments => {}
                    Basis::Inputs
                        if !self.routine.is_entry_point
                            || found.callers == 0 && !self.domain.is_python() => {}
                    _ => return None,
                }
                guesses.push(Guess::Input(value, *range));
            }
        }
        importer.assume(self, &mut state, &found.preconditions)?;
        if self.is_established(&guesses) {
            guesses.clear();
        }
        (guesses.is_empty() || found.callers < FARTHEST_CALLER).then_some(())?;
        let call = TraceStep { routine: self.id, span: self.span, what: What::Calls(callee) };
        Some(Match {
            trace: [call].into_iter().chain(found.trace.iter().cloned()).collect(),
            values: found.values.iter().map(|_| None).collect(),
            preconditions: self.preconditions(&state),
            guesses,
            callers: found.callers + 1,
            seed: self.span,
            end: found.end.map(|_| self.span),
            mark: Mark { via: self.span, ..found.mark },
            ..found.clone()
        })
    }
}
