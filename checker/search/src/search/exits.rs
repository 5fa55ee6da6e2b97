//! Leaves the function, and makes a summary of the ways in which it is left.

use std::rc::Rc;

use everypath_ir::labels::Sort;
use everypath_ir::{Constant, Operand, Span, Type, sym};
use smallvec::SmallVec;

use super::Search;
use super::events::{Arg, Event};
use super::state::{Evidence, State, Thread};
use super::tables::Exporter;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::summary::{Exit, Guess, Leaving, Match, Phase, Probe, Summary, What};
use everypath_program::sets::{LabelSet, label};

/// What a summary keeps of each kind.
const MOST_CELLS: usize = 10;
const MOST_EXPORTS: usize = 8;
const MOST_PROBES: usize = 12;
/// How many steps from a parameter a value may be for callers to hear of a match on it.
const DEEPEST_PROBE: u8 = 3;
/// How many callers up a match on a global or a field goes: without a limit, it reaches them all.
const FARTHEST_CALLER: u8 = 2;

/// Values whose matches callers do not hear of.
struct Withheld {
    /// Results that the function also keeps on some path, so that callers do not know to release them.
    kept: Vec<Val>,
    /// What is reported here would only be reported again there, by its consequences.
    abandoned: Vec<Val>,
}

impl Search<'_> {
    pub(super) fn leave_with(&mut self, mut state: State, value: Option<Operand>) {
        state.raising = None;
        let is_failed_assertion = self.is_in_assertion_macro();
        if is_failed_assertion {
            self.give_up_all(&mut state);
        }
        if let Some(operand) = value {
            let arg = self.read_kept(&mut state, operand, 0);
            if self.type_of(operand) == Type::Record {
                self.escape_contents(&mut state, arg.value);
            } else {
                state.memory.set(self.result, arg.value);
            }
            let mut edge = SmallVec::<[Event; 2]>::new();
            edge.push(Event::new(label!("returns"), &[arg]));
            if operand == Operand::Constant(Constant::Null)
                && self.routine.has_callers
                && !is_failed_assertion
                && self.is_null_meant()
            {
                let label = if state.is_failing { label!("failed") } else { label!("null") };
                edge.push(Event::new(label, &[Arg::new(arg.value, None)]));
            }
            if self.wants(&state, LabelSet::of(edge.iter().map(|it| it.label))) {
                self.emit(&mut state, &edge);
            }
        }
        self.leave(state);
    }

    pub(super) fn leave(&mut self, state: State) {
        for mut state in self.separate(state) {
            let is_own = self.query.is_none() && !state.is_idle;
            if is_own && state.raising.is_some_and(|it| it.evidence != Evidence::Statement) {
                continue;
            }
            self.drop_frame(&mut state, is_own);
            if self.query.is_none()
                && self.wants(&state, LabelSet::of([label!("exit")]))
                && !self.is_handed_on(&state)
            {
                self.emit(&mut state, &[Event::new(label!("exit"), &[])]);
            }
            // What is still held when the process ends is not lost.
            let is_last = !self.domain.is_python() && self.routine.head.name == sym!("main");
            for mut state in self.separate(state).into_iter().filter(|it| it.is_idle || !is_last) {
                if self.query.is_none() {
                    self.check_held(&mut state);
                }
                if state.is_alive() {
                    self.leaving.push((state, self.position, self.span));
                }
            }
        }
    }

    fn drop_frame(&self, state: &mut State, is_own: bool) {
        let (body, terms) = (self.routine.body(), &self.domain.terms);
        // Nobody gets the object whose `__init__` raises.
        let is_half_made =
            is_own && state.raising.is_some() && body.name.as_str().ends_with(".__init__");
        state.memory.cells.retain_mut(|(address, value)| match terms.get(terms.object(*address)) {
            Term::Local(_) => *address == self.result,
            // The caller's struct is as it was, whatever happened to this copy.
            Term::Param(index) if body.var(body.params[index as usize].var).ty == Type::Record => {
                let initial = terms.find(Term::Initial(*address)).filter(|_| self.query.is_some());
                initial.map(|it| *value = it).is_some()
            }
            Term::Param(0) => !is_half_made,
            _ => true,
        });
    }

    /// Whether the state's thread goes on in a caller, so that this exit is not its end.
    fn is_handed_on(&self, state: &State) -> bool {
        state.threads.first().is_some_and(|thread| {
            let is_returned =
                state.memory.get(self.result).is_some_and(|it| self.is_followed(thread, it));
            is_returned
                || (self.routine.has_callers
                    && (self.is_probed(thread) || self.is_exported(state, thread)))
        })
    }

    pub(super) fn is_about_null(&self, thread: &Thread) -> bool {
        self.machine(thread).is_about_null
    }

    fn is_probed(&self, thread: &Thread) -> bool {
        let (terms, sorts) = (&self.domain.terms, &self.machine(thread).sorts);
        let is_input = |(var, value): (usize, Val)| {
            let is_global = terms.origins(value).any(|it| matches!(terms.get(it), Term::Global(_)));
            // Handles and locks are few, so they can be followed further than memory.
            let is_handle = sorts[var] == Sort::Value;
            let is_behind_field = terms.depth(value) > 0 && !is_handle;
            terms.is_input(value)
                && (thread.hops < FARTHEST_CALLER || !(is_global || is_behind_field))
                && terms.depth(value) <= DEEPEST_PROBE + u8::from(is_handle)
                && sorts[var] != Sort::Location
                && !self.is_in_own_static(value)
        };
        !thread.is_local && thread.bound().all(is_input)
    }

    /// A result or a parameter carries any match; the result's fields only something to be released.
    fn is_exported(&self, state: &State, thread: &Thread) -> bool {
        let terms = &self.domain.terms;
        let result = state.memory.get(self.result).map(|it| terms.object(it));
        let is_handed = |address: Val| match terms.get(terms.object(address)) {
            _ if address == self.result => !(self.routine.is_trusted && self.is_about_null(thread)),
            Term::Param(_) => true,
            _ => self.is_owner(thread) && Some(terms.object(address)) == result,
        };
        let is_made_here = thread.bound().all(|it| !terms.is_input(it.1) || terms.is_literal(it.1));
        !thread.is_local
            && is_made_here
            && self.holders(&state.memory, thread).into_iter().any(is_handed)
    }

    /// Whether a function spoils what it hands back only where some callee's status is positive.
    fn needs_positive_status(&self, state: &State, thread: &Thread) -> bool {
        let is_spoilt = !self.machine(thread).owns && !self.machine(thread).waits_for_value;
        is_spoilt
            && self.routine.head.returns == Type::Signed
            && self.results(state) == Range::positive()
    }

    fn withheld(&self, leaving: &[(State, usize, Span)]) -> Withheld {
        let states = || leaving.iter().map(|it| &it.0);
        let kept_result = |state: &State| {
            let is_kept =
                |it: &Val| self.domain.terms.is_new(*it) && state.memory.shared.contains(it);
            state.memory.get(self.result).filter(is_kept)
        };
        let is_abandoned =
            |it: &&Thread| it.is_local && it.phase == Phase::Running && self.machine(it).owns;
        let abandoned = states().flat_map(|it| &it.threads).filter(is_abandoned);
        Withheld {
            kept: states()
                .filter(|it| it.is_idle && !self.domain.is_python())
                .filter_map(kept_result)
                .collect(),
            abandoned: abandoned.filter_map(|it| Some(it.bound().next()?.1)).collect(),
        }
    }

    pub(super) fn into_summary(mut self, mut exporter: Exporter, matches: Vec<Match>) -> Summary {
        let (waiting, matches) =
            matches.into_iter().partition(|it| self.query.is_none() && !it.guesses.is_empty());
        let (is_complete, has_accepted) = (self.steps_left > 0, self.has_accepted);
        let mut summary =
            Summary { is_complete, has_accepted, matches, waiting, ..Summary::default() };
        let mut exits = Vec::new();
        self.domain.site = self.shape.end_site;
        let leaving = std::mem::take(&mut self.leaving);
        let withheld = self.withheld(&leaving);
        let guesses: Vec<_> =
            leaving.iter().map(|it| self.guesses_of_exit(&it.0, &leaving)).collect();
        for ((mut state, position, span), guesses) in leaving.into_iter().zip(guesses) {
            if guesses.contains(&Guess::Hidden) {
                self.give_up_all(&mut state);
            } else if let Some(thread) = state.threads.first_mut() {
                thread.guesses = Some(guesses.into()).filter(|it: &Rc<[Guess]>| !it.is_empty());
            }
            if !state.is_alive() {
                continue;
            }
            if let Some(thread) = state.threads.first().filter(|_| self.query.is_none()) {
                if thread.phase != Phase::Running
                    || !self.routine.has_callers
                    || state.raising.is_some()
                    || thread.bound().any(|it| withheld.abandoned.contains(&it.1))
                {
                    continue;
                }
                if self.is_probed(thread) {
                    let values = exporter.values(&self.domain, &thread.values);
                    let probe = Probe { machine: thread.machine, values, hops: thread.hops };
                    let is_same =
                        |it: &Probe| (it.machine, &it.values) == (probe.machine, &probe.values);
                    if !summary.probes.iter().any(is_same) && summary.probes.len() < MOST_PROBES {
                        summary.probes.push(probe);
                    }
                    continue;
                }
                let is_kept = self.machine(thread).owns
                    && thread.bound().any(|it| withheld.kept.contains(&it.1));
                if is_kept
                    || self.needs_positive_status(&state, thread)
                    || !self.is_exported(&state, thread)
                {
                    continue;
                }
            }
            (self.position, self.span) = (position, span);
            state.threads.iter_mut().for_each(|it| self.record(it, What::Returns));
            self.trim(&mut state);
            exits.push(state);
        }
        self.merge(&mut exits);
        for state in exits {
            let is_export = self.query.is_none() && !state.is_idle;
            let exit = self.export(&mut exporter, state);
            if is_export { summary.exports.push(exit) } else { summary.exits.push(exit) }
        }
        let is_returned =
            |exit: &Exit| exit.thread.as_ref().is_some_and(|it| it.values.contains(&exit.result));
        summary.exports.sort_by_key(|exit| !is_returned(exit));
        summary.exports.truncate(MOST_EXPORTS);
        summary.terms = exporter.table;
        summary.shrink();
        summary
    }

    /// Drops what a caller has no use for.
    fn trim(&mut self, state: &mut State) {
        let terms = &self.domain.terms;
        let holders: SmallVec<[Val; 4]> =
            state.threads.iter().flat_map(|it| self.holders(&state.memory, it)).collect();
        state.memory.cells.retain(|it| terms.source(it.1) != Some(it.0) || holders.contains(&it.0));
        // That a pointer far from the arguments was not null is mostly a trace of reading through it.
        let is_trace = |it: &(Val, _)| {
            terms.depth(it.0) > 2 && terms.is_input(it.0) && it.1 == self.domain.not_null()
        };
        state.memory.facts.retain(|it| !is_trace(it));
        self.tidy(state);
        let (mut count, result) = (0, self.result);
        self.domain.forget_where(&mut state.memory, 0, |_, address, _| {
            count += 1;
            count > MOST_CELLS && address != result && !holders.contains(&address)
        });
        if let Some(raising) = &mut state.raising {
            raising.evidence = Evidence::Callee;
        }
    }

    fn export(&mut self, exporter: &mut Exporter, mut state: State) -> Exit {
        self.tidy(&mut state);
        let (domain, memory) = (&self.domain, &state.memory);
        let result = memory.get(self.result);
        exporter.result =
            result.map(|it| domain.terms.object(it)).filter(|it| domain.terms.birth(*it).is_some());
        let mut value = |value| exporter.value(domain, value);
        let mut cells: Vec<_> =
            memory.cells.iter().filter(|it| it.0 != self.result).copied().collect();
        cells.sort_by_key(|it| !domain.is_zero_mark(it.0));
        let thread = state.threads.first().map(|thread| {
            let is_hidden = |it: Val| {
                domain.terms.birth(it) == Some(Birth::Unknown) && domain.terms.born(it) == 0
            };
            let is_visible = |it: &&(usize, Val)| {
                thread.values[it.0].is_some()
                    || domain.terms.is_input(it.1)
                    || memory
                        .cells
                        .iter()
                        .any(|cell| domain.terms.object(cell.1) == domain.terms.object(it.1))
            };
            Box::new(Leaving {
                machine: thread.machine,
                state: thread.state,
                phase: thread.phase,
                values: thread
                    .values
                    .iter()
                    .map(|it| it.filter(|it| !is_hidden(*it)).map(&mut value))
                    .collect(),
                excluded: thread
                    .excluded
                    .iter()
                    .filter(is_visible)
                    .map(|it| (it.0, value(it.1)))
                    .collect(),
                holders: self.holders(memory, thread).into_iter().map(&mut value).collect(),
                mark: thread.mark,
                class: thread.class,
                guesses: thread
                    .guesses
                    .iter()
                    .flat_map(|it| it.iter())
                    .map(|guess| match guess {
                        Guess::Input(input, range) => Guess::Input(value(*input), *range),
                        Guess::Hidden => Guess::Hidden,
                    })
                    .collect(),
                turns: thread.turns,
                trace: self.trace(thread, true),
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
            results: self.results(&state),
            raises: state.raising.map(|it| it.class),
            thread,
        };
        exporter.result = None;
        exit
    }
}
