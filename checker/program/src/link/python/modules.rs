//! What a dotted name means: a module of the tree, something in one, or something outside.

use everypath_ir::{Constant, Linkage, Symbol, sym};
use everypath_python::declarations::{Member, Owner};
use rustc_hash::FxHashMap;

use super::search_path::SearchPath;
use super::{Entity, Slot, World, joined};
use crate::link::{GlobalId, Linked};

pub(super) struct Modules {
    pub search_path: SearchPath,
    variables: FxHashMap<(usize, Symbol), GlobalId>,
}

impl Modules {
    pub fn new(linked: &Linked<'_>) -> Self {
        let mut variables = FxHashMap::default();
        let mut is_met = vec![false; linked.globals.len()];
        for routine in &linked.routines {
            let Some(module) = routine.unit.module else { continue };
            for &(_, id) in &routine.globals {
                if std::mem::replace(&mut is_met[id.index()], true) {
                    continue;
                }
                let name = linked.global(id).name;
                let short = name.name.as_str().strip_prefix(module.as_str());
                if let Some(short) = short.and_then(|rest| rest.strip_prefix('.'))
                    && name.linkage == Linkage::External
                {
                    variables.entry((routine.unit_index, Symbol::new(short))).or_insert(id);
                }
            }
        }
        Self { search_path: SearchPath::new(linked), variables }
    }

    pub fn variable(&self, unit: usize, name: Symbol) -> Option<GlobalId> {
        self.variables.get(&(unit, name)).copied()
    }
}

impl World<'_, '_> {
    /// An absolute dotted name, as the unit `from` would import it.
    pub(super) fn dotted(&self, from: usize, name: Symbol) -> Entity {
        if let Some(modelled) = self.modelled(name) {
            return modelled;
        }
        let own = self.linked.units[from].module.and_then(|module| {
            let local =
                Symbol::new(name.as_str().strip_prefix(module.as_str())?.strip_prefix('.')?);
            let is_own = self.modules.variable(from, local).is_some()
                || !self.linked.units[from].star_imports.is_empty()
                    && !local.as_str().contains('.');
            let class = self.classes.named(from, local).map(Entity::Class);
            class
                .or_else(|| self.alias(from, local))
                .or_else(|| is_own.then(|| self.member(from, local)))
        });
        if let Some(entity) = own {
            return entity;
        }
        if let Some(module) = self.module(from, name) {
            return module;
        }
        match name.as_str().rsplit_once('.') {
            Some((outer, last)) => match self.dotted(from, Symbol::new(outer)) {
                Entity::Module(unit) => self.member(unit, Symbol::new(last)),
                Entity::Named(outer) => self.outside(from, outer, Symbol::new(last)),
                _ => Entity::Unknown,
            },
            None => Entity::Named(name),
        }
    }

    /// The variable that an import of `name` copies, if it is one of the tree.
    pub(super) fn imported_variable(&self, from: usize, name: Symbol) -> Option<GlobalId> {
        let (outer, last) = name.as_str().rsplit_once('.')?;
        let Entity::Module(unit) = self.module(from, Symbol::new(outer))? else { return None };
        self.modules.variable(unit, Symbol::new(last))
    }

    /// `outer.name`, where `outer` is not in the tree.
    pub(super) fn outside(&self, from: usize, outer: Symbol, name: Symbol) -> Entity {
        let whole = joined(outer.as_str(), name.as_str());
        self.modelled(whole).or_else(|| self.module(from, whole)).unwrap_or(Entity::Named(whole))
    }

    /// An attribute of the module of `unit`.
    pub(super) fn member(&self, unit: usize, name: Symbol) -> Entity {
        let Some(module) = self.linked.units[unit].module else { return Entity::Unknown };
        let whole = joined(module.as_str(), name.as_str());
        let known = |entity: &Entity| *entity != Entity::Unknown;
        let assigned = self.assigned(unit, name);
        self.modelled(whole)
            .or(assigned.filter(known))
            .or_else(|| self.module(unit, whole))
            .or_else(|| self.alias(unit, name))
            .or(assigned)
            .unwrap_or_else(|| self.starred(unit, name))
    }

    /// A module or closure variable, read by a function of `unit`.
    pub(super) fn global(&self, unit: usize, id: GlobalId, short: Symbol) -> Entity {
        let name = self.linked.global(id).name.name;
        if name.as_str().starts_with("builtins.") {
            return Entity::Named(name);
        }
        let assigned = || self.slot(Slot::Global(id));
        self.modelled(name).or_else(assigned).unwrap_or_else(|| self.starred(unit, short))
    }

    fn alias(&self, unit: usize, name: Symbol) -> Option<Entity> {
        self.written(unit, Owner::Alias, name).map(|_| Entity::Alias(unit, name))
    }

    /// Whether `from module import *` brings `name`.
    fn exports(&self, unit: usize, name: Symbol) -> bool {
        match self.written(unit, Owner::Alias, sym!("__all__")) {
            Some(all) => all.contains(&Member::Value(Constant::Str(name))),
            None => {
                !name.as_str().starts_with('_')
                    || self.modules.variable(unit, sym!("__all__")).is_some()
            }
        }
    }

    fn assigned(&self, unit: usize, name: Symbol) -> Option<Entity> {
        self.slot(Slot::Global(self.modules.variable(unit, name)?))
    }

    fn starred(&self, unit: usize, name: Symbol) -> Entity {
        self.starred_within(unit, name, 3, &mut FxHashMap::default())
    }

    /// `tried` has the depth to which each unit was searched, since packages import one another.
    fn starred_within(
        &self,
        unit: usize,
        name: Symbol,
        depth: u8,
        tried: &mut FxHashMap<usize, u8>,
    ) -> Entity {
        let stars = &self.linked.units[unit].star_imports;
        if stars.is_empty() || tried.get(&unit).is_some_and(|&earlier| earlier >= depth) {
            return Entity::Unknown;
        }
        tried.insert(unit, depth);
        let from_star = |star: &Symbol| match self.module(unit, *star) {
            Some(Entity::Module(other)) if depth > 0 && self.exports(other, name) => {
                let deeper = || self.starred_within(other, name, depth - 1, tried);
                Some(
                    self.alias(other, name)
                        .or_else(|| self.assigned(other, name))
                        .unwrap_or_else(deeper),
                )
            }
            Some(_) => None,
            None => self.modelled(joined(star.as_str(), name.as_str())),
        };
        let found = stars.iter().rev().filter_map(from_star);
        found.into_iter().find(|entity| *entity != Entity::Unknown).unwrap_or(Entity::Unknown)
    }

    fn module(&self, from: usize, name: Symbol) -> Option<Entity> {
        let candidates = self.modules.search_path.find(self.linked, from, name);
        let nearest = (!candidates.is_empty())
            .then(|| self.linked.nearest(from, &candidates, |unit| unit))?;
        Some(nearest.map_or(Entity::Unknown, Entity::Module))
    }

    /// Models win over source, so that checking a library itself gives what its users get.
    fn modelled(&self, name: Symbol) -> Option<Entity> {
        let constant = self.library.constants.get(&name).map(|value| Entity::Constant(*value));
        constant.or(self.library.functions.contains_key(&name).then_some(Entity::Named(name)))
    }
}
