//! Python's classes and methods.

use everypath_ir::{ArgumentKind, Symbol, sym};

use super::{ActivationId, Cause, Edge, FactRef, Node, OUTSIDE, ObjectId, PathId, Solution, WHOLE};
use crate::flows::{ClassId, Thing, items};
use crate::path::Step;
use everypath_program::link::RoutineId;

/// Special methods that run only where the operations show a call, or that are given nothing.
const EXPLICIT: [&str; 9] = [
    "__init__",
    "__enter__",
    "__exit__",
    "__aenter__",
    "__aexit__",
    "__repr__",
    "__str__",
    "__len__",
    "__bool__",
];
const STATIC: &str = "builtins.staticmethod";

fn is_special(name: Symbol) -> bool {
    name.as_str().starts_with("__") && name.as_str().ends_with("__")
}

impl Solution<'_> {
    /// Whether a call of its name may run something else: it has a decorator.
    pub(super) fn is_wrapped(&self, id: RoutineId) -> bool {
        let decorators = &self.index.linked.routine(id).head.decorators;
        decorators.iter().any(|name| name.is_none_or(|it| it.as_str() != STATIC))
    }

    /// Whether its objects do nothing behind our back: no operators, properties or unseen bases.
    pub(super) fn is_plain(&self, class: ClassId) -> bool {
        let (lineage, is_whole) = self.index.lineage(class);
        let mut methods = lineage.iter().flat_map(|&class| self.index.methods(class));
        is_whole
            && methods.all(|(name, id)| {
                !self.is_wrapped(id) && (!is_special(name) || EXPLICIT.contains(&name.as_str()))
            })
    }

    pub(super) fn open_methods(&mut self, class: ClassId) {
        let index = self.index;
        for class in index.lineage(class).0 {
            index.methods(class).for_each(|(_, id)| self.open(id));
            let object = self.object(Thing::Class(class), None);
            self.escape(object, Cause::default());
        }
    }

    /// The methods that `name` may mean on `class`.
    fn lookup(&self, class: ClassId, name: Symbol) -> Vec<RoutineId> {
        let named = |class| self.index.methods(class).filter(move |it| it.0 == name).map(|it| it.1);
        let own: Vec<_> = named(class).collect();
        if own.is_empty() {
            self.index.lineage(class).0.into_iter().flat_map(named).collect()
        } else {
            own
        }
    }

    /// Adds what an attribute may be if the object itself does not have it.
    pub(super) fn load_from_class(
        &mut self,
        object: ObjectId,
        path: PathId,
        to: Node,
        cause: Cause,
    ) {
        let (Thing::Object(_, class) | Thing::Class(class)) = self.described(object).0 else {
            return;
        };
        let &[Step::Field(field)] = self.path(path) else { return };
        let (lineage, is_whole) = self.index.lineage(class);
        // A bound method, `__dict__` and their like give the object away.
        if !is_whole || is_special(field.name) || !self.lookup(class, field.name).is_empty() {
            self.escape(object, cause);
            self.point(to, OUTSIDE, cause.site);
        }
        for class in lineage {
            let class = self.object(Thing::Class(class), None);
            self.connect(self.described(class).2.contents, Edge::Read(to, path), cause.site);
        }
    }

    fn receivers(&mut self, caller: ActivationId, number: u32, method: Option<RoutineId>) -> Node {
        let known = self.calls.receivers.get(&(caller, number, method)).copied();
        let node = known.unwrap_or_else(|| self.node());
        self.calls.receivers.insert((caller, number, method), node);
        node
    }

    pub(super) fn construct(&mut self, caller: ActivationId, number: u32, class: ClassId) {
        let (activation, call, site) = self.call_site(caller, number);
        let object = self.object(Thing::Object(call.span, class), Some(caller));
        let result = activation.node(call.result);
        self.point(result, object, Some(super::Site { verb: super::Verb::Computes, ..site }));
        let initialisers = self.lookup(class, sym!("__init__"));
        for &id in &initialisers {
            self.enter(caller, number, id, Some(result));
        }
        let is_made_elsewhere = !self.lookup(class, sym!("__new__")).is_empty();
        if is_made_elsewhere {
            self.call_unknown(caller, number, Some(result));
        } else if !self.index.lineage(class).1 || initialisers.is_empty() && !call.args.is_empty() {
            // A base or a decorator supplies the initialiser.
            for node in call.args.iter().map(|arg| activation.node(arg.1)).chain([result]) {
                self.connect(node, Edge::Escape, Some(site));
            }
        }
    }

    pub(super) fn call_method(
        &mut self,
        caller: ActivationId,
        number: u32,
        receiver: FactRef,
        name: Symbol,
        adds_one: bool,
    ) {
        let (fact, cause) = (self.fact(receiver).0, Cause { from: Some(receiver), site: None });
        let (_, call, site) = self.call_site(caller, number);
        let thing = self.described(fact.object).0;
        let methods = match thing {
            Thing::Object(_, class) | Thing::Class(class) => self.lookup(class, name),
            Thing::Made(_) if call.args.iter().all(|arg| arg.0 == ArgumentKind::Positional) => {
                let container = self.receivers(caller, number, None);
                self.add(container, fact, cause);
                return self.call_on_container(caller, number, container, adds_one);
            }
            _ => Vec::new(),
        };
        if methods.is_empty() {
            self.escape(
                fact.object,
                Cause { site: Some(super::Site { verb: super::Verb::Escapes, ..site }), ..cause },
            );
            self.call_unknown(caller, number, None);
        }
        for id in methods {
            let is_static =
                !self.index.linked.routine(id).head.decorators.is_empty() && !self.is_wrapped(id);
            let node = self.receivers(caller, number, Some(id));
            self.add(node, fact, cause);
            let is_bound = matches!(thing, Thing::Object(..)) && !is_static;
            self.enter(caller, number, id, (is_bound || self.is_wrapped(id)).then_some(node));
        }
    }

    /// Any method of a list, dict or set: it may keep its arguments, their items and the items of
    /// those, and return an argument, an item, or a new container of items or of pairs.
    fn call_on_container(
        &mut self,
        caller: ActivationId,
        number: u32,
        container: Node,
        adds_one: bool,
    ) {
        let (activation, call, site) = self.call_site(caller, number);
        let (site, items, result) =
            (Some(site), self.intern(&items()), activation.node(call.result));
        if !self.known_edges.insert((container, Edge::Call(caller, number))) {
            return;
        }
        for mut kept in call.args.iter().map(|arg| activation.node(arg.1)) {
            self.connect(container, Edge::Store(kept, items), site);
            for _ in 0..if adds_one { 0 } else { 2 } {
                let inner = self.node();
                self.connect(kept, Edge::Load(inner, WHOLE), site);
                self.connect(container, Edge::Store(inner, items), site);
                kept = inner;
            }
        }
        if !adds_one {
            let (made, object) = (self.node(), self.object(Thing::Made(call.span), Some(caller)));
            self.point(made, object, site);
            self.connect(made, Edge::Copy(result), site);
            self.connect(container, Edge::Load(result, WHOLE), site);
            self.connect(made, Edge::Store(result, items), site);
        }
    }
}
