//! What is left behind may be meant to stay.

use everypath_ir::{BlockId, Class, OpKind, Operand, Terminator, sym};
use everypath_program::link::{Linked, Meaning, OpId, Target};
use everypath_program::sets::label;
use everypath_queries::models::{Ending, Expr};
use everypath_search::evidence::{TraceStep, What};
use everypath_semantics::Dialect;

use super::{Case, DoubtKind, Ground, Scope, model_at};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "replaced-descriptor",
        meaning: "A descriptor is opened after another was closed, and its number is ignored. \
            It is there to take that one's place.",
        scope: Scope::Leaks,
        ground: Ground::Step(replaced_descriptor),
    },
    DoubtKind {
        name: "process-ends",
        meaning: "A library call fails to take the value over, and the test of its result leads \
            straight to the end of the process.",
        scope: Scope::Leaks,
        ground: Ground::Step(process_ends),
    },
    DoubtKind {
        name: "finalizer",
        meaning: "A constructor fails after it has stored the value, and its class has a `__del__` \
            that may release it.",
        scope: Scope::Leaks,
        ground: Ground::Step(finalizer),
    },
];

fn replaced_descriptor(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    (step.routine == case.root && step.span == case.candidate.seed).then_some(())?;
    (case.candidate.end == Some(step.span) && case.machine.labels.contains(label!("open")))
        .then_some(())?;
    let routine = case.root();
    // An object that is dropped at once closes itself, or was only there to make a file.
    let is_object =
        model_at(routine, step.point).is_some_and(|it| it.outcomes[0].returns == Some(Expr::New));
    (!is_object || !Dialect::of(routine.unit.language).collects_garbage).then_some(())?;
    let mut earlier = routine.ops().filter(|(_, op)| op.span.start < step.span.start);
    earlier.find_map(|(id, _)| {
        let Meaning::Call(Target::Model { name, model, .. }) = routine.meaning(id)? else {
            return None;
        };
        let mut labels = model.outcomes.iter().flat_map(|it| &it.labels);
        labels
            .any(|it| it.info.name == "close")
            .then(|| format!("it may be there to replace what `{name}` has closed"))
    })
}

fn process_ends(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let What::Lends(callee) = step.what else { return None };
    let end = case.last_move()?;
    ((end.routine, end.point.0) == (step.routine, step.point.0)).then_some(())?;
    let routine = case.linked.routine(step.routine);
    model_at(routine, step.point)?;
    let ends = |side: BlockId| {
        let exits = |(id, _): (OpId, _)| {
            id.0 == side
                && model_at(routine, id)
                    .is_some_and(|model| model.outcomes.iter().all(|it| it.ends == Ending::Process))
        };
        matches!(routine.body().block(side).end, Terminator::Unreachable)
            || routine.ops().any(exits)
    };
    let Terminator::Branch { then, otherwise, .. } = routine.body().block(step.point.0).end else {
        return None;
    };
    (ends(then) || ends(otherwise))
        .then(|| format!("the process may end at once when `{callee}` fails"))
}

fn finalizer(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let routine = case.root();
    let is_constructor = Dialect::of(routine.unit.language).is_constructor(routine.head);
    (is_constructor && step.routine == case.root && step.span == case.candidate.seed)
        .then_some(())?;
    let body = routine.body();
    let OpKind::Call(made) = &body.block(step.point.0).ops.get(step.point.1 as usize)?.kind else {
        return None;
    };
    let is_stored = body.ops().any(|op| {
        let mut takes_it = false;
        op.kind.for_each_operand(&mut |it| {
            takes_it |= matches!(it, Operand::Var(var, _) if Some(var) == made.result)
        });
        takes_it && matches!(&op.kind, OpKind::Assign { target, .. } if target.deref)
    });
    let class = &routine.unit.classes[routine.head.class?];
    (is_stored && has_finalizer(case.linked, class, DEEPEST_BASE))
        .then(|| format!("the `__del__` of `{}` may release it", class.name))
}

const DEEPEST_BASE: u8 = 4;

/// Bases are matched by their last name, which is enough for a doubt.
fn has_finalizer(linked: &Linked<'_>, class: &Class, depth: u8) -> bool {
    let mut bases = class.bases.iter().flatten().filter_map(|it| it.as_str().rsplit('.').next());
    class.methods.iter().any(|it| it.0 == sym!("__del__"))
        || depth > 0
            && bases.any(|base| {
                let mut all = linked.units.iter().flat_map(|unit| &unit.classes);
                all.any(|it| it.name.as_str() == base && has_finalizer(linked, it, depth - 1))
            })
}
