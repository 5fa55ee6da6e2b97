//! Finds the facts of one function, once its variables and calls are resolved.

use everypath_ir::{
    ArgumentKind, BlockId, Call, Callee, CollectionKind, Constant, DefaultValue, Function,
    FunctionKind, OpKind, Operand, Place, Projection, Rvalue, Storage, Symbol, Terminator, VarId,
    sym,
};
use everypath_python::declarations::Outcome;
use everypath_queries::models::Ending;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{is_left_to_subclass, keeps_its_type};
use super::classes::ClassId;
use super::declared::Declared;
use super::infer::Reader;
use super::{Entity, Slot};
use crate::link::{Fact, Facts, Meaning, Nullness, OpId, Promise, RoutineId, Target, Values};

/// Where the value of an operation comes from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// A call, which the annotations of this function describe.
    Function(RoutineId),
    /// A call of this class.
    Made(ClassId),
    Field(ClassId, Symbol),
    Property(RoutineId, Symbol),
    Stable(Symbol),
}

pub(super) fn find(reader: &Reader<'_, '_, '_>) -> Facts {
    let mut finder = Finder {
        reader,
        body: reader.routine.body(),
        facts: Facts::default(),
        unions: FxHashMap::default(),
        asked: FxHashSet::default(),
        arms: Vec::new(),
    };
    finder.parameters();
    finder.repeated_tests();
    let mut sources = reader.sources.iter().peekable();
    for (id, op) in reader.routine.ops() {
        let source = sources.next_if(|entry| entry.0 == id).map(|entry| entry.1);
        let declared = source.and_then(|source| finder.apply(id, &op.kind, source));
        match &op.kind {
            OpKind::Call(call) => {
                finder.field_test(id, call);
                finder.note_handed_on(id, call);
            }
            OpKind::Assign { target, value: Rvalue::Copy(from), .. } => {
                if let (Some(var), Entity::Function(id)) = (target.as_var(), reader.settled(*from))
                {
                    finder.arms.push((var, id));
                }
            }
            _ => {}
        }
        finder.track_unions(id, &op.kind, declared);
    }
    let is_declared = reader
        .world
        .declared_in(reader.id, Outcome::Returns.name())
        .is_some_and(|it| it.is_never());
    finder.facts.never_returns = finder.body.kind == FunctionKind::Plain
        && !is_left_to_subclass(finder.body)
        && (is_declared || finder.always_ends_at_call());
    finder.facts
}

struct Finder<'f, 'r, 'w, 'a> {
    reader: &'f Reader<'r, 'w, 'a>,
    body: &'a Function,
    facts: Facts,
    /// The variables without an annotation that hold a value of a union, so far.
    unions: FxHashMap<VarId, Declared>,
    /// The optional fields and results that have been met, by name.
    asked: FxHashSet<Symbol>,
    /// The functions that each variable has been given so far, as by a conditional expression.
    arms: Vec<(VarId, RoutineId)>,
}

impl<'a> Finder<'_, '_, '_, 'a> {
    fn target(&self, op: OpId) -> Option<&Target<'a>> {
        let meanings = &self.reader.reading.meanings;
        match &meanings[meanings.binary_search_by_key(&op, |entry| entry.0).ok()?].1 {
            Meaning::Call(target) => Some(target),
            _ => None,
        }
    }

    fn parameters(&mut self) {
        for param in &self.body.params {
            let Some(declared) = self.reader.declaration_of(param.var) else { continue };
            let mut promise = self.reader.world.promise(declared, Nullness::Expected);
            // Callers pass `None` in spite of an annotation, and their paths must go on.
            let is_exhaustive = matches!(promise.values, Values::OneOf(_))
                && param.default != Some(DefaultValue::Constant(Constant::Null));
            if promise.none == Nullness::Never && !is_exhaustive {
                promise.none = Nullness::Possible;
            }
            if says_anything(&promise) {
                self.facts.of_params.push((param.var, promise));
            }
        }
    }

    /// Adds what `source` tells of an operation, and returns the annotation of its value.
    fn apply(&mut self, op: OpId, kind: &OpKind, source: Source) -> Option<Declared> {
        let world = self.reader.world;
        let (declared, name, is_settled) = match (source, kind) {
            (Source::Function(callee), OpKind::Call(call)) => return self.call(op, call, callee),
            (Source::Made(class), _) if world.is_always_true(class, true) => {
                self.give(op, Promise { values: Values::True, none: Nullness::Never });
                return None;
            }
            (Source::Stable(name), _) => {
                self.facts.add(op, Fact::Stable(name));
                return None;
            }
            (Source::Field(class, name), _) => {
                let declared = world.declared_field(class, name)?;
                (declared, name, !world.classes.is_overridden(class, name))
            }
            (Source::Property(getter, name), _) => {
                let declared = world.declared_in(getter, Outcome::Returns.name())?;
                (declared, name, world.is_placeholder(getter))
            }
            _ => return None,
        };
        // A field that is filled or emptied later is `None` only at stages that its class knows.
        let none =
            match declared.is_optional && is_settled && world.slot(Slot::Changed(name)).is_none() {
                true => Nullness::ExpectedInField { is_first: self.asked.insert(name) },
                false => Nullness::IfShown,
            };
        let mut promise = world.promise(&declared, none);
        // So is one that is declared otherwise, as often as not.
        if promise.none == Nullness::Never
            && world.slot(Slot::Changed(name)).is_some()
            && !matches!(promise.values, Values::OneOf(_))
        {
            promise.none = Nullness::Possible;
        }
        self.give(op, promise);
        Some(declared)
    }

    fn give(&mut self, op: OpId, promise: Promise) {
        if says_anything(&promise) {
            self.facts.add(op, Fact::Gives(promise));
        }
    }

    fn call(&mut self, op: OpId, call: &Call, id: RoutineId) -> Option<Declared> {
        let world = self.reader.world;
        let callee = world.linked.routine(id).body();
        let is_run = matches!(self.target(op), Some(Target::Routine { .. }));
        if is_run && puts_none_in_tuple(callee) {
            self.unpacked(op, call);
        }
        let Some(declared) = world.declared_in(id, Outcome::Returns.name()) else {
            self.type_guard(op, call, id);
            return None;
        };
        if declared.is_never() {
            if !is_left_to_subclass(callee) {
                self.facts.add(op, Fact::NeverReturns);
            }
            return None;
        }
        keeps_its_type(callee).then_some(())?;
        // Where the code shows when it gives `None`, that is more exact than the annotation.
        let is_shown = is_run && self.writes_return_none(id);
        let may_hand_back = || {
            let is_optional = |name| world.declared_in(id, name).is_some_and(|it| it.is_optional);
            let mut names = callee.params.iter().map(|param| callee.var(param.var).name);
            names.any(|name| name == sym!("default") || (is_run && is_optional(name)))
        };
        let is_expected =
            declared.is_optional && !is_shown && !may_hand_back() && self.asked.insert(callee.name);
        let mut promise = world.promise(&declared, Nullness::Possible);
        match promise.none {
            Nullness::Possible if is_expected && !declared.members.is_empty() => {
                promise.none = Nullness::Expected
            }
            Nullness::Never if is_shown => promise.none = Nullness::Possible,
            _ => {}
        }
        self.give(op, promise);
        Some(declared)
    }

    fn writes_return_none(&self, id: RoutineId) -> bool {
        let routine = self.reader.world.linked.routine(id);
        routine.body().blocks.iter().enumerate().any(|(index, block)| {
            matches!(block.end, Terminator::Return(Some(Operand::Constant(Constant::Null))))
                && !routine
                    .provenance()
                    .is_implicit_none((BlockId::new(index), block.ops.len() as u32))
        })
    }

    fn type_guard(&mut self, op: OpId, call: &Call, id: RoutineId) -> Option<()> {
        let world = self.reader.world;
        call.args.first().filter(|first| first.kind == ArgumentKind::Positional)?;
        let guarded = world.declared_in(id, Outcome::IfTrue.name())?;
        let is_exact = || world.declared_in(id, Outcome::UnlessFalse.name()).is_some();
        if !guarded.is_optional || is_exact() {
            self.facts.add(op, Fact::RulesOutNull { argument: 0, on: !guarded.is_optional });
        }
        Some(())
    }

    /// Marks the loads that take the result of a call apart.
    fn unpacked(&mut self, (block, index): OpId, call: &Call) {
        for (later, op) in (0..).zip(&self.body.block(block).ops).skip(index as usize + 1) {
            if let OpKind::Assign { value: Rvalue::Load(Place { var, path, .. }), .. } = &op.kind
                && Some(*var) == call.result
                && matches!(**path, [Projection::Index(_)])
            {
                self.give((block, later), Promise { values: Values::Any, none: Nullness::IfShown });
            }
        }
    }

    /// As in `pool.submit(function, argument)`. A hook that is only registered may get anything.
    fn note_handed_on(&mut self, op: OpId, call: &Call) {
        let [first, second, ..] = call.args[..] else { return };
        let Operand::Var(var, _) = first.value else { return };
        if matches!(second.kind, ArgumentKind::Keyword(_))
            || matches!(self.target(op), Some(Target::Model { .. }))
        {
            return;
        }
        let arms = self.arms.iter().filter(|arm| arm.0 == var).map(|arm| arm.1);
        let own = match self.reader.settled(first.value) {
            Entity::Function(id) => Some(id),
            _ => None,
        };
        self.facts.handed_on.extend(arms.chain(own));
    }

    fn calls_builtin(&self, op: OpId, builtin: Symbol) -> bool {
        matches!(self.target(op), Some(Target::Model { name, .. }) if *name == builtin)
    }

    fn field_test(&mut self, op: OpId, call: &Call) {
        if let [_, name] = call.args[..]
            && let Operand::Constant(Constant::Str(name)) = name.value
            && self.calls_builtin(op, sym!("builtins.hasattr"))
        {
            self.facts.add(op, Fact::TestsField(name));
        }
    }

    fn union_in(&self, operand: Operand) -> Option<&Declared> {
        let Operand::Var(var, _) = operand else { return None };
        self.reader.declaration_of(var).or_else(|| self.unions.get(&var)).filter(|it| !it.is_open())
    }

    /// Follows values of unions through copies, to the tests of their class.
    fn track_unions(&mut self, op: OpId, kind: &OpKind, declared: Option<Declared>) {
        if declared.is_none() && self.unions.is_empty() && self.reader.declared.is_empty() {
            return;
        }
        let (target, declared) = match kind {
            OpKind::Assign { target, value: Rvalue::Copy(from), .. } => {
                (target.as_var(), self.union_in(*from).cloned())
            }
            OpKind::Assign { target, .. } => (target.as_var(), declared),
            OpKind::Call(call) => {
                self.class_test(op, call);
                (call.result, declared)
            }
            OpKind::Declare(_) | OpKind::Mention(_) => return,
        };
        let Some(var) = target else { return };
        // Which of two assignments reaches a test is not known here.
        let is_sole = self.body.var(var).storage == Storage::Temporary
            && !self.unions.contains_key(&var)
            || declared.is_some() && self.assignments_to(var) == 1;
        let open =
            || Declared { members: [Entity::Unknown].into_iter().collect(), ..Declared::default() };
        self.unions.insert(var, declared.filter(|_| is_sole).unwrap_or_else(open));
    }

    fn assignments_to(&self, var: VarId) -> usize {
        let assigns = |op: &&everypath_ir::Op| matches!(&op.kind, OpKind::Assign { target, .. } if target.as_var() == Some(var));
        self.body.ops().filter(assigns).count()
            + self.body.params.iter().filter(|it| it.var == var).count()
    }

    fn class_test(&mut self, op: OpId, call: &Call) -> Option<()> {
        self.calls_builtin(op, sym!("builtins.isinstance")).then_some(())?;
        let [value, classes] = call.args[..] else { return None };
        let union = self.union_in(value.value)?;
        let tested = match self.definition(op, classes.value) {
            Some(Rvalue::Collection { items, .. }) => items.to_vec(),
            Some(&Rvalue::Binary(_, left, right)) => vec![left, right],
            _ => vec![classes.value],
        };
        let classes = &self.reader.world.classes;
        let is_taken = |member: &Entity| {
            tested.iter().any(|tested| match (*member, self.reader.settled(*tested)) {
                (Entity::Class(member), Entity::Class(class)) => {
                    classes.lineage(member).any(|it| it == class)
                }
                (member, class) => member == class,
            })
        };
        // Where `float` is declared, an `int` will do.
        let is_wide = union.members.contains(&Entity::Named(sym!("builtins.float")))
            && union.members.len() == 1;
        (union.members.iter().any(is_taken)
            && !is_wide
            && (union.members.len() > 1 || union.is_optional))
            .then_some(())?;
        let none = union.is_optional.then_some(union.members.len() as i64);
        let others = (0..).zip(&union.members).filter(|it| !is_taken(it.1)).map(|it| it.0);
        self.facts.add(op, Fact::Narrows { others: others.chain(none).collect(), none });
        Some(())
    }

    /// What an earlier operation of the same block gives a temporary.
    fn definition(&self, (block, index): OpId, operand: Operand) -> Option<&'a Rvalue> {
        let Operand::Var(var, _) = operand else { return None };
        (self.body.var(var).storage == Storage::Temporary).then_some(())?;
        self.body.block(block).ops[..index as usize].iter().rev().find_map(|op| match &op.kind {
            OpKind::Assign { target, value, .. } if target.as_var() == Some(var) => Some(value),
            _ => None,
        })
    }

    /// Finds the unseen functions that are branched on more than once.
    fn repeated_tests(&mut self) {
        let tests = self.body.blocks.iter().enumerate().filter_map(|(number, block)| {
            let Terminator::Branch { condition: Operand::Var(condition, _), .. } = block.end else {
                return None;
            };
            let index = block.ops.len().checked_sub(1)?;
            let OpKind::Call(call) = &block.ops[index].kind else { return None };
            let op = (BlockId::new(number), index as u32);
            let Target::Unknown { name: Some(name), .. } = *self.target(op)? else { return None };
            (call.result == Some(condition)
                && !call.awaited
                && !matches!(call.callee, Callee::Super { .. }))
            .then_some((op, name))
        });
        let tests: Vec<_> = tests.collect();
        let mut counts = FxHashMap::<_, usize>::default();
        tests.iter().for_each(|test| *counts.entry(test.1).or_default() += 1);
        for &(op, name) in tests.iter().filter(|test| counts[&test.1] > 1) {
            self.facts.add(op, Fact::Repeats(name));
        }
    }

    fn always_ends_at_call(&self) -> bool {
        let models = self.reader.reading.meanings.iter().filter(|(_, meaning)| {
            matches!(meaning, Meaning::Call(Target::Model { model, .. }) if model.outcomes.iter().all(|it| it.ends != Ending::Return))
        });
        let declared = self.facts.of_ops.iter().filter(|it| matches!(it.1, Fact::NeverReturns));
        let ends: FxHashSet<_> = models.map(|it| it.0.0).chain(declared.map(|it| it.0.0)).collect();
        if ends.is_empty() {
            return false;
        }
        let (mut seen, mut pending) = (FxHashSet::default(), vec![BlockId::new(0)]);
        while let Some(id) = pending.pop() {
            let block = self.body.block(id);
            if !seen.insert(id) {
                continue;
            }
            pending.extend(block.on_raise);
            match block.end {
                _ if ends.contains(&id) => {}
                Terminator::Return(_) => return false,
                _ => pending.extend(block.end.targets()),
            }
        }
        true
    }
}

fn says_anything(promise: &Promise) -> bool {
    promise.values != Values::Any || promise.none != Nullness::Possible
}

/// Whether a function has `return None, reason`, or the like.
fn puts_none_in_tuple(function: &Function) -> bool {
    function.blocks.iter().any(|block| {
        matches!(block.end, Terminator::Return(Some(Operand::Var(..))))
            && matches!(block.ops.last().map(|op| &op.kind),
                Some(OpKind::Assign { value: Rvalue::Collection { kind: CollectionKind::Tuple, items, .. }, .. })
                    if items.contains(&Operand::Constant(Constant::Null)))
    })
}
