//! The path needs a state that its author may know never to occur, and no caller shows it.

use everypath_search::assumption::Assumption;

use super::{DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[
    DoubtKind {
        name: "unshown-condition",
        meaning: "The use, or the store that loses a value, is reached only under a condition on \
            arguments or stored state, and no caller shows that it holds on this path.",
        scope: Scope::LeaksAndMissingValues,
        ground: Ground::Assumed(&[Assumption::GuardHolds], |case, step| {
            let source = case.source(step);
            format!("it depends on `{source}`, which no caller shows to go this way")
        }),
    },
    DoubtKind {
        name: "missing-case",
        meaning: "A `switch`, or a series of tests of one variable, has no case for the value. \
            The cases may be all that there are.",
        scope: Scope::MissingValues,
        ground: Ground::Assumed(&[Assumption::NoCaseMatches], |case, step| {
            let source = case.source(step);
            format!("the cases at `{source}` may be all that there are")
        }),
    },
    DoubtKind {
        name: "search-finds-nothing",
        meaning: "A loop ends without the assignment that it is there for. It may always find \
            what it seeks.",
        scope: Scope::MissingValues,
        ground: Ground::Assumed(&[Assumption::LoopFindsNothing], |case, step| {
            let source = case.source(step);
            format!("the loop at `{source}` may always find what it seeks")
        }),
    },
    DoubtKind {
        name: "earlier-round",
        meaning: "A loop sets the value in one round and uses it, under a condition, in another. \
            Its data may always come in that order.",
        scope: Scope::MissingValues,
        ground: Ground::Assumed(&[Assumption::UseComesFirst], |_, _| {
            "an earlier round of the loop may always have set it".into()
        }),
    },
    DoubtKind {
        name: "empty-loop",
        meaning: "A loop over anything but an argument or a stream runs no round, or any loop \
            because its count is negative. Its data may never be so.",
        scope: Scope::LeaksAndMissingValues,
        ground: Ground::Assumed(&[Assumption::LoopIsEmpty], |case, step| {
            let source = case.source(step);
            format!("the loop at `{source}` may always run at least once")
        }),
    },
    DoubtKind {
        name: "guarded-release",
        meaning: "A release is skipped by a small condition of its own, as in `if (size) \
            free(text);`. That may be true whenever there is something to release.",
        scope: Scope::Leaks,
        ground: Ground::Assumed(&[Assumption::ReleaseIsSkipped], |case, step| {
            let source = case.source(step);
            format!("`{source}` may hold whenever there is something to release")
        }),
    },
    DoubtKind {
        name: "open-flag",
        meaning: "A callee releases a value again only under a stored flag, which may say \
            whether it is still open.",
        scope: Scope::Releases,
        ground: Ground::Assumed(&[Assumption::FlagIsSet], |case, step| {
            let source = case.source(step);
            let function = case.function(step);
            format!("`{source}` may tell `{function}` that it was already released")
        }),
    },
    DoubtKind {
        name: "sizes-in-step",
        meaning: "A comparison of two sizes skips the assignment, as where a buffer grows only \
            when it is full. Its author may keep the sizes so that an empty one is \
            always full.",
        scope: Scope::MissingValues,
        ground: Ground::Assumed(&[Assumption::BufferHasRoom], |case, step| {
            format!(
                "the sizes in `{}` may be kept so that the assignment always runs first",
                case.source(step)
            )
        }),
    },
];
