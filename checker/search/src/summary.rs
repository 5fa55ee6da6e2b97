//! What a search tells the callers of its function, and what they ask.
//!
//! The cache stores all of it. A span of another function than the one searched needs
//! `keys::in_routine`, and the index of a unit `keys::unit`.

use std::sync::Arc;

use everypath_ir::{Span, Symbol};
use everypath_program::link::{GlobalId, RoutineId, keys};
use everypath_program::names::Name;
use everypath_program::sets::{LabelId, NameSet};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};

/// Terms on their own, children first. A [`Val`] that goes with them is an index into them.
pub(super) type Table = Vec<Term>;

/// A partial match, as the callee sees it on entry.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Request {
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
pub(super) enum Passed {
    Unbound,
    /// Bound to something that the callee cannot reach.
    Hidden,
    As(Val, Range),
}

/// How far a partial match has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Phase {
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
pub(super) struct Summary {
    /// False if the search was cut short, so that the function counts as unknown.
    pub is_complete: bool,
    /// All that the screen of a function says.
    pub has_seed: bool,
    /// Some partial match could accept, here or in a callee. If none could, it holds for twin machines.
    pub has_accepted: bool,
    pub terms: Table,
    pub exits: Vec<Exit>,
    /// Exits with a match that started here, on a value that the caller receives.
    pub exports: Vec<Exit>,
    pub probes: Vec<Probe>,
    /// For a request, these wait for a caller that meets their preconditions.
    pub matches: Vec<Match>,
    /// Matches of the function's own search that wait for a caller to establish their guesses.
    pub waiting: Vec<Match>,
}

impl Summary {
    /// A large tree keeps millions until its last search ends.
    pub fn shrink(&mut self) {
        self.terms.shrink_to_fit();
        self.exits.shrink_to_fit();
        self.exports.shrink_to_fit();
        self.probes.shrink_to_fit();
        self.matches.shrink_to_fit();
        self.waiting.shrink_to_fit();
    }
}

/// A condition that a path needs, and that nothing shows can hold.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Guess {
    /// That an input lies in a range, which a caller may know.
    Input(Val, Range),
    Hidden,
}

pub(super) type Guesses = Vec<Guess>;

pub(super) type Values = SmallVec<[Option<Val>; 2]>;

/// A match that starts in a function, on these of its inputs.
#[derive(Serialize, Deserialize)]
pub(super) struct Probe {
    pub machine: usize,
    pub values: Values,
    pub hops: u8,
}

/// One way to leave a function.
#[derive(Serialize, Deserialize)]
pub(super) struct Exit {
    pub facts: Box<[(Val, Range)]>,
    pub cells: Box<[(Val, Val)]>,
    pub exposed: Box<[Val]>,
    pub shared: Box<[Val]>,
    pub clobbered: NameSet,
    pub disturbed: bool,
    pub result: Option<Val>,
    pub results: Range,
    /// It leaves by an exception, of this class if that is known.
    pub raises: Option<Option<Symbol>>,
    pub partial: Option<Box<Leaving>>,
}

/// A partial match at an exit.
#[derive(Serialize, Deserialize)]
pub(super) struct Leaving {
    pub machine: usize,
    pub state: usize,
    pub phase: Phase,
    pub values: Values,
    pub excluded: Vec<(usize, Val)>,
    /// The addresses, of those that the caller can see, that hold a bound value.
    pub holders: Vec<Val>,
    pub mark: Option<Mark>,
    pub class: Option<Symbol>,
    pub guesses: Guesses,
    pub decisions: u8,
    pub trace: Trace,
}

/// A path that a machine accepts.
#[derive(Clone, Serialize, Deserialize)]
pub struct Match {
    pub machine: usize,
    pub mark: Mark,
    /// Where it started, in the function that was searched.
    pub seed: Span,
    /// Where it ends, if one start can be neglected at several places that each need mending.
    pub end: Option<Span>,
    pub names: Names,
    pub identities: SmallVec<[Option<Identity>; 2]>,
    pub message: Option<Symbol>,
    pub trace: Trace,
    pub(super) values: Values,
    pub(super) preconditions: Vec<(Val, Range)>,
    pub(super) guesses: Guesses,
    /// How many callers it has gone through while it waited for one to establish its guesses.
    pub callers: u8,
    pub(super) decisions: u8,
    /// The path went through a join that lost something, so it may not exist.
    pub(super) is_approximate: bool,
}

pub type Names = SmallVec<[Option<Name>; 2]>;

/// The reported edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mark {
    pub routine: RoutineId,
    #[serde(with = "keys::in_routine")]
    pub span: Span,
    /// The edge itself, or the call that leads to it, in the function that was searched.
    pub via: Span,
    /// The edge is all that its function does, so the call of that function stands for it.
    pub is_wrapped: bool,
}

/// A name for a value that means the same in every function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity {
    pub global: Option<GlobalId>,
    pub field: Option<everypath_ir::Field>,
    /// Python: the unit and the index of the class whose attribute it is.
    #[serde(with = "keys::class")]
    pub class: Option<(usize, usize)>,
}

pub type Trace = Arc<[TraceStep]>;

#[derive(Clone, Serialize, Deserialize)]
pub struct TraceStep {
    pub routine: RoutineId,
    #[serde(with = "keys::in_routine")]
    pub span: Span,
    pub what: What,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum What {
    /// The automaton moved, on an edge with this label.
    Move {
        label: LabelId,
        note: Option<Symbol>,
        names: Names,
    },
    Decision(Decision),
    Calls(RoutineId),
    Returns,
}

/// Which way control went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decision {
    Condition(bool),
    Case(i64),
    NoCase,
    Raises,
}
