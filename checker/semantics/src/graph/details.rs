//! The labels that only the plain graph has: see [`everypath_ir::labels::is_confirmed`].

use everypath_ir::graph::TermId;
use everypath_ir::{BinaryOp, Constant, Operand, Place, Projection, Rvalue, Storage, VarId, sym};

use super::Builder;
use crate::Dialect;

impl Builder<'_> {
    /// The label to go with a read or a write of `var`, or of a part of it.
    pub(super) fn shared(&mut self, var: VarId) -> Option<TermId> {
        let Storage::Global(global) = self.routine.body().var(var).storage else { return None };
        let var =
            (!Dialect::of(self.routine.unit.language).is_builtin(global)).then(|| self.var(var))?;
        Some(self.label(sym!("shared"), &[var]))
    }

    /// The labels to go with the `def` of an assignment.
    pub(super) fn store_details(&mut self, target: &Place, value: &Rvalue) -> Vec<TermId> {
        let has_objects = Dialect::of(self.routine.unit.language).has_objects;
        let mut labels = Vec::from_iter(
            (has_objects || !target.deref).then(|| self.shared(target.var)).flatten(),
        );
        if let Some((op, left, right)) = self.operation(value) {
            let args = [
                self.place(target),
                self.operand(left),
                self.text(op.spelling()),
                self.operand(right),
            ];
            labels.push(self.label(sym!("computed"), &args));
        }
        match *target.path {
            [Projection::Index(key)] if has_objects => {
                let is_deletion =
                    matches!(value, Rvalue::Copy(Operand::Constant(Constant::Unknown)));
                let args = [self.var(target.var), self.operand(key)];
                labels.push(
                    self.label(if is_deletion { sym!("remove") } else { sym!("insert") }, &args),
                );
            }
            [Projection::Field(field)] if has_objects && self.linked.is_hashed(field.name) => {
                let object = self.var(target.var);
                labels.push(self.label(sym!("rehash"), &[object]));
            }
            _ => {}
        }
        labels
    }

    /// The operation whose result `value` is, directly or through a temporary.
    fn operation(&self, value: &Rvalue) -> Option<(BinaryOp, Operand, Operand)> {
        match *value {
            Rvalue::Binary(op, left, right) if op != BinaryOp::Item => Some((op, left, right)),
            Rvalue::Copy(Operand::Var(var, _)) if !self.is_named(var) => {
                match self.namer.held_by(var)? {
                    held @ Rvalue::Binary(..) => self.operation(held),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
