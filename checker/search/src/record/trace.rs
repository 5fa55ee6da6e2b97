//! Keeps of a path the steps that explain its match.

use rustc_hash::FxHashSet;

use crate::evidence::{Decision, Trace, TraceStep, What};
use crate::frame::Frame;
use crate::record::{Entry, Recorder};
use crate::state::PartialMatch;

/// How many branches of one function a trace shows; the last ones.
const MOST_DECISIONS: usize = 6;
/// A longer trace loses its middle.
const LONGEST: usize = 48;

/// How many calls that did not keep the value it shows; the last ones.
const MOST_LOANS: usize = 2;

impl Recorder {
    /// With `is_partial`, a path on which nothing happened gives no steps at all.
    pub fn trace(&self, frame: &Frame<'_>, partial: &PartialMatch, is_partial: bool) -> Trace {
        let (mut steps, mut later) = (Vec::<TraceStep>::new(), FxHashSet::default());
        let (mut decisions, mut loans, mut has_round) = (0, 0, false);
        // The block of the step that the next branch back may have led to.
        let mut unexplained = None;
        for node in self.path(partial) {
            match &node.entry {
                Entry::Callee(trace) => steps.extend(trace.iter().rev().cloned()),
                Entry::Step(step) => match step.what {
                    What::Lends(_) if is_partial || loans == MOST_LOANS => {}
                    What::NextRound
                        if has_round || (is_partial && steps.iter().all(is_idle_step)) => {}
                    What::Lends(_) | What::NextRound | What::Assumes(..) => {
                        loans += usize::from(matches!(step.what, What::Lends(_)));
                        has_round |= matches!(step.what, What::NextRound);
                        steps.push((**step).clone());
                    }
                    _ => {
                        steps.push((**step).clone());
                        unexplained =
                            Some(node.position).filter(|_| !matches!(step.what, What::Returns));
                    }
                },
                Entry::Need(_) => {}
                Entry::Decision(taken) if decisions < MOST_DECISIONS => {
                    let is_repeated = || {
                        let mut shown = steps.iter().filter(|it| {
                            !matches!(it.what, What::Assumes(..) | What::Lends(_) | What::NextRound)
                        });
                        shown.any(|it| it.span == taken.span && it.routine == frame.id)
                    };
                    let avoids_ending = || {
                        let is_on_path = |it| it == node.position || later.contains(&it);
                        (!is_partial || self.has_endings(partial))
                            && frame.leads_to(&taken.avoided, is_on_path, |it| {
                                self.is_ending(frame, partial, it)
                            })
                    };
                    let guards = unexplained.take().is_some_and(|target| {
                        taken.assumed.is_some()
                            && frame.is_guard(&taken.avoided, node.position, target)
                    });
                    if (taken.decision == Decision::Raises || guards || avoids_ending())
                        && !is_repeated()
                    {
                        let what = What::Decision {
                            decision: taken.decision,
                            is_open: taken.assumed.is_some(),
                        };
                        steps.push(taken.step(frame, what));
                        decisions += 1;
                    }
                }
                Entry::Decision(_) => {}
            }
            later.insert(node.position);
        }
        if is_partial && steps.iter().all(is_idle_step) {
            steps.clear();
        }
        let (middle, mut index) = (LONGEST / 2..steps.len().saturating_sub(LONGEST / 2), 0..);
        steps.retain(|step| {
            !middle.contains(&index.next().unwrap_or(0)) | matches!(step.what, What::Assumes(..))
        });
        steps.into_iter().rev().collect()
    }
}

fn is_idle_step(step: &TraceStep) -> bool {
    matches!(step.what, What::Returns)
}
