//! Draws programs.

use everypath_ir::Language;
use fastrand::Rng;

use super::syntax::*;

pub fn program(seed: u64, Style { language, has_loops, is_long, .. }: Style) -> Vec<Statement> {
    let mut rng = Rng::with_seed(seed);
    // With few variables, statements meet more often.
    let (pointers, length) =
        (rng.usize(1..=POINTERS.len()), rng.usize(if is_long { 14..22 } else { 2..9 }));
    let flags = if language == Language::C { 1 } else { 3 * u8::from(rng.u8(..3) == 0) };
    let mut draw = Draw {
        rng,
        language,
        has_loops,
        pointers,
        flags,
        next: DECLARATIONS,
        conditions: Vec::new(),
    };
    let mut actions = Vec::new();
    for pointer in 0..pointers {
        actions.extend((draw.rng.u8(..3) > 0).then_some(Action::Allocate(pointer)));
    }
    for local in PARAMETERS..INTEGERS.len() {
        actions.extend(draw.rng.bool().then(|| Action::Assign(local, draw.constant())));
    }
    let mut program: Vec<_> = actions.into_iter().map(|action| draw.numbered(action)).collect();
    program.extend(draw.block(length, 0));
    for pointer in 0..pointers {
        program.extend((draw.rng.u8(..4) > 0).then(|| draw.numbered(Action::Free(pointer))));
    }
    program
}

struct Draw {
    rng: Rng,
    language: Language,
    has_loops: bool,
    pointers: usize,
    /// How many of three tests are flags.
    flags: u8,
    next: Id,
    /// Those so far, to be repeated.
    conditions: Vec<Condition>,
}

impl Draw {
    fn numbered(&mut self, action: Action) -> Statement {
        self.next += 1;
        Statement { id: self.next, action }
    }

    fn block(&mut self, length: usize, depth: usize) -> Vec<Statement> {
        let mut actions: Vec<_> = (0..length).map(|_| self.action(depth)).collect();
        actions.extend((depth > 0 && self.rng.u8(..5) == 0).then_some(Action::Return));
        actions.into_iter().map(|action| self.numbered(action)).collect()
    }

    fn action(&mut self, depth: usize) -> Action {
        match self.rng.u8(..[26, 18, 15][depth]) {
            0 | 1 => Action::Assign(self.local(), self.value()),
            2 if self.rng.bool() => Action::Assign(self.integer(), self.value()),
            2 => Action::AssignTruth(self.local(), self.condition(1)),
            3 | 4 => Action::Read(self.local()),
            5 => Action::Allocate(self.pointer()),
            6 => Action::Clear(self.pointer()),
            7 => Action::Copy { to: self.pointer(), from: self.pointer() },
            8 | 9 => Action::Free(self.pointer()),
            10 | 11 => Action::Dereference(self.pointer()),
            12 | 13 => Action::Call(self.call(), self.rng.bool().then(|| self.local())),
            14 => Action::Call(Call { effect: Effect::Make(self.pointer()), ..self.call() }, None),
            _ if self.has_loops && self.rng.u8(..3) == 0 => {
                let length = self.rng.usize(1..4);
                Action::Repeat(self.value(), self.block(length, depth + 1))
            }
            _ => {
                let condition = match self.rng.u8(..8) {
                    0 => Condition::Call(self.call()),
                    _ => self.condition(0),
                };
                let lengths = [self.rng.usize(1..3), self.rng.usize(0..4).saturating_sub(1)];
                let [then, otherwise] = lengths.map(|length| self.block(length, depth + 1));
                Action::If(condition, then, otherwise)
            }
        }
    }

    fn condition(&mut self, depth: usize) -> Condition {
        if !self.conditions.is_empty() && self.rng.u8(..3) == 0 {
            return self.rng.choice(&self.conditions).unwrap().clone();
        }
        let condition = match self.rng.u8(..[11, 9, 6][depth]) {
            0..5 => Condition::Compare(self.integer(), self.comparison()),
            5 => Condition::IsSet(self.pointer()),
            6 | 9 | 10 => Condition::Not(Box::new(self.condition(depth + 1))),
            7 => Condition::And(Box::new([(); 2].map(|()| self.condition(depth + 1)))),
            _ => Condition::Or(Box::new([(); 2].map(|()| self.condition(depth + 1)))),
        };
        self.conditions.push(condition.clone());
        condition
    }

    fn call(&mut self) -> Call {
        let effect = match self.rng.u8(..4) {
            0 if self.language == Language::C => Effect::Fill(self.local(), self.rng.i8(CONSTANTS)),
            1 if self.language == Language::C => Effect::AllocateInto(self.pointer()),
            2 if self.language == Language::C => {
                Effect::AllocateAndTell(self.pointer(), self.local())
            }
            _ => Effect::Free(self.pointer()),
        };
        Call { effect, argument: self.value(), test: self.comparison() }
    }

    fn comparison(&mut self) -> Comparison {
        if self.rng.u8(..3) < self.flags {
            return Comparison::Flag;
        }
        Comparison::With(self.rng.choice(Comparison::OPERATORS).unwrap(), self.rng.i8(CONSTANTS))
    }

    fn value(&mut self) -> Value {
        if self.rng.bool() { self.constant() } else { Value::Of(self.integer()) }
    }

    fn constant(&mut self) -> Value {
        Value::Constant(self.rng.i8(CONSTANTS))
    }

    fn integer(&mut self) -> Integer {
        self.rng.usize(..INTEGERS.len())
    }

    fn local(&mut self) -> Integer {
        self.rng.usize(PARAMETERS..INTEGERS.len())
    }

    fn pointer(&mut self) -> Pointer {
        self.rng.usize(..self.pointers)
    }
}
