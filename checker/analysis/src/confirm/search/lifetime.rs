//! Who still holds a thread's values: the source of `lost`, and the end of useless threads.

use everypath_ir::labels::Sort;
use everypath_ir::{Storage, VarId};
use smallvec::SmallVec;

use super::Search;
use super::events::{Arg, Event};
use super::state::{State, Thread};
use crate::confirm::domain::terms::{Term, Val};
use crate::confirm::domain::{Memory, Pins};
use crate::confirm::summary::Phase;
use crate::sets::{LabelId, label};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Held {
    Nowhere,
    /// Only by a new object that is lost itself.
    InLostObject,
    /// Only by an object that we no longer have a name for.
    OutOfSight,
    Yes,
}

pub(super) type Holders = SmallVec<[Val; 4]>;

impl Search<'_> {
    /// The addresses that hold one of the thread's values, or a pointer into the same object.
    #[inline]
    pub(super) fn holders(&self, memory: &Memory, thread: &Thread) -> Holders {
        let (terms, mut holders) = (&self.domain.terms, Holders::new());
        if let [only] = thread.values[..] {
            let Some(object) = only.map(|it| terms.object(it)).filter(|it| !terms.is_literal(*it))
            else {
                return holders;
            };
            for &(address, value) in &memory.cells {
                if terms.object(value) == object {
                    holders.push(address);
                }
            }
            return holders;
        }
        memory
            .cells
            .iter()
            .filter(|cell| self.is_followed(thread, cell.1))
            .map(|cell| cell.0)
            .collect()
    }

    #[inline]
    pub(super) fn is_followed(&self, thread: &Thread, value: Val) -> bool {
        let terms = &self.domain.terms;
        let object = terms.object(value);
        thread.values.iter().flatten().any(|it| terms.object(*it) == object)
            && !terms.is_literal(object)
    }

    /// Whether the thread waits to hear that its value is lost.
    pub(super) fn is_owner(&self, thread: &Thread) -> bool {
        self.machine_state(thread).watches(label!("lost"))
    }

    /// One state for each thread, so that each can go its own way.
    #[inline]
    pub(super) fn separate(&mut self, state: State) -> SmallVec<[State; 1]> {
        if state.threads.len() == usize::from(!state.is_idle) {
            SmallVec::from_buf([state])
        } else {
            self.fork_threads(state)
        }
    }

    fn fork_threads(&mut self, mut state: State) -> SmallVec<[State; 1]> {
        let mut states = SmallVec::new();
        let kept = usize::from(!state.is_idle);
        if state.threads.len() > kept {
            for thread in state.threads.split_off(kept) {
                let mut fork = state.with_thread(thread);
                self.pin_holders(&mut fork);
                states.push(fork);
            }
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
            return;
        }
        if self.shape.has_dead_memory(position) {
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
        let mut others = Vec::new();
        if state.threads.len() != usize::from(!state.is_idle) {
            others = self.separate(state).into_iter().rev().collect();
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
            }
            let Some(next) = others.pop() else { return };
            state = next;
        }
    }

    /// The plain variable at an address.
    #[inline]
    pub(super) fn variable_at(&self, address: Val) -> Option<VarId> {
        let var = match self.domain.terms.get(address) {
            Term::Local(var) => var,
            Term::Global(global) => *self.variables.get(&global)?,
            _ => return None,
        };
        self.shape.plain.contains(var.index()).then_some(var)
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
            self.routine.body.var(var).storage != Storage::Temporary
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
        // The addresses of the locals come first, and those of the globals next.
        let last = self.last_address;
        let mut index = 0;
        while let Some(&(address, value)) = state.memory.cells.get(index).filter(|it| it.0 <= last)
        {
            let var = if address < self.result {
                Some(VarId::new(address.index()))
            } else {
                self.variable_at(address)
            };
            let is_dropped = |var: VarId| {
                !self.shape.is_live(position, var)
                    && self.shape.droppable.contains(var.index())
                    && !self.keeps_holding(&state.threads, var, value)
            };
            if var.is_some_and(is_dropped) {
                state.memory.cells.remove(index);
            } else {
                index += 1;
            }
        }
    }

    /// Gives a cell to the address that a value was found at, so that holders are all explicit.
    pub(super) fn pin_holders(&mut self, state: &mut State) {
        for (_, value) in state.threads.iter().flat_map(Thread::bound) {
            let object = self.domain.terms.object(value);
            if let Term::Initial(address) = self.domain.terms.get(object)
                && state.memory.get(address).is_none()
                && self.domain.implied(&state.memory, address, Pins::default()) == Some(object)
            {
                state.memory.set(address, object);
            }
        }
    }

    pub(super) fn held(&self, memory: &Memory, object: Val, depth: u8) -> Held {
        let terms = &self.domain.terms;
        let by_cell = |address: Val| {
            let owner = terms.object(address);
            match terms.get(owner) {
                Term::Local(_) | Term::Global(_) => Held::Yes,
                _ if terms.is_input(owner) => Held::Yes,
                _ if owner == object => Held::Nowhere,
                _ if depth == 0 => Held::OutOfSight,
                _ => match self.held(memory, owner, depth - 1) {
                    Held::Yes => Held::Yes,
                    Held::Nowhere | Held::InLostObject if self.domain.is_private(memory, owner) => {
                        Held::InLostObject
                    }
                    _ => Held::OutOfSight,
                },
            }
        };
        let cells = memory.cells.iter().filter(|cell| terms.object(cell.1) == object);
        let mut best = Held::Nowhere;
        for cell in cells {
            best = best.max(by_cell(cell.0));
            if best == Held::Yes {
                break;
            }
        }
        best
    }

    /// Tells the state's one thread of a value that nothing holds any more, and ends the thread
    /// if it cannot do without it.
    pub(super) fn check_held(&mut self, state: &mut State) {
        let Some(thread) = state.threads.first().filter(|it| it.phase == Phase::Running) else {
            return;
        };
        let terms = &self.domain.terms;
        let gone = thread.bound().find_map(|(var, value)| {
            let object = terms.object(value);
            let is_callers = self.query.is_some() || (self.routine.has_callers && !thread.is_local);
            let is_static = matches!(terms.get(object), Term::Local(_) | Term::Global(_))
                || terms.is_literal(object);
            let is_hidden = self.query.is_some() && terms.born(object) == 0;
            if is_static || is_hidden || (terms.is_input(object) && is_callers) {
                return None;
            }
            Some((var, value, self.held(&state.memory, object, 3))).filter(|it| it.2 != Held::Yes)
        });
        let Some((var, value, held)) = gone else { return };
        // In C the object around it is a leak of its own, and one bug is one finding.
        let is_lost =
            held == Held::Nowhere || (held == Held::InLostObject && self.domain.is_python());
        if !terms.is_input(terms.object(value)) && self.is_owner(thread) {
            let label = if is_lost { label!("lost") } else { label!("escape") };
            self.tell(state, label, |_, _, bound| (bound == value).then_some(bound));
        }
        let is_stuck = |it: &Thread| {
            self.machine_state(it).needs >> var & 1 == 1 && it.values[var] == Some(value)
        };
        if state.threads.iter().all(is_stuck) {
            self.give_up_all(state);
        }
    }

    /// Gives each thread an edge with `label` on what `about(sort, value)` picks for its values.
    pub(super) fn tell(
        &mut self,
        state: &mut State,
        label: LabelId,
        about: impl Fn(&Self, Sort, Val) -> Option<Val>,
    ) {
        let is_told = |thread: &Thread| {
            let sorts = &self.machine(thread).sorts;
            self.listens(thread, label)
                && thread.bound().any(|(var, value)| about(self, sorts[var], value).is_some())
        };
        if !state.threads.iter().any(is_told) {
            return;
        }
        for thread in std::mem::take(&mut state.threads) {
            let (sorts, listens) = (&self.machine(&thread).sorts, self.listens(&thread, label));
            let picked = thread
                .bound()
                .filter(|_| listens)
                .filter_map(|(var, value)| about(self, sorts[var], value));
            let edge: SmallVec<[Event; 1]> =
                picked.map(|value| Event::new(label, &[Arg::new(value, None)])).collect();
            if edge.is_empty() {
                state.threads.push(thread)
            } else {
                self.step(state, thread, &edge)
            }
        }
    }

    pub(super) fn listens(&self, thread: &Thread, label: LabelId) -> bool {
        thread.phase == Phase::Running && self.machine_state(thread).watches(label)
    }
}
