//! What is known of error codes whose values are not.

use everypath_ir::provenance::Unseen;
use everypath_ir::{
    Argument, Call, Constant, OpKind, Operand, Rvalue, Storage, Symbol, Terminator, UnaryOp, VarId,
};

use crate::domain::range::Range;
use crate::frame::Frame;

const ZERO: Operand = Operand::Constant(Constant::Int(0));

impl Frame<'_> {
    /// The values of the global that the operation in hand reads, if it is an error code.
    pub fn error_codes(&self, global: VarId, name: Symbol) -> Option<Range> {
        if self.dialect.is_error_number(name) {
            // A function that clears it first may return it when nothing has failed.
            let clears = |kind: &OpKind| match kind {
                OpKind::Assign { target, value: Rvalue::Copy(ZERO), .. } => {
                    target.as_var() == Some(global)
                }
                _ => false,
            };
            let is_failure =
                self.is_making_result() && !self.routine.body().ops().any(|op| clears(&op.kind));
            return is_failure.then(Range::positive);
        }
        // A function that writes its success as a plain 0 would not also spell that 0 by a name.
        let is_failure = self.provenance.unseen_at(self.point) == Some(Unseen::Name(name))
            && self.is_making_result()
            && self.returned().any(|it| it == ZERO);
        is_failure.then(|| self.domain.not_null())
    }

    /// Whether the function itself looks at the result of the call in hand. A C status that goes
    /// straight into another call is that one's to check.
    pub fn checks_result(&self, call: &Call) -> bool {
        let is_result =
            |it: &Argument| matches!(it.value, Operand::Var(var, _) if Some(var) == call.result);
        let next = self.block().ops.get(self.point.1 as usize + 1).map(|op| &op.kind);
        let is_handed_over = matches!(next, Some(OpKind::Call(checker)) if checker.args.iter().any(is_result))
            && call
                .result
                .is_some_and(|it| self.routine.body().var(it).storage == Storage::Temporary);
        self.is_result_read && !(self.dialect.has_types && is_handed_over)
    }

    /// Whether the operation in hand returns its operand, or negates it or sets it aside for that.
    fn is_making_result(&self) -> bool {
        let is_returned =
            |var| self.returned().any(|it| matches!(it, Operand::Var(own, _) if own == var));
        match self.block().ops.get(self.point.1 as usize).map(|op| &op.kind) {
            Some(OpKind::Assign { value: Rvalue::Unary(UnaryOp::Negate, _), .. }) => true,
            Some(OpKind::Assign { target, value: Rvalue::Copy(_), .. }) => {
                target.as_var().is_some_and(is_returned)
            }
            Some(_) => false,
            None => matches!(self.block().end, Terminator::Return(_)),
        }
    }

    fn returned(&self) -> impl Iterator<Item = Operand> {
        self.routine.body().blocks.iter().filter_map(|block| match block.end {
            Terminator::Return(result) => result,
            _ => None,
        })
    }
}
