//! Statements.

use everypath_ir::{BinaryOp, BlockId, Case, OpKind, Operand, Rvalue, Span, Terminator};

use super::jumps::{Switch, Target};
use super::lookup::Binding;
use super::values::{Form, Value};
use super::{Lowerer, origin};
use crate::limits::with_stack;
use crate::syntax::ast::{Asm, Expr, ExprKind, Label, Loop, SharedExpr, Stmt, StmtKind};
use crate::types::Ty;

impl Lowerer<'_> {
    pub(super) fn statement(&mut self, statement: &Stmt) {
        with_stack(|| self.at(statement.mark, |this| this.statement_level(statement)));
    }

    fn statement_level(&mut self, statement: &Stmt) {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Declaration(declaration) => self.declaration(declaration),
            // Inside an operand that is not evaluated, only declarations can change its type.
            _ if !self.is_live() => {}
            StmtKind::Empty => {}
            StmtKind::Expr(expr) => self.effect(expr),
            StmtKind::Block(statements) => {
                self.scoped(span, |this| statements.iter().for_each(|each| this.statement(each)));
            }
            StmtKind::If(condition, then, otherwise) => {
                self.if_else(condition, then, otherwise.as_deref())
            }
            StmtKind::Loop(parts) => self.scoped(span, |this| this.repeat(parts, span)),
            StmtKind::DoWhile(body, condition) => {
                let (start, test, end) = (self.new_block(), self.new_block(), self.new_block());
                self.enter(start);
                self.loop_body(body, test, end);
                self.branch(condition, start, end);
                self.enter(end);
            }
            StmtKind::MacroBlock(head, body) => {
                self.macro_head(head);
                self.statement(body);
            }
            StmtKind::Switch(value, body) => self.switch(value, body),
            StmtKind::Labelled(label, labelled) => {
                match label {
                    Label::Named(name) => self.enter_label(*name),
                    Label::Case(low, high) => self.case(Some((low, high.as_ref())), span),
                    Label::Default => self.case(None, span),
                }
                self.statement(labelled);
            }
            StmtKind::Goto(label) => {
                let way = self.way_to(*label, span);
                self.jump(way, span);
            }
            StmtKind::ComputedGoto(address) => {
                let address = self.eval_shared(address, span);
                self.snapshot(address);
                self.computed_goto(span);
            }
            StmtKind::Break => self.leave_for(self.jumps.breaks.last().copied(), span),
            StmtKind::Continue => self.leave_for(self.jumps.continues.last().copied(), span),
            StmtKind::Return(Some(expr)) if !matches!(self.returns, Ty::Void) => {
                let value = self.eval(expr);
                let value = self.convert(value, &self.returns.clone());
                self.leave_function(Some(value), span);
            }
            StmtKind::Return(expr) => {
                expr.iter().for_each(|expr| self.effect(expr));
                self.leave_function(None, span);
            }
            StmtKind::Asm(asm) => self.asm(asm, span),
            StmtKind::LocalLabels(names) => {
                names.iter().for_each(|&name| self.declare_block_label(name))
            }
        }
    }

    pub(super) fn eval_shared(&mut self, expr: &SharedExpr, span: Span) -> Value {
        expr.get().map_or(Value::unknown(Ty::Unknown, span), |expr| self.eval(expr))
    }

    /// With no target, the jump belongs to a macro that we cannot see, and the path is given up.
    fn leave_for(&mut self, target: Option<Target>, span: Span) {
        match target {
            Some(target) => self.travel(self.jumps.scope, target, span),
            None => self.end(Terminator::Unreachable, span),
        }
    }

    fn if_else(&mut self, condition: &Expr, then: &Stmt, otherwise: Option<&Stmt>) {
        let (first, second) = (self.new_block(), self.new_block());
        self.branch(condition, first, second);
        self.enter(first);
        self.statement(then);
        let Some(otherwise) = otherwise else { return self.enter(second) };
        let join = self.new_block();
        self.jump(join, then.span);
        self.enter(second);
        self.statement(otherwise);
        self.enter(join);
    }

    fn repeat(&mut self, Loop { start, condition, step, body }: &Loop, span: Span) {
        start.iter().for_each(|start| self.statement(start));
        let [header, inside, next, end] = [(); 4].map(|()| self.new_block());
        self.enter(header);
        condition.iter().for_each(|condition| self.branch(condition, inside, end));
        self.enter(inside);
        self.loop_body(body, next, end);
        step.iter().for_each(|step| self.effect(step));
        self.jump(header, condition.as_ref().map_or(span, |condition| condition.span));
        self.enter(end);
    }

    /// Lowers the body, and goes on in `next`.
    fn loop_body(&mut self, body: &Stmt, next: BlockId, end: BlockId) {
        let scope = self.jumps.scope;
        self.jumps.breaks.push(Target { block: end, scope });
        self.jumps.continues.push(Target { block: next, scope });
        self.statement(body);
        self.jumps.breaks.pop();
        self.jumps.continues.pop();
        self.enter(next);
    }

    fn switch(&mut self, selector: &Expr, body: &Stmt) {
        let (value, span, scope) = (self.eval(selector), selector.span, self.jumps.scope);
        let (ty, constant) = (value.ty.clone(), value.as_int());
        let value = self.operand(value);
        // The cases are not known until the body has been read.
        let (head, end) = (self.new_block(), self.new_block());
        self.jump(head, span);
        self.jumps.switches.push(Switch {
            scope,
            ty,
            cases: Vec::new(),
            default: None,
            unknown: Vec::new(),
        });
        self.jumps.breaks.push(Target { block: end, scope });
        let handler = self.jumps.handler();
        self.statement(body);
        self.jump(end, body.span);
        self.jumps.breaks.pop();
        let Some(Switch { ty, cases, default, unknown, .. }) = self.jumps.switches.pop() else {
            return;
        };
        let handler_after = self.jumps.handler();
        self.set_handler(handler);
        let default = default.unwrap_or(end);
        let rest = if unknown.is_empty() { default } else { self.new_block() };
        self.enter(head);
        if let Some(constant) = constant {
            let case = cases.iter().find(|case| (case.low..=case.high).contains(&constant));
            self.jump(case.map_or(rest, |case| case.target), span);
        } else {
            let members = if unknown.is_empty() { self.members(&ty) } else { Box::default() };
            self.end(
                Terminator::Switch { value, cases: cases.into(), default: rest, members },
                span,
            );
        }
        if !unknown.is_empty() {
            self.enter(rest);
            unknown
                .into_iter()
                .for_each(|(target, name)| self.unknown_case(value, name, target, span));
            self.jump(default, span);
        }
        self.set_handler(handler_after);
        self.enter(end);
    }

    /// A case whose value comes from a missing header is a comparison with that name.
    fn unknown_case(
        &mut self,
        value: Operand,
        name: Option<(everypath_ir::Symbol, Span)>,
        then: BlockId,
        span: Span,
    ) {
        let (case, span) = match name {
            Some((name, span)) => (self.name(name, span), span),
            None => (Value::unknown(Ty::INT, span), span),
        };
        let comparison = Rvalue::Binary(BinaryOp::Eq, value, self.operand(case));
        let (condition, otherwise) = (self.compute(comparison, &Ty::INT, span), self.new_block());
        self.end(Terminator::Branch { condition, then, otherwise }, span);
        self.enter(otherwise);
    }

    /// The values of an enumeration, if all are known.
    fn members(&mut self, ty: &Ty) -> Box<[i64]> {
        let Ty::Enum(enumeration) = ty else { return Box::default() };
        let values = enumeration.members.iter().map(|member| self.enumerator_value(member));
        values.collect::<Option<_>>().unwrap_or_default()
    }

    fn case(&mut self, values: Option<(&SharedExpr, Option<&SharedExpr>)>, span: Span) {
        let Some(mut switch) = self.jumps.switches.pop() else { return };
        let (inside, mut target) = (self.new_block(), None);
        if switch.scope != self.jumps.scope {
            self.jump(inside, span);
            let way = *target.insert(self.new_block());
            self.enter(way);
            self.travel(switch.scope, Target { block: inside, scope: self.jumps.scope }, span);
        }
        self.enter(inside);
        let target = target.unwrap_or(inside);
        let int = switch.ty.as_int().filter(|_| !matches!(switch.ty, Ty::Enum(_)));
        let mut value = |expr| {
            self.constant(expr).map(|value| int.map_or(value, |int| int.promoted().wrap(value)))
        };
        match values.map(|(low, high)| (low, value(low), high.map(value))) {
            None => switch.default = Some(target),
            Some((_, Some(low), None)) => switch.cases.push(Case { low, high: low, target }),
            Some((_, Some(low), Some(Some(high)))) => switch.cases.push(Case { low, high, target }),
            Some((written, _, high)) => {
                let name =
                    written.get().filter(|_| high.is_none()).and_then(|expr| match expr.kind {
                        ExprKind::Name(name)
                            if !matches!(self.binding(name), Binding::Local(..)) =>
                        {
                            Some((name, expr.span))
                        }
                        _ => None,
                    });
                switch.unknown.push((target, name));
            }
        }
        self.jumps.switches.push(switch);
    }

    fn asm(&mut self, asm: &Asm, span: Span) {
        let (mut operands, mut outputs) = (Vec::new(), Vec::new());
        for (output, is_read) in &asm.outputs {
            let output = self.eval_shared(output, span);
            let (ty, span) = (output.ty.clone(), output.span);
            let place = self.place(output);
            if *is_read {
                operands.push(self.operand(Value::new(Form::Place(place.clone()), ty, span)));
            }
            outputs.push(place);
        }
        for (input, in_memory) in &asm.inputs {
            let input = self.eval_shared(input, span);
            let input = if *in_memory { self.address_of(input) } else { input };
            operands.push(self.operand(input));
        }
        if outputs.is_empty() && !operands.is_empty() {
            self.compute(Rvalue::Opaque(operands.as_slice().into()), &Ty::Unknown, span);
        }
        for target in outputs {
            let value = Rvalue::Opaque(std::mem::take(&mut operands).into());
            self.push(OpKind::Assign { target, value, origin: origin(true) }, span);
        }
        if !asm.labels.is_empty() {
            let next = self.new_block();
            let targets =
                asm.labels.iter().map(|&label| self.way_to(label, span)).chain([next]).collect();
            self.end(Terminator::Choice(targets), span);
            self.enter(next);
        }
    }

    /// GNU's `({ ... })`.
    pub(super) fn statement_expression(&mut self, statements: &[Stmt], span: Span) -> Value {
        let outer = self.jumps.scope;
        self.scoped(span, |this| {
            let Some((mut last, before)) = statements.split_last() else {
                return Value::unknown(Ty::Void, span);
            };
            before.iter().for_each(|statement| this.statement(statement));
            while let (StmtKind::Labelled(Label::Named(name), labelled), true) =
                (&last.kind, this.is_live())
            {
                this.enter_label(*name);
                last = labelled;
            }
            let StmtKind::Expr(expr) = &last.kind else {
                this.statement(last);
                return Value::unknown(Ty::Void, span);
            };
            let value = this.eval(expr);
            if this.has_cleanups(outer) { this.snapshot(value) } else { value }
        })
    }
}
