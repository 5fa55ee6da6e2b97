//! What is known of a number.

use everypath_queries::automaton::Comparison;

/// The numbers from `low` to `high`, but for `hole`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Range {
    pub low: i64,
    pub high: i64,
    hole: Option<i64>,
}

impl Range {
    pub const ALL: Self = Self::between(i64::MIN, i64::MAX);
    pub const POSITIVE: Self = Self::between(1, i64::MAX);

    pub const fn between(low: i64, high: i64) -> Self {
        Self { low, high, hole: None }
    }

    pub const fn point(number: i64) -> Self {
        Self::between(number, number)
    }

    /// The numbers `n` for which `n op bound` holds, if there are any.
    pub fn satisfying(op: Comparison, bound: i64) -> Option<Self> {
        match op {
            Comparison::Eq => Some(Self::point(bound)),
            Comparison::Ne => Self { hole: Some(bound), ..Self::ALL }.trimmed(),
            Comparison::Lt => Some(Self::between(i64::MIN, bound.checked_sub(1)?)),
            Comparison::Le => Some(Self::between(i64::MIN, bound)),
            Comparison::Gt => Some(Self::between(bound.checked_add(1)?, i64::MAX)),
            Comparison::Ge => Some(Self::between(bound, i64::MAX)),
        }
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number) && self.hole != Some(number)
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low
            && self.high <= other.high
            && other.hole.is_none_or(|hole| !self.contains(hole))
    }

    /// The numbers in both, if there are any. Of two holes it keeps one, and prefers 0.
    pub fn meet(self, other: Self) -> Option<Self> {
        let bounds = Self::between(self.low.max(other.low), self.high.min(other.high));
        let first = Self { hole: self.hole, ..bounds }.trimmed()?;
        let second = Self { hole: other.hole, ..first }.trimmed()?;
        let hole = if first.hole == Some(0) { first.hole } else { second.hole.or(first.hole) };
        Self { hole, ..second }.trimmed()
    }

    /// A range that has the numbers of both.
    pub fn join(self, other: Self) -> Self {
        let bounds = Self::between(self.low.min(other.low), self.high.max(other.high));
        let is_missing =
            |&it: &i64| bounds.contains(it) && !self.contains(it) && !other.contains(it);
        let hole = [Some(0), self.hole, other.hole].into_iter().flatten().find(is_missing);
        Self { hole, ..bounds }
    }

    /// As [`Self::join`], but a bound that moves goes all the way, so that loops settle.
    pub fn widen(self, next: Self) -> Self {
        let low = if next.low < self.low { i64::MIN } else { self.low };
        let high = if next.high > self.high { i64::MAX } else { self.high };
        Self { low, high, hole: self.join(next).hole }
    }

    fn trimmed(mut self) -> Option<Self> {
        match self.hole {
            Some(hole) if hole == self.low => self.low = hole.checked_add(1)?,
            Some(hole) if hole == self.high => self.high = hole.checked_sub(1)?,
            _ => {}
        }
        self.hole = self.hole.filter(|hole| (self.low..=self.high).contains(hole));
        (self.low <= self.high).then_some(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_operation_loses_a_number() {
        let ops = [Comparison::Eq, Comparison::Ne, Comparison::Lt, Comparison::Ge];
        let simple =
            ops.iter().flat_map(|&op| (-1..=1).filter_map(move |n| Range::satisfying(op, n)));
        let simple: Vec<_> = simple.collect();
        let met = simple.iter().flat_map(|a| simple.iter().filter_map(|b| a.meet(*b)));
        let ranges: Vec<_> = met.collect();
        for (a, b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (*a, *b))) {
            for n in -3..=3 {
                let (in_a, in_b) = (a.contains(n), b.contains(n));
                assert!(!(in_a && in_b) || a.meet(b).is_some_and(|it| it.contains(n)));
                assert!(!(in_a || in_b) || (a.join(b).contains(n) && a.widen(b).contains(n)));
                assert!(!(in_a && a.is_within(b)) || in_b);
            }
        }
    }
}
