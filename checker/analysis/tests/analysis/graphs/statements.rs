//! An interpreter never contradicts a constant, an available expression or a dead variable.
//!
//! A program has one statement on each line, so an answer's line says which one it is about.

use std::collections::{BTreeMap, BTreeSet};

use everypath_analysis::Program;
use everypath_queries::bundled_analyses;
use everypath_solver::{Solver, Value};
use fastrand::Rng;

use crate::{MODELS, load};

const PROGRAMS: u64 = 60;
const RUNS: u64 = 8;

/// The memory is two locals, two globals, two structs of two fields and an array of two.
const PLACES: [&str; 14] =
    ["a", "b", "g", "h", "s.x", "s.y", "t.x", "t.y", "v[0]", "v[1]", "*p", "r->x", "r->y", "v[i]"];
const CELLS: usize = 10;
const HEAD: &str = "struct pair { long x, y; };
long g, h; int toss(void);
static void set_g(void) { g = g + 1; }
static void set_at(long *to) { *to = *to + 1; }
static void set_x(struct pair *to) { to->x = to->x + 1; }
static long get_at(long *from) { return *from + h; }
long f(long a, long b, long i, struct pair s, struct pair t) {
long v[2], *p = &g; struct pair *r = &s; v[0] = a; v[1] = b;
";

#[derive(Clone, Copy)]
enum Simple {
    Set(usize, i64),
    Copy(usize, usize),
    Sum(usize, usize, usize),
    PointTo(usize),
    PointToPair(bool),
    Index(usize),
    CopyPair,
    SetG,
    SetAt,
    SetX,
    Get(usize),
    Return(usize),
}

/// Each has its line.
enum Statement {
    Simple(u32, Simple),
    If(Vec<Statement>),
    While(Vec<Statement>),
}

fn block(rng: &mut Rng, places: &[usize], length: usize, text: &mut String) -> Vec<Statement> {
    let statement = |_| {
        let [a, b, c] = [(); 3].map(|()| places[rng.usize(..places.len())]);
        let simple = match rng.usize(..20) {
            kind @ (0 | 1) if length > 2 => {
                *text += ["if (toss()) {\n", "while (toss()) {\n"][kind];
                let body = block(rng, places, 2, text);
                *text += "}\n";
                return [Statement::If, Statement::While][kind](body);
            }
            2..=6 => Simple::Set(a, rng.i64(1..4)),
            7..=9 => Simple::Copy(a, b),
            10..=12 => Simple::Sum(a, b, c),
            13 => Simple::PointTo(a % CELLS),
            14 => [Simple::PointToPair(rng.bool()), Simple::Index(rng.usize(..2))][rng.usize(..2)],
            15 => Simple::CopyPair,
            16 => Simple::Get(a),
            _ => [Simple::SetG, Simple::SetAt, Simple::SetX][rng.usize(..3)],
        };
        write(simple, text)
    };
    (0..length).map(statement).collect()
}

fn write(simple: Simple, text: &mut String) -> Statement {
    *text += &match simple {
        Simple::Set(to, number) => format!("{} = {number}", PLACES[to]),
        Simple::Copy(to, from) => format!("{} = {}", PLACES[to], PLACES[from]),
        Simple::Sum(to, left, right) => {
            format!("{} = {} + {}", PLACES[to], PLACES[left], PLACES[right])
        }
        Simple::PointTo(place) => format!("p = &{}", PLACES[place]),
        Simple::PointToPair(second) => format!("r = &{}", if second { "t" } else { "s" }),
        Simple::Index(index) => format!("i = {index}"),
        Simple::CopyPair => "s = t".into(),
        Simple::SetG => "set_g()".into(),
        Simple::SetAt => "set_at(p)".into(),
        Simple::SetX => "set_x(r)".into(),
        Simple::Get(to) => format!("{} = get_at(p)", PLACES[to]),
        Simple::Return(place) => format!("return {}", PLACES[place]),
    };
    *text += ";\n";
    Statement::Simple(text.lines().count() as u32, simple)
}

/// What the analyses state about the start of each line.
#[derive(Default)]
struct Claims {
    constants: Vec<(u32, usize, i64)>,
    available: Vec<(u32, [usize; 2])>,
    live: BTreeMap<u32, BTreeSet<usize>>,
    /// The cells that are live somewhere, which shows that the graph has a name for them.
    named: BTreeSet<usize>,
}

struct Run<'r> {
    claims: &'r Claims,
    rng: Rng,
    cells: [i64; CELLS],
    /// The cells that `p` and `r` point to, and `i`.
    pointers: [usize; 3],
    /// For each cell, a line at which it was said to be dead, with no write since.
    dead_since: [Option<u32>; CELLS],
    sums: BTreeMap<[usize; 2], i64>,
    /// How many claims of each kind were put to the test.
    tested: [usize; 3],
}

impl Run<'_> {
    fn cell(&self, place: usize) -> usize {
        let [p, r, i] = self.pointers;
        [p, r, r + 1, 8 + i].get(place.wrapping_sub(CELLS)).copied().unwrap_or(place)
    }

    fn read(&self, place: usize) -> Result<i64, String> {
        match self.dead_since[self.cell(place)] {
            Some(line) => Err(format!("{} is not dead at {line}", PLACES[self.cell(place)])),
            None => Ok(self.cells[self.cell(place)]),
        }
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), String> {
        for statement in block {
            match statement {
                Statement::Simple(line, simple) => {
                    self.check(*line).and_then(|()| self.simple(*simple))?
                }
                Statement::If(body) if self.rng.bool() => self.block(body)?,
                Statement::If(_) => {}
                Statement::While(body) => {
                    (0..self.rng.usize(..3)).try_for_each(|_| self.block(body))?
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, line: u32) -> Result<(), String> {
        for &(_, place, number) in self.claims.constants.iter().filter(|it| it.0 == line) {
            self.tested[0] += 1;
            (self.cells[self.cell(place)] == number)
                .then_some(())
                .ok_or(format!("{} is not {number} at {line}", PLACES[place]))?;
        }
        for &(_, operands) in self.claims.available.iter().filter(|it| it.0 == line) {
            self.tested[1] += 1;
            let [left, right] = operands.map(|it| self.cells[self.cell(it)]);
            let is_available = self.sums.get(&operands) == Some(&left.wrapping_add(right));
            is_available
                .then_some(())
                .ok_or(format!("{:?} is not available at {line}", operands.map(|it| PLACES[it])))?;
        }
        let live = self.claims.live.get(&line);
        for &cell in
            self.claims.named.iter().filter(|it| live.is_none_or(|live| !live.contains(it)))
        {
            self.tested[2] += 1;
            self.dead_since[cell] = Some(line);
        }
        Ok(())
    }

    fn simple(&mut self, simple: Simple) -> Result<(), String> {
        let (to, value) = match simple {
            Simple::Set(to, number) => (to, number),
            Simple::Copy(to, from) => (to, self.read(from)?),
            Simple::Sum(to, left, right) => {
                let sum = self.read(left)?.wrapping_add(self.read(right)?);
                self.sums.insert([left, right], sum);
                (to, sum)
            }
            Simple::CopyPair => {
                return [4, 5].into_iter().try_for_each(|it| self.simple(Simple::Copy(it, it + 2)));
            }
            Simple::SetG => (2, self.read(2)?.wrapping_add(1)),
            Simple::SetAt => (10, self.read(10)?.wrapping_add(1)),
            Simple::SetX => (11, self.read(11)?.wrapping_add(1)),
            Simple::Get(to) => (to, self.read(10)?.wrapping_add(self.read(3)?)),
            // A caller may read the globals.
            Simple::Return(place) => {
                return [place, 2, 3].into_iter().try_for_each(|it| self.read(it).map(drop));
            }
            Simple::PointTo(_) | Simple::PointToPair(_) | Simple::Index(_) => {
                let [p, r, i] = self.pointers;
                self.pointers = match simple {
                    Simple::PointTo(place) => [place, r, i],
                    Simple::PointToPair(second) => [p, if second { 6 } else { 4 }, i],
                    Simple::Index(index) => [p, r, index],
                    _ => self.pointers,
                };
                return Ok(());
            }
        };
        let cell = self.cell(to);
        (self.cells[cell], self.dead_since[cell]) = (value, None);
        Ok(())
    }
}

fn claims(source: &str, [constants, available, live]: &[Solver; 3]) -> Claims {
    let tree = load(&[("a.c".into(), source.into())]);
    let flow = Program::link(&tree.sources, &tree.units, &MODELS).flow_graphs().pop().unwrap();
    let position = |vertex| tree.sources[flow.file].line_and_column(flow.vertex_span(vertex).start);
    let place = |name: everypath_ir::Symbol| PLACES.iter().position(|it| *it == name.as_str());
    let mut claims = Claims::default();
    for answer in constants.solve(&flow.graph).unwrap().iter() {
        if let [Value::Vertex(vertex), Value::Text(name), Value::Int(number)] = *answer.values {
            let line = position(vertex).0;
            claims.constants.extend(place(name).map(|it| (line, it, number)));
        }
    }
    // Edges are added in the order in which they run.
    let line_of = |edge| tree.sources[flow.file].line_and_column(flow.edge_span(edge).start).0;
    let mut firsts = BTreeMap::new();
    for edge in flow.graph.edges().filter(|&it| !flow.graph.labels(it).is_empty()) {
        firsts.entry(line_of(edge)).or_insert(flow.graph.ends(edge).0);
    }
    let lines: BTreeMap<_, _> = firsts.into_iter().map(|(line, vertex)| (vertex, line)).collect();
    for answer in available.solve(&flow.graph).unwrap().iter() {
        if let [Value::Vertex(vertex), Value::Text(left), _, Value::Text(right)] = *answer.values {
            let operands = place(left).zip(place(right)).map(<[usize; 2]>::from);
            claims.available.extend(lines.get(&vertex).copied().zip(operands));
        }
    }
    for answer in live.solve(&flow.graph).unwrap().iter() {
        if let [Value::Vertex(vertex), Value::Text(name)] = *answer.values
            && let Some(cell) = place(name).filter(|&it| it < CELLS)
        {
            claims.named.insert(cell);
            lines
                .get(&vertex)
                .into_iter()
                .for_each(|&line| _ = claims.live.entry(line).or_default().insert(cell));
        }
    }
    claims
}

#[test]
fn no_run_contradicts_an_analysis() {
    let analyses = bundled_analyses();
    let solvers = ["constant-folding", "available-expressions", "live-variables"]
        .map(|name| Solver::new(analyses.iter().find(|it| it.name() == name).unwrap()));
    let mut tested = [0; 3];
    for seed in 0..PROGRAMS {
        let (mut rng, mut source) = (Rng::with_seed(seed), HEAD.to_owned());
        // A few places make a program in which they often meet.
        let places = [(); 5].map(|()| rng.usize(..PLACES.len()));
        let mut body = block(&mut rng, &places, 24, &mut source);
        body.push(write(Simple::Return(places[0]), &mut source));
        source += "}\n";
        let claims = claims(&source, &solvers);
        for _ in 0..RUNS {
            let (cells, pointers) =
                ([(); CELLS].map(|()| rng.i64(10..1000)), [2, 4, rng.usize(..2)]);
            let mut run = Run {
                claims: &claims,
                rng: rng.fork(),
                cells,
                pointers,
                dead_since: [None; CELLS],
                sums: BTreeMap::new(),
                tested,
            };
            assert_eq!(run.block(&body), Ok(()), "seed {seed}:\n{source}");
            tested = run.tested;
        }
    }
    assert!(tested.iter().all(|&it| it > 200), "{tested:?}");
}
