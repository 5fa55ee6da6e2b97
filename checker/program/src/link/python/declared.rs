//! What annotations declare, with their names resolved.

use everypath_ir::{Constant, Symbol, sym};
use everypath_python::declarations::{Declarations, Member, Owner};
use smallvec::SmallVec;

use super::classes::ClassId;
use super::{Entity, World};
use crate::link::{Linked, Nullness, Promise, RoutineId, Values};

/// How many aliases may lead to one another.
const DEEPEST_ALIAS: u8 = 6;
/// A larger union is not told apart.
const MOST_MEMBERS: usize = 256;

/// One annotation.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Declared {
    /// Classes and values, but for `None`. An unknown one may be anything.
    pub members: SmallVec<[Entity; 2]>,
    pub is_optional: bool,
    /// If a member is a collection, the class of its items.
    pub items: Option<ClassId>,
}

impl Declared {
    pub fn is_never(&self) -> bool {
        matches!(*self.members, [Entity::Named(name)] if matches!(form(name), "NoReturn" | "Never"))
            && !self.is_optional
    }

    pub fn is_open(&self) -> bool {
        self.members.contains(&Entity::Unknown)
    }

    pub fn may_be_none(&self) -> bool {
        self.is_optional || self.is_open()
    }

    pub fn is_self(&self) -> bool {
        matches!(*self.members, [Entity::Named(name)] if form(name) == "Self")
    }
}

/// The bare name of a special form, or else the empty string.
fn form(name: Symbol) -> &'static str {
    let name = name.as_str();
    name.strip_prefix("typing.").or(name.strip_prefix("typing_extensions.")).unwrap_or_default()
}

impl World<'_, '_> {
    /// The members of an annotation, as written.
    pub(super) fn written(&self, unit: usize, owner: Owner, name: Symbol) -> Option<&[Member]> {
        let position = Declarations::position_in(&self.linked.units[unit])?;
        let holder = self.linked.routine(self.routine_id(unit, position));
        self.declarations[unit].get_or_init(|| Declarations::of(holder.body())).get(owner, name)
    }

    pub(super) fn declared(&self, unit: usize, owner: Owner, name: Symbol) -> Option<Declared> {
        let mut declared = Declared::default();
        self.resolve(unit, self.written(unit, owner, name)?, DEEPEST_ALIAS, &mut declared);
        Some(declared)
    }

    /// A parameter, a variable or the result of a function, as it or its stub declares it.
    pub(super) fn declared_in(&self, id: RoutineId, name: Symbol) -> Option<Declared> {
        let routine = self.linked.routine(id);
        let unit = routine.unit_index;
        self.declared(unit, Owner::Function(id.index() - self.first_routine[unit]), name).or_else(
            || {
                let stub = self.modules.search_path.stub_of(unit)?;
                let twin = self.linked.units[stub]
                    .functions
                    .iter()
                    .position(|it| it.name == routine.head.name)?;
                self.declared(stub, Owner::Function(twin), name)
            },
        )
    }

    /// A field, as the class, an ancestor or the stub of one declares it.
    pub(super) fn declared_field(&self, class: ClassId, name: Symbol) -> Option<Declared> {
        let own = |class| {
            let (unit, index) = self.classes.place(class);
            self.declared(unit, Owner::Class(index), name)
        };
        let twin = |class| {
            let stub = self.modules.search_path.stub_of(self.classes.place(class).0)?;
            self.classes.named(stub, self.classes.name(class))
        };
        self.classes.lineage(class).find_map(|class| own(class).or_else(|| own(twin(class)?)))
    }

    fn resolve(&self, unit: usize, members: &[Member], depth: u8, declared: &mut Declared) {
        for member in members {
            let entity = match *member {
                _ if declared.members.len() >= MOST_MEMBERS => Entity::Unknown,
                Member::Value(Constant::Null) => {
                    declared.is_optional = true;
                    continue;
                }
                Member::Items(name) => {
                    if let Entity::Class(class) = self.dotted(unit, name) {
                        declared.items = Some(class);
                    }
                    continue;
                }
                Member::Value(Constant::Unknown) => Entity::Unknown,
                Member::Value(value) => Entity::Constant(value),
                Member::Named(name) => match self.dotted(unit, name) {
                    Entity::Alias(unit, name) if depth > 0 => {
                        let members = self.written(unit, Owner::Alias, name).unwrap_or_default();
                        self.resolve(unit, members, depth - 1, declared);
                        continue;
                    }
                    Entity::Named(name) if self.admits_anything(name) => Entity::Unknown,
                    class @ (Entity::Class(_) | Entity::Named(_)) => class,
                    _ => Entity::Unknown,
                },
            };
            if !declared.members.contains(&entity) {
                declared.members.push(entity);
            }
        }
    }

    fn admits_anything(&self, name: Symbol) -> bool {
        // A type parameter is bound by no scope, so it looks like a built-in.
        let is_parameter = name.as_str().strip_prefix("builtins.").is_some_and(|own| {
            own.starts_with(char::is_uppercase) && !self.library.classes.contains(&name)
        });
        is_parameter
            || matches!(form(name), "Any" | "Hashable" | "Optional" | "Final" | "ClassVar")
            || matches!(
                name.as_str(),
                "builtins.object" | "collections.abc.Hashable" | "types.NoneType"
            )
    }

    /// What a value of that type is, for finding its methods.
    pub(super) fn instance_of(&self, declared: &Declared) -> Entity {
        match *declared.members {
            [Entity::Class(class)] => Entity::Instance { class, exact: false },
            [Entity::Named(_)] if let Some(class) = declared.items => Entity::Collection(class),
            [Entity::Named(name)] => {
                let made = self.library.functions.get(&name).and_then(|model| model.class);
                let class = self.library.canonical(name);
                made.or(self.library.classes.contains(&class).then_some(class))
                    .map_or(Entity::Unknown, Entity::Foreign)
            }
            _ => Entity::Unknown,
        }
    }

    /// What a value is, by the code that gives it and by its annotation.
    pub(super) fn refined(&self, inferred: Entity, declared: &Declared) -> Entity {
        match inferred {
            Entity::Unknown => self.instance_of(declared),
            Entity::Foreign(_) if declared.items.is_some() => self.instance_of(declared),
            _ => inferred,
        }
    }

    /// `none` is what its `None` counts as, if it allows one.
    pub(super) fn promise(&self, declared: &Declared, none: Nullness) -> Promise {
        let constants = |member: &Entity| match *member {
            Entity::Constant(value) => Some(vec![value]),
            Entity::Class(class) => Some(self.classes.members(class)?.map(|it| it.1).collect()),
            Entity::Named(name) if name == sym!("builtins.bool") => {
                Some([0, 1].map(Constant::Int).into())
            }
            _ => None,
        };
        let is_true = |member: &Entity| matches!(*member, Entity::Class(class) if self.is_always_true(class, false));
        let values = match declared.members.iter().map(constants).collect::<Option<Vec<_>>>() {
            _ if declared.members.is_empty() => Values::Any,
            Some(all) => Values::OneOf(all.concat().into()),
            None if declared.members.iter().all(is_true) => Values::True,
            None => Values::Any,
        };
        let none = match declared.is_optional {
            true if !declared.members.is_empty() => none,
            _ if declared.may_be_none() => Nullness::Possible,
            _ => Nullness::Never,
        };
        Promise { values, none }
    }
}

impl Linked<'_> {
    /// The one class, besides that of `None`, with which a class of `unit` annotates a field.
    pub fn declared_class(&self, unit: usize, class: &str, field: Symbol) -> Option<Symbol> {
        let own = &self.units[unit];
        let index = own.classes.iter().position(|it| it.name.as_str() == class)?;
        let holder =
            self.routine_named(unit, own.functions[Declarations::position_in(own)?].name.as_str())?;
        let declarations = Declarations::of(holder.body());
        let members = declarations.get(Owner::Class(index), field)?.iter();
        let mut members = members.filter(|it| **it != Member::Value(Constant::Null));
        match (members.next()?, members.next()) {
            (Member::Named(class), None) => Some(*class),
            _ => None,
        }
    }
}
