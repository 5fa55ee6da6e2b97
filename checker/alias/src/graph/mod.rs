//! The pointer expression graph, for people and for queries. `docs/alias.md` lists its labels.

mod calls;
mod memory;

use everypath_ir::graph::{Graph, Term, VertexId};
use everypath_ir::{FileId, Origin, Symbol, sym};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::answer::Expression;
use crate::ask::Analysis;
use crate::explain::{describe, describe_thing, spell, step};
use crate::flows::{Flow, Flows, Step, Thing, Value};
use crate::whole::{EMPTY, PlaceId, SetId, Whole};
use everypath_program::link::RoutineId;

/// With more flows than this, a graph for queries has its memory summed up.
const MOST_FLOWS_IN_FULL: usize = 3_000;

/// A graph whose vertices are the pointer expressions of a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PointerGraph {
    pub graph: Graph,
    names: Vec<String>,
    places: Vec<Option<everypath_program::Step>>,
    values: FxHashMap<(RoutineId, Value), VertexId>,
}

impl PointerGraph {
    /// What a vertex stands for. Two may have the same name.
    pub fn name(&self, vertex: VertexId) -> &str {
        &self.names[vertex.index()]
    }

    /// The expression that a vertex is, with its text as the message. Some vertices are only steps
    /// on the way to one.
    pub fn place(&self, vertex: VertexId) -> Option<&everypath_program::Step> {
        self.places[vertex.index()].as_ref()
    }

    /// The vertex of an expression, unless that is never a pointer.
    pub fn vertex(&self, expression: &Expression) -> Option<VertexId> {
        expression.values.iter().find_map(|value| self.values.get(value)).copied()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Value(RoutineId, Value),
    Address(Thing, Option<RoutineId>),
    Deref(VertexId),
    Field(VertexId, Symbol),
    /// In a graph whose memory is summed up: an object or a field, and what holds some of those.
    Place(PlaceId),
    Places(SetId),
    Word((u32, u64)),
}

struct Drawing<'a> {
    whole: &'a Whole<'a>,
    is_summed_up: bool,
    out: PointerGraph,
    vertices: FxHashMap<Key, VertexId>,
    /// The globals whose initial values have yet to be drawn.
    new_globals: Vec<(VertexId, Thing)>,
    fields: IndexSet<Symbol, FxBuildHasher>,
    calls: i64,
}

pub(super) fn draw(
    analysis: &Analysis<'_>,
    wanted: &dyn Fn(FileId, Symbol) -> bool,
    may_sum_up: bool,
) -> PointerGraph {
    let index = &analysis.index;
    let is_wanted = |id: &RoutineId| {
        let routine = index.linked.routine(*id);
        wanted(routine.unit.file, routine.head.name)
    };
    let routines: Vec<_> = index.routines().filter(is_wanted).collect();
    let written = routines
        .iter()
        .copied()
        .filter(|&id| index.linked.routine(id).head.origin == Origin::Source);
    let whole = analysis.whole_for(written, None);
    let size: usize = routines.iter().map(|&id| index.flows(id).flows.len()).sum();
    let (out, vertices, new_globals, fields) = Default::default();
    let is_summed_up = may_sum_up && size > MOST_FLOWS_IN_FULL;
    let mut drawing =
        Drawing { whole: &whole, is_summed_up, out, vertices, new_globals, fields, calls: 0 };
    routines.into_iter().filter(|&id| whole.runs(id)).for_each(|id| drawing.routine(id));
    drawing.finish_memory();
    drawing.out
}

impl Drawing<'_> {
    fn vertex(&mut self, key: Key) -> VertexId {
        if let Some(&known) = self.vertices.get(&key) {
            return known;
        }
        let (index, mut place) = (self.whole.index, None);
        let name = match key {
            Key::Value(id, value) => {
                place = self.expression(id, value);
                self.value_name(id, value, place.as_ref())
            }
            Key::Address(thing, maker) => {
                format!("&{}", describe_thing(index, thing, maker).replace('`', ""))
            }
            Key::Place(place) => format!("&{}", describe(self.whole, place).replace('`', "")),
            Key::Places(_) | Key::Word(_) => "memory".into(),
            Key::Deref(pointer) => {
                let pointer = self.out.name(pointer);
                pointer.strip_prefix('&').map_or_else(|| format!("*({pointer})"), str::to_owned)
            }
            Key::Field(pointer, name) => format!("&({})->{name}", self.out.name(pointer)),
        };
        let vertex = self.out.graph.add_vertex();
        self.out.names.push(name);
        self.out.places.push(place);
        self.vertices.insert(key, vertex);
        match key {
            Key::Value(id, value) => _ = self.out.values.insert((id, value), vertex),
            Key::Deref(pointer) => self.edge(pointer, vertex, sym!("d"), None),
            Key::Field(pointer, name) => {
                self.fields.insert(name);
                self.edge(pointer, vertex, sym!("f"), Some(Term::Text(name)));
            }
            Key::Address(..) | Key::Place(_) => self.edge(vertex, vertex, sym!("object"), None),
            Key::Places(_) | Key::Word(_) => self.gather(key, vertex),
        }
        if let Key::Address(global @ Thing::Global(_), _) = key {
            self.new_globals.push((vertex, global));
        }
        vertex
    }

    fn expression(&self, id: RoutineId, value: Value) -> Option<everypath_program::Step> {
        let index = self.whole.index;
        let (spelling, span) = index.flows(id).values[value.index()]?;
        Some(step(index, id, span, spell(index, id, spelling, span)))
    }

    fn value_name(
        &self,
        id: RoutineId,
        value: Value,
        place: Option<&everypath_program::Step>,
    ) -> String {
        let linked = self.whole.index.linked;
        let function = linked.routine(id).head.name;
        match place {
            _ if value == Flows::RESULT => format!("{function}: return"),
            Some(at) => format!(
                "{function}:{}: {}",
                linked.sources[at.file].line_and_column(at.span.start).0,
                at.message
            ),
            None => format!("{function}: %{}", value.index()),
        }
    }

    fn edge(&mut self, from: VertexId, to: VertexId, name: Symbol, argument: Option<Term>) {
        let graph = &mut self.out.graph;
        let argument = argument.map(|term| graph.intern(term));
        let label = graph.label(name, argument.as_slice());
        graph.add_edge(from, to, &[label]);
    }

    fn assign(&mut self, from: VertexId, to: VertexId) {
        if from != to {
            self.edge(from, to, sym!("a"), None);
        }
    }

    /// The vertex of a value, unless that is never a pointer.
    fn value(&mut self, id: RoutineId, value: Value) -> Option<VertexId> {
        (self.whole.set(id, value) != EMPTY).then(|| self.vertex(Key::Value(id, value)))
    }

    /// Makes a value what `from` is. One that has no name and no other source needs no vertex.
    fn define(&mut self, id: RoutineId, to: Value, from: VertexId, is_alone: bool) {
        if is_alone && !self.vertices.contains_key(&Key::Value(id, to)) {
            self.vertices.insert(Key::Value(id, to), from);
        } else if let Some(to) = self.value(id, to) {
            self.assign(from, to);
        }
    }

    fn routine(&mut self, id: RoutineId) {
        let flows = self.whole.index.flows(id);
        let mut sources: Vec<u32> = flows.values.iter().map(|it| u32::from(it.is_some())).collect();
        let made = flows.flows.iter().filter_map(|it| it.0.made());
        let given = flows.calls.iter().map(|call| call.result).chain([Flows::RESULT]);
        made.chain(given).for_each(|value| sources[value.index()] += 1);
        for &(flow, _) in &flows.flows {
            let is_alone = flow.made().is_some_and(|to| sources[to.index()] == 1);
            self.flow(id, flow, is_alone);
        }
        for &(to, from) in &flows.merges {
            if let Some(from) = self.value(id, from) {
                self.define(id, to, from, false);
            }
        }
        flows.byte_copies.iter().for_each(|&(to, from, _)| self.copy_bytes(id, to, from));
        if self.whole.is_open(id) {
            self.unknown_caller(id);
        }
    }

    fn flow(&mut self, id: RoutineId, flow: Flow, is_alone: bool) -> Option<()> {
        let (to, from) = match flow {
            Flow::Address { to, of } => (to, self.address(of, id)?),
            Flow::Offset { to, from, step } => (to, self.moved((id, from), to, step)?),
            Flow::Copy { to, from } | Flow::Only { to, from, .. } => (to, self.value(id, from)?),
            Flow::Load { to, pointer, .. } => (to, self.loaded(id, pointer, to)?),
            Flow::Call(number) => return self.call(id, number),
            _ => return self.change_memory(id, flow),
        };
        self.define(id, to, from, is_alone);
        Some(())
    }

    fn inside(&mut self, pointer: VertexId, step: Step) -> VertexId {
        match step {
            Step::Into(member) => self.vertex(Key::Field(pointer, member.field.name)),
            Step::Attribute(name) => self.vertex(Key::Field(pointer, name)),
            _ => pointer,
        }
    }
}
