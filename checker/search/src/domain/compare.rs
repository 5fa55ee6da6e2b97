//! How two memories differ.

use super::range::{Range, Truths};
use super::terms::{Birth, Val};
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
    wider: u8,
}

const FIRST: u8 = 1;
const SECOND: u8 = 2;
const BOTH: u8 = FIRST | SECOND;

impl Difference {
    /// The cost of a value that is zero on one side only.
    pub const FLAG: u32 = 16;

    pub fn lossy() -> Self {
        Self { cost: 2, count: 2, is_sharp: false, wider: BOTH }
    }

    /// Whether their join allows nothing that neither did.
    #[inline]
    pub fn is_lossless(self) -> bool {
        (self.count <= 1) | (self.wider != BOTH)
    }

    pub fn only_second_is_wider(self) -> bool {
        self.wider == SECOND
    }

    #[inline]
    pub fn add(&mut self, cost: u32, wider: [bool; 2]) {
        self.cost += cost;
        self.count += 1;
        self.wider |= (u8::from(wider[0]) * FIRST) | (u8::from(wider[1]) * SECOND);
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

/// Takes the items that two tables both start with, and gives each to `visit`.
#[inline]
pub(super) fn take_common<T: Copy + PartialEq>(
    a: &mut &[T],
    b: &mut &[T],
    mut visit: impl FnMut(T),
) {
    while let ([x, left @ ..], [y, right @ ..]) = (*a, *b)
        && x == y
    {
        visit(*x);
        (*a, *b) = (left, right);
    }
}

#[inline]
fn take_differing<T: Copy + PartialEq>(
    a: &mut &[(Val, T)],
    b: &mut &[(Val, T)],
) -> Option<(Val, Option<T>, Option<T>)> {
    take_common(a, b, drop);
    take_lowest(a, b)
}

/// What one side of a comparison has in a cell.
#[derive(Clone, Copy)]
struct Side<'m> {
    memory: &'m Memory,
    value: Option<Val>,
    fact: Option<Range>,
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
        decisive: Option<Val>,
        mut difference: Difference,
        enough: Enough,
    ) -> Difference {
        let (mut left, mut right) = (&a.cells[..], &b.cells[..]);
        while let Some((address, x, y)) = take_differing(&mut left, &mut right) {
            let sides = [self.side(a, x), self.side(b, y)];
            if self.compare_cells(sides, address, Some(address) == decisive, &mut difference)
                && !enough.is_met_by(difference)
            {
                self.compare_aliases(sides, address, &mut difference);
            }
            if enough.is_met_by(difference) {
                return difference;
            }
        }
        let result = decisive.and_then(|it| a.get(it));
        let (mut left, mut right) = (&a.facts[..], &b.facts[..]);
        while let Some((value, x, y)) = take_differing(&mut left, &mut right) {
            self.compare_facts([(a, x), (b, y)], value, Some(value) == result, &mut difference);
            if enough.is_met_by(difference) {
                break;
            }
        }
        difference
    }

    #[inline(always)]
    fn side<'m>(&self, memory: &'m Memory, value: Option<Val>) -> Side<'m> {
        Side { memory, value, fact: value.and_then(|it| self.fact(memory, it)) }
    }

    /// Returns whether they differ in anything that matters.
    #[inline(always)]
    fn compare_cells(
        &self,
        [x, y]: [Side<'_>; 2],
        address: Val,
        is_decisive: bool,
        difference: &mut Difference,
    ) -> bool {
        let is_blank = |side: Side<'_>| {
            side.fact.is_none()
                && side.value.is_none_or(|it| self.terms.source(it) == Some(address))
        };
        if is_blank(x) && is_blank(y) {
            return false;
        }
        let (xs, ys) = (self.range_of_side(x, address), self.range_of_side(y, address));
        let is_plain = |side: Side<'_>| {
            side.value.is_none_or(|it| {
                self.terms.is_literal(it) || self.terms.birth(it) == Some(Birth::Null)
            })
        };
        if xs == ys && xs.constant().is_some() && is_plain(x) && is_plain(y) {
            return false;
        }
        let (weight, is_met) = (if is_decisive { 16 } else { 1 }, xs.meets(ys));
        let contrast = match (self.class(xs) == self.class(ys), is_met) {
            (false, false) => Difference::FLAG,
            (false, true) => Difference::FLAG / 3,
            (true, false) => 3,
            (true, true) => 1,
        };
        difference.add(weight * contrast, [true, true]);
        difference.is_sharp |= !is_met | is_decisive;
        true
    }

    #[inline(always)]
    fn range_of_side(&self, side: Side<'_>, address: Val) -> Range {
        match side.value {
            Some(value) => self.range_with(side.memory, value, side.fact),
            None if self.is_zeroed(side.memory, address) => Range::point(0),
            None => Range::all(),
        }
    }

    /// An alias is a difference of its own: the join would lose that two cells are equal.
    #[inline(always)]
    fn compare_aliases(&self, [x, y]: [Side<'_>; 2], address: Val, difference: &mut Difference) {
        let is_alias = |side: Side<'_>| {
            let points_into_held = |value| {
                let object = self.terms.object(value);
                object != value
                    && self.terms.is_new(object)
                    && side.memory.cells.iter().any(|cell| cell.1 == object)
            };
            side.value.is_some_and(|it| {
                !self.terms.is_literal(it) && (is_copied(side.memory, it) || points_into_held(it))
            })
        };
        if is_alias(x) || is_alias(y) {
            let is_variable = address < self.after_locals && x.memory.cells.len() < FEW_CELLS;
            let is_new = |side: Side<'_>| side.value.is_some_and(|it| self.terms.is_new(it));
            difference.add(Difference::FLAG / 2, [true, true]);
            difference.is_sharp |= is_variable || is_new(x) || is_new(y);
        }
    }

    #[inline(always)]
    fn compare_facts(
        &self,
        [(a, x), (b, y)]: [(&Memory, Option<Range>); 2],
        value: Val,
        is_decisive: bool,
        difference: &mut Difference,
    ) {
        if let Some((xs, ys)) = x.zip(y) {
            let (weight, is_met) = (if is_decisive { 64 } else { 1 }, xs.meets(ys));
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
        (range.truths(self.dialect.has_objects), range.high() < 0)
    }
}
