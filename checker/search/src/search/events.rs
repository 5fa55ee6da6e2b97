//! Moves threads along the labelled edges of a path.

use everypath_ir::Symbol;
use everypath_ir::labels::Sort;
use everypath_queries::automaton::{ArgTest, Transition};
use smallvec::SmallVec;

use super::judge::Choice;
use super::state::{State, Thread};
use super::{Mode, Search};
use crate::domain::terms::Val;
use crate::machine::{Machine, Test};
use crate::summary::{Mark, Phase, What};
use everypath_program::link::Target;
use everypath_program::names::Name;
use everypath_program::sets::{LabelId, LabelSet, label};

/// A function with more sites than this is more than a wrapper.
const LARGEST_WRAPPER: u32 = 24;

/// A location with more excluded parts than this is given up.
const MOST_EXCLUDED: usize = 24;

/// A label on an edge.
#[derive(Clone)]
pub(super) struct Event {
    pub label: LabelId,
    pub args: SmallVec<[Arg; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Arg {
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
        Self { label, args: SmallVec::from_slice(args) }
    }
}

fn has(edge: &[Event], label: LabelId) -> bool {
    edge.iter().any(|event| event.label == label)
}

impl Search<'_> {
    /// Whether an edge with only these labels could change anything.
    #[inline]
    pub(super) fn wants(&self, state: &State, labels: LabelSet) -> bool {
        self.may_seed(state, labels)
            || state
                .threads
                .iter()
                .any(|it| it.phase != Phase::Dead && self.machine_state(it).alert.meets(labels))
    }

    #[inline]
    fn may_seed(&self, state: &State, labels: LabelSet) -> bool {
        state.is_idle && self.machines.seeds.meets(labels)
    }

    #[inline]
    pub(super) fn emit_one(&mut self, state: &mut State, label: LabelId, arg: Arg) {
        let labels = LabelSet::of([label]);
        if self.may_seed(state, labels)
            || state.threads.iter().any(|it| self.is_touched(it, [&arg].into_iter(), labels))
        {
            self.emit(state, &[Event::new(label, &[arg])]);
        }
    }

    pub(super) fn emit(&mut self, state: &mut State, edge: &[Event]) {
        self.emit_to(state, edge, |_| true);
    }

    /// Takes an edge, with the threads of the machines that `listens` picks.
    pub(super) fn emit_to(
        &mut self,
        state: &mut State,
        edge: &[Event],
        listens: fn(&Machine<'_>) -> bool,
    ) {
        let labels = LabelSet::of(edge.iter().map(|event| event.label));
        let is_touched = |search: &Self, it: &Thread| {
            listens(search.machine(it))
                && search.is_touched(it, edge.iter().flat_map(|event| &event.args), labels)
        };
        if state.threads.iter().any(|thread| is_touched(self, thread)) {
            for thread in std::mem::take(&mut state.threads) {
                if is_touched(self, &thread) {
                    self.step(state, thread, edge)
                } else {
                    state.threads.push(thread)
                }
            }
        }
        if !self.may_seed(state, labels) {
            return;
        }
        for (index, machine) in self.machines.all.iter().enumerate() {
            for &idle in
                machine.idle.iter().filter(|&&idle| machine.states[idle].alert.meets(labels))
            {
                if listens(machine) && self.is_sought(index) {
                    let mut thread = Thread::new(index, idle, machine.sorts.len(), self.span);
                    thread.is_local =
                        labels.meets(LabelSet::of([label!("assume"), label!("release")]));
                    self.seed(state, thread, edge);
                }
            }
        }
    }

    /// Whether a match of this machine that starts here is of any use.
    pub(super) fn is_sought(&self, machine: usize) -> bool {
        match self.mode {
            Mode::Joining => true,
            Mode::Proving(doubted) => {
                doubted.iter().any(|it| it.machine == machine && it.seed == self.span)
            }
        }
    }

    /// Steps a thread that has not left its idle state, keeping only what does leave it.
    pub(super) fn seed(&mut self, state: &mut State, mut thread: Thread, edge: &[Event]) {
        let (machine, first) = (self.machine(&thread), state.threads.len());
        thread.trace = self.guard_of_seed();
        self.step(state, thread, edge);
        let mut count = 0;
        state.threads.retain(|it| {
            count += 1;
            count <= first
                || (it.phase == Phase::Running
                    && (!machine.idle.contains(&it.state) || it.bound().next().is_some()))
        });
    }

    #[inline]
    fn is_touched<'e>(
        &self,
        thread: &Thread,
        args: impl Iterator<Item = &'e Arg> + Clone,
        labels: LabelSet,
    ) -> bool {
        let state = self.machine_state(thread);
        if thread.phase == Phase::Dead || !state.alert.meets(labels) {
            return false;
        }
        let object = |value| self.domain.terms.object(value);
        let is_met = |bound: Val| {
            args.clone().any(|arg| {
                object(arg.value) == object(bound) || arg.content.map(object) == Some(object(bound))
            })
        };
        state.alert == LabelSet::ALL
            || thread.values.iter().any(|value| value.is_none_or(is_met))
            || state.watched_for_any_value.meets(labels)
    }

    /// Adds what `thread` becomes on `edge` to the state's threads.
    pub(super) fn step(&mut self, state: &mut State, thread: Thread, edge: &[Event]) {
        let moves = &self.machine_state(&thread).moves;
        let is_resting = thread.phase != Phase::Running;
        if is_resting && has(edge, label!("assume")) {
            return state.threads.push(thread);
        }
        let (mut choices, is_unsure) = self.choices(&state.memory, &thread, edge);
        let starts = |index: &usize| moves[*index].1.target != thread.state;
        if is_resting && choices[0].moves.iter().any(starts) {
            if !thread.is_probe {
                // The match starts afresh, and the idle state follows that.
                return state.threads.extend(self.give_up(&thread));
            }
            choices[0].moves.retain(|index| starts(index));
        }
        if choices[0].moves.is_empty() {
            self.traces.note_ending(&thread, self.position);
            let has_escaped = is_unsure || has(edge, label!("escape"));
            state.threads.extend(if has_escaped {
                self.give_up(&thread)
            } else {
                self.conclude(thread.clone())
            });
        }
        let machine = self.machine(&thread);
        let accepts = |index: &usize| machine.states[moves[*index].1.target].accepting;
        self.has_accepted |= choices.iter().any(|choice| choice.moves.iter().any(accepts));
        // Once the match is complete, later edges of this path would only repeat the finding.
        let completes = |index: &usize| machine.states[moves[*index].1.target].moves.is_empty();
        let is_bound = thread.bound().count() == thread.values.len();
        if machine.conjunct == 0
            && is_bound
            && !thread.is_probe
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
                let mut next = thread.clone();
                for (var, arg) in &choice.narrowed {
                    next.values[*var] = Some(arg.value);
                    next.excluded.retain(|it| it.0 != *var);
                    next.class = next.class.or(arg.class);
                }
                let is_left_behind = |it: &&Choice| {
                    position == 0 && it.narrowed.len() == 1 && !it.moves.contains(&index)
                };
                for (var, arg) in choices.iter().filter(is_left_behind).map(|it| it.narrowed[0]) {
                    self.traces.note_ending(&thread, self.position);
                    let part = self.excludable(&thread, var, arg.value);
                    if part != arg.value {
                        self.traces.blind_writes.insert((thread.machine, thread.seed));
                    }
                    next.exclude([(var, part)]);
                }
                if self.is_exhausted(&next) {
                    state.threads.extend(self.give_up(&next));
                } else {
                    self.advance(state, next, &moves[index], edge);
                }
            }
        }
    }

    /// Whether a location has nothing left that is sure not to be excluded.
    pub(super) fn is_exhausted(&self, thread: &Thread) -> bool {
        let covers = |&(var, part): &(usize, Val)| {
            thread.values[var].is_some_and(|whole| self.domain.terms.is_under(whole, part))
        };
        thread.excluded.len() > MOST_EXCLUDED || thread.excluded.iter().any(covers)
    }

    /// An element at an unknown index may be any of its array.
    pub(super) fn excludable(&self, thread: &Thread, var: usize, part: Val) -> Val {
        let is_location = self.machine(thread).sorts[var] == Sort::Location;
        self.domain.terms.indexed_blindly(part).filter(|_| is_location).unwrap_or(part)
    }

    /// Takes one move, and records what the user should hear of it.
    fn advance(
        &mut self,
        state: &mut State,
        mut thread: Thread,
        (test, transition): &(Test, &Transition),
        edge: &[Event],
    ) {
        let is_shown = transition.reported || transition.note.is_some();
        if transition.target != thread.state || is_shown {
            let matched = self.name_values(&mut thread, test, edge);
            if let Some(label) = matched.or(edge.first().map(|it| it.label).filter(|_| is_shown)) {
                let what = What::Move { label, note: transition.note, names: thread.names.clone() };
                self.record(&mut thread, what);
            }
            if transition.reported {
                let is_wrapped = has(edge, label!("call")) && self.is_wrapper();
                thread.mark = Some(Mark { is_wrapped, ..self.mark_here() });
            }
            if transition.target != thread.state {
                (thread.state, thread.phase) = (transition.target, Phase::Running);
            }
        }
        let target = self.machine_state(&thread);
        if target.accepting && !thread.is_probe {
            self.accept(state, &thread, transition.message, &[]);
        }
        if !target.moves.is_empty() {
            state.threads.push(thread);
        }
    }

    /// Takes the names that the edge has for the thread's values; returns a label that matched.
    fn name_values(&self, thread: &mut Thread, test: &Test, edge: &[Event]) -> Option<LabelId> {
        let mut matched = None;
        let object = |value| self.domain.terms.object(value);
        test.for_each_label(&mut |label, tests, positive| {
            for event in edge.iter().filter(|event| positive && event.label == label) {
                for (test, arg) in tests.iter().zip(&event.args) {
                    if let ArgTest::Variable(var) = *test
                        && [Some(arg.value), arg.content]
                            .iter()
                            .any(|it| it.map(object) == thread.values[var].map(object))
                    {
                        thread.names[var] = Name::better(arg.name, thread.names[var]);
                    }
                }
                matched.get_or_insert(label);
            }
        });
        matched
    }

    pub(super) fn mark_here(&self) -> Mark {
        Mark { routine: self.id, span: self.span, via: self.span, is_wrapped: false }
    }

    /// Whether the function is little more than one library call.
    fn is_wrapper(&self) -> bool {
        let mut calls = self.routine.targets();
        let is_modelled = calls.next().is_some_and(|it| matches!(it, Target::Model { .. }));
        is_modelled && calls.next().is_none() && self.shape.end_site < LARGEST_WRAPPER
    }

    /// What is left of a thread that the pattern has let go of in good order.
    fn conclude(&self, mut thread: Thread) -> Option<Thread> {
        let machine = self.machine(&thread);
        match machine.idle.first() {
            Some(&idle) if thread.is_probe || machine.labels.contains(label!("abandoned")) => {
                (thread.state, thread.phase) = (idle, Phase::Finished);
                Some(thread)
            }
            _ => self.give_up(&thread),
        }
    }

    /// What is left of a thread that cannot match any more.
    pub(super) fn give_up(&self, thread: &Thread) -> Option<Thread> {
        let dead = || Thread {
            phase: Phase::Dead,
            ..Thread::new(thread.machine, 0, thread.values.len(), thread.seed)
        };
        self.query.map(|_| dead())
    }

    pub(super) fn give_up_all(&self, state: &mut State) {
        let left = state.threads.last().and_then(|it| self.give_up(it));
        state.threads.clear();
        state.threads.extend(left);
    }
}
