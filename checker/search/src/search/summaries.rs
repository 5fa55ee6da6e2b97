//! Applies a callee's summaries at a call.

use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::calls::Returns;
use super::havoc::Havoc;
use super::state::{Evidence, Raising, State, Thread};
use super::tables::Importer;
use crate::domain::Memory;
use crate::domain::terms::{Birth, Term, Val};
use crate::summary::{Exit, Phase, Summary};
use everypath_program::link::RoutineId;
use everypath_program::sets::label;

/// A callee, and the unfoldings left to it.
pub(super) type Callee = (RoutineId, u8);

/// A call, with one of the callee's summaries.
#[derive(Clone, Copy)]
pub(super) struct Applied<'p, 's> {
    pub callee: RoutineId,
    pub summary: &'s Summary,
    pub params: &'p [Val],
    /// The cells whose contents the summary answers for.
    pub answered: &'p [Val],
}

impl Applied<'_, '_> {
    pub fn importer(&self) -> Importer<'_> {
        Importer::new(&self.summary.terms, self.params)
    }
}

/// A state that has gone through one exit of a callee.
pub(super) struct Through<'s> {
    pub state: State,
    pub exit: &'s Exit,
    pub result: Val,
}

impl<'a> Search<'a> {
    /// Returns the states for which the callee must count as unknown after all.
    pub(super) fn apply_callee(
        &mut self,
        mut state: State,
        (callee, summary): (Callee, &'a Summary),
        params: &[Val],
        returns: &mut Returns,
    ) -> Vec<State> {
        let applied = Applied { callee: callee.0, summary, params, answered: &[] };
        if state.is_idle {
            self.take_waiting(&state, callee.0, summary, params);
            self.take_exports(&state, applied, returns);
            for probe in &summary.probes {
                self.probe(&state, applied, callee, probe, returns);
            }
        }
        self.split_passed_parts(&mut state, params);
        let mut unanswered = Vec::new();
        for mut state in self.separate(state) {
            if let Some(description) = self.describe(&state, callee.0, params) {
                match self.ask(&state, callee, description, params) {
                    Some(all) => {
                        all.into_iter().for_each(|through| self.come_back(through, returns));
                        self.pool.give(state);
                    }
                    None => unanswered.push(state),
                }
                continue;
            }
            self.lose_sight(&mut state, callee.0, params);
            self.may_raise_in_callee(&state, params);
            let hears = self.hears_exceptions(&state);
            let mut exits = summary.exits.iter().filter(|it| hears || it.raises.is_none());
            let Some(last) = exits.next_back() else { continue };
            let mut importer = applied.importer();
            let mut take = |search: &mut Self, state, exit| {
                if let Some(through) = search.go_through(state, applied, exit, &mut importer) {
                    search.come_back(through, returns);
                }
            };
            for exit in exits {
                let copy = self.pool.copy(&state);
                take(self, copy, exit);
            }
            take(self, state, last);
        }
        unanswered
    }

    /// A value that the callee can reach, by a route too long to describe, escapes.
    /// A thread from the entry ends where labels that it watches lie too deep to look for.
    fn lose_sight(&mut self, state: &mut State, callee: RoutineId, params: &[Val]) {
        let is_blind = |it: &Thread| {
            let watched = self.machine_state(it).alert & self.machines.modelled;
            it.is_from_entry()
                && it.phase == Phase::Running
                && self.engine.linked.callee(callee).labels.meets(watched)
        };
        if state.threads.first().is_some_and(is_blind) {
            return self.give_up_all(state);
        }
        let is_lock_like = |it: &Thread| {
            !self.is_owner(it) && self.machine(it).sorts.iter().all(|sort| *sort == Sort::Value)
        };
        if state.threads.first().is_some_and(|it| it.phase == Phase::Running && !is_lock_like(it)) {
            let reached = self.domain.reachable(&state.memory, params).roots;
            self.tell(state, label!("escape"), |search, _, value| {
                let is_same =
                    |it: &Val| search.domain.terms.object(*it) == search.domain.terms.object(value);
                (reached.iter().any(is_same) && !params.iter().any(is_same)).then_some(value)
            });
        }
    }

    pub(super) fn may_raise_in_callee(&mut self, state: &State, params: &[Val]) {
        if self.domain.is_python() && self.block().on_raise.is_some() {
            let mut raised = state.clone();
            if raised.is_idle {
                self.havoc(&mut raised, &Havoc { exposed: params, ..Havoc::default() });
            }
            self.may_raise(&raised, None);
        }
    }

    fn hears_exceptions(&self, state: &State) -> bool {
        self.query.is_some()
            || (self.routine.has_callers && state.is_idle)
            || self.block().on_raise.is_some()
    }

    pub(super) fn come_back(&mut self, through: Through<'_>, returns: &mut Returns) {
        match through.exit.raises {
            _ if !through.state.is_alive() => self.pool.give(through.state),
            Some(class) => self.raise(through.state, Raising { class, evidence: Evidence::Callee }),
            None => returns.push((through.state, through.result)),
        }
    }

    pub(super) fn go_through<'s>(
        &mut self,
        mut state: State,
        applied: Applied<'_, 's>,
        exit: &'s Exit,
        importer: &mut Importer<'_>,
    ) -> Option<Through<'s>> {
        if !state.is_alive() || (exit.raises.is_some() && !self.hears_exceptions(&state)) {
            return None;
        }
        // Every term is worked out first, while memory is still as the callee found it.
        importer.start_over();
        let guessed = exit.thread.as_ref().map_or(&[][..], |it| &it.guesses);
        let guesses = self.import_guesses(&mut state, importer, guessed);
        if importer.assume(self, &mut state, &exit.facts).is_none() {
            self.pool.give(state);
            return None;
        }
        let mut import = |value: &Val| importer.value(self, &mut state, *value);
        let (mut cells, mut exposed, mut shared) =
            (SmallVec::<[_; 10]>::new(), SmallVec::<[_; 16]>::new(), SmallVec::<[_; 2]>::new());
        exit.cells.iter().for_each(|it| cells.push((import(&it.0), import(&it.1))));
        exit.exposed.iter().for_each(|it| exposed.push(import(it)));
        exit.shared.iter().for_each(|it| shared.push(import(it)));
        let result =
            exit.result.as_ref().map(import).unwrap_or_else(|| self.domain.atom(0, Birth::Unknown));
        if let Some(leaving) = &exit.thread {
            self.resume(&mut state, applied.callee, leaving, importer)?;
            match (guesses, state.threads.first_mut()) {
                (Some(guesses), Some(thread)) => self.record_guesses(thread, guesses),
                _ => self.give_up_all(&mut state),
            }
            self.pin_holders(&mut state);
        }
        if !state.is_alive() {
            return Some(Through { state, exit, result });
        }

        for &address in applied.answered {
            let unknown = self.domain.atom(address.index(), Birth::Replaced);
            state.memory.set(address, unknown);
        }
        // The callee has told the thread what happens to it, so it is set aside meanwhile.
        let aside =
            if exit.thread.is_some() { std::mem::take(&mut state.threads) } else { Vec::new() };
        let count_holders = |search: &Self, state: &State| {
            aside.iter().map(|it| search.holders(&state.memory, it).len()).sum::<usize>()
        };
        let holders = count_holders(self, &state);
        let unreached = self.unreached_holders(
            &state.memory,
            aside.first().or(state.threads.first()),
            applied.params,
        );
        self.havoc(
            &mut state,
            &Havoc {
                exposed: &exposed,
                clobbered: exit.clobbered,
                arguments: applied.params,
                disturbed: exit.disturbed,
            },
        );
        unreached.into_iter().for_each(|(address, value)| state.memory.set(address, value));
        let has_lost_holder = count_holders(self, &state) < holders;
        if !aside.is_empty() {
            state.threads = aside;
        }
        if has_lost_holder {
            self.tell(&mut state, label!("escape"), |_, _, value| Some(value));
        }
        for &(address, value) in &cells {
            if self.domain.is_zero_mark(address)
                && let Some(zeroed) = self.domain.terms.parent(address)
            {
                self.domain.mark_zeroed(&mut state.memory, zeroed);
            } else if !self.domain.terms.is_literal(self.domain.terms.object(address)) {
                self.write(&mut state, address, value);
            }
        }
        shared.into_iter().for_each(|object| self.domain.share(&mut state.memory, object));
        Some(Through { state, exit, result })
    }

    /// The fields from which a callee was given a thread's pointer, without the object around them.
    /// It may write a field of that name, but hardly this one.
    fn unreached_holders(
        &self,
        memory: &Memory,
        thread: Option<&Thread>,
        params: &[Val],
    ) -> SmallVec<[(Val, Val); 2]> {
        let terms = &self.domain.terms;
        let is_concerned =
            |it: &&Thread| !self.machine(it).owns && !self.machine(it).waits_for_value;
        let Some(thread) = thread.filter(is_concerned) else {
            return SmallVec::new();
        };
        let mut unreached = SmallVec::new();
        self.for_each_holder(memory, thread, |(address, value)| {
            if matches!(terms.get(address), Term::Field(..))
                && params.contains(&value)
                && self.domain.global_around(address).is_none()
                && params
                    .iter()
                    .all(|it| *it == value || terms.object(*it) != terms.object(address))
            {
                unreached.push((address, value));
            }
        });
        unreached
    }
}
