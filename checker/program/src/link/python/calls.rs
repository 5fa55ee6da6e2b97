//! What a call runs, and what it returns.

use everypath_ir::{
    Call, Callee, Constant, Function, FunctionKind, OpKind, Operand, Symbol, Terminator, sym,
};
use everypath_python::declarations::Outcome;
use everypath_queries::models::{Expr, Model};

use super::classes::{ClassId, Member};
use super::infer::Reader;
use super::{Entity, Slot, World, joined, named_method, variants};
use crate::link::{RoutineId, Target, argument_for};

pub(super) const STATIC: [&str; 2] = ["builtins.staticmethod", "builtins.classmethod"];
/// Decorators that leave a function as it is.
const TRANSPARENT: [&str; 6] = [
    STATIC[0],
    STATIC[1],
    "typing.final",
    "typing.override",
    "typing_extensions.final",
    "typing_extensions.override",
];
/// Those that leave its annotations true.
const TYPE_KEEPING: [&str; 5] = [
    "abc.abstractmethod",
    "builtins.property",
    "functools.cache",
    "functools.cached_property",
    "functools.lru_cache",
];
const MANAGERS: [&str; 2] = ["contextlib.contextmanager", "contextlib.asynccontextmanager"];

pub(super) struct Resolved<'a> {
    pub target: Target<'a>,
    pub result: Entity,
    /// The function whose annotations describe the call, though another may run in its place.
    pub signature: Option<RoutineId>,
}

impl<'a> Resolved<'a> {
    fn new(target: Target<'a>, result: Entity) -> Self {
        Self { target, result, signature: None }
    }

    fn unknown(name: Option<Symbol>) -> Self {
        Self::new(Target::Unknown { name, reenters: true }, Entity::Unknown)
    }
}

pub(super) fn has_decorator(function: &Function, names: &[&str]) -> bool {
    function.decorators.iter().flatten().any(|name| names.contains(&name.as_str()))
}

fn is_decorated_only_by(function: &Function, groups: &[&[&str]]) -> bool {
    let is_listed = |name: Symbol| groups.iter().any(|group| group.contains(&name.as_str()));
    function.decorators.iter().all(|name| name.is_some_and(is_listed))
}

/// Whether what a function is declared to give is what its callers get.
pub(super) fn keeps_its_type(function: &Function) -> bool {
    is_decorated_only_by(function, &[&TRANSPARENT, &TYPE_KEEPING])
}

/// Whether a body only says that a subclass is to supply one.
pub(super) fn is_left_to_subclass(body: &Function) -> bool {
    let refuses = |end: &Terminator| matches!(*end, Terminator::Raise(Some(class)) if class == sym!("builtins.NotImplementedError"));
    body.blocks.len() <= 3 && body.blocks.iter().any(|block| refuses(&block.end))
}

impl World<'_, '_> {
    /// The name that the models have for a class, or a member of one, which has several import paths.
    fn model_key(&self, name: Symbol) -> Symbol {
        let library = self.library;
        let of_member = || {
            let (class, member) = name.as_str().rsplit_once('.')?;
            Some(joined(library.canonical(class.into()).as_str(), member))
        };
        match library.canonical(name) {
            _ if library.functions.contains_key(&name) => name,
            class if class != name => class,
            _ if self.linked.models.named().is_empty() => name,
            _ => of_member().unwrap_or(name),
        }
    }

    /// Whether a function only stands for code that is elsewhere.
    pub(super) fn is_placeholder(&self, id: RoutineId) -> bool {
        let routine = self.linked.routine(id);
        let (unit, body) = (routine.unit_index, routine.body());
        let is_empty = matches!(&body.blocks[..], [only]
            if only.ops.iter().all(|op| matches!(op.kind, OpKind::Declare(_)))
                && only.end.operand() == Some(Operand::Constant(Constant::Null)));
        let is_described = || {
            let result = self.declared_in(id, Outcome::Returns.name());
            body.class.is_some_and(|class| self.classes.is_protocol(self.classes.id(unit, class)))
                || result.is_some_and(|declared| !declared.members.is_empty())
        };
        self.modules.search_path.is_stub(unit)
            || is_left_to_subclass(body)
            || (is_empty && is_described())
    }

    /// What a function returns, by its code or else by its annotation.
    pub(super) fn result_of(&self, id: RoutineId, is_run: bool, receiver: Entity) -> Entity {
        let declared = || {
            let declared = self.declared_in(id, Outcome::Returns.name())?;
            Some(match receiver {
                Entity::Instance { class, .. } | Entity::Class(class) if declared.is_self() => {
                    Entity::Instance { class, exact: false }
                }
                _ => self.instance_of(&declared),
            })
        };
        match is_run.then(|| self.slot(Slot::Result(id))).flatten() {
            Some(inferred) if inferred != Entity::Foreign(sym!("builtins.list")) => inferred,
            inferred => declared().or(inferred).unwrap_or(Entity::Unknown),
        }
    }
}

/// A call that is being resolved.
#[derive(Clone, Copy)]
struct Site<'c> {
    call: &'c Call,
    /// What it is called by, for a callee that stays unknown.
    name: Option<Symbol>,
    receiver: Entity,
}

impl<'a> Reader<'_, '_, 'a> {
    pub(super) fn call(&mut self, call: &Call) -> Resolved<'a> {
        let (Callee::Value(subject)
        | Callee::Method { receiver: subject, .. }
        | Callee::Super { receiver: subject, .. }) = call.callee;
        let entity = self.operand(subject);
        let name = match (call.callee, subject) {
            (Callee::Method { name, .. } | Callee::Super { name, .. }, _) => Some(name),
            (_, Operand::Var(var, _)) => {
                Some(self.routine.body().var(var).name).filter(|name| *name != sym!(""))
            }
            _ => None,
        };
        let site = Site { call, name, receiver: entity };
        let resolved = match call.callee {
            Callee::Value(_) => self.invoke(entity, Site { receiver: Entity::Unknown, ..site }),
            Callee::Method { name, .. } => self.method(name, site),
            Callee::Super { name, .. } => {
                self.class().and_then(|class| self.bound((class, 1), name, true, site))
            }
        };
        resolved.unwrap_or_else(|| Resolved::unknown(name))
    }

    fn method(&mut self, name: Symbol, site: Site<'_>) -> Option<Resolved<'a>> {
        let (world, receiver) = (self.world, site.receiver);
        match receiver {
            Entity::Module(_) | Entity::Named(_) => {
                self.invoke(self.attribute(receiver, name), site)
            }
            Entity::Instance { class, exact } => {
                if let Some(stored) = world.instance_attribute(class, name) {
                    return self.invoke(stored, site);
                }
                let is_settled = exact || !world.classes.is_overridden(class, name);
                let mut resolved = self.bound((class, 0), name, is_settled, site)?;
                // A method that returns `self` keeps what is known of the object.
                let is_same = matches!(resolved.result, Entity::Instance { class: same, .. } if same == class);
                if is_same && name == sym!("__enter__") {
                    resolved.result = receiver;
                }
                Some(resolved)
            }
            Entity::Class(class) => {
                let Member::Method(id) = world.class_member(class, name, 0) else { return None };
                let bound = has_decorator(world.linked.routine(id).head, &STATIC[1..]);
                self.function(id, bound, true, site)
            }
            Entity::Foreign(class) => {
                let named = |method| named_method(world.library, class, method);
                match named(name.as_str()).or_else(|| named("*")) {
                    Some(key) => self.modelled(key, name, Some(class), site),
                    None => self.of_any_class(name, site),
                }
            }
            _ => self.of_any_class(name, site),
        }
    }

    fn of_any_class(&mut self, name: Symbol, site: Site<'_>) -> Option<Resolved<'a>> {
        self.wants_meanings.then(|| self.modelled(joined("*", name.as_str()), name, None, site))?
    }

    /// A method of a class, after passing over some ancestors. Unless `is_settled`, a subclass has
    /// its own.
    fn bound(
        &mut self,
        (class, skip): (ClassId, usize),
        name: Symbol,
        is_settled: bool,
        site: Site<'_>,
    ) -> Option<Resolved<'a>> {
        let world = self.world;
        match world.class_member(class, name, skip) {
            Member::Method(id) => {
                let is_static = has_decorator(world.linked.routine(id).head, &STATIC[..1]);
                self.function(id, !is_static, is_settled, site)
            }
            // A subclass may lean on methods that the models lump together, so only those count
            // that are named on a real class.
            Member::Outside if is_settled => {
                let named = |base| Some((base, named_method(world.library, base, name.as_str())?));
                let (base, key) = world.classes.outside_bases(class).find_map(named)?;
                (key.as_str().matches('.').count() > 1)
                    .then(|| self.modelled(key, name, Some(base), site))?
            }
            _ => None,
        }
    }

    fn invoke(&mut self, callee: Entity, site: Site<'_>) -> Option<Resolved<'a>> {
        match callee {
            Entity::Function(id) => self.function(id, false, true, site),
            Entity::Class(class) => self.construct(class, false),
            Entity::Named(name) if let Some(target) = self.exception(name) => {
                Some(Resolved::new(target, Entity::Unknown))
            }
            Entity::Foreign(class) => {
                let key = named_method(self.world.library, class, "__call__")?;
                self.modelled(key, key, None, site)
            }
            Entity::Instance { class, .. } => {
                let Member::Method(id) = self.world.class_member(class, sym!("__call__"), 0) else {
                    return None;
                };
                self.users_model(id, site)
            }
            Entity::Named(name) => {
                let key = self.world.model_key(name);
                Some(self.modelled(key, name, None, site).unwrap_or_else(|| {
                    Resolved::new(
                        Target::Unknown { name: Some(name), reenters: false },
                        Entity::Unknown,
                    )
                }))
            }
            _ => None,
        }
    }

    /// The model that the library has under `key`, for a receiver of `class`.
    fn modelled(
        &mut self,
        key: Symbol,
        name: Symbol,
        class: Option<Symbol>,
        site: Site<'_>,
    ) -> Option<Resolved<'a>> {
        let library = self.world.library;
        let variant = library.variants.get(&key).into_iter().flatten().find(|variant| {
            let argument = self.argument(&library.functions[&variant.key], variant.param, site);
            argument.is_some_and(|argument| variants::suits(library, variant, argument))
        });
        let model = &**library.functions.get(&variant.map_or(key, |variant| variant.key))?;
        (site.call.awaited || !model.awaited).then_some(())?;
        let returned = &model.outcomes[0].returns;
        let returned =
            returned.as_ref().filter(|_| model.outcomes.iter().all(|it| it.returns == *returned));
        let result = match (model.class, returned) {
            (Some(class), _) => Entity::Foreign(class),
            (_, Some(Expr::Receiver)) if class.is_some() => site.receiver,
            (_, Some(&Expr::Arg(index))) => {
                self.argument(model, index, site).unwrap_or(Entity::Unknown)
            }
            _ if model.outcomes[0].returns == Some(Expr::Constant(Constant::Null)) => {
                Entity::Constant(Constant::Null)
            }
            _ => Entity::Unknown,
        };
        Some(Resolved::new(Target::Model { name, model, class }, result))
    }

    fn argument(&mut self, model: &Model, param: usize, site: Site<'_>) -> Option<Entity> {
        let position = argument_for(model, site.call, param).ok()?;
        Some(self.operand(site.call.args[position].value))
    }

    /// A user's model of a method of the tree wins over its body.
    fn users_model(&mut self, id: RoutineId, site: Site<'_>) -> Option<Resolved<'a>> {
        let (linked, library) = (self.world.linked, self.world.library);
        (!linked.models.named().is_empty()).then_some(())?;
        let routine = linked.routine(id);
        let key =
            self.world.model_key(joined(routine.unit.module?.as_str(), routine.head.name.as_str()));
        library.functions.get(&key).filter(|model| model.is_users)?;
        self.modelled(key, key, None, site)
    }

    /// The call of a class, if it is one of the library's exceptions.
    fn exception(&self, name: Symbol) -> Option<Target<'a>> {
        let (library, root) = (self.world.library, sym!("builtins.BaseException"));
        library.lineage(name).find(|it| *it == root)?;
        Some(Target::Model { name, model: library.functions.get(&root)?, class: None })
    }

    fn construct(&self, class: ClassId, bound: bool) -> Option<Resolved<'a>> {
        let world = self.world;
        if let Some(members) = world.classes.members(class) {
            let target = Target::Member(members.map(|it| it.1).collect());
            return Some(Resolved::new(target, Entity::Unknown));
        }
        if let Member::Method(_) = world.class_member(class, sym!("__new__"), 0) {
            return None;
        }
        let is_written = |init| {
            let routine = world.linked.routine(init);
            routine.head.decorators.is_empty()
                && !world.modules.search_path.is_stub(routine.unit_index)
        };
        let target = match world.class_member(class, sym!("__init__"), 0) {
            Member::Method(init) if is_written(init) => Target::Construct { init, bound },
            Member::Outside
                if let Some(Target::Model { model, .. }) =
                    world.classes.outside_bases(class).find_map(|it| self.exception(it)) =>
            {
                Target::Model { name: world.classes.name(class), model, class: None }
            }
            _ => Target::Unknown { name: None, reenters: false },
        };
        Some(Resolved::new(target, Entity::Instance { class, exact: true }))
    }

    fn function(
        &mut self,
        id: RoutineId,
        bound: bool,
        is_settled: bool,
        site: Site<'_>,
    ) -> Option<Resolved<'a>> {
        let world = self.world;
        let routine = world.linked.routine(id);
        let head = routine.head;
        if let Some(modelled) = self.users_model(id, site) {
            return Some(modelled);
        }
        if has_decorator(head, &MANAGERS) {
            let class =
                world.classes.named(routine.unit_index, head.name).filter(|_| is_settled)?;
            return self.construct(class, bound);
        }
        (head.kind == FunctionKind::Plain
            || (head.kind == FunctionKind::Async && site.call.awaited))
            .then_some(())?;
        let is_run =
            is_settled && is_decorated_only_by(head, &[&TRANSPARENT]) && !world.is_placeholder(id);
        let mut resolved = Resolved { signature: Some(id), ..Resolved::unknown(site.name) };
        if is_run {
            resolved.target = Target::Routine { id, bound };
        }
        if keeps_its_type(head) {
            resolved.result = world.result_of(id, is_run, site.receiver);
        }
        Some(resolved)
    }
}
