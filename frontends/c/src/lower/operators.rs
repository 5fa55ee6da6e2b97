//! Arithmetic and comparisons, folded where the operands are constants.

use everypath_ir::{BinaryOp, Constant, Operand, Rvalue, Span, UnaryOp};

use super::Lowerer;
use super::sites::Site;
use super::values::{Form, Value};
use crate::integer::{Int, is_comparison};
use crate::syntax::ast::Expr;
use crate::types::Ty;

fn is_address(ty: &Ty) -> bool {
    matches!(ty, Ty::Pointer(_) | Ty::Array(_) | Ty::Function(_))
}

fn is_equality(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Eq | BinaryOp::Ne)
}

/// The type that arithmetic on the two gives.
pub fn common_type(left: &Ty, right: &Ty) -> Ty {
    match (left, right, left.as_int().zip(right.as_int())) {
        (_, _, Some((left, right))) => Ty::Int(left.common(right)),
        (float @ Ty::Float(_), ..) | (_, float @ Ty::Float(_), _) => float.clone(),
        _ => Ty::Unknown,
    }
}

impl Lowerer<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Expr, span: Span) -> Value {
        let value = self.eval(operand);
        self.apply_unary(op, value, span)
    }

    fn apply_unary(&mut self, op: UnaryOp, value: Value, span: Span) -> Value {
        let ty = if op == UnaryOp::Not { Ty::INT } else { common_type(&value.ty, &Ty::INT) };
        match (op, value.as_truth(), value.as_int().zip(ty.as_int())) {
            (UnaryOp::Not, Some(truth), _) => Value::truth(!truth, span),
            (UnaryOp::Negate, _, Some((number, int))) => {
                Value::int(int.wrap(number.wrapping_neg()), int, span)
            }
            (UnaryOp::Complement, _, Some((number, int))) => {
                Value::int(int.wrap(!number), int, span)
            }
            _ if value.as_constant().is_some() => Value::unknown(ty, span),
            _ => {
                let result = Value::pending(Rvalue::Unary(op, self.operand(value)), ty, span);
                self.wrapping(result)
            }
        }
    }

    /// The result of an operation that may go round, if its type is unsigned.
    fn wrapping(&self, result: Value) -> Value {
        match result.ty.as_int().filter(|int| !int.signed).and_then(Int::width) {
            None => result,
            wraps => Value { site: Some(Site { wraps, ..self.sites.current }), ..result },
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Value, right: Value, span: Span) -> Value {
        match (op, is_address(&left.ty), is_address(&right.ty)) {
            _ if is_comparison(op) => self.compare(op, left.decayed(), right.decayed(), span),
            (BinaryOp::Add, true, false) => self.offset(left, right, span),
            (BinaryOp::Add, false, true) => self.offset(right, left, span),
            (BinaryOp::Sub, true, false) if !matches!(right.ty, Ty::Unknown) => {
                let distance = self.convert(right, &Ty::Int(Int::LONG));
                let back = self.apply_unary(UnaryOp::Negate, distance, span);
                self.offset(left, back, span)
            }
            (BinaryOp::Sub, true, true) => {
                self.arithmetic(op, left, right, Ty::Int(Int::LONG), span)
            }
            (BinaryOp::Shl | BinaryOp::Shr, ..) => {
                let ty = common_type(&left.ty, &Ty::INT);
                self.arithmetic(op, left, right, ty, span)
            }
            _ => {
                let ty = common_type(&left.ty, &right.ty);
                self.arithmetic(op, left, right, ty, span)
            }
        }
    }

    fn offset(&mut self, pointer: Value, distance: Value, span: Span) -> Value {
        if pointer.as_int().is_some() && distance.as_constant().is_some() {
            return Value::unknown(pointer.ty, span);
        }
        let index = self.operand(distance);
        let element = self.pointee(pointer, Some(index), span);
        self.address_of(element)
    }

    fn arithmetic(&mut self, op: BinaryOp, left: Value, right: Value, ty: Ty, span: Span) -> Value {
        if left.as_constant().is_none() || right.as_constant().is_none() {
            let may_be_negative = |it: &Value| match it.as_int() {
                Some(number) => number < 0,
                None => matches!(it.ty, Ty::Int(Int { signed: true, .. })),
            };
            let goes_round = match op {
                BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Shl => true,
                BinaryOp::Or | BinaryOp::Xor => may_be_negative(&left) || may_be_negative(&right),
                _ => false,
            };
            let rvalue = Rvalue::Binary(op, self.operand(left), self.operand(right));
            let result = Value::pending(rvalue, ty, span);
            return if goes_round { self.wrapping(result) } else { result };
        }
        let fold = || ty.as_int().unwrap_or(Int::LONG).apply(op, left.as_int()?, right.as_int()?);
        Value::constant(fold().map_or(Constant::Unknown, Constant::Int), ty, span)
    }

    fn compare(&mut self, op: BinaryOp, left: Value, right: Value, span: Span) -> Value {
        let common = common_type(&left.ty, &right.ty).as_int();
        let is_unseen = matches!((&left.ty, &right.ty), (Ty::Unknown, _) | (_, Ty::Unknown));
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            // An unseen type may be unsigned, which puts negative numbers last.
            let is_known = !is_unseen || (left < 0) == (right < 0) || is_equality(op);
            let result = common.unwrap_or(Int::LONG).apply(op, left, right).filter(|_| is_known);
            return Value::constant(result.map_or(Constant::Unknown, Constant::Int), Ty::INT, span);
        }
        // Against a constant, an equality is exact without a conversion.
        let is_exact = is_equality(op) && left.as_int().or(right.as_int()).is_some();
        let [left, right] = [left, right].map(|side| match (common, &side.ty) {
            (Some(common), Ty::Int(own)) if own.signed && !common.signed && !is_exact => {
                let converted = self.convert(side, &Ty::Int(common));
                // The type of its temporary tells the analysis that it is unsigned.
                self.snapshot(converted)
            }
            _ => side,
        });
        let (left_ty, right_ty) = (left.ty.clone(), right.ty.clone());
        let left = self.operand(comparable(left, &right_ty, common, op));
        let right = self.operand(comparable(right, &left_ty, common, op));
        Value::pending(Rvalue::Binary(op, left, right), Ty::INT, span)
    }
}

/// A constant as it has to be written to be compared with an unconverted value of type `other`.
fn comparable(value: Value, other: &Ty, common: Option<Int>, op: BinaryOp) -> Value {
    let constant = match (value.as_int(), common, other.as_int().map(Int::promoted)) {
        (Some(0), ..) if other.is_pointer() => Constant::Null,
        (Some(number), Some(common), Some(own)) => {
            let converted = common.wrap(number);
            // An `int` equals `0xffffffff` when it holds -1.
            let maps_back = is_equality(op) && common.wrap(own.wrap(converted)) == converted;
            Constant::Int(if maps_back { own.wrap(converted) } else { converted })
        }
        _ => return value,
    };
    Value { form: Form::Operand(Operand::Constant(constant)), ..value }
}
