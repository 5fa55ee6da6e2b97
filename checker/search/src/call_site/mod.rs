//! Applies a callee's summaries at a call.

pub(crate) mod ambiguity;
mod answers;
mod inherited;
mod latent;
pub(crate) mod request;

use everypath_ir::labels::Sort;
use everypath_program::link::RoutineId;
use everypath_program::sets::label;
use smallvec::SmallVec;

use crate::domain::Memory;
use crate::domain::terms::{Birth, Term, Val};
use crate::engine::{Key, Look};
use crate::execute::Executor;
use crate::execute::calls::Returns;
use crate::execute::havoc::Havoc;
use crate::frame::Frame;
use crate::state::{Cause, PartialMatch, Raising, State};
use crate::summary::{Exit, Phase, Summary};
use crate::tables::Importer;

/// A call of a function of the tree, with that function's own summary.
pub(crate) struct CallSite<'p, 'a> {
    pub callee: RoutineId,
    /// How many more calls that close a cycle are followed from the callee on.
    pub unfoldings: u8,
    pub summary: &'a Summary,
    pub params: &'p [Val],
}

/// A call, with one of the callee's summaries.
#[derive(Clone, Copy)]
pub(crate) struct Applied<'p, 's> {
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
pub(crate) struct Through<'s> {
    pub state: State,
    pub exit: &'s Exit,
    pub result: Val,
}

impl<'a> CallSite<'_, 'a> {
    /// Returns the states for which the callee must count as unknown after all.
    pub fn apply(
        &self,
        executor: &mut Executor<'a>,
        mut state: State,
        returns: &mut Returns,
    ) -> Vec<State> {
        let summary = self.summary;
        let applied = Applied { callee: self.callee, summary, params: self.params, answered: &[] };
        if state.is_idle {
            self.take_waiting(executor, &state);
            self.take_exports(executor, &state, applied, returns);
            for probe in &summary.probes {
                self.probe(executor, &state, applied, probe, returns);
            }
        }
        self.split_passed_parts(executor, &mut state);
        let mut unanswered = Vec::new();
        for mut state in executor.separate(state) {
            if let Some(description) = self.describe(executor, &state) {
                match self.ask(executor, &state, description) {
                    Some(all) => {
                        all.into_iter()
                            .for_each(|through| self.come_back(executor, through, returns));
                        executor.frame.pool.give(state);
                    }
                    None => unanswered.push(state),
                }
                continue;
            }
            self.lose_sight(executor, &mut state);
            executor.may_raise_in_callee(&state, self.params);
            let hears = executor.hears_exceptions(&state);
            let summary = match executor.frame.look {
                Look::Second { calls: 1.. } => {
                    executor.frame.summary_of(Key::first(self.callee, self.unfoldings))
                }
                _ => summary,
            };
            let applied = Applied { summary, ..applied };
            let mut exits = summary.exits.iter().filter(|it| hears || it.raises.is_none());
            let Some(last) = exits.next_back() else { continue };
            let mut importer = applied.importer();
            let mut take = |executor: &mut Executor<'a>, state, exit| {
                if let Some(through) =
                    self.go_through(executor, state, applied, exit, &mut importer)
                {
                    self.come_back(executor, through, returns);
                }
            };
            for exit in exits {
                let copy = executor.frame.pool.copy(&state);
                take(executor, copy, exit);
            }
            take(executor, state, last);
        }
        unanswered
    }

    /// A value that the callee can reach, by a route too long to describe, escapes.
    /// A partial match from the entry ends where labels that it watches lie too deep to look for.
    fn lose_sight(&self, executor: &mut Executor<'a>, state: &mut State) {
        let is_blind = |it: &PartialMatch| {
            let watched = executor.frame.machine_state(it).alert & executor.frame.machines.modelled;
            it.is_from_entry()
                && it.phase == Phase::Running
                && executor.frame.engine.linked.callee(self.callee).labels.meets(watched)
        };
        if state.partials.first().is_some_and(is_blind) {
            return executor.frame.give_up_all(state);
        }
        let is_lock_like = |it: &PartialMatch| {
            !executor.frame.is_owner(it)
                && executor.frame.machine(it).sorts.iter().all(|sort| *sort == Sort::Value)
        };
        if state.partials.first().is_some_and(|it| it.phase == Phase::Running && !is_lock_like(it))
        {
            let reached = executor.frame.domain.reachable(&state.memory, self.params).roots;
            executor.matcher.tell(&executor.frame, state, label!("escape"), |frame, _, value| {
                let is_same =
                    |it: &Val| frame.domain.terms.object(*it) == frame.domain.terms.object(value);
                (reached.iter().any(is_same) && !self.params.iter().any(is_same)).then_some(value)
            });
        }
    }

    pub fn come_back(
        &self,
        executor: &mut Executor<'a>,
        through: Through<'_>,
        returns: &mut Returns,
    ) {
        match through.exit.raises {
            _ if !through.state.is_alive() => executor.frame.pool.give(through.state),
            Some(class) => executor.raise(through.state, Raising { class, cause: Cause::Callee }),
            None => returns.push((through.state, through.result)),
        }
    }

    pub fn go_through<'s>(
        &self,
        executor: &mut Executor<'a>,
        mut state: State,
        applied: Applied<'_, 's>,
        exit: &'s Exit,
        importer: &mut Importer<'_>,
    ) -> Option<Through<'s>> {
        if !state.is_alive() || (exit.raises.is_some() && !executor.hears_exceptions(&state)) {
            return None;
        }
        // Every term is worked out first, while memory is still as the callee found it.
        importer.start_over();
        let needed = exit.partial.as_ref().map_or(&[][..], |it| &it.needs);
        let needs = executor.frame.import_needs(&mut state, importer, needed);
        if importer.assume(&mut executor.frame, &mut state, &exit.facts).is_none() {
            executor.frame.pool.give(state);
            return None;
        }
        let mut import = |value: &Val| importer.value(&mut executor.frame, &mut state, *value);
        let (mut cells, mut exposed, mut shared) =
            (SmallVec::<[_; 10]>::new(), SmallVec::<[_; 16]>::new(), SmallVec::<[_; 2]>::new());
        exit.cells.iter().for_each(|it| cells.push((import(&it.0), import(&it.1))));
        exit.exposed.iter().for_each(|it| exposed.push(import(it)));
        exit.shared.iter().for_each(|it| shared.push(import(it)));
        let result = exit
            .result
            .as_ref()
            .map(import)
            .unwrap_or_else(|| executor.frame.domain.atom(0, Birth::Unknown));
        if let Some(leaving) = &exit.partial {
            self.resume(executor, &mut state, leaving, importer)?;
            if let Some(partial) =
                state.partials.first_mut().filter(|it| it.phase == Phase::Running)
            {
                executor.matcher.recorder.record_needs(&executor.frame, partial, needs);
            }
            executor.frame.pin_holders(&mut state);
        }
        if !state.is_alive() {
            return Some(Through { state, exit, result });
        }

        for &address in applied.answered {
            let unknown = executor.frame.domain.atom(address.index(), Birth::Replaced);
            state.memory.set(address, unknown);
        }
        // The callee has told the partial match what happens to it, so it is set aside meanwhile.
        let aside =
            if exit.partial.is_some() { std::mem::take(&mut state.partials) } else { Vec::new() };
        let count_holders = |frame: &Frame<'_>, state: &State| {
            aside.iter().map(|it| frame.holders(&state.memory, it).len()).sum::<usize>()
        };
        let holders = count_holders(&executor.frame, &state);
        let unreached = self.unreached_holders(
            executor,
            &state.memory,
            aside.first().or(state.partials.first()),
        );
        executor.havoc(
            &mut state,
            &Havoc {
                exposed: &exposed,
                clobbered: exit.clobbered,
                arguments: applied.params,
                disturbed: exit.disturbed,
            },
        );
        unreached.into_iter().for_each(|(address, value)| state.memory.set(address, value));
        let has_lost_holder = count_holders(&executor.frame, &state) < holders;
        if !aside.is_empty() {
            state.partials = aside;
        }
        if has_lost_holder {
            executor
                .matcher
                .tell(&executor.frame, &mut state, label!("escape"), |_, _, value| Some(value));
        }
        for &(address, value) in &cells {
            if executor.frame.domain.is_zero_mark(address)
                && let Some(zeroed) = executor.frame.domain.terms.parent(address)
            {
                executor.frame.domain.mark_zeroed(&mut state.memory, zeroed);
            } else if !executor
                .frame
                .domain
                .terms
                .is_literal(executor.frame.domain.terms.object(address))
            {
                executor.write(&mut state, address, value);
            }
        }
        shared
            .into_iter()
            .for_each(|object| executor.frame.domain.share(&mut state.memory, object));
        Some(Through { state, exit, result })
    }

    /// The fields from which a callee was given a partial match's pointer, without the object around them.
    /// It may write a field of that name, but hardly this one.
    fn unreached_holders(
        &self,
        executor: &Executor<'a>,
        memory: &Memory,
        partial: Option<&PartialMatch>,
    ) -> SmallVec<[(Val, Val); 2]> {
        let terms = &executor.frame.domain.terms;
        let is_concerned = |it: &&PartialMatch| {
            !executor.frame.machine(it).owns && !executor.frame.machine(it).waits_for_value
        };
        let Some(partial) = partial.filter(is_concerned) else {
            return SmallVec::new();
        };
        let mut unreached = SmallVec::new();
        executor.frame.for_each_holder(memory, partial, |(address, value)| {
            if matches!(terms.get(address), Term::Field(..))
                && self.params.contains(&value)
                && executor.frame.domain.global_around(address).is_none()
                && self
                    .params
                    .iter()
                    .all(|it| *it == value || terms.object(*it) != terms.object(address))
            {
                unreached.push((address, value));
            }
        });
        unreached
    }
}
