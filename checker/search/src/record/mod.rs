//! Records the path of each partial match.

mod choices;
mod conditions;
mod null_tests;
mod trace;

use everypath_ir::provenance::Point;
use everypath_ir::{BlockId, Span, Symbol, Terminator, index_type};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::Val;
use crate::evidence::{Decision, Need, Needs, Trace, TraceStep, What};
use crate::frame::Frame;
use crate::state::{PartialMatch, PathState, State};
use crate::summary::Phase;

index_type! {
    /// A step in [`Recorder`].
    pub(crate) NodeId
}

/// The paths of all partial matches, as a tree.
#[derive(Default)]
pub(crate) struct Recorder {
    nodes: Vec<Node>,
    /// For each machine and seed, the blocks in which a path left the pattern.
    endings: FxHashMap<(usize, Span), FixedBitSet>,
    /// Those for which a path left it over an element at an unknown index.
    pub blind_writes: FxHashSet<(usize, Span)>,
}

pub(crate) struct Node {
    parent: Option<NodeId>,
    pub position: usize,
    pub entry: Entry,
}

pub(crate) enum Entry {
    Step(Box<TraceStep>),
    Decision(Taken),
    Callee(Trace),
    /// One that a callee has.
    Need(Box<Need>),
}

/// One side of a branch.
pub(crate) struct Taken {
    pub decision: Decision,
    /// The position that it leads to.
    pub target: usize,
    pub avoided: SmallVec<[BlockId; 4]>,
    /// `None` if the path's facts allowed nothing else.
    pub assumed: Option<Assumed>,
    span: Span,
    point: Point,
}

/// What a side of a branch takes to be true.
#[derive(Clone, Copy)]
pub(crate) struct Assumed {
    pub value: Val,
    pub range: Range,
    /// What is left are a few values that the code itself has named.
    pub is_listed: bool,
    pub is_null: bool,
    pub is_zero: bool,
}

impl Recorder {
    pub fn note_ending(&mut self, partial: &PartialMatch, position: usize) {
        self.endings.entry((partial.machine, partial.seed)).or_default().grow_and_insert(position);
    }

    /// One that starts with what this one has learnt of all paths, for a search of only some.
    pub fn successor(&self) -> Self {
        let (endings, blind_writes) = (self.endings.clone(), self.blind_writes.clone());
        Self { nodes: Vec::new(), endings, blind_writes }
    }

    pub fn has_endings(&self, partial: &PartialMatch) -> bool {
        self.endings.contains_key(&(partial.machine, partial.seed))
    }

    pub fn has_ending_at(&self, partial: &PartialMatch, position: usize) -> bool {
        self.endings.get(&(partial.machine, partial.seed)).is_some_and(|it| it.contains(position))
    }

    /// The steps of a partial match, the latest first.
    pub fn path(&self, partial: &PartialMatch) -> impl Iterator<Item = &Node> + use<'_> {
        let node = |id: NodeId| &self.nodes[id.index()];
        std::iter::successors(partial.trace.map(node), move |it| it.parent.map(node))
    }

    fn push(&mut self, parent: Option<NodeId>, position: usize, entry: Entry) -> Option<NodeId> {
        self.nodes.push(Node { parent, position, entry });
        Some(NodeId::new(self.nodes.len() - 1))
    }
}

impl Recorder {
    pub fn record(&mut self, frame: &Frame<'_>, partial: &mut PartialMatch, what: What) {
        partial.trace =
            self.push(partial.trace, frame.position, Entry::Step(frame.step_here(what).into()));
    }

    pub fn splice(&mut self, frame: &Frame<'_>, partial: &mut PartialMatch, trace: &Trace) {
        partial.trace = self.push(partial.trace, frame.position, Entry::Callee(trace.clone()));
    }

    /// Records that the path takes something for granted, if that bears on its match.
    pub fn assume(
        &mut self,
        frame: &Frame<'_>,
        partial: &mut PartialMatch,
        assumption: Assumption,
        subject: Option<Symbol>,
    ) {
        if frame.heeds(partial, assumption) && partial.assumed.insert(assumption) {
            self.record(frame, partial, What::Assumes(assumption, subject));
        }
    }

    /// The same, for each match that runs in a state.
    pub fn assume_in(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        assumption: Assumption,
        subject: Option<Symbol>,
    ) {
        for partial in state.partials.iter_mut().filter(|it| it.phase == Phase::Running) {
            self.assume(frame, partial, assumption, subject);
        }
    }

    /// Records that a state comes back to the header of the loop in hand.
    pub fn record_round(&mut self, frame: &Frame<'_>, state: &mut PathState, is_large: bool) {
        for partial in state.partials.iter_mut().filter(|it| it.phase == Phase::Running) {
            self.record(frame, partial, What::NextRound);
            if is_large {
                self.assume(frame, partial, Assumption::BranchesAreIndependent, None);
            }
            if frame.heeds(partial, Assumption::PointersAreDistinct)
                && frame.is_held_only_in_heap(&state.memory, partial)
                && frame.loop_may_store()
            {
                self.assume(frame, partial, Assumption::PointersAreDistinct, None);
            }
        }
    }

    /// A need that no caller can speak for becomes an assumption of the path.
    pub fn record_needs(&mut self, frame: &Frame<'_>, partial: &mut PartialMatch, needs: Needs) {
        for need in needs {
            let entry = match (need.input, &need.step.what) {
                (Some(_), _) => Entry::Need(need.into()),
                (None, &What::Assumes(assumption, _)) if partial.assumed.insert(assumption) => {
                    Entry::Step(need.step.into())
                }
                (None, _) => continue,
            };
            partial.trace = self.push(partial.trace, frame.position, entry);
        }
    }

    pub fn decision(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        decision: Decision,
        target: BlockId,
        avoided: &[BlockId],
        assumed: Option<Assumed>,
    ) {
        let Some(target) = frame.shape.position(target) else { return };
        for partial in state.partials.iter_mut().filter(|it| it.phase == Phase::Running) {
            partial.decisions = partial.decisions.saturating_add(assumed.is_some().into());
            let entry = Entry::Decision(Taken {
                span: frame.span,
                point: frame.point,
                decision,
                target,
                avoided: SmallVec::from_slice(avoided),
                assumed,
            });
            partial.trace = self.push(partial.trace, frame.position, entry);
        }
    }

    /// The branch that picks the block in hand, as the start of a path.
    pub fn guard_of_seed(&mut self, frame: &Frame<'_>) -> Option<NodeId> {
        let node = &frame.shape.order[frame.position];
        let from = frame.shape.position(node.sole_predecessor?)?;
        let block = frame.routine.body().block(frame.shape.order[from].block);
        let Terminator::Branch { then, otherwise, .. } = block.end else { return None };
        let is_guard = then == node.block
            && frame.shape.order[from].loop_end.is_none()
            && frame.is_guard(&[otherwise], from, frame.position);
        let step = || {
            let what = What::Decision { decision: Decision::Condition(true), is_open: true };
            let point = (frame.shape.order[from].block, block.ops.len() as u32);
            Entry::Step(TraceStep { routine: frame.id, span: block.end_span, point, what }.into())
        };
        is_guard.then(|| self.push(None, frame.position, step()))?
    }
}

impl Taken {
    /// A step at the branch.
    pub fn step(&self, frame: &Frame<'_>, what: What) -> TraceStep {
        TraceStep { routine: frame.id, span: self.span, point: self.point, what }
    }
}
