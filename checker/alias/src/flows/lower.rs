//! From operations to flows: what both languages have in common.

use everypath_ir::{
    self as ir, BlockId, Constant, Function, Language, Op, OpKind, Operand, Rvalue, Span,
    Terminator, Type, VarId,
};
use smallvec::smallvec;

use super::versions::Versions;
use super::{
    Block, CallSite, Callee, End, Flow, Flows, Mention, POINTER, Step, Thing, Value, c, narrow,
    python,
};
use crate::names::Names;
use everypath_program::components::{Scratch, components};
use everypath_program::link::{Meaning, OpId, Routine, RoutineId, Target};
use everypath_program::names::Spelling;

pub(super) struct Lowerer<'a> {
    pub names: &'a Names<'a>,
    pub routine: &'a Routine<'a>,
    /// The source of the flows being added.
    pub span: Span,
    pub out: Flows,
    pub c: c::Survey<'a>,
    pub python: python::Survey,
    versions: Versions,
    block: BlockId,
    /// The variables that are objects, because something may point into them.
    in_memory: Vec<bool>,
}

pub fn lower(names: &Names<'_>, id: RoutineId) -> Flows {
    let routine = names.linked.routine(id);
    let body = routine.body();
    let is_python = routine.unit.language == Language::Python;
    let mut lowerer = Lowerer {
        names,
        routine,
        span: body.span,
        out: Flows { values: vec![None; 2], ..Flows::default() },
        c: if is_python { c::Survey::default() } else { c::Survey::of(body) },
        python: if is_python { python::Survey::of(body) } else { python::Survey::default() },
        versions: Versions::new(body),
        block: Versions::prologue(body),
        in_memory: in_memory(routine),
    };
    lowerer.add_block(None, |lowerer| {
        body.params.iter().for_each(|param| lowerer.parameter(param));
        End::Next(smallvec![1])
    });
    for (index, block) in body.blocks.iter().enumerate() {
        lowerer.block = BlockId::new(index);
        lowerer.add_block(block.on_raise, |lowerer| {
            for (position, op) in (0..).zip(&block.ops) {
                lowerer.op((lowerer.block, position), op);
            }
            lowerer.end(block)
        });
    }
    let Lowerer { versions, mut out, .. } = lowerer;
    versions.connect(&mut out);
    narrow::keep_only_copies(&mut out);
    rank(&mut out.blocks);
    out
}

fn in_memory(routine: &Routine<'_>) -> Vec<bool> {
    let body = routine.body();
    let is_aggregate = |var: &ir::Var| matches!(var.ty, Type::Record | Type::Array);
    let mut in_memory: Vec<_> = body.vars.iter().map(is_aggregate).collect();
    routine.globals.iter().for_each(|(var, _)| in_memory[var.index()] = true);
    for op in body.ops() {
        let OpKind::Assign { target, value, .. } = &op.kind else { continue };
        in_memory[target.var.index()] |= !target.deref && !target.path.is_empty();
        if let Rvalue::Load(place) | Rvalue::AddressOf(place) = value {
            in_memory[place.var.index()] |= !place.deref;
        }
    }
    in_memory
}

fn rank(blocks: &mut [Block]) {
    let successors = |block: usize| {
        let next = if let End::Next(next) = &blocks[block].end { &next[..] } else { &[] };
        next.iter().copied().chain(blocks[block].on_raise)
    };
    let groups = components([0], &mut Scratch::new(blocks.len()), successors);
    let is_loop =
        |group: &[usize]| group.len() > 1 || successors(group[0]).any(|it| it == group[0]);
    let order = groups.iter().flat_map(|group| {
        let is_in_loop = is_loop(group);
        group.iter().map(move |&block| (block, is_in_loop))
    });
    for (rank, (block, is_in_loop)) in order.collect::<Vec<_>>().into_iter().rev().enumerate() {
        (blocks[block].rank, blocks[block].is_in_loop) = (rank, is_in_loop);
    }
}

impl<'a> Lowerer<'a> {
    pub fn is_python(&self) -> bool {
        self.routine.unit.language == Language::Python
    }

    pub fn body(&self) -> &'a Function {
        self.routine.body()
    }

    pub fn text(&self) -> &'a str {
        &self.names.linked.sources[self.routine.unit.file].text
    }

    fn add_block(&mut self, on_raise: Option<BlockId>, fill: impl FnOnce(&mut Self) -> End) {
        let (first_flow, first_value) = (self.out.flows.len(), self.out.values.len());
        let end = fill(self);
        self.out.blocks.push(Block {
            flows: first_flow..self.out.flows.len(),
            values: first_value..self.out.values.len(),
            end,
            on_raise: on_raise.map(|block| block.index() + 1),
            rank: 0,
            is_in_loop: false,
        });
    }

    fn parameter(&mut self, param: &ir::Param) {
        self.span = self.body().var(param.var).span;
        if self.is_record(param.var) {
            let (from, to) = (self.fresh(), self.home(param.var));
            self.out.params.push(from);
            return self.add(Flow::CopyBytes { to, from, length: None, replaces: true });
        }
        let value = self.named(Spelling::Var(param.var), self.span);
        self.out.params.push(value);
        if matches!(param.kind, ir::ParamKind::Rest | ir::ParamKind::KeywordRest) {
            self.out.gathers.push(value);
            self.point(value, Thing::Made(self.span));
            self.put_item(value, Flows::REST);
        }
        self.set(param.var, value);
    }

    fn end(&mut self, block: &ir::Block) -> End {
        self.span = block.end_span;
        let value = block.end.operand().map(|operand| self.operand(operand));
        match block.end {
            Terminator::Return(operand) => {
                if let Some(mut from) = value {
                    if matches!(operand, Some(Operand::Var(var, _)) if self.is_record(var)) {
                        // The variable itself ends with the call.
                        let to = self.address(Thing::Made(self.body().span));
                        self.add(Flow::CopyBytes { to, from, length: None, replaces: true });
                        from = to;
                    }
                    self.add(Flow::Copy { to: Flows::RESULT, from });
                }
                End::Return
            }
            Terminator::Raise(_) | Terminator::Resume => End::Raise,
            _ => End::Next(block.end.targets().iter().map(|it| it.index() + 1).collect()),
        }
    }

    pub fn add(&mut self, flow: Flow) {
        self.out.flows.push((flow, self.span));
    }

    pub fn fresh(&mut self) -> Value {
        self.out.values.push(None);
        Value::new(self.out.values.len() - 1)
    }

    pub fn named(&mut self, spelling: Spelling, span: Span) -> Value {
        let value = self.fresh();
        self.out.values[value.index()] = Some((spelling, span));
        self.out.mentions.push(Mention { span, value, spelling });
        value
    }

    pub fn address(&mut self, of: Thing) -> Value {
        let to = self.fresh();
        self.point(to, of);
        to
    }

    pub fn point(&mut self, to: Value, of: Thing) {
        self.add(Flow::Address { to, of });
    }

    pub fn load(&mut self, pointer: Value, size: Option<u32>) -> Value {
        let to = self.fresh();
        self.add(Flow::Load { to, pointer, size });
        to
    }

    pub fn offset(&mut self, from: Value, step: Step) -> Value {
        let to = self.fresh();
        self.add(Flow::Offset { to, from, step });
        to
    }

    /// The address of a variable that is in memory.
    pub fn home(&mut self, var: VarId) -> Value {
        self.address(self.routine.global(var).map_or(Thing::Local(var), Thing::Global))
    }

    pub fn is_record(&self, var: VarId) -> bool {
        self.body().var(var).ty == Type::Record
    }

    /// How much of a variable one value fills.
    pub fn size_of(&self, var: VarId) -> Option<u32> {
        let is_vague =
            matches!(self.body().var(var).ty, Type::Unknown | Type::Record | Type::Array);
        (self.is_python() || !is_vague).then_some(POINTER)
    }

    /// For a struct, `from` is the address of its new value.
    pub fn set(&mut self, var: VarId, from: Value) {
        if !self.in_memory[var.index()] {
            return self.versions.assign(self.block, var, from, &mut self.out);
        }
        let (pointer, size) = (self.home(var), self.size_of(var));
        self.add(match self.is_record(var) {
            true => Flow::CopyBytes { to: pointer, from, length: None, replaces: true },
            false => Flow::Store { pointer, from, size, replaces: true },
        });
    }

    /// For a struct, its address.
    pub fn read(&mut self, var: VarId) -> Value {
        if !self.in_memory[var.index()] {
            return self.versions.read(self.block, var, &mut self.out);
        }
        let pointer = self.home(var);
        if self.is_record(var) { pointer } else { self.load(pointer, self.size_of(var)) }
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
                for thing in self.names.c_functions(self.routine.unit_index, name) {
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

    fn op(&mut self, id: OpId, op: &'a Op) {
        self.span = op.span;
        match &op.kind {
            // A jump past a declaration leaves the variable as it was.
            OpKind::Declare(var)
                if !self.in_memory[var.index()] && self.span == self.body().var(*var).span =>
            {
                let nothing = self.named(Spelling::Var(*var), self.span);
                self.set(*var, nothing);
            }
            // `locals()`, or a generator expression, whose body is not lowered.
            OpKind::Mention(var) if self.is_python() => {
                let value = self.read(*var);
                self.add(Flow::Escape(value));
            }
            OpKind::Declare(_) | OpKind::Mention(_) => {}
            OpKind::Call(call) => self.call(id, call),
            OpKind::Assign { target, value, origin } if self.is_python() => {
                self.python_assign(id, target, value, *origin);
            }
            OpKind::Assign { target, value, .. } => self.c_assign(id, target, value),
        }
    }

    /// Assigns a whole variable, whose name can then be asked about.
    pub fn bind(&mut self, var: VarId, span: Span, value: Value) {
        self.out.mentions.push(Mention { span, value, spelling: Spelling::Var(var) });
        self.set(var, value);
    }

    pub fn opaque(&mut self, operands: &[Operand], to: Value) {
        for &operand in operands {
            let value = self.operand(operand);
            self.add(Flow::Escape(value));
        }
        self.point(to, Thing::Outside);
    }

    /// A call at the source in hand, which is not one that the user can ask for by name.
    pub fn implied_call(&mut self, callee: Callee, args: &[Value], result: Value) {
        let args = args.iter().map(|&arg| (ir::ArgumentKind::Positional, arg)).collect();
        let (span, awaited) = (self.span, false);
        self.add_call(CallSite { span, name: None, callee, args, compared: None, result, awaited });
    }

    pub fn add_call(&mut self, site: CallSite) {
        self.add(Flow::Call(self.out.calls.len()));
        self.out.calls.push(site);
    }

    fn call(&mut self, id: OpId, call: &ir::Call) {
        let mut args: Vec<_> =
            call.args.iter().map(|it| (it.kind, self.operand(it.value))).collect();
        for (_, value) in args.iter_mut().filter(|arg| arg.0 == ir::ArgumentKind::Spread) {
            *value = self.contents(*value);
        }
        let result = self.named(Spelling::Source(self.span), self.span);
        let site = CallSite {
            span: self.span,
            name: called_name(self.body(), call),
            callee: Callee::Unknown,
            compared: args.first_chunk().map(|[first, second]| [first.1, second.1]),
            args,
            result,
            awaited: call.awaited,
        };
        let target = match self.routine.meaning(id) {
            Some(Meaning::Call(target)) => target,
            _ => &Target::Unknown { name: None, reenters: true },
        };
        if self.is_python() {
            self.python_call(id, call, target, site);
        } else {
            self.c_call(call, target, site);
        }
        call.result.into_iter().for_each(|var| self.set(var, result));
    }
}

fn called_name(body: &Function, call: &ir::Call) -> Option<ir::Symbol> {
    match call.callee {
        ir::Callee::Value(Operand::Constant(Constant::Function(function))) => Some(function.name),
        ir::Callee::Value(Operand::Var(var, _)) => Some(body.var(var).name),
        ir::Callee::Value(Operand::Constant(_)) => None,
        ir::Callee::Method { name, .. } | ir::Callee::Super { name, .. } => Some(name),
    }
}
