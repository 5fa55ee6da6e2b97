//! Drives one search of one function: which block runs next, and which states go on.

pub(crate) mod budget;
pub(crate) mod join;
mod loops;

use everypath_ir::{BlockId, OpKind};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::execute::Executor;
use crate::explore::budget::Budget;
use crate::explore::join::Joiner;
use crate::explore::loops::Loop;
use crate::second_look::Goals;
use crate::state::{PartialMatch, State};

/// A loop of more blocks, such as an interpreter's, is a long path in itself.
const LARGE_LOOP: usize = 150;

/// How many operations lie between two looks at the size of the states. It is a prime, so that
/// code which repeats itself cannot always slip between them.
const SHED_EVERY: u32 = 13;

pub(crate) struct Explorer<'a> {
    pub executor: Executor<'a>,
    pub joiner: Joiner,
    /// What a second look is directed at.
    goals: Option<&'a Goals<'a>>,
    /// By position, the states that wait to run a block.
    pending: Vec<SmallVec<[State; 4]>>,
    loops: FxHashMap<usize, Loop>,
    /// The last position that a match which is not dead has to reach, or be carried round from.
    last_live: usize,
}

impl<'a> Explorer<'a> {
    /// Visits the blocks in order, going round each loop until nothing new comes back.
    pub fn run(executor: Executor<'a>, goals: Option<&'a Goals<'a>>) -> (Executor<'a>, Joiner) {
        let shape = executor.frame.shape;
        let budget = Budget::new(shape, executor.frame.is_first_look());
        let mut explorer = Self {
            executor,
            joiner: Joiner::new(budget, goals.map_or(1, |it| it.widening)),
            goals,
            pending: shape.order.iter().map(|_| SmallVec::new()).collect(),
            loops: FxHashMap::default(),
            last_live: 0,
        };
        explorer.pending[0] = explorer.executor.entry_states().into();
        let (mut states, mut next) = (Vec::new(), Vec::new());
        let (mut position, mut open_loops) = (0, Vec::new());
        while position < shape.order.len() && !explorer.is_done() {
            if explorer.has_only_dead_matches(position) {
                explorer.executor.has_ended_every_match = true;
                explorer.executor.departures.clear();
                break;
            }
            if shape.order[position].loop_end.is_some() && open_loops.last() != Some(&position) {
                open_loops.push(position);
            }
            explorer.visit(position, &mut states, &mut next);
            explorer.dispatch(position);
            position += 1;
            while let Some(&header) =
                open_loops.last().filter(|&&it| shape.order[it].loop_end == Some(position))
            {
                if explorer.loops.get(&header).is_some_and(Loop::has_news) {
                    position = header;
                    break;
                }
                open_loops.pop();
            }
        }
        explorer.executor.find_abandoned();
        (explorer.executor, explorer.joiner)
    }

    fn is_done(&self) -> bool {
        self.joiner.budget.is_spent()
            || self.goals.is_some_and(|goals| goals.are_met(&self.executor.matcher.candidates))
    }

    /// What the function goes on to do is then no more than its own summary says.
    fn has_only_dead_matches(&self, position: usize) -> bool {
        self.executor.frame.request.is_some()
            && position > self.last_live
            && self.executor.departures.iter().all(|it| it.state.is_dead())
    }

    /// `states` and `next` are scratch.
    fn visit(&mut self, position: usize, states: &mut Vec<State>, next: &mut Vec<State>) {
        let shape = self.executor.frame.shape;
        let node = &shape.order[position];
        (self.executor.frame.position, self.executor.frame.domain.site) = (position, node.site);
        self.gather_arrivals(position, states);
        let Self { executor, joiner, .. } = self;
        let block = executor.frame.block();
        let mut deaths = &shape.deaths[node.deaths.clone()];
        for (index, op) in (0..).zip(&block.ops) {
            if states.is_empty() || !joiner.budget.spend(states) {
                return;
            }
            executor.frame.move_to(index, op.span);
            let dying;
            (dying, deaths) = deaths.split_at(deaths.iter().take_while(|it| it.0 == index).count());
            if let OpKind::Call(call) = &op.kind {
                executor.frame.is_result_read =
                    call.result.is_some_and(|var| dying.iter().all(|it| it.1 != var));
            }
            let before = states.len();
            for state in states.drain(..) {
                executor.execute(state, (node.block, index), op, next);
            }
            for state in next.drain(..) {
                executor.settle(state, dying, states);
            }
            if states.len() > before && matches!(op.kind, OpKind::Call(_)) {
                joiner.merge(&mut executor.frame, states);
            }
            if executor.frame.domain.site % SHED_EVERY == 0 {
                joiner.shed(&mut executor.frame, states);
            }
        }
        executor.frame.move_to(block.ops.len() as u32, block.end_span);
        if joiner.budget.spend(states) {
            states.drain(..).for_each(|state| executor.end_block(state, block));
        }
    }

    /// Sends the states that left the block at `position` to where they go next.
    fn dispatch(&mut self, position: usize) {
        for (target, mut state) in self.executor.jumps.drain(..) {
            if state.partials.first().is_some_and(PartialMatch::is_far_fetched) {
                self.executor.frame.give_up_all(&mut state);
            }
            if !state.is_dead() {
                let loop_end =
                    self.executor.frame.shape.order[target].loop_end.filter(|_| target <= position);
                self.last_live = self.last_live.max(loop_end.unwrap_or(target));
            }
            if !state.is_alive()
                || self.goals.is_some_and(|goals| !goals.can_be_reached(&state, target))
            {
                self.executor.frame.pool.give(state);
            } else if target <= position {
                self.loops.entry(target).or_default().returning.push(state);
            } else {
                self.pending[target].push(state);
            }
        }
    }

    /// Fills `states` with those that run the block at `position`.
    fn gather_arrivals(&mut self, position: usize, states: &mut Vec<State>) {
        let Executor { frame, matcher, .. } = &mut self.executor;
        let node = &frame.shape.order[position];
        states.clear();
        states.extend(self.pending[position].drain(..));
        let comes_by_raising =
            |it: BlockId| frame.routine.body().block(it).on_raise == Some(node.block);
        if node.sole_predecessor.is_none_or(comes_by_raising) {
            self.joiner.merge(frame, states);
        }
        if let Some(looped) = self.loops.get_mut(&position) {
            let header = frame.block();
            // A loop without a test is shown by the first thing that it does.
            let mut blocks =
                frame.shape.order[position..].iter().map(|it| frame.routine.body().block(it.block));
            let first = blocks.find_map(|it| {
                it.end.operand().map(|_| it.end_span).or(it.ops.first().map(|op| op.span))
            });
            (frame.span, frame.point) =
                (first.unwrap_or(header.end_span), (node.block, header.ops.len() as u32));
            let is_large = node.loop_end > Some(position + LARGE_LOOP);
            for state in looped.returning.iter_mut().filter(|state| !state.is_idle) {
                matcher.recorder.record_round(frame, state, is_large);
            }
            self.joiner.come_round(frame, looped, states);
        }
    }
}
