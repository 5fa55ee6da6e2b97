//! What a caller makes of a callee's needs.

use crate::assumption::Assumption;
use crate::call_site::CallSite;
use crate::evidence::{Candidate, Mark, Need, Needs, What};
use crate::execute::Executor;
use crate::frame::basis::Basis;
use crate::state::State;
use crate::tables::Importer;

/// How many callers up a match waits for one that establishes its needs.
const FARTHEST_CALLER: u8 = 3;
const MOST_WAITING: usize = 8;

impl<'a> CallSite<'_, 'a> {
    /// Takes up the matches that the callee found and could not establish.
    pub fn take_waiting(&self, executor: &mut Executor<'a>, idle: &State) {
        let is_first_look = executor.frame.is_first_look();
        for found in self.summary.waiting().filter(|_| is_first_look) {
            let is_known = |it: &Candidate| {
                it.callers > 0
                    && (it.machine, it.mark.routine, it.mark.span)
                        == (found.machine, found.mark.routine, found.mark.span)
            };
            if executor.matcher.candidates.iter().any(|it| is_known(it) && it.needs.is_empty()) {
                continue;
            }
            if let Some(found) = self.take_one(executor, idle.clone(), found) {
                let waiting = executor.matcher.candidates.iter().filter(|it| it.is_in_transit());
                if found.needs.is_empty()
                    || (waiting.clone().count() < MOST_WAITING && !waiting.clone().any(is_known))
                {
                    executor.matcher.candidates.retain(|it| !is_known(it));
                    executor.matcher.candidates.push(found);
                }
            }
        }
    }

    fn take_one(
        &self,
        executor: &mut Executor<'a>,
        mut state: State,
        found: &Candidate,
    ) -> Option<Candidate> {
        let mut importer = Importer::new(&self.summary.terms, self.params);
        // A program's arguments come from outside, whichever call it reads them with.
        let is_program = executor.frame.routine.is_program()
            && found.callers == 0
            && executor.frame.engine.linked.callee(self.callee).is_scripted;
        let mut needs = Needs::new();
        let is_waived = |need: &&Need| {
            is_program
                && !matches!(
                    need.step.what,
                    What::Assumes(Assumption::InputIsNull | Assumption::BufferHasRoom, _)
                )
        };
        for need in found.needs.iter().filter(|need| !is_waived(need)) {
            let (term, range) = need.input?;
            let value = importer.value(&mut executor.frame, &mut state, term);
            // A caller's own test, for null or of the sizes, shows no more than the callee's did.
            let is_only_tested = matches!(
                need.step.what,
                What::Assumes(Assumption::InputIsNull | Assumption::BufferHasRoom, _)
            ) && executor.frame.basis(value) != Basis::Result;
            let is_of_callee =
                matches!(need.step.what, What::Assumes(Assumption::CalleeStateHolds, _));
            let known = if is_of_callee { &executor.frame.domain.nothing } else { &state.memory };
            if is_only_tested || !executor.frame.domain.range(known, value).is_within(range) {
                // What an entry point's objects hold is as little known as what a callee's do.
                match executor.frame.basis(value) {
                    Basis::Arguments => {}
                    Basis::Inputs
                        if !executor.frame.routine.is_entry_point
                            || found.callers == 0 && !executor.frame.dialect.has_objects => {}
                    _ => return None,
                }
                needs.push(Need { input: Some((value, range)), step: need.step.clone() });
            }
        }
        importer.assume(&mut executor.frame, &mut state, &found.preconditions)?;
        let is_of_null =
            |need: &Need| matches!(need.step.what, What::Assumes(Assumption::InputIsNull, _));
        if executor.frame.is_established(&needs)
            && (executor.frame.dialect.has_objects || !needs.iter().any(is_of_null))
        {
            needs.clear();
        }
        (needs.is_empty() || found.callers < FARTHEST_CALLER).then_some(())?;
        let call = executor.frame.step_here(What::Calls(self.callee));
        Some(Candidate {
            trace: [call].into_iter().chain(found.trace.iter().cloned()).collect(),
            values: found.values.iter().map(|_| None).collect(),
            preconditions: executor.frame.preconditions(&state),
            needs,
            callers: found.callers + 1,
            seed: executor.frame.span,
            end: found.end.map(|_| executor.frame.span),
            mark: Mark { via: executor.frame.span, ..found.mark },
            ..found.clone()
        })
    }
}
