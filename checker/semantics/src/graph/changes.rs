//! The labels by which a write, a read or a call bears on places that it does not name.

use everypath_ir::graph::{Term, TermId};
use everypath_ir::{BinaryOp, Call, Operand, Place, Rvalue, Symbol, Type, sym};
use everypath_program::link::Target;

use super::Builder;
use super::places::Change;
use crate::Dialect;
use crate::effects::{Writes, is_in_place};

impl Builder<'_> {
    fn about(&mut self, label: Symbol, text: Symbol) -> TermId {
        let text = self.flow.graph.intern(Term::Text(text));
        self.label(label, &[text])
    }

    fn labels_of_changes(&mut self, changes: &[Change]) -> Vec<TermId> {
        let mut labels = Vec::new();
        self.changed_at.resize(changes.len(), None);
        for (id, &change) in changes.iter().enumerate().filter(|it| *it.1 != Change::None) {
            let named = &self.places.all[id];
            let (text, is_computed_with) = (named.text, named.is_computed_with);
            let is_defined =
                named.is_accessed && self.places.is_place(id) && change != Change::Object;
            labels.extend(is_defined.then(|| self.about(sym!("def"), text)));
            if if is_defined { change == Change::Maybe } else { is_computed_with } {
                labels.push(self.about(sym!("may_def"), text));
            }
            self.changed_at[id] = Some(self.op);
        }
        labels
    }

    /// The labels of a write besides its own, and whether the target's text still means the memory
    /// that was written.
    pub(super) fn write_changes(&mut self, target: &Place, value: &Rvalue) -> (Vec<TermId>, bool) {
        let mutates =
            target.deref || is_in_place(Dialect::of(self.routine.unit.language), target, value);
        let id = self.places.place(&self.namer, target);
        let mut is_current = self.places.all[id].is_stable;
        target.for_each_operand(&mut |operand| is_current &= self.is_current(operand));
        let mut changes = self.places.after_write(id, mutates);
        if !is_current {
            changes.iter_mut().for_each(|it| *it = Change::Maybe.min(*it));
        }
        (self.labels_of_changes(&changes), is_current && !self.places.has_moved(id, &changes))
    }

    /// Whether an operand's text still stands for the value that it has.
    pub(super) fn is_current(&mut self, operand: Operand) -> bool {
        let Some(id) = self.places.operand(&self.namer, operand) else {
            return operand != Operand::Constant(everypath_ir::Constant::Unknown);
        };
        let changed_at = self.changed_at.get(id).copied().flatten();
        self.places.all[id].is_stable
            && self.places.computed_at(operand, 0).is_none_or(|first| {
                first.is_some_and(|it| {
                    it.0 == self.op.0 && changed_at.is_none_or(|at| at.0 != it.0 || at < it)
                })
            })
    }

    /// A `may_def` for each operand whose text does not stand for its value.
    pub(super) fn stale_operands(&mut self, op: BinaryOp, operands: [Operand; 2]) -> Vec<TermId> {
        // The operators that have no spelling of their own cannot be told apart.
        let stale: Vec<_> = operands
            .into_iter()
            .filter(|&it| op == BinaryOp::Other || !self.is_current(it))
            .collect();
        let label = |operand| {
            let text = self.operand(operand);
            self.label(sym!("may_def"), &[text])
        };
        stale.into_iter().map(label).collect()
    }

    pub(super) fn call_changes(&mut self, call: &Call, target: &Target<'_>) -> Vec<TermId> {
        let writes = self.effects.of_call(Dialect::of(self.routine.unit.language), call, target);
        let is_library = target.choices().iter().all(|it| matches!(it, Target::Model { .. }));
        let is_number = |operand| match operand {
            Operand::Var(var, _) => matches!(
                self.routine.body().var(var).ty,
                Type::Signed | Type::Unsigned | Type::Float | Type::Bool | Type::Enum
            ),
            Operand::Constant(_) => true,
        };
        let has_receiver = !matches!(call.callee, everypath_ir::Callee::Value(_));
        let reads = !is_library
            || writes.anything
            || has_receiver
            || !call.args.iter().all(|it| is_number(it.value));
        self.changes_by(&writes, reads)
    }

    /// The labels of other code that writes so, and that `reads` whatever it can reach.
    pub(super) fn changes_by(&mut self, writes: &Writes, reads: bool) -> Vec<TermId> {
        let mut labels = self.labels_of_changes(&self.places.after_call(writes));
        labels.extend(reads.then(|| self.shared_reads(false)).into_iter().flatten());
        labels
    }

    pub(super) fn shared_reads(&mut self, after_return: bool) -> Vec<TermId> {
        let texts: Vec<_> = self.places.shared(after_return).map(|it| it.text).collect();
        texts.into_iter().map(|text| self.about(sym!("may_use"), text)).collect()
    }

    /// A `may_use` for each other place that shares memory with one that is read.
    pub(super) fn reads_with(&mut self, place: &Place) -> Vec<TermId> {
        if place.as_var().is_some_and(|var| self.shape.plain.contains(var.index())) {
            return Vec::new();
        }
        let id = self.places.place(&self.namer, place);
        let texts: Vec<_> = self.places.read_with(id).map(|it| it.text).collect();
        texts.into_iter().map(|text| self.about(sym!("may_use"), text)).collect()
    }
}
