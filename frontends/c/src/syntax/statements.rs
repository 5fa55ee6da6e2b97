//! Reads statements.

use super::ast::{Asm, Attributes, Expr, ExprKind, Label, Loop, SharedExpr, Stmt, StmtKind};
use super::specifiers::looks_like_macro;
use super::{Parsed, Reader};
use crate::limits::with_stack;
use crate::token::{Kind, LINE_START, Word, cover};

type Clauses = (Option<Stmt>, Option<Expr>, Option<Expr>);

impl Reader<'_> {
    /// The block that opens here.
    pub(super) fn block(&mut self) -> Parsed<Stmt> {
        let (start, scope, mut statements) = (self.at, self.locals.mark(), Vec::new());
        self.group(Kind::LBrace, |reader| {
            loop {
                let is_attributed = reader.skip_attributes();
                if reader.at >= reader.end {
                    return Ok(());
                }
                statements.push(reader.statement(is_attributed)?);
            }
        })?;
        self.locals.restore(scope);
        Ok(self.statement_from(start, StmtKind::Block(statements)))
    }

    /// Moves past attributes, unless they are a declaration's. Returns whether some are left.
    fn skip_attributes(&mut self) -> bool {
        let start = self.at;
        self.attributes(&mut Attributes::default());
        let are_left = self.at > start && self.is_declaration();
        if are_left {
            self.at = start;
        }
        are_left
    }

    /// A statement that is part of another.
    fn inner_statement(&mut self) -> Parsed<Stmt> {
        self.deepen()?;
        let is_attributed = self.skip_attributes();
        let statement = with_stack(|| self.statement(is_attributed))?;
        self.syntax_depth -= 1;
        Ok(statement)
    }

    fn statement(&mut self, is_attributed: bool) -> Parsed<Stmt> {
        let (start, token) = (self.at, self.peek());
        match token.word {
            _ if token.kind == Kind::LBrace => self.block(),
            Word::If => self.if_else(),
            Word::While => {
                let condition = self.condition()?;
                self.repeat(start, (None, Some(condition), None))
            }
            Word::Switch => {
                let value = self.condition()?;
                self.with_body(start, |body| StmtKind::Switch(value, Box::new(body)))
            }
            Word::Do => self.do_while(),
            Word::Else => self.fail(),
            Word::For => {
                self.at += 1;
                let clauses = self.group(Kind::LParen, Self::for_clauses)?;
                self.repeat(start, clauses)
            }
            Word::Case | Word::Default => self.labelled(),
            Word::None if token.kind == Kind::Name && self.kind(start + 1) == Kind::Colon => {
                self.labelled()
            }
            Word::Return => self.whole_statement(|reader| {
                reader.at += 1;
                reader.optional_expression().map(StmtKind::Return)
            }),
            Word::Break
            | Word::Continue
            | Word::Goto
            | Word::Asm
            | Word::StaticAssert
            | Word::LocalLabel => self.whole_statement(Self::keyword_statement),
            _ if self.is_asm_macro() => self.whole_statement(Self::asm_statement),
            _ if !is_attributed && let Some(statement) = self.macro_statement()? => Ok(statement),
            _ if is_attributed || self.is_declaration() => {
                self.whole_statement(Self::local_declaration)
            }
            _ => self.whole_statement(|reader| {
                Ok(reader.optional_expression()?.map_or(StmtKind::Empty, StmtKind::Expr))
            }),
        }
    }

    /// What stands in parentheses after the keyword here.
    fn condition(&mut self) -> Parsed<Expr> {
        self.at += 1;
        self.group(Kind::LParen, Self::expression)
    }

    /// Ends the statement whose head runs from `start` to here.
    fn with_body(&mut self, start: usize, kind: impl FnOnce(Stmt) -> StmtKind) -> Parsed<Stmt> {
        let body = self.inner_statement()?;
        let first = self.token(start);
        Ok(Stmt { span: cover(first.span, body.span), kind: kind(body), mark: first.mark })
    }

    fn repeat(&mut self, head: usize, (start, condition, step): Clauses) -> Parsed<Stmt> {
        self.with_body(head, |body| StmtKind::Loop(Box::new(Loop { start, condition, step, body })))
    }

    fn if_else(&mut self) -> Parsed<Stmt> {
        let (start, condition) = (self.at, self.condition()?);
        let then = Box::new(self.inner_statement()?);
        if self.peek().word != Word::Else {
            let (span, mark) = (cover(self.token(start).span, then.span), self.token(start).mark);
            return Ok(Stmt { kind: StmtKind::If(condition, then, None), span, mark });
        }
        self.at += 1;
        self.with_body(start, |otherwise| StmtKind::If(condition, then, Some(Box::new(otherwise))))
    }

    fn do_while(&mut self) -> Parsed<Stmt> {
        let start = self.at;
        self.at += 1;
        let body = Box::new(self.inner_statement()?);
        if self.peek().word != Word::While {
            return self.fail();
        }
        let condition = self.condition()?;
        self.expect(Kind::Semicolon)?;
        Ok(self.statement_from(start, StmtKind::DoWhile(body, condition)))
    }

    fn optional_expression(&mut self) -> Parsed<Option<Expr>> {
        self.skip_hidden_arguments();
        (self.at < self.end).then(|| self.expression()).transpose()
    }

    /// What `read` makes of the tokens up to the next `;`, which it moves past.
    fn clause<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let value = self.until(self.find(&[Kind::Semicolon]), read)?;
        self.expect(Kind::Semicolon).map(|_| value)
    }

    /// A statement that runs up to a `;`.
    fn whole_statement(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<StmtKind>,
    ) -> Parsed<Stmt> {
        let (start, kind) = (self.at, self.clause(read)?);
        Ok(self.statement_from(start, kind))
    }

    fn statement_from(&self, start: usize, kind: StmtKind) -> Stmt {
        Stmt { kind, span: self.span_from(start), mark: self.token(start).mark }
    }

    fn local_declaration(&mut self) -> Parsed<StmtKind> {
        Ok(StmtKind::Declaration(Box::new(self.declaration(false)?)))
    }

    fn keyword_statement(&mut self) -> Parsed<StmtKind> {
        Ok(match self.take().word {
            Word::Break => StmtKind::Break,
            Word::Continue => StmtKind::Continue,
            Word::Goto if self.eat(Kind::Star) => {
                StmtKind::ComputedGoto(self.shared_expr(self.end)?)
            }
            Word::Goto => StmtKind::Goto(self.expect(Kind::Name)?.text),
            Word::Asm => self.asm_statement()?,
            Word::LocalLabel => StmtKind::LocalLabels(self.names_to(self.end)),
            _ => {
                self.at = self.end;
                StmtKind::Empty
            }
        })
    }

    fn names_to(&mut self, end: usize) -> Vec<everypath_ir::Symbol> {
        let tokens = (std::mem::replace(&mut self.at, end)..end).map(|at| self.token(at));
        tokens.filter(|token| token.kind == Kind::Name).map(|token| token.text).collect()
    }

    fn for_clauses(&mut self) -> Parsed<Clauses> {
        let first = self.at;
        let start = if self.is_declaration() {
            let kind = self.clause(Self::local_declaration)?;
            Some(self.statement_from(first, kind))
        } else {
            let expr = self.clause(Self::optional_expression)?;
            expr.map(|expr| Stmt { span: expr.span, mark: expr.mark, kind: StmtKind::Expr(expr) })
        };
        Ok((start, self.clause(Self::optional_expression)?, self.optional_expression()?))
    }

    fn labelled(&mut self) -> Parsed<Stmt> {
        let (start, token) = (self.at, self.take());
        let label = match token.word {
            Word::Default => Label::Default,
            Word::Case => {
                let low = self.case_value()?;
                Label::Case(low, self.eat(Kind::Ellipsis).then(|| self.case_value()).transpose()?)
            }
            _ => Label::Named(token.text),
        };
        self.expect(Kind::Colon)?;
        let labelled = |body| StmtKind::Labelled(label, Box::new(body));
        if self.at < self.end {
            return self.with_body(start, labelled);
        }
        Ok(self.statement_from(start, labelled(self.statement_from(start, StmtKind::Empty))))
    }

    fn case_value(&mut self) -> Parsed<SharedExpr> {
        let (mut end, mut open_questions) = (self.at, 0);
        loop {
            match self.kind(end) {
                Kind::Question => open_questions += 1,
                Kind::Colon if open_questions > 0 => open_questions -= 1,
                Kind::Colon | Kind::Ellipsis | Kind::End => return self.shared_expr(end),
                _ => {}
            }
            end = self.after(end);
        }
    }

    /// Whether an unknown macro stands for `asm` here: only that has a string before a colon.
    fn is_asm_macro(&self) -> bool {
        let open = self.at + 1 + usize::from(self.token(self.at + 1).word == Word::Ignored);
        self.peek().is_identifier()
            && self.kind(open) == Kind::LParen
            && self.kind(open + 1) == Kind::Str
            && (open > self.at + 1
                || self.lists(open, Kind::Colon) && !self.lists(open, Kind::Question))
    }

    fn asm_statement(&mut self) -> Parsed<StmtKind> {
        self.at = self.find(&[Kind::LParen]);
        Ok(StmtKind::Asm(Box::new(self.group(Kind::LParen, Self::asm)?)))
    }

    fn asm(&mut self) -> Parsed<Asm> {
        let mut asm = Asm::default();
        self.at = self.find(&[Kind::Colon]);
        for section in 0..4 {
            self.eat(Kind::Colon);
            let end = self.find(&[Kind::Colon]);
            if section == 3 {
                asm.labels = self.names_to(end);
            }
            while section < 2 && self.find(&[Kind::LParen, Kind::Colon]) < end {
                let (start, stop) = (self.at, self.find(&[Kind::Comma, Kind::Colon]));
                let Some(open) = self.source.partner(stop.max(1) - 1).filter(|&open| open >= start)
                else {
                    // An unknown macro stands for the whole operand.
                    self.at = stop;
                    self.eat(Kind::Comma);
                    continue;
                };
                let constraint =
                    (start..open).map(|at| self.token(at)).filter(|token| token.kind == Kind::Str);
                let constraint: String = constraint.map(|token| token.as_str()).collect();
                self.at = open;
                let operand = self.group(Kind::LParen, |reader| reader.shared_expr(reader.end))?;
                if section == 0 {
                    asm.outputs.push((operand, constraint.contains('+')));
                } else {
                    asm.inputs
                        .push((operand, constraint.contains('m') && !constraint.contains('r')));
                }
                self.eat(Kind::Comma);
            }
            self.at = end;
        }
        Ok(asm)
    }

    /// Reads a statement that only makes sense if its first name is a macro we have not seen:
    /// the head of a loop, or a use with no `;`.
    fn macro_statement(&mut self) -> Parsed<Option<Stmt>> {
        let (start, name) = (self.at, self.peek());
        let has_arguments = self.kind(start + 1) == Kind::LParen;
        let end = if has_arguments { self.after(start + 1) } else { start + 1 };
        let next = self.token(end);
        let is_followed = matches!(next.kind, Kind::LBrace | Kind::Name | Kind::End)
            || next.kind == Kind::Star && next.has(LINE_START);
        if !name.is_identifier()
            || !is_followed
            || self.names_type(name.text).is_some_and(|is_type| is_type || !has_arguments)
        {
            return Ok(None);
        }
        let spelling = name.as_str().to_ascii_lowercase();
        let is_loop = has_arguments
            && ["each", "for_", "_for", "loop", "iter"].iter().any(|part| spelling.contains(part));
        let starts_statement = next.word != Word::None && !next.word.is_specifier();
        if next.kind == Kind::LBrace || is_loop && next.kind != Kind::End && next.word != Word::Else
        {
            let head = self.until(end, Self::expression)?;
            if !is_loop {
                let block = |body| StmtKind::MacroBlock(head, Box::new(body));
                return self.with_body(start, block).map(Some);
            }
            let (span, from_macro, mark) = (head.span, head.from_macro, head.mark);
            let condition =
                Expr { kind: ExprKind::MacroLoop(Box::new(head)), span, from_macro, mark };
            self.repeat(start, (None, Some(condition), None)).map(Some)
        } else if (next.has(LINE_START) || starts_statement || next.kind == Kind::End)
            && (has_arguments || looks_like_macro(name))
        {
            let kind =
                self.until(end, Self::optional_expression)?.map_or(StmtKind::Empty, StmtKind::Expr);
            Ok(Some(self.statement_from(start, kind)))
        } else {
            Ok(None)
        }
    }

    fn is_declaration(&self) -> bool {
        let token = self.peek();
        if !token.is_identifier() {
            return token.word.is_specifier();
        }
        let mut next = self.at + 1;
        match self.names_type(token.text) {
            Some(true) => {
                return matches!(
                    self.kind(next),
                    Kind::Name | Kind::Star | Kind::LParen | Kind::LBracket
                );
            }
            Some(false) if self.locals.get(token.text).is_some() => return false,
            Some(false) => return self.kind(next) == Kind::Name,
            None => {}
        }
        if self.kind(next) == Kind::LParen {
            let is_pointer = self.kind(next + 1) == Kind::Star && self.after(next) == next + 4;
            next = self.after(next);
            if is_pointer && matches!(self.kind(next), Kind::LParen | Kind::LBracket) {
                return true;
            }
        }
        // A product whose value is dropped is no statement that anyone writes.
        let stars = (next..self.end).take_while(|&at| self.kind(at) == Kind::Star).count();
        self.kind(next + stars) == Kind::Name
            || stars > 0 && self.kind(next + stars + 1) == Kind::Star
    }
}
