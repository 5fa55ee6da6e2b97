//! Little shows that the value is ever null.

use everypath_ir::Terminator;
use everypath_program::sets::label;
use everypath_search::assumption::Assumption;
use everypath_search::evidence::{TraceStep, What};
use everypath_semantics::Shape;

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "defensive-test",
        meaning: "Only a test suggests that an argument or a stored pointer can be null. No \
            caller passes null, and the use is not on the null side of the test.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::InputIsNull], |case, step| {
            let source = case.source(step);
            format!("only the test `{source}` suggests a null, and no caller passes one")
        }),
    },
    DoubtKind {
        name: "null-in-macro",
        meaning: "The null comes from a test or a `?:` inside a macro, which guards every use \
            alike.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullInMacro], |case, step| {
            let source = case.source(step);
            format!("it is null only by a test inside `{source}`")
        }),
    },
    DoubtKind {
        name: "end-of-walk",
        meaning: "The null is the end of a walk along a list, for which a loop tests whether \
            or not it can get there.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullEndsWalk], |case, step| {
            let source = case.source(step);
            format!("it is null only if the walk at `{source}` reaches its end")
        }),
    },
    DoubtKind {
        name: "argument-given-back",
        meaning: "A callee gave back its argument, and the test is there for its other \
            results.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullIsGivenBack], |case, step| {
            let source = case.source(step);
            format!("the test `{source}` may be there for other results of the call")
        }),
    },
    DoubtKind {
        name: "unused-default",
        meaning: "The null is a default of `None` that the function cannot run without, or \
            only passes on. Its callers may always replace it.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::DefaultIsUsed], |_, _| {
            "no caller is seen to leave the default of `None` in place".into()
        }),
    },
    DoubtKind {
        name: "implicit-none",
        meaning: "A function gives `None` by falling off its end, which its author may know it \
            never does, or it is a hook that gives nothing else.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullIsImplicit], |case, step| {
            let function = case.function(step);
            format!("`{function}` gives `None` only for want of a result")
        }),
    },
    DoubtKind {
        name: "failed-allocation",
        meaning: "A function gives null only because an allocation failed, and no caller tests \
                  for that. Many programs choose not to survive it. The rule `unchecked-allocation` reports these.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullIsFailure], |case, step| {
            format!("`{}` gives null only when an allocation fails", case.function(step))
        }),
    },
    DoubtKind {
        name: "trusted-result",
        meaning: "Most callers use the function's result without a test, so they may know when \
            it cannot be null.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullIsUntested], |case, step| {
            let function = case.function(step);
            format!("most callers of `{function}` do not test its result")
        }),
    },
    DoubtKind {
        name: "lookup-by-name",
        meaning: "The call names what it wants by a constant, which its author may know to be \
                  there.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::LookupFails], |case, step| {
            let function = case.function(step);
            format!("`{function}` is asked for a fixed name, which may always be there")
        }),
    },
    DoubtKind {
        name: "forwarded-null",
        meaning: "The null goes through two calls or more, past branches that may rule it out.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::NullIsPassedOn], |case, step| {
            let function = case.function(step);
            format!("`{function}` passes it on past branches that may rule it out")
        }),
    },
    DoubtKind {
        name: "search-result",
        meaning: "A callee gives null when its search runs out, and the caller may know that \
            what it seeks is there.",
        scope: Scope::Nulls,
        ground: Ground::Step(search_result),
    },
    DoubtKind {
        name: "matched-before",
        meaning: "A lookup, such as a regular expression's, is made in a part of what an earlier \
            one was tested to accept. That one may have settled it.",
        scope: Scope::Nulls,
        ground: Ground::Step(super::lookups::matched_before),
    },
    DoubtKind {
        name: "checked-by-callers",
        meaning: "A library call gives null only for certain arguments, and those come \
            straight from the function's callers or its stored state, which may have \
            been checked there.",
        scope: Scope::Nulls,
        ground: Ground::Assumed(&[Assumption::InputIsRefused], |case, step| {
            format!("what `{}` is given may have been checked before", case.source(step))
        }),
    },
];

fn search_result(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    let routine = case.linked.routine(step.routine);
    let block = routine.body().block(step.point.0);
    let is_returned =
        step.point.1 as usize == block.ops.len() && matches!(block.end, Terminator::Return(_));
    (is_null(step) && is_returned && !case.root().takes_anything()).then_some(())?;
    let shape = Shape::new(case.linked, routine);
    let mut headers = shape.order.iter().filter(|node| node.loop_end.is_some());
    let follows_loop = block.ops.is_empty()
        && headers
            .any(|node| routine.body().block(node.block).end.targets().contains(&step.point.0));
    follows_loop.then(|| format!("the search in `{}` may always succeed here", routine.head.name))
}

fn is_null(step: &TraceStep) -> bool {
    matches!(step.what, What::Move { label, .. } if label == label!("null"))
}
