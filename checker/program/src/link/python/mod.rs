//! Python names: imports, classes, and the class of an object where the code settles it.
//!
//! Each round reads every function with the tables of the round before and makes the next ones,
//! so the result does not depend on the order of functions or threads.

mod calls;
mod classes;
mod declared;
mod facts;
mod infer;
mod modules;
mod reuse;
mod search_path;
mod variants;

use std::sync::OnceLock;

use crate::stored::{Bodies, Stored, with_shelf};
use everypath_ir::stored::Shelf;
use everypath_ir::{Constant, FunctionKind, Language, Linkage, Symbol};
use everypath_python::declarations::Declarations;
use everypath_queries::models::{Library, Model};
use rustc_hash::FxHashMap;

use super::{GlobalId, Linked, RoutineId};
use classes::{ClassId, Classes};
use modules::Modules;

/// How long a chain of re-exports is followed.
const MODULE_ROUNDS: usize = 5;
/// How long a chain of results and attributes is followed.
const FUNCTION_ROUNDS: usize = 2;

/// What a Python expression is known to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Entity {
    /// Nothing was assigned yet.
    Unset,
    Unknown,
    Constant(Constant),
    /// A dotted name from outside the tree.
    Named(Symbol),
    /// The module of the unit with this index.
    Module(usize),
    Function(RoutineId),
    Class(ClassId),
    /// An object of a class; without `exact`, maybe of a subclass.
    Instance {
        class: ClassId,
        exact: bool,
    },
    /// An object of a class that the models describe.
    Foreign(Symbol),
    /// A collection that is declared to hold objects of this class.
    Collection(ClassId),
    /// A name for a type, in the unit with this index.
    Alias(usize, Symbol),
}

impl Entity {
    /// `None` joins with anything but another constant: no call succeeds on it.
    fn join(self, other: Self) -> Self {
        const NONE: Entity = Entity::Constant(Constant::Null);
        match (self, other) {
            _ if self == other => self,
            (Self::Unset, one) | (one, Self::Unset) => one,
            (Self::Constant(_), Self::Constant(_)) => Self::Unknown,
            (NONE, one) | (one, NONE) => one,
            (Self::Instance { class, .. }, Self::Instance { class: same, .. }) if class == same => {
                Self::Instance { class, exact: false }
            }
            _ => Self::Unknown,
        }
    }
}

/// Somewhere that an entity is kept between functions.
#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
enum Slot {
    Global(GlobalId),
    Attribute(ClassId, Symbol),
    Result(RoutineId),
    /// It is filled if some attribute of this name may not keep what `__init__` was given for it.
    Changed(Symbol),
}

type Slots = FxHashMap<Slot, Entity>;

struct World<'w, 'a> {
    linked: &'w Linked<'a>,
    library: &'a Library,
    modules: Modules,
    classes: Classes<'a>,
    /// Of each unit, read when it is first asked for.
    declarations: Vec<OnceLock<Declarations>>,
    /// The id of the first function of each unit.
    first_routine: Vec<usize>,
    slots: Slots,
    reuse: Option<reuse::Reuse<'w>>,
}

pub(super) fn link(linked: &mut Linked<'_>, stored: Option<&Stored>) {
    let is_builtin = |name: Symbol| name.as_str().starts_with("builtins.");
    linked.number_globals(Language::Python, |unit, name| (!is_builtin(name.name)).then_some(unit));
    let all = (0..linked.routines.len()).map(RoutineId::new);
    let all: Vec<_> =
        all.filter(|&id| linked.routine(id).unit.language == Language::Python).collect();
    if !all.is_empty() {
        let name = ("python names", linked.models.print());
        with_shelf(stored.map(|it| &*it.store), &name, |shelf| {
            resolve(linked, all, shelf.zip(stored.map(|it| &it.bodies)))
        });
    }
}

fn resolve(linked: &mut Linked<'_>, all: Vec<RoutineId>, earlier: Option<(&dyn Shelf, &Bodies)>) {
    let is_module = |id: &RoutineId| linked.routine(*id).head.kind == FunctionKind::Module;
    let module_level: Vec<_> = all.iter().copied().filter(is_module).collect();

    let mut first_routine = vec![0];
    for unit in linked.units {
        first_routine.push(first_routine[first_routine.len() - 1] + unit.functions.len());
    }
    let mut world = World {
        linked,
        library: linked.library(Language::Python),
        modules: Modules::new(linked),
        classes: Classes::new(linked.units),
        declarations: linked.units.iter().map(|_| OnceLock::new()).collect(),
        first_routine,
        slots: Slots::default(),
        reuse: earlier.map(|(shelf, bodies)| reuse::Reuse::new(linked, shelf, bodies)),
    };
    let mut earlier = Slots::default();
    for _ in 0..MODULE_ROUNDS {
        world.advance(&module_level, &mut earlier);
        if world.slots == earlier {
            break;
        }
    }
    world.classes = world.classes.with_bases(&world);
    for _ in 0..FUNCTION_ROUNDS {
        world.advance(&all, &mut earlier);
    }
    let readings = world.readings(&all);
    let slots = world.slots;

    let mut writers = FxHashMap::default();
    for (id, reading) in all.into_iter().zip(readings) {
        for (slot, _) in reading.stores {
            if let Slot::Global(global) = slot {
                let is_same = *writers.entry(global).or_insert(Some(id)) == Some(id);
                writers.insert(global, is_same.then_some(id));
                linked.globals[global.index()].has_one_writer = is_same;
            }
        }
        let routine = &mut linked.routines[id.index()];
        (routine.meanings, routine.facts) = (reading.meanings, reading.facts);
        routine.fates = reading.fates;
    }
    for (slot, entity) in slots {
        if let (Slot::Global(id), Entity::Constant(constant)) = (slot, entity) {
            let global = &mut linked.globals[id.index()];
            // A placeholder `None` is there to be replaced from outside.
            let is_fixed = global.name.linkage == Linkage::External && constant != Constant::Null;
            global.constant = is_fixed.then_some(constant);
        }
    }
}

impl World<'_, '_> {
    /// Runs one round. `spare` lends its room to the new slots, and gets the old ones.
    fn advance(&mut self, routines: &[RoutineId], spare: &mut Slots) {
        let stores = self.stores(routines);
        spare.clear();
        spare.reserve(self.slots.len());
        for (slot, entity) in stores.into_iter().flatten() {
            let joined = spare.entry(slot).or_insert(Entity::Unset);
            *joined = joined.join(entity);
        }
        std::mem::swap(&mut self.slots, spare);
    }

    fn slot(&self, slot: Slot) -> Option<Entity> {
        self.note_slot(slot);
        self.slots.get(&slot).copied()
    }

    fn routine_id(&self, unit: usize, index: usize) -> RoutineId {
        RoutineId::new(self.first_routine[unit] + index)
    }
}

/// The model of `class.method`, from the class or an ancestor.
pub fn method_model(library: &Library, class: Symbol, method: Symbol) -> Option<&Model> {
    let name = named_method(library, class, method.as_str());
    Some(&library.functions[&name.or_else(|| named_method(library, class, "*"))?])
}

/// The name under which the models have `class.method`, if they name that method.
fn named_method(library: &Library, class: Symbol, method: &str) -> Option<Symbol> {
    let mut names = library.lineage(class).map(|class| joined(class.as_str(), method));
    names.find(|name| library.functions.contains_key(name))
}

/// The modelled class of an attribute, or of an item, of an object of `class`.
pub fn attribute_class(library: &Library, class: Symbol, attribute: &str) -> Option<Symbol> {
    let mut names = library.lineage(class).map(|class| joined(class.as_str(), attribute));
    names.find_map(|name| library.attributes.get(&name).copied())
}

/// `outer.name`.
fn joined(outer: &str, name: &str) -> Symbol {
    Symbol::new(&[outer, ".", name].concat())
}
