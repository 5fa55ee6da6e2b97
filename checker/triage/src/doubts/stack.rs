//! A pointer that is not from the heap may do no harm where it is left or freed.

use everypath_ir::provenance::Point;
use everypath_ir::{BlockId, Op, OpKind, Operand, Place, Rvalue, Terminator};
use everypath_program::link::{Meaning, Routine, Target};
use everypath_program::names::excerpt;
use everypath_program::sets::label;
use everypath_search::evidence::{TraceStep, What};

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "lent-address",
        meaning: "A local's address is stored for calls that follow, and no path takes it back. \
              Nothing may read it once the function has returned.",
        scope: Scope::All,
        ground: Ground::Step(lent_address),
    },
    DoubtKind {
        name: "repeated-test",
        meaning: "A pointer that is not from the heap is freed under a test of memory that was made before. \
          The calls between the two may leave that memory alone.",
        scope: Scope::Releases,
        ground: Ground::Step(repeated_test),
    },
];

fn repeated_test(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    (matches!(step.what, What::Decision { .. }) && case.machine.labels.contains(label!("nonheap")))
        .then_some(())?;
    let routine = case.linked.routine(step.routine);
    let (body, file, own) =
        (routine.body(), &case.linked.sources[routine.unit.file], case.source(step));
    let loads = |block: BlockId| {
        body.block(block).ops.iter().any(|op| {
            matches!(op.kind, OpKind::Assign { value: Rvalue::Load(_), .. })
                && step.span.start <= op.span.start
        })
    };
    let mut earlier = body.blocks.iter().filter(|it| {
        matches!(it.end, Terminator::Branch { .. }) && it.end_span.end <= step.span.start
    });
    (loads(step.point.0) && earlier.any(|it| excerpt(file, it.end_span) == own))
        .then(|| format!("`{own}` may be as it was at an earlier test"))
}

fn lent_address(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let is_store = matches!(step.what, What::Move { label, .. } if label == label!("stored"));
    (is_store && case.machine.labels.contains(label!("outlives"))).then_some(())?;
    let routine = case.linked.routine(step.routine);
    let op = routine.body().block(step.point.0).ops.get(step.point.1 as usize)?;
    let is_used_by_storer = match (&op.kind, routine.meaning(step.point)) {
        (OpKind::Assign { target, .. }, _) if is_meant_for_callers(routine, step.point, target) => {
            return None;
        }
        (_, Some(Meaning::Call(target))) => {
            target.routine().is_some_and(|id| runs_code(case.linked.routine(id), 0))
        }
        _ => false,
    };
    (is_used_by_storer || runs_code(routine, op.span.end)).then(|| {
        format!("`{}` may store the address only for the calls that follow", case.source(step))
    })
}

/// Whether the place is a result of the function, or one that it restores on another path.
fn is_meant_for_callers(routine: &Routine<'_>, (block, index): Point, place: &Place) -> bool {
    let body = routine.body();
    let is_output =
        place.deref && place.path.is_empty() && body.params.iter().any(|it| it.var == place.var);
    let returns_it = |end: &Terminator| matches!(end, Terminator::Return(Some(Operand::Var(var, _))) if *var == place.var);
    let restores = |op: &Op| matches!(&op.kind, OpKind::Assign { target, .. } if (target.var, target.deref, &target.path) == (place.var, place.deref, &place.path));
    let mut later = body.block(block).end.targets();
    let mut next = 0;
    while let Some(&block) = later.get(next) {
        for target in body.block(block).end.targets() {
            later.extend((!later.contains(&target)).then_some(target));
        }
        next += 1;
    }
    let mut after = body.block(block).ops[index as usize + 1..]
        .iter()
        .chain(later.iter().flat_map(|it| &body.block(*it).ops));
    is_output || body.blocks.iter().any(|block| returns_it(&block.end)) || after.any(restores)
}

/// Whether a function calls anything but the library, from `offset` in its file on.
fn runs_code(routine: &Routine<'_>, offset: u32) -> bool {
    routine.ops().any(|(point, op)| {
        op.span.start >= offset && matches!(routine.meaning(point), Some(Meaning::Call(target)) if !matches!(target, Target::Model { .. }))
    })
}
