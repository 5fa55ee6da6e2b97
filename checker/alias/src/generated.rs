//! Random C programs, run by an interpreter: no pair that is ever equal may be answered no.

use std::collections::BTreeSet;

use everypath_queries::models::Models;
use fastrand::Rng;

use crate::Aliases;
use everypath_program::link::Linked;

const FUNCTIONS: usize = 3;
/// Two parameters and two more locals, then two globals.
const VARIABLES: [&str; 6] = ["p", "q", "r", "s", "g", "h"];
const LOCALS: usize = 4;
/// The pointers in a struct, in the order of memory.
const SLOTS: [&str; 4] = ["a", "in.b", "row[0]", "row[1]"];
const HEAD: &str =
    "typedef struct N { struct N *a; struct I { struct N *b; } in; struct N *row[2]; } N;
struct Flat { N *s0, *s1, *s2, *s3; };
static N *g, *h, shared; static N *(*hook)(N *, N *);
static N *f0(N *, N *), *f1(N *, N *), *f2(N *, N *);
N *swap_outside(N *); void *malloc(unsigned long);
";

#[derive(Clone, Copy)]
enum Place {
    Variable(usize),
    /// Through a variable, spelt plainly, by a cast to another struct, or by arithmetic.
    Slot(usize, usize, u8),
    /// What the function's `N **at` points to.
    Indirect,
}

enum Statement {
    Copy(Place, Place),
    Allocate(Place),
    AddressOfOwn(Place),
    AddressOfShared(Place),
    Aim(Place),
    CopyStruct(usize, usize, bool),
    /// Of a function, or else of `hook`.
    Call(usize, Option<usize>, usize, usize),
    SetHook(usize),
    /// Unknown code keeps the argument and returns the one before.
    Outside(usize, usize),
    Branch(Vec<Statement>, Vec<Statement>),
    Loop(Vec<Statement>),
    Return(usize),
    Probe(usize, Place, Place),
}
use Statement::*;

struct Generator {
    random: Rng,
    probes: usize,
}

impl Generator {
    fn variable(&mut self) -> usize {
        let among = if self.random.u8(..4) == 0 { VARIABLES.len() } else { LOCALS };
        self.random.usize(..among)
    }

    fn place(&mut self) -> Place {
        match self.random.u8(..12) {
            0 => Place::Indirect,
            1..5 => Place::Slot(self.variable(), self.random.usize(..4), self.random.u8(..12)),
            _ => Place::Variable(self.variable()),
        }
    }

    fn block(&mut self, length: usize) -> Vec<Statement> {
        (0..length).map(|_| self.statement(length / 4)).collect()
    }

    fn statement(&mut self, inner: usize) -> Statement {
        let function = self.random.usize(..FUNCTIONS);
        match self.random.u8(..38) {
            0..9 => Copy(self.place(), self.place()),
            9..14 => Allocate(self.place()),
            14 => AddressOfOwn(self.place()),
            15 => AddressOfShared(self.place()),
            16 => Aim(self.place()),
            17 => CopyStruct(self.variable(), self.variable(), self.random.bool()),
            18..22 => {
                let direct = (self.random.u8(..4) > 0).then_some(function);
                Call(self.variable(), direct, self.variable(), self.variable())
            }
            22 => SetHook(function),
            23 if self.random.bool() => Outside(self.variable(), self.variable()),
            24..27 => Branch(self.block(inner), self.block(inner)),
            27 => Loop(self.block(inner)),
            28 => Branch(vec![Return(self.variable())], Vec::new()),
            _ => self.probe(),
        }
    }

    fn probe(&mut self) -> Statement {
        self.probes += 1;
        Probe(self.probes, self.place(), self.place())
    }

    fn function(&mut self) -> Vec<Statement> {
        let mut body = self.block(12);
        body.extend((0..30).map(|_| self.probe()));
        body
    }
}

fn spell(place: Place) -> String {
    match place {
        Place::Variable(variable) => VARIABLES[variable].into(),
        Place::Slot(base, slot, 0) => format!("((struct Flat *){})->s{slot}", VARIABLES[base]),
        Place::Slot(base, slot, 1) => format!("*((N **){} + {slot})", VARIABLES[base]),
        Place::Slot(base, slot, _) => format!("{}->{}", VARIABLES[base], SLOTS[slot]),
        Place::Indirect => "*at".into(),
    }
}

fn print(block: &[Statement]) -> String {
    let v = VARIABLES;
    let line = |statement: &Statement| match *statement {
        Copy(to, from) => format!("{} = {};", spell(to), spell(from)),
        Allocate(to) => format!("{} = malloc(sizeof(N));", spell(to)),
        AddressOfOwn(to) => format!("{} = &own;", spell(to)),
        AddressOfShared(to) => format!("{} = &shared;", spell(to)),
        Aim(place) => format!("at = &{};", spell(place)),
        CopyStruct(to, from, true) => format!("*{} = *{};", v[to], v[from]),
        CopyStruct(to, from, false) => format!("memcpy({}, {}, sizeof(N));", v[to], v[from]),
        Call(to, Some(function), a, b) => format!("{} = f{function}({}, {});", v[to], v[a], v[b]),
        Call(to, None, a, b) => format!("{} = hook({}, {});", v[to], v[a], v[b]),
        SetHook(function) => format!("hook = f{function};"),
        Outside(to, from) => format!("{} = swap_outside({});", v[to], v[from]),
        Branch(ref a, ref b) => format!("if (rand()) {{\n{}}} else {{\n{}}}", print(a), print(b)),
        Loop(ref body) => format!("while (rand()) {{\n{}}}", print(body)),
        Return(value) => format!("return {};", v[value]),
        Probe(number, a, b) => format!("probe({}, {}, {number});", spell(a), spell(b)),
    };
    block.iter().map(|statement| line(statement) + "\n").collect()
}

fn source(functions: &[Vec<Statement>]) -> String {
    let body = |(number, body): (usize, &Vec<Statement>)| {
        let locals = "N own, *r = malloc(sizeof(N)), *s = &own, *cell = 0, **at = &cell;";
        format!("static N *f{number}(N *p, N *q) {{\n{locals}\n{}return r;\n}}\n", print(body))
    };
    let bodies: String = functions.iter().enumerate().map(body).collect();
    format!("{HEAD}{bodies}int main(void) {{ N x, y; f0(&x, &y); f1(&x, &y); f2(&y, &y); }}\n")
}

/// Memory is a row of pointers, and 0 is null. To keep runs long, a load through null gives null
/// and a store through it does nothing.
struct Machine<'a> {
    functions: &'a [Vec<Statement>],
    random: Rng,
    memory: Vec<usize>,
    hook: Option<usize>,
    outside: usize,
    fuel: usize,
    equal: &'a mut BTreeSet<usize>,
}

/// Where the globals and the struct `shared` are.
const GLOBALS: usize = 1;
const SHARED: usize = 3;

struct Frame {
    variables: usize,
    own: usize,
    at: usize,
}

/// Why a block was left early: a `return` with its value, or the end of the run.
type Leaving = Option<usize>;

impl Machine<'_> {
    fn allocate(&mut self) -> usize {
        self.memory.extend([0; 4]);
        self.memory.len() - 4
    }

    fn address(&self, frame: &Frame, place: Place) -> Option<usize> {
        Some(match place {
            Place::Variable(variable @ ..LOCALS) => frame.variables + variable,
            Place::Variable(variable) => GLOBALS + variable - LOCALS,
            Place::Slot(base, slot, _) => {
                self.get(frame, Place::Variable(base)).filter(|&it| it > 0)? + slot
            }
            Place::Indirect => frame.at,
        })
    }

    fn get(&self, frame: &Frame, place: Place) -> Option<usize> {
        Some(self.memory[self.address(frame, place)?])
    }

    fn call(&mut self, function: usize, p: usize, q: usize) -> Result<usize, Leaving> {
        let [variables, own, at, r] = [(); 4].map(|()| self.allocate());
        self.memory[variables..][..LOCALS].copy_from_slice(&[p, q, r, own]);
        match self.run(&self.functions[function], &mut Frame { variables, own, at }) {
            Ok(()) => Ok(self.memory[variables + 2]),
            Err(leaving) => leaving.ok_or(None),
        }
    }

    fn run(&mut self, block: &[Statement], frame: &mut Frame) -> Result<(), Leaving> {
        for statement in block {
            self.fuel = self.fuel.checked_sub(1).ok_or(None)?;
            if let Some((to, value)) = self.step(statement, frame)?
                && let Some(address) = self.address(frame, to)
            {
                self.memory[address] = value;
            }
        }
        Ok(())
    }

    /// Runs a statement up to its assignment, if it has one.
    fn step(
        &mut self,
        statement: &Statement,
        frame: &mut Frame,
    ) -> Result<Option<(Place, usize)>, Leaving> {
        let values = [0, 1, 2, 3, 4, 5].map(|it| self.get(frame, Place::Variable(it)).unwrap());
        match *statement {
            Copy(to, from) => return Ok(Some((to, self.get(frame, from).unwrap_or(0)))),
            Allocate(to) => return Ok(Some((to, self.allocate()))),
            AddressOfOwn(to) => return Ok(Some((to, frame.own))),
            AddressOfShared(to) => return Ok(Some((to, SHARED))),
            Call(to, function, a, b) => {
                let result = function
                    .or(self.hook)
                    .map_or(Ok(0), |it| self.call(it, values[a], values[b]))?;
                return Ok(Some((Place::Variable(to), result)));
            }
            Outside(to, from) => {
                return Ok(Some((
                    Place::Variable(to),
                    std::mem::replace(&mut self.outside, values[from]),
                )));
            }
            Aim(place) => frame.at = self.address(frame, place).ok_or(None)?,
            CopyStruct(to, from, _) if values[to] > 0 && values[from] > 0 => {
                self.memory.copy_within(values[from]..values[from] + 4, values[to]);
            }
            CopyStruct(..) => {}
            SetHook(function) => self.hook = Some(function),
            Branch(ref a, ref b) => {
                let taken = if self.random.bool() { a } else { b };
                self.run(taken, frame)?;
            }
            Loop(ref body) => {
                while self.random.u8(..3) > 0 {
                    self.run(body, frame)?;
                }
            }
            Return(value) => return Err(Some(values[value])),
            Probe(number, a, b) => {
                if self.get(frame, a).is_some_and(|a| a > 0 && Some(a) == self.get(frame, b)) {
                    self.equal.insert(number);
                }
            }
        }
        Ok(None)
    }
}

/// The probes whose arguments are equal in one of many runs.
fn observe(functions: &[Vec<Statement>]) -> BTreeSet<usize> {
    let mut equal = BTreeSet::new();
    for seed in 0..30 {
        let (random, memory) = (Rng::with_seed(seed), vec![0; SHARED + 4]);
        let mut machine = Machine {
            functions,
            random,
            memory,
            hook: None,
            outside: 0,
            fuel: 1000,
            equal: &mut equal,
        };
        let (x, y) = (machine.allocate(), machine.allocate());
        _ = [(0, x), (1, x), (2, y)]
            .iter()
            .try_for_each(|&(function, p)| machine.call(function, p, y).map(drop));
    }
    equal
}

#[test]
fn no_pair_that_is_equal_in_a_run_is_answered_no() {
    let (models, mut observed, mut refused) = (Models::bundled(), 0, 0);
    let count = std::env::var("ALIAS_PROGRAMS").map_or(24, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut generator = Generator { random: Rng::with_seed(seed), probes: 0 };
        let functions: Vec<_> = (0..FUNCTIONS).map(|_| generator.function()).collect();
        let (text, equal) = (source(&functions), observe(&functions));

        let sources = everypath_ir::Sources::default();
        let files = [sources.add("generated.c".into(), text.clone())];
        let units = everypath_c::lower_tree(
            &sources,
            &files,
            &Default::default(),
            &Default::default(),
            &|| {},
        );
        let linked = Linked::new(&sources, &units, &models, None);
        let calls = Aliases::new(&linked).at_calls("probe");
        assert_eq!(calls.len(), generator.probes, "seed {seed}\n{text}");
        for call in calls {
            let number = call.at.message.trim_end_matches(')').rsplit(' ').next().unwrap();
            let is_equal = equal.contains(&number.parse().unwrap());
            assert!(call.proof.is_some() || !is_equal, "seed {seed}: {}\n{text}", call.at.message);
            observed += u64::from(is_equal);
            refused += u64::from(call.proof.is_none());
        }
    }
    println!("{observed} pairs were equal, and {refused} were answered no");
    assert!(observed > count && refused > count, "{observed} equal, {refused} answered no");
}
