//! For each node inside a definition, the calls that reach it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::product::{Node, NodeId};
use crate::bits::{BitRow, Word};
use crate::order::Order;

#[derive(Default)]
struct Rows {
    all: BitRow,
    /// The part of `all` that the successors have not seen.
    fresh: BitRow,
}

/// Rows flow in sweeps along a topological order, so that most reach a node together. The order
/// is renewed as edges are added, but only when the work since then has paid for it.
#[derive(Default)]
pub struct Origins {
    rows: Vec<Rows>,
    ranks: Vec<u32>,
    this_sweep: BinaryHeap<Reverse<(u32, NodeId)>>,
    next_sweep: Vec<NodeId>,
    /// The rank that the sweep is at; `None` between sweeps.
    position: Option<u32>,
    edges: usize,
    edges_when_ordered: usize,
    work_since_ordered: usize,
    copied: Vec<Word>,
    news: Vec<Word>,
}

impl Origins {
    pub fn insert(&mut self, node: NodeId, call: usize) {
        self.add(node, &[Word { index: (call / 64) as u32, bits: 1 << (call % 64) }]);
    }

    /// Takes note of a new edge.
    #[inline]
    pub fn connect(&mut self, from: NodeId, to: NodeId) {
        self.edges += 1;
        self.work_since_ordered += 1;
        if let Some(rows) = self.rows.get(from as usize).filter(|rows| !rows.all.is_empty()) {
            let mut words = std::mem::take(&mut self.copied);
            rows.all.copy_to(&mut words);
            self.add(to, &words);
            self.copied = words;
        }
    }

    /// Passes on the fresh bits of some node, and leaves them in `passed`.
    pub fn advance(&mut self, nodes: &[Node], passed: &mut Vec<Word>) -> Option<NodeId> {
        if self.this_sweep.is_empty() {
            self.start_sweep(nodes);
        }
        let Reverse((rank, node)) = self.this_sweep.pop()?;
        self.position = Some(rank);
        std::mem::take(&mut self.rows[node as usize].fresh).copy_to(passed);
        let successors = &nodes[node as usize].successors;
        self.work_since_ordered += 1 + successors.len();
        successors.iter().for_each(|&next| self.add(next, passed));
        Some(node)
    }

    fn start_sweep(&mut self, nodes: &[Node]) {
        self.position = None;
        let has_grown = self.edges > self.edges_when_ordered + self.edges_when_ordered / 8;
        if has_grown && self.work_since_ordered >= self.edges && !self.next_sweep.is_empty() {
            let successors = |node: usize| &nodes[node].successors[..];
            self.ranks =
                Order::new(nodes.len(), 0..nodes.len(), successors, |&it| it as usize).ranks;
            (self.edges_when_ordered, self.work_since_ordered) = (self.edges, 0);
        }
        while let Some(node) = self.next_sweep.pop() {
            self.this_sweep.push(Reverse((self.rank(node), node)));
        }
    }

    /// Nodes that are newer than the order come last, as they were made.
    fn rank(&self, node: NodeId) -> u32 {
        self.ranks.get(node as usize).copied().unwrap_or(node)
    }

    #[inline]
    fn add(&mut self, node: NodeId, words: &[Word]) {
        if self.rows.len() <= node as usize {
            self.rows.resize_with(node as usize + 1, Rows::default);
        }
        let Rows { all, fresh } = &mut self.rows[node as usize];
        self.news.clear();
        all.unite(words, |word| self.news.push(word));
        if self.news.is_empty() {
            return;
        }
        let is_waiting = !fresh.is_empty();
        fresh.unite(&self.news, |_| {});
        if is_waiting {
            return;
        }
        let rank = self.rank(node);
        if self.position.is_some_and(|position| position < rank) {
            self.this_sweep.push(Reverse((rank, node)));
        } else {
            self.next_sweep.push(node);
        }
    }
}
