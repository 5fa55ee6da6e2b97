//! Little shows that the value is ever null.

use everypath_ir::{Op, OpKind, Operand, Place, Projection, Rvalue};
use everypath_program::link::OpId;
use everypath_search::assumption::Assumption;
use everypath_search::evidence::TraceStep;
use everypath_semantics::Shape;

use super::{Case, DoubtKind, Ground, Scope, is_null, lookups};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "defensive-test",
        meaning: "Only a test suggests that an argument, a stored pointer or, in C, what a helper \
            gets from a call can be null. No caller passes null, and the use is not on the null \
            side of the test.",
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
                  for that. Many programs choose not to survive it. The rule \
            `unchecked-allocation` reports these.",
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
        meaning: "A callee gives null when its search runs out or, in C, for any reason but a \
            failed call. The caller may know that what it asks for is there.",
        scope: Scope::Nulls,
        ground: Ground::Step(lookups::search_result),
    },
    DoubtKind {
        name: "zeroed-field",
        meaning: "A pointer is null only because its struct was zeroed, and the function also sets \
            that field in a loop or hands out its address. It may always do so first.",
        scope: Scope::Nulls,
        ground: Ground::Step(zeroed_field),
    },
    DoubtKind {
        name: "matched-before",
        meaning: "A lookup, such as a regular expression's, is made in a part of what an earlier \
            one was tested to accept. That one may have settled it.",
        scope: Scope::Nulls,
        ground: Ground::Step(lookups::matched_before),
    },
    DoubtKind {
        name: "arranged-by-test",
        meaning: "A library's lookup is made in a test function, which has arranged for it to \
            succeed and would rightly fail otherwise.",
        scope: Scope::Nulls,
        ground: Ground::Step(lookups::arranged_by_test),
    },
    DoubtKind {
        name: "own-source",
        meaning: "A lookup is made by a function that names a Python file, as a `setup.py` does to \
            find its version. Its author knows what that file holds.",
        scope: Scope::Nulls,
        ground: Ground::Step(lookups::own_source),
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

fn zeroed_field(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    is_null(step).then_some(())?;
    let OpKind::Assign { value: Rvalue::Load(read), .. } = case.op(step)? else { return None };
    let field = |place: &Place| {
        place.path.iter().rev().find_map(|it| match it {
            Projection::Field(field) | Projection::Member(field) => Some(field.name),
            Projection::Index(_) => None,
        })
    };
    let name = field(read)?;
    let shape = Shape::new(case.linked, case.linked.routine(step.routine));
    let is_in_loop = |block| {
        let position = shape.position(block);
        position.is_some_and(|at| shape.order[..=at].iter().any(|it| it.loop_end > Some(at)))
    };
    let may_set = |((block, _), op): (OpId, &Op)| {
        op.span.start < step.span.start
            && match &op.kind {
                OpKind::Assign { value: Rvalue::AddressOf(place), .. }
                    if field(place) == Some(name) =>
                {
                    true
                }
                OpKind::Assign { target, value, .. } => {
                    field(target) == Some(name)
                        && is_in_loop(block)
                        && !matches!(value, Rvalue::Zeroed | Rvalue::Copy(Operand::Constant(_)))
                }
                _ => false,
            }
    };
    case.linked
        .routine(step.routine)
        .ops()
        .any(may_set)
        .then(|| format!("`{name}` may always have been set since it was zeroed"))
}
