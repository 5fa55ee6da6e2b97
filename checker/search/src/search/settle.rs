//! After each step: gives each thread a state of its own, and drops the variables that are dead.

use everypath_ir::{Storage, VarId};
use smallvec::SmallVec;

use super::Search;
use super::state::{PathState, State, Thread};
use crate::domain::terms::Val;

impl Search<'_> {
    /// One state for each thread, so that each can go its own way.
    #[inline]
    pub(super) fn separate(&mut self, state: State) -> SmallVec<[State; 2]> {
        if state.threads.len() == usize::from(!state.is_idle) {
            smallvec::smallvec![state]
        } else {
            self.fork_threads(state)
        }
    }

    fn fork_threads(&mut self, mut state: State) -> SmallVec<[State; 2]> {
        let mut states = SmallVec::new();
        let kept = usize::from(!state.is_idle);
        if state.threads.len() > kept {
            let mut threads = std::mem::take(&mut state.threads);
            for thread in threads.drain(kept..) {
                let mut fork = self.pool.with_thread(&state, thread);
                self.pin_holders(&mut fork);
                states.push(fork);
            }
            state.threads = threads;
        }
        if state.is_alive() {
            states.insert(0, state);
        }
        states
    }

    /// After an operation: gives each thread a state of its own, and drops what is dead.
    #[inline]
    pub(super) fn settle(
        &mut self,
        mut state: State,
        dying: &[(u32, VarId)],
        out: &mut Vec<State>,
    ) {
        if state.is_idle && state.threads.is_empty() {
            self.drop_variables(&mut state, dying);
            return out.push(state);
        }
        if !dying.is_empty() {
            self.screen_out(&mut state, |var| dying.iter().any(|it| it.1 == var));
        }
        self.settle_by(
            state,
            |search, state| search.drop_variables(state, dying),
            |_, state| out.push(state),
        );
    }

    /// As [`Self::settle`], on the way into a block.
    pub(super) fn settle_at(
        &mut self,
        mut state: State,
        position: usize,
        arrive: impl FnMut(&mut Self, State),
    ) {
        for index in (0..state.threads.len()).rev() {
            if self.is_futile(&state, &state.threads[index], position) {
                state.threads.remove(index);
            }
        }
        if !state.is_alive() {
            return self.pool.give(state);
        }
        if self.shape.may_have_dead_memory(position) {
            self.drop_unused_memory(&mut state, position);
        }
        self.screen_out(&mut state, |var| !self.shape.is_live(position, var));
        self.settle_by(state, |search, state| search.drop_dead_variables(state, position), arrive);
    }

    #[inline]
    fn settle_by(
        &mut self,
        mut state: State,
        drop_dead: impl Fn(&Self, &mut State),
        mut arrive: impl FnMut(&mut Self, State),
    ) {
        let mut others = SmallVec::new();
        if state.threads.len() != usize::from(!state.is_idle) {
            others = self.fork_threads(state);
            others.reverse();
            let Some(first) = others.pop() else { return };
            state = first;
        }
        loop {
            drop_dead(self, &mut state);
            if !state.threads.is_empty() {
                self.check_held(&mut state);
            }
            if state.threads.len() > 1 {
                self.separate(state).into_iter().for_each(|state| arrive(self, state));
            } else if state.is_alive() {
                arrive(self, state);
            } else {
                self.pool.give(state);
            }
            let Some(next) = others.pop() else { return };
            state = next;
        }
    }

    /// The screen: a thread that waits for a read of a dead variable can never match.
    #[inline]
    fn screen_out(&self, state: &mut State, is_dead: impl Fn(VarId) -> bool + Copy) {
        let is_screened_out = |thread: &Thread| {
            let needs_read = self.machine_state(thread).needs_read;
            let is_unread = |(var, address): (usize, Val)| {
                needs_read >> var & 1 == 1 && self.variable_at(address).is_some_and(is_dead)
            };
            needs_read != 0 && thread.bound().any(is_unread)
        };
        if self.query.is_none() && state.threads.iter().any(is_screened_out) {
            state.threads.retain(|thread| !is_screened_out(thread));
        }
    }

    fn drop_unused_memory(&self, state: &mut State, position: usize) {
        let terms = &self.domain.terms;
        let is_unused = |cell: &(Val, Val)| self.is_dead_memory(terms.object(cell.0), position);
        let mut end = state.memory.cells.len();
        while let Some(index) = state.memory.cells[..end].iter().rposition(is_unused) {
            let (address, value) = state.memory.cells[index];
            let may_hold = |it| self.is_followed(it, value) || terms.is_in_own(value);
            if self.is_out_of_use(state, terms.object(address), position)
                && !state.threads.iter().any(may_hold)
            {
                state.memory.cells.remove(index);
            }
            end = index;
        }
    }

    /// A variable holds a resource until it is overwritten or the function returns: the process may
    /// end first.
    #[inline]
    fn keeps_holding(&self, threads: &[Thread], var: VarId, value: Val) -> bool {
        let owner = threads.first().filter(|it| self.query.is_none() && self.is_owner(it));
        owner.is_some_and(|thread| {
            self.routine.body().var(var).storage != Storage::Temporary
                && (self.is_followed(thread, value) || self.domain.terms.is_in_own(value))
        })
    }

    #[inline]
    fn drop_variables(&self, state: &mut State, dying: &[(u32, VarId)]) {
        for &(_, var) in dying.iter().filter(|it| self.shape.droppable.contains(it.1.index())) {
            let (address, cells) = (self.addresses[var.index()], &mut state.memory.cells);
            if let Ok(position) = cells.binary_search_by_key(&address, |cell| cell.0)
                && !self.keeps_holding(&state.threads, var, cells[position].1)
            {
                cells.remove(position);
            }
        }
    }

    fn drop_dead_variables(&self, state: &mut State, position: usize) {
        let PathState { memory, threads, .. } = &mut **state;
        let (is_live, droppable) = (self.shape.liveness(position), &self.shape.droppable);
        let is_dead = |var: VarId| !is_live(var) & droppable.contains(var.index());
        // The addresses of the locals come first, and those of the globals next.
        let (cells, mut index) = (&mut memory.cells, 0);
        while let Some(&(address, value)) = cells.get(index).filter(|it| it.0 <= self.last_address)
        {
            let var = if address < self.result {
                Some(VarId::new(address.index()))
            } else {
                self.variable_at(address)
            };
            if var.is_some_and(|var| is_dead(var) && !self.keeps_holding(threads, var, value)) {
                cells.remove(index);
            } else {
                index += 1;
            }
        }
    }
}
