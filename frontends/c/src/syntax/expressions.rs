//! Writes the outline of an expression.
//!
//! Nearly every operand is spelled `1`, which no rule of the grammar can mistake for a type.

use everypath_ir::Symbol;

use super::ast::{Expr, ExprKind};
use super::outline::Part;
use super::{Parsed, Reader};
use crate::integer::{self, Int};
use crate::token::{FROM_MACRO, Kind, SPACED, Token, Word, is_capitals};

impl Reader<'_> {
    /// An expression that runs to the end.
    pub(super) fn expression(&mut self) -> Parsed<()> {
        let mut after_operand = false;
        while self.at < self.end {
            let (start, token) = (self.at, self.peek());
            after_operand = match token.kind {
                Kind::Name if matches!(token.word, Word::SizeOf | Word::AlignOf) => {
                    self.size_of()?
                }
                Kind::Name if self.is_hidden_argument(start) => {
                    self.at += 1;
                    after_operand
                }
                Kind::Name if token.word == Word::Generic => {
                    self.copy_as("1");
                    self.bracketed(Kind::LParen, Self::associations)?;
                    true
                }
                Kind::Name | Kind::Number | Kind::Char | Kind::Str => {
                    let operand = self.operand()?;
                    self.placeholder("1", start, Part::Expr(operand));
                    true
                }
                Kind::LParen if after_operand => {
                    let open = self.outline.position();
                    self.bracketed(Kind::LParen, Self::arguments)?;
                    self.outline.fold_call(open);
                    true
                }
                Kind::LParen => self.parenthesis()?,
                Kind::LBracket => {
                    self.bracketed(Kind::LBracket, Self::expression)?;
                    self.outline.fold_index();
                    true
                }
                Kind::Dot | Kind::Arrow if self.kind(start + 1) == Kind::Name => {
                    self.copy_as(token.as_str());
                    self.copy_as("a");
                    self.outline.fold_member();
                    true
                }
                Kind::Operator if !after_operand && token.as_str() == "&&" => {
                    self.at += 1;
                    let label = self.expect(Kind::Name)?.text;
                    self.operand_from(start, ExprKind::LabelAddress(label));
                    true
                }
                Kind::Assign | Kind::Update => {
                    self.outline.make_assignable();
                    self.copy_as(token.as_str());
                    false
                }
                Kind::Step => {
                    self.copy_as(token.as_str());
                    after_operand
                }
                Kind::Comma
                | Kind::Colon
                | Kind::Question
                | Kind::Star
                | Kind::Amp
                | Kind::Operator => {
                    self.copy_as(token.as_str());
                    false
                }
                _ => return self.fail(),
            };
        }
        Ok(())
    }

    /// Whether the name at `at` is an unknown macro that holds its own comma, as in `f(CONTEXT_ x)`.
    fn is_hidden_argument(&self, at: usize) -> bool {
        let (name, next) = (self.token(at), self.token(at + 1));
        let is_variable =
            |token: Token| token.is_identifier() && self.locals.get(token.text) == Some(&false);
        let is_beside_operand = match next.kind {
            Kind::Name | Kind::Number => {
                is_variable(next)
                    || name.as_str().ends_with('_')
                        && next.word == Word::None
                        && self.names_type(next.text) != Some(true)
            }
            Kind::End => at > 0 && is_variable(self.token(at - 1)),
            _ => false,
        };
        is_beside_operand && name.is_identifier() && self.names_type(name.text).is_none()
    }

    /// Copies the brackets here, with the outline that `read` writes between them.
    pub(super) fn bracketed(
        &mut self,
        open: Kind,
        read: impl FnOnce(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        let [opener, closer] = match open {
            Kind::LParen => ["(", ")"],
            Kind::LBracket => ["[", "]"],
            _ => ["{", "}"],
        };
        self.outline.push(opener, self.peek(), Part::None);
        self.group(open, read)?;
        self.outline.push(closer, self.token(self.at - 1), Part::None);
        Ok(())
    }

    fn expr_from(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span_from(start), from_macro: self.token(start).has(FROM_MACRO) }
    }

    fn operand_from(&mut self, start: usize, kind: ExprKind) {
        self.placeholder("1", start, Part::Expr(self.expr_from(start, kind)));
    }

    /// A name or a literal.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let (start, token) = (self.at, self.peek());
        let kind = match token.kind {
            Kind::Str => return Ok(self.string()),
            Kind::Name if token.word != Word::None => return self.fail(),
            Kind::Name if self.kind(start + 1) == Kind::Str => return Ok(self.string()),
            Kind::Name => ExprKind::Name(token.text),
            Kind::Number => integer::number(token.as_str())
                .map_or(ExprKind::Float, |(value, int)| ExprKind::Int(value, int)),
            Kind::Char => ExprKind::Int(integer::character(token.as_str()), Int::INT),
            _ => return self.fail(),
        };
        self.at += 1;
        Ok(self.expr_from(start, kind))
    }

    /// Adjacent strings. A name among them is a macro from a missing header, such as `PRIu64`.
    fn string(&mut self) -> Expr {
        let (start, mut units) = (self.at, Vec::new());
        while self.kind(self.at) == Kind::Str || self.peek().is_identifier() {
            let token = self.take();
            if token.kind == Kind::Str {
                units.extend(integer::unescape(token.as_str()));
            } else if self.kind(self.at) == Kind::LParen {
                self.at = self.after(self.at);
            }
        }
        let text: String = units.iter().map(|&unit| char::from_u32(unit).unwrap_or('?')).collect();
        self.expr_from(start, ExprKind::Str(Symbol::new(&text), units.len()))
    }

    /// Returns whether it read the operand too.
    fn size_of(&mut self) -> Parsed<bool> {
        let (start, open) = (self.at, self.at + 1);
        let of_type = self.kind(open) == Kind::LParen
            && self.is_type_name(open + 1)
            && self.kind(self.after(open)) != Kind::LBrace;
        if !of_type {
            self.copy_as("sizeof");
            // An unknown name in parentheses here is the operand, and no cast of what follows.
            let is_one_name = self.kind(open) == Kind::LParen && self.after(open) == open + 3;
            if is_one_name {
                self.bracketed(Kind::LParen, Self::expression)?;
            }
            return Ok(is_one_name);
        }
        let make =
            if self.take().word == Word::SizeOf { ExprKind::SizeOf } else { ExprKind::AlignOf };
        let ty = self.group(Kind::LParen, Self::type_name)?;
        self.operand_from(start, make(Box::new(self.expr_from(open, ExprKind::Type(ty)))));
        Ok(true)
    }

    /// A parenthesis where an operand may start. Returns false after a cast.
    fn parenthesis(&mut self) -> Parsed<bool> {
        let start = self.at;
        if self.kind(start + 1) == Kind::LBrace {
            return self.bracketed(Kind::LParen, Self::statements).map(|()| true);
        }
        let is_literal = self.kind(self.after(start)) == Kind::LBrace;
        if !is_literal && !self.is_type_name(start + 1) && !self.is_cast_to_unknown_type() {
            self.bracketed(Kind::LParen, Self::expression)?;
            self.outline.fold_parentheses();
            return Ok(true);
        }
        let ty = self.group(Kind::LParen, Self::type_name)?;
        if is_literal {
            let initializer = Box::new(self.initializer_list()?);
            self.operand_from(start, ExprKind::CompoundLiteral(ty, initializer));
            return Ok(true);
        }
        // A cast binds like a prefix operator, which is less work for the parser.
        self.placeholder("~", start, Part::Type(ty));
        Ok(false)
    }

    /// Whether a type name surely starts at `at`.
    pub(super) fn is_type_name(&self, at: usize) -> bool {
        let token = self.token(at);
        if !token.is_identifier() {
            return token.word.is_specifier();
        }
        if self.is_hidden_argument(at) || self.locals.get(token.text) == Some(&false) {
            return false;
        }
        let second = self.token(at + 1);
        let is_followed =
            second.word.is_specifier() || second.is_identifier() && self.kind(at + 2) != Kind::Str;
        is_followed
            || self.names_type(token.text).unwrap_or_else(|| {
                let mut next = at + 1;
                if self.is_abstract_pointer(next) {
                    return true;
                }
                if self.kind(next) == Kind::LParen && is_capitals(token.as_str()) {
                    next = self.after(next);
                }
                let stars = (next..self.end).take_while(|&at| self.kind(at) == Kind::Star).count();
                let after = self.token(next + stars);
                let ends = matches!(after.kind, Kind::RParen | Kind::Comma | Kind::End);
                after.word.is_specifier()
                    || stars > 0 && ends
                    || self.is_abstract_pointer(next + stars)
                    || after.kind == Kind::LBracket && self.kind(next + stars + 1) == Kind::RBracket
            })
    }

    /// Whether `(*)` is at `at`, perhaps with a calling convention.
    fn is_abstract_pointer(&self, at: usize) -> bool {
        self.kind(at) == Kind::LParen
            && self.kind(self.after(at) - 2) == Kind::Star
            && self.after(at) <= at + 4
            && matches!(self.kind(self.after(at)), Kind::LParen | Kind::LBracket)
    }

    /// Whether `(name)` here is a cast, going by what follows an undeclared name.
    fn is_cast_to_unknown_type(&self) -> bool {
        let (name, next) = (self.token(self.at + 1), self.token(self.at + 3));
        if self.kind(self.at + 2) != Kind::RParen
            || !name.is_identifier()
            || self.names_type(name.text).is_some()
        {
            return false;
        }
        let is_typical = name.as_str().ends_with("_t");
        let hugs_operand =
            !self.token(self.at + 4).has(SPACED) && !name.has(FROM_MACRO) && !next.has(FROM_MACRO);
        match next.kind {
            Kind::Name | Kind::Number | Kind::Char | Kind::Str | Kind::LBrace => true,
            Kind::LParen => {
                let is_one_operand = self.after(self.at + 3) > self.at + 5;
                is_typical || is_one_operand && !self.lists(self.at + 3, Kind::Comma)
            }
            Kind::Step => matches!(self.kind(self.at + 4), Kind::Name | Kind::LParen | Kind::Star),
            Kind::Amp | Kind::Star => is_typical || hugs_operand,
            Kind::Operator => match next.as_str() {
                "!" | "~" => true,
                "-" | "+" => is_typical || hugs_operand,
                _ => false,
            },
            _ => false,
        }
    }

    fn arguments(&mut self) -> Parsed<()> {
        while self.at < self.end {
            let (start, end) = (self.at, self.find(&[Kind::Comma]));
            let as_type = self.is_type_name(start).then(|| self.until(end, Self::type_name).ok());
            let is_lone_sign = end == start + 1 && self.operand().is_err();
            self.at = end;
            match as_type.flatten() {
                Some(ty) => self.operand_from(start, ExprKind::Type(ty)),
                // Only a macro could take these, and we have no definition of it.
                None if start == end || is_lone_sign && self.is_macro_word(start) => {
                    self.operand_from(start, ExprKind::Unknown);
                }
                None => {
                    self.at = start;
                    if self.kind(start) == Kind::LBrace {
                        self.placeholder("(", start, Part::None);
                        self.until(end, Self::statements)?;
                        self.placeholder(")", start, Part::None);
                    } else {
                        self.until(end, Self::expression)?;
                    }
                }
            }
            if self.at + 1 < self.end {
                self.copy_as(",");
            } else {
                self.at = self.end;
            }
        }
        Ok(())
    }

    fn is_macro_word(&self, at: usize) -> bool {
        matches!(self.kind(at), Kind::Operator | Kind::Name | Kind::Star | Kind::Amp)
    }

    /// The inside of `_Generic(...)`, written as arguments.
    fn associations(&mut self) -> Parsed<()> {
        self.until(self.find(&[Kind::Comma]), Self::expression)?;
        while self.at < self.end {
            self.copy_as(",");
            let (start, colon) = (self.at, self.find(&[Kind::Colon]));
            let kind = if self.peek().word == Word::Default {
                self.at = colon;
                ExprKind::Unknown
            } else {
                ExprKind::Type(self.until(colon, Self::type_name)?)
            };
            self.operand_from(start, kind);
            self.copy_as(",");
            self.until(self.find(&[Kind::Comma]), Self::expression)?;
        }
        Ok(())
    }
}
