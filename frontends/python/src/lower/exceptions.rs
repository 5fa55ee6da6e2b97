//! `raise`, `try` and `with`.

use everypath_ir::{
    BinaryOp, BlockId, Callee, DottedName, Operand, Rvalue, Span, Terminator, UnaryOp, sym,
};

use super::call::positional;
use super::exits::{Exit, Way};
use super::{Lower, NONE, UNKNOWN, int};
use crate::limits;
use crate::scopes::Value;
use crate::syntax::{Children, Kind, Node, Token};

impl<'t> Lower<'t> {
    pub(super) fn raise(&mut self, node: Node<'t>) {
        node.children().for_each(|part| self.evaluate(part));
        let raised = node.children().next();
        let class = raised.map(|value| if value.is(Kind::Call) { value.child(0) } else { value });
        let class = class.filter(|class| !self.is_function(*class));
        let class = class.and_then(|class| self.scopes.dotted(self.scope, class));
        self.out.end(Terminator::Raise(class), node.span());
    }

    fn is_function(&self, node: Node) -> bool {
        let owner = self.scopes.owner(self.scope, node.name());
        let value = owner.and_then(|owner| self.scopes[owner].bindings[&node.name()].value);
        matches!(value, Some(Value::Definition(scope)) if self.scopes[scope].node.is(Kind::Function))
    }

    pub(super) fn try_statement(&mut self, node: Node<'t>) {
        let Some(finally) = node.find(Kind::Finally) else { return self.try_except(node) };
        let (after, body) = (self.out.new_block(), finally.last());
        let span = keyword(finally, "finally");
        let ways = self.ways_out(after, true, span, |lower| {
            lower.guard.in_try = true;
            lower.try_except(node);
        });
        let copies = self.copies * ways.len();
        if copies * body.size() > limits::FINALLY_NODES {
            self.shared_finally(body, &ways, span);
        } else {
            let outer = std::mem::replace(&mut self.copies, copies);
            self.clean_up(&ways, |lower| lower.block(body));
            self.copies = outer;
        }
        self.out.enter(after);
    }

    /// Puts a copy of a clean-up on each way.
    fn clean_up(&mut self, ways: &[Way], mut code: impl FnMut(&mut Self)) {
        for way in ways {
            self.out.enter(way.block);
            code(self);
            self.leave(way.exit, way.span);
        }
    }

    /// One copy of `body` for all the ways, with a temporary that remembers which was taken.
    fn shared_finally(&mut self, body: Node<'t>, ways: &[Way], span: Span) {
        let (taken, start) = (self.temporary(span), self.out.new_block());
        for (way, number) in ways.iter().zip(0..) {
            self.out.enter(way.block);
            self.set(taken, Rvalue::Copy(int(number)), span);
            self.out.jump(start, span);
        }
        self.out.enter(start);
        self.block(body);
        let Some((last, others)) = ways.split_last() else { return };
        for (way, number) in others.iter().zip(0..) {
            let next = self.out.new_block();
            self.require(
                Rvalue::Binary(BinaryOp::Eq, Operand::Var(taken, span), int(number)),
                next,
                span,
            );
            self.leave(way.exit, way.span);
            self.out.enter(next);
        }
        self.leave(last.exit, last.span);
    }

    fn try_except(&mut self, node: Node<'t>) {
        let clauses: Vec<_> = node.children().filter(|part| part.is(Kind::Except)).collect();
        if clauses.is_empty() {
            self.block(node.child(0));
            return self.else_clause(node);
        }
        let [dispatch, after] = self.blocks();
        let outer = self.guard;
        (self.guard.handler, self.guard.in_try) = (Some(dispatch), true);
        for clause in &clauses {
            let classes = caught_classes(*clause);
            self.guard.catches_all |= classes.is_empty();
            classes.into_iter().for_each(|class| self.expect(class));
        }
        self.out.set_handler(Some(dispatch));
        self.block(node.child(0));
        self.guard = outer;
        self.out.set_handler(outer.handler);
        self.else_clause(node);
        self.out.jump(after, keyword(node, "try"));

        self.out.enter(dispatch);
        let bodies: Vec<_> = clauses.iter().map(|clause| self.catch(*clause)).collect();
        self.out.end(Terminator::Resume, keyword(node, "try"));
        // After a clause of `except*`, any of the later ones may run too.
        let is_group = clauses.iter().any(|clause| is_star_clause(*clause));
        let mut next = after;
        for (clause, body) in clauses.into_iter().zip(bodies).rev() {
            self.out.enter(body);
            self.conditionally(|lower| lower.handler(clause, next));
            if is_group {
                let choice = self.out.new_block();
                self.out.enter(choice);
                self.out.end(Terminator::Choice([body, next].into()), header(clause));
                next = choice;
            }
        }
        self.out.enter(after);
    }

    /// Notes that the code to come is ready for exceptions of `class`.
    fn expect(&mut self, class: Node) {
        match self.builtin(class) {
            "NameError" | "UnboundLocalError" => self.guard.expects_unbound = true,
            "Exception" | "BaseException" => self.guard.catches_all = true,
            _ => {}
        }
    }

    /// Tests one clause and goes on where it did not match. Returns the block where it did.
    fn catch(&mut self, clause: Node<'t>) -> BlockId {
        let classes = caught_classes(clause).into_iter().map(|class| self.caught_class(class));
        let classes = classes.collect();
        let [caught, otherwise] = self.blocks();
        self.out.end(Terminator::Catch { classes, caught, otherwise }, header(clause));
        self.out.enter(otherwise);
        caught
    }

    fn caught_class(&mut self, class: Node<'t>) -> Option<DottedName> {
        // Only the read of the first name matters, and a load might be taken to raise.
        let read = class.dotted_root().unwrap_or(class);
        if self.builtin(read).is_empty() {
            self.evaluate(read);
        }
        self.scopes.dotted(self.scope, class)
    }

    fn handler(&mut self, clause: Node<'t>, after: BlockId) {
        let span = header(clause);
        let alias = if clause.token() == Token::As {
            Some(clause.child(1))
        } else {
            clause.child(0).alias()
        };
        let Some(name) = alias.filter(|alias| alias.is(Kind::Identifier)) else {
            self.block(clause.last());
            return self.out.jump(after, span);
        };
        let exception = self.compute(Rvalue::Computed([].into()), name.span());
        self.assign(name, exception, span);
        let is_seen_after_raise = self.guard.handler.is_some();
        let ways =
            self.ways_out(after, is_seen_after_raise, span, |lower| lower.block(clause.last()));
        self.clean_up(&ways, |lower| lower.unbind(name, span));
    }

    /// Lowers the remaining `parts` of a `with` statement: its items, and then its block.
    pub(super) fn with_items(&mut self, statement: Node<'t>, mut parts: Children<'t>) {
        let Some(item) = parts.next() else { return };
        if item.is(Kind::Block) {
            return self.block(item);
        }
        // The grammar may read `with (a as b, c as d):` as one tuple.
        let items: Vec<_> = match item.is(Kind::Tuple) {
            true => item.children().collect(),
            false => vec![item],
        };
        self.with_each(statement, &items, parts);
    }

    fn with_each(&mut self, statement: Node<'t>, items: &[Node<'t>], parts: Children<'t>) {
        let Some((&item, later)) = items.split_first() else {
            return self.with_items(statement, parts);
        };
        let expression = if item.is(Kind::As) { item.child(0) } else { item };
        let span = expression.span();
        let awaited = statement.token() == Token::Async;
        let (enter, exit) = match awaited {
            true => (sym!("__aenter__"), sym!("__aexit__")),
            false => (sym!("__enter__"), sym!("__exit__")),
        };
        let receiver = self.pinned(expression);
        let entered =
            self.emit_call(Callee::Method { receiver, name: enter }, vec![], awaited, span);
        let after = self.out.new_block();
        let mut ways = Vec::new();
        limits::recurse(|| {
            // Binding a plain name cannot fail, so the handler may rely on it.
            let (name, pattern) = match item.alias() {
                Some(name) if name.is(Kind::Identifier) => (Some(name), None),
                other => (None, other),
            };
            name.into_iter().for_each(|name| self.assign(name, entered, item.span()));
            ways = self.ways_out(after, true, span, |lower| {
                pattern.into_iter().for_each(|target| lower.assign(target, entered, item.span()));
                if expression.is(Kind::Call) {
                    expression.arguments().for_each(|class| lower.expect(class));
                }
                lower.with_each(statement, later, parts);
            });
        });
        for way in ways {
            self.out.enter(way.block);
            let raised = way.exit == Exit::Raise;
            if raised && let Some(classes) = self.suppressed(expression) {
                let otherwise = self.out.new_block();
                self.out.end(Terminator::Catch { classes, caught: after, otherwise }, span);
                self.out.enter(otherwise);
                self.leave(way.exit, way.span);
                continue;
            }
            let args = vec![positional(if raised { UNKNOWN } else { NONE }); 3];
            let result =
                self.emit_call(Callee::Method { receiver, name: exit }, args, awaited, span);
            if raised {
                let swallows = self.compute(Rvalue::Unary(UnaryOp::Swallows, result), span);
                let resume = self.out.new_block();
                self.branch(swallows, after, resume, span);
                self.out.enter(resume);
            }
            self.leave(way.exit, way.span);
        }
        self.out.enter(after);
    }

    /// The classes of `contextlib.suppress(...)`, which is an `except` clause in all but name.
    fn suppressed(&self, manager: Node<'t>) -> Option<Box<[Option<DottedName>]>> {
        let is_it =
            manager.is(Kind::Call) && self.dotted(manager.child(0)) == "contextlib.suppress";
        let class =
            |node: Node| self.scopes.dotted(self.scope, node).filter(|_| !node.is_starred());
        let classes: Box<[_]> = is_it.then(|| manager.arguments().map(class).collect())?;
        (!classes.is_empty()).then_some(classes)
    }
}

/// The expressions for the classes that an `except` clause takes.
fn caught_classes(clause: Node) -> Vec<Node> {
    let count = if clause.token() == Token::As { 1 } else { usize::MAX };
    let mut pending: Vec<_> =
        clause.children().filter(|p| !p.is(Kind::Block)).take(count).collect();
    let mut classes = Vec::new();
    while let Some(node) = pending.pop() {
        match node.kind() {
            Kind::As => pending.push(node.child(0)),
            Kind::Tuple if node.size() > 1 => pending.extend(node.children()),
            _ => classes.push(node),
        }
    }
    classes.reverse();
    classes
}

fn is_star_clause(clause: Node) -> bool {
    clause.token() == Token::Operator(BinaryOp::Mul)
}

/// An `except` clause without its block.
fn header(clause: Node) -> Span {
    match clause.children().filter(|part| !part.is(Kind::Block)).last() {
        Some(last) => Span { end: last.span().end, ..clause.span() },
        None => keyword(clause, "except"),
    }
}

fn keyword(node: Node, word: &str) -> Span {
    Span { end: node.span().start + word.len() as u32, ..node.span() }
}
