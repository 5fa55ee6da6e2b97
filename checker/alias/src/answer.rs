//! The questions and answers that users of the library see.

use crate::flows::Value;
use everypath_program::Step;
use everypath_program::link::RoutineId;

/// Whether two expressions may be the same. They are in order of strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Answer {
    /// They never are.
    No,
    /// Only code that was not seen could make them so.
    Unknown,
    /// The code that was seen may make them so.
    Yes,
}

/// An expression that can be asked about.
#[derive(Clone)]
pub struct Expression {
    /// Where it is, with its text as the message.
    pub at: Step,
    /// More than one inside a macro, or where a function is read in several configurations.
    pub(crate) values: Vec<(RoutineId, Value)>,
}

/// Why two expressions may be the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasProof {
    /// What both may point to, as a phrase.
    pub object: String,
    /// For each expression, the assignments that bring it the pointer, in order.
    pub chains: [Vec<Step>; 2],
    /// What could make them the same, if nothing that was seen does.
    pub unseen: Option<Unseen>,
}

/// The code that an unknown answer rests on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unseen {
    /// What it could do, as a clause.
    pub reason: String,
    /// What would settle the question, as a clause.
    pub remedy: String,
    /// Where it is called, or the function that it calls.
    pub at: Option<Step>,
}

/// What one expression may alias.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasSet {
    /// What it may point to, as phrases.
    pub objects: Vec<String>,
    /// The first place of each other expression that may be the same, with its text as the message.
    pub expressions: Vec<Step>,
    /// The answer for each of those.
    pub answers: Vec<Answer>,
    /// Whether every function was looked at, which is always so.
    pub is_complete: bool,
}

/// One call, and whether its first two arguments may be the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasCall {
    /// The call, with its text as the message.
    pub at: Step,
    pub proof: Option<AliasProof>,
}

impl Answer {
    /// The answer that a proof, or the lack of one, gives.
    pub fn of(proof: Option<&AliasProof>) -> Self {
        proof.map_or(
            Self::No,
            |proof| if proof.unseen.is_some() { Self::Unknown } else { Self::Yes },
        )
    }

    /// `yes`, `no` or `unknown`.
    pub fn word(self) -> &'static str {
        match self {
            Self::No => "no",
            Self::Unknown => "unknown",
            Self::Yes => "yes",
        }
    }
}
