//! Matches that start in a callee and go on in its caller.

use everypath_ir::labels::Sort;
use everypath_ir::{BinaryOp, Type};
use everypath_program::sets::label;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::call_site::ambiguity::is_stored;
use crate::call_site::{Applied, CallSite, Through};
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::evidence::{Need, Needs, What};
use crate::execute::Executor;
use crate::execute::calls::Returns;
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::state::{PartialMatch, PathState, State};
use crate::summary::{Exit, Leaving, Phase, Probe};

impl<'a> CallSite<'_, 'a> {
    /// Goes on with the matches that start in the callee, on what it hands back.
    pub fn take_exports(
        &self,
        executor: &mut Executor<'a>,
        idle: &State,
        applied: Applied<'_, 'a>,
        returns: &mut Returns,
    ) {
        for exit in &applied.summary.exports {
            let is_sought = |it: &&Leaving| executor.matcher.is_sought(&executor.frame, it.machine);
            let Some(leaving) = exit.partial.as_deref().filter(is_sought) else { continue };
            let seed = executor.frame.seed_here();
            let partial =
                PartialMatch::new(leaving.machine, leaving.state, leaving.values.len(), seed);
            let (machine, callee) = (
                executor.frame.machine(&partial),
                executor.frame.engine.linked.callee(self.callee),
            );
            let is_result = leaving.values.contains(&exit.result);
            let is_side_effect = machine.owns && !is_result;
            let needs_state = (machine.is_about_null || is_side_effect)
                && self.needs_unknown_state(executor, idle, applied, exit, is_side_effect);
            let missing = match machine.owns {
                true => self.needs_of_missing_arguments(&executor.frame, applied, exit),
                false => Needs::new(),
            };
            let state = executor.frame.pool.with_partial(idle, partial);
            let Some(mut through) =
                self.go_through(executor, state, applied, exit, &mut applied.importer())
            else {
                continue;
            };
            let is_text = |it: &Val| matches!(executor.frame.domain.terms.get(*it), Term::Text(_));
            let number = |it: &Val| executor.frame.domain.as_int(*it);
            let is_fixed_key = self.params.iter().all(|it| number(it).is_some())
                && self.params.iter().any(|it| number(it) > Some(1))
                && executor
                    .frame
                    .engine
                    .shape(self.callee)
                    .order
                    .iter()
                    .any(|it| it.loop_end.is_some());
            let is_lookup = is_fixed_key
                || (!executor.frame.routine.takes_anything() && self.params.iter().any(is_text));
            let assumptions = [
                (Assumption::NullIsUntested, is_result && callee.is_trusted),
                (Assumption::LookupFails, is_lookup),
                (Assumption::CalleeStateHolds, needs_state),
                (Assumption::CallerOwns, self.is_stored_away(executor, &through)),
            ];
            for (assumption, _) in assumptions.into_iter().filter(|it| it.1) {
                executor.assume(&mut through.state, assumption, Some(callee.head.name));
            }
            if let Some(partial) = through.state.partials.first_mut() {
                executor.matcher.recorder.record_needs(&executor.frame, partial, missing);
            }
            claim(&executor.frame, &mut through.state);
            self.come_back(executor, through, returns);
        }
    }

    /// A callee may hand out memory of its own only where it is given no pool or buffer. If that
    /// argument comes from this function's callers, one of them has to show that it can be null.
    fn needs_of_missing_arguments(
        &self,
        frame: &Frame<'a>,
        applied: Applied<'_, '_>,
        exit: &Exit,
    ) -> Needs {
        let callee = frame.engine.linked.callee(applied.callee);
        let null = Range::point(frame.domain.null());
        let need = |&(term, range): &(Val, Range)| {
            let Term::Param(index) = applied.summary.terms[term.index()] else { return None };
            let ty = callee.body().var(callee.body().params[index as usize].var).ty;
            let value = self.params[index as usize];
            (ty == Type::Pointer
                && range == null
                && !frame.domain.is_null(&frame.domain.nothing, value))
            .then_some(())?;
            let input = match frame.basis(value) {
                Basis::Result => return None,
                Basis::Arguments | Basis::Inputs => Some((value, null)),
                Basis::Hidden => None,
            };
            let what = What::Assumes(Assumption::CalleeStateHolds, Some(callee.head.name));
            Some(Need { input, step: frame.step_here(what) })
        };
        exit.facts.iter().filter_map(need).collect()
    }

    /// Whether a callee left its value only in an object that this function neither made nor was
    /// handed. That object's owner answers for it.
    fn is_stored_away(&self, executor: &Executor<'a>, through: &Through<'_>) -> bool {
        let (terms, state) = (&executor.frame.domain.terms, &through.state);
        let is_ours = |address: Val| {
            let object = terms.object(address);
            terms.is_own(object)
                || (matches!(terms.get(object), Term::Param(_))
                    && terms.indexed_blindly(address).is_none())
        };
        let is_concerned = |it: &&PartialMatch| {
            executor.frame.machine(it).owns || executor.frame.is_about_null(it)
        };
        state.partials.first().filter(is_concerned).is_some_and(|partial| {
            !executor.frame.is_followed(partial, through.result)
                && !executor.frame.holders(&state.memory, partial).into_iter().any(is_ours)
        })
    }

    /// Whether an exit needs a null argument, two equal ones, or memory in a state, that this
    /// path does not show.
    /// With `may_pass_on`, a need that this function's own callers can judge does not count.
    fn needs_unknown_state(
        &self,
        executor: &mut Executor<'a>,
        state: &State,
        applied: Applied<'_, '_>,
        exit: &Exit,
        may_pass_on: bool,
    ) -> bool {
        let table = &applied.summary.terms;

        let not_null = executor.frame.domain.not_null();
        let callee = executor.frame.engine.linked.callee(applied.callee).body();
        let is_pointer = |index: u32| {
            matches!(
                callee.var(callee.params[index as usize].var).ty,
                Type::Pointer | Type::Unknown
            )
        };
        let is_param = |term: Val| matches!(table[term.index()], Term::Param(it) if is_pointer(it));
        let is_misuse = |it: &(Val, Range)| is_param(it.0) && !it.1.meets(not_null);
        let is_alias = |it: &(Val, Range)| match table[it.0.index()] {
            Term::Binary(BinaryOp::Sub, a, b) => {
                is_param(a) && is_param(b) && it.1.constant() == Some(0)
            }
            _ => false,
        };
        let facts: SmallVec<[_; 4]> = exit
            .facts
            .iter()
            .filter(|it| {
                let is_order = matches!(table[it.0.index()], Term::Binary(BinaryOp::Sub, ..))
                    && (it.1.low() < 0) != (it.1.high() > 0);
                ((is_misuse(it) || is_order) && !may_pass_on)
                    || is_alias(it)
                    || (is_stored(table, it.0) && it.1 != not_null)
            })
            .collect();
        if facts.is_empty() {
            return false;
        }
        let (mut state, mut importer) = (state.clone(), applied.importer());
        facts.into_iter().any(|(term, range)| {
            let value = importer.value(&mut executor.frame, &mut state, *term);
            let is_difference = matches!(table[term.index()], Term::Binary(BinaryOp::Sub, ..));
            let is_passed_on =
                may_pass_on && !is_difference && executor.frame.domain.terms.is_input(value);
            !is_passed_on && !executor.frame.domain.range(&state.memory, value).is_within(*range)
        })
    }

    /// Goes on with a match that starts in the callee, on its inputs.
    pub fn probe(
        &self,
        executor: &mut Executor<'a>,
        idle: &State,
        applied: Applied<'_, 'a>,
        &Probe { machine: index, ref values, hops }: &Probe,
        returns: &mut Returns,
    ) {
        let machine = &executor.frame.machines.all[index];
        let Some(&waiting) =
            machine.idle.first().filter(|_| executor.matcher.is_sought(&executor.frame, index))
        else {
            return;
        };
        let mut state = executor.frame.pool.copy(idle);
        state.is_idle = false;
        let values = applied.importer().values(&mut executor.frame, &mut state, values);
        let (mut partial, terms) = (
            PartialMatch::new(index, waiting, values.len(), executor.frame.seed_here()),
            &executor.frame.domain.terms,
        );
        let as_sort = |(value, sort): (&Option<Val>, &Sort)| {
            value.map(|it| if *sort == Sort::Object { terms.object(it) } else { it })
        };
        partial.values = values.iter().zip(&machine.sorts).map(as_sort).collect();
        let is_nothing = |(var, value)| {
            machine.sorts[var] != Sort::Literal
                && (terms.is_literal(value) || executor.frame.domain.is_null(&state.memory, value))
        };
        if partial.bound().any(is_nothing) {
            return;
        }
        (partial.phase, partial.is_probe, partial.trace) =
            (Phase::Waiting, true, executor.matcher.recorder.guard_of_seed(&executor.frame));
        state.partials.push(PartialMatch { hops: hops.saturating_add(1), ..partial });
        executor.frame.pin_holders(&mut state);
        let Some(description) = self.describe(executor, &state) else {
            return;
        };
        let keeps_finished = machine.labels.contains(label!("abandoned"));
        for mut through in self.ask(executor, &state, description).unwrap_or_default() {
            let partials = &mut through.state.partials;
            partials.retain(|it| {
                it.phase == Phase::Running || (it.phase == Phase::Finished && keeps_finished)
            });
            claim(&executor.frame, &mut through.state);
            self.come_back(executor, through, returns);
        }
    }
}

/// A match that started in a callee is this function's to answer for, at the call.
fn claim(frame: &Frame<'_>, state: &mut PathState) {
    for partial in &mut state.partials {
        partial.is_probe = false;
        partial.mark = partial.mark.map(|_| frame.mark_here());
        for (name, value) in partial.names.iter_mut().zip(&partial.values) {
            *name = value.and_then(|it| frame.name_of(&state.memory, it)).or(frame.result_name());
        }
    }
}
