//! The syntax of a file as one flat array, which is cheap to walk many times.
//!
//! Comments, punctuation and parentheses are gone, literals have their values, and identifiers
//! are normalised and mangled. The tree has no errors: a damaged line is replaced by a harmless
//! one, and recorded as a [`Problem`].

mod builder;
mod flatten;
mod kind;
mod lines;
mod literal;
mod parse;
mod quick;
mod repair;

use everypath_ir::{Constant, Span, Symbol, sym};
use rustc_hash::FxHashMap;

pub use kind::{Kind, Token};
pub use parse::parse;

/// A parsed file.
#[derive(Default)]
pub struct Tree {
    /// In preorder.
    nodes: Vec<NodeData>,
    /// The spelling in the source of each mangled name.
    unmangled: FxHashMap<Symbol, Symbol>,
    pub problems: Vec<Problem>,
}

/// Source that is not in the tree as it was written.
#[derive(Clone)]
pub struct Problem {
    pub span: Span,
    pub reason: String,
    /// It would be right in Python 2.
    python2: bool,
}

impl Problem {
    pub fn new(span: Span, reason: impl Into<String>) -> Self {
        Self { span, reason: reason.into(), python2: false }
    }

    fn python2(span: Span, construct: &str) -> Self {
        Self { span, reason: format!("Python 2 syntax ({construct})"), python2: true }
    }
}

#[derive(Clone, Copy)]
struct NodeData {
    kind: Kind,
    token: Token,
    has_comma: bool,
    is_starred: bool,
    /// The number of nodes in the subtree, this one included.
    size: u32,
    span: Span,
    /// A literal's value, or an identifier's name as a string.
    value: Constant,
}

impl Tree {
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// `name` without the mangling of private names.
    pub fn as_written(&self, name: Symbol) -> Symbol {
        self.unmangled.get(&name).copied().unwrap_or(name)
    }
}

/// A place in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    pub index: u32,
}

impl<'t> Node<'t> {
    fn data(self) -> &'t NodeData {
        &self.tree.nodes[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.data().kind
    }

    pub fn is(self, kind: Kind) -> bool {
        self.kind() == kind
    }

    pub fn span(self) -> Span {
        self.data().span
    }

    /// The last keyword or operator of interest among its own tokens.
    pub fn token(self) -> Token {
        self.data().token
    }

    /// Whether one of its own tokens is a comma, which tells `(a,)` from `(a)`.
    pub fn has_comma(self) -> bool {
        self.data().has_comma
    }

    /// Whether it starts with `*` or `**`. The grammar may bind the star to just the first name
    /// of `*a.b()`, so the kind does not tell.
    pub fn is_starred(self) -> bool {
        self.data().is_starred
    }

    /// The number of nodes in the subtree.
    pub fn size(self) -> usize {
        self.data().size as usize
    }

    /// The value, if it is a literal.
    pub fn literal(self) -> Option<Constant> {
        self.is(Kind::Literal).then(|| self.data().value)
    }

    /// The name of an identifier; empty for any other node.
    pub fn name(self) -> Symbol {
        match self.data().value {
            Constant::Str(name) if self.is(Kind::Identifier) => name,
            _ => sym!(""),
        }
    }

    /// The name of an identifier where Python does not mangle it.
    pub fn written_name(self) -> Symbol {
        self.tree.as_written(self.name())
    }

    pub fn children(self) -> Children<'t> {
        Children { tree: self.tree, next: self.index + 1, end: self.index + self.data().size }
    }

    /// The node and all below it, in source order.
    pub fn subtree(self) -> impl Iterator<Item = Node<'t>> {
        (self.index..self.index + self.data().size).map(move |index| Node { index, ..self })
    }

    /// A child that the grammar guarantees.
    pub fn child(self, position: usize) -> Node<'t> {
        self.children().nth(position).expect("the grammar requires this child")
    }

    /// The last child of a node that the grammar never leaves empty.
    pub fn last(self) -> Node<'t> {
        self.children().last().expect("the grammar requires a child")
    }

    pub fn find(self, kind: Kind) -> Option<Node<'t>> {
        self.children().find(|child| child.is(kind))
    }

    /// The arguments of a call.
    pub fn arguments(self) -> Children<'t> {
        let list = self.child(1);
        match list.kind() {
            Kind::Arguments => list.children(),
            _ => Children { next: list.index, ..list.children() },
        }
    }

    /// Whether it is an argument that fills exactly one position.
    pub fn is_positional(self) -> bool {
        !self.is_starred() && !self.is(Kind::KeywordArgument)
    }

    /// The `a` of `a.b.c`, if the node is such a dotted name.
    pub fn dotted_root(mut self) -> Option<Node<'t>> {
        while self.is(Kind::Attribute) {
            self = self.child(0);
        }
        self.is(Kind::Identifier).then_some(self)
    }

    /// The target of a trailing `as`, which the grammar binds tighter than `else` and `lambda`.
    pub fn alias(mut self) -> Option<Node<'t>> {
        while matches!(self.kind(), Kind::Conditional | Kind::Lambda) {
            self = self.last();
        }
        self.is(Kind::As).then(|| self.last())
    }

    /// Whether it is `TYPE_CHECKING`, under any module name.
    pub fn is_type_checking(self) -> bool {
        let name = if self.is(Kind::Attribute) { self.last() } else { self };
        name.name() == sym!("TYPE_CHECKING")
    }

    /// The identifier that a parameter binds; none for `*` and `/`.
    pub fn parameter_name(mut self) -> Option<Node<'t>> {
        while !self.is(Kind::Identifier) {
            self = self.children().next()?;
        }
        Some(self)
    }

    /// The parameters of a function or a lambda.
    pub fn parameters(self) -> impl Iterator<Item = Node<'t>> {
        self.find(Kind::Parameters).into_iter().flat_map(Node::children)
    }

    /// The default value of a parameter.
    pub fn default_value(self) -> Option<Node<'t>> {
        self.is(Kind::DefaultParameter).then(|| self.last())
    }
}

/// The children of a node, in order.
#[derive(Clone)]
pub struct Children<'t> {
    tree: &'t Tree,
    next: u32,
    end: u32,
}

impl<'t> Iterator for Children<'t> {
    type Item = Node<'t>;

    fn next(&mut self) -> Option<Node<'t>> {
        let node = (self.next < self.end).then_some(Node { tree: self.tree, index: self.next })?;
        self.next += node.data().size;
        Some(node)
    }
}
