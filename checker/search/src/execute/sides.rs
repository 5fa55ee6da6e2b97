//! What the side of a branch takes for granted.

use everypath_ir::{BlockId, Op, OpKind, Storage, Terminator};
use everypath_queries::automaton::Comparison;
use everypath_semantics::{compared, negation, result_of};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::branches::Tested;
use crate::frame::Frame;
use crate::matching::Arg;
use crate::state::State;

/// How many blocks after a test are looked at for the end of an assertion.
const LONGEST_ASSERTION: usize = 7;

impl Executor<'_> {
    /// Whether the branch leaves a loop at once because something is empty that its author may know
    /// never to be: anything but an argument, or a stream. Or because a count is negative.
    pub fn skips_loop_that_may_always_run(
        &self,
        state: &State,
        tested: &Tested,
        target: BlockId,
    ) -> bool {
        let (node, terms) =
            (&self.frame.shape.order[self.frame.position], &self.frame.domain.terms);
        let leaves = node
            .loop_end
            .zip(self.frame.shape.position(target))
            .is_some_and(|(end, target)| target >= end);
        let is_negative = |it: &Arg| {
            self.frame.dialect.has_types
                && !terms.is_literal(it.value)
                && self.frame.domain.range(&state.memory, it.value).high() < 0
        };
        leaves
            && !tested.is_null_test
            && terms.born(tested.condition) < node.site
            && (!self.is_given(tested.condition)
                || [tested.left, tested.right].iter().any(is_negative))
    }

    /// A callee that fails with any status but 0, and a caller that tests for a negative one, both
    /// know that it is never positive.
    pub fn needs_positive_error(&self, state: &State, tested: &Tested, truth: bool) -> bool {
        let op = if truth { tested.op } else { negation(tested.op) };
        op == Comparison::Ge
            && self.frame.domain.as_int(tested.right.value) == Some(0)
            && self.frame.domain.terms.birth(tested.left.value) == Some(Birth::Unknown)
            && self.frame.domain.range(&state.memory, tested.left.value)
                == Range::point(0).complement()
    }

    /// Why a test for null may not show that its author expects one.
    pub fn assumption_of_null_test(
        &self,
        tested: &Tested,
        target: BlockId,
        avoided: BlockId,
    ) -> Option<Assumption> {
        let Frame { provenance, point, .. } = self.frame;
        if provenance.is_assertion(point)
            || self.asserts(target, None)
            || self.asserts(avoided, Some(target))
        {
            Some(Assumption::AssertionFails)
        } else if provenance.macro_at(point).is_some() {
            Some(Assumption::NullInMacro)
        } else if self.frame.domain.terms.is_input(tested.left.value) && self.tests_result() {
            Some(Assumption::NullIsGivenBack)
        } else {
            self.ends_walk(target).then_some(Assumption::NullEndsWalk)
        }
    }

    fn tests_result(&self) -> bool {
        let block = self.frame.block();
        let tested = compared(block).map(|it| it.0).or(block.end.operand());
        tested.and_then(|operand| result_of(block, operand)).is_some()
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
        !self.frame.routine.is_entry_point
            && (self.frame.position.saturating_sub(1)..=self.frame.position).any(is_left)
    }

    fn is_given(&self, value: Val) -> bool {
        match self.frame.domain.terms.get(value) {
            Term::Initial(_) => false,
            Term::Atom { .. } => self.frame.domain.terms.is_new(value),
            term => term.children().all(|it| self.is_given(it)),
        }
    }
}
