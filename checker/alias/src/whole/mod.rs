//! What each value of the whole program may point to, whatever the order of its operations.
//!
//! It is inclusion-based. [`solver`] makes the edges of a [`network`] between values and
//! [`places`], and [`meet`] and [`trace`] answer from the result.

mod calls;
mod layouts;
mod meet;
mod network;
mod outside;
mod places;
mod sets;
mod solver;
mod trace;
mod wrappers;

use std::ops::Deref;
use std::sync::Arc;

use everypath_ir::{Field, Origin, Symbol};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::answer::Answer;
use crate::flows::{Thing, Value};
use crate::index::{Index, World};
use everypath_program::link::RoutineId;
use meet::Nesting;
pub(crate) use meet::{Drift, Targets};
pub(crate) use network::Node;
pub(crate) use places::{Key, LITERAL, Location, OUTSIDE, PlaceId, Places, attribute};
use sets::Sets;
pub(crate) use sets::{EMPTY, SetId, members};
use solver::{Instance, Solver};
use trace::Log;
pub(crate) use trace::{Chain, Site, Verb};

/// A solution, with the program that it is of.
pub(crate) struct Whole<'a> {
    pub index: &'a Index<'a>,
    solution: Arc<Solution>,
}

pub(crate) struct Solution {
    pub world: World,
    pub probe: Option<Symbol>,
    pub places: Places,
    /// Unknown code has been handed a function, which it may run at any time.
    pub has_callbacks: bool,
    /// It may also call some by their names.
    pub is_reentered: bool,
    /// The set that holds only [`OUTSIDE`].
    pub only_outside: SetId,
    sets: Sets,
    of_nodes: Vec<SetId>,
    instances: Vec<Instance>,
    by_routine: Vec<Runs>,
    /// For a local or an allocation of a function, its place in all copies of that.
    own_places: FxHashMap<(RoutineId, Thing), SetId>,
    is_open: FixedBitSet,
    is_wrapper: Vec<bool>,
    nesting: Nesting,
    log: Log,
    outside: Node,
    escaped: Node,
}

#[derive(Default, Clone)]
struct Runs {
    instances: Vec<Instance>,
    callers: Vec<RoutineId>,
    /// By value, over all the instances.
    sets: Vec<SetId>,
}

impl Deref for Whole<'_> {
    type Target = Solution;

    fn deref(&self) -> &Solution {
        &self.solution
    }
}

impl Solution {
    pub fn find(index: &Index<'_>, world: World, probe: Option<Symbol>) -> Self {
        let mut solver = Solver::new(index, world, probe);
        for id in
            index.routines().filter(|&id| index.is_start(id) || index.is_called_by_name(id, world))
        {
            solver.open(id);
        }
        solver.saturate();
        if world == World::Library {
            // Nothing that we see calls these, and they can still be asked about.
            let mut is_run = FixedBitSet::with_capacity(index.linked.routines.len());
            solver.instances.iter().for_each(|it| is_run.insert(it.routine.index()));
            let is_written = |id| index.linked.routine(id).head.origin != Origin::Synthetic;
            is_run
                .zeroes()
                .map(RoutineId::new)
                .filter(|&id| is_written(id))
                .for_each(|id| solver.open(id));
            solver.saturate();
        }
        Self::of(solver)
    }

    fn of(solver: Solver<'_>) -> Self {
        let Solver {
            index, world, probe, places, instances, is_open, log, outside, escaped, ..
        } = solver;
        let (mut sets, of_nodes) = solver.network.finish();
        let mut calls: Vec<_> = solver.calls.made.into_iter().collect();
        calls.sort_unstable();
        let mut by_routine = vec![Runs::default(); index.linked.routines.len()];
        instances.iter().for_each(|it| by_routine[it.routine.index()].instances.push(*it));
        calls.iter().for_each(|(caller, callee)| by_routine[callee.index()].callers.push(*caller));
        for (id, runs) in index.routines().zip(&mut by_routine) {
            let set = |value| {
                let nodes = runs.instances.iter().map(|it| it.node(Value::new(value)));
                sets.union_of(&mut nodes.map(|node| of_nodes[node.index()]).collect())
            };
            runs.sets = (0..index.flows(id).values.len()).map(set).collect();
        }
        let mut own = FxHashMap::<_, Vec<_>>::default();
        for (number, key) in places.all.keys().enumerate() {
            if let Key::Object(thing, Some(maker)) = *key {
                let place = sets.single(Location::at(PlaceId::new(number)).number());
                own.entry((instances[maker.index()].routine, thing)).or_default().push(place);
            }
        }
        let own_places =
            own.into_iter().map(|(key, mut all)| (key, sets.union_of(&mut all))).collect();
        let reached = [escaped, solver.reached].map(|node| of_nodes[node.index()]);
        let hosts = |shape| of_nodes[places.shape(shape).hosts.index()];
        let nesting =
            Nesting::new(&places, &sets, hosts, solver.layouts.overlaid.into_iter(), reached);
        let is_code = |it| {
            matches!(
                places.thing(Location::of(it).place),
                Some(Thing::Routine(_) | Thing::Class(_))
            )
        };
        let has_callbacks = sets.iter(reached[0]).any(is_code)
            || is_open
                .ones()
                .map(RoutineId::new)
                .any(|id| index.is_python(id) && !index.is_start(id));
        let is_reentered =
            has_callbacks || is_open.ones().any(|id| !index.is_start(RoutineId::new(id)));
        Self {
            is_reentered,
            world,
            probe,
            only_outside: of_nodes[outside.index()],
            places,
            has_callbacks,
            sets,
            of_nodes,
            instances,
            by_routine,
            own_places,
            is_open,
            is_wrapper: solver.calls.is_wrapper,
            nesting,
            log,
            outside,
            escaped,
        }
    }
}

impl<'a> Whole<'a> {
    pub fn new(index: &'a Index<'a>, solution: Arc<Solution>) -> Self {
        Self { index, solution }
    }

    /// Whether anything calls the function.
    pub fn runs(&self, id: RoutineId) -> bool {
        !self.by_routine[id.index()].instances.is_empty()
    }

    /// Whether unknown code may call it.
    pub fn is_open(&self, id: RoutineId) -> bool {
        self.is_open.contains(id.index())
    }

    /// Whether it is small, and hands back new memory or what it was given.
    pub fn is_wrapper(&self, id: RoutineId) -> bool {
        self.is_wrapper[id.index()]
    }

    pub fn callers(&self, id: RoutineId) -> &[RoutineId] {
        &self.by_routine[id.index()].callers
    }

    pub fn set(&self, id: RoutineId, value: Value) -> SetId {
        self.by_routine[id.index()].sets[value.index()]
    }

    /// What unknown code is handed.
    pub fn escaped(&self) -> SetId {
        self.set_at(self.escaped)
    }

    fn set_at(&self, node: Node) -> SetId {
        self.of_nodes[node.index()]
    }

    pub fn nodes(&self, id: RoutineId, value: Value) -> Vec<Node> {
        self.by_routine[id.index()].instances.iter().map(|it| it.node(value)).collect()
    }

    pub fn places_in(&self, set: SetId) -> impl Iterator<Item = PlaceId> + Clone {
        self.sets.iter(set).map(|number| Location::of(number).place)
    }

    pub fn contains(&self, set: SetId, place: PlaceId) -> bool {
        [false, true]
            .iter()
            .any(|&is_adrift| self.sets.contains(set, Location { place, is_adrift }.number()))
    }

    /// Where a thing of `maker` is, unless nothing in the program takes its address.
    pub fn targets_of(&self, thing: Thing, maker: RoutineId, drift: Drift) -> Option<Targets> {
        match thing.is_own() {
            true => self.own_places.get(&(maker, thing)).map(|&set| Targets::Set(set, drift)),
            false => self.places.find(Key::Object(thing, None)).map(|it| Targets::Place(it, drift)),
        }
    }

    /// The function whose local or allocation a place is.
    pub fn maker(&self, place: PlaceId) -> Option<RoutineId> {
        let Key::Object(_, maker) = self.places.key(place) else { return None };
        Some(self.instances[maker?.index()].routine)
    }

    /// Whether a Python class itself may have the attribute.
    pub fn is_class_attribute(&self, field: Field) -> bool {
        let Some(shape) = self.places.shapes.get(&field) else { return false };
        let is_class = |host| matches!(self.places.thing(host), Some(Thing::Class(_)));
        self.places_in(self.set_at(shape.hosts)).any(is_class)
    }

    /// Whether unknown code may have a pointer into a global.
    pub fn is_exposed(&self, global: Thing) -> bool {
        self.places.find(Key::Object(global, None)).is_some_and(|it| self.nesting.is_exposed(it))
    }

    /// Whether two values may be the same. Those of one function are compared within one copy of it.
    pub fn compare(
        &self,
        a: (RoutineId, Value),
        b: (RoutineId, Value),
    ) -> Option<(Answer, [PlaceId; 2])> {
        let meet = |a, b| self.meet(Targets::Set(a, Drift::None), Targets::Set(b, Drift::None));
        if a.0 != b.0 {
            return meet(self.set(a.0, a.1), self.set(b.0, b.1));
        }
        let mut best = None;
        for instance in &self.by_routine[a.0.index()].instances {
            let meeting = meet(self.set_at(instance.node(a.1)), self.set_at(instance.node(b.1)));
            if meeting.is_some_and(|it| it.0 == Answer::Yes) {
                return meeting;
            }
            best = best.or(meeting);
        }
        best
    }
}
