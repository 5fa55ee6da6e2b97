//! What the function calls a value.

use everypath_ir::{Storage, VarId};
use everypath_program::names::{Name, Spelling};
use everypath_semantics::Naming;

use crate::domain::terms::{Term, Val};
use crate::domain::{Memory, is_hidden};
use crate::frame::Frame;
use crate::state::PartialMatch;

impl<'a> Frame<'a> {
    /// Finds the qualified names of what the function calls.
    pub fn naming(&self) -> Naming<'a, 'a> {
        Naming::new(self.engine.linked, self.routine)
    }

    pub fn name(&self, var: VarId) -> Option<Name> {
        self.spelt(Spelling::Var(var))
    }

    pub fn spelt(&self, spelling: Spelling) -> Option<Name> {
        Some(Name { routine: self.id, spelling })
    }

    pub fn result_name(&self) -> Option<Name> {
        self.spelt(Spelling::Source(self.span))
    }

    /// The variable in which a match on a null was last seen.
    pub fn variable_with_null(&self, partial: &PartialMatch) -> Option<VarId> {
        match partial.names.first().copied().flatten().filter(|_| self.is_about_null(partial))? {
            Name { routine, spelling: Spelling::Var(var) } if routine == self.id => Some(var),
            _ => None,
        }
    }

    /// The variable, or the field of one, that holds `value` or that it is the address of.
    pub fn name_of(&self, memory: &Memory, value: Val) -> Option<Name> {
        let terms = &self.domain.terms;
        let named_at = |address: Val| {
            let var = VarId::new(self.addresses.iter().position(|it| *it == address)?);
            (self.routine.body().var(var).storage != Storage::Temporary).then_some(var)
        };
        let holders =
            |value: Val| memory.cells.iter().filter(move |it| it.1 == value).map(|it| it.0);
        let place = |address: Val| match terms.get(address) {
            Term::Field(base, field) if !is_hidden(field) => {
                let pointer = || holders(base).chain(terms.source(base)).find_map(named_at);
                let direct = named_at(base).map(|var| (var, false));
                let (var, deref) = direct.or_else(|| Some((pointer()?, true)))?;
                Some(Spelling::Field { var, deref, field })
            }
            _ => named_at(address).map(Spelling::Var),
        };
        self.spelt(holders(value).chain(terms.source(value)).chain([value]).find_map(place)?)
    }
}
