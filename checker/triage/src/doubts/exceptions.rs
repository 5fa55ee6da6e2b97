//! The path rests on an exception, or on a failed assertion.

use everypath_search::assumption::Assumption;
use everypath_search::evidence::{TraceStep, What};
use everypath_semantics::Dialect;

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
        name: "unlikely-exception",
        meaning: "An operation raises that the handler is hardly there for: the handler does \
            not name its exception, and a later call in the `try` may be the reason.",
        scope: Scope::MissingValues,
        ground: Ground::Assumed(&[Assumption::OperationRaises], |case, step| {
            let source = case.source(step);
            format!("nothing shows that `{source}` raises")
        }),
    },
    DoubtKind {
        name: "exception-from-call",
        meaning: "The value is left behind only if an exception from a call leaves the \
            function.",
        scope: Scope::Leaks,
        ground: Ground::Assumed(&[Assumption::CallRaises], |case, step| {
            let source = case.source(step);
            format!("it is left behind only if `{source}` raises")
        }),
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
        meaning: "The null arises in a lambda. Whatever is given the lambda may catch the \
            error, or call it only with values that suit it.",
        scope: Scope::Nulls,
        ground: Ground::Step(caller_may_catch),
    },
];

fn caller_may_catch(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let routine = case.linked.routine(step.routine);
    let is_in_lambda = Dialect::of(routine.unit.language).is_anonymous(routine.head);
    (is_in_lambda && matches!(step.what, What::Move { .. }))
        .then(|| "whatever calls this lambda may catch the error".into())
}
