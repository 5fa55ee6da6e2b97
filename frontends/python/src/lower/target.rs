//! Assignments, unpacking and `del`.

use everypath_ir::{AssignOrigin, BinaryOp, Operand, Projection, Rvalue, Span};
use smallvec::SmallVec;

use super::{Lower, UNKNOWN, int};
use crate::limits;
use crate::syntax::{Kind, Node, Token};

impl<'t> Lower<'t> {
    pub(super) fn assignment(&mut self, node: Node<'t>) {
        let span = node.span();
        let mut targets = SmallVec::<[Node; 2]>::new();
        let mut right = node;
        while right.is(Kind::Assignment) {
            targets.push(ungrouped(right.child(0)));
            right = right.last();
        }
        match *targets {
            _ if right.is(Kind::Type) => {}
            [name] if name.is(Kind::Identifier) => {
                let value = self.rvalue(right);
                self.bind(name, value, AssignOrigin::Written, span);
            }
            [list]
                if is_fixed_list(list) && is_fixed_list(right) && width(list) == width(right) =>
            {
                let values: Vec<_> = right.children().map(|item| self.pinned(item)).collect();
                for (target, value) in list.children().zip(values) {
                    self.assign(target, value, span);
                }
            }
            [target] => {
                let value = self.operand(right);
                self.assign(target, value, span);
            }
            _ => {
                let value = self.pinned(right);
                targets.into_iter().for_each(|target| self.assign(target, value, span));
            }
        }
    }

    pub(super) fn augmented(&mut self, node: Node<'t>) {
        let (target, span) = (ungrouped(node.child(0)), node.span());
        match target.kind() {
            Kind::Identifier => {
                let old = self.read(target);
                let value = self.binary(node, old);
                self.bind(target, value, AssignOrigin::Written, span);
            }
            Kind::Attribute | Kind::Subscript => {
                let place = self.place(target);
                let old = self.compute(Rvalue::Load(place.clone()), target.span());
                let value = self.binary(node, old);
                let value = self.compute(value, span);
                self.store(place, Rvalue::Copy(value), span);
            }
            _ => self.evaluate(node.last()),
        }
    }

    /// Gives `value` to a target of any form, in the statement at `span`.
    pub(super) fn assign(&mut self, target: Node<'t>, value: Operand, span: Span) {
        let target = ungrouped(target);
        match target.kind() {
            Kind::Identifier => self.bind(target, Rvalue::Copy(value), AssignOrigin::Implied, span),
            Kind::Attribute | Kind::Subscript => {
                let place = self.place(target);
                self.store(place, Rvalue::Copy(value), span);
            }
            Kind::Star => self.assign(target.child(0), value, span),
            Kind::Tuple | Kind::TuplePattern | Kind::List => {
                let whole = self.pin(value);
                for (item, position) in positions(target.children()) {
                    let part = self.unpack(whole, position, item.span());
                    limits::recurse(|| self.assign(item, part, span));
                }
            }
            _ => self.evaluate(target),
        }
    }

    /// The item of a sequence at `position`, or with none, the list that a star takes.
    pub(super) fn unpack(&mut self, whole: Operand, position: Option<i64>, span: Span) -> Operand {
        let value = match position {
            Some(index) => Rvalue::Load(self.inside(whole, Projection::Index(int(index)), span)),
            None => Rvalue::Opaque([whole].into()),
        };
        self.compute(value, span)
    }

    pub(super) fn delete(&mut self, target: Node<'t>, span: Span) {
        match target.kind() {
            Kind::Identifier => {
                self.evaluate(target);
                self.unbind(target, span);
            }
            Kind::Delete | Kind::Tuple | Kind::List => {
                limits::recurse(|| target.children().for_each(|item| self.delete(item, span)));
            }
            _ => self.assign(target, UNKNOWN, span),
        }
    }
}

/// The operator of a binary expression or an augmented assignment.
pub(super) fn operator(node: Node) -> BinaryOp {
    match node.token() {
        Token::Operator(op) => op,
        _ => BinaryOp::Other,
    }
}

/// Each item of a list of targets with its index: negative after a star, and none for the star.
pub(super) fn positions<'t>(
    items: impl Iterator<Item = Node<'t>> + Clone,
) -> impl Iterator<Item = (Node<'t>, Option<i64>)> {
    let count = items.clone().count() as i64;
    let mut shift = 0;
    items.zip(0..).map(move |(item, index)| {
        if item.is_starred() {
            shift = count;
        }
        (item, (!item.is_starred()).then_some(index - shift))
    })
}

/// The grammar takes the target or pattern `(a)` for a tuple.
pub fn ungrouped(mut node: Node) -> Node {
    while node.is(Kind::TuplePattern) && !node.has_comma() && node.size() > 1 {
        node = node.child(0);
    }
    node
}

/// Whether it is a tuple or list, as a value or a target, without a star.
pub(super) fn is_fixed_list(node: Node) -> bool {
    matches!(node.kind(), Kind::Tuple | Kind::TuplePattern | Kind::List)
        && !node.children().any(Node::is_starred)
}

fn width(list: Node) -> usize {
    list.children().count()
}
