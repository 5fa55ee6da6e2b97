//! How two memories differ.

use super::range::{Range, Truths};
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory};

/// Below this many, it is cheap to keep states apart over any copy.
const FEW_CELLS: usize = 8;

/// How far apart two memories are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Difference {
    /// Higher where a later branch is likelier to tell them apart.
    pub cost: u32,
    count: u32,
    /// Some value lies in ranges that do not meet, so that a branch could tell them apart.
    pub is_sharp: bool,
    /// Whether the first, or the second, allows something that the other does not.
    wider: [bool; 2],
}

impl Difference {
    /// The cost of a value that is zero on one side only.
    pub const FLAG: u32 = 16;

    pub fn lossy() -> Self {
        Self { cost: 2, count: 2, is_sharp: false, wider: [true, true] }
    }

    /// Whether their join allows nothing that neither did.
    pub fn is_lossless(self) -> bool {
        self.count <= 1 || self.wider != [true, true]
    }

    pub fn only_second_is_wider(self) -> bool {
        self.wider == [false, true]
    }

    pub fn add(&mut self, cost: u32, wider: [bool; 2]) {
        self.cost += cost;
        self.count += 1;
        self.wider = [self.wider[0] | wider[0], self.wider[1] | wider[1]];
    }
}

/// When a comparison may stop, once it has found that a join would lose something.
#[derive(Clone, Copy)]
pub(crate) enum Enough {
    Cost(u32),
    Sharp,
}

impl Enough {
    #[inline]
    pub fn is_met_by(self, difference: Difference) -> bool {
        !difference.is_lossless()
            && match self {
                Self::Cost(cost) => difference.cost >= cost,
                Self::Sharp => difference.is_sharp,
            }
    }
}

/// Takes the lowest key from the fronts of two sorted tables, with its value in each.
#[inline]
pub(super) fn take_lowest<T: Copy>(
    a: &mut &[(Val, T)],
    b: &mut &[(Val, T)],
) -> Option<(Val, Option<T>, Option<T>)> {
    let (is_in_a, is_in_b) = match (a.first(), b.first()) {
        (Some(x), Some(y)) => (x.0 <= y.0, y.0 <= x.0),
        (x, y) => (x.is_some(), y.is_some()),
    };
    let x = if is_in_a { a.split_off_first() } else { None };
    let y = if is_in_b { b.split_off_first() } else { None };
    Some((x.or(y)?.0, x.map(|it| it.1), y.map(|it| it.1)))
}

/// Takes the items that two tables both start with.
#[inline]
pub(super) fn take_common<'t, T: PartialEq>(a: &mut &'t [T], b: &mut &'t [T]) -> &'t [T] {
    let count = a.iter().zip(*b).position(|(x, y)| x != y).unwrap_or(a.len().min(b.len()));
    let common;
    ((common, *a), *b) = (a.split_at(count), &b[count..]);
    common
}

#[inline]
fn take_differing<'t, T: Copy + PartialEq>(
    a: &mut &'t [(Val, T)],
    b: &mut &'t [(Val, T)],
) -> Option<(Val, Option<T>, Option<T>)> {
    take_common(a, b);
    take_lowest(a, b)
}

/// Whether several cells hold a value.
fn is_copied(memory: &Memory, value: Val) -> bool {
    memory.cells.iter().map(|cell| u32::from(cell.1 == value)).sum::<u32>() > 1
}

impl Domain<'_> {
    /// Adds to `difference`. Cells at `decisive` weigh most.
    pub fn compare(
        &self,
        a: &Memory,
        b: &Memory,
        decisive: Val,
        mut difference: Difference,
        enough: Enough,
    ) -> Difference {
        let (mut left, mut right) = (&a.cells[..], &b.cells[..]);
        while let Some((address, x, y)) = take_differing(&mut left, &mut right) {
            self.compare_cells([(a, x), (b, y)], address, address == decisive, &mut difference);
            if enough.is_met_by(difference) {
                return difference;
            }
        }
        let (mut left, mut right) = (&a.facts[..], &b.facts[..]);
        while let Some((value, x, y)) = take_differing(&mut left, &mut right) {
            self.compare_facts([(a, x), (b, y)], value, decisive, &mut difference);
            if enough.is_met_by(difference) {
                break;
            }
        }
        difference
    }

    #[inline]
    fn compare_cells(
        &self,
        [(a, x), (b, y)]: [(&Memory, Option<Val>); 2],
        address: Val,
        is_decisive: bool,
        difference: &mut Difference,
    ) {
        let is_blank = |memory, value: Option<Val>| {
            value.is_none_or(|value| {
                self.terms.source(value) == Some(address) && self.fact(memory, value).is_none()
            })
        };
        if is_blank(a, x) && is_blank(b, y) {
            return;
        }
        let range = |memory, value: Option<Val>| match value {
            Some(value) => self.range(memory, value),
            None if self.is_zeroed(memory, address) => Range::point(0),
            None => Range::all(),
        };
        let (xs, ys) = (range(a, x), range(b, y));
        let is_plain = |value: Option<Val>| {
            value.is_none_or(|it| {
                self.terms.is_literal(it) || self.terms.birth(it) == Some(Birth::Null)
            })
        };
        if xs == ys && xs.constant().is_some() && is_plain(x) && is_plain(y) {
            return;
        }
        let (weight, is_met) = (if is_decisive { 16 } else { 1 }, xs.meets(ys));
        let contrast = match (self.class(xs) == self.class(ys), is_met) {
            (false, false) => Difference::FLAG,
            (false, true) => Difference::FLAG / 3,
            (true, false) => 3,
            (true, true) => 1,
        };
        difference.add(weight * contrast, [true, true]);
        difference.is_sharp |= !is_met || is_decisive;
        // An alias is a difference of its own: the join would lose that two cells are equal.
        let is_alias = |memory, value: Option<Val>| {
            value.is_some_and(|value| !self.terms.is_literal(value) && is_copied(memory, value))
        };
        if is_alias(a, x) || is_alias(b, y) {
            let is_variable =
                matches!(self.terms.get(address), Term::Local(_)) && a.cells.len() < FEW_CELLS;
            difference.add(Difference::FLAG / 2, [true, true]);
            difference.is_sharp |=
                is_variable || [x, y].iter().flatten().any(|it| self.terms.is_new(*it));
        }
    }

    #[inline]
    fn compare_facts(
        &self,
        [(a, x), (b, y)]: [(&Memory, Option<Range>); 2],
        value: Val,
        decisive: Val,
        difference: &mut Difference,
    ) {
        if let Some((xs, ys)) = x.zip(y) {
            let (weight, is_met) =
                (if a.get(decisive) == Some(value) { 64 } else { 1 }, xs.meets(ys));
            let cost = if is_met { 1 } else { Difference::FLAG / 4 };
            difference.is_sharp |= !is_met;
            return difference.add(weight * cost, [!xs.is_within(ys), !ys.is_within(xs)]);
        }
        let other = if x.is_some() { b } else { a };
        // A fact about a value that the other side does not have was counted with the cells.
        if self.terms.birth(value).is_none() || other.cells.iter().any(|cell| cell.1 == value) {
            difference.add(1, [x.is_none(), x.is_some()]);
        }
    }

    /// What a test of truth, or one for an error, can make of a range.
    #[inline]
    fn class(&self, range: Range) -> (Truths, bool) {
        (range.truths(self.is_python()), range.high() < 0)
    }
}
