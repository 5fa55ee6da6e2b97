//! Takes a partial match through what a callee's summary says of it.

use everypath_ir::labels::Sort;
use everypath_ir::{Bound, Limit, Type};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::call_site::ambiguity::{View, is_stored};
use crate::call_site::request::Description;
use crate::call_site::{Applied, CallSite, Through};
use crate::domain::Overlap;
use crate::domain::terms::{Birth, Val};
use crate::engine::Key;
use crate::evidence::{Candidate, Mark, Verdict, What};
use crate::execute::Executor;
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::state::{PartialMatch, State};
use crate::summary::{Leaving, Phase, Request, Summary, Values};
use crate::tables::Importer;
use crate::why::Happening;

/// A callee is costly if it has more sites than this, and more calls of functions of the tree.
const LARGEST_CHEAP: Bound = Limit::SearchSteps.scaling(250);
const MOST_CHEAP_CALLS: Bound = Limit::SearchSteps.scaling(6);
/// The most sites of a callee for a match that has no value yet.
const LARGEST_FOR_UNBOUND: Bound = Limit::SearchSteps.scaling(1000);

impl<'a> CallSite<'_, 'a> {
    /// The terms among the exits' preconditions that this path has narrowed to a few values.
    fn known_terms(
        &self,
        executor: &mut Executor<'a>,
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
                let value = importer.value(&mut executor.frame, &mut state, *term);
                let range = executor.frame.domain.range(&state.memory, value);
                executor.frame.domain.terms.birth(value) == Some(Birth::Joined)
                    && range.high().saturating_sub(range.low()) < 4
            })
            .collect()
    }

    /// A value in memory goes on to most of what a callee calls, so it can cost a search of them all.
    fn is_affordable(&self, frame: &Frame<'_>, state: &State, description: &Description) -> bool {
        let fits = |sites: Bound| frame.engine.fits(self.callee, sites.get() as u32);
        let calls_few = frame.engine.linked.callee(self.callee).fan_out <= MOST_CHEAP_CALLS.get();
        // What comes of a null that is passed on past a branch has a doubt.
        let is_forwarded = |it: &PartialMatch| {
            frame.request.is_some()
                && it.decisions > 0
                && frame.heeds(it, Assumption::NullIsPassedOn)
        };
        match state.partials[0] {
            ref partial if state.is_assuming() || is_forwarded(partial) => {
                calls_few && fits(LARGEST_CHEAP)
            }
            _ if !description.cells.is_empty() => calls_few || fits(LARGEST_CHEAP),
            ref partial => !partial.is_from_entry() || fits(LARGEST_FOR_UNBOUND),
        }
    }

    /// The patterns of a rule often begin alike, and one search then serves them all.
    fn answer(&self, executor: &Executor<'a>, request: Request) -> &'a Summary {
        let summary = |request| {
            executor.frame.summary_of(Key {
                request: Some(request),
                ..Key::first(self.callee, self.unfoldings)
            })
        };
        let twin = executor.frame.machines.all[request.machine].states[request.state].twin;
        let shared = twin.map(|machine| summary(Request { machine, ..request.clone() }));
        shared.filter(|it| !it.has_accepted).unwrap_or_else(|| summary(request))
    }

    /// Takes a partial match through the callee's answer to it.
    pub fn ask(
        &self,
        executor: &mut Executor<'a>,
        state: &State,
        description: Description,
    ) -> Option<Vec<Through<'a>>> {
        if !self.is_affordable(&executor.frame, state, &description) {
            let is_sure = !state.is_assuming()
                && !state.partials[0].is_from_entry()
                && !executor.frame.machine(&state.partials[0]).waits_for_value;
            executor.has_skipped_callee |= is_sure;
            return None;
        }
        let summary = self.answer(executor, description.request);
        executor.matcher.has_accepted |= summary.has_accepted;
        summary.is_complete.then_some(())?;
        let applied = Applied {
            callee: self.callee,
            summary,
            params: self.params,
            answered: &description.cells,
        };
        // A side condition that holds inside the callee alone says nothing about this function.
        let is_callees_own = executor.frame.machine(&state.partials[0]).conjunct > 0
            && state.partials[0].bound().next().is_none();
        for found in
            summary.candidates.iter().filter(|it| !is_callees_own && it.verdict != Verdict::Refuted)
        {
            let mut copy = executor.frame.pool.copy(state);
            self.complete(executor, &mut copy, applied, found);
            executor.frame.pool.give(copy);
        }
        if summary.ends_every_match
            || summary
                .exits
                .iter()
                .any(|it| it.partial.as_ref().is_some_and(|it| it.phase == Phase::Dead))
        {
            executor.frame.explain(&state.partials[0], Happening::EndsInCallee(self.callee));
        }
        if summary.ends_every_match {
            executor.matcher.recorder.note_ending(&state.partials[0], executor.frame.position);
            return Some(self.pass_without_match(executor, state));
        }
        let mut importer = applied.importer();
        let mut all: Vec<_> = summary
            .exits
            .iter()
            .filter_map(|exit| {
                let copy = executor.frame.pool.copy(state);
                self.go_through(executor, copy, applied, exit, &mut importer)
            })
            .collect();
        let before = &state.partials[0];
        let is_unmoved = |it: &Through<'_>| {
            it.state.partials.first().is_some_and(|after| {
                (after.state, after.phase, &after.excluded)
                    == (before.state, before.phase, &before.excluded)
                    && description
                        .cells
                        .iter()
                        .all(|&cell| it.state.memory.get(cell) == state.memory.get(cell))
            })
        };
        if all.iter().all(is_unmoved) {
            executor.may_raise_in_callee(state, self.params);
        } else {
            executor.matcher.recorder.note_ending(before, executor.frame.position);
        }
        if all.len() > 1 {
            let known = self.known_terms(executor, state, applied, &all);
            // A pointer that nobody reads is no status: an insertion gives back a duplicate that way.
            let callee = executor.frame.engine.linked.callee(self.callee);
            let is_heeded = executor.frame.is_result_read
                || !(callee.is_often_ignored || callee.head.returns == Type::Pointer);
            self.note_ambiguity(
                executor,
                &mut all,
                &View {
                    table: &summary.terms,
                    known: &known,
                    is_heeded,
                    owns: executor.frame.machine(before).owns,
                },
            );
        }
        Some(all)
    }

    /// What is left of a state whose match has ended, after each of the callee's own exits.
    fn pass_without_match(&self, executor: &mut Executor<'a>, state: &State) -> Vec<Through<'a>> {
        let applied = Applied {
            callee: self.callee,
            summary: self.summary,
            params: self.params,
            answered: &[],
        };
        let mut importer = applied.importer();
        let exits = self
            .summary
            .exits
            .iter()
            .filter(|_| executor.frame.request.is_some())
            .collect::<Vec<_>>();
        let pass = |exit| {
            let mut rest = executor.frame.pool.copy(state);
            executor.frame.give_up_all(&mut rest);
            self.go_through(executor, rest, applied, exit, &mut importer)
        };
        exits.into_iter().filter_map(pass).collect()
    }

    /// Updates the state's partial match to what left the callee.
    pub fn resume(
        &self,
        executor: &mut Executor<'a>,
        state: &mut State,
        leaving: &Leaving,
        importer: &mut Importer<'_>,
    ) -> Option<()> {
        if leaving.phase == Phase::Dead {
            executor.frame.give_up_all(state);
            return Some(());
        }
        let values = importer.values(&mut executor.frame, state, &leaving.values);
        let excluded: SmallVec<[_; 4]> = leaving
            .excluded
            .iter()
            .map(|it| (it.0, importer.part(&mut executor.frame, state, it.1)))
            .collect();
        let mut partial = state.partials.pop()?;
        self.adopt(executor, &mut partial, &values)?;
        for (var, part) in excluded {
            partial.exclude([(var, executor.frame.excludable(&partial, var, part))]);
        }
        (partial.state, partial.phase) = (leaving.state, leaving.phase);
        partial.class = partial.class.or(leaving.class);
        partial.assumed.add_all(leaving.assumed);
        partial.decisions = partial.decisions.saturating_add(leaving.decisions);
        partial.mark =
            leaving.mark.map(|mark| self.seen_from_here(executor, mark)).or(partial.mark);
        if !leaving.trace.is_empty() {
            executor.matcher.recorder.record(
                &executor.frame,
                &mut partial,
                What::Calls(self.callee),
            );
            executor.matcher.recorder.splice(&executor.frame, &mut partial, &leaving.trace);
        }
        state.partials.extend(if executor.frame.is_exhausted(&partial) {
            executor.frame.give_up(&partial)
        } else {
            Some(partial)
        });
        Some(())
    }

    /// Takes over what the callee bound or narrowed; `None` if the partial match had excluded that.
    fn adopt(
        &self,
        executor: &Executor<'a>,
        partial: &mut PartialMatch,
        values: &Values,
    ) -> Option<()> {
        let sorts = &executor.frame.machine(partial).sorts;
        for (var, value) in values.iter().enumerate() {
            let Some(value) = *value else { continue };
            let is_narrower = |whole| {
                sorts[var] == Sort::Location
                    && executor.frame.domain.overlap(value, whole) == Overlap::Inside
            };
            if partial.values[var].is_none_or(is_narrower) {
                let clashes = |it: &(usize, Val)| {
                    it.0 == var
                        && (executor.frame.domain.overlap(it.1, value) != Overlap::Apart
                            || (partial.is_local
                                && executor.frame.domain.terms.may_be_read_again(value, it.1)))
                };
                (!partial.excluded.iter().any(clashes)).then_some(())?;
                partial.excluded.retain(|it| it.0 != var);
                partial.values[var] = Some(if sorts[var] == Sort::Object {
                    executor.frame.domain.terms.object(value)
                } else {
                    value
                });
            }
        }
        Some(())
    }

    fn seen_from_here(&self, executor: &Executor<'a>, mark: Mark) -> Mark {
        if mark.is_wrapped {
            executor.frame.mark_here()
        } else {
            Mark { via: executor.frame.span, ..mark }
        }
    }

    /// A match that ends in the callee, if this path meets its preconditions.
    fn complete(
        &self,
        executor: &mut Executor<'a>,
        state: &mut State,
        applied: Applied<'_, '_>,
        found: &Candidate,
    ) -> Option<()> {
        let mut importer = applied.importer();
        let needs = executor.frame.import_needs(state, &mut importer, &found.needs);
        importer.assume(&mut executor.frame, state, &found.preconditions)?;
        let values = importer.values(&mut executor.frame, state, &found.values);
        let mut partial = state.partials.pop()?;
        // A rule with `cycle` is reported in the function that says which values are meant.
        let is_chosen_here =
            |&var: &usize| partial.values[var].is_none() && found.identities[var].is_none();
        let chosen: SmallVec<[usize; 2]> =
            (0..found.identities.len()).filter(is_chosen_here).collect();
        self.adopt(executor, &mut partial, &values)?;
        let Executor { frame, matcher: Matcher { recorder, .. }, .. } = &mut *executor;
        let callee = Some(frame.engine.linked.callee(self.callee).head.name);
        let is_passed_on = found.trace.iter().any(|it| matches!(it.what, What::Calls(_)));
        let own_decisions = if frame.routine.takes_anything() { 0 } else { partial.decisions };
        if frame.is_default(&partial) {
            recorder.assume(frame, &mut partial, Assumption::DefaultIsUsed, callee);
        } else if is_passed_on && found.decisions.max(own_decisions) > 0 {
            recorder.assume(frame, &mut partial, Assumption::NullIsPassedOn, callee);
        }
        // The callee read all of a location of which we know a part to be written.
        let is_whole = |it: &(usize, Val)| {
            partial.values[it.0].is_some()
                && executor.frame.machine(&partial).sorts[it.0] == Sort::Location
        };
        (!partial.excluded.iter().any(is_whole)).then_some(())?;
        if partial.mark.is_none() && !chosen.is_empty() {
            partial.mark = Some(executor.frame.mark_here());
            for var in chosen {
                let named =
                    partial.values[var].and_then(|it| executor.frame.name_of(&state.memory, it));
                partial.names[var] = named.or(found.names[var]);
            }
        } else if partial.mark.is_none() {
            partial.mark = Some(self.seen_from_here(executor, found.mark));
            for (own, theirs) in partial.names.iter_mut().zip(&found.names) {
                *own = if found.mark.is_wrapped { own.or(*theirs) } else { theirs.or(*own) };
            }
        }
        partial.assumed.add_all(found.assumed);
        executor.matcher.recorder.record_needs(&executor.frame, &mut partial, needs);
        partial.decisions = partial.decisions.saturating_add(found.decisions);
        executor.matcher.recorder.record(
            &executor.frame,
            &mut partial,
            What::Calls(applied.callee),
        );
        executor.matcher.recorder.splice(&executor.frame, &mut partial, &found.trace);
        executor.matcher.accept(&executor.frame, state, partial, found.message, &found.identities);
        Some(())
    }
}
