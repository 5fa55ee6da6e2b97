//! One reading of one function: what each variable is, whatever the path.

use everypath_ir::{
    BinaryOp, Call, Callee, CollectionKind, Constant, OpKind, Operand, Place, Projection, Rvalue,
    Storage, Symbol, Terminator, VarId, sym,
};
use everypath_python::declarations::{Declarations, Owner};

use super::calls::{STATIC, has_decorator, keeps_its_type};
use super::classes::ClassId;
use super::declared::Declared;
use super::facts::{self, Source};
use super::{Entity, Slot, World, attribute_class};
use crate::link::trust::Fate;
use crate::link::{Facts, GlobalId, Meaning, OpId, Routine, RoutineId, Target};

#[derive(Default)]
pub(super) struct Reading<'a> {
    pub stores: Vec<(Slot, Entity)>,
    pub meanings: Vec<(OpId, Meaning<'a>)>,
    pub facts: Facts,
    /// Only of one that went through the cache.
    pub fates: Vec<Fate>,
}

pub(super) struct Reader<'r, 'w, 'a> {
    pub world: &'r World<'w, 'a>,
    pub id: RoutineId,
    pub routine: &'r Routine<'a>,
    pub wants_meanings: bool,
    pub vars: Vec<Entity>,
    /// The variables that have an annotation.
    pub declared: Vec<(VarId, Declared)>,
    /// With the meanings: where the value of an operation comes from, if that tells anything.
    pub sources: Vec<(OpId, Source)>,
    pub reading: Reading<'a>,
    is_read: Vec<bool>,
    /// A variable changed after it was read, so what was derived from it is out of date.
    is_stale: bool,
}

pub(super) fn read<'a>(world: &World<'_, 'a>, id: RoutineId, wants_meanings: bool) -> Reading<'a> {
    let routine = world.linked.routine(id);
    if Declarations::position_in(routine.unit).map(|it| world.routine_id(routine.unit_index, it))
        == Some(id)
    {
        return Reading::default();
    }
    let count = routine.body().vars.len();
    let mut reader = Reader {
        world,
        id,
        routine,
        wants_meanings,
        vars: vec![Entity::Unset; count],
        declared: Vec::new(),
        sources: Vec::new(),
        reading: Reading::default(),
        is_read: vec![false; count],
        is_stale: false,
    };
    for &(var, global) in &routine.globals {
        reader.vars[var.index()] =
            world.global(routine.unit_index, global, routine.body().var(var).name);
    }
    reader.annotations();
    reader.parameters();
    for _ in 0..3 {
        reader.pass(id);
        if !std::mem::take(&mut reader.is_stale) {
            break;
        }
    }
    if wants_meanings {
        reader.reading.facts = facts::find(&reader);
    }
    reader.reading
}

impl<'a> Reader<'_, '_, 'a> {
    pub fn class(&self) -> Option<ClassId> {
        Some(self.world.classes.id(self.routine.unit_index, self.routine.head.class?))
    }

    fn annotations(&mut self) {
        let (world, unit) = (self.world, self.routine.unit_index);
        if Declarations::position_in(self.routine.unit).is_none()
            && world.modules.search_path.stub_of(unit).is_none()
        {
            return;
        }
        for (index, var) in self.routine.body().vars.iter().enumerate() {
            let declared = match var.storage {
                Storage::Temporary => None,
                Storage::Global(_) if self.routine.is_program() => {
                    world.declared(unit, Owner::Module, var.name)
                }
                _ => world.declared_in(self.id, var.name),
            };
            self.declared.extend(declared.map(|declared| (VarId::new(index), declared)));
        }
    }

    pub fn declaration_of(&self, var: VarId) -> Option<&Declared> {
        self.declared.iter().find(|entry| entry.0 == var).map(|entry| &entry.1)
    }

    fn parameters(&mut self) {
        let (world, body) = (self.world, self.routine.body());
        let is_static = has_decorator(body, &STATIC) || body.name.as_str().ends_with(".__new__");
        let supplied =
            body.decorators.iter().flatten().find_map(|it| world.library.decorators.get(it));
        for (position, param) in body.params.iter().enumerate() {
            // Another front end may have only this to say.
            let named = || {
                let members = [world.dotted(self.routine.unit_index, param.annotation?)]
                    .into_iter()
                    .collect();
                Some(Declared { members, ..Declared::default() })
            };
            self.vars[param.var.index()] = match (position, self.class(), supplied) {
                (0, Some(class), _) if !is_static => Entity::Instance { class, exact: false },
                (0, None, Some(class)) => Entity::Foreign(*class),
                _ => (self.declaration_of(param.var).cloned().or_else(named))
                    .map_or(Entity::Unknown, |declared| world.instance_of(&declared)),
            };
        }
    }

    fn pass(&mut self, own: RoutineId) {
        self.reading.stores.clear();
        self.reading.meanings.clear();
        self.sources.clear();
        for (id, op) in self.routine.ops() {
            match &op.kind {
                OpKind::Assign { target, value, .. } => {
                    let entity =
                        self.property(id, target, value).unwrap_or_else(|| self.rvalue(id, value));
                    self.store(id, target, entity);
                }
                OpKind::Call(call) => {
                    let resolved = self.call(call);
                    match (resolved.signature, resolved.result) {
                        (Some(callee), _) => self.note_source(id, Source::Function(callee)),
                        (_, Entity::Instance { class, exact: true }) => {
                            self.note_source(id, Source::Made(class))
                        }
                        _ => {}
                    }
                    self.note(id, Meaning::Call(resolved.target));
                    call.result.into_iter().for_each(|var| self.assign(var, resolved.result));
                }
                OpKind::Declare(_) | OpKind::Mention(_) => {}
            }
        }
        let returned = self.routine.body().blocks.iter().filter_map(|block| match block.end {
            Terminator::Return(Some(value)) => Some(self.operand(value)),
            _ => None,
        });
        if let Some(object @ (Entity::Instance { .. } | Entity::Foreign(_))) =
            returned.reduce(Entity::join)
        {
            self.reading.stores.push((Slot::Result(own), object));
        }
    }

    fn note(&mut self, op: OpId, meaning: Meaning<'a>) {
        if self.wants_meanings && self.reading.meanings.last().is_none_or(|last| last.0 != op) {
            self.reading.meanings.push((op, meaning));
        }
    }

    fn note_source(&mut self, op: OpId, source: Source) {
        if self.wants_meanings {
            self.sources.push((op, source));
        }
    }

    pub fn operand(&mut self, operand: Operand) -> Entity {
        match operand {
            Operand::Constant(Constant::Unknown) => Entity::Unknown,
            Operand::Constant(constant) => Entity::Constant(constant),
            Operand::Var(var, _) => {
                self.is_read[var.index()] = true;
                self.vars[var.index()]
            }
        }
    }

    fn assign(&mut self, var: VarId, mut entity: Entity) {
        if let Some(declared) = self.declaration_of(var) {
            entity = self.world.refined(entity, declared);
        }
        if let Some(global) = self.routine.global(var) {
            return self.reading.stores.push((Slot::Global(global), entity));
        }
        let joined = self.vars[var.index()].join(entity);
        self.is_stale |= self.is_read[var.index()] && joined != self.vars[var.index()];
        self.vars[var.index()] = joined;
    }

    fn store(&mut self, op: OpId, target: &Place, entity: Entity) {
        if let Some(var) = target.as_var() {
            return self.assign(var, entity);
        }
        let [Projection::Field(field)] = &*target.path else { return };
        let object = self.operand(Operand::Var(target.var, target.span));
        if self.changes(object, field.name, entity) {
            self.reading.stores.push((Slot::Changed(field.name), Entity::Unknown));
        }
        match object {
            Entity::Instance { class, .. } | Entity::Class(class) => {
                self.reading.stores.push((Slot::Attribute(class, field.name), entity));
            }
            Entity::Module(unit) => {
                if let Some(global) = self.world.modules.variable(unit, field.name) {
                    self.reading.stores.push((Slot::Global(global), entity));
                    self.note(op, Meaning::Global(global));
                }
            }
            _ => {}
        }
    }

    /// Whether a store does anything but give a field of a new object its one value.
    fn changes(&self, object: Entity, field: Symbol, value: Entity) -> bool {
        let Entity::Instance { class, .. } = object else { return true };
        let is_first =
            || self.reading.stores.iter().all(|it| it.0 != Slot::Attribute(class, field));
        !(self.routine.head.name.as_str().ends_with(".__init__")
            && value != Entity::Constant(Constant::Null)
            && is_first())
    }

    /// What a load gives, if it runs a property's getter.
    fn property(&mut self, op: OpId, target: &Place, value: &Rvalue) -> Option<Entity> {
        let Rvalue::Load(Place { var, span, path, .. }) = value else { return None };
        let receiver = Operand::Var(*var, *span);
        let ([Projection::Field(field)], Entity::Instance { class, exact }) =
            (&**path, self.operand(receiver))
        else {
            return None;
        };
        let (world, result) = (self.world, Some(target.as_var()?));
        let id = world.getter(class, field.name)?;
        let head = world.linked.routine(id).head;
        keeps_its_type(head).then_some(())?;
        let is_run = (exact || !world.classes.is_overridden(class, field.name))
            && head.decorators == [Some(sym!("builtins.property"))]
            && !world.is_placeholder(id);
        if is_run {
            let callee = Callee::Method { receiver, name: field.name };
            let call = Call { callee, args: Vec::new(), result, awaited: false };
            self.note(op, Meaning::Getter(call.into(), Target::Routine { id, bound: true }));
        }
        self.note_source(op, Source::Property(id, field.name));
        Some(world.result_of(id, is_run, Entity::Instance { class, exact }))
    }

    fn rvalue(&mut self, op: OpId, value: &Rvalue) -> Entity {
        let (world, unit) = (self.world, self.routine.unit_index);
        let (entity, global): (Entity, Option<GlobalId>) = match value {
            Rvalue::Copy(operand) => return self.operand(*operand),
            Rvalue::Function(index) => return Entity::Function(world.routine_id(unit, *index)),
            Rvalue::Class(index) => return Entity::Class(world.classes.id(unit, *index)),
            Rvalue::Import(name) => {
                (world.dotted(unit, *name), world.imported_variable(unit, *name))
            }
            Rvalue::Load(place) => {
                let object = self.operand(Operand::Var(place.var, place.span));
                match (&*place.path, object) {
                    ([Projection::Field(field)], Entity::Module(module)) => (
                        world.member(module, field.name),
                        world.modules.variable(module, field.name),
                    ),
                    ([Projection::Field(field)], _) => {
                        if let Entity::Instance { class, .. } = object {
                            self.note_source(op, Source::Field(class, field.name));
                        }
                        (self.attribute(object, field.name), None)
                    }
                    (
                        [Projection::Index(Operand::Constant(Constant::Int(index)))],
                        Entity::Foreign(_),
                    ) => (self.attribute(object, Symbol::new(&index.to_string())), None),
                    (
                        [Projection::Index(Operand::Constant(Constant::Str(key)))],
                        Entity::Foreign(class),
                    ) => {
                        return attribute_class(world.library, class, &format!("[{key}]"))
                            .map_or(Entity::Unknown, Entity::Foreign);
                    }
                    // A slice has an unknown index.
                    ([Projection::Index(index)], Entity::Collection(class))
                        if *index != Operand::Constant(Constant::Unknown) =>
                    {
                        return Entity::Instance { class, exact: false };
                    }
                    (_, Entity::Unset) => return Entity::Unset,
                    _ => return Entity::Unknown,
                }
            }
            Rvalue::Collection { kind: CollectionKind::Dict, .. } => {
                return Entity::Foreign(sym!("builtins.dict"));
            }
            Rvalue::Collection { kind: CollectionKind::List, .. } => {
                return Entity::Foreign(sym!("builtins.list"));
            }
            Rvalue::Binary(BinaryOp::Item, items, _) => {
                return match self.operand(*items) {
                    Entity::Collection(class) => Entity::Instance { class, exact: false },
                    object @ Entity::Foreign(_) => self.attribute(object, sym!("__next__")),
                    Entity::Unset => Entity::Unset,
                    _ => Entity::Unknown,
                };
            }
            // To `isinstance`, a tuple that has the class of `None` is as good as that class.
            Rvalue::Collection { kind: CollectionKind::Tuple, items, .. } => {
                let is_none_type = |it: &Entity| matches!(*it, Entity::Named(name) | Entity::Foreign(name) if name == sym!("types.NoneType"));
                return items
                    .iter()
                    .map(|it| self.settled(*it))
                    .find(is_none_type)
                    .unwrap_or(Entity::Unknown);
            }
            Rvalue::Binary(BinaryOp::Other, left, _) => {
                return match self.operand(*left) {
                    object @ Entity::Foreign(_) => self.attribute(object, sym!("__truediv__")),
                    Entity::Unset => Entity::Unset,
                    _ => Entity::Unknown,
                };
            }
            _ => return Entity::Unknown,
        };
        match (entity, global) {
            (Entity::Named(name), _) if world.library.stable.contains(&name) => {
                self.note_source(op, Source::Stable(name));
            }
            (Entity::Constant(constant), _) if constant != Constant::Null => {
                self.note(op, Meaning::Constant(constant));
            }
            (_, Some(global)) => self.note(op, Meaning::Global(global)),
            _ => {}
        }
        entity
    }

    /// What an operand is known to be so far, without a claim on what it may yet become.
    pub fn settled(&self, operand: Operand) -> Entity {
        match operand {
            Operand::Var(var, _) => self.vars[var.index()],
            Operand::Constant(_) => Entity::Unknown,
        }
    }

    pub fn attribute(&self, object: Entity, name: Symbol) -> Entity {
        let world = self.world;
        let stored = |class| match world.instance_attribute(class, name) {
            Some(Entity::Constant(_)) | None => Entity::Unknown,
            Some(entity) => entity,
        };
        let stored = |class| match stored(class) {
            known @ (Entity::Instance { .. } | Entity::Unset) => known,
            other => {
                world.declared_field(class, name).map_or(other, |it| world.refined(other, &it))
            }
        };
        match object {
            Entity::Unset | Entity::Constant(Constant::Null) => Entity::Unset,
            Entity::Module(unit) => world.member(unit, name),
            Entity::Named(outer) => world.outside(self.routine.unit_index, outer, name),
            Entity::Instance { class, .. } => stored(class),
            Entity::Class(class) => match world.classes.members(class) {
                Some(mut members) => members
                    .find(|it| it.0 == name)
                    .map_or(Entity::Unknown, |it| Entity::Constant(it.1)),
                None => stored(class),
            },
            Entity::Foreign(class) => attribute_class(world.library, class, name.as_str())
                .map_or(Entity::Unknown, Entity::Foreign),
            _ => Entity::Unknown,
        }
    }
}
