//! The reasons to distrust a finding. Each file holds one family, and a new doubt is one entry there.

mod callees;
mod exceptions;
mod kept;
mod lookups;
mod nulls;
mod paths;
mod stack;
mod state;
mod unseen;

use everypath_ir::provenance::Provenance;
use everypath_ir::{OpKind, Symbol};
use everypath_program::link::{Linked, Meaning, OpId, Routine, RoutineId, Target};
use everypath_program::names::excerpt;
use everypath_program::sets::label;
use everypath_queries::models::Model;
use everypath_search::assumption::{Assumption, AssumptionSet};
use everypath_search::evidence::{Candidate, TraceStep, What};
use everypath_search::machine::Machine;

use crate::Doubt;

/// A general reason to distrust a finding.
#[non_exhaustive]
pub struct DoubtKind {
    /// What [`Doubt::kind`] calls it.
    pub name: &'static str,
    /// When it is raised, and why that is a reason.
    pub meaning: &'static str,
    /// The patterns for which the reason holds.
    scope: Scope,
    ground: Ground,
}

/// What raises a doubt. Both kinds give its message.
enum Ground {
    /// The search recorded one of these assumptions.
    Assumed(&'static [Assumption], fn(&Case<'_>, &TraceStep) -> String),
    /// Some step of the trace shows it.
    Step(fn(&Case<'_>, &TraceStep) -> Option<String>),
}

/// A kind of pattern, told by its labels, so that a user's rule is treated as a bundled one is.
#[derive(Clone, Copy)]
enum Scope {
    All,
    /// Those with `null` or `decl`.
    MissingValues,
    Nulls,
    /// Those with `lost` or `abandoned`.
    Leaks,
    LeaksAndMissingValues,
    LeaksAndNulls,
    /// Those with a label from a model, such as `free`, that are none of the above.
    Releases,
    ReleasesAndNulls,
    /// Those with a label from a model, or about a missing value.
    ModelsAndMissingValues,
}

impl Scope {
    fn covers(self, machine: &Machine<'_>) -> bool {
        let Machine { waits_for_value, is_about_null, owns, is_modelled, .. } = *machine;
        match self {
            Self::All => true,
            Self::MissingValues => waits_for_value,
            Self::Nulls => is_about_null,
            Self::Leaks => owns,
            Self::LeaksAndMissingValues => owns || waits_for_value,
            Self::LeaksAndNulls => owns || is_about_null,
            Self::Releases => is_modelled && !owns && !waits_for_value,
            Self::ReleasesAndNulls => is_about_null || Self::Releases.covers(machine),
            Self::ModelsAndMissingValues => is_modelled || waits_for_value,
        }
    }
}

impl DoubtKind {
    /// The findings that it applies to, in words.
    pub fn applies_to(&self) -> &'static str {
        match self.scope {
            Scope::All => "all",
            Scope::MissingValues => "nulls, unset values",
            Scope::Nulls => "nulls",
            Scope::Leaks => "leaks",
            Scope::LeaksAndMissingValues => "leaks, nulls, unset values",
            Scope::LeaksAndNulls => "leaks, nulls",
            Scope::Releases => "releases",
            Scope::ReleasesAndNulls => "releases, nulls",
            Scope::ModelsAndMissingValues => "leaks, releases, nulls, unset values",
        }
    }
}

/// Every kind of doubt.
pub fn doubt_kinds() -> impl Iterator<Item = &'static DoubtKind> {
    [
        unseen::DOUBTS,
        state::DOUBTS,
        nulls::DOUBTS,
        callees::DOUBTS,
        kept::DOUBTS,
        stack::DOUBTS,
        exceptions::DOUBTS,
        paths::DOUBTS,
    ]
    .into_iter()
    .flatten()
}

/// The assumptions that the search is to record for a machine.
pub fn heeded_by(machine: &Machine<'_>) -> AssumptionSet {
    let grounds =
        doubt_kinds().filter(|kind| kind.scope.covers(machine)).flat_map(|kind| {
            match kind.ground {
                Ground::Assumed(assumptions, _) => assumptions,
                Ground::Step(_) => &[],
            }
        });
    grounds.copied().collect()
}

/// A candidate, with all that a doubt may look at.
#[derive(Clone, Copy)]
pub(crate) struct Case<'c> {
    pub linked: &'c Linked<'c>,
    pub machine: &'c Machine<'c>,
    pub candidate: &'c Candidate,
    /// The function that was searched.
    pub root: RoutineId,
}

impl<'c> Case<'c> {
    pub fn root(&self) -> &'c Routine<'c> {
        self.linked.routine(self.root)
    }

    /// At most one of each kind.
    pub fn doubts(&self) -> Vec<Doubt> {
        let raise = |kind: &DoubtKind| {
            let (step, message) = match kind.ground {
                Ground::Assumed(assumptions, message) => {
                    let is_it = |step: &&TraceStep| matches!(step.what, What::Assumes(it, _) if assumptions.contains(&it));
                    self.candidate
                        .assumptions()
                        .find(is_it)
                        .map(|step| (step, message(self, step)))?
                }
                Ground::Step(message) => self
                    .candidate
                    .trace
                    .iter()
                    .find_map(|step| Some((step, message(self, step)?)))?,
            };
            let at = Some(self.linked.routine(step.routine).step(step.span, message.clone()));
            Some(Doubt { kind: kind.name, message, at })
        };
        doubt_kinds().filter(|kind| kind.scope.covers(self.machine)).filter_map(raise).collect()
    }

    /// The trace without the assertions that it passes, of which a reader need not be told.
    pub fn shown_steps(&self) -> impl Iterator<Item = &'c TraceStep> {
        let is_passed = |step: &&TraceStep| {
            matches!(step.what, What::Decision { .. })
                && self.provenance(step).is_assertion(step.point)
        };
        self.candidate.trace.iter().filter(move |step| !is_passed(step))
    }

    /// The operation of a step, unless that is the end of a block.
    pub fn op(&self, step: &TraceStep) -> Option<&'c OpKind> {
        let block = self.linked.routine(step.routine).body().block(step.point.0);
        Some(&block.ops.get(step.point.1 as usize)?.kind)
    }

    /// The step at which the match is complete.
    pub fn last_move(&self) -> Option<&'c TraceStep> {
        self.candidate.trace.iter().rfind(|step| matches!(step.what, What::Move { .. }))
    }

    /// The text of a step, for a message.
    pub fn source(&self, step: &TraceStep) -> String {
        excerpt(&self.linked.sources[self.linked.routine(step.routine).unit.file], step.span)
    }

    pub fn provenance(&self, step: &TraceStep) -> &'c Provenance {
        self.linked.routine(step.routine).provenance()
    }

    pub fn macro_at(&self, step: &TraceStep) -> Option<Symbol> {
        self.provenance(step).macro_at(step.point).map(|it| it.name)
    }

    /// The function that an assumption is about, or else the one that it is made in.
    fn function(&self, step: &TraceStep) -> Symbol {
        match step.what {
            What::Assumes(_, Some(name)) => name,
            _ => self.linked.routine(step.routine).head.name,
        }
    }
}

fn is_null(step: &TraceStep) -> bool {
    matches!(step.what, What::Move { label, .. } if label == label!("null"))
}

/// The model of the library function that an operation calls.
fn model_at<'a>(routine: &Routine<'a>, op: OpId) -> Option<&'a Model> {
    match routine.meaning(op)? {
        Meaning::Call(Target::Model { model, .. }) => Some(model),
        _ => None,
    }
}
