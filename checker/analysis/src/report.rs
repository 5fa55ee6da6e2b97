use everypath_ir::{Limit, Symbol};

use crate::{Finding, Step};

/// What a check found, and what it could not do.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Those of high confidence, ordered by path, position and rule.
    pub findings: Vec<Finding>,
    /// Those of low confidence, in the same order. Each has a doubt.
    pub doubtful: Vec<Finding>,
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
