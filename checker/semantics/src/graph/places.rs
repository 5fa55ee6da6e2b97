//! The places that one function names, and which of them a write or a call bears on.
//!
//! A graph of names knows a place by its text. So a write ends what was known of every text that
//! may stand for the same memory, and of every text that is reached through one of those.

use everypath_ir::{
    BinaryOp, Call, Constant, OpKind, Operand, Place, Projection, Rvalue, Storage, Symbol, Type,
    VarId,
};
use everypath_program::link::{Linked, Meaning, OpId, Routine, Target};
use everypath_program::names::Namer;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::effects::{Writes, is_wide, last_field, may_be_record};
use crate::{Dialect, Effects, Shape};

/// How deep an expression is looked into. A deeper one is never taken to have its earlier value.
const DEEPEST: u8 = 6;

/// An index into the places. What a place is reached through comes before it.
pub(super) type PlaceId = usize;

/// A place, or an expression that is an operand or an index.
pub(super) struct Named {
    pub text: Symbol,
    /// `None` for an expression.
    memory: Option<Memory>,
    /// Those on whose values it depends which memory it is, or which value it has.
    reads: SmallVec<[PlaceId; 2]>,
    /// It is a call of a function that may read memory.
    reads_memory: bool,
    /// Its text means the same wherever it stands, until something that it reads changes.
    pub is_stable: bool,
    /// The function reads or writes it, and does not only take its address.
    pub is_accessed: bool,
    /// It is an operand or the target of an operator.
    pub is_computed_with: bool,
    /// It may be a whole struct.
    is_wide: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Memory {
    base: Base,
    path: SmallVec<[Step; 2]>,
    field: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    Variable(VarId),
    /// What this pointer points to.
    Behind(PlaceId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Field(Symbol),
    Member(Symbol),
    At(Constant),
    AtValueOf(PlaceId),
    Anywhere,
}

/// How a write bears on a place. The order makes `max` their sum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    None,
    /// The place still refers to the same object, which may have changed.
    Object,
    Maybe,
    Surely,
}

/// What tells places apart: their text, their memory, what they read, and their operator.
type Key = (Symbol, Option<Memory>, SmallVec<[PlaceId; 2]>, Option<String>);

pub(super) struct Places<'a> {
    linked: &'a Linked<'a>,
    routine: &'a Routine<'a>,
    effects: &'a Effects,
    dialect: Dialect,
    pub all: Vec<Named>,
    by_key: FxHashMap<Key, PlaceId>,
    by_variable: Vec<Option<PlaceId>>,
    /// The one operation that gives a variable its value, if there is just one.
    definitions: Vec<Option<OpId>>,
    /// The variables that other code, or a pointer, can reach.
    exposed: FixedBitSet,
    written: FixedBitSet,
}

impl<'a> Places<'a> {
    pub fn new(
        linked: &'a Linked<'a>,
        routine: &'a Routine<'a>,
        effects: &'a Effects,
        namer: &Namer<'_>,
        shape: &Shape,
    ) -> Self {
        let (body, count) = (routine.body(), routine.body().vars.len());
        let mut places = Self {
            linked,
            routine,
            effects,
            dialect: Dialect::of(routine.unit.language),
            all: Vec::new(),
            by_key: FxHashMap::default(),
            by_variable: vec![None; count],
            definitions: vec![None; count],
            exposed: FixedBitSet::with_capacity(count),
            written: FixedBitSet::with_capacity(count),
        };
        body.params.iter().for_each(|param| places.written.insert(param.var.index()));
        for (id, op) in routine.ops() {
            let defined = match &op.kind {
                OpKind::Assign { target, value, .. } => {
                    if let Rvalue::AddressOf(place) = value
                        && !place.deref
                    {
                        places.exposed.insert(place.var.index());
                    }
                    Some(target.var).filter(|_| !target.deref)
                }
                OpKind::Call(call) => call.result,
                OpKind::Declare(_) | OpKind::Mention(_) => None,
            };
            defined.into_iter().for_each(|var| {
                places.definitions[var.index()] = (!places.written.put(var.index())).then_some(id)
            });
        }
        let globals = routine.globals.iter().map(|it| it.0.index());
        places.exposed.extend(globals.filter(|&it| !shape.plain.contains(it)));
        body.params.iter().for_each(|param| _ = places.variable(namer, param.var));
        body.ops().for_each(|op| places.add(namer, &op.kind));
        for operand in body.blocks.iter().filter_map(|block| block.end.operand()) {
            places.read(namer, operand);
        }
        places.distrust_namesakes();
        places
    }

    fn add(&mut self, namer: &Namer<'_>, op: &OpKind) {
        op.for_each_operand(&mut |operand| self.read(namer, operand));
        let OpKind::Assign { target, value, .. } = op else { return };
        let is_named = target.as_var().is_none_or(|var| !self.is_temporary(var));
        let own = is_named.then(|| self.place(namer, target));
        if let Some(own) = own {
            self.all[own].is_accessed = true;
            self.all[own].is_wide |= is_wide(self.routine, value);
        }
        match *value {
            Rvalue::Load(ref place) => {
                let (loaded, ty) =
                    (self.place(namer, place), self.routine.body().var(target.var).ty);
                self.all[loaded].is_accessed = true;
                self.all[loaded].is_wide |=
                    self.dialect.has_types && (target.as_var().is_none() || may_be_record(ty));
            }
            Rvalue::Binary(op, left, right) if op != BinaryOp::Item => {
                for id in [self.operand(namer, left), self.operand(namer, right), own]
                    .into_iter()
                    .flatten()
                {
                    self.all[id].is_computed_with = true;
                }
            }
            Rvalue::Copy(Operand::Var(var, _))
                if self.is_temporary(var)
                    && matches!(namer.held_by(var), Some(Rvalue::Binary(..))) =>
            {
                own.into_iter().for_each(|id| self.all[id].is_computed_with = true);
            }
            _ => {}
        }
    }

    fn read(&mut self, namer: &Namer<'_>, operand: Operand) {
        if let Operand::Var(var, _) = operand
            && !self.is_temporary(var)
        {
            self.variable(namer, var);
        }
    }

    /// A macro or a long expression can give different places one text.
    fn distrust_namesakes(&mut self) {
        let mut counts = FxHashMap::<Symbol, usize>::default();
        self.all.iter().for_each(|it| *counts.entry(it.text).or_default() += 1);
        for id in 0..self.all.len() {
            let named = &self.all[id];
            let is_variable = named.reads.is_empty() && named.memory.is_some();
            let is_stable = (counts[&named.text] == 1 || is_variable)
                && named.reads.iter().all(|&it| self.all[it].is_stable);
            self.all[id].is_stable &= is_stable;
        }
    }

    fn is_temporary(&self, var: VarId) -> bool {
        self.routine.body().var(var).storage == Storage::Temporary
    }

    fn intern(&mut self, key: Key) -> PlaceId {
        *self.by_key.entry(key).or_insert_with_key(|(text, memory, reads, operator)| {
            self.all.push(Named {
                text: *text,
                memory: memory.clone(),
                reads: reads.clone(),
                reads_memory: false,
                is_stable: memory.is_some() || operator.is_some(),
                is_accessed: false,
                is_computed_with: false,
                is_wide: false,
            });
            self.all.len() - 1
        })
    }

    fn variable(&mut self, namer: &Namer<'_>, var: VarId) -> PlaceId {
        if let Some(known) = self.by_variable[var.index()] {
            return known;
        }
        let memory = Memory { base: Base::Variable(var), path: SmallVec::new(), field: None };
        let id = self.intern((namer.var(var).as_str().into(), Some(memory), SmallVec::new(), None));
        self.all[id].is_accessed = true;
        self.all[id].is_wide =
            self.dialect.has_types && may_be_record(self.routine.body().var(var).ty);
        *self.by_variable[var.index()].insert(id)
    }

    /// `None` for a constant.
    pub fn operand(&mut self, namer: &Namer<'_>, operand: Operand) -> Option<PlaceId> {
        self.operand_within(namer, operand, DEEPEST)
    }

    pub fn place(&mut self, namer: &Namer<'_>, place: &Place) -> PlaceId {
        self.place_within(namer, place, DEEPEST)
    }

    fn definition(&self, var: VarId) -> Option<(OpId, &'a OpKind)> {
        let (block, index) = self.definitions[var.index()]?;
        Some(((block, index), &self.routine.body().block(block).ops[index as usize].kind))
    }

    fn operand_within(
        &mut self,
        namer: &Namer<'_>,
        operand: Operand,
        depth: u8,
    ) -> Option<PlaceId> {
        let Operand::Var(var, _) = operand else { return None };
        if !self.is_temporary(var) {
            return Some(self.variable(namer, var));
        }
        if let Some(known) = self.by_variable[var.index()] {
            return Some(known);
        }
        let definition = self.definition(var).filter(|_| depth > 0);
        let is_converted =
            definition.is_some_and(|it| self.routine.provenance().wraps_at(it.0).is_some());
        let (mut operator, mut reads_memory) = (None, false);
        match definition.map(|(id, op)| (op, self.routine.meaning(id))) {
            Some((_, Some(Meaning::Getter(..)))) => {}
            Some((OpKind::Assign { value: Rvalue::Load(place), .. }, _)) if !is_converted => {
                self.by_variable[var.index()] = Some(self.place_within(namer, place, depth - 1));
                return self.by_variable[var.index()];
            }
            Some((
                &OpKind::Assign { value: Rvalue::Copy(from @ Operand::Var(source, _)), .. },
                _,
            )) if !is_converted
                && (!self.dialect.has_types
                    || self.routine.body().var(source).ty == self.routine.body().var(var).ty) =>
            {
                return self.operand_within(namer, from, depth - 1);
            }
            Some((OpKind::Assign { value: Rvalue::Binary(op, ..), .. }, _))
                if *op != BinaryOp::Item =>
            {
                operator = Some(format!("{op:?}"))
            }
            Some((OpKind::Assign { value: Rvalue::Unary(op, _), .. }, _)) => {
                operator = Some(format!("{op:?}"))
            }
            Some((OpKind::Assign { value: Rvalue::AddressOf(place), .. }, _)) => {
                operator = Some(namer.place(place))
            }
            Some((OpKind::Call(call), Some(Meaning::Call(target)))) if is_pure(call, target) => {
                (operator, reads_memory) = (Some(String::new()), true);
            }
            _ => {}
        }
        let mut reads = SmallVec::new();
        if let Some(((_, op), operator)) = definition.zip(operator.as_mut()) {
            op.for_each_operand(&mut |operand| match operand {
                Operand::Constant(Constant::Unknown) => {
                    reads.push(self.intern(("?".into(), None, SmallVec::new(), None)))
                }
                Operand::Constant(constant) => *operator += &format!(" {constant}"),
                Operand::Var(..) => reads.extend(self.operand_within(namer, operand, depth - 1)),
            });
        }
        let id = self.intern((namer.var(var).as_str().into(), None, reads, operator));
        self.all[id].reads_memory = reads_memory;
        Some(*self.by_variable[var.index()].insert(id))
    }

    fn place_within(&mut self, namer: &Namer<'_>, place: &Place, depth: u8) -> PlaceId {
        if let Some(var) = place.as_var() {
            return self
                .operand_within(namer, Operand::Var(var, place.span), depth)
                .expect("it is no constant");
        }
        let mut reads = SmallVec::new();
        let mut memory = Memory {
            base: Base::Variable(place.var),
            path: SmallVec::new(),
            field: last_field(place),
        };
        if place.deref || self.is_temporary(place.var) {
            reads.extend(self.operand_within(namer, Operand::Var(place.var, place.span), depth));
            let is_indexed = matches!(place.path.first(), Some(Projection::Index(_)));
            match self.pointee(place.var).filter(|_| place.deref && !is_indexed) {
                Some(var) => memory.base = Base::Variable(var),
                None => {
                    memory.base = Base::Behind(reads[0]);
                    memory.path.extend(
                        (!is_indexed && !self.dialect.has_objects)
                            .then_some(Step::At(Constant::Int(0))),
                    );
                }
            }
        }
        for step in &place.path {
            memory.path.push(match *step {
                Projection::Field(field) => Step::Field(field.name),
                Projection::Member(field) => Step::Member(field.name),
                Projection::Index(Operand::Constant(Constant::Unknown)) => Step::Anywhere,
                Projection::Index(Operand::Constant(constant)) => Step::At(constant),
                Projection::Index(index) => {
                    reads.extend(self.operand_within(namer, index, depth));
                    Step::AtValueOf(reads[reads.len() - 1])
                }
            });
        }
        let is_anywhere = memory.path.contains(&Step::Anywhere);
        let id = self.intern((namer.place(place).as_str().into(), Some(memory), reads, None));
        self.all[id].is_stable &= !is_anywhere;
        id
    }

    /// The variable that a pointer always points to.
    fn pointee(&self, pointer: VarId) -> Option<VarId> {
        let (body, is_own) = (self.routine.body(), self.routine.global(pointer).is_none());
        match self
            .definition(pointer)
            .filter(|_| is_own && !self.exposed.contains(pointer.index()))?
            .1
        {
            OpKind::Assign { value: Rvalue::AddressOf(place), .. } => place
                .as_var()
                .filter(|&var| !matches!(body.var(var).ty, Type::Array | Type::Unknown)),
            OpKind::Assign { value: Rvalue::Copy(Operand::Var(from, _)), .. }
                if self.is_temporary(*from) && *from != pointer =>
            {
                self.pointee(*from)
            }
            _ => None,
        }
    }

    /// The operation at which the first of the temporaries in an operand got its value.
    pub fn computed_at(&self, operand: Operand, depth: u8) -> Option<Option<OpId>> {
        let Operand::Var(var, _) = operand else { return None };
        self.is_temporary(var).then_some(())?;
        let Some((id, op)) = self.definition(var).filter(|_| depth < DEEPEST) else {
            return Some(None);
        };
        let mut first = Some(id);
        op.for_each_operand(&mut |inner| {
            if let Some(inner) = self.computed_at(inner, depth + 1) {
                first = first.zip(inner).filter(|(a, b)| a.0 == b.0).map(|(a, b)| a.min(b));
            }
        });
        Some(first)
    }

    /// How a write to `target` bears on each place. The target itself counts only if the write
    /// may change which memory it stands for.
    pub fn after_write(&self, target: PlaceId, mutates: bool) -> Vec<Change> {
        let written = &self.all[target];
        let is_shared = written.memory.as_ref().is_some_and(|it| self.is_exposed(it));
        self.spread(mutates, is_shared, |other| match self.overlap(written, other) {
            Change::Surely if !written.is_stable => Change::Maybe,
            change => change,
        })
    }

    /// Whether what a place is reached through has changed.
    pub fn has_moved(&self, place: PlaceId, changes: &[Change]) -> bool {
        self.all[place].reads.iter().any(|&it| changes[it] >= Change::Maybe)
    }

    pub fn after_call(&self, writes: &Writes) -> Vec<Change> {
        let is_written = |named: &Named| {
            let Some(memory) = named.memory.as_ref().filter(|it| self.is_exposed(it)) else {
                return false;
            };
            let by_field = match memory.field.filter(|_| !named.is_wide) {
                Some(field) => {
                    writes.has_field(field)
                        || (!self.dialect.has_objects
                            && writes.has_globals()
                            && matches!(memory.base, Base::Behind(_)))
                }
                None => {
                    (writes.has_fields() || writes.has_globals())
                        && (named.is_wide || !memory.path.is_empty())
                }
            };
            let Base::Variable(var) = memory.base else {
                return writes.through_pointers || by_field;
            };
            let Some(id) = self.routine.global(var) else {
                return writes.through_pointers || by_field;
            };
            let global = self.linked.global(id);
            let is_pointed_to = !self.dialect.has_objects && (writes.through_pointers || by_field);
            let is_of_library =
                self.dialect.has_types && writes.library_state && global.definition.is_none();
            is_of_library
                || (!self.is_fixed(var) && (is_pointed_to || writes.has_global(self.linked, id)))
        };
        let writes_memory = *writes != Writes::default();
        self.spread(writes.mutates, writes_memory, |it| {
            if is_written(it) { Change::Maybe } else { Change::None }
        })
    }

    fn is_fixed(&self, var: VarId) -> bool {
        let is_fixed = |id| self.effects.is_fixed(self.linked, self.dialect, id);
        !self.written.contains(var.index()) && self.routine.global(var).is_some_and(is_fixed)
    }

    fn spread(
        &self,
        mutates: bool,
        writes_memory: bool,
        direct: impl Fn(&Named) -> Change,
    ) -> Vec<Change> {
        let mut changes = Vec::with_capacity(self.all.len());
        for named in &self.all {
            let through = named.reads.iter().map(|&it| changes[it]).max().unwrap_or(Change::None);
            let own =
                if named.reads_memory && writes_memory { Change::Maybe } else { direct(named) };
            let of_object =
                if mutates && self.dialect.has_objects { Change::Object } else { Change::None };
            changes.push(own.max(through).max(of_object));
        }
        changes
    }

    /// The other places that a read of `place` may read.
    pub fn read_with(&self, place: PlaceId) -> impl Iterator<Item = &Named> {
        let others = self.all.iter().enumerate().filter(move |it| it.0 != place).map(|it| it.1);
        others
            .filter(move |it| it.is_accessed && self.overlap(&self.all[place], it) != Change::None)
    }

    /// The places that other code may read. With `outlives`, only after the function has returned.
    pub fn shared(&self, outlives: bool) -> impl Iterator<Item = &Named> {
        let is_shared = move |memory: &Memory| match memory.base {
            Base::Variable(var) if self.routine.global(var).is_some() => !self.is_fixed(var),
            Base::Variable(_) => !outlives && self.is_exposed(memory),
            Base::Behind(_) => true,
        };
        self.all
            .iter()
            .filter(move |it| it.is_accessed && it.memory.as_ref().is_some_and(is_shared))
    }

    pub fn is_place(&self, id: PlaceId) -> bool {
        self.all[id].memory.is_some()
    }

    fn is_exposed(&self, memory: &Memory) -> bool {
        match memory.base {
            Base::Variable(var) => self.exposed.contains(var.index()),
            Base::Behind(_) => true,
        }
    }

    /// Whether `first` surely has all the memory of `second`, or may have some of it.
    fn overlap(&self, first: &Named, second: &Named) -> Change {
        let Some((a, b)) = first.memory.as_ref().zip(second.memory.as_ref()) else {
            return Change::None;
        };
        if a.base == b.base {
            return self.overlap_within(&a.path, &b.path);
        }
        let ((named, memory), pointed) = match (a.base, b.base) {
            (Base::Variable(_), Base::Variable(_)) => return Change::None,
            (Base::Variable(_), _) => ((first, a), (second, b)),
            _ => ((second, b), (first, a)),
        };
        let are_apart = match (memory.base, memory.field, pointed.1.field) {
            _ if !self.is_exposed(memory) => true,
            (Base::Variable(var), _, _) if self.is_fixed(var) => true,
            // An attribute of a module is one of its variables.
            (Base::Variable(_), _, field) if self.dialect.has_objects => field != Some(named.text),
            (_, own, other) if self.dialect.has_objects => own != other,
            (_, Some(own), Some(other)) => own != other && !named.is_wide && !pointed.0.is_wide,
            (Base::Variable(_), None, Some(_)) => memory.path.is_empty() && !named.is_wide,
            _ => false,
        };
        if are_apart { Change::None } else { Change::Maybe }
    }

    fn overlap_within(&self, first: &[Step], second: &[Step]) -> Change {
        let mut is_sure = first.len() <= second.len();
        for pair in first.iter().zip(second) {
            match pair {
                (a, b) if a == b && *a != Step::Anywhere => {}
                (Step::Field(_), Step::Field(_)) | (Step::At(Constant::Str(_)), Step::At(_)) => {
                    return Change::None;
                }
                // An item of a list has several numbers, and moves when another is deleted.
                (Step::At(_), Step::At(_)) if !self.dialect.has_objects => return Change::None,
                (Step::Field(_), _) | (_, Step::Field(_)) if self.dialect.has_objects => {
                    return Change::None;
                }
                (Step::Field(_) | Step::Member(_), _) | (_, Step::Field(_) | Step::Member(_)) => {
                    return Change::Maybe;
                }
                _ => is_sure = false,
            }
        }
        if is_sure { Change::Surely } else { Change::Maybe }
    }
}

/// Whether a call gives the same result for the same arguments and memory.
fn is_pure(call: &Call, target: &Target<'_>) -> bool {
    // What an attribute demands of the arguments is a model that ends the path.
    let returns = |it: &&Target<'_>| !matches!(it, Target::Model { model, .. } if model.outcomes.iter().all(|it| it.ends != Default::default()));
    !call.awaited
        && target
            .choices()
            .iter()
            .filter(returns)
            .all(|it| matches!(it, Target::Model { model, .. } if model.pure))
}
