//! The value of an `#if`.

use everypath_ir::{BinaryOp, SourceFile, sym};

use super::macros::{Allowance, Expander, Macros, take_group};
use super::script::Condition;
use crate::integer::{self, Int};
use crate::limits::{BRACKET_DEPTH, with_stack};
use crate::token::{Kind, Token};

/// Whether `condition` holds. One that makes no sense does not.
pub fn holds(
    condition: &Condition,
    macros: &Macros,
    file: Option<&SourceFile>,
    allowance: &mut Allowance,
    has_include: &dyn Fn(&[Token]) -> bool,
) -> bool {
    match condition {
        Condition::Always => true,
        Condition::Defined(name, wanted) => macros.contains_key(name) == *wanted,
        Condition::Expression(tokens) => is_true(tokens, macros, file, allowance, has_include),
    }
}

/// As [`holds`], for an expression or a part of one.
pub fn is_true(
    tokens: &[Token],
    macros: &Macros,
    file: Option<&SourceFile>,
    allowance: &mut Allowance,
    has_include: &dyn Fn(&[Token]) -> bool,
) -> bool {
    let mut expanded = Vec::with_capacity(tokens.len());
    Expander::new(macros, file, allowance).for_condition().expand(tokens, &mut expanded);
    let mut reader = Reader { rest: &expanded, depth: 0, has_include };
    reader.expression(0).is_some_and(|(value, _)| value != 0)
}

type Value = (i64, Int);

struct Reader<'a> {
    rest: &'a [Token],
    depth: usize,
    has_include: &'a dyn Fn(&[Token]) -> bool,
}

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 0,
        "?" => 1,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | "<=" | ">" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

/// Tighter than every binary operator.
const UNARY: u8 = 12;

fn truth(value: bool) -> Value {
    (value.into(), Int::LONG)
}

impl Reader<'_> {
    fn expect(&mut self, kind: Kind) -> Option<()> {
        self.rest.split_off_first().filter(|token| token.kind == kind).map(drop)
    }

    fn expression(&mut self, weakest: u8) -> Option<Value> {
        self.depth += 1;
        let mut left =
            (self.depth < BRACKET_DEPTH.get()).then(|| with_stack(|| self.operand()))??;
        while let Some(operator) = self.rest.first().map(|token| token.as_str())
            && let Some(level) = precedence(operator).filter(|&level| level >= weakest)
        {
            self.rest = &self.rest[1..];
            left = with_stack(|| self.apply(left, operator, level))?;
        }
        self.depth -= 1;
        Some(left)
    }

    fn apply(&mut self, left: Value, operator: &str, level: u8) -> Option<Value> {
        if operator == "?" {
            let then = self.expression(0)?;
            self.expect(Kind::Colon)?;
            let otherwise = self.expression(level)?;
            return Some((
                if left.0 != 0 { then.0 } else { otherwise.0 },
                then.1.common(otherwise.1),
            ));
        }
        let right = self.expression(level + 1)?;
        Some(match integer::binary_operator(operator) {
            Some(op) => {
                let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
                let int = if is_shift { left.1 } else { left.1.common(right.1) };
                let value = int.apply(op, left.0, right.0).unwrap_or(0);
                (value, if integer::is_comparison(op) { Int::LONG } else { int })
            }
            None if operator == "&&" => truth(left.0 != 0 && right.0 != 0),
            None if operator == "||" => truth(left.0 != 0 || right.0 != 0),
            None => right,
        })
    }

    fn operand(&mut self) -> Option<Value> {
        let token = *self.rest.split_off_first()?;
        match token.kind {
            Kind::Number => {
                let (value, _) = integer::number(token.as_str())?;
                let signed = value >= 0 && !token.as_str().contains(['u', 'U']);
                Some((value, Int::new(8, signed)))
            }
            Kind::Char => Some((integer::character(token.as_str()), Int::LONG)),
            Kind::LParen => {
                let value = self.expression(0)?;
                self.expect(Kind::RParen).map(|()| value)
            }
            // A macro from a missing header is 0, with or without arguments.
            Kind::Name if self.rest.first().is_some_and(|next| next.kind == Kind::LParen) => {
                let operand = take_group(&mut self.rest);
                Some(truth(
                    token.text == sym!("__builtin_has_include") && (self.has_include)(operand),
                ))
            }
            Kind::Name => Some(truth(token.text == sym!("true"))),
            _ => {
                let (value, int) = self.expression(UNARY)?;
                match token.as_str() {
                    "!" => Some(truth(value == 0)),
                    "~" => Some((!value, int)),
                    "-" => Some((value.wrapping_neg(), int)),
                    "+" => Some((value, int)),
                    _ => None,
                }
            }
        }
    }
}
