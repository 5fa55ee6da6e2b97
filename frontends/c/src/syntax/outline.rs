//! The text that the parser is given, and what its placeholders stand for.
//!
//! Parsing costs by the token, so `(p)->next` and `f(a, b)`, which can only be read one way, are
//! folded into one placeholder as they are written.

use everypath_ir::{Span, Symbol};

use super::ast::{Deferred, Expr, ExprKind, Label, Stmt, StmtKind};
use crate::token::{FROM_MACRO, Kind, Token, cover};
use crate::types::Ty;

/// What a piece of the outline stands for, beyond its text.
#[derive(Default)]
pub enum Part {
    #[default]
    None,
    Expr(Expr),
    Stmt(Stmt),
    /// Of a cast.
    Type(Ty),
    Label(Label),
    MacroHead {
        is_loop: bool,
    },
}

pub struct Piece {
    pub text: &'static str,
    pub token: Token,
    /// An index into [`Outline::parts`].
    pub part: Option<u32>,
}

/// The text for the parser: at most one block, then a statement for each deferred expression.
#[derive(Default)]
pub struct Outline {
    pub pieces: Vec<Piece>,
    pub aside: Vec<Piece>,
    pub deferred: Vec<Deferred>,
    pub parts: Vec<Part>,
}

impl Outline {
    pub fn push(&mut self, text: &'static str, token: Token, part: Part) {
        let index = (!matches!(part, Part::None)).then_some(self.parts.len() as u32);
        self.parts.extend(index.map(|_| part));
        self.pieces.push(Piece { text, token, part: index });
    }

    /// The index of the next piece.
    pub fn position(&self) -> usize {
        self.pieces.len()
    }

    /// Moves the expression from `start` on to the end of the text.
    pub fn set_aside(&mut self, start: usize, keep: bool) -> Deferred {
        let deferred = Deferred::default();
        // A lone placeholder, as for adjacent strings, needs no parsing.
        if let [Piece { part: Some(index), .. }] = self.pieces[start..]
            && let Part::Expr(expr) = std::mem::take(&mut self.parts[index as usize])
        {
            deferred.get_or_init(|| expr);
        } else if let Some(token) =
            self.pieces[start..].last().map(|last| last.token).filter(|_| keep)
        {
            self.aside.extend(self.pieces.drain(start..));
            self.aside.push(Piece { text: ";", token, part: None });
            self.deferred.push(deferred.clone());
        }
        self.pieces.truncate(start);
        deferred
    }

    fn is_operand(&self, piece: &Piece) -> bool {
        piece.part.is_some_and(|index| matches!(self.parts[index as usize], Part::Expr(_)))
    }

    fn take_operand(&mut self, at: usize) -> Option<Expr> {
        match std::mem::take(&mut self.parts[self.pieces[at].part? as usize]) {
            Part::Expr(expr) => Some(expr),
            _ => None,
        }
    }

    /// Replaces the operand at `at` and all after it with what `build` makes of that operand.
    fn fold(&mut self, at: usize, build: impl FnOnce(Expr, Span) -> ExprKind) {
        let Some(operand) = self.take_operand(at) else { return };
        let Piece { token, part, .. } = self.pieces[at];
        let span = cover(token.span, self.pieces[self.pieces.len() - 1].token.span);
        let expr = Expr { kind: build(operand, span), span, from_macro: token.has(FROM_MACRO) };
        self.parts[part.unwrap_or_default() as usize] = Part::Expr(expr);
        self.pieces[at].token.span = span;
        self.pieces.truncate(at + 1);
    }

    pub fn fold_member(&mut self) {
        if let [.., base, operator, name] = &self.pieces[..]
            && self.is_operand(base)
        {
            let (operator, name) = (operator.token, name.token.text);
            self.fold(self.pieces.len() - 3, |base, span| member(base, operator, name, span));
        }
    }

    pub fn fold_call(&mut self, open: usize) {
        let arguments = (open + 1..self.pieces.len() - 1).step_by(2);
        let is_lone = |at: usize| {
            self.is_operand(&self.pieces[at]) && matches!(self.pieces[at + 1].text, "," | ")")
        };
        if open > 0 && self.is_operand(&self.pieces[open - 1]) && arguments.clone().all(is_lone) {
            let arguments = arguments.filter_map(|at| self.take_operand(at)).collect();
            self.fold(open - 1, |callee, _| ExprKind::Call(Box::new(callee), arguments));
        }
    }

    pub fn fold_index(&mut self) {
        if let [.., base, open, index, _] = &self.pieces[..]
            && open.text == "["
            && self.is_operand(base)
            && self.is_operand(index)
            && let Some(index) = self.take_operand(self.pieces.len() - 2)
        {
            self.fold(self.pieces.len() - 4, |base, _| ExprKind::Index(Box::new([base, index])));
        }
    }

    /// Ends the statement that starts at `start`.
    pub fn end_statement(&mut self, start: usize, semicolon: Token) {
        let is_lone = self.pieces.len() == start + 1 && self.is_operand(&self.pieces[start]);
        let Some(expr) = is_lone.then(|| self.take_operand(start)).flatten() else {
            return self.push(";", semicolon, Part::None);
        };
        let first = self.pieces.remove(start).token;
        let span = cover(first.span, semicolon.span);
        self.push(
            ";",
            Token { span, ..first },
            Part::Stmt(Stmt { kind: StmtKind::Expr(expr), span }),
        );
    }

    pub fn fold_parentheses(&mut self) {
        if let [.., open, inner, close] = &self.pieces[..]
            && open.text == "("
            && self.is_operand(inner)
        {
            let token = Token { span: cover(open.token.span, close.token.span), ..open.token };
            let piece = Piece { token, ..*inner };
            self.pieces.truncate(self.pieces.len() - 3);
            self.pieces.push(piece);
        }
    }

    /// The grammar takes a name on the left of an assignment, but not a number.
    pub fn make_assignable(&mut self) {
        if let Some(last) = self.pieces.last_mut().filter(|last| last.text == "1") {
            last.text = "a";
        }
    }
}

/// `base.name` or `base->name`.
pub fn member(mut base: Expr, operator: Token, name: Symbol, span: Span) -> ExprKind {
    if operator.kind == Kind::Arrow {
        let from_macro = base.from_macro;
        base = Expr { kind: ExprKind::Deref(Box::new(base)), span, from_macro };
    }
    ExprKind::Member(Box::new(base), name)
}
