//! A graph and a query in, the answers out.

use everypath_graphs::{NamedGraph, read_graph};
use everypath_queries::{parse_query, parse_rules};
use everypath_solver::{Algorithm, RuleSolver, SolveError, Solver, Value};

/// Edges are separated by commas, and their fields by spaces.
fn graph(edges: &str) -> NamedGraph {
    let file = tempfile::Builder::new().suffix(".tsv").tempfile().unwrap();
    std::fs::write(&file, edges.replace(", ", "\n").replace(' ', "\t")).unwrap();
    read_graph(&[file]).unwrap()
}

#[track_caller]
fn check(edges: &str, query: &str, expected: &str) {
    let (named, query) = (graph(edges), parse_query("test", query).unwrap());
    let show = |value: &Value| match value {
        Value::Vertex(vertex) => named.id(*vertex).to_owned(),
        Value::Int(number) => number.to_string(),
        Value::Text(text) => text.to_string(),
        Value::Compound(_) => unreachable!("edge lists have none"),
    };
    for algorithm in [Algorithm::Auto, Algorithm::Basic] {
        let solver = Solver::with_algorithm(&query, algorithm);
        let answers = solver.solve(&named.graph).unwrap();
        let rows =
            answers.iter().map(|it| it.values.iter().map(show).collect::<Vec<_>>().join(" "));
        assert_eq!(rows.collect::<Vec<_>>().join(", "), expected);
        assert_eq!(solver.count(&named.graph).unwrap(), answers.len() as u64);
    }
}

const CAST: &str = "ann a in, ann b in, ann c in, bob a in, bob b in, cy c in, cy a led, bob c led";

#[test]
fn counts_are_of_distinct_values_in_each_group() {
    check(CAST, "find p, count(m): [p] in [m]", "ann 3, bob 2, cy 1");
    check(CAST, "find count(m), count(p): [p] _ [m]", "3 3");
    check(CAST, "find count(m): [m] missing", "0");
    check(CAST, "find p: [p] in [m] and [p] led [n] having count(m) > count(n)", "bob");
    check(CAST, "find m, p: [p] in [m] order by m desc, p limit 3", "c ann, c cy, b ann");
    check(CAST, "find p: [p] in [m] order by count(m) limit 2", "cy, bob");
}

#[test]
fn a_bare_pattern_finds_what_it_binds() {
    check("0 1 def x, 1 2 use x, 1 2 use y", "[start] (!def(v))* [w] use(v)", "y 1");
}

#[test]
fn one_definition_serves_both_same_generation_queries() {
    let edges = "a p sub, b p sub, p r sub, q r sub, c q sub, c k type, d k type";
    let define = "let same(up) = up same(up)? ^up; \
        let either(f, g) = f either(f, g)? ^f | g either(f, g)? ^g;";
    check(edges, &format!("{define} find y: [start] same(sub) [y]"), "a, b, c");
    check(edges, &format!("{define} find x: [x] either(sub, type) [y] {{x > y}}"), "b, q, c, d");
}

#[test]
fn brackets_match_by_their_index() {
    let edges = "m f call 1, n f call 2, f g a, g m2 ret 1, g n2 ret 2";
    let flow = "let A = (a | local i: (call(i) A ret(i)))*;";
    check(edges, &format!("{flow} find y: [start] A [y]"), "m, m2");
}

#[test]
fn a_wildcard_argument_stays_a_wildcard() {
    let edges = "0 1 e 7, 1 2 e 8";
    check(edges, "let run(i) = e(i) run(i)?; find v: [start] run(_) [v]", "1, 2");
    check(edges, "let run(i) = e(i) run(i)?; find v, k: [start] run(k) [v]", "1 7");
    check(edges, "let two(f, i) = f(i) f(i); find v: [start] two(e, _) [v]", "2");
}

#[test]
fn a_variable_beside_an_edge_is_its_own_end() {
    // The edges from 0, 2 and 4 have no label.
    let edges = "0 1 , 1 2 a, 2 3 , 3 4 b, 4 5 ";
    check(edges, "find u, v: [u] a [v]", "1 2");
    check(edges, "find u, v: [u] (a b | c) [v]", "1 4");
    check(edges, "find v: [start] a [v] b", "3");
    check(edges, "find v: ^b [v] ^a [start]", "3");
    check(edges, "find u, v: [u] () a+ [v]", "0 2, 0 3, 1 2, 1 3");
    check(edges, "find v: every [start] _* b [v]", "4");
}

#[test]
fn every_needs_a_path_and_no_determinism() {
    let edges = "0 1 use a, 0 1 use b, 1 2 use a, 3 2 use c";
    let query = "find v, x, y: every [start] (use(x) | use(y))+ [v] and [_] use(x) and [_] use(y)";
    check(edges, query, "1 a b, 1 b a, 2 a b, 2 b a");
}

#[test]
fn determinising_stops_at_its_limit() {
    let query =
        parse_query("test", "find v: every [start] _* a _ _ _ _ _ _ _ _ _ _ _ [v]").unwrap();
    let error = Solver::new(&query).solve(&graph("0 0 a, 0 0 b").graph).unwrap_err();
    assert_eq!(error, SolveError::TooManyStates);
}

fn work(named: &NamedGraph, text: &str, algorithm: Algorithm) -> u64 {
    let solver = Solver::with_algorithm(&parse_query("test", text).unwrap(), algorithm);
    solver.solve(&named.graph).unwrap();
    solver.worklist_items()
}

#[test]
fn the_spelling_does_not_change_the_work() {
    let edges: Vec<_> = (0..400)
        .map(|at| format!("{at} {} {} v{}", at + 1, ["def", "use"][at % 2], at % 37))
        .collect();
    let named = graph(&edges.join(", "));
    let work = |text, algorithm| work(&named, text, algorithm);
    let forward = "find w, x: [start] (!def(x))* [w] use(x)";
    let backward = "find w, x: ^use(x) [w] ^!def(x)* [start]";
    assert_eq!(work(forward, Algorithm::Auto), work(backward, Algorithm::Auto));
    assert!(work(forward, Algorithm::Auto) * 4 < work(forward, Algorithm::Basic));
}

#[test]
fn irrelevant_edges_are_collapsed() {
    let label = |at: usize| match at % 10 {
        0 => format!("{} v{}", ["def", "use"][at / 10 % 2], at / 20),
        _ => "other".into(),
    };
    let edges: Vec<_> = (0..4000).map(|at| format!("{at} {} {}", at + 1, label(at))).collect();
    let named = graph(&edges.join(", "));
    for quantifier in ["", "every"] {
        let text = format!("find v, x: {quantifier} [start] _* def(x) (!use(x))* [v]");
        let answers =
            Solver::new(&parse_query("test", &text).unwrap()).solve(&named.graph).unwrap();
        assert_eq!(answers.len(), 200 * 10);
        assert!(work(&named, &text, Algorithm::Auto) < 4000, "{text}");
    }
}

#[test]
fn work_on_a_grammar_starts_from_the_bound_vertex() {
    let far: Vec<_> =
        (0..500).map(|at| format!("x{at} x{} a, x{at} x{} b", at + 1, at + 1)).collect();
    let named = graph(&format!("0 1 a, 1 2 b, {}", far.join(", ")));
    for text in ["find y: [start] S [y]", "find y: [y] ^S [start]"] {
        assert!((1..10).contains(&work(
            &named,
            &format!("let S = a S? b; {text}"),
            Algorithm::Auto
        )));
    }
}

/// Each finding as its edge, then the notes of its path, then its own message.
fn findings(edges: &str, body: &str) -> Vec<String> {
    let rules = parse_rules("test", &format!("rule it {{ {body}; }}")).unwrap();
    let matches = RuleSolver::new(&rules[0]).solve(&graph(edges).graph).unwrap();
    let show = |found: &everypath_solver::RuleMatch| {
        let texts = found.witness.iter().filter_map(|step| step.note).chain(found.message);
        texts.fold(found.edge.index().to_string(), |all, text| format!("{all}: {text}"))
    };
    matches.iter().map(show).collect()
}

#[test]
fn a_rule_may_look_past_its_reported_edge() {
    let rule = r#"message: "m"; match: _* @store(x) as "here" [v] and not [v] (!def(x))* use(x)"#;
    assert_eq!(findings("0 1 store a, 1 2 store b, 2 3 use a", rule), ["1: here"]);
}

#[test]
fn a_protocol_reports_each_kind_of_violation() {
    let rule = "protocol: (open(f) access(f)* close(f))*";
    assert_eq!(
        findings("0 1 open a, 1 2 use a, 2 3 access a, 3 4 close a, 4 5 exit", rule),
        [""; 0]
    );
    assert_eq!(
        findings("0 1 close a", rule),
        ["0: `close({f})` is out of turn; expected `open({f})`"]
    );
    assert_eq!(
        findings("0 1 open a, 1 2 open a, 1 3 exit", rule),
        [
            "1: `open({f})`: `open({f})` is out of turn; expected `access({f})` or `close({f})`",
            "2: `open({f})`: the function exits halfway; expected `access({f})` or `close({f})`",
        ]
    );
    assert_eq!(findings("0 1 open a, 1 2 close a, 2 3 access a", rule).len(), 1);
}

#[test]
fn a_forest_can_be_drawn() {
    let named = graph("0 1 a, 1 2 a, 2 3 a");
    let solver =
        Solver::new(&parse_query("test", "let S = S S | a; find y: [start] S [y]").unwrap());
    let answers = solver.solve(&named.graph).unwrap();
    let forest = solver.forest(&named.graph, answers.iter().last()).unwrap();
    assert_eq!((forest.paths().count(), forest.derivations().count()), (1, 2));
    let dot = forest.to_dot(|vertex| named.id(vertex).into(), |_| "a\"".into());
    assert_eq!(dot.matches("rounded").count(), 6, "{dot}");
    assert!(dot.contains(r#"label="S\n0 .. 3""#) && dot.contains(r#"label="a\"""#), "{dot}");
}
