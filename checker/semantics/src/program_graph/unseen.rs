//! What code that is not followed may do to the store.

use everypath_program::sets::label;

use super::draft::{Cursor, Kind};
use super::store::{Store, Values};
use super::terms::{Term, Val};
use super::walk::Walker;

impl Walker<'_> {
    /// These values, and all that they lead to, go where they are not followed.
    pub fn expose(&mut self, cursor: &mut Cursor, values: &[Val]) -> Values {
        let reached = cursor.store.reachable(&self.draft.terms, values);
        self.draft.exposed.extend(reached.iter().map(|&it| self.draft.terms.object(it)));
        self.draft.tell(cursor, label!("escape"), &reached);
        cursor.store.owned.retain(|it| !reached.contains(it));
        reached
    }

    /// Code that is not followed keeps `kept` and may write through `written`. With `reenters`, it
    /// may also change whatever else it can reach.
    pub fn run_unseen(
        &mut self,
        cursor: &mut Cursor,
        kept: &[Val],
        written: &[Val],
        reenters: bool,
    ) {
        let reached = cursor.store.reachable(&self.draft.terms, written);
        self.expose(cursor, kept);
        let terms = &self.draft.terms;
        let is_reached = |address: Val| terms.sources(address).any(|it| reached.contains(&it));
        // A lock stays where it is, but what was freed or closed may have been replaced.
        let replaced = self.draft.marked.iter().filter_map(|&value| match terms.get(value) {
            Term::Initial(address)
                if is_reached(address) && !self.draft.view.wants(label!("acq")) =>
            {
                Some(address)
            }
            _ => None,
        });
        for address in Values::from_iter(replaced) {
            if cursor.store.cell(address).is_none() {
                cursor.store.set(address, Val::UNKNOWN);
            }
        }
        for (address, value) in &mut cursor.store.cells {
            let is_stable =
                terms.hidden_field(*address).is_some() || self.draft.view.wants(label!("acq"));
            if !is_stable && self.draft.is_marked(*value) && is_reached(*address) {
                *value = Val::UNKNOWN;
            }
        }
        for &pointer in written.iter().filter(|_| !self.dialect.has_objects) {
            let extent = self.extent(pointer);
            if matches!(self.draft.terms.get(extent), Term::Local(_) | Term::Field(..)) {
                cursor.store.overwrite(&self.draft.terms, extent, Val::UNKNOWN);
            }
        }
        if reenters || !written.is_empty() {
            self.disturb(cursor);
        }
    }

    /// Other code runs, and may write to all that it can reach.
    pub fn disturb(&mut self, cursor: &mut Cursor) {
        self.forget_shared(&mut cursor.store);
        self.draft.clobbers.push(self.draft.edges.len());
        self.draft.advance(cursor, Kind::Blank);
    }

    /// Forgets the numbers in the memory that other code can reach.
    pub fn forget_shared(&self, store: &mut Store) {
        let terms = &self.draft.terms;
        let is_shared = |address: Val| {
            terms.hidden_field(address).is_none()
                && (!terms.is_own(address) || self.draft.exposed.contains(&terms.object(address)))
        };
        let mut stored = Values::new();
        for (_, value) in store.cells.iter_mut().filter(|it| is_shared(it.0)) {
            match terms.has_identity(*value) {
                true => stored.push(*value),
                false => *value = Val::UNKNOWN,
            }
        }
        store.facts.retain(|&(value, range)| {
            let is_stored = stored.contains(&value)
                || matches!(terms.get(value), Term::Initial(it) if is_shared(it));
            let is_handle = self.draft.marked.contains(&value) && !range.contains(terms.null());
            !is_stored || is_handle
        });
    }

    /// All of the array that a pointer points into, or else what it points to.
    pub fn extent(&self, pointer: Val) -> Val {
        match self.draft.terms.get(pointer) {
            Term::Index(array, _) => array,
            _ => pointer,
        }
    }
}
