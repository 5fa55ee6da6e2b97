//! What each value of a region may point to.
//!
//! A node is a value or the contents of an object, and has a growing list of [`Fact`]s. An
//! [`Edge`] does something with each fact of its node, once. A function is copied for each chain
//! of calls that reaches it ([`calls`]), which is what matches returns to calls.

mod calls;
mod objects;
mod python;

use std::collections::VecDeque;

use everypath_ir::{Span, index_type};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::flows::Thing;
use super::index::{Index, Item};
use super::path::{self, Path, Step};
use super::region::Region;
pub(super) use calls::{Activation, ActivationId};
use everypath_program::link::RoutineId;
pub(super) use objects::{OUTSIDE, Object, ObjectId};

index_type! {
    pub(super) Node
}

index_type! {
    pub(super) PathId
}

const WHOLE: PathId = PathId::new(0);

/// How much a solution may cost. All are counts, so that answers repeat.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// Operations in the region.
    pub region: usize,
    /// Values in copies of functions. Past this, further calls share one copy.
    pub copies: usize,
    pub path_length: usize,
    /// Facts moved along edges. Past this, there is no solution.
    pub steps: usize,
}

/// At `inner` within its node, there may be a pointer to `at` within `object`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Fact {
    pub inner: PathId,
    pub object: ObjectId,
    pub at: PathId,
}

/// A fact, by its position in a node.
pub(super) type FactRef = (Node, u32);

/// The source behind an edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub routine: RoutineId,
    pub span: Span,
    pub verb: Verb,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Verb {
    Computes,
    Passes,
    Returns,
    Escapes,
    /// A value comes from unknown code.
    Receives,
}

/// How a fact first came about.
#[derive(Clone, Copy, Default)]
pub(super) struct Cause {
    pub from: Option<FactRef>,
    pub site: Option<Site>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edge {
    Copy(Node),
    Offset(Node, PathId),
    /// On a pointer: the node gets what is stored at the path from there.
    Load(Node, PathId),
    /// On a pointer: the node is stored at the path from there.
    Store(Node, PathId),
    /// On an object: the node gets the part at this position.
    Read(Node, PathId),
    /// On a value: it is put at this position of the object with that node.
    Write(Node, PathId),
    Escape,
    Callback,
    /// On a callee or a receiver: this call of that activation runs it.
    Call(ActivationId, u32),
}

#[derive(Default)]
struct NodeData {
    facts: Vec<(Fact, Cause)>,
    /// Each with the number of facts that it has seen.
    edges: Vec<(Edge, Option<Site>, u32)>,
    is_waiting: bool,
}

pub(super) struct Solution<'a> {
    pub index: &'a Index<'a>,
    pub region: Region<'a>,
    pub activations: Vec<Activation>,
    /// By what they are, and for a local or an allocation by the activation that makes them.
    objects: IndexMap<(Thing, Option<ActivationId>), Object, FxBuildHasher>,
    budget: Budget,
    /// The function whose calls are being asked about, which is not taken to keep its arguments.
    probe: Option<everypath_ir::Symbol>,
    nodes: Vec<NodeData>,
    paths: IndexSet<Path, FxBuildHasher>,
    walks: FxHashMap<(PathId, PathId), PathId>,
    known_facts: FxHashSet<(Node, Fact)>,
    known_edges: FxHashSet<(Node, Edge)>,
    waiting: VecDeque<Node>,
    calls: calls::Calls,
}

impl<'a> Solution<'a> {
    /// Solves the region around `asked`, unless that takes too many steps.
    pub fn find(
        index: &'a Index<'a>,
        asked: &[RoutineId],
        probe: Option<everypath_ir::Symbol>,
        budget: Budget,
    ) -> Option<Self> {
        let mut solution = Self {
            index,
            region: Region::around(index, asked, budget.region),
            activations: Vec::new(),
            objects: IndexMap::default(),
            budget,
            probe,
            nodes: Vec::new(),
            paths: [Path::new()].into_iter().collect(),
            walks: FxHashMap::default(),
            known_facts: FxHashSet::default(),
            known_edges: FxHashSet::default(),
            waiting: VecDeque::new(),
            calls: calls::Calls::default(),
        };
        solution.object(Thing::Outside, None);
        for item in solution.region.items.clone() {
            match item {
                Item::Global(id) => _ = solution.object(Thing::Global(id), None),
                Item::Routine(id) if solution.has_unknown_callers(id) => solution.open(id),
                Item::Routine(_) => {}
            }
        }
        solution.saturate()?;
        for &id in asked {
            if solution.activations_of(id).next().is_none() {
                solution.open(id);
                solution.saturate()?;
            }
        }
        Some(solution)
    }

    pub fn facts(&self, node: Node) -> impl Iterator<Item = (FactRef, Fact)> + Clone {
        (0..).zip(&self.nodes[node.index()].facts).map(move |(at, it)| ((node, at), it.0))
    }

    pub fn fact(&self, (node, position): FactRef) -> (Fact, Cause) {
        self.nodes[node.index()].facts[position as usize]
    }

    pub fn path(&self, id: PathId) -> &[Step] {
        &self.paths[id.index()]
    }

    /// Whether the two may be the same address.
    pub fn meet(&self, a: Fact, b: Fact) -> bool {
        let is_open = |fact: Fact| self.described(fact.object).2.escape.is_some();
        let shares = a.object == b.object
            || a.object == OUTSIDE && is_open(b)
            || b.object == OUTSIDE && is_open(a);
        shares && path::within(self.path(a.at), self.path(b.at)).is_some()
    }

    fn node(&mut self) -> Node {
        self.nodes.push(NodeData::default());
        Node::new(self.nodes.len() - 1)
    }

    fn intern(&mut self, path: &[Step]) -> PathId {
        let known = if path.is_empty() { Some(0) } else { self.paths.get_index_of(path) };
        PathId::new(known.unwrap_or_else(|| self.paths.insert_full(path.into()).0))
    }

    fn walk(&mut self, start: PathId, steps: PathId) -> PathId {
        if steps == WHOLE {
            return start;
        }
        if let Some(&known) = self.walks.get(&(start, steps)) {
            return known;
        }
        let end =
            self.intern(&path::walk(self.path(start), self.path(steps), self.budget.path_length));
        self.walks.insert((start, steps), end);
        end
    }

    fn wake(&mut self, node: Node) {
        let data = &mut self.nodes[node.index()];
        if !data.facts.is_empty() && !std::mem::replace(&mut data.is_waiting, true) {
            self.waiting.push_back(node);
        }
    }

    fn add(&mut self, node: Node, fact: Fact, cause: Cause) {
        if self.known_facts.insert((node, fact)) {
            self.nodes[node.index()].facts.push((fact, cause));
            self.wake(node);
        }
    }

    fn point(&mut self, node: Node, object: ObjectId, site: Option<Site>) {
        let site =
            site.map(|it| if object == OUTSIDE { Site { verb: Verb::Receives, ..it } } else { it });
        self.add(node, Fact { inner: WHOLE, object, at: WHOLE }, Cause { from: None, site });
    }

    fn connect(&mut self, node: Node, edge: Edge, site: Option<Site>) {
        if self.known_edges.insert((node, edge)) {
            self.nodes[node.index()].edges.push((edge, site, 0));
            self.wake(node);
        }
    }

    fn saturate(&mut self) -> Option<()> {
        loop {
            self.expand();
            let Some(node) = self.waiting.pop_front() else { return Some(()) };
            self.nodes[node.index()].is_waiting = false;
            for position in 0..self.nodes[node.index()].edges.len() {
                let data = &mut self.nodes[node.index()];
                let (edge, site, seen) = data.edges[position];
                let count = data.facts.len() as u32;
                data.edges[position].2 = count;
                self.budget.steps = self.budget.steps.checked_sub((count - seen) as usize)?;
                (seen..count).for_each(|at| self.apply(edge, site, (node, at)));
            }
        }
    }

    fn apply(&mut self, edge: Edge, site: Option<Site>, source: FactRef) {
        let (fact, cause) = (self.fact(source).0, Cause { from: Some(source), site });
        let (thing, _, &Object { contents, .. }) = self.described(fact.object);
        match edge {
            Edge::Copy(to) => self.add(to, fact, cause),
            Edge::Offset(to, path) => {
                let at = self.moved(fact, path);
                self.add(to, Fact { at, ..fact }, cause);
            }
            Edge::Load(to, _) if fact.object == OUTSIDE => {
                self.add(to, Fact { inner: WHOLE, object: OUTSIDE, at: WHOLE }, cause);
            }
            Edge::Load(to, path) => {
                let at = self.moved(fact, path);
                self.connect(contents, Edge::Read(to, at), site);
                self.load_from_class(fact.object, path, to, cause);
            }
            Edge::Store(from, _) if fact.object == OUTSIDE => {
                self.connect(from, Edge::Escape, site)
            }
            Edge::Store(..) if matches!(thing, Thing::Constant(_)) => {}
            Edge::Store(from, path) => {
                let at = self.moved(fact, path);
                self.connect(from, Edge::Write(contents, at), site);
            }
            Edge::Read(to, at) => {
                if let Some(inner) = path::within(self.path(fact.inner), self.path(at)) {
                    let inner = self.intern(&Path::from_slice(inner));
                    self.add(to, Fact { inner, ..fact }, cause);
                }
            }
            Edge::Write(to, at) => {
                let inner = self.walk(at, fact.inner);
                self.add(to, Fact { inner, ..fact }, cause);
            }
            Edge::Callback if !matches!(thing, Thing::Routine(_)) => {}
            Edge::Escape | Edge::Callback => {
                let site = site.map(|it| Site { verb: Verb::Escapes, ..it });
                self.escape(fact.object, Cause { site, ..cause });
            }
            Edge::Call(caller, call) => self.call_object(caller, call, source),
        }
    }
}
