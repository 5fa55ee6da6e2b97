//! Makes a class out of a generator that is decorated with `contextmanager`, so that a `with`
//! statement on it is analysed like any other.
//!
//! The generator's graph is cut at each `yield`. `__enter__` is the part before the cuts and
//! `__exit__` the part after, and the variables that cross a cut are attributes of the instance.

use std::collections::BTreeSet;

use everypath_ir::{
    AssignOrigin, BinaryOp, Block, BlockId, Class, Constant, Field, Function, FunctionKind, Op,
    OpKind, Operand, Origin, Param, ParamKind, Place, Projection, Rvalue, Span, Storage, Symbol,
    Terminator, Type, Unit, Var, VarId, sym,
};

use crate::limits;
use crate::tidy::{successors, tidy};

const NONE: Operand = Operand::Constant(Constant::Null);

/// Adds the class for `unit.functions[generator]`, if that is a context manager. `yields` are the
/// temporaries that its `yield` expressions assign.
pub fn add_class(unit: &mut Unit, generator: usize, yields: &[VarId]) {
    let source = &unit.functions[generator];
    let has = |decorator: Symbol| source.decorators.contains(&Some(decorator));
    let (kind, enter, exit) = if has(sym!("contextlib.contextmanager")) {
        (FunctionKind::Plain, sym!("__enter__"), sym!("__exit__"))
    } else if has(sym!("contextlib.asynccontextmanager")) {
        (FunctionKind::Async, sym!("__aenter__"), sym!("__aexit__"))
    } else {
        return;
    };
    if source.blocks.len() > limits::MANAGER_BLOCKS || yields.len() > limits::MANAGER_YIELDS {
        return;
    }
    let (body, cuts) = Method::cut(source, yields);
    let methods = [
        (sym!("__init__"), FunctionKind::Plain, body.clone().init()),
        (enter, kind, body.clone().enter(&cuts)),
        (exit, kind, body.exit(&cuts)),
    ];
    let (name, span) = (source.name, source.span);
    let mut class = Class { name, span, bases: vec![], methods: vec![], attributes: vec![] };
    for (attribute, kind, mut method) in methods {
        (method.kind, method.origin) = (kind, Origin::Synthetic);
        (method.class, method.decorators) = (Some(unit.classes.len()), Vec::new());
        tidy(&mut method);
        class.methods.push((attribute, unit.functions.len()));
        unit.functions.push(method);
    }
    unit.classes.push(class);
}

/// A `yield`, which now has an empty block to itself.
struct Cut {
    block: BlockId,
    /// Where the generator goes on, and where an exception thrown into it goes.
    resume: BlockId,
    handler: Option<BlockId>,
    yielded: Operand,
    span: Span,
    /// The variables that may be read after it before they are written.
    live: BTreeSet<VarId>,
}

/// A copy of the generator on its way to becoming a method. Block 0 is free for a new entry.
#[derive(Clone)]
struct Method {
    function: Function,
    instance: VarId,
    /// The generator's own entry.
    start: BlockId,
}

impl Method {
    fn cut(source: &Function, yields: &[VarId]) -> (Self, Vec<Cut>) {
        let mut method =
            Self { function: source.clone(), instance: VarId::new(0), start: BlockId::new(0) };
        method.instance = method.var(sym!("<manager>"), Storage::Local);
        // A loop may lead back to the entry only through a later block, so it can be moved.
        method.start = method.add(source.blocks[0].clone());
        method.function.blocks[0] = method.block(vec![], Terminator::Jump(method.start));

        let mut cuts = Vec::new();
        let mut index = 0;
        while let Some(block) = method.function.blocks.get_mut(index) {
            let found = block.ops.iter().enumerate().find_map(|(at, op)| match &op.kind {
                OpKind::Assign { target, value: Rvalue::Opaque(values), .. }
                    if yields.contains(&target.var) =>
                {
                    Some((at, target.var, values[0], op.span))
                }
                _ => None,
            });
            if let Some((at, received, yielded, span)) = found {
                let mut rest = Block { ops: block.ops.split_off(at), ..block.clone() };
                rest.ops[0] = assign(Place::var(received, span), Rvalue::Copy(NONE), span);
                let handler = rest.on_raise;
                let resume = method.add(rest);
                let gap =
                    Block { on_raise: handler, ..method.block(vec![], Terminator::Jump(resume)) };
                let block = method.add(gap);
                method.function.blocks[index].end = Terminator::Jump(block);
                cuts.push(Cut { block, resume, handler, yielded, span, live: BTreeSet::new() });
            }
            index += 1;
        }
        let live = live_on_entry(&method.function);
        for cut in &mut cuts {
            cut.live.clone_from(&live[cut.block.index()]);
        }
        (method, cuts)
    }

    fn init(mut self) -> Function {
        let saves = self.function.params.iter().map(|param| self.save(param.var)).collect();
        self.function.blocks = vec![self.block(saves, Terminator::Return(Some(NONE)))];
        self.function.params.insert(0, parameter(self.instance));
        self.function
    }

    fn enter(mut self, cuts: &[Cut]) -> Function {
        for block in &mut self.function.blocks {
            if matches!(block.end, Terminator::Return(_)) {
                block.end = Terminator::Unreachable;
            }
        }
        let restores = self.function.params.iter().map(|param| self.restore(param.var)).collect();
        self.function.blocks[0].ops = restores;
        for (cut, number) in cuts.iter().zip(0..) {
            let mut saves: Vec<_> = cut.live.iter().map(|var| self.save(*var)).collect();
            if cuts.len() > 1 {
                saves.push(assign(self.slot(sym!("<yield>")), Rvalue::Copy(int(number)), cut.span));
            }
            let block = self.block(saves, Terminator::Return(Some(cut.yielded)));
            self.function.blocks[cut.block.index()] = Block { end_span: cut.span, ..block };
        }
        self.function.params = vec![parameter(self.instance)];
        self.function
    }

    fn exit(mut self, cuts: &[Cut]) -> Function {
        let names = [sym!("<type>"), sym!("<value>"), sym!("<traceback>")];
        let arguments = names.map(|name| self.var(name, Storage::Local));
        let thrown = arguments[0];
        let own_blocks = self.function.blocks.len();
        let [no, yes] = [0, 1].map(|value| self.ending(Terminator::Return(Some(int(value)))));
        let resume = self.ending(Terminator::Resume);
        let catch =
            self.ending(Terminator::Catch { classes: [].into(), caught: no, otherwise: resume });
        let on_escape = self.test(thrown, NONE, resume, catch);

        for index in 1..own_blocks {
            let Block { end, end_span, on_raise, .. } = self.function.blocks[index].clone();
            let next = match end {
                Terminator::Return(_) => {
                    let test = self.test(thrown, NONE, no, yes);
                    self.function.blocks[test.index()].end_span = end_span;
                    test
                }
                Terminator::Raise(_) | Terminator::Resume if on_raise.is_none() => {
                    self.add(Block { ops: vec![], end, end_span, on_raise: Some(on_escape) })
                }
                _ => continue,
            };
            self.function.blocks[index].end = Terminator::Jump(next);
        }

        let state = self.var(sym!(""), Storage::Temporary);
        let mut entry = None;
        for (number, cut) in cuts.iter().enumerate().rev() {
            // A second `yield` is an error in the generator.
            self.function.blocks[cut.block.index()] = self.block(vec![], Terminator::Unreachable);
            let on_raise = cut.handler.or(Some(on_escape));
            let throw =
                Block { ops: vec![], end: Terminator::Raise(None), end_span: cut.span, on_raise };
            let throw = self.add(throw);
            let test = self.test(thrown, NONE, cut.resume, throw);
            self.function.blocks[test.index()].end_span = cut.span;
            let restores = cut.live.iter().map(|var| self.restore(*var)).collect();
            let restored = self.add(self.block(restores, Terminator::Jump(test)));
            entry = Some(match entry {
                Some(later) => self.test(state, int(number as i64), restored, later),
                None => restored,
            });
        }
        let span = self.function.span;
        let load = assign(Place::var(state, span), Rvalue::Load(self.slot(sym!("<yield>"))), span);
        let ops = (cuts.len() > 1).then_some(load).into_iter().collect();
        self.function.blocks[0] =
            self.block(ops, entry.map_or(Terminator::Unreachable, Terminator::Jump));
        self.function.params =
            [self.instance].into_iter().chain(arguments).map(parameter).collect();
        self.function
    }

    fn var(&mut self, name: Symbol, storage: Storage) -> VarId {
        self.function.vars.push(Var { name, storage, ty: Type::Unknown, span: self.function.span });
        VarId::new(self.function.vars.len() - 1)
    }

    fn block(&self, ops: Vec<Op>, end: Terminator) -> Block {
        Block { ops, end, end_span: self.function.span, on_raise: None }
    }

    fn add(&mut self, block: Block) -> BlockId {
        self.function.blocks.push(block);
        BlockId::new(self.function.blocks.len() - 1)
    }

    fn ending(&mut self, end: Terminator) -> BlockId {
        self.add(self.block(Vec::new(), end))
    }

    /// A block that branches on `var == value`.
    fn test(&mut self, var: VarId, value: Operand, then: BlockId, otherwise: BlockId) -> BlockId {
        let (result, span) = (self.var(sym!(""), Storage::Temporary), self.function.span);
        let test = Rvalue::Binary(BinaryOp::Eq, Operand::Var(var, span), value);
        let end = Terminator::Branch { condition: Operand::Var(result, span), then, otherwise };
        self.add(self.block(vec![assign(Place::var(result, span), test, span)], end))
    }

    fn slot(&self, name: Symbol) -> Place {
        let path = [Projection::Field(Field { name, owner: None })].into();
        Place { var: self.instance, span: self.function.span, deref: true, path }
    }

    /// The attribute for a variable, under a name that no real attribute has.
    fn slot_of(&self, var: VarId) -> Place {
        self.slot(Symbol::new(&format!("{}#{}", self.function.var(var).name, var.index())))
    }

    fn save(&self, var: VarId) -> Op {
        let span = self.function.var(var).span;
        assign(self.slot_of(var), Rvalue::Copy(Operand::Var(var, span)), span)
    }

    fn restore(&self, var: VarId) -> Op {
        let span = self.function.var(var).span;
        assign(Place::var(var, span), Rvalue::Load(self.slot_of(var)), span)
    }
}

fn int(value: i64) -> Operand {
    Operand::Constant(Constant::Int(value))
}

fn assign(target: Place, value: Rvalue, span: Span) -> Op {
    Op { kind: OpKind::Assign { target, value, origin: AssignOrigin::Implied }, span }
}

fn parameter(var: VarId) -> Param {
    Param { var, kind: ParamKind::Positional, default: None, annotation: None, restricted: false }
}

/// For each block, the locals and temporaries that may be read from its start on.
fn live_on_entry(function: &Function) -> Vec<BTreeSet<VarId>> {
    let mut live = vec![BTreeSet::new(); function.blocks.len()];
    let read = |set: &mut BTreeSet<VarId>, operand| {
        if let Operand::Var(var, _) = operand
            && !matches!(function.var(var).storage, Storage::Global(_))
        {
            set.insert(var);
        }
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, block) in function.blocks.iter().enumerate().rev() {
            let mut set = successors(block).flat_map(|next| &live[next]).copied().collect();
            block.end.operand().into_iter().for_each(|operand| read(&mut set, operand));
            for op in block.ops.iter().rev() {
                let written = match &op.kind {
                    OpKind::Declare(var) => Some(*var),
                    OpKind::Assign { target, .. } => target.as_var(),
                    OpKind::Call(call) => call.result,
                    OpKind::Mention(_) => None,
                };
                written.map(|var| set.remove(&var));
                op.kind.for_each_operand(&mut |operand| read(&mut set, operand));
            }
            set.extend(block.on_raise.iter().flat_map(|handler| &live[handler.index()]));
            changed |= set != live[index];
            live[index] = set;
        }
    }
    live
}
