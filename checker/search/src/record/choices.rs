//! Where the open branches of a path lie to its match, and to the work that they skip.

use crate::domain::terms::{Term, Val};
use crate::evidence::Decision;
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::record::{Assumed, Entry, Recorder, Taken};
use crate::state::PartialMatch;
use everypath_ir::{BlockId, OpKind, Operand, Storage, Terminator, VarId};
use smallvec::SmallVec;

/// An open decision of a path.
#[derive(Clone, Copy)]
pub(super) struct Choice<'t> {
    pub position: usize,
    pub taken: &'t Taken,
    pub assumed: &'t Assumed,
}

impl Recorder {
    /// The latest first.
    pub(super) fn choices_of<'t>(
        &'t self,
        partial: &PartialMatch,
    ) -> impl Iterator<Item = Choice<'t>> {
        self.path(partial).filter_map(|node| match &node.entry {
            Entry::Decision(taken) => {
                Some(Choice { position: node.position, taken, assumed: taken.assumed.as_ref()? })
            }
            _ => None,
        })
    }

    pub(super) fn is_guard_of_use(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        let join = frame.shape.join(frame.routine, choice.position);
        // Some cases of a `switch` may meet before the one that was taken starts.
        match join.filter(|&it| it >= choice.taken.target) {
            Some(join) => join > frame.position,
            None if matches!(choice.taken.decision, Decision::Case(_) | Decision::NoCase) => true,
            None => {
                choice.taken.avoided.iter().any(|it| self.start_of(frame, *it) > frame.span.start)
            }
        }
    }

    /// Whether the use lies in a round of a loop that began without the value, under a condition
    /// of its own, and only another round can make the assignment.
    pub fn awaits_other_round(&self, frame: &Frame<'_>, partial: &PartialMatch) -> bool {
        let first = if self.has_gone_round(partial) { 0 } else { partial.start as usize + 1 };
        let mut loops = (first..=frame.position).filter_map(|header| {
            Some(header..frame.shape.order[header].loop_end.filter(|&end| end > frame.position)?)
        });
        loops.any(|round| {
            let guards = |it: &Choice<'_>| {
                (round.start + 1..frame.position).contains(&it.position)
                    && frame.shape.order[it.position].loop_end.is_none()
                    && self.is_guard_of_use(frame, it)
            };
            // The callers of an entry point may give it their data in any order.
            let is_given = |it: Choice<'_>| {
                round.contains(&it.position)
                    && matches!(frame.basis(it.assumed.value), Basis::Arguments | Basis::Inputs)
                    && !frame.is_about_own_state(it.assumed.value)
            };
            if frame.routine.takes_anything() && self.choices_of(partial).any(is_given) {
                return false;
            }
            let Some(guard) = self.choices_of(partial).filter(guards).last() else {
                // The condition and the assignment may both lie in the callee in hand.
                let is_in_callee = partial.mark.is_some_and(|it| it.routine != frame.id);
                return is_in_callee
                    && usize::from(partial.decisions) > self.choices_of(partial).count()
                    && self.has_ending_at(partial, frame.position);
            };
            let assignments: Vec<_> = (round.start..round.end)
                .filter(|&it| it != frame.position && self.is_ending(frame, partial, it))
                .collect();
            let is_in_same_round = |&position: &usize| {
                let block = frame.shape.order[position].block;
                frame.leads_to(&[block], |it| it <= round.start, |it| it == frame.position)
            };
            assignments.iter().any(|&it| it >= guard.position)
                && !assignments.iter().any(is_in_same_round)
        })
    }

    pub(super) fn start_of(&self, frame: &Frame<'_>, block: BlockId) -> u32 {
        let block = frame.routine.body().block(block);
        block.ops.first().map_or(block.end_span, |it| it.span).start
    }

    /// As in `p && p->size`, where the null side is also that of the second half.
    pub(super) fn starts_at_half_test(&self, frame: &Frame<'_>, partial: &PartialMatch) -> bool {
        let body = frame.routine.body();
        let Terminator::Branch { then, otherwise, .. } =
            body.block(frame.shape.order[partial.start as usize].block).end
        else {
            return false;
        };
        let shares = |second: BlockId, side| matches!(body.block(second).end, Terminator::Branch { then, otherwise, .. } if then == side || otherwise == side);
        shares(then, otherwise) || shares(otherwise, then)
    }

    /// In `p || n == 0`, the second half says when `p` may be null, and that is a condition too.
    pub(super) fn completes_null_test(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choice: &Choice<'_>,
    ) -> bool {
        let first = frame.shape.order[choice.position].sole_predecessor;
        first.map(|it| frame.routine.body().block(it)).is_some_and(|first| {
            first.end_span == partial.seed
                && first.end.targets().contains(&frame.shape.order[choice.taken.target].block)
        })
    }

    /// The variables that a block reads, but for Python's classes and functions.
    pub(super) fn named_in(&self, frame: &Frame<'_>, position: usize) -> SmallVec<[VarId; 4]> {
        let (body, mut named) = (frame.routine.body(), SmallVec::new());
        let block = body.block(frame.shape.order[position].block);
        let mut add = |operand| {
            if let Operand::Var(var, _) = operand {
                match body.var(var).storage {
                    Storage::Temporary => {}
                    Storage::Global(it) if frame.dialect.is_builtin(it) => {}
                    _ => named.push(var),
                }
            }
        };
        block.ops.iter().for_each(|op| op.kind.for_each_operand(&mut add));
        block.end.operand().into_iter().for_each(add);
        named
    }

    pub(super) fn is_of_argument(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        matches!(frame.domain.terms.get(self.subject(frame, choice.assumed.value)), Term::Param(_))
    }

    /// The value that a condition asks about.
    pub(super) fn subject(&self, frame: &Frame<'_>, value: Val) -> Val {
        let terms = &frame.domain.terms;
        let inner = terms.source(value).or_else(|| terms.get(value).children().next());
        inner.filter(|it| *it < value).map_or(value, |it| self.subject(frame, it))
    }

    /// Where a decision leads, past a block that only jumps on.
    pub(super) fn landing(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> usize {
        let block = frame.routine.body().block(frame.shape.order[choice.taken.target].block);
        let next = match block.end {
            Terminator::Jump(next) if block.ops.is_empty() => frame.shape.position(next),
            _ => None,
        };
        next.unwrap_or(choice.taken.target)
    }

    pub(super) fn goes_to_join(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        let join = frame.shape.join(frame.routine, choice.position);
        choice.taken.target > choice.position
            && [Some(choice.taken.target), Some(self.landing(frame, choice))].contains(&join)
    }

    /// Whether the other side of a branch lets the partial match go before the two sides meet.
    pub(super) fn avoids_ending(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choice: &Choice<'_>,
    ) -> bool {
        let join = frame.shape.join(frame.routine, choice.position).unwrap_or(usize::MAX);
        let is_off_limits = |it| it >= join || it == choice.taken.target || it == choice.position;
        frame
            .leads_to(&choice.taken.avoided, is_off_limits, |it| self.is_ending(frame, partial, it))
    }

    /// Whether a block gives the partial match's variable a value, or let the partial match go on some path.
    pub fn is_ending(&self, frame: &Frame<'_>, partial: &PartialMatch, position: usize) -> bool {
        let assigns = |var: VarId| {
            frame.routine.body().block(frame.shape.order[position].block).ops.iter().any(|op| {
                // `count++` needs a value as much as any other use.
                let mut reads_it = false;
                op.kind.for_each_operand(&mut |it| reads_it |= matches!(it, Operand::Var(read, _) if read == var));
                !reads_it && matches!(&op.kind, OpKind::Assign { target, .. } if target.as_var() == Some(var))
            })
        };
        self.has_ending_at(partial, position)
            || partial.bound().filter_map(|it| frame.variable_at(it.1)).any(assigns)
            || frame.variable_with_null(partial).is_some_and(assigns)
                && position != partial.start as usize
    }
}
