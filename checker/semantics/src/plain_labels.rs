//! The labels that follow from a function's own text, whatever path leads to them.

use everypath_ir::provenance::{Point, Remark};
use everypath_ir::{
    BinaryOp, Call, FunctionKind, OpKind, Operand, Rvalue, Storage, Symbol, Terminator, VarId,
};
use everypath_program::link::{Linked, Meaning, Routine, Target};
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::models::{Addition, last_part};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{Naming, result_of};

/// The labels that may come with `entry`.
pub fn labels_with_entry() -> LabelSet {
    LabelSet::of([label!("function"), label!("decorator"), label!("coroutine")])
}

/// The labels of a function's first edge, each with its argument if it has one.
pub fn entry_labels(routine: &Routine<'_>) -> impl Iterator<Item = (LabelId, Option<Symbol>)> {
    let head = routine.head;
    let function = (label!("function"), Some(last_part(head.name.as_str()).into()));
    let coroutine = (head.kind == FunctionKind::Async).then_some((label!("coroutine"), None));
    let decorators =
        head.decorators.iter().flatten().map(|name| (label!("decorator"), Some(*name)));
    [(label!("entry"), None), function].into_iter().chain(coroutine).chain(decorators)
}

/// Whether an assignment of `value` waits. A call says so itself.
pub fn is_awaited(routine: &Routine<'_>, value: &Rvalue) -> bool {
    let operand = match value {
        Rvalue::Opaque(operands) => operands.first().copied(),
        Rvalue::Binary(BinaryOp::Item, items, _) => Some(*items),
        _ => None,
    };
    let remarks = || routine.provenance().remarks();
    operand.is_some_and(|it| remarks().on(routine.body(), it).any(|it| it == Remark::Awaited))
}

/// Those of `wanted` that a call has and that take no argument, but for those of its own model.
pub fn call_flags(
    linked: &Linked<'_>,
    routine: &Routine<'_>,
    (point, call, target): (Point, &Call, &Target<'_>),
    wanted: LabelSet,
) -> SmallVec<[LabelId; 2]> {
    let mut flags = SmallVec::new();
    let mut add = |label, holds: &dyn Fn() -> bool| {
        flags.extend((wanted.contains(label) && holds()).then_some(label))
    };
    add(label!("await"), &|| call.awaited);
    add(label!("ignored"), &|| is_ignored(routine, point, call));
    add(label!("must_use"), &|| must_be_used(linked, routine, (point, call, target), 2));
    flags
}

/// A function that only ever returns such a result is one too, through `depth` calls.
fn must_be_used(
    linked: &Linked<'_>,
    routine: &Routine<'_>,
    site: (Point, &Call, &Target<'_>),
    depth: u8,
) -> bool {
    let attributes =
        linked.name_of(site.2).and_then(|name| routine.provenance().attributes_of(name));
    let is_marked = |it: &Addition| labels_of(it).contains(label!("must_use"));
    let passes_one_on = |callee: &Routine<'_>| {
        let blocks = callee.body().blocks.iter().enumerate();
        let mut returns = blocks.filter(|it| matches!(it.1.end, Terminator::Return(_))).peekable();
        returns.peek().is_some() && returns.all(|(number, block)| {
            let Some(index) = block.end.operand().and_then(|value| result_of(block, value)) else { return false };
            let point = (everypath_ir::BlockId::new(number), index);
            matches!((&block.ops[index as usize].kind, callee.meaning(point)),
                (OpKind::Call(call), Some(Meaning::Call(target))) if must_be_used(linked, callee, (point, call, target), depth - 1))
        })
    };
    attributes.is_some_and(|it| it.must_be_used)
        || !Naming::new(linked, routine).additions_to_call(site, is_marked).is_empty()
        || (depth > 0 && site.2.routine().is_some_and(|id| passes_one_on(linked.routine(id))))
}

/// The labels that an addition may give.
pub fn labels_of(addition: &Addition) -> LabelSet {
    LabelSet::of(addition.model.outcomes[0].labels.iter().map(|label| LabelId::of(label.info)))
}

/// Whether no path reads the result of a call, or a variable that it is copied to.
fn is_ignored(routine: &Routine<'_>, (block, index): Point, call: &Call) -> bool {
    let body = routine.body();
    let span = body.block(block).ops[index as usize].span;
    let Some(result) = call.result else { return false };
    if routine.provenance().remarks().at(body, span).any(|it| it == Remark::Discarded) {
        return false;
    }
    let is_addressed = |var| {
        body.ops().any(|op| matches!(&op.kind, OpKind::Assign { value: Rvalue::AddressOf(it), .. } if it.var == var))
    };
    let is_private =
        |var: VarId| !matches!(body.var(var).storage, Storage::Global(_)) && !is_addressed(var);
    let (mut pending, mut seen) = (vec![(result, block, index as usize + 1)], FxHashSet::default());
    'paths: while let Some(next @ (held, id, first)) = pending.pop() {
        if !seen.insert(next) {
            continue;
        }
        let (block, is_held) =
            (body.block(id), |it| matches!(it, Operand::Var(var, _) if var == held));
        pending.extend(block.on_raise.map(|handler| (held, handler, 0)));
        for (position, op) in block.ops.iter().enumerate().skip(first) {
            let (mut is_read, mut written) =
                (matches!(op.kind, OpKind::Mention(var) if var == held), None);
            op.kind.for_each_operand(&mut |operand| is_read |= is_held(operand));
            match &op.kind {
                OpKind::Assign { target, value, .. } => {
                    written = target.as_var();
                    is_read |= matches!(value, Rvalue::Load(place) | Rvalue::AddressOf(place) if place.var == held);
                    if let Some(copy) = written
                        .filter(|&it| is_read && matches!(value, Rvalue::Copy(_)) && is_private(it))
                    {
                        pending.push((copy, id, position + 1));
                        is_read = false;
                    }
                }
                OpKind::Call(call) => written = call.result,
                OpKind::Declare(_) | OpKind::Mention(_) => {}
            }
            match (is_read, written == Some(held)) {
                (true, _) => return false,
                (_, true) => continue 'paths,
                _ => {}
            }
        }
        if block.end.operand().is_some_and(is_held) {
            return false;
        }
        pending.extend(block.end.targets().into_iter().map(|target| (held, target, 0)));
    }
    true
}
