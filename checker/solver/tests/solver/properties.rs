//! `EVERYPATH_SEEDS=N` tries N times as many cases.

use std::collections::BTreeSet;

use everypath_ir::graph::{Graph, Term, TermId};
use everypath_queries::{Query, parse_query, rule_from_pattern};
use everypath_solver::{Algorithm, PathStep, RuleSolver, Screen, Solver, Value};

use crate::oracle::{Demand, Oracle, Substitution};
use crate::random::{Dialect, LABELS, Random, VALUE_VARIABLES, VERTEX_VARIABLES, visit};
use crate::tree::{Datum, Formula, Path, Question, Test, World, mentions};

const ALGORITHMS: [Algorithm; 5] = [
    Algorithm::Auto,
    Algorithm::Basic,
    Algorithm::Memo,
    Algorithm::Precompute,
    Algorithm::Enumerate,
];

/// Runs `case` on each seed, and checks that enough of them had answers to mean something.
pub fn for_seeds(count: u64, case: impl Fn(u64) -> bool) {
    let factor = std::env::var("EVERYPATH_SEEDS").map_or(1, |it| it.parse().expect("a number"));
    let with_answers = (0..count * factor).filter(|&seed| case(seed)).count() as u64;
    assert!(with_answers * 10 > count * factor, "only {with_answers} cases had answers");
}

fn term_datum(graph: &Graph, term: TermId) -> Datum {
    match graph.term(term) {
        Term::Int(value) => Datum::Int(*value),
        Term::Text(text) => Datum::Text(text.as_str()),
        Term::Apply(name, args) => {
            Datum::Label(name.as_str(), args.iter().map(|&arg| term_datum(graph, arg)).collect())
        }
    }
}

pub fn datum(graph: &Graph, value: Value) -> Datum {
    match value {
        Value::Vertex(vertex) => Datum::Vertex(vertex.index()),
        Value::Int(value) => Datum::Int(value),
        Value::Text(text) => Datum::Text(text.as_str()),
        Value::Compound(term) => term_datum(graph, term),
    }
}

pub fn is_match(
    oracle: &Oracle,
    path: &Path,
    options: &[Substitution],
    steps: &[PathStep],
) -> bool {
    let edges: Vec<_> = steps.iter().map(|step| (step.edge.index(), step.backward)).collect();
    let oracle = Oracle { demand: Demand::Edges(&edges), ..*oracle };
    options.iter().any(|s| oracle.shortest(path, s).is_some())
}

/// `None` if the query that was drawn is unsafe.
pub fn query_case(seed: u64, dialect: Dialect) -> Option<(World, Question, Query)> {
    let mut random = Random::new(seed, dialect);
    let (world, question) = (random.world(), random.question());
    match parse_query("random", &question.to_string()) {
        Ok(query) => Some((world, question, query)),
        Err(error) if error.to_string().contains("cannot be bound") => None,
        Err(error) if error.to_string().contains("has no variable") => None,
        Err(error) => panic!("seed {seed}: {error}\n{question}"),
    }
}

fn query_agrees(seed: u64, dialect: Dialect) -> bool {
    let Some((world, question, query)) = query_case(seed, dialect) else { return false };
    let case = format!("seed {seed}\n{question}\n{world:?}");
    let oracle =
        Oracle { world: &world, definitions: &question.definitions, demand: Demand::Nothing };
    let (graph, expected) = (world.graph(), oracle.answers(&question));
    let data = |values: &[Value]| values.iter().map(|&it| datum(&graph, it)).collect::<Vec<_>>();
    for algorithm in ALGORITHMS {
        let solver = Solver::with_algorithm(&query, algorithm);
        let answers = solver.solve(&graph).unwrap();
        let mut found: Vec<_> = answers.iter().map(|answer| data(answer.values)).collect();
        found.sort();
        let plan = solver.explain();
        assert!(
            found.iter().eq(expected.keys()),
            "{algorithm:?} {case}\n{plan}{found:?}\n{expected:?}"
        );
    }

    let solver = Solver::new(&query);
    let answers = solver.solve(&graph).unwrap();
    assert_eq!(solver.count(&graph).unwrap(), expected.len() as u64, "{case}");
    let witnesses = solver.witnesses(&graph, answers.iter()).unwrap();
    if let Formula::Path(path) = &question.formula {
        for (answer, witness) in answers.iter().zip(witnesses).take(2) {
            let options = &expected[&data(answer.values)];
            let shortest = options.iter().filter_map(|s| oracle.shortest(path, s)).min();
            assert_eq!(Some(witness.len() as u32), shortest, "{case}\n{answer:?} {witness:?}");
            assert!(is_match(&oracle, path, options, &witness), "{case}\n{answer:?} {witness:?}");
        }
    }
    !expected.is_empty()
}

#[test]
fn every_algorithm_agrees_with_the_oracle() {
    for_seeds(300, |seed| query_agrees(seed, Dialect::Regular));
}

#[test]
fn recursive_definitions_agree_with_a_naive_fixed_point() {
    for_seeds(150, |seed| query_agrees(seed, Dialect::Recursive));
}

/// The oracle is too slow for graphs that fill several words of lanes and of origins.
#[test]
fn the_planner_agrees_with_the_basic_algorithm_on_larger_graphs() {
    let queries = [
        "find w, x: [start] (!(def(x) | use(x)))* [w] use(x)",
        "find d, v, x: [d] def(x) (!def(x) & !exit)* [v] exit",
        "find v, x: every [start] _* use(x) (!def(x))* [v]",
        "find v, x, y: [start] _* def(x) (!use(y))* use(x) _* [v] exit and [_] copy(y, _) and {y < 20}",
        "find v, x, y: [start] _* copy(x, _) _* use(y) (!def(y))* [v] exit {x < 9} {y < 9}",
        "find v, x: every [start] _* def(x) (!use(x))* [v] and [_] $_(x)",
        "find s: [s] (def(_) | exit)+ [s]",
        "find s, x: [s] def(x) _* [s]",
        "let S = def(_) S? ^def(_) | exit; find a, b: [a] S [b]",
        "let A = (exit | local i: (def(i) A use(i)) | copy(_, _) A ^use(_))*; find a, b: [a] A [b]",
    ];
    for_seeds(1, |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = 200;
        let mut edge = |index: usize| {
            let (name, arity) = LABELS[rng.usize(..LABELS.len())];
            let label = Datum::Label(name, vec![Datum::Int(rng.i64(0..100)); arity]);
            let from = if index < count { index } else { rng.usize(..count) };
            (
                from,
                vec![label],
                if index < count - 1 { from + 1 } else { rng.usize(from / 2..count) },
            )
        };
        let edges = (0..count + 40).map(&mut edge).collect();
        let graph = World { vertices: vec![Vec::new(); count], edges }.graph();
        queries
            .into_iter()
            .filter(|text| {
                let query = parse_query("large", text).unwrap();
                let [planned, basic] = [Algorithm::Auto, Algorithm::Basic].map(|algorithm| {
                    Solver::with_algorithm(&query, algorithm).solve(&graph).unwrap()
                });
                assert!(planned.iter().eq(basic.iter()), "seed {seed}: {text}");
                !planned.is_empty()
            })
            .count()
            > 4
    });
}

/// A path from the start, and whether it has an `@`.
fn rule_case(seed: u64, dialect: Dialect) -> (World, Path, bool) {
    let mut random = Random::new(seed, dialect);
    let mut items = vec![Path::Vertex("start", None), random.path(2), random.path(2)];
    if random.rng.bool() {
        items.insert(1, Path::Repeat(Box::new(Path::Edge(Test::Any)), '*'));
    }
    let is_marked = random.rng.bool();
    if is_marked {
        let mut mark = || Box::new(Path::Reported(random.test(1)));
        let marked = match seed % 4 {
            0 => Path::Choice(mark(), Box::new(Path::Sequence(vec![*mark(), *mark()]))),
            1 => Path::Repeat(mark(), '+'),
            _ => *mark(),
        };
        items.insert(random.rng.usize(1..=items.len()), marked);
    }
    (random.world(), Path::Sequence(items), is_marked)
}

fn all_substitutions(oracle: &Oracle, path: &Path) -> Vec<Substitution> {
    let names = VALUE_VARIABLES.into_iter().chain(VERTEX_VARIABLES);
    let names: Vec<_> = names.filter(|name| mentions(path, name)).collect();
    oracle.substitutions(&Substitution::new(), &names)
}

#[test]
fn rules_report_the_edges_that_the_oracle_does() {
    for_seeds(80, |seed| {
        let (world, path, is_marked) = rule_case(seed, Dialect::Regular);
        let Ok(rule) = rule_from_pattern(&path.to_string()) else { return false };
        let (graph, case) = (world.graph(), format!("seed {seed}\n{path}\n{world:?}"));
        let matches = RuleSolver::new(&rule).solve(&graph).unwrap();
        let mut expected = Vec::new();
        for edge in 0..world.edges.len() {
            let demand = if is_marked { Demand::Reports(edge) } else { Demand::EndsWith(edge) };
            let oracle = Oracle { world: &world, definitions: &[], demand };
            let options = all_substitutions(&oracle, &path).into_iter();
            expected.extend(options.filter_map(|s| Some((edge, oracle.shortest(&path, &s)?, s))));
        }
        let mut explained = 0;
        for found in &matches {
            let bound = rule.variables().iter().zip(&found.bindings);
            let bound: Vec<_> =
                bound.filter_map(|(name, it)| Some((name, datum(&graph, (*it)?)))).collect();
            let same = expected.iter().filter(|(edge, _, s)| {
                *edge == found.edge.index()
                    && bound.iter().all(|(name, it)| s[name.as_str()] == *it)
            });
            let lengths: Vec<_> = same.map(|(_, length, _)| *length as usize).collect();
            assert_eq!(lengths.iter().min(), Some(&found.witness.len()), "{case}\n{found:?}");
            let reported = found.witness.iter().filter(|step| step.reported);
            assert!(reported.map(|step| step.edge).eq([found.edge]), "{case}\n{found:?}");
            explained += lengths.len();
        }
        assert_eq!(explained, expected.len(), "{case}\n{matches:?}");
        !matches.is_empty()
    });
}

#[test]
fn the_screen_keeps_exactly_the_bindings_that_can_be_accepted() {
    for_seeds(80, |seed| {
        let (world, path, is_marked) = rule_case(seed, Dialect::Plain);
        let Ok(rule) = rule_from_pattern(&path.to_string()) else { return false };
        let (graph, case) = (world.graph(), format!("seed {seed}\n{path}\n{world:?}"));
        let mut is_plain = true;
        visit(&path, &mut |part| {
            is_plain &= !matches!(part, Path::Vertex(it, _) if *it != "start")
        });
        let Some([automaton]) = rule.automata().filter(|_| is_plain) else { panic!("{case}") };
        let screened = Screen::new(automaton).run(&graph);
        let is_accepted = |s: &Substitution| {
            (0..world.edges.len()).any(|edge| {
                let demand = if is_marked { Demand::Reports(edge) } else { Demand::EndsWith(edge) };
                Oracle { world: &world, definitions: &[], demand }.shortest(&path, s).is_some()
            })
        };
        let oracle = Oracle { world: &world, definitions: &[], demand: Demand::Nothing };
        let accepted: BTreeSet<_> =
            all_substitutions(&oracle, &path).into_iter().filter(is_accepted).collect();
        // An unbound variable stands for a value that no label has, and covers all that work too.
        let spelt = |bindings: &Vec<Option<Value>>| -> Substitution {
            let value = |var| bindings.get(var).copied().flatten().map(|it| datum(&graph, it));
            let names = rule.variables().iter().enumerate();
            names
                .map(|(var, name)| {
                    (name.as_str(), value(var).unwrap_or(Datum::Text("in no graph")))
                })
                .collect()
        };
        let screened: BTreeSet<_> = screened.iter().map(spelt).collect();
        assert!(screened.is_subset(&accepted), "{case}\n{screened:?}");
        for s in &accepted {
            let covers = |kept: &Substitution| {
                kept.iter().all(|(name, it)| *it == s[name] || *it == Datum::Text("in no graph"))
            };
            assert!(screened.iter().any(covers), "{case}\n{s:?}\n{screened:?}");
        }
        !accepted.is_empty()
    });
}
