//! What a path knows about values, and whether it can assume more.

use everypath_ir::{BinaryOp, UnaryOp};
use everypath_queries::automaton::Comparison;

use super::arithmetic::{comparison, fold, mirror, negation};
use super::range::{self, Range};
use super::terms::{Birth, Term, Val};
use super::{Domain, Memory};

impl Domain<'_> {
    pub fn false_values(&self) -> Range {
        self.falsy
    }

    pub fn values_with_truth(&self, truth: bool) -> Range {
        if truth { self.truthy } else { self.falsy }
    }

    pub fn truth(&self, memory: &Memory, value: Val) -> Option<bool> {
        let truths = self.range(memory, value).truths(self.is_python());
        if truths.may_be_true { (!truths.may_be_false).then_some(true) } else { Some(false) }
    }

    #[inline]
    pub fn is_null(&self, memory: &Memory, value: Val) -> bool {
        self.range(memory, value).constant() == Some(self.null())
    }

    #[inline]
    pub fn fact(&self, memory: &Memory, value: Val) -> Option<Range> {
        self.terms.entry(value).has_had_fact.then_some(())?;
        let position = memory.facts.binary_search_by_key(&value, |fact| fact.0).ok()?;
        Some(memory.facts[position].1)
    }

    /// Whether all that is known of a value is its fact.
    #[inline]
    pub(super) fn is_opaque(&self, value: Val) -> bool {
        self.terms.entry(value).range == Some(Range::all())
    }

    /// The values that `value` may have.
    #[inline]
    pub fn range(&self, memory: &Memory, value: Val) -> Range {
        let derived =
            self.terms.entry(value).range.unwrap_or_else(|| self.derived_range(memory, value));
        match self.fact(memory, value) {
            Some(fact) if derived.is_all() => fact,
            Some(fact) => fact.intersection(derived),
            None => derived,
        }
    }

    #[inline(never)]
    fn derived_range(&self, memory: &Memory, value: Val) -> Range {
        let flag = |truth: Option<bool>| {
            Range::between((truth == Some(true)).into(), (truth != Some(false)).into())
        };
        match self.terms.get(value) {
            // The first field of a null pointer is null, and code does test for that.
            Term::Field(base, _) | Term::Member(base, _) | Term::Index(base, _) => {
                if self.terms.object(base) == base && self.is_null(memory, base) {
                    Range::all()
                } else {
                    Range::between(1, i64::MAX)
                }
            }
            Term::Offset(base, by) => self.numbers(self.range(memory, base)).shifted(by),
            Term::Above(inner, bound) => {
                let (range, above) = (self.range(memory, inner), Range::between(bound + 1, -1));
                flag(range.lies_in(above))
            }
            Term::Unary(UnaryOp::Not, inner) => flag(self.truth(memory, inner).map(|it| !it)),
            Term::Unary(UnaryOp::Swallows, inner) => {
                let is_known =
                    self.range(memory, inner).is_within(self.false_values().union(Range::point(1)));
                flag(self.truth(memory, inner).or((!is_known).then_some(false)))
            }
            Term::Unary(UnaryOp::Negate, inner) => {
                self.numbers(self.range(memory, inner)).negated()
            }
            Term::Unary(UnaryOp::Length, inner) => match self.truth(memory, inner) {
                Some(false) => Range::point(0),
                truth => self.numbers(Range::between(truth.is_some().into(), i64::MAX)),
            },
            Term::Binary(op, left, right) => match comparison(op) {
                Some(op) => flag(self.decide(memory, left, op, right)),
                None => self.computed_range(memory, op, left, right),
            },
            _ => Range::all(),
        }
    }

    fn numbers(&self, range: Range) -> Range {
        if !self.is_python() {
            return range;
        }
        let numbers = range.intersection(Range::python_numbers());
        if numbers.is_empty() { Range::python_numbers() } else { numbers }
    }

    fn computed_range(&self, memory: &Memory, op: BinaryOp, left: Val, right: Val) -> Range {
        let (a, b) = (self.range(memory, left), self.range(memory, right));
        if let Some(folded) = a.constant().zip(b.constant()).and_then(|(a, b)| fold(op, a, b)) {
            return Range::point(folded);
        }
        let is_number =
            |range: Range| !self.is_python() || range.is_within(Range::python_numbers());
        match (op, b.constant()) {
            (BinaryOp::In, _) if self.truth(memory, right) == Some(false) => Range::point(0),
            (BinaryOp::In, _) => Range::between(0, 1),
            (BinaryOp::Item, _) => Range::all(),
            (BinaryOp::And, Some(mask @ 0..)) => self.masked_range(memory, left, mask),
            (BinaryOp::And, Some(mask))
                if a.low() >= 0 && is_number(a) && (!mask).wrapping_add(1).count_ones() == 1 =>
            {
                Range::between(a.low() & mask, a.high())
            }
            (BinaryOp::Or, _) if is_number(a) && !(a.contains(0) && b.contains(0)) => {
                self.numbers(Range::point(0).complement())
            }
            (BinaryOp::Add, _) if is_number(a) && is_number(b) => self.numbers(a.plus(b)),
            (BinaryOp::Sub, _) if is_number(a) && is_number(b) => a.plus(b.negated()),
            (BinaryOp::Rem, Some(by @ 1..0x1_0000_0000)) => Range::between(0, by - 1),
            (BinaryOp::Mul, _) if a.low() > 0 && b.low() > 0 && !self.is_python() => {
                Range::between(1, i64::MAX)
            }
            _ if self.is_python() && op != BinaryOp::Sub => Range::point(range::NONE).complement(),
            _ => Range::all(),
        }
    }

    /// `value & mask`, given what is known of other masks on it.
    fn masked_range(&self, memory: &Memory, value: Val, mask: i64) -> Range {
        let (mut clear, mut is_set) = (0, false);
        // A term is made after its children.
        let later = memory.facts.partition_point(|fact| fact.0 <= value);
        for &(other, range) in &memory.facts[later..] {
            if let Term::Binary(BinaryOp::And, masked, bits) = self.terms.get(other)
                && let (true, Some(bits)) = (masked == value, self.as_int(bits))
            {
                match range.constant() {
                    Some(known) if bits & mask == mask => return Range::point(known & mask),
                    Some(known) => {
                        (clear, is_set) = (clear | bits & !known, is_set || known & mask != 0)
                    }
                    None => is_set |= !range.contains(0) && bits & mask == bits,
                }
            }
        }
        let possible = mask & !clear;
        let set = Range::between((possible & -possible).max(1), possible);
        if is_set { set } else { set.union(Range::point(0)) }
    }

    /// Whether `left op right`, where the path settles it.
    pub fn decide(&self, memory: &Memory, left: Val, op: Comparison, right: Val) -> Option<bool> {
        self.difference(memory, left, right).lies_in(Range::compared(op, 0))
    }

    /// The values of `left - right`; of other things than numbers, only whether it is zero.
    pub(super) fn difference(&self, memory: &Memory, left: Val, right: Val) -> Range {
        let ((a, a_by), (b, b_by)) = (self.split_offset(left), self.split_offset(right));
        let by = a_by.saturating_sub(b_by);
        if a == b {
            return Range::point(by);
        }
        let (lefts, rights) = (self.range(memory, left), self.range(memory, right));
        let mut difference = match (lefts.constant(), rights.constant()) {
            (Some(a), Some(b)) => return Range::point(a.saturating_sub(b)),
            _ => lefts.plus(rights.negated()),
        };
        if difference.contains(0)
            && (!lefts.meets(rights) || self.are_distinct(memory, left, right))
        {
            difference = difference.intersection(Range::point(0).complement());
        }
        let known = self.terms.difference(a.min(b), a.max(b));
        match known.and_then(|known| self.fact(memory, known)) {
            Some(known) if a < b => difference.intersection(known.shifted(by)),
            Some(known) => difference.intersection(known.negated().shifted(by)),
            None => difference,
        }
    }

    fn split_offset(&self, value: Val) -> (Val, i64) {
        match self.terms.get(value) {
            Term::Offset(base, by) => (base, by),
            Term::Index(base, index) => self.as_int(index).map_or((value, 0), |by| (base, by)),
            _ => (value, 0),
        }
    }

    fn are_distinct(&self, memory: &Memory, left: Val, right: Val) -> bool {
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

    /// As [`Self::assume_truth`], for a value that the path allows to be true and to be false.
    pub fn assume_side(&mut self, memory: &mut Memory, value: Val, truth: bool) -> bool {
        if let Term::Binary(op, left, right) = self.terms.get(value)
            && let Some(op) = comparison(op)
        {
            return self.assume_comparison(
                memory,
                left,
                if truth { op } else { negation(op) },
                right,
            );
        }
        self.assume_truth(memory, value, truth)
    }

    pub fn assume_truth(&mut self, memory: &mut Memory, value: Val, truth: bool) -> bool {
        self.assume(memory, value, self.values_with_truth(truth))
    }

    fn assume_of_opaque(&mut self, memory: &mut Memory, value: Val, allowed: Range) -> bool {
        let position = memory.facts.binary_search_by_key(&value, |fact| fact.0);
        let known = position.ok().map(|it| memory.facts[it].1).filter(|it| *it != allowed);
        let range = known.map_or(allowed, |it| it.intersection(allowed));
        match position {
            _ if range.is_empty() => return false,
            Ok(position) => memory.facts[position].1 = range,
            Err(position) => self.insert_fact(memory, position, value, range),
        }
        true
    }

    /// Adds that `value` is in `allowed`. False if the path contradicts that.
    #[inline]
    pub fn assume(&mut self, memory: &mut Memory, value: Val, allowed: Range) -> bool {
        if self.is_opaque(value) {
            self.assume_of_opaque(memory, value, allowed)
        } else {
            self.assume_of_compound(memory, value, allowed)
        }
    }

    fn assume_of_compound(&mut self, memory: &mut Memory, value: Val, allowed: Range) -> bool {
        let before = self.range(memory, value);
        let range = before.intersection(allowed);
        if range == before || range.is_empty() {
            return !range.is_empty();
        }
        let truth = !range.contains(0);
        let is_settled = truth || range.constant().is_some();
        let follows = match self.terms.get(value) {
            Term::Offset(base, by) => {
                return self.assume(memory, base, self.numbers(range).shifted(-by));
            }
            Term::Above(inner, bound) => {
                let above = Range::between(bound + 1, -1);
                return self.assume(memory, inner, if truth { above } else { above.complement() });
            }
            Term::Unary(UnaryOp::Not, inner) => return self.assume_truth(memory, inner, !truth),
            Term::Unary(UnaryOp::Negate, inner) => {
                return self.assume(memory, inner, range.negated());
            }
            Term::Unary(UnaryOp::Length, inner) if is_settled => {
                self.assume_truth(memory, inner, truth)
            }
            Term::Binary(BinaryOp::And, inner, _) if truth => {
                self.assume_truth(memory, inner, true)
            }
            Term::Binary(BinaryOp::Mul, inner, by)
                if is_settled && !self.is_python() && self.as_int(by).is_some_and(|it| it != 0) =>
            {
                self.assume_truth(memory, inner, truth)
            }
            Term::Binary(BinaryOp::In, _, inner) if truth => self.assume_truth(memory, inner, true),
            Term::Binary(BinaryOp::Or, a, b) if is_settled && !truth => {
                self.assume_truth(memory, a, false) && self.assume_truth(memory, b, false)
            }
            Term::Binary(op, ..) if comparison(op).is_some() => {
                return self.assume_side(memory, value, truth);
            }
            _ => true,
        };
        self.record(memory, value, range);
        follows
    }

    pub(super) fn record(&mut self, memory: &mut Memory, value: Val, range: Range) {
        match memory.facts.binary_search_by_key(&value, |fact| fact.0) {
            Ok(position) if range.is_all() => drop(memory.facts.remove(position)),
            Ok(position) => memory.facts[position].1 = range,
            Err(position) => self.insert_fact(memory, position, value, range),
        }
    }

    fn insert_fact(&mut self, memory: &mut Memory, position: usize, value: Val, range: Range) {
        if !range.is_all() {
            if !std::mem::replace(&mut self.terms.entry_mut(value).has_had_fact, true) {
                for tested in self.terms.get(value).children().chain([value]) {
                    self.terms.entry_mut(tested).is_tested = true;
                }
            }
            memory.facts.insert(position, (value, range));
        }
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
            let is_numeric = !self.is_python() || bounds.is_within(Range::python_numbers());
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
        if !self.difference(memory, a.min(b), a.max(b)).meets(allowed) {
            return false;
        }
        let difference = self.terms.intern(Term::Binary(BinaryOp::Sub, a.min(b), a.max(b)));
        let known = self.fact(memory, difference);
        let range = known.map_or(allowed, |known| known.intersection(allowed));
        self.record(memory, difference, range);
        true
    }
}
