//! Destructors: C functions that free their argument, at once or when its last reference goes.

use everypath_ir::{BlockId, Call, Language, OpKind, Operand, Rvalue, Terminator, Type, VarId};
use everypath_queries::models::Expr;

use super::{Linked, Meaning, Routine, Target};
use crate::sets::{LabelId, label};

/// A path that does not release may make this many calls: to count down, and to lock for that.
const MOST_OTHER_CALLS: usize = 3;

/// Callees come first, so that a destructor may hand on to another.
pub(super) fn find(linked: &mut Linked<'_>) {
    let is_candidate = |it: &Routine<'_>| {
        let is_pointer = |var| matches!(it.body().var(var).ty, Type::Pointer | Type::Unknown);
        it.unit.language == Language::C
            && it.head.returns == Type::Void
            && (1..=2).contains(&it.body().params.len())
            && it.body().params.iter().all(|param| is_pointer(param.var))
    };
    let mut order: Vec<_> =
        (0..linked.routines.len()).filter(|&it| is_candidate(&linked.routines[it])).collect();
    order.sort_by_key(|&it| linked.routines[it].place.rank);
    // Twice, since in a cycle of calls a callee may come later, and its callers learn from that.
    for &index in order.iter().chain(&order) {
        let routine = &linked.routines[index];
        let released =
            routine.body().params.iter().rposition(|it| releases(linked, routine, it.var));
        linked.routines[index].releases = released;
    }
}

fn releases(linked: &Linked<'_>, routine: &Routine<'_>, param: VarId) -> bool {
    let body = routine.body();
    let mut copies = vec![param];
    for op in body.ops() {
        if let OpKind::Assign { target, value: Rvalue::Copy(Operand::Var(from, _)), .. } = &op.kind
            && copies.contains(from)
        {
            copies.extend(target.as_var());
        }
    }
    // How many other calls each block makes; `None` where it releases.
    let mut calls = vec![Some(0); body.blocks.len()];
    for ((block, index), meaning) in &routine.meanings {
        if let (OpKind::Call(call), Meaning::Call(target)) =
            (&body.block(*block).ops[*index as usize].kind, meaning)
        {
            let is_release =
                target.choices().iter().any(|it| is_released(linked, call, it, &copies));
            calls[block.index()] = calls[block.index()].filter(|_| !is_release).map(|it| it + 1);
        }
    }
    if calls.iter().all(Option::is_some) {
        return false;
    }
    let (mut most, mut stack) = (vec![None; calls.len()], vec![(BlockId::new(0), 0)]);
    while let Some((block, before)) = stack.pop() {
        let Some(own) = calls[block.index()] else { continue };
        let count = (before + own).min(MOST_OTHER_CALLS + 1);
        if Some(count) > most[block.index()] {
            most[block.index()] = Some(count);
            stack.extend(body.block(block).end.targets().into_iter().map(|it| (it, count)));
        }
    }
    let mut returns =
        body.blocks.iter().zip(most).filter(|it| matches!(it.0.end, Terminator::Return(_)));
    returns.all(|it| it.1 <= Some(MOST_OTHER_CALLS))
}

fn is_released(linked: &Linked<'_>, call: &Call, target: &Target<'_>, copies: &[VarId]) -> bool {
    let is_it = |index: usize| matches!(call.args.get(index).map(|it| it.value), Some(Operand::Var(var, _)) if copies.contains(&var));
    match target {
        Target::Routine { id, .. } => linked.routine(*id).releases.is_some_and(is_it),
        Target::Model { model, .. } => model.outcomes.iter().all(|outcome| {
            let mut freed =
                outcome.labels.iter().filter(|it| LabelId::of(it.info) == label!("free"));
            freed.any(|it| matches!(it.args[..], [Expr::Arg(index)] if is_it(index)))
        }),
        // A method that is named as the library's own function is, as in `ops->free(object)`.
        Target::Unknown { name: Some(name), .. } => {
            let model = linked.library(Language::C).functions.get(name);
            model.is_some_and(|model| {
                is_released(
                    linked,
                    call,
                    &Target::Model { name: *name, model, class: None },
                    copies,
                )
            })
        }
        _ => false,
    }
}
