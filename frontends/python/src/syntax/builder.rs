//! Builds a [`Tree`] from the nodes that a parser found, given in preorder.

use std::borrow::Cow;

use everypath_ir::{BinaryOp, Constant, Span, Symbol};
use unicode_normalization::UnicodeNormalization;

use super::{Kind, Node, NodeData, Problem, Token, Tree, literal};
use crate::limits;

const MINUS: Token = Token::Operator(BinaryOp::Sub);

pub struct Builder<'s> {
    text: &'s str,
    tree: Tree,
    open: Vec<Open>,
    misread: bool,
}

/// A node whose children are still coming.
#[derive(Clone, Copy)]
struct Open {
    index: usize,
    /// The class whose name mangles private names here.
    class: Option<Symbol>,
}

impl<'s> Builder<'s> {
    pub fn new(text: &'s str) -> Self {
        let tree = Tree { nodes: Vec::with_capacity(text.len() / 8), ..Tree::default() };
        Self { text, tree, open: Vec::new(), misread: false }
    }

    /// `None` if an assignment such as `type(x).a = 1` was taken for a type alias.
    pub fn finish(self) -> Option<Tree> {
        (!self.misread).then_some(self.tree)
    }

    /// How many nodes are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn comma(&mut self) {
        self.parent().has_comma = true;
    }

    pub fn token(&mut self, token: Token, span: Span) {
        let parent = self.parent();
        if parent.kind == Kind::Comparison {
            self.push(Kind::Comparator, span, Constant::Unknown).token = token;
        } else if parent.token != Token::Async {
            parent.token = token;
        }
    }

    pub fn integer(&mut self, span: Span) {
        self.literal(span, literal::integer(&self.text[span.range()]));
    }

    pub fn identifier(&mut self, span: Span) {
        let name = self.mangled(&self.text[span.range()]);
        self.push(Kind::Identifier, span, Constant::Str(name));
    }

    fn parent(&mut self) -> &mut NodeData {
        let index = self.open.last().map_or(0, |open| open.index);
        &mut self.tree.nodes[index]
    }

    fn push(&mut self, kind: Kind, span: Span, value: Constant) -> &mut NodeData {
        let is_starred = self.text.as_bytes().get(span.start as usize) == Some(&b'*');
        let token = Token::None;
        let node = NodeData { kind, token, has_comma: false, is_starred, size: 1, span, value };
        self.tree.nodes.push_mut(node)
    }

    pub fn literal(&mut self, span: Span, mut value: Constant) {
        // In a pattern, a sign is a token of whatever holds the number.
        let parent = self.parent();
        if parent.token == MINUS
            && !matches!(parent.kind, Kind::Unary | Kind::Binary | Kind::Augmented)
        {
            parent.token = Token::None;
            value = negated(value);
        }
        self.push(Kind::Literal, span, value);
    }

    /// Says whether the node was opened to take children; it may have become a literal.
    pub fn open(&mut self, kind: Kind, span: Span) -> bool {
        let text = &self.text[span.range()];
        if kind == Kind::Formatted && !literal::is_formatted(text.as_bytes()) {
            if text.starts_with('`') {
                self.tree.problems.push(Problem::python2(span, "backquotes"));
            }
            let is_docstring = self.parent().kind == Kind::Expression;
            let value = if is_docstring { Constant::Unknown } else { literal::string(text) };
            self.push(Kind::Literal, span, value);
            return false;
        }
        if self.open.len() >= limits::SYNTAX_DEPTH.get() && can_be_cut(kind) {
            let reason = limits::SYNTAX_DEPTH
                .refusal(format_args!("nested more than {} levels deep", limits::SYNTAX_DEPTH));
            self.tree.problems.push(Problem::new(span, reason));
            self.push(Kind::Literal, span, Constant::Unknown);
            return false;
        }
        let class = self.open.last().and_then(|parent| {
            let node = self.node(parent.index);
            if kind == Kind::Block && node.is(Kind::Class) {
                return Some(self.node(parent.index + 1).written_name());
            }
            parent.class
        });
        self.open.push(Open { index: self.tree.nodes.len(), class });
        self.push(kind, span, Constant::Unknown);
        true
    }

    fn node(&self, index: usize) -> Node<'_> {
        Node { tree: &self.tree, index: index as u32 }
    }

    fn mangled(&mut self, text: &str) -> Symbol {
        let text: Cow<str> = if text.is_ascii() { text.into() } else { text.nfkc().collect() };
        let name = Symbol::new(&text);
        if !text.starts_with("__") || text.ends_with("__") {
            return name;
        }
        let class = self.open.last().and_then(|open| open.class);
        match class.map_or("", |class| class.as_str().trim_start_matches('_')) {
            "" => name,
            class => {
                let mangled = Symbol::new(&format!("_{class}{text}"));
                self.tree.unmangled.insert(mangled, name);
                mangled
            }
        }
    }

    pub fn close(&mut self) {
        let Some(Open { index, .. }) = self.open.pop() else { return };
        self.tree.nodes[index].size = (self.tree.nodes.len() - index) as u32;
        let node = self.node(index);
        let text = &self.text[node.span().range()];
        match node.kind() {
            Kind::Unary => match (node.token(), node.child(0).literal()) {
                (MINUS, Some(value)) => self.fold(index, negated(value)),
                (Token::Operator(BinaryOp::Add), Some(value)) => self.fold(index, value),
                _ => {}
            },
            Kind::Concatenation if node.children().all(|part| part.is(Kind::Literal)) => {
                let parts = node.children().map(|part| match part.literal() {
                    Some(Constant::Str(text)) => Some(text.as_str()),
                    _ => None,
                });
                let whole = parts.collect::<Option<String>>();
                self.fold(index, whole.map_or(Constant::Unknown, |text| literal::of_text(&text)));
            }
            Kind::ImportDots => {
                let dots = Constant::Int(text.matches('.').count() as i64);
                self.fold(index, dots);
            }
            Kind::Conditional => self.widen_walrus(index),
            Kind::TypeAlias => self.misread |= text[4..].trim_start().starts_with(['(', '[']),
            _ => {
                let problem = self.objection(node);
                self.tree.problems.extend(problem);
            }
        }
    }

    /// Replaces the last subtree by a literal.
    fn fold(&mut self, index: usize, value: Constant) {
        let span = self.tree.nodes[index].span;
        self.tree.nodes.truncate(index);
        self.push(Kind::Literal, span, value);
    }

    /// The grammar reads `x := a if c else b` as `(x := a) if c else b`.
    fn widen_walrus(&mut self, index: usize) {
        let [conditional, walrus, name, value, ..] = &mut self.tree.nodes[index..] else { return };
        if walrus.kind == Kind::Walrus && walrus.span.start == conditional.span.start {
            let span = Span { start: value.span.start, ..conditional.span };
            let inner = NodeData { span, size: conditional.size - 2, ..*conditional };
            conditional.kind = Kind::Walrus;
            (*walrus, *name) = (*name, inner);
        }
    }

    /// What the grammar accepts and Python 3 does not.
    fn objection(&self, node: Node) -> Option<Problem> {
        let span = node.span();
        let python2 = |construct| Some(Problem::python2(span, construct));
        match node.kind() {
            Kind::Print if !node.child(0).is(Kind::PrintTarget) => python2("`print` statement"),
            Kind::Exec => python2("`exec` statement"),
            Kind::Raise if node.find(Kind::Tuple).is_some_and(|list| self.is_bare(list)) => {
                python2("`raise` with a comma")
            }
            // Python 3.14 reads two classes here, but classes are seldom in lower case.
            Kind::Except if node.has_comma() && node.children().count() == 3 => {
                let second = node.child(1).name().as_str();
                let is_variable = second.starts_with(char::is_lowercase) && second != "error";
                is_variable.then(|| python2("`except` with a comma"))?
            }
            Kind::Parameters => {
                let mut patterns = node.children().map(|each| match each.kind() {
                    Kind::DefaultParameter => each.child(0),
                    _ => each,
                });
                patterns
                    .any(|each| each.is(Kind::TuplePattern))
                    .then(|| python2("tuple parameter"))?
            }
            Kind::Try
                if !node.children().any(|c| matches!(c.kind(), Kind::Except | Kind::Finally)) =>
            {
                Some(Problem::new(span, "syntax error: `try` without `except` or `finally`"))
            }
            Kind::Block if node.size() == 1 => {
                let header = self.tree.nodes[self.open.last()?.index].span;
                Some(Problem::new(header, "syntax error: expected an indented block"))
            }
            _ => None,
        }
    }

    fn is_bare(&self, tuple: Node) -> bool {
        !self.text[tuple.span().range()].starts_with('(')
    }
}

fn negated(value: Constant) -> Constant {
    match value {
        Constant::Int(number) => number.checked_neg().map_or(Constant::Unknown, Constant::Int),
        _ => Constant::Unknown,
    }
}

/// Whether a literal may stand in its place. Other kinds are parts that their parent relies on,
/// and cannot nest without one of these between them.
fn can_be_cut(kind: Kind) -> bool {
    use Kind::*;
    let is_part = matches!(
        kind,
        Arguments | KeywordArgument | Pair | ForClause | IfClause | Parameters | DefaultParameter
    );
    !is_part && !matches!(kind, DottedName | KeywordPattern | StarPattern | TypeArguments)
}
