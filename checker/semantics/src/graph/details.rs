//! The labels that the search does not have: see [`everypath_ir::labels::is_confirmed`].

use everypath_ir::graph::TermId;
use everypath_ir::{BinaryOp, Operand, Rvalue, Storage, VarId, sym};

use super::Builder;
use crate::{Assignment, Dialect};

impl Builder<'_> {
    /// The label to go with a read or a write of `var`, or of a part of it.
    pub(super) fn shared(&mut self, var: VarId) -> Option<TermId> {
        let Storage::Global(global) = self.routine.body().var(var).storage else { return None };
        let var =
            (!Dialect::of(self.routine.unit.language).is_builtin(global)).then(|| self.var(var))?;
        Some(self.label(sym!("shared"), &[var]))
    }

    /// The labels to go with the `def` of an assignment.
    pub(super) fn store_details(
        &mut self,
        assignment: Assignment<'_>,
        operation: Option<(BinaryOp, Operand, Operand)>,
    ) -> Vec<TermId> {
        let (target, dialect) = (assignment.target, Dialect::of(self.routine.unit.language));
        let mut labels = Vec::from_iter(
            (dialect.has_objects || !target.deref).then(|| self.shared(target.var)).flatten(),
        );
        if let Some((op, left, right)) = operation {
            let args = [
                self.place(target),
                self.operand(left),
                self.text(op.spelling()),
                self.operand(right),
            ];
            labels.push(self.label(sym!("computed"), &args));
        }
        if let Some((label, key)) = assignment.change_to_object(self.linked, dialect) {
            let args: Vec<_> =
                [self.var(target.var)].into_iter().chain(key.map(|it| self.operand(it))).collect();
            labels.push(self.label(label.info().name.into(), &args));
        }
        labels
    }

    /// The operation whose result `value` is, directly or through a temporary.
    pub(super) fn operation(&self, value: &Rvalue) -> Option<(BinaryOp, Operand, Operand)> {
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
