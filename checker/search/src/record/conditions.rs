//! Which decisions of a path are guesses: conditions that it needs, and that nothing shows can hold.
//!
//! Authors know things about their data that the code does not say. A path that skips the work on
//! such a condition, or that reaches a use only under one, counts once a caller establishes it.

use std::cell::LazyCell;

use everypath_ir::{BlockId, FunctionKind, OpKind, Operand, Span, Storage, Terminator, VarId};
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::record::{Assumed, Entry, Node, Recorder, Taken};
use crate::state::{PartialMatch, State};
use crate::summary::{Decision, Guess, Guesses, Phase};

/// The most blocks that `if (c) release(p);` takes.
const SMALL_BRANCH: usize = 4;
/// How many decisions back the earlier cases of a series are looked for.
const MOST_CASES: usize = 8;

/// An open decision of a path.
#[derive(Clone, Copy)]
struct Choice<'t> {
    position: usize,
    taken: &'t Taken,
    assumed: &'t Assumed,
}

impl Recorder {
    /// The guesses of the path that has brought `partial match` to the end of its match.
    pub fn guesses_of_match(&self, frame: &Frame<'_>, partial: &PartialMatch) -> Guesses {
        let mut guesses = self.guesses_of_callees(partial);
        if frame.request.is_none() && frame.routine.is_entry_point {
            return guesses;
        }
        let choices: Vec<_> = self.choices_of(partial).collect();
        if frame.machine(partial).waits_for_value {
            self.add_guards(frame, partial, &choices, &mut guesses);
            self.add_silent_skips(frame, partial, &choices, &mut guesses);
        } else if frame.machine(partial).owns {
            let is_small = |it: &Choice<'_>| {
                self.goes_to_join(frame, it) && it.taken.target - it.position <= SMALL_BRANCH
            };
            let skipped = choices.iter().find(|it| self.avoids_ending(frame, partial, it));
            guesses.extend(skipped.filter(|it| is_small(it)).and_then(|it| self.guess(frame, it)));
        } else if frame.request.is_some()
            && frame.machine(partial).labels.meets(frame.machines.modelled)
        {
            // A flag beside a handle often says whether it is still open.
            let is_flag = |it: &&Choice<'_>| {
                it.position < frame.position
                    && frame.basis(it.assumed.value) == Basis::Inputs
                    && partial
                        .bound()
                        .all(|bound| !frame.domain.terms.mentions(it.assumed.value, bound.1))
                    && self.is_guard_of_use(frame, it)
            };
            guesses.extend(choices.iter().filter(is_flag).filter_map(|it| self.guess(frame, it)));
        }
        guesses
    }

    /// The guesses of a path on which a callee gives `state`'s partial match back as it was.
    pub fn guesses_of_exit(
        &self,
        frame: &Frame<'_>,
        state: &State,
        exits: &[(State, usize, Span)],
    ) -> Guesses {
        let Some(partial) = state.partials.first().filter(|it| it.phase == Phase::Running) else {
            return Guesses::new();
        };
        let (machine, mut guesses) = (frame.machine(partial), self.guesses_of_callees(partial));
        let is_handed_in = frame.request.is_some_and(|it| it.phase == Phase::Running);
        if !is_handed_in || !(machine.owns || machine.waits_for_value) {
            return guesses;
        }
        let Some(decisive) =
            self.choices_of(partial).find(|it| self.avoids_ending(frame, partial, it))
        else {
            return guesses;
        };
        // A failure that the result announces is one that its author expects, unless it only
        // defends against a missing argument.
        let own = frame.results(state);
        let is_finished =
            |it: &State| it.partials.first().is_none_or(|it| it.phase != Phase::Running);
        let mut finished = exits.iter().map(|it| &it.0).filter(|it| is_finished(it)).peekable();
        let is_announced = finished.peek().is_some()
            && (state.raising.is_some() || finished.all(|it| !frame.results(it).meets(own)));
        let is_defensive = decisive.assumed.is_null
            || (machine.owns
                && decisive.assumed.is_zero
                && frame.basis(decisive.assumed.value) > Basis::Arguments);
        if is_defensive || !is_announced {
            guesses.extend(self.guess(frame, &decisive));
        }
        guesses
    }

    fn guesses_of_callees(&self, partial: &PartialMatch) -> Guesses {
        let guess = |node: &Node| match &node.entry {
            Entry::Guess(guess) => Some((**guess).clone()),
            _ => None,
        };
        self.path(partial).filter_map(guess).collect()
    }

    /// The latest first.
    fn choices_of<'t>(&'t self, partial: &PartialMatch) -> impl Iterator<Item = Choice<'t>> {
        self.path(partial).filter_map(|node| match &node.entry {
            Entry::Decision(taken) => {
                Some(Choice { position: node.position, taken, assumed: taken.assumed.as_ref()? })
            }
            _ => None,
        })
    }

    /// `None` if the condition needs no showing.
    fn guess(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> Option<Guess> {
        let is_free =
            choice.assumed.is_listed || frame.basis(choice.assumed.value) == Basis::Result;
        (!is_free).then(|| self.firm_guess(frame, choice))
    }

    fn firm_guess(&self, frame: &Frame<'_>, Choice { assumed, .. }: &Choice<'_>) -> Guess {
        match frame.basis(assumed.value) {
            Basis::Arguments | Basis::Inputs => Guess::Input(assumed.value, assumed.range),
            Basis::Result | Basis::Hidden => Guess::Hidden,
        }
    }

    /// The conditions under which alone the use in hand runs.
    fn add_guards(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
        guesses: &mut Guesses,
    ) {
        let (is_null, is_default) =
            (frame.machine(partial).is_about_null, frame.is_default(partial));
        let is_module = frame.routine.head.kind == FunctionKind::Module;
        let none = Range::point(frame.domain.null());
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
            let may_tell = is_null || frame.request.is_some() || *first_ending < choice.position;
            if !may_tell || !self.is_guard_of_use(frame, choice) {
                continue;
            }
            match frame.basis(choice.assumed.value) {
                // What a module could define depends on the platform, and so does what it uses.
                _ if is_module => guesses.push(Guess::Hidden),
                Basis::Arguments => guesses.extend(self.guess(frame, choice)),
                Basis::Inputs if !is_default => guesses.extend(self.guess(frame, choice)),
                Basis::Hidden
                    if !frame.dialect.has_objects
                        || (!is_default && self.is_of_argument(frame, choice)) =>
                {
                    guesses.extend(self.guess(frame, choice))
                }
                _ => is_conditional = true,
            }
        }
        // A function that cannot run without an argument is always given it.
        if is_default && !is_conditional {
            guesses.extend(partial.bound().map(|it| Guess::Input(it.1, none)));
        }
        if let [.., second] = choices
            && is_null
            && self.completes_null_test(frame, partial, second)
        {
            guesses.push(self.firm_guess(frame, second));
            let tested =
                partial.bound().map(|it| it.1).filter(|it| frame.domain.terms.is_input(*it));
            guesses.extend(tested.map(|it| Guess::Input(it, none)));
        }
    }

    fn is_guard_of_use(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        let join = frame.shape.join(frame.routine, choice.position);
        // Some cases of a `switch` may meet before the one that was taken starts.
        match join.filter(|&it| it >= choice.taken.target) {
            Some(join) => join > frame.position,
            None if matches!(choice.taken.decision, Decision::Case(_) | Decision::NoCase) => true,
            None => {
                choice.taken.avoided.iter().any(|it| self.start_of(frame, *it) > frame.span.start)
            }
        }
    }

    fn start_of(&self, frame: &Frame<'_>, block: BlockId) -> u32 {
        let block = frame.routine.body().block(block);
        block.ops.first().map_or(block.end_span, |it| it.span).start
    }

    /// In `p || n == 0`, the second half says when `p` may be null, and that is a condition too.
    fn completes_null_test(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choice: &Choice<'_>,
    ) -> bool {
        let first = frame.shape.order[choice.position].sole_predecessor;
        first.map(|it| frame.routine.body().block(it)).is_some_and(|first| {
            first.end_span == partial.seed
                && first.end.targets().contains(&frame.shape.order[choice.taken.target].block)
        })
    }

    /// The ways around the work that the author did not write: a loop that ends without having
    /// done it, and the end of a series of cases.
    fn add_silent_skips(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choices: &[Choice<'_>],
        guesses: &mut Guesses,
    ) {
        for (index, choice) in choices.iter().enumerate() {
            let Choice { position, taken, assumed } = *choice;
            let loop_end = frame.shape.order[position].loop_end.filter(|&end| taken.target >= end);
            if let Some(end) = loop_end {
                let does_work = (position..end).any(|it| self.is_ending(frame, partial, it))
                    || self.avoids_ending(frame, partial, choice);
                guesses.extend(does_work.then(|| self.firm_guess(frame, choice)));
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
                guesses.extend(cases.chain([choice]).map(|it| self.firm_guess(frame, it)));
            }
        }
    }

    /// The variables that a block reads, but for Python's classes and functions.
    fn named_in(&self, frame: &Frame<'_>, position: usize) -> SmallVec<[VarId; 4]> {
        let (body, mut named) = (frame.routine.body(), SmallVec::new());
        let block = body.block(frame.shape.order[position].block);
        let mut add = |operand| {
            if let Operand::Var(var, _) = operand {
                match body.var(var).storage {
                    Storage::Temporary => {}
                    Storage::Global(it) if frame.dialect.is_builtin(it) => {}
                    _ => named.push(var),
                }
            }
        };
        block.ops.iter().for_each(|op| op.kind.for_each_operand(&mut add));
        block.end.operand().into_iter().for_each(add);
        named
    }

    fn is_of_argument(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        matches!(frame.domain.terms.get(self.subject(frame, choice.assumed.value)), Term::Param(_))
    }

    /// The value that a condition asks about.
    fn subject(&self, frame: &Frame<'_>, value: Val) -> Val {
        let terms = &frame.domain.terms;
        let inner = terms.source(value).or_else(|| terms.get(value).children().next());
        inner.filter(|it| *it < value).map_or(value, |it| self.subject(frame, it))
    }

    /// Where a decision leads, past a block that only jumps on.
    fn landing(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> usize {
        let block = frame.routine.body().block(frame.shape.order[choice.taken.target].block);
        let next = match block.end {
            Terminator::Jump(next) if block.ops.is_empty() => frame.shape.position(next),
            _ => None,
        };
        next.unwrap_or(choice.taken.target)
    }

    fn goes_to_join(&self, frame: &Frame<'_>, choice: &Choice<'_>) -> bool {
        let join = frame.shape.join(frame.routine, choice.position);
        choice.taken.target > choice.position
            && [Some(choice.taken.target), Some(self.landing(frame, choice))].contains(&join)
    }

    /// Whether the other side of a branch lets the partial match go before the two sides meet.
    fn avoids_ending(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        choice: &Choice<'_>,
    ) -> bool {
        let join = frame.shape.join(frame.routine, choice.position).unwrap_or(usize::MAX);
        let is_off_limits = |it| it >= join || it == choice.taken.target || it == choice.position;
        frame
            .leads_to(&choice.taken.avoided, is_off_limits, |it| self.is_ending(frame, partial, it))
    }

    /// Whether a block gives the partial match's variable a value, or let the partial match go on some path.
    pub fn is_ending(&self, frame: &Frame<'_>, partial: &PartialMatch, position: usize) -> bool {
        let assigns = |var: VarId| {
            frame.routine.body().block(frame.shape.order[position].block).ops.iter().any(|op| {
                matches!(&op.kind, OpKind::Assign { target, .. } if target.as_var() == Some(var))
            })
        };
        self.has_ending_at(partial, position)
            || partial.bound().filter_map(|it| frame.variable_at(it.1)).any(assigns)
    }
}
