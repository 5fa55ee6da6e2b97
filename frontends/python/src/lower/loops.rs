//! `while`, `for`, comprehensions and generator expressions.

use everypath_ir::provenance::Remark;
use everypath_ir::{
    BinaryOp, BlockId, Callee, CollectionKind, Constant, OpKind, Operand, Projection, Rvalue, Span,
    UnaryOp,
};
use smallvec::SmallVec;

use super::call::positional;
use super::exits::Frame;
use super::{Lower, UNKNOWN, int};
use crate::limits;
use crate::syntax::{Kind, Node, Token};

/// The values that a loop's counter takes.
struct Rounds {
    start: Operand,
    /// None if the loop never ends.
    stop: Option<Operand>,
    step: i64,
    /// What the counter indexes; none if the counter itself is the item.
    items: Option<Operand>,
}

impl<'t> Lower<'t> {
    pub(super) fn while_statement(&mut self, node: Node<'t>) {
        let [head, body, ended] = self.blocks();
        self.out.enter(head);
        self.condition(node.child(0), body, ended);
        self.out.enter(body);
        self.loop_body(node, node.child(1), head, ended);
    }

    pub(super) fn for_statement(&mut self, node: Node<'t>) {
        let rounds = self.rounds(node.child(1));
        if let Some(items) = rounds.items.filter(|_| node.token() == Token::Async) {
            self.notes.add_remark(items, Remark::Awaited);
        }
        let ended = self.out.new_block();
        let head = self.start_round(rounds, node.child(0), node.child(1), ended);
        self.loop_body(node, node.child(2), head, ended);
    }

    fn loop_body(&mut self, statement: Node<'t>, body: Node<'t>, head: BlockId, ended: BlockId) {
        let after = self.out.new_block();
        self.frames.push(Frame::Loop { head, after });
        self.block(body);
        self.frames.pop();
        self.out.jump(head, statement.child(0).span());
        self.out.enter(ended);
        self.else_clause(statement);
        self.out.enter(after);
    }

    /// Lowers the head of a loop, which it returns, and goes on in the body with `target` bound.
    fn start_round(
        &mut self,
        rounds: Rounds,
        target: Node<'t>,
        source: Node,
        ended: BlockId,
    ) -> BlockId {
        let span = Span { start: target.span().start, end: source.span().end };
        let var = self.temporary(span);
        let counter = Operand::Var(var, span);
        self.set(var, Rvalue::Copy(rounds.start), span);
        let head = self.out.new_block();
        self.out.enter(head);
        if let Some(stop) = rounds.stop {
            let op = if rounds.step > 0 { BinaryOp::Lt } else { BinaryOp::Gt };
            self.require(Rvalue::Binary(op, counter, stop), ended, span);
        }
        let item = rounds.items.map_or(counter, |items| {
            self.compute(Rvalue::Binary(BinaryOp::Item, items, counter), source.span())
        });
        self.assign(target, item, span);
        self.set(var, Rvalue::Binary(BinaryOp::Add, counter, int(rounds.step)), span);
        head
    }

    fn rounds(&mut self, source: Node<'t>) -> Rounds {
        if let Some((bounds, step)) = self.range_parts(source) {
            let bounds: SmallVec<[_; 2]> =
                bounds.into_iter().map(|node| self.pinned(node)).collect();
            let start = if bounds.len() == 2 { bounds[0] } else { int(0) };
            return Rounds { start, stop: bounds.last().copied(), step, items: None };
        }
        let (items, stop) = self.counted(source);
        Rounds { start: int(0), stop, step: 1, items: Some(items) }
    }

    /// The one or two bounds and the step of a call of `range` whose step is a literal.
    fn range_parts(&self, node: Node<'t>) -> Option<(SmallVec<[Node<'t>; 3]>, i64)> {
        if !node.is(Kind::Call) || self.builtin(node.child(0)) != "range" {
            return None;
        }
        let mut bounds: SmallVec<[_; 3]> = node.arguments().collect();
        let step = match bounds.len() {
            _ if !bounds.iter().all(|bound| bound.is_positional()) => return None,
            1 | 2 => 1,
            3 if let Some(Constant::Int(step)) = bounds.pop()?.literal() => step,
            _ => return None,
        };
        (step != 0).then_some((bounds, step))
    }

    /// Evaluates an iterable, and how many items it gives; none if there is no end to them.
    fn counted(&mut self, node: Node<'t>) -> (Operand, Option<Operand>) {
        if node.is(Kind::Call)
            && let Some(counted) = limits::recurse(|| self.counted_call(node))
        {
            return counted;
        }
        let value = self.pinned(node);
        let is_display = matches!(node.kind(), Kind::Tuple | Kind::List | Kind::Set | Kind::Dict);
        let count = match value {
            Operand::Constant(Constant::Str(text)) => int(text.as_str().chars().count() as i64),
            _ if is_display && !node.children().any(Node::is_starred) => {
                int(node.children().count() as i64)
            }
            _ => self.compute(Rvalue::Unary(UnaryOp::Length, value), node.span()),
        };
        (value, Some(count))
    }

    /// [`Self::counted`] for a call whose length follows from what it is given.
    fn counted_call(&mut self, node: Node<'t>) -> Option<(Operand, Option<Operand>)> {
        let (function, span) = (node.child(0), node.span());
        let count = node.arguments().count();
        if let Some((bounds, 1)) = self.range_parts(node) {
            let callee = Callee::Value(self.operand(function));
            let values: Vec<_> = node.arguments().map(|bound| self.pinned(bound)).collect();
            let length = match bounds.len() {
                1 => values[0],
                _ => self.compute(Rvalue::Binary(BinaryOp::Sub, values[1], values[0]), span),
            };
            return Some((self.call_with(callee, &values, span), Some(length)));
        }
        match (self.dotted(function), count) {
            ("itertools.count" | "itertools.cycle", _) | ("itertools.repeat", 1) => {
                Some((self.operand(node), None))
            }
            ("builtins.enumerate" | "builtins.sorted", 1..)
            | ("builtins.reversed" | "builtins.list" | "builtins.tuple" | "builtins.iter", 1) => {
                let first = node.arguments().next().filter(|first| first.is_positional())?;
                let callee = Callee::Value(self.operand(function));
                let (inner, length) = self.counted(first);
                let rest = node.arguments().skip(1).map(|argument| self.argument(argument));
                let args = [positional(inner)].into_iter().chain(rest).collect();
                Some((self.emit_call(callee, args, false, span), length))
            }
            (_, 0) if function.is(Kind::Attribute) => {
                let name = function.last().name();
                matches!(name.as_str(), "items" | "keys" | "values").then(|| {
                    let (receiver, length) = self.counted(function.child(0));
                    (self.call_with(Callee::Method { receiver, name }, &[], span), length)
                })
            }
            _ => None,
        }
    }

    pub(super) fn comprehension(&mut self, kind: CollectionKind, node: Node<'t>) -> Rvalue {
        let Some(scope) = self.scopes.opened_by(node) else { return Rvalue::Copy(UNKNOWN) };
        let mut first = Some(self.rounds(node.child(1).child(1)));
        let empty = Rvalue::Collection { kind, items: [].into(), exact: false };
        let result = self.compute(empty, node.span());
        let outer = std::mem::replace(&mut self.scope, scope);
        for (&name, binding) in self.scopes[scope].bindings.iter().filter(|(_, b)| b.is_captured) {
            let cell = self.variable(Some(scope), name, binding.span);
            self.out.push(OpKind::Declare(cell), binding.span);
        }
        let after = self.out.new_block();
        // Where to go for the next item: the innermost loop's head, or out.
        let mut next = after;
        for clause in node.children().skip(1) {
            if clause.is(Kind::ForClause) {
                let rounds = first.take().unwrap_or_else(|| self.rounds(clause.child(1)));
                next = self.start_round(rounds, clause.child(0), clause.child(1), next);
            } else {
                let kept = self.out.new_block();
                self.condition(clause.child(0), kept, next);
                self.out.enter(kept);
            }
        }
        let element = node.child(0);
        let value = self.operand(element);
        let slot = self.inside(result, Projection::Index(UNKNOWN), node.span());
        self.store(slot, Rvalue::Copy(value), element.span());
        self.out.jump(next, element.span());
        self.scope = outer;
        self.out.enter(after);
        Rvalue::Copy(result)
    }

    /// Evaluates the first iterable of a generator expression, and returns it. The rest runs at
    /// some later time: its variables are only mentioned, and its walruses count as done.
    pub(super) fn start_generator(&mut self, node: Node<'t>) -> Operand {
        let source = node.child(1).child(1);
        let (items, _) = self.counted(source);
        let Some(scope) = self.scopes.opened_by(node) else { return items };
        let outer = std::mem::replace(&mut self.scope, scope);
        let is_other_function = |part: Node| {
            part.is(Kind::Call) && !matches!(self.dotted(part.child(0)), "" | "builtins.str")
        };
        let element = || node.child(0).subtree();
        if element().any(is_other_function) || !element().any(|part| part.is(Kind::Identifier)) {
            self.notes.add_remark(items, Remark::Transformed);
        }
        let evaluated = source.index..source.index + source.size() as u32;
        let mut lambda_end = 0;
        for part in node.subtree().filter(|part| !evaluated.contains(&part.index)) {
            match part.kind() {
                Kind::Identifier => self.mention(part.name(), part.span()),
                Kind::Lambda => lambda_end = lambda_end.max(part.index + part.size() as u32),
                Kind::Walrus if part.index >= lambda_end => self.walrus(part, UNKNOWN),
                _ => {}
            }
        }
        self.scope = outer;
        items
    }
}
