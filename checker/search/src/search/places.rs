//! Finds the address of a place, and loads from it.

use everypath_ir::{Operand, Place, Projection, Type, sym};

use super::Search;
use super::events::Arg;
use super::ops::OPERAND_TAGS;
use super::state::State;
use crate::domain::terms::{Birth, Term, Val};
use everypath_program::link::{Meaning, OpId};
use everypath_program::names::Spelling;
use everypath_program::sets::label;

/// Where a place is.
pub(super) struct Located {
    pub address: Val,
    /// The same, keeping an index of 0, so that an element is not taken for its whole array.
    pub part: Val,
}

impl Search<'_> {
    pub(super) fn assume_not_null(&mut self, state: &mut State, value: Val) -> bool {
        self.domain.assume(&mut state.memory, value, self.domain.not_null())
    }

    /// `None` if the pointer is null, which ends the path.
    pub(super) fn dereference(&mut self, state: &mut State, pointer: Arg) -> Option<()> {
        // A handler for what `None` would raise shows that it is expected.
        let is_expected = self.domain.is_python()
            && !state.threads.is_empty()
            && (self.is_expected(sym!("builtins.AttributeError"))
                || self.is_expected(sym!("builtins.TypeError")));
        if !is_expected {
            self.emit_one(state, label!("deref"), pointer);
        }
        self.survive(state, pointer.value)
    }

    pub(super) fn survive(&mut self, state: &mut State, pointer: Val) -> Option<()> {
        let object = self.domain.terms.object(pointer);
        // An offset from a null constant is how some code spells a fixed address.
        let is_fixed_address = object != pointer && self.domain.terms.is_literal(object);
        // Python's modules and classes are globals, and a fact about each would be dead weight.
        let is_import = self.domain.is_python()
            && matches!(self.domain.terms.get(object), Term::Initial(it) if matches!(self.domain.terms.get(it), Term::Global(_)))
            && self.domain.fact(&state.memory, object).is_none();
        (is_fixed_address || is_import || self.assume_not_null(state, object)).then_some(())
    }

    pub(super) fn locate(
        &mut self,
        state: &mut State,
        id: OpId,
        place: &Place,
        is_accessed: bool,
    ) -> Option<Located> {
        let mut address = self.addresses[place.var.index()];
        if place.deref {
            let pointer = self.read(state, Operand::Var(place.var, place.span), 0);
            if let Some(Meaning::Global(global)) = self.meaning(id) {
                let address = self.domain.global(*global);
                return Some(Located { address, part: address });
            }
            let is_on_none =
                matches!(&*place.path, [Projection::Field(it)] if self.is_dunder(it.name));
            if is_accessed && !is_on_none {
                self.dereference(state, pointer)?;
            }
            address = pointer.value;
        }
        let mut part = address;
        for (position, step) in place.path.iter().enumerate() {
            let term = match *step {
                Projection::Field(field) => Term::Field(address, field),
                Projection::Member(field) => Term::Member(address, field),
                Projection::Index(index) => {
                    let index = self.read(state, index, 8 + position).value;
                    // Rows and elements are not told apart, so a matrix is indexed blindly.
                    let is_matrix =
                        position > 0 && matches!(place.path[position - 1], Projection::Index(_));
                    Term::Index(
                        address,
                        if is_matrix {
                            self.domain.atom(OPERAND_TAGS + 4, Birth::Unknown)
                        } else {
                            index
                        },
                    )
                }
            };
            let next = self.domain.build(term);
            part = match term {
                Term::Index(_, index) if next == address => {
                    self.domain.terms.intern(Term::Index(part, index))
                }
                _ if part == address => next,
                _ => self
                    .domain
                    .build(term.try_map(|it| Some(if it == address { part } else { it }))?),
            };
            address = next;
        }
        Some(Located { address, part })
    }

    pub(super) fn load_place(
        &mut self,
        state: &mut State,
        id: OpId,
        place: &Place,
        ty: Type,
    ) -> Option<Val> {
        let Located { address, part } = self.locate(state, id, place, true)?;
        if let Some(array) = self.domain.terms.indexed_blindly(address) {
            self.escape_contents(state, array);
        }
        if ty == Type::Unknown && !self.domain.is_python() && !place.path.is_empty() {
            // A field of a struct from a missing header may be an array, of which this is the address.
            self.tell(state, label!("escape"), |search, sort, value| {
                let is_met = sort == everypath_ir::labels::Sort::Location
                    && search.domain.terms.object(value) == search.domain.terms.object(part);
                is_met.then_some(part)
            });
        }
        if let (true, [Projection::Field(field)]) = (self.domain.is_python(), &*place.path) {
            self.escape_by_bound_method(state, address, field.name);
        }
        let is_zero_pointer = ty == Type::Pointer
            && state.memory.get(address).is_none()
            && self.domain.is_zeroed(&state.memory, address);
        let value = if is_zero_pointer {
            self.domain.atom(0, Birth::Null)
        } else {
            self.load(state, address)
        };
        let loaded =
            Arg { content: Some(value), ..Arg::new(part, self.spelt(Spelling::Loaded(id))) };
        self.emit_one(state, label!("use"), loaded);
        Some(value)
    }
}
