//! The path rests on something that was not seen.

use everypath_ir::provenance::Unseen;
use everypath_ir::{Op, OpKind, Operand, Rvalue};
use everypath_program::link::{Meaning, Target};
use everypath_program::sets::label;
use everypath_search::assumption::Assumption;
use everypath_search::evidence::{TraceStep, What};
use everypath_semantics::{Test, result_of};

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "unseen-macro",
        meaning: "An unset variable is given to a name that has no declaration, in a file with \
            a missing header. That may be a macro which sets it.",
        scope: Scope::MissingValues,
        ground: Ground::Step(unseen_macro),
    },
    DoubtKind {
        name: "may-not-return",
        meaning: "A branch ends in a call of something whose declaration or class was not \
            seen, and which may never return.",
        scope: Scope::All,
        ground: Ground::Assumed(&[Assumption::UnseenCallReturns], |case, step| {
            let function = case.function(step);
            format!("`{function}` was not seen, and may never return")
        }),
    },
    DoubtKind {
        name: "unseen-layout",
        meaning: "An unset member is read of a struct whose definition was not seen, after the \
            address of another member was taken. What was written there may have covered \
            both.",
        scope: Scope::MissingValues,
        ground: Ground::Step(unseen_layout),
    },
    DoubtKind {
        name: "unseen-constant",
        meaning: "The path goes one way at a test that involves a name with no declaration, in a \
            file with a missing header. Two tests of that name are not known to agree.",
        scope: Scope::MissingValues,
        ground: Ground::Step(unseen_constant),
    },
    DoubtKind {
        name: "unseen-status",
        meaning: "A callee returns a name with no declaration, and the path then takes one side of \
            a test of that result. The name's value may rule that side out.",
        scope: Scope::All,
        ground: Ground::Step(unseen_status),
    },
];

fn unseen_macro(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let provenance = case.provenance(step);
    let Unseen::Callee(name) = unseen_at_use(case, step)? else {
        return None;
    };
    let meaning = case.linked.routine(step.routine).meaning(step.point);
    matches!(meaning, Some(Meaning::Call(Target::Unknown { .. }))).then_some(())?;
    Some(format!(
        "`{name}` may be a macro: the header `{}` was not found",
        provenance.missing_header()?
    ))
}

fn unseen_layout(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let Unseen::Type(name) = unseen_at_use(case, step)? else { return None };
    let body = case.linked.routine(step.routine).body();
    let read = body.block(step.point.0).ops.get(step.point.1 as usize)?;
    let OpKind::Assign { value: Rvalue::Load(read), .. } = &read.kind else { return None };
    let points_inside = |op: &Op| matches!(&op.kind, OpKind::Assign { value: Rvalue::AddressOf(part), .. } if part.var == read.var && !part.path.is_empty());
    body.ops().any(points_inside).then(|| {
        format!("the layout of `{name}` was not seen, so one write may fill several members")
    })
}

/// What a step that reads a location rests on.
fn unseen_at_use(case: &Case<'_>, step: &TraceStep) -> Option<Unseen> {
    let is_use = matches!(step.what, What::Move { label, .. } if label == label!("use"));
    case.provenance(step).unseen_at(step.point).filter(|_| is_use)
}

fn unseen_constant(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    matches!(step.what, What::Decision { is_open: true, .. }).then_some(())?;
    let (provenance, routine) = (case.provenance(step), case.linked.routine(step.routine));
    let Some(Unseen::Name(name)) = provenance.unseen_at(step.point) else {
        return unseen_argument(case, step);
    };
    // A call may return whatever the code tests it for, known or not.
    let block = routine.body().block(step.point.0);
    let is_of_result =
        Test::of(routine, block).is_some_and(|test| result_of(block, test.left).is_some());
    let header = provenance.missing_header().filter(|_| !is_of_result)?;
    Some(format!("the value of `{name}` is not known: the header `{header}` was not found"))
}

/// The test is of a parameter, for which the call on the path gave such a name.
fn unseen_argument(case: &Case<'_>, test: &TraceStep) -> Option<String> {
    let callee = case.linked.routine(test.routine);
    let Operand::Var(tested, _) = Test::of(callee, callee.body().block(test.point.0))?.left else {
        return None;
    };
    let position = callee.body().params.iter().position(|it| it.var == tested)?;
    let earlier = case.candidate.trace.iter().take_while(|it| !std::ptr::eq(*it, test));
    let step =
        earlier.filter(|it| matches!(it.what, What::Calls(id) if id == test.routine)).last()?;
    let caller = case.linked.routine(step.routine).body();
    let OpKind::Call(call) = &caller.block(step.point.0).ops.get(step.point.1 as usize)?.kind
    else {
        return None;
    };
    let Operand::Var(given, _) = call.args.get(position)?.value else { return None };
    (0..=step.point.1).find_map(|index| {
        let Unseen::Name(name) = case.provenance(step).unseen_at((step.point.0, index))? else {
            return None;
        };
        let op = &caller.block(step.point.0).ops[index as usize].kind;
        let is_copy = matches!(op, OpKind::Assign { target, .. } if target.var == given);
        (is_copy || caller.var(given).name == name)
            .then(|| format!("the value of the argument `{name}` is not known"))
    })
}

fn unseen_status(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    matches!(step.what, What::Returns).then_some(())?;
    let Unseen::Name(name) = case.provenance(step).unseen_at(step.point)? else { return None };
    let trace = &case.candidate.trace;
    let position = trace.iter().position(|it| std::ptr::eq(it, step))?;
    let is_call = |it: &&TraceStep| matches!(it.what, What::Calls(id) if id == step.routine);
    let call = trace[..position].iter().rfind(is_call)?;
    // The test may lie further up, past functions that only hand the result on.
    let calls = || trace[..position].iter().filter(|it| matches!(it.what, What::Calls(_)));
    let is_its_test = |it: &TraceStep| {
        matches!(it.what, What::Decision { is_open: true, .. })
            && calls().any(|call| (it.routine, it.point.0) == (call.routine, call.point.0))
    };
    // A trace leaves out a test that leads to no assignment either way.
    let caller = case.linked.routine(call.routine);
    let block = caller.body().block(call.point.0);
    let is_tested = case.machine.is_about_unset()
        && Test::of(caller, block).and_then(|test| result_of(block, test.left))
            == Some(call.point.1);
    let callee = case.linked.routine(step.routine).head.name;
    (is_tested
        || trace[position..]
            .iter()
            .find(|it| !matches!(it.what, What::Returns | What::Lends(_) | What::Assumes(..)))
            .is_some_and(is_its_test))
    .then(|| format!("`{callee}` returns `{name}`, whose value is not known"))
}
