//! Searches a function, and makes a summary of the ways in which it is left.

use everypath_ir::Type;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::engine::{Engine, Key, Look};
use crate::evidence::{Need, Needs, What};
use crate::execute::Executor;
use crate::explore::Explorer;
use crate::explore::join::Joiner;
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::record::Recorder;
use crate::second_look::SecondLook;
use crate::state::{Cause, Departure, PartialMatch, State};
use crate::summary::{Exit, Leaving, Phase, Probe, Summary};
use crate::tables::Exporter;

/// What a summary keeps of each kind.
const MOST_CELLS: usize = 10;
const MOST_EXPORTS: usize = 8;
const MOST_PROBES: usize = 12;
/// Values whose matches callers do not hear of.
struct Withheld {
    /// Results that the function also keeps on some path, so that callers do not know to release them.
    kept: Vec<Val>,
    /// What is reported here would only be reported again there, by its consequences.
    abandoned: Vec<Val>,
}

pub(crate) fn summarise<'a>(engine: &'a Engine<'a>, key: &'a Key) -> Summary {
    let is_first = key.look == Look::First;
    // A callee that a second look enters starts no matches of its own.
    let matcher = Matcher { sought: (!is_first).then(Vec::new), ..Matcher::default() };
    let (executor, joiner) =
        Explorer::run(Executor::new(Frame::new(engine, key, key.look), matcher), None);
    let Executor {
        frame,
        mut matcher,
        departures,
        has_skipped_callee,
        has_ended_every_match: ends_every_match,
        ..
    } = executor;
    matcher.drop_lone_conjuncts(&frame);
    let Matcher { recorder, mut candidates, has_accepted, .. } = matcher;
    let mut exporter = Exporter::default();
    candidates.iter_mut().for_each(|found| exporter.add_candidate(&frame.domain, found));
    let budget = &joiner.budget;
    let mut is_complete = !budget.is_spent();
    if is_first {
        let mut look = SecondLook {
            key,
            frame: &frame,
            recorder: &recorder,
            exporter: &mut exporter,
            is_cut: false,
        };
        candidates = look.judge(candidates);
        engine.tally.count(key.routine, budget.is_cut() || look.is_cut || has_skipped_callee);
    } else {
        is_complete &= !budget.has_dropped && !budget.has_dropped_assuming;
    }
    let summary =
        Summary { is_complete, has_accepted, ends_every_match, candidates, ..Summary::default() };
    Summariser { frame, recorder, joiner, exporter, summary }.finish(departures)
}

struct Summariser<'a> {
    frame: Frame<'a>,
    recorder: Recorder,
    joiner: Joiner,
    exporter: Exporter,
    summary: Summary,
}

impl<'a> Summariser<'a> {
    /// Whether a function spoils what it hands back only where some callee's status is positive.
    fn needs_positive_status(&self, state: &State, partial: &PartialMatch) -> bool {
        let is_spoilt =
            !self.frame.machine(partial).owns && !self.frame.machine(partial).waits_for_value;
        is_spoilt
            && self.frame.routine.head.returns == Type::Signed
            && self.frame.results(state) == Range::positive()
    }

    fn withheld(&self, departures: &[Departure]) -> Withheld {
        let states = || departures.iter().map(|it| &it.state);
        let kept_result = |state: &State| {
            let terms = &self.frame.domain.terms;
            // To give it through `*out` as well is not to keep it.
            let is_only_given = |value: Val| {
                let holders = state
                    .memory
                    .cells
                    .iter()
                    .filter(|it| it.1 == value && it.0 != self.frame.result);
                let mut holders = holders.peekable();
                holders.peek().is_some()
                    && holders.all(|it| matches!(terms.get(it.0), Term::Param(_)))
            };
            let is_kept = |it: &Val| {
                terms.is_new(*it) && state.memory.shared.contains(it) && !is_only_given(*it)
            };
            state.memory.get(self.frame.result).filter(is_kept)
        };
        let is_abandoned = |it: &&PartialMatch| {
            it.is_local
                && it.assumed.is_empty()
                && it.phase == Phase::Running
                && self.frame.machine(it).owns
        };
        let abandoned = states().flat_map(|it| &it.partials).filter(is_abandoned);
        Withheld {
            kept: states()
                .filter(|it| it.is_idle && !self.frame.dialect.collects_garbage)
                .filter_map(kept_result)
                .collect(),
            abandoned: abandoned.filter_map(|it| Some(it.bound().next()?.1)).collect(),
        }
    }

    fn finish(mut self, departures: Vec<Departure>) -> Summary {
        self.frame.domain.site = self.frame.shape.end_site;
        let withheld = self.withheld(&departures);
        let needs_of =
            |it: &Departure| self.recorder.needs_of_exit(&self.frame, &it.state, &departures);
        let needs: Vec<_> = departures.iter().map(needs_of).collect();
        let mut exits = Vec::new();
        for (departure, needs) in departures.into_iter().zip(needs) {
            self.frame.return_to(&departure);
            let mut state = departure.state;
            if let Some(partial) = state.partials.first_mut() {
                let (open, hidden): (Needs, Needs) =
                    needs.into_iter().partition(|need| need.input.is_some());
                self.recorder.record_needs(&self.frame, partial, hidden);
                partial.needs = (!open.is_empty()).then(|| open.into());
                if self.frame.request.is_none() && !self.hands_on(&mut state, &withheld) {
                    continue;
                }
            }
            state
                .partials
                .iter_mut()
                .for_each(|it| self.recorder.record(&self.frame, it, What::Returns));
            self.trim(&mut state);
            exits.push(state);
        }
        self.joiner.merge(&mut self.frame, &mut exits);
        for state in exits {
            let is_export = self.frame.request.is_none() && !state.is_idle;
            self.summary.is_approximate |= state.is_approximate && !is_export;
            let exit = self.export(state);
            if is_export { self.summary.exports.push(exit) } else { self.summary.exits.push(exit) }
        }
        let Self { mut summary, exporter, frame: Frame { machines, .. }, .. } = self;
        let rank = |exit: &Exit| {
            exit.partial.as_ref().map(|it| (it.assumed.len(), !it.values.contains(&exit.result)))
        };
        summary.exports.sort_by_key(rank);
        let mut counts = [0; 2];
        summary.exports.retain(|exit| {
            let machine = exit.partial.as_ref().map(|it| &machines.all[it.machine]);
            let count = &mut counts[usize::from(machine.is_some_and(|it| it.starts_on_declared))];
            *count += 1;
            *count <= MOST_EXPORTS
        });
        summary.terms = exporter.table;
        summary.shrink();
        summary
    }

    /// Whether a match that started here is exported to the callers. One on an input becomes a probe.
    fn hands_on(&mut self, state: &mut State, withheld: &Withheld) -> bool {
        let (frame, partial) = (&self.frame, &state.partials[0]);
        if partial.phase != Phase::Running
            || !frame.routine.has_callers
            || state.raising.is_some()
            || partial.bound().any(|it| withheld.abandoned.contains(&it.1))
        {
            return false;
        }
        if frame.is_probed(partial) {
            let values = self.exporter.values(&frame.domain, &partial.values);
            let probes = &mut self.summary.probes;
            let is_new =
                probes.iter().all(|it| (it.machine, &it.values) != (partial.machine, &values));
            // Each probe costs every caller a search, which a doubtful match is not worth.
            if is_new && !state.is_assuming() && probes.len() < MOST_PROBES {
                probes.push(Probe { machine: partial.machine, values, hops: partial.hops });
            }
            return false;
        }
        if !frame.is_exported(state, partial) {
            return false;
        }
        let is_kept =
            frame.machine(partial).owns && partial.bound().any(|it| withheld.kept.contains(&it.1));
        let name = Some(frame.routine.head.name);
        if self.needs_positive_status(state, partial) {
            self.recorder.assume_in(frame, state, Assumption::StatusIsPositive, name);
        }
        if is_kept {
            self.recorder.assume_in(frame, state, Assumption::CallerOwns, name);
        }
        true
    }

    /// Drops what a caller has no use for.
    fn trim(&mut self, state: &mut State) {
        let terms = &self.frame.domain.terms;
        let holders: SmallVec<[Val; 4]> =
            state.partials.iter().flat_map(|it| self.frame.holders(&state.memory, it)).collect();
        state.memory.cells.retain(|it| terms.source(it.1) != Some(it.0) || holders.contains(&it.0));
        // That a pointer far from the arguments was not null is mostly a trace of reading through it.
        let is_trace = |it: &(Val, _)| {
            terms.depth(it.0) > 2 && terms.is_input(it.0) && it.1 == self.frame.domain.not_null()
        };
        state.memory.facts.retain(|it| !is_trace(it));
        self.joiner.tidy(&mut self.frame, state);
        let (mut count, result) = (0, self.frame.result);
        self.frame.domain.forget_where(&mut state.memory, 0, |_, address, _| {
            count += 1;
            count > MOST_CELLS && address != result && !holders.contains(&address)
        });
        if let Some(raising) = &mut state.raising {
            raising.cause = Cause::Callee;
        }
    }

    fn export(&mut self, mut state: State) -> Exit {
        let exporter = &mut self.exporter;
        self.joiner.tidy(&mut self.frame, &mut state);
        let (domain, memory) = (&self.frame.domain, &state.memory);
        let result = memory.get(self.frame.result);
        exporter.result =
            result.map(|it| domain.terms.object(it)).filter(|it| domain.terms.birth(*it).is_some());
        let mut value = |value| exporter.value(domain, value);
        let mut cells: Vec<_> =
            memory.cells.iter().filter(|it| it.0 != self.frame.result).copied().collect();
        cells.sort_by_key(|it| !domain.is_zero_mark(it.0));
        let partial = state.partials.first().map(|partial| {
            let is_hidden = |it: Val| {
                domain.terms.birth(it) == Some(Birth::Unknown) && domain.terms.born(it) == 0
            };
            let is_visible = |it: &&(usize, Val)| {
                partial.values[it.0].is_some()
                    || domain.terms.is_input(it.1)
                    || memory
                        .cells
                        .iter()
                        .any(|cell| domain.terms.object(cell.1) == domain.terms.object(it.1))
            };
            Box::new(Leaving {
                machine: partial.machine,
                state: partial.state,
                phase: partial.phase,
                values: partial
                    .values
                    .iter()
                    .map(|it| it.filter(|it| !is_hidden(*it)).map(&mut value))
                    .collect(),
                excluded: partial
                    .excluded
                    .iter()
                    .filter(is_visible)
                    .map(|it| (it.0, value(it.1)))
                    .collect(),
                holders: self.frame.holders(memory, partial).into_iter().map(&mut value).collect(),
                mark: partial.mark,
                assumed: partial.assumed,
                class: partial.class,
                needs: partial
                    .needs
                    .iter()
                    .flat_map(|it| it.iter())
                    .map(|need| Need {
                        input: need.input.map(|(input, range)| (value(input), range)),
                        step: need.step.clone(),
                    })
                    .collect(),
                decisions: partial.decisions,
                trace: self.recorder.trace(&self.frame, partial, true),
            })
        });
        let exit = Exit {
            facts: memory.facts.iter().map(|it| (value(it.0), it.1)).collect(),
            cells: cells.into_iter().map(|it| (value(it.0), value(it.1))).collect(),
            exposed: memory.exposed.iter().map(|it| value(*it)).collect(),
            shared: memory
                .shared
                .iter()
                .filter(|it| domain.terms.is_new(**it))
                .map(|it| value(*it))
                .collect(),
            clobbered: memory.clobbered,
            disturbed: memory.disturbed,
            result: result.map(&mut value),
            results: self.frame.results(&state),
            is_failing: state.is_failing,
            raises: state.raising.map(|it| it.class),
            partial,
        };
        exporter.result = None;
        exit
    }
}
