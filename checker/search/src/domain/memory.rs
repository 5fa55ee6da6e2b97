//! Loads and stores.
//!
//! Distinct terms are taken to be distinct addresses. That can only hide a path or an alias.

use everypath_ir::{Initial, Linkage, Projection};
use smallvec::SmallVec;

use super::entry::zero_mark;
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory, insert_sorted};
use everypath_program::link::{GlobalId, Holder};
use everypath_program::sets::NameSet;

/// Which values a load should still find after other code may have changed them. Keeping an old
/// value picks one of the behaviours that the code allows, so it adds no path.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pins {
    /// Those that a branch has tested, so that `if (s->on) lock(); f(s); if (s->on) unlock();`
    /// stays in step.
    pub tested: bool,
    /// Those that this value is derived from.
    pub sources_of: Option<Val>,
    /// Not this one: whatever still holds it has a cell.
    pub except: Option<Val>,
}

impl Domain<'_> {
    /// What an address without a cell holds. It gets a cell if that is not known.
    pub fn first_load(&mut self, memory: &mut Memory, address: Val, pins: Pins) -> Val {
        self.implied(memory, address, pins).unwrap_or_else(|| {
            let value = self.atom(address.index(), Birth::Read);
            memory.set(address, value);
            value
        })
    }

    /// The scalar members of a union are one cell.
    #[inline]
    pub fn overlaid(&self, mut address: Val) -> Val {
        while let Term::Member(union, _) = self.terms.get(address) {
            address = union;
        }
        address
    }

    /// What an address without a cell holds, if that is known.
    pub fn implied(&mut self, memory: &Memory, address: Val, pins: Pins) -> Option<Val> {
        if self.terms.entry(address).is_special
            && let Some(settled) = self.special_contents(address)
        {
            return settled;
        }
        if self.is_zeroed(memory, address) {
            return Some(self.int(0));
        }
        if !self.terms.entry(address).is_callers {
            return None;
        }
        let initial = self.bounded(Term::Initial(address));
        let is_pinned = || {
            pins.sources_of.is_some_and(|value| self.terms.mentions(value, initial))
                || (pins.tested && self.is_tested(memory, initial))
        };
        (!self.may_have_changed(memory, address) || (pins.except != Some(initial) && is_pinned()))
            .then_some(initial)
    }

    /// What [`Self::implied`] gives on every path, for a mark, a hidden field or a fixed global.
    #[inline(never)]
    fn special_contents(&mut self, address: Val) -> Option<Option<Val>> {
        if self.is_zero_mark(address) {
            return Some(None);
        }
        if self.terms.is_hidden(address)
            && let Term::Field(owner, field) = self.terms.get(address)
        {
            if self.library.traits.contains(&field.name)
                && let Some(has) = self.linked.traits.has(field.name, self.holder(owner))
            {
                return Some(Some(self.int(has.into())));
            }
            return Some(
                self.terms.is_input(address).then(|| self.bounded(Term::Initial(address))),
            );
        }
        self.fixed(self.global_around(address)?, address).map(Some)
    }

    #[inline]
    pub fn is_tested(&self, memory: &Memory, value: Val) -> bool {
        // A term is made after its children.
        let later = memory.facts.iter().rev().take_while(|fact| fact.0 >= value);
        let is_about = |fact: Val| match self.terms.get(fact) {
            Term::Initial(_) => fact == value,
            other => fact == value || other.children().any(|child| child == value),
        };
        self.terms.entry(value).is_tested && later.map(|fact| fact.0).any(is_about)
    }

    /// Gives a cell to each input that a branch has tested, so that it can be forgotten.
    pub fn give_cells_to_tested(&self, memory: &mut Memory) {
        for index in 0..memory.facts.len() {
            let (fact, range) = memory.facts[index];
            let is_only_dereferenced = range == self.not_null && self.dialect.has_objects;
            if is_only_dereferenced {
                continue;
            }
            let term = self.terms.get(fact);
            let mut give_cell = |value| {
                if let Term::Initial(address) = self.terms.get(value)
                    && !self.may_have_changed(memory, address)
                    && memory.get(address).is_none()
                {
                    memory.set(address, value);
                }
            };
            give_cell(fact);
            term.children().for_each(give_cell);
        }
    }

    #[inline]
    pub fn may_have_changed(&self, memory: &Memory, address: Val) -> bool {
        // A list that has overflowed may lack any address. Fields and globals go by their names.
        let is_unlisted = memory.exposed.is_full()
            && memory.disturbed
            && self.terms.entry(address).name.is_none();
        is_unlisted
            || self.is_named_in(address, &memory.clobbered)
            || memory.exposed.covers(&self.terms, address)
    }

    #[inline]
    pub fn is_named_in(&self, address: Val, names: &NameSet) -> bool {
        self.terms.entry(address).name.is_some_and(|name| names.may_contain(name))
    }

    fn direct_holder(&self, address: Val) -> Option<Holder> {
        match (self.terms.last_field(address), self.terms.get(self.terms.object(address))) {
            (Some(field), _) => Some(Holder::Field(field)),
            (None, Term::Global(global)) => Some(Holder::Global(global)),
            _ => None,
        }
    }

    /// The field or global that an object is, or that the pointer to it came from.
    pub fn holder(&self, object: Val) -> Option<Holder> {
        self.direct_holder(object).or_else(|| self.direct_holder(self.terms.source(object)?))
    }

    /// The contents of a global that never changes.
    fn fixed(&mut self, global: GlobalId, address: Val) -> Option<Val> {
        let global = self.linked.global(global);
        if let Some(constant) = global.constant {
            return self.constant(constant, 0);
        }
        let (definition, unit) = global.definition.filter(|_| global.is_fixed)?;
        if self.terms.indexed_blindly(address).is_some() {
            return None;
        }
        let steps = self.terms.steps(address);
        let is_same = |path: &[Projection]| {
            use everypath_ir::{Constant::Int, Operand::Constant};
            let mut path = path.iter().filter(|step| **step != Projection::Index(Constant(Int(0))));
            let matches = |step: &Val| match (self.terms.get(*step), path.next()) {
                (Term::Field(_, a), Some(Projection::Field(b))) => a.name == b.name,
                (Term::Member(_, a), Some(Projection::Member(b))) => a.name == b.name,
                (Term::Index(_, a), Some(Projection::Index(Constant(Int(b))))) => {
                    self.as_int(a) == Some(*b)
                }
                _ => false,
            };
            steps.iter().all(matches) && path.next().is_none()
        };
        match definition.initial.iter().find(|(path, _)| is_same(path)).map(|part| part.1) {
            Some(Initial::Constant(constant)) => self.constant(constant, unit),
            Some(Initial::AddressOf(name)) => Some(self.global(self.linked.c_global(unit, name)?)),
            Some(Initial::Unknown) => None,
            // A cast may have spelt the path differently, so only a plain miss is a zero.
            None => {
                let is_plain = definition.initial.is_empty()
                    || matches!(steps[..], [only] if matches!(self.terms.get(only), Term::Field(..)));
                // A public variable that nothing here gives a value is there for other code to set.
                let is_set_elsewhere = definition.initial.is_empty()
                    && definition.name.linkage == Linkage::External
                    && !definition.constant;
                (definition.rest_is_zero && is_plain && !is_set_elsewhere).then(|| self.int(0))
            }
        }
    }

    #[inline]
    pub fn is_zeroed(&self, memory: &Memory, address: Val) -> bool {
        let is_there = |mark| memory.get(mark).is_some();
        self.terms.zero_marks_around(address).any(is_there)
            && !self.dialect.has_objects
            && self.is_untouched(memory, address)
    }

    /// The same field may have been written through a cast, under another path.
    fn is_untouched(&self, memory: &Memory, address: Val) -> bool {
        let (object, field) = (self.terms.object(address), self.terms.last_field(address));
        let is_twin = |cell: &(Val, Val)| {
            self.terms.object(cell.0) == object && self.terms.last_field(cell.0) == field
        };
        self.terms.indexed_blindly(address).is_none() && !memory.cells.iter().any(is_twin)
    }

    /// Fills `address` with zeroes.
    pub fn zero(&mut self, memory: &mut Memory, address: Val) {
        self.overwrite(memory, address);
        self.mark_zeroed(memory, address);
    }

    /// Records that the parts of `address` without a cell are zero.
    pub fn mark_zeroed(&mut self, memory: &mut Memory, address: Val) {
        let (mark, one) = (self.terms.intern(Term::Field(address, zero_mark())), self.int(1));
        memory.set(mark, one);
    }

    /// The global that `address` lies in.
    #[inline]
    pub fn global_around(&self, address: Val) -> Option<GlobalId> {
        match self.terms.get(self.terms.object(address)) {
            Term::Global(global) => Some(global),
            _ => None,
        }
    }

    #[inline]
    pub fn is_zero_mark(&self, address: Val) -> bool {
        self.terms.entry(address).is_zero_mark
    }

    pub fn store(&mut self, memory: &mut Memory, address: Val, value: Val) {
        let is_member = |each: &Val| matches!(self.terms.get(*each), Term::Member(..));
        if self.terms.object(address) != address {
            if let Some(array) = self.terms.indexed_blindly(address) {
                let field = self.terms.last_field(address);
                let is_rival = |domain: &Self, other| {
                    domain.terms.is_under(other, array)
                        && (domain.terms.last_field(other) == field || domain.is_zero_mark(other))
                };
                self.forget_where(memory, 0, |domain, other, _| is_rival(domain, other));
                self.unmark(memory, address);
                self.announce(memory, address);
            } else if self.terms.entry(address).is_in_union
                && let Some(member) = self.terms.ancestors(address).filter(is_member).last()
            {
                let union = self.terms.parent(member).unwrap_or(member);
                memory.cells.retain(|cell| {
                    !self.terms.is_under(cell.0, union) || self.terms.is_under(cell.0, member)
                });
                self.unmark(memory, address);
                self.mark_exposed(memory, union);
            }
        }
        let stored = self.terms.object(value);
        if self.terms.is_own(stored) && !self.is_private(memory, self.terms.object(address)) {
            self.share(memory, stored);
        }
        memory.set(self.overlaid(address), value);
    }

    /// Whether only this function can reach `object`.
    pub fn is_private(&self, memory: &Memory, object: Val) -> bool {
        self.terms.is_own(object) && memory.shared.binary_search(&object).is_err()
    }

    pub fn share(&self, memory: &mut Memory, object: Val) {
        if self.is_private(memory, object) {
            insert_sorted(&mut memory.shared, object);
            let inside = memory.cells.iter().filter(|cell| self.terms.object(cell.0) == object);
            let inside: SmallVec<[_; 4]> = inside.map(|cell| self.terms.object(cell.1)).collect();
            inside.into_iter().for_each(|held| self.share(memory, held));
        }
    }

    /// All of `address` gets unknown contents.
    pub fn overwrite(&mut self, memory: &mut Memory, address: Val) {
        let outer = self.terms.indexed_blindly(address).unwrap_or(address);
        memory
            .cells
            .retain(|cell| !self.terms.is_under(cell.0, outer) || self.terms.is_hidden(cell.0));
        self.unmark(memory, outer);
        self.mark_exposed(memory, outer);
    }

    /// Takes away the claim that the object of `address` is zero.
    #[inline]
    pub(super) fn unmark(&self, memory: &mut Memory, address: Val) {
        if self.terms.zero_marks_around(address).next().is_none() {
            return;
        }
        let covers = |mark: Val| {
            self.terms.parent(mark).is_some_and(|outer| self.terms.is_under(address, outer))
        };
        memory.cells.retain(|cell| !(self.is_zero_mark(cell.0) && covers(cell.0)));
    }

    /// A struct assignment.
    pub fn copy_record(&mut self, memory: &mut Memory, from: Val, to: Val) {
        let parts = memory.cells.iter().filter(|cell| self.terms.is_under(cell.0, from));
        let parts: SmallVec<[_; 8]> = parts.copied().collect();
        self.overwrite(memory, to);
        for (address, value) in parts {
            let moved = self.rebase(address, from, to);
            self.store(memory, moved, value);
        }
    }

    fn rebase(&mut self, address: Val, from: Val, to: Val) -> Val {
        let Some(parent) = self.terms.parent(address).filter(|_| address != from) else {
            return to;
        };
        let moved = self.rebase(parent, from, to);
        let term =
            self.terms.get(address).try_map(|it| Some(if it == parent { moved } else { it }));
        term.map_or(to, |term| self.build(term))
    }
}
