//! The classes of a tree, and what each inherits.

use everypath_ir::{Class, Constant, Symbol, Unit, index_type, sym};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entity, Slot, World};
use crate::link::RoutineId;

index_type! {
    /// A class of the tree.
    #[derive(serde::Serialize, serde::Deserialize)]
    pub(super) ClassId
}

/// Ancestors beyond this many are taken to be unknown.
const MOST_ANCESTORS: usize = 48;
const ENUMERATIONS: [&str; 3] = ["enum.Enum", "enum.IntEnum", "enum.StrEnum"];
/// Bases that add no methods of their own.
const EMPTY_BASES: [&str; 4] = ["builtins.object", "abc.ABC", "typing.Generic", "typing.Protocol"];

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
enum Ancestor {
    Class(ClassId),
    Outside(Symbol),
    Unknown,
}

#[derive(Clone)]
pub(super) struct Classes<'a> {
    /// Each with the index of its unit.
    all: Vec<(&'a Class, usize)>,
    first_of_unit: Vec<usize>,
    /// `None` where a unit has several of that name.
    by_name: FxHashMap<(usize, Symbol), Option<ClassId>>,
    /// In the order of method resolution, the class itself first.
    ancestors: Vec<Vec<Ancestor>>,
    /// The names that some subclass defines.
    overridden: FxHashSet<(ClassId, Symbol)>,
}

/// What a name is on a class.
pub(super) enum Member {
    Method(RoutineId),
    /// It may come from this class outside the tree.
    Outside(Symbol),
    Unknown,
    Missing,
}

impl<'a> Classes<'a> {
    pub fn new(units: &'a [Unit]) -> Self {
        let (mut all, mut first_of_unit) = (Vec::new(), Vec::new());
        let mut by_name = FxHashMap::default();
        for (index, unit) in units.iter().enumerate() {
            first_of_unit.push(all.len());
            for class in &unit.classes {
                let entry = by_name.entry((index, class.name));
                entry.and_modify(|id| *id = None).or_insert(Some(ClassId::new(all.len())));
                all.push((class, index));
            }
        }
        let alone = |index| vec![Ancestor::Class(ClassId::new(index))];
        let ancestors = (0..all.len()).map(alone).collect();
        Self { all, first_of_unit, by_name, ancestors, overridden: FxHashSet::default() }
    }

    pub fn with_bases(&self, world: &World<'_, 'a>) -> Self {
        let base = |unit: usize, name: Option<Symbol>| match name {
            Some(name) if ENUMERATIONS.contains(&name.as_str()) => Some(Ancestor::Outside(name)),
            Some(name) if EMPTY_BASES.contains(&name.as_str()) => None,
            _ => Some(match name.map(|name| world.dotted(unit, name)) {
                Some(Entity::Class(class)) => Ancestor::Class(class),
                Some(Entity::Named(name)) => Ancestor::Outside(name),
                _ => Ancestor::Unknown,
            }),
        };
        let bases = self.all.iter().map(|(class, unit)| {
            class.bases.iter().filter_map(|name| base(*unit, *name)).collect()
        });
        let bases: Vec<Vec<Ancestor>> = bases.collect();

        let mut classes = self.clone();
        for index in 0..self.all.len() {
            let ancestors = linearise(ClassId::new(index), &bases);
            let own = || ancestors.iter().filter_map(Ancestor::class);
            // A mixin's methods override those of the other bases too.
            for (position, definer) in own().enumerate() {
                let class = self.all[definer.index()].0;
                let names = class.methods.iter().map(|it| it.0);
                for name in names.chain(class.attributes.iter().map(|it| it.0)) {
                    classes.overridden.extend(own().skip(position + 1).map(|later| (later, name)));
                }
            }
            classes.ancestors[index] = ancestors;
        }
        classes
    }

    /// All that does not follow from the units alone.
    pub fn ancestry(&self) -> &impl serde::Serialize {
        &self.ancestors
    }

    pub fn id(&self, unit: usize, index: usize) -> ClassId {
        ClassId::new(self.first_of_unit[unit] + index)
    }

    pub fn named(&self, unit: usize, name: Symbol) -> Option<ClassId> {
        *self.by_name.get(&(unit, name))?
    }

    pub fn is_overridden(&self, class: ClassId, name: Symbol) -> bool {
        self.overridden.contains(&(class, name))
    }

    /// The members of an enumeration, by name.
    pub fn members(&self, id: ClassId) -> Option<impl Iterator<Item = (Symbol, Constant)>> {
        let kind = self.ancestors[id.index()].iter().find_map(|ancestor| match ancestor {
            Ancestor::Outside(name) if ENUMERATIONS.contains(&name.as_str()) => Some(*name),
            _ => None,
        })?;
        let class = self.all[id.index()].0;
        let public = class.attributes.iter().filter(|it| !it.0.as_str().starts_with('_'));
        let members = public.map(move |&(name, value)| {
            // Two names for one value are one member.
            let member = match value {
                Some(value) if kind.as_str() != ENUMERATIONS[0] => value,
                Some(value) => Constant::Str(format!("{}({value})", class.name).as_str().into()),
                None => Constant::Str(format!("{}.{name}", class.name).as_str().into()),
            };
            (name, member)
        });
        (!class.attributes.is_empty()).then_some(members)
    }
}

impl Ancestor {
    fn class(&self) -> Option<ClassId> {
        match self {
            Self::Class(class) => Some(*class),
            _ => None,
        }
    }
}

/// Depth first, keeping the last mention of each: Python's order for all but odd hierarchies.
fn linearise(class: ClassId, bases: &[Vec<Ancestor>]) -> Vec<Ancestor> {
    let (mut order, mut pending) = (Vec::new(), vec![Ancestor::Class(class)]);
    for _ in 0..MOST_ANCESTORS {
        let Some(next) = pending.pop() else { return order };
        order.retain(|earlier| *earlier != next);
        order.push(next);
        pending.extend(next.class().iter().flat_map(|class| bases[class.index()].iter().rev()));
    }
    vec![Ancestor::Class(class), Ancestor::Unknown]
}

impl World<'_, '_> {
    /// Looks `name` up on `class`, after passing over `skip` ancestors.
    pub(super) fn class_member(&self, class: ClassId, name: Symbol, skip: usize) -> Member {
        for ancestor in self.classes.ancestors[class.index()].iter().skip(skip) {
            let (class, unit) = match ancestor {
                Ancestor::Class(class) => self.classes.all[class.index()],
                Ancestor::Outside(outside) => return Member::Outside(*outside),
                Ancestor::Unknown => return Member::Unknown,
            };
            if class.attributes.iter().any(|it| it.0 == name) {
                return Member::Unknown;
            }
            if let Some((_, index)) = class.methods.iter().rfind(|it| it.0 == name) {
                return Member::Method(self.routine_id(unit, *index));
            }
        }
        Member::Missing
    }

    /// The getter of a property; a setter of the same name may follow it.
    pub(super) fn getter(&self, class: ClassId, name: Symbol) -> Option<RoutineId> {
        let Member::Method(last) = self.class_member(class, name, 0) else { return None };
        let routine = self.linked.routine(last);
        let methods =
            routine.unit.classes[routine.head.class?].methods.iter().filter(|it| it.0 == name);
        let is_getter = |index: &usize| {
            routine.unit.functions[*index].decorators == [Some(sym!("builtins.property"))]
        };
        methods
            .map(|it| it.1)
            .find(is_getter)
            .map(|index| self.routine_id(routine.unit_index, index))
    }

    /// What the methods of `class` and its ancestors store in an attribute.
    pub(super) fn instance_attribute(&self, class: ClassId, name: Symbol) -> Option<Entity> {
        let classes = self.classes.ancestors[class.index()].iter().filter_map(Ancestor::class);
        classes.filter_map(|class| self.slot(Slot::Attribute(class, name))).reduce(Entity::join)
    }
}
