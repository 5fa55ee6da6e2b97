//! Searches a function, and makes a summary of the ways in which it is left.

use std::rc::Rc;

use everypath_ir::{Span, Type};
use everypath_program::link::RoutineId;
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Birth, Val};
use crate::engine::Engine;
use crate::execute::Executor;
use crate::explore::Explorer;
use crate::explore::join::{Joiner, LONGEST_PROOF, PROOF_SHARE};
use crate::frame::{Frame, Mode};
use crate::record::Recorder;
use crate::state::{Cause, PartialMatch, State};
use crate::summary::{Exit, Guess, Leaving, Match, Phase, Probe, Request, Summary, What};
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

pub(crate) fn summarise<'a>(
    engine: &'a Engine<'a>,
    id: RoutineId,
    unfoldings: u8,
    request: Option<&'a Request>,
) -> Summary {
    let mut search = Explorer::new(Frame::new(engine, id, unfoldings, request, Mode::Joining));
    search.run();
    let Explorer { executor: Executor { frame, mut matcher, leaving, .. }, joiner, .. } = search;
    let mut is_cut = joiner.is_cut();
    matcher.drop_lone_conjuncts(&frame);
    let (doubted, mut matches): (Vec<_>, Vec<_>) =
        matcher.matches.drain(..).partition(|it| it.is_approximate);
    let mut exporter = Exporter::default();
    matches.iter_mut().for_each(|found| exporter.add_match(&frame.domain, found));
    if !doubted.is_empty() {
        let mut proof =
            Explorer::new(Frame::new(engine, id, unfoldings, request, Mode::Proving(&doubted)));
        proof.joiner.steps_left = (proof.joiner.steps_left / PROOF_SHARE).min(LONGEST_PROOF.get());
        proof.run();
        let is_proved =
            |doubted: &Match| proof.executor.matcher.matches.iter().any(|it| it.is_like(doubted));
        is_cut |= proof.joiner.is_cut() && !doubted.iter().all(is_proved);
        exporter.forget_values();
        for mut found in proof
            .executor
            .matcher
            .matches
            .drain(..)
            .filter(|it| doubted.iter().any(|each| each.is_like(it)))
        {
            exporter.add_match(&proof.executor.frame.domain, &mut found);
            matches.push(found);
        }
        exporter.forget_values();
    }
    engine.tally.count(is_cut);
    let summary = Summariser { frame, recorder: matcher.recorder, joiner }
        .into_summary(exporter, matches, leaving);
    Summary { has_accepted: matcher.has_accepted, ..summary }
}

struct Summariser<'a> {
    frame: Frame<'a>,
    recorder: Recorder,
    joiner: Joiner,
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

    fn withheld(&self, leaving: &[(State, usize, Span)]) -> Withheld {
        let states = || leaving.iter().map(|it| &it.0);
        let kept_result = |state: &State| {
            let is_kept =
                |it: &Val| self.frame.domain.terms.is_new(*it) && state.memory.shared.contains(it);
            state.memory.get(self.frame.result).filter(is_kept)
        };
        let is_abandoned = |it: &&PartialMatch| {
            it.is_local && it.phase == Phase::Running && self.frame.machine(it).owns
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

    pub fn into_summary(
        mut self,
        mut exporter: Exporter,
        matches: Vec<Match>,
        leaving: Vec<(State, usize, Span)>,
    ) -> Summary {
        let (waiting, matches) = matches
            .into_iter()
            .partition(|it| self.frame.request.is_none() && !it.guesses.is_empty());
        let is_complete = self.joiner.steps_left > 0;
        let mut summary = Summary { is_complete, matches, waiting, ..Summary::default() };
        let mut exits = Vec::new();
        self.frame.domain.site = self.frame.shape.end_site;
        let withheld = self.withheld(&leaving);
        let guesses: Vec<_> = leaving
            .iter()
            .map(|it| self.recorder.guesses_of_exit(&self.frame, &it.0, &leaving))
            .collect();
        for ((mut state, position, span), guesses) in leaving.into_iter().zip(guesses) {
            if guesses.contains(&Guess::Hidden) {
                self.frame.give_up_all(&mut state);
            } else if let Some(partial) = state.partials.first_mut() {
                partial.guesses = Some(guesses.into()).filter(|it: &Rc<[Guess]>| !it.is_empty());
            }
            if !state.is_alive() {
                continue;
            }
            if let Some(partial) = state.partials.first().filter(|_| self.frame.request.is_none()) {
                if partial.phase != Phase::Running
                    || !self.frame.routine.has_callers
                    || state.raising.is_some()
                    || partial.bound().any(|it| withheld.abandoned.contains(&it.1))
                {
                    continue;
                }
                if self.frame.is_probed(partial) {
                    let values = exporter.values(&self.frame.domain, &partial.values);
                    let probe = Probe { machine: partial.machine, values, hops: partial.hops };
                    let is_same =
                        |it: &Probe| (it.machine, &it.values) == (probe.machine, &probe.values);
                    if !summary.probes.iter().any(is_same) && summary.probes.len() < MOST_PROBES {
                        summary.probes.push(probe);
                    }
                    continue;
                }
                let is_kept = self.frame.machine(partial).owns
                    && partial.bound().any(|it| withheld.kept.contains(&it.1));
                if is_kept
                    || self.needs_positive_status(&state, partial)
                    || !self.frame.is_exported(&state, partial)
                {
                    continue;
                }
            }
            (self.frame.position, self.frame.span) = (position, span);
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
            let exit = self.export(&mut exporter, state);
            if is_export { summary.exports.push(exit) } else { summary.exits.push(exit) }
        }
        let is_returned =
            |exit: &Exit| exit.partial.as_ref().is_some_and(|it| it.values.contains(&exit.result));
        summary.exports.sort_by_key(|exit| !is_returned(exit));
        summary.exports.truncate(MOST_EXPORTS);
        summary.terms = exporter.table;
        summary.shrink();
        summary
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

    fn export(&mut self, exporter: &mut Exporter, mut state: State) -> Exit {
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
                class: partial.class,
                guesses: partial
                    .guesses
                    .iter()
                    .flat_map(|it| it.iter())
                    .map(|guess| match guess {
                        Guess::Input(input, range) => Guess::Input(value(*input), *range),
                        Guess::Hidden => Guess::Hidden,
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
            raises: state.raising.map(|it| it.class),
            partial,
        };
        exporter.result = None;
        exit
    }
}
