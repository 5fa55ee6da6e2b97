//! Expressions.

use everypath_ir::provenance::{Remark, Unseen};
use everypath_ir::{
    BinaryOp, Constant, GlobalName, Linkage, OpKind, Operand, Place, Rvalue, Span, Storage, Symbol,
    sym,
};

use super::lookup::Binding;
use super::sites::Site;
use super::values::{Form, Value};
use super::{Lowerer, origin};
use crate::integer::Int;
use crate::limits::with_stack;
use crate::names::Entity;
use crate::syntax::ast::{Expr, ExprKind, Initializer};
use crate::types::{Length, Ty};

impl Lowerer<'_> {
    pub(super) fn eval(&mut self, expr: &Expr) -> Value {
        if !self.spend(1) {
            return Value::unknown(Ty::Unknown, expr.span);
        }
        let outer = std::mem::replace(&mut self.sites.current, Site::at(expr.mark));
        let mut value = with_stack(|| self.eval_level(expr));
        let own = std::mem::replace(&mut self.sites.current, outer);
        match &value.form {
            // A constant makes no operation, so the one that uses it rests on what it does.
            Form::Operand(Operand::Constant(_)) => {
                self.sites.current.unseen = outer.unseen.or(own.unseen);
            }
            Form::Pending(_) => value.site = value.site.or(Some(own)),
            Form::Operand(_) | Form::Place(_) => {}
        }
        match &value.form {
            // Each further step of a path copies it.
            Form::Place(place) if !self.spend(place.path.len() / 8) => {
                Value::unknown(Ty::Unknown, expr.span)
            }
            _ => value,
        }
    }

    fn eval_level(&mut self, expr: &Expr) -> Value {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Unknown | ExprKind::Type(_) => Value::unknown(Ty::Unknown, span),
            ExprKind::Int(value, int) => Value::int(*value, *int, span),
            ExprKind::Float => Value::unknown(Ty::Float(8), span),
            ExprKind::Str(text, element, length) => {
                let length = length.map_or(Length::Unknown, |it| Length::Known(i64::from(it) + 1));
                Value::constant(Constant::Str(*text), Ty::Int(*element).array(length), span)
            }
            ExprKind::Name(name) => self.name(*name, span),
            ExprKind::Unary(op, operand) => self.unary(*op, operand, span),
            ExprKind::Deref(pointer) => {
                let pointer = self.eval(pointer);
                let pointee = self.pointee(pointer, None, span);
                self.under_own_path(pointee)
            }
            ExprKind::AddressOf(operand) if is_offset_from_null(operand) => {
                let (ty, offset) = (self.type_of(operand), self.offset_of(&Ty::Unknown, operand));
                let offset = offset.map_or(Constant::Unknown, |(bytes, _)| Constant::Int(bytes));
                Value::constant(offset, ty.pointer(), span)
            }
            ExprKind::AddressOf(operand) => {
                let operand = self.eval(operand);
                Value { span, ..self.address_of(operand) }
            }
            ExprKind::LabelAddress(label) => {
                self.take_label_address(*label);
                Value::unknown(Ty::Void.pointer(), span)
            }
            ExprKind::Step { .. } | ExprKind::Assign(..) => self.assignment(expr, true),
            ExprKind::Binary(op, operands) => self.binary_expression(*op, operands, span),
            ExprKind::And(_) | ExprKind::Or(_) => self.truth_value(expr),
            ExprKind::Comma(operands) => {
                self.effect(&operands[0]);
                self.eval(&operands[1])
            }
            ExprKind::Conditional(parts) => self.conditional(parts, span),
            ExprKind::OrElse(parts) => self.or_else(parts, span),
            ExprKind::Cast(ty, operand) => self.cast(ty, operand, span),
            ExprKind::SizeOf(operand) | ExprKind::AlignOf(operand) => {
                let ty = self.type_of(operand);
                let unseen = self.unseen_type(ty.core());
                let layout = match &operand.kind {
                    ExprKind::Type(written) => self.layout(written),
                    _ => self.layout(&ty),
                };
                let bytes = if matches!(expr.kind, ExprKind::SizeOf(_)) {
                    layout.size
                } else {
                    layout.align
                };
                self.sites.current.unseen =
                    unseen.or(layout.unseen.map(Unseen::Type)).filter(|_| bytes.is_none());
                Value::size(bytes, span)
            }
            ExprKind::Call(callee, args) => self.call(callee, args, false, span),
            ExprKind::MacroLoop(head) => self.macro_head(head),
            ExprKind::Generic(parts) => match self.select(parts) {
                Some(chosen) => self.eval(chosen),
                None => Value::unknown(Ty::Unknown, span),
            },
            ExprKind::Index(operands) => self.index(operands, span),
            ExprKind::Member(base, name) => {
                let member = self.member(base, *name, span);
                self.under_own_path(member)
            }
            ExprKind::CompoundLiteral(ty, initializer) => {
                self.compound_literal(ty, initializer, span)
            }
            ExprKind::Block(statements) => self.statement_expression(statements, span),
        }
    }

    /// Evaluates for the side effects and the reads alone.
    pub(super) fn effect(&mut self, expr: &Expr) {
        with_stack(|| self.at(expr.mark, |this| this.effect_level(expr)));
    }

    fn effect_level(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Step { .. } | ExprKind::Assign(..) => drop(self.assignment(expr, false)),
            ExprKind::Comma(operands) => operands.iter().for_each(|operand| self.effect(operand)),
            ExprKind::Cast(_, operand) => {
                if matches!(operand.kind, ExprKind::Call(..)) {
                    self.sites.remarks.push((operand.span, Remark::Discarded));
                }
                self.effect(operand)
            }
            ExprKind::And(operands) => self.effect_if(&operands[0], Some(&operands[1]), None),
            ExprKind::Or(operands) => self.effect_if(&operands[0], None, Some(&operands[1])),
            ExprKind::Conditional(parts) => {
                self.effect_if(&parts[0], Some(&parts[1]), Some(&parts[2]))
            }
            _ => {
                let value = self.eval(expr);
                match value.form {
                    Form::Place(Place { var, span, deref: false, .. }) => {
                        self.push(OpKind::Mention(var), span)
                    }
                    _ => drop(self.operand(value)),
                }
            }
        }
    }

    /// The type of the last expression, if that is `ty` and we have seen no definition of it.
    pub(super) fn unseen_type(&self, ty: &Ty) -> Option<Unseen> {
        match ty {
            Ty::RecordTag(tag) => Some(Unseen::Type(*tag)),
            Ty::Unknown => self.sites.type_name.map(Unseen::Type),
            _ => None,
        }
    }

    /// The type of an expression or type name that is not evaluated.
    pub(super) fn type_of(&mut self, expr: &Expr) -> Ty {
        match &expr.kind {
            ExprKind::Type(written) => {
                let ty = self.resolve_here(written);
                self.sites.type_name = written.core_name();
                ty
            }
            ExprKind::Name(name) if matches!(self.binding(*name), Binding::Undeclared) => {
                self.sites.type_name = Some(*name);
                self.typedef(*name).unwrap_or(Ty::Unknown)
            }
            _ => self.unevaluated(|this| this.eval(expr).ty),
        }
    }

    pub(super) fn name(&mut self, name: Symbol, span: Span) -> Value {
        let binding = self.binding(name);
        self.sites.type_name = self.type_name_of(name, &binding);
        let (var, ty) = match binding {
            Binding::Local(var, ty) => {
                self.muted.iter_mut().for_each(|named| named.push((var, span)));
                (var, ty)
            }
            Binding::Global(global, ty) => (self.global_var(global, &ty, span), ty),
            Binding::Function { name, ty, .. } => {
                return Value::constant(Constant::Function(name), ty, span);
            }
            Binding::Constant(constant, ty) => return Value::constant(constant, ty, span),
            Binding::Undeclared if name == sym!("__func__") => {
                let name = Constant::Str(self.builder.function.name);
                return Value::constant(name, Ty::Int(Int::CHAR).pointer(), span);
            }
            Binding::Undeclared => {
                let global = GlobalName { name, linkage: Linkage::External };
                let var = self.global_var(global, &Ty::Unknown, span);
                self.sites.undeclared.insert(var, Unseen::Name(name));
                (var, Ty::Unknown)
            }
        };
        Value::new(Form::Place(Place::var(var, span)), ty, span)
    }

    /// The name that the type of a variable was written with.
    fn type_name_of(&self, name: Symbol, binding: &Binding) -> Option<Symbol> {
        match binding {
            Binding::Local(var, ty) => {
                ty.core_name().or_else(|| self.sites.type_names.get(var).copied())
            }
            Binding::Global(_, Ty::Unknown) => match self.names.first(name)? {
                Entity::Object(object) => object.ty.core_name(),
                _ => None,
            },
            Binding::Global(_, ty) => ty.core_name(),
            _ => None,
        }
    }

    pub(super) fn global_var(
        &mut self,
        global: GlobalName,
        ty: &Ty,
        span: Span,
    ) -> everypath_ir::VarId {
        if !self.is_live() {
            return super::NO_VAR;
        }
        *self.globals.entry(global).or_insert_with(|| {
            let written = global.name.as_str().split('.').nth(1).map_or(global.name, Symbol::new);
            self.builder.var(written, Storage::Global(global), ty.class(), span)
        })
    }

    fn index(&mut self, [left, right]: &[Expr; 2], span: Span) -> Value {
        let (mut base, type_name) = (self.eval(left), self.sites.type_name);
        let mut index = self.eval(right);
        self.sites.type_name = type_name;
        if matches!(index.ty, Ty::Pointer(_) | Ty::Array(_)) {
            std::mem::swap(&mut base, &mut index);
        }
        let index = self.operand(index);
        let element = self.pointee(base, Some(index), span);
        self.under_own_path(element)
    }

    fn cast(&mut self, written: &Ty, operand: &Expr, span: Span) -> Value {
        let ty = self.resolve_here(written);
        if matches!(ty, Ty::Void) {
            self.effect(operand);
            return Value::unknown(ty, span);
        }
        let mut value = self.eval(operand);
        let view = if ty.is_pointer() { self.view_before_cast(&mut value) } else { None };
        let value = match self.convert(value, &ty) {
            // `*(char *)&x` is not `x`, so the address is not left for `*` to cancel.
            value @ Value { form: Form::Pending(Rvalue::AddressOf(_)), .. } => self.settled(value),
            value => value,
        };
        self.sites.type_name = written.core_name();
        Value { ty, view, ..value }
    }

    /// `=`, `+=` and its like, `++` and `--`.
    fn assignment(&mut self, expr: &Expr, is_used: bool) -> Value {
        let span = expr.span;
        let (target, op, right, postfix) = match &expr.kind {
            ExprKind::Step { target, op, postfix } => {
                (&**target, Some(*op), Value::int(1, Int::INT, span), *postfix)
            }
            ExprKind::Assign(op, operands) => (&operands[0], *op, self.eval(&operands[1]), false),
            _ => return Value::unknown(Ty::Unknown, span),
        };
        // In `a[i++] = i + 1` or `*next(&p) = *p`, the right side must not wait for the left.
        let right = if is_plain_path(target) || self.may_be_array(&right) {
            right
        } else {
            self.settled(right)
        };
        let target = self.eval(target);
        let (ty, target_span, target_site) = (target.ty.clone(), target.span, target.site);
        let place = self.place(target);
        let current = || Value {
            form: Form::Place(place.clone()),
            ty: ty.clone(),
            span: target_span,
            site: target_site,
            view: None,
        };
        let old = (postfix && is_used).then(|| self.snapshot(current()));
        let new = match op {
            Some(op) => self.binary(op, old.as_ref().map_or_else(current, copy), right, span),
            None => right,
        };
        let new = self.convert(new, &ty);
        // Only a variable's type tells the analysis that a whole struct is copied.
        let is_untyped_copy =
            ty.is_aggregate() && place.as_var().is_none() && matches!(new.form, Form::Place(_));
        let new = if is_untyped_copy { self.settled(new) } else { new };
        let is_read_back = place.as_var().is_some() && new.as_constant().is_none();
        let (new, result) = match old {
            Some(old) => (new, old),
            None if is_read_back || !is_used => (new, current()),
            None => {
                let new = self.settled(new);
                (copy(&new), new)
            }
        };
        let site = self.site_of_store(target_site.filter(|_| place.deref), &new);
        let site = site.resting_on(target_site.unwrap_or_default());
        let (value, origin) = (new.into_rvalue(), origin(expr.from_macro));
        self.at_site(site, |this| this.push(OpKind::Assign { target: place, value, origin }, span));
        if is_used { self.settled(result) } else { result }
    }

    fn compound_literal(&mut self, ty: &Ty, initializer: &Initializer, span: Span) -> Value {
        let ty = self.resolve_here(ty);
        let var = self.new_var(sym!("<literal>"), Storage::Local, &ty, span);
        if self.is_live() {
            self.jumps.in_block.iter_mut().for_each(|locals| locals.push(var));
        }
        self.initialize(Place::var(var, span), &ty, initializer, origin(true));
        Value::new(Form::Place(Place::var(var, span)), ty, span)
    }

    /// The branch that a `_Generic` takes.
    pub(super) fn select<'e>(&mut self, parts: &'e [Expr]) -> Option<&'e Expr> {
        let (control, associations) = parts.split_first()?;
        let ty = self.unevaluated(|this| this.eval(control).decayed().ty);
        let pairs = || associations.chunks_exact(2);
        let matching = pairs().find(|pair| {
            matches!(&pair[0].kind, ExprKind::Type(listed) if self.is_same_type(listed, &ty) == Some(true))
        });
        let default = || pairs().find(|pair| matches!(pair[0].kind, ExprKind::Unknown));
        matching.or_else(default).or_else(|| pairs().next()).map(|pair| &pair[1])
    }

    fn binary_expression(&mut self, op: BinaryOp, [left, right]: &[Expr; 2], span: Span) -> Value {
        if op == BinaryOp::Div
            && let (ExprKind::SizeOf(whole), ExprKind::SizeOf(_)) = (&left.kind, &right.kind)
            && let Ty::Array(array) = self.type_of(whole)
            && self.layout(&array.element).size.is_none()
            && let Some(length) = self.length(&array)
        {
            return Value::int(length, Int::SIZE, span);
        }
        let left = self.eval(left);
        let left = if matches!(left.ty, Ty::Array(_)) { left } else { self.settled(left) };
        let right = self.eval(right);
        self.binary(op, left, right, span)
    }
}

/// Another use of a value that is already at hand.
pub fn copy(value: &Value) -> Value {
    let operand = match value.form {
        Form::Operand(operand) => operand,
        _ => Operand::Constant(Constant::Unknown),
    };
    Value::new(Form::Operand(operand), value.ty.clone(), value.span)
}

/// Whether finding the location changes nothing.
fn is_plain_path(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.kind {
            ExprKind::Member(base, _) | ExprKind::Deref(base) => base,
            ExprKind::Index(operands)
                if matches!(operands[1].kind, ExprKind::Name(_) | ExprKind::Int(..)) =>
            {
                &operands[0]
            }
            kind => return matches!(kind, ExprKind::Name(_)),
        };
    }
}

/// Whether it is `((T *)0)->member`, whose address is the old way to write `offsetof`.
fn is_offset_from_null(mut expr: &Expr) -> bool {
    let mut is_cast = false;
    loop {
        is_cast |= matches!(expr.kind, ExprKind::Cast(..));
        expr = match &expr.kind {
            ExprKind::Member(base, _) | ExprKind::Deref(base) | ExprKind::Cast(_, base) => base,
            ExprKind::Index(operands) => &operands[0],
            kind => return is_cast && matches!(kind, ExprKind::Int(0, _)),
        };
    }
}
