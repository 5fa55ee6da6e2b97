//! The matches that are on each value, and how an edge moves them.

use everypath_ir::{Constant, Symbol};
use everypath_program::link::holds;
use everypath_program::names::Name;
use everypath_program::sets::{LabelId, LabelSet};
use everypath_queries::automaton::{ArgTest, Transition};
use smallvec::SmallVec;

use super::memory::{Ids, State};
use super::values::{Id, Kind, Moment, Part};
use super::walk::Walk;
use crate::machine::{Test, Truth};
use crate::why::Happening;

/// A match in progress.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub machine: u16,
    pub state: u16,
    /// Its latest move, in `Walk::moves`.
    pub latest: u32,
}

/// How they came about is no difference.
impl PartialEq for Mark {
    fn eq(&self, other: &Self) -> bool {
        (self.machine, self.state) == (other.machine, other.state)
    }
}

pub(super) type Marks = SmallVec<[Mark; 3]>;

pub(super) fn add_marks(marks: &mut Marks, others: impl IntoIterator<Item = Mark>) {
    for mark in others {
        if !marks.contains(&mark) {
            marks.push(mark);
        }
    }
}

/// A move of a match that its trace shows.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub earlier: Option<u32>,
    pub moment: Moment,
    pub note: Option<Symbol>,
    pub is_reported: bool,
    pub name: Option<Name>,
}

#[derive(Clone, Copy)]
pub(super) struct Arg {
    pub value: Id,
    pub name: Option<Name>,
    /// It is a C pointer that a call is given, so a match that starts on it is on what it points to.
    pub is_buffer: bool,
}

impl Arg {
    pub fn new(value: Id) -> Self {
        Self { value, name: None, is_buffer: false }
    }
}

pub(super) type Event = (LabelId, SmallVec<[Arg; 2]>);

/// Which values an edge is about, besides its arguments and their items.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    Own,
    /// The sources that share tests with them.
    Test,
    /// The sources that are empty if they are.
    Emptiness,
}

impl Walk<'_, '_> {
    pub fn marks_of(&self, state: &State, value: Id) -> Marks {
        let (mut marks, mut reached, mut next) = (Marks::new(), Ids::from_elem(value, 1), 0);
        while let Some(&value) = reached.get(next) {
            next += 1;
            match state.marks.get(value) {
                Some(own) => add_marks(&mut marks, own.iter().copied()),
                None => {
                    for source in &self.values.get(value).sources {
                        reached.extend((!reached.contains(source)).then_some(*source));
                    }
                }
            }
        }
        self.looks.set(self.looks.get() + next);
        marks
    }

    /// Keeps the marks of a value with it, if finding them has become costly.
    pub fn settle(&mut self, state: &mut State, value: Id) {
        if self.values.cut_if_long(value) {
            state.marks.set(value, self.marks_of(state, value));
        }
    }

    /// The marks of a value and of its items.
    pub fn marks_within(&self, state: &State, value: Id) -> Marks {
        let mut marks = Marks::new();
        self.carriers(state, value)
            .into_iter()
            .for_each(|it| add_marks(&mut marks, self.marks_of(state, it)));
        marks
    }

    pub fn take(&mut self, state: &mut State, edge: &[Event], reach: Reach) {
        self.take_for(state, edge, reach, |_| true);
    }

    /// Moves the matches that `listens` picks along an edge, and starts new ones.
    pub fn take_for(
        &mut self,
        state: &mut State,
        edge: &[Event],
        reach: Reach,
        listens: impl Fn(Mark) -> bool,
    ) {
        let labels = LabelSet::of(edge.iter().map(|event| event.0));
        if !labels.meets(self.patterns.labels) {
            return;
        }
        let args = edge
            .iter()
            .filter(|event| self.patterns.labels.contains(event.0))
            .flat_map(|event| &event.1);
        let args: Vec<_> =
            args.map(|&arg| (arg, self.concerned(state, arg.value, reach))).collect();
        let mut values: Vec<_> = args.iter().flat_map(|it| it.1.clone()).collect();
        let mut states = self.patterns.machines.iter().flat_map(|it| &it.states);
        if states.any(|it| it.watched_for_any_value.meets(labels)) {
            values.extend(state.marks.0.iter().filter(|it| !it.1.is_empty()).map(|it| it.0));
        }
        values.sort_unstable();
        values.dedup();
        let before: Vec<_> = values.into_iter().map(|it| (it, self.marks_of(state, it))).collect();
        for (value, marks) in before {
            let is_it =
                |arg: &Arg| args.iter().any(|it| it.0.value == arg.value && it.1.contains(&value));
            let name = args.iter().find(|it| it.1.contains(&value)).and_then(|it| it.0.name);
            let mut after: Marks = marks.iter().copied().filter(|&mark| !listens(mark)).collect();
            for mark in marks.iter().copied().filter(|&mark| listens(mark)) {
                let moves = &self.patterns.machines[usize::from(mark.machine)].states
                    [usize::from(mark.state)]
                .moves;
                let allowed: SmallVec<[_; 2]> =
                    moves.iter().filter(|it| self.allows(edge, &it.0, &is_it)).collect();
                if allowed.is_empty() {
                    self.explain(mark, Happening::Ends(labels));
                }
                for (_, transition) in allowed {
                    let moved = self.advance(state, (value, name), mark, transition);
                    add_marks(&mut after, moved);
                }
            }
            if after != marks {
                state.marks.set(value, after);
            }
        }
        if labels.meets(self.patterns.sources) {
            args.into_iter().for_each(|(arg, _)| self.start(state, edge, arg));
        }
    }

    fn concerned(&self, state: &State, value: Id, reach: Reach) -> Ids {
        let (mut found, mut next) = (self.carriers(state, value), 0);
        while let Some(value) = found.get(next).map(|&it| self.values.get(it)) {
            next += 1;
            let is_shared = match reach {
                Reach::Own => false,
                Reach::Test => value.kinship.shares_tests,
                Reach::Emptiness => value.kinship.shares_emptiness,
            };
            for source in value.sources.iter().filter(|_| is_shared) {
                found.extend((!found.contains(source)).then_some(*source));
            }
        }
        found
    }

    fn start(&mut self, state: &mut State, edge: &[Event], arg: Arg) {
        if matches!(self.values.kind(arg.value), Kind::Constant(_)) {
            return;
        }
        let mut carrier = None;
        for (machine, pattern) in (0..).zip(&self.patterns.machines) {
            for (test, transition) in
                pattern.states[0].moves.iter().filter(|it| !matches!(it.0, Test::Any))
            {
                if self.allows(edge, test, &|it| it.value == arg.value) {
                    let value = *carrier.get_or_insert_with(|| self.carrier_for(state, arg));
                    let waiting = Mark { machine, state: 0, latest: u32::MAX };
                    let mut marks: Marks = self
                        .advance(state, (value, arg.name), waiting, transition)
                        .into_iter()
                        .collect();
                    add_marks(&mut marks, self.marks_of(state, value));
                    self.values.note_marked(value);
                    state.marks.set(value, marks);
                }
            }
        }
    }

    fn carrier_for(&mut self, state: &mut State, arg: Arg) -> Id {
        if !arg.is_buffer {
            return arg.value;
        }
        let (text, buffer) = (self.unknown(), self.values.container(arg.value));
        state.cells.0.retain(|cell| self.values.ancestors(cell.0).all(|it| it != arg.value));
        state.cells.set(self.values.of(Kind::Part(buffer, Part::Any)), text);
        text
    }

    /// `None` if the match is over.
    fn advance(
        &mut self,
        state: &State,
        (value, name): (Id, Option<Name>),
        mut mark: Mark,
        transition: &Transition,
    ) -> Option<Mark> {
        if transition.target != usize::from(mark.state)
            || transition.reported
            || transition.note.is_some()
        {
            let earlier = Some(mark.latest).filter(|&it| it != u32::MAX);
            if earlier.is_none() || transition.reported || transition.note.is_some() {
                self.moves.push(Move {
                    earlier,
                    moment: self.now,
                    note: transition.note,
                    is_reported: transition.reported,
                    name,
                });
                mark.latest = self.moves.len() as u32 - 1;
                self.explain(
                    mark,
                    if earlier.is_none() { Happening::Starts } else { Happening::Moves },
                );
            }
            mark.state = transition.target as u16;
        }
        let target = &self.patterns.machines[usize::from(mark.machine)].states[transition.target];
        if target.accepting {
            self.report(state, value, mark);
        }
        (!target.moves.is_empty()).then_some(mark)
    }

    /// `is_it` tells whether an argument has the value of the rule's variable.
    fn allows(&self, edge: &[Event], test: &Test, is_it: &impl Fn(&Arg) -> bool) -> bool {
        let mut leaf = |leaf: &Test, _| match leaf {
            Test::Label(label, tests) => {
                let fits = |event: &Event| {
                    tests
                        .iter()
                        .zip(&event.1)
                        .all(|(test, arg)| self.fits(*label, test, arg, is_it))
                };
                edge.iter().any(|event| event.0 == *label && fits(event)).into()
            }
            Test::Compare(ArgTest::Int(left), op, ArgTest::Int(right)) => {
                holds(*left, *op, *right).into()
            }
            _ => Truth::No,
        };
        test.evaluate(true, &mut leaf) == Truth::Yes
    }

    fn fits(
        &self,
        label: LabelId,
        test: &ArgTest,
        arg: &Arg,
        is_it: &impl Fn(&Arg) -> bool,
    ) -> bool {
        match (test, self.values.kind(arg.value)) {
            (ArgTest::Any, _) => true,
            (ArgTest::Variable(_), _) => is_it(arg),
            (ArgTest::Not(inner), _) => !self.fits(label, inner, arg, is_it),
            (ArgTest::Int(number), kind) => kind == Kind::Constant(Constant::Int(*number)),
            (ArgTest::Text(text), Kind::Constant(Constant::Null)) => {
                matches!(text.as_str(), "None" | "NULL")
            }
            (ArgTest::Text(text), Kind::Constant(Constant::Str(own))) => {
                own == *text || self.naming().is_named(label, self.point, own, *text)
            }
            (ArgTest::Text(text), _) => {
                arg.name.is_some_and(|name| name.is_spelt(self.engine.linked, *text))
            }
        }
    }
}
