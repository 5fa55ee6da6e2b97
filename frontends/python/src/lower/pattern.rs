//! The `match` statement, as a series of tests.

use everypath_ir::{
    BinaryOp, BlockId, Callee, CollectionKind, Operand, Projection, Rvalue, Span, Symbol, UnaryOp,
    sym,
};

use super::expression::attribute;
use super::target::{is_fixed_list, positions, ungrouped};
use super::{Lower, UNKNOWN, int};
use crate::limits;
use crate::syntax::{Kind, Node};

/// The state of matching one case.
struct Attempt<'t> {
    fails: BlockId,
    /// Names are bound only once the whole pattern has matched.
    captures: Vec<(Node<'t>, Operand)>,
}

/// What a `match` statement examines.
struct Subject {
    value: Operand,
    /// The items, if it is written as a tuple.
    items: Option<Box<[Operand]>>,
    /// Whether the cases tell types apart. If all take sequences, or all mappings, it is one.
    is_mixed: bool,
}

impl Subject {
    /// A part of a subject, which is taken to be a sequence or mapping if its pattern is.
    fn part(value: Operand) -> Self {
        Self { value, items: None, is_mixed: false }
    }
}

impl<'t> Lower<'t> {
    pub(super) fn match_statement(&mut self, node: Node<'t>) {
        let subject = self.subject(node);
        let after = self.out.new_block();
        for case in node.last().children().filter(|case| case.is(Kind::Case)) {
            let mut attempt = Attempt { fails: self.out.new_block(), captures: Vec::new() };
            let fails = attempt.fails;
            if case.has_comma() {
                let parts =
                    case.children().filter(|p| !matches!(p.kind(), Kind::IfClause | Kind::Block));
                self.sequence(parts.collect(), &subject, &mut attempt, case.child(0).span());
            } else {
                self.pattern(case.child(0), &subject, &mut attempt);
            }
            self.conditionally(|lower| {
                lower.capture(attempt);
                if let Some(guard) = case.find(Kind::IfClause) {
                    let body = lower.out.new_block();
                    lower.condition(guard.child(0), body, fails);
                    lower.out.enter(body);
                }
                lower.block(case.last());
            });
            self.out.jump(after, case.child(0).span());
            self.out.enter(fails);
        }
        self.out.enter(after);
    }

    fn subject(&mut self, statement: Node<'t>) -> Subject {
        let first = statement.child(0);
        let mut shapes = statement.last().children().filter_map(|case| {
            let kind = ungrouped(case.children().next()?).kind();
            Some(if case.has_comma() || kind == Kind::TuplePattern { Kind::List } else { kind })
        });
        let is_mixed = shapes.next().is_some_and(|first| shapes.any(|shape| shape != first));
        let parts: Vec<_> = match statement.has_comma() {
            true => statement.children().filter(|part| !part.is(Kind::Block)).collect(),
            false if is_fixed_list(first) => first.children().collect(),
            false => return Subject { value: self.pinned(first), items: None, is_mixed },
        };
        let exact = !parts.iter().any(|part| part.is_starred());
        let items: Box<[_]> = parts.into_iter().map(|part| self.pinned(part)).collect();
        let tuple = Rvalue::Collection { kind: CollectionKind::Tuple, items: items.clone(), exact };
        let value = self.compute(tuple, first.span());
        Subject { value, items: exact.then_some(items), is_mixed: false }
    }

    fn capture(&mut self, attempt: Attempt<'t>) {
        for (name, value) in attempt.captures {
            self.assign(name, value, name.span());
        }
    }

    /// Goes on if `subject` matches, and to `attempt.fails` if not.
    fn pattern(&mut self, node: Node<'t>, subject: &Subject, attempt: &mut Attempt<'t>) {
        let node = ungrouped(node);
        let span = node.span();
        limits::recurse(|| match node.kind() {
            Kind::Wildcard => {}
            Kind::Identifier => attempt.captures.push((node, subject.value)),
            Kind::DottedName if node.size() == 2 && node.child(0).name() == sym!("_") => {}
            Kind::DottedName if node.size() == 2 => self.pattern(node.child(0), subject, attempt),
            Kind::As | Kind::StarPattern => {
                node.children().for_each(|part| self.pattern(part, subject, attempt));
            }
            Kind::UnionPattern => self.alternatives(node, subject, attempt.fails),
            Kind::List | Kind::TuplePattern => {
                self.sequence(node.children().collect(), subject, attempt, span);
            }
            Kind::DictPattern => self.mapping(node, subject, attempt),
            Kind::ClassPattern => self.instance(node, subject.value, attempt),
            _ => {
                let test = Rvalue::Binary(BinaryOp::Eq, subject.value, self.pattern_value(node));
                self.require(test, attempt.fails, span);
            }
        });
    }

    /// The value of a literal or a dotted name.
    fn pattern_value(&mut self, node: Node<'t>) -> Operand {
        if !node.is(Kind::DottedName) {
            return node.literal().map_or(UNKNOWN, Operand::Constant);
        }
        let root = self.read(node.child(0));
        node.children().skip(1).fold(root, |object, name| {
            let span = Span { end: name.span().end, ..node.span() };
            self.load(object, attribute(name.name()), span)
        })
    }

    fn load(&mut self, object: Operand, step: Projection, span: Span) -> Operand {
        let place = self.inside(object, step, span);
        self.compute(Rvalue::Load(place), span)
    }

    fn alternatives(&mut self, node: Node<'t>, subject: &Subject, fails: BlockId) {
        let matched = self.out.new_block();
        for alternative in node.children() {
            let next = self.out.new_block();
            let mut attempt = Attempt { fails: next, captures: Vec::new() };
            self.pattern(alternative, subject, &mut attempt);
            self.conditionally(|lower| lower.capture(attempt));
            self.out.jump(matched, alternative.span());
            self.out.enter(next);
        }
        self.out.jump(fails, node.span());
        self.out.enter(matched);
    }

    fn require_instance(&mut self, value: Operand, class: Operand, fails: BlockId, span: Span) {
        let isinstance = Operand::Var(self.variable(None, sym!("isinstance"), span), span);
        let test = self.call_with(Callee::Value(isinstance), &[value, class], span);
        self.require(Rvalue::Copy(test), fails, span);
    }

    fn require_shape(&mut self, subject: &Subject, class: Symbol, fails: BlockId, span: Span) {
        if subject.is_mixed {
            let class = self.compute(Rvalue::Import(class), span);
            self.require_instance(subject.value, class, fails, span);
        }
    }

    fn sequence(
        &mut self,
        parts: Vec<Node<'t>>,
        subject: &Subject,
        attempt: &mut Attempt<'t>,
        span: Span,
    ) {
        let fixed = parts.iter().filter(|part| !part.is_starred()).count();
        let has_star = fixed < parts.len();
        if let Some(items) =
            subject.items.as_ref().filter(|items| !has_star && items.len() == fixed)
        {
            for (part, item) in parts.into_iter().zip(items) {
                self.pattern(part, &Subject::part(*item), attempt);
            }
            return;
        }
        self.require_shape(subject, sym!("collections.abc.Sequence"), attempt.fails, span);
        if !has_star || fixed > 0 {
            let length = self.compute(Rvalue::Unary(UnaryOp::Length, subject.value), span);
            let op = if has_star { BinaryOp::Ge } else { BinaryOp::Eq };
            self.require(Rvalue::Binary(op, length, int(fixed as i64)), attempt.fails, span);
        }
        for (part, position) in positions(parts.into_iter()) {
            let inner = if part.is(Kind::StarPattern) { part.child(0) } else { part };
            if !inner.is(Kind::Wildcard) {
                let item = self.unpack(subject.value, position, part.span());
                self.pattern(inner, &Subject::part(item), attempt);
            }
        }
    }

    fn mapping(&mut self, node: Node<'t>, subject: &Subject, attempt: &mut Attempt<'t>) {
        self.require_shape(subject, sym!("collections.abc.Mapping"), attempt.fails, node.span());
        let mut parts = node.children();
        while let Some(key) = parts.next() {
            let (pattern, value) = if key.is_starred() {
                (key, self.unpack(subject.value, None, key.span()))
            } else {
                let Some(pattern) = parts.next() else { return };
                let index = self.pattern_value(key);
                self.require(
                    Rvalue::Binary(BinaryOp::In, index, subject.value),
                    attempt.fails,
                    key.span(),
                );
                (pattern, self.load(subject.value, Projection::Index(index), pattern.span()))
            };
            self.pattern(pattern, &Subject::part(value), attempt);
        }
    }

    fn instance(&mut self, node: Node<'t>, value: Operand, attempt: &mut Attempt<'t>) {
        let name = node.child(0);
        let builtin = if name.size() == 2 { self.builtin(name.child(0)) } else { "" };
        if builtin != "object" {
            let class = self.pattern_value(name);
            self.require_instance(value, class, attempt.fails, node.span());
        }
        for part in node.children().skip(1) {
            // The grammar reads `key=pattern as name` as `(key=pattern) as name`.
            let keyed = if part.is(Kind::As) { part.child(0) } else { part };
            if keyed.is(Kind::KeywordPattern) {
                let member =
                    self.load(value, attribute(keyed.child(0).written_name()), part.span());
                self.pattern(keyed.last(), &Subject::part(member), attempt);
                if part.is(Kind::As) {
                    attempt.captures.push((part.last(), member));
                }
            } else {
                // A built-in class matches its one positional pattern against the subject itself.
                let member = match builtin {
                    "" => self.load(value, Projection::Index(UNKNOWN), part.span()),
                    _ => value,
                };
                self.pattern(part, &Subject::part(member), attempt);
            }
        }
    }
}
