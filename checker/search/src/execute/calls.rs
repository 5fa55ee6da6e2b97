//! Works out what a call runs and with which arguments.

use std::iter::repeat_n;

use everypath_ir::{
    ArgumentKind, Call, Callee, Constant, DefaultValue, Operand, ParamKind, Symbol, Type,
};
use everypath_program::link::{RoutineId, Target, method_model};
use everypath_program::sets::label;
use everypath_queries::models::Expr;
use everypath_semantics::callee_name;
use smallvec::SmallVec;

use crate::call_site::CallSite;
use crate::domain::range;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::engine::Key;
use crate::evidence::What;
use crate::execute::Executor;
use crate::execute::havoc::Havoc;
use crate::execute::ops::OPERAND_TAGS;

use crate::matching::Arg;
use crate::state::State;
use crate::summary::Phase;

/// A call whose operands have been read.
pub(crate) struct Invocation<'a> {
    pub call: &'a Call,
    pub receiver: Option<Arg>,
    pub args: SmallVec<[Arg; 4]>,
}

/// The states in which a call returns, each with the result.
pub(crate) type Returns = SmallVec<[(State, Val); 6]>;

impl<'a> Executor<'a> {
    pub fn call(
        &mut self,
        mut state: State,
        linked: &Target<'a>,
        call: &'a Call,
        out: &mut Vec<State>,
    ) {
        let (callee, method) = match call.callee {
            Callee::Value(callee) => (callee, None),
            Callee::Method { receiver, name } | Callee::Super { receiver, name } => {
                (receiver, Some(name))
            }
        };
        let is_direct = matches!(callee, Operand::Constant(Constant::Function(_)));
        let callee = (!is_direct).then(|| self.read(&mut state, callee, 64));
        let is_assigned = |index| matches!(linked, Target::Model { model, .. } if model.assigns.contains(&Expr::Arg(index)));
        let mut args = SmallVec::new();
        for (index, argument) in call.args.iter().enumerate() {
            args.push(match argument.value {
                Operand::Var(var, _) if is_assigned(index) => {
                    Arg::new(self.frame.addresses[var.index()], self.frame.name(var))
                }
                value => self.read_kept(&mut state, value, index),
            });
        }
        let is_on_none = method.is_some_and(|name| !self.frame.dialect.needs_receiver(name));
        if callee.is_some_and(|it| !is_on_none && self.dereference(&mut state, it).is_none()) {
            return;
        }
        // Only code that we can follow makes a null argument worth a partial match.
        if !matches!(linked, Target::Unknown { .. }) {
            let nulls = call
                .args
                .iter()
                .zip(&args)
                .filter(|it| it.0.value == Operand::Constant(Constant::Null));
            nulls.for_each(|(_, arg): (_, &Arg)| {
                self.matcher.emit_one(&self.frame, &mut state, label!("null"), *arg)
            });
        }

        let invocation = Invocation { call, receiver: callee.filter(|_| method.is_some()), args };
        for state in self.separate(state) {
            let found =
                callee.and_then(|it| self.found_target(&state, linked, it.value, method, call));
            let targets = found.as_ref().unwrap_or(linked).choices();
            for (state, target) in repeat_n(state, targets.len()).zip(targets) {
                self.invoke(state, target, &invocation, out);
            }
        }
    }

    /// The target, where the path knows more of it than the linker did.
    fn found_target(
        &self,
        state: &State,
        linked: &Target<'a>,
        callee: Val,
        method: Option<Symbol>,
        call: &Call,
    ) -> Option<Target<'a>> {
        let tree = self.frame.engine.linked;
        if let Term::Function(name, unit) = self.frame.domain.terms.get(callee) {
            return Some(tree.c_function(unit as usize, name));
        }
        let is_guess = matches!(linked, Target::Unknown { .. } | Target::Model { class: None, .. });
        let partial =
            state.partials.first().filter(|it| is_guess && it.values.contains(&Some(callee)))?;
        let (class, name) = (partial.class?, method?);
        let model = method_model(self.frame.domain.library, class, name)?;
        (call.awaited || !model.awaited).then_some(Target::Model {
            name,
            model,
            class: Some(class),
        })
    }

    fn invoke(
        &mut self,
        mut state: State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        out: &mut Vec<State>,
    ) {
        let mut returns = Returns::new();
        invocation.args.iter().for_each(|arg| self.announce_if_expired(&mut state, arg.value));
        self.try_freeing(&state, target, invocation);
        if let Target::Model { .. } = target {
            self.apply_model(state, target, invocation, &mut returns);
        } else {
            self.emit_restrictions(&mut state, target, invocation);
            let release = self.release(&state, target, invocation);
            let mut edge = if self.wants_call(&state) {
                self.call_edge(target, invocation, None)
            } else {
                Vec::new()
            };
            edge.extend(release);
            edge.extend(self.added_to_call(&mut state, target, invocation, None));
            if !edge.is_empty() {
                self.matcher.emit_to(&self.frame, &mut state, &edge, |machine| !machine.is_late);
            }
            let unchecked = self.unchecked_arguments(&state, &invocation.args);
            for state in self.separate(state) {
                self.enter(state, target, invocation, &mut returns);
            }
            self.announce_followed(&mut returns, unchecked);
            for (state, result) in &mut returns {
                let mut edge = self.added_to_call(state, target, invocation, Some(*result));
                if self.wants_call(state) {
                    edge.splice(0..0, self.call_edge(target, invocation, Some(*result)));
                }
                if !edge.is_empty() {
                    self.matcher.emit_to(&self.frame, state, &edge, |machine| machine.is_late);
                }
            }
        }
        for (mut state, result) in returns {
            self.note_loan(&mut state, target, invocation);
            match invocation.call.result {
                Some(var) if self.frame.routine.body().var(var).ty == Type::Record => {
                    self.receive_record(&mut state, result, self.frame.addresses[var.index()]);
                }
                Some(var) => state.memory.set(self.frame.addresses[var.index()], result),
                None => {}
            }
            out.push(state);
        }
    }

    /// Moves a returned struct out of the block that carried it.
    fn receive_record(&mut self, state: &mut State, carrier: Val, to: Val) {
        let domain = &mut self.frame.domain;
        if !domain.terms.is_new(carrier) {
            return domain.overwrite(&mut state.memory, to);
        }
        domain.copy_record(&mut state.memory, carrier, to);
        state.memory.cells.retain(|cell| domain.terms.object(cell.0) != carrier);
    }

    /// Records that a call which might have taken over a value, or set a variable, has come back without doing so.
    fn note_loan(&mut self, state: &mut State, target: &Target<'a>, invocation: &Invocation<'a>) {
        let frame = &self.frame;
        let Some(partial) = state.partials.first_mut().filter(|it| {
            it.phase == Phase::Running && (frame.is_owner(it) || frame.machine(it).is_about_unset())
        }) else {
            return;
        };
        let might_keep = match target {
            Target::Model { model, .. } => model.outcomes.len() > 1,
            _ => true,
        };
        if might_keep && invocation.args.iter().any(|arg| frame.is_followed(partial, arg.value)) {
            let name = callee_name(frame.engine.linked, frame.routine, invocation.call, target);
            self.matcher.recorder.record(frame, partial, What::Lends(name));
        }
    }

    pub(super) fn enter(
        &mut self,
        mut state: State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        returns: &mut Returns,
    ) {
        let (id, bound, made) = match *target {
            Target::Routine { id, bound } => (id, bound, None),
            Target::Construct { init, bound } => {
                (init, bound, Some(self.frame.domain.atom(OPERAND_TAGS - 1, Birth::New)))
            }
            Target::Member(ref members) => {
                self.may_raise(&state, None);
                let result = self.frame.domain.atom(0, Birth::Unknown);
                self.frame.domain.assume(&mut state.memory, result, one_of(members));
                return returns.push((state, result));
            }
            Target::Unknown { reenters, .. } => {
                return self.call_unknown(state, target, reenters, invocation, returns);
            }
            Target::Model { .. } | Target::OneOf(_) => return,
        };
        let unfoldings = self
            .frame
            .routine
            .place
            .descend(self.frame.unfoldings, self.frame.engine.linked.callee(id).place);
        let leading: SmallVec<[Val; 2]> = made
            .into_iter()
            .chain(invocation.receiver.filter(|_| bound).map(|it| it.value))
            .collect();
        let known =
            unfoldings.map(|left| ((id, left), self.frame.engine.summary(Key::first(id, left))));
        let bound = known
            .filter(|it| it.1.is_complete)
            .and_then(|it| Some((it, self.bind(&mut state, id, &leading, invocation)?)));
        let Some((((callee, unfoldings), summary), params)) = bound else {
            return self.call_unknown(state, target, true, invocation, returns);
        };
        if let Some(made) = made {
            self.frame.assume_not_null(&mut state, made);
        }
        let (site, first) =
            (CallSite { callee, unfoldings, summary, params: &params }, returns.len());
        for state in self.separate(state) {
            for unanswered in site.apply(self, state, returns) {
                self.call_unknown(unanswered, target, true, invocation, returns);
            }
        }
        for (state, result) in &mut returns[first..] {
            *result = made.unwrap_or(*result);
            for arg in &invocation.args {
                if self.frame.domain.terms.is_container(arg.value) {
                    self.change_container(state, arg.value, None);
                }
            }
        }
    }

    /// The value of each parameter; `None` if the arguments cannot be matched to them.
    fn bind(
        &mut self,
        state: &mut State,
        callee: RoutineId,
        leading: &[Val],
        invocation: &Invocation<'_>,
    ) -> Option<SmallVec<[Val; 6]>> {
        let body = self.frame.engine.linked.callee(callee).body();
        let mut values: SmallVec<[Option<Val>; 6]> = smallvec::smallvec![None; body.params.len()];
        let mut surplus = SmallVec::<[Val; 4]>::new();
        let leading = leading.iter().map(|&value| (ArgumentKind::Positional, value));
        let given =
            invocation.call.args.iter().zip(&invocation.args).map(|(it, arg)| (it.kind, arg.value));
        let is_named = |kind| matches!(kind, ParamKind::Positional | ParamKind::KeywordOnly);
        for (position, (kind, value)) in leading.chain(given).enumerate() {
            let index = match kind {
                ArgumentKind::Spread => return None,
                ArgumentKind::Keyword(key) => body
                    .params
                    .iter()
                    .position(|it| is_named(it.kind) && body.var(it.var).name == key),
                _ => Some(position).filter(|&it| {
                    body.params.get(it).is_some_and(|it| it.kind == ParamKind::Positional)
                }),
            };
            match index {
                Some(index) => values[index] = Some(value),
                None if self.is_printed(invocation, position) => {}
                None => surplus.push(value),
            }
        }
        self.havoc(state, &Havoc { exposed: &surplus, ..Havoc::default() });
        let mut bound = SmallVec::new();
        for (index, (param, value)) in body.params.iter().zip(values).enumerate() {
            bound.push(value.unwrap_or_else(|| match param.default {
                Some(DefaultValue::Constant(constant)) => {
                    self.read(state, Operand::Constant(constant), 128 + index).value
                }
                _ => self.frame.domain.atom(OPERAND_TAGS + 128 + index, Birth::Unknown),
            }));
        }
        Some(bound)
    }
}

/// The values of these Python constants.
pub(crate) fn one_of(constants: &[Constant]) -> Range {
    Range::of(constants.iter().map(|constant| match *constant {
        Constant::Int(value) => (value, value),
        Constant::Str(text) => (range::text_point(text), range::text_point(text)),
        _ => (i64::MIN, i64::MAX),
    }))
}
