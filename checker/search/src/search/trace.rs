//! Records a thread's path, and keeps of it the steps that explain the match.

use everypath_ir::{BlockId, Span, Terminator, index_type};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Search;
use super::state::{State, Thread};
use crate::domain::range::Range;
use crate::domain::terms::Val;
use crate::summary::{Guess, Guesses, Phase, Trace, TraceStep, Turn, What};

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
    endings: FxHashMap<(usize, Span), FixedBitSet>,
    /// Those for which a path left it over an element at an unknown index.
    pub blind_writes: FxHashSet<(usize, Span)>,
}

pub(super) struct Node {
    parent: Option<NodeId>,
    pub position: usize,
    pub entry: Entry,
}

pub(super) enum Entry {
    Step(Span, Box<What>),
    Turn(Taken),
    Callee(Trace),
    /// One that a callee made.
    Guess(Box<Guess>),
}

/// One side of a branch.
pub(super) struct Taken {
    pub turn: Turn,
    /// The position that it leads to.
    pub target: usize,
    pub avoided: SmallVec<[BlockId; 4]>,
    /// `None` if the path's facts allowed nothing else.
    pub assumed: Option<Assumed>,
    span: Span,
}

/// What a side of a branch takes to be true.
#[derive(Clone, Copy)]
pub(super) struct Assumed {
    pub value: Val,
    pub range: Range,
    /// What is left are a few values that the code itself has named.
    pub is_listed: bool,
    pub is_null: bool,
    pub is_zero: bool,
}

impl Traces {
    pub fn note_ending(&mut self, thread: &Thread, position: usize) {
        self.endings.entry((thread.machine, thread.seed)).or_default().grow_and_insert(position);
    }

    pub fn has_endings(&self, thread: &Thread) -> bool {
        self.endings.contains_key(&(thread.machine, thread.seed))
    }

    pub fn has_ending_at(&self, thread: &Thread, position: usize) -> bool {
        self.endings.get(&(thread.machine, thread.seed)).is_some_and(|it| it.contains(position))
    }

    /// The steps of a thread, the latest first.
    pub fn path(&self, thread: &Thread) -> impl Iterator<Item = &Node> + use<'_> {
        let node = |id: NodeId| &self.nodes[id.index()];
        std::iter::successors(thread.trace.map(node), move |it| it.parent.map(node))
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

    pub(super) fn record_guesses(&mut self, thread: &mut Thread, guesses: Guesses) {
        for guess in guesses {
            thread.trace =
                self.traces.push(thread.trace, self.position, Entry::Guess(guess.into()));
        }
    }

    pub(super) fn turn(
        &mut self,
        state: &mut State,
        turn: Turn,
        target: BlockId,
        avoided: &[BlockId],
        assumed: Option<Assumed>,
    ) {
        let Some(target) = self.shape.position(target) else { return };
        for thread in state.threads.iter_mut().filter(|it| it.phase == Phase::Running) {
            thread.turns = thread.turns.saturating_add(assumed.is_some().into());
            let entry = Entry::Turn(Taken {
                span: self.span,
                turn,
                target,
                avoided: SmallVec::from_slice(avoided),
                assumed,
            });
            thread.trace = self.traces.push(thread.trace, self.position, entry);
        }
    }

    /// The branch that picks the block in hand, as the start of a path.
    pub(super) fn guard_of_seed(&mut self) -> Option<NodeId> {
        let node = &self.shape.order[self.position];
        let from = self.shape.position(node.sole_predecessor?)?;
        let block = self.routine.body().block(self.shape.order[from].block);
        let Terminator::Branch { then, otherwise, .. } = block.end else { return None };
        let is_guard = then == node.block
            && self.shape.order[from].loop_end.is_none()
            && self.is_guard(&[otherwise], from, self.position);
        let step = || Entry::Step(block.end_span, What::Turn(Turn::Condition(true)).into());
        is_guard.then(|| self.traces.push(None, self.position, step()))?
    }

    /// With `is_partial`, a path on which nothing happened gives no steps at all.
    pub(super) fn trace(&self, thread: &Thread, is_partial: bool) -> Trace {
        let (mut steps, mut later, mut turns) = (Vec::<TraceStep>::new(), FxHashSet::default(), 0);
        // The block of the step that the next branch back may have led to.
        let mut unexplained = None;
        let step = |span, what| TraceStep { routine: self.id, span, what };
        for node in self.traces.path(thread) {
            match &node.entry {
                Entry::Callee(trace) => steps.extend(trace.iter().rev().cloned()),
                Entry::Step(span, what) => {
                    steps.push(step(*span, (**what).clone()));
                    unexplained = Some(node.position).filter(|_| !matches!(**what, What::Returns));
                }
                Entry::Guess(_) => {}
                Entry::Turn(Taken { span, turn, avoided, assumed, .. }) => {
                    let is_repeated =
                        || steps.iter().any(|it| it.span == *span && it.routine == self.id);
                    let avoids_ending = || {
                        let is_on_path = |it| it == node.position || later.contains(&it);
                        (!is_partial || self.traces.has_endings(thread))
                            && self.leads_to(avoided, is_on_path, |it| self.is_ending(thread, it))
                    };
                    let guards = unexplained.take().is_some_and(|target| {
                        assumed.is_some() && self.is_guard(avoided, node.position, target)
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

    /// Whether control can get from `starts` to a goal.
    pub(super) fn leads_to(
        &self,
        starts: &[BlockId],
        is_barred: impl Fn(usize) -> bool,
        is_goal: impl Fn(usize) -> bool,
    ) -> bool {
        let mut seen: SmallVec<[usize; 16]> =
            starts.iter().filter_map(|it| self.shape.position(*it)).collect();
        let mut next = 0;
        while let Some(&position) = seen.get(next).filter(|_| next < HORIZON) {
            next += 1;
            if is_barred(position) {
                continue;
            }
            if is_goal(position) {
                return true;
            }
            let targets = self.routine.body().block(self.shape.order[position].block).end.targets();
            for target in targets.into_iter().filter_map(|it| self.shape.position(it)) {
                if !seen.contains(&target) {
                    seen.push(target);
                }
            }
        }
        false
    }
}
