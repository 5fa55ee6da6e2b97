//! A graph as the searches see it: its values numbered in one range, and indices made on demand.

use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;

use everypath_ir::Symbol;
use everypath_ir::graph::{EdgeId, Graph, Term, TermId, VertexId};
use everypath_queries::automaton::Comparison;
use everypath_queries::internal::{Arg, Direction, Place};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::condition::Then;
use crate::order::Order;
use crate::table::Groups;

/// What a variable stands for in an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Vertex(VertexId),
    Int(i64),
    Text(Symbol),
    /// A name with arguments of its own, in the graph that was queried.
    Compound(TermId),
}

impl Value {
    /// Values of different kinds are unequal and have no order.
    pub(crate) fn compare(self, op: Comparison, other: Self) -> bool {
        let order = self.cmp(&other);
        let is_ordered = std::mem::discriminant(&self) == std::mem::discriminant(&other)
            && !matches!(self, Self::Compound(_));
        match op {
            Comparison::Eq => order == Ordering::Equal,
            Comparison::Ne => order != Ordering::Equal,
            Comparison::Lt => is_ordered && order.is_lt(),
            Comparison::Le => is_ordered && order.is_le(),
            Comparison::Gt => is_ordered && order.is_gt(),
            Comparison::Ge => is_ordered && order.is_ge(),
        }
    }

    pub(crate) fn of_term(graph: &Graph, term: TermId) -> Self {
        match graph.term(term) {
            Term::Text(text) => Self::Text(*text),
            Term::Int(value) => Self::Int(*value),
            Term::Apply(..) => Self::Compound(term),
        }
    }

    pub(crate) fn of_literal(arg: &Arg) -> Option<Self> {
        match arg {
            Arg::Int(value) => Some(Self::Int(*value)),
            Arg::Text(text) => Some(Self::Text(*text)),
            _ => None,
        }
    }
}

everypath_ir::index_type! {
    /// A value or an edge of one [`Space`].
    pub Cell
}

impl Cell {
    pub const UNBOUND: Self = Self::new(0);
    /// Stands for all the values that no label has.
    pub const OTHER: Self = Self::new(1);
    const FIRST: usize = 2;
}

/// An edge as seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub edge: EdgeId,
    pub to: VertexId,
}

pub struct Space<'g> {
    pub graph: &'g Graph,
    /// Whether some edge has no label.
    pub has_blanks: bool,
    first_vertex: usize,
    first_edge: usize,
    first_extra: usize,
    /// Label names and literals that are no term of the graph.
    extras: RefCell<IndexSet<Value, FxBuildHasher>>,
    arcs: [OnceCell<Groups<Arc>>; 2],
    vertex_labels: OnceCell<Groups<TermId>>,
    order: OnceCell<Order>,
}

impl<'g> Space<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let first_vertex = Cell::FIRST + graph.term_count();
        let first_edge = first_vertex + graph.vertex_count();
        Self {
            graph,
            has_blanks: graph.edges().any(|edge| graph.labels(edge).is_empty()),
            first_vertex,
            first_edge,
            first_extra: first_edge + graph.edges().len(),
            extras: RefCell::default(),
            arcs: Default::default(),
            vertex_labels: OnceCell::new(),
            order: OnceCell::new(),
        }
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + Clone + use<> {
        (0..self.graph.vertex_count()).map(VertexId::new)
    }

    /// Where an edge starts and ends when it is walked this way.
    #[inline]
    pub fn ends(&self, edge: EdgeId, direction: Direction) -> (VertexId, VertexId) {
        let (source, target) = self.graph.ends(edge);
        if direction == Direction::Forward { (source, target) } else { (target, source) }
    }

    #[inline]
    pub fn arcs(&self, from: VertexId, direction: Direction) -> &[Arc] {
        let arcs = self.arcs[direction as usize].get_or_init(|| {
            let arcs = (0..self.graph.edges().len()).map(EdgeId::new).map(|edge| {
                let (from, to) = self.ends(edge, direction);
                (from.index() as u32, Arc { edge, to })
            });
            Groups::new(self.graph.vertex_count(), arcs)
        });
        arcs.get(from.index())
    }

    pub fn vertex_labels(&self, vertex: VertexId) -> &[TermId] {
        let labels = self.vertex_labels.get_or_init(|| {
            let labels = self.graph.vertex_labels().iter();
            let labels = labels.map(|&(vertex, label)| (vertex.index() as u32, label));
            Groups::new(self.graph.vertex_count(), labels)
        });
        labels.get(vertex.index())
    }

    pub fn order(&self) -> &Order {
        self.order.get_or_init(|| Order::of_graph(self))
    }

    /// The vertex that a place means in a row, if any.
    #[inline]
    pub fn place(&self, place: Place, row: &[Cell]) -> Option<VertexId> {
        match place {
            Place::Start => self.graph.start(),
            Place::End => self.graph.end(),
            Place::Variable(var) => self.as_vertex(row[var]),
        }
    }

    /// Calls `then` if `place` is at `vertex`, or is a variable that can be bound to it.
    #[inline]
    pub fn settle(&self, place: Place, vertex: VertexId, row: &mut [Cell], then: Then) {
        match place {
            Place::Variable(var) if row[var] == Cell::UNBOUND => {
                row[var] = self.vertex_cell(vertex);
                then(row);
                row[var] = Cell::UNBOUND;
            }
            _ if self.place(place, row) == Some(vertex) => then(row),
            _ => {}
        }
    }

    #[inline]
    pub fn term_cell(&self, term: TermId) -> Cell {
        Cell::new(Cell::FIRST + term.index())
    }

    #[inline]
    pub fn vertex_cell(&self, vertex: VertexId) -> Cell {
        Cell::new(self.first_vertex + vertex.index())
    }

    #[inline]
    pub fn edge_cell(&self, edge: EdgeId) -> Cell {
        Cell::new(self.first_edge + edge.index())
    }

    pub fn cell(&self, value: Value) -> Cell {
        let term = match value {
            Value::Vertex(vertex) => return self.vertex_cell(vertex),
            Value::Compound(term) => Some(term),
            Value::Int(value) => self.graph.find(&Term::Int(value)),
            Value::Text(text) => self.graph.find(&Term::Text(text)),
        };
        let extra = || Cell::new(self.first_extra + self.extras.borrow_mut().insert_full(value).0);
        term.map_or_else(extra, |term| self.term_cell(term))
    }

    #[inline]
    pub fn as_vertex(&self, cell: Cell) -> Option<VertexId> {
        let is_vertex = (self.first_vertex..self.first_edge).contains(&cell.index());
        is_vertex.then(|| VertexId::new(cell.index() - self.first_vertex))
    }

    pub fn as_edge(&self, cell: Cell) -> Option<EdgeId> {
        let is_edge = (self.first_edge..self.first_extra).contains(&cell.index());
        is_edge.then(|| EdgeId::new(cell.index() - self.first_edge))
    }

    pub fn value(&self, cell: Cell) -> Option<Value> {
        if let Some(extra) = cell.index().checked_sub(self.first_extra) {
            return Some(self.extras.borrow()[extra]);
        }
        if cell.index() >= self.first_vertex {
            return self.as_vertex(cell).map(Value::Vertex);
        }
        let term = TermId::new(cell.index().checked_sub(Cell::FIRST)?);
        Some(Value::of_term(self.graph, term))
    }

    /// Whether a constraint holds in a row that binds its variables.
    pub fn compare(&self, left: &Arg, op: Comparison, right: &Arg, row: &[Cell]) -> bool {
        let value = |arg: &Arg| match arg {
            Arg::Variable(var) => self.value(row[*var]),
            literal => Value::of_literal(literal),
        };
        value(left).zip(value(right)).is_some_and(|(left, right)| left.compare(op, right))
    }
}
