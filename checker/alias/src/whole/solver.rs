//! Turns the flows of each function that can run into edges and watchers.

use everypath_ir::{Span, Symbol, index_type};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::calls::Calls;
use super::layouts::{Layouts, NumberAccess};
use super::network::{Network, Node};
use super::places::{Access, Location, OUTSIDE, PlaceId, Places, Reach, attribute};
use super::sets::{SetId, members};
use super::trace::{Log, Site, Verb};
use crate::flows::{Flow, Member, POINTER, Sort, Step, Thing, Value};
use crate::index::{Index, World};
use everypath_program::link::RoutineId;

index_type! {
    pub(crate) InstanceId
}

/// A function as all its callers run it, or as one of them does.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub routine: RoutineId,
    pub(super) first_node: usize,
    /// How many copies made for one call lead to it, itself included.
    pub(super) depth: u8,
}

impl Instance {
    pub fn node(self, value: Value) -> Node {
        Node::new(self.first_node + value.index())
    }
}

/// What is done with the new members of a node.
#[derive(Clone, Copy)]
pub(super) enum Watcher {
    Access {
        value: Node,
        access: Access,
        reach: Reach,
        site: Site,
    },
    Move {
        to: Node,
        may_leave: bool,
    },
    Only {
        to: Node,
        sort: Sort,
    },
    Call(InstanceId, u32),
    /// Unknown code has them.
    Escape,
    Callback(Site),
}

pub(super) struct Solver<'a> {
    pub index: &'a Index<'a>,
    pub world: World,
    /// The function whose calls are being asked about, which is not taken to keep its arguments.
    pub probe: Option<Symbol>,
    pub network: Network<Watcher>,
    pub places: Places,
    pub layouts: Layouts,
    pub calls: Calls,
    pub log: Log,
    pub instances: Vec<Instance>,
    /// The instances before this one have their edges.
    expanded: usize,
    /// The functions that unknown code may call.
    pub is_open: FixedBitSet,
    /// Globals that have yet to be given their initial values, and whether they are Python's.
    pub new_globals: Vec<(PlaceId, bool)>,
    /// A node that holds only [`OUTSIDE`].
    pub outside: Node,
    /// What unknown code is handed.
    pub escaped: Node,
    /// That, and the fields of the structs that it can reach.
    pub reached: Node,
    moves: FxHashMap<(SetId, bool), SetId>,
    filters: FxHashMap<(SetId, Sort), SetId>,
}

impl<'a> Solver<'a> {
    pub fn new(index: &'a Index<'a>, world: World, probe: Option<Symbol>) -> Self {
        let mut network = Network::new();
        let [outside, escaped, reached] = [(); 3].map(|()| network.node());
        let (places, layouts, log, instances, new_globals, moves, filters) = Default::default();
        let mut solver = Self {
            index,
            world,
            probe,
            network,
            places,
            layouts,
            calls: Calls::new(index),
            log,
            instances,
            expanded: 0,
            is_open: FixedBitSet::with_capacity(index.linked.routines.len()),
            new_globals,
            outside,
            escaped,
            reached,
            moves,
            filters,
        };
        solver.add_first_places();
        solver.point(outside, OUTSIDE, None);
        solver.connect(escaped, reached, None);
        solver.network.watch(reached, Watcher::Escape);
        solver
    }

    /// Runs until nothing grows.
    pub fn saturate(&mut self) {
        loop {
            self.expand();
            if let Some(grown) = self.network.sweep() {
                grown.into_iter().for_each(|(watcher, node, new)| self.react(watcher, node, new));
            } else if !self.review() {
                return;
            }
        }
    }

    pub fn instantiate(&mut self, routine: RoutineId, depth: u8) -> InstanceId {
        self.instances.push(Instance { routine, first_node: self.network.len(), depth });
        self.index.flows(routine).values.iter().for_each(|_| _ = self.network.node());
        InstanceId::new(self.instances.len() - 1)
    }

    pub fn connect(&mut self, from: Node, to: Node, site: Option<Site>) {
        if self.network.connect(from, to) {
            self.log.edge(from, to, site);
        }
    }

    pub fn point(&mut self, node: Node, place: PlaceId, site: Option<Site>) {
        let set = self.network.sets.single(Location::at(place).number());
        self.network.add(node, set);
        self.log.origin(node, place, site);
    }

    pub fn point_at(&mut self, node: Node, thing: Thing, maker: InstanceId, site: Site) {
        let is_python = self.index.is_python(site.routine);
        let place = self.object(thing, Some(maker), is_python, Some(site));
        self.point(
            node,
            place,
            Some(if place == OUTSIDE { site.with(Verb::Receives) } else { site }),
        );
    }

    pub fn object(
        &mut self,
        thing: Thing,
        maker: Option<InstanceId>,
        is_python: bool,
        site: Option<Site>,
    ) -> PlaceId {
        let (place, is_new) = self.object_place(thing, maker, is_python);
        if is_new && matches!(thing, Thing::Global(_)) {
            self.new_globals.push((place, is_python));
        } else if is_new && self.index.is_born_outside(thing) {
            self.point(self.escaped, place, site.map(|site| site.with(Verb::Escapes)));
        }
        place
    }

    fn expand(&mut self) {
        loop {
            while let Some((global, is_python)) = self.new_globals.pop() {
                self.initialise(global, is_python);
            }
            let Some(&instance) = self.instances.get(self.expanded) else { return };
            let (id, flows) = (InstanceId::new(self.expanded), self.index.flows(instance.routine));
            self.expanded += 1;
            let site = |span: Span| Site { routine: instance.routine, span, verb: Verb::Computes };
            for &(flow, span) in &flows.flows {
                self.add_flow(id, flow, site(span));
            }
            for &(to, from) in &flows.merges {
                self.connect(instance.node(from), instance.node(to), None);
            }
            for &(to, from, span) in &flows.byte_copies {
                self.copy_bytes(instance.node(to), instance.node(from), site(span));
            }
        }
    }

    fn add_flow(&mut self, id: InstanceId, flow: Flow, site: Site) {
        let instance = self.instances[id.index()];
        let node = |value| instance.node(value);
        let reach = |size: Option<u32>| if size.is_some() { Reach::Start } else { Reach::All };
        match flow {
            Flow::Address { to, of } => self.point_at(node(to), of, id, site),
            Flow::Copy { to, from } => self.connect(node(from), node(to), Some(site)),
            Flow::Offset { to, from, step } => self.step(node(to), node(from), step, Some(site)),
            Flow::Only { to, from, sort } => {
                self.log.edge(node(from), node(to), Some(site));
                self.network.watch(node(from), Watcher::Only { to: node(to), sort });
            }
            Flow::Load { size: Some(..POINTER), .. }
            | Flow::Store { size: Some(..POINTER), .. } => {}
            Flow::Load { to: value, pointer, size }
            | Flow::Store { pointer, from: value, size, .. }
                if self.index.flows(site.routine).of_numbers.contains(&pointer) =>
            {
                let access =
                    if let Flow::Load { .. } = flow { Access::Read } else { Access::Write };
                self.access_arrays(node(pointer), node(value), access, site);
                self.layouts.note_number(NumberAccess {
                    pointer: node(pointer),
                    value: node(value),
                    access,
                    reach: reach(size),
                    site,
                });
            }
            Flow::Load { to, pointer, size } => {
                self.access(node(pointer), node(to), Access::Read, reach(size), site);
            }
            Flow::Store { pointer, from, size, .. } => {
                self.access(node(pointer), node(from), Access::Write, reach(size), site);
            }
            Flow::CopyBytes { to, from, length: Some(POINTER), .. } => {
                let value = self.network.node();
                self.access(node(from), value, Access::Read, Reach::Start, site);
                self.access(node(to), value, Access::Write, Reach::Start, site);
            }
            Flow::CopyBytes { to, from, .. } => self.copy_bytes(node(to), node(from), site),
            Flow::Fill(pointer) => {
                let value = self.network.node();
                self.point(value, OUTSIDE, Some(site.with(Verb::Receives)));
                self.layouts.note_copy(node(pointer), None, value, site);
            }
            Flow::Escape(value) => {
                self.connect(node(value), self.escaped, Some(site.with(Verb::Escapes)))
            }
            Flow::Callback(value) => self.network.watch(node(value), Watcher::Callback(site)),
            Flow::Call(number) => self.add_call(id, number as u32),
            Flow::Clear { .. }
            | Flow::Wait
            | Flow::Get { .. }
            | Flow::Set { .. }
            | Flow::Stop { .. } => {}
        }
    }

    pub fn step(&mut self, to: Node, from: Node, step: Step, site: Option<Site>) {
        let may_leave = match step {
            Step::Into(member) => return self.enter_field(to, from, (member, false), site),
            Step::Attribute(name) => {
                return self.enter_field(to, from, (attribute(name), true), site);
            }
            Step::Item(_) | Step::Keys => return self.connect(from, to, site),
            Step::By(bytes) => bytes < 0,
            Step::Along(_) => false,
            Step::Anywhere(_) => true,
        };
        self.log.edge(from, to, site);
        self.network.watch(from, Watcher::Move { to, may_leave });
    }

    fn enter_field(
        &mut self,
        to: Node,
        from: Node,
        (member, is_python): (Member, bool),
        site: Option<Site>,
    ) {
        let (place, shape) = self.field_place(member, is_python);
        self.connect(from, self.places.shape(shape).hosts, site);
        if !is_python {
            self.layouts.note_access(from, shape);
        }
        self.point(to, place, site);
    }

    pub fn access(&mut self, pointer: Node, value: Node, access: Access, reach: Reach, site: Site) {
        self.network.watch(pointer, Watcher::Access { value, access, reach, site });
    }

    /// What an access does that is not of a pointer's type, however many targets it has.
    fn access_arrays(&mut self, pointer: Node, value: Node, access: Access, site: Site) {
        let arrays = self.network.node();
        self.log.edge(pointer, arrays, None);
        self.network.watch(pointer, Watcher::Only { to: arrays, sort: Sort::Array });
        self.access(arrays, value, access, Reach::Unnamed, site);
    }

    /// Between structs of one type this moves nothing, since they share their fields.
    fn copy_bytes(&mut self, to: Node, from: Node, site: Site) {
        let value = self.network.node();
        self.access_arrays(from, value, Access::Read, site);
        self.access_arrays(to, value, Access::Write, site);
        self.layouts.note_copy(to, Some(from), value, site);
    }

    pub fn touch(
        &mut self,
        set: SetId,
        value: Node,
        access: Access,
        reach: Reach,
        site: Option<Site>,
    ) {
        let hub = self.hub(set, access, reach);
        match access {
            Access::Read => self.connect(hub, value, site),
            Access::Write if hub == self.escaped => {
                self.connect(value, hub, site.map(|site| site.with(Verb::Escapes)));
            }
            Access::Write => self.connect(value, hub, site),
        }
    }

    fn react(&mut self, watcher: Watcher, node: Node, new: SetId) {
        let (places, sets) = (&self.places, &mut self.network.sets);
        match watcher {
            Watcher::Access { value, access, reach, site } => {
                if access == Access::Read && sets.contains(new, Location::at(OUTSIDE).number()) {
                    self.log.through_outside(node, value, site);
                }
                self.touch(new, value, access, reach, Some(site));
            }
            Watcher::Move { to, may_leave } => {
                let moved = || sets.map(new, |word| places.moved(word, may_leave));
                let moved = *self.moves.entry((new, may_leave)).or_insert_with(moved);
                self.network.add(to, moved);
            }
            Watcher::Only { to, sort } => {
                let kept = self.only(new, sort);
                self.network.add(to, kept);
            }
            Watcher::Call(caller, number) => self.dispatch(caller, number, node, new),
            Watcher::Escape => self.locations(new).into_iter().for_each(|it| self.expose(it)),
            Watcher::Callback(site) => {
                let code = self.only(new, Sort::Callable);
                for Location { place, .. } in self.locations(code) {
                    if let Some(Thing::Routine(_)) = self.places.thing(place) {
                        self.point(self.escaped, place, Some(site.with(Verb::Escapes)));
                    }
                }
            }
        }
    }

    pub fn only(&mut self, set: SetId, sort: Sort) -> SetId {
        let (places, sets) = (&self.places, &mut self.network.sets);
        let suits = |number: &u32| places.is(Location::of(*number).place, sort);
        let kept =
            || sets.map(set, |word| members(word).filter(suits).map(|it| 1 << (it % 64)).sum());
        *self.filters.entry((set, sort)).or_insert_with(kept)
    }

    pub fn locations(&self, set: SetId) -> Vec<Location> {
        self.network.sets.iter(set).map(Location::of).collect()
    }
}
