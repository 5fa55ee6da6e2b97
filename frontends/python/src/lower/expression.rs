//! Expressions that are used for their value.

use everypath_ir::provenance::Remark;
use everypath_ir::{
    AssignOrigin, BinaryOp, CollectionKind, Constant, Field, Operand, Place, Projection, Rvalue,
    Span, Storage, Symbol, UnaryOp,
};

use super::target::operator;
use super::{Lower, NONE, UNKNOWN};
use crate::limits;
use crate::scopes::ScopeKind;
use crate::syntax::{Kind, Node, Token};

impl<'t> Lower<'t> {
    /// Evaluates `node` for its effects and its reads.
    pub(super) fn evaluate(&mut self, node: Node<'t>) {
        self.pinned(node);
    }

    pub(super) fn pinned(&mut self, node: Node<'t>) -> Operand {
        let value = self.operand(node);
        self.pin(value)
    }

    pub(super) fn operand(&mut self, node: Node<'t>) -> Operand {
        let value = self.rvalue(node);
        self.compute(value, node.span())
    }

    pub(super) fn operands(&mut self, nodes: impl Iterator<Item = Node<'t>>) -> Box<[Operand]> {
        nodes.map(|node| self.operand(node)).collect()
    }

    /// Evaluates the parts of `node`, and leaves its last step to be done by the next operation.
    pub(super) fn rvalue(&mut self, node: Node<'t>) -> Rvalue {
        match node.literal() {
            Some(value) => Rvalue::Copy(Operand::Constant(value)),
            None if node.is(Kind::Identifier) => Rvalue::Copy(self.read(node)),
            None => limits::recurse(|| self.compound(node)),
        }
    }

    fn compound(&mut self, node: Node<'t>) -> Rvalue {
        match node.kind() {
            Kind::Attribute | Kind::Subscript => Rvalue::Load(self.place(node)),
            Kind::Call => self.call(node, false),
            Kind::Await if node.child(0).is(Kind::Call) => self.call(node.child(0), true),
            Kind::Await => {
                let awaited = self.operands(node.children());
                awaited.iter().for_each(|&it| self.notes.add_remark(it, Remark::Awaited));
                Rvalue::Opaque(awaited)
            }
            Kind::Yield => self.yield_value(node),
            Kind::Star | Kind::DoubleStar | Kind::As => self.rvalue(node.child(0)),
            Kind::Unary => match node.token() {
                Token::Complement => Rvalue::Unary(UnaryOp::Complement, self.operand(node.last())),
                Token::Operator(BinaryOp::Add) => self.rvalue(node.last()),
                _ => Rvalue::Unary(UnaryOp::Negate, self.operand(node.last())),
            },
            Kind::Binary => {
                let left = self.operand(node.child(0));
                match self.binary(node, left) {
                    Rvalue::Binary(BinaryOp::Rem, Operand::Constant(Constant::Str(_)), values) => {
                        Rvalue::Computed([values].into())
                    }
                    value => value,
                }
            }
            Kind::Not | Kind::Boolean | Kind::Comparison | Kind::Conditional => self.decided(node),
            Kind::Walrus => {
                let value = self.pinned(node.last());
                self.walrus(node, value);
                Rvalue::Copy(value)
            }
            Kind::Lambda => self.function_value(node),
            Kind::Tuple | Kind::TuplePattern => {
                self.display(CollectionKind::Tuple, node.children())
            }
            Kind::List => self.display(CollectionKind::List, node.children()),
            Kind::Set => self.display(CollectionKind::Set, node.children()),
            Kind::Dict => self.display(CollectionKind::Dict, node.children()),
            Kind::Pair => {
                let key = self.operand(node.child(0));
                self.keep(&[key], node.child(0).span());
                let value = self.rvalue(node.last());
                // Anything but a copy goes into a temporary with the span of the pair.
                match (key, &value) {
                    (Operand::Constant(Constant::Str(key)), &Rvalue::Copy(copied)) => {
                        self.notes.add_remark(copied, Remark::Key(key))
                    }
                    (Operand::Constant(Constant::Str(key)), _) => {
                        self.notes.remarks.push((node.span(), Remark::Key(key)))
                    }
                    _ => {}
                }
                value
            }
            Kind::ListComprehension => self.comprehension(CollectionKind::List, node),
            Kind::SetComprehension => self.comprehension(CollectionKind::Set, node),
            Kind::DictComprehension => self.comprehension(CollectionKind::Dict, node),
            Kind::Generator => Rvalue::Opaque([self.start_generator(node)].into()),
            Kind::Type => Rvalue::Copy(UNKNOWN),
            _ => Rvalue::Computed(self.operands(node.children().filter(|p| !p.is(Kind::Literal)))),
        }
    }

    /// Evaluates the right side of a binary expression or an augmented assignment.
    pub(super) fn binary(&mut self, node: Node<'t>, left: Operand) -> Rvalue {
        let right = self.operand(node.last());
        if node.token() == Token::TrueDivision {
            self.notes.add_division(left, right);
        }
        Rvalue::Binary(operator(node), left, right)
    }

    /// Binds the name of a walrus, in the scope around any comprehensions.
    pub(super) fn walrus(&mut self, node: Node<'t>, value: Operand) {
        let inner = self.scope;
        while self.scopes[self.scope].kind == ScopeKind::Comprehension {
            self.scope = self.scopes[self.scope].parent;
        }
        let origin = if value == UNKNOWN { AssignOrigin::Implied } else { AssignOrigin::Written };
        self.conditionally(|lower| {
            lower.bind(node.child(0), Rvalue::Copy(value), origin, node.span())
        });
        self.scope = inner;
    }

    fn yield_value(&mut self, node: Node<'t>) -> Rvalue {
        let value = node.children().next().map_or(NONE, |value| self.operand(value));
        let received = self.temporary(node.span());
        self.set(received, Rvalue::Opaque([value].into()), node.span());
        if node.token() != Token::From {
            self.yields.push(received);
        }
        Rvalue::Copy(Operand::Var(received, node.span()))
    }

    pub(super) fn display(
        &mut self,
        kind: CollectionKind,
        items: impl Iterator<Item = Node<'t>> + Clone,
    ) -> Rvalue {
        let exact = !items.clone().any(Node::is_starred);
        Rvalue::Collection { kind, items: self.operands(items), exact }
    }

    /// Reads values that go where we do not follow them, such as keys and defaults.
    pub(super) fn keep(&mut self, values: &[Operand], span: Span) {
        for &value in values {
            if let Operand::Var(var, _) = value {
                // What a module variable holds is not lost anyway, and is better left known.
                let kept = match self.out.function.var(var).storage {
                    Storage::Local => Rvalue::Opaque([value].into()),
                    Storage::Global(_) => Rvalue::Computed([value].into()),
                    Storage::Temporary => continue,
                };
                self.compute(kept, span);
            }
        }
    }

    /// The location of an attribute or a subscript.
    pub(super) fn place(&mut self, node: Node<'t>) -> Place {
        let object = self.operand(node.child(0));
        let index = node.child(1);
        let step = if node.is(Kind::Attribute) {
            attribute(index.name())
        } else if index.is(Kind::Slice) || node.has_comma() {
            let parts = node.children().skip(1).flat_map(|part| match part.kind() {
                Kind::Slice => part.children().collect(),
                _ => vec![part],
            });
            parts.for_each(|part| self.evaluate(part));
            Projection::Index(UNKNOWN)
        } else {
            Projection::Index(self.operand(index))
        };
        self.inside(object, step, node.child(0).span())
    }

    /// The location one `step` into `object`, which is written at `span`.
    pub(super) fn inside(&mut self, object: Operand, step: Projection, span: Span) -> Place {
        let (var, span) = match object {
            Operand::Var(var, span) => (var, span),
            Operand::Constant(_) => {
                let var = self.temporary(span);
                self.set(var, Rvalue::Copy(object), span);
                (var, span)
            }
        };
        Place { var, span, deref: true, path: [step].into() }
    }
}

pub(super) fn attribute(name: Symbol) -> Projection {
    Projection::Field(Field { name, owner: None })
}
