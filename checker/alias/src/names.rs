//! What the names of a tree may mean.

use everypath_ir::{
    Call, Callee, Constant, Global, GlobalName, Initial, Language, Linkage, Origin, Symbol, sym,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::classes::Classes;
use crate::flows::Thing;
use everypath_program::link::{GlobalId, Linked, Routine, RoutineId};

pub(crate) struct Names<'a> {
    pub linked: &'a Linked<'a>,
    pub classes: Classes<'a>,
    /// The C definitions of each global, with the index of the unit.
    initialisers: FxHashMap<GlobalId, Vec<(&'a Global, usize)>>,
    /// The C units that define `main`.
    programs: FxHashSet<usize>,
    c_names: FxHashMap<Symbol, SmallVec<[RoutineId; 1]>>,
    first_routine: Vec<usize>,
}

impl<'a> Names<'a> {
    pub fn new(linked: &'a Linked<'a>) -> Self {
        let mut first_routine = vec![0];
        for (number, unit) in linked.units.iter().enumerate() {
            first_routine.push(first_routine[number] + unit.functions.len());
        }
        let mut names = Self {
            linked,
            classes: Classes::new(linked, &first_routine),
            initialisers: FxHashMap::default(),
            programs: FxHashSet::default(),
            c_names: FxHashMap::default(),
            first_routine,
        };
        let units = linked.units.iter().enumerate();
        for (number, unit) in units.filter(|(_, unit)| unit.language == Language::C) {
            for (position, function) in unit.functions.iter().enumerate() {
                let id = names.routine_id(number, position);
                names.c_names.entry(function.name).or_default().push(id);
                names.programs.extend((function.name == sym!("main")).then_some(number));
            }
            for global in &unit.globals {
                if let Some(id) = linked.c_global(number, global.name) {
                    names.initialisers.entry(id).or_default().push((global, number));
                }
            }
        }
        names
    }

    pub fn routine_id(&self, unit: usize, position: usize) -> RoutineId {
        RoutineId::new(self.first_routine[unit] + position)
    }

    pub fn initialisers(&self, global: GlobalId) -> &[(&'a Global, usize)] {
        self.initialisers.get(&global).map_or(&[], |it| it)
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
        // A file that is no program may be linked into any of them.
        let is_anywhere = others_count && !self.programs.contains(&unit);
        let counts = |id: &RoutineId| {
            let routine = linked.routine(*id);
            routine.unit_index == home
                || others_count && is_shared(routine)
                || is_anywhere && routine.head.linkage == Linkage::External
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
            Initial::Constant(_) | Initial::Unknown => Vec::new(),
            Initial::AddressOf(name) => {
                vec![self.linked.c_global(unit, name).map_or(Thing::Outside, Thing::Global)]
            }
        }
    }

    /// Whether the text of an initialiser shows that each address in it is that of a whole global.
    /// Each name then stands by itself, as often as its address is taken.
    pub fn has_plain_addresses(&self, global: &Global, unit: usize) -> bool {
        let text =
            &self.linked.sources[self.linked.units[unit].file].text[global.span.start as usize..];
        let Some((_, initialiser)) = text.split(';').next().and_then(|it| it.split_once('='))
        else {
            return false;
        };
        let is_word = |it: char| it.is_alphanumeric() || it == '_';
        let names = global.initial.iter().filter_map(|it| {
            if let Initial::AddressOf(name) = it.1 { Some(name.name) } else { None }
        });
        let mut counts = FxHashMap::<&str, isize>::default();
        names.for_each(|name| {
            *counts.entry(name.as_str().rsplit('.').next().unwrap_or_default()).or_default() += 1
        });
        let mut rest = initialiser;
        while let Some(start) = rest.find(is_word) {
            let (before, word) = rest.split_at(start);
            let (word, after) = word.split_at(word.find(|it| !is_word(it)).unwrap_or(word.len()));
            let is_alone = !before.contains(['+', '('])
                && matches!(after.trim_start().chars().next(), None | Some(',' | '}'));
            if let Some(count) = counts.get_mut(word) {
                *count -= if is_alone { 1 } else { isize::from(i16::MAX) };
            }
            rest = after;
        }
        counts.values().all(|count| *count == 0)
    }

    /// Whether a modelled Python call, which the linker knows by `name`, is of no object's method.
    pub fn is_library_function(&self, name: Symbol, call: &Call) -> bool {
        match call.callee {
            Callee::Value(_) => true,
            Callee::Method { name: written, .. } => name != written,
            Callee::Super { .. } => false,
        }
    }
}
