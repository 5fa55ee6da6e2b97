//! Initialisers: which part of the object each value goes to.

use everypath_ir::{
    AssignOrigin, Constant, FunctionBuilder, Global, GlobalName, Initial, OpKind, Operand, Place,
    Projection, Rvalue, Span, Storage,
};

use super::Lowerer;
use super::values::{Form, Value, extended};
use crate::limits::{INITIAL_ADDRESSES, INITIAL_PARTS, with_stack};
use crate::syntax::ast::{Declarator, Designator, ExprKind, Initializer, SharedExpr};
use crate::token::cover;
use crate::types::Ty;

/// An aggregate that is being filled.
struct Level {
    ty: Ty,
    /// The member or element that is next; `None` if we have lost count.
    position: Option<i64>,
    /// A member named by a designator, of a type whose members we cannot see.
    named: Option<Projection>,
}

/// Takes each value, with the path to its part if that is known, and the part's type.
type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Lowerer<'a>, Option<&[Projection]>, &Ty, Value);

type List = [(Vec<Designator>, Initializer)];

/// How many aggregates deep a value without braces may land.
const ELIDED_LEVELS: usize = 64;

impl<'a> Lowerer<'a> {
    pub(super) fn store(&mut self, target: Place, ty: &Ty, value: Value, origin: AssignOrigin) {
        let span = cover(target.span, value.span);
        let mut site = self.site_of_store(None, &value);
        let value = match (ty, value.as_constant()) {
            (Ty::Array(_), Some(Constant::Str(text))) if text.as_str().is_empty() => Rvalue::Zeroed,
            (Ty::Array(_), _) => Rvalue::Computed(Box::default()),
            _ => {
                let value = self.convert(value, ty);
                site.wraps = self.site_of(&value).wraps;
                value.into_rvalue()
            }
        };
        self.at_site(site, |this| this.push(OpKind::Assign { target, value, origin }, span));
    }

    pub(super) fn initialize(
        &mut self,
        target: Place,
        ty: &Ty,
        initializer: &Initializer,
        origin: AssignOrigin,
    ) {
        let span = target.span;
        let items = match initializer {
            Initializer::Expr(expr) => {
                let value = self.eval_shared(expr, span);
                return self.store(target, ty, value, origin);
            }
            Initializer::List(items) => items,
            Initializer::Unread(_) => return,
        };
        let (implied, mut parts, mut unplaced) = (AssignOrigin::Implied, 0, None::<Vec<Operand>>);
        self.push(OpKind::Assign { target: target.clone(), value: Rvalue::Zeroed, origin }, span);
        self.fill(ty, Some(&[]), items, false, &mut |this, path, ty, value| match path {
            _ if value.as_int() == Some(0) && (path.is_none() || !ty.is_pointer()) => {}
            Some(path) if parts < INITIAL_PARTS => {
                parts += 1;
                this.store(
                    Place { span: value.span, ..extended(target.clone(), path) },
                    ty,
                    value,
                    implied,
                );
            }
            _ => {
                let operand = Some(this.operand(value)).filter(|operand| {
                    matches!(operand, Operand::Var(..) | Operand::Constant(Constant::Function(_)))
                });
                unplaced.get_or_insert_default().extend(operand);
            }
        });
        // They are somewhere in it, so nothing is known of it any more except that it has a value.
        if let Some(operands) = unplaced {
            self.push(
                OpKind::Assign { target, value: Rvalue::Opaque(operands.into()), origin: implied },
                span,
            );
        }
    }

    /// A variable of static storage. Its initialiser adds nothing to the function.
    pub(super) fn static_object(
        &mut self,
        name: GlobalName,
        declarator: &Declarator,
        ty: &Ty,
        initializer: Option<&Initializer>,
    ) -> Global {
        let span = declarator.span;
        let mut global = Global {
            name,
            span,
            constant: declarator.is_const,
            initial: Vec::new(),
            rest_is_zero: true,
        };
        let mut record = |this: &mut Self, path: Option<&[Projection]>, ty: &Ty, value: Value| {
            let initial = this.initial(value, ty);
            let is_address =
                matches!(initial, Initial::AddressOf(_) | Initial::Constant(Constant::Function(_)));
            let is_zero = matches!(initial, Initial::Constant(Constant::Int(0) | Constant::Null));
            let has_room =
                global.initial.len() < if is_address { INITIAL_ADDRESSES } else { INITIAL_PARTS };
            match path {
                Some(path) if has_room => global.initial.push((path.into(), initial)),
                // Wherever it lies, the analysis has to know that the address is taken.
                None if has_room && is_address => {
                    global.rest_is_zero = false;
                    global.initial.push((
                        [Projection::Index(Operand::Constant(Constant::Unknown))].into(),
                        initial,
                    ));
                }
                _ => global.rest_is_zero &= is_zero,
            }
        };
        match initializer {
            None => {}
            Some(Initializer::Unread(_)) => global.rest_is_zero = false,
            Some(Initializer::Expr(expr)) => {
                let value = self.static_value(expr, span);
                record(self, Some(&[]), ty, value);
                global.rest_is_zero = !ty.is_aggregate() && !matches!(ty, Ty::Unknown);
            }
            Some(Initializer::List(items)) => self.fill(ty, Some(&[]), items, true, &mut record),
        }
        global
    }

    /// A constant, or a pending address inside a global. Whatever else it takes is thrown away.
    fn static_value(&mut self, expr: &SharedExpr, span: Span) -> Value {
        let Some(mut expr) = expr.get() else { return Value::unknown(Ty::Unknown, span) };
        let value = self.unevaluated(|this| this.eval(expr));
        while let ExprKind::Cast(_, operand) = &expr.kind {
            expr = operand;
        }
        if let ExprKind::LabelAddress(label) = expr.kind {
            self.take_label_address(label);
        }
        if value.as_constant().is_some() {
            return value;
        }
        let scratch = FunctionBuilder::new(self.builder.function.name, span, span);
        let outer =
            (std::mem::replace(&mut self.builder, scratch), std::mem::take(&mut self.globals));
        let sites = std::mem::take(&mut self.sites);
        let form = self.static_address(expr);
        self.sites = sites;
        let scratch = std::mem::replace(&mut self.builder, outer.0).function;
        self.globals = outer.1;
        let storage = form.and_then(|var| scratch.vars.get(var.index())).map(|var| var.storage);
        let Some(Storage::Global(global)) = storage else { return Value::unknown(value.ty, span) };
        let var = self.global_var(global, &Ty::Unknown, span);
        Value::pending(Rvalue::AddressOf(Place::var(var, span)), value.ty, span)
    }

    fn static_address(&mut self, expr: &crate::syntax::ast::Expr) -> Option<everypath_ir::VarId> {
        match self.eval(expr).decayed().form {
            Form::Pending(Rvalue::AddressOf(Place { var, deref: false, .. })) => Some(var),
            _ => None,
        }
    }

    fn initial(&mut self, value: Value, ty: &Ty) -> Initial {
        if let Form::Pending(Rvalue::AddressOf(place)) = &value.form
            && let Storage::Global(global) = self.builder.function.var(place.var).storage
        {
            return Initial::AddressOf(global);
        }
        match self.unevaluated(|this| this.convert(value, ty).as_constant()) {
            Some(constant) if constant != Constant::Unknown && !ty.is_aggregate() => {
                Initial::Constant(constant)
            }
            _ => Initial::Unknown,
        }
    }

    /// Evaluates the items of a list in braces for the object at `path`.
    fn fill(
        &mut self,
        ty: &Ty,
        path: Option<&[Projection]>,
        items: &List,
        is_static: bool,
        visit: Visit<'_, 'a>,
    ) {
        let mut levels = vec![Level { ty: ty.clone(), position: Some(0), named: None }];
        for (designators, initializer) in items {
            if designators.is_empty() {
                while levels.len() > 1 && levels.last().is_some_and(|level| self.is_full(level)) {
                    levels.pop();
                    advance(&mut levels);
                }
            } else {
                self.designate(&mut levels, designators);
            }
            match initializer {
                Initializer::List(inner) => {
                    let (path, ty) = self.current(&levels, path);
                    with_stack(|| self.fill(&ty, path.as_deref(), inner, is_static, visit));
                }
                Initializer::Expr(expr) => {
                    let span = expr.get().map_or(self.builder.function.span, |expr| expr.span);
                    let value = if is_static {
                        self.static_value(expr, span)
                    } else {
                        self.eval_shared(expr, span)
                    };
                    let (mut part, mut ty) = self.current(&levels, path);
                    while levels.len() < ELIDED_LEVELS && self.is_elided(&ty, &value) {
                        levels.push(Level { ty, position: Some(0), named: None });
                        (part, ty) = self.current(&levels, path);
                    }
                    visit(self, part.as_deref(), &ty, value);
                }
                Initializer::Unread(_) => {}
            }
            advance(&mut levels);
        }
    }

    /// Whether `value` is for the first part of a `ty`, and not for the whole.
    fn is_elided(&mut self, ty: &Ty, value: &Value) -> bool {
        match ty {
            Ty::Array(array) => {
                !matches!(value.ty, Ty::Array(_))
                    || !matches!(self.resolve(&array.element), Ty::Int(_) | Ty::Unknown)
            }
            Ty::Record(_) if matches!(value.ty, Ty::Record(_)) => {
                self.is_same_type(ty, &value.ty) != Some(true)
            }
            Ty::Record(_) | Ty::RecordTag(_) => !matches!(value.ty, Ty::Unknown | Ty::RecordTag(_)),
            _ => false,
        }
    }

    fn is_full(&mut self, level: &Level) -> bool {
        let length = match &level.ty {
            Ty::Array(array) => self.length(array),
            Ty::Record(record) => Some(record.members.len() as i64),
            _ => None,
        };
        level.position.zip(length).is_some_and(|(position, length)| position >= length)
    }

    fn designate(&mut self, levels: &mut Vec<Level>, designators: &[Designator]) {
        levels.truncate(1);
        for (count, designator) in designators.iter().enumerate() {
            let ty = if count == 0 { levels.remove(0).ty } else { self.current(levels, None).1 };
            let (depth, mut level) = (levels.len(), Level { ty, position: None, named: None });
            match (designator, &level.ty) {
                (Designator::Index(index), _) => level.position = self.constant(index),
                (Designator::Range, _) => {}
                (Designator::Field(name), ty) => {
                    let mut enter = |record: &std::sync::Arc<crate::types::Record>,
                                     position: usize| {
                        let ty = Ty::Record(record.clone());
                        levels.insert(
                            depth,
                            Level { ty, position: Some(position as i64), named: None },
                        );
                    };
                    if matches!(ty, Ty::Record(record) if Self::find_member(record, *name, &mut enter))
                    {
                        continue;
                    }
                    level.named = Some(self.unknown_projection(ty, *name));
                }
            }
            levels.push(level);
        }
    }

    /// The path to the part that is next, if we know it, and its type.
    fn current(
        &mut self,
        levels: &[Level],
        start: Option<&[Projection]>,
    ) -> (Option<Vec<Projection>>, Ty) {
        let (mut path, mut ty) = (start.map(Vec::from), Ty::Unknown);
        for level in levels {
            let index = |position| Projection::Index(Operand::Constant(Constant::Int(position)));
            let step;
            (step, ty) = match (
                &level.ty,
                level.position.and_then(|position| usize::try_from(position).ok()),
            ) {
                _ if level.named.is_some() => (level.named, Ty::Unknown),
                (Ty::Array(array), _) => (level.position.map(index), self.resolve(&array.element)),
                (Ty::Record(record), Some(position)) if position < record.members.len() => {
                    (Some(self.projection(record, position)), self.member_type(record, position))
                }
                (Ty::Record(_) | Ty::RecordTag(_) | Ty::Unknown, _) => (None, Ty::Unknown),
                (scalar, _) => {
                    ty = scalar.clone();
                    continue;
                }
            };
            path = path.zip(step).map(|(path, step)| [&path[..], &[step]].concat());
        }
        (path, ty)
    }
}

fn advance(levels: &mut [Level]) {
    let Some(level) = levels.last_mut() else { return };
    level.named = None;
    level.position = match &level.ty {
        Ty::Record(record) if record.is_union => Some(record.members.len() as i64),
        _ => level.position.and_then(|position| position.checked_add(1)),
    };
}
