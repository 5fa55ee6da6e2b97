//! The pointer expression graph, for people and for queries. `docs/alias.md` lists its labels.

use everypath_ir::graph::{Graph, Term, VertexId};
use everypath_ir::{ArgumentKind, FileId, Origin, Symbol, sym};
use rustc_hash::FxHashMap;

use super::explain::{describe_thing, spell};
use super::flows::{CallSite, Callee, Flow, Flows, Thing, Value, position};
use super::index::Index;
use super::path::Step;
use everypath_program::link::RoutineId;

/// A graph whose vertices are the pointer expressions of a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PointerGraph {
    pub graph: Graph,
    names: Vec<String>,
}

impl PointerGraph {
    /// What a vertex stands for. Two may have the same name.
    pub fn name(&self, vertex: VertexId) -> &str {
        &self.names[vertex.index()]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Value(RoutineId, Value),
    Address(Thing, Option<RoutineId>),
    Deref(VertexId),
    Field(VertexId, Symbol),
}

struct Drawing<'a> {
    index: &'a Index<'a>,
    out: PointerGraph,
    vertices: FxHashMap<Key, VertexId>,
    calls: i64,
}

pub(super) fn draw(index: &Index<'_>, wanted: &dyn Fn(FileId, Symbol) -> bool) -> PointerGraph {
    let mut drawing =
        Drawing { index, out: PointerGraph::default(), vertices: FxHashMap::default(), calls: 0 };
    for id in index.routines() {
        let routine = index.linked.routine(id);
        if routine.head.origin == Origin::Source && wanted(routine.unit.file, routine.head.name) {
            let flows = index.flows(id);
            flows.flows.iter().for_each(|(flow, _)| drawing.flow(id, flow));
            flows.calls.iter().for_each(|call| drawing.call(id, call));
        }
    }
    drawing.out
}

impl Drawing<'_> {
    fn vertex(&mut self, key: Key) -> VertexId {
        if let Some(&known) = self.vertices.get(&key) {
            return known;
        }
        let name = match key {
            Key::Value(id, value) => self.value_name(id, value),
            Key::Address(thing, maker) => {
                format!("&{}", describe_thing(self.index, thing, maker).replace('`', ""))
            }
            Key::Deref(pointer) => {
                let pointer = self.out.name(pointer);
                pointer.strip_prefix('&').map_or_else(|| format!("*({pointer})"), str::to_owned)
            }
            Key::Field(pointer, name) => format!("&({})->{name}", self.out.name(pointer)),
        };
        let vertex = self.out.graph.add_vertex();
        self.out.names.push(name);
        self.vertices.insert(key, vertex);
        match key {
            Key::Deref(pointer) => self.edge(pointer, vertex, sym!("d"), None),
            Key::Field(pointer, name) => {
                self.edge(pointer, vertex, sym!("f"), Some(Term::Text(name)))
            }
            Key::Address(thing, _) => {
                self.edge(vertex, vertex, sym!("object"), None);
                self.initialise(vertex, thing);
            }
            Key::Value(..) => {}
        }
        vertex
    }

    fn value_name(&self, id: RoutineId, value: Value) -> String {
        let routine = self.index.linked.routine(id);
        let (function, file) = (routine.head.name, &self.index.linked.sources[routine.unit.file]);
        match self.index.flows(id).values[value.index()] {
            _ if value == Flows::RESULT => format!("{function}: return"),
            Some((spelling, span)) => {
                format!(
                    "{function}:{}: {}",
                    file.line_and_column(span.start).0,
                    spell(self.index, id, spelling, span)
                )
            }
            None => format!("{function}: %{}", value.index()),
        }
    }

    /// Adds what a global starts with, and ties a function's address to its parameters and result.
    fn initialise(&mut self, address: VertexId, thing: Thing) {
        let index = self.index;
        match thing {
            Thing::Global(id) => {
                for &(global, unit) in index.initialisers.get(&id).into_iter().flatten() {
                    for (path, value) in &global.initial {
                        for thing in index.initial(unit, *value) {
                            let from = stacker::maybe_grow(1 << 16, 1 << 20, || {
                                self.vertex(Key::Address(thing, None))
                            });
                            let to = self.memory(address, &position(path));
                            self.assign(from, to);
                        }
                    }
                }
            }
            Thing::Routine(id) => {
                for (number, &param) in index.flows(id).params.iter().enumerate() {
                    let (from, to) =
                        (self.slot(address, Some(number)), self.vertex(Key::Value(id, param)));
                    self.assign(from, to);
                }
                let (from, to) =
                    (self.vertex(Key::Value(id, Flows::RESULT)), self.slot(address, None));
                self.assign(from, to);
            }
            _ => {}
        }
    }

    fn edge(&mut self, from: VertexId, to: VertexId, name: Symbol, argument: Option<Term>) {
        let graph = &mut self.out.graph;
        let argument = argument.map(|term| graph.intern(term));
        let label = graph.label(name, argument.as_slice());
        graph.add_edge(from, to, &[label]);
    }

    fn assign(&mut self, from: VertexId, to: VertexId) {
        self.edge(from, to, sym!("a"), None);
    }

    fn inside(&mut self, pointer: VertexId, path: &[Step]) -> VertexId {
        path.iter().fold(pointer, |pointer, step| match step {
            Step::Field(field) => self.vertex(Key::Field(pointer, field.name)),
            _ => pointer,
        })
    }

    fn memory(&mut self, pointer: VertexId, path: &[Step]) -> VertexId {
        let address = self.inside(pointer, path);
        self.vertex(Key::Deref(address))
    }

    /// A parameter or the result of whatever `function` points to, drawn as a field of it.
    fn slot(&mut self, function: VertexId, param: Option<usize>) -> VertexId {
        let name = param.map_or(sym!("(result)"), |number| Symbol::new(&format!("({number})")));
        self.memory(function, &[Step::named(name)])
    }

    fn value(&mut self, id: RoutineId, value: Value) -> VertexId {
        self.vertex(Key::Value(id, value))
    }

    fn flow(&mut self, id: RoutineId, flow: &Flow) {
        let (from, to) = match *flow {
            Flow::Address { to, of } => {
                let is_own = matches!(of, Thing::Local(_) | Thing::Made(_));
                let address = self.vertex(Key::Address(of, is_own.then_some(id)));
                if self.index.flows(id).values[to.index()].is_none()
                    && matches!(of, Thing::Local(_) | Thing::Global(_))
                {
                    self.vertices.insert(Key::Value(id, to), address);
                    return;
                }
                (address, self.value(id, to))
            }
            Flow::Copy { to, from } | Flow::Merge { to, from } => {
                (self.value(id, from), self.value(id, to))
            }
            Flow::Offset { to, from, ref path } => {
                let from = self.value(id, from);
                (self.inside(from, path), self.value(id, to))
            }
            Flow::Load { to, pointer, ref path } => {
                let pointer = self.value(id, pointer);
                (self.memory(pointer, path), self.value(id, to))
            }
            Flow::Store { pointer, ref path, from } => {
                let pointer = self.value(id, pointer);
                (self.value(id, from), self.memory(pointer, path))
            }
            Flow::Escape(_) | Flow::Callback(_) => return,
        };
        self.assign(from, to);
    }

    fn call(&mut self, id: RoutineId, call: &CallSite) {
        let args = call
            .args
            .iter()
            .filter(|arg| !matches!(arg.0, ArgumentKind::Keyword(_) | ArgumentKind::Spread));
        let args = args.map(|arg| arg.1);
        match call.callee {
            Callee::Routines(ref routines, receiver) => {
                self.calls += 1;
                for &callee in routines {
                    for (arg, &param) in receiver
                        .into_iter()
                        .chain(args.clone())
                        .zip(&self.index.flows(callee).params)
                    {
                        let (from, to) = (self.value(id, arg), self.value(callee, param));
                        self.edge(from, to, sym!("call"), Some(Term::Int(self.calls)));
                    }
                    let (from, to) =
                        (self.value(callee, Flows::RESULT), self.value(id, call.result));
                    self.edge(from, to, sym!("ret"), Some(Term::Int(self.calls)));
                }
            }
            Callee::Pointer(function) => {
                let function = self.value(id, function);
                for (number, arg) in args.enumerate() {
                    let (from, to) = (self.value(id, arg), self.slot(function, Some(number)));
                    self.assign(from, to);
                }
                let (from, to) = (self.slot(function, None), self.value(id, call.result));
                self.assign(from, to);
            }
            Callee::Method { .. } | Callee::Unknown | Callee::Modelled => {}
        }
    }
}
