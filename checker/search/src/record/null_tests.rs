//! What a match needs that starts at a test for null.

use everypath_ir::BlockId;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Val};
use crate::evidence::{Need, Needs, TraceStep, What};
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::record::Recorder;
use crate::record::choices::Choice;
use crate::state::PartialMatch;

impl Recorder {
    /// A match that starts at a test for null needs the value to be null, unless the use lies on
    /// the null side itself. Where the test is half of a condition, it needs the other half too.
    pub(super) fn need_of_null_test(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
    ) -> Needs {
        let (start, mut needs) = (partial.start as usize, Needs::new());
        let block = frame.shape.order[start].block;
        let is_test = frame.request.is_none()
            && partial.is_local
            && frame.is_about_null(partial)
            && !frame.is_default(partial);
        let Some((_, value)) = partial.bound().next().filter(|_| is_test) else { return needs };
        let second_half = choices.last().filter(|it| self.completes_null_test(frame, partial, it));
        needs.extend(second_half.map(|it| it.firm_need(frame, Assumption::InputIsNull)));

        let sides = frame.routine.body().block(block).end.targets();
        let reaches_use =
            |side: &&BlockId| frame.shape.leads_past(frame.routine, **side, start, frame.position);
        let is_on_null_side =
            sides.iter().filter(reaches_use).count() < 2 && !self.has_gone_round(partial);
        let input = match frame.basis(value) {
            _ if is_on_null_side && second_half.is_none() => return needs,
            // The match that starts where it was assigned knows more of the path than this one.
            _ if !frame.dialect.has_objects
                && matches!(
                    frame.domain.terms.birth(value),
                    Some(Birth::Null | Birth::JoinedNew)
                ) =>
            {
                None
            }
            Basis::Result
                if !frame.is_joined(value)
                    && self.believes_test_of_result(frame, partial, value) =>
            {
                return needs;
            }
            Basis::Arguments | Basis::Inputs => Some((value, Range::point(frame.domain.null()))),
            Basis::Result | Basis::Hidden => None,
        };
        let point = (block, frame.routine.body().block(block).ops.len() as u32);
        let what = What::Assumes(Assumption::InputIsNull, None);
        needs.insert(
            0,
            Need { input, step: TraceStep { routine: frame.id, span: partial.seed, point, what } },
        );
        needs
    }

    /// Whether a test shows that a call can give null. Half of a condition shows little, and in C
    /// so does a helper's test of what is not known to fail.
    fn believes_test_of_result(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        value: Val,
    ) -> bool {
        let block = frame.shape.order[partial.start as usize].block;
        if frame.domain.terms.is_new(value) || frame.tests_library_result(block) {
            return true;
        }
        match frame.dialect.has_objects {
            true => frame.routine.head.class.is_none() || !self.starts_at_half_test(frame, partial),
            false => frame.routine.takes_anything(),
        }
    }
}
