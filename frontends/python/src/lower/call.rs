//! Calls, and the few built-ins that the language gives a meaning of their own.

use everypath_ir::{
    Argument, ArgumentKind, Call, Callee, OpKind, Operand, Rvalue, Span, UnaryOp, sym,
};

use super::Lower;
use crate::syntax::{Kind, Node};

impl<'t> Lower<'t> {
    pub(super) fn call(&mut self, node: Node<'t>, awaited: bool) -> Rvalue {
        let function = node.child(0);
        let builtin = self.builtin(function);
        match (builtin, sole_argument(node)) {
            ("len", Some(value)) => return Rvalue::Unary(UnaryOp::Length, self.operand(value)),
            ("locals" | "eval" | "exec", _) | ("vars", None) => self.mention_all(node.span()),
            _ => {}
        }
        let callee = self.callee(function);
        let drains = matches!(callee, Callee::Method { name, .. } if name == sym!("join"))
            || matches!(builtin, "all" | "any" | "dict" | "frozenset" | "list" | "max" | "min")
            || matches!(builtin, "next" | "set" | "sorted" | "sum" | "tuple");
        let args = node.arguments().map(|argument| match argument.kind() {
            // The generator is dead when this call returns, so it keeps nothing.
            Kind::Generator if drains => {
                let items = Rvalue::Computed([self.start_generator(argument)].into());
                positional(self.compute(items, argument.span()))
            }
            _ => self.argument(argument),
        });
        let args = args.collect();
        Rvalue::Copy(self.emit_call(callee, args, awaited, node.span()))
    }

    fn callee(&mut self, function: Node<'t>) -> Callee {
        if !function.is(Kind::Attribute) {
            return Callee::Value(self.operand(function));
        }
        let (object, name) = (function.child(0), function.last().name());
        match self.super_receiver(object) {
            Some(receiver) => Callee::Super { receiver, name },
            None => Callee::Method { receiver: self.operand(object), name },
        }
    }

    /// The method's first parameter, if `object` is `super()` or the long form of that.
    fn super_receiver(&mut self, object: Node<'t>) -> Option<Operand> {
        if !object.is(Kind::Call) || self.builtin(object.child(0)) != "super" {
            return None;
        }
        let method = &self.scopes[self.function];
        let class = Some(self.scopes[method.parent].node).filter(|node| node.is(Kind::Class))?;
        let first = method.node.parameters().next().filter(|first| !first.is_starred())?;
        let receiver = first.parameter_name()?.name();
        let is_own = object.arguments().next().is_none()
            || object.arguments().map(Node::name).eq([class.child(0).name(), receiver]);
        let var = is_own.then(|| self.variable(Some(self.function), receiver, object.span()))?;
        Some(Operand::Var(var, object.span()))
    }

    pub(super) fn argument(&mut self, node: Node<'t>) -> Argument {
        let (value, kind) = match node.kind() {
            Kind::KeywordArgument => {
                (node.last(), ArgumentKind::Keyword(node.child(0).written_name()))
            }
            _ if node.is_starred() => (node, ArgumentKind::Spread),
            _ => (node, ArgumentKind::Positional),
        };
        Argument { value: self.operand(value), kind }
    }

    /// A call with positional arguments that is not awaited.
    pub(super) fn call_with(&mut self, callee: Callee, values: &[Operand], span: Span) -> Operand {
        self.emit_call(callee, values.iter().copied().map(positional).collect(), false, span)
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Callee,
        args: Vec<Argument>,
        awaited: bool,
        span: Span,
    ) -> Operand {
        let result = self.temporary(span);
        let call = Call { callee, args, result: Some(result), awaited };
        self.out.push(OpKind::Call(Box::new(call)), span);
        Operand::Var(result, span)
    }
}

pub(super) fn positional(value: Operand) -> Argument {
    Argument { value, kind: ArgumentKind::Positional }
}

/// The argument of a call that has exactly one, which is positional.
pub(super) fn sole_argument(call: Node) -> Option<Node> {
    let mut arguments = call.arguments();
    arguments.next().filter(|first| first.is_positional() && arguments.next().is_none())
}
