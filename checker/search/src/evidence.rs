//! What the search hands to triage: candidates, each with its path and all that the path rests on.
//!
//! The cache stores all of it; see `summary` for what that asks of spans.

use std::sync::Arc;

use everypath_ir::provenance::Point;
use everypath_ir::{Field, Span, Symbol};
use everypath_program::link::{GlobalId, RoutineId, keys};
use everypath_program::names::Name;
use everypath_program::sets::LabelId;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::assumption::{Assumption, AssumptionSet};
use crate::domain::range::Range;
use crate::domain::terms::Val;
use crate::summary::Values;

/// A path that a machine accepts.
#[derive(Clone, Serialize, Deserialize)]
pub struct Candidate {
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
    pub verdict: Verdict,
    /// How many callers it has gone through while it waited for one to show its needs.
    pub callers: u8,
    /// The assumptions that no caller can discharge.
    pub(crate) assumed: AssumptionSet,
    pub(crate) needs: Needs,
    pub(crate) values: Values,
    pub(crate) preconditions: Vec<(Val, Range)>,
    pub(crate) decisions: u8,
    /// The positions of the blocks in which it starts and ends.
    pub(crate) stretch: [u32; 2],
}

impl Candidate {
    /// The steps of [`What::Assumes`]: all that its path takes for granted and no caller has shown.
    pub fn assumptions(&self) -> impl Iterator<Item = &TraceStep> {
        let on_path = self.trace.iter().filter(|step| matches!(step.what, What::Assumes(..)));
        on_path.chain(self.needs.iter().map(|need| &need.step))
    }

    /// Whether it only passes through this function, on its way to a caller that shows its needs.
    pub fn is_in_transit(&self) -> bool {
        self.callers > 0 && !self.needs.is_empty()
    }

    /// The same, reported at another edge.
    pub fn marked(&self, mark: Mark) -> Self {
        Self { mark, ..self.clone() }
    }

    /// Whether two are the same match, on whatever path.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (self.machine, self.mark, self.seed, self.end)
            == (other.machine, other.mark, other.seed, other.end)
    }
}

/// Whether a candidate's path exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Verdict {
    /// It was followed without a join that lost anything.
    Witnessed,
    /// It went through such a join, so it may be made up of parts of several paths.
    Undecided,
    /// The second look tried every way to it, and each contradicts itself.
    Refuted,
}

/// A condition that a path needs, and that nothing has shown can hold.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Need {
    /// The input and its range, unless it is about something that no caller can speak for.
    pub input: Option<(Val, Range)>,
    /// A [`What::Assumes`] at the condition.
    pub step: TraceStep,
}

pub(crate) type Needs = Vec<Need>;

pub type Names = SmallVec<[Option<Name>; 2]>;

/// The reported edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mark {
    pub routine: RoutineId,
    #[serde(with = "keys::in_routine")]
    pub span: Span,
    /// The edge itself, or the call that leads to it, in the function that was searched.
    pub via: Span,
    /// Its function is a thin wrapper or was generated, so the call of that function stands for it.
    pub is_wrapped: bool,
}

/// A name for a value that means the same in every function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity {
    pub global: Option<GlobalId>,
    pub field: Option<Field>,
    /// Python: the unit and the index of the class whose attribute it is.
    #[serde(with = "keys::class")]
    pub class: Option<(usize, usize)>,
}

/// The steps of a path that bear on its match, across calls, in the order of execution.
pub type Trace = Arc<[TraceStep]>;

#[derive(Clone, Serialize, Deserialize)]
pub struct TraceStep {
    pub routine: RoutineId,
    #[serde(with = "keys::in_routine")]
    pub span: Span,
    /// The operation, by which its provenance is found.
    pub point: Point,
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
    /// With `is_open`, nothing on the path forced it.
    Decision {
        decision: Decision,
        is_open: bool,
    },
    Calls(RoutineId),
    Returns,
    /// The function of this name is given the value, and neither keeps nor sets it.
    Lends(Symbol),
    /// A variable that held the value gets another.
    Reassigns(Name),
    /// A loop starts its next round.
    NextRound,
    /// With the function that it is about, if there is one.
    Assumes(Assumption, Option<Symbol>),
}

/// Which way control went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decision {
    Condition(bool),
    Case(i64),
    NoCase,
    Raises,
}
