//! The `def` and `class` statements, as the code around them sees them.

use everypath_ir::{AssignOrigin, Operand, Rvalue, Span};

use super::expression::attribute;
use super::{Lower, UNKNOWN};
use crate::scopes::{ScopeId, Value};
use crate::signature;
use crate::syntax::{Kind, Node};

impl<'t> Lower<'t> {
    pub(super) fn definition(&mut self, mut node: Node<'t>) {
        if node.is(Kind::Decorated) {
            let inner = node.last();
            let decorators = node.children().take_while(|part| part.index != inner.index);
            decorators.for_each(|decorator| self.evaluate(decorator));
            node = inner;
        }
        let name = node.child(0);
        let value = match node.kind() {
            Kind::Class => self.class_value(node),
            _ => self.function_value(node),
        };
        self.bind(name, value, AssignOrigin::Implied, name.span());
    }

    pub(super) fn function_value(&mut self, node: Node<'t>) -> Rvalue {
        let defaults = self.operands(node.parameters().filter_map(Node::default_value));
        self.keep(&defaults, node.span());
        let number = self.scopes.opened_by(node).and_then(|scope| self.scopes[scope].number);
        number.map_or(Rvalue::Copy(UNKNOWN), Rvalue::Function)
    }

    fn class_value(&mut self, node: Node<'t>) -> Rvalue {
        for base in node.find(Kind::Arguments).into_iter().flat_map(Node::children) {
            let value = self.argument(base).value;
            self.pin(value);
        }
        let scope = self.scopes.opened_by(node);
        let Some((scope, number)) = scope.zip(scope.and_then(|id| self.scopes[id].number)) else {
            return Rvalue::Copy(UNKNOWN);
        };
        let outer = std::mem::replace(&mut self.scope, scope);
        self.block(node.last());
        self.scope = outer;
        self.store_attributes(scope, number, node.child(0).span());
        Rvalue::Class(number)
    }

    /// Moves what the body computed, such as a lock, into the class. Literals and methods are in
    /// the unit's table of classes instead.
    fn store_attributes(&mut self, scope: ScopeId, number: usize, span: Span) {
        let class = &self.scopes[scope];
        let mut object = None;
        for (&name, binding) in &class.bindings {
            let Some(var) = self.variables.remove(&(Some(scope), name)) else { continue };
            let is_listed = matches!(binding.value, Some(Value::Literal(_)) if !binding.varies)
                || signature::method(self.scopes, class, name).is_some();
            if !is_listed && !binding.is_deleted {
                let object =
                    *object.get_or_insert_with(|| self.compute(Rvalue::Class(number), span));
                let place = self.inside(object, attribute(name), span);
                self.store(place, Rvalue::Copy(Operand::Var(var, binding.span)), binding.span);
            }
        }
    }
}
