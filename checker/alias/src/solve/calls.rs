//! Copies of functions, and the edges that join each to its caller.

use everypath_ir::{ArgumentKind, DefaultValue, FunctionKind, ParamKind, index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, FactRef, Node, OUTSIDE, ObjectId, Site, Solution, Verb, WHOLE};
use crate::flows::{CallSite, Callee, Flow, Flows, Thing, Value, items};
use crate::index::Item;
use everypath_program::link::{GlobalId, RoutineId};

index_type! {
    pub(crate) ActivationId
}

/// A function as one chain of calls runs it, or as several do.
#[derive(Clone, Copy)]
pub struct Activation {
    pub routine: RoutineId,
    first_node: usize,
    caller: Option<ActivationId>,
}

impl Activation {
    pub fn node(self, value: Value) -> Node {
        Node::new(self.first_node + value.index())
    }
}

#[derive(Default)]
pub(super) struct Calls {
    /// The activations before this one have their edges.
    expanded: usize,
    pub new_globals: Vec<(GlobalId, ObjectId)>,
    entered: FxHashMap<(ActivationId, u32, RoutineId), ActivationId>,
    shared: FxHashMap<RoutineId, ActivationId>,
    opened: FxHashSet<RoutineId>,
    /// The node for the receivers that a call gives to a method.
    pub receivers: FxHashMap<(ActivationId, u32, Option<RoutineId>), Node>,
}

impl<'a> Solution<'a> {
    pub fn activations_of(&self, id: RoutineId) -> impl Iterator<Item = Activation> {
        self.activations.iter().copied().filter(move |it| it.routine == id)
    }

    pub(super) fn has_unknown_callers(&self, id: RoutineId) -> bool {
        let item = Item::Routine(id);
        self.index.is_start(id)
            || self.index.users(item).iter().all(|link| link.item == item)
            || self.region.exports(item)
            || self.region.outside_users(item).next().is_some()
    }

    /// Lets unknown code call the function.
    pub(super) fn open(&mut self, id: RoutineId) {
        if !self.region.contains(Item::Routine(id)) || !self.calls.opened.insert(id) {
            return;
        }
        let (body, flows) = (self.index.linked.routine(id).body(), self.index.flows(id));
        let activation = self.activate(id, None);
        let activation = self.activations[activation.index()];
        let site = |span| Some(Site { routine: id, span, verb: Verb::Computes });
        for (param, &value) in body.params.iter().zip(&flows.params) {
            self.point(activation.node(value), OUTSIDE, site(body.var(param.var).span));
        }
        self.point(activation.node(Flows::REST), OUTSIDE, site(body.span));
        self.connect(activation.node(Flows::RESULT), Edge::Escape, site(body.span));
    }

    fn activate(&mut self, routine: RoutineId, caller: Option<ActivationId>) -> ActivationId {
        let (first_node, count) = (self.nodes.len(), self.index.flows(routine).values.len());
        self.nodes.resize_with(first_node + count, Default::default);
        self.activations.push(Activation { routine, first_node, caller });
        ActivationId::new(self.activations.len() - 1)
    }

    /// Adds the edges of new activations, outermost first, so that those get the copies.
    pub(super) fn expand(&mut self) {
        loop {
            while let Some((global, id)) = self.calls.new_globals.pop() {
                self.initialise(global, id);
            }
            let Some(&activation) = self.activations.get(self.calls.expanded) else { return };
            let (id, flows) =
                (ActivationId::new(self.calls.expanded), self.index.flows(activation.routine));
            self.calls.expanded += 1;
            for (flow, span) in &flows.flows {
                self.add_flow(
                    id,
                    flow,
                    Site { routine: activation.routine, span: *span, verb: Verb::Computes },
                );
            }
            for (number, call) in (0..).zip(&flows.calls) {
                match call.callee {
                    Callee::Routines(ref routines, receiver) => {
                        let receiver = receiver.map(|it| activation.node(it));
                        routines
                            .iter()
                            .for_each(|&callee| self.enter(id, number, callee, receiver));
                    }
                    Callee::Pointer(value) | Callee::Method { receiver: value, .. } => {
                        self.connect(activation.node(value), Edge::Call(id, number), None);
                    }
                    Callee::Unknown => self.call_unknown(id, number, None),
                    Callee::Modelled => {}
                }
            }
        }
    }

    fn add_flow(&mut self, id: ActivationId, flow: &Flow, site: Site) {
        let activation = self.activations[id.index()];
        let node = |value: &Value| activation.node(*value);
        let (on, edge) = match flow {
            Flow::Address { to, of } => {
                let object = self.object(*of, Some(id));
                // One value serves every use of a variable's address, so it has no one source.
                let is_shared =
                    matches!(of, Thing::Local(_) | Thing::Global(_) | Thing::Constant(_));
                return self.point(node(to), object, (!is_shared).then_some(site));
            }
            Flow::Merge { to, from } => {
                return self.connect(node(from), Edge::Copy(node(to)), None);
            }
            Flow::Copy { to, from } => (from, Edge::Copy(node(to))),
            Flow::Offset { to, from, path } => (from, Edge::Offset(node(to), self.intern(path))),
            Flow::Load { to, pointer, path } => (pointer, Edge::Load(node(to), self.intern(path))),
            Flow::Store { pointer, path, from } => {
                (pointer, Edge::Store(node(from), self.intern(path)))
            }
            Flow::Escape(value) => (value, Edge::Escape),
            Flow::Callback(value) => (value, Edge::Callback),
        };
        self.connect(node(on), edge, Some(site));
    }

    pub(super) fn call_site(
        &self,
        caller: ActivationId,
        number: u32,
    ) -> (Activation, &'a CallSite, Site) {
        let activation = self.activations[caller.index()];
        let call = &self.index.flows(activation.routine).calls[number as usize];
        (
            activation,
            call,
            Site { routine: activation.routine, span: call.span, verb: Verb::Passes },
        )
    }

    pub(super) fn call_object(&mut self, caller: ActivationId, number: u32, callee: FactRef) {
        let thing = self.described(self.fact(callee).0.object).0;
        match (&self.call_site(caller, number).1.callee, thing) {
            (&Callee::Method { name, adds_one, .. }, _) => {
                self.call_method(caller, number, callee, name, adds_one);
            }
            (_, Thing::Routine(id)) => self.enter(caller, number, id, None),
            (_, Thing::Class(class)) => self.construct(caller, number, class),
            _ => self.call_unknown(caller, number, None),
        }
    }

    pub(super) fn call_unknown(
        &mut self,
        caller: ActivationId,
        number: u32,
        receiver: Option<Node>,
    ) {
        let (activation, call, site) = self.call_site(caller, number);
        self.point(activation.node(call.result), OUTSIDE, Some(site));
        if call.name.is_none() || call.name != self.probe {
            for node in call.args.iter().map(|arg| activation.node(arg.1)).chain(receiver) {
                self.connect(node, Edge::Escape, Some(site));
            }
        }
    }

    pub(super) fn enter(
        &mut self,
        caller: ActivationId,
        number: u32,
        id: RoutineId,
        receiver: Option<Node>,
    ) {
        if !self.region.contains(Item::Routine(id)) || self.is_wrapped(id) {
            self.open(id);
            return self.call_unknown(caller, number, receiver);
        }
        let callee = match self.calls.entered.get(&(caller, number, id)) {
            Some(&known) => known,
            None => self.activation_for(caller, id),
        };
        self.calls.entered.insert((caller, number, id), callee);
        self.pass_arguments(caller, number, callee, receiver);

        let (activation, call, site) = self.call_site(caller, number);
        let (result, site) =
            (activation.node(call.result), Some(Site { verb: Verb::Returns, ..site }));
        let returned = self.activations[callee.index()].node(Flows::RESULT);
        let kind = self.index.linked.routine(id).head.kind;
        if kind == FunctionKind::Generator || kind == FunctionKind::Async && !call.awaited {
            self.point(result, OUTSIDE, site);
            self.connect(returned, Edge::Escape, site);
        } else {
            self.connect(returned, Edge::Copy(result), site);
        }
    }

    /// A copy of its own while the budget lasts. A recursive call goes back to the copy it is in.
    fn activation_for(&mut self, caller: ActivationId, id: RoutineId) -> ActivationId {
        let mut chain =
            std::iter::successors(Some(caller), |it| self.activations[it.index()].caller);
        if let Some(running) = chain.find(|it| self.activations[it.index()].routine == id) {
            return running;
        }
        if let Some(left) = self.budget.copies.checked_sub(self.index.flows(id).values.len()) {
            self.budget.copies = left;
            return self.activate(id, Some(caller));
        }
        let shared = self.calls.shared.get(&id).copied().unwrap_or_else(|| self.activate(id, None));
        self.calls.shared.insert(id, shared);
        shared
    }

    fn pass_arguments(
        &mut self,
        caller: ActivationId,
        number: u32,
        id: ActivationId,
        receiver: Option<Node>,
    ) {
        let (activation, call, site) = self.call_site(caller, number);
        let (callee, site) = (self.activations[id.index()], Some(site));
        let (body, flows) =
            (self.index.linked.routine(callee.routine).body(), self.index.flows(callee.routine));
        let params = || body.params.iter().zip(flows.params.iter().map(|&it| callee.node(it)));
        let rest = callee.node(Flows::REST);
        let mut positional =
            params().filter(|it| it.0.kind == ParamKind::Positional).map(|it| it.1);
        let (mut given, mut is_spread) = (Vec::new(), false);
        let args = call.args.iter().map(|&(kind, value)| (kind, activation.node(value)));
        for (kind, from) in
            receiver.map(|it| (ArgumentKind::Positional, it)).into_iter().chain(args)
        {
            let to = match kind {
                ArgumentKind::Keyword(name) => {
                    let is_single =
                        |kind| matches!(kind, ParamKind::Positional | ParamKind::KeywordOnly);
                    let named =
                        params().find(|it| is_single(it.0.kind) && body.var(it.0.var).name == name);
                    named.map(|it| it.1)
                }
                ArgumentKind::Positional | ArgumentKind::ReadOnly if !is_spread => {
                    positional.next()
                }
                // From the first `*items` on, any argument may land on any parameter.
                _ => {
                    is_spread = true;
                    for to in params().map(|it| it.1).filter(|it| !given.contains(it)).chain([rest])
                    {
                        let edge = match kind {
                            ArgumentKind::Spread => Edge::Load(to, WHOLE),
                            _ => Edge::Copy(to),
                        };
                        self.connect(from, edge, site);
                    }
                    continue;
                }
            };
            given.extend(to);
            self.connect(from, Edge::Copy(to.unwrap_or(rest)), site);
        }
        for (param, node) in params().filter(|it| !given.contains(&it.1)) {
            let thing = match (param.kind, param.default) {
                (ParamKind::Rest | ParamKind::KeywordRest, _) => {
                    let path = self.intern(&items());
                    self.connect(node, Edge::Store(rest, path), site);
                    Thing::Made(body.var(param.var).span)
                }
                (_, None | Some(DefaultValue::Constant(everypath_ir::Constant::Null))) => continue,
                _ => Thing::Outside,
            };
            let object = self.object(thing, Some(id));
            self.point(node, object, site);
        }
    }
}
