//! Where paths meet: a memory that allows what either of two does.

use everypath_ir::BinaryOp;
use smallvec::SmallVec;

use super::compare::{take_common, take_lowest};
use super::range::Range;
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory, Pins, SPARE_ROOM, insert_sorted};

/// Beyond this many cells, a join forgets those of which it knows nothing.
const MANY_CELLS: usize = 32;

impl Domain<'_> {
    /// With `stops`, ranges that grow are widened.
    pub fn join(&mut self, a: &Memory, b: &Memory, stops: Option<&[i64]>) -> Memory {
        let unite = |xs: Range, ys: Range| {
            stops.map_or_else(|| xs.union(ys), |stops| xs.widened(ys, stops))
        };
        let mut joined = Memory {
            cells: Vec::with_capacity(a.cells.len() + SPARE_ROOM),
            facts: Vec::with_capacity(a.facts.len() + SPARE_ROOM),
            exposed: SmallVec::from_slice(&a.exposed),
            shared: SmallVec::from_slice(&a.shared),
            exposed_bits: a.exposed_bits,
            clobbered: a.clobbered,
            disturbed: a.disturbed || b.disturbed,
        };
        joined.clobbered |= b.clobbered;
        let (mut own, mut others) = (&a.exposed[..], &b.exposed[..]);
        take_common(&mut own, &mut others);
        others.iter().for_each(|&address| self.mark_exposed(&mut joined, address));
        b.shared.iter().for_each(|&object| insert_sorted(&mut joined.shared, object));
        let (mut left, mut right) = (&a.facts[..], &b.facts[..]);
        loop {
            joined.facts.extend_from_slice(take_common(&mut left, &mut right));
            let Some((value, x, y)) = take_lowest(&mut left, &mut right) else { break };
            match (x, y) {
                // The other side may know how two values compare without a fact of its own.
                (Some(_), y)
                    if y.is_some()
                        || matches!(self.terms.get(value), Term::Binary(BinaryOp::Sub, ..)) =>
                {
                    let range = unite(self.range(a, value), self.range(b, value));
                    if self.is_opaque(value) || range != self.range(&Memory::default(), value) {
                        self.record(&mut joined, value, range);
                    }
                }
                _ => {}
            }
        }

        let mut pairs = SmallVec::<[(Val, Val, Val); 8]>::new();
        let (mut left, mut right) = (&a.cells[..], &b.cells[..]);
        loop {
            joined.cells.extend_from_slice(take_common(&mut left, &mut right));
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
            let is_variable = matches!(self.terms.get(address), Term::Local(_));
            if range.is_all()
                && a.cells.len() > MANY_CELLS
                && !is_variable
                && self.terms.is_input(address)
                && self.terms.object(x) != self.terms.object(y)
            {
                self.announce(&mut joined, address);
                continue;
            }
            let value = self.join_values(&mut joined, address, (x, y), range);
            joined.cells.push((address, value));
            // Two counters that happen to agree so far are not one value.
            if !(self.terms.is_literal(x) && self.terms.is_literal(y)) || stops.is_none() {
                pairs.push((x, y, value));
            }
        }
        self.share_what_was_merged(&mut joined, &pairs);
        joined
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
                    self.expose(joined, &[object], |_, _, _| false);
                }
            }
        }
    }
}
