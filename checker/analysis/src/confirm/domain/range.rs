//! Sets of values. Every constant of either language is a point on one line of integers.

use everypath_ir::Symbol;
use everypath_queries::automaton::Comparison;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Python's integers lie within this distance of zero, and its other values above them.
const NUMBERS: i64 = 1 << 60;
pub(crate) const NONE: i64 = NUMBERS + 1;
const EMPTY_TEXT: i64 = NUMBERS + 2;
/// Stands for all other false objects, so it is no constant.
pub(crate) const EMPTY: i64 = NUMBERS + 3;
/// Stands for all true objects that are not numbers or known texts.
pub(crate) const OBJECT: i64 = NUMBERS + 4;

/// A union is rounded outwards to this many intervals.
const MOST_INTERVALS: usize = 24;

/// Three are what "true" takes in Python.
type Intervals = SmallVec<[(i64, i64); 3]>;

/// Sorted closed intervals with gaps between them. The ends of `i64` are infinities.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Range(Intervals);

// The derived one goes item by item, and a search clones ranges all the time.
impl Clone for Range {
    #[inline]
    fn clone(&self) -> Self {
        match self.0[..] {
            [a] => Self(Intervals::from_buf_and_len([a; 3], 1)),
            [a, b] => Self(Intervals::from_buf_and_len([a, b, b], 2)),
            _ => Self(Intervals::from_slice(&self.0)),
        }
    }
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
    #[inline]
    pub fn all() -> Self {
        Self::between(i64::MIN, i64::MAX)
    }

    #[inline]
    pub fn point(value: i64) -> Self {
        Self::between(value, value)
    }

    #[inline]
    pub fn between(low: i64, high: i64) -> Self {
        Self(Intervals::from_buf_and_len([(low, high); 3], usize::from(low <= high)))
    }

    /// Exactly these intervals, which may overlap.
    pub fn of(intervals: impl IntoIterator<Item = (i64, i64)>) -> Self {
        let mut all: SmallVec<[(i64, i64); 4]> = intervals.into_iter().collect();
        all.sort_unstable();
        let mut merged = Self(Intervals::new());
        all.iter().for_each(|&interval| merged.append(interval));
        merged
    }

    /// Adds an interval that starts no earlier than the last one.
    #[inline]
    fn append(&mut self, (low, high): (i64, i64)) {
        match self.0.last_mut() {
            Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
            _ => self.0.push((low, high)),
        }
    }

    pub fn python_numbers() -> Self {
        Self::between(i64::MIN, NUMBERS)
    }

    pub fn python_false() -> Self {
        Self(Intervals::from_buf_and_len([(0, 0), (NONE, EMPTY), (0, 0)], 2))
    }

    /// The values `x` for which `x op bound`.
    pub fn compared(op: Comparison, bound: i64) -> Self {
        match op {
            Comparison::Eq => Self::point(bound),
            Comparison::Ne if !is_infinite(bound) => Self(Intervals::from_buf_and_len(
                [(i64::MIN, bound - 1), (bound + 1, i64::MAX), (0, 0)],
                2,
            )),
            Comparison::Ne => Self::point(bound).complement(),
            Comparison::Le => Self::between(i64::MIN, bound),
            Comparison::Ge => Self::between(bound, i64::MAX),
            Comparison::Lt => Self::between(bound, i64::MAX).complement(),
            Comparison::Gt => Self::between(i64::MIN, bound).complement(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn is_all(&self) -> bool {
        self.0[..] == [(i64::MIN, i64::MAX)]
    }

    /// The one value that it allows.
    #[inline]
    pub fn constant(&self) -> Option<i64> {
        match self.0[..] {
            [(low, high)] if low == high && low != EMPTY && low != OBJECT => Some(low),
            _ => None,
        }
    }

    /// Whether its values can be listed, as those of an enumeration can.
    pub fn is_few(&self) -> bool {
        self.0.iter().all(|&(low, high)| high.saturating_sub(low) < 64) && !self.contains(OBJECT)
    }

    #[inline]
    pub fn low(&self) -> i64 {
        self.0.first().map_or(i64::MAX, |interval| interval.0)
    }

    #[inline]
    pub fn high(&self) -> i64 {
        self.0.last().map_or(i64::MIN, |interval| interval.1)
    }

    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        self.0.iter().any(|&(low, high)| low <= value && value <= high)
    }

    #[inline]
    pub fn is_within(&self, outer: &Self) -> bool {
        let outer = &outer.0[..];
        self.0.iter().all(|own| outer.iter().any(|other| other.0 <= own.0 && own.1 <= other.1))
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let others = &other.0[..];
        self.0.iter().any(|own| others.iter().any(|other| other.0 <= own.1 && own.0 <= other.1))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut shared = SmallVec::new();
        let (mut left, mut right) = (&self.0[..], &other.0[..]);
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            if a.0.max(b.0) <= a.1.min(b.1) {
                shared.push((a.0.max(b.0), a.1.min(b.1)));
            }
            if a.1 < b.1 { left = &left[1..] } else { right = &right[1..] }
        }
        Self(shared)
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut union = Self(Intervals::new());
        let (mut left, mut right) = (&self.0[..], &other.0[..]);
        loop {
            let side = if right.is_empty() || left.first().is_some_and(|it| it.0 < right[0].0) {
                &mut left
            } else {
                &mut right
            };
            let Some(&next) = side.split_off_first() else { break };
            union.append(next);
        }
        if union.0.len() > MOST_INTERVALS {
            union.0[MOST_INTERVALS - 1].1 = union.high();
            union.0.truncate(MOST_INTERVALS);
        }
        union
    }

    pub fn complement(&self) -> Self {
        let mut gaps = SmallVec::new();
        let mut next = Some(i64::MIN);
        for &(low, high) in &self.0 {
            if let Some(from) = next.filter(|&from| from < low) {
                gaps.push((from, low - 1));
            }
            next = high.checked_add(1);
        }
        if let Some(from) = next {
            gaps.push((from, i64::MAX));
        }
        Self(gaps)
    }

    /// Each value plus `by`. Overflow is not followed.
    pub fn shifted(&self, by: i64) -> Self {
        let shift = |end: i64| if is_infinite(end) { end } else { end.saturating_add(by) };
        match self.0[..] {
            [(low, high)] => Self::between(shift(low), shift(high)),
            _ if by == 0 => self.clone(),
            _ => Self::of(self.0.iter().map(|&(low, high)| (shift(low), shift(high)))),
        }
    }

    pub fn negated(&self) -> Self {
        let negate = |end: i64| if is_infinite(end) { !end } else { -end };
        match self.0[..] {
            [(low, high)] => Self::between(negate(high), negate(low)),
            _ => Self::of(self.0.iter().map(|&(low, high)| (negate(high), negate(low)))),
        }
    }

    /// The smallest interval that holds every sum.
    pub fn plus(&self, other: &Self) -> Self {
        let add = |a: i64, b: i64, end| {
            if is_infinite(a) || is_infinite(b) { end } else { a.saturating_add(b) }
        };
        Self::between(
            add(self.low(), other.low(), i64::MIN),
            add(self.high(), other.high(), i64::MAX),
        )
    }

    /// The union, with each end that `newer` moves taken on to the next of the sorted `stops`.
    pub fn widened(&self, newer: &Self, stops: &[i64]) -> Self {
        let union = self.union(newer);
        let numbers = Self::python_numbers();
        let (old, new) = (self.intersection(&numbers), union.intersection(&numbers));
        if old == new || old.is_empty() {
            return union;
        }
        let below = stops.iter().rev().find(|&&stop| stop <= new.low());
        let above = stops.iter().find(|&&stop| stop >= new.high());
        let low = if new.low() < old.low() { *below.unwrap_or(&i64::MIN) } else { old.low() };
        let high = if new.high() > old.high() { *above.unwrap_or(&i64::MAX) } else { old.high() };
        let hull = Self::between(low, high);
        union.union(&if new.contains(0) {
            hull
        } else {
            hull.intersection(&Self::point(0).complement())
        })
    }
}

fn is_infinite(end: i64) -> bool {
    end == i64::MIN || end == i64::MAX || end == NUMBERS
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
                assert_eq!(a.union(&b).contains(x), a.contains(x) || b.contains(x));
                assert_eq!(a.intersection(&b).contains(x), a.contains(x) && b.contains(x));
                assert_eq!(a.shifted(3).contains(x + 3), a.contains(x));
                assert_eq!(a.negated().contains(-x), a.contains(x));
            }
            assert_eq!(a.meets(&b), !a.intersection(&b).is_empty());
            assert_eq!(a.is_within(&b), a.intersection(&b) == a);
            assert!(a.union(&b).is_within(&a.widened(&b, &[0, 5])));
        }
    }
}
