//! The path rests on one of several things that a callee may do.

use everypath_ir::{OpKind, Operand, Rvalue};
use everypath_search::assumption::Assumption;
use everypath_search::evidence::{TraceStep, What};

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "idle-callee",
        meaning: "A callee does nothing without its result saying so, or only because an \
            argument is null, and no caller shows that this happens.",
        scope: Scope::LeaksAndMissingValues,
        ground: Ground::Assumed(&[Assumption::CalleeDoesNothing], |case, step| {
            let source = case.source(step);
            let function = case.function(step);
            format!("it needs `{function}` to do nothing, because of `{source}`")
        }),
    },
    DoubtKind {
        name: "callee-state",
        meaning: "A callee gives the null, or leaves the memory, only in a state that its \
            caller does not show.",
        scope: Scope::LeaksAndNulls,
        ground: Ground::Assumed(&[Assumption::CalleeStateHolds], |case, step| {
            let function = case.function(step);
            format!("`{function}` does this only in a state that the call does not show")
        }),
    },
    DoubtKind {
        name: "unclear-outcome",
        meaning: "A callee may or may not release or set the value, and neither its result nor \
            its arguments tell which. It may know more, such as a reference count.",
        scope: Scope::All,
        ground: Ground::Assumed(&[Assumption::CalleeOutcome], |case, step| {
            let function = case.function(step);
            format!("nothing here tells what `{function}` did with it")
        }),
    },
    DoubtKind {
        name: "other-owner",
        meaning: "A callee also keeps the value, or puts it only into an object that its \
            caller neither made nor was handed.",
        scope: Scope::LeaksAndNulls,
        ground: Ground::Assumed(&[Assumption::CallerOwns], |case, step| {
            let function = case.function(step);
            format!("`{function}` leaves it with an owner that may answer for it")
        }),
    },
    DoubtKind {
        name: "tested-later",
        meaning: "A callee's output is only copied before its result is tested. The copy may be \
            dropped when that result says that it failed.",
        scope: Scope::MissingValues,
        ground: Ground::Step(tested_later),
    },
    DoubtKind {
        name: "positive-status",
        meaning: "A status that is not 0, and that callers test with `< 0`, would have to be \
            positive.",
        scope: Scope::ModelsAndMissingValues,
        ground: Ground::Assumed(&[Assumption::StatusIsPositive], |case, step| {
            let source = case.source(step);
            format!("it needs an error status at `{source}` to be positive")
        }),
    },
    DoubtKind {
        name: "unknown-stage",
        meaning: "A protocol is taken to be at its first stage on entry, though callers or \
            callees may have moved it on.",
        scope: Scope::All,
        ground: Ground::Assumed(&[Assumption::StageIsInitial], |case, step| {
            let function = case.function(step);
            format!("the callers or callees of `{function}` may have moved the protocol on")
        }),
    },
];

fn tested_later(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let What::Lends(callee) = step.what else { return None };
    let read = case.last_move()?;
    ((read.routine, read.point.0) == (step.routine, step.point.0)).then_some(())?;
    let body = case.linked.routine(step.routine).body();
    let op =
        |step: &TraceStep| Some(&body.block(step.point.0).ops.get(step.point.1 as usize)?.kind);
    let (OpKind::Call(call), OpKind::Assign { value: Rvalue::Copy(_), .. }) =
        (op(step)?, op(read)?)
    else {
        return None;
    };
    let result = call.result?;
    let is_result = |operand| matches!(operand, Operand::Var(var, _) if var == result);
    let mut is_read = body.blocks.iter().filter_map(|block| block.end.operand()).any(is_result);
    body.ops().for_each(|op| op.kind.for_each_operand(&mut |it| is_read |= is_result(it)));
    is_read.then(|| format!("it is only copied, before the result of `{callee}` is looked at"))
}
