//! What a path knows about values, and whether it can assume more.

use everypath_ir::{BinaryOp, UnaryOp};

use super::arithmetic::fold;
use super::range::{self, Range};
use super::terms::{Term, Val};
use super::{Domain, Memory};
use super::{comparison, negation};

impl Domain<'_> {
    pub fn false_values(&self) -> Range {
        self.falsy
    }

    pub fn values_with_truth(&self, truth: bool) -> Range {
        if truth { self.truthy } else { self.falsy }
    }

    pub fn truth(&self, memory: &Memory, value: Val) -> Option<bool> {
        let truths = self.range(memory, value).truths(self.dialect.has_objects);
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
        self.range_with(memory, value, self.fact(memory, value))
    }

    /// The same, where its fact has been looked up.
    #[inline]
    pub(super) fn range_with(&self, memory: &Memory, value: Val, fact: Option<Range>) -> Range {
        let derived =
            self.terms.entry(value).range.unwrap_or_else(|| self.derived_range(memory, value));
        match fact {
            Some(fact) if derived.is_all() => fact,
            Some(fact) => fact.intersection(derived),
            None => derived,
        }
    }

    #[inline(never)]
    fn derived_range(&self, memory: &Memory, value: Val) -> Range {
        let flag = Range::flag;
        match self.terms.get(value) {
            Term::Text(text) => Range::point(range::text_point(text)),
            // The first field of a null pointer is null, and code does test for that.
            Term::Field(base, _) | Term::Member(base, _) | Term::Index(base, _) => {
                if self.terms.object(base) == base && self.is_null(memory, base) {
                    Range::all()
                } else {
                    Range::positive()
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

    pub(super) fn numbers(&self, range: Range) -> Range {
        if !self.dialect.has_objects {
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
            |range: Range| !self.dialect.has_objects || range.is_within(Range::python_numbers());
        match (op, b.constant()) {
            (BinaryOp::In, _) if self.truth(memory, right) == Some(false) => Range::point(0),
            (BinaryOp::In, _) => {
                Range::flag(self.members.get(&right).and_then(|it| a.lies_in(*it)))
            }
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
            // That is how a callee's summary says that two pointers are equal.
            (BinaryOp::Sub, None)
                if !self.dialect.has_objects && self.are_distinct(memory, left, right) =>
            {
                Range::point(0).complement()
            }
            (BinaryOp::Sub, _) if is_number(a) && is_number(b) => a.plus(b.negated()),
            (BinaryOp::Div, Some(by @ 1..)) if a.low() >= 0 && !self.dialect.has_objects => {
                Range::between(
                    a.low() / by,
                    if a.high() == i64::MAX { a.high() } else { a.high() / by },
                )
            }
            (BinaryOp::Rem, Some(by @ 1..0x1_0000_0000)) => Range::between(0, by - 1),
            (BinaryOp::Mul, _) if a.low() > 0 && b.low() > 0 && !self.dialect.has_objects => {
                Range::positive()
            }
            _ if self.dialect.has_objects && op != BinaryOp::Sub => {
                Range::point(range::NONE).complement()
            }
            _ => Range::all(),
        }
    }

    /// `value & mask`, given what is known of other masks on it.
    fn masked_range(&self, memory: &Memory, value: Val, mask: i64) -> Range {
        let has_some = |side| !self.masked_range(memory, side, mask).contains(0);
        let mut is_set = matches!(self.terms.get(value), Term::Binary(BinaryOp::Or, a, b) if has_some(b) || has_some(a));
        let mut clear = 0;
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
        let by_bits = if is_set { set } else { set.union(Range::point(0)) };
        self.range(memory, value).masked(mask).map_or(by_bits, |it| it.intersection(by_bits))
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
            // A long series of cases would keep a longer range for each.
            Ok(_) if range.is_ragged() => {}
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
                if is_settled
                    && !self.dialect.has_objects
                    && self.as_int(by).is_some_and(|it| it != 0) =>
            {
                self.assume_truth(memory, inner, truth)
            }
            Term::Binary(BinaryOp::In, item, inner)
                if is_settled && let Some(&members) = self.members.get(&inner) =>
            {
                self.assume(memory, item, if truth { members } else { members.complement() })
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
}
