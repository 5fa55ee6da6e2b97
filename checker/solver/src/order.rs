//! The order in which searches visit vertices: one strongly connected component after another, so
//! that a vertex outside any cycle is visited once.

use everypath_ir::graph::VertexId;
use everypath_queries::internal::Direction;

use crate::space::Space;

pub struct Order {
    /// Components in topological order, each in reverse postorder.
    vertices: Vec<VertexId>,
    ranks: Vec<u32>,
    components: Vec<u32>,
}

impl Order {
    /// Tarjan's algorithm, with finished vertices on its stack so that they come out in postorder.
    pub fn new(space: &Space) -> Self {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let count = space.graph.vertex_count();
        let (mut low, mut components) = (vec![UNSEEN; count], vec![0; count]);
        let (mut vertices, mut finished) = (Vec::with_capacity(count), Vec::<VertexId>::new());
        let (mut open, mut clock) = (Vec::new(), 0);
        for root in space.graph.start().into_iter().chain(space.vertices()) {
            let mut next = Some(root).filter(|root| low[root.index()] == UNSEEN);
            loop {
                if let Some(vertex) = next.take() {
                    clock += 1;
                    low[vertex.index()] = clock;
                    let arcs = space.arcs(vertex, Direction::Forward);
                    open.push((vertex, clock, finished.len(), arcs));
                }
                let Some((vertex, number, first, arcs)) = open.last_mut() else { break };
                if let Some((arc, rest)) = arcs.split_first() {
                    if low[arc.to.index()] == UNSEEN {
                        next = Some(arc.to);
                    } else {
                        low[vertex.index()] = low[vertex.index()].min(low[arc.to.index()]);
                        *arcs = rest;
                    }
                    continue;
                }
                finished.push(*vertex);
                if low[vertex.index()] == *number {
                    for member in finished.drain(*first..) {
                        (low[member.index()], components[member.index()]) = (DONE, *number);
                        vertices.push(member);
                    }
                }
                open.pop();
            }
        }
        vertices.reverse();
        let mut ranks = low;
        (0..).zip(&vertices).for_each(|(rank, vertex)| ranks[vertex.index()] = rank);
        Self { vertices, ranks, components }
    }

    #[inline]
    pub fn same_component(&self, a: VertexId, b: VertexId) -> bool {
        self.components[a.index()] == self.components[b.index()]
    }
}

/// A set of vertices that gives out the first in the order, or the last when walking backwards.
pub struct Worklist<'a> {
    order: &'a Order,
    direction: Direction,
    words: Vec<u64>,
    /// A bit for each of `words` that is not zero.
    summary: Vec<u64>,
    /// No earlier word of `summary` has a bit.
    first: usize,
}

impl<'a> Worklist<'a> {
    pub fn new(order: &'a Order, direction: Direction) -> Self {
        let words = vec![0; order.vertices.len().div_ceil(64)];
        let summary = vec![0; words.len().div_ceil(64)];
        Self { order, direction, first: summary.len(), words, summary }
    }

    #[inline]
    fn turned(&self, rank: usize) -> usize {
        match self.direction {
            Direction::Forward => rank,
            Direction::Backward => self.order.vertices.len() - 1 - rank,
        }
    }

    #[inline]
    pub fn push(&mut self, vertex: VertexId) {
        let rank = self.turned(self.order.ranks[vertex.index()] as usize);
        self.words[rank / 64] |= 1 << (rank % 64);
        self.summary[rank / 4096] |= 1 << (rank / 64 % 64);
        self.first = self.first.min(rank / 4096);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<VertexId> {
        while *self.summary.get(self.first)? == 0 {
            self.first += 1;
        }
        let word = self.first * 64 + self.summary[self.first].trailing_zeros() as usize;
        let rank = word * 64 + self.words[word].trailing_zeros() as usize;
        self.words[word] &= self.words[word] - 1;
        if self.words[word] == 0 {
            self.summary[self.first] &= self.summary[self.first] - 1;
        }
        Some(self.order.vertices[self.turned(rank)])
    }
}
