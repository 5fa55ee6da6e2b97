//! Runs tree-sitter on an outline, and turns its tree into our syntax.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::LazyLock;

use everypath_ir::{BinaryOp, Span, UnaryOp};
use smallvec::SmallVec;
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Tree, TreeCursor};

use super::ast::{Expr, ExprKind, Loop, Stmt, StmtKind};
use super::outline::{Outline, Part, Piece, member};
use super::{Parsed, SyntaxError};
use crate::integer::binary_operator;
use crate::limits::{RECOVERY_STEPS, TREE_DEPTH, with_stack};
use crate::token::{FROM_MACRO, Kind, Token, Word, cover};

impl Outline {
    /// Fills in the deferred expressions, and returns the block if there is one.
    pub fn parse(mut self) -> Parsed<Option<Stmt>> {
        let has_block = !self.pieces.is_empty();
        self.pieces.append(&mut self.aside);
        if self.pieces.is_empty() {
            return Ok(None);
        }
        let (mut text, mut piece_at) = (b"{".to_vec(), vec![0]);
        for (index, piece) in self.pieces.iter().enumerate() {
            let (last, first) = (text[text.len() - 1], piece.text.as_bytes()[0]);
            let is_separator = |byte| b"(){};,".contains(&byte);
            text.extend((!is_separator(last) && !is_separator(first)).then_some(b' '));
            text.extend_from_slice(piece.text.as_bytes());
            piece_at.resize(text.len(), index as u32);
        }
        text.push(b'}');
        piece_at.resize(text.len() + 1, self.pieces.len() as u32 - 1);
        let error_at = |offset: usize| {
            SyntaxError::near(self.pieces[piece_at[offset.min(text.len())] as usize].token)
        };
        let tree = run_parser(&text).map_err(error_at)?;
        if tree.root_node().has_error() {
            return Err(error_at(first_error(&tree)));
        }
        let mut cursor = tree.walk();
        cursor.goto_first_child();
        let parts = self.parts;
        let mut walk = Walk { cursor, pieces: &self.pieces, piece_at: &piece_at, parts, depth: 0 };
        let mut statements = walk.block()?.into_iter();
        let block = if has_block { statements.next() } else { None };
        for (deferred, mut statement) in self.deferred.iter().zip(statements) {
            if let StmtKind::Expr(expr) = std::mem::replace(&mut statement.kind, StmtKind::Empty) {
                deferred.get_or_init(|| expr);
            }
        }
        Ok(block)
    }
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

/// The kinds of node that an outline can hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Other,
    Leaf,
    Parenthesized,
    Prefix,
    Update,
    Infix,
    Conditional,
    Call,
    Subscript,
    Field,
    Block,
    Simple,
    If,
    Else,
    While,
    Do,
    For,
    Labelled,
}

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let language = Language::from(tree_sitter_c::LANGUAGE);
    let shape = |id| match language.node_kind_for_id(id as u16).unwrap_or_default() {
        "identifier" | "number_literal" => Shape::Leaf,
        "parenthesized_expression" => Shape::Parenthesized,
        "unary_expression" | "pointer_expression" | "sizeof_expression" => Shape::Prefix,
        "update_expression" => Shape::Update,
        "binary_expression" | "assignment_expression" | "comma_expression" => Shape::Infix,
        "conditional_expression" => Shape::Conditional,

        "call_expression" => Shape::Call,
        "subscript_expression" => Shape::Subscript,
        "field_expression" => Shape::Field,
        "compound_statement" => Shape::Block,
        "expression_statement" | "return_statement" => Shape::Simple,
        "if_statement" => Shape::If,
        "else_clause" => Shape::Else,
        "while_statement" => Shape::While,
        "do_statement" => Shape::Do,
        "for_statement" => Shape::For,
        "labeled_statement" => Shape::Labelled,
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
    pieces: &'a [Piece],
    piece_at: &'a [u32],
    parts: Vec<Part>,
    depth: usize,
}

impl Walk<'_> {
    /// The indices of the node's first and last pieces.
    fn bounds(&self) -> (usize, usize) {
        let range = self.cursor.node().byte_range();
        (self.piece_at[range.start] as usize, self.piece_at[range.end.max(1) - 1] as usize)
    }

    fn span(&self, (first, last): (usize, usize)) -> Span {
        cover(self.pieces[first].token.span, self.pieces[last].token.span)
    }

    fn part(&mut self, piece: usize) -> Part {
        let part = self.pieces[piece].part;
        part.map_or(Part::None, |index| std::mem::take(&mut self.parts[index as usize]))
    }

    fn fail<T>(&self) -> Parsed<T> {
        Err(SyntaxError::near(self.pieces[self.bounds().0].token))
    }

    /// Lets `read` walk the children, from the first.
    fn inside<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == TREE_DEPTH.get() {
            let reason = TREE_DEPTH
                .refusal(format_args!("its syntax is more than {TREE_DEPTH} levels deep"));
            return Err(SyntaxError { span: self.span(self.bounds()), reason });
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

    /// The expression under the cursor, if that is one; then moves to the token after it.
    fn optional_expr(&mut self) -> Parsed<Option<Expr>> {
        if shape(self.cursor.node()) == Shape::Other {
            return Ok(None);
        }
        let expr = self.expr()?;
        self.skip(1);
        Ok(Some(expr))
    }

    fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.inside(|walk| {
            let mut statements = Vec::new();
            while walk.cursor.goto_next_sibling() && walk.cursor.node().is_named() {
                statements.push(walk.stmt()?);
            }
            Ok(statements)
        })
    }

    fn stmt(&mut self) -> Parsed<Stmt> {
        let (bounds, shape) = (self.bounds(), shape(self.cursor.node()));
        let (word, span) = (self.pieces[bounds.0].token.word, self.span(bounds));
        let kind = match shape {
            Shape::Block => StmtKind::Block(self.block()?),
            Shape::Simple if bounds.0 == bounds.1 => match self.part(bounds.0) {
                Part::Stmt(statement) => return Ok(statement),
                _ => StmtKind::Empty,
            },
            Shape::Simple if word == Word::Return => {
                StmtKind::Return(self.inside(|walk| walk.skip(1).optional_expr())?)
            }
            Shape::Simple => StmtKind::Expr(self.inside(Self::expr)?),
            Shape::If => self.inside(|walk| {
                let (condition, then) = (walk.skip(1).expr()?, walk.skip(1).stmt()?);
                let has_else = walk.cursor.goto_next_sibling();
                let otherwise =
                    has_else.then(|| walk.inside(|walk| walk.skip(1).stmt())).transpose()?;
                Ok(StmtKind::If(condition, Box::new(then), otherwise.map(Box::new)))
            })?,
            Shape::While => {
                let (head, body) =
                    self.inside(|walk| Ok((walk.skip(1).expr()?, walk.skip(1).stmt()?)))?;
                match self.part(bounds.0) {
                    Part::MacroHead { is_loop: false } => {
                        StmtKind::MacroBlock(head, Box::new(body))
                    }
                    Part::MacroHead { is_loop: true } => {
                        let (span, from_macro) = (head.span, head.from_macro);
                        let condition = Some(Expr {
                            kind: ExprKind::MacroLoop(Box::new(head)),
                            span,
                            from_macro,
                        });
                        StmtKind::Loop(Box::new(Loop { start: None, condition, step: None, body }))
                    }
                    _ if word == Word::Switch => StmtKind::Switch(head, Box::new(body)),
                    _ => StmtKind::Loop(Box::new(Loop {
                        start: None,
                        condition: Some(head),
                        step: None,
                        body,
                    })),
                }
            }
            Shape::Do => self.inside(|walk| {
                Ok(StmtKind::DoWhile(Box::new(walk.skip(1).stmt()?), walk.skip(2).expr()?))
            })?,
            Shape::For => self.inside(Self::for_loop)?,
            Shape::Labelled => match self.part(bounds.0) {
                Part::Label(label) => {
                    StmtKind::Labelled(label, Box::new(self.inside(|walk| walk.skip(2).stmt())?))
                }
                _ => return self.fail(),
            },
            _ => return self.fail(),
        };
        Ok(Stmt { kind, span })
    }

    fn for_loop(&mut self) -> Parsed<StmtKind> {
        let start = match self.skip(2).optional_expr()? {
            Some(expr) => Some(Stmt { span: expr.span, kind: StmtKind::Expr(expr) }),
            None => match self.part(self.bounds().0) {
                Part::Stmt(declaration) => Some(declaration),
                _ => None,
            },
        };
        let (condition, step) = (self.skip(1).optional_expr()?, self.skip(1).optional_expr()?);
        Ok(StmtKind::Loop(Box::new(Loop { start, condition, step, body: self.skip(1).stmt()? })))
    }

    fn expr(&mut self) -> Parsed<Expr> {
        let bounds @ (first, last) = self.bounds();
        let mut operator = self.pieces[first].token;
        let kind = match shape(self.cursor.node()) {
            Shape::Leaf => {
                return match self.part(first) {
                    Part::Expr(expr) => Ok(expr),
                    _ => self.fail(),
                };
            }
            Shape::Parenthesized => return self.inside(|walk| walk.skip(1).expr()),
            Shape::Block => ExprKind::Block(self.block()?),
            Shape::Prefix => match (self.part(first), self.inside(|walk| walk.skip(1).expr())?) {
                (Part::Type(ty), operand) => ExprKind::Cast(ty, Box::new(operand)),
                (_, operand) => prefix(operator, operand),
            },
            Shape::Update
                if self.pieces[last].token.kind == Kind::Step && operator.kind != Kind::Step =>
            {
                operator = self.pieces[last].token;
                return Ok(postfix(self.inside(Self::expr)?, operator, self.span(bounds)));
            }
            Shape::Update => step(self.inside(|walk| walk.skip(1).expr())?, operator, false),
            Shape::Infix => self.inside(|walk| {
                let left = walk.expr()?;
                operator = walk.pieces[walk.skip(1).bounds().0].token;
                Ok(infix(operator, Box::new([left, walk.skip(1).expr()?])))
            })?,
            Shape::Conditional => self.inside(|walk| {
                let (condition, then) = (walk.expr()?, walk.skip(2).optional_expr()?);
                let otherwise = walk.skip(1).expr()?;
                Ok(match then {
                    Some(then) => ExprKind::Conditional(Box::new([condition, then, otherwise])),
                    None => ExprKind::OrElse(Box::new([condition, otherwise])),
                })
            })?,
            Shape::Call if operator.word == Word::Generic && self.is_call_of_leaf() => {
                ExprKind::Generic(self.inside(|walk| walk.skip(1).arguments())?)
            }
            Shape::Call => self.inside(|walk| {
                Ok(ExprKind::Call(Box::new(walk.expr()?), walk.skip(1).arguments()?))
            })?,
            Shape::Subscript => ExprKind::Index(
                self.inside(|walk| Ok(Box::new([walk.expr()?, walk.skip(2).expr()?])))?,
            ),
            Shape::Field => {
                let [operator, name] = [last - 1, last].map(|piece| self.pieces[piece].token);
                member(self.inside(Self::expr)?, operator, name.text, self.span(bounds))
            }
            _ => return self.fail(),
        };
        Ok(Expr { kind, span: self.span(bounds), from_macro: operator.has(FROM_MACRO) })
    }

    fn is_call_of_leaf(&self) -> bool {
        self.cursor.node().child(0).is_some_and(|callee| shape(callee) == Shape::Leaf)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.inside(|walk| {
            let mut arguments = SmallVec::<[Expr; 4]>::new();
            while let Some(argument) = walk.skip(1).optional_expr()? {
                arguments.push(argument);
            }
            Ok(arguments.into_vec())
        })
    }
}

fn prefix(operator: Token, operand: Expr) -> ExprKind {
    let zero = Expr {
        kind: ExprKind::Int(0, crate::integer::Int::INT),
        span: operator.span,
        from_macro: false,
    };
    match operator.as_str() {
        "!" => ExprKind::Unary(UnaryOp::Not, Box::new(operand)),
        "*" => ExprKind::Deref(Box::new(operand)),
        "&" => ExprKind::AddressOf(Box::new(operand)),
        "-" => ExprKind::Unary(UnaryOp::Negate, Box::new(operand)),
        "~" => ExprKind::Unary(UnaryOp::Complement, Box::new(operand)),
        "+" => ExprKind::Binary(BinaryOp::Add, Box::new([operand, zero])),
        _ if operator.word == Word::SizeOf => ExprKind::SizeOf(Box::new(operand)),
        _ => ExprKind::AlignOf(Box::new(operand)),
    }
}

fn step(target: Expr, operator: Token, postfix: bool) -> ExprKind {
    let op = if operator.as_str() == "++" { BinaryOp::Add } else { BinaryOp::Sub };
    ExprKind::Step { target: Box::new(target), op, postfix }
}

/// The grammar reads `!n--` as `(!n)--`, so the step is moved in to what it can apply to.
fn postfix(mut target: Expr, operator: Token, span: Span) -> Expr {
    let moved = |operand: Box<Expr>| {
        let span = cover(operand.span, operator.span);
        Box::new(with_stack(|| postfix(*operand, operator, span)))
    };
    let kind = match std::mem::replace(&mut target.kind, ExprKind::Unknown) {
        ExprKind::Unary(op, operand) => ExprKind::Unary(op, moved(operand)),
        ExprKind::Cast(ty, operand) => ExprKind::Cast(ty, moved(operand)),
        kind => {
            target.kind = kind;
            step(target, operator, true)
        }
    };
    Expr { kind, span, from_macro: operator.has(FROM_MACRO) }
}

fn infix(operator: Token, operands: Box<[Expr; 2]>) -> ExprKind {
    let spelling = operator.as_str();
    match (operator.kind, binary_operator(spelling)) {
        (_, Some(op)) => ExprKind::Binary(op, operands),
        (Kind::Comma, _) => ExprKind::Comma(operands),
        (Kind::Assign | Kind::Update, _) => {
            ExprKind::Assign(binary_operator(&spelling[..spelling.len() - 1]), operands)
        }
        _ if spelling == "&&" => ExprKind::And(operands),
        _ => ExprKind::Or(operands),
    }
}
