//! Who still holds a thread's values: the source of `lost`, and the end of useless threads.

use everypath_ir::VarId;
use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::events::{Arg, Event};
use super::state::{State, Thread};
use crate::domain::terms::{Term, Val};
use crate::domain::{Memory, Pins};
use crate::summary::Phase;
use everypath_program::sets::{LabelId, label};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Held {
    Nowhere,
    /// Only by a new object that is lost itself.
    InLostObject,
    /// Only by an object that we no longer have a name for.
    OutOfSight,
    Yes,
}

pub(super) type Holders = SmallVec<[Val; 4]>;

impl Search<'_> {
    /// The addresses that hold one of the thread's values, or a pointer into the same object.
    #[inline]
    pub(super) fn holders(&self, memory: &Memory, thread: &Thread) -> Holders {
        let mut holders = Holders::new();
        self.for_each_holder(memory, thread, |cell| holders.push(cell.0));
        holders
    }

    /// The same, as cells.
    #[inline]
    pub(super) fn for_each_holder(
        &self,
        memory: &Memory,
        thread: &Thread,
        visit: impl FnMut((Val, Val)),
    ) {
        let (terms, cells) = (&self.domain.terms, memory.cells.iter().copied());
        match thread.values[..] {
            [None] => {}
            // Nearly every rule has one variable, and this loop is among the hottest.
            [Some(only)] => {
                let object = terms.object(only);
                if !terms.is_literal(object) {
                    cells.filter(|cell| terms.object(cell.1) == object).for_each(visit);
                }
            }
            _ => cells.filter(|cell| self.is_followed(thread, cell.1)).for_each(visit),
        }
    }

    #[inline]
    pub(super) fn is_followed(&self, thread: &Thread, value: Val) -> bool {
        let terms = &self.domain.terms;
        let object = terms.object(value);
        thread.values.iter().flatten().any(|it| terms.object(*it) == object)
            && !terms.is_literal(object)
    }

    /// Whether the thread waits to hear that its value is lost.
    pub(super) fn is_owner(&self, thread: &Thread) -> bool {
        self.machine_state(thread).watches(label!("lost"))
    }

    /// The plain variable at an address.
    #[inline]
    pub(super) fn variable_at(&self, address: Val) -> Option<VarId> {
        let var = match self.domain.terms.get(address) {
            Term::Local(var) => var,
            Term::Global(global) => *self.variables.get(&global)?,
            _ => return None,
        };
        self.shape.plain.contains(var.index()).then_some(var)
    }

    /// Gives a cell to the address that a value was found at, so that holders are all explicit.
    pub(super) fn pin_holders(&mut self, state: &mut State) {
        for (_, value) in state.threads.iter().flat_map(Thread::bound) {
            let object = self.domain.terms.object(value);
            if let Term::Initial(address) = self.domain.terms.get(object)
                && state.memory.get(address).is_none()
                && self.domain.implied(&state.memory, address, Pins::default()) == Some(object)
            {
                state.memory.set(address, object);
            }
        }
    }

    pub(super) fn held(&self, memory: &Memory, object: Val, depth: u8) -> Held {
        let terms = &self.domain.terms;
        let by_cell = |address: Val| {
            let owner = terms.object(address);
            match terms.get(owner) {
                Term::Local(_) | Term::Global(_) => Held::Yes,
                _ if terms.is_input(owner) => Held::Yes,
                _ if owner == object => Held::Nowhere,
                _ if depth == 0 => Held::OutOfSight,
                _ => match self.held(memory, owner, depth - 1) {
                    Held::Yes => Held::Yes,
                    Held::Nowhere | Held::InLostObject if self.domain.is_private(memory, owner) => {
                        Held::InLostObject
                    }
                    _ => Held::OutOfSight,
                },
            }
        };
        let cells = memory.cells.iter().filter(|cell| terms.object(cell.1) == object);
        let mut best = Held::Nowhere;
        for cell in cells {
            best = best.max(by_cell(cell.0));
            if best == Held::Yes {
                break;
            }
        }
        best
    }

    /// Tells the state's one thread of a value that nothing holds any more, and ends the thread
    /// if it cannot do without it.
    pub(super) fn check_held(&mut self, state: &mut State) {
        let Some(thread) = state.threads.first().filter(|it| it.phase == Phase::Running) else {
            return;
        };
        let terms = &self.domain.terms;
        let gone = thread.bound().find_map(|(var, value)| {
            let object = terms.object(value);
            let is_callers = self.query.is_some() || (self.routine.has_callers && !thread.is_local);
            let is_static = matches!(terms.get(object), Term::Local(_) | Term::Global(_))
                || terms.is_literal(object);
            let is_hidden = self.query.is_some() && terms.born(object) == 0;
            if is_static || is_hidden || (terms.is_input(object) && is_callers) {
                return None;
            }
            Some((var, value, self.held(&state.memory, object, 3))).filter(|it| it.2 != Held::Yes)
        });
        let Some((var, value, held)) = gone else { return };
        // In C the object around it is a leak of its own, and one bug is one finding.
        let is_lost =
            held == Held::Nowhere || (held == Held::InLostObject && self.domain.is_python());
        if !terms.is_input(terms.object(value)) && self.is_owner(thread) {
            let label = if is_lost { label!("lost") } else { label!("escape") };
            self.tell(state, label, |_, _, bound| (bound == value).then_some(bound));
        }
        let is_stuck = |it: &Thread| {
            self.machine_state(it).needs >> var & 1 == 1 && it.values[var] == Some(value)
        };
        if state.threads.iter().all(is_stuck) {
            self.give_up_all(state);
        }
    }

    /// Gives each thread an edge with `label` on what `about(sort, value)` picks for its values.
    pub(super) fn tell(
        &mut self,
        state: &mut State,
        label: LabelId,
        about: impl Fn(&Self, Sort, Val) -> Option<Val>,
    ) {
        let is_told = |thread: &Thread| {
            let sorts = &self.machine(thread).sorts;
            self.listens(thread, label)
                && thread.bound().any(|(var, value)| about(self, sorts[var], value).is_some())
        };
        if !state.threads.iter().any(is_told) {
            return;
        }
        for thread in std::mem::take(&mut state.threads) {
            let (sorts, listens) = (&self.machine(&thread).sorts, self.listens(&thread, label));
            let picked = thread
                .bound()
                .filter(|_| listens)
                .filter_map(|(var, value)| about(self, sorts[var], value));
            let edge: SmallVec<[Event; 1]> =
                picked.map(|value| Event::new(label, &[Arg::new(value, None)])).collect();
            if edge.is_empty() {
                state.threads.push(thread)
            } else {
                self.step(state, thread, &edge)
            }
        }
    }

    pub(super) fn listens(&self, thread: &Thread, label: LabelId) -> bool {
        thread.phase == Phase::Running && self.machine_state(thread).watches(label)
    }
}
