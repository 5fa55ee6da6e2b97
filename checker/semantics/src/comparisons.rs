//! The comparisons that branches make.

use everypath_ir::{BinaryOp, Block, OpKind, Operand, Rvalue, Symbol, sym};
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
