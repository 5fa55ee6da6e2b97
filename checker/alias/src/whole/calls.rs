//! The edges that join a call to what it runs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::Node;
use super::places::{Access, OUTSIDE, Reach};
use super::sets::SetId;
use super::solver::{InstanceId, Solver, Watcher};
use super::trace::{Site, Verb};
use super::wrappers;
use crate::dispatch::{Action, Receiver, Source};
use crate::flows::{CallSite, Callee, ClassId, Flows, Sort, Thing};
use crate::index::Index;
use everypath_program::link::RoutineId;

/// How many wrappers in a row get a copy for each call.
const DEEPEST: u8 = 6;
/// How many of the targets of one call get a copy.
const MOST_COPIES: u8 = 4;
/// The flows that all copies together may have: this many, and the tree's own twice over.
const SPARE_FLOWS: usize = 20_000;

pub(super) struct Calls {
    pub is_wrapper: Vec<bool>,
    flows_left: usize,
    copies: FxHashMap<(InstanceId, u32), u8>,
    shared: FxHashMap<RoutineId, InstanceId>,
    /// The subjects for which a call does something.
    subjects: FxHashMap<(InstanceId, u32, Action), Node>,
    pub open_classes: FxHashSet<ClassId>,
    /// Each caller with each of its callees.
    pub made: FxHashSet<(RoutineId, RoutineId)>,
}

impl Calls {
    pub fn new(index: &Index<'_>) -> Self {
        let own: usize = index.routines().map(|id| index.flows(id).flows.len()).sum();
        let (copies, shared, subjects, open_classes, made) = Default::default();
        let (is_wrapper, flows_left) = (wrappers::find(index), SPARE_FLOWS + 2 * own);
        Self { is_wrapper, flows_left, copies, shared, subjects, open_classes, made }
    }
}

impl<'a> Solver<'a> {
    pub fn shared_instance(&mut self, id: RoutineId) -> InstanceId {
        let known = self.calls.shared.get(&id).copied();
        let instance = known.unwrap_or_else(|| self.instantiate(id, 0));
        self.calls.shared.insert(id, instance);
        instance
    }

    fn call_site(&self, caller: InstanceId, number: u32) -> (&'a CallSite, Site) {
        let routine = self.instances[caller.index()].routine;
        let call = &self.index.flows(routine).calls[number as usize];
        (call, Site { routine, span: call.span, verb: Verb::Passes })
    }

    pub fn add_call(&mut self, caller: InstanceId, number: u32) {
        let (instance, (call, _)) =
            (self.instances[caller.index()], self.call_site(caller, number));
        match (&call.callee, call.callee.subject()) {
            (_, Some(subject)) => {
                self.network.watch(instance.node(subject), Watcher::Call(caller, number))
            }
            (Callee::Routines(routines, receiver), _) => {
                let receiver = receiver.map(|value| instance.node(value));
                routines.iter().for_each(|&callee| self.enter(caller, number, callee, receiver));
            }
            (Callee::Unknown, _) => self.call_unknown(caller, number, None),
            _ => {}
        }
    }

    /// Makes a call for the `new` things that its subject, at `node`, may be.
    pub fn dispatch(&mut self, caller: InstanceId, number: u32, node: Node, new: SetId) {
        let (call, site) = self.call_site(caller, number);
        let new =
            if self.index.is_python(site.routine) { new } else { self.only(new, Sort::Callable) };
        for location in self.locations(new) {
            let Some(thing) = self.places.thing(location.place) else { continue };
            for action in self.index.actions(call, thing) {
                let known = self.calls.subjects.get(&(caller, number, action)).copied();
                let subject = known.unwrap_or_else(|| self.network.node());
                let set = self.network.sets.single(location.number());
                self.network.add(subject, set);
                if known.is_none() {
                    self.calls.subjects.insert((caller, number, action), subject);
                    self.log.edge(node, subject, None);
                    self.act(caller, number, action, subject);
                }
            }
        }
    }

    fn act(&mut self, caller: InstanceId, number: u32, action: Action, subject: Node) {
        let (call, site) = self.call_site(caller, number);
        let result = self.instances[caller.index()].node(call.result);
        let make = |solver: &mut Self, thing| {
            let made = solver.network.node();
            solver.point_at(made, thing, caller, site.with(Verb::Computes));
            solver.connect(made, result, None);
            made
        };
        match action {
            Action::Enter(callee, Receiver::None) => self.enter(caller, number, callee, None),
            Action::Enter(callee, Receiver::Subject) => {
                self.enter(caller, number, callee, Some(subject))
            }
            Action::Enter(callee, Receiver::Class(class)) => {
                let receiver = self.network.node();
                self.point_at(receiver, Thing::Class(class), caller, site);
                self.enter(caller, number, callee, Some(receiver));
            }
            Action::Construct(class) => {
                let object = make(self, Thing::Object(call.span, class));
                for action in self.index.initialisation(call, class) {
                    match action {
                        Action::Unknown => self.hand_over(caller, number, Some(object)),
                        _ => self.act(caller, number, action, object),
                    }
                }
            }
            Action::Allocate => _ = make(self, Thing::Made(call.span)),
            Action::Duplicate(class) => {
                // The two share their attributes, so whoever can reach the copy can reach those.
                let copy = make(self, Thing::Object(call.span, class));
                self.access(copy, subject, Access::Write, Reach::All, site);
            }
            Action::DuplicateUnseen => _ = make(self, Thing::Foreign(call.span)),
            Action::Unknown => self.call_unknown(caller, number, Some(subject)),
        }
    }

    fn call_unknown(&mut self, caller: InstanceId, number: u32, subject: Option<Node>) {
        let (call, site) = self.call_site(caller, number);
        let result = self.instances[caller.index()].node(call.result);
        self.point(result, OUTSIDE, Some(site.with(Verb::Receives)));
        if call.name.is_none() || call.name != self.probe {
            self.hand_over(caller, number, subject);
        }
    }

    fn hand_over(&mut self, caller: InstanceId, number: u32, subject: Option<Node>) {
        let (instance, (call, site)) =
            (self.instances[caller.index()], self.call_site(caller, number));
        for node in call.args.iter().map(|arg| instance.node(arg.1)).chain(subject) {
            self.connect(node, self.escaped, Some(site.with(Verb::Escapes)));
        }
    }

    fn enter(&mut self, caller: InstanceId, number: u32, id: RoutineId, receiver: Option<Node>) {
        let (outer, (call, site)) =
            (self.instances[caller.index()], self.call_site(caller, number));
        if self.index.is_deferred(call, id) {
            self.open(id);
            return self.call_unknown(caller, number, receiver);
        }
        self.calls.made.insert((outer.routine, id));
        let left = self.calls.flows_left.checked_sub(self.index.flows(id).flows.len());
        let is_wrapper = self.calls.is_wrapper[id.index()] && id != outer.routine;
        let copies = self.calls.copies.get(&(caller, number)).copied().unwrap_or(0);
        let callee = match left.filter(|_| is_wrapper && outer.depth < DEEPEST) {
            Some(left) if copies < MOST_COPIES => {
                self.calls.copies.insert((caller, number), copies + 1);
                self.calls.flows_left = left;
                self.instantiate(id, outer.depth + 1)
            }
            _ => self.shared_instance(id),
        };
        let inner = self.instances[callee.index()];
        for (param, source) in self.index.bindings(call, id, receiver.is_some()) {
            let from = match source {
                Source::Receiver => receiver,
                Source::Argument(value) => Some(outer.node(value)),
                Source::Default(thing) => {
                    self.point_at(inner.node(param), thing, caller, site);
                    None
                }
            };
            from.into_iter().for_each(|from| self.connect(from, inner.node(param), Some(site)));
        }
        self.connect(
            inner.node(Flows::RESULT),
            outer.node(call.result),
            Some(site.with(Verb::Returns)),
        );
    }
}
