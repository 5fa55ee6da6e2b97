//! Who still holds a partial match's values: the source of `lost`, and the end of useless partial matches.

use everypath_ir::OpKind;
use everypath_ir::VarId;
use everypath_program::link::{Meaning, Target};
use everypath_program::sets::{LabelId, label};
use smallvec::SmallVec;

use crate::domain::terms::{Term, Val};
use crate::domain::{Memory, Pins};
use crate::frame::Frame;
use crate::state::{PartialMatch, State};
use crate::summary::Phase;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Held {
    Nowhere,
    /// Only by a new object that is lost itself.
    InLostObject,
    /// Only by an object that we no longer have a name for.
    OutOfSight,
    Yes,
}

pub(crate) type Holders = SmallVec<[Val; 4]>;

impl<'a> Frame<'a> {
    /// The cells through which the partial matches' values are found.
    pub fn anchors(&self, state: &State) -> Cells {
        let mut cells = Cells::new();
        for partial in &state.partials {
            self.for_each_holder(&state.memory, partial, |cell| cells.push(cell));
        }
        cells
    }

    /// The addresses that hold one of the partial match's values, or a pointer into the same object.
    #[inline]
    pub fn holders(&self, memory: &Memory, partial: &PartialMatch) -> Holders {
        let mut holders = Holders::new();
        self.for_each_holder(memory, partial, |cell| holders.push(cell.0));
        holders
    }

    /// The same, as cells.
    #[inline]
    pub fn for_each_holder(
        &self,
        memory: &Memory,
        partial: &PartialMatch,
        visit: impl FnMut((Val, Val)),
    ) {
        let (terms, cells) = (&self.domain.terms, memory.cells.iter().copied());
        match partial.values[..] {
            [None] => {}
            // Nearly every rule has one variable, and this loop is among the hottest.
            [Some(only)] => {
                let object = terms.object(only);
                if !terms.is_literal(object) {
                    cells.filter(|cell| terms.object(cell.1) == object).for_each(visit);
                }
            }
            _ => cells.filter(|cell| self.is_followed(partial, cell.1)).for_each(visit),
        }
    }

    #[inline]
    pub fn is_followed(&self, partial: &PartialMatch, value: Val) -> bool {
        let terms = &self.domain.terms;
        let object = terms.object(value);
        partial.values.iter().flatten().any(|it| terms.object(*it) == object)
            && !terms.is_literal(object)
    }

    /// Whether the partial match waits to hear that its value is lost.
    pub fn is_owner(&self, partial: &PartialMatch) -> bool {
        self.machine_state(partial).watches(label!("lost"))
    }

    /// Whether a match's value came out of a field, element or global that other pointers may lead
    /// to, and must be read from there again.
    pub fn is_held_only_in_heap(&self, memory: &Memory, partial: &PartialMatch) -> bool {
        let terms = &self.domain.terms;
        let is_link = |address: Val| match terms.get(address) {
            Term::Local(_) => false,
            Term::Global(_) => memory.cells.iter().any(|cell| cell.1 == address),
            _ => true,
        };
        let holders = self.holders(memory, partial);
        let sources = partial.bound().filter_map(|it| terms.source(terms.object(it.1)));
        let mut places = holders.into_iter().chain(sources).peekable();
        places.peek().is_some() && places.all(is_link)
    }

    /// Whether the loop that starts here writes through a pointer, or calls code that may.
    pub fn loop_may_store(&self) -> bool {
        let end = self.shape.order[self.position].loop_end.unwrap_or(self.position);
        self.shape.order[self.position..end].iter().any(|node| {
            let mut ops = (0..).zip(&self.routine.body().block(node.block).ops);
            ops.any(|(index, op)| match (&op.kind, self.routine.meaning((node.block, index))) {
                (OpKind::Assign { target, .. }, _) => target.deref,
                (_, Some(Meaning::Call(target))) => !matches!(target, Target::Model { .. }),
                _ => false,
            })
        })
    }

    /// The plain variable at an address.
    #[inline]
    pub fn variable_at(&self, address: Val) -> Option<VarId> {
        let var = match self.domain.terms.get(address) {
            Term::Local(var) => var,
            Term::Global(global) => *self.variables.get(&global)?,
            _ => return None,
        };
        self.shape.plain.contains(var.index()).then_some(var)
    }

    /// Gives a cell to the address that a value was found at, so that holders are all explicit.
    pub fn pin_holders(&mut self, state: &mut State) {
        for (_, value) in state.partials.iter().flat_map(PartialMatch::bound) {
            let object = self.domain.terms.object(value);
            if let Term::Initial(address) = self.domain.terms.get(object)
                && state.memory.get(address).is_none()
                && self.domain.implied(&state.memory, address, Pins::default()) == Some(object)
            {
                state.memory.set(address, object);
            }
        }
    }

    pub fn held(&self, memory: &Memory, object: Val, depth: u8) -> Held {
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

    pub fn listens(&self, partial: &PartialMatch, label: LabelId) -> bool {
        partial.phase == Phase::Running && self.machine_state(partial).watches(label)
    }
}

pub(crate) type Cells = SmallVec<[(Val, Val); 4]>;
