//! The function that a search is in: its variables and values, and the place in hand.

pub(crate) mod basis;
mod handlers;
pub(crate) mod holders;
mod naming;
mod reach;
pub(crate) mod screen;
mod stack;

use everypath_ir::labels::Sort;
use everypath_ir::provenance::{Point, Provenance};
use everypath_ir::{Block, BlockId, Operand, Span, Type, VarId};
use everypath_program::link::{GlobalId, Meaning, OpId, Routine, RoutineId};
use everypath_program::sets::label;
use everypath_semantics::{Dialect, Shape};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::Val;
use crate::domain::{Domain, Pins};
use crate::engine::{Engine, Key, Look};
use crate::evidence::{Mark, TraceStep, What};
use crate::machine::{Machine, MachineState, Machines};
use crate::state::{Departure, PartialMatch, Pool, State};
use crate::summary::{Phase, Request, Summary};

pub(crate) struct Frame<'a> {
    pub engine: &'a Engine<'a>,
    pub id: RoutineId,
    pub routine: &'a Routine<'a>,
    pub shape: &'a Shape,
    pub machines: &'a Machines<'a>,
    pub dialect: Dialect,
    pub unfoldings: u8,
    /// The partial match that a caller handed in; without one, this is the function's own search.
    pub request: Option<&'a Request>,
    pub look: Look,
    pub provenance: &'a Provenance,
    pub domain: Domain<'a>,
    /// The address of each variable.
    pub addresses: Vec<Val>,
    /// The highest of `addresses`. Those below `result` are of locals, each at its own index.
    pub last_address: Val,
    /// The globals that are plain variables here.
    variables: FxHashMap<GlobalId, VarId>,
    /// The cell for the returned value.
    pub result: Val,
    /// The position and the source of what is being run.
    pub position: usize,
    pub span: Span,
    pub point: Point,
    /// Whether anything reads the result of the call in hand.
    pub is_result_read: bool,
    pub pool: Pool,
}

impl<'a> Frame<'a> {
    pub fn new(engine: &'a Engine<'a>, key: &'a Key, look: Look) -> Self {
        let (id, unfoldings, request) = (key.routine, key.unfoldings, key.request.as_ref());
        let (routine, shape) = (engine.linked.routine(id), engine.shape(id));
        let count = routine.body().vars.len();
        let room = (count + 1, shape.end_site as usize * 2);
        let keeps_inputs = routine.has_callers || request.is_some();
        let mut domain = Domain::new(engine.linked, routine.unit.language, room, keeps_inputs);
        let mut addresses: Vec<_> = (0..count).map(Val::new).collect();
        let mut variables = FxHashMap::default();
        for &(var, global) in &routine.globals {
            addresses[var.index()] = domain.global(global);
            if shape.plain.contains(var.index()) {
                variables.insert(global, var);
            }
        }
        // A struct is passed as the address of the caller's own; stores to it are dropped on exit.
        for (index, param) in (0..).zip(&routine.body().params) {
            if routine.body().var(param.var).ty == Type::Record {
                addresses[param.var.index()] = domain.param(index);
            }
        }
        Self {
            engine,
            id,
            routine,
            shape,
            machines: engine.machines(routine.unit.language),
            dialect: domain.dialect,
            unfoldings,
            request,
            look,
            provenance: routine.provenance(),
            point: (BlockId::new(0), 0),
            domain,
            last_address: addresses.iter().copied().max().unwrap_or(Val::new(0)),
            addresses,
            variables,
            result: Val::new(count),
            position: 0,
            span: routine.head.span,
            is_result_read: false,
            pool: Pool::default(),
        }
    }

    pub fn is_first_look(&self) -> bool {
        self.look == Look::First
    }

    /// Goes on to the operation of the block in hand with this index, or past the last to its end.
    pub fn move_to(&mut self, index: u32, span: Span) {
        let node = &self.shape.order[self.position];
        (self.span, self.point, self.domain.site) =
            (span, (node.block, index), node.site + 1 + index);
    }

    /// The place in hand, as the start of a match.
    pub fn seed_here(&self) -> (Span, u32) {
        (self.span, self.position as u32)
    }

    pub fn step_here(&self, what: What) -> TraceStep {
        TraceStep { routine: self.id, span: self.span, point: self.point, what }
    }

    /// Goes back to where a state left the function.
    pub fn return_to(&mut self, departure: &Departure) {
        (self.position, self.span, self.point) =
            (departure.position, departure.span, departure.point);
    }

    /// Whether triage wants to hear that a match rests on `assumption`.
    pub fn heeds(&self, partial: &PartialMatch, assumption: Assumption) -> bool {
        self.machine(partial).heeded.contains(assumption)
    }

    /// The summary of a callee. A second look enters one whose first summary lost something.
    pub fn summary_of(&self, key: Key) -> &'a Summary {
        /// In sites.
        const LARGEST_ENTERED: u32 = 400;
        let entered = match self.look {
            Look::Second { calls: calls @ 1.. } => {
                Some(Key { look: Look::Second { calls: calls - 1 }, ..key.clone() })
            }
            _ => None,
        };
        let first = self.engine.summary(key);
        let entered = entered
            .filter(|key| first.is_approximate && self.engine.fits(key.routine, LARGEST_ENTERED));
        entered.map(|key| self.engine.summary(key)).filter(|it| it.is_complete).unwrap_or(first)
    }

    /// The block in hand.
    pub fn block(&self) -> &'a Block {
        self.routine.body().block(self.shape.order[self.position].block)
    }

    pub fn machine(&self, partial: &PartialMatch) -> &'a Machine<'a> {
        &self.machines.all[partial.machine]
    }

    pub fn machine_state(&self, partial: &PartialMatch) -> &'a MachineState<'a> {
        &self.machine(partial).states[partial.state]
    }

    pub fn load(&mut self, state: &mut State, address: Val) -> Val {
        let address = self.domain.overlaid(address);
        state.memory.get(address).unwrap_or_else(|| {
            let pins = self.pins(state);
            self.domain.first_load(&mut state.memory, address, pins)
        })
    }

    /// Whether a load made no cell at this site, and did not rest on a test.
    pub fn is_load_repeatable(&self, state: &State, address: Val, loaded: Val) -> bool {
        let terms = &self.domain.terms;
        if terms.is_input(loaded) {
            state.is_idle || !self.domain.may_have_changed(&state.memory, address)
        } else {
            terms.born(loaded) != self.domain.site
        }
    }

    #[inline]
    pub fn pins(&self, state: &State) -> Pins {
        let Some(partial) = state.partials.first().filter(|_| !state.is_idle) else {
            return Pins::default();
        };
        let is_handle = |it: &(usize, Val)| self.machine(partial).sorts[it.0] == Sort::Value;
        Pins {
            except: partial.bound().next().map(|it| self.domain.terms.object(it.1)),
            tested: true,
            sources_of: partial.bound().find(is_handle).map(|it| it.1),
        }
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Var(var, _) => self.routine.body().var(var).ty,
            Operand::Constant(_) => Type::Unknown,
        }
    }

    pub fn meaning(&self, id: OpId) -> Option<&'a Meaning<'a>> {
        self.dialect.has_objects.then(|| self.routine.meaning(id)).flatten()
    }

    pub fn assume_not_null(&mut self, state: &mut State, value: Val) -> bool {
        self.domain.assume(&mut state.memory, value, self.domain.not_null())
    }

    /// Whether a location has nothing left that is sure not to be excluded.
    pub fn is_exhausted(&self, partial: &PartialMatch) -> bool {
        let covers = |&(var, part): &(usize, Val)| {
            partial.values[var].is_some_and(|whole| self.domain.terms.is_under(whole, part))
        };
        partial.excluded.len() > MOST_EXCLUDED || partial.excluded.iter().any(covers)
    }

    /// An element at an unknown index may be any of its array.
    pub fn excludable(&self, partial: &PartialMatch, var: usize, part: Val) -> Val {
        let is_location = self.machine(partial).sorts[var] == Sort::Location;
        self.domain.terms.indexed_blindly(part).filter(|_| is_location).unwrap_or(part)
    }

    pub fn mark_here(&self) -> Mark {
        let is_wrapped = self.provenance.is_generated();
        Mark { routine: self.id, span: self.span, via: self.span, is_wrapped }
    }

    /// What is left of a partial match that the pattern has let go of in good order.
    pub fn conclude(&self, mut partial: PartialMatch) -> Option<PartialMatch> {
        let machine = self.machine(&partial);
        match machine.idle.first() {
            Some(&idle) if partial.is_probe || machine.labels.contains(label!("abandoned")) => {
                (partial.state, partial.phase) = (idle, Phase::Finished);
                Some(partial)
            }
            _ => self.give_up(&partial),
        }
    }

    /// What is left of a partial match that cannot match any more.
    pub fn give_up(&self, partial: &PartialMatch) -> Option<PartialMatch> {
        let dead = || PartialMatch {
            phase: Phase::Dead,
            ..PartialMatch::new(
                partial.machine,
                0,
                partial.values.len(),
                (partial.seed, partial.start),
            )
        };
        self.request.map(|_| dead())
    }

    pub fn give_up_all(&self, state: &mut State) {
        let left = state.partials.last().and_then(|it| self.give_up(it));
        state.partials.clear();
        state.partials.extend(left);
    }

    /// What a path needs of the function's inputs.
    pub fn preconditions(&self, state: &State) -> Vec<(Val, Range)> {
        let facts = state.memory.facts.iter().filter(|it| self.domain.terms.is_input(it.0));
        facts.copied().collect()
    }

    pub fn results(&self, state: &State) -> Range {
        state
            .memory
            .get(self.result)
            .map_or(Range::all(), |it| self.domain.range(&state.memory, it))
    }

    /// Whether the branch picks `target`, rather than passing an early exit on the way to it.
    pub fn is_guard(&self, avoided: &[BlockId], from: usize, target: usize) -> bool {
        let is_direct =
            self.shape.order[target].sole_predecessor == Some(self.shape.order[from].block);
        is_direct && avoided.iter().filter_map(|it| self.shape.position(*it)).all(|it| it > target)
    }

    /// Whether control can get from `starts` to a goal.
    pub fn leads_to(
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

    /// Whether the partial match follows a parameter's default of `None`.
    pub fn is_default(&self, partial: &PartialMatch) -> bool {
        let body = self.routine.body();
        self.request.is_none()
            && self.machine(partial).is_about_null
            && body.params.iter().any(|it| body.var(it.var).span == partial.seed)
    }

    pub fn is_about_null(&self, partial: &PartialMatch) -> bool {
        self.machine(partial).is_about_null
    }
}

/// How many blocks are looked at to decide whether a branch matters.
const HORIZON: usize = 128;
/// A location with more excluded parts than this is given up.
const MOST_EXCLUDED: usize = 24;
