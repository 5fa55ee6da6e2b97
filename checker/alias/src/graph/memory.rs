//! Loads and stores in the pointer graph.
//!
//! A grammar that matches each load to each store does not finish on a large program. There the
//! graph has no `d` or `f`: a load is assigned what the analysis of the whole program found for it.

use everypath_ir::graph::{Term, VertexId};
use everypath_ir::sym;

use super::{Drawing, Key};
use crate::flows::{Flow, POINTER, Step, Thing, Value, initial_steps};
use crate::whole::{Drift, EMPTY, Location, OUTSIDE, PlaceId, Targets, members};
use everypath_program::link::RoutineId;

/// How deep, and over how many fields, the copy of a struct is drawn.
const DEEPEST: usize = 5;
const MOST_FIELDS: usize = 300;

impl Drawing<'_> {
    /// The one object for all that unknown code can reach.
    pub(super) fn outside(&mut self) -> VertexId {
        self.vertex(if self.is_summed_up {
            Key::Place(OUTSIDE)
        } else {
            Key::Address(Thing::Outside, None)
        })
    }

    pub(super) fn address(&mut self, thing: Thing, maker: RoutineId) -> Option<VertexId> {
        if !self.is_summed_up {
            return Some(self.vertex(Key::Address(thing, thing.is_own().then_some(maker))));
        }
        Some(match self.whole.targets_of(thing, maker, Drift::None)? {
            Targets::Set(set, _) => self.vertex(Key::Places(set)),
            Targets::Place(place, _) => self.vertex(Key::Place(place)),
        })
    }

    pub(super) fn moved(
        &mut self,
        (id, from): (RoutineId, Value),
        to: Value,
        step: Step,
    ) -> Option<VertexId> {
        if self.is_summed_up && matches!(step, Step::Into(_) | Step::Attribute(_)) {
            return self.found(id, to);
        }
        let from = self.value(id, from)?;
        Some(self.inside(from, step))
    }

    pub(super) fn loaded(&mut self, id: RoutineId, pointer: Value, to: Value) -> Option<VertexId> {
        if self.is_summed_up || self.whole.set(id, to) == EMPTY {
            return self.found(id, to);
        }
        let pointer = self.value(id, pointer)?;
        Some(self.vertex(Key::Deref(pointer)))
    }

    /// A vertex that is assigned all that the whole program says of a value.
    fn found(&mut self, id: RoutineId, value: Value) -> Option<VertexId> {
        let set = self.whole.set(id, value);
        (set != EMPTY).then(|| self.vertex(Key::Places(set)))
    }

    /// Assigns the vertex of a set its parts.
    pub(super) fn gather(&mut self, key: Key, vertex: VertexId) {
        let parts: Vec<_> = match key {
            Key::Places(set) => self
                .whole
                .words(Targets::Set(set, Drift::None))
                .into_iter()
                .map(Key::Word)
                .collect(),
            Key::Word(word) => members(word).map(|it| Key::Place(Location::of(it).place)).collect(),
            _ => Vec::new(),
        };
        for part in parts {
            let part = self.vertex(part);
            self.assign(part, vertex);
        }
    }

    pub(super) fn change_memory(&mut self, id: RoutineId, flow: Flow) -> Option<()> {
        match flow {
            Flow::Escape(value) => self.escape(id, value),
            _ if self.is_summed_up => {}
            Flow::Store { pointer, from, .. } => {
                let (from, pointer) = (self.value(id, from)?, self.value(id, pointer)?);
                let to = self.vertex(Key::Deref(pointer));
                self.assign(from, to);
            }
            Flow::CopyBytes { to, from, .. } => self.copy_bytes(id, to, from),
            _ => {}
        }
        Some(())
    }

    pub(super) fn escape(&mut self, id: RoutineId, value: Value) {
        if let Some(from) = self.value(id, value).filter(|_| !self.is_summed_up) {
            let outside = self.outside();
            self.assign(from, outside);
        }
    }

    /// Draws a copy as one of each field that either side is known to have.
    pub(super) fn copy_bytes(&mut self, id: RoutineId, to: Value, from: Value) {
        if let (false, Some(target), Some(source)) =
            (self.is_summed_up, self.value(id, to), self.value(id, from))
        {
            let whole = self.whole;
            let places = [to, from].into_iter().flat_map(|it| whole.places_in(whole.set(id, it)));
            self.copy_parts([target, source], places.take(MOST_FIELDS).collect(), 0, &mut {
                MOST_FIELDS
            });
        }
    }

    fn copy_parts(
        &mut self,
        ends: [VertexId; 2],
        places: Vec<PlaceId>,
        depth: usize,
        left: &mut usize,
    ) {
        let [to, from] = ends.map(|pointer| self.vertex(Key::Deref(pointer)));
        self.assign(from, to);
        let all = &self.whole.places;
        let shapes = places
            .iter()
            .flat_map(|&place| all.get(place).shapes.iter().chain(&all.get(place).copied));
        let mut fields: Vec<_> =
            shapes.flat_map(|&shape| &all.shape(shape).fields).copied().collect();
        fields.sort_unstable();
        fields.dedup();
        for field in fields {
            let Some((member, _)) = all.get(field).member else { continue };
            if depth < DEEPEST && *left > 0 && member.size.is_none_or(|size| size >= POINTER) {
                *left -= 1;
                let parts = ends.map(|pointer| self.inside(pointer, Step::Into(member)));
                self.copy_parts(parts, vec![field], depth + 1, left);
            }
        }
    }

    /// Adds what globals start with, and what unknown code can do.
    pub(super) fn finish_memory(&mut self) {
        let whole = self.whole;
        while let Some((address, thing @ Thing::Global(id))) = self.new_globals.pop() {
            for &(global, unit) in whole.index.names.initialisers(id) {
                for (path, value) in &global.initial {
                    for thing in whole.index.names.initial(unit, *value) {
                        let steps = initial_steps(whole.index.linked, path).into_iter();
                        let part = steps.fold(address, |pointer, step| self.inside(pointer, step));
                        let (from, to) =
                            (self.vertex(Key::Address(thing, None)), self.vertex(Key::Deref(part)));
                        self.assign(from, to);
                    }
                }
            }
            if whole.is_exposed(thing) {
                let outside = self.outside();
                self.assign(address, outside);
            } else if whole.index.names.initialisers(id).is_empty() && !whole.index.is_assigned(id)
            {
                let (from, to) = (self.outside(), self.vertex(Key::Deref(address)));
                self.assign(from, to);
            }
        }
        // Every part of it is itself, and holds a pointer to itself.
        if let Some(&outside) = self.vertices.get(&Key::Address(Thing::Outside, None)) {
            let contents = self.vertex(Key::Deref(outside));
            self.assign(outside, contents);
            for name in self.fields.clone() {
                self.edge(outside, outside, sym!("f"), Some(Term::Text(name)));
            }
        }
        // Unknown code may hand back whatever it can reach.
        if let Some(&outside) = self.vertices.get(&Key::Place(OUTSIDE)) {
            let escaped = self.vertex(Key::Places(whole.escaped()));
            self.assign(escaped, outside);
        }
    }
}
