//! What other code can reach, and forgetting what it may have changed.

use smallvec::SmallVec;

use super::entry::ValBits;
use super::terms::{Birth, Val};
use super::{Domain, Memory, keep_from};

/// Addresses, of which each stands for all that is under it.
#[derive(Default)]
pub(crate) struct Reach {
    pub roots: SmallVec<[Val; 24]>,
    bits: ValBits,
    /// Some cell may lie under a root.
    has_cells: bool,
}

impl Reach {
    pub(super) fn of(root: Val) -> Self {
        Self { roots: smallvec::smallvec![root], bits: ValBits::of(root), has_cells: true }
    }

    #[inline]
    fn has(&self, root: Val) -> bool {
        self.bits.meets(ValBits::of(root)) && self.roots.contains(&root)
    }
}

impl Domain<'_> {
    #[inline]
    pub(super) fn mark_exposed(&self, memory: &mut Memory, address: Val) {
        let is_saturated = memory.exposed.is_full() && memory.disturbed;
        if is_saturated
            || !self.terms.entry(address).is_callers
            || memory.exposed.covers(&self.terms, address)
        {
            return;
        }
        if memory.exposed.is_full() {
            memory.disturbed = true;
        } else {
            memory.exposed.insert(address);
        }
    }

    /// Records that `address` no longer holds what it did on entry, though it has no cell.
    pub fn announce(&self, memory: &mut Memory, address: Val) {
        if self.terms.is_in_own(address) || self.terms.is_hidden(address) {
            return;
        }
        let array = self.terms.indexed_blindly(address);
        let is_element = array.is_some() && self.terms.last_field(address).is_none();
        match self.terms.entry(address).name.filter(|_| !is_element) {
            Some(name) => memory.clobbered.insert(name),
            None => self.mark_exposed(memory, array.unwrap_or(address)),
        }
    }

    /// Where the cells start that are not whole locals.
    #[inline]
    pub fn after_locals(&self, memory: &Memory) -> usize {
        memory.cells.partition_point(|cell| cell.0 < self.after_locals)
    }

    /// Drops the cells from `first` on for which `doomed(address, value)`, as if they had been
    /// changed.
    pub fn forget_where(
        &mut self,
        memory: &mut Memory,
        first: usize,
        mut doomed: impl FnMut(&Self, Val, Val) -> bool,
    ) {
        let mut dropped = SmallVec::<[_; 8]>::new();
        keep_from(&mut memory.cells, first, |(address, value)| {
            let drop = !self.terms.is_hidden(address) && doomed(self, address, value);
            if drop {
                dropped.push((address, value));
            }
            !drop
        });
        for &(address, value) in &dropped {
            self.unmark(memory, address);
            if self.is_zero_mark(address) {
                continue;
            }
            let was_only_read = self.terms.source(value) == Some(address);
            if !was_only_read {
                self.announce(memory, address);
            } else if self.terms.is_input(address) && !self.may_have_changed(memory, address) {
                let unknown = self.atom(address.index(), Birth::Replaced);
                memory.set(address, unknown);
            }
        }
    }

    /// All that a pointer gives access to: one into an array reaches the other elements too.
    pub fn extent(&self, pointer: Val) -> Val {
        self.terms.entry(pointer).extent
    }

    /// Whether code can do nothing to memory with `pointer`.
    #[inline]
    fn is_plain_data(&self, pointer: Val) -> bool {
        let entry = self.terms.entry(pointer);
        entry.is_number && (!self.dialect.has_objects || self.terms.is_literal(entry.extent))
    }

    /// The addresses that code can reach from `pointers`.
    pub fn reachable(&self, memory: &Memory, pointers: &[Val]) -> Reach {
        let mut reach = Reach::default();
        let add = |reach: &mut Reach, pointer: Val| {
            let root = self.extent(pointer);
            if !self.is_plain_data(pointer) && !reach.has(root) {
                reach.roots.push(root);
                reach.bits.add(ValBits::of(root));
            }
        };
        pointers.iter().for_each(|&pointer| add(&mut reach, pointer));
        let (mut next, mut origins, others) = (0, ValBits::default(), self.after_locals(memory));
        let others = &memory.cells[others..];
        others.iter().for_each(|cell| origins.add(self.terms.entry(cell.0).origins));
        while let Some(&root) = reach.roots.get(next) {
            next += 1;
            if root < self.after_locals
                && let Some(value) = memory.get(root)
            {
                reach.has_cells = true;
                add(&mut reach, value);
            }
            if origins.meets(ValBits::of(root)) {
                for &(address, value) in others {
                    if self.terms.comes_from(address, root) {
                        reach.has_cells = true;
                        add(&mut reach, value);
                    }
                }
            }
        }
        reach
    }

    /// Hands what is in `reach` to unknown code. The cells at `pinned` are left alone.
    pub fn expose(&mut self, memory: &mut Memory, reach: &Reach, pinned: &[Val]) {
        if reach.has_cells {
            keep_from(&mut memory.cells, 0, |(address, _)| {
                !self.terms.comes_from_any(address, reach.bits, |it| reach.has(it))
                    || self.terms.is_hidden(address)
                    || pinned.contains(&address)
            });
        }
        for &root in &reach.roots {
            self.unmark(memory, root);
            self.mark_exposed(memory, root);
            if self.terms.is_in_own(root) {
                self.share(memory, self.terms.object(root));
            }
        }
    }
}
