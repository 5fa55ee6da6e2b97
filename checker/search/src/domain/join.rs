//! Where paths meet: a memory that allows what either of two does.

use everypath_ir::BinaryOp;
use smallvec::SmallVec;

use super::compare::{take_common, take_lowest};
use super::forgetting::Reach;
use super::range::Range;
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory, Pins, insert_sorted};

/// Beyond this many cells, a join forgets those of which it knows nothing.
const MANY_CELLS: usize = 32;

impl Domain<'_> {
    /// Overwrites `joined`. With `stops`, ranges that grow are widened.
    pub fn join(&mut self, a: &Memory, b: &Memory, stops: Option<&[i64]>, joined: &mut Memory) {
        let unite = |xs: Range, ys: Range| {
            stops.map_or_else(|| xs.union(ys), |stops| xs.widened(ys, stops))
        };
        joined.cells.clear();
        joined.facts.clear();
        joined.copy_effects(a);
        joined.disturbed |= b.disturbed;
        joined.clobbered |= b.clobbered;
        if a.exposed != b.exposed {
            b.exposed.iter().for_each(|&address| self.mark_exposed(joined, address));
        }
        b.shared.iter().for_each(|&object| insert_sorted(&mut joined.shared, object));
        let (mut left, mut right) = (&a.facts[..], &b.facts[..]);
        loop {
            take_common(&mut left, &mut right, |fact| joined.facts.push(fact));
            let Some((value, x, y)) = take_lowest(&mut left, &mut right) else { break };
            // The other side may know how two values compare without a fact of its own.
            let is_order = || matches!(self.terms.get(value), Term::Binary(BinaryOp::Sub, ..));
            if x.is_some() && (y.is_some() || is_order()) {
                let range = unite(self.range_with(a, value, x), self.range_with(b, value, y));
                if !range.is_all()
                    && (self.is_opaque(value) || range != self.range(&self.nothing, value))
                {
                    joined.facts.push((value, range));
                }
            }
        }

        let mut pairs = SmallVec::<[(Val, Val, Val); 8]>::new();
        let (mut left, mut right) = (&a.cells[..], &b.cells[..]);
        loop {
            take_common(&mut left, &mut right, |cell| joined.cells.push(cell));
            let Some((address, x, y)) = take_lowest(&mut left, &mut right) else { break };
            let x = x.or_else(|| self.implied(a, address, Pins::default()));
            let y = y.or_else(|| self.implied(b, address, Pins::default()));
            let (Some(x), Some(y)) = (x, y) else { continue };
            if x == y {
                joined.cells.push((address, x));
                continue;
            }
            if let Some(pair) = pairs.iter().find(|pair| (pair.0, pair.1) == (x, y)) {
                joined.cells.push((address, pair.2));
                continue;
            }
            let range = unite(self.range(a, x), self.range(b, y));
            if range.is_all()
                && a.cells.len() > MANY_CELLS
                && self.terms.is_input(address)
                && self.terms.object(x) != self.terms.object(y)
            {
                self.announce(joined, address);
                continue;
            }
            let value = self.join_values(joined, address, (x, y), range);
            joined.cells.push((address, value));
            // Two counters that happen to agree so far are not one value.
            if !(self.terms.is_literal(x) && self.terms.is_literal(y)) || stops.is_none() {
                pairs.push((x, y, value));
            }
        }
        self.share_what_was_merged(joined, &pairs);
    }

    fn join_values(
        &mut self,
        joined: &mut Memory,
        address: Val,
        (x, y): (Val, Val),
        range: Range,
    ) -> Val {
        if let Some(number) =
            range.constant().filter(|_| self.terms.is_literal(x) || self.terms.is_literal(y))
        {
            return self.int(number);
        }
        let object = self.terms.object(x);
        let is_into_array =
            |value| matches!(self.terms.get(value), Term::Index(..) | Term::Field(..));
        if object == self.terms.object(y) && (is_into_array(x) || is_into_array(y)) {
            let somewhere = self.atom(address.index(), Birth::Joined);
            return self.terms.intern(Term::Index(object, somewhere));
        }
        let is_new = |value| self.terms.is_new(value) || self.as_int(value) == Some(self.null());
        let birth = match () {
            () if self.terms.is_container(x) || self.terms.is_container(y) => {
                Birth::JoinedContainer
            }
            () if is_new(x) && is_new(y) => Birth::JoinedNew,
            () => Birth::Joined,
        };
        let value = self.atom(address.index(), birth);
        self.record(joined, value, range);
        value
    }

    /// An object that a joined pointer may refer to can change without our seeing it.
    fn share_what_was_merged(&mut self, joined: &mut Memory, pairs: &[(Val, Val, Val)]) {
        for &(x, y, value) in pairs {
            for object in [x, y].map(|it| self.terms.object(it)) {
                if self.terms.is_own(object) && object != self.terms.object(value) {
                    if self.terms.is_new(value) && !self.is_private(joined, object) {
                        self.share(joined, value);
                    }
                    self.expose(joined, &Reach::of(object), &[]);
                }
            }
        }
    }
}
