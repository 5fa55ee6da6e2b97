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
const EMPTY_BASES: [&str; 5] =
    ["builtins.object", "abc.ABC", "typing.Generic", PROTOCOLS[0], PROTOCOLS[1]];
const PROTOCOLS: [&str; 2] = ["typing.Protocol", "typing_extensions.Protocol"];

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
    /// It may come from a class outside the tree.
    Outside,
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

    /// The index of its unit, and its own there.
    pub fn place(&self, class: ClassId) -> (usize, usize) {
        let unit = self.all[class.index()].1;
        (unit, class.index() - self.first_of_unit[unit])
    }

    pub fn name(&self, class: ClassId) -> Symbol {
        self.all[class.index()].0.name
    }

    /// `class` and its ancestors in the tree, nearest first.
    pub fn lineage(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        self.ancestors[class.index()].iter().filter_map(Ancestor::class)
    }

    /// Its ancestors outside the tree, nearest first.
    pub fn outside_bases(&self, class: ClassId) -> impl Iterator<Item = Symbol> {
        self.ancestors[class.index()].iter().filter_map(|ancestor| match ancestor {
            Ancestor::Outside(name) => Some(*name),
            _ => None,
        })
    }

    /// Whether it only describes other classes, which need not derive from it.
    pub fn is_protocol(&self, class: ClassId) -> bool {
        let bases = &self.all[class.index()].0.bases;
        bases.iter().flatten().any(|base| PROTOCOLS.contains(&base.as_str()))
    }

    /// The members of an enumeration, by name.
    pub fn members(&self, id: ClassId) -> Option<impl Iterator<Item = (Symbol, Constant)>> {
        self.outside_bases(id).find(|name| ENUMERATIONS.contains(&name.as_str()))?;
        // With `str` or `int` among its bases, a member equals its value.
        let is_value = self.outside_bases(id).any(|name| name.as_str() != ENUMERATIONS[0]);
        let class = self.all[id.index()].0;
        let public = class.attributes.iter().filter(|it| !it.0.as_str().starts_with('_'));
        let members = public.map(move |&(name, value)| {
            // Two names for one value are one member.
            let member = match value {
                Some(value) if is_value => value,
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
                Ancestor::Outside(_) => return Member::Outside,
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

    /// Whether no object of `class` is false; without `exact`, nor any of a subclass.
    pub(super) fn is_always_true(&self, class: ClassId, exact: bool) -> bool {
        let is_missing = |name| {
            matches!(self.class_member(class, name, 0), Member::Missing)
                && (exact || !self.classes.is_overridden(class, name))
        };
        !self.classes.is_protocol(class)
            && is_missing(sym!("__bool__"))
            && is_missing(sym!("__len__"))
    }

    /// The getter of a property; a setter of the same name may follow it.
    pub(super) fn getter(&self, class: ClassId, name: Symbol) -> Option<RoutineId> {
        let Member::Method(last) = self.class_member(class, name, 0) else { return None };
        let routine = self.linked.routine(last);
        let methods =
            routine.unit.classes[routine.head.class?].methods.iter().filter(|it| it.0 == name);
        let is_getter = |index: &usize| {
            let outermost = routine.unit.functions[*index].decorators.first().copied().flatten();
            [Some(sym!("builtins.property")), Some(sym!("functools.cached_property"))]
                .contains(&outermost)
        };
        methods
            .map(|it| it.1)
            .find(is_getter)
            .map(|index| self.routine_id(routine.unit_index, index))
    }

    /// What the methods of `class` and its ancestors store in an attribute.
    pub(super) fn instance_attribute(&self, class: ClassId, name: Symbol) -> Option<Entity> {
        let classes = self.classes.lineage(class);
        classes.filter_map(|class| self.slot(Slot::Attribute(class, name))).reduce(Entity::join)
    }
}
