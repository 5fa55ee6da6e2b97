//! A [`Path`] as a small nondeterministic automaton without empty moves.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::form::{Call, Direction, Path, Place, Step, Test, VarSet};

/// It starts in state 0, and every other state is on a way from there to acceptance.
#[derive(Clone, Debug)]
pub struct Nfa {
    pub moves: Vec<Move>,
    pub states: Vec<NfaState>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NfaState {
    pub accepting: bool,
    /// An index into [`Nfa::moves`], and the state that it leads to.
    pub transitions: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    /// One labelled edge.
    Step(Step),
    /// One unlabelled edge.
    Blank(Direction),
    At(Place),
    Check(Test),
    /// The scope of these locals ends.
    Forget(VarSet),
    Call(Call),
}

impl Move {
    /// Which way it takes an edge, if it takes one.
    #[inline]
    pub fn direction(&self) -> Option<Direction> {
        match self {
            Self::Step(Step { direction, .. }) | Self::Blank(direction) => Some(*direction),
            _ => None,
        }
    }
}

impl Nfa {
    /// Without `blanks` it serves only graphs in which every edge has a label.
    pub fn new(path: &Path, blanks: bool) -> Self {
        let mut builder = Builder { blanks, ..Builder::default() };
        let start = builder.state();
        let end = builder.path(start, path);
        builder.states[end].accepting = true;
        builder.finish()
    }

    /// From moves between numbered states, and whether each state accepts. State 0 is the start.
    pub fn from_moves(
        moves: impl IntoIterator<Item = (usize, Move, usize)>,
        accepting: impl IntoIterator<Item = bool>,
    ) -> Self {
        let mut builder = Builder::default();
        for accepting in accepting {
            let state = builder.state();
            builder.states[state].accepting = accepting;
        }
        moves.into_iter().for_each(|(from, on, to)| builder.connect(from, on, to));
        builder.finish()
    }

    /// The states that one move or more lead to from `state`.
    pub fn reachable_from(&self, state: usize) -> Vec<bool> {
        let mut reached = vec![false; self.states.len()];
        let mut pending = vec![state];
        while let Some(state) = pending.pop() {
            for &(_, target) in &self.states[state].transitions {
                if !std::mem::replace(&mut reached[target], true) {
                    pending.push(target);
                }
            }
        }
        reached
    }
}

#[derive(Default)]
struct Builder {
    blanks: bool,
    moves: IndexSet<Move, FxBuildHasher>,
    states: Vec<NfaState>,
    empty_moves: Vec<Vec<usize>>,
}

impl Builder {
    fn state(&mut self) -> usize {
        self.states.push(NfaState::default());
        self.empty_moves.push(Vec::new());
        self.states.len() - 1
    }

    fn connect(&mut self, from: usize, on: Move, to: usize) {
        self.states[from].transitions.push((self.moves.insert_full(on).0, to));
    }

    fn then(&mut self, from: usize, on: Move) -> usize {
        let to = self.state();
        self.connect(from, on, to);
        to
    }

    fn fresh_after(&mut self, from: usize) -> usize {
        let to = self.state();
        self.empty_moves[from].push(to);
        to
    }

    fn skip(&mut self, from: usize, direction: Direction) -> usize {
        if !self.blanks {
            return from;
        }
        let to = self.fresh_after(from);
        self.connect(to, Move::Blank(direction), to);
        to
    }

    /// Adds `path` after `from` and returns where it ends. Nothing that it adds leads to `from`.
    fn path(&mut self, from: usize, path: &Path) -> usize {
        match path {
            Path::Step(step) => {
                let before = if step.pinned[0] { from } else { self.skip(from, step.direction) };
                let after =
                    self.then(before, Move::Step(Step { pinned: [false; 2], ..step.clone() }));
                if step.pinned[1] { after } else { self.skip(after, step.direction) }
            }
            Path::Skip(direction) => self.skip(from, *direction),
            Path::At(place) => self.then(from, Move::At(*place)),
            Path::Check(Test::Any) => from,
            Path::Check(test) => self.then(from, Move::Check(test.clone())),
            Path::Call(call) => self.then(from, Move::Call(call.clone())),
            Path::Sequence(items) => items.iter().fold(from, |at, item| self.path(at, item)),
            Path::Choice(items) => {
                let end = self.state();
                for item in items {
                    let last = self.path(from, item);
                    self.empty_moves[last].push(end);
                }
                end
            }
            Path::Repeat(inner) => {
                let again = self.fresh_after(from);
                let last = self.path(again, inner);
                self.empty_moves[last].push(again);
                self.fresh_after(last)
            }
            Path::Local(locals, inner) => {
                let last = self.path(from, inner);
                self.then(last, Move::Forget(*locals))
            }
        }
    }

    fn finish(self) -> Nfa {
        let mut states = reachable(|state| self.without_empty_moves(state));
        drop_dead_ends(&mut states);
        let classes = equivalence_classes(&states);
        let mut moves = IndexSet::<_, FxBuildHasher>::default();
        let mut states = reachable(|state| renamed(&states[state], &classes));
        for (on, _) in states.iter_mut().flat_map(|state| &mut state.transitions) {
            *on = moves.insert_full(self.moves[*on].clone()).0;
        }
        Nfa { moves: moves.into_iter().collect(), states }
    }

    fn without_empty_moves(&self, state: usize) -> NfaState {
        let mut closure = IndexSet::<_, FxBuildHasher>::from_iter([state]);
        let mut merged = NfaState::default();
        let mut next = 0;
        while let Some(&member) = closure.get_index(next) {
            closure.extend(&self.empty_moves[member]);
            merged.accepting |= self.states[member].accepting;
            merged.transitions.extend(&self.states[member].transitions);
            next += 1;
        }
        merged
    }
}

/// The states that state 0 leads to, numbered in the order of discovery.
fn reachable(describe: impl Fn(usize) -> NfaState) -> Vec<NfaState> {
    let mut numbers = IndexSet::<_, FxBuildHasher>::from_iter([0]);
    let mut states = Vec::new();
    while let Some(&old) = numbers.get_index(states.len()) {
        let mut state = describe(old);
        for (_, target) in &mut state.transitions {
            *target = numbers.insert_full(*target).0;
        }
        states.push(state);
    }
    states
}

fn drop_dead_ends(states: &mut [NfaState]) {
    let mut useful: Vec<bool> = states.iter().map(|state| state.accepting).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, state) in states.iter().enumerate().rev() {
            if !useful[index] && state.transitions.iter().any(|&(_, target)| useful[target]) {
                (useful[index], changed) = (true, true);
            }
        }
    }
    for state in states {
        state.transitions.retain(|&(_, target)| useful[target]);
    }
}

/// For each state, the first one that behaves the same.
fn equivalence_classes(states: &[NfaState]) -> Vec<usize> {
    let mut classes = vec![0; states.len()];
    loop {
        let mut firsts = rustc_hash::FxHashMap::default();
        let first_like = |(index, state)| {
            *firsts.entry((classes[index], renamed(state, &classes))).or_insert(index)
        };
        let finer: Vec<usize> = states.iter().enumerate().map(first_like).collect();
        if finer == classes {
            return classes;
        }
        classes = finer;
    }
}

fn renamed(state: &NfaState, classes: &[usize]) -> NfaState {
    let mut transitions: Vec<_> =
        state.transitions.iter().map(|&(on, target)| (on, classes[target])).collect();
    transitions.sort_unstable();
    transitions.dedup();
    NfaState { accepting: state.accepting, transitions }
}
