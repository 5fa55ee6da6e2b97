//! Sets of values. Every constant of either language is a point on one line of integers.
//!
//! A program has few different sets, and a search combines the same ones again and again. So each is
//! kept once, for as long as the process lives, and each thread remembers its latest results.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use dashmap::DashMap;
use everypath_ir::Symbol;
use everypath_queries::automaton::Comparison;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::intervals::{self, Interval, Intervals};

/// Python's integers lie within this distance of zero, and its other values above them.
pub(super) const NUMBERS: i64 = 1 << 60;
pub(crate) const NONE: i64 = NUMBERS + 1;
const EMPTY_TEXT: i64 = NUMBERS + 2;
/// Stands for all other false objects, so it is no constant.
pub(crate) const EMPTY: i64 = NUMBERS + 3;
/// Stands for all true objects that are not numbers or known texts.
pub(crate) const OBJECT: i64 = NUMBERS + 4;

const PYTHON_FALSE: [Interval; 2] = [(0, 0), (NONE, EMPTY)];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Range(&'static Set);

#[derive(Debug)]
struct Set {
    intervals: &'static [Interval],
    low: i64,
    high: i64,
    is_constant: bool,
    /// In C, and in Python.
    truths: [Truths; 2],
}

/// What a branch can make of the values of a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Truths {
    pub may_be_false: bool,
    pub may_be_true: bool,
}

impl Set {
    const fn new(intervals: &'static [Interval]) -> Self {
        let (low, high) = match intervals {
            [] => (i64::MAX, i64::MIN),
            [first, ..] => (first.0, intervals[intervals.len() - 1].1),
        };
        Self {
            intervals,
            low,
            high,
            is_constant: low == high && low != EMPTY && low != OBJECT,
            truths: [Truths::of(intervals, &[(0, 0)]), Truths::of(intervals, &PYTHON_FALSE)],
        }
    }
}

impl Truths {
    const fn of(intervals: &[Interval], falsy: &[Interval]) -> Self {
        let (mut truths, mut index) = (Self { may_be_false: false, may_be_true: false }, 0);
        while index < intervals.len() {
            let ((low, high), mut is_false, mut other) = (intervals[index], false, 0);
            while other < falsy.len() {
                truths.may_be_false |= falsy[other].0 <= high && low <= falsy[other].1;
                is_false |= falsy[other].0 <= low && high <= falsy[other].1;
                other += 1;
            }
            truths.may_be_true |= !is_false;
            index += 1;
        }
        truths
    }
}

static ALL: Set = Set::new(&[(i64::MIN, i64::MAX)]);
static POSITIVE: Set = Set::new(&[(1, i64::MAX)]);
/// False, true, and either.
static FLAGS: [Set; 3] = [Set::new(&[(0, 0)]), Set::new(&[(1, 1)]), Set::new(&[(0, 1)])];
static SETS: LazyLock<DashMap<&[Interval], Range, FxBuildHasher>> = LazyLock::new(|| {
    [&ALL, &POSITIVE].into_iter().chain(&FLAGS).map(|set| (set.intervals, Range(set))).collect()
});

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Between,
    Intersection,
    Union,
    Complement,
    Shift,
    Negation,
}

/// An operation, its operands and its result.
type Remembered = (Operation, [i64; 2], Option<Range>);

const REMEMBERED_BITS: u32 = 12;

thread_local! {
    static LATEST: [Cell<Remembered>; 1 << REMEMBERED_BITS] =
        const { [const { Cell::new((Operation::Between, [0; 2], None)) }; _] };
}

#[inline]
fn remembered(operation: Operation, operands: [i64; 2], work: impl FnOnce() -> Intervals) -> Range {
    let mixed = operands[0].wrapping_add(operands[1].rotate_left(29)) as u64 ^ operation as u64;
    let slot = (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - REMEMBERED_BITS)) as usize;
    match LATEST.with(|latest| latest[slot].get()) {
        (known, given, Some(result)) if known == operation && given == operands => result,
        _ => work_out(slot, operation, operands, work),
    }
}

#[cold]
fn work_out(
    slot: usize,
    operation: Operation,
    operands: [i64; 2],
    work: impl FnOnce() -> Intervals,
) -> Range {
    let result = Range::intern(&work());
    LATEST.with(|latest| latest[slot].set((operation, operands, Some(result))));
    result
}

/// The point of a string constant.
pub(crate) fn text_point(text: Symbol) -> i64 {
    if text.as_str().is_empty() {
        EMPTY_TEXT
    } else {
        OBJECT + 1 + (text.stable_hash() >> 4) as i64
    }
}

impl Range {
    fn intern(intervals: &[Interval]) -> Self {
        if let Some(known) = SETS.get(intervals) {
            return *known;
        }
        let intervals = &*Vec::leak(intervals.to_vec());
        *SETS.entry(intervals).or_insert_with(|| Self(Box::leak(Box::new(Set::new(intervals)))))
    }

    /// Differs from run to run, so it must not reach the output.
    #[inline]
    fn id(self) -> i64 {
        std::ptr::from_ref(self.0).addr() as i64
    }

    #[inline]
    pub fn all() -> Self {
        Self(&ALL)
    }

    #[inline]
    pub fn positive() -> Self {
        Self(&POSITIVE)
    }

    /// What a comparison gives: 0, 1, or either.
    #[inline]
    pub fn flag(truth: Option<bool>) -> Self {
        Self(&FLAGS[truth.map_or(2, usize::from)])
    }

    #[inline]
    pub fn point(value: i64) -> Self {
        Self::between(value, value)
    }

    #[inline]
    pub fn between(low: i64, high: i64) -> Self {
        remembered(Operation::Between, [low, high], || intervals::of([(low, high)]))
    }

    /// Exactly these intervals, which may overlap.
    pub fn of(intervals: impl IntoIterator<Item = Interval>) -> Self {
        Self::intern(&intervals::of(intervals))
    }

    pub fn python_numbers() -> Self {
        Self::between(i64::MIN, NUMBERS)
    }

    pub fn python_false() -> Self {
        Self::point(0).union(Self::between(NONE, EMPTY))
    }

    /// The values `x` for which `x op bound`.
    pub fn compared(op: Comparison, bound: i64) -> Self {
        match op {
            Comparison::Eq => Self::point(bound),
            Comparison::Ne => Self::point(bound).complement(),
            Comparison::Le => Self::between(i64::MIN, bound),
            Comparison::Ge => Self::between(bound, i64::MAX),
            Comparison::Lt => Self::between(bound, i64::MAX).complement(),
            Comparison::Gt => Self::between(i64::MIN, bound).complement(),
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.intervals.is_empty()
    }

    #[inline]
    pub fn is_all(self) -> bool {
        self == Self::all()
    }

    #[inline]
    fn is_plain(self) -> bool {
        self.0.intervals.len() == 1
    }

    /// The one value that it allows.
    #[inline]
    pub fn constant(self) -> Option<i64> {
        self.0.is_constant.then_some(self.0.low)
    }

    /// Whether it has so many gaps that one more is not worth remembering.
    pub fn is_ragged(self) -> bool {
        self.0.intervals.len() > 128
    }

    /// Each of its values `& mask`, if they are a few numbers.
    pub fn masked(self, mask: i64) -> Option<Self> {
        let values = self.0.intervals.iter().flat_map(|&(low, high)| low..=high);
        (self.is_few()
            && !self.is_empty()
            && self.low() >= 0
            && self.high() < 1 << 58
            && values.clone().nth(16).is_none())
        .then(|| Self::of(values.map(|it| (it & mask, it & mask))))
    }

    /// Whether its values can be listed, as those of an enumeration can.
    pub fn is_few(self) -> bool {
        self.0.intervals.iter().all(|&(low, high)| high.saturating_sub(low) < 64)
            && !self.contains(OBJECT)
    }

    #[inline]
    pub fn low(self) -> i64 {
        self.0.low
    }

    #[inline]
    pub fn high(self) -> i64 {
        self.0.high
    }

    #[inline]
    pub(super) fn hull(self) -> Interval {
        (self.low(), self.high())
    }

    #[inline]
    pub fn truths(self, is_python: bool) -> Truths {
        self.0.truths[usize::from(is_python)]
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        if value == 0 {
            self.truths(false).may_be_false
        } else {
            intervals::meet(self.0.intervals, &[(value, value)])
        }
    }

    #[inline]
    pub fn is_within(self, outer: Self) -> bool {
        self == outer
            || ((outer.low() <= self.low()) & (self.high() <= outer.high())
                && (outer.is_plain() || self.intersection(outer) == self))
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.low().max(other.low()) <= self.high().min(other.high())
            && ((self.is_plain() & other.is_plain()) || !self.intersection(other).is_empty())
    }

    /// Whether all its values are in `other`, or none; `None` if only some are.
    #[inline]
    pub fn lies_in(self, other: Self) -> Option<bool> {
        if self.is_within(other) { Some(true) } else { (!self.meets(other)).then_some(false) }
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        let work = || intervals::intersection(self.0.intervals, other.0.intervals);
        remembered(Operation::Intersection, [self.id(), other.id()], work)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        let work = || intervals::union(self.0.intervals, other.0.intervals);
        remembered(Operation::Union, [self.id(), other.id()], work)
    }

    pub fn complement(self) -> Self {
        remembered(Operation::Complement, [self.id(), 0], || {
            intervals::complement(self.0.intervals)
        })
    }

    /// Each value plus `by`. Overflow is not followed.
    pub fn shifted(self, by: i64) -> Self {
        remembered(Operation::Shift, [self.id(), by], || intervals::shifted(self.0.intervals, by))
    }

    pub fn negated(self) -> Self {
        remembered(Operation::Negation, [self.id(), 0], || intervals::negated(self.0.intervals))
    }

    /// The smallest interval that holds every sum.
    pub fn plus(self, other: Self) -> Self {
        let (low, high) = intervals::sum(self.hull(), other.hull());
        Self::between(low, high)
    }

    /// The union, with each end that `newer` moves taken on to the next of the sorted `stops`.
    pub fn widened(self, newer: Self, stops: &[i64]) -> Self {
        let mut union = self.union(newer);
        // Single points up there are texts, but a run of them is a C number.
        if let Some(&(low, high)) = union.0.intervals.last()
            && high > low.max(self.high()).max(OBJECT)
        {
            union = union.union(Self::between(high, i64::MAX));
        }
        let numbers = Self::python_numbers();
        let (old, new) = (self.intersection(numbers), union.intersection(numbers));
        if old == new || old.is_empty() {
            return union;
        }
        let below = stops.iter().rev().find(|&&stop| stop <= new.low());
        let above = stops.iter().find(|&&stop| stop >= new.high());
        let low = if new.low() < old.low() { *below.unwrap_or(&i64::MIN) } else { old.low() };
        let high = if new.high() > old.high() { *above.unwrap_or(&i64::MAX) } else { old.high() };
        let hull = Self::between(low, high);
        union.union(if new.contains(0) {
            hull
        } else {
            hull.intersection(Self::point(0).complement())
        })
    }
}

impl PartialEq for Range {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Range {}

impl Hash for Range {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl Serialize for Range {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.intervals.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Range {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Intervals::deserialize(deserializer).map(Self::of)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_agree_with_sets_of_small_numbers() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut any = || {
            let interval = |_| {
                let low = random.i64(-9..9);
                (low, low + random.i64(0..4))
            };
            let range = Range::of((0..3).map(interval));
            if random.bool() { range.complement() } else { range }
        };
        for _ in 0..500 {
            let (a, b) = (any(), any());
            for x in -20..20 {
                assert_eq!(a.union(b).contains(x), a.contains(x) || b.contains(x));
                assert_eq!(a.intersection(b).contains(x), a.contains(x) && b.contains(x));
                assert_eq!(a.shifted(3).contains(x + 3), a.contains(x));
                assert_eq!(a.negated().contains(-x), a.contains(x));
            }
            assert_eq!(a.meets(b), (-20..20).any(|x| a.contains(x) && b.contains(x)));
            assert_eq!(a.is_within(b), (-20..20).all(|x| !a.contains(x) || b.contains(x)));
            assert!(a.union(b).is_within(a.widened(b, &[0, 5])));
        }
    }

    #[test]
    fn widening_ends_the_growth_of_large_numbers_and_keeps_texts_apart() {
        let large = Range::between(1, 1 << 62);
        assert_eq!(large.widened(large.shifted(1), &[0]), Range::positive());
        let [a, b] = ["a", "b"].map(|text| Range::point(text_point(text.into())));
        assert_eq!([a.widened(b, &[0]), b.widened(a, &[0])], [a.union(b); 2]);
    }
}
