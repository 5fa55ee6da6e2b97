//! Which of a match's values the callers of a function can reach.

use everypath_ir::labels::Sort;

use crate::domain::Memory;
use crate::domain::terms::{Term, Val};
use crate::evidence::Identity;
use crate::frame::Frame;
use crate::state::{PartialMatch, State};

impl<'a> Frame<'a> {
    pub fn identity(&self, value: Val) -> Option<Identity> {
        let terms = &self.domain.terms;
        let is_address =
            terms.object(value) != value || matches!(terms.get(value), Term::Global(_));
        let address = if is_address { value } else { terms.source(value)? };
        let (object, field) = (terms.object(address), terms.last_field(address));
        let global = if let Term::Global(global) = terms.get(object) { Some(global) } else { None };
        let class = self.routine.head.class.filter(|_| terms.get(object) == Term::Param(0));
        let is_named =
            global.is_some() || class.is_some() || field.is_some_and(|it| it.owner.is_some());
        let class = class.map(|class| (self.routine.unit_index, class));
        (is_named && terms.indexed_blindly(address).is_none()).then_some(Identity {
            global,
            field,
            class,
        })
    }

    pub fn is_in_own_static(&self, address: Val) -> bool {
        let object = self.domain.terms.get(self.domain.terms.object(address));
        matches!(object, Term::Global(it) if self.engine.linked.global(it).has_one_user)
    }

    /// Whether nothing but this function's own `static` variables leads to a value.
    pub fn is_out_of_reach(&self, memory: &Memory, value: Val) -> bool {
        let terms = &self.domain.terms;
        let object = terms.object(value);
        let mut holders =
            memory.cells.iter().filter(|cell| terms.object(cell.1) == object).peekable();
        let is_ours = self.is_in_own_static(object) || holders.peek().is_some();
        is_ours && holders.all(|cell| self.is_in_own_static(cell.0))
    }

    /// Whether the state's partial match goes on in a caller, so that this exit is not its end.
    pub fn is_handed_on(&self, state: &State) -> bool {
        state.partials.first().is_some_and(|partial| {
            let is_returned =
                state.memory.get(self.result).is_some_and(|it| self.is_followed(partial, it));
            is_returned
                || (self.routine.has_callers
                    && (self.is_probed(partial) || self.is_exported(state, partial)))
        })
    }

    pub fn is_probed(&self, partial: &PartialMatch) -> bool {
        let (terms, sorts) = (&self.domain.terms, &self.machine(partial).sorts);
        let is_input = |(var, value): (usize, Val)| {
            let is_global = terms.origins(value).any(|it| matches!(terms.get(it), Term::Global(_)));
            // Handles and locks are few, so they can be followed further than memory.
            let is_handle = sorts[var] == Sort::Value;
            let is_behind_field = terms.depth(value) > 0 && !is_handle;
            terms.is_input(value)
                && (partial.hops < FARTHEST_CALLER || !(is_global || is_behind_field))
                && terms.depth(value) <= DEEPEST_PROBE + u8::from(is_handle)
                && sorts[var] != Sort::Location
                && !self.is_in_own_static(value)
        };
        !partial.is_local && partial.bound().all(is_input)
    }

    /// A result or a parameter carries any match; the result's fields only something to be released.
    pub fn is_exported(&self, state: &State, partial: &PartialMatch) -> bool {
        let terms = &self.domain.terms;
        let result = state.memory.get(self.result).map(|it| terms.object(it));
        let is_handed = |address: Val| match terms.get(terms.object(address)) {
            _ if address == self.result => true,
            Term::Param(_) => true,
            _ => self.is_owner(partial) && Some(terms.object(address)) == result,
        };
        let is_made_here =
            partial.bound().all(|it| !terms.is_input(it.1) || terms.is_literal(it.1));
        !partial.is_local
            && is_made_here
            && self.holders(&state.memory, partial).into_iter().any(is_handed)
    }
}

/// How many steps from a parameter a value may be for callers to hear of a match on it.
const DEEPEST_PROBE: u8 = 3;
/// How many callers up a match on a global or a field goes: without a limit, it reaches them all.
const FARTHEST_CALLER: u8 = 2;
