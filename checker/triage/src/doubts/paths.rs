//! The path itself may not exist.

use everypath_ir::{Op, OpKind, Projection, Rvalue};
use everypath_search::assumption::Assumption;
use everypath_search::evidence::{TraceStep, What};

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "long-path",
        meaning: "The path takes more than ten open branches, some of which bear on the null, \
            or goes round a very large loop. Any of them may rule it out.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::BranchesAreIndependent], |_, _| {
            "the path takes many branches, which may rule the null out".into()
        }),
    },
    DoubtKind {
        name: "relinked-pointer",
        meaning: "The value is read from a field again in a loop's next round. A store through \
            another pointer, as in unlinking, may have replaced it.",
        scope: Scope::ReleasesAndNulls,
        ground: Ground::Assumed(&[Assumption::PointersAreDistinct], |case, step| {
            let source = case.source(step);
            format!("the loop at `{source}` may find another item in its next round")
        }),
    },
    DoubtKind {
        name: "drained-by-macro",
        meaning: "A macro meets a freed or null link in a loop's next round. Macros that take an \
            item out of a list or table keep its links right in ways that are not followed.",
        scope: Scope::ReleasesAndNulls,
        ground: Ground::Step(drained_by_macro),
    },
    DoubtKind {
        name: "freed-variable",
        meaning: "What was freed earlier on the path is a variable. Either that is the bug, or \
            the path does not exist.",
        scope: Scope::Releases,
        ground: Ground::Assumed(&[Assumption::VariableIsFreed], |_, _| {
            "what was freed is a variable, and no block of the heap".into()
        }),
    },
    DoubtKind {
        name: "partly-filled",
        meaning: "An element is read that a loop with an unknown bound has not filled. The reading \
                  may stop at the same bound.",
        scope: Scope::MissingValues,
        ground: Ground::Step(partly_filled),
    },
    DoubtKind {
        name: "unconfirmed-path",
        meaning: "States were joined on the way, and the second look could neither find a real \
            path nor rule one out.",
        scope: Scope::All,
        ground: Ground::Assumed(&[Assumption::JoinIsExact], |_, _| {
            "the path could not be confirmed; raising the limit `path-states` may settle it".into()
        }),
    },
];

fn drained_by_macro(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    matches!(step.what, What::NextRound).then_some(())?;
    let end = case.last_move()?;
    let name = case.macro_at(end).filter(|_| end.routine == step.routine)?;
    let unlinks = |(id, op): (_, &Op)| {
        matches!(&op.kind, OpKind::Assign { target, .. } if target.deref)
            && case.provenance(end).macro_at(id).is_some_and(|it| it.name == name)
    };
    let mut ops = case.linked.routine(end.routine).ops();
    ops.any(unlinks).then(|| format!("`{name}` may have taken the item out in the round before"))
}

fn partly_filled(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    matches!(step.what, What::Decision { is_open: true, .. }).then_some(())?;
    let is_round = |it: &TraceStep| {
        matches!(it.what, What::NextRound) && (it.routine, it.point) == (step.routine, step.point)
    };
    let read = case.last_move()?;
    let op = case
        .linked
        .routine(read.routine)
        .body()
        .block(read.point.0)
        .ops
        .get(read.point.1 as usize)?;
    let OpKind::Assign { value: Rvalue::Load(place), .. } = &op.kind else { return None };
    let is_element = place.path.iter().any(|it| matches!(it, Projection::Index(_)));
    (case.machine.is_about_unset() && is_element && case.candidate.trace.iter().any(is_round))
        .then(|| format!("the loop at `{}` may have filled all that is read", case.source(step)))
}
