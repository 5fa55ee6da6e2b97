//! The flows of Python's assignments, operators, definitions and calls.

use everypath_ir::{
    self as ir, ArgumentKind, AssignOrigin, BinaryOp, CollectionKind, Constant, Function, Operand,
    Place, Projection, Rvalue, Storage, Terminator, VarId, sym,
};
use everypath_queries::models::Expr;
use everypath_semantics::ModelledCall;

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, POINTER, Sort, Step, Thing, Value};
use crate::classes::is_transparent;
use everypath_program::link::{Meaning, OpId, Target};
use everypath_program::names::Spelling;

/// A slice, or an index that the front end cannot name.
const SOME_ITEMS: [Projection; 1] = [Projection::Index(Operand::Constant(Constant::Unknown))];

#[derive(Default)]
pub(super) struct Survey {
    is_read: Vec<bool>,
    /// The decorators of the definitions to come, outermost first, each with its source.
    decorators: Vec<(Value, ir::Span)>,
}

impl Survey {
    pub fn of(body: &Function) -> Self {
        let mut is_read = vec![false; body.vars.len()];
        let mut note = |operand| {
            if let Operand::Var(var, _) = operand {
                is_read[var.index()] = true;
            }
        };
        body.blocks.iter().filter_map(|block| block.end.operand()).for_each(&mut note);
        body.ops().for_each(|op| op.kind.for_each_operand(&mut note));
        Self { is_read, decorators: Vec::new() }
    }
}

impl Lowerer<'_> {
    pub(super) fn python_assign(
        &mut self,
        id: OpId,
        target: &Place,
        value: &Rvalue,
        origin: AssignOrigin,
    ) {
        let to = self.named(Spelling::Target(id), self.span);
        self.python_value(id, value, to, target);
        if let Some(var) = target.as_var() {
            self.note_if_unread(id, var, to);
            return self.bind(var, target.span, to);
        }
        let size = Some(POINTER);
        if let (Some(&Meaning::Global(global)), Rvalue::Copy(_)) = (self.routine.meaning(id), value)
        {
            let pointer = self.address(Thing::Global(global));
            return self.add(Flow::Store { pointer, from: to, size, replaces: true });
        }
        let object = self.operand(Operand::Var(target.var, target.span));
        match *target.path {
            [Projection::Field(field)] => {
                let pointer = self.offset(object, Step::Attribute(field.name));
                return self.add(Flow::Store { pointer, from: to, size, replaces: true });
            }
            [Projection::Index(key @ Operand::Var(..))] => {
                let key = self.operand(key);
                self.put(object, Step::Keys, key);
            }
            // A comprehension spells its items so too, and its target has the span of all of it.
            _ if *target.path == SOME_ITEMS => {
                let is_display = self.text()[target.span.range()].starts_with(['[', '{']);
                if origin == AssignOrigin::Written || !is_display {
                    self.pour(object, to);
                }
            }
            [Projection::Index(key)] => {
                let key = self.operand(key);
                self.put(object, Step::Keys, key);
            }
            _ => {}
        }
        // Items move about in all but a tuple, so a store may be to any of them.
        self.put_item(object, to);
    }

    /// The front end evaluates decorators, keys, defaults and what is raised, and then drops them.
    fn note_if_unread(&mut self, id: OpId, var: VarId, value: Value) {
        if self.python.is_read[var.index()] || self.body().var(var).storage != Storage::Temporary {
            return;
        }
        let (before, after) =
            (&self.text()[..self.span.start as usize], &self.text()[self.span.end as usize..]);
        let line = before.rsplit('\n').next().unwrap_or_default().trim();
        if line == "@" {
            return self.python.decorators.push((value, self.span));
        }
        let is_raised =
            matches!(self.body().block(id.0).end, Terminator::Raise(_)) && line.contains("raise");
        if is_raised || line.ends_with('=') || after.trim_start_matches(' ').starts_with(':') {
            self.add(Flow::Escape(value));
        }
    }

    /// Makes `to` what the decorators turn a function or a class into.
    fn define(&mut self, defined: Thing, to: Value, names: Option<&[Option<ir::Symbol>]>) {
        let (mut value, span) = (self.address(defined), self.span);
        let pending = &mut self.python.decorators;
        let first = pending.len().saturating_sub(names.map_or(usize::MAX, <[_]>::len));
        let decorators = pending.split_off(first);
        if names.is_some_and(|names| names.len() != decorators.len()) {
            self.add(Flow::Escape(value));
            return self.point(to, Thing::Outside);
        }
        for (position, &(decorator, source)) in decorators.iter().enumerate().rev() {
            let is_kept = match names {
                Some(names) => is_transparent(names[position]),
                None => {
                    let name = self.text()[source.range()].split('(').next().unwrap_or_default();
                    matches!(name, "dataclass" | "dataclasses.dataclass")
                }
            };
            if !is_kept {
                let result = self.fresh();
                self.span = source;
                self.implied_call(Callee::Pointer(decorator), &[value], result);
                value = result;
            }
        }
        self.span = span;
        self.add(Flow::Copy { to, from: value });
    }

    fn python_value(&mut self, id: OpId, value: &Rvalue, to: Value, target: &Place) {
        let unit = self.routine.unit_index;
        match (value, self.routine.meaning(id)) {
            (Rvalue::Copy(operand), _) => {
                let from = self.operand(*operand);
                self.add(Flow::Copy { to, from });
            }
            (Rvalue::Load(_) | Rvalue::Import(_), Some(&Meaning::Global(global))) => {
                let pointer = self.address(Thing::Global(global));
                self.add(Flow::Load { to, pointer, size: Some(POINTER) });
            }
            (Rvalue::Load(place), _) => self.python_load(place, to),
            (Rvalue::Collection { kind, items, exact }, _) => {
                let items: Vec<_> = items.iter().map(|item| self.operand(*item)).collect();
                self.point(to, Thing::Made(self.span));
                let is_fixed = *exact && *kind == CollectionKind::Tuple;
                for (number, &item) in (0..).zip(&items) {
                    self.put(to, Step::Item(is_fixed.then_some(number)), item);
                    if !exact {
                        self.pour(to, item);
                    }
                }
                // The front end hands the keys of a display to unknown code.
                if *kind == CollectionKind::Dict && (!items.is_empty() || !exact) {
                    let keys = self.address(Thing::Outside);
                    self.put(to, Step::Keys, keys);
                }
            }
            (Rvalue::Binary(BinaryOp::Item, iterable, _), _) => {
                let iterable = self.operand(*iterable);
                let from = self.contents(iterable);
                self.add(Flow::Copy { to, from });
            }
            (Rvalue::Binary(BinaryOp::Eq | BinaryOp::Ne | BinaryOp::In, ..), _)
            | (Rvalue::Unary(..), _) => {
                value.for_each_operand(&mut |operand| _ = self.operand(operand));
                self.point(to, Thing::Outside);
            }
            (Rvalue::Binary(_, left, right), _) => self.operator(*left, *right, to),
            (Rvalue::Function(index), _) => {
                let function = self.names.routine_id(unit, *index);
                let decorators = &self.names.linked.routine(function).head.decorators;
                self.define(Thing::Routine(function), to, Some(decorators));
            }
            (Rvalue::Class(index), _) => {
                let class = Thing::Class((unit as u32, *index as u32));
                if self.body().var(target.var).storage == Storage::Temporary {
                    return self.point(to, class);
                }
                // Those of a class around it are further left.
                let text = self.text();
                let margin = |span: ir::Span| {
                    let line = text[..span.start as usize].rsplit('\n').next().unwrap_or_default();
                    line.len() - line.trim_start().len()
                };
                let own = margin(self.span);
                let (own, outer) =
                    self.python.decorators.iter().partition(|it| margin(it.1) == own);
                self.python.decorators = own;
                self.define(class, to, None);
                self.python.decorators = outer;
            }
            // Default values and the keys of a dict are among these.
            (Rvalue::Computed(operands), _) => self.opaque(operands, to),
            (Rvalue::Opaque(operands), _) => {
                self.opaque(operands, to);
                self.add(Flow::Wait);
            }
            _ => self.point(to, Thing::Outside),
        }
    }

    fn python_load(&mut self, place: &Place, to: Value) {
        let object = self.operand(Operand::Var(place.var, place.span));
        let step = match *place.path {
            [Projection::Field(field)] => {
                if self.names.classes.may_be_method(field.name) {
                    let callee = Callee::Attribute { receiver: object, name: field.name };
                    self.implied_call(callee, &[], to);
                }
                Step::Attribute(field.name)
            }
            [Projection::Index(Operand::Constant(Constant::Int(at @ 0..0x1000_0000)))] => {
                Step::Item(Some(at))
            }
            _ => Step::Item(None),
        };
        let from = self.part(object, step);
        self.add(Flow::Copy { to, from });
        if *place.path == SOME_ITEMS {
            let slice = self.new_container(to);
            self.put_item(slice, from);
        }
    }

    fn operator(&mut self, left: Operand, right: Operand, to: Value) {
        let (left, right) = (self.operand(left), self.operand(right));
        self.implied_call(Callee::Operator(left), &[right], to);
        self.implied_call(Callee::Operator(right), &[left], to);
        let (container, other) = (self.fresh(), self.fresh());
        self.add(Flow::Only { to: container, from: left, sort: Sort::Made });
        self.add(Flow::Only { to: other, from: right, sort: Sort::Made });
        let made = self.new_container(to);
        self.pour(made, container);
        self.pour(made, other);
        // `a += b` has the same operation as `a + b`, and may extend `a` and give it back.
        let text = &self.text()[self.span.range()];
        let is_augmented = |pair: &[u8]| pair[1] == b'=' && b"+-*/%&|^<>@".contains(&pair[0]);
        if text.as_bytes().windows(2).any(is_augmented) {
            self.add(Flow::Copy { to, from: container });
            self.pour(container, right);
        }
    }

    pub(super) fn python_call(
        &mut self,
        id: OpId,
        call: &ir::Call,
        target: &Target<'_>,
        mut site: CallSite,
    ) {
        let (ir::Callee::Value(first)
        | ir::Callee::Method { receiver: first, .. }
        | ir::Callee::Super { receiver: first, .. }) = call.callee;
        let (first, number, result) = (self.operand(first), self.out.calls.len(), site.result);
        let is_function = |name: ir::Symbol| self.names.is_library_function(name, call);
        site.callee = match (target, call.callee) {
            (&Target::Model { model, name, .. }, _) if is_function(name) => {
                self.python_model(ModelledCall { model, call }, site);
                return call
                    .result
                    .into_iter()
                    .for_each(|var| self.note_if_unread(id, var, result));
            }
            (&Target::Routine { id, bound: true }, ir::Callee::Method { name, .. }) => {
                Callee::Method { receiver: first, name, presumed: Some(id) }
            }
            (
                &Target::Routine { id, bound },
                ir::Callee::Method { .. } | ir::Callee::Super { .. },
            ) => Callee::Routines(vec![id], bound.then_some(first)),
            (_, ir::Callee::Value(_)) => Callee::Pointer(first),
            (_, ir::Callee::Method { name, .. }) => {
                Callee::Method { receiver: first, name, presumed: None }
            }
            // Only `object.__init__` is left to take no arguments and have no source.
            (_, ir::Callee::Super { name, .. })
                if name == sym!("__init__") && site.args.is_empty() =>
            {
                Callee::Modelled
            }
            (_, ir::Callee::Super { .. }) => {
                self.add(Flow::Escape(first));
                Callee::Unknown
            }
        };
        self.add_call(site);
        if let Callee::Method { name, .. } = self.out.calls[number].callee {
            self.container_method(name, first, number);
        }
        call.result.into_iter().for_each(|var| self.note_if_unread(id, var, result));
    }

    fn python_model(&mut self, modelled: ModelledCall<'_>, site: CallSite) {
        let (model, number, result) = (modelled.model, self.out.calls.len(), site.result);
        let (args, takes_pairs) = (site.args.clone(), site.name == Some(sym!("dict")));
        self.add_call(CallSite { callee: Callee::Modelled, ..site });
        let is_plain = args.iter().all(|arg| arg.0 == ArgumentKind::Positional);
        let returns =
            |wanted: &Expr| model.outcomes.iter().all(|it| it.returns.as_ref() == Some(wanted));
        let is_new = returns(&Expr::New);
        let does_no_more = model.class.is_none()
            && model.keeps.is_empty()
            && model.outcomes.iter().all(|it| it.labels.is_empty() && it.sets.is_empty());
        let gives_argument =
            matches!(model.outcomes[..], [ref it] if matches!(it.returns, Some(Expr::Arg(_))));
        if !model.copies.is_empty() && (is_new || is_plain && args.len() <= 1) {
            let made = self.new_container(result);
            for &(kind, source) in &args {
                if kind != ArgumentKind::Positional {
                    self.put_item(made, source);
                } else if takes_pairs {
                    self.pour_pairs(made, source);
                } else {
                    self.pour(made, source);
                }
                if is_new && !takes_pairs {
                    self.add(Flow::Only { to: result, from: source, sort: Sort::Uncopied });
                    self.implied_call(Callee::Copy(source), &[], result);
                }
            }
        } else if is_new && does_no_more {
            self.deep_copy(&args, result);
        } else if model.pure && model.copies.is_empty() {
            self.point(result, Thing::Outside);
        } else if is_plain && (gives_argument || returns(&Expr::Constant(Constant::Null))) {
            self.effects(modelled, number);
        } else {
            // A model is written for the rules, and need not say all that the function keeps.
            args.iter().for_each(|&(_, arg)| self.add(Flow::Escape(arg)));
            self.add(Flow::Wait);
            self.point(result, if is_new { Thing::Foreign(self.span) } else { Thing::Outside });
        }
    }

    /// A new object that shares nothing with the arguments but their functions and classes.
    fn deep_copy(&mut self, args: &[(ArgumentKind, Value)], result: Value) {
        self.point(result, Thing::Foreign(self.span));
        for &(_, from) in args {
            self.add(Flow::Only { to: result, from, sort: Sort::Uncopied });
        }
        // Its methods run unseen. Only a lone script has any that unknown code could not call already.
        if let ([unit], false) = (self.names.linked.units, args.is_empty()) {
            let classes = self.fresh();
            (0..unit.classes.len() as u32)
                .for_each(|it| self.point(classes, Thing::Class((0, it))));
            self.add(Flow::Escape(classes));
        }
    }
}
