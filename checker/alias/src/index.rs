//! Who uses each function and each global of a tree.

use std::sync::OnceLock;

use everypath_ir::{
    Call, Callee, Class, Constant, FunctionKind, GlobalName, Initial, Language, Linkage, OpKind,
    Operand, Origin, Rvalue, Symbol, sym,
};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::flows::{self, ClassId, Flows, Thing};
use everypath_program::link::{GlobalId, Linked, Meaning, Routine, RoutineId, Target};

/// Bases that give an object no behaviour.
const EMPTY_BASES: [&str; 2] = ["builtins.object", "abc.ABC"];

pub(super) struct Index<'a> {
    pub linked: &'a Linked<'a>,
    /// The links from each function and then each global: what it calls, names or starts with.
    uses: Vec<Vec<Link>>,
    users: Vec<Vec<Link>>,
    /// The C definitions of each global, with the index of the unit.
    pub initialisers: FxHashMap<GlobalId, Vec<(&'a everypath_ir::Global, usize)>>,
    /// The C units that define `main`.
    pub programs: FxHashSet<usize>,
    c_names: FxHashMap<Symbol, SmallVec<[RoutineId; 1]>>,
    /// By the last part of the name.
    classes: FxHashMap<&'static str, Vec<ClassId>>,
    first_routine: Vec<usize>,
    flows: Vec<OnceLock<Flows>>,
}

/// A function or a global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Item {
    Routine(RoutineId),
    Global(GlobalId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub item: Item,
    /// The user assigns the global or takes its address.
    pub changes: bool,
}

impl<'a> Index<'a> {
    pub fn new(linked: &'a Linked<'a>) -> Self {
        let mut index = Self {
            linked,
            uses: Vec::new(),
            users: vec![Vec::new(); linked.routines.len() + linked.globals.len()],
            initialisers: FxHashMap::default(),
            programs: FxHashSet::default(),
            c_names: FxHashMap::default(),
            classes: FxHashMap::default(),
            first_routine: vec![0],
            flows: linked.routines.iter().map(|_| OnceLock::new()).collect(),
        };
        for (number, unit) in linked.units.iter().enumerate() {
            index.add_unit(number, unit);
        }
        let items: Vec<_> = index.items().collect();
        index.uses = items.par_iter().map(|&item| index.find_uses(item)).collect();
        for (position, &item) in items.iter().enumerate() {
            for link in &index.uses[position] {
                let used = index.position(link.item);
                index.users[used].push(Link { item, changes: link.changes });
            }
        }
        index
    }

    fn add_unit(&mut self, number: usize, unit: &'a everypath_ir::Unit) {
        self.first_routine.push(self.first_routine[number] + unit.functions.len());
        for (position, class) in unit.classes.iter().enumerate() {
            self.classes.entry(last_part(class.name)).or_default().push((number, position));
        }
        if unit.language != Language::C {
            return;
        }
        for (position, function) in unit.functions.iter().enumerate() {
            let id = self.routine_id(number, position);
            self.c_names.entry(function.name).or_default().push(id);
            if function.name == sym!("main") {
                self.programs.insert(number);
            }
        }
        for global in &unit.globals {
            if let Some(id) = self.linked.c_global(number, global.name) {
                self.initialisers.entry(id).or_default().push((global, number));
            }
        }
    }

    pub fn routines(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.linked.routines.len()).map(RoutineId::new)
    }

    fn items(&self) -> impl Iterator<Item = Item> + use<> {
        let globals = (0..self.linked.globals.len()).map(|it| Item::Global(GlobalId::new(it)));
        self.routines().map(Item::Routine).chain(globals)
    }

    fn position(&self, item: Item) -> usize {
        match item {
            Item::Routine(id) => id.index(),
            Item::Global(id) => self.linked.routines.len() + id.index(),
        }
    }

    pub fn uses(&self, item: Item) -> &[Link] {
        &self.uses[self.position(item)]
    }

    pub fn users(&self, item: Item) -> &[Link] {
        &self.users[self.position(item)]
    }

    pub fn flows(&self, id: RoutineId) -> &Flows {
        self.flows[id.index()].get_or_init(|| flows::lower(self, id))
    }

    pub fn routine_id(&self, unit: usize, position: usize) -> RoutineId {
        RoutineId::new(self.first_routine[unit] + position)
    }

    /// Whether running the program starts here.
    pub fn is_start(&self, id: RoutineId) -> bool {
        let routine = self.linked.routine(id);
        routine.head.kind == FunctionKind::Module
            || routine.unit.language == Language::C && routine.head.name == sym!("main")
    }

    /// Every body that a C name may mean: the tree may have one for each platform.
    pub fn definitions(&self, unit: usize, name: GlobalName) -> Vec<RoutineId> {
        let linked = self.linked;
        let Some(all) = self.c_names.get(&name.name) else { return Vec::new() };
        let chosen = linked.c_function(unit, name).routine().map(|id| linked.routine(id));
        let is_shared = |routine: &Routine<'_>| {
            routine.head.linkage == Linkage::External
                && !self.programs.contains(&routine.unit_index)
        };
        let others_count = chosen.is_none_or(|it| it.unit_index != unit && is_shared(it));
        let home = chosen.map_or(unit, |it| it.unit_index);
        let counts = |id: &RoutineId| {
            let routine = linked.routine(*id);
            routine.unit_index == home
                || others_count && is_shared(routine)
                || routine.head.origin == Origin::Variant
                    && linked.units[unit].includes.contains(&routine.unit.file)
        };
        all.iter().copied().filter(counts).collect()
    }

    /// What the address of a C function points to.
    pub fn c_functions(&self, unit: usize, name: GlobalName) -> Vec<Thing> {
        let defined: Vec<_> =
            self.definitions(unit, name).into_iter().map(Thing::Routine).collect();
        if defined.is_empty() { vec![Thing::Constant(Constant::Function(name))] } else { defined }
    }

    /// What a part of a C global starts out pointing to.
    pub fn initial(&self, unit: usize, value: Initial) -> Vec<Thing> {
        match value {
            Initial::Constant(Constant::Function(name)) => self.c_functions(unit, name),
            Initial::Constant(text @ Constant::Str(_)) => vec![Thing::Constant(text)],
            Initial::Constant(_) => Vec::new(),
            Initial::AddressOf(name) => {
                vec![self.linked.c_global(unit, name).map_or(Thing::Outside, Thing::Global)]
            }
            Initial::Unknown => vec![Thing::Outside],
        }
    }

    pub fn called_name(&self, routine: &Routine<'_>, call: &Call) -> Option<Symbol> {
        match call.callee {
            Callee::Value(Operand::Constant(Constant::Function(function))) => Some(function.name),
            Callee::Value(Operand::Var(var, _)) => Some(routine.body().var(var).name),
            Callee::Value(Operand::Constant(_)) => None,
            Callee::Method { name, .. } | Callee::Super { name, .. } => Some(name),
        }
    }

    pub fn class(&self, (unit, position): ClassId) -> &'a Class {
        &self.linked.units[unit].classes[position]
    }

    pub fn methods(&self, class: ClassId) -> impl Iterator<Item = (Symbol, RoutineId)> {
        self.class(class)
            .methods
            .iter()
            .map(move |&(name, at)| (name, self.routine_id(class.0, at)))
    }

    /// A class and what it may inherit from, and whether that is all of its ancestors.
    pub fn lineage(&self, class: ClassId) -> (Vec<ClassId>, bool) {
        let (mut lineage, mut is_whole, mut next) = (vec![class], true, 0);
        while let Some(&heir) = lineage.get(next) {
            next += 1;
            for base in &self.class(heir).bases {
                if base.is_some_and(|name| EMPTY_BASES.contains(&name.as_str())) {
                    continue;
                }
                let named = base.and_then(|name| self.classes.get(last_part(name)));
                let is_it = |other: &&ClassId| {
                    let module = self.linked.units[other.0].module.map_or("", Symbol::as_str);
                    let package = module.split('.').next();
                    **other != heir
                        && base.is_some_and(|it| it.as_str().split('.').next() == package)
                };
                let found: Vec<_> = named.into_iter().flatten().filter(is_it).collect();
                is_whole &= !found.is_empty();
                for other in found {
                    if !lineage.contains(other) {
                        lineage.push(*other);
                    }
                }
            }
        }
        (lineage, is_whole)
    }

    fn find_uses(&self, item: Item) -> Vec<Link> {
        let mut links = Vec::new();
        let mut add = |thing, changes| match thing {
            Thing::Routine(id) => links.push(Link { item: Item::Routine(id), changes: false }),
            Thing::Global(id) => links.push(Link { item: Item::Global(id), changes }),
            _ => {}
        };
        match item {
            Item::Routine(id) => self.routine_uses(self.linked.routine(id), &mut add),
            Item::Global(id) => {
                for &(global, unit) in self.initialisers.get(&id).into_iter().flatten() {
                    let things = global.initial.iter().flat_map(|it| self.initial(unit, it.1));
                    things.for_each(|thing| add(thing, true));
                }
            }
        }
        links.sort_unstable_by_key(|link| (link.item, !link.changes));
        links.dedup_by_key(|link| link.item);
        links
    }

    fn routine_uses(&self, routine: &Routine<'_>, add: &mut impl FnMut(Thing, bool)) {
        let unit = routine.unit_index;
        routine.globals.iter().for_each(|&(_, id)| add(Thing::Global(id), false));
        let mut functions = Vec::new();
        let mut note = |operand| {
            if let Operand::Constant(Constant::Function(name)) = operand {
                functions.push(name);
            }
        };
        routine.body().blocks.iter().filter_map(|block| block.end.operand()).for_each(&mut note);
        for (id, op) in routine.ops() {
            op.kind.for_each_operand(&mut note);
            let is_python = routine.unit.language == Language::Python;
            let meaning = if is_python { routine.meaning(id) } else { None };
            let OpKind::Assign { target, value, .. } = &op.kind else {
                if let Some(Meaning::Call(
                    target @ (Target::Routine { .. } | Target::Construct { .. }),
                )) = meaning
                {
                    target.routine().into_iter().for_each(|id| add(Thing::Routine(id), false));
                }
                continue;
            };
            if let Some(&Meaning::Global(global)) = meaning {
                add(Thing::Global(global), target.deref);
            }
            let mut changes = |place: &everypath_ir::Place| {
                if let Some(global) = routine.global(place.var).filter(|_| !place.deref) {
                    add(Thing::Global(global), true);
                }
            };
            changes(target);
            match value {
                Rvalue::AddressOf(place) => changes(place),
                Rvalue::Function(at) => add(Thing::Routine(self.routine_id(unit, *at)), false),
                _ => {}
            }
        }
        for name in functions {
            self.definitions(unit, name).into_iter().for_each(|id| add(Thing::Routine(id), false));
        }
    }
}

fn last_part(name: Symbol) -> &'static str {
    name.as_str().rsplit('.').next().unwrap_or_default()
}
