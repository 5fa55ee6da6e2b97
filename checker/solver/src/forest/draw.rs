//! Draws paths or derivations from a forest, one length after another.
//!
//! The lengths that each node can have are worked out bottom-up, as far as needed. Going down from
//! the root with an exact length then meets no dead end, and only finitely many results.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Extent, Forest, Kind, Packed, Tree};
use crate::PathStep;
use crate::table::Groups;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Flat,
    Nested,
}

/// A sequence of children: 0 is the empty one, and any other is one more than its link's number.
/// Equal sequences have equal numbers.
type Sequence = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Child {
    Edge(PathStep),
    Call(Extent, Sequence),
}

pub struct Drawing {
    forest: Forest,
    shape: Shape,
    /// By node: the nodes that are derived from it, and how.
    parents: Groups<(usize, Packed)>,
    /// By node, ascending.
    lengths: Vec<Vec<u64>>,
    /// By length: the nodes that can have it, and do not know yet.
    upcoming: BTreeMap<u64, Vec<usize>>,
    links: IndexSet<(Sequence, Child), FxBuildHasher>,
    /// No list is made longer than this, which grows with what has been asked for.
    cap: usize,
    known: FxHashMap<(usize, u64), Rc<[Sequence]>>,
    /// The length at hand, while it may have more to give.
    length: Option<u64>,
    given: FxHashSet<Sequence>,
    ready: Vec<Sequence>,
}

impl Iterator for Drawing {
    type Item = Vec<Tree>;

    fn next(&mut self) -> Option<Vec<Tree>> {
        while self.ready.is_empty() {
            let length = match self.length {
                Some(length) => {
                    self.cap = self.cap.saturating_mul(4);
                    self.known.clear();
                    length
                }
                None => self.next_length()?,
            };
            let found = self.sequences(0, length);
            self.length = (found.len() >= self.cap).then_some(length);
            self.ready.extend(found.iter().rev().filter(|&&sequence| self.given.insert(sequence)));
        }
        self.ready.pop().map(|sequence| self.trees(sequence))
    }
}

/// Runs `work` with room on the stack, since a long path is a deep derivation.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 2 << 20, work)
}

impl Drawing {
    pub fn new(forest: Forest, shape: Shape) -> Self {
        let (mut uses, mut leaves) = (Vec::new(), Vec::new());
        for (parent, node) in forest.nodes.iter().enumerate() {
            for &packed in &node.options {
                let mut is_child = |child: usize| uses.push((child as u32, (parent, packed)));
                match packed {
                    Packed::Empty => leaves.push(parent),
                    Packed::Same(child) | Packed::Edge(child, _) => is_child(child),
                    Packed::Call(left, right) => [left, right].into_iter().for_each(is_child),
                }
            }
        }
        Self {
            parents: Groups::new(forest.nodes.len(), uses.iter().copied()),
            lengths: vec![Vec::new(); forest.nodes.len()],
            upcoming: BTreeMap::from([(0, leaves)]),
            forest,
            shape,
            links: IndexSet::default(),
            cap: 2,
            known: FxHashMap::default(),
            length: None,
            given: FxHashSet::default(),
            ready: Vec::new(),
        }
    }

    /// The next length that the root can have.
    fn next_length(&mut self) -> Option<u64> {
        loop {
            let (length, mut nodes) = self.upcoming.pop_first()?;
            while let Some(node) = nodes.pop() {
                if self.lengths[node].last() == Some(&length) {
                    continue;
                }
                self.lengths[node].push(length);
                for &(parent, packed) in self.parents.get(node) {
                    let rests = match packed {
                        Packed::Call(left, right) => {
                            &self.lengths[if node == left { right } else { left }][..]
                        }
                        Packed::Edge(..) => &[1],
                        Packed::Empty | Packed::Same(_) => &[0],
                    };
                    for &rest in rests {
                        let level = if rest == 0 {
                            &mut nodes
                        } else {
                            self.upcoming.entry(length + rest).or_default()
                        };
                        level.push(parent);
                    }
                }
            }
            if self.lengths[0].last() == Some(&length) {
                return Some(length);
            }
        }
    }

    fn has(&self, node: usize, length: u64) -> bool {
        self.lengths[node].binary_search(&length).is_ok()
    }

    fn sequences(&mut self, node: usize, length: u64) -> Rc<[Sequence]> {
        if let Some(known) = self.known.get(&(node, length)) {
            return Rc::clone(known);
        }
        let found = self.expand(node, length, &mut FxHashSet::default());
        self.known.insert((node, length), Rc::clone(&found));
        found
    }

    /// `open` has the nodes that are being expanded at this same length, and so would be a circle.
    fn expand(&mut self, node: usize, length: u64, open: &mut FxHashSet<usize>) -> Rc<[Sequence]> {
        if self.shape == Shape::Flat && length == 0 {
            return Rc::new([0]);
        }
        if !open.insert(node) {
            return Rc::new([]);
        }
        let (forest, mut found) = (self.forest.clone(), IndexSet::<_, FxBuildHasher>::default());
        for &packed in &forest.nodes[node].options {
            if found.len() < self.cap {
                with_stack(|| self.unpack(packed, length, open, &mut found));
            }
        }
        // A flat path needs one way to a node, and a derivation every way.
        if self.shape == Shape::Nested {
            open.remove(&node);
        }
        found.into_iter().take(self.cap).collect()
    }

    fn unpack(
        &mut self,
        packed: Packed,
        length: u64,
        open: &mut FxHashSet<usize>,
        found: &mut IndexSet<Sequence, FxBuildHasher>,
    ) {
        let mut part = |this: &mut Self, node, own| match this.has(node, own) {
            false => Rc::from([]),
            true if own == length => this.expand(node, own, open),
            true => this.sequences(node, own),
        };
        match packed {
            Packed::Empty => found.extend((length == 0).then_some(0)),
            Packed::Same(child) => found.extend(part(self, child, length).iter()),
            Packed::Edge(_, _) if length == 0 => {}
            Packed::Edge(before, step) => {
                let befores = part(self, before, length - 1);
                found.extend(befores.iter().map(|&before| self.link(before, Child::Edge(step))));
            }
            Packed::Call(before, call) => {
                for index in 0..self.lengths[call].partition_point(|&own| own <= length) {
                    let own = self.lengths[call][index];
                    if found.len() >= self.cap || !self.has(before, length - own) {
                        continue;
                    }
                    let (befores, bodies) =
                        (part(self, before, length - own), part(self, call, own));
                    let pairs =
                        befores.iter().flat_map(|&it| bodies.iter().map(move |&body| (it, body)));
                    found.extend(pairs.take(self.cap).map(|(it, body)| self.after(it, call, body)));
                }
            }
        }
    }

    fn link(&mut self, before: Sequence, child: Child) -> Sequence {
        self.links.insert_full((before, child)).0 + 1
    }

    fn after(&mut self, before: Sequence, call: usize, body: Sequence) -> Sequence {
        match (self.shape, self.forest.nodes[call].kind) {
            (Shape::Nested, Kind::Symbol(extent)) => self.link(before, Child::Call(extent, body)),
            _ if before == 0 => body,
            _ => self.children(body).into_iter().fold(before, |all, child| self.link(all, child)),
        }
    }

    fn children(&self, mut sequence: Sequence) -> Vec<Child> {
        let mut children = Vec::new();
        while let Some(link) = sequence.checked_sub(1) {
            children.push(self.links[link].1);
            sequence = self.links[link].0;
        }
        children.reverse();
        children
    }

    fn trees(&self, sequence: Sequence) -> Vec<Tree> {
        let tree = |child| match child {
            Child::Edge(step) => Tree::Edge(step),
            Child::Call(Extent { name, from, to }, body) => {
                Tree::Call { name, from, to, children: with_stack(|| self.trees(body)) }
            }
        };
        self.children(sequence).into_iter().map(tree).collect()
    }
}
