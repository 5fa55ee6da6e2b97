//! Calls, and the compiler's built-in functions.

use everypath_ir::provenance::Unseen;
use everypath_ir::{
    Argument, ArgumentKind, Call, Callee, Constant, GlobalName, Linkage, OpKind, Operand, Place,
    Rvalue, Span, Symbol, Terminator, sym,
};

use super::Lowerer;
use super::bytes::{Filling, Region};
use super::lookup::Binding;
use super::values::{Form, Value, ZERO};
use crate::integer::Int;
use crate::preprocess::UNEXPANDED;
use crate::preprocess::prelude::is_assertion_name;
use crate::syntax::ast::{Expr, ExprKind};
use crate::token::is_capitals;
use crate::types::Ty;

/// Whether calling it only gives back the first argument.
pub fn is_hint(callee: &Expr) -> bool {
    let hints = [
        sym!("__builtin_expect"),
        sym!("__builtin_expect_with_probability"),
        sym!("__builtin_unpredictable"),
        sym!("__builtin_assume_aligned"),
    ];
    matches!(callee.kind, ExprKind::Name(name) if hints.contains(&name))
}

fn external(name: Symbol) -> Constant {
    Constant::Function(GlobalName { name, linkage: Linkage::External })
}

impl Lowerer<'_> {
    /// `is_macro` says that the callee is known to be a macro that we have no definition of.
    pub(super) fn call(
        &mut self,
        callee: &Expr,
        args: &[Expr],
        mut is_macro: bool,
        span: Span,
    ) -> Value {
        let (mut ends, mut asserts) = (false, false);
        let function = match (&callee.kind, args) {
            (_, [first, ..]) if is_hint(callee) => return self.eval(first),
            // Compilers fold it, and code compares lengths with it.
            (
                &ExprKind::Name(name),
                [Expr { kind: ExprKind::Str(text, Int::CHAR, Some(length)), .. }],
            ) if name == sym!("strlen") && !text.as_str().contains('\0') => {
                return Value::int((*length).into(), Int::SIZE, span);
            }
            (&ExprKind::Name(name), _)
                if let Some(own) = name.as_str().strip_prefix(UNEXPANDED) =>
            {
                match self.binding(own.into()) {
                    Binding::Function { name, ty, .. } => {
                        Value::constant(Constant::Function(name), ty, span)
                    }
                    _ => Value::constant(external(own.into()), Ty::Unknown, span),
                }
            }
            (&ExprKind::Name(name), _) => match self.binding(name) {
                Binding::Undeclared => {
                    let builtin = name.as_str().strip_prefix("__builtin_");
                    if let Some(value) =
                        builtin.and_then(|builtin| self.builtin(builtin, args, span))
                    {
                        return value;
                    }
                    // One that makes an argument out of a single value is a cast or a getter.
                    let only_converts = self.sites.is_in_argument && args.len() == 1;
                    is_macro |= is_capitals(name.as_str()) && !only_converts;
                    if builtin.is_none() {
                        self.sites.current.unseen = Some(Unseen::Callee(name));
                        asserts = is_assertion_name(name);
                    }
                    match builtin.map(|library| self.binding(Symbol::new(library))) {
                        Some(Binding::Function { name, ty, .. }) => {
                            Value::constant(Constant::Function(name), ty, span)
                        }
                        _ => Value::constant(external(name), Ty::Unknown, span),
                    }
                }
                // An operator is missing, or this is an unknown macro of the same name.
                Binding::Local(_, ty) if !self.may_be_called(&ty) => {
                    args.iter().for_each(|arg| self.effect(arg));
                    self.unknown_code(&[], true, span);
                    return Value::unknown(Ty::Unknown, span);
                }
                binding => {
                    ends = matches!(binding, Binding::Function { noreturn: true, .. });
                    self.name(name, callee.span)
                }
            },
            (ExprKind::Deref(pointer), _) => match self.eval(pointer) {
                pointer @ Value { ty: Ty::Unknown, .. } => pointer,
                pointer => self.pointee(pointer, None, callee.span),
            },
            _ => self.eval(callee),
        };
        let was_asserting = self.sites.is_in_unseen_assertion;
        self.sites.is_in_unseen_assertion |= asserts;
        let result = self.call_value(function, args, is_macro, span);
        self.sites.is_in_unseen_assertion = was_asserting;
        if ends {
            self.end(Terminator::Unreachable, span);
        }
        result
    }

    fn may_be_called(&mut self, ty: &Ty) -> bool {
        let Ty::Pointer(pointee) = ty else { return matches!(ty, Ty::Unknown) };
        matches!(self.resolve(&pointee.ty), Ty::Function(_) | Ty::Unknown | Ty::Void)
    }

    fn call_value(&mut self, function: Value, args: &[Expr], is_macro: bool, span: Span) -> Value {
        let ty = match &function.ty {
            Ty::Pointer(pointee) => self.resolve(&pointee.ty),
            other => other.clone(),
        };
        let (params, returns) = match &ty {
            Ty::Function(signature) => (&signature.params[..], self.resolve(&signature.returns)),
            _ => (&[][..], Ty::Unknown),
        };
        let callee = self.operand(function);
        let (filling, mut regions) =
            (Filling::of(callee).filter(|_| self.is_live()), Vec::<Option<Region>>::new());
        let args = args.iter().enumerate().map(|(index, arg)| {
            let ty = params.get(index).map_or(Ty::Unknown, |param| self.parameter_type(&param.ty));
            let was_in_argument = std::mem::replace(&mut self.sites.is_in_argument, true);
            let value = self.eval(arg);
            self.sites.is_in_argument = was_in_argument;
            regions.extend(filling.map(|_| self.region(&value)));
            self.argument(value, &ty, is_macro)
        });
        let mut args: Vec<_> = args.collect();
        self.mark_read_only(callee, &mut args);
        self.sites.type_name = match &ty {
            Ty::Function(signature) => signature.returns.core_name(),
            _ => None,
        };
        match filling {
            Some(filling) => self.fill_bytes(filling, (callee, args, returns), regions, span),
            None => self.emit_call(callee, args, returns, span),
        }
    }

    /// An `access` attribute can say what a pointer to `const` does.
    fn mark_read_only(&self, callee: Operand, args: &mut [Argument]) {
        let Operand::Constant(Constant::Function(function)) = callee else { return };
        let accesses = self.callees.get(&function.name).into_iter().flat_map(|it| &it.accesses);
        for access in accesses.filter(|it| !it.writes) {
            if let Some(argument) = args.get_mut(usize::from(access.pointer)) {
                argument.kind = ArgumentKind::ReadOnly;
            }
        }
    }

    fn argument(&mut self, value: Value, ty: &Ty, is_macro: bool) -> Argument {
        let may_be_assigned =
            is_macro && self.is_in_local(&value) && !matches!(value.ty, Ty::Array(_));
        let by_address = may_be_assigned || matches!(ty, Ty::Unknown) && self.may_be_array(&value);
        let value = if by_address { self.address_of(value) } else { self.convert(value, ty) };
        let kind = match ty {
            Ty::Pointer(pointee) if pointee.is_const => ArgumentKind::ReadOnly,
            _ => ArgumentKind::Positional,
        };
        Argument { value: self.operand(value), kind }
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Operand,
        args: Vec<Argument>,
        returns: Ty,
        span: Span,
    ) -> Value {
        let result = (!matches!(returns, Ty::Void)).then(|| self.temporary(&returns, span));
        let call = Call { callee: Callee::Value(callee), args, result, awaited: false };
        self.push(OpKind::Call(Box::new(call)), span);
        let operand =
            result.map_or(Operand::Constant(Constant::Unknown), |var| Operand::Var(var, span));
        Value::new(Form::Operand(operand), returns, span)
    }

    /// The use of an unknown macro before a block. It may assign any variable that it is given.
    pub(super) fn macro_head(&mut self, head: &Expr) -> Value {
        match &head.kind {
            ExprKind::Call(callee, args) => {
                self.at(head.mark, |this| this.call(callee, args, true, head.span))
            }
            _ => Value::unknown(Ty::Unknown, head.span),
        }
    }

    /// The built-in functions that are not plain calls, by the name after `__builtin_`.
    fn builtin(&mut self, name: &str, args: &[Expr], span: Span) -> Option<Value> {
        Some(match (name, args) {
            ("unreachable" | "trap", _) => {
                self.end(Terminator::Unreachable, span);
                Value::unknown(Ty::Void, span)
            }
            ("assume", [condition]) => {
                let (holds, fails) = (self.new_block(), self.new_block());
                self.branch(condition, holds, fails);
                self.enter(holds);
                Value::unknown(Ty::Void, span)
            }
            ("constant_p", [operand]) => {
                Value::truth(self.unevaluated(|this| this.eval(operand).as_int()).is_some(), span)
            }
            ("choose_expr", [condition, then, otherwise]) => {
                let truth = self.unevaluated(|this| this.eval(condition).as_truth());
                // Where we cannot tell, an arm of type `void` is there to make the compiler refuse.
                let is_refusal = truth.is_none() && matches!(self.type_of(otherwise), Ty::Void);
                self.eval(if truth == Some(true) || is_refusal { then } else { otherwise })
            }
            ("types_compatible_p", [left, right]) => {
                let (left, right) = (self.type_of(left), self.type_of(right));
                let same = self.is_same_type(&left, &right);
                same.map_or(Value::unknown(Ty::INT, span), |same| Value::truth(same, span))
            }
            ("offsetof", [ty, designator]) => {
                let ty = self.type_of(ty);
                let unseen = self.unseen_type(&ty);
                let offset = self.offset_of(&ty, designator).map(|(bytes, _)| bytes);
                if offset.is_none() {
                    self.type_of(designator);
                    self.sites.current.unseen =
                        unseen.or(self.layout(&ty).unseen.map(Unseen::Type));
                }
                Value::size(offset, span)
            }
            (
                "offsetof"
                | "object_size"
                | "dynamic_object_size"
                | "classify_type"
                | "has_attribute",
                _,
            ) => {
                args.iter().for_each(|arg| drop(self.type_of(arg)));
                Value::size(None, span)
            }
            ("va_start" | "c23_va_start", [list, ..]) => {
                self.on_lists(sym!("va_start"), &[list], Ty::Void, span)
            }
            ("va_end", [list]) => self.on_lists(sym!("va_end"), &[list], Ty::Void, span),
            ("va_copy", [to, from]) => self.on_lists(sym!("va_copy"), &[to, from], Ty::Void, span),
            ("va_arg", [list, ty]) => {
                let ty = self.type_of(ty);
                self.on_lists(sym!("va_arg"), &[list], ty, span)
            }
            ("unknown_code", _) => self.unknown_code(args, false, span),
            ("unknown_control", _) => self.unknown_code(args, true, span),
            ("setjmp", _) => self.setjmp(args, span),
            _ => return None,
        })
    }

    /// Stands for a damaged statement that has these `names` in it.
    fn unknown_code(&mut self, names: &[Expr], reaches_all: bool, span: Span) -> Value {
        let local = |binding: &Binding| {
            if let Binding::Local(var, _) = binding { Some(*var) } else { None }
        };
        let mut vars: Vec<_> =
            self.variables.all().filter(|_| reaches_all).filter_map(local).collect();
        vars.extend(self.globals.values().filter(|_| reaches_all));
        for name in names {
            if let ExprKind::Name(name) = name.kind
                && matches!(self.binding(name), Binding::Local(..) | Binding::Global(..))
                && let Form::Place(place) = self.name(name, span).form
            {
                vars.push(place.var);
            }
        }
        vars.retain(|_| self.is_live());
        vars.sort_unstable();
        vars.dedup();
        let address =
            |var| self.compute(Rvalue::AddressOf(Place::var(var, span)), &Ty::Void.pointer(), span);
        let addresses = vars.into_iter().map(address).collect();
        self.compute(Rvalue::Opaque(addresses), &Ty::Unknown, span);
        Value::unknown(Ty::Void, span)
    }

    fn on_lists(&mut self, name: Symbol, lists: &[&Expr], returns: Ty, span: Span) -> Value {
        let args = lists.iter().map(|list| {
            let list = self.eval(list);
            let address = self.address_of(list);
            Argument { value: self.operand(address), kind: ArgumentKind::Positional }
        });
        let args = args.collect();
        self.emit_call(Operand::Constant(external(name)), args, returns, span)
    }

    /// Returns 0 now, and 1 whenever anything later long-jumps.
    fn setjmp(&mut self, args: &[Expr], span: Span) -> Value {
        let args = args.iter().map(|arg| {
            let value = self.eval(arg);
            self.argument(value, &Ty::Unknown, false)
        });
        let args = args.collect();
        self.emit_call(Operand::Constant(external(sym!("setjmp"))), args, Ty::Void, span);
        let (var, handler, after) =
            (self.temporary(&Ty::INT, span), self.new_block(), self.new_block());
        self.set(var, Rvalue::Copy(ZERO), span);
        self.jump(after, span);
        self.enter(handler);
        self.set(var, Rvalue::Copy(Operand::Constant(Constant::Int(1))), span);
        self.jump(after, span);
        self.set_handler(Some(handler));
        self.enter(after);
        Value::new(Form::Operand(Operand::Var(var, span)), Ty::INT, span)
    }
}
