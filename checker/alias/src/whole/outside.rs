//! What globals start with, and what unknown code does with all that it can reach.

use everypath_ir::{Initial, Linkage};

use super::places::{Access, LITERAL, Location, OUTSIDE, PlaceId, Reach, ShapeId};
use super::solver::Solver;
use super::trace::{Site, Verb};
use crate::flows::{ClassId, Flows, Step, Thing, initial_steps};
use crate::index::World;
use everypath_program::link::{GlobalId, RoutineId};

impl Solver<'_> {
    pub fn initialise(&mut self, place: PlaceId, is_python: bool) {
        let Some(Thing::Global(global)) = self.places.thing(place) else { return };
        let index = self.index;
        let is_exported = self.world == World::Library
            && index.linked.global(global).name.linkage == Linkage::External;
        let at = Location::at(place);
        if is_python {
            let cell = self.port(at, Access::Write, Reach::All);
            if !index.is_assigned(global) {
                self.point(cell, OUTSIDE, None);
            }
            if is_exported {
                self.connect(cell, self.escaped, None);
            }
            return;
        }
        let definitions = index.names.initialisers(global);
        if is_exported || definitions.is_empty() {
            self.point(self.escaped, place, None);
        }
        for &(definition, unit) in definitions {
            if !definition.rest_is_zero && !definition.initial.is_empty() {
                // The front end lists addresses long after it has stopped listing literals.
                let anywhere = self.port(at, Access::Write, Reach::All);
                self.point(anywhere, LITERAL, None);
            }
            for (path, value) in &definition.initial {
                let things = index.names.initial(unit, *value);
                if things.is_empty() {
                    continue;
                }
                let mut target = at;
                for step in initial_steps(index.linked, path) {
                    target = self.initial_step(target, step);
                }
                let port = self.port(target, Access::Write, Reach::Start);
                for thing in things {
                    // The front end names the global that an address is in, and not the part.
                    let is_adrift =
                        matches!(value, Initial::AddressOf(_)) && thing != Thing::Outside;
                    let place = self.object(thing, None, false, None);
                    let set = self.network.sets.single(Location { place, is_adrift }.number());
                    self.network.add(port, set);
                    self.log.origin(port, place, None);
                }
            }
        }
    }

    fn initial_step(&mut self, from: Location, step: Step) -> Location {
        let Step::Into(member) = step else {
            let is_confined = self.places.get(from.place).member.is_some_and(|it| it.0.confines);
            return Location { is_adrift: !is_confined, ..from };
        };
        let (field, shape) = self.field_place(member, false);
        self.settle(shape, from);
        Location::at(field)
    }

    /// Unknown code may now read what is there, change it and call it.
    pub fn expose(&mut self, at: Location) {
        let (index, place) = (self.index, at.place);
        let is_constant = |global: GlobalId| {
            index.names.initialisers(global).iter().map(|it| it.0.constant).min() == Some(true)
        };
        let thing = self.places.thing(place);
        match thing {
            Some(Thing::Outside | Thing::Constant(_)) => return,
            Some(Thing::Routine(id)) => self.open(id),
            Some(Thing::Class(class) | Thing::Object(_, class)) => self.open_methods(class),
            _ => {}
        }
        // The fields of the structs that lie here are opened by their shapes.
        let contents = self.port(at, Access::Read, Reach::Unnamed);
        self.connect(contents, self.escaped, None);
        self.log.held_by(contents, place);
        if !matches!(thing, Some(Thing::Global(global)) if is_constant(global)) {
            let contents = self.port(at, Access::Write, Reach::Unnamed);
            self.point(contents, OUTSIDE, None);
            self.log.held_by(contents, place);
        }
    }

    pub fn open_shape(&mut self, shape: ShapeId, host: Location) {
        self.places.shapes[shape.index()].opened_by = Some(host);
        self.places
            .shape(shape)
            .fields
            .clone()
            .into_iter()
            .for_each(|field| self.open_field(field));
    }

    pub fn open_field(&mut self, field: PlaceId) {
        let set = self.network.sets.single(Location::at(field).number());
        self.network.add(self.reached, set);
    }

    fn open_methods(&mut self, class: ClassId) {
        let classes = &self.index.names.classes;
        for &class in &classes.family(class).lineage {
            if self.calls.open_classes.insert(class) {
                classes.family(class).methods.iter().for_each(|&(_, id)| self.open(id));
                let place = self.object(Thing::Class(class), None, true, None);
                self.point(self.escaped, place, None);
            }
        }
    }

    /// Lets unknown code call the function.
    pub fn open(&mut self, id: RoutineId) {
        if self.is_open.put(id.index()) {
            return;
        }
        let (body, flows) = (self.index.linked.routine(id).body(), self.index.flows(id));
        let instance = self.shared_instance(id);
        let instance = self.instances[instance.index()];
        let site = |span, verb| Some(Site { routine: id, span, verb });
        for (param, &value) in body.params.iter().zip(&flows.params) {
            if !flows.gathers.contains(&value) {
                self.point(
                    instance.node(value),
                    OUTSIDE,
                    site(body.var(param.var).span, Verb::Enters),
                );
            }
        }
        self.point(instance.node(Flows::REST), OUTSIDE, site(body.span, Verb::Enters));
        let result = instance.node(Flows::RESULT);
        self.connect(result, self.escaped, site(body.span, Verb::Leaves));
    }
}
