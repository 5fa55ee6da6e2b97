//! The comparisons that branches make.

use everypath_ir::{
    BinaryOp, Block, Constant, OpKind, Operand, Rvalue, Symbol, Terminator, Type, sym,
};
use everypath_program::link::Routine;
use everypath_program::sets::{LabelId, label};
use everypath_queries::automaton::Comparison;

pub fn comparison(op: BinaryOp) -> Option<Comparison> {
    Some(match op {
        BinaryOp::Eq => Comparison::Eq,
        BinaryOp::Ne => Comparison::Ne,
        BinaryOp::Lt => Comparison::Lt,
        BinaryOp::Le => Comparison::Le,
        BinaryOp::Gt => Comparison::Gt,
        BinaryOp::Ge => Comparison::Ge,
        _ => return None,
    })
}

pub fn negation(op: Comparison) -> Comparison {
    match op {
        Comparison::Eq => Comparison::Ne,
        Comparison::Ne => Comparison::Eq,
        Comparison::Lt => Comparison::Ge,
        Comparison::Le => Comparison::Gt,
        Comparison::Gt => Comparison::Le,
        Comparison::Ge => Comparison::Lt,
    }
}

pub fn spelling(op: Comparison) -> Symbol {
    match op {
        Comparison::Eq => sym!("=="),
        Comparison::Ne => sym!("!="),
        Comparison::Lt => sym!("<"),
        Comparison::Le => sym!("<="),
        Comparison::Gt => sym!(">"),
        Comparison::Ge => sym!(">="),
    }
}

/// The comparison that a block computes just before it branches on it.
pub fn compared(block: &Block) -> Option<(Operand, Comparison, Operand)> {
    match (&block.ops.last()?.kind, block.end.operand()?) {
        (
            OpKind::Assign { target, value: Rvalue::Binary(op, left, right), .. },
            Operand::Var(var, _),
        ) if target.as_var() == Some(var) => Some((*left, comparison(*op)?, *right)),
        _ => None,
    }
}

/// What a branch asks: whether `left op right`.
#[derive(Clone, Copy)]
pub struct Test {
    pub left: Operand,
    pub op: Comparison,
    pub right: Operand,
    /// It is written as a bare value, and `right` is what counts as false.
    pub is_of_truth: bool,
}

impl Test {
    /// That of a block which ends in a branch. Null stands on the right.
    pub fn of(routine: &Routine<'_>, block: &Block) -> Option<Self> {
        let Terminator::Branch { condition, .. } = block.end else { return None };
        let null = Operand::Constant(Constant::Null);
        Some(match compared(block) {
            Some((left, op @ (Comparison::Eq | Comparison::Ne), right)) if left == null => {
                Self { left: right, op, right: left, is_of_truth: false }
            }
            Some((left, op, right)) => Self { left, op, right, is_of_truth: false },
            None => {
                let is_pointer = matches!(condition, Operand::Var(var, _) if routine.body().var(var).ty == Type::Pointer);
                let right = if is_pointer { null } else { Operand::Constant(Constant::Int(0)) };
                Self { left: condition, op: Comparison::Ne, right, is_of_truth: true }
            }
        })
    }

    pub fn is_of_null(self) -> bool {
        self.right == Operand::Constant(Constant::Null)
    }

    /// The labels, besides `assume`, of a side on which `op` holds.
    pub fn labels_about_null(
        is_of_null: bool,
        op: Comparison,
    ) -> impl Iterator<Item = LabelId> + Clone {
        let labels =
            [(label!("tested"), is_of_null), (label!("null"), is_of_null && op == Comparison::Eq)];
        labels.into_iter().filter_map(|(label, holds)| holds.then_some(label))
    }

    /// What holds on the side with this truth.
    pub fn when(self, truth: bool) -> Self {
        if truth { self } else { Self { op: negation(self.op), ..self } }
    }
}

/// The index of the call in `block` whose result `operand` is.
pub fn result_of(block: &Block, mut operand: Operand) -> Option<u32> {
    for (index, op) in block.ops.iter().enumerate().rev() {
        let Operand::Var(var, _) = operand else { break };
        match &op.kind {
            OpKind::Call(call) if call.result == Some(var) => return Some(index as u32),
            OpKind::Assign { target, value: Rvalue::Copy(from), .. }
                if target.as_var() == Some(var) =>
            {
                operand = *from
            }
            OpKind::Assign { target, .. } if target.as_var() == Some(var) => break,
            _ => {}
        }
    }
    None
}
