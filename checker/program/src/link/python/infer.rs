//! One reading of one function: what each variable is, whatever the path.

use everypath_ir::{
    Call, Callee, Constant, Function, FunctionKind, OpKind, Operand, Place, Projection, Rvalue,
    Symbol, Terminator, VarId, sym,
};

use super::classes::{ClassId, Member};
use super::{Entity, Slot, World, joined, method_model};
use crate::link::trust::Fate;
use crate::link::{GlobalId, Meaning, OpId, Routine, RoutineId, Target};

/// Decorators that leave a function as it is.
const TRANSPARENT: [&str; 5] = [
    "builtins.staticmethod",
    "builtins.classmethod",
    "typing.final",
    "typing.override",
    "typing_extensions.override",
];
const MANAGERS: [&str; 2] = ["contextlib.contextmanager", "contextlib.asynccontextmanager"];

#[derive(Default)]
pub(super) struct Reading<'a> {
    pub stores: Vec<(Slot, Entity)>,
    pub meanings: Vec<(OpId, Meaning<'a>)>,
    pub enumerated: Vec<(VarId, Box<[Constant]>)>,
    /// Only of one that went through the cache.
    pub fates: Vec<Fate>,
}

struct Reader<'r, 'w, 'a> {
    world: &'r World<'w, 'a>,
    routine: &'r Routine<'a>,
    vars: Vec<Entity>,
    is_read: Vec<bool>,
    /// A variable changed after it was read, so what was derived from it is out of date.
    is_stale: bool,
    wants_meanings: bool,
    reading: Reading<'a>,
}

pub(super) fn read<'a>(world: &World<'_, 'a>, id: RoutineId, wants_meanings: bool) -> Reading<'a> {
    let routine = world.linked.routine(id);
    let count = routine.body().vars.len();
    let mut reader = Reader {
        world,
        routine,
        vars: vec![Entity::Unset; count],
        is_read: vec![false; count],
        is_stale: false,
        wants_meanings,
        reading: Reading::default(),
    };
    for &(var, global) in &routine.globals {
        reader.vars[var.index()] =
            world.global(routine.unit_index, global, routine.body().var(var).name);
    }
    reader.parameters();
    for _ in 0..3 {
        reader.pass(id);
        if !std::mem::take(&mut reader.is_stale) {
            break;
        }
    }
    reader.reading
}

fn has_decorator(function: &Function, names: &[&str]) -> bool {
    function.decorators.iter().flatten().any(|name| names.contains(&name.as_str()))
}

impl<'a> Reader<'_, '_, 'a> {
    fn class(&self) -> Option<ClassId> {
        Some(self.world.classes.id(self.routine.unit_index, self.routine.head.class?))
    }

    fn parameters(&mut self) {
        let (world, body) = (self.world, self.routine.body());
        let is_static =
            has_decorator(body, &TRANSPARENT[..2]) || body.name.as_str().ends_with(".__new__");
        for (position, param) in body.params.iter().enumerate() {
            let declared = param.annotation.map(|name| world.dotted(self.routine.unit_index, name));
            self.vars[param.var.index()] = match (self.class(), declared) {
                (Some(class), _) if position == 0 && !is_static => {
                    Entity::Instance { class, exact: false }
                }
                (_, Some(Entity::Class(class))) => {
                    if let Some(members) = world.classes.members(class) {
                        self.reading.enumerated.push((param.var, members.map(|it| it.1).collect()));
                    }
                    Entity::Instance { class, exact: false }
                }
                (_, Some(Entity::Named(name))) => {
                    let made = world.library.functions.get(&name).and_then(|model| model.class);
                    let is_known = world.library.parents.contains_key(&name);
                    made.or(is_known.then_some(name)).map_or(Entity::Unknown, Entity::Foreign)
                }
                _ => Entity::Unknown,
            };
        }
    }

    fn pass(&mut self, own: RoutineId) {
        self.reading.stores.clear();
        self.reading.meanings.clear();
        for (id, op) in self.routine.ops() {
            match &op.kind {
                OpKind::Assign { target, value, .. } => {
                    let entity =
                        self.property(id, target, value).unwrap_or_else(|| self.rvalue(id, value));
                    self.store(id, target, entity);
                }
                OpKind::Call(call) => {
                    let (target, result) = self.call(call);
                    self.note(id, Meaning::Call(target));
                    call.result.into_iter().for_each(|var| self.assign(var, result));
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

    fn operand(&mut self, operand: Operand) -> Entity {
        match operand {
            Operand::Constant(Constant::Unknown) => Entity::Unknown,
            Operand::Constant(constant) => Entity::Constant(constant),
            Operand::Var(var, _) => {
                self.is_read[var.index()] = true;
                self.vars[var.index()]
            }
        }
    }

    fn assign(&mut self, var: VarId, entity: Entity) {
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
        match self.operand(Operand::Var(target.var, target.span)) {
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

    /// What a load gives, if it runs a property's getter.
    fn property(&mut self, op: OpId, target: &Place, value: &Rvalue) -> Option<Entity> {
        let Rvalue::Load(Place { var, span, path, .. }) = value else { return None };
        let receiver = Operand::Var(*var, *span);
        let ([Projection::Field(field)], Entity::Instance { class, exact }) =
            (&**path, self.operand(receiver))
        else {
            return None;
        };
        let id = self
            .world
            .getter(class, field.name)
            .filter(|_| exact || !self.world.classes.is_overridden(class, field.name))?;
        let callee = Callee::Method { receiver, name: field.name };
        let call =
            Call { callee, args: Vec::new(), result: Some(target.as_var()?), awaited: false };
        self.note(op, Meaning::Getter(call.into(), Target::Routine { id, bound: true }));
        Some(self.world.slot(Slot::Result(id)).unwrap_or(Entity::Unknown))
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
                    ([Projection::Field(field)], _) => (self.attribute(object, field.name), None),
                    (
                        [Projection::Index(Operand::Constant(Constant::Int(index)))],
                        Entity::Foreign(_),
                    ) => (self.attribute(object, Symbol::new(&index.to_string())), None),
                    (_, Entity::Unset) => return Entity::Unset,
                    _ => return Entity::Unknown,
                }
            }
            _ => return Entity::Unknown,
        };
        match (entity, global) {
            (Entity::Constant(constant), _) if constant != Constant::Null => {
                self.note(op, Meaning::Constant(constant));
            }
            (_, Some(global)) => self.note(op, Meaning::Global(global)),
            _ => {}
        }
        entity
    }

    fn attribute(&self, object: Entity, name: Symbol) -> Entity {
        let world = self.world;
        let stored = |class| match world.instance_attribute(class, name) {
            Some(Entity::Constant(_)) | None => Entity::Unknown,
            Some(entity) => entity,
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
            Entity::Foreign(class) => {
                let known = world.library.attributes.get(&joined(class.as_str(), name.as_str()));
                known.map_or(Entity::Unknown, |class| Entity::Foreign(*class))
            }
            _ => Entity::Unknown,
        }
    }

    /// What a call runs, and what it returns.
    fn call(&mut self, call: &Call) -> (Target<'a>, Entity) {
        let (name, resolved) = match call.callee {
            Callee::Value(callee) => {
                let entity = self.operand(callee);
                let Operand::Var(var, _) = callee else { return unknown(None) };
                let name = Some(self.routine.body().var(var).name).filter(|name| *name != sym!(""));
                (name, self.invoke(entity, call))
            }
            Callee::Method { receiver, name } => {
                let receiver = self.operand(receiver);
                (Some(name), self.method(receiver, name, call))
            }
            Callee::Super { name, .. } => {
                let member = self.class().map(|class| self.world.class_member(class, name, 1));
                (Some(name), member.and_then(|member| self.bound(member, name, call)))
            }
        };
        resolved.unwrap_or_else(|| unknown(name))
    }

    fn method(&self, receiver: Entity, name: Symbol, call: &Call) -> Option<(Target<'a>, Entity)> {
        let world = self.world;
        match receiver {
            Entity::Module(_) | Entity::Named(_) => {
                self.invoke(self.attribute(receiver, name), call)
            }
            Entity::Instance { class, exact } => {
                if let Some(stored) = world.instance_attribute(class, name) {
                    return self.invoke(stored, call);
                }
                let is_settled = exact || !world.classes.is_overridden(class, name);
                let resolved = self.bound(world.class_member(class, name, 0), name, call);
                let (target, result) = resolved.filter(|_| is_settled)?;
                // A method that returns `self` keeps what is known of the object.
                let is_same =
                    matches!(result, Entity::Instance { class: same, .. } if same == class);
                Some((target, if is_same && name == sym!("__enter__") { receiver } else { result }))
            }
            Entity::Class(class) => {
                let Member::Method(id) = world.class_member(class, name, 0) else { return None };
                self.function(
                    id,
                    has_decorator(world.linked.routine(id).head, &TRANSPARENT[1..2]),
                    call,
                )
            }
            Entity::Foreign(class) => self.foreign(class, name, call),
            _ if self.wants_meanings => {
                let model = world.library.functions.get(&joined("*", name.as_str()))?;
                Some((Target::Model { name, model, class: None }, Entity::Unknown))
            }
            _ => None,
        }
    }

    fn bound(&self, member: Member, name: Symbol, call: &Call) -> Option<(Target<'a>, Entity)> {
        match member {
            Member::Method(id) => {
                let is_static =
                    has_decorator(self.world.linked.routine(id).head, &TRANSPARENT[..1]);
                self.function(id, !is_static, call)
            }
            // A subclass may lean on methods that the models lump together, so only named ones count.
            Member::Outside(class) => {
                let exact = joined(class.as_str(), name.as_str());
                self.world
                    .library
                    .functions
                    .get(&exact)
                    .and_then(|_| self.foreign(class, name, call))
            }
            Member::Unknown | Member::Missing => None,
        }
    }

    fn foreign(&self, class: Symbol, name: Symbol, call: &Call) -> Option<(Target<'a>, Entity)> {
        let model = method_model(self.world.library, class, name);
        let model = model.filter(|model| call.awaited || !model.awaited)?;
        let returns = |outcome: &everypath_queries::models::Outcome| outcome.returns.clone();
        let is_receiver = model
            .outcomes
            .iter()
            .map(returns)
            .all(|it| it == Some(everypath_queries::models::Expr::Receiver));
        let result = model.class.or(is_receiver.then_some(class));
        Some((
            Target::Model { name, model, class: Some(class) },
            result.map_or(Entity::Unknown, Entity::Foreign),
        ))
    }

    fn invoke(&self, callee: Entity, call: &Call) -> Option<(Target<'a>, Entity)> {
        match callee {
            Entity::Function(id) => self.function(id, false, call),
            Entity::Class(class) => self.construct(class, false),
            Entity::Named(name) => Some(match self.world.library.functions.get(&name) {
                Some(model) => {
                    let result = model.class.map_or(Entity::Unknown, Entity::Foreign);
                    (Target::Model { name, model, class: None }, result)
                }
                None => (Target::Unknown { name: Some(name), reenters: false }, Entity::Unknown),
            }),
            _ => None,
        }
    }

    fn construct(&self, class: ClassId, bound: bool) -> Option<(Target<'a>, Entity)> {
        let world = self.world;
        if let Some(members) = world.classes.members(class) {
            return Some((Target::Member(members.map(|it| it.1).collect()), Entity::Unknown));
        }
        if let Member::Method(_) = world.class_member(class, sym!("__new__"), 0) {
            return None;
        }
        let target = match world.class_member(class, sym!("__init__"), 0) {
            Member::Method(init) if world.linked.routine(init).head.decorators.is_empty() => {
                Target::Construct { init, bound }
            }
            _ => Target::Unknown { name: None, reenters: false },
        };
        Some((target, Entity::Instance { class, exact: true }))
    }

    fn function(&self, id: RoutineId, bound: bool, call: &Call) -> Option<(Target<'a>, Entity)> {
        let routine = self.world.linked.routine(id);
        let body = routine.body();
        if has_decorator(body, &MANAGERS) {
            return self.construct(self.world.classes.named(routine.unit_index, body.name)?, bound);
        }
        let is_transparent =
            |name: &Option<Symbol>| name.is_some_and(|it| TRANSPARENT.contains(&it.as_str()));
        let runs_now =
            body.kind == FunctionKind::Plain || (body.kind == FunctionKind::Async && call.awaited);
        let is_placeholder = body.blocks.len() <= 3 && body.blocks.iter().any(|block| {
            matches!(block.end, Terminator::Raise(Some(class)) if class == sym!("builtins.NotImplementedError"))
        });
        let result = self.world.slot(Slot::Result(id)).unwrap_or(Entity::Unknown);
        (runs_now && !is_placeholder && body.decorators.iter().all(is_transparent))
            .then_some((Target::Routine { id, bound }, result))
    }
}

fn unknown<'a>(name: Option<Symbol>) -> (Target<'a>, Entity) {
    (Target::Unknown { name, reenters: true }, Entity::Unknown)
}
