//! Conditions, and the operators that are control flow.

use everypath_ir::{
    BinaryOp, BlockId, Constant, Operand, Rvalue, Span, Terminator, UnaryOp, VarId,
};

use super::Lowerer;
use super::expressions::copy;
use super::operators::common_type;
use super::values::{Form, Value, ZERO};
use crate::integer::is_comparison;
use crate::limits::with_stack;
use crate::syntax::ast::{Expr, ExprKind};
use crate::types::Ty;

/// A block that is made only if something goes there.
type Exit = Option<BlockId>;

/// Whether its value is 0 or 1 by its form.
fn is_boolean(expr: &Expr) -> bool {
    match expr.kind {
        ExprKind::Binary(op, _) => is_comparison(op),
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Unary(UnaryOp::Not, _) => true,
        _ => false,
    }
}

/// The `x` of `!!x`, where both signs come from one place.
fn doubly_negated(expr: &Expr) -> Option<&Expr> {
    let ExprKind::Unary(UnaryOp::Not, once) = &expr.kind else { return None };
    let ExprKind::Unary(UnaryOp::Not, operand) = &once.kind else { return None };
    (once.mark == expr.mark).then_some(operand)
}

/// Whether its operator makes a test of its operands. A branch is put down to the innermost such
/// operator, or else to the statement. `!!x` only passes on a test, as `likely(x)` does.
fn makes_test(expr: &Expr) -> bool {
    is_boolean(expr) && doubly_negated(expr).is_none()
}

impl Lowerer<'_> {
    /// Goes to one of the blocks, by the truth of `condition`.
    pub(super) fn branch(&mut self, condition: &Expr, then: BlockId, otherwise: BlockId) {
        self.test_and_leave(condition, &mut Some(then), &mut Some(otherwise));
    }

    fn block_of(&mut self, exit: &mut Exit) -> BlockId {
        *exit.get_or_insert_with(|| self.new_block())
    }

    fn enter_exit(&mut self, mut exit: Exit) {
        let block = self.block_of(&mut exit);
        self.enter(block);
    }

    fn test_and_leave(&mut self, condition: &Expr, then: &mut Exit, otherwise: &mut Exit) {
        if let Some(truth) = self.test(condition, then, otherwise) {
            let target = self.block_of(if truth { then } else { otherwise });
            self.jump(target, condition.span);
        }
    }

    /// Leaves by one of the exits; or, if the condition is constant, stays and returns its truth.
    fn test(&mut self, condition: &Expr, then: &mut Exit, otherwise: &mut Exit) -> Option<bool> {
        let mark = if makes_test(condition) { condition.mark } else { self.sites.current.mark };
        with_stack(|| self.at(mark, |this| this.test_level(condition, then, otherwise)))
    }

    fn test_level(
        &mut self,
        condition: &Expr,
        then: &mut Exit,
        otherwise: &mut Exit,
    ) -> Option<bool> {
        match &condition.kind {
            _ if let Some(operand) = doubly_negated(condition) => {
                self.test(operand, then, otherwise)
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                self.test(operand, otherwise, then).map(|truth| !truth)
            }
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let (is_and, mut rest) = (matches!(condition.kind, ExprKind::And(_)), None);
                let first = match is_and {
                    true => self.test(&operands[0], &mut rest, otherwise),
                    false => self.test(&operands[0], then, &mut rest),
                };
                match first {
                    Some(truth) if truth == is_and => {
                        return self.test(&operands[1], then, otherwise);
                    }
                    Some(_) => self.pass_over(&operands[1]),
                    None => {
                        self.enter_exit(rest);
                        self.test_and_leave(&operands[1], then, otherwise);
                    }
                }
                first
            }
            ExprKind::Comma(operands) => {
                self.effect(&operands[0]);
                self.test(&operands[1], then, otherwise)
            }
            ExprKind::Conditional(parts) => {
                let (mut first, mut second) = (None, None);
                let test = |this: &mut Self| this.test(&parts[0], &mut first, &mut second);
                if let Some(truth) = self.at(condition.mark, test) {
                    self.pass_over(&parts[1 + usize::from(truth)]);
                    return self.test(&parts[2 - usize::from(truth)], then, otherwise);
                }
                for (start, arm) in [(first, &parts[1]), (second, &parts[2])] {
                    self.enter_exit(start);
                    self.test_and_leave(arm, then, otherwise);
                }
                None
            }
            ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), operands)
                if is_boolean(&operands[0]) && matches!(operands[1].kind, ExprKind::Int(0, _)) =>
            {
                match op {
                    BinaryOp::Ne => self.test(&operands[0], then, otherwise),
                    _ => self.test(&operands[0], otherwise, then).map(|truth| !truth),
                }
            }
            ExprKind::Cast(_, operand) if is_boolean(operand) => {
                self.test(operand, then, otherwise)
            }
            ExprKind::Call(callee, args) if super::calls::is_hint(callee) && !args.is_empty() => {
                self.test(&args[0], then, otherwise)
            }
            _ => {
                let value = self.eval(condition);
                self.test_value(value, condition.span, then, otherwise)
            }
        }
    }

    fn test_value(
        &mut self,
        value: Value,
        span: Span,
        then: &mut Exit,
        otherwise: &mut Exit,
    ) -> Option<bool> {
        value.as_truth().or_else(|| {
            let condition = match self.operand(value) {
                // A function is only tested when it may be missing at link time.
                Operand::Constant(_) => Operand::Constant(Constant::Unknown),
                variable => variable,
            };
            let (then, otherwise) = (self.block_of(then), self.block_of(otherwise));
            self.end(Terminator::Branch { condition, then, otherwise }, span);
            None
        })
    }

    /// An operand that is never evaluated still counts as a mention of its variables.
    fn pass_over(&mut self, expr: &Expr) {
        self.type_of(expr);
    }

    pub(super) fn effect_if(
        &mut self,
        condition: &Expr,
        then: Option<&Expr>,
        otherwise: Option<&Expr>,
    ) {
        let (mut first, mut second) = (None, None);
        if let Some(truth) = self.test(condition, &mut first, &mut second) {
            let (taken, other) = if truth { (then, otherwise) } else { (otherwise, then) };
            other.into_iter().for_each(|other| self.pass_over(other));
            return taken.into_iter().for_each(|taken| self.effect(taken));
        }
        let join = self.new_block();
        for (start, arm) in [(first, then), (second, otherwise)] {
            self.enter_exit(start);
            arm.into_iter().for_each(|arm| self.effect(arm));
            self.jump(join, condition.span);
        }
        self.enter(join);
    }

    /// The 0 or 1 of `&&` or `||`.
    pub(super) fn truth_value(&mut self, expr: &Expr) -> Value {
        let (mut then, mut otherwise, span) = (None, None, expr.span);
        if let Some(truth) = self.test(expr, &mut then, &mut otherwise) {
            return Value::truth(truth, span);
        }
        let (var, join) = (self.temporary(&Ty::INT, span), self.new_block());
        for (start, value) in [(then, 1), (otherwise, 0)] {
            self.enter_exit(start);
            self.set(var, Rvalue::Copy(Operand::Constant(Constant::Int(value))), span);
            self.jump(join, span);
        }
        self.enter(join);
        Value::new(Form::Operand(Operand::Var(var, span)), Ty::INT, span)
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
        span: Span,
    ) -> Value {
        let (mut first, mut second) = (None, None);
        if let Some(truth) = self.test(condition, &mut first, &mut second) {
            let (taken, other) = if truth { (then, otherwise) } else { (otherwise, then) };
            let other = Value::unknown(self.type_of(other), span).decayed();
            let taken = self.eval(taken).decayed();
            let ty = joint_type(&taken, &other);
            return self.convert(taken, &ty);
        }
        self.enter_exit(first);
        let then = self.eval(then);
        self.choose(then, second, otherwise, span)
    }

    pub(super) fn or_else(&mut self, [first, otherwise]: &[Expr; 2], span: Span) -> Value {
        let value = self.eval(first);
        let (value, mut kept, mut replaced) = (self.settled(value), None, None);
        match self.test_value(copy(&value), first.span, &mut kept, &mut replaced) {
            Some(true) => value,
            Some(false) => self.eval(otherwise),
            None => {
                self.enter_exit(kept);
                self.choose(value, replaced, otherwise, span)
            }
        }
    }

    /// Joins `then`, which is at hand here, with `otherwise`, which is evaluated at `start`.
    fn choose(&mut self, then: Value, start: Exit, otherwise: &Expr, span: Span) -> Value {
        // The first arm is stored last, since its conversion depends on the type of the second.
        let (tail, join) = (self.new_block(), self.new_block());
        self.jump(tail, span);
        self.enter_exit(start);
        let (then, otherwise) = (then.decayed(), self.eval(otherwise).decayed());
        let ty = joint_type(&then, &otherwise);
        let var = self.temporary(&ty, span);
        self.finish_arm(otherwise, var, &ty, join);
        self.enter(tail);
        self.finish_arm(then, var, &ty, join);
        self.enter(join);
        let operand = if matches!(ty, Ty::Void) { ZERO } else { Operand::Var(var, span) };
        Value::new(Form::Operand(operand), ty, span)
    }

    fn finish_arm(&mut self, value: Value, var: VarId, ty: &Ty, join: BlockId) {
        let span = value.span;
        if !matches!(ty, Ty::Void) {
            let value = self.convert(value, ty);
            let site = self.site_of_store(None, &value);
            self.at_site(site, |this| this.set(var, value.into_rvalue(), span));
        }
        self.jump(join, span);
    }
}

/// The type of `?:` with these arms.
fn joint_type(first: &Value, second: &Value) -> Ty {
    match (&first.ty, &second.ty) {
        (Ty::Pointer(_), pointer @ Ty::Pointer(_)) if first.as_int().is_some() => pointer.clone(),
        (pointer @ Ty::Pointer(_), _) | (_, pointer @ Ty::Pointer(_)) => pointer.clone(),
        (Ty::Void, Ty::Void) => Ty::Void,
        (ty, _) | (_, ty) if ty.is_aggregate() => ty.clone(),
        (left, right) => common_type(left, right),
    }
}
