//! What memory holds at one point of a walk.
//!
//! A private object has only what its cells say. A shared one may also hold what code that was not
//! walked put there, and may be the same as another shared one.

use std::collections::BTreeMap;
use std::rc::Rc;

use everypath_ir::{Initial, Linkage};
use rustc_hash::FxHashSet;

use super::objects::{
    Context, NO_CONTEXT, NONE_PUBLISHED, NOTHING, ObjectId, Objects, Pointers, PositionId,
    Published, UNREAD,
};
use super::position::{Area, Position};
use crate::flows::{POINTER, Thing, initial_steps};
use everypath_program::link::{GlobalId, RoutineId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell {
    pub at: PositionId,
    pub size: u32,
    pub value: Pointers,
    /// These bytes hold nothing else.
    pub is_sure: bool,
    /// The walk stored it. Otherwise it only remembers a load.
    pub is_written: bool,
}

pub(super) type Cells = Rc<Vec<Cell>>;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Memory {
    /// Each list is sorted by position and size.
    pub cells: Rc<BTreeMap<ObjectId, Cells>>,
    pub published: Published,
    /// The walk began with the program, and no code that can name a global has been skipped.
    pub knows_globals: bool,
}

impl Cell {
    pub fn area(&self, objects: &Objects<'_>) -> Area {
        Area { at: objects.position(self.at), size: self.size }
    }

    fn key(&self) -> (PositionId, u32) {
        (self.at, self.size)
    }
}

/// Adds a cell to a sorted list. One that is there for the same bytes gains its value.
pub(super) fn add_cell(objects: &mut Objects<'_>, cells: &mut Vec<Cell>, cell: Cell) {
    match cells.binary_search_by_key(&cell.key(), Cell::key) {
        Ok(position) => {
            let known = &mut cells[position];
            known.value = objects.union(known.value, cell.value);
            known.is_written |= cell.is_written;
            known.is_sure |= cell.is_sure;
        }
        Err(position) => cells.insert(position, cell),
    }
}

impl Memory {
    pub fn new(knows_globals: bool) -> Self {
        Self { cells: Rc::default(), published: NONE_PUBLISHED, knows_globals }
    }

    pub fn is_private(&self, objects: &Objects<'_>, object: ObjectId) -> bool {
        let is_kept = || !objects.is_among(object, self.published);
        match objects.thing(object) {
            Some(global @ Thing::Global(_)) => {
                self.knows_globals && !objects.whole.is_exposed(global) && is_kept()
            }
            Some(thing) => thing.is_own() && is_kept(),
            None => false,
        }
    }

    /// Whether it is one object when the program runs, so that a store replaces what was there.
    pub fn is_single(objects: &Objects<'_>, object: ObjectId) -> bool {
        // Each call of a Python function has its own captured variables.
        let is_captured =
            |id| objects.whole.index.linked.global(id).name.linkage == Linkage::Closure;
        !objects.get(object).is_old
            && !matches!(objects.thing(object), Some(Thing::Global(id)) if is_captured(id))
    }

    pub fn cells_of(&self, objects: &mut Objects<'_>, object: ObjectId) -> Cells {
        match (self.cells.get(&object), objects.thing(object)) {
            (Some(cells), _) => cells.clone(),
            (None, Some(Thing::Global(id))) if self.is_private(objects, object) => {
                let known = objects.initial.get(&id).cloned();
                let cells = known.unwrap_or_else(|| initial_cells(objects, id));
                objects.initial.entry(id).or_insert(cells).clone()
            }
            _ => Cells::default(),
        }
    }

    pub fn set_cells(&mut self, objects: &mut Objects<'_>, object: ObjectId, cells: Vec<Cell>) {
        objects.work += cells.len() / 8
            + if Rc::strong_count(&self.cells) > 1 { self.cells.len() / 4 } else { 0 };
        Rc::make_mut(&mut self.cells).insert(object, Rc::new(cells));
    }

    pub fn retain(&mut self, mut keep: impl FnMut(ObjectId) -> bool) {
        if !self.cells.keys().all(|&object| keep(object)) {
            Rc::make_mut(&mut self.cells).retain(|&object, _| keep(object));
        }
    }

    /// The objects that lead on from `roots`, and from those that `is_root` accepts.
    pub fn reachable(
        &self,
        objects: &mut Objects<'_>,
        roots: &[Pointers],
        is_root: impl Fn(&Objects<'_>, ObjectId) -> bool,
    ) -> Vec<ObjectId> {
        let mut waiting: Vec<_> =
            self.cells.keys().copied().filter(|&it| is_root(objects, it)).collect();
        waiting.extend(roots.iter().flat_map(|&set| objects.pointers(set)).map(|it| it.object));
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        objects.work += self.cells.len() / 4;
        while let Some(object) = waiting.pop() {
            if seen.insert(object) {
                found.push(object);
                for cell in self.cells_of(objects, object).iter() {
                    objects.work += 1;
                    waiting.extend(objects.pointers(cell.value).iter().map(|it| it.object));
                }
            }
        }
        found
    }

    /// Code that is not walked gets `roots`, and may change all that it can reach. With
    /// `runs_the_tree` that includes every global.
    pub fn lose_sight(
        &mut self,
        objects: &mut Objects<'_>,
        roots: &[Pointers],
        runs_the_tree: bool,
    ) {
        self.knows_globals &= !runs_the_tree;
        let mut lost = self.reachable(objects, roots, |objects, it| !self.is_private(objects, it));
        lost.sort_unstable();
        let private: Vec<_> =
            lost.iter().copied().filter(|&it| self.is_private(objects, it)).collect();
        self.publish(objects, &private);
        self.retain(|object| lost.binary_search(&object).is_err());
    }

    pub fn publish(&mut self, objects: &mut Objects<'_>, new: &[ObjectId]) {
        if !new.is_empty() {
            self.published = objects.publishing([objects.published(self.published), new].concat());
        }
    }

    /// Makes old all that `context` has made.
    pub fn age(&mut self, objects: &mut Objects<'_>, context: Context) {
        objects.work += self.cells.len() / 4;
        for (object, cells) in self.cells.iter().map(|it| (*it.0, it.1.clone())).collect::<Vec<_>>()
        {
            if cells.iter().any(|cell| objects.aged(cell.value, context) != cell.value) {
                let aged = cells
                    .iter()
                    .map(|it| Cell { value: objects.aged(it.value, context), ..*it })
                    .collect();
                self.set_cells(objects, object, aged);
            }
        }
        let recent: Vec<_> =
            self.cells.keys().copied().filter(|&it| objects.is_recent_in(it, context)).collect();
        for object in recent {
            let (old, cells) = (objects.older(object), self.cells_of(objects, object));
            let mut merged = self.cells_of(objects, old).to_vec();
            for &cell in cells.iter().filter(|cell| cell.is_written && cell.value != NOTHING) {
                add_cell(objects, &mut merged, Cell { is_sure: false, ..cell });
            }
            Rc::make_mut(&mut self.cells).remove(&object);
            if !merged.is_empty() {
                self.set_cells(objects, old, merged);
            }
        }
        let published = objects.published(self.published);
        if published.iter().any(|&it| objects.is_recent_in(it, context)) {
            let mut aged = published.to_vec();
            aged.iter_mut().for_each(|it| *it = objects.aged_object(*it, context));
            self.published = objects.publishing(aged);
        }
    }

    /// Makes it hold of `other` too. Returns whether that changed it.
    pub fn join(&mut self, objects: &mut Objects<'_>, other: &Self) -> bool {
        let before = self.clone();
        if !Rc::ptr_eq(&self.cells, &other.cells) {
            objects.work += (self.cells.len() + other.cells.len()) / 4;
            let only_theirs = other.cells.keys().filter(|it| !before.cells.contains_key(it));
            for &object in before.cells.keys().chain(only_theirs) {
                let (ours, theirs) =
                    (before.cells_of(objects, object), other.cells_of(objects, object));
                if !Rc::ptr_eq(&ours, &theirs) {
                    let joined = join_cells(objects, &ours, &theirs);
                    if joined != *ours {
                        self.set_cells(objects, object, joined);
                    }
                }
            }
        }
        if self.published != other.published {
            let theirs = objects.published(other.published).to_vec();
            self.publish(objects, &theirs);
        }
        self.knows_globals &= other.knows_globals;
        !Rc::ptr_eq(&self.cells, &before.cells)
            || (self.published, self.knows_globals) != (before.published, before.knows_globals)
    }
}

fn join_cells(objects: &mut Objects<'_>, ours: &[Cell], theirs: &[Cell]) -> Vec<Cell> {
    objects.work += (ours.len() + theirs.len()) / 4;
    let is_sure_in = |cells: &[Cell], cell: &Cell| {
        cells.binary_search_by_key(&cell.key(), Cell::key).is_ok_and(|at| cells[at].is_sure)
    };
    let mut joined = Vec::with_capacity(ours.len());
    for cell in ours.iter().chain(theirs) {
        let is_sure = is_sure_in(ours, cell) && is_sure_in(theirs, cell);
        if is_sure || cell.is_written && cell.value != NOTHING {
            add_cell(objects, &mut joined, Cell { is_sure, ..*cell });
        }
    }
    joined
}

fn initial_cells(objects: &mut Objects<'_>, global: GlobalId) -> Cells {
    let (index, mut cells) = (objects.whole.index, Vec::new());
    let definitions = index.names.initialisers(global);
    let mut add = |objects: &mut Objects<'_>, at: Position, value| {
        let at = objects.position_id(at);
        add_cell(
            objects,
            &mut cells,
            Cell { at, size: POINTER, value, is_sure: false, is_written: true },
        );
    };
    let is_partial = definitions.iter().any(|it| !it.0.rest_is_zero && !it.0.initial.is_empty());
    if is_partial || definitions.is_empty() && !index.is_assigned(global) {
        let unread = objects.pointing_at(UNREAD, Position::START);
        add(objects, Position::anywhere(), unread);
    }
    for &(definition, unit) in definitions {
        let is_plain = index.names.has_plain_addresses(definition, unit);
        for (path, value) in &definition.initial {
            let at = initial_steps(index.linked, path)
                .into_iter()
                .fold(Position::START, Position::after);
            for thing in index.names.initial(unit, *value) {
                let object = if thing == Thing::Outside {
                    UNREAD
                } else {
                    objects.real(thing, RoutineId::new(0), NO_CONTEXT)
                };
                // The front end names the global that an address is in, and not the part.
                let is_vague = matches!(value, Initial::AddressOf(_)) && !is_plain;
                let value = objects.pointing_at(
                    object,
                    if is_vague { Position::anywhere() } else { Position::START },
                );
                add(objects, at, value);
            }
        }
    }
    Rc::new(cells)
}
