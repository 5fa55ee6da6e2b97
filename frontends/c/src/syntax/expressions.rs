//! Reads the operands of expressions, and tells casts from parentheses.

use everypath_ir::Symbol;

use super::ast::{Expr, ExprKind, StmtKind};
use super::{Parsed, Reader};
use crate::integer::{self, Int};
use crate::token::{FROM_MACRO, Kind, SPACED, Token, Word, is_capitals};

impl Reader<'_> {
    /// An operand without prefixes or suffixes.
    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let (start, token) = (self.at, self.peek());
        let kind = match token.kind {
            Kind::Name if matches!(token.word, Word::SizeOf | Word::AlignOf) => {
                let make = if self.take().word == Word::SizeOf {
                    ExprKind::SizeOf
                } else {
                    ExprKind::AlignOf
                };
                let ty = self.group(Kind::LParen, Self::type_name)?;
                make(Box::new(self.expr_from(start + 1, ExprKind::Type(ty))))
            }
            Kind::Name if token.word == Word::Generic => {
                self.at += 1;
                ExprKind::Generic(self.group(Kind::LParen, Self::associations)?)
            }
            Kind::Operator if token.as_str() == "&&" => {
                self.at += 1;
                ExprKind::LabelAddress(self.expect(Kind::Name)?.text)
            }
            Kind::LParen if self.kind(start + 1) == Kind::LBrace => {
                return self.group(Kind::LParen, Self::block_value);
            }
            Kind::LParen if self.kind(self.after(start)) == Kind::LBrace => {
                let ty = self.group(Kind::LParen, Self::type_name)?;
                ExprKind::CompoundLiteral(ty, Box::new(self.initializer_list()?))
            }
            Kind::LParen => return self.group(Kind::LParen, Self::expression),
            _ => return self.operand(),
        };
        Ok(self.expr_from(start, kind))
    }

    /// A block that is used as a value.
    fn block_value(&mut self) -> Parsed<Expr> {
        let (start, mut block) = (self.at, self.block()?);
        let StmtKind::Block(statements) = &mut block.kind else { return self.fail() };
        Ok(self.expr_from(start, ExprKind::Block(std::mem::take(statements))))
    }

    #[inline]
    pub(super) fn skip_hidden_arguments(&mut self) {
        while self.kind(self.at) == Kind::Name && self.is_hidden_argument(self.at) {
            self.at += 1;
        }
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

    pub(super) fn expr_from(&self, start: usize, kind: ExprKind) -> Expr {
        let first = self.token(start);
        Expr {
            kind,
            span: self.span_from(start),
            from_macro: first.has(FROM_MACRO),
            mark: first.mark,
        }
    }

    /// A name or a literal.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let (start, token) = (self.at, self.peek());
        let kind = match token.kind {
            Kind::Str => return Ok(self.string()),
            Kind::Name if token.word != Word::None => return self.fail(),
            Kind::Name
                if self.kind(start + 1) == Kind::Str && self.locals.get(token.text).is_none() =>
            {
                return Ok(self.string());
            }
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
        let (element, length) = self.string_type(start);
        self.expr_from(start, ExprKind::Str(Symbol::new(&text), element, length))
    }

    /// The type and number of the elements of the adjacent strings from `start` on.
    pub(super) fn string_type(&self, start: usize) -> (Int, Option<u32>) {
        let end = (start..self.end).find(|&at| self.kind(at) != Kind::Str).unwrap_or(self.end);
        let parts = (start..end).map(|at| self.token(at).as_str());
        let widest = parts.clone().map(integer::element_of_string).max_by_key(|it| it.bytes);
        let element = widest.unwrap_or(Int::CHAR);
        let length: usize = parts.map(|part| integer::length_of_string(part, element)).sum();
        (element, u32::try_from(length).ok().filter(|_| !self.token(end).is_identifier()))
    }

    /// Whether the `sizeof` here, or its like, is followed by a type.
    pub(super) fn is_size_of_type(&self) -> bool {
        let open = self.at + 1;
        self.kind(open) == Kind::LParen
            && self.is_type_name(open + 1)
            && self.kind(self.after(open)) != Kind::LBrace
    }

    /// Whether the parenthesis here, where an operand may start, is a cast.
    pub(super) fn is_cast(&self) -> bool {
        self.kind(self.after(self.at)) != Kind::LBrace
            && (self.is_type_name(self.at + 1) || self.is_cast_to_unknown_type())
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

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let mut arguments = Vec::new();
        while self.at < self.end {
            let (start, end) = (self.at, self.end_of_argument());
            let as_type = self.is_type_name(start).then(|| self.until(end, Self::type_name).ok());
            let is_word =
                end == start + 1 && !self.token(start).is_identifier() && self.is_macro_word(start);
            self.at = end;
            arguments.push(match as_type.flatten() {
                Some(ty) => self.expr_from(start, ExprKind::Type(ty)),
                // Only a macro could take these, and we have no definition of it.
                None if start == end || is_word => self.expr_from(start, ExprKind::Unknown),
                None => {
                    self.at = start;
                    let is_block = self.kind(start) == Kind::LBrace;
                    self.until(end, if is_block { Self::block_value } else { Self::expression })?
                }
            });
            self.at = self.end.min(end + 1);
        }
        Ok(arguments)
    }

    /// The next comma that is not between `?` and `:`, or the end.
    fn end_of_argument(&self) -> usize {
        let (mut at, mut open_questions) = (self.at, 0);
        loop {
            match self.kind(at) {
                Kind::Question => open_questions += 1,
                Kind::Colon if open_questions > 0 => open_questions -= 1,
                Kind::Comma if open_questions == 0 => return at,
                Kind::End => return self.end,
                _ => {}
            }
            at = self.after(at);
        }
    }

    fn is_macro_word(&self, at: usize) -> bool {
        matches!(self.kind(at), Kind::Operator | Kind::Name | Kind::Star | Kind::Amp)
    }

    /// The inside of `_Generic(...)`.
    fn associations(&mut self) -> Parsed<Vec<Expr>> {
        let mut parts = vec![self.until(self.end_of_argument(), Self::expression)?];
        while self.eat(Kind::Comma) {
            let (start, colon) = (self.at, self.find(&[Kind::Colon]));
            let kind = if self.peek().word == Word::Default {
                self.at = colon;
                ExprKind::Unknown
            } else {
                ExprKind::Type(self.until(colon, Self::type_name)?)
            };
            parts.push(self.expr_from(start, kind));
            self.expect(Kind::Colon)?;
            parts.push(self.until(self.end_of_argument(), Self::expression)?);
        }
        Ok(parts)
    }
}
