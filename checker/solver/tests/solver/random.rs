//! Small random graphs and queries. Many queries are unsafe, and the tests pass over those.

use fastrand::Rng;

use crate::tree::{
    Arg, Constraint, Datum, Definition, Formula, Name, Path, Question, Test, World, mentions,
};

pub const VALUE_VARIABLES: [Name; 2] = ["x", "y"];
pub const VERTEX_VARIABLES: [Name; 2] = ["u", "v"];
/// Names and arities. Program graphs have these, so that rules can use them.
pub const LABELS: [(Name, usize); 4] = [("def", 1), ("use", 1), ("exit", 0), ("copy", 2)];
pub const LITERALS: [Datum; 3] = [Datum::Int(0), Datum::Int(1), Datum::Text("def")];

/// Which parts of the language to draw from.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// What an `Automaton` can say.
    Plain,
    Regular,
    Recursive,
}

pub struct Random {
    pub rng: Rng,
    dialect: Dialect,
    /// Unlabelled edges are only tried with paths that go one way.
    pub is_one_way: bool,
    locals: Vec<Name>,
    params: Vec<Option<Name>>,
}

impl Random {
    pub fn new(seed: u64, dialect: Dialect) -> Self {
        let mut rng = Rng::with_seed(seed);
        let is_one_way = dialect == Dialect::Plain || rng.bool();
        Self { rng, dialect, is_one_way, locals: Vec::new(), params: Vec::new() }
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(..n) == 0
    }

    fn exotic(&mut self, n: u32) -> bool {
        self.dialect != Dialect::Plain && self.one_in(n)
    }

    pub fn world(&mut self) -> World {
        let count = self.rng.usize(1..=4);
        let vertices = (0..count).map(|_| self.labels(0)).collect();
        let fewest = usize::from(!(self.is_one_way && self.rng.bool()));
        let edge = |this: &mut Self| {
            (this.rng.usize(..count), this.labels(fewest), this.rng.usize(..count))
        };
        World {
            vertices,
            edges: (0..self.rng.usize(..=2 * count + 2)).map(|_| edge(self)).collect(),
        }
    }

    fn labels(&mut self, fewest: usize) -> Vec<Datum> {
        let label = |this: &mut Self| {
            let (name, arity) = this.pick(&LABELS);
            let arg = |this: &mut Self| match this.exotic(10) {
                true => Datum::Label("def", vec![Datum::Int(0)]),
                false => this.pick(&LITERALS),
            };
            Datum::Label(name, (0..arity).map(|_| arg(this)).collect())
        };
        (0..self.rng.usize(fewest..=2)).map(|_| label(self)).collect()
    }

    fn variable(&mut self) -> Name {
        match self.locals.last().copied() {
            Some(local) if !self.one_in(4) => local,
            _ => self.pick(&["x", "x", "y"]),
        }
    }

    fn arg(&mut self) -> Arg {
        match self.rng.u32(..16) {
            0..3 => Arg::Any,
            3 | 4 => Arg::Literal(self.pick(&LITERALS)),
            5 => Arg::Not(Box::new(self.arg())),
            6 if self.exotic(1) => Arg::Either(Box::new(self.arg()), Box::new(self.arg())),
            7 if self.exotic(2) => Arg::Label("def", vec![self.arg()]),
            _ => Arg::Variable(self.variable()),
        }
    }

    fn constraint(&mut self) -> Constraint {
        let right = match self.rng.bool() {
            true => Arg::Variable(self.variable()),
            false => Arg::Literal(self.pick(&LITERALS)),
        };
        Constraint(self.variable(), self.pick(&["==", "!=", "<", ">="]), right)
    }

    fn with_local<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> (Name, Box<T>) {
        let name = self.pick(&["i", "j"]);
        self.locals.push(name);
        let inner = Box::new(inner(self));
        self.locals.pop();
        (name, inner)
    }

    pub fn test(&mut self, depth: u32) -> Test {
        let inner = |this: &mut Self| Box::new(this.test(depth - 1));
        match if depth == 0 { 99 } else { self.rng.u32(..20) } {
            0..3 => Test::Any,
            3..6 => Test::Not(inner(self)),
            6 => Test::Both(inner(self), inner(self)),
            7..10 => Test::Either(inner(self), inner(self)),
            10 => Test::Where(inner(self), self.constraint()),
            11 if self.exotic(1) => {
                let (name, inner) = self.with_local(|this| this.test(depth - 1));
                Test::Local(name, inner)
            }
            _ => {
                let (name, arity) = self.pick(&LABELS);
                let args = (0..arity).map(|_| self.arg()).collect();
                let is_open = self.exotic(12);
                Test::Label(if is_open {
                    Arg::Open(self.variable(), args)
                } else {
                    Arg::Label(name, args)
                })
            }
        }
    }

    fn place(&mut self) -> Name {
        self.pick(&["u", "u", "v", "v", "start", "end", "_"])
    }

    fn vertex(&mut self) -> Path {
        let vertex = Path::Vertex(self.place(), self.one_in(6).then(|| self.test(1)));
        if self.one_in(5) {
            let [from, to] = [(); 2].map(|()| Path::Vertex(self.pick(&VERTEX_VARIABLES), None));
            let edge = Path::Sequence(vec![from, Path::Pinned(self.test(1)), to]);
            return self.padded(edge);
        }
        self.padded(vertex)
    }

    /// Keeps vertices from pinning the edges around `path`, where that would make a difference.
    fn padded(&self, path: Path) -> Path {
        if self.is_one_way { Path::Sequence(vec![Path::Empty, path, Path::Empty]) } else { path }
    }

    pub fn path(&mut self, depth: u32) -> Path {
        let inner = |this: &mut Self| Box::new(this.path(depth - 1));
        if !self.params.is_empty() && self.one_in(4) {
            let number = self.rng.usize(..self.params.len());
            let arg = match self.rng.u32(..6) {
                0 => Arg::Literal(self.pick(&LITERALS)),
                _ => Arg::Variable(self.variable()),
            };
            return Path::Call(number, self.params[number].map(|_| arg));
        }
        match if depth == 0 { 99 } else { self.rng.u32(..20) } {
            0..5 => Path::Sequence((0..self.rng.usize(2..=3)).map(|_| *inner(self)).collect()),
            5 | 6 => Path::Choice(inner(self), inner(self)),
            7..12 => Path::Repeat(inner(self), self.pick(&['*', '*', '+', '?'])),
            12 | 13 if !self.is_one_way => Path::Backward(inner(self)),
            14 if self.exotic(1) => {
                let (name, inner) = self.with_local(|this| this.path(depth));
                Path::Local(name, inner)
            }
            15 if self.exotic(2) => self.vertex(),
            16 if self.exotic(3) => Path::Constraint(self.constraint()),
            17 if self.one_in(3) => Path::Empty,
            _ => Path::Edge(self.test(2)),
        }
    }

    fn perhaps_reversed(&mut self, path: Path) -> Path {
        if self.one_in(4) { Path::Backward(Box::new(path)) } else { path }
    }

    fn formula(&mut self, depth: u32) -> Formula {
        let inner = |this: &mut Self| Box::new(this.formula(depth - 1));
        match self.rng.u32(if depth == 0 { 5..12 } else { 0..12 }) {
            0 | 1 => Formula::And(inner(self), inner(self)),
            2 | 3 => Formula::And(inner(self), Box::new(Formula::Not(inner(self), Vec::new()))),
            4 => Formula::Or(inner(self), inner(self)),
            5 | 6 if self.dialect == Dialect::Regular => {
                let was = std::mem::replace(&mut self.is_one_way, true);
                let path = self.path(3);
                self.is_one_way = was;
                let mut has_edge = false;
                visit(&path, &mut |part| has_edge |= matches!(part, Path::Edge(_)));
                let path = self.padded(if has_edge { path } else { Path::Edge(Test::Any) });
                let path = self.perhaps_reversed(path);
                Formula::Every(self.place(), Path::Sequence(vec![path]), self.place())
            }
            _ => {
                let mut items = Vec::new();
                for _ in 0..self.rng.usize(1..=2) {
                    items.extend(self.rng.bool().then(|| self.vertex()));
                    items.push(self.path(2));
                }
                items.extend(self.rng.bool().then(|| self.vertex()));
                Formula::Path(self.perhaps_reversed(Path::Sequence(items)))
            }
        }
    }

    pub fn question(&mut self) -> Question {
        let mut definitions = Vec::new();
        if self.dialect == Dialect::Recursive {
            self.params =
                (0..self.rng.usize(1..=2)).map(|_| self.one_in(4).then_some("k")).collect();
            for param in self.params.clone() {
                // Most grammars in use have no variables but their own.
                let body = loop {
                    self.locals = param.into_iter().collect();
                    let body = Path::Choice(Box::new(self.path(1)), Box::new(self.path(3)));
                    let shared = VALUE_VARIABLES.iter().chain(&VERTEX_VARIABLES);
                    if self.one_in(20) || !shared.into_iter().any(|name| mentions(&body, name)) {
                        break body;
                    }
                };
                definitions.push(Definition { param, body });
            }
            self.locals.clear();
        }
        let mut formula = self.formula(if definitions.is_empty() { 2 } else { 0 });
        let all = VALUE_VARIABLES.into_iter().chain(VERTEX_VARIABLES);
        let outputs: Vec<_> =
            all.filter(|name| mentions(&formula, name) && !self.one_in(3)).collect();
        scope(&mut formula, &outputs.join(" "));
        Question { definitions, outputs, formula }
    }
}

pub fn visit(path: &Path, each: &mut impl FnMut(&Path)) {
    each(path);
    match path {
        Path::Backward(inner) | Path::Repeat(inner, _) | Path::Local(_, inner) => {
            visit(inner, each)
        }
        Path::Sequence(items) => items.iter().for_each(|item| visit(item, each)),
        Path::Choice(a, b) => [a, b].into_iter().for_each(|item| visit(item, each)),
        _ => {}
    }
}

/// Gives each `not` the variables that do not occur in the text `outside` it.
fn scope(formula: &mut Formula, outside: &str) {
    match formula {
        Formula::And(a, b) => {
            let (beside_a, beside_b) = (format!("{outside} {b}"), format!("{outside} {a}"));
            scope(a, &beside_a);
            scope(b, &beside_b);
        }
        Formula::Or(a, b) => [a, b].into_iter().for_each(|item| scope(item, outside)),
        Formula::Not(inner, own) => {
            let all = VALUE_VARIABLES.into_iter().chain(VERTEX_VARIABLES);
            *own = all.filter(|name| mentions(inner, name) && !mentions(&outside, name)).collect();
            scope(inner, outside);
        }
        Formula::Path(_) | Formula::Every(..) => {}
    }
}
