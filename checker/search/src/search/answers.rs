//! Takes a thread through what a callee's summary says of it.

use everypath_ir::Type;
use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::ambiguity::{View, is_stored};
use super::queries::Description;
use super::state::{State, Thread};
use super::summaries::{Applied, Callee, Through};
use super::tables::Importer;
use crate::domain::Overlap;
use crate::domain::terms::{Birth, Val};
use crate::summary::{Leaving, Mark, Match, Phase, Query, Summary, Values, What};
use everypath_program::link::RoutineId;

/// A callee with more sites counts as unknown for a thread on an argument, or on what one points to.
const LARGEST_ASKED: u32 = 1000;
const LARGEST_ASKED_ABOUT_MEMORY: u32 = 250;

impl<'a> Search<'a> {
    /// The terms among the exits' preconditions that this path has narrowed to a few values.
    fn known_terms(
        &mut self,
        state: &State,
        applied: Applied<'_, '_>,
        all: &[Through<'_>],
    ) -> Vec<Val> {
        let table = &applied.summary.terms;
        let (mut state, mut importer) = (state.clone(), applied.importer());
        let terms = all
            .iter()
            .flat_map(|it| &it.exit.facts)
            .map(|it| it.0)
            .filter(|it| is_stored(table, *it));
        terms
            .filter(|term| {
                let value = importer.value(self, &mut state, *term);
                let range = self.domain.range(&state.memory, value);
                self.domain.terms.birth(value) == Some(Birth::Joined)
                    && range.high().saturating_sub(range.low()) < 4
            })
            .collect()
    }

    /// The patterns of a rule often begin alike, and one search then serves them all.
    fn answer(&self, (callee, unfoldings): Callee, query: Query) -> &'a Summary {
        let summary = |query| self.engine.summary((callee, unfoldings, Some(query)));
        let twin = self.machines.all[query.machine].states[query.state].twin;
        let shared = twin.map(|machine| summary(Query { machine, ..query.clone() }));
        shared.filter(|it| !it.has_accepted).unwrap_or_else(|| summary(query))
    }

    /// Takes a thread through the callee's answer to it.
    pub(super) fn ask(
        &mut self,
        state: &State,
        callee: Callee,
        description: Description,
        params: &[Val],
    ) -> Option<Vec<Through<'a>>> {
        let largest =
            if description.cells.is_empty() { LARGEST_ASKED } else { LARGEST_ASKED_ABOUT_MEMORY };
        self.engine.fits(callee.0, largest).then_some(())?;
        let summary = self.answer(callee, description.query);
        self.has_accepted |= summary.has_accepted;
        summary.is_complete.then_some(())?;
        let applied = Applied { callee: callee.0, summary, params, answered: &description.cells };
        // A default of `None` that is only passed on is often one that callers always replace.
        let is_default = self.is_default(&state.threads[0]);
        // A side condition that holds inside the callee alone says nothing about this function.
        let is_callees_own = self.machine(&state.threads[0]).conjunct > 0
            && state.threads[0].bound().next().is_none();
        for found in summary.matches.iter().filter(|_| !is_default && !is_callees_own) {
            let mut copy = self.pool.copy(state);
            self.complete(&mut copy, applied, found);
            self.pool.give(copy);
        }
        let mut importer = applied.importer();
        let mut all: Vec<_> = summary
            .exits
            .iter()
            .filter_map(|exit| {
                let copy = self.pool.copy(state);
                self.go_through(copy, applied, exit, &mut importer)
            })
            .collect();
        let before = &state.threads[0];
        let is_unmoved = |it: &Through<'_>| {
            it.state.threads.first().is_some_and(|after| {
                (after.state, after.phase, &after.excluded)
                    == (before.state, before.phase, &before.excluded)
                    && description
                        .cells
                        .iter()
                        .all(|&cell| it.state.memory.get(cell) == state.memory.get(cell))
            })
        };
        if all.iter().all(is_unmoved) {
            self.may_raise_in_callee(state, params);
        } else {
            self.traces.note_ending(before, self.position);
        }
        if all.len() > 1 {
            let known = self.known_terms(state, applied, &all);
            // A pointer that nobody reads is no status: an insertion gives back a duplicate that way.
            let callee = self.engine.linked.callee(callee.0);
            let is_heeded = self.is_result_read
                || !(callee.is_often_ignored || callee.head.returns == Type::Pointer);
            self.drop_ambiguous(
                &mut all,
                &View {
                    table: &summary.terms,
                    known: &known,
                    is_heeded,
                    owns: self.machine(before).owns,
                },
            );
        }
        Some(all)
    }

    /// Updates the state's thread to what left the callee.
    pub(super) fn resume(
        &mut self,
        state: &mut State,
        callee: RoutineId,
        leaving: &Leaving,
        importer: &mut Importer<'_>,
    ) -> Option<()> {
        if leaving.phase == Phase::Dead {
            self.give_up_all(state);
            return Some(());
        }
        let values = importer.values(self, state, &leaving.values);
        let excluded: SmallVec<[_; 4]> =
            leaving.excluded.iter().map(|it| (it.0, importer.part(self, state, it.1))).collect();
        let mut thread = state.threads.pop()?;
        self.adopt(&mut thread, &values)?;
        for (var, part) in excluded {
            thread.exclude([(var, self.excludable(&thread, var, part))]);
        }
        (thread.state, thread.phase) = (leaving.state, leaving.phase);
        thread.class = thread.class.or(leaving.class);
        thread.turns = thread.turns.saturating_add(leaving.turns);
        thread.mark = leaving.mark.map(|mark| self.seen_from_here(mark)).or(thread.mark);
        if !leaving.trace.is_empty() {
            self.record(&mut thread, What::Calls(callee));
            self.splice(&mut thread, &leaving.trace);
        }
        state.threads.extend(if self.is_exhausted(&thread) {
            self.give_up(&thread)
        } else {
            Some(thread)
        });
        Some(())
    }

    /// Takes over what the callee bound or narrowed; `None` if the thread had excluded that.
    fn adopt(&self, thread: &mut Thread, values: &Values) -> Option<()> {
        let sorts = &self.machine(thread).sorts;
        for (var, value) in values.iter().enumerate() {
            let Some(value) = *value else { continue };
            let is_narrower = |whole| {
                sorts[var] == Sort::Location && self.domain.overlap(value, whole) == Overlap::Inside
            };
            if thread.values[var].is_none_or(is_narrower) {
                let clashes = |it: &(usize, Val)| {
                    it.0 == var
                        && (self.domain.overlap(it.1, value) != Overlap::Apart
                            || (thread.is_local
                                && self.domain.terms.may_be_read_again(value, it.1)))
                };
                (!thread.excluded.iter().any(clashes)).then_some(())?;
                thread.excluded.retain(|it| it.0 != var);
                thread.values[var] = Some(if sorts[var] == Sort::Object {
                    self.domain.terms.object(value)
                } else {
                    value
                });
            }
        }
        Some(())
    }

    fn seen_from_here(&self, mark: Mark) -> Mark {
        if mark.is_wrapped { self.mark_here() } else { Mark { via: self.span, ..mark } }
    }

    /// A match that ends in the callee, if this path meets its preconditions.
    fn complete(
        &mut self,
        state: &mut State,
        applied: Applied<'_, '_>,
        found: &Match,
    ) -> Option<()> {
        let mut importer = applied.importer();
        let guesses = self.import_guesses(state, &mut importer, &found.guesses)?;
        importer.assume(self, state, &found.preconditions)?;
        let values = importer.values(self, state, &found.values);
        let mut thread = state.threads.pop()?;
        self.adopt(&mut thread, &values)?;
        // Functions that pass a null on, and branch on the way, mostly know when it cannot be one.
        let is_passed_on = found.trace.iter().any(|it| matches!(it.what, What::Calls(_)));
        let own_turns = if self.routine.takes_anything() { 0 } else { thread.turns };
        (!self.is_about_null(&thread) || !is_passed_on || found.turns.max(own_turns) == 0)
            .then_some(())?;
        // The callee read all of a location of which we know a part to be written.
        let is_whole = |it: &(usize, Val)| {
            thread.values[it.0].is_some() && self.machine(&thread).sorts[it.0] == Sort::Location
        };
        (!thread.excluded.iter().any(is_whole)).then_some(())?;
        if thread.mark.is_none() {
            thread.mark = Some(self.seen_from_here(found.mark));
            for (own, theirs) in thread.names.iter_mut().zip(&found.names) {
                *own = if found.mark.is_wrapped { own.or(*theirs) } else { theirs.or(*own) };
            }
        }
        self.record_guesses(&mut thread, guesses);
        thread.turns = thread.turns.saturating_add(found.turns);
        self.record(&mut thread, What::Calls(applied.callee));
        self.splice(&mut thread, &found.trace);
        self.accept(state, &thread, found.message, &found.identities);
        Some(())
    }
}
