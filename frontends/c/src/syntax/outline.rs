//! The text that the parser is given, and what its placeholders stand for.
//!
//! Parsing costs by the token, so every condition is spelled `1`, and a row of simple statements, or a
//! block of them, is one `;`.

use super::ast::{Expr, Label, Stmt, StmtKind};
use crate::token::{Token, cover};

/// What a piece of the outline stands for, beyond its text.
#[derive(Default)]
pub enum Part {
    #[default]
    None,
    /// Of `if`, `while` or `switch`.
    Condition(Expr),
    Stmt(Stmt),
    /// Statements that follow one another in a block.
    Row(Vec<Stmt>),
    Label(Label),
    /// The three clauses of `for`.
    Clauses(Box<(Option<Stmt>, Option<Expr>, Option<Expr>)>),
    /// The use of an unknown macro before a statement.
    MacroHead {
        head: Expr,
        is_loop: bool,
    },
}

pub struct Piece {
    pub text: &'static str,
    pub token: Token,
    pub part: Part,
}

/// The statements being read, as text for the parser.
#[derive(Default)]
pub struct Outline {
    pub pieces: Vec<Piece>,
}

impl Outline {
    pub fn push(&mut self, text: &'static str, token: Token, part: Part) {
        self.pieces.push(Piece { text, token, part });
    }

    /// Adds a whole statement, which starts with `token`.
    pub fn push_statement(&mut self, token: Token, statement: Stmt) {
        let token = Token { span: statement.span, ..token };
        match self.pieces.last_mut() {
            Some(Piece { part: Part::Row(row), .. }) => row.push(statement),
            // After anything else it is the body of a head.
            Some(Piece { text: "{" | "}" | ";", .. }) => {
                self.push(";", token, Part::Row(vec![statement]))
            }
            _ => self.push(";", token, Part::Stmt(statement)),
        }
    }

    /// Ends the block whose `{` is the piece at `open`, and takes it out if nothing in it nests.
    pub fn close_block(&mut self, open: usize, close: Token) -> Option<Stmt> {
        let statements = match &mut self.pieces[open + 1..] {
            [] => Vec::new(),
            [Piece { part: Part::Row(row), .. }] => std::mem::take(row),
            _ => {
                self.push("}", close, Part::None);
                return None;
            }
        };
        let span = cover(self.pieces[open].token.span, close.span);
        self.pieces.truncate(open);
        Some(Stmt { kind: StmtKind::Block(statements), span })
    }
}
