//! One search of one function.

mod ambiguity;
mod answers;
mod branches;
mod calls;
mod containers;
mod events;
mod evidence;
mod exceptions;
mod exits;
mod havoc;
mod inherited;
mod judge;
mod latent;
mod lifetime;
mod matches;
mod merge;
mod modelled;
mod ops;
mod places;
mod queries;
mod rounds;
mod screen;
mod settle;
mod spelling;
mod state;
mod summaries;
mod tables;
mod trace;

use everypath_ir::labels::Sort;
use everypath_ir::{Block, Bound, Limit, OpKind, Span, Type, VarId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::domain::terms::Val;
use super::domain::{Domain, Memory, Pins};
use super::machine::{Machine, MachineState, Machines};
use super::summary::{Match, Query, Summary};
use super::{Engine, SCREEN};
use everypath_program::link::{GlobalId, Routine, RoutineId};
use everypath_semantics::Shape;
use merge::Buckets;
use rounds::Loop;
use state::{Pool, State, Thread};
use trace::Traces;

/// A search may run this many operations on states, and so many more for each site.
const BASE_STEPS: Limit = Limit::SearchSteps;
const STEPS_PER_SITE: Bound = Limit::SearchSteps.scaling(200);
/// Once it has used this share of them, it joins all states of a thread wherever they meet.
const HURRY_AFTER: usize = 24;
const LONGEST_CALM: Bound = Limit::SearchSteps.scaling(5_000);
/// A proof gets this share of them.
const PROOF_SHARE: usize = 4;
const LONGEST_PROOF: Bound = Limit::SearchSteps.scaling(40_000);

/// What happens when more states meet than a search keeps.
#[derive(Clone, Copy)]
enum Mode<'a> {
    /// The closest are joined. No path is lost, but one may be made up.
    Joining,
    /// One is dropped, so that every path is real. Only these matches are looked for.
    Proving(&'a [Match]),
}

struct Search<'a> {
    engine: &'a Engine<'a>,
    id: RoutineId,
    routine: &'a Routine<'a>,
    shape: &'a Shape,
    machines: &'a Machines<'a>,
    unfoldings: u8,
    /// The thread that a caller handed in; without one, this is the function's own search.
    query: Option<&'a Query>,
    mode: Mode<'a>,
    domain: Domain<'a>,
    /// The address of each variable.
    addresses: Vec<Val>,
    /// The highest of `addresses`. Those below `result` are of locals, each at its own index.
    last_address: Val,
    /// The globals that are plain variables here.
    variables: FxHashMap<GlobalId, VarId>,
    /// The cell for the returned value.
    result: Val,
    /// The position and the source of what is being run.
    position: usize,
    span: Span,
    /// Whether anything reads the result of the call in hand.
    is_result_read: bool,
    pending: Vec<SmallVec<[State; 4]>>,
    pool: Pool,
    /// Scratch for [`Self::merge`], and for [`Self::join`].
    buckets: Buckets,
    joined: Option<Box<Memory>>,
    loops: FxHashMap<usize, Loop>,
    /// The states that leave the function, each with its position and source.
    leaving: Vec<(State, usize, Span)>,
    matches: Vec<Match>,
    traces: Traces,
    steps_left: usize,
    hurry_at: usize,
    /// A limit made it drop a path.
    has_dropped: bool,
    /// See [`Summary::has_accepted`].
    has_accepted: bool,
}

pub(super) fn summarise<'a>(
    engine: &'a Engine<'a>,
    id: RoutineId,
    unfoldings: u8,
    query: Option<&'a Query>,
) -> Summary {
    if unfoldings & SCREEN != 0 {
        return Summary {
            has_seed: screen::has_seed(engine, id, unfoldings & !SCREEN),
            ..Summary::default()
        };
    }
    let mut search = Search::new(engine, id, unfoldings, query, Mode::Joining);
    search.run();
    let mut is_cut = search.is_cut();
    search.drop_lone_conjuncts();
    let (doubted, mut matches): (Vec<_>, Vec<_>) =
        search.matches.drain(..).partition(|it| it.is_blurred);
    let mut exporter = tables::Exporter::default();
    matches.iter_mut().for_each(|found| exporter.add_match(&search.domain, found));
    if !doubted.is_empty() {
        let mut proof = Search::new(engine, id, unfoldings, query, Mode::Proving(&doubted));
        proof.steps_left = (proof.steps_left / PROOF_SHARE).min(LONGEST_PROOF.get());
        proof.run();
        let is_proved = |doubted: &Match| proof.matches.iter().any(|it| it.is_like(doubted));
        is_cut |= proof.is_cut() && !doubted.iter().all(is_proved);
        exporter.forget_values();
        for mut found in
            proof.matches.drain(..).filter(|it| doubted.iter().any(|each| each.is_like(it)))
        {
            exporter.add_match(&proof.domain, &mut found);
            matches.push(found);
        }
        exporter.forget_values();
    }
    engine.tally.count(is_cut);
    search.into_summary(exporter, matches)
}

fn budget(shape: &Shape) -> usize {
    BASE_STEPS.get() + STEPS_PER_SITE.get() * shape.end_site as usize
}

impl<'a> Search<'a> {
    fn new(
        engine: &'a Engine<'a>,
        id: RoutineId,
        unfoldings: u8,
        query: Option<&'a Query>,
        mode: Mode<'a>,
    ) -> Self {
        let (routine, shape) = (engine.linked.routine(id), engine.shape(id));
        let count = routine.body().vars.len();
        let room = (count + 1, shape.end_site as usize * 2);
        let keeps_inputs = routine.has_callers || query.is_some();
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
            unfoldings,
            query,
            mode,
            domain,
            last_address: addresses.iter().copied().max().unwrap_or(Val::new(0)),
            addresses,
            variables,
            result: Val::new(count),
            position: 0,
            span: routine.head.span,
            is_result_read: false,
            pending: shape.order.iter().map(|_| SmallVec::new()).collect(),
            pool: Pool::default(),
            buckets: Buckets::new(),
            joined: None,
            loops: FxHashMap::default(),
            leaving: Vec::new(),
            matches: Vec::new(),
            traces: Traces::default(),
            steps_left: if shape.is_too_deep { 0 } else { budget(shape) },
            hurry_at: budget(shape) - (budget(shape) / HURRY_AFTER).min(LONGEST_CALM.get()),
            has_dropped: false,
            has_accepted: false,
        }
    }

    fn is_joining(&self) -> bool {
        matches!(self.mode, Mode::Joining)
    }

    fn is_hurried(&self) -> bool {
        self.steps_left < self.hurry_at
    }

    fn has_proved_all(&self) -> bool {
        let Mode::Proving(doubted) = self.mode else { return false };
        self.matches.len() >= doubted.len()
            && doubted.iter().all(|each| self.matches.iter().any(|it| it.is_like(each)))
    }

    fn is_cut(&self) -> bool {
        self.steps_left == 0 || self.has_dropped
    }

    /// Visits the blocks in order, going round each loop until nothing new comes back.
    fn run(&mut self) {
        self.pending[0] = self.entry_states().into();
        let (mut states, mut next) = (Vec::new(), Vec::new());
        let (mut position, mut open_loops) = (0, Vec::new());
        while position < self.shape.order.len() && self.steps_left > 0 && !self.has_proved_all() {
            if self.shape.order[position].loop_end.is_some() && open_loops.last() != Some(&position)
            {
                open_loops.push(position);
            }
            self.visit(position, &mut states, &mut next);
            position += 1;
            while let Some(&header) =
                open_loops.last().filter(|&&it| self.shape.order[it].loop_end == Some(position))
            {
                if self.loops.get(&header).is_some_and(Loop::has_news) {
                    position = header;
                    break;
                }
                open_loops.pop();
            }
        }
        self.find_abandoned();
    }

    /// `states` and `next` are scratch.
    fn visit(&mut self, position: usize, states: &mut Vec<State>, next: &mut Vec<State>) {
        let node = &self.shape.order[position];
        (self.position, self.domain.site) = (position, node.site);
        self.gather_arrivals(position, states);
        let block = self.block();
        let mut deaths = &self.shape.deaths[node.deaths.clone()];
        for (index, op) in (0..).zip(&block.ops) {
            if states.is_empty() || !self.spend(states.len()) {
                return;
            }
            (self.span, self.domain.site) = (op.span, node.site + 1 + index);
            let dying;
            (dying, deaths) = deaths.split_at(deaths.iter().take_while(|it| it.0 == index).count());
            if let OpKind::Call(call) = &op.kind {
                self.is_result_read =
                    call.result.is_some_and(|var| dying.iter().all(|it| it.1 != var));
            }
            let before = states.len();
            for state in states.drain(..) {
                self.execute(state, (node.block, index), op, next);
            }
            for state in next.drain(..) {
                self.settle(state, dying, states);
            }
            if states.len() > before && matches!(op.kind, OpKind::Call(_)) {
                self.merge(states);
            }
        }
        (self.span, self.domain.site) = (block.end_span, node.site + 1 + block.ops.len() as u32);
        if self.spend(states.len()) {
            states.drain(..).for_each(|state| self.end_block(state, block));
        }
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0
    }

    /// The block in hand.
    fn block(&self) -> &'a Block {
        self.routine.body().block(self.shape.order[self.position].block)
    }

    fn machine(&self, thread: &Thread) -> &'a Machine<'a> {
        &self.machines.all[thread.machine]
    }

    fn machine_state(&self, thread: &Thread) -> &'a MachineState<'a> {
        &self.machine(thread).states[thread.state]
    }

    fn load(&mut self, state: &mut State, address: Val) -> Val {
        let address = self.domain.overlaid(address);
        state.memory.get(address).unwrap_or_else(|| {
            let pins = self.pins(state);
            self.domain.first_load(&mut state.memory, address, pins)
        })
    }

    /// Whether a load made no cell at this site, and did not rest on a test.
    fn is_load_repeatable(&self, state: &State, address: Val, loaded: Val) -> bool {
        let terms = &self.domain.terms;
        if terms.is_input(loaded) {
            state.is_idle || !self.domain.may_have_changed(&state.memory, address)
        } else {
            terms.born(loaded) != self.domain.site
        }
    }

    #[inline]
    fn pins(&self, state: &State) -> Pins {
        let Some(thread) = state.threads.first().filter(|_| !state.is_idle) else {
            return Pins::default();
        };
        let is_handle = |it: &(usize, Val)| self.machine(thread).sorts[it.0] == Sort::Value;
        Pins {
            except: thread.bound().next().map(|it| self.domain.terms.object(it.1)),
            tested: true,
            sources_of: thread.bound().find(is_handle).map(|it| it.1),
        }
    }
}
