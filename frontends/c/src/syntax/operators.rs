//! Reads operators by their precedence. The operands are in [`super::expressions`].

use everypath_ir::{BinaryOp, Span, UnaryOp};

use super::ast::{Expr, ExprKind};
use super::{Parsed, Reader, SyntaxError};
use crate::integer::{Int, binary_operator};
use crate::limits::{TREE_DEPTH, with_stack};
use crate::token::{FROM_MACRO, Kind, Token, Word, cover};

/// An expression, and the spans of its ends with any parentheses around them.
pub(super) struct Extent {
    pub expr: Expr,
    pub first: Span,
    pub last: Span,
}

impl Extent {
    pub fn new(kind: ExprKind, first: Span, last: Span, operator: Token) -> Self {
        let (from_macro, mark) = (operator.has(FROM_MACRO), operator.mark);
        let expr = Expr { kind, span: cover(first, last), from_macro, mark };
        Self { expr, first, last }
    }
}

/// How tightly the operators bind that are not told apart by their spelling.
const COMMA: u8 = 1;
const ASSIGNMENT: u8 = 2;
const CONDITIONAL: u8 = 3;

impl Reader<'_> {
    /// An expression that runs to the end.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        Ok(self.binding(COMMA)?.expr)
    }

    /// An expression whose operators bind at least as tightly as `weakest`.
    fn binding(&mut self, weakest: u8) -> Parsed<Extent> {
        let (depth, start) = (self.syntax_depth, self.peek());
        let mut left = self.unary()?;
        while let Some(level) = self.level() {
            // An assignment takes the operand before it, as in `c ? x = 1 : x = 2`.
            if level < weakest && level != ASSIGNMENT {
                break;
            }
            self.deepen()?;
            let operator = self.take();
            left = if level == CONDITIONAL {
                self.conditional(left, Token { mark: operator.mark, ..start })?
            } else {
                let right = with_stack(|| self.binding(level + u8::from(level > CONDITIONAL)))?;
                let kind = infix(operator, Box::new([left.expr, right.expr]));
                Extent::new(kind, left.first, right.last, operator)
            };
        }
        self.syntax_depth = depth;
        Ok(left)
    }

    /// The precedence of the next token, if it is an infix operator.
    fn level(&self) -> Option<u8> {
        Some(match self.kind(self.at) {
            Kind::Comma => COMMA,
            Kind::Assign | Kind::Update => ASSIGNMENT,
            Kind::Question => CONDITIONAL,
            Kind::Operator | Kind::Star | Kind::Amp => match self.peek().as_str().as_bytes() {
                b"||" => 4,
                b"&&" => 5,
                b"|" => 6,
                b"^" => 7,
                b"&" => 8,
                b"==" | b"!=" => 9,
                b"<" | b">" | b"<=" | b">=" => 10,
                b"<<" | b">>" => 11,
                b"+" | b"-" => 12,
                b"*" | b"/" | b"%" => 13,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// What follows `condition ?`.
    fn conditional(&mut self, condition: Extent, start: Token) -> Parsed<Extent> {
        let has_then = self.kind(self.at) != Kind::Colon;
        let then = has_then.then(|| with_stack(|| self.expression())).transpose()?;
        self.expect(Kind::Colon)?;
        let otherwise = with_stack(|| self.binding(CONDITIONAL))?;
        let kind = match then {
            Some(then) => ExprKind::Conditional(Box::new([condition.expr, then, otherwise.expr])),
            None => ExprKind::OrElse(Box::new([condition.expr, otherwise.expr])),
        };
        Ok(Extent::new(kind, condition.first, otherwise.last, start))
    }

    /// An operand with its prefixes.
    fn unary(&mut self) -> Parsed<Extent> {
        self.skip_hidden_arguments();
        let (start, token) = (self.at, self.peek());
        let is_prefix = match token.kind {
            Kind::Star | Kind::Amp | Kind::Step => true,
            Kind::Operator => matches!(token.as_str(), "!" | "-" | "~" | "+"),
            Kind::Name => {
                matches!(token.word, Word::SizeOf | Word::AlignOf) && !self.is_size_of_type()
            }
            _ => false,
        };
        let cast = if is_prefix {
            self.at += 1;
            None
        } else if token.kind == Kind::LParen && self.is_cast() {
            Some(self.group(Kind::LParen, Self::type_name)?)
        } else {
            return self.postfix();
        };
        let first = self.span_from(start);
        self.deepen()?;
        // An unknown name in parentheses after `sizeof` is the operand, and no cast of what follows.
        let is_one_name = token.kind == Kind::Name && self.after(self.at) == self.at + 3;
        let operand = with_stack(|| if is_one_name { self.postfix() } else { self.unary() })?;
        self.syntax_depth -= 1;
        let kind = match cast {
            Some(ty) => ExprKind::Cast(ty, Box::new(operand.expr)),
            None => prefix(token, operand.expr),
        };
        Ok(Extent::new(kind, first, operand.last, token))
    }

    /// An operand with its calls, subscripts, members and steps.
    fn postfix(&mut self) -> Parsed<Extent> {
        let (start, token, depth) = (self.at, self.peek(), self.syntax_depth);
        let mut expr = self.primary()?;
        let mut whole = self.span_from(start);
        loop {
            self.skip_hidden_arguments();
            let (operator, mut from_macro) = (self.peek(), token.has(FROM_MACRO));
            let kind = match operator.kind {
                Kind::LParen => {
                    ExprKind::Call(Box::new(expr), self.group(Kind::LParen, Self::arguments)?)
                }
                Kind::LBracket => {
                    ExprKind::Index(Box::new([expr, self.group(Kind::LBracket, Self::expression)?]))
                }
                Kind::Dot | Kind::Arrow if self.kind(self.at + 1) == Kind::Name => {
                    self.at += 1;
                    let name = self.take();
                    member(expr, operator, name, cover(whole, name.span))
                }
                Kind::Step => {
                    from_macro = self.take().has(FROM_MACRO);
                    step(expr, operator, true)
                }
                _ => break,
            };
            self.deepen()?;
            whole = cover(whole, self.token(self.at - 1).span);
            expr = Expr { kind, span: whole, from_macro, mark: operator.mark };
        }
        self.syntax_depth = depth;
        Ok(Extent { expr, first: whole, last: whole })
    }

    pub(super) fn deepen(&mut self) -> Parsed<()> {
        self.syntax_depth += 1;
        if self.syntax_depth > TREE_DEPTH.get() { Err(too_deep(self.peek().span)) } else { Ok(()) }
    }
}

fn too_deep(span: Span) -> SyntaxError {
    let reason =
        TREE_DEPTH.refusal(format_args!("its syntax is more than {TREE_DEPTH} levels deep"));
    SyntaxError { span, reason }
}

fn prefix(operator: Token, operand: Expr) -> ExprKind {
    match operator.as_str() {
        "!" => ExprKind::Unary(UnaryOp::Not, Box::new(operand)),
        "*" => ExprKind::Deref(Box::new(operand)),
        "&" => ExprKind::AddressOf(Box::new(operand)),
        "-" => ExprKind::Unary(UnaryOp::Negate, Box::new(operand)),
        "~" => ExprKind::Unary(UnaryOp::Complement, Box::new(operand)),
        "+" => {
            let Token { span, mark, .. } = operator;
            let zero = Expr { kind: ExprKind::Int(0, Int::INT), span, from_macro: false, mark };
            ExprKind::Binary(BinaryOp::Add, Box::new([operand, zero]))
        }
        "++" | "--" => step(operand, operator, false),
        _ if operator.word == Word::SizeOf => ExprKind::SizeOf(Box::new(operand)),
        _ => ExprKind::AlignOf(Box::new(operand)),
    }
}

fn step(target: Expr, operator: Token, postfix: bool) -> ExprKind {
    let op = if operator.as_str() == "++" { BinaryOp::Add } else { BinaryOp::Sub };
    ExprKind::Step { target: Box::new(target), op, postfix }
}

/// `base.name` or `base->name`.
fn member(mut base: Expr, operator: Token, name: Token, span: Span) -> ExprKind {
    if operator.kind == Kind::Arrow {
        let from_macro = base.from_macro;
        base =
            Expr { kind: ExprKind::Deref(Box::new(base)), span, from_macro, mark: operator.mark };
    }
    ExprKind::Member(Box::new(base), name.text)
}

fn infix(operator: Token, operands: Box<[Expr; 2]>) -> ExprKind {
    match (operator.kind, operator.as_str()) {
        (Kind::Comma, _) => ExprKind::Comma(operands),
        (Kind::Assign, _) => ExprKind::Assign(None, operands),
        (Kind::Update, spelling) => {
            ExprKind::Assign(binary_operator(&spelling[..spelling.len() - 1]), operands)
        }
        (_, "&&") => ExprKind::And(operands),
        (_, "||") => ExprKind::Or(operands),
        (_, spelling) => {
            ExprKind::Binary(binary_operator(spelling).unwrap_or(BinaryOp::Other), operands)
        }
    }
}
