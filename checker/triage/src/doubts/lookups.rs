//! Tells whether a lookup is made in something that its author knows.

use everypath_ir::{
    BlockId, Call, Callee, Constant, Function, Op, OpKind, Operand, Rvalue, Storage, Terminator,
    VarId,
};
use everypath_program::link::{Meaning, Routine, Target};
use everypath_program::sets::label;
use everypath_search::evidence::TraceStep;
use everypath_semantics::{Dialect, Shape, Test, result_of};
use rustc_hash::FxHashSet;

use super::{Case, is_null};

pub(super) fn search_result(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    (is_null(step) && !case.root().takes_anything()).then_some(())?;
    let (routine, id) = (case.linked.routine(step.routine), step.point.0);
    let (body, block) = (routine.body(), routine.body().block(id));
    let only_returns = block.ops.is_empty() && matches!(block.end, Terminator::Return(_));
    (only_returns || is_arm_of_result(body, id)).then_some(())?;
    let shape = Shape::new(case.linked, routine);
    let ways_in =
        || shape.order.iter().filter(|it| body.block(it.block).end.targets().contains(&id));
    let follows_loop = only_returns && ways_in().any(|it| it.loop_end.is_some());
    let is_answer = !Dialect::of(routine.unit.language).has_objects
        && !ways_in().any(|it| may_test_failure(case, routine, it.block));
    (follows_loop || is_answer)
        .then(|| format!("`{}` may always find what it is asked for here", routine.head.name))
}

/// Whether a block is one side of `return found ? item : NULL;`.
fn is_arm_of_result(body: &Function, id: BlockId) -> bool {
    let block = body.block(id);
    let ([Op { kind: OpKind::Assign { target, .. }, .. }], &Terminator::Jump(next)) =
        (&block.ops[..], &block.end)
    else {
        return false;
    };
    let Terminator::Return(Some(result)) = body.block(next).end else { return false };
    body.var(target.var).storage == Storage::Temporary && variable(result) == Some(target.var)
}

/// False if a block ends in a test of anything but the result of a call that can fail.
fn may_test_failure(case: &Case<'_>, routine: &Routine<'_>, id: BlockId) -> bool {
    let block = routine.body().block(id);
    let Some(test) = Test::of(routine, block) else { return true };
    let call = result_of(block, test.left).and_then(|it| routine.meaning((id, it)));
    let Some(Meaning::Call(target)) = call else { return false };
    let callee = target.routine().map(|it| case.linked.routine(it));
    callee.is_none_or(|it| it.near_labels[2].contains(label!("failed")))
}

/// The Python lookup that gives null at this step.
fn failed_lookup<'c>(case: &Case<'c>, step: &TraceStep) -> Option<&'c Call> {
    let routine = case.linked.routine(step.routine);
    (is_null(step) && Dialect::of(routine.unit.language).has_objects).then_some(())?;
    match (
        &routine.body().block(step.point.0).ops.get(step.point.1 as usize)?.kind,
        routine.meaning(step.point)?,
    ) {
        (OpKind::Call(call), Meaning::Call(target)) if is_lookup(target) => Some(call),
        _ => None,
    }
}

pub(super) fn arranged_by_test(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let routine = case.linked.routine(step.routine);
    (is_null(step)
        && Dialect::of(routine.unit.language).is_test(routine.head)
        && matches!(routine.meaning(step.point), Some(Meaning::Call(Target::Model { .. }))))
    .then(|| format!("the test may have arranged for `{}` to succeed", case.source(step)))
}

pub(super) fn own_source(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    failed_lookup(case, step)?;
    let calls = case.linked.routine(step.routine).calls();
    let mut arguments = calls.flat_map(|(call, _)| &call.args);
    arguments.find_map(|argument| match argument.value {
        Operand::Constant(Constant::Str(name))
            if name.as_str().ends_with(".py") && name.as_str().len() > ".py".len() =>
        {
            Some(format!("it may look only in the project's own `{name}`"))
        }
        _ => None,
    })
}

pub(super) fn matched_before(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let (own, routine) = (failed_lookup(case, step)?, case.linked.routine(step.routine));
    let body = routine.body();
    let subject = subject_of(own)?;
    let mut earlier = routine.calls().take_while(|(call, _)| !std::ptr::eq(*call, own));
    earlier
        .any(|(call, target)| {
            is_lookup(target)
                && subject_of(call).is_some_and(|accepted| {
                    let parts = parts_of(body, [accepted].into_iter().chain(call.result));
                    accepted != subject && parts.contains(&subject)
                })
        })
        .then(|| format!("an earlier match may have settled `{}`", case.source(step)))
}

fn is_lookup(target: &Target<'_>) -> bool {
    let Target::Model { model, .. } = target else { return false };
    model.pure && model.outcomes.iter().flat_map(|it| &it.labels).any(|it| it.info.name == "null")
}

/// The last variable among the arguments.
fn subject_of(call: &Call) -> Option<VarId> {
    call.args.iter().rev().find_map(|argument| variable(argument.value))
}

/// `wholes`, and the variables that get a copy, an item, a slice or a method's result of them.
fn parts_of(body: &Function, wholes: impl Iterator<Item = VarId>) -> FxHashSet<VarId> {
    let mut parts: FxHashSet<_> = wholes.collect();
    for op in body.ops() {
        let (from, to) = match &op.kind {
            OpKind::Assign { target, value, .. } => match value {
                Rvalue::Copy(from) | Rvalue::Binary(_, from, _) => {
                    (variable(*from), target.as_var())
                }
                Rvalue::Load(place) => (Some(place.var), target.as_var()),
                Rvalue::Computed(from) | Rvalue::Opaque(from) => {
                    (from.first().copied().and_then(variable), target.as_var())
                }
                _ => continue,
            },
            OpKind::Call(call) if let Callee::Method { receiver, .. } = call.callee => {
                (variable(receiver), call.result)
            }
            _ => continue,
        };
        parts.extend(to.filter(|_| from.is_some_and(|it| parts.contains(&it))));
    }
    parts
}

fn variable(operand: Operand) -> Option<VarId> {
    match operand {
        Operand::Var(var, _) => Some(var),
        Operand::Constant(_) => None,
    }
}
