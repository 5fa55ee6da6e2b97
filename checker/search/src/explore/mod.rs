//! Drives one search of one function: which block runs next, and which states go on.

pub(crate) mod join;
mod loops;

use everypath_ir::{BlockId, OpKind};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::execute::Executor;
use crate::explore::join::Joiner;
use crate::explore::loops::Loop;
use crate::frame::Frame;
use crate::state::State;

pub(crate) struct Explorer<'a> {
    pub executor: Executor<'a>,
    pub joiner: Joiner,
    /// By position, the states that wait to run a block.
    pending: Vec<SmallVec<[State; 4]>>,
    loops: FxHashMap<usize, Loop>,
}

impl<'a> Explorer<'a> {
    pub fn new(frame: Frame<'a>) -> Self {
        Self {
            pending: frame.shape.order.iter().map(|_| SmallVec::new()).collect(),
            loops: FxHashMap::default(),
            joiner: Joiner::new(frame.shape),
            executor: Executor::new(frame),
        }
    }

    /// Visits the blocks in order, going round each loop until nothing new comes back.
    pub fn run(&mut self) {
        self.pending[0] = self.executor.entry_states().into();
        let (mut states, mut next) = (Vec::new(), Vec::new());
        let (mut position, mut open_loops) = (0, Vec::new());
        while position < self.executor.frame.shape.order.len()
            && self.joiner.steps_left > 0
            && !self.executor.matcher.has_proved_all(&self.executor.frame)
        {
            if self.executor.frame.shape.order[position].loop_end.is_some()
                && open_loops.last() != Some(&position)
            {
                open_loops.push(position);
            }
            self.visit(position, &mut states, &mut next);
            self.dispatch(position);
            position += 1;
            while let Some(&header) = open_loops
                .last()
                .filter(|&&it| self.executor.frame.shape.order[it].loop_end == Some(position))
            {
                if self.loops.get(&header).is_some_and(Loop::has_news) {
                    position = header;
                    break;
                }
                open_loops.pop();
            }
        }
        self.executor.find_abandoned();
    }

    /// `states` and `next` are scratch.
    fn visit(&mut self, position: usize, states: &mut Vec<State>, next: &mut Vec<State>) {
        let node = &self.executor.frame.shape.order[position];
        (self.executor.frame.position, self.executor.frame.domain.site) = (position, node.site);
        self.gather_arrivals(position, states);
        let block = self.executor.frame.block();
        let mut deaths = &self.executor.frame.shape.deaths[node.deaths.clone()];
        for (index, op) in (0..).zip(&block.ops) {
            if states.is_empty() || !self.joiner.spend(states.len()) {
                return;
            }
            (self.executor.frame.span, self.executor.frame.domain.site) =
                (op.span, node.site + 1 + index);
            let dying;
            (dying, deaths) = deaths.split_at(deaths.iter().take_while(|it| it.0 == index).count());
            if let OpKind::Call(call) = &op.kind {
                self.executor.frame.is_result_read =
                    call.result.is_some_and(|var| dying.iter().all(|it| it.1 != var));
            }
            let before = states.len();
            for state in states.drain(..) {
                self.executor.execute(state, (node.block, index), op, next);
            }
            for state in next.drain(..) {
                self.executor.settle(state, dying, states);
            }
            if states.len() > before && matches!(op.kind, OpKind::Call(_)) {
                self.joiner.merge(&mut self.executor.frame, states);
            }
        }
        (self.executor.frame.span, self.executor.frame.domain.site) =
            (block.end_span, node.site + 1 + block.ops.len() as u32);
        if self.joiner.spend(states.len()) {
            states.drain(..).for_each(|state| self.executor.end_block(state, block));
        }
    }

    /// Sends the states that left the block at `position` to where they go next.
    fn dispatch(&mut self, position: usize) {
        for (target, state) in self.executor.jumps.drain(..) {
            if target <= position {
                self.loops.entry(target).or_default().returning.push(state);
            } else {
                self.pending[target].push(state);
            }
        }
    }

    /// Fills `states` with those that run the block at `position`.
    pub fn gather_arrivals(&mut self, position: usize, states: &mut Vec<State>) {
        states.clear();
        states.extend(self.pending[position].drain(..));
        let comes_by_raising = |it: BlockId| {
            self.executor.frame.routine.body().block(it).on_raise
                == Some(self.executor.frame.shape.order[position].block)
        };
        if self.executor.frame.shape.order[position].sole_predecessor.is_none_or(comes_by_raising) {
            self.joiner.merge(&mut self.executor.frame, states);
        }
        if self.executor.frame.shape.order[position].loop_end.is_some()
            && let Some(mut looped) = self.loops.remove(&position)
        {
            self.joiner.come_round(&mut self.executor.frame, &mut looped, states);
            self.loops.insert(position, looped);
        }
    }
}
