use std::cmp::Reverse;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use everypath_ir::{Limit, Symbol};
use everypath_program::link::{Linked, RoutineId};
use everypath_search::Tally;
use everypath_triage::Findings;

use crate::{Finding, Step};

/// What a check found, and what it could not do.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Those of high confidence, ordered by path, position and rule.
    pub findings: Vec<Finding>,
    /// Those of low confidence, in the same order. Each has a doubt.
    pub doubtful: Vec<Finding>,
    /// The candidates whose paths the second look showed to be impossible, for testing it.
    #[doc(hidden)]
    pub refuted: Vec<Finding>,
    /// The functions in which a limit ended a search, so that a bug may be missed there.
    pub cuts: Vec<Cut>,
    /// Functions in which the analysis panicked, with the panic's message.
    pub crashes: Vec<Step>,
    /// How many searches ran.
    pub searches: usize,
    /// How many of them a budget ended early.
    pub searches_cut: usize,
    /// Functions with no source and no model, and how many searches each ended, most first.
    pub unknown_functions: Vec<(Symbol, usize)>,
}

/// A function that was not searched in full.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// The function's name in its definition.
    pub at: Step,
    /// The limit to raise.
    pub limit: Limit,
}

impl Report {
    pub(crate) fn new(linked: &Linked<'_>, findings: Findings, tally: &Tally) -> Self {
        let at_name = |id: RoutineId, message| {
            let routine = linked.routine(id);
            routine.step(routine.head.span, message)
        };
        let mut crashes = sorted(&tally.crashes);
        crashes.dedup_by_key(|crash| crash.0);
        let cut = |id| Cut {
            at: at_name(id, "its search ran out of steps".into()),
            limit: Limit::SearchSteps,
        };
        let mut unknown_functions: Vec<_> =
            tally.unknown_functions.iter().map(|it| (*it.key(), *it.value())).collect();
        unknown_functions.sort_by_key(|&(name, count)| (Reverse(count), name));
        Self {
            findings: findings.confident,
            doubtful: findings.doubtful,
            refuted: findings.refuted,
            cuts: sorted(&tally.cut_in).into_iter().map(cut).collect(),
            crashes: crashes.into_iter().map(|(id, message)| at_name(id, message)).collect(),
            searches: tally.searches.load(Ordering::Relaxed),
            searches_cut: tally.cut.load(Ordering::Relaxed),
            unknown_functions,
        }
    }
}

/// The different items of a list that threads have filled, in order.
fn sorted<T: Clone + Ord>(items: &Mutex<Vec<T>>) -> Vec<T> {
    let mut items = items.lock().unwrap_or_else(PoisonError::into_inner).clone();
    items.sort();
    items.dedup();
    items
}
