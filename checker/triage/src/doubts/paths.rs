//! The path itself may not exist.

use everypath_search::assumption::Assumption;

use super::{DoubtKind, Ground, Scope};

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
        scope: Scope::Releases,
        ground: Ground::Assumed(&[Assumption::PointersAreDistinct], |case, step| {
            let source = case.source(step);
            format!("the loop at `{source}` may find another item in its next round")
        }),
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
