//! Reads off a path what it needs of the state in which its function is entered.
//!
//! A need is a condition that lets the path skip some work, or reach a use. It stays with the match
//! until a caller shows that it can hold.

use std::cell::LazyCell;

use everypath_ir::{BinaryOp, FunctionKind, OpKind, Operand};
use everypath_semantics::compared;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::Term;
use crate::evidence::{Decision, Need, Needs, TraceStep, What};
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::record::choices::Choice;
use crate::record::{Assumed, Entry, Node, Recorder};
use crate::state::{Departure, PartialMatch, State};
use crate::summary::Phase;

/// The most blocks that `if (c) release(p);` takes.
const SMALL_BRANCH: usize = 4;
/// How many decisions back the earlier cases of a series are looked for.
const MOST_CASES: usize = 8;

impl Choice<'_> {
    /// `None` if the condition needs no showing: a call may return whatever the code tests it for,
    /// and a value may be any that the code lists.
    fn need(&self, frame: &Frame<'_>, assumption: Assumption) -> Option<Need> {
        let is_free = self.assumed.is_listed || frame.basis(self.assumed.value) == Basis::Result;
        (!is_free).then(|| self.firm_need(frame, assumption))
    }

    pub(super) fn firm_need(&self, frame: &Frame<'_>, assumption: Assumption) -> Need {
        let Assumed { value, range, .. } = *self.assumed;
        let is_input = matches!(frame.basis(value), Basis::Arguments | Basis::Inputs);
        let step = self.taken.step(frame, What::Assumes(assumption, None));
        Need { input: is_input.then_some((value, range)), step }
    }
}

impl Recorder {
    /// The needs of the path that has brought `partial` to the end of its match.
    pub fn needs_of_match(&self, frame: &Frame<'_>, partial: &PartialMatch) -> Needs {
        let mut needs = self.needs_of_callees(partial);
        let choices: Vec<_> = self.choices_of(partial).collect();
        if frame.request.is_none() && frame.routine.is_entry_point {
            // Its callers may pass anything, but what they keep in memory is as little known as ever.
            // And half a test, or one that is far from a conditional use in a callee, says little.
            let has_callees_choices = usize::from(partial.decisions) > choices.len();
            let is_in_callee = partial.mark.is_some_and(|mark| mark.routine != frame.id)
                && (has_callees_choices || self.starts_at_half_test(frame, partial));
            let is_stored = |need: &Need| {
                is_in_callee || need.input.is_none_or(|it| frame.basis(it.0) != Basis::Arguments)
            };
            needs.extend(
                self.need_of_null_test(frame, partial, &choices)
                    .into_iter()
                    .take(1)
                    .filter(is_stored)
                    .map(|need| Need { input: None, ..need }),
            );

            let mut skips = Needs::new();
            if frame.machine(partial).waits_for_value {
                self.add_silent_skips(frame, partial, &choices, &mut skips);
                skips.retain(|it| {
                    matches!(it.step.what, What::Assumes(Assumption::NoCaseMatches, _))
                });
            }
            needs.extend(
                self.need_of_size_test(frame, partial, &choices)
                    .into_iter()
                    .chain(
                        skips.into_iter().filter(|need| {
                            need.input.is_some_and(|it| frame.is_about_own_state(it.0))
                        }),
                    )
                    .filter(|need| {
                        need.input.is_none_or(|it| frame.basis(it.0) != Basis::Arguments)
                    })
                    .map(|need| Need { input: None, ..need }),
            );
        } else if frame.machine(partial).waits_for_value {
            needs.extend(self.need_of_size_test(frame, partial, &choices));
            self.add_guards(frame, partial, &choices, &mut needs);
            self.add_silent_skips(frame, partial, &choices, &mut needs);
            needs.extend(self.need_of_null_test(frame, partial, &choices));
        } else if frame.machine(partial).owns {
            let is_small = |it: &&Choice<'_>| {
                self.goes_to_join(frame, it) && it.taken.target - it.position <= SMALL_BRANCH
            };
            let skipped = choices.iter().find(|it| self.avoids_ending(frame, partial, it));
            needs.extend(
                skipped
                    .filter(is_small)
                    .and_then(|it| it.need(frame, Assumption::ReleaseIsSkipped)),
            );
            if frame.request.is_none() && self.ends_by_overwriting_field(frame, partial) {
                let is_stored = |it: &&Choice<'_>| {
                    it.position < frame.position
                        && frame.shape.order[it.position].loop_end.is_none()
                        && frame.basis(it.assumed.value) > Basis::Arguments
                        && self.is_guard_of_use(frame, it)
                };
                needs.extend(
                    choices
                        .iter()
                        .filter(is_stored)
                        .filter_map(|it| it.need(frame, Assumption::GuardHolds)),
                );
            }
            let skips_loop = |it: &&Choice<'_>| {
                frame.shape.order[it.position].loop_end.is_some_and(|end| {
                    it.taken.target >= end && it.position > partial.start as usize
                })
            };
            let is_first_round = |_: &&Choice<'_>| !self.has_gone_round(partial);
            needs.extend(
                skipped
                    .filter(skips_loop)
                    .filter(is_first_round)
                    .filter(|it| frame.basis(it.assumed.value) != Basis::Arguments)
                    .map(|it| it.firm_need(frame, Assumption::LoopIsEmpty)),
            );
        } else if frame.request.is_some() {
            let is_flag = |it: &&Choice<'_>| {
                it.position < frame.position
                    && frame.basis(it.assumed.value) == Basis::Inputs
                    && partial
                        .bound()
                        .all(|bound| !frame.domain.terms.mentions(it.assumed.value, bound.1))
                    && self.is_guard_of_use(frame, it)
            };
            needs.extend(
                choices
                    .iter()
                    .filter(is_flag)
                    .filter_map(|it| it.need(frame, Assumption::FlagIsSet)),
            );
        }
        needs.retain(
            |need| matches!(need.step.what, What::Assumes(it, _) if frame.heeds(partial, it)),
        );
        needs
    }

    /// Whether the path could have missed the use, or the end of its match, at an open branch.
    pub fn is_conditional(&self, frame: &Frame<'_>, partial: &PartialMatch) -> bool {
        self.choices_of(partial).any(|choice| {
            let join = frame.shape.join(frame.routine, choice.position);
            join.is_some_and(|join| join > frame.position)
                || self.avoids_ending(frame, partial, &choice)
        })
    }

    /// The needs of a path on which a callee gives `state`'s partial match back as it was.
    pub fn needs_of_exit(&self, frame: &Frame<'_>, state: &State, exits: &[Departure]) -> Needs {
        let Some(partial) = state.partials.first().filter(|it| it.phase == Phase::Running) else {
            return Needs::new();
        };
        let (machine, mut needs) = (frame.machine(partial), self.needs_of_callees(partial));
        if frame.request.is_none() && frame.heeds(partial, Assumption::BufferHasRoom) {
            let choices: Vec<_> = self.choices_of(partial).collect();
            needs.extend(self.need_of_size_test(frame, partial, &choices));
        }
        let is_handed_in = frame.request.is_some_and(|it| it.phase == Phase::Running);
        if !is_handed_in || !frame.heeds(partial, Assumption::CalleeDoesNothing) {
            return needs;
        }
        let Some(decisive) =
            self.choices_of(partial).find(|it| self.avoids_ending(frame, partial, it))
        else {
            return needs;
        };
        let loop_end = frame.shape.order[decisive.position].loop_end;
        if machine.waits_for_value && loop_end.is_some_and(|end| decisive.taken.target >= end) {
            needs.push(decisive.firm_need(frame, Assumption::LoopFindsNothing));
        }
        // A failure that the result announces is one that its author expects, unless it only
        // defends against a missing argument.
        let own = frame.results(state);
        let is_finished =
            |it: &State| it.partials.first().is_none_or(|it| it.phase != Phase::Running);
        let mut finished = exits.iter().map(|it| &it.state).filter(|it| is_finished(it)).peekable();
        let is_announced = finished.peek().is_some()
            && (state.raising.is_some() || finished.all(|it| !frame.results(it).meets(own)));
        let block = frame.shape.order[decisive.position].block;
        if machine.is_about_unset() && decisive.assumed.is_null && frame.tests_lookup(block) {
            needs.push(decisive.firm_need(frame, Assumption::CalleeDoesNothing));
        }
        let is_defensive = decisive.assumed.is_null
            || (machine.owns
                && decisive.assumed.is_zero
                && frame.basis(decisive.assumed.value) > Basis::Arguments);
        if is_defensive || !is_announced {
            needs.extend(decisive.need(frame, Assumption::CalleeDoesNothing));
        }
        needs
    }

    fn needs_of_callees(&self, partial: &PartialMatch) -> Needs {
        let need = |node: &Node| match &node.entry {
            Entry::Need(need) => Some((**need).clone()),
            _ => None,
        };
        self.path(partial).filter_map(need).collect()
    }

    /// The conditions under which alone the use in hand runs.
    fn add_guards(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
        needs: &mut Needs,
    ) {
        let (is_null, is_default) =
            (frame.machine(partial).is_about_null, frame.is_default(partial));
        let is_module = frame.routine.head.kind == FunctionKind::Module;

        let (mut latest, mut is_conditional) = (frame.position, false);
        let first_ending = LazyCell::new(|| {
            (0..frame.position)
                .find(|&it| self.is_ending(frame, partial, it))
                .unwrap_or(frame.position)
        });
        for choice in choices {
            if choice.position >= latest {
                continue;
            }
            latest = choice.position;
            // Until some path has given the variable a value, no condition can stand for that.
            let may_tell =
                is_null || is_module || frame.request.is_some() || *first_ending < choice.position;
            if !may_tell || !self.is_guard_of_use(frame, choice) {
                continue;
            }
            match frame.basis(choice.assumed.value) {
                // What a module could define depends on the platform, and so does what it uses.
                _ if is_module => needs
                    .push(Need { input: None, ..choice.firm_need(frame, Assumption::GuardHolds) }),
                Basis::Arguments => needs.extend(choice.need(frame, Assumption::GuardHolds)),
                Basis::Inputs if !is_default => {
                    needs.extend(choice.need(frame, Assumption::GuardHolds))
                }
                Basis::Hidden
                    if !frame.dialect.has_objects
                        || (!is_default && self.is_of_argument(frame, choice)) =>
                {
                    needs.extend(choice.need(frame, Assumption::GuardHolds))
                }
                _ => is_conditional = true,
            }
        }
        if is_default && !is_conditional {
            needs.extend(need_of_default(frame, partial));
        }
    }

    /// Whether the value is lost to a store through a pointer.
    fn ends_by_overwriting_field(&self, frame: &Frame<'_>, partial: &PartialMatch) -> bool {
        let store = frame.block().ops.get(frame.point.1 as usize).map(|op| &op.kind);
        matches!(store, Some(OpKind::Assign { target, .. }) if target.deref)
            && !self.has_gone_round(partial)
    }

    pub(super) fn has_gone_round(&self, partial: &PartialMatch) -> bool {
        self.path(partial).any(
            |node| matches!(&node.entry, Entry::Step(step) if matches!(step.what, What::NextRound)),
        )
    }

    /// A comparison of two sizes that lets the path skip the assignment, as in growing a buffer.
    fn need_of_size_test(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
    ) -> Option<Need> {
        let terms = &frame.domain.terms;
        let compares_sizes = |choice: &&Choice<'_>| match terms.get(choice.assumed.value) {
            Term::Binary(BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge, ..) => {
                let block = frame.routine.body().block(frame.shape.order[choice.position].block);
                let is_variable = |operand| matches!(operand, Operand::Var(..));
                compared(block).is_some_and(|it| is_variable(it.0) && is_variable(it.2))
            }
            _ => false,
        };
        let mut tests = choices
            .iter()
            .filter(|it| frame.shape.order[it.position].loop_end.is_none())
            .filter(compares_sizes);
        Some(
            tests
                .find(|it| self.avoids_ending(frame, partial, it))?
                .firm_need(frame, Assumption::BufferHasRoom),
        )
    }

    /// The ways around the work that the author did not write: a loop that ends without having
    /// done it, and the end of a series of cases.
    fn add_silent_skips(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
        needs: &mut Needs,
    ) {
        for (index, choice) in choices.iter().enumerate() {
            let Choice { position, taken, assumed } = *choice;
            let loop_end = frame.shape.order[position].loop_end.filter(|&end| taken.target >= end);
            if let Some(end) = loop_end {
                let does_work = (position..end).any(|it| self.is_ending(frame, partial, it))
                    || self.avoids_ending(frame, partial, choice);
                needs.extend(
                    does_work.then(|| choice.firm_need(frame, Assumption::LoopFindsNothing)),
                );
                continue;
            }
            let is_silent = self.goes_to_join(frame, choice)
                || frame.shape.order[self.landing(frame, choice)].sole_predecessor.is_none();
            if assumed.is_listed || !is_silent {
                continue;
            }
            let is_earlier_case = |it: &&Choice<'_>| {
                let join = frame.shape.join(frame.routine, it.position);
                it.taken.avoided != taken.avoided
                    && it.position < position
                    && it
                        .taken
                        .avoided
                        .iter()
                        .all(|it| frame.shape.position(*it) < Some(taken.target))
                    && (join == Some(self.landing(frame, choice))
                        || (join == Some(position) && self.avoids_ending(frame, partial, choice)))
                    && self
                        .named_in(frame, it.position)
                        .iter()
                        .any(|var| self.named_in(frame, position).contains(var))
                    && self.avoids_ending(frame, partial, it)
            };
            let mut cases =
                choices[index + 1..].iter().take(MOST_CASES).filter(is_earlier_case).peekable();
            if cases.peek().is_some()
                || (taken.decision == Decision::NoCase
                    && self.avoids_ending(frame, partial, choice))
            {
                needs.extend(
                    cases.chain([choice]).map(|it| it.firm_need(frame, Assumption::NoCaseMatches)),
                );
            }
        }
    }
}

/// That a parameter has its default of null.
fn need_of_default(frame: &Frame<'_>, partial: &PartialMatch) -> Option<Need> {
    let here = frame.step_here(What::Assumes(Assumption::DefaultIsUsed, None));
    let input = Some((partial.bound().next()?.1, Range::point(frame.domain.null())));
    Some(Need { input, step: TraceStep { span: partial.seed, ..here } })
}
