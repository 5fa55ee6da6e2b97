//! Which pointers a function may yet follow without a test: the screen for matches on a null.

use everypath_ir::{
    BinaryOp, Block, BlockId, Callee, Constant, OpKind, Operand, Place, Projection, Rvalue, Symbol,
    Terminator, VarId,
};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Dialect, Shape};
use everypath_program::link::{Meaning, Routine, Target};

pub struct Followed {
    /// By position: the variables, as slots of the shape, whose null would reach a dereference,
    /// a callee, memory or the result.
    variables: Vec<FixedBitSet>,
    /// For each field that is loaded to be followed, the last position from which that can happen.
    fields: FxHashMap<Symbol, usize>,
    /// Some null constant gets that far.
    pub has_constant: bool,
    /// So does some value that a test found to be null.
    pub has_tested: bool,
}

/// One backward pass over one block.
struct Pass<'p> {
    shape: &'p Shape,
    dialect: Dialect,
    is_followed: &'p mut FixedBitSet,
    has_constant: bool,
    fields: Vec<Symbol>,
}

impl Followed {
    pub fn new(shape: &Shape, routine: &Routine<'_>) -> Self {
        let mut followed = Self {
            variables: vec![FixedBitSet::with_capacity(shape.crossing.len()); shape.order.len()],
            fields: FxHashMap::default(),
            has_constant: false,
            has_tested: false,
        };
        let mut scratch = FixedBitSet::with_capacity(routine.body().vars.len());
        let has_loops = shape.order.iter().any(|node| node.loop_end.is_some());
        while followed.sweep(shape, routine, &mut scratch) && has_loops {}
        for last in followed.fields.values_mut() {
            let ends = shape.order[..=*last].iter().filter_map(|node| node.loop_end);
            *last = ends.max().map_or(*last, |end| (end - 1).max(*last));
        }
        let tests = shape.order.iter().enumerate().filter_map(|(position, node)| {
            let block = routine.body().block(node.block);
            let (var, if_null) = null_test(block).filter(|_| is_explicit(block, routine))?;
            Some((position, var, shape.position(if_null)?, block))
        });
        followed.has_tested = tests.clone().any(|(position, var, target, block)| {
            let is_copied = |op: &everypath_ir::Op| match &op.kind {
                OpKind::Assign { target, value: Rvalue::Load(place), .. }
                    if target.as_var() == Some(var) =>
                {
                    field_of(place).is_none_or(|it| followed.has_field(position + 1, it))
                }
                OpKind::Assign { target, value: Rvalue::Copy(_), .. } => {
                    target.as_var() == Some(var)
                }
                _ => false,
            };
            followed.has_variable(shape, target, var) || block.ops.iter().any(is_copied)
        });
        followed
    }

    pub fn has_variable(&self, shape: &Shape, position: usize, var: VarId) -> bool {
        !shape.plain.contains(var.index()) || self.variables[position].contains(shape.slot(var))
    }

    pub fn has_field(&self, position: usize, name: Symbol) -> bool {
        self.fields.get(&name).is_some_and(|&last| position <= last)
    }

    /// Returns whether anything changed.
    fn sweep(&mut self, shape: &Shape, routine: &Routine<'_>, scratch: &mut FixedBitSet) -> bool {
        let (mut is_changed, gives_value) = (false, routine.is_result_used);
        let dialect = Dialect::of(routine.unit.language);
        for (position, node) in shape.order.iter().enumerate().rev() {
            let block = routine.body().block(node.block);
            let add = |scratch: &mut FixedBitSet, target: BlockId, except: Option<VarId>| {
                let slots =
                    shape.position(target).into_iter().flat_map(|it| self.variables[it].ones());
                let vars = slots.map(|slot| shape.crossing[slot]).filter(|it| Some(*it) != except);
                vars.for_each(|var| scratch.insert(var.index()));
            };
            scratch.clear();
            let test = null_test(block);
            for target in block.end.targets() {
                add(scratch, target, test.filter(|it| it.1 != target).map(|it| it.0));
            }
            let mut pass = Pass {
                shape,
                dialect,
                is_followed: scratch,
                has_constant: false,
                fields: Vec::new(),
            };
            if let (Terminator::Return(Some(value)), true) = (&block.end, gives_value) {
                pass.follow(*value);
            }
            for (index, op) in block.ops.iter().enumerate().rev() {
                pass.step(&op.kind, || routine.meaning((node.block, index as u32)));
                // A handler sees the variables as they are at any point of the block.
                block.on_raise.into_iter().for_each(|handler| add(pass.is_followed, handler, None));
            }
            let Pass { has_constant, fields, .. } = pass;
            block.on_raise.into_iter().for_each(|handler| add(scratch, handler, None));
            self.has_constant |= has_constant;
            for field in fields {
                let last = self.fields.entry(field).or_default();
                *last = position.max(*last);
            }
            for slot in scratch.ones().map(|var| shape.slot(VarId::new(var))) {
                is_changed |= slot < shape.crossing.len() && !self.variables[position].put(slot);
            }
        }
        is_changed
    }
}

impl Pass<'_> {
    fn follow(&mut self, operand: Operand) {
        match operand {
            Operand::Var(var, _) => self.is_followed.insert(var.index()),
            Operand::Constant(constant) => self.has_constant |= constant == Constant::Null,
        }
    }

    fn enter(&mut self, place: &Place) {
        if place.deref {
            self.is_followed.insert(place.var.index());
        }
    }

    /// Whether what a variable gets is followed; before it gets it, its old value is not.
    fn assign(&mut self, var: VarId) -> bool {
        let is_followed = self.is_followed.contains(var.index());
        self.is_followed.remove(var.index());
        is_followed || !self.shape.droppable.contains(var.index())
    }

    fn step<'m>(&mut self, op: &OpKind, meaning: impl Fn() -> Option<&'m Meaning<'m>>) {
        match op {
            OpKind::Declare(var) => drop(self.assign(*var)),
            OpKind::Mention(_) => {}
            OpKind::Assign { target, value, .. } => {
                let is_kept = target.as_var().is_none_or(|var| self.assign(var));
                self.enter(target);
                match value {
                    Rvalue::Load(place) => {
                        self.enter(place);
                        self.fields.extend(field_of(place).filter(|_| is_kept));
                        if let Some(var) = place.as_var().filter(|_| is_kept) {
                            self.is_followed.insert(var.index());
                        }
                    }
                    Rvalue::Unary(op, operand) if self.dialect.needs_operand(*op) => {
                        self.follow(*operand)
                    }
                    Rvalue::Binary(op, left, right) if self.dialect.has_objects => {
                        let sides = [left, right].into_iter().zip(self.dialect.needs_operands(*op));
                        sides.filter(|it| it.1).for_each(|it| self.follow(*it.0));
                    }
                    Rvalue::Copy(_)
                    | Rvalue::AddressOf(_)
                    | Rvalue::Collection { .. }
                    | Rvalue::Binary(BinaryOp::Add | BinaryOp::Sub, ..)
                        if is_kept =>
                    {
                        value.for_each_operand(&mut |operand| self.follow(operand));
                    }
                    _ => {}
                }
            }
            OpKind::Call(call) => {
                call.result.into_iter().for_each(|var| _ = self.assign(var));
                let (Callee::Value(first)
                | Callee::Method { receiver: first, .. }
                | Callee::Super { receiver: first, .. }) = call.callee;
                self.follow(first);
                // The path may know the target of a C pointer, where the linker did not.
                let is_pointer = matches!(call.callee, Callee::Value(Operand::Var(..)));
                match meaning() {
                    Some(Meaning::Call(Target::Unknown { name, .. }))
                        if name.is_some() || !is_pointer => {}
                    _ => call.args.iter().for_each(|argument| self.follow(argument.value)),
                }
            }
        }
    }
}

fn field_of(place: &Place) -> Option<Symbol> {
    match place.path.last()? {
        Projection::Field(field) => Some(field.name),
        Projection::Member(_) | Projection::Index(_) => None,
    }
}

/// The variable that a block's branch tests, and where a null goes.
fn null_test(block: &Block) -> Option<(VarId, BlockId)> {
    let Terminator::Branch { condition: Operand::Var(condition, _), then, otherwise } = block.end
    else {
        return None;
    };
    let null = Operand::Constant(Constant::Null);
    match block.ops.last().map(|op| &op.kind) {
        Some(&OpKind::Assign {
            ref target,
            value: Rvalue::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), a, b),
            ..
        }) if target.as_var() == Some(condition) => {
            let (Operand::Var(var, _), true) =
                (if a == null { b } else { a }, a == null || b == null)
            else {
                return None;
            };
            Some((var, if op == BinaryOp::Eq { then } else { otherwise }))
        }
        _ => Some((condition, otherwise)),
    }
}

/// Whether a test is about null. In Python, one of truth is not.
fn is_explicit(block: &Block, routine: &Routine<'_>) -> bool {
    !Dialect::of(routine.unit.language).has_objects || crate::compared(block).is_some()
}
