//! Matches that start in a callee and go on in its caller.

use everypath_ir::Type;
use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::ambiguity::is_stored;
use super::calls::Returns;
use super::state::{State, Thread};
use super::summaries::{Applied, Callee, Through};
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::summary::{Exit, Phase, Probe};
use everypath_program::sets::label;

impl<'a> Search<'a> {
    /// Goes on with the matches that start in the callee, on what it hands back.
    pub(super) fn take_exports(
        &mut self,
        idle: &State,
        applied: Applied<'_, 'a>,
        returns: &mut Returns,
    ) {
        for exit in &applied.summary.exports {
            let Some(leaving) = exit.thread.as_deref().filter(|it| self.is_sought(it.machine))
            else {
                continue;
            };
            let thread =
                Thread::new(leaving.machine, leaving.state, leaving.values.len(), self.span);
            // Whoever looks something up by a fixed name knows that it is there.
            let is_named = || {
                applied.params.iter().any(|it| matches!(self.domain.terms.get(*it), Term::Text(_)))
            };
            if self.is_about_null(&thread) && !self.routine.takes_anything() && is_named() {
                continue;
            }
            let is_side_effect =
                self.machine(&thread).owns && !leaving.values.contains(&exit.result);
            if (self.is_about_null(&thread) || is_side_effect)
                && self.needs_unknown_state(idle, applied, exit, is_side_effect)
            {
                continue;
            }
            let state = self.pool.with_thread(idle, thread);
            if let Some(mut through) =
                self.go_through(state, applied, exit, &mut applied.importer())
                && !self.is_stored_away(&through)
            {
                through.state.threads.iter_mut().for_each(|it| self.claim(it));
                self.come_back(through, returns);
            }
        }
    }

    /// Whether a callee left its value only in an object that this function neither made nor was
    /// handed. That object's owner answers for it.
    fn is_stored_away(&self, through: &Through<'_>) -> bool {
        let (terms, state) = (&self.domain.terms, &through.state);
        let is_ours = |address: Val| {
            let object = terms.object(address);
            terms.is_own(object)
                || (matches!(terms.get(object), Term::Param(_))
                    && terms.indexed_blindly(address).is_none())
        };
        let is_concerned = |it: &&Thread| self.machine(it).owns || self.is_about_null(it);
        state.threads.first().filter(is_concerned).is_some_and(|thread| {
            !self.is_followed(thread, through.result)
                && !self.holders(&state.memory, thread).into_iter().any(is_ours)
        })
    }

    /// Whether an exit needs a null argument, or memory in a state, that this path does not show.
    /// With `may_pass_on`, a need that this function's own callers can judge does not count.
    fn needs_unknown_state(
        &mut self,
        state: &State,
        applied: Applied<'_, '_>,
        exit: &Exit,
        may_pass_on: bool,
    ) -> bool {
        let table = &applied.summary.terms;

        let not_null = self.domain.not_null();
        let callee = self.engine.linked.callee(applied.callee).body();
        let is_pointer = |index: u32| {
            matches!(
                callee.var(callee.params[index as usize].var).ty,
                Type::Pointer | Type::Unknown
            )
        };
        let is_misuse = |it: &(Val, Range)| {
            matches!(table[it.0.index()], Term::Param(index) if is_pointer(index))
                && !it.1.meets(not_null)
        };
        let facts: SmallVec<[_; 4]> = exit
            .facts
            .iter()
            .filter(|it| {
                (is_misuse(it) && !may_pass_on) || (is_stored(table, it.0) && it.1 != not_null)
            })
            .collect();
        if facts.is_empty() {
            return false;
        }
        let (mut state, mut importer) = (state.clone(), applied.importer());
        facts.into_iter().any(|(term, range)| {
            let value = importer.value(self, &mut state, *term);
            let is_passed_on = may_pass_on && self.domain.terms.is_input(value);
            !is_passed_on && !self.domain.range(&state.memory, value).is_within(*range)
        })
    }

    /// Goes on with a match that starts in the callee, on its inputs.
    pub(super) fn probe(
        &mut self,
        idle: &State,
        applied: Applied<'_, 'a>,
        callee: Callee,
        &Probe { machine: index, ref values, hops }: &Probe,
        returns: &mut Returns,
    ) {
        let machine = &self.machines.all[index];
        let Some(&waiting) = machine.idle.first().filter(|_| self.is_sought(index)) else { return };
        let mut state = self.pool.copy(idle);
        state.is_idle = false;
        let values = applied.importer().values(self, &mut state, values);
        let (mut thread, terms) =
            (Thread::new(index, waiting, values.len(), self.span), &self.domain.terms);
        let as_sort = |(value, sort): (&Option<Val>, &Sort)| {
            value.map(|it| if *sort == Sort::Object { terms.object(it) } else { it })
        };
        thread.values = values.iter().zip(&machine.sorts).map(as_sort).collect();
        let is_nothing = |(var, value)| {
            machine.sorts[var] != Sort::Literal
                && (terms.is_literal(value) || self.domain.is_null(&state.memory, value))
        };
        if thread.bound().any(is_nothing) {
            return;
        }
        (thread.phase, thread.is_probe, thread.trace) =
            (Phase::Waiting, true, self.guard_of_seed());
        state.threads.push(Thread { hops: hops.saturating_add(1), ..thread });
        self.pin_holders(&mut state);
        let Some(description) = self.describe(&state, callee.0, applied.params) else {
            return;
        };
        let keeps_finished = machine.labels.contains(label!("abandoned"));
        for mut through in self.ask(&state, callee, description, applied.params).unwrap_or_default()
        {
            let threads = &mut through.state.threads;
            threads.retain(|it| {
                it.phase == Phase::Running || (it.phase == Phase::Finished && keeps_finished)
            });
            threads.iter_mut().for_each(|it| self.claim(it));
            self.come_back(through, returns);
        }
    }

    /// A match that started in a callee is this function's to answer for, at the call.
    fn claim(&self, thread: &mut Thread) {
        thread.is_probe = false;
        thread.mark = thread.mark.map(|_| self.mark_here());
        thread.names.fill(self.result_name());
    }
}
