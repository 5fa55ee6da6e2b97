//! What a path knows of how two values compare.

use everypath_ir::BinaryOp;
use everypath_queries::automaton::Comparison;

use super::arithmetic::mirror;
use super::intervals::{self, Interval};
use super::range::{self, Range};
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory};

/// The values of `left - right`; of other things than numbers, only whether it is zero.
struct Gap {
    hull: Interval,
    may_be_zero: bool,
    /// What a fact about the difference itself allows.
    known: Option<Range>,
}

impl Gap {
    fn of(number: i64) -> Self {
        Self { hull: (number, number), may_be_zero: number == 0, known: None }
    }

    fn range(&self) -> Range {
        let mut range = Range::between(self.hull.0, self.hull.1);
        if !self.may_be_zero && range.contains(0) {
            range = range.intersection(Range::point(0).complement());
        }
        self.known.map_or(range, |known| range.intersection(known))
    }

    /// A bit each for whether it may be negative, zero and positive.
    #[inline]
    fn signs(&self) -> u8 {
        let ((low, high), may_be_zero) = match self.known.map(|_| self.range()) {
            Some(range) => (range.hull(), range.contains(0)),
            None => (self.hull, self.may_be_zero),
        };
        let signs = u8::from(low < 0) << 2 | u8::from(may_be_zero) << 1 | u8::from(high > 0);
        if low <= high { signs } else { 0 }
    }
}

impl Domain<'_> {
    /// Whether `left op right`, where the path settles it.
    pub fn decide(&self, memory: &Memory, left: Val, op: Comparison, right: Val) -> Option<bool> {
        let allowed = match op {
            Comparison::Lt => 0b100,
            Comparison::Le => 0b110,
            Comparison::Eq => 0b010,
            Comparison::Ge => 0b011,
            Comparison::Gt => 0b001,
            Comparison::Ne => 0b101,
        };
        let signs = self.gap(memory, left, right).signs();
        if signs & !allowed == 0 { Some(true) } else { (signs & allowed == 0).then_some(false) }
    }

    #[inline]
    fn gap(&self, memory: &Memory, left: Val, right: Val) -> Gap {
        let ((a, a_by), (b, b_by)) = (self.split_offset(left), self.split_offset(right));
        let by = a_by.saturating_sub(b_by);
        if a == b {
            return Gap::of(by);
        }
        let (lefts, rights) = (self.range(memory, left), self.range(memory, right));
        if let Some((a, b)) = lefts.constant().zip(rights.constant()) {
            return Gap::of(a.saturating_sub(b));
        }
        let hull = intervals::sum(lefts.hull(), intervals::negation(rights.hull()));
        let may_be_zero = (hull.0..=hull.1).contains(&0)
            && lefts.meets(rights)
            && !self.are_distinct(memory, left, right);
        let known = self.terms.difference(a.min(b), a.max(b)).and_then(|it| self.fact(memory, it));
        let known = known.map(|it| if a < b { it } else { it.negated() }.shifted(by));
        Gap { hull, may_be_zero, known }
    }

    #[inline]
    fn split_offset(&self, value: Val) -> (Val, i64) {
        match self.terms.get(value) {
            Term::Offset(base, by) => (base, by),
            Term::Index(base, index) => self.as_int(index).map_or((value, 0), |by| (base, by)),
            _ => (value, 0),
        }
    }

    pub(super) fn are_distinct(&self, memory: &Memory, left: Val, right: Val) -> bool {
        let (a, b) = (self.terms.object(left), self.terms.object(right));
        let is_variable =
            |object| matches!(self.terms.get(object), Term::Global(_) | Term::Function(..));
        let excludes = |own: Val, other: Val| {
            let is_older = || self.terms.is_input(other) || self.terms.is_own(other);
            let is_joined = || self.terms.birth(other) == Some(Birth::Joined);
            self.terms.is_own(own)
                && !self.range(memory, own).contains(self.null())
                && (is_older() || !(is_joined() || memory.shared.contains(&own)))
        };
        let names_differ = match (self.terms.get(a), self.terms.get(b)) {
            (Term::Function(a, _), Term::Function(b, _)) => a != b,
            _ => is_variable(a) && is_variable(b),
        };
        a != b && (names_differ || excludes(a, b) || excludes(b, a))
    }

    pub fn assume_comparison(
        &mut self,
        memory: &mut Memory,
        left: Val,
        op: Comparison,
        right: Val,
    ) -> bool {
        let (lefts, rights) = (self.range(memory, left), self.range(memory, right));
        let is_order = !matches!(op, Comparison::Eq | Comparison::Ne);
        let sides = [(left, op, right, rights), (right, mirror(op), left, lefts)];
        for (value, op, _, bounds) in sides {
            if let Some(bound) = bounds.constant().filter(|&it| !is_order || it < range::NONE) {
                let allowed = Range::compared(op, bound);
                return self.assume(
                    memory,
                    value,
                    if is_order { self.numbers(allowed) } else { allowed },
                );
            }
        }
        if let Some(known) =
            self.decide(memory, left, op, right).filter(|_| !is_order || lefts.low() < range::NONE)
        {
            return known;
        }
        for (value, op, _, bounds) in sides {
            let is_numeric = !self.dialect.has_objects || bounds.is_within(Range::python_numbers());
            let allowed = match op {
                Comparison::Eq => bounds,
                Comparison::Lt | Comparison::Le if is_numeric && bounds.high() < 1 << 58 => {
                    Range::compared(op, bounds.high())
                }
                Comparison::Gt | Comparison::Ge if is_numeric && bounds.low() > i64::MIN => {
                    self.numbers(Range::compared(op, bounds.low()))
                }
                _ => continue,
            };
            if !self.assume(memory, value, allowed) {
                return false;
            }
        }
        self.assume_difference(memory, left, right, Range::compared(op, 0))
    }

    /// Adds that `left - right` is in `allowed`.
    pub fn assume_difference(
        &mut self,
        memory: &mut Memory,
        left: Val,
        right: Val,
        allowed: Range,
    ) -> bool {
        let ((a, a_by), (b, b_by)) = (self.split_offset(left), self.split_offset(right));
        let allowed = allowed.shifted(b_by.saturating_sub(a_by));
        match (self.range(memory, a).constant(), self.range(memory, b).constant()) {
            _ if a == b => return allowed.contains(0),
            (_, Some(b)) => return self.assume(memory, a, allowed.shifted(b)),
            (Some(a), _) => return self.assume(memory, b, allowed.negated().shifted(a)),
            _ => {}
        }
        let allowed = if a < b { allowed } else { allowed.negated() };
        if !self.gap(memory, a.min(b), a.max(b)).range().meets(allowed) {
            return false;
        }
        let difference = self.terms.intern(Term::Binary(BinaryOp::Sub, a.min(b), a.max(b)));
        let known = self.fact(memory, difference);
        let range = known.map_or(allowed, |known| known.intersection(allowed));
        self.record(memory, difference, range);
        true
    }
}

#[cfg(test)]
mod tests {
    use everypath_ir::{Language, Sources};
    use everypath_queries::models::Models;

    use super::*;
    use everypath_program::link::{Linked, holds};

    #[test]
    fn a_comparison_of_two_intervals_is_settled_exactly_where_all_their_numbers_agree() {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let (sources, models) = (Sources::default(), Models::default());
        let linked = Linked::new(&sources, &[], &models, None);
        let mut domain = Domain::new(&linked, Language::C, (1, 0), true);
        let values = [domain.param(0), domain.param(1)];
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let mut memory = Memory::default();
            let [lefts, rights] = values.map(|value| {
                let low = random.i64(-3..3);
                let high = low + random.i64(0..4);
                assert!(domain.assume(&mut memory, value, Range::between(low, high)));
                low..=high
            });
            let mut pairs: Vec<_> =
                lefts.flat_map(|a| rights.clone().map(move |b| (a, b))).collect();
            let [known, asked] = [(); 2].map(|()| random.choice([Eq, Ne, Lt, Le, Gt, Ge]).unwrap());
            if random.bool() {
                pairs.retain(|&(a, b)| holds(a, known, b));
                let is_possible =
                    domain.assume_comparison(&mut memory, values[0], known, values[1]);
                assert_eq!(is_possible, !pairs.is_empty());
            }
            let Some(first) = pairs.first().map(|&(a, b)| holds(a, asked, b)) else { continue };
            let is_settled = pairs.iter().all(|&(a, b)| holds(a, asked, b) == first);
            let decided = domain.decide(&memory, values[0], asked, values[1]);
            assert_eq!(decided, is_settled.then_some(first), "{pairs:?} {known:?} {asked:?}");
        }
    }
}
