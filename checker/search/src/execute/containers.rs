//! Python's containers: the items of a short tuple are followed, and of others only emptiness.

use everypath_ir::{CollectionKind, Operand, UnaryOp};

use crate::domain::range::{EMPTY, OBJECT, Range};
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::havoc::Havoc;
use crate::execute::ops::OPERAND_TAGS;
use crate::state::State;

const LONGEST_FOLLOWED: usize = 8;

impl<'a> Executor<'a> {
    pub fn collection(
        &mut self,
        state: &mut State,
        kind: CollectionKind,
        items: &[Operand],
        exact: bool,
    ) -> Val {
        let is_followed = kind == CollectionKind::Tuple && exact && items.len() <= LONGEST_FOLLOWED;
        let made =
            self.frame.domain.atom(0, if is_followed { Birth::New } else { Birth::Container });
        let values = self.read_all(state, items);
        if is_followed {
            for (index, value) in (0..).zip(values) {
                let index = self.frame.domain.int(index);
                let address = self.frame.domain.index(made, index);
                self.write(state, address, value);
            }
        } else {
            self.havoc(state, &Havoc { exposed: &values, ..Havoc::default() });
        }
        let truth = match (exact, items.is_empty()) {
            (true, true) => Range::point(EMPTY),
            (true, false) => Range::point(OBJECT),
            (false, _) => Range::between(EMPTY, OBJECT),
        };
        self.frame.domain.assume(&mut state.memory, made, truth);
        if exact
            && matches!(kind, CollectionKind::Tuple | CollectionKind::List)
            && !items.is_empty()
        {
            let length = self.frame.domain.unary(UnaryOp::Length, made);
            self.frame.domain.assume(&mut state.memory, length, Range::point(items.len() as i64));
        }
        made
    }

    /// A container may have grown or shrunk: its holders get a new value, of which only `truth`
    /// is known. Facts about the old value stay true of the time before.
    pub fn change_container(&mut self, state: &mut State, old: Val, truth: Option<bool>) {
        let domain = &self.frame.domain;
        let is_stale =
            domain.terms.is_container(old) || domain.truth(&state.memory, old) == Some(false);
        let is_followed = state.partials.iter().any(|partial| self.frame.is_followed(partial, old));
        if !domain.dialect.has_objects
            || !is_stale
            || is_followed
            || domain.terms.is_literal(old)
            || domain.is_null(&state.memory, old)
        {
            return;
        }
        let new = self.frame.domain.atom(OPERAND_TAGS * 2 + old.index(), Birth::Container);
        let range =
            if truth == Some(true) { Range::point(OBJECT) } else { Range::between(EMPTY, OBJECT) };
        self.frame.domain.assume(&mut state.memory, new, range);
        if let Term::Initial(address) = self.frame.domain.terms.get(old)
            && state.memory.get(address).is_none()
        {
            state.memory.set(address, old);
        }
        state.memory.cells.iter_mut().filter(|cell| cell.1 == old).for_each(|cell| cell.1 = new);
    }
}
