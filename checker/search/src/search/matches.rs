//! Records what a machine accepts, and decides which matches a function abandons.

use everypath_ir::{Linkage, Symbol, Type};
use smallvec::SmallVec;

use super::Search;
use super::state::{State, Thread};
use crate::domain::Memory;
use crate::domain::range::Range;
use crate::domain::terms::{Term, Val};
use crate::summary::{Guess, Identity, Match, Phase};
use everypath_program::link::Target;
use everypath_program::sets::label;

/// How many matches may wait for a caller, in all and for one place.
const MOST_LATENT: usize = 32;
const MOST_PRECONDITIONS: usize = 4;
/// How many places a finding names at which one value is left behind.
const MOST_ENDS: usize = 6;

impl Match {
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.machine, self.mark, self.seed, self.end)
            == (other.machine, other.mark, other.seed, other.end)
    }
}

impl Search<'_> {
    /// `named` is what a callee, in which the match ends, knew of its values.
    pub(super) fn accept(
        &mut self,
        state: &State,
        thread: &Thread,
        message: Option<Symbol>,
        named: &[Option<Identity>],
    ) {
        // A protocol's match from the entry has seen neither what the callers did with a value of
        // theirs nor what the callees did, so it knows the stage only where there are none.
        if message.is_some() && thread.is_local {
            let is_theirs = thread.bound().all(|it| self.domain.terms.is_input(it.1));
            let has_callees = self.routine.targets().any(|it| matches!(it, Target::Routine { .. }));
            if has_callees || (is_theirs && self.routine.has_callers) {
                return;
            }
        }
        if self.is_too_old(thread) {
            return;
        }
        let mark = thread.mark.unwrap_or(self.mark_here());
        let identity = |(var, value): (usize, &Option<Val>)| {
            let own = value.and_then(|it| self.identity(it));
            own.filter(|it| it.global.is_some()).or(named.get(var).copied().flatten()).or(own)
        };
        let values = thread.values.iter().enumerate().filter(|_| self.machine(thread).names_values);
        let identities: SmallVec<_> = values.map(identity).collect();
        let is_latent = self.query.is_some();
        let is_blurred = state.is_blurred && self.is_joining();
        let mut guesses = self.guesses_of_match(thread);
        if guesses.contains(&Guess::Hidden) && (is_latent || !self.routine.is_scripted) {
            return;
        }
        if !is_latent && self.is_established(&guesses) {
            guesses.clear();
        }
        let preconditions =
            if is_latent || !guesses.is_empty() { self.preconditions(state) } else { Vec::new() };

        let is_same_start =
            |it: &Match| (it.machine, it.mark, it.seed) == (thread.machine, mark, thread.seed);
        let end = (self.machine(thread).owns && !is_latent).then_some(self.span);
        if self.matches.iter().filter(|it| is_same_start(it) && it.end != end).count() >= MOST_ENDS
        {
            return;
        }
        let is_same = |it: &Match| {
            is_same_start(it)
                && it.end == end
                && it.identities == identities
                && (!is_latent || it.values == thread.values)
        };
        let is_as_good = |it: &Match| {
            (is_blurred || !it.is_blurred)
                && it.preconditions.iter().all(|fact| preconditions.contains(fact))
                && it.guesses.iter().all(|guess| guesses.contains(guess))
        };
        let same = || self.matches.iter().filter(|it| is_same(it));
        if same().any(is_as_good)
            || (same().count() >= MOST_PRECONDITIONS && (is_latent || !guesses.is_empty()))
            || (is_latent && self.matches.len() >= MOST_LATENT)
        {
            return;
        }
        if !is_latent && guesses.is_empty() {
            self.matches.retain(|it| !is_same(it) || (is_blurred && !it.is_blurred));
        }
        let Thread { machine, seed, names, values, .. } = thread.clone();
        let trace = self.trace(thread, false);
        self.matches.push(Match {
            machine,
            mark,
            seed,
            end,
            names,
            identities,
            message,
            trace,
            values,
            preconditions,
            guesses,
            callers: 0,
            turns: thread.turns,
            is_blurred,
        });
    }

    /// A pattern that is joined by `and` is not worth proving where the others did not match.
    pub(super) fn drop_lone_conjuncts(&mut self) {
        let found: Vec<_> = self.matches.iter().map(|it| (it.machine, it.mark)).collect();
        let all = &self.machines.all;
        self.matches.retain(|own| {
            let mut parts = (0..all.len()).filter(|&it| all[it].rule == all[own.machine].rule);
            self.query.is_some()
                || own.callers > 0
                || parts.all(|part| found.contains(&(part, own.mark)))
        });
    }

    /// What a path needs of the function's inputs.
    pub(super) fn preconditions(&self, state: &State) -> Vec<(Val, Range)> {
        let facts = state.memory.facts.iter().filter(|it| self.domain.terms.is_input(it.0));
        facts.copied().collect()
    }

    fn identity(&self, value: Val) -> Option<Identity> {
        let terms = &self.domain.terms;
        let is_address =
            terms.object(value) != value || matches!(terms.get(value), Term::Global(_));
        let address = if is_address { value } else { terms.source(value)? };
        let (object, field) = (terms.object(address), terms.last_field(address));
        let global = if let Term::Global(global) = terms.get(object) { Some(global) } else { None };
        let class = self.routine.head.class.filter(|_| terms.get(object) == Term::Param(0));
        let is_named =
            global.is_some() || class.is_some() || field.is_some_and(|it| it.owner.is_some());
        let class = class.map(|class| (self.routine.unit_index, class));
        (is_named && terms.indexed_blindly(address).is_none()).then_some(Identity {
            global,
            field,
            class,
        })
    }

    /// Tells the matches that are still running at a return whether anyone can finish them.
    pub(super) fn find_abandoned(&mut self) {
        for index in 0..if self.query.is_none() { self.leaving.len() } else { 0 } {
            let state = &self.leaving[index].0;
            let watches = |it: &&Thread| {
                it.phase == Phase::Running && self.machine_state(it).watches(label!("abandoned"))
            };
            if state.threads.first().filter(watches).is_some_and(|it| self.is_abandoned(state, it))
            {
                let mut state;
                (state, self.position, self.span) = self.leaving[index].clone();
                self.tell(&mut state, label!("abandoned"), |_, _, value| Some(value));
                self.leaving[index].0.threads[0].is_local = true;
            }
        }
    }

    /// A function that finishes a match on some paths must announce, by a result that does not
    /// look like a failure, each path on which it does not.
    fn is_abandoned(&self, state: &State, thread: &Thread) -> bool {
        let is_sibling = |it: &Thread| {
            it.phase == Phase::Finished && (it.machine, it.mark) == (thread.machine, thread.mark)
        };
        let others = self
            .leaving
            .iter()
            .map(|it| &it.0)
            .filter(|it| it.threads.first().is_some_and(is_sibling));
        let mut finished = others.filter(|it| it.raising.is_none()).peekable();
        if finished.peek().is_none() {
            return state.raising.is_none()
                && thread.bound().any(|it| self.is_out_of_reach(&state.memory, it.1));
        }
        let own = self.results(state);
        let returns_truth = self.domain.is_python()
            || matches!(self.routine.head.returns, Type::Bool | Type::Pointer);
        let is_failure = state.raising.is_some()
            || own.high() < 0
            || (returns_truth && own.is_within(self.domain.false_values()));
        is_failure || !self.routine.has_callers || finished.any(|it| self.results(it).meets(own))
    }

    pub(super) fn is_in_own_static(&self, address: Val) -> bool {
        let object = self.domain.terms.get(self.domain.terms.object(address));
        matches!(object, Term::Global(it) if self.engine.linked.global(it).name.linkage == Linkage::Function)
    }

    /// Whether nothing but this function's own `static` variables leads to a value.
    fn is_out_of_reach(&self, memory: &Memory, value: Val) -> bool {
        let terms = &self.domain.terms;
        let object = terms.object(value);
        let mut holders =
            memory.cells.iter().filter(|cell| terms.object(cell.1) == object).peekable();
        let is_ours = self.is_in_own_static(object) || holders.peek().is_some();
        is_ours && holders.all(|cell| self.is_in_own_static(cell.0))
    }

    pub(super) fn results(&self, state: &State) -> Range {
        state
            .memory
            .get(self.result)
            .map_or(Range::all(), |it| self.domain.range(&state.memory, it))
    }
}
