//! The path rests on an exception, or on a failed assertion.

use everypath_ir::{
    ArgumentKind, Block, BlockId, Callee, Function, Op, OpKind, Operand, Origin, Rvalue, Symbol,
    Terminator, VarId,
};
use everypath_program::link::{Meaning, Routine, Target};
use everypath_program::names::Namer;
use everypath_search::assumption::Assumption;
use everypath_search::evidence::{Decision, TraceStep, What};
use everypath_semantics::{Dialect, Shape, callee_name};

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "failed-assertion",
        meaning: "The path goes through an assertion that fails, or takes a null from a test \
            in one.",
        scope: Scope::All,
        ground: Ground::Assumed(&[Assumption::AssertionFails], |case, step| {
            let source = case.source(step);
            format!("it rests on the assertion `{source}`")
        }),
    },
    DoubtKind {
        name: "exception-from-call",
        meaning: "The value is left behind only if an exception from a call leaves the \
            function, and neither a model nor the callee's code shows that the call fails.",
        scope: Scope::Leaks,
        ground: Ground::Assumed(&[Assumption::CallRaises], |case, step| {
            let source = case.source(step);
            format!("it is left behind only if `{source}` raises")
        }),
    },
    DoubtKind {
        name: "unlikely-exception",
        meaning: "An assignment is skipped by an exception that nothing expects there: one from a \
            subscript or a callee that calls nothing, under a handler for all errors, or one that \
            a `contextmanager` of the tree swallows only if it is of a certain class.",
        scope: Scope::MissingValues,
        ground: Ground::Step(unlikely_exception),
    },
    DoubtKind {
        name: "handler-may-raise",
        meaning: "A handler ends in an unknown call that is named for raising or failing, and is \
            no logger's. It may never return.",
        scope: Scope::MissingValues,
        ground: Ground::Step(handler_may_raise),
    },
    DoubtKind {
        name: "error-is-caught",
        meaning: "A handler around the use takes the error, so its author may expect it.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::ErrorIsCaught], |case, step| {
            let source = case.source(step);
            format!("a handler takes the error of `{source}`")
        }),
    },
    DoubtKind {
        name: "caller-may-catch",
        meaning: "The null arises in a lambda, and whatever is given the lambda is not seen to \
            let the error through.",
        scope: Scope::Nulls,
        ground: Ground::Step(caller_may_catch),
    },
];

fn handler_may_raise(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    const WORDS: [&str; 8] =
        ["raise", "throw", "error", "exception", "fail", "fatal", "abort", "exit"];
    matches!(step.what, What::Decision { decision: Decision::Raises, .. }).then_some(())?;
    let routine = case.linked.routine(step.routine);
    let body = routine.body();
    let Terminator::Catch { caught, .. } = body.block(body.block(step.point.0).on_raise?).end
    else {
        return None;
    };
    let shape = Shape::new(case.linked, routine);
    let next = |block: &BlockId| match body.block(*block).end {
        Terminator::Jump(next) => Some(next).filter(|it| {
            shape.position(*it).is_some_and(|at| shape.order[at].sole_predecessor.is_some())
        }),
        _ => None,
    };
    let blocks: Vec<_> = std::iter::successors(Some(caught), next).collect();
    let (call, target) = routine
        .ops()
        .filter(|(id, _)| blocks.contains(&id.0))
        .filter_map(|(id, op)| match (&op.kind, routine.meaning(id)?) {
            (OpKind::Call(call), Meaning::Call(target)) => Some((op.span.end, (call, target))),
            _ => None,
        })
        .max_by_key(|it| it.0)?
        .1;
    let may_raise = matches!(target, Target::Unknown { .. });
    let is_logger = match call.callee {
        Callee::Method { receiver, .. } => {
            Namer::new(case.linked, routine).operand(receiver).to_lowercase().contains("log")
        }
        _ => false,
    };
    let name = callee_name(case.linked, routine, call, target);
    let own_name = name.as_str().rsplit('.').next()?.to_lowercase();
    let only_records = ["set_", "add_", "log_", "print_"]
        .iter()
        .any(|it| own_name.trim_start_matches('_').starts_with(it));
    (may_raise && !is_logger && !only_records && WORDS.iter().any(|it| own_name.contains(it)))
        .then(|| format!("the handler ends in `{name}`, which may always raise"))
}

fn unlikely_exception(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    matches!(step.what, What::Decision { decision: Decision::Raises, .. }).then_some(())?;
    let routine = case.linked.routine(step.routine);
    let handler = routine.body().block(step.point.0).on_raise?;
    let is_quiet = match routine.meaning(step.point) {
        Some(Meaning::Call(target)) => target.routine().is_some_and(|callee| {
            let callee = case.linked.routine(callee);
            let raises = |block: &Block| matches!(block.end, Terminator::Raise(_));
            callee.targets().all(|it| matches!(it, Target::Model { model, .. } if !model.can_raise))
                && !callee.body().blocks.iter().any(raises)
        }),
        _ => {
            let op = routine.body().block(step.point.0).ops.get(step.point.1 as usize)?;
            matches!(op.kind, OpKind::Assign { value: Rvalue::Load(_), .. })
        }
    };
    let expects_it =
        |class: &Option<Symbol>| class.is_none_or(|it| LOOKUP_ERRORS.contains(&it.as_str()));
    let is_expected = caught_by(routine.body().block(handler)).iter().any(expects_it);
    let swallows_some = match routine.meaning((handler, 0)) {
        Some(Meaning::Call(Target::Routine { id, .. })) => {
            let exit = case.linked.routine(*id).body();
            let names_class = |it: &Block| {
                caught_by(it).iter().flatten().any(|it| !it.as_str().starts_with("builtins."))
            };
            exit.origin == Origin::Synthetic && exit.blocks.iter().any(names_class)
        }
        _ => false,
    };
    (swallows_some || (is_quiet && !is_expected))
        .then(|| format!("nothing shows that `{}` raises what is caught there", case.source(step)))
}

/// The classes of the `except` clause that a block is.
fn caught_by(block: &Block) -> &[Option<Symbol>] {
    match &block.end {
        Terminator::Catch { classes, .. } => classes,
        _ => &[],
    }
}

/// What reading an item or an attribute raises.
const LOOKUP_ERRORS: [&str; 5] = [
    "builtins.LookupError",
    "builtins.KeyError",
    "builtins.IndexError",
    "builtins.AttributeError",
    "builtins.TypeError",
];

fn caller_may_catch(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let routine = case.linked.routine(step.routine);
    let is_in_lambda = Dialect::of(routine.unit.language).is_anonymous(routine.head);
    (is_in_lambda && matches!(step.what, What::Move { .. }) && !is_called_unguarded(case, routine))
        .then(|| "whatever calls this lambda may catch the error".into())
}

/// Whether a lambda without parameters goes straight to a function of the tree, which calls it
/// where no handler takes the error of a null.
fn is_called_unguarded(case: &Case<'_>, lambda: &Routine<'_>) -> bool {
    let is_lambda = |op: &Op| match &op.kind {
        OpKind::Assign { target, value: Rvalue::Function(index), .. } => {
            target.as_var().filter(|_| std::ptr::eq(&lambda.unit.functions[*index], lambda.head))
        }
        _ => None,
    };
    let encloses = |it: &&Routine<'_>| {
        let (outer, inner) = (it.head.extent, lambda.head.extent);
        it.unit_index == lambda.unit_index && outer.start <= inner.start && inner.end <= outer.end
    };
    let is_passed_by = |maker: &Routine<'_>| {
        let Some(made) = maker.body().ops().find_map(is_lambda) else { return false };
        maker.calls().any(|(call, target)| {
            let &Target::Routine { id, bound } = target else { return false };
            let mut positional =
                call.args.iter().take_while(|it| it.kind == ArgumentKind::Positional);
            let position =
                positional.position(|it| matches!(it.value, Operand::Var(var, _) if var == made));
            let callee = case.linked.routine(id).body();
            let param = position.and_then(|it| callee.params.get(it + usize::from(bound)));
            param.is_some_and(|param| calls_unguarded(callee, param.var))
        })
    };
    lambda.body().params.is_empty()
        && case.linked.routines.iter().filter(encloses).any(is_passed_by)
}

fn calls_unguarded(function: &Function, param: VarId) -> bool {
    const TAKERS: [&str; 4] = [
        "builtins.AttributeError",
        "builtins.TypeError",
        "builtins.Exception",
        "builtins.BaseException",
    ];
    let may_take = |class: &Option<Symbol>| {
        class
            .is_none_or(|it| TAKERS.contains(&it.as_str()) || !it.as_str().starts_with("builtins."))
    };
    let takes = |block: &Block| matches!(&block.end, Terminator::Catch { classes, .. } if classes.is_empty() || classes.iter().any(may_take));
    let calls = |op: &Op| matches!(&op.kind, OpKind::Call(call) if matches!(call.callee, Callee::Value(Operand::Var(var, _)) if var == param));
    function.ops().any(calls) && !function.blocks.iter().any(takes)
}
