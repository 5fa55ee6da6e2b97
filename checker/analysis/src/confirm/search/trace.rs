//! Records a thread's path, and keeps of it the steps that explain the match.

use everypath_ir::{BlockId, Span, Terminator, index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Search;
use super::state::{State, Thread};
use crate::confirm::summary::{Phase, Trace, TraceStep, Turn, What};

index_type! {
    /// A step in [`Traces`].
    pub(super) NodeId
}

/// How many blocks are looked at to decide whether a branch matters.
const HORIZON: usize = 128;
/// How many branches of one function a trace shows; the last ones.
const MOST_TURNS: usize = 6;
/// A longer trace loses its middle.
const LONGEST: usize = 48;

/// The paths of all threads, as a tree.
#[derive(Default)]
pub(super) struct Traces {
    nodes: Vec<Node>,
    /// For each machine and seed, the blocks in which a path left the pattern.
    endings: FxHashMap<(usize, Span), FxHashSet<usize>>,
    /// Those for which a path left it over an element at an unknown index.
    pub blind_writes: FxHashSet<(usize, Span)>,
}

struct Node {
    parent: Option<NodeId>,
    position: usize,
    entry: Entry,
}

enum Entry {
    Step(Span, Box<What>),
    Turn { span: Span, turn: Turn, avoided: SmallVec<[BlockId; 4]>, was_open: bool },
    Callee(Trace),
}

impl Traces {
    pub fn note_ending(&mut self, thread: &Thread, position: usize) {
        self.endings.entry((thread.machine, thread.seed)).or_default().insert(position);
    }

    pub fn has_endings(&self, thread: &Thread) -> bool {
        self.endings.contains_key(&(thread.machine, thread.seed))
    }

    fn push(&mut self, parent: Option<NodeId>, position: usize, entry: Entry) -> Option<NodeId> {
        self.nodes.push(Node { parent, position, entry });
        Some(NodeId::new(self.nodes.len() - 1))
    }
}

impl Search<'_> {
    pub(super) fn record(&mut self, thread: &mut Thread, what: What) {
        thread.trace =
            self.traces.push(thread.trace, self.position, Entry::Step(self.span, what.into()));
    }

    pub(super) fn splice(&mut self, thread: &mut Thread, trace: &Trace) {
        thread.trace = self.traces.push(thread.trace, self.position, Entry::Callee(trace.clone()));
    }

    /// `was_open` if the path's facts allowed the `avoided` blocks too.
    pub(super) fn turn(
        &mut self,
        state: &mut State,
        turn: Turn,
        avoided: &[BlockId],
        was_open: bool,
    ) {
        for thread in state.threads.iter_mut().filter(|it| it.phase == Phase::Running) {
            let entry = Entry::Turn { span: self.span, turn, avoided: avoided.into(), was_open };
            thread.trace = self.traces.push(thread.trace, self.position, entry);
        }
    }

    /// The branch that picks the block in hand, as the start of a path.
    pub(super) fn guard_of_seed(&mut self) -> Option<NodeId> {
        let node = &self.shape.order[self.position];
        let from = self.shape.position(node.sole_predecessor?)?;
        let block = self.routine.body.block(self.shape.order[from].block);
        let Terminator::Branch { then, otherwise, .. } = block.end else { return None };
        let is_guard = then == node.block
            && self.shape.order[from].loop_end.is_none()
            && self.is_guard(&[otherwise], from, self.position);
        let step = || Entry::Step(block.end_span, What::Turn(Turn::Condition(true)).into());
        is_guard.then(|| self.traces.push(None, self.position, step()))?
    }

    /// With `is_partial`, a path on which nothing happened gives no steps at all.
    pub(super) fn trace(&self, thread: &Thread, is_partial: bool) -> Trace {
        let endings = self.traces.endings.get(&(thread.machine, thread.seed));
        let path = std::iter::successors(thread.trace, |it| self.traces.nodes[it.index()].parent);
        let (mut steps, mut later, mut turns) = (Vec::<TraceStep>::new(), FxHashSet::default(), 0);
        // The block of the step that the next branch back may have led to.
        let mut unexplained = None;
        let step = |span, what| TraceStep { routine: self.id, span, what };
        for node in path.map(|id| &self.traces.nodes[id.index()]) {
            match &node.entry {
                Entry::Callee(trace) => steps.extend(trace.iter().rev().cloned()),
                Entry::Step(span, what) => {
                    steps.push(step(*span, (**what).clone()));
                    unexplained = Some(node.position).filter(|_| !matches!(**what, What::Returns));
                }
                Entry::Turn { span, turn, avoided, was_open } => {
                    let is_repeated =
                        || steps.iter().any(|it| it.span == *span && it.routine == self.id);
                    let avoids_ending = || {
                        endings
                            .is_some_and(|ends| self.leads_to(avoided, node.position, &later, ends))
                    };
                    let guards = unexplained.take().is_some_and(|target| {
                        *was_open && self.is_guard(avoided, node.position, target)
                    });
                    if turns < MOST_TURNS
                        && (*turn == Turn::Raises || guards || avoids_ending())
                        && !is_repeated()
                    {
                        steps.push(step(*span, What::Turn(*turn)));
                        turns += 1;
                    }
                }
            }
            later.insert(node.position);
        }
        if is_partial && steps.iter().all(|it| matches!(it.what, What::Returns)) {
            steps.clear();
        }
        if steps.len() > LONGEST {
            steps.drain(LONGEST / 2..steps.len() - LONGEST / 2);
        }
        steps.into_iter().rev().collect()
    }

    /// Whether the branch picks `target`, rather than passing an early exit on the way to it.
    fn is_guard(&self, avoided: &[BlockId], from: usize, target: usize) -> bool {
        let is_direct =
            self.shape.order[target].sole_predecessor == Some(self.shape.order[from].block);
        is_direct && avoided.iter().filter_map(|it| self.shape.position(*it)).all(|it| it > target)
    }

    /// Whether control can get from `starts` to one of `goals` off the path itself.
    fn leads_to(
        &self,
        starts: &[BlockId],
        from: usize,
        path: &FxHashSet<usize>,
        goals: &FxHashSet<usize>,
    ) -> bool {
        let mut seen: SmallVec<[usize; 16]> =
            starts.iter().filter_map(|it| self.shape.position(*it)).collect();
        let mut next = 0;
        while let Some(&position) = seen.get(next).filter(|_| next < HORIZON) {
            next += 1;
            if path.contains(&position) || position == from {
                continue;
            }
            if goals.contains(&position) {
                return true;
            }
            let targets = self.routine.body.block(self.shape.order[position].block).end.targets();
            for target in targets.into_iter().filter_map(|it| self.shape.position(it)) {
                if !seen.contains(&target) {
                    seen.push(target);
                }
            }
        }
        false
    }
}
