//! Keeps the number of states bounded where paths meet.

use everypath_ir::{Bound, Limit};

use fixedbitset::FixedBitSet;

use super::marks::{Marks, add_marks};
use super::memory::{State, Table};
use super::values::{Id, Kind, Kinship};
use super::walk::Walk;

const MOST_STATES: Bound = Limit::PathStates.scaling(8);

/// Comparing this many cells costs about as much as an operation.
const CELLS_PER_STEP: usize = 16;

impl Walk<'_, '_> {
    /// Joins the states that agree on marks and constants, and then those that differ least.
    pub fn merge(&mut self, states: Vec<State>) -> Vec<State> {
        if states.len() < 2 {
            return states;
        }
        let mut kept = Vec::<State>::new();
        for mut state in states {
            self.forget_dead_marks(&mut state);
            let size = state.cells.0.len() + state.marks.0.len();
            self.steps_left = self.steps_left.saturating_sub(kept.len() * size / CELLS_PER_STEP);
            let distances = kept.iter().map(|other| self.distance(other, &state)).zip(0..);
            match distances.min().filter(|it| it.0 == 0 || kept.len() >= MOST_STATES.get()) {
                Some((_, nearest)) => kept[nearest] = self.join(&kept[nearest], &state),
                None => kept.push(state),
            }
        }
        kept
    }

    /// Drops the marks of the values that no cell leads to.
    fn forget_dead_marks(&self, state: &mut State) {
        if state.marks.0.is_empty() {
            return;
        }
        let mut is_live = FixedBitSet::with_capacity(self.values.count());
        let mut pending: Vec<_> = state.cells.0.iter().map(|cell| cell.1).collect();
        while let Some(id) = pending.pop() {
            if is_live.put(id.index()) {
                continue;
            }
            let value = self.values.get(id);
            pending.extend(value.sources.iter().filter(|_| state.marks.get(id).is_none()));
            match value.kind {
                Kind::Part(inner, _)
                | Kind::Held(inner)
                | Kind::Not(inner)
                | Kind::Length(inner) => pending.push(inner),
                Kind::Test(left, _, right) => pending.extend([left, right]),
                _ => {}
            }
        }
        // What a live object or a global holds can be loaded again.
        let is_root = |id: Id| {
            is_live.contains(id.index())
                || matches!(self.values.kind(id), Kind::Global(_) | Kind::Variable(..))
        };
        state.marks.0.retain(|entry| self.origins(entry.0).any(is_root));
    }

    fn distance(&self, a: &State, b: &State) -> usize {
        const MARKED: usize = 16;
        let of_cell =
            |(address, value): (Id, Id), own: &State, other: &State| match other.cells.get(address)
            {
                Some(&theirs) if theirs == value => 0,
                _ if self.values.may_be_marked(value) && !self.marks_of(own, value).is_empty() => {
                    MARKED
                }
                _ => usize::from(matches!(
                    self.values.kind(value),
                    Kind::Constant(_) | Kind::Variable(..) | Kind::Part(..)
                )),
            };
        let one_way = |own: &State, other: &State| {
            let cells = own.cells.0.iter().map(|&cell| of_cell(cell, own, other));
            let marks = own.marks.0.iter().filter(|(value, marks)| {
                other.marks.get(*value) != Some(marks) && self.marks_of(other, *value) != *marks
            });
            cells.sum::<usize>() + marks.count() * MARKED
        };
        one_way(a, b) + one_way(b, a)
    }

    fn join(&mut self, a: &State, b: &State) -> State {
        let truths = a.truths.0.iter().filter(|it| b.truths.get(it.0) == Some(&it.1));
        let mut joined = State { truths: Table(truths.copied().collect()), ..State::default() };
        for &(value, _) in a.marks.0.iter().chain(&b.marks.0) {
            let mut marks = self.marks_of(a, value);
            add_marks(&mut marks, self.marks_of(b, value));
            joined.marks.set(value, marks);
        }
        self.now.time += 1;
        for &(address, _) in a.cells.0.iter().chain(&b.cells.0) {
            let held = [a, b].map(|state| state.cells.get(address).copied());
            let value = match held {
                _ if joined.cells.get(address).is_some() => continue,
                [Some(own), Some(other)] if own == other => own,
                _ => self.either([a, b], held, &mut joined),
            };
            joined.cells.set(address, value);
        }
        joined
    }

    /// A value for a cell on which two states differ. Each speaks only for what it holds there.
    fn either(&mut self, states: [&State; 2], held: [Option<Id>; 2], joined: &mut State) -> Id {
        let sides =
            || states.into_iter().zip(held).filter_map(|(state, value)| Some((state, value?)));
        let mut marks = Marks::new();
        sides().for_each(|(state, value)| add_marks(&mut marks, self.marks_within(state, value)));
        if marks.is_empty() {
            let has_marked_parts = sides().find(|&(state, value)| self.reaches_marks(state, value));
            return has_marked_parts.map_or_else(|| self.unknown(), |side| side.1);
        }
        // Its sources serve only the trace, so one is enough.
        let mut carriers = sides().flat_map(|(state, value)| {
            self.carriers(state, value).into_iter().map(move |it| (state, it))
        });
        let sources =
            carriers.find(|&(state, it)| !self.marks_of(state, it).is_empty()).map(|it| it.1);
        drop(carriers);
        let kind = self.next_kind();
        let value = self.values.derive(kind, sources, Kinship::NONE);
        joined.marks.set(value, marks);
        value
    }
}
