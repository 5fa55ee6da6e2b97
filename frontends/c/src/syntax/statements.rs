//! Writes the outline of statements. How they nest is left to the parser.

use super::ast::{Asm, Attributes, Deferred, Label, Stmt, StmtKind};
use super::outline::Part;
use super::specifiers::looks_like_macro;
use super::{Parsed, Reader};
use crate::token::{Kind, LINE_START, Word};

impl Reader<'_> {
    /// Statements that run to the end.
    pub(super) fn statements(&mut self) -> Parsed<()> {
        let scope = self.locals.mark();
        while self.at < self.end {
            self.statement_head()?;
        }
        self.locals.restore(scope);
        Ok(())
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
            _ if token.kind == Kind::LBrace => self.bracketed(Kind::LBrace, Self::statements)?,
            Word::If | Word::While | Word::Switch => {
                // The grammar wants braces after `switch`, and C does not.
                self.copy_as(if token.word == Word::If { "if" } else { "while" });
                self.bracketed(Kind::LParen, Self::expression)?;
            }
            Word::Else | Word::Do => self.copy_as(token.as_str()),
            Word::For => {
                self.copy_as("for");
                self.bracketed(Kind::LParen, Self::for_clauses)?;
            }
            Word::Case | Word::Default => self.label()?,
            Word::None if token.kind == Kind::Name && self.kind(start + 1) == Kind::Colon => {
                self.label()?
            }
            Word::Return => {
                self.copy_as("return");
                self.clause()?;
            }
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
            _ if is_attributed || self.is_declaration() => self.local_declaration()?,
            _ => {
                let first = self.outline.position();
                self.until(self.find(&[Kind::Semicolon]), Self::expression)?;
                let semicolon = self.expect(Kind::Semicolon)?;
                self.outline.end_statement(first, semicolon);
            }
        }
        Ok(())
    }

    /// An optional expression and its `;`.
    fn clause(&mut self) -> Parsed<()> {
        self.until(self.find(&[Kind::Semicolon]), Self::expression)?;
        let semicolon = self.expect(Kind::Semicolon)?;
        self.outline.push(";", semicolon, Part::None);
        Ok(())
    }

    /// A statement up to its `;` that the parser need not look into.
    fn whole_statement(&mut self, read: impl FnOnce(&mut Self) -> Parsed<StmtKind>) -> Parsed<()> {
        let start = self.at;
        let kind = self.until(self.find(&[Kind::Semicolon]), read)?;
        self.expect(Kind::Semicolon)?;
        self.placeholder(";", start, Part::Stmt(Stmt { kind, span: self.span_from(start) }));
        Ok(())
    }

    fn local_declaration(&mut self) -> Parsed<()> {
        self.whole_statement(|reader| {
            Ok(StmtKind::Declaration(Box::new(reader.declaration(false)?)))
        })
    }

    fn keyword_statement(&mut self) -> Parsed<StmtKind> {
        Ok(match self.take().word {
            Word::Break => StmtKind::Break,
            Word::Continue => StmtKind::Continue,
            Word::Goto if self.eat(Kind::Star) => StmtKind::ComputedGoto(self.deferred(self.end)?),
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

    fn for_clauses(&mut self) -> Parsed<()> {
        if self.is_declaration() { self.local_declaration() } else { self.clause() }?;
        self.clause()?;
        self.expression()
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
        self.placeholder("a:", start, Part::Label(label));
        if self.at == self.end {
            self.placeholder(";", start, Part::None);
        }
        Ok(())
    }

    fn case_value(&mut self) -> Parsed<Deferred> {
        let (mut end, mut open_questions) = (self.at, 0);
        loop {
            match self.kind(end) {
                Kind::Question => open_questions += 1,
                Kind::Colon if open_questions > 0 => open_questions -= 1,
                Kind::Colon | Kind::Ellipsis | Kind::End => return self.deferred(end),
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
                let operand = self.group(Kind::LParen, |reader| reader.deferred(reader.end))?;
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
            self.placeholder("while(", start, Part::MacroHead { is_loop });
            self.until(end, Self::expression)?;
            self.placeholder(")", start, Part::None);
        } else if (next.has(LINE_START) || starts_statement || next.kind == Kind::End)
            && (has_arguments || looks_like_macro(name))
        {
            self.until(end, Self::expression)?;
            self.placeholder(";", start, Part::None);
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
