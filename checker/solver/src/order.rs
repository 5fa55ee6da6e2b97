//! The order in which searches visit vertices: one strongly connected component after another, so
//! that a vertex outside any cycle is visited once.

use everypath_ir::graph::VertexId;
use everypath_queries::internal::Direction;

use crate::bits::Queue;
use crate::space::Space;

/// An order of the numbered nodes that some roots reach.
#[derive(Default)]
pub struct Order {
    /// Components in topological order, each in reverse postorder.
    pub nodes: Vec<u32>,
    /// By node: its place in `nodes`.
    pub ranks: Vec<u32>,
    /// By node. Components are numbered in topological order.
    pub components: Vec<u32>,
    pub component_count: usize,
}

impl Order {
    pub fn of_graph(space: &Space) -> Self {
        let roots = space.graph.start().into_iter().chain(space.vertices()).map(VertexId::index);
        let arcs = |vertex| space.arcs(VertexId::new(vertex), Direction::Forward);
        Self::new(space.graph.vertex_count(), roots, arcs, |arc| arc.to.index())
    }

    /// Tarjan's algorithm, with finished nodes on its stack so that they come out in postorder.
    pub fn new<'a, A: 'a>(
        count: usize,
        roots: impl Iterator<Item = usize>,
        arcs_of: impl Fn(usize) -> &'a [A],
        target: impl Fn(&A) -> usize,
    ) -> Self {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let (mut low, mut components) = (vec![UNSEEN; count], vec![0; count]);
        let (mut nodes, mut finished) = (Vec::with_capacity(count), Vec::new());
        let (mut open, mut clock, mut closed) = (Vec::new(), 0, 0);
        for root in roots {
            let mut next = Some(root).filter(|&root| low[root] == UNSEEN);
            loop {
                if let Some(node) = next.take() {
                    clock += 1;
                    low[node] = clock;
                    open.push((node, clock, finished.len(), arcs_of(node)));
                }
                let Some((node, number, first, arcs)) = open.last_mut() else { break };
                if let Some((arc, rest)) = arcs.split_first() {
                    if low[target(arc)] == UNSEEN {
                        next = Some(target(arc));
                    } else {
                        low[*node] = low[*node].min(low[target(arc)]);
                        *arcs = rest;
                    }
                    continue;
                }
                finished.push(*node);
                if low[*node] == *number {
                    for member in finished.drain(*first..) {
                        (low[member], components[member]) = (DONE, closed);
                        nodes.push(member as u32);
                    }
                    closed += 1;
                }
                open.pop();
            }
        }
        nodes.reverse();
        let mut ranks = low;
        for (rank, &node) in (0..).zip(&nodes) {
            ranks[node as usize] = rank;
            components[node as usize] = closed - 1 - components[node as usize];
        }
        Self { nodes, ranks, components, component_count: closed as usize }
    }

    #[inline]
    pub fn same_component(&self, a: VertexId, b: VertexId) -> bool {
        self.components[a.index()] == self.components[b.index()]
    }
}

/// A set of vertices that gives them out in the order, or in reverse when walking backwards. It
/// sweeps a component to its end before it goes back, so that what is new travels together.
pub struct Worklist<'a> {
    order: &'a Order,
    direction: Direction,
    ranks: Queue,
    last: usize,
}

impl<'a> Worklist<'a> {
    pub fn new(order: &'a Order, direction: Direction) -> Self {
        Self { order, direction, ranks: Queue::new(order.nodes.len()), last: 0 }
    }

    #[inline]
    fn turned(&self, rank: usize) -> usize {
        match self.direction {
            Direction::Forward => rank,
            Direction::Backward => self.order.nodes.len() - 1 - rank,
        }
    }

    #[inline]
    pub fn push(&mut self, vertex: VertexId) {
        self.ranks.push(self.turned(self.order.ranks[vertex.index()] as usize));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<VertexId> {
        let mut rank = self.ranks.smallest()?;
        if rank < self.last {
            let is_in_sweep =
                |&next: &usize| self.order.same_component(self.at(rank), self.at(next));
            rank = self.ranks.after(self.last).filter(is_in_sweep).unwrap_or(rank);
        }
        self.ranks.remove(rank);
        self.last = rank;
        Some(self.at(rank))
    }

    #[inline]
    fn at(&self, rank: usize) -> VertexId {
        VertexId::new(self.order.nodes[self.turned(rank)] as usize)
    }
}
