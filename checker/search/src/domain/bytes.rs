//! Gives the same bytes of a C object one name, by whatever casts they are reached.

use everypath_ir::Field;
use everypath_ir::layout::Width;
use rustc_hash::FxHashMap;

use super::range::Range;
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory};

/// The names that scalar fields were first given in this search.
#[derive(Default)]
pub(super) struct ByteNames {
    /// By what they lie in, their offset from that, and their size.
    first: FxHashMap<(Val, i64, u64), Val>,
    /// The later spellings, which have no term of their own.
    later: FxHashMap<(Val, Field), Val>,
}

impl Domain<'_> {
    /// The address of a field that has no term yet.
    #[inline(never)]
    pub(super) fn new_field(&mut self, base: Val, field: Field) -> Val {
        if let Some(&known) = self.byte_names.later.get(&(base, field)) {
            return known;
        }
        let layout = field.owner.and_then(|_| self.linked.field_layout(field));
        let Some(layout) = layout else { return self.terms.intern(Term::Field(base, field)) };
        let (root, offset) = self.position(base);
        let offset = offset + layout.offset as i64;
        let is_scalar =
            layout.bits.is_none() && layout.element_size.is_none() && layout.holds.is_none();
        let key = layout.size.filter(|_| is_scalar).map(|size| (root, offset, size));
        // The way back from a container to the field that it was computed from.
        let is_way_back =
            !is_scalar && offset == 0 && matches!(self.terms.get(base), Term::Index(..));
        let known = key.and_then(|key| self.byte_names.first.get(&key).copied());
        // Two structs that only share a pointer are more likely two kinds of object than one.
        let is_same = |it: &Val| self.terms.last_field(*it).is_some_and(|it| it.name == field.name);
        if let Some(known) = known.filter(is_same).or(is_way_back.then_some(root)) {
            self.byte_names.later.insert((base, field), known);
            return known;
        }
        let address = self.terms.intern(Term::Field(base, field));
        key.into_iter().for_each(|key| _ = self.byte_names.first.entry(key).or_insert(address));
        address
    }

    /// The outermost thing from which the distance to `address` is known, and that distance.
    fn position(&self, address: Val) -> (Val, i64) {
        let step = match self.terms.get(address) {
            Term::Field(base, field) | Term::Member(base, field) => {
                self.linked.field_layout(field).map(|it| (base, it.offset as i64))
            }
            // Only `container_of` goes back from a pointer and then to a field, and it counts bytes.
            Term::Index(base, index) => {
                self.as_int(index).filter(|by| *by < -1).map(|by| (base, by))
            }
            _ => None,
        };
        step.map_or((address, 0), |(base, by)| {
            let (root, offset) = self.position(base);
            (root, offset + by)
        })
    }

    /// The struct that starts `bytes` before a field of it.
    pub(super) fn container(&self, field: Val, bytes: i64) -> Option<Val> {
        let Term::Field(base, name) = self.terms.get(field) else { return None };
        match bytes - self.linked.field_layout(name)?.offset as i64 {
            0 => Some(base),
            left @ 1.. => self.container(base, left),
            _ => None,
        }
    }

    /// `value` as an integer of this width. One of which little is known is taken to fit.
    pub fn converted(&mut self, memory: &mut Memory, value: Val, width: Width) -> Val {
        /// Sets the converted value apart from the other atoms of its operation.
        const TAG: usize = 1 << 23;
        let ((low, high), range) = (width.bounds(), self.range(memory, value));
        let bounds = Range::between(low, high);
        if let Some(number) = range.constant().filter(|it| !bounds.contains(*it)) {
            return self.int(width.wrap(number));
        }
        if range.meets(bounds) {
            return value;
        }
        let wrapped = self.atom(TAG, Birth::Unknown);
        let (first, last) = (width.wrap(range.low()), width.wrap(range.high()));
        let is_one_turn = last.checked_sub(first) == range.high().checked_sub(range.low());
        self.assume(
            memory,
            wrapped,
            if is_one_turn { Range::between(first, last) } else { bounds },
        );
        wrapped
    }
}
