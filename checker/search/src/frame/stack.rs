//! Tells the paths on which a variable points to the stack from those on which it does not.

use everypath_program::sets::label;

use crate::domain::terms::{Term, Val};
use crate::frame::Frame;
use crate::state::State;

impl Frame<'_> {
    /// Whether joining two idle states would lose a pointer on which a match may yet start.
    pub fn differ_in_storage(&self, a: &State, b: &State) -> bool {
        let (terms, labels) = (&self.domain.terms, self.machines.labels);
        let may_free = labels.contains(label!("nonheap"))
            && self.routine.near_labels[2].contains(label!("free"));
        if !a.is_idle
            || !self.dialect.has_types
            || !(may_free || labels.contains(label!("automatic")))
        {
            return false;
        }
        let is_outside_heap = |state: &State, value: Val| match terms.get(terms.object(value)) {
            Term::Local(_) => true,
            Term::Text(_) | Term::Global(_) => may_free,
            _ => terms.is_new(value) && self.is_marked_as_stack(state, value),
        };
        let mut variables = a.memory.cells.iter().take_while(|cell| cell.0 < self.result);
        // A pointer into a block whose start no variable has is all that is left to free it by.
        let is_moved = |state: &State, value: Val, start: Val| {
            may_free
                && value != start
                && terms.object(value) == start
                && terms.is_new(start)
                && state.memory.cells.iter().all(|cell| cell.1 != start)
        };
        variables.any(|&(address, own)| {
            b.memory.get(address).is_some_and(|other| {
                other != own
                    && (is_outside_heap(a, own) != is_outside_heap(b, other)
                        || is_moved(a, own, other)
                        || is_moved(b, other, own))
            })
        })
    }

    /// Whether a model has said that a new block is on the stack.
    pub fn is_marked_as_stack(&self, state: &State, pointer: Val) -> bool {
        let (terms, name) = (&self.domain.terms, everypath_ir::sym!("__is_on_stack"));
        let mark = terms
            .find(Term::Field(terms.object(pointer), everypath_ir::Field { name, owner: None }));
        mark.is_some_and(|mark| state.memory.get(mark).is_some())
    }
}
