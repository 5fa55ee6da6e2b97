//! Builds terms in a normal form, so that two spellings of a value meet.

use everypath_ir::{BinaryOp, Field, UnaryOp};
use everypath_queries::automaton::Comparison;

use super::Domain;
use super::terms::{Birth, Term, Val};
use everypath_program::link::holds;
use everypath_semantics::comparison;

/// A deeper term is replaced by an atom: it would hardly be met again.
const DEEPEST: u8 = 9;

/// The operator that says the same with its operands swapped.
pub(super) fn mirror(op: Comparison) -> Comparison {
    match op {
        Comparison::Eq | Comparison::Ne => op,
        Comparison::Lt => Comparison::Gt,
        Comparison::Le => Comparison::Ge,
        Comparison::Gt => Comparison::Lt,
        Comparison::Ge => Comparison::Le,
    }
}

pub(super) fn fold(op: BinaryOp, a: i64, b: i64) -> Option<i64> {
    if let Some(op) = comparison(op) {
        return Some(holds(a, op, b).into());
    }
    // Large values are not numbers in Python, and negative ones divide differently there.
    let is_plain = a.unsigned_abs() >> 58 == 0 && b.unsigned_abs() >> 58 == 0;
    let result = match op {
        _ if !is_plain => None,
        BinaryOp::Add => a.checked_add(b),
        BinaryOp::Sub => a.checked_sub(b),
        BinaryOp::Mul => a.checked_mul(b),
        BinaryOp::And => Some(a & b),
        BinaryOp::Or => Some(a | b),
        BinaryOp::Xor => Some(a ^ b),
        _ if a < 0 || b < 0 => None,
        BinaryOp::Div => a.checked_div(b),
        BinaryOp::Rem => a.checked_rem(b),
        BinaryOp::Shl if b < 58 => a.checked_mul(1 << b),
        BinaryOp::Shr if b < 64 => Some(a >> b),
        _ => None,
    };
    result.filter(|result| result.unsigned_abs() >> 58 == 0)
}

impl Domain<'_> {
    #[inline]
    pub fn as_int(&self, value: Val) -> Option<i64> {
        match self.terms.get(value) {
            Term::Int(number) => Some(number),
            Term::Atom { birth: Birth::Null, .. } => Some(self.null()),
            _ => None,
        }
    }

    /// Interns any term in its normal form.
    #[inline]
    pub fn build(&mut self, term: Term) -> Val {
        match term {
            Term::Field(base, field) => self.field(base, field),
            Term::Int(number) => self.int(number),
            Term::Index(base, index) => self.index(base, index),
            Term::Offset(base, by) => self.offset(base, by),
            Term::Unary(op, operand) => self.unary(op, operand),
            Term::Binary(op, left, right) => self.binary(op, left, right),
            Term::Global(global) => self.global(global),
            _ => self.bounded(term),
        }
    }

    #[inline(never)]
    pub fn field(&mut self, base: Val, field: Field) -> Val {
        let is_it = |it| matches!(it, Term::Field(a, b) if (a, b) == (base, field));
        let address = self
            .terms
            .find_as(Term::Field(base, field), is_it)
            .unwrap_or_else(|| self.new_field(base, field));
        self.unless_too_deep(address)
    }

    #[inline]
    pub(super) fn bounded(&mut self, term: Term) -> Val {
        let value = self.terms.intern(term);
        self.unless_too_deep(value)
    }

    #[inline]
    fn unless_too_deep(&mut self, value: Val) -> Val {
        if self.terms.depth(value) <= DEEPEST { value } else { self.stand_in(value) }
    }

    #[cold]
    fn stand_in(&mut self, value: Val) -> Val {
        let unknown = self.atom(value.index(), Birth::Replaced);
        match self.terms.object(value) {
            object if object == value || self.terms.depth(object) >= DEEPEST => unknown,
            object => self.terms.intern(Term::Index(object, unknown)),
        }
    }

    pub fn index(&mut self, base: Val, index: Val) -> Val {
        match self.terms.get(base) {
            _ if self.dialect.has_objects => self.bounded(Term::Index(base, index)),
            _ if self.as_int(index) == Some(0) => base,
            Term::Field(..)
                if let Some(container) = self
                    .as_int(index)
                    .filter(|by| *by < 0)
                    .and_then(|by| self.container(base, -by)) =>
            {
                container
            }
            Term::Index(array, first) => {
                let sum = self.binary(BinaryOp::Add, first, index);
                self.index(array, sum)
            }
            _ => self.bounded(Term::Index(base, index)),
        }
    }

    pub fn offset(&mut self, base: Val, by: i64) -> Val {
        match self.terms.get(base) {
            _ if by == 0 => base,
            Term::Int(number) => match fold(BinaryOp::Add, number, by) {
                Some(sum) => self.int(sum),
                None => self.atom(base.index(), Birth::Replaced),
            },
            Term::Offset(inner, first) => self.offset(inner, first.saturating_add(by)),
            _ => self.bounded(Term::Offset(base, by)),
        }
    }

    pub fn unary(&mut self, op: UnaryOp, operand: Val) -> Val {
        match (op, self.terms.get(operand)) {
            (UnaryOp::Negate, Term::Int(number)) if number.unsigned_abs() >> 58 == 0 => {
                self.int(-number)
            }
            (UnaryOp::Complement, Term::Int(number)) if number.unsigned_abs() >> 58 == 0 => {
                self.int(!number)
            }
            _ => self.bounded(Term::Unary(op, operand)),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: Val, right: Val) -> Val {
        use BinaryOp::{Add, And, Mul, Or, Sub, Xor};
        let is_small = |number: i64| number.unsigned_abs() >> 58 == 0;
        let (a, b) = (self.as_int(left), self.as_int(right));
        if let Some(folded) = a.zip(b).and_then(|(a, b)| fold(op, a, b)) {
            return self.int(folded);
        }
        match (op, a, b) {
            (Add | Mul | And | Or | Xor, Some(_), None) => self.binary(op, right, left),
            (Add, None, Some(by)) if is_small(by) => self.offset(left, by),
            (Sub, None, Some(by)) if is_small(by) => self.offset(left, -by),
            (Sub, ..) if left == right => self.int(0),
            (Or | Xor, None, Some(0)) | (Mul, None, Some(1)) => left,
            (And, None, Some(0)) => right,
            (And, None, Some(mask)) => self.masked(left, mask),
            _ => self.bounded(Term::Binary(op, left, right)),
        }
    }

    /// An unsigned comparison with a constant near the top, where error codes are kept.
    pub fn compare_with_top(&mut self, left: Val, op: Comparison, right: Val) -> Option<Val> {
        let is_top = |value| self.as_int(value).filter(|it| (-(1 << 58)..0).contains(it));
        let (value, op, bound) = match is_top(right) {
            Some(bound) => (left, op, bound),
            None => (right, mirror(op), is_top(left)?),
        };
        let is_inclusive = matches!(op, Comparison::Ge | Comparison::Lt);
        let above = self.bounded(Term::Above(value, bound - i64::from(is_inclusive)));
        Some(if matches!(op, Comparison::Gt | Comparison::Ge) {
            above
        } else {
            self.unary(UnaryOp::Not, above)
        })
    }

    /// Sees through flags that were set or cleared earlier.
    fn masked(&mut self, value: Val, mask: i64) -> Val {
        /// The bits that are clear in the address of any new block, and so can hold a tag.
        const TAG_BITS: i64 = 7;
        if self.terms.is_new(value) && !self.dialect.has_objects {
            if mask | TAG_BITS == -1 {
                return value;
            } else if mask & !TAG_BITS == 0 {
                return self.int(0);
            }
        }
        if let Term::Binary(op, inner, bits) = self.terms.get(value)
            && let Some(bits) = self.as_int(bits)
        {
            match op {
                BinaryOp::And if bits & mask == 0 => return self.int(0),
                BinaryOp::And => return self.masked(inner, bits & mask),
                BinaryOp::Or if bits & mask == mask => return self.int(mask),
                BinaryOp::Or | BinaryOp::Xor if bits & mask == 0 => {
                    return self.masked(inner, mask);
                }
                _ => {}
            }
        }
        if let Term::Unary(UnaryOp::Complement, inner) = self.terms.get(value)
            && mask.count_ones() == 1
        {
            let (set, bit) = (self.masked(inner, mask), self.int(mask));
            let is_clear = self.unary(UnaryOp::Not, set);
            return self.binary(BinaryOp::Mul, is_clear, bit);
        }
        let mask = self.int(mask);
        self.bounded(Term::Binary(BinaryOp::And, value, mask))
    }
}
