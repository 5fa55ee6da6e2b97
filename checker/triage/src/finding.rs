use everypath_program::Step;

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
    /// Every place at which its path can end, such as each exit that leaks. There is at least one.
    pub ends: Vec<Step>,
    /// The reasons to distrust it. A finding with none has high confidence.
    pub doubts: Vec<Doubt>,
}

impl Finding {
    /// How far it can be trusted.
    pub fn confidence(&self) -> Confidence {
        if self.doubts.is_empty() { Confidence::High } else { Confidence::Low }
    }
}

/// How far a finding can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Confidence {
    /// It has a doubt.
    Low,
    High,
}

/// A reason to distrust a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// The name of its kind, such as `unseen-macro`.
    pub kind: &'static str,
    /// The reason, as a clause for the user.
    pub message: String,
    /// The code that it is about, with the same message.
    pub at: Option<Step>,
}
