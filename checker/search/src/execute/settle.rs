//! After each step: gives each partial match a state of its own, and drops the variables that are dead.

use everypath_ir::{BlockId, Storage, VarId};
use smallvec::SmallVec;

use crate::domain::terms::Val;
use crate::execute::Executor;
use crate::state::{PartialMatch, PathState, State};

impl<'a> Executor<'a> {
    /// One state for each partial match, so that each can go its own way.
    #[inline]
    pub fn separate(&mut self, state: State) -> SmallVec<[State; 2]> {
        if state.partials.len() == usize::from(!state.is_idle) {
            smallvec::smallvec![state]
        } else {
            self.fork_partials(state)
        }
    }

    fn fork_partials(&mut self, mut state: State) -> SmallVec<[State; 2]> {
        let mut states = SmallVec::new();
        let kept = usize::from(!state.is_idle);
        if state.partials.len() > kept {
            let mut partials = std::mem::take(&mut state.partials);
            for partial in partials.drain(kept..) {
                let mut fork = self.frame.pool.with_partial(&state, partial);
                self.frame.pin_holders(&mut fork);
                states.push(fork);
            }
            state.partials = partials;
        }
        if state.is_alive() {
            states.insert(0, state);
        }
        states
    }

    /// After an operation: gives each partial match a state of its own, and drops what is dead.
    #[inline]
    pub fn settle(&mut self, mut state: State, dying: &[(u32, VarId)], out: &mut Vec<State>) {
        if state.is_idle && state.partials.is_empty() {
            self.drop_variables(&mut state, dying);
            return out.push(state);
        }
        if !dying.is_empty() {
            self.screen_out(&mut state, |var| dying.iter().any(|it| it.1 == var));
        }
        self.settle_by(
            state,
            |executor, state| executor.drop_variables(state, dying),
            |_, state| out.push(state),
        );
    }

    /// As [`Self::settle`], on the way into a block.
    pub fn settle_at(
        &mut self,
        mut state: State,
        position: usize,
        arrive: impl FnMut(&mut Self, State),
    ) {
        for index in (0..state.partials.len()).rev() {
            if self.frame.is_futile(&state, &state.partials[index], position) {
                state.partials.remove(index);
            }
        }
        if !state.is_alive() {
            return self.frame.pool.give(state);
        }
        if self.frame.shape.may_have_dead_memory(position) {
            self.drop_unused_memory(&mut state, position);
        }
        self.screen_out(&mut state, |var| !self.frame.shape.is_live(position, var));
        self.settle_by(
            state,
            |executor, state| executor.drop_dead_variables(state, position),
            arrive,
        );
    }

    #[inline]
    fn settle_by(
        &mut self,
        mut state: State,
        drop_dead: impl Fn(&Self, &mut State),
        mut arrive: impl FnMut(&mut Self, State),
    ) {
        let mut others = SmallVec::new();
        if state.partials.len() != usize::from(!state.is_idle) {
            others = self.fork_partials(state);
            others.reverse();
            let Some(first) = others.pop() else { return };
            state = first;
        }
        loop {
            drop_dead(self, &mut state);
            if !state.partials.is_empty() {
                self.matcher.check_held(&self.frame, &mut state);
            }
            if state.partials.len() > 1 {
                self.separate(state).into_iter().for_each(|state| arrive(self, state));
            } else if state.is_alive() {
                arrive(self, state);
            } else {
                self.frame.pool.give(state);
            }
            let Some(next) = others.pop() else { return };
            state = next;
        }
    }

    /// The screen: a partial match that waits for a read of a dead variable can never match.
    #[inline]
    fn screen_out(&self, state: &mut State, is_dead: impl Fn(VarId) -> bool + Copy) {
        let is_screened_out = |partial: &PartialMatch| {
            let needs_read = self.frame.machine_state(partial).needs_read;
            let is_unread = |(var, address): (usize, Val)| {
                needs_read >> var & 1 == 1 && self.frame.variable_at(address).is_some_and(is_dead)
            };
            needs_read != 0 && partial.bound().any(is_unread)
        };
        if self.frame.request.is_none() && state.partials.iter().any(is_screened_out) {
            state.partials.retain(|partial| !is_screened_out(partial));
        }
    }

    fn drop_unused_memory(&self, state: &mut State, position: usize) {
        let terms = &self.frame.domain.terms;
        let is_unused =
            |cell: &(Val, Val)| self.frame.is_dead_memory(terms.object(cell.0), position);
        let mut end = state.memory.cells.len();
        while let Some(index) = state.memory.cells[..end].iter().rposition(is_unused) {
            let (address, value) = state.memory.cells[index];
            let may_hold = |it| self.frame.is_followed(it, value) || terms.is_in_own(value);
            if self.frame.is_out_of_use(state, terms.object(address), position)
                && !state.partials.iter().any(may_hold)
            {
                state.memory.cells.remove(index);
            }
            end = index;
        }
    }

    /// A variable holds a resource until it is overwritten or the function returns: the process may
    /// end first.
    #[inline]
    fn keeps_holding(&self, partials: &[PartialMatch], var: VarId, value: Val) -> bool {
        let owner =
            partials.first().filter(|it| self.frame.request.is_none() && self.frame.is_owner(it));
        owner.is_some_and(|partial| {
            self.frame.routine.body().var(var).storage != Storage::Temporary
                && (self.frame.is_followed(partial, value)
                    || self.frame.domain.terms.is_in_own(value))
        })
    }

    #[inline]
    fn drop_variables(&self, state: &mut State, dying: &[(u32, VarId)]) {
        for &(_, var) in dying.iter().filter(|it| self.frame.shape.droppable.contains(it.1.index()))
        {
            let (address, cells) = (self.frame.addresses[var.index()], &mut state.memory.cells);
            if let Ok(position) = cells.binary_search_by_key(&address, |cell| cell.0)
                && !self.keeps_holding(&state.partials, var, cells[position].1)
            {
                cells.remove(position);
            }
        }
    }

    fn drop_dead_variables(&self, state: &mut State, position: usize) {
        let PathState { memory, partials, .. } = &mut **state;
        let (is_live, droppable) =
            (self.frame.shape.liveness(position), &self.frame.shape.droppable);
        let is_dead = |var: VarId| !is_live(var) & droppable.contains(var.index());
        // The addresses of the locals come first, and those of the globals next.
        let (cells, mut index) = (&mut memory.cells, 0);
        while let Some(&(address, value)) =
            cells.get(index).filter(|it| it.0 <= self.frame.last_address)
        {
            let var = if address < self.frame.result {
                Some(VarId::new(address.index()))
            } else {
                self.frame.variable_at(address)
            };
            if var.is_some_and(|var| is_dead(var) && !self.keeps_holding(partials, var, value)) {
                cells.remove(index);
            } else {
                index += 1;
            }
        }
    }

    /// Sends a state along an edge of the graph.
    pub fn flow(&mut self, state: State, target: BlockId) {
        let Some(target) = self.frame.shape.position(target) else { return };
        self.settle_at(state, target, |executor, state| executor.jumps.push((target, state)));
    }
}
