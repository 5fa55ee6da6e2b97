//! What a search tells the callers of its function, and what they ask.
//!
//! The cache stores all of it. A span of another function than the one searched needs
//! `keys::in_routine`, and the index of a unit `keys::unit`.

use everypath_ir::Symbol;
use everypath_program::sets::NameSet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::assumption::AssumptionSet;
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::evidence::{Candidate, Mark, Needs, Trace, Verdict};

/// Terms on their own, children first. A [`Val`] that goes with them is an index into them.
pub(crate) type Table = Vec<Term>;

/// A partial match, as the callee sees it on entry.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Request {
    pub terms: Table,
    pub machine: usize,
    pub state: usize,
    pub phase: Phase,
    pub is_probe: bool,
    pub class: Option<Symbol>,
    pub bindings: SmallVec<[Passed; 1]>,
    /// Inputs that are known to equal a bound value's object or a constant, each with that value.
    pub equal: SmallVec<[(Val, Val); 2]>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Passed {
    Unbound,
    /// Bound to something that the callee cannot reach.
    Hidden,
    As(Val, Range),
}

/// How far a partial match has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Phase {
    /// A probe whose match has not started. Probes tell the paths on which a callee starts a match
    /// on one of its inputs from those on which it does not.
    Waiting,
    Running,
    /// The pattern was left in good order, as when a lock is released.
    Finished,
    /// It can no longer match, and goes on only to learn what the function returns.
    Dead,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// False if the search was cut short, so that the function counts as unknown.
    pub is_complete: bool,
    /// All that the screen of a function says.
    pub has_seed: bool,
    /// Some partial match could accept, here or in a callee. If none could, it holds for twin machines.
    pub has_accepted: bool,
    /// The match that was handed in ends on every path, so no exits are given.
    pub ends_every_match: bool,
    pub terms: Table,
    pub exits: Vec<Exit>,
    /// Exits with a match that started here, on a value that the caller receives.
    pub exports: Vec<Exit>,
    pub probes: Vec<Probe>,
    /// For a request, these wait for a caller that meets their preconditions.
    pub candidates: Vec<Candidate>,
    /// Some exit stands for several that a join could not keep apart.
    pub is_approximate: bool,
}

impl Summary {
    /// Its candidates that a caller may yet show to be possible.
    pub fn waiting(&self) -> impl Iterator<Item = &Candidate> {
        let stands = |it: &&Candidate| it.assumed.is_empty() && it.verdict == Verdict::Witnessed;
        self.candidates.iter().filter(|it| !it.needs.is_empty()).filter(stands)
    }

    /// A large tree keeps millions until its last search ends.
    pub fn shrink(&mut self) {
        self.terms.shrink_to_fit();
        self.exits.shrink_to_fit();
        self.exports.shrink_to_fit();
        self.probes.shrink_to_fit();
        self.candidates.shrink_to_fit();
    }
}

pub(crate) type Values = SmallVec<[Option<Val>; 2]>;

/// A match that starts in a function, on these of its inputs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Probe {
    pub machine: usize,
    pub values: Values,
    pub hops: u8,
}

/// One way to leave a function.
#[derive(Serialize, Deserialize)]
pub(crate) struct Exit {
    pub facts: Box<[(Val, Range)]>,
    pub cells: Box<[(Val, Val)]>,
    pub exposed: Box<[Val]>,
    pub shared: Box<[Val]>,
    pub clobbered: NameSet,
    pub disturbed: bool,
    pub result: Option<Val>,
    pub results: Range,
    /// It is taken because something could not be made.
    pub is_failing: bool,
    /// It leaves by an exception, of this class if that is known.
    pub raises: Option<Option<Symbol>>,
    pub partial: Option<Box<Leaving>>,
}

/// A partial match at an exit.
#[derive(Serialize, Deserialize)]
pub(crate) struct Leaving {
    pub machine: usize,
    pub state: usize,
    pub phase: Phase,
    pub values: Values,
    pub excluded: Vec<(usize, Val)>,
    /// The addresses, of those that the caller can see, that hold a bound value.
    pub holders: Vec<Val>,
    pub mark: Option<Mark>,
    pub class: Option<Symbol>,
    pub needs: Needs,
    pub assumed: AssumptionSet,
    pub decisions: u8,
    pub trace: Trace,
}
