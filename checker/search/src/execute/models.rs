//! Runs a library function's model.

use std::iter::repeat_n;

use everypath_ir::{BinaryOp, Symbol};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Condition, Ending, Expr, Model, Outcome};
use everypath_semantics::negation;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::{OBJECT, Range};
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::{Invocation, Returns};
use crate::execute::havoc::Havoc;
use crate::execute::scope::Scope;
use crate::matching::{Arg, Event};
use crate::state::{Cause, Raising, State};

impl<'a> Executor<'a> {
    pub fn apply_model(
        &mut self,
        mut state: State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        returns: &mut Returns,
    ) {
        let Target::Model { name, model, class } = *target else { return };
        let result = self.model_result(name, model, invocation);
        let mut scope = Scope { target, model, invocation, receiver_class: class, result, made: 0 };
        if let Some(unless) = &model.unless {
            let mut applied = self.frame.pool.copy(&state);
            if !self.assume_condition(&mut applied, &mut scope, unless, false) {
                return returns.push((state, result));
            }
            // Only a partial match on an argument needs the two cases kept apart.
            let is_followed = |arg| state.partials.iter().any(|it| self.frame.is_followed(it, arg));
            let is_null = |arg: &Arg| self.is_followed_null(&state, arg.value);
            if is_about(unless, invocation).is_some_and(is_followed)
                || invocation.args.iter().any(is_null)
            {
                if self.assume_condition(&mut state, &mut scope, unless, true) {
                    returns.push((state, result));
                }
                state = applied;
            }
        }
        // A call that fails makes nothing, but one that closes has closed all the same.
        let raises_late = matches!(&model.outcomes[..], [only] if only.when.is_empty() && only.returns != Some(Expr::New));
        let may_raise = model.can_raise && self.frame.dialect.has_exceptions;
        if may_raise && !raises_late {
            self.may_raise_by(&state, model);
        }
        let question = (model.pure && model.outcomes.iter().any(gives_null))
            .then(|| self.question(name, invocation));
        let was_asked =
            question.is_some_and(|it| self.frame.domain.fact(&state.memory, it).is_some());
        self.apply_footprint(&mut state, &mut scope);

        let was_idle = state.is_idle;
        let outcomes = model
            .outcomes
            .iter()
            .filter(|it| !it.only_if_checked || self.frame.checks_result(invocation.call));
        let outcomes: SmallVec<[_; 4]> = outcomes.collect();
        for (mut state, outcome) in repeat_n(state, outcomes.len()).zip(outcomes) {
            (scope.result, scope.made) = (result, 0);
            let is_found = !gives_null(outcome);
            if let Some(answer) = question {
                let domain = &mut self.frame.domain;
                let allowed =
                    if is_found { domain.not_null() } else { Range::point(domain.null()) };
                if !domain.assume(&mut state.memory, answer, allowed) {
                    continue;
                }
                scope.result = if is_found && outcome.returns.is_none() { answer } else { result };
            }
            // No match starts at an answer that the path has had before: it may be out of date.
            let is_idle = state.is_idle;
            state.is_idle &= is_found || !was_asked;
            let applied = self.apply_outcome(&mut state, &mut scope, outcome);
            state.is_idle = is_idle;
            if applied.is_none() {
                continue;
            }
            for mut state in self.separate(state) {
                if let Some(unless) = model.unless.as_ref().filter(|_| was_idle && !state.is_idle) {
                    self.assume_condition(&mut state, &mut scope, unless, false);
                }
                match outcome.ends {
                    Ending::Return => {
                        if may_raise && raises_late {
                            self.may_raise_by(&state, model);
                        }
                        returns.push((state, scope.result));
                    }
                    Ending::Raise => {
                        let class = model.raises.first().copied();
                        // A long jump, or the end of a thread, is as plain as a statement.
                        let cause = if self.frame.dialect.has_exceptions {
                            Cause::Callee
                        } else {
                            Cause::Statement
                        };
                        self.raise(state, Raising { class, cause })
                    }
                    Ending::Process => {}
                }
            }
        }
    }

    fn may_raise_by(&mut self, state: &State, model: &Model) {
        self.may_raise(state, None);
        // A callee that fails to open something may have been about to take the handle over.
        if self.frame.request.is_none() || !makes_object(model) {
            self.may_fail(state, &model.raises);
        }
    }

    fn model_result(&mut self, name: Symbol, model: &Model, invocation: &Invocation<'_>) -> Val {
        match makes_object(model) {
            true => self.frame.domain.atom(0, Birth::New),
            false if model.pure && !model.outcomes.iter().any(gives_null) => {
                self.question(name, invocation)
            }
            false => self.frame.domain.atom(0, Birth::Unknown),
        }
    }

    /// The result of a pure function. A new object or a null needs an identity, so it only goes
    /// in step with this.
    fn question(&mut self, name: Symbol, invocation: &Invocation<'_>) -> Val {
        let receiver = invocation.receiver.iter().filter(|_| !name.as_str().contains('.'));
        self.pure_value(name, receiver.chain(&invocation.args).map(|it| it.value))
    }

    /// What the call does to memory in every outcome.
    fn apply_footprint(&mut self, state: &mut State, scope: &mut Scope<'_, 'a>) {
        let model = scope.model;
        for source in scope.all(&mut self.frame, state, &model.copies) {
            self.matcher.escape_contents(&self.frame, state, source.value);
        }
        let kept: SmallVec<[_; 4]> =
            scope.all(&mut self.frame, state, &model.keeps).iter().map(|it| it.value).collect();
        let informed = if kept.is_empty() {
            Vec::new()
        } else {
            self.set_aside_informed(state, scope.target, scope.invocation)
        };
        self.havoc(state, &Havoc { exposed: &kept, disturbed: model.waits, ..Havoc::default() });
        state.partials.extend(informed);
        for written in scope
            .all(&mut self.frame, state, &model.writes)
            .into_iter()
            .chain(scope.all(&mut self.frame, state, &model.assigns))
        {
            self.fill(state, written.value);
        }
        for reopened in scope.all(&mut self.frame, state, &model.reopens) {
            // Only the matches in progress hear of it.
            let is_idle = std::mem::take(&mut state.is_idle);
            self.matcher.emit_one(&self.frame, state, label!("open"), reopened);
            state.is_idle = is_idle;
        }
        for container in scope.all(&mut self.frame, state, &model.fills) {
            self.change_container(state, container.value, Some(true));
        }
    }

    fn apply_outcome(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        outcome: &'a Outcome,
    ) -> Option<()> {
        match &outcome.returns {
            Some(Expr::New) => {
                let domain = &mut self.frame.domain;
                let is_object = domain.dialect.has_objects;
                let made =
                    if is_object { Range::point(OBJECT) } else { domain.values_with_truth(true) };
                domain.assume(&mut state.memory, scope.result, made).then_some(())?
            }
            Some(returned) => scope.result = scope.value(&mut self.frame, state, returned).value,
            None => {}
        }
        for condition in &outcome.when {
            self.assume_condition(state, scope, condition, true).then_some(())?;
        }
        let defined = outcome.labels.iter().filter(|it| LabelId::of(it.info) == label!("def"));
        for place in defined.flat_map(|it| &it.args) {
            let address = scope.location(&mut self.frame, state, place).value;
            self.overwrite(state, address);
        }
        for (place, value) in &outcome.sets {
            let (address, value) = (
                scope.location(&mut self.frame, state, place),
                scope.value(&mut self.frame, state, value),
            );
            self.write(state, address.value, value.value);
        }
        for zeroed in scope.all(&mut self.frame, state, &outcome.zeroes) {
            if self.frame.domain.extent(zeroed.value) == zeroed.value {
                self.frame.domain.zero(&mut state.memory, zeroed.value);
            }
        }

        let edge = self.model_edge(state, scope, outcome);
        for event in
            edge.iter().filter(|it| it.label == label!("deref") && scope.model.unless.is_none())
        {
            self.announce_if_unchecked(state, event.args[0]);
        }
        self.matcher.emit(&self.frame, state, &edge);
        for event in edge.iter().filter(|it| it.label == label!("access")) {
            self.access_stream_of(state, event.args[0].value);
        }
        let is_survived = scope.model.unless.is_none() && !self.frame.dialect.has_objects;
        for event in edge.iter().filter(|it| it.label == label!("deref") && is_survived) {
            self.survive(state, event.args[0].value)?;
        }
        for destroyed in scope.all(&mut self.frame, state, &outcome.destroys) {
            let object = self.frame.domain.terms.object(destroyed.value);
            // A cell must say that it was emptied, or it would hold what it did on entry.
            for (address, value) in &mut state.memory.cells {
                if self.frame.domain.terms.object(*address) == object {
                    *value = self.frame.domain.atom(address.index(), Birth::Joined);
                }
            }
        }
        Some(())
    }

    fn model_edge(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        outcome: &'a Outcome,
    ) -> Vec<Event> {
        let mut edge = match self.wants_call(state) {
            true => self.call_edge(scope.target, scope.invocation, Some(scope.result)),
            false => vec![Event::new(label!("call"), &[])],
        };
        for (label, args) in scope.labels(&mut self.frame, state, outcome) {
            let assumption = if label == label!("null") {
                (outcome.is_rare || self.may_be_checked(state, scope))
                    .then_some(Assumption::InputIsRefused)
            } else if label == label!("alloc") {
                self.needs_missing_buffer(scope, outcome).then_some(Assumption::CalleeStateHolds)
            } else {
                (label == label!("deref") && self.frame.catches_null_errors())
                    .then_some(Assumption::ErrorIsCaught)
            };
            edge.push(Event { label, args, assumption });
        }
        edge.extend(self.added_to_call(state, scope.target, scope.invocation, Some(scope.result)));
        edge
    }

    /// Whether the arguments of a call come from the callers, or have passed another test.
    fn may_be_checked(&self, state: &State, scope: &Scope<'_, 'a>) -> bool {
        let (domain, args) = (&self.frame.domain, &scope.invocation.args);
        let terms = &domain.terms;
        let are_given =
            !self.frame.routine.takes_anything() && args.iter().all(|it| terms.is_input(it.value));
        if !domain.dialect.has_objects {
            return are_given;
        }
        let are_given = are_given && !domain.dialect.is_anonymous(self.frame.routine.head);
        let receiver = scope.invocation.receiver.filter(|_| scope.receiver_class.is_some());
        let is_variable = |it: &Arg| terms.is_input(it.value) && !terms.is_literal(it.value);
        let is_argument =
            |value| domain.as_int(value).is_none() && args.iter().any(|it| it.value == value);
        let is_passed = |&(test, range): &(Val, Range)| {
            let (operands, failure) = match terms.get(test) {
                // The built-in tests are of an object's class, and not of what it holds.
                Term::Pure(name, ..) if domain.dialect.is_builtin_name(name) => return false,
                Term::Pure(_, a, b) => ([a, b], domain.null()),
                Term::Binary(BinaryOp::In, a, b) => ([a, b], 0),
                _ => return false,
            };
            !range.contains(failure) && operands.into_iter().any(is_argument)
        };
        (are_given && args.iter().chain(&receiver).any(is_variable))
            || state.memory.facts.iter().any(is_passed)
    }

    pub(super) fn assume_condition(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        condition: &Condition,
        holds: bool,
    ) -> bool {
        match condition {
            Condition::Truth(value, truth) => {
                let value = scope.value(&mut self.frame, state, value).value;
                self.frame.domain.assume_truth(&mut state.memory, value, *truth == holds)
            }
            Condition::Compare(left, op, right) => {
                let (left, right) = (
                    scope.value(&mut self.frame, state, left).value,
                    scope.value(&mut self.frame, state, right).value,
                );
                self.frame.domain.assume_comparison(
                    &mut state.memory,
                    left,
                    if holds { *op } else { negation(*op) },
                    right,
                )
            }
        }
    }
}

/// The argument that a condition tests.
fn is_about(condition: &Condition, invocation: &Invocation<'_>) -> Option<Val> {
    let (Condition::Truth(Expr::Arg(index), _) | Condition::Compare(Expr::Arg(index), ..)) =
        condition
    else {
        return None;
    };
    Some(invocation.args.get(*index)?.value)
}

fn makes_object(model: &Model) -> bool {
    model.outcomes.iter().any(|outcome| outcome.returns == Some(Expr::New))
}

fn gives_null(outcome: &Outcome) -> bool {
    outcome.labels.iter().any(|it| LabelId::of(it.info) == label!("null"))
}
