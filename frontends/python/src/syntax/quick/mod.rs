//! Reads ordinary, valid Python with Ruff's parser, which takes a seventh of tree-sitter's time.
//!
//! The tree has the shape that tree-sitter's grammar gives, so the rest of the front end serves both.
//! A file with an error, with very deep nesting, or with a construct that is not copied here is
//! left to tree-sitter.

mod expressions;
mod signatures;
mod statements;
#[cfg(test)]
mod tests;

use everypath_ir::Span;
use ruff_text_size::Ranged;

use super::builder::Builder;
use super::{Kind, Tree, kind};

/// Ruff parses and drops its tree by recursion, so a file may take stack in proportion to its size.
const LARGEST: usize = 512 << 10;
const STACK_PER_BYTE: usize = 256;
/// Levels of syntax. It is below all the limits that tree-sitter's way reports.
const DEEPEST: usize = 100;

pub fn parse(text: &str) -> Option<Tree> {
    (text.len() <= LARGEST).then_some(())?;
    let stack = (text.len() + 4096) * STACK_PER_BYTE;
    stacker::maybe_grow(stack, stack, || {
        let module = ruff_python_parser::parse_module(text).ok()?.into_syntax();
        let mut copier = Copier { text, out: Builder::new(text) };
        copier.node(Kind::Module, Span::new(0..text.len()), |it| it.statements(&module.body))?;
        copier.out.finish().filter(|tree| tree.problems.is_empty())
    })
}

/// Its methods give `None` for what they do not copy.
struct Copier<'s> {
    text: &'s str,
    out: Builder<'s>,
}

fn span(node: &impl Ranged) -> Span {
    Span { start: node.start().to_u32(), end: node.end().to_u32() }
}

impl Copier<'_> {
    fn node(
        &mut self,
        kind: Kind,
        span: Span,
        children: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        (self.out.depth() < DEEPEST).then_some(())?;
        if self.out.open(kind, span) {
            children(self)?;
            self.out.close();
        }
        Some(())
    }

    fn leaf(&mut self, kind: Kind, span: Span) -> Option<()> {
        self.node(kind, span, |_| Some(()))
    }

    fn identifier(&mut self, name: &impl Ranged) -> Option<()> {
        self.out.identifier(span(name));
        Some(())
    }

    /// Gives the open node a keyword or an operator.
    fn token(&mut self, spelling: &str) -> Option<()> {
        self.out.token(kind::token(spelling)?, Span::default());
        Some(())
    }

    /// The bytes from `offset` on that are not blank or in comments. No string may lie on the way.
    fn marks(&self, offset: u32) -> impl Iterator<Item = (u32, u8)> {
        let mut is_comment = false;
        (offset..).zip(self.text[offset as usize..].bytes()).filter(move |&(_, byte)| {
            is_comment = byte == b'#' || (is_comment && !b"\r\n".contains(&byte));
            !is_comment && !byte.is_ascii_whitespace() && byte != b'\\'
        })
    }

    /// The end of an operand with its parentheses, where an operator or a keyword follows them.
    fn end_with_parentheses(&self, operand: &impl Ranged) -> u32 {
        let end = span(operand).end;
        self.marks(end).take_while(|it| it.1 == b')').last().map_or(end, |it| it.0 + 1)
    }

    /// Where the next word starts.
    fn next_word(&self, offset: u32) -> Option<u32> {
        self.marks(offset).find(|it| it.1.is_ascii_alphabetic()).map(|it| it.0)
    }
}
