//! The ends of blocks.

use everypath_ir::{Block, BlockId, Case, Constant, Operand, Terminator, Type, UnaryOp};
use everypath_program::sets::{LabelSet, label};
use everypath_queries::automaton::Comparison;
use everypath_semantics::{compared, comparison, negation, spelling};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::evidence::Decision;
use crate::execute::Executor;
use crate::matching::{Arg, Event};
use crate::record::Assumed;
use crate::state::{Cause, Raising, State};

/// What a branch compares.
pub(crate) struct Tested {
    pub condition: Val,
    pub left: Arg,
    pub op: Comparison,
    pub right: Arg,
    /// `left` is compared with null.
    pub is_null_test: bool,
    /// The path's facts allow both sides.
    is_open: bool,
}

impl<'a> Executor<'a> {
    pub fn end_block(&mut self, mut state: State, block: &Block) {
        match &block.end {
            Terminator::Jump(target) => self.flow(state, *target),
            Terminator::Branch { condition, then, otherwise } => {
                let value = self.read(&mut state, *condition, 0);
                let known = self.frame.domain.truth(&state.memory, value.value);
                let tested = self.tested(block, *condition, value, known.is_none());
                if known.is_none() {
                    let copy = self.frame.pool.copy(&state);
                    self.branch(copy, &tested, true, *then, *otherwise);
                }
                match known {
                    Some(true) => self.branch(state, &tested, true, *then, *otherwise),
                    _ => self.branch(state, &tested, false, *otherwise, *then),
                }
            }
            Terminator::Switch { value, cases, default, members } => {
                let value = self.read(&mut state, *value, 0).value;
                self.switch(state, value, cases, *default, members);
            }
            Terminator::Choice(targets) => {
                targets.iter().for_each(|target| self.flow(state.clone(), *target))
            }
            Terminator::Return(value) => self.leave_with(state, *value),
            Terminator::Raise(class) => {
                if class.is_some_and(|class| self.frame.dialect.is_assertion_error(class)) {
                    self.assume(&mut state, Assumption::AssertionFails, None);
                }
                self.raise(state, Raising { class: *class, cause: Cause::Statement })
            }
            Terminator::Resume => {
                let raising =
                    state.raising.unwrap_or(Raising { class: None, cause: Cause::Possible });
                self.raise(state, raising);
            }
            Terminator::Catch { classes, caught, otherwise } => {
                let is_caught =
                    state.raising.and_then(|raising| self.frame.catches(classes, raising));
                if is_caught != Some(false) {
                    let mut handled = state.clone();
                    handled.raising = None;
                    self.flow(handled, *caught);
                }
                if is_caught != Some(true) {
                    self.flow(state, *otherwise);
                }
            }
            Terminator::Unreachable => {}
        }
    }

    fn tested(&mut self, block: &Block, condition: Operand, value: Arg, is_open: bool) -> Tested {
        let Some((a, op, b)) = (match self.frame.domain.terms.get(value.value) {
            Term::Binary(op, a, b) => comparison(op).map(|op| (a, op, b)),
            _ => None,
        }) else {
            let is_null_test = !self.frame.dialect.has_objects
                && matches!(self.frame.type_of(condition), Type::Pointer | Type::Unknown);
            let right = Arg::new(self.frame.domain.int(0), None);
            return Tested {
                condition: value.value,
                left: value,
                op: Comparison::Ne,
                right,
                is_null_test,
                is_open,
            };
        };
        let operands = compared(block).map(|it| (it.0, it.2));
        let name = |operand| match operand {
            Operand::Var(var, _) => self.frame.name(var),
            Operand::Constant(_) => None,
        };
        let mut left = Arg::new(a, operands.and_then(|it| name(it.0)));
        let mut right = Arg::new(b, operands.and_then(|it| name(it.1)));
        let is_null = |operand| operand == Operand::Constant(Constant::Null);
        let is_null_test = matches!(op, Comparison::Eq | Comparison::Ne)
            && operands.is_some_and(|it| is_null(it.0) || is_null(it.1));
        if is_null_test && operands.is_some_and(|it| is_null(it.0)) {
            std::mem::swap(&mut left, &mut right);
        }
        Tested { condition: value.value, left, op, right, is_null_test, is_open }
    }

    fn branch(
        &mut self,
        mut state: State,
        tested: &Tested,
        truth: bool,
        target: BlockId,
        avoided: BlockId,
    ) {
        let is_watched = tested.is_open && !state.partials.is_empty();
        if is_watched && self.needs_positive_error(&state, tested, truth) {
            self.assume(&mut state, Assumption::StatusIsPositive, None);
        }
        if tested.is_open
            && !self.frame.domain.assume_side(&mut state.memory, tested.condition, truth)
        {
            return self.frame.pool.give(state);
        }
        if is_watched && self.skips_loop_that_may_always_run(&state, tested, target) {
            self.assume(&mut state, Assumption::LoopIsEmpty, None);
        }
        let op = if truth { tested.op } else { negation(tested.op) };
        let is_null = tested.is_null_test && op == Comparison::Eq;
        state.is_failing |= is_null && self.frame.domain.terms.is_new(tested.left.value);
        let sides = [tested.left.value, tested.right.value];
        // A descriptor may well be known by its number.
        let is_no_name = |it: &Val| {
            let domain = &self.frame.domain;
            domain.terms.is_literal(*it)
                && (domain.dialect.has_objects || domain.as_int(*it).is_some_and(|it| it <= 0))
        };
        if op == Comparison::Eq && tested.is_open && !sides.iter().any(is_no_name) {
            // One value now has two names, and only one of them would be followed.
            self.matcher.tell(&self.frame, &mut state, label!("escape"), |_, _, value| {
                sides.contains(&value).then_some(value)
            });
        }
        let is_swallowing = matches!(
            self.frame.domain.terms.get(tested.condition),
            Term::Unary(UnaryOp::Swallows, _)
        );
        if !state.partials.is_empty() && !is_swallowing {
            // A model has already split the path on the result of a pure function.
            let is_pure = matches!(self.frame.domain.terms.get(tested.condition), Term::Pure(..));
            let assumed = (tested.is_open || is_pure).then(|| {
                let left = self.frame.domain.range(&state.memory, tested.left.value);
                Assumed {
                    value: tested.condition,
                    range: self.frame.domain.values_with_truth(truth),
                    is_listed: op == Comparison::Ne && left.is_few(),
                    is_null,
                    is_zero: left.constant() == Some(0),
                }
            });
            self.matcher.recorder.decision(
                &self.frame,
                &mut state,
                Decision::Condition(truth),
                target,
                &[avoided],
                assumed,
            );
        }
        if tested.is_null_test {
            self.announce_if_retested(&mut state, tested.left);
        }
        let about_null = everypath_semantics::Test::labels_about_null(tested.is_null_test, op);
        if self.matcher.wants(
            &self.frame,
            &state,
            LabelSet::of(about_null.clone().chain([label!("assume")])),
        ) {
            let operator = Arg::new(self.frame.domain.terms.intern(Term::Text(spelling(op))), None);
            let mut edge = SmallVec::<[Event; 3]>::new();
            edge.push(Event::new(label!("assume"), &[tested.left, operator, tested.right]));
            let assumption =
                is_null.then(|| self.assumption_of_null_test(tested, target, avoided)).flatten();
            edge.extend(about_null.map(|label| {
                Event::new(label, &[tested.left])
                    .assuming(assumption.filter(|_| label == label!("null")))
            }));
            self.matcher.emit(&self.frame, &mut state, &edge);
        }
        self.flow(state, target);
    }

    fn switch(
        &mut self,
        mut state: State,
        value: Val,
        cases: &[Case],
        default: BlockId,
        members: &[i64],
    ) {
        let members = Range::of(members.iter().map(|&it| (it, it)));
        if self.frame.domain.range(&state.memory, value).meets(members) {
            self.frame.domain.assume(&mut state.memory, value, members);
        }
        let possible = self.frame.domain.range(&state.memory, value);
        let mut sorted: Vec<_> =
            cases.iter().filter(|it| possible.meets(Range::between(it.low, it.high))).collect();
        sorted.sort_by_key(|case| case.target);
        let values = |cases: &[&Case]| Range::of(cases.iter().map(|it| (it.low, it.high)));
        let by_target = sorted.chunk_by(|a, b| a.target == b.target);
        let mut sides: Vec<_> = by_target
            .map(|same| (values(same), same[0].target, Decision::Case(same[0].low)))
            .collect();
        sides.push((values(&sorted).complement(), default, Decision::NoCase));
        for (allowed, target, decision) in sides {
            let mut state = self.frame.pool.copy(&state);
            if self.frame.domain.assume(&mut state.memory, value, allowed) {
                let others = cases.iter().map(|it| it.target).chain([default]);
                let others: SmallVec<[BlockId; 4]> =
                    others.filter(|it| *it != target).take(4).collect();
                let is_listed = decision == Decision::NoCase
                    && self.frame.domain.range(&state.memory, value).is_few();
                let assumed =
                    Assumed { value, range: allowed, is_listed, is_null: false, is_zero: false };
                self.matcher.recorder.decision(
                    &self.frame,
                    &mut state,
                    decision,
                    target,
                    &others,
                    Some(assumed).filter(|_| possible.constant().is_none()),
                );
                self.flow(state, target);
            }
        }
    }
}
