//! The states in which a function is entered.

use everypath_ir::{Constant, DefaultValue, Param, Type};
use everypath_program::link::Nullness;
use everypath_program::sets::label;
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::matching::Arg;
use crate::state::{PartialMatch, State};
use crate::summary::{Passed, Request};
use crate::tables::Importer;

impl<'a> Executor<'a> {
    pub fn entry_states(&mut self) -> Vec<State> {
        let body = self.frame.routine.body();
        let mut state = State::default();
        state.is_idle = self.frame.request.is_none();
        let params: SmallVec<[Val; 6]> =
            (0..body.params.len() as u32).map(|it| self.frame.domain.param(it)).collect();
        let none = Range::point(self.frame.domain.null());
        let is_optional =
            |param: &Param| param.default == Some(DefaultValue::Constant(Constant::Null));
        for (param, &value) in body.params.iter().zip(&params) {
            if body.var(param.var).ty != Type::Record {
                state.memory.set(self.frame.addresses[param.var.index()], value);
            }
            if let Some(promise) = self.frame.routine.promise_of(param.var) {
                let allowed = self.promised(promise);
                self.frame.domain.assume(&mut state.memory, value, allowed);
            }
        }
        let mut states = Vec::new();
        if let Some(request) = self.frame.request {
            self.take_up(&mut state, request, &params);
            // Only a match that has yet to choose a place can be about a parameter.
            if request.bindings.contains(&Passed::Unbound) {
                body.params
                    .iter()
                    .zip(&params)
                    .for_each(|it| _ = self.define(&mut state, it.0, *it.1));
            }
            self.settle_at(state, 0, |_, state| states.push(state));
            return states;
        }
        let plain = state.clone();
        self.start_partials(&mut state);
        for (param, &value) in body.params.iter().zip(&params) {
            let arg = self.define(&mut state, param, value);
            self.announce_param(&mut state, param, value);
            let promise = self.frame.routine.promise_of(param.var);
            if promise.is_some_and(|it| it.none == Nullness::Expected)
                && self.frame.routine.is_entry_point
            {
                // A match that is known by the parameter's own span is one on its default.
                let held = (param.var, Arg::new(value, arg.name));
                if let Some(mut declared) = self.start_at_null(&plain, held, body.span) {
                    declared.partials.iter_mut().for_each(|it| it.is_local = true);
                    self.settle_at(declared, 0, |_, state| states.push(state));
                }
            } else if is_optional(param) {
                let mut defaulted = plain.clone();
                self.frame.domain.assume(&mut defaulted.memory, value, none);
                self.matcher.emit_one(
                    &self.frame,
                    &mut defaulted,
                    label!("null"),
                    Arg::new(value, arg.name),
                );
                defaulted.is_idle = false;
                defaulted.partials.iter_mut().for_each(|it| it.is_local = true);
                self.settle_at(defaulted, 0, |_, state| states.push(state));
            }
        }
        // Where a match on a default meets one that a test has started, the first is kept.
        let mut all = Vec::new();
        self.settle_at(state, 0, |_, state| all.push(state));
        all.append(&mut states);
        all
    }

    fn define(&mut self, state: &mut State, param: &Param, value: Val) -> Arg {
        let variable =
            Arg::new(self.frame.addresses[param.var.index()], self.frame.name(param.var));
        let arg = Arg { content: Some(value), ..variable };
        self.frame.span = self.frame.routine.body().var(param.var).span;
        self.matcher.emit_one(&self.frame, state, label!("def"), arg);
        arg
    }

    fn start_partials(&mut self, state: &mut State) {
        for (index, machine) in self.frame.machines.all.iter().enumerate() {
            if machine.starts_at_entry
                && machine.may_start_in(self.frame.routine, self.frame.machines.modelled)
                && self.matcher.is_sought(&self.frame, index)
            {
                let partial = PartialMatch {
                    is_local: true,
                    ..PartialMatch::new(index, 0, machine.sorts.len(), self.frame.seed_here())
                };
                let edge = self.entry_edge();
                self.matcher.seed(&self.frame, state, partial, &edge);
            }
        }
    }

    fn take_up(&mut self, state: &mut State, request: &Request, params: &[Val]) {
        let mut importer = Importer::verbatim(&request.terms, params);
        let mut partial = PartialMatch::new(
            request.machine,
            request.state,
            request.bindings.len(),
            self.frame.seed_here(),
        );
        (partial.phase, partial.is_probe, partial.class) =
            (request.phase, request.is_probe, request.class);
        for (var, passed) in request.bindings.iter().enumerate() {
            partial.values[var] = match passed {
                Passed::Unbound => None,
                Passed::Hidden => Some(self.frame.domain.atom(var, Birth::Unknown)),
                Passed::As(term, range) => {
                    let value = importer.value(&mut self.frame, state, *term);
                    self.frame.domain.assume(&mut state.memory, value, *range);
                    Some(value)
                }
            };
        }
        for &(input, value) in &request.equal {
            let (input, value) = (
                importer.value(&mut self.frame, state, input),
                importer.value(&mut self.frame, state, value),
            );
            match self.frame.domain.terms.get(input) {
                Term::Param(index) => {
                    let var = self.frame.routine.body().params[index as usize].var;
                    if self.frame.routine.body().var(var).ty != Type::Record {
                        state.memory.set(self.frame.addresses[var.index()], value);
                    }
                }
                Term::Initial(address) => state.memory.set(address, value),
                _ => {}
            }
        }
        state.partials.push(partial);
    }
}
