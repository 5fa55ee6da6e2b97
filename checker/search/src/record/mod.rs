//! Records a partial match's path, and keeps of it the steps that explain the match.

mod conditions;

use everypath_ir::{BlockId, Span, Terminator, index_type};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::Val;
use crate::frame::Frame;
use crate::state::{PartialMatch, State};
use crate::summary::{Decision, Guess, Guesses, Phase, Trace, TraceStep, What};

index_type! {
    /// A step in [`Recorder`].
    pub(crate) NodeId
}

/// How many branches of one function a trace shows; the last ones.
const MOST_DECISIONS: usize = 6;
/// A longer trace loses its middle.
const LONGEST: usize = 48;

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
    Step(Span, Box<What>),
    Decision(Taken),
    Callee(Trace),
    /// One that a callee made.
    Guess(Box<Guess>),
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
            self.push(partial.trace, frame.position, Entry::Step(frame.span, what.into()));
    }

    pub fn splice(&mut self, frame: &Frame<'_>, partial: &mut PartialMatch, trace: &Trace) {
        partial.trace = self.push(partial.trace, frame.position, Entry::Callee(trace.clone()));
    }

    pub fn record_guesses(
        &mut self,
        frame: &Frame<'_>,
        partial: &mut PartialMatch,
        guesses: Guesses,
    ) {
        for guess in guesses {
            partial.trace = self.push(partial.trace, frame.position, Entry::Guess(guess.into()));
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
        let step = || Entry::Step(block.end_span, What::Decision(Decision::Condition(true)).into());
        is_guard.then(|| self.push(None, frame.position, step()))?
    }

    /// With `is_partial`, a path on which nothing happened gives no steps at all.
    pub fn trace(&self, frame: &Frame<'_>, partial: &PartialMatch, is_partial: bool) -> Trace {
        let (mut steps, mut later, mut decisions) =
            (Vec::<TraceStep>::new(), FxHashSet::default(), 0);
        // The block of the step that the next branch back may have led to.
        let mut unexplained = None;
        let step = |span, what| TraceStep { routine: frame.id, span, what };
        for node in self.path(partial) {
            match &node.entry {
                Entry::Callee(trace) => steps.extend(trace.iter().rev().cloned()),
                Entry::Step(span, what) => {
                    steps.push(step(*span, (**what).clone()));
                    unexplained = Some(node.position).filter(|_| !matches!(**what, What::Returns));
                }
                Entry::Guess(_) => {}
                Entry::Decision(Taken { span, decision, avoided, assumed, .. }) => {
                    let is_repeated =
                        || steps.iter().any(|it| it.span == *span && it.routine == frame.id);
                    let avoids_ending = || {
                        let is_on_path = |it| it == node.position || later.contains(&it);
                        (!is_partial || self.has_endings(partial))
                            && frame.leads_to(avoided, is_on_path, |it| {
                                self.is_ending(frame, partial, it)
                            })
                    };
                    let guards = unexplained.take().is_some_and(|target| {
                        assumed.is_some() && frame.is_guard(avoided, node.position, target)
                    });
                    if decisions < MOST_DECISIONS
                        && (*decision == Decision::Raises || guards || avoids_ending())
                        && !is_repeated()
                    {
                        steps.push(step(*span, What::Decision(*decision)));
                        decisions += 1;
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
}
