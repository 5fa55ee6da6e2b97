//! The meaning of a query, computed in the plainest way: every substitution is tried, a path is a
//! matrix of shortest lengths, and definitions are iterated to their least fixed point.

use std::collections::{BTreeMap, BTreeSet};

use crate::random::{LABELS, LITERALS, VALUE_VARIABLES, VERTEX_VARIABLES};
use crate::tree::{
    Arg, Constraint, Datum, Definition, Formula, Name, Path, Question, Test, World, mentions,
};

pub type Substitution = BTreeMap<Name, Datum>;

/// What else is asked of a path. The graph is copied into layers, and a path has to get from the
/// first to the last.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    Nothing,
    /// Its labelled edges are these, each perhaps backwards.
    Edges(&'a [(usize, bool)]),
    Reports(usize),
    EndsWith(usize),
}

pub struct Oracle<'a> {
    pub world: &'a World,
    pub definitions: &'a [Definition],
    pub demand: Demand<'a>,
}

const FAR: u32 = 1 << 20;
type Matrix = Vec<Vec<u32>>;
/// By definition, direction and argument.
type Relations = BTreeMap<(usize, bool, Option<Datum>), Matrix>;

fn values() -> Vec<Datum> {
    let others = [Datum::Label("def", vec![Datum::Int(0)]), Datum::Text("in no graph")];
    let all = LABELS.map(|(name, _)| Datum::Text(name)).into_iter().chain(LITERALS).chain(others);
    all.collect::<BTreeSet<_>>().into_iter().collect()
}

fn with(substitution: &Substitution, name: Name, value: Datum) -> Substitution {
    let mut extended = substitution.clone();
    extended.insert(name, value);
    extended
}

fn matches(arg: &Arg, datum: &Datum, s: &Substitution) -> bool {
    let all = |args: &[Arg], data: &[Datum]| {
        args.len() == data.len() && args.iter().zip(data).all(|(arg, it)| matches(arg, it, s))
    };
    match (arg, datum) {
        (Arg::Any, _) => true,
        (Arg::Variable(name), _) => s[name] == *datum,
        (Arg::Literal(literal), _) => literal == datum,
        (Arg::Not(inner), _) => !matches(inner, datum, s),
        (Arg::Either(a, b), _) => matches(a, datum, s) || matches(b, datum, s),
        (Arg::Label(name, args), Datum::Label(has, data)) => name == has && all(args, data),
        (Arg::Open(name, args), Datum::Label(has, data)) => {
            s[name] == Datum::Text(has) && all(args, data)
        }
        _ => false,
    }
}

fn value(arg: &Arg, s: &Substitution) -> Datum {
    match arg {
        Arg::Variable(name) => s[name].clone(),
        Arg::Literal(literal) => literal.clone(),
        _ => unreachable!("only variables and literals have a value"),
    }
}

fn satisfies(Constraint(name, op, right): &Constraint, s: &Substitution) -> bool {
    let (left, right) = (&s[name], &value(right, s));
    let is_ordered =
        matches!((left, right), (Datum::Int(_), Datum::Int(_)) | (Datum::Text(_), Datum::Text(_)));
    match *op {
        "==" => left == right,
        "!=" => left != right,
        "<" => is_ordered && left < right,
        _ => is_ordered && left >= right,
    }
}

fn passes(test: &Test, labels: &[Datum], s: &Substitution) -> bool {
    match test {
        Test::Any => true,
        Test::Label(label) => labels.iter().any(|datum| matches(label, datum, s)),
        Test::Not(inner) => !passes(inner, labels, s),
        Test::Both(a, b) => passes(a, labels, s) && passes(b, labels, s),
        Test::Either(a, b) => passes(a, labels, s) || passes(b, labels, s),
        Test::Where(test, constraint) => passes(test, labels, s) && satisfies(constraint, s),
        Test::Local(name, inner) => {
            values().into_iter().any(|it| passes(inner, labels, &with(s, name, it)))
        }
    }
}

fn either(mut a: Matrix, b: Matrix) -> Matrix {
    a.iter_mut().flatten().zip(b.into_iter().flatten()).for_each(|(a, b)| *a = b.min(*a));
    a
}

fn then(a: &Matrix, b: &Matrix) -> Matrix {
    let mut product = vec![vec![FAR; a.len()]; a.len()];
    for (from, row) in a.iter().enumerate() {
        for (via, &first) in row.iter().enumerate().filter(|(_, length)| **length < FAR) {
            for (best, second) in product[from].iter_mut().zip(&b[via]) {
                *best = (first + second).min(*best);
            }
        }
    }
    product
}

fn repeated(mut matrix: Matrix) -> Matrix {
    loop {
        let longer = either(then(&matrix, &matrix), matrix.clone());
        if longer == matrix {
            return matrix;
        }
        matrix = longer;
    }
}

/// What is left to match: paths in reverse order, each with its direction and substitution.
type Rest<'a> = Vec<(Pending<'a>, bool, Substitution)>;

#[derive(Clone, Copy)]
enum Pending<'a> {
    Path(&'a Path),
    /// Zero or more further rounds of a repetition.
    Again(&'a Path),
    Blanks,
    Edge(&'a Test),
}

fn identity(rest: &Rest) -> Vec<(u8, usize, bool, Substitution)> {
    let each = |(part, backward, s): &(Pending, bool, Substitution)| {
        let (kind, address) = match *part {
            Pending::Path(path) => (0, std::ptr::from_ref(path).addr()),
            Pending::Again(path) => (1, std::ptr::from_ref(path).addr()),
            Pending::Blanks => (2, 0),
            Pending::Edge(test) => (3, std::ptr::from_ref(test).addr()),
        };
        (kind, address, *backward, s.clone())
    };
    rest.iter().map(each).collect()
}

impl Oracle<'_> {
    /// Each answer, with the substitutions that give it.
    pub fn answers(&self, question: &Question) -> BTreeMap<Vec<Datum>, Vec<Substitution>> {
        let all = VALUE_VARIABLES.into_iter().chain(VERTEX_VARIABLES);
        let names: Vec<_> = all.filter(|name| mentions(question, name)).collect();
        let mut answers = BTreeMap::<_, Vec<_>>::new();
        for s in self.substitutions(&Substitution::new(), &names) {
            if self.holds(&question.formula, &s) {
                let answer = question.outputs.iter().map(|name| s[name].clone()).collect();
                answers.entry(answer).or_default().push(s);
            }
        }
        answers
    }

    pub fn substitutions(&self, base: &Substitution, names: &[Name]) -> Vec<Substitution> {
        names.iter().fold(vec![base.clone()], |all, name| {
            let vertices = (0..self.world.vertices.len()).map(Datum::Vertex).collect();
            let options = if VERTEX_VARIABLES.contains(name) { vertices } else { values() };
            all.iter().flat_map(|s| options.iter().map(|it| with(s, name, it.clone()))).collect()
        })
    }

    fn holds(&self, formula: &Formula, s: &Substitution) -> bool {
        match formula {
            Formula::Path(path) => self.shortest(path, s).is_some(),
            Formula::Every(from, path, to) => (0..self.world.vertices.len()).any(|source| {
                let is_end = |(&vertex, &all): (&usize, &bool)| all && self.is_at(to, vertex, s);
                self.is_at(from, source, s) && self.all_match(source, path, s).iter().any(is_end)
            }),
            Formula::And(a, b) => self.holds(a, s) && self.holds(b, s),
            Formula::Or(a, b) => self.holds(a, s) || self.holds(b, s),
            Formula::Not(inner, own) => {
                !self.substitutions(s, own).iter().any(|s| self.holds(inner, s))
            }
        }
    }

    fn is_at(&self, place: Name, vertex: usize, s: &Substitution) -> bool {
        match place {
            "_" => true,
            "start" => vertex == 0,
            "end" => vertex + 1 == self.world.vertices.len(),
            name => s[name] == Datum::Vertex(vertex),
        }
    }

    fn stays(&self, path: &Path, vertex: usize, s: &Substitution) -> bool {
        match path {
            Path::Vertex(place, test) => {
                let labels = &self.world.vertices[vertex];
                self.is_at(place, vertex, s) && test.as_ref().is_none_or(|it| passes(it, labels, s))
            }
            Path::Constraint(constraint) => satisfies(constraint, s),
            _ => unreachable!("only these take no edge"),
        }
    }

    fn layers(&self) -> usize {
        match self.demand {
            Demand::Nothing => 1,
            Demand::Edges(edges) => edges.len() + 1,
            Demand::Reports(_) | Demand::EndsWith(_) => 2,
        }
    }

    fn allows(
        &self,
        (from, to): (usize, usize),
        edge: usize,
        backward: bool,
        reported: bool,
    ) -> bool {
        match self.demand {
            Demand::Nothing => true,
            Demand::Edges(edges) => to == from + 1 && edges[from] == (edge, backward),
            Demand::Reports(wanted) => from == to || (from < to && reported && edge == wanted),
            Demand::EndsWith(wanted) => from == 0 && (to == 0 || edge == wanted),
        }
    }

    /// The number of labelled edges on a shortest match.
    pub fn shortest(&self, path: &Path, s: &Substitution) -> Option<u32> {
        let mut relations = Relations::new();
        loop {
            let before = relations.clone();
            let matrix = self.matrix(path, false, s, &mut relations);
            for key @ (number, backward, arg) in before.keys() {
                let Definition { param, body } = &self.definitions[*number];
                let inside =
                    param.zip(arg.clone()).map_or(s.clone(), |(name, it)| with(s, name, it));
                let matrix = self.matrix(body, *backward, &inside, &mut relations);
                relations.insert(key.clone(), matrix);
            }
            if relations == before {
                let count = self.world.vertices.len();
                let ends = matrix[..count].iter().flat_map(|row| &row[row.len() - count..]);
                return ends.copied().min().filter(|&length| length < FAR);
            }
        }
    }

    fn diagonal(&self, holds: impl Fn(usize) -> bool) -> Matrix {
        let count = self.world.vertices.len();
        let size = count * self.layers();
        let cell = |from, to| if from == to && holds(from % count) { 0 } else { FAR };
        (0..size).map(|from| (0..size).map(|to| cell(from, to)).collect()).collect()
    }

    fn edges(&self, backward: bool, length: impl Fn((usize, usize), usize) -> u32) -> Matrix {
        let (count, layers) = (self.world.vertices.len(), self.layers());
        let mut matrix = self.diagonal(|_| false);
        for (edge, &(source, _, target)) in self.world.edges.iter().enumerate() {
            let (source, target) = if backward { (target, source) } else { (source, target) };
            for (from, to) in (0..layers).flat_map(|from| (from..layers).map(move |to| (from, to)))
            {
                let cell = &mut matrix[from * count + source][to * count + target];
                *cell = length((from, to), edge).min(*cell);
            }
        }
        matrix
    }

    fn blanks(&self, backward: bool) -> Matrix {
        let is_blank = |edge: usize| self.world.edges[edge].1.is_empty();
        let one = self
            .edges(backward, |(from, to), edge| if from == to && is_blank(edge) { 0 } else { FAR });
        repeated(either(one, self.diagonal(|_| true)))
    }

    fn matrix(
        &self,
        path: &Path,
        backward: bool,
        s: &Substitution,
        relations: &mut Relations,
    ) -> Matrix {
        let mut inner = |path, backward, s: &_| self.matrix(path, backward, s, relations);
        match path {
            Path::Edge(test) | Path::Reported(test) | Path::Pinned(test) => {
                let reported = matches!(path, Path::Reported(_));
                let one = self.edges(backward, |layers, edge| {
                    let labels = &self.world.edges[edge].1;
                    let fits = !labels.is_empty() && self.allows(layers, edge, backward, reported);
                    if fits && passes(test, labels, s) { 1 } else { FAR }
                });
                let blanks = self.blanks(backward);
                if matches!(path, Path::Pinned(_)) {
                    one
                } else {
                    then(&then(&blanks, &one), &blanks)
                }
            }
            Path::Empty => self.blanks(backward),
            Path::Vertex(..) | Path::Constraint(_) => self.diagonal(|it| self.stays(path, it, s)),
            Path::Backward(path) => inner(path, !backward, s),
            Path::Sequence(items) => {
                let each = items.iter().map(|item| inner(item, backward, s));
                each.reduce(|a, b| if backward { then(&b, &a) } else { then(&a, &b) }).unwrap()
            }
            Path::Choice(a, b) => either(inner(a, backward, s), inner(b, backward, s)),
            Path::Repeat(path, '+') => repeated(inner(path, backward, s)),
            Path::Repeat(path, '*') => {
                either(repeated(inner(path, backward, s)), self.blanks(backward))
            }
            Path::Repeat(path, _) => either(inner(path, backward, s), self.blanks(backward)),
            Path::Local(name, path) => {
                let each = values().into_iter().map(|it| inner(path, backward, &with(s, name, it)));
                each.reduce(either).unwrap()
            }
            Path::Call(number, arg) => {
                let key = (*number, backward, arg.as_ref().map(|arg| value(arg, s)));
                relations.entry(key).or_insert_with(|| self.diagonal(|_| false)).clone()
            }
        }
    }

    /// For each vertex that `source` reaches, whether all paths to it match, by partial derivatives.
    fn all_match<'a>(
        &self,
        source: usize,
        path: &'a Path,
        s: &Substitution,
    ) -> BTreeMap<usize, bool> {
        let backward =
            matches!(path, Path::Sequence(items) if matches!(items[0], Path::Backward(_)));
        let mut pending = vec![(source, vec![vec![(Pending::Path(path), false, s.clone())]])];
        let (mut seen, mut verdicts) = (BTreeSet::new(), BTreeMap::new());
        while let Some((vertex, rests)) = pending.pop() {
            let rests = self.opened(rests, vertex);
            if !seen.insert((vertex, rests.iter().map(identity).collect::<BTreeSet<_>>())) {
                continue;
            }
            *verdicts.entry(vertex).or_insert(true) &= rests.iter().any(Vec::is_empty);
            for (from, labels, to) in &self.world.edges {
                let (from, to) = if backward { (*to, *from) } else { (*from, *to) };
                let after = |rest: &Rest<'a>| match rest.last()? {
                    (Pending::Blanks, ..) if labels.is_empty() => Some(rest.clone()),
                    (Pending::Edge(test), _, s)
                        if !labels.is_empty() && passes(test, labels, s) =>
                    {
                        Some(rest[..rest.len() - 1].to_vec())
                    }
                    _ => None,
                };
                pending.extend(
                    (from == vertex).then(|| (to, rests.iter().filter_map(after).collect())),
                );
            }
        }
        verdicts
    }

    /// `pending`, and all that it unfolds to without taking an edge.
    fn opened<'p>(&self, mut pending: Vec<Rest<'p>>, vertex: usize) -> Vec<Rest<'p>> {
        use Pending::{Again, Blanks, Edge, Path as Whole};
        let mut seen = BTreeMap::new();
        while let Some(mut rest) = pending.pop() {
            if seen.insert(identity(&rest), rest.clone()).is_some() {
                continue;
            }
            let Some((first, backward, s)) = rest.pop() else { continue };
            let mut push = |parts: &[Pending<'p>], backward, s: &Substitution| {
                let parts = parts.iter().map(|&part| (part, backward, s.clone()));
                pending.push(rest.iter().cloned().chain(parts).collect());
            };
            let options = match first {
                Edge(_) => vec![],
                Blanks => vec![vec![]],
                Again(inner) => vec![vec![], vec![Again(inner), Whole(inner)]],
                Whole(Path::Edge(test)) => vec![vec![Blanks, Edge(test), Blanks]],
                Whole(Path::Pinned(test)) => vec![vec![Edge(test)]],
                Whole(Path::Empty) => vec![vec![Blanks]],
                Whole(Path::Sequence(items)) if backward => vec![items.iter().map(Whole).collect()],
                Whole(Path::Sequence(items)) => vec![items.iter().rev().map(Whole).collect()],
                Whole(Path::Choice(a, b)) => vec![vec![Whole(a)], vec![Whole(b)]],
                Whole(Path::Repeat(inner, '+')) => vec![vec![Again(inner), Whole(inner)]],
                Whole(Path::Repeat(inner, '*')) => {
                    vec![vec![Again(inner), Whole(inner)], vec![Blanks]]
                }
                Whole(Path::Repeat(inner, _)) => vec![vec![Whole(inner)], vec![Blanks]],
                Whole(Path::Backward(inner)) => {
                    push(&[Whole(inner)], !backward, &s);
                    vec![]
                }
                Whole(Path::Local(name, inner)) => {
                    values()
                        .into_iter()
                        .for_each(|it| push(&[Whole(inner)], backward, &with(&s, name, it)));
                    vec![]
                }
                Whole(other) => self.stays(other, vertex, &s).then(Vec::new).into_iter().collect(),
            };
            options.iter().for_each(|parts| push(parts, backward, &s));
        }
        seen.into_values().collect()
    }
}
