//! Moves partial matches along the labelled edges of a path.

mod accept;
pub(crate) mod judge;
mod lifetime;

use everypath_ir::{Span, Symbol};
use everypath_program::link::Target;
use everypath_program::names::Name;
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::automaton::{ArgTest, Transition};
use everypath_semantics::labels_with_entry;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::terms::Val;
use crate::evidence::{Candidate, Mark, What};
use crate::frame::Frame;
use crate::machine::{Machine, Test};
use crate::matching::judge::Choice;
use crate::record::Recorder;
use crate::state::{PartialMatch, State};
use crate::summary::Phase;
use crate::why::Happening;

#[derive(Default)]
pub(crate) struct Matcher {
    pub recorder: Recorder,
    /// In a second look, the machines and seeds of the only matches that are started.
    pub sought: Option<Vec<(usize, Span)>>,
    pub candidates: Vec<Candidate>,
    /// See [`Summary::has_accepted`].
    pub has_accepted: bool,
}

/// A function with more sites than this is more than a wrapper.
const LARGEST_WRAPPER: u32 = 24;

/// A label on an edge.
#[derive(Clone)]
pub(crate) struct Event {
    pub label: LabelId,
    pub args: SmallVec<[Arg; 2]>,
    /// What a match that moves on it takes for granted.
    pub assumption: Option<Assumption>,
}

#[derive(Clone, Copy)]
pub(crate) struct Arg {
    pub value: Val,
    /// For a location, what it holds.
    pub content: Option<Val>,
    pub name: Option<Name>,
    pub class: Option<Symbol>,
}

impl Arg {
    pub fn new(value: Val, name: Option<Name>) -> Self {
        Self { value, content: None, name, class: None }
    }
}

impl Event {
    pub fn new(label: LabelId, args: &[Arg]) -> Self {
        Self { label, args: SmallVec::from_slice(args), assumption: None }
    }

    pub fn assuming(self, assumption: Option<Assumption>) -> Self {
        Self { assumption, ..self }
    }
}

fn has(edge: &[Event], label: LabelId) -> bool {
    edge.iter().any(|event| event.label == label)
}

impl Matcher {
    /// Whether an edge with only these labels could change anything.
    #[inline]
    pub fn wants(&self, frame: &Frame<'_>, state: &State, labels: LabelSet) -> bool {
        self.may_seed(frame, state, labels)
            || state
                .partials
                .iter()
                .any(|it| it.phase != Phase::Dead && frame.machine_state(it).alert.meets(labels))
    }

    /// As [`Self::wants`], for labels that are all that the edge has.
    #[inline]
    pub fn is_moved_by(&self, frame: &Frame<'_>, state: &State, labels: LabelSet) -> bool {
        let is_alert = |it: &PartialMatch| {
            it.phase != Phase::Dead && frame.machine_state(it).watches_any(labels)
        };
        (state.is_idle && frame.machines.triggers.meets(labels & frame.machines.labels))
            || state.partials.iter().any(is_alert)
    }

    #[inline]
    fn may_seed(&self, frame: &Frame<'_>, state: &State, labels: LabelSet) -> bool {
        state.is_idle && frame.machines.seeds.meets(labels)
    }

    #[inline]
    pub fn emit_one(&mut self, frame: &Frame<'_>, state: &mut State, label: LabelId, arg: Arg) {
        let labels = LabelSet::of([label]);
        if self.may_seed(frame, state, labels)
            || state
                .partials
                .iter()
                .any(|it| self.is_touched(frame, it, [&arg].into_iter(), labels))
        {
            self.emit(frame, state, &[Event::new(label, &[arg])]);
        }
    }

    pub fn emit(&mut self, frame: &Frame<'_>, state: &mut State, edge: &[Event]) {
        self.emit_to(frame, state, edge, |_| true);
    }

    /// Takes an edge, with the partial matches of the machines that `listens` picks.
    pub fn emit_to(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        edge: &[Event],
        listens: fn(&Machine<'_>) -> bool,
    ) {
        let labels = LabelSet::of(edge.iter().map(|event| event.label));
        let is_touched = |matcher: &Self, it: &PartialMatch| {
            listens(frame.machine(it))
                && matcher.is_touched(frame, it, edge.iter().flat_map(|event| &event.args), labels)
        };
        if state.partials.iter().any(|partial| is_touched(self, partial)) {
            for partial in std::mem::take(&mut state.partials) {
                if is_touched(self, &partial) {
                    self.step(frame, state, partial, edge)
                } else {
                    state.partials.push(partial)
                }
            }
        }
        if !self.may_seed(frame, state, labels) {
            return;
        }
        for (index, machine) in frame.machines.all.iter().enumerate() {
            for &idle in
                machine.idle.iter().filter(|&&idle| machine.states[idle].alert.meets(labels))
            {
                if listens(machine) && self.is_sought(frame, index) {
                    let mut partial =
                        PartialMatch::new(index, idle, machine.sorts.len(), frame.seed_here());
                    partial.is_local = labels.meets(LabelSet::of([
                        label!("assume"),
                        label!("release"),
                        label!("unchecked"),
                    ]));
                    self.seed(frame, state, partial, edge);
                }
            }
        }
    }

    /// Whether a match of this machine that starts here is of any use.
    pub fn is_sought(&self, frame: &Frame<'_>, machine: usize) -> bool {
        self.sought.as_ref().is_none_or(|sought| sought.contains(&(machine, frame.span)))
    }

    /// Steps a partial match that has not left its idle state, keeping only what does leave it.
    pub fn seed(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        mut partial: PartialMatch,
        edge: &[Event],
    ) {
        let (machine, first) = (frame.machine(&partial), state.partials.len());
        partial.trace = self.recorder.guard_of_seed(frame);
        self.step(frame, state, partial, edge);
        let mut count = 0;
        state.partials.retain(|it| {
            count += 1;
            count <= first
                || (it.phase == Phase::Running
                    && (!machine.idle.contains(&it.state) || it.bound().next().is_some()))
        });
    }

    #[inline]
    fn is_touched<'e>(
        &self,
        frame: &Frame<'_>,
        partial: &PartialMatch,
        args: impl Iterator<Item = &'e Arg> + Clone,
        labels: LabelSet,
    ) -> bool {
        let state = frame.machine_state(partial);
        if partial.phase == Phase::Dead || !state.alert.meets(labels) {
            return false;
        }
        let object = |value| frame.domain.terms.object(value);
        let is_met = |bound: Val| {
            args.clone().any(|arg| {
                object(arg.value) == object(bound) || arg.content.map(object) == Some(object(bound))
            })
        };
        state.alert == LabelSet::ALL
            || partial.values.iter().any(|value| value.is_none_or(is_met))
            || state.watched_for_any_value.meets(labels)
    }

    /// Adds what `partial match` becomes on `edge` to the state's partial matches.
    pub fn step(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        partial: PartialMatch,
        edge: &[Event],
    ) {
        let moves = &frame.machine_state(&partial).moves;
        let is_resting = partial.phase != Phase::Running;
        if is_resting && has(edge, label!("assume")) {
            return state.partials.push(partial);
        }
        let (mut choices, is_unsure) = self.choices(frame, &state.memory, &partial, edge);
        let starts = |index: &usize| moves[*index].1.target != partial.state;
        if is_resting && choices[0].moves.iter().any(starts) {
            if !partial.is_probe {
                // The match starts afresh, and the idle state follows that.
                return state.partials.extend(frame.give_up(&partial));
            }
            choices[0].moves.retain(|index| starts(index));
        }
        if choices[0].moves.is_empty() {
            self.recorder.note_ending(&partial, frame.position);
            if !frame.machine(&partial).idle.contains(&partial.state)
                && choices.iter().all(|it| it.moves.is_empty())
                && partial.state != 0
            {
                frame.explain(
                    &partial,
                    Happening::Ends(LabelSet::of(edge.iter().map(|event| event.label))),
                );
            }
            let has_escaped = is_unsure || has(edge, label!("escape"));
            state.partials.extend(if has_escaped {
                frame.give_up(&partial)
            } else {
                frame.conclude(partial.clone())
            });
        }
        let machine = frame.machine(&partial);
        let accepts = |index: &usize| machine.states[moves[*index].1.target].accepting;
        self.has_accepted |= choices.iter().any(|choice| choice.moves.iter().any(accepts));
        // Once the match is complete, later edges of this path would only repeat the finding.
        let completes = |index: &usize| machine.states[moves[*index].1.target].moves.is_empty();
        let is_bound = partial.bound().count() == partial.values.len();
        // But a pattern that picks functions by their entry is there to list what they do.
        let is_listing = machine.sorts.is_empty()
            && frame.request.is_none()
            && machine.labels.meets(labels_with_entry());
        if machine.conjunct == 0
            && is_bound
            && !is_listing
            && !partial.is_probe
            && choices[0].moves.iter().any(completes)
        {
            choices[0].moves.retain(|index| completes(index));
        }
        for (position, choice) in choices.iter().enumerate().filter(|it| !it.1.is_unclear) {
            for &index in &choice.moves {
                if choices[..position]
                    .iter()
                    .any(|wider| choice.refines(wider) && wider.moves.contains(&index))
                {
                    continue;
                }
                let mut next = partial.clone();
                for (var, arg) in &choice.narrowed {
                    next.values[*var] = Some(arg.value);
                    next.excluded.retain(|it| it.0 != *var);
                    next.class = next.class.or(arg.class);
                }
                let is_left_behind = |it: &&Choice| {
                    position == 0 && it.narrowed.len() == 1 && !it.moves.contains(&index)
                };
                for (var, arg) in choices.iter().filter(is_left_behind).map(|it| it.narrowed[0]) {
                    self.recorder.note_ending(&partial, frame.position);
                    let part = frame.excludable(&partial, var, arg.value);
                    if part != arg.value {
                        self.recorder.blind_writes.insert((partial.machine, partial.seed));
                    }
                    next.exclude([(var, part)]);
                }
                if frame.is_exhausted(&next) {
                    state.partials.extend(frame.give_up(&next));
                } else {
                    self.advance(frame, state, next, &moves[index], edge);
                }
            }
        }
    }

    /// Takes one move, and records what the user should hear of it.
    fn advance(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        mut partial: PartialMatch,
        (test, transition): &(Test, &Transition),
        edge: &[Event],
    ) {
        let is_shown = transition.reported || transition.note.is_some();
        if transition.target != partial.state || is_shown {
            let matched = self.name_values(frame, &mut partial, test, edge);
            if let Some(label) = matched.or(edge.first().map(|it| it.label).filter(|_| is_shown)) {
                let what =
                    What::Move { label, note: transition.note, names: partial.names.clone() };
                self.recorder.record(frame, &mut partial, what);
                let event = edge.iter().find(|event| event.label == label);
                if let Some(assumption) = event.and_then(|event| event.assumption) {
                    self.recorder.assume(frame, &mut partial, assumption, None);
                }
            }
            if transition.reported {
                let is_wrapped = has(edge, label!("call")) && self.is_wrapper(frame);
                let here = frame.mark_here();
                partial.mark = Some(Mark { is_wrapped: is_wrapped || here.is_wrapped, ..here });
            }
            if transition.target != partial.state {
                let machine = frame.machine(&partial);
                let is_start = partial.state == 0 || machine.idle.contains(&partial.state);
                (partial.state, partial.phase) = (transition.target, Phase::Running);
                if !matches!(test, Test::Any) {
                    frame.explain(
                        &partial,
                        if is_start { Happening::Starts } else { Happening::Moves },
                    );
                }
            }
        }
        let target = frame.machine_state(&partial);
        if target.accepting && !partial.is_probe {
            self.accept(frame, state, partial.clone(), transition.message, &[]);
        }
        if !target.moves.is_empty() {
            state.partials.push(partial);
        }
    }

    /// Takes the names that the edge has for the partial match's values; returns a label that matched.
    fn name_values(
        &self,
        frame: &Frame<'_>,
        partial: &mut PartialMatch,
        test: &Test,
        edge: &[Event],
    ) -> Option<LabelId> {
        let mut matched = None;
        let object = |value| frame.domain.terms.object(value);
        test.for_each_label(&mut |label, tests, positive| {
            for event in edge.iter().filter(|event| positive && event.label == label) {
                for (test, arg) in tests.iter().zip(&event.args) {
                    if let ArgTest::Variable(var) = *test
                        && [Some(arg.value), arg.content]
                            .iter()
                            .any(|it| it.map(object) == partial.values[var].map(object))
                    {
                        partial.names[var] = Name::better(arg.name, partial.names[var]);
                    }
                }
                matched.get_or_insert(label);
            }
        });
        matched
    }

    /// Whether the function is little more than one library call.
    fn is_wrapper(&self, frame: &Frame<'_>) -> bool {
        let mut calls = frame.routine.targets();
        let is_modelled = calls.next().is_some_and(|it| matches!(it, Target::Model { .. }));
        is_modelled && calls.next().is_none() && frame.shape.end_site < LARGEST_WRAPPER
    }
}
