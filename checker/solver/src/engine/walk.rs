//! The worklist algorithm of the 2004 paper, which binds variables as it meets them, extended with
//! calls in the manner of GLL parsing. It takes any path, and can record how it got everywhere.

use std::rc::Rc;

use everypath_ir::graph::{EdgeId, TermId, VertexId};
use everypath_queries::internal::{
    Arg, Call, Definition, Direction, Form, Move, Nfa, Place, Step, VarSet,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Algorithm;
use crate::condition::{Condition, Then};
use crate::context::Context;
use crate::plan::{Automata, Search};
use crate::space::{Arc, Cell, Value};
use crate::table::{RowSet, Table, copy};
use crate::trace::{Cause, Trace};

/// The recursive definitions of a query, compiled both ways.
#[derive(Debug)]
pub struct Grammar {
    pub definitions: Vec<Definition>,
    automata: Vec<[Automata; 2]>,
    algorithm: Algorithm,
}

impl Grammar {
    pub fn new(form: &Form, algorithm: Algorithm) -> Self {
        let both_ways =
            |it: &Definition| [Automata::new(&it.body), Automata::new(&it.body.clone().reversed())];
        let automata = form.definitions.iter().map(both_ways).collect();
        Self { definitions: form.definitions.clone(), automata, algorithm }
    }

    pub fn automaton(&self, definition: usize, direction: Direction, has_blanks: bool) -> &Nfa {
        self.automata[definition][direction as usize].get(has_blanks)
    }
}

/// How far a match has got. Its frame is the call that it is in, or 0 for the path itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    pub frame: u32,
    pub state: u32,
    pub vertex: VertexId,
    pub row: u32,
}

/// A definition, entered at a vertex with some values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Entry {
    pub definition: usize,
    pub direction: Direction,
    pub vertex: VertexId,
    row: u32,
}

struct Frame<'a> {
    nfa: &'a Nfa,
    /// Each waiting item, with its call and the state after it.
    callers: Vec<(u32, &'a Call, usize)>,
    returns: Vec<u32>,
}

/// The edges that a state's steps may take from a vertex, with what each asks of the variables.
type Outlook<'a> = Rc<[(&'a Step, Arc, usize, Condition<'a>)]>;

pub struct Walk<'a> {
    context: &'a Context<'a>,
    grammar: &'a Grammar,
    root: &'a Nfa,
    pub items: IndexSet<Item, FxBuildHasher>,
    rows: RowSet,
    frames: IndexMap<Entry, Frame<'a>, FxBuildHasher>,
    /// Without a trace, items are taken in the order of finding, and this many are done.
    done: usize,
    pub trace: Option<Trace<'a>>,
    memo: FxHashMap<(*const Step, &'a [TermId]), Rc<Condition<'a>>>,
    outlooks: FxHashMap<(*const Nfa, u32, VertexId), Outlook<'a>>,
}

pub fn run(search: &Search, grammar: &Grammar, context: &Context, keys: &Table) -> Table {
    let space = &context.space;
    let mut walk = Walk::new(context, grammar, search.automata.get(space.has_blanks), None);
    let mut results = RowSet::new(keys.width());
    let (mut row, mut result) = (Vec::new(), vec![Cell::UNBOUND; keys.width()]);
    let mut found = |row: &mut [Cell]| _ = results.insert(copy(row, search.results(), &mut result));
    for key in keys.rows() {
        walk.seed(search.segment.from, key);
        while let Some(index) = walk.next_match() {
            walk.row(index).clone_into(&mut row);
            match search.segment.to {
                Some(place) => space.settle(place, walk.items[index].vertex, &mut row, &mut found),
                None => found(&mut row),
            }
        }
        // Calls are worth sharing between searches, and nothing else is.
        if walk.frames.is_empty() {
            walk.items.clear();
            walk.done = 0;
        }
    }
    results.table
}

impl<'a> Walk<'a> {
    pub fn new(
        context: &'a Context<'a>,
        grammar: &'a Grammar,
        root: &'a Nfa,
        trace: Option<Trace<'a>>,
    ) -> Self {
        Self {
            context,
            grammar,
            root,
            items: IndexSet::default(),
            rows: RowSet::new(context.width()),
            frames: IndexMap::default(),
            done: 0,
            trace,
            memo: FxHashMap::default(),
            outlooks: FxHashMap::default(),
        }
    }

    pub fn seed(&mut self, from: Option<Place>, key: &[Cell]) {
        let space = &self.context.space;
        let mut row = key.to_vec();
        let mut start = |vertex, row: &mut [Cell]| self.add(0, 0, vertex, row, Cause::Start);
        match from {
            None => space.vertices().for_each(|vertex| start(vertex, &mut row)),
            Some(place @ Place::Variable(var)) if key[var] == Cell::UNBOUND => {
                for vertex in space.vertices() {
                    space.settle(place, vertex, &mut row, &mut |row| start(vertex, row));
                }
            }
            Some(place) => space.place(place, key).into_iter().for_each(|it| start(it, &mut row)),
        }
    }

    /// Goes on to the next item that matches the whole path. With a trace, shortest first.
    pub fn next_match(&mut self) -> Option<usize> {
        let mut row = Vec::new();
        loop {
            let index = match &mut self.trace {
                Some(trace) => trace.pop()?,
                None if self.done == self.items.len() => return None,
                None => self.done,
            };
            self.done += 1;
            self.context.count_work(1);
            self.row(index).clone_into(&mut row);
            if self.expand(index as u32, &mut row) {
                return Some(index);
            }
        }
    }

    /// The call that an item is in.
    pub fn entry(&self, item: Item) -> Option<Entry> {
        self.frames.get_index(item.frame.checked_sub(1)? as usize).map(|(entry, _)| *entry)
    }

    pub fn row(&self, item: usize) -> &[Cell] {
        self.rows.table.row(self.items[item].row as usize)
    }

    #[inline]
    fn add(&mut self, frame: u32, state: usize, vertex: VertexId, row: &[Cell], cause: Cause<'a>) {
        let item = Item { frame, state: state as u32, vertex, row: self.rows.insert(row) };
        let (index, _) = self.items.insert_full(item);
        if let Some(trace) = &mut self.trace {
            trace.offer(index, cause);
        }
    }

    /// Adds what follows from an item, and says whether it matches the whole path.
    fn expand(&mut self, index: u32, row: &mut [Cell]) -> bool {
        let (context, item) = (self.context, self.items[index as usize]);
        let Item { frame, vertex, .. } = item;
        let nfa = frame.checked_sub(1).map_or(self.root, |it| self.frames[it as usize].nfa);
        let state = &nfa.states[item.state as usize];
        self.take_steps(nfa, index, row);
        for &(on, target) in &state.transitions {
            match &nfa.moves[on] {
                Move::Step(_) => {}
                Move::Blank(direction) => {
                    for arc in context.space.arcs(vertex, *direction) {
                        if context.space.graph.labels(arc.edge).is_empty() {
                            self.add(frame, target, arc.to, row, Cause::After(index));
                        }
                    }
                }
                Move::Call(call) => self.call(index, call, target, row),
                other => stay(other, context, vertex, row, &mut |row| {
                    self.add(frame, target, vertex, row, Cause::After(index));
                }),
            }
        }
        if state.accepting && frame != 0 {
            let frame = frame as usize - 1;
            self.frames[frame].returns.push(index);
            for caller in 0..self.frames[frame].callers.len() {
                self.resume(self.frames[frame].callers[caller], index);
            }
        }
        state.accepting && frame == 0
    }

    /// The three algorithms of the paper differ only in how much of this they remember.
    fn take_steps(&mut self, nfa: &'a Nfa, index: u32, row: &mut [Cell]) {
        let (context, item) = (self.context, self.items[index as usize]);
        let options = || {
            nfa.states[item.state as usize].transitions.iter().flat_map(move |&(on, target)| {
                let step = if let Move::Step(step) = &nfa.moves[on] { Some(step) } else { None };
                step.into_iter().flat_map(move |step| {
                    let arcs = context.space.arcs(item.vertex, step.direction);
                    arcs.iter().map(move |&arc| (step, arc, target))
                })
            })
        };
        let matched = |step: &'a Step, edge: EdgeId| context.matcher().step(step, edge);
        let mut take = |walk: &mut Self, step, arc: Arc, target, condition: &Condition| {
            condition.solve(context, row, &mut |row| {
                walk.add(item.frame, target, arc.to, row, Cause::Step(index, arc.edge, step));
            });
        };
        if self.grammar.algorithm == Algorithm::Precompute {
            let outlook =
                self.outlooks.entry((nfa, item.state, item.vertex)).or_insert_with(|| {
                    let all =
                        options().map(|(step, arc, to)| (step, arc, to, matched(step, arc.edge)));
                    all.filter(|(.., condition)| !condition.is_false()).collect()
                });
            for (step, arc, target, condition) in &*Rc::clone(outlook) {
                take(self, *step, *arc, *target, condition);
            }
            return;
        }
        for (step, arc, target) in options() {
            if self.grammar.algorithm == Algorithm::Memo && step.reported.is_none() {
                let known = self.memo.entry((step, context.space.graph.labels(arc.edge)));
                let condition =
                    Rc::clone(known.or_insert_with(|| Rc::new(matched(step, arc.edge))));
                take(self, step, arc, target, &condition);
            } else {
                take(self, step, arc, target, &matched(step, arc.edge));
            }
        }
    }

    fn call(&mut self, index: u32, call: &'a Call, target: usize, row: &[Cell]) {
        let Call { definition, direction, .. } = *call;
        let vertex = self.items[index as usize].vertex;
        let inside = self.grammar.enter(self.context, call, row);
        let entry = Entry { definition, direction, vertex, row: self.rows.insert(&inside) };
        let frame = self.frames.get_index_of(&entry).unwrap_or_else(|| {
            let nfa = self.grammar.automaton(definition, direction, self.context.space.has_blanks);
            self.frames.insert(entry, Frame { nfa, callers: Vec::new(), returns: Vec::new() });
            self.add(self.frames.len() as u32, 0, vertex, &inside, Cause::Start);
            self.frames.len() - 1
        });
        self.frames[frame].callers.push((index, call, target));
        for known in 0..self.frames[frame].returns.len() {
            self.resume((index, call, target), self.frames[frame].returns[known]);
        }
    }

    fn resume(&mut self, (caller, call, target): (u32, &'a Call, usize), callee: u32) {
        let mut row = self.row(caller as usize).to_vec();
        if self.grammar.leave(call, self.row(callee as usize), &mut row) {
            let (frame, vertex) =
                (self.items[caller as usize].frame, self.items[callee as usize].vertex);
            self.add(frame, target, vertex, &row, Cause::Return(caller, callee));
        }
    }
}

impl Grammar {
    /// The row with which `call` starts.
    pub fn enter(&self, context: &Context, call: &Call, row: &[Cell]) -> Vec<Cell> {
        let definition = &self.definitions[call.definition];
        let mut inside = vec![Cell::UNBOUND; row.len()];
        copy(row, definition.free, &mut inside);
        for (&param, arg) in definition.params.iter().zip(&call.args) {
            inside[param] = match (arg, Value::of_literal(arg)) {
                (Arg::Variable(var), _) => row[*var],
                (_, literal) => context.space.cell(literal.expect("a variable or a literal")),
            };
        }
        inside
    }

    /// Gives `row` what the call bound in `inside`. False if that is contradictory.
    pub fn leave(&self, call: &Call, inside: &[Cell], row: &mut [Cell]) -> bool {
        let definition = &self.definitions[call.definition];
        let passed =
            definition.params.iter().zip(&call.args).filter_map(|(&param, arg)| match arg {
                Arg::Variable(var) => Some((param, *var)),
                _ => None,
            });
        definition.free.iter().map(|var| (var, var)).chain(passed).all(|(inner, outer)| {
            if row[outer] == Cell::UNBOUND {
                row[outer] = inside[inner];
            }
            inside[inner] == Cell::UNBOUND || inside[inner] == row[outer]
        })
    }
}

/// Makes a move that stays at `vertex`. Other moves give nothing.
pub fn stay(on: &Move, context: &Context, vertex: VertexId, row: &mut [Cell], then: Then) {
    match on {
        Move::At(place) => context.space.settle(*place, vertex, row, then),
        Move::Check(test) => {
            let condition = context.matcher().test(test, context.space.vertex_labels(vertex));
            condition.solve(context, row, then);
        }
        Move::Forget(locals) => {
            let mut outside = row.to_vec();
            VarSet::iter(*locals).for_each(|var| outside[var] = Cell::UNBOUND);
            then(&mut outside);
        }
        Move::Step(_) | Move::Blank(_) | Move::Call(_) => {}
    }
}
