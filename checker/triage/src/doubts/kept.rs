//! What is left behind may be meant to stay.

use everypath_ir::OpKind;
use everypath_program::link::{Meaning, Target};
use everypath_program::sets::label;
use everypath_search::evidence::TraceStep;

use super::{Case, DoubtKind, Ground, Scope};

pub(super) const DOUBTS: &[DoubtKind] = &[DoubtKind {
    name: "replaced-descriptor",
    meaning: "A descriptor is opened right after another is closed, and its number is ignored. \
                  It is there to take that one's place.",
    scope: Scope::Leaks,
    ground: Ground::Step(replaced_descriptor),
}];

fn replaced_descriptor(case: &Case<'_>, step: &TraceStep) -> Option<String> {
    (step.routine == case.root && step.span == case.candidate.seed).then_some(())?;
    let (routine, (block, index)) = (case.root(), step.point);
    let is_lost_at_once = case.candidate.end == Some(step.span);
    let ops = &routine.body().block(block).ops;
    let previous =
        ops.get(..index as usize)?.iter().rposition(|op| matches!(op.kind, OpKind::Call(_)))?;
    let Meaning::Call(Target::Model { name, model, .. }) =
        routine.meaning((block, previous as u32))?
    else {
        return None;
    };
    let closes = model.outcomes.iter().flat_map(|it| &it.labels).any(|it| it.info.name == "close");
    (is_lost_at_once && closes && case.machine.labels.contains(label!("open")))
        .then(|| format!("it may be there to replace what `{name}` has just closed"))
}
