//! Sets that flow along edges until none grows. It knows nothing of programs.
//!
//! Nodes are visited in sweeps, each after those that lead to it. From time to time that order is
//! worked out again, and the nodes of each cycle become one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use everypath_ir::index_type;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::sets::{EMPTY, SetId, Sets};
use everypath_program::components::{Scratch, components};

index_type! {
    pub(crate) Node
}

struct NodeData {
    /// The node that stands for it, which is itself unless it was in a cycle.
    leader: Node,
    rank: u32,
    set: SetId,
    /// What it has been given since it was last visited.
    incoming: SmallVec<[SetId; 4]>,
    successors: SmallVec<[Node; 4]>,
    watchers: SmallVec<[u32; 4]>,
}

/// `W` is what the user wants done when a node grows.
pub(super) struct Network<W> {
    pub sets: Sets,
    nodes: Vec<NodeData>,
    edges: FxHashSet<(Node, Node)>,
    /// Each with its node, and the set that it was last told of.
    watchers: Vec<(W, Node, SetId)>,
    woken: Vec<u32>,
    /// The nodes with something incoming, for the next sweep.
    waiting: Vec<Node>,
    steps_since_ranking: usize,
}

impl<W: Copy> Network<W> {
    pub fn new() -> Self {
        let (sets, nodes, edges, watchers, woken, waiting) = Default::default();
        Self { sets, nodes, edges, watchers, woken, waiting, steps_since_ranking: 0 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&mut self) -> Node {
        let (leader, rank) = (Node::new(self.nodes.len()), self.nodes.len() as u32);
        let (incoming, successors, watchers) = Default::default();
        self.nodes.push(NodeData { leader, rank, set: EMPTY, incoming, successors, watchers });
        // Its rank is a guess.
        self.steps_since_ranking += 1;
        leader
    }

    fn leader(&self, node: Node) -> Node {
        self.nodes[node.index()].leader
    }

    pub fn set(&self, node: Node) -> SetId {
        self.nodes[self.leader(node).index()].set
    }

    pub fn add(&mut self, node: Node, set: SetId) {
        let node = self.leader(node);
        if self.give(node, set) {
            self.waiting.push(node);
        }
    }

    /// Whether the node was not waiting and now is.
    fn give(&mut self, leader: Node, set: SetId) -> bool {
        let data = &mut self.nodes[leader.index()];
        if set == EMPTY || set == data.set || data.incoming.last() == Some(&set) {
            return false;
        }
        data.incoming.push(set);
        data.incoming.len() == 1
    }

    /// Whether the edge is new.
    pub fn connect(&mut self, from: Node, to: Node) -> bool {
        if from == to || !self.edges.insert((from, to)) {
            return false;
        }
        let from = self.leader(from);
        self.nodes[from.index()].successors.push(to);
        self.add(to, self.nodes[from.index()].set);
        true
    }

    pub fn watch(&mut self, node: Node, watcher: W) {
        let (number, leader) = (self.watchers.len() as u32, self.leader(node));
        self.watchers.push((watcher, node, EMPTY));
        self.nodes[leader.index()].watchers.push(number);
        self.woken.push(number);
    }

    /// Runs one sweep, and gives each watcher whose node has grown, with that node and its new
    /// members. `None` once nothing is left to do.
    pub fn sweep(&mut self) -> Option<Vec<(W, Node, SetId)>> {
        if self.waiting.is_empty() && self.woken.is_empty() {
            return None;
        }
        if self.steps_since_ranking > self.nodes.len() / 2 {
            self.rank();
        }
        let ranked = |nodes: &[NodeData], node: Node| Reverse((nodes[node.index()].rank, node));
        let mut heap: BinaryHeap<_> =
            self.waiting.drain(..).map(|it| ranked(&self.nodes, it)).collect();
        let mut given = Vec::new();
        while let Some(Reverse((rank, node))) = heap.pop() {
            let data = &mut self.nodes[node.index()];
            given.clear();
            given.extend(std::mem::take(&mut data.incoming));
            let new = self.sets.union_of(&mut given);
            let set = self.sets.union(data.set, new);
            if std::mem::replace(&mut data.set, set) == set {
                continue;
            }
            self.woken.extend(&data.watchers);
            self.steps_since_ranking += 1;
            for position in 0..data.successors.len() {
                let next = self.leader(self.nodes[node.index()].successors[position]);
                if !self.give(next, set) {
                    continue;
                }
                if self.nodes[next.index()].rank > rank {
                    heap.push(ranked(&self.nodes, next));
                } else {
                    self.waiting.push(next);
                }
            }
        }
        let mut grown = Vec::new();
        for number in std::mem::take(&mut self.woken) {
            let (watcher, node, seen) = self.watchers[number as usize];
            let set = self.set(node);
            if set != seen {
                self.watchers[number as usize].2 = set;
                grown.push((watcher, node, self.sets.without(set, seen)));
            }
        }
        Some(grown)
    }

    fn rank(&mut self) {
        self.steps_since_ranking = 0;
        let count = self.nodes.len();
        let leaders = (0..count).rev().filter(|&node| self.nodes[node].leader.index() == node);
        let successors =
            |node: usize| self.nodes[node].successors.iter().map(|&it| self.leader(it).index());
        let cycles = components(leaders, &mut Scratch::new(count), successors);
        for (rank, cycle) in (0..).zip(cycles.iter().rev()) {
            self.nodes[cycle[0]].rank = rank;
            cycle[1..].iter().for_each(|&member| self.absorb(Node::new(cycle[0]), member));
        }
        for node in 0..count {
            self.nodes[node].leader = self.leader(self.nodes[node].leader);
        }
        for cycle in cycles.iter().filter(|cycle| cycle.len() > 1) {
            let mut successors = std::mem::take(&mut self.nodes[cycle[0]].successors);
            successors.iter_mut().for_each(|next| *next = self.leader(*next));
            successors.retain(|next| next.index() != cycle[0]);
            successors.sort_unstable();
            successors.dedup();
            // All must hear of the whole set again, as some have heard only of a member's.
            let data = &mut self.nodes[cycle[0]];
            data.incoming.push(std::mem::replace(&mut data.set, EMPTY));
            data.successors = successors;
            self.waiting.push(Node::new(cycle[0]));
        }
        let nodes = &self.nodes;
        self.waiting.retain(|node| nodes[node.index()].leader == *node);
    }

    fn absorb(&mut self, leader: Node, member: usize) {
        let [kept, gone] =
            self.nodes.get_disjoint_mut([leader.index(), member]).expect("two nodes");
        gone.leader = leader;
        kept.incoming.push(gone.set);
        kept.incoming.extend(std::mem::take(&mut gone.incoming));
        kept.successors.extend(std::mem::take(&mut gone.successors));
        kept.watchers.extend(std::mem::take(&mut gone.watchers));
    }

    /// The sets, and that of each node.
    pub fn finish(self) -> (Sets, Vec<SetId>) {
        let of_nodes = (0..self.nodes.len()).map(|node| self.set(Node::new(node))).collect();
        (self.sets, of_nodes)
    }
}
