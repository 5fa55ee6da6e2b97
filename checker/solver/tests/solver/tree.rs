//! The tests' own graphs and queries. They reach the solver only as text, so the parser and the
//! checks are tested too.

use std::fmt::{self, Display, Formatter};

use everypath_ir::graph::{Graph, Term, TermId, VertexId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    Vertex(usize),
    Int(i64),
    Text(&'static str),
    Label(&'static str, Vec<Datum>),
}

#[derive(Clone, Debug)]
pub struct World {
    /// The labels of each vertex. The first is the start and the last is the end.
    pub vertices: Vec<Vec<Datum>>,
    pub edges: Vec<(usize, Vec<Datum>, usize)>,
}

pub type Name = &'static str;

#[derive(Clone, Debug)]
pub enum Arg {
    Any,
    Variable(Name),
    Literal(Datum),
    Not(Box<Arg>),
    Either(Box<Arg>, Box<Arg>),
    Label(Name, Vec<Arg>),
    /// A label whose name is a variable.
    Open(Name, Vec<Arg>),
}

#[derive(Clone, Debug)]
pub enum Test {
    Any,
    Label(Arg),
    Not(Box<Test>),
    Both(Box<Test>, Box<Test>),
    Either(Box<Test>, Box<Test>),
    Where(Box<Test>, Constraint),
    Local(Name, Box<Test>),
}

#[derive(Clone, Debug)]
pub struct Constraint(pub Name, pub &'static str, pub Arg);

#[derive(Clone, Debug)]
pub enum Path {
    Edge(Test),
    Reported(Test),
    /// An edge that stands between two vertex variables.
    Pinned(Test),
    Empty,
    /// A variable, `start`, `end` or `_`.
    Vertex(Name, Option<Test>),
    Constraint(Constraint),
    Backward(Box<Path>),
    Sequence(Vec<Path>),
    Choice(Box<Path>, Box<Path>),
    Repeat(Box<Path>, char),
    Local(Name, Box<Path>),
    /// A definition by its number, and its argument if it has a parameter.
    Call(usize, Option<Arg>),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Path(Path),
    Every(Name, Path, Name),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    /// With the variables that occur nowhere else.
    Not(Box<Formula>, Vec<Name>),
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub param: Option<Name>,
    pub body: Path,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub definitions: Vec<Definition>,
    pub outputs: Vec<Name>,
    pub formula: Formula,
}

impl World {
    pub fn graph(&self) -> Graph {
        fn intern(graph: &mut Graph, datum: &Datum) -> TermId {
            let term = match datum {
                Datum::Int(value) => Term::Int(*value),
                Datum::Text(text) => Term::Text((*text).into()),
                Datum::Label(name, args) => {
                    Term::Apply((*name).into(), args.iter().map(|arg| intern(graph, arg)).collect())
                }
                Datum::Vertex(_) => unreachable!("labels hold no vertices"),
            };
            graph.intern(term)
        }
        let mut graph = Graph::default();
        for labels in &self.vertices {
            let vertex = graph.add_vertex();
            graph.set_end(vertex);
            for label in labels {
                let label = intern(&mut graph, label);
                graph.label_vertex(vertex, label);
            }
        }
        graph.set_start(VertexId::new(0));
        for (from, labels, to) in &self.edges {
            let labels: Vec<_> = labels.iter().map(|label| intern(&mut graph, label)).collect();
            graph.add_edge(VertexId::new(*from), VertexId::new(*to), &labels);
        }
        graph
    }
}

fn list<T: Display>(items: &[T], between: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(between)
}

impl Display for Arg {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Any => write!(f, "_"),
            Self::Variable(name) => write!(f, "{name}"),
            Self::Literal(Datum::Int(value)) => write!(f, "{value}"),
            Self::Literal(Datum::Text(text)) => write!(f, "{text:?}"),
            Self::Literal(_) => unreachable!("only numbers and text are written"),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Either(a, b) => write!(f, "({a} | {b})"),
            Self::Label(name, args) => write!(f, "{name}({})", list(args, ", ")),
            Self::Open(name, args) => write!(f, "${name}({})", list(args, ", ")),
        }
    }
}

impl Display for Constraint {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{{{} {} {}}}", self.0, self.1, self.2)
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Any => write!(f, "_"),
            Self::Label(label) => write!(f, "{label}"),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Both(a, b) => write!(f, "({a} & {b})"),
            Self::Either(a, b) => write!(f, "({a} | {b})"),
            Self::Where(test, constraint) => write!(f, "({test} & {constraint})"),
            Self::Local(name, inner) => write!(f, "local {name}: ({inner})"),
        }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Edge(test) | Self::Pinned(test) => write!(f, "{test}"),
            Self::Reported(test) => write!(f, "(@{test})"),
            Self::Empty => write!(f, "()"),
            Self::Vertex(name, None) => write!(f, "[{name}]"),
            Self::Vertex(name, Some(test)) => write!(f, "[{name}: {test}]"),
            Self::Constraint(constraint) => write!(f, "{constraint}"),
            Self::Backward(inner) => write!(f, "^({inner})"),
            Self::Sequence(items) => write!(f, "({})", list(items, " ")),
            Self::Choice(a, b) => write!(f, "({a} | {b})"),
            Self::Repeat(inner, mark) => write!(f, "{inner}{mark}"),
            Self::Local(name, inner) => write!(f, "local {name}: ({inner})"),
            Self::Call(number, None) => write!(f, "D{number}"),
            Self::Call(number, Some(arg)) => write!(f, "D{number}({arg})"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Path(path) => write!(f, "{path}"),
            Self::Every(from, path, to) => write!(f, "every [{from}] {path} [{to}]"),
            Self::And(a, b) => write!(f, "({a} and {b})"),
            Self::Or(a, b) => write!(f, "({a} or {b})"),
            Self::Not(inner, _) => write!(f, "not {inner}"),
        }
    }
}

impl Display for Question {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (number, Definition { param, body }) in self.definitions.iter().enumerate() {
            write!(f, "let D{number}({}) = {body}; ", param.unwrap_or_default())?;
        }
        write!(f, "find {}: {}", list(&self.outputs, ", "), self.formula)
    }
}

/// Whether `name` is a word of `text`.
pub fn mentions(text: &impl Display, name: &str) -> bool {
    text.to_string().split(|c: char| !c.is_alphanumeric()).any(|word| word == name)
}
