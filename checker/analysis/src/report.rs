use everypath_ir::{FileId, Span, Symbol};

/// What a check found, and what it could not do.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Ordered by path, position and rule.
    pub findings: Vec<Finding>,
    /// Functions in which the analysis panicked, with the panic's message.
    pub crashes: Vec<Step>,
    /// How many searches ran.
    pub searches: usize,
    /// How many of them a budget ended early.
    pub searches_cut: usize,
    /// Functions with no source and no model, and how many searches each ended, most first.
    pub unknown_functions: Vec<(Symbol, usize)>,
}

/// One bug.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// An index into the rules that were checked.
    pub rule: usize,
    /// Where it is reported, with the rule's message filled in.
    pub at: Step,
    /// The path that shows it, in the order of execution. The reported place is one of its steps.
    pub trace: Vec<Step>,
}

/// A place in the source, and what happens there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    pub file: FileId,
    pub span: Span,
    pub function: Symbol,
    pub message: String,
}
