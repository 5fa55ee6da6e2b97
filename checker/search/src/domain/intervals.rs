//! Arithmetic on sorted closed intervals with gaps between them. The ends of `i64` are infinities.

use smallvec::SmallVec;

use super::range::NUMBERS;

pub(super) type Interval = (i64, i64);
pub(super) type Intervals = SmallVec<[Interval; 4]>;

/// A union is rounded outwards to this many intervals.
const MOST_INTERVALS: usize = 24;

/// Exactly these intervals, which may overlap.
pub(super) fn of(intervals: impl IntoIterator<Item = Interval>) -> Intervals {
    let mut all: Intervals = intervals.into_iter().filter(|it| it.0 <= it.1).collect();
    all.sort_unstable();
    let mut merged = Intervals::new();
    for (low, high) in all {
        match merged.last_mut() {
            Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
            _ => merged.push((low, high)),
        }
    }
    merged
}

pub(super) fn meet(left: &[Interval], right: &[Interval]) -> bool {
    left.iter().any(|own| right.iter().any(|other| other.0 <= own.1 && own.0 <= other.1))
}

pub(super) fn intersection(mut left: &[Interval], mut right: &[Interval]) -> Intervals {
    let mut shared = Intervals::new();
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        if a.0.max(b.0) <= a.1.min(b.1) {
            shared.push((a.0.max(b.0), a.1.min(b.1)));
        }
        if a.1 < b.1 { left = &left[1..] } else { right = &right[1..] }
    }
    shared
}

pub(super) fn union(left: &[Interval], right: &[Interval]) -> Intervals {
    let mut union = of(left.iter().chain(right).copied());
    if union.len() > MOST_INTERVALS {
        union[MOST_INTERVALS - 1].1 = union[union.len() - 1].1;
        union.truncate(MOST_INTERVALS);
    }
    union
}

pub(super) fn complement(intervals: &[Interval]) -> Intervals {
    let mut gaps = Intervals::new();
    let mut next = Some(i64::MIN);
    for &(low, high) in intervals {
        gaps.extend(next.filter(|&from| from < low).map(|from| (from, low - 1)));
        next = high.checked_add(1);
    }
    gaps.extend(next.map(|from| (from, i64::MAX)));
    gaps
}

pub(super) fn shifted(intervals: &[Interval], by: i64) -> Intervals {
    let shift = |end: i64| if is_infinite(end) { end } else { end.saturating_add(by) };
    of(intervals.iter().map(|&(low, high)| (shift(low), shift(high))))
}

pub(super) fn negated(intervals: &[Interval]) -> Intervals {
    of(intervals.iter().copied().map(negation))
}

#[inline]
pub(super) fn negation((low, high): Interval) -> Interval {
    let negate = |end: i64| if is_infinite(end) { !end } else { -end };
    (negate(high), negate(low))
}

#[inline]
pub(super) fn sum(a: Interval, b: Interval) -> Interval {
    let add = |a: i64, b: i64, end| {
        if is_infinite(a) | is_infinite(b) { end } else { a.saturating_add(b) }
    };
    (add(a.0, b.0, i64::MIN), add(a.1, b.1, i64::MAX))
}

#[inline]
fn is_infinite(end: i64) -> bool {
    (end == i64::MIN) | (end == i64::MAX) | (end == NUMBERS)
}
