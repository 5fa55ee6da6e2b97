//! The part of the product of graph and grammar that a search asks for.

use everypath_ir::graph::VertexId;
use everypath_queries::internal::{Call, Direction, Move, Nfa, NfaState, Place};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::origins::Origins;
use crate::context::Context;
use crate::engine::walk::{Grammar, stay};
use crate::plan::Search;
use crate::space::Cell;
use crate::table::{RowSet, copy};

/// The nodes of the outermost path and those inside definitions are numbered apart.
pub type NodeId = u32;

/// The number of the row that binds nothing.
const NO_VALUES: u32 = 0;

pub struct Node {
    state: u32,
    vertex: VertexId,
    values: u32,
    progress: Progress,
    pub successors: SmallVec<[NodeId; 4]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    New,
    Live,
    /// No match goes on from here.
    Dead,
}

/// A state of the outermost path's automaton, which is machine 0, or of a definition's.
struct State<'a> {
    machine: usize,
    /// `None` is the machine's exit, which its accepting states lead to.
    inside: Option<&'a NfaState>,
    /// By vertex, one more than the node that binds nothing. Made on first use.
    plain_nodes: Vec<u32>,
}

struct Machine<'a> {
    nfa: &'a Nfa,
    first_state: u32,
    /// The states that follow a call of it.
    continuations: Vec<u32>,
    /// Its calls so far, in the order of their bits.
    calls: Vec<Activation<'a>>,
}

/// A definition that was entered at one node.
#[derive(Default)]
struct Activation<'a> {
    callers: SmallVec<[Caller<'a>; 2]>,
    exits: SmallVec<[NodeId; 4]>,
}

#[derive(Clone, Copy)]
struct Caller<'a> {
    node: NodeId,
    values: u32,
    /// `None` if the call can bind nothing.
    call: Option<&'a Call>,
    continuation: u32,
}

const OUTER: usize = 0;
const INNER: usize = 1;

pub struct Product<'a> {
    search: &'a Search,
    grammar: &'a Grammar,
    context: &'a Context<'a>,
    machines: Vec<Machine<'a>>,
    states: Vec<State<'a>>,
    /// By [`OUTER`] and [`INNER`].
    nodes: [Vec<Node>; 2],
    bound_nodes: FxHashMap<(u32, VertexId, u32), NodeId>,
    values: RowSet,
    unexplored: Vec<(usize, NodeId)>,
    /// By the node at which it starts: the number of an activation.
    activations: FxHashMap<NodeId, usize>,
    /// Callers that came after some of their activation's exits.
    late: Vec<(Caller<'a>, NodeId)>,
    origins: Origins,
    /// Whether answers are told apart by where they end.
    pub keeps_target: bool,
}

fn machine_of(call: &Call) -> usize {
    1 + 2 * call.definition + call.direction as usize
}

impl<'a> Product<'a> {
    pub fn new(search: &'a Search, grammar: &'a Grammar, context: &'a Context<'a>) -> Self {
        let blanks = context.space.has_blanks;
        let ways = [Direction::Forward, Direction::Backward];
        let inner = (0..grammar.definitions.len())
            .flat_map(|definition| ways.map(|way| grammar.automaton(definition, way, blanks)));
        let (mut machines, mut states) = (Vec::new(), Vec::new());
        for (machine, nfa) in [search.automata.get(blanks)].into_iter().chain(inner).enumerate() {
            let first_state = states.len() as u32;
            machines.push(Machine {
                nfa,
                first_state,
                continuations: Vec::new(),
                calls: Vec::new(),
            });
            let insides = nfa.states.iter().map(Some).chain([None]);
            states.extend(insides.map(|inside| State { machine, inside, plain_nodes: Vec::new() }));
        }
        // Only the machines that can be entered, so that the others make no exit look useful.
        let (mut entered, mut next) = (vec![0], 0);
        while let Some(&machine) = entered.get(next) {
            let Machine { nfa, first_state, .. } = machines[machine];
            for &(on, target) in nfa.states.iter().flat_map(|state| &state.transitions) {
                if let Move::Call(call) = &nfa.moves[on] {
                    let continuations = &mut machines[machine_of(call)].continuations;
                    entered.extend(continuations.is_empty().then(|| machine_of(call)));
                    continuations.push(first_state + target as u32);
                }
            }
            next += 1;
        }
        let mut values = RowSet::new(context.width());
        values.insert(&vec![Cell::UNBOUND; context.width()]);
        let target = search.segment.to.and_then(Place::variable);
        Self {
            search,
            grammar,
            context,
            machines,
            states,
            nodes: Default::default(),
            bound_nodes: FxHashMap::default(),
            values,
            unexplored: Vec::new(),
            activations: FxHashMap::default(),
            late: Vec::new(),
            origins: Origins::default(),
            keeps_target: target.is_some_and(|var| !search.params.contains(var)),
        }
    }

    /// The nodes of the outermost path.
    pub fn outer_nodes(&self) -> &[Node] {
        &self.nodes[OUTER]
    }

    pub fn is_answer(&self, node: &Node) -> bool {
        self.states[node.state as usize].inside.is_none()
    }

    pub fn answer(&self, node: NodeId) -> (VertexId, &[Cell]) {
        let node = &self.nodes[OUTER][node as usize];
        (node.vertex, self.values.table.row(node.values as usize))
    }

    /// The node at which the outermost path starts, unless nothing can come of it.
    pub fn start(&mut self, vertex: VertexId, values: &[Cell]) -> Option<NodeId> {
        let values = self.values.insert(values);
        self.can_go_on(0, vertex).then(|| self.node(0, vertex, values))
    }

    /// Makes all the nodes and summary edges that the starts lead to.
    pub fn saturate(&mut self) {
        let mut arrived = Vec::new();
        loop {
            if let Some((side, node)) = self.unexplored.pop() {
                self.explore(side, node);
            } else if let Some((caller, exit)) = self.late.pop() {
                self.summarise(caller, exit);
            } else if let Some(node) = self.origins.advance(&self.nodes[INNER], &mut arrived) {
                self.context.count_work(1);
                let State { machine, inside, .. } =
                    self.states[self.nodes[INNER][node as usize].state as usize];
                if inside.is_none() {
                    let calls = arrived.iter().flat_map(|word| {
                        crate::bits::bits(word.bits).map(|bit| word.index as usize * 64 + bit)
                    });
                    calls.for_each(|call| self.finish_call(machine, call, node));
                }
            } else {
                break;
            }
        }
        // Only the outer nodes and their values are needed from here on.
        (self.origins, self.bound_nodes, self.nodes[INNER]) = Default::default();
        self.machines.clear();
        self.states.iter_mut().for_each(|state| state.plain_nodes = Vec::new());
    }

    fn side(&self, state: u32) -> usize {
        if self.states[state as usize].machine == 0 { OUTER } else { INNER }
    }

    #[inline]
    fn node(&mut self, state: u32, vertex: VertexId, values: u32) -> NodeId {
        let side = self.side(state);
        let slot = if values == NO_VALUES {
            let plain_nodes = &mut self.states[state as usize].plain_nodes;
            if plain_nodes.is_empty() {
                *plain_nodes = vec![0; self.context.space.graph.vertex_count()];
            }
            &mut plain_nodes[vertex.index()]
        } else {
            self.bound_nodes.entry((state, vertex, values)).or_insert(0)
        };
        if *slot == 0 {
            let successors = SmallVec::new();
            self.nodes[side].push(Node {
                state,
                vertex,
                values,
                progress: Progress::New,
                successors,
            });
            *slot = u32::try_from(self.nodes[side].len()).expect("fewer than 2^32 nodes");
            self.unexplored.push((side, *slot - 1));
        }
        *slot - 1
    }

    #[inline]
    fn connect(&mut self, side: usize, from: NodeId, to: NodeId) {
        self.nodes[side][from as usize].successors.push(to);
        if side == INNER {
            self.origins.connect(from, to);
        }
    }

    /// One edge of lookahead, whatever the variables are.
    fn can_go_on(&self, state: u32, vertex: VertexId) -> bool {
        let State { machine, inside: Some(state), .. } = self.states[state as usize] else {
            return true;
        };
        let is_open = |&(on, _): &(usize, usize)| match &self.machines[machine].nfa.moves[on] {
            Move::Step(step) => {
                let mut arcs = self.context.space.arcs(vertex, step.direction).iter();
                arcs.any(|arc| !self.context.matcher().step(step, arc.edge).is_false())
            }
            _ => true,
        };
        state.accepting || state.transitions.iter().any(is_open)
    }

    /// Gives a node its ordinary edges, once. Says whether any match can go on from it.
    #[inline]
    fn explore(&mut self, side: usize, node: NodeId) -> bool {
        if self.nodes[side][node as usize].progress == Progress::New {
            let progress = if self.add_moves(side, node) { Progress::Live } else { Progress::Dead };
            self.nodes[side][node as usize].progress = progress;
            self.context.count_work(1);
        }
        self.nodes[side][node as usize].progress == Progress::Live
    }

    fn add_moves(&mut self, side: usize, node: NodeId) -> bool {
        let (context, Node { state, vertex, values, .. }) =
            (self.context, &self.nodes[side][node as usize]);
        let (state, vertex, values) = (*state, *vertex, *values);
        let State { machine, inside, .. } = self.states[state as usize];
        let Machine { nfa, first_state, ref continuations, .. } = self.machines[machine];
        let Some(inside) = inside else {
            return side == OUTER || continuations.iter().any(|&it| self.can_go_on(it, vertex));
        };
        let mut row = SmallVec::<[Cell; 16]>::from_slice(self.values.table.row(values as usize));
        let mut is_live = inside.accepting;
        for &(on, target) in &inside.transitions {
            let (on, target) = (&nfa.moves[on], first_state + target as u32);
            if let Move::Call(call) = on {
                self.call(
                    call,
                    Caller { node, values, call: None, continuation: target },
                    vertex,
                    &row,
                );
                is_live = true;
                continue;
            }
            let mut go = |to: VertexId, row: &mut [Cell]| {
                let is_same = row == self.values.table.row(values as usize);
                let values = if is_same { values } else { self.values.insert(row) };
                let next = self.node(target, to, values);
                self.connect(side, node, next);
                is_live = true;
            };
            let Some(direction) = on.direction() else {
                stay(on, context, vertex, &mut row, &mut |row| go(vertex, row));
                continue;
            };
            for arc in context.space.arcs(vertex, direction) {
                if let Move::Step(step) = on {
                    let condition = context.matcher().step(step, arc.edge);
                    condition.solve(context, &mut row, &mut |row| go(arc.to, row));
                } else if context.space.graph.labels(arc.edge).is_empty() {
                    go(arc.to, &mut row);
                }
            }
        }
        let exit = first_state + nfa.states.len() as u32;
        if inside.accepting && side == OUTER {
            self.accept(node, exit, vertex, &mut row);
        } else if inside.accepting {
            let exit = self.node(exit, vertex, values);
            if self.explore(INNER, exit) {
                self.connect(INNER, node, exit);
            }
        }
        is_live
    }

    /// Joins a node to one answer node for each distinct result.
    fn accept(&mut self, node: NodeId, exit: u32, vertex: VertexId, row: &mut [Cell]) {
        let (context, search) = (self.context, self.search);
        let (kept, to) =
            (search.results() & search.params, search.segment.to.filter(|_| !self.keeps_target));
        let end = if self.keeps_target { vertex } else { VertexId::new(0) };
        let mut result = SmallVec::<[Cell; 16]>::from_elem(Cell::UNBOUND, row.len());
        let mut answer = |row: &mut [Cell]| {
            context.fill(kept, row, &mut |row| {
                let values = self.values.insert(copy(row, kept, &mut result));
                let answer = self.node(exit, end, values);
                self.connect(OUTER, node, answer);
            });
        };
        match to {
            Some(place) => context.space.settle(place, vertex, row, &mut answer),
            None => answer(row),
        }
    }

    fn call(&mut self, call: &'a Call, mut caller: Caller<'a>, vertex: VertexId, row: &[Cell]) {
        let (machine, mut values) = (machine_of(call), NO_VALUES);
        if !call.args.is_empty() || !self.grammar.definitions[call.definition].free.is_empty() {
            caller.call = Some(call);
            values = self.values.insert(&self.grammar.enter(self.context, call, row));
        }
        let first_state = self.machines[machine].first_state;
        if !self.can_go_on(first_state, vertex) {
            return;
        }
        let entry = self.node(first_state, vertex, values);
        let calls = &mut self.machines[machine].calls;
        let number = *self.activations.entry(entry).or_insert_with(|| {
            self.origins.insert(entry, calls.len());
            calls.push(Activation::default());
            calls.len() - 1
        });
        calls[number].callers.push(caller);
        self.late.extend(calls[number].exits.iter().map(|&exit| (caller, exit)));
    }

    fn finish_call(&mut self, machine: usize, call: usize, exit: NodeId) {
        let activation = &mut self.machines[machine].calls[call];
        activation.exits.push(exit);
        for caller in 0..activation.callers.len() {
            self.summarise(self.machines[machine].calls[call].callers[caller], exit);
        }
    }

    #[inline]
    fn summarise(&mut self, caller: Caller, exit: NodeId) {
        let (exit, mut values) = (&self.nodes[INNER][exit as usize], caller.values);
        let vertex = exit.vertex;
        if let Some(call) = caller.call {
            let mut row =
                SmallVec::<[Cell; 16]>::from_slice(self.values.table.row(values as usize));
            if !self.grammar.leave(call, self.values.table.row(exit.values as usize), &mut row) {
                return;
            }
            values = self.values.insert(&row);
        }
        let (side, next) =
            (self.side(caller.continuation), self.node(caller.continuation, vertex, values));
        if self.explore(side, next) {
            self.connect(side, caller.node, next);
        }
    }
}
