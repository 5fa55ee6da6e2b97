//! Finds the address of a place, and loads from it.

use everypath_ir::provenance::Unseen;
use everypath_ir::{Operand, Place, Projection, Type};
use everypath_program::link::{Meaning, OpId};
use everypath_program::names::Spelling;
use everypath_program::sets::label;

use crate::assumption::Assumption;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::ops::OPERAND_TAGS;
use crate::matching::{Arg, Event};
use crate::state::State;

/// Where a place is.
pub(crate) struct Located {
    pub address: Val,
    /// The same, keeping an index of 0, so that an element is not taken for its whole array.
    pub part: Val,
}

impl<'a> Executor<'a> {
    /// `None` if the pointer is null, which ends the path.
    pub fn dereference(&mut self, state: &mut State, pointer: Arg) -> Option<()> {
        self.announce_if_expired(state, pointer.value);
        self.announce_if_unchecked(state, pointer);
        if !state.partials.is_empty() && self.frame.catches_null_errors() {
            let event = Event::new(label!("deref"), &[pointer]);
            self.matcher.emit(
                &self.frame,
                state,
                &[event.assuming(Some(Assumption::ErrorIsCaught))],
            );
        } else {
            self.matcher.emit_one(&self.frame, state, label!("deref"), pointer);
        }
        self.survive(state, pointer.value)
    }

    /// As [`Self::dereference`] if a match follows `operand` as a null. Nothing is learnt of others.
    pub fn refuse_null(&mut self, state: &mut State, operand: Arg) -> Option<()> {
        if self.is_followed_null(state, operand.value) {
            self.dereference(state, operand)?;
        }
        Some(())
    }

    pub fn is_followed_null(&self, state: &State, value: Val) -> bool {
        let frame = &self.frame;
        state.partials.iter().any(|it| frame.is_about_null(it) && frame.is_followed(it, value))
    }

    pub fn survive(&mut self, state: &mut State, pointer: Val) -> Option<()> {
        let object = self.frame.domain.terms.object(pointer);
        // An offset from a null constant is how some code spells a fixed address.
        let is_fixed_address = object != pointer && self.frame.domain.terms.is_literal(object);
        // Python's modules and classes are globals, and a fact about each would be dead weight.
        let is_import = self.frame.dialect.has_modules
            && matches!(self.frame.domain.terms.get(object), Term::Initial(it) if matches!(self.frame.domain.terms.get(it), Term::Global(_)))
            && self.frame.domain.fact(&state.memory, object).is_none();
        (is_fixed_address || is_import || self.frame.assume_not_null(state, object)).then_some(())
    }

    pub fn locate(
        &mut self,
        state: &mut State,
        id: OpId,
        place: &Place,
        is_accessed: bool,
    ) -> Option<Located> {
        let mut address = self.frame.addresses[place.var.index()];
        if place.deref {
            let pointer = self.read(state, Operand::Var(place.var, place.span), 0);
            if let Some(Meaning::Global(global)) = self.frame.meaning(id) {
                let address = self.frame.domain.global(*global);
                return Some(Located { address, part: address });
            }
            let is_on_none = matches!(&*place.path, [Projection::Field(it)] if self.frame.dialect.is_special_method(it.name));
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
                    // Rows and elements are not told apart, so a matrix is indexed blindly. So is a
                    // member of an unseen struct, which may be an array or a pointer.
                    let is_unseen =
                        || matches!(self.frame.provenance.unseen_at(id), Some(Unseen::Type(_)));
                    let is_blind = position > 0
                        && (matches!(place.path[position - 1], Projection::Index(_))
                            || is_unseen());
                    Term::Index(
                        address,
                        if is_blind {
                            self.frame.domain.atom(OPERAND_TAGS + 4, Birth::Unknown)
                        } else {
                            index
                        },
                    )
                }
            };
            let next = self.frame.domain.build(term);
            part = match term {
                Term::Index(_, index) if next == address => {
                    self.frame.domain.terms.intern(Term::Index(part, index))
                }
                _ if part == address => next,
                _ => self
                    .frame
                    .domain
                    .build(term.try_map(|it| Some(if it == address { part } else { it }))?),
            };
            address = next;
        }
        Some(Located { address, part })
    }

    pub fn load_place(
        &mut self,
        state: &mut State,
        id: OpId,
        place: &Place,
        ty: Type,
    ) -> Option<Val> {
        let Located { address, part } = self.locate(state, id, place, true)?;
        if let Some(array) = self.frame.domain.terms.indexed_blindly(address) {
            self.matcher.escape_contents(&self.frame, state, array);
        }
        // The type is also unknown where the value goes straight into memory.
        let is_seen = matches!(place.path.last(), Some(Projection::Field(field)) if field.owner.is_some() && self.frame.engine.linked.field_layout(*field).is_some_and(|it| it.size.is_some()));
        if ty == Type::Unknown && self.frame.dialect.has_types && !place.path.is_empty() && !is_seen
        {
            // A field of a struct from a missing header may be an array, of which this is the address.
            self.matcher.tell(&self.frame, state, label!("escape"), |frame, sort, value| {
                let is_met = sort == everypath_ir::labels::Sort::Location
                    && frame.domain.terms.object(value) == frame.domain.terms.object(part);
                is_met.then_some(part)
            });
        }
        if let (true, [Projection::Field(field)]) = (self.frame.dialect.has_objects, &*place.path) {
            self.escape_by_bound_method(state, address, field.name);
        }
        let is_zero_pointer = ty == Type::Pointer
            && state.memory.get(address).is_none()
            && self.frame.domain.is_zeroed(&state.memory, address);
        let value = if is_zero_pointer {
            self.frame.domain.atom(0, Birth::Null)
        } else {
            self.frame.load(state, address)
        };
        let loaded =
            Arg { content: Some(value), ..Arg::new(part, self.frame.spelt(Spelling::Loaded(id))) };
        self.matcher.emit_one(&self.frame, state, label!("use"), loaded);
        self.announce_load(state, place, loaded);
        Some(value)
    }
}
