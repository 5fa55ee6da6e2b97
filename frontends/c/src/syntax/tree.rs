//! Runs tree-sitter on an outline, and turns its tree into our syntax.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::LazyLock;

use everypath_ir::Span;
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree, TreeCursor};

use super::ast::{Expr, ExprKind, Loop, Stmt, StmtKind};
use super::operators::too_deep;
use super::outline::{Part, Piece};
use super::{Parsed, SyntaxError};
use crate::limits::{RECOVERY_STEPS, TREE_DEPTH, with_stack};
use crate::token::{Word, cover};

/// The block that `pieces` spell.
pub fn nest(pieces: Vec<Piece>) -> Parsed<Stmt> {
    let (mut text, mut piece_at) = (Vec::new(), Vec::new());
    for (index, piece) in pieces.iter().enumerate() {
        text.extend_from_slice(piece.text.as_bytes());
        piece_at.resize(text.len(), index as u32);
    }
    let error_at = |offset: usize| {
        SyntaxError::near(pieces[piece_at[offset.min(text.len() - 1)] as usize].token)
    };
    let tree = run_parser(&text).map_err(error_at)?;
    if tree.root_node().has_error() {
        return Err(error_at(first_error(&tree)));
    }
    let mut cursor = tree.walk();
    cursor.goto_first_child();
    Walk { cursor, pieces, piece_at, depth: 0 }.stmt()
}

/// The tree; or, if recovery from an error takes too long, about where that error is.
fn run_parser(text: &[u8]) -> Result<Tree, usize> {
    thread_local! {
        static PARSER: RefCell<Parser> = RefCell::new({
            let mut parser = Parser::new();
            parser.set_language(&tree_sitter_c::LANGUAGE.into()).expect("the versions match");
            parser
        });
    }
    let (mut steps, mut last_sound) = (0, 0);
    let mut watch = |state: &ParseState| {
        steps += usize::from(steps > 0 || state.has_error());
        if steps == 0 {
            last_sound = state.current_byte_offset();
        }
        if steps > RECOVERY_STEPS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let tree = PARSER.with_borrow_mut(|parser| {
        parser.reset();
        let options = ParseOptions::new().progress_callback(&mut watch);
        parser.parse_with_options(
            &mut |at, _| text.get(at..).unwrap_or_default(),
            None,
            Some(options),
        )
    });
    tree.ok_or(last_sound)
}

fn first_error(tree: &Tree) -> usize {
    let mut cursor = tree.walk();
    loop {
        let node = cursor.node();
        let mut found = cursor.goto_first_child();
        while found && !cursor.node().has_error() {
            found = cursor.goto_next_sibling();
        }
        if !found {
            return node.start_byte();
        }
    }
}

/// The kinds of statement that an outline can hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Other,
    Block,
    Simple,
    If,
    Do,
    /// A head and one statement.
    Headed,
}

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let language = Language::from(tree_sitter_c::LANGUAGE);
    let shape = |id| match language.node_kind_for_id(id as u16).unwrap_or_default() {
        "compound_statement" => Shape::Block,
        "expression_statement" => Shape::Simple,
        "if_statement" => Shape::If,
        "do_statement" => Shape::Do,
        "while_statement" | "for_statement" | "labeled_statement" => Shape::Headed,
        _ => Shape::Other,
    };
    (0..language.node_kind_count()).map(shape).collect()
});

fn shape(node: Node) -> Shape {
    SHAPES.get(usize::from(node.kind_id())).copied().unwrap_or(Shape::Other)
}

/// Each method reads the node under the cursor, and leaves the cursor on it.
struct Walk<'a> {
    cursor: TreeCursor<'a>,
    pieces: Vec<Piece>,
    piece_at: Vec<u32>,
    depth: usize,
}

impl Walk<'_> {
    /// The index of the node's first piece.
    fn first(&self) -> usize {
        self.piece_at[self.cursor.node().start_byte()] as usize
    }

    fn span(&self) -> Span {
        let last = self.piece_at[self.cursor.node().end_byte().max(1) - 1] as usize;
        cover(self.pieces[self.first()].token.span, self.pieces[last].token.span)
    }

    fn fail<T>(&self) -> Parsed<T> {
        Err(SyntaxError::near(self.pieces[self.first()].token))
    }

    /// Lets `read` walk the children, from the first.
    fn inside<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == TREE_DEPTH.get() {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        self.cursor.goto_first_child();
        let value = with_stack(|| read(self))?;
        self.cursor.goto_parent();
        self.depth -= 1;
        Ok(value)
    }

    /// Moves `count` siblings on.
    fn skip(&mut self, count: usize) -> &mut Self {
        (0..count).for_each(|_| _ = self.cursor.goto_next_sibling());
        self
    }

    /// The statement that is the last child.
    fn body(&mut self) -> Parsed<Box<Stmt>> {
        self.inside(|walk| {
            while walk.cursor.goto_next_sibling() {}
            walk.stmt().map(Box::new)
        })
    }

    fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.inside(|walk| {
            let mut statements = Vec::new();
            while walk.cursor.goto_next_sibling() && walk.cursor.node().is_named() {
                let first = walk.first();
                match &mut walk.pieces[first].part {
                    Part::Row(row) if statements.is_empty() => statements = std::mem::take(row),
                    Part::Row(row) => statements.append(row),
                    _ => statements.push(walk.stmt()?),
                }
            }
            Ok(statements)
        })
    }

    fn stmt(&mut self) -> Parsed<Stmt> {
        let (first, span) = (self.first(), self.span());
        let Piece { token, ref mut part, .. } = self.pieces[first];
        let repeat = |(start, condition, step), body: Box<Stmt>| {
            StmtKind::Loop(Box::new(Loop { start, condition, step, body: *body }))
        };
        let kind = match (shape(self.cursor.node()), std::mem::take(part)) {
            (Shape::Block, _) => StmtKind::Block(self.block()?),
            (Shape::Simple, Part::Stmt(statement)) => return Ok(statement),
            (Shape::If, Part::Condition(condition)) => self.inside(|walk| {
                let then = Box::new(walk.skip(2).stmt()?);
                let otherwise = walk.cursor.goto_next_sibling().then(|| walk.body()).transpose()?;
                Ok(StmtKind::If(condition, then, otherwise))
            })?,
            (Shape::Do, _) => self.inside(Self::do_while)?,
            (Shape::Headed, Part::Condition(value)) if token.word == Word::Switch => {
                StmtKind::Switch(value, self.body()?)
            }
            (Shape::Headed, Part::Condition(condition)) => {
                repeat((None, Some(condition), None), self.body()?)
            }
            (Shape::Headed, Part::Clauses(clauses)) => repeat(*clauses, self.body()?),
            (Shape::Headed, Part::MacroHead { head, is_loop: false }) => {
                StmtKind::MacroBlock(head, self.body()?)
            }
            (Shape::Headed, Part::MacroHead { head, is_loop: true }) => {
                let (span, from_macro) = (head.span, head.from_macro);
                let condition =
                    Expr { kind: ExprKind::MacroLoop(Box::new(head)), span, from_macro };
                repeat((None, Some(condition), None), self.body()?)
            }
            (Shape::Headed, Part::Label(label)) => StmtKind::Labelled(label, self.body()?),
            _ => return self.fail(),
        };
        Ok(Stmt { kind, span })
    }

    fn do_while(&mut self) -> Parsed<StmtKind> {
        let body = Box::new(self.skip(1).stmt()?);
        let head = self.skip(1).first();
        // Any statement is spelled `;`, and here only an empty one will do.
        let is_ended =
            matches!(self.pieces[head + 1].part, Part::Stmt(Stmt { kind: StmtKind::Empty, .. }));
        match std::mem::take(&mut self.pieces[head].part) {
            Part::Condition(condition) if is_ended => Ok(StmtKind::DoWhile(body, condition)),
            _ => self.fail(),
        }
    }
}
