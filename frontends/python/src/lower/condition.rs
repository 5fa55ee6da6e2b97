//! Conditions as control flow, also where their value is wanted.

use everypath_ir::{BinaryOp, BlockId, Constant, Operand, Rvalue, Span, Terminator, VarId};

use super::call::sole_argument;
use super::target::operator;
use super::{Lower, int};
use crate::limits;
use crate::syntax::{Kind, Node, Token};

/// Where the value of a short-circuit expression goes, and the block that uses it.
#[derive(Clone, Copy)]
struct Outcome {
    var: VarId,
    done: BlockId,
}

impl<'t> Lower<'t> {
    /// Ends the current block by going to `then` or `otherwise`, on the truth of `node`.
    pub(super) fn condition(&mut self, node: Node<'t>, then: BlockId, otherwise: BlockId) {
        limits::recurse(|| match node.kind() {
            Kind::Not => self.condition(node.last(), otherwise, then),
            Kind::Boolean => {
                let (second, on_true, on_false) = self.after_left(node, then, otherwise);
                self.condition(node.child(0), on_true, on_false);
                self.out.enter(second);
                self.condition(node.last(), then, otherwise);
            }
            Kind::Conditional => {
                self.each_arm(node, |lower, arm| lower.condition(arm, then, otherwise))
            }
            Kind::Comparison => match self.version_test(node) {
                Some(test) => {
                    let value = self.compute(test, node.span());
                    self.branch(value, then, otherwise, node.span());
                }
                None => self.comparison(node, then, otherwise),
            },
            Kind::Call
                if self.builtin(node.child(0)) == "bool"
                    && let Some(inner) = sole_argument(node) =>
            {
                self.condition(inner, then, otherwise);
            }
            _ if node.is_type_checking() => self.out.jump(otherwise, node.span()),
            _ => {
                let value = self.operand(node);
                self.branch(value, then, otherwise, node.span());
            }
        });
    }

    /// A block for the right side of `and` or `or`, and where the left goes if true and if false.
    fn after_left(
        &mut self,
        node: Node,
        then: BlockId,
        otherwise: BlockId,
    ) -> (BlockId, BlockId, BlockId) {
        let second = self.out.new_block();
        match node.token() {
            Token::And => (second, second, otherwise),
            _ => (second, then, second),
        }
    }

    /// Tests the condition of `a if c else b`. `arm` must end the block that it starts in.
    fn each_arm(&mut self, node: Node<'t>, mut arm: impl FnMut(&mut Self, Node<'t>)) {
        let [first, second] = self.blocks();
        self.condition(node.child(1), first, second);
        for (block, value) in [(first, node.child(0)), (second, node.last())] {
            self.out.enter(block);
            arm(self, value);
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
        span: Span,
    ) {
        let truth = match condition {
            Operand::Constant(Constant::Int(value)) => value != 0,
            Operand::Constant(Constant::Str(text)) => !text.as_str().is_empty(),
            Operand::Constant(Constant::Null) => false,
            _ => return self.out.end(Terminator::Branch { condition, then, otherwise }, span),
        };
        self.out.jump(if truth { then } else { otherwise }, span);
    }

    /// Goes on in a new block if `test` is true, and to `otherwise` if not.
    pub(super) fn require(&mut self, test: Rvalue, otherwise: BlockId, span: Span) {
        let (value, next) = (self.compute(test, span), self.out.new_block());
        self.branch(value, next, otherwise, span);
        self.out.enter(next);
    }

    fn comparison(&mut self, node: Node<'t>, then: BlockId, otherwise: BlockId) {
        let mut start = node.span().start;
        let mut left = self.operand(node.child(0));
        let mut rest = node.children().skip(1).peekable();
        while let (Some(comparator), Some(right)) = (rest.next(), rest.next()) {
            let is_last = rest.peek().is_none();
            let span =
                Span { start, end: if is_last { node.span().end } else { right.span().end } };
            let next = if is_last { then } else { self.out.new_block() };
            let (op, holds, fails) = match comparator.token() {
                Token::NotIn => (BinaryOp::In, otherwise, next),
                _ => (operator(comparator), next, otherwise),
            };
            if op == BinaryOp::In && is_last && is_enumeration(right) {
                for item in right.children() {
                    let differs = self.out.new_block();
                    let test = Rvalue::Binary(BinaryOp::Eq, left, self.operand(item));
                    let test = self.compute(test, span);
                    self.branch(test, holds, differs, span);
                    self.out.enter(differs);
                }
                return self.out.jump(fails, span);
            }
            if op == BinaryOp::In {
                self.notice_probe(left, right);
            }
            let value = self.operand(right);
            let test = self.compute(Rvalue::Binary(op, left, value), span);
            self.branch(test, holds, fails, span);
            if !is_last {
                self.out.enter(next);
            }
            (left, start) = (value, right.span().start);
        }
    }

    /// `"x" in locals()` asks whether `x` is bound.
    fn notice_probe(&mut self, left: Operand, right: Node<'t>) {
        if let Operand::Constant(Constant::Str(name)) = left
            && self.is_namespace(right)
        {
            self.probe(name, right.span());
        }
    }

    fn is_namespace(&self, node: Node) -> bool {
        node.is(Kind::Call)
            && node.arguments().next().is_none()
            && matches!(self.builtin(node.child(0)), "locals" | "vars" | "dir")
    }

    /// The value of `not`, `and`, `or`, a comparison or a conditional expression.
    pub(super) fn decided(&mut self, node: Node<'t>) -> Rvalue {
        if let Some(test) = self.version_test(node) {
            return test;
        }
        if node.is(Kind::Comparison)
            && let (Token::Operator(op), right) = (node.child(1).token(), node.child(2))
            && right.index == node.last().index
            && !(op == BinaryOp::In && (is_enumeration(right) || self.is_namespace(right)))
        {
            return Rvalue::Binary(op, self.operand(node.child(0)), self.operand(right));
        }
        let outcome = Outcome { var: self.temporary(node.span()), done: self.out.new_block() };
        self.decide(node, outcome, outcome.done, outcome.done);
        self.out.enter(outcome.done);
        Rvalue::Copy(Operand::Var(outcome.var, node.span()))
    }

    /// Like [`Self::condition`], but a way that goes to `outcome.done` brings the value of `node`.
    fn decide(&mut self, node: Node<'t>, outcome: Outcome, then: BlockId, otherwise: BlockId) {
        let (Outcome { var, done }, span) = (outcome, node.span());
        limits::recurse(|| match node.kind() {
            _ if then != done && otherwise != done => self.condition(node, then, otherwise),
            Kind::Boolean => {
                let (second, on_true, on_false) = self.after_left(node, then, otherwise);
                self.decide(node.child(0), outcome, on_true, on_false);
                self.out.enter(second);
                self.decide(node.last(), outcome, then, otherwise);
            }
            Kind::Conditional => {
                self.each_arm(node, |lower, arm| lower.decide(arm, outcome, then, otherwise));
            }
            Kind::Not | Kind::Comparison => {
                let ways = self.blocks();
                self.condition(node, ways[0], ways[1]);
                self.deliver(outcome, ways, [(then, int(1)), (otherwise, int(0))], span);
            }
            _ if then == otherwise => {
                let value = self.rvalue(node);
                self.set(var, value, span);
                self.out.jump(done, span);
            }
            _ => {
                let (value, ways) = (self.operand(node), self.blocks());
                self.branch(value, ways[0], ways[1], span);
                self.deliver(outcome, ways, [(then, value), (otherwise, value)], span);
            }
        });
    }

    fn deliver(
        &mut self,
        to: Outcome,
        ways: [BlockId; 2],
        ends: [(BlockId, Operand); 2],
        span: Span,
    ) {
        for (way, (target, value)) in ways.into_iter().zip(ends) {
            self.out.enter(way);
            if target == to.done {
                self.set(to.var, Rvalue::Copy(value), span);
            }
            self.out.jump(target, span);
        }
    }
}

/// Whether it is a short display of literals and dotted names.
fn is_enumeration(node: Node) -> bool {
    matches!(node.kind(), Kind::Tuple | Kind::List | Kind::Set)
        && (1..=limits::MEMBERSHIP_ITEMS).contains(&node.children().count())
        && node.children().all(|item| item.is(Kind::Literal) || item.dotted_root().is_some())
}
