//! Which turns of a path are guesses: conditions that it needs, and that nothing shows can hold.
//!
//! Authors know things about their data that the code does not say. A path that skips the work on
//! such a condition, or that reaches a use only under one, counts once a caller establishes it.

use std::cell::LazyCell;

use everypath_ir::{BlockId, FunctionKind, OpKind, Operand, Span, Storage, Terminator, VarId};
use smallvec::SmallVec;

use super::Search;
use super::state::{State, Thread};
use super::trace::{Assumed, Entry, Node, Taken};
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::summary::{Guess, Guesses, Phase, Turn};

/// The most blocks that `if (c) release(p);` takes.
const SMALL_BRANCH: usize = 4;
/// How many turns back the earlier cases of a series are looked for.
const MOST_CASES: usize = 8;

/// What a condition is about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Basis {
    /// What a call returned, which may well be anything that the code tests for.
    Result,
    Arguments,
    /// Memory as it was on entry, and maybe arguments.
    Inputs,
    /// Memory that has changed since, so that no caller can speak for it.
    Hidden,
}

/// An open turn of a path.
#[derive(Clone, Copy)]
struct Choice<'t> {
    position: usize,
    taken: &'t Taken,
    assumed: &'t Assumed,
}

impl Search<'_> {
    pub(super) fn basis(&self, value: Val) -> Basis {
        let terms = &self.domain.terms;
        let (mut stack, mut seen) = (SmallVec::<[Val; 8]>::from_elem(value, 1), [false; 5]);
        let [is_stored, is_given, is_hidden, is_joined, is_result] = &mut seen;
        while let Some(value) = stack.pop() {
            match terms.get(value) {
                Term::Initial(address) if self.is_imported(address) => {}
                Term::Initial(_) => *is_stored = true,
                Term::Param(_) => *is_given = true,
                Term::Atom { birth: Birth::Read | Birth::Replaced, .. }
                    if terms.source(value).is_none_or(|it| self.variable_at(it).is_none()) =>
                {
                    *is_hidden = true
                }
                Term::Atom { birth: Birth::Joined, .. } => *is_joined = true,
                Term::Atom { .. } | Term::Local(_) => *is_result = true,
                term => stack.extend(term.children()),
            }
        }
        match seen {
            [_, _, true, ..] => Basis::Hidden,
            [.., true] | [false, false, ..] => Basis::Result,
            [.., true, _] => Basis::Hidden,
            [true, ..] => Basis::Inputs,
            _ => Basis::Arguments,
        }
    }

    /// Python's classes and modules are globals, but a test against one is not about the state.
    fn is_imported(&self, address: Val) -> bool {
        let terms = &self.domain.terms;
        self.domain.is_python()
            && terms.origins(address).any(|it| matches!(terms.get(it), Term::Global(_)))
    }

    /// The guesses of the path that has brought `thread` to the end of its match.
    pub(super) fn guesses_of_match(&self, thread: &Thread) -> Guesses {
        let mut guesses = self.guesses_of_callees(thread);
        if self.query.is_none() && self.routine.is_entry_point {
            return guesses;
        }
        let choices: Vec<_> = self.choices_of(thread).collect();
        if self.machine(thread).waits_for_value {
            self.add_guards(thread, &choices, &mut guesses);
            self.add_silent_skips(thread, &choices, &mut guesses);
        } else if self.machine(thread).owns {
            let is_small = |it: &Choice<'_>| {
                self.goes_to_join(it) && it.taken.target - it.position <= SMALL_BRANCH
            };
            let skipped = choices.iter().find(|it| self.avoids_ending(thread, it));
            guesses.extend(skipped.filter(|it| is_small(it)).and_then(|it| self.guess(it)));
        } else if self.query.is_some() && self.machine(thread).labels.meets(self.machines.modelled)
        {
            // A flag beside a handle often says whether it is still open.
            let is_flag = |it: &&Choice<'_>| {
                it.position < self.position
                    && self.basis(it.assumed.value) == Basis::Inputs
                    && thread
                        .bound()
                        .all(|bound| !self.domain.terms.mentions(it.assumed.value, bound.1))
                    && self.is_guard_of_use(it)
            };
            guesses.extend(choices.iter().filter(is_flag).filter_map(|it| self.guess(it)));
        }
        guesses
    }

    /// The guesses of a path on which a callee gives `state`'s thread back as it was.
    pub(super) fn guesses_of_exit(&self, state: &State, exits: &[(State, usize, Span)]) -> Guesses {
        let Some(thread) = state.threads.first().filter(|it| it.phase == Phase::Running) else {
            return Guesses::new();
        };
        let (machine, mut guesses) = (self.machine(thread), self.guesses_of_callees(thread));
        let is_handed_in = self.query.is_some_and(|it| it.phase == Phase::Running);
        if !is_handed_in || !(machine.owns || machine.waits_for_value) {
            return guesses;
        }
        let Some(decisive) = self.choices_of(thread).find(|it| self.avoids_ending(thread, it))
        else {
            return guesses;
        };
        // A failure that the result announces is one that its author expects, unless it only
        // defends against a missing argument.
        let own = self.results(state);
        let is_finished =
            |it: &State| it.threads.first().is_none_or(|it| it.phase != Phase::Running);
        let mut finished = exits.iter().map(|it| &it.0).filter(|it| is_finished(it)).peekable();
        let is_announced = finished.peek().is_some()
            && (state.raising.is_some() || finished.all(|it| !self.results(it).meets(own)));
        let is_defensive = decisive.assumed.is_null
            || (machine.owns
                && decisive.assumed.is_zero
                && self.basis(decisive.assumed.value) > Basis::Arguments);
        if is_defensive || !is_announced {
            guesses.extend(self.guess(&decisive));
        }
        guesses
    }

    fn guesses_of_callees(&self, thread: &Thread) -> Guesses {
        let guess = |node: &Node| match &node.entry {
            Entry::Guess(guess) => Some((**guess).clone()),
            _ => None,
        };
        self.traces.path(thread).filter_map(guess).collect()
    }

    /// The latest first.
    fn choices_of<'t>(&'t self, thread: &Thread) -> impl Iterator<Item = Choice<'t>> {
        self.traces.path(thread).filter_map(|node| match &node.entry {
            Entry::Turn(taken) => {
                Some(Choice { position: node.position, taken, assumed: taken.assumed.as_ref()? })
            }
            _ => None,
        })
    }

    /// `None` if the condition needs no showing.
    fn guess(&self, choice: &Choice<'_>) -> Option<Guess> {
        let is_free = choice.assumed.is_listed || self.basis(choice.assumed.value) == Basis::Result;
        (!is_free).then(|| self.firm_guess(choice))
    }

    fn firm_guess(&self, Choice { assumed, .. }: &Choice<'_>) -> Guess {
        match self.basis(assumed.value) {
            Basis::Arguments | Basis::Inputs => Guess::Input(assumed.value, assumed.range),
            Basis::Result | Basis::Hidden => Guess::Hidden,
        }
    }

    /// The conditions under which alone the use in hand runs.
    fn add_guards(&self, thread: &Thread, choices: &[Choice<'_>], guesses: &mut Guesses) {
        let (is_null, is_default) = (self.machine(thread).is_about_null, self.is_default(thread));
        let is_module = self.routine.head.kind == FunctionKind::Module;
        let none = Range::point(self.domain.null());
        let (mut latest, mut is_conditional) = (self.position, false);
        let first_ending = LazyCell::new(|| {
            (0..self.position).find(|&it| self.is_ending(thread, it)).unwrap_or(self.position)
        });
        for choice in choices {
            if choice.position >= latest {
                continue;
            }
            latest = choice.position;
            // Until some path has given the variable a value, no condition can stand for that.
            let may_tell = is_null || self.query.is_some() || *first_ending < choice.position;
            if !may_tell || !self.is_guard_of_use(choice) {
                continue;
            }
            match self.basis(choice.assumed.value) {
                // What a module could define depends on the platform, and so does what it uses.
                _ if is_module => guesses.push(Guess::Hidden),
                Basis::Arguments => guesses.extend(self.guess(choice)),
                Basis::Inputs if !is_default => guesses.extend(self.guess(choice)),
                Basis::Hidden
                    if !self.domain.is_python() || (!is_default && self.is_of_argument(choice)) =>
                {
                    guesses.extend(self.guess(choice))
                }
                _ => is_conditional = true,
            }
        }
        // A function that cannot run without an argument is always given it.
        if is_default && !is_conditional {
            guesses.extend(thread.bound().map(|it| Guess::Input(it.1, none)));
        }
        if let [.., second] = choices
            && is_null
            && self.completes_null_test(thread, second)
        {
            guesses.push(self.firm_guess(second));
            let tested = thread.bound().map(|it| it.1).filter(|it| self.domain.terms.is_input(*it));
            guesses.extend(tested.map(|it| Guess::Input(it, none)));
        }
    }

    /// Whether the thread follows a parameter's default of `None`.
    pub(super) fn is_default(&self, thread: &Thread) -> bool {
        let body = self.routine.body();
        self.query.is_none()
            && self.machine(thread).is_about_null
            && body.params.iter().any(|it| body.var(it.var).span == thread.seed)
    }

    fn is_guard_of_use(&self, choice: &Choice<'_>) -> bool {
        let join = self.shape.join(self.routine, choice.position);
        // Some cases of a `switch` may meet before the one that was taken starts.
        match join.filter(|&it| it >= choice.taken.target) {
            Some(join) => join > self.position,
            None if matches!(choice.taken.turn, Turn::Case(_) | Turn::NoCase) => true,
            None => choice.taken.avoided.iter().any(|it| self.start_of(*it) > self.span.start),
        }
    }

    fn start_of(&self, block: BlockId) -> u32 {
        let block = self.routine.body().block(block);
        block.ops.first().map_or(block.end_span, |it| it.span).start
    }

    /// In `p || n == 0`, the second half says when `p` may be null, and that is a condition too.
    fn completes_null_test(&self, thread: &Thread, choice: &Choice<'_>) -> bool {
        let first = self.shape.order[choice.position].sole_predecessor;
        first.map(|it| self.routine.body().block(it)).is_some_and(|first| {
            first.end_span == thread.seed
                && first.end.targets().contains(&self.shape.order[choice.taken.target].block)
        })
    }

    /// The ways around the work that the author did not write: a loop that ends without having
    /// done it, and the end of a series of cases.
    fn add_silent_skips(&self, thread: &Thread, choices: &[Choice<'_>], guesses: &mut Guesses) {
        for (index, choice) in choices.iter().enumerate() {
            let Choice { position, taken, assumed } = *choice;
            let loop_end = self.shape.order[position].loop_end.filter(|&end| taken.target >= end);
            if let Some(end) = loop_end {
                let does_work = (position..end).any(|it| self.is_ending(thread, it))
                    || self.avoids_ending(thread, choice);
                guesses.extend(does_work.then(|| self.firm_guess(choice)));
                continue;
            }
            let is_silent = self.goes_to_join(choice)
                || self.shape.order[self.landing(choice)].sole_predecessor.is_none();
            if assumed.is_listed || !is_silent {
                continue;
            }
            let is_earlier_case = |it: &&Choice<'_>| {
                let join = self.shape.join(self.routine, it.position);
                it.taken.avoided != taken.avoided
                    && it.position < position
                    && it
                        .taken
                        .avoided
                        .iter()
                        .all(|it| self.shape.position(*it) < Some(taken.target))
                    && (join == Some(self.landing(choice))
                        || (join == Some(position) && self.avoids_ending(thread, choice)))
                    && self
                        .named_in(it.position)
                        .iter()
                        .any(|var| self.named_in(position).contains(var))
                    && self.avoids_ending(thread, it)
            };
            let mut cases =
                choices[index + 1..].iter().take(MOST_CASES).filter(is_earlier_case).peekable();
            if cases.peek().is_some()
                || (taken.turn == Turn::NoCase && self.avoids_ending(thread, choice))
            {
                guesses.extend(cases.chain([choice]).map(|it| self.firm_guess(it)));
            }
        }
    }

    /// The variables that a block reads, but for Python's classes and functions.
    fn named_in(&self, position: usize) -> SmallVec<[VarId; 4]> {
        let (body, mut named) = (self.routine.body(), SmallVec::new());
        let block = body.block(self.shape.order[position].block);
        let mut add = |operand| {
            if let Operand::Var(var, _) = operand {
                match body.var(var).storage {
                    Storage::Temporary => {}
                    Storage::Global(it) if it.name.as_str().starts_with("builtins.") => {}
                    _ => named.push(var),
                }
            }
        };
        block.ops.iter().for_each(|op| op.kind.for_each_operand(&mut add));
        block.end.operand().into_iter().for_each(add);
        named
    }

    fn is_of_argument(&self, choice: &Choice<'_>) -> bool {
        matches!(self.domain.terms.get(self.subject(choice.assumed.value)), Term::Param(_))
    }

    /// The value that a condition asks about.
    fn subject(&self, value: Val) -> Val {
        let terms = &self.domain.terms;
        let inner = terms.source(value).or_else(|| terms.get(value).children().next());
        inner.filter(|it| *it < value).map_or(value, |it| self.subject(it))
    }

    /// Where a turn leads, past a block that only jumps on.
    fn landing(&self, choice: &Choice<'_>) -> usize {
        let block = self.routine.body().block(self.shape.order[choice.taken.target].block);
        let next = match block.end {
            Terminator::Jump(next) if block.ops.is_empty() => self.shape.position(next),
            _ => None,
        };
        next.unwrap_or(choice.taken.target)
    }

    fn goes_to_join(&self, choice: &Choice<'_>) -> bool {
        let join = self.shape.join(self.routine, choice.position);
        choice.taken.target > choice.position
            && [Some(choice.taken.target), Some(self.landing(choice))].contains(&join)
    }

    /// Whether the other side of a branch lets the thread go before the two sides meet.
    fn avoids_ending(&self, thread: &Thread, choice: &Choice<'_>) -> bool {
        let join = self.shape.join(self.routine, choice.position).unwrap_or(usize::MAX);
        let is_off_limits = |it| it >= join || it == choice.taken.target || it == choice.position;
        self.leads_to(&choice.taken.avoided, is_off_limits, |it| self.is_ending(thread, it))
    }

    /// Whether a block gives the thread's variable a value, or let the thread go on some path.
    pub(super) fn is_ending(&self, thread: &Thread, position: usize) -> bool {
        let assigns = |var: VarId| {
            self.routine.body().block(self.shape.order[position].block).ops.iter().any(|op| {
                matches!(&op.kind, OpKind::Assign { target, .. } if target.as_var() == Some(var))
            })
        };
        self.traces.has_ending_at(thread, position)
            || thread.bound().filter_map(|it| self.variable_at(it.1)).any(assigns)
    }
}
