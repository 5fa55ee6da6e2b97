//! The ends of blocks.

use everypath_ir::{
    Block, BlockId, Case, Constant, Op, OpKind, Operand, Rvalue, Storage, Terminator, Type, UnaryOp,
};
use everypath_program::sets::{LabelSet, label};
use everypath_queries::automaton::Comparison;
use everypath_semantics::{compared, comparison, negation, spelling};
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::matching::{Arg, Event};
use crate::record::Assumed;
use crate::state::{Cause, PartialMatch, Raising, State};
use crate::summary::Decision;

/// How many blocks after a test are looked at for the end of an assertion.
const LONGEST_ASSERTION: usize = 7;

/// What a branch compares.
struct Tested {
    condition: Val,
    left: Arg,
    op: Comparison,
    right: Arg,
    /// `left` is compared with null.
    is_null_test: bool,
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
        if tested.is_open && self.needs_positive_error(&state, tested, truth) {
            self.frame.give_up_all(&mut state);
        }
        if tested.is_open
            && !self.frame.domain.assume_side(&mut state.memory, tested.condition, truth)
        {
            return self.frame.pool.give(state);
        }
        if tested.is_open
            && self.skips_loop_on_no_evidence(tested, target)
            && state.partials.iter().any(|it| self.frame.machine(it).waits_for_value)
        {
            self.frame.give_up_all(&mut state);
        }
        let op = if truth { tested.op } else { negation(tested.op) };
        let is_null = tested.is_null_test && op == Comparison::Eq;
        state.is_failing |= is_null && self.frame.domain.terms.is_new(tested.left.value);
        let sides = [tested.left.value, tested.right.value];
        if op == Comparison::Eq
            && tested.is_open
            && !sides.iter().any(|it| self.frame.domain.terms.is_literal(*it))
        {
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
        let is_null = is_null && self.is_belief(tested, target, avoided);
        let about_null = [(label!("tested"), tested.is_null_test), (label!("null"), is_null)];
        let about_null = about_null.into_iter().filter(|it| it.1).map(|it| it.0);
        if self.matcher.wants(
            &self.frame,
            &state,
            LabelSet::of(about_null.clone().chain([label!("assume")])),
        ) {
            let operator = Arg::new(self.frame.domain.terms.intern(Term::Text(spelling(op))), None);
            let mut edge = SmallVec::<[Event; 3]>::new();
            edge.push(Event::new(label!("assume"), &[tested.left, operator, tested.right]));
            edge.extend(about_null.map(|label| Event::new(label, &[tested.left])));
            self.matcher.emit(&self.frame, &mut state, &edge);
        }
        self.flow(state, target);
    }

    /// Whether the branch leaves a loop at once because something is empty that its author may know
    /// never to be: anything but an argument, or a stream.
    fn skips_loop_on_no_evidence(&self, tested: &Tested, target: BlockId) -> bool {
        let (node, terms) =
            (&self.frame.shape.order[self.frame.position], &self.frame.domain.terms);
        let leaves = node
            .loop_end
            .zip(self.frame.shape.position(target))
            .is_some_and(|(end, target)| target >= end);
        leaves
            && !tested.is_null_test
            && terms.born(tested.condition) < node.site
            && !self.is_given(tested.condition)
    }

    /// A callee that fails with any status but 0, and a caller that tests for a negative one, both
    /// know that it is never positive.
    fn needs_positive_error(&self, state: &State, tested: &Tested, truth: bool) -> bool {
        let is_concerned = |it: &PartialMatch| {
            self.frame.machine(it).waits_for_value
                || self.frame.machine(it).labels.meets(self.frame.machines.modelled)
        };
        let op = if truth { tested.op } else { negation(tested.op) };
        op == Comparison::Ge
            && state.partials.iter().any(is_concerned)
            && self.frame.domain.as_int(tested.right.value) == Some(0)
            && self.frame.domain.terms.birth(tested.left.value) == Some(Birth::Unknown)
            && self.frame.domain.range(&state.memory, tested.left.value)
                == Range::point(0).complement()
    }

    /// Whether a test for null shows that its author thinks the value may be null.
    fn is_belief(&self, tested: &Tested, target: BlockId, avoided: BlockId) -> bool {
        // Where a callee gives back what it was given, the test is for its other results.
        let is_handed_back =
            self.frame.domain.terms.is_input(tested.left.value) && self.tests_result();
        let is_asserted = self.asserts(target, None) || self.asserts(avoided, Some(target));
        !is_handed_back && !is_asserted && !self.ends_walk(target)
    }

    fn tests_result(&self) -> bool {
        let block = self.frame.block();
        let mut tested = compared(block).map(|it| it.0).or(block.end.operand());
        for op in block.ops.iter().rev() {
            let Some(Operand::Var(var, _)) = tested else { break };
            match &op.kind {
                OpKind::Call(call) if call.result == Some(var) => return true,
                OpKind::Assign { target, value, .. } if target.as_var() == Some(var) => {
                    tested = if let Rvalue::Copy(from) = value { Some(*from) } else { None };
                }
                _ => {}
            }
        }
        false
    }

    /// Whether the tests from `start` on are the rest of an assertion, which may lead to `success`.
    fn asserts(&self, start: BlockId, success: Option<BlockId>) -> bool {
        let (body, mut next) =
            (self.frame.routine.body(), SmallVec::<[BlockId; 8]>::from_elem(start, 1));
        let is_test = |op: &Op| matches!(&op.kind, OpKind::Assign { target, .. } if body.var(target.var).storage == Storage::Temporary);
        let mut can_fail = false;
        for index in 0..LONGEST_ASSERTION {
            let Some(&id) = next.get(index) else { break };
            let (block, node) = (
                body.block(id),
                self.frame.shape.position(id).map(|it| &self.frame.shape.order[it]),
            );
            match block.end {
                Terminator::Unreachable => can_fail |= block.ops.is_empty(),
                Terminator::Branch { then, otherwise, .. }
                    if block.ops.iter().all(is_test)
                        && node.is_some_and(|it| it.sole_predecessor.is_some()) =>
                {
                    next.extend([then, otherwise])
                }
                _ => {}
            }
        }
        can_fail && success.is_none_or(|it| next.contains(&it))
    }

    /// A walk along a list tests for its end whether or not it can ever get there.
    fn ends_walk(&self, target: BlockId) -> bool {
        let is_left = |header: usize| {
            self.frame.shape.order[header]
                .loop_end
                .is_some_and(|end| Some(end) <= self.frame.shape.position(target))
        };
        !self.frame.routine.takes_anything()
            && (self.frame.position.saturating_sub(1)..=self.frame.position).any(is_left)
    }

    fn is_given(&self, value: Val) -> bool {
        match self.frame.domain.terms.get(value) {
            Term::Initial(_) => false,
            Term::Atom { .. } => self.frame.domain.terms.is_new(value),
            term => term.children().all(|it| self.is_given(it)),
        }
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
