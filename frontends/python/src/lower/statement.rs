//! Blocks and the simpler statements.

use everypath_ir::{AssignOrigin, Rvalue, Terminator, sym};

use super::exits::Exit;
use super::{Lower, NONE};
use crate::limits;
use crate::syntax::{Kind, Node};

impl<'t> Lower<'t> {
    pub(super) fn block(&mut self, block: Node<'t>) {
        self.conditionally(|lower| {
            limits::recurse(|| block.children().for_each(|statement| lower.statement(statement)));
        });
    }

    /// The block of the `else` clause of `statement`, if it has one.
    pub(super) fn else_clause(&mut self, statement: Node<'t>) {
        if let Some(clause) = statement.find(Kind::Else) {
            self.block(clause.last());
        }
    }

    fn statement(&mut self, node: Node<'t>) {
        let span = node.span();
        match node.kind() {
            Kind::Expression => node.children().for_each(|part| self.expression_statement(part)),
            Kind::Return => {
                let value = node.children().next().map_or(NONE, |value| self.operand(value));
                self.return_value(value, span);
            }
            Kind::Break => self.leave(Exit::Break, span),
            Kind::Continue => self.leave(Exit::Continue, span),
            Kind::Raise => self.raise(node),
            Kind::Assert => self.assert(node),
            Kind::Delete => self.delete(node, span),
            Kind::Import | Kind::ImportFrom | Kind::ImportFuture => {
                for (name, absolute) in self.scopes.imported(node) {
                    self.bind(name, Rvalue::Import(absolute), AssignOrigin::Implied, span);
                }
            }
            Kind::TypeAlias => {
                if let Some(name) = node.parameter_name() {
                    self.bind(name, Rvalue::Computed([].into()), AssignOrigin::Implied, span);
                }
            }
            Kind::Function | Kind::Class | Kind::Decorated => self.definition(node),
            Kind::If => self.if_statement(node),
            Kind::While => self.while_statement(node),
            Kind::For => self.conditionally(|lower| lower.for_statement(node)),
            Kind::Try => self.try_statement(node),
            Kind::With => self.conditionally(|lower| lower.with_items(node, node.children())),
            Kind::Match => self.match_statement(node),
            Kind::Pass | Kind::Global | Kind::Nonlocal => {}
            _ => self.evaluate(node),
        }
    }

    fn expression_statement(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::Assignment => self.assignment(node),
            Kind::Augmented => self.augmented(node),
            Kind::Identifier if self.guard.catches_all => {
                let value = self.probe(node.name(), node.span());
                self.pin(value);
            }
            _ => self.evaluate(node),
        }
    }

    fn if_statement(&mut self, node: Node<'t>) {
        let after = self.out.new_block();
        for arm in [node].into_iter().chain(node.children().filter(|part| part.is(Kind::Elif))) {
            let [then, otherwise] = self.blocks();
            self.condition(arm.child(0), then, otherwise);
            self.out.enter(then);
            self.block(arm.child(1));
            self.out.jump(after, arm.child(0).span());
            self.out.enter(otherwise);
        }
        self.else_clause(node);
        self.out.enter(after);
    }

    fn assert(&mut self, node: Node<'t>) {
        self.notes.add_assertion(node.span());
        let [holds, fails] = self.blocks();
        self.condition(node.child(0), holds, fails);
        self.out.enter(fails);
        node.children().skip(1).for_each(|message| self.evaluate(message));
        let end = match self.guard.in_try {
            true => Terminator::Raise(Some(sym!("builtins.AssertionError"))),
            false => Terminator::Unreachable,
        };
        self.out.end(end, node.span());
        self.out.enter(holds);
    }
}
