//! What a caller makes of a callee's guesses.

use crate::call_site::CallSite;
use crate::execute::Executor;
use crate::frame::basis::Basis;
use crate::state::State;
use crate::summary::{Guess, Guesses, Mark, Match, TraceStep, What};
use crate::tables::Importer;

/// How many callers up a match waits for one that establishes its guesses.
const FARTHEST_CALLER: u8 = 3;
const MOST_WAITING: usize = 8;

impl<'a> CallSite<'_, 'a> {
    /// Takes up the matches that the callee found and could not establish.
    pub fn take_waiting(&self, executor: &mut Executor<'a>, idle: &State) {
        for found in if executor.frame.is_joining() { &self.summary.waiting[..] } else { &[] } {
            let is_known = |it: &Match| {
                it.callers > 0
                    && (it.machine, it.mark.routine, it.mark.span)
                        == (found.machine, found.mark.routine, found.mark.span)
            };
            if executor.matcher.matches.iter().any(|it| is_known(it) && it.guesses.is_empty()) {
                continue;
            }
            if let Some(found) = self.take_one(executor, idle.clone(), found) {
                let waiting = executor.matcher.matches.iter().filter(|it| !it.guesses.is_empty());
                if found.guesses.is_empty()
                    || (waiting.clone().count() < MOST_WAITING && !waiting.clone().any(is_known))
                {
                    executor.matcher.matches.retain(|it| !is_known(it));
                    executor.matcher.matches.push(found);
                }
            }
        }
    }

    fn take_one(
        &self,
        executor: &mut Executor<'a>,
        mut state: State,
        found: &Match,
    ) -> Option<Match> {
        let mut importer = Importer::new(&self.summary.terms, self.params);
        // A program's arguments come from outside, whichever call it reads them with.
        let is_program = executor.frame.routine.is_program()
            && found.callers == 0
            && executor.frame.engine.linked.callee(self.callee).is_scripted;
        let mut guesses = Guesses::new();
        for guess in found.guesses.iter().filter(|_| !is_program) {
            let Guess::Input(term, range) = guess else { return None };
            let value = importer.value(&mut executor.frame, &mut state, *term);
            if !executor.frame.domain.range(&state.memory, value).is_within(*range) {
                // What an entry point's objects hold is as little known as what a callee's do.
                match executor.frame.basis(value) {
                    Basis::Arguments => {}
                    Basis::Inputs
                        if !executor.frame.routine.is_entry_point
                            || found.callers == 0 && !executor.frame.dialect.has_objects => {}
                    _ => return None,
                }
                guesses.push(Guess::Input(value, *range));
            }
        }
        importer.assume(&mut executor.frame, &mut state, &found.preconditions)?;
        if executor.frame.is_established(&guesses) {
            guesses.clear();
        }
        (guesses.is_empty() || found.callers < FARTHEST_CALLER).then_some(())?;
        let call = TraceStep {
            routine: executor.frame.id,
            span: executor.frame.span,
            what: What::Calls(self.callee),
        };
        Some(Match {
            trace: [call].into_iter().chain(found.trace.iter().cloned()).collect(),
            values: found.values.iter().map(|_| None).collect(),
            preconditions: executor.frame.preconditions(&state),
            guesses,
            callers: found.callers + 1,
            seed: executor.frame.span,
            end: found.end.map(|_| executor.frame.span),
            mark: Mark { via: executor.frame.span, ..found.mark },
            ..found.clone()
        })
    }
}
