//! The flows of Python's containers, operators and calls.

use everypath_ir::{
    self as ir, ArgumentKind, AssignOrigin, BinaryOp, CollectionKind, Constant, Operand, Place,
    Projection, Rvalue, sym,
};
use everypath_queries::models::Expr;
use everypath_semantics::ModelledCall;
use smallvec::smallvec;

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, Thing, Value};
use crate::path::{Path, Step};
use everypath_program::link::{Meaning, OpId, Target};

/// A slice, or an index that the front end cannot name.
const SOME_ITEMS: [Projection; 1] = [Projection::Index(Operand::Constant(Constant::Unknown))];

/// Where a container keeps what it holds.
pub fn items() -> Path {
    smallvec![Step::named(sym!("[]"))]
}

fn keys() -> Path {
    smallvec![Step::named(sym!("[keys]"))]
}

/// Items move about in all but a tuple, so a store may be to any of them.
pub(super) fn position(path: &[Projection]) -> Path {
    match *path {
        [Projection::Field(field)] => smallvec![Step::named(field.name)],
        _ => items(),
    }
}

fn item(number: i64) -> Path {
    items().into_iter().chain([Step::Element(Some(number))]).collect()
}

impl Lowerer<'_> {
    pub(super) fn python_value(&mut self, id: OpId, value: &Rvalue, to: Value) {
        let unit = self.routine.unit_index;
        match (value, self.routine.meaning(id)) {
            (Rvalue::Copy(operand), _) => {
                let from = self.operand(*operand);
                self.add(Flow::Copy { to, from });
            }
            (Rvalue::Load(_) | Rvalue::Import(_), Some(&Meaning::Global(global))) => {
                let pointer = self.address(Thing::Global(global));
                self.add(Flow::Load { to, pointer, path: Path::new() });
            }
            (Rvalue::Load(place), _) => {
                let (pointer, mut path) = self.place(place);
                if let [Projection::Index(Operand::Constant(Constant::Int(at @ 0..)))] = *place.path
                {
                    path = item(at);
                } else if *place.path == SOME_ITEMS {
                    path.clear();
                    self.container_of(pointer, to);
                }
                self.add(Flow::Load { to, pointer, path });
            }
            (Rvalue::Collection { kind, items: operands, exact }, _) => {
                self.point(to, Thing::Made(self.span));
                for (number, operand) in (0..).zip(operands) {
                    let from = self.operand(*operand);
                    let is_fixed = *exact && *kind == CollectionKind::Tuple;
                    let path = if is_fixed { item(number) } else { items() };
                    self.add(Flow::Store { pointer: to, path, from });
                    if !exact {
                        self.container_of(from, to);
                    }
                }
                if *kind == CollectionKind::Dict && !operands.is_empty() {
                    let from = self.address(Thing::Outside);
                    self.add(Flow::Store { pointer: to, path: keys(), from });
                }
            }
            (Rvalue::Binary(BinaryOp::Item, iterable, _), _) => {
                let pointer = self.operand(*iterable);
                self.add(Flow::Load { to, pointer, path: Path::new() });
            }
            (Rvalue::Binary(BinaryOp::Eq | BinaryOp::Ne | BinaryOp::In, ..), _)
            | (Rvalue::Unary(..), _) => {
                value.for_each_operand(&mut |operand| _ = self.operand(operand));
                self.point(to, Thing::Outside);
            }
            // `a += b` has the same form as `a + b`, and may extend `a` and give it back.
            (Rvalue::Binary(_, left, right), _) => {
                let (left, right) = (self.operand(*left), self.operand(*right));
                self.add(Flow::Copy { to, from: left });
                self.container_of(right, to);
                let path: Path = smallvec![Step::named(sym!("[result]"))];
                self.add(Flow::Load { to, pointer: right, path });
            }
            (Rvalue::Function(index), _) => {
                self.point(to, Thing::Routine(self.index.routine_id(unit, *index)));
            }
            (Rvalue::Class(index), _) => self.point(to, Thing::Class((unit, *index))),
            // Default values and the keys of a dict are among these.
            (Rvalue::Computed(operands) | Rvalue::Opaque(operands), _) => self.opaque(operands, to),
            _ => self.point(to, Thing::Outside),
        }
    }

    /// Makes `to` a new container with the items of `source`.
    fn container_of(&mut self, source: Value, to: Value) {
        self.point(to, Thing::Made(self.span));
        let from = self.load(source, Path::new());
        self.add(Flow::Store { pointer: to, path: items(), from });
    }

    /// What a store keeps besides the value: the key, or the items that go into a slice.
    pub(super) fn python_store(
        &mut self,
        target: &Place,
        origin: AssignOrigin,
        pointer: Value,
        value: Value,
    ) {
        if *target.path == SOME_ITEMS && origin == AssignOrigin::Written {
            let from = self.load(value, Path::new());
            self.add(Flow::Store { pointer, path: items(), from });
        } else if let [Projection::Index(key @ Operand::Var(..))] = *target.path {
            let from = self.operand(key);
            self.add(Flow::Store { pointer, path: keys(), from });
        }
    }

    pub(super) fn python_callee(
        &mut self,
        call: &ir::Call,
        target: &Target<'_>,
        site: &CallSite,
    ) -> Callee {
        let (ir::Callee::Value(first)
        | ir::Callee::Method { receiver: first, .. }
        | ir::Callee::Super { receiver: first, .. }) = call.callee;
        let first = self.operand(first);
        match (target, call.callee) {
            (&Target::Routine { id, bound }, _) => {
                Callee::Routines(vec![id], bound.then_some(first))
            }
            (Target::Model { model, .. }, ir::Callee::Value(_)) => {
                self.python_model(ModelledCall { model, call }, site)
            }
            (_, ir::Callee::Value(_)) => Callee::Pointer(first),
            (_, ir::Callee::Method { name, .. }) => {
                let adds_one =
                    matches!(target, Target::Model { model, .. } if !model.fills.is_empty());
                Callee::Method { receiver: first, name, adds_one }
            }
            (_, ir::Callee::Super { .. }) => {
                // Only `object.__init__` is left to take no arguments and have no source.
                if site.name != Some(sym!("__init__")) || !site.args.is_empty() {
                    self.add(Flow::Escape(first));
                }
                Callee::Unknown
            }
        }
    }

    fn python_model(&mut self, modelled: ModelledCall<'_>, site: &CallSite) -> Callee {
        let model = modelled.model;
        let is_plain = site.args.iter().all(|arg| arg.0 == ArgumentKind::Positional);
        let gives_none = |result: &Option<Expr>| *result == Some(Expr::Constant(Constant::Null));
        if is_plain && !model.copies.is_empty() && site.args.len() <= 1 {
            self.point(site.result, Thing::Made(site.span));
            site.args.iter().for_each(|&(_, source)| self.container_of(source, site.result));
        } else if model.pure {
            self.point(site.result, Thing::Outside);
        } else if is_plain && model.outcomes.iter().all(|outcome| gives_none(&outcome.returns)) {
            self.effects(modelled, site);
        } else {
            return Callee::Unknown;
        }
        Callee::Modelled
    }
}
