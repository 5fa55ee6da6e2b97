//! From operations to flows.

use everypath_ir::{
    self as ir, BinaryOp, BlockId, Constant, Language, Op, OpKind, Operand, Place, Projection,
    Rvalue, Span, Terminator, Type, UnaryOp, VarId,
};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::versions::Versions;
use super::{CallSite, Callee, Flow, Flows, Mention, Thing, Value};
use crate::index::Index;
use crate::path::{Path, Step};
use everypath_program::link::{Meaning, OpId, Routine, RoutineId, Target};
use everypath_program::names::Spelling;

pub(super) struct Lowerer<'a> {
    pub index: &'a Index<'a>,
    pub routine: &'a Routine<'a>,
    /// The source of the flows being added.
    pub span: Span,
    out: Flows,
    versions: Versions,
    block: BlockId,
    /// The variables that are objects, because something may point into them.
    in_memory: Vec<bool>,
    is_negated: Vec<bool>,
    addresses: FxHashMap<Thing, Value>,
}

pub fn lower(index: &Index<'_>, id: RoutineId) -> Flows {
    let routine = index.linked.routine(id);
    let body = routine.body();
    let mut lowerer = Lowerer {
        index,
        routine,
        span: body.span,
        out: Flows { values: vec![None; 2], ..Flows::default() },
        versions: Versions::new(body),
        block: Versions::prologue(body),
        in_memory: vec![false; body.vars.len()],
        is_negated: vec![false; body.vars.len()],
        addresses: FxHashMap::default(),
    };
    lowerer.survey();
    for param in &body.params {
        lowerer.span = body.var(param.var).span;
        let value = lowerer.named(Spelling::Var(param.var), lowerer.span);
        lowerer.out.params.push(value);
        lowerer.set(param.var, value);
    }
    for (index, block) in body.blocks.iter().enumerate() {
        lowerer.block = BlockId::new(index);
        for (position, op) in (0..).zip(&block.ops) {
            lowerer.op((lowerer.block, position), op);
        }
        lowerer.span = block.end_span;
        let value = block.end.operand().map(|operand| lowerer.operand(operand));
        if let (Terminator::Return(_), Some(from)) = (&block.end, value) {
            lowerer.add(Flow::Copy { to: Flows::RESULT, from });
        }
    }
    lowerer.versions.connect(&mut lowerer.out);
    lowerer.out
}

/// The position that a C path leads to. The members of a union all start where it does.
pub fn position(path: &[Projection]) -> Path {
    let mut in_member = false;
    let steps = path.iter().filter_map(|step| {
        let step = match *step {
            Projection::Field(field) => Some(Step::Field(field)),
            Projection::Member(_) => None,
            Projection::Index(_) if in_member => None,
            Projection::Index(Operand::Constant(Constant::Int(at))) => {
                Some(Step::Element(Some(at)))
            }
            Projection::Index(_) => Some(Step::Element(None)),
        };
        in_member = step.is_none();
        step
    });
    steps.collect()
}

impl Lowerer<'_> {
    fn survey(&mut self) {
        self.routine.globals.iter().for_each(|(var, _)| self.in_memory[var.index()] = true);
        for op in self.routine.body().ops() {
            let OpKind::Assign { target, value, .. } = &op.kind else { continue };
            self.in_memory[target.var.index()] |= !target.deref && !target.path.is_empty();
            match value {
                Rvalue::Load(place) | Rvalue::AddressOf(place) => {
                    self.in_memory[place.var.index()] |= !place.deref;
                }
                Rvalue::Unary(UnaryOp::Negate, _) => self.is_negated[target.var.index()] = true,
                _ => {}
            }
        }
    }

    pub fn is_python(&self) -> bool {
        self.routine.unit.language == Language::Python
    }

    pub fn add(&mut self, flow: Flow) {
        self.out.flows.push((flow, self.span));
    }

    pub fn fresh(&mut self) -> Value {
        self.out.values.push(None);
        Value::new(self.out.values.len() - 1)
    }

    fn named(&mut self, spelling: Spelling, span: Span) -> Value {
        let value = self.fresh();
        self.out.values[value.index()] = Some((spelling, span));
        self.out.mentions.push(Mention { span, value, spelling });
        value
    }

    pub fn address(&mut self, of: Thing) -> Value {
        if let Some(&known) = self.addresses.get(&of) {
            return known;
        }
        let to = self.fresh();
        self.addresses.insert(of, to);
        self.add(Flow::Address { to, of });
        to
    }

    pub fn point(&mut self, to: Value, of: Thing) {
        self.add(Flow::Address { to, of });
    }

    pub fn load(&mut self, pointer: Value, path: Path) -> Value {
        let to = self.fresh();
        self.add(Flow::Load { to, pointer, path });
        to
    }

    pub fn offset(&mut self, from: Value, step: Step) -> Value {
        let to = self.fresh();
        self.add(Flow::Offset { to, from, path: smallvec![step] });
        to
    }

    fn home(&mut self, var: VarId) -> Value {
        self.address(self.routine.global(var).map_or(Thing::Local(var), Thing::Global))
    }

    fn set(&mut self, var: VarId, from: Value) {
        if self.in_memory[var.index()] {
            let pointer = self.home(var);
            self.add(Flow::Store { pointer, path: Path::new(), from });
        } else {
            self.versions.assign(self.block, var, from);
        }
    }

    fn read(&mut self, var: VarId) -> Value {
        if !self.in_memory[var.index()] {
            return self.versions.read(self.block, var, &mut self.out);
        }
        let pointer = self.home(var);
        self.load(pointer, Path::new())
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        let (var, span) = match operand {
            Operand::Var(var, span) => (var, span),
            Operand::Constant(constant) => return self.constant(constant),
        };
        let (value, spelling) = (self.read(var), Spelling::Var(var));
        self.out.values[value.index()].get_or_insert((spelling, span));
        self.out.mentions.push(Mention { span, value, spelling });
        value
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        match constant {
            Constant::Function(name) => {
                let to = self.fresh();
                for thing in self.index.c_functions(self.routine.unit_index, name) {
                    self.point(to, thing);
                }
                to
            }
            Constant::Unknown if self.is_python() => self.address(Thing::Outside),
            Constant::Str(_) => self.address(Thing::Constant(constant)),
            Constant::Int(_) if self.is_python() => self.address(Thing::Constant(constant)),
            _ => self.fresh(),
        }
    }

    /// The pointer that a place starts at, and the way from there.
    pub fn place(&mut self, place: &Place) -> (Value, Path) {
        if !place.deref {
            return (self.home(place.var), position(&place.path));
        }
        let pointer = self.operand(Operand::Var(place.var, place.span));
        if self.is_python() {
            return (pointer, super::python::position(&place.path));
        }
        // A pointer may be of any type, so its indices do not say which element is meant.
        let mut path = Path::new();
        let mut rest = &place.path[..];
        while let [Projection::Index(distance), after @ ..] = rest {
            path.extend(match *distance {
                Operand::Constant(Constant::Int(0)) => None,
                Operand::Constant(Constant::Int(1..)) => Some(Step::Along),
                Operand::Var(var, _) if !self.is_negated[var.index()] => Some(Step::Along),
                _ => Some(Step::Anywhere),
            });
            rest = after;
        }
        path.extend(position(rest));
        (pointer, path)
    }

    fn op(&mut self, id: OpId, op: &Op) {
        self.span = op.span;
        match &op.kind {
            OpKind::Declare(var) if !self.in_memory[var.index()] => {
                let nothing = self.named(Spelling::Var(*var), self.routine.body().var(*var).span);
                // A jump past a declaration leaves the variable as it was.
                if self.span != self.routine.body().var(*var).span {
                    let from = self.read(*var);
                    self.add(Flow::Merge { to: nothing, from });
                }
                self.set(*var, nothing);
            }
            // `locals()`, or a generator expression, whose body is not lowered.
            OpKind::Mention(var) if self.is_python() => {
                let value = self.read(*var);
                self.add(Flow::Escape(value));
            }
            OpKind::Declare(_) | OpKind::Mention(_) => {}
            OpKind::Call(call) => self.call(id, call),
            OpKind::Assign { target, value, origin } => {
                let to = self.named(Spelling::Target(id), op.span);
                if self.is_python() {
                    self.python_value(id, value, to);
                } else {
                    self.c_value(value, to, self.routine.body().var(target.var).ty, target);
                }
                match (target.as_var(), self.routine.meaning(id)) {
                    (Some(var), _) => {
                        let spelling = Spelling::Var(var);
                        self.out.mentions.push(Mention { span: target.span, value: to, spelling });
                        self.set(var, to);
                    }
                    (None, Some(&Meaning::Global(global))) if matches!(value, Rvalue::Copy(_)) => {
                        let pointer = self.address(Thing::Global(global));
                        self.add(Flow::Store { pointer, path: Path::new(), from: to });
                    }
                    (None, _) => {
                        let (pointer, path) = self.place(target);
                        if self.is_python() {
                            self.python_store(target, *origin, pointer, to);
                        }
                        self.add(Flow::Store { pointer, path, from: to });
                    }
                }
            }
        }
    }

    fn c_value(&mut self, value: &Rvalue, to: Value, ty: Type, target: &Place) {
        let is_pointer = ty == Type::Pointer && target.as_var().is_some();
        match value {
            Rvalue::Copy(Operand::Constant(Constant::Unknown | Constant::Int(_))) if is_pointer => {
                self.point(to, Thing::Outside);
            }
            Rvalue::Copy(operand) => {
                let from = self.operand(*operand);
                self.add(Flow::Copy { to, from });
            }
            Rvalue::Load(place) => {
                let (pointer, path) = self.place(place);
                self.add(Flow::Load { to, pointer, path });
            }
            Rvalue::AddressOf(place) => {
                let (from, path) = self.place(place);
                self.add(Flow::Offset { to, from, path });
            }
            Rvalue::Opaque(operands) => self.opaque(operands, to),
            _ => {
                use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
                let is_truth = matches!(
                    value,
                    Rvalue::Unary(UnaryOp::Not, _)
                        | Rvalue::Binary(Eq | Ne | Lt | Le | Gt | Ge, ..)
                );
                value.for_each_operand(&mut |operand| {
                    let from = self.operand(operand);
                    if !is_truth {
                        self.add(Flow::Offset { to, from, path: smallvec![Step::Anywhere] });
                    }
                });
            }
        }
    }

    pub fn opaque(&mut self, operands: &[Operand], to: Value) {
        for &operand in operands {
            let value = self.operand(operand);
            self.add(Flow::Escape(value));
        }
        self.point(to, Thing::Outside);
    }

    fn call(&mut self, id: OpId, call: &ir::Call) {
        let args = call.args.iter().map(|arg| (arg.kind, self.operand(arg.value))).collect();
        let result = self.named(Spelling::Source(self.span), self.span);
        let (span, awaited) = (self.span, call.awaited);
        let name = self.index.called_name(self.routine, call);
        let mut site = CallSite { span, name, callee: Callee::Unknown, args, result, awaited };
        let target = match self.routine.meaning(id) {
            Some(Meaning::Call(target)) => target,
            _ => &Target::Unknown { name: None, reenters: true },
        };
        site.callee = match call.callee {
            _ if self.is_python() => self.python_callee(call, target, &site),
            ir::Callee::Value(Operand::Constant(Constant::Function(name))) => {
                let returns = call.result.map_or(Type::Void, |var| self.routine.body().var(var).ty);
                self.c_callee((name, call), target, &site, returns)
            }
            ir::Callee::Value(pointer) => Callee::Pointer(self.operand(pointer)),
            _ => Callee::Unknown,
        };
        self.out.calls.push(site);
        call.result.into_iter().for_each(|var| self.set(var, result));
    }
}
