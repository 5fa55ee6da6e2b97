//! A file as written. Formulas, paths, edge tests and arguments share one tree, because a
//! parenthesis or a definition's argument may hold any of them.

use std::ops::Range;

use crate::automaton::Comparison;

pub type Span = Range<usize>;

#[derive(Debug, Default)]
pub struct File {
    pub documentation: String,
    /// The path that each `import` names, with the whole statement.
    pub imports: Vec<(Word, Span)>,
    pub definitions: Vec<Let>,
    pub rules: Vec<RuleItem>,
    pub find: Option<Find>,
}

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Let {
    /// From `let` to `;`.
    pub span: Span,
    pub name: Word,
    pub params: Vec<Word>,
    pub body: Expr,
}

#[derive(Debug, Default)]
pub struct RuleItem {
    pub name: Word,
    pub documentation: String,
    /// From its documentation to its closing brace.
    pub span: Span,
    pub languages: Vec<Word>,
    pub severity: Option<Word>,
    pub default: Option<Word>,
    pub message: Option<Word>,
    pub cycle: Option<(Word, Word)>,
    pub derived: Option<Word>,
    pub at: Option<Word>,
    pub cwe: Vec<u32>,
    pub tags: Vec<Word>,
    pub body: Option<RuleBody>,
}

#[derive(Debug)]
pub enum RuleBody {
    Match(Expr),
    Protocol(Expr),
}

#[derive(Debug)]
pub struct Find {
    /// `None` for a bare pattern, which finds all that it binds.
    pub columns: Option<Vec<Expr>>,
    pub body: Expr,
    pub having: Option<Expr>,
    /// Each key, and whether it descends.
    pub order: Vec<(Expr, bool)>,
    pub limit: Option<usize>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Wildcard,
    Empty,
    Int(i64),
    Text(String),
    /// A label, a variable, a parameter or a definition. `args` is `None` without parentheses.
    Name {
        name: Word,
        style: NameStyle,
        args: Option<Vec<Expr>>,
    },
    Vertex {
        place: Option<Word>,
        test: Option<Box<Expr>>,
    },
    Constraint(Box<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    Local(Vec<Word>, Box<Expr>),
    Noted(Box<Expr>, Word),
    Unary(Unary, Box<Expr>),
    List(Joint, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameStyle {
    Bare,
    /// `<name>`
    Quoted,
    /// `$name`
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// `!`
    Except,
    Backward,
    Star,
    Plus,
    Optional,
    Reported,
    Not,
    Every,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joint {
    /// `&`
    Both,
    Sequence,
    Choice,
    And,
    Or,
}

impl Expr {
    /// The name, if this is nothing but a bare one.
    pub fn as_word(&self) -> Option<&Word> {
        match &self.kind {
            Kind::Name { name, style: NameStyle::Bare, args: None } => Some(name),
            _ => None,
        }
    }

    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Wildcard | Kind::Empty | Kind::Int(_) | Kind::Text(_) => Vec::new(),
            Kind::Name { args, .. } => args.iter().flatten().collect(),
            Kind::Vertex { test, .. } => test.as_deref().into_iter().collect(),
            Kind::Compare(left, _, right) => vec![left, right],
            Kind::Constraint(inner)
            | Kind::Local(_, inner)
            | Kind::Noted(inner, _)
            | Kind::Unary(_, inner) => vec![inner],
            Kind::List(_, items) => items.iter().collect(),
        }
    }
}
