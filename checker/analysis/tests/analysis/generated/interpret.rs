//! Runs a program on every input, and with every allocation failing or not.

use std::collections::BTreeSet;

use everypath_ir::Language;

use super::syntax::*;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bug {
    pub rule: &'static str,
    /// The declaration, allocation or null. `None` if it need not be reported.
    pub cause: Option<Id>,
    /// The first free of the block, if that is part of it.
    free: Option<Id>,
    pub at: Id,
    /// Where it shows: for a leak, the statement that loses the block, or 0 for the function's end.
    pub end: Id,
}

impl Bug {
    /// The statement at which its path starts.
    pub fn start(&self) -> Option<Id> {
        self.free.or(self.cause)
    }

    /// Whether one finding can stand for both.
    pub fn is_one_with(&self, other: &Self) -> bool {
        self.rule == other.rule
            && (self.cause == other.cause || self.free.is_some() && self.free == other.free)
    }
}

pub fn interpret(program: &[Statement], language: Language) -> BTreeSet<Bug> {
    let states = vec![State {
        integers: std::array::from_fn(
            |it| if it < PARAMETERS { Cell::Any } else { Cell::Unset(None) },
        ),
        pointers: std::array::from_fn(|pointer| Target::Null(Some(INTEGERS.len() + pointer))),
        blocks: Vec::new(),
    }];
    let mut machine = Machine { language, bugs: BTreeSet::new(), at: 0 };
    for state in machine.block(program, states) {
        machine.at = 0;
        machine.leak(&state, |_| true);
    }
    machine.bugs
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    integers: [Cell; INTEGERS.len()],
    pointers: [Target; POINTERS.len()],
    /// For each block, the statement that allocated it and the first to free it.
    blocks: Vec<(Id, Option<Id>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    /// A parameter, which takes each of its values when it is first read.
    Any,
    /// With what the first read made of it.
    Unset(Option<i8>),
    Set(i8),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    /// With the statement that made it so, unless an allocation failed.
    Null(Option<Id>),
    Block(usize),
}

impl State {
    fn set(mut self, integer: Integer, cell: Cell) -> Self {
        self.integers[integer] = cell;
        self
    }

    fn point(mut self, pointer: Pointer, target: Target) -> Self {
        self.pointers[pointer] = target;
        self
    }
}

struct Machine {
    language: Language,
    bugs: BTreeSet<Bug>,
    /// The statement that is running.
    at: Id,
}

impl Machine {
    /// The rule of the first name in C, and of the second in Python.
    fn rule(&self, c: &'static str, python: &'static str) -> &'static str {
        if self.language == Language::C { c } else { python }
    }

    fn report(&mut self, rule: &'static str, cause: Option<Id>) {
        self.bugs.insert(Bug { rule, cause, free: None, at: self.at, end: self.at });
    }

    /// Reports the use of a block, if it has been freed.
    fn touch(&mut self, rule: &'static str, (allocation, free): (Id, Option<Id>)) {
        let (cause, at) = (Some(allocation), self.at);
        self.bugs.extend(free.map(|_| Bug { rule, cause, free, at, end: at }));
    }

    fn leak(&mut self, state: &State, is_lost: impl Fn(Target) -> bool) {
        let rule = self.rule("memory-leak", "resource-leak");
        for (block, (at, freed)) in state.blocks.iter().enumerate() {
            if freed.is_none() && is_lost(Target::Block(block)) {
                self.bugs.insert(Bug { rule, cause: Some(*at), free: None, at: *at, end: self.at });
            }
        }
    }

    /// The states in which the end of the block is reached.
    fn block(&mut self, statements: &[Statement], mut states: Vec<State>) -> Vec<State> {
        for statement in statements {
            self.at = statement.id;
            states = match &statement.action {
                Action::If(condition, then, otherwise) => {
                    let mut sides = [Vec::new(), Vec::new()];
                    for (state, holds) in states.into_iter().flat_map(|it| self.test(condition, it))
                    {
                        sides[usize::from(holds)].push(state);
                    }
                    let [failing, passing] = sides;
                    [self.block(then, passing), self.block(otherwise, failing)].concat()
                }
                Action::Repeat(count, body) => self.repeat(*count, body, states),
                action => states.into_iter().flat_map(|state| self.act(action, state)).collect(),
            };
            states.sort_unstable();
            states.dedup();
        }
        states
    }

    fn repeat(&mut self, count: Value, body: &[Statement], states: Vec<State>) -> Vec<State> {
        let counted: Vec<_> = states.into_iter().flat_map(|it| self.value(count, it)).collect();
        let mut running = Vec::new();
        for left in DOMAIN.rev() {
            running.extend(counted.iter().filter(|it| it.1 == left).map(|it| it.0.clone()));
            if left > 0 {
                running = self.block(body, running);
            }
        }
        running
    }

    fn act(&mut self, action: &Action, state: State) -> Vec<State> {
        let assign = |to: Option<Integer>, results: Vec<(State, i8)>| {
            let assigned = |(state, value): (State, i8)| match to {
                Some(to) => state.set(to, Cell::Set(value)),
                None => state,
            };
            results.into_iter().map(assigned).collect()
        };
        let numbers =
            |it: Vec<(State, bool)>| it.into_iter().map(|it| (it.0, it.1.into())).collect();
        match *action {
            Action::Assign(to, value) => assign(Some(to), self.value(value, state)),
            Action::AssignTruth(to, ref it) => assign(Some(to), numbers(self.test(it, state))),
            Action::Read(integer) => assign(None, self.value(Value::Of(integer), state)),
            Action::Call(call, result) => assign(result, numbers(self.call(call, state))),
            Action::Allocate(pointer) => self.allocate(pointer, state),
            Action::Clear(pointer) => vec![self.point(state, pointer, Target::Null(Some(self.at)))],
            Action::Copy { to, from } => {
                let target = state.pointers[from];
                vec![self.point(state, to, target)]
            }
            Action::Free(pointer) => Vec::from_iter(self.free(pointer, state)),
            Action::Dereference(pointer) => {
                let Some(block) = self.follow(pointer, &state) else { return Vec::new() };
                self.touch(self.rule("use-after-free", "use-after-close"), state.blocks[block]);
                vec![state]
            }
            Action::Return => {
                self.leak(&state, |_| true);
                Vec::new()
            }
            Action::If(..) | Action::Repeat(..) => unreachable!("its block runs it"),
        }
    }

    fn point(&mut self, state: State, pointer: Pointer, target: Target) -> State {
        let mut state = state.point(pointer, target);
        self.leak(&state, |block| !state.pointers.contains(&block));
        // A lost block is forgotten, or loops would make too many states.
        for (index, block) in state.blocks.iter_mut().enumerate() {
            if !state.pointers.contains(&Target::Block(index)) {
                *block = (0, Some(0));
            }
        }
        state
    }

    fn follow(&mut self, pointer: Pointer, state: &State) -> Option<usize> {
        match state.pointers[pointer] {
            Target::Block(block) => return Some(block),
            Target::Null(cause) => self.report("null-dereference", cause),
        }
        None
    }

    fn allocate(&mut self, pointer: Pointer, state: State) -> Vec<State> {
        let (mut grown, block) = (state.clone(), Target::Block(state.blocks.len()));
        grown.blocks.push((self.at, None));
        let mut states = vec![self.point(grown, pointer, block)];
        if self.language == Language::C {
            states.push(self.point(state, pointer, Target::Null(None)));
        }
        states
    }

    fn free(&mut self, pointer: Pointer, mut state: State) -> Option<State> {
        let is_c = self.language == Language::C;
        if is_c && matches!(state.pointers[pointer], Target::Null(_)) {
            return Some(state);
        }
        let block = self.follow(pointer, &state)?;
        if is_c {
            self.touch("double-free", state.blocks[block]);
        }
        state.blocks[block].1.get_or_insert(self.at);
        Some(state)
    }

    fn call(&mut self, call: Call, state: State) -> Vec<(State, bool)> {
        let mut results = Vec::new();
        for (state, argument) in self.value(call.argument, state) {
            let acts = call.test.holds(argument);
            let states = match (call.effect, acts) {
                (Effect::Free(pointer), true) => Vec::from_iter(self.free(pointer, state)),
                (Effect::Fill(integer, value), true) => vec![state.set(integer, Cell::Set(value))],
                (Effect::AllocateInto(it) | Effect::Make(it), true) => self.allocate(it, state),
                (Effect::AllocateAndTell(it, told), true) => {
                    self.allocate(it, state.set(told, Cell::Set(1)))
                }
                (Effect::AllocateAndTell(_, told), false) => vec![state.set(told, Cell::Set(0))],
                (Effect::Make(pointer), false) => self.act(&Action::Clear(pointer), state),
                (_, false) => vec![state],
            };
            results.extend(states.into_iter().map(|state| (state, acts)));
        }
        results
    }

    fn value(&mut self, value: Value, state: State) -> Vec<(State, i8)> {
        let integer = match value {
            Value::Constant(constant) => return vec![(state, constant)],
            Value::Of(integer) => integer,
        };
        let values = match state.integers[integer] {
            Cell::Set(value) => return vec![(state, value)],
            Cell::Any => {
                return DOMAIN.map(|it| (state.clone().set(integer, Cell::Set(it)), it)).collect();
            }
            Cell::Unset(seen) => seen.map_or(DOMAIN, |value| value..=value),
        };
        self.report("uninitialized-use", Some(integer));
        values.map(|value| (state.clone().set(integer, Cell::Unset(Some(value))), value)).collect()
    }

    fn test(&mut self, condition: &Condition, state: State) -> Vec<(State, bool)> {
        match *condition {
            Condition::Compare(integer, comparison) => {
                let values = self.value(Value::Of(integer), state).into_iter();
                values.map(|(state, value)| (state, comparison.holds(value))).collect()
            }
            Condition::IsSet(pointer) => {
                let is_set = matches!(state.pointers[pointer], Target::Block(_));
                vec![(state, is_set)]
            }
            Condition::Call(call) => self.call(call, state),
            Condition::Not(ref inner) => {
                self.test(inner, state).into_iter().map(|(state, holds)| (state, !holds)).collect()
            }
            Condition::And(ref both) | Condition::Or(ref both) => {
                let decisive = matches!(condition, Condition::Or(_));
                let first = self.test(&both[0], state).into_iter();
                let finish = |(state, holds)| match holds == decisive {
                    true => vec![(state, holds)],
                    false => self.test(&both[1], state),
                };
                first.flat_map(finish).collect()
            }
        }
    }
}
