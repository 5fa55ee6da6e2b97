//! How a walk got to each of its items by a shortest way: Knuth's generalisation of Dijkstra's
//! algorithm, in which an item's length counts from the entry of its own call.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use everypath_ir::Symbol;
use everypath_ir::graph::EdgeId;
use everypath_queries::internal::{Direction, Step};

/// One labelled edge of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PathStep {
    pub edge: EdgeId,
    /// Whether the path takes it from its target to its source.
    pub backward: bool,
    /// Whether it is the edge that a rule reports.
    pub reported: bool,
    /// The text after `as`.
    pub note: Option<Symbol>,
    /// On the reported edge of a protocol: what kind of violation it is.
    pub message: Option<Symbol>,
}

impl PathStep {
    pub(crate) fn new(edge: EdgeId, step: &Step) -> Self {
        let (backward, reported) = (step.direction == Direction::Backward, step.reported.is_some());
        Self { edge, backward, reported, note: step.note, message: step.message }
    }
}

/// Why an item holds. The numbers are other items.
#[derive(Clone, Copy, Debug)]
pub enum Cause<'a> {
    Start,
    After(u32),
    Step(u32, EdgeId, &'a Step),
    /// The item that made a call, and the one at which the call ended.
    Return(u32, u32),
}

#[derive(Default)]
pub struct Trace<'a> {
    best: Vec<(u64, Cause<'a>)>,
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// Every cause of every item, if a forest is wanted.
    pub all: Option<Vec<(u32, Cause<'a>)>>,
}

impl<'a> Trace<'a> {
    pub fn of_everything() -> Self {
        Self { all: Some(Vec::new()), ..Self::default() }
    }

    /// In labelled edges.
    pub fn length(&self, item: usize) -> u64 {
        self.best[item].0
    }

    /// Items are numbered in the order in which they are first offered.
    pub fn offer(&mut self, item: usize, cause: Cause<'a>) {
        if let Some(all) = &mut self.all {
            all.push((item as u32, cause));
        }
        let of = |item: u32| self.length(item as usize);
        let length = match cause {
            Cause::Start => 0,
            Cause::After(before) => of(before),
            Cause::Step(before, ..) => of(before).saturating_add(1),
            Cause::Return(caller, callee) => of(caller).saturating_add(of(callee)),
        };
        match self.best.get_mut(item) {
            Some(known) if known.0 <= length => return,
            Some(known) => *known = (length, cause),
            None => self.best.push((length, cause)),
        }
        self.queue.push(Reverse((length, item)));
    }

    pub fn pop(&mut self) -> Option<usize> {
        std::iter::from_fn(|| self.queue.pop())
            .find(|Reverse((length, item))| self.best[*item].0 == *length)
            .map(|Reverse((_, item))| item)
    }

    /// A shortest path to an item that has been popped.
    pub fn path(&self, item: usize) -> Vec<PathStep> {
        let (mut steps, mut pending) = (Vec::new(), vec![item as u32]);
        while let Some(item) = pending.pop() {
            match self.best[item as usize] {
                (0, _) | (_, Cause::Start) => {}
                (_, Cause::After(before)) => pending.push(before),
                (_, Cause::Step(before, edge, step)) => {
                    steps.push(PathStep::new(edge, step));
                    pending.push(before);
                }
                (_, Cause::Return(caller, callee)) => pending.extend([caller, callee]),
            }
        }
        steps.reverse();
        steps
    }
}
