//! The syntax of one function or declaration, kept only until it is lowered.

use std::ops::Range;
use std::sync::Arc;

use everypath_ir::attributes::FunctionAttributes;
use everypath_ir::{BinaryOp, Span, Symbol, UnaryOp};

use crate::integer::Int;
use crate::limits::with_stack;
use crate::mark::Mark;
use crate::types::{Enumerator, Placement, Ty};

/// An expression inside a declaration or label, which types may share. The default is one that
/// could not be read.
#[derive(Clone, Default)]
pub struct SharedExpr(Option<Arc<Expr>>);

impl SharedExpr {
    pub fn new(expr: Expr) -> Self {
        Self(Some(Arc::new(expr)))
    }

    pub fn get(&self) -> Option<&Expr> {
        self.0.as_deref()
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Its operator was written in the body of a macro.
    pub from_macro: bool,
    /// That of its operator: the parenthesis of a call, the `?` of a conditional.
    pub mark: Mark,
}

pub enum ExprKind {
    Unknown,
    Int(i64, Int),
    Float,
    /// With the type of its elements, and their number unless an unknown macro is among its parts.
    Str(Symbol, Int, Option<u32>),
    Name(Symbol),
    /// The operand of `sizeof`, or an argument of something that only looks like a function.
    Type(Ty),
    Unary(UnaryOp, Box<Expr>),
    Deref(Box<Expr>),
    AddressOf(Box<Expr>),
    LabelAddress(Symbol),
    /// `++` or `--`.
    Step {
        target: Box<Expr>,
        op: BinaryOp,
        postfix: bool,
    },
    Binary(BinaryOp, Box<[Expr; 2]>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Comma(Box<[Expr; 2]>),
    Assign(Option<BinaryOp>, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    /// GNU's `a ?: b`.
    OrElse(Box<[Expr; 2]>),
    Cast(Ty, Box<Expr>),
    SizeOf(Box<Expr>),
    AlignOf(Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    /// The controlling expression, then types and results in turn. `default` is `Unknown`.
    Generic(Vec<Expr>),
    Index(Box<[Expr; 2]>),
    /// `p->name` is a member of `*p`.
    Member(Box<Expr>, Symbol),
    CompoundLiteral(Ty, Box<Initializer>),
    /// The head of a loop made by a macro that we have no definition of: whether to go round again.
    MacroLoop(Box<Expr>),
    Block(Vec<Stmt>),
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// That of its first token.
    pub mark: Mark,
}

pub enum StmtKind {
    Empty,
    Expr(Expr),
    Declaration(Box<Declaration>),
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    /// `while` and `for`.
    Loop(Box<Loop>),
    DoWhile(Box<Stmt>, Expr),
    /// A macro that we have no definition of, followed by a block.
    MacroBlock(Expr, Box<Stmt>),
    Switch(Expr, Box<Stmt>),
    Labelled(Label, Box<Stmt>),
    Goto(Symbol),
    ComputedGoto(SharedExpr),
    Break,
    Continue,
    Return(Option<Expr>),
    Asm(Box<Asm>),
    /// GNU's `__label__`.
    LocalLabels(Vec<Symbol>),
}

pub struct Loop {
    pub start: Option<Stmt>,
    pub condition: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Stmt,
}

pub enum Label {
    Named(Symbol),
    Case(SharedExpr, Option<SharedExpr>),
    Default,
}

#[derive(Default)]
pub struct Asm {
    /// Each with whether it is read as well.
    pub outputs: Vec<(SharedExpr, bool)>,
    /// Each with whether it is passed in memory.
    pub inputs: Vec<(SharedExpr, bool)>,
    pub labels: Vec<Symbol>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum StorageClass {
    #[default]
    None,
    Typedef,
    Static,
    Extern,
}

#[derive(Default)]
pub struct Declaration {
    pub storage: StorageClass,
    /// The tags and enumerators that its specifiers define.
    pub tags: Vec<(Symbol, Ty)>,
    pub enumerators: Vec<Enumerator>,
    pub declarators: Vec<Declarator>,
}

pub struct Declarator {
    pub name: Symbol,
    pub span: Span,
    pub from_macro: bool,
    /// That of its `=`, or else of its name.
    pub mark: Mark,
    pub ty: Ty,
    pub is_const: bool,
    pub attributes: Attributes,
    pub initializer: Option<Initializer>,
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub noreturn: bool,
    pub constexpr: bool,
    pub cleanup: Option<Symbol>,
    /// It carries a macro that we have no definition of, which may name a cleanup.
    pub unexplained: bool,
    pub placement: Placement,
    pub pack: Option<u8>,
    pub is_transparent: bool,
    /// `_Complex`, `mode` or `vector_size` makes the type another than is written.
    pub changes_type: bool,
    pub of_function: Option<Box<FunctionAttributes>>,
}

pub enum Initializer {
    Expr(SharedExpr),
    List(Vec<(Vec<Designator>, Initializer)>),
    /// At file scope: its tokens, to be read when the names around it are known.
    Unread(Range<usize>),
}

pub enum Designator {
    Field(Symbol),
    Index(SharedExpr),
    Range,
}

// Trees can be deeper than any stack, so they are taken apart with care too.
impl Drop for Expr {
    fn drop(&mut self) {
        if !matches!(self.kind, ExprKind::Unknown | ExprKind::Name(_) | ExprKind::Int(..)) {
            with_stack(|| self.kind = ExprKind::Unknown);
        }
    }
}

impl Drop for Stmt {
    fn drop(&mut self) {
        with_stack(|| self.kind = StmtKind::Empty);
    }
}
