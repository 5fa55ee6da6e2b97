//! Writes the outline of statements. How they nest is left to the parser.

use super::ast::{Asm, Attributes, Expr, Label, SharedExpr, Stmt, StmtKind};
use super::outline::Part;
use super::specifiers::looks_like_macro;
use super::tree::nest;
use super::{Parsed, Reader};
use crate::token::{Kind, LINE_START, Token, Word};

impl Reader<'_> {
    /// The block that opens here, with its statements nested.
    pub(super) fn whole_block(&mut self) -> Parsed<Stmt> {
        let open = self.outline.pieces.len();
        let block = self.block();
        let pieces = self.outline.pieces.split_off(open);
        block?.map_or_else(|| nest(pieces), Ok)
    }

    /// The block that opens here, unless it is left in the outline for the parser.
    fn block(&mut self) -> Parsed<Option<Stmt>> {
        let (open, scope) = (self.outline.pieces.len(), self.locals.mark());
        self.outline.push("{", self.peek(), Part::None);
        self.group(Kind::LBrace, |reader| {
            while reader.at < reader.end {
                reader.statement_head()?;
            }
            Ok(())
        })?;
        self.locals.restore(scope);
        Ok(self.outline.close_block(open, self.token(self.at - 1)))
    }

    /// A simple statement, a block, or the part of any other before its body.
    fn statement_head(&mut self) -> Parsed<()> {
        let (start, token) = (self.at, self.peek());
        self.attributes(&mut Attributes::default());
        let is_attributed = self.at > start;
        if is_attributed && !self.is_declaration() {
            return Ok(());
        }
        self.at = start;
        match token.word {
            _ if token.kind == Kind::LBrace => {
                if let Some(block) = self.block()? {
                    self.outline.push_statement(token, block);
                }
            }
            Word::If | Word::While | Word::Switch => {
                self.at += 1;
                let condition = self.group(Kind::LParen, Self::expression)?;
                // The grammar wants braces after `switch`, and C does not.
                let text = if token.word == Word::If { "if(1)" } else { "while(1)" };
                self.outline.push(text, token, Part::Condition(condition));
            }
            Word::Else | Word::Do => {
                self.at += 1;
                self.outline.push(
                    if token.word == Word::Do { "do " } else { "else " },
                    token,
                    Part::None,
                );
            }
            Word::For => {
                self.at += 1;
                let clauses = self.group(Kind::LParen, Self::for_clauses)?;
                self.outline.push("for(;;)", token, Part::Clauses(Box::new(clauses)));
            }
            Word::Case | Word::Default => self.label()?,
            Word::None if token.kind == Kind::Name && self.kind(start + 1) == Kind::Colon => {
                self.label()?
            }
            Word::Return => self.whole_statement(|reader| {
                reader.at += 1;
                reader.optional_expression().map(StmtKind::Return)
            })?,
            Word::Break
            | Word::Continue
            | Word::Goto
            | Word::Asm
            | Word::StaticAssert
            | Word::LocalLabel => {
                self.whole_statement(Self::keyword_statement)?;
            }
            _ if self.is_asm_macro() => self.whole_statement(Self::asm_statement)?,
            _ if !is_attributed && self.macro_statement()? => {}
            _ if is_attributed || self.is_declaration() => {
                self.whole_statement(Self::local_declaration)?
            }
            _ => self.whole_statement(|reader| {
                Ok(reader.optional_expression()?.map_or(StmtKind::Empty, StmtKind::Expr))
            })?,
        }
        Ok(())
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

    /// A statement up to its `;` that the parser need not look into.
    fn whole_statement(&mut self, read: impl FnOnce(&mut Self) -> Parsed<StmtKind>) -> Parsed<()> {
        let (start, kind) = (self.at, self.clause(read)?);
        self.end_statement(start, kind);
        Ok(())
    }

    fn end_statement(&mut self, start: usize, kind: StmtKind) {
        self.outline.push_statement(self.token(start), Stmt { kind, span: self.span_from(start) });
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

    fn for_clauses(&mut self) -> Parsed<(Option<Stmt>, Option<Expr>, Option<Expr>)> {
        let first = self.at;
        let start = if self.is_declaration() {
            Some(Stmt { kind: self.clause(Self::local_declaration)?, span: self.span_from(first) })
        } else {
            let expr = self.clause(Self::optional_expression)?;
            expr.map(|expr| Stmt { span: expr.span, kind: StmtKind::Expr(expr) })
        };
        Ok((start, self.clause(Self::optional_expression)?, self.optional_expression()?))
    }

    fn label(&mut self) -> Parsed<()> {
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
        self.outline.push("a:", Token { span: self.span_from(start), ..token }, Part::Label(label));
        if self.at == self.end {
            self.end_statement(start, StmtKind::Empty);
        }
        Ok(())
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
    fn macro_statement(&mut self) -> Parsed<bool> {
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
            return Ok(false);
        }
        let spelling = name.as_str().to_ascii_lowercase();
        let is_loop = has_arguments
            && ["each", "for_", "_for", "loop", "iter"].iter().any(|part| spelling.contains(part));
        let starts_statement = next.word != Word::None && !next.word.is_specifier();
        if next.kind == Kind::LBrace || is_loop && next.kind != Kind::End && next.word != Word::Else
        {
            let head = self.until(end, Self::expression)?;
            self.outline.push("while(1)", name, Part::MacroHead { head, is_loop });
        } else if (next.has(LINE_START) || starts_statement || next.kind == Kind::End)
            && (has_arguments || looks_like_macro(name))
        {
            let kind =
                self.until(end, Self::optional_expression)?.map_or(StmtKind::Empty, StmtKind::Expr);
            self.end_statement(start, kind);
        } else {
            return Ok(false);
        }
        Ok(true)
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
