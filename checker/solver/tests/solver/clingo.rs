//! The emitted Datalog, run by clingo: `cargo test -p everypath-solver -- --ignored`.

use std::io::Write;
use std::process::{Command, Stdio};

use everypath_ir::graph::Graph;
use everypath_queries::parse_query;
use everypath_solver::{SolveError, Solver, Value};

use crate::properties::{for_seeds, query_case};
use crate::random::{Dialect, Random};

fn run_clingo(program: &str) -> Vec<String> {
    let mut command = Command::new("clingo");
    // Two models are asked for, so that negation that is not stratified would show.
    command.args(["--models=2", "--verbose=0", "--out-ifs=\\n"]);
    let clingo =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut clingo = clingo.expect("clingo is installed");
    clingo.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    let output = clingo.wait_with_output().unwrap();
    assert!(output.stderr.is_empty(), "{}\n{program}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let mut atoms: Vec<_> =
        text.lines().filter(|line| !line.is_empty()).map(String::from).collect();
    assert_eq!(atoms.pop().as_deref(), Some("SATISFIABLE"), "{program}");
    atoms.sort();
    atoms
}

/// Whether there were answers.
fn agrees(solver: &Solver, graphs: &[&Graph], has_counts: bool, case: &str) -> bool {
    let program = match solver.to_datalog(graphs) {
        Err(SolveError::NotDatalog(_)) => return false,
        program => program.unwrap(),
    };
    let matches: Vec<_> = graphs.iter().map(|graph| solver.matches(graph).unwrap()).collect();
    let mut expected = Vec::new();
    for answer in solver.select(&matches).iter() {
        let graph = answer.graph.filter(|_| graphs.len() > 1);
        let prefix = graph.map_or(String::new(), |graph| format!("g{graph}"));
        let args = answer.values.iter().map(|value| match value {
            Value::Vertex(vertex) => format!("{prefix}v{}", vertex.index()),
            Value::Compound(term) => format!("{prefix}t{}", term.index()),
            Value::Int(number) => number.to_string(),
            Value::Text(text) => format!("{text:?}"),
        });
        let graph = graph.filter(|_| !has_counts).map(|graph| graph.to_string());
        let args: Vec<_> = graph.into_iter().chain(args).collect();
        expected.push(format!("answer({})", args.join(",")).replace("()", ""));
    }
    expected.sort();
    assert_eq!(run_clingo(&program), expected, "{case}\n{}\n{program}", solver.explain());
    !expected.is_empty()
}

#[test]
#[ignore = "needs clingo"]
fn clingo_gives_the_same_answers() {
    for_seeds(600, |seed| {
        let dialect = if seed % 4 == 0 { Dialect::Recursive } else { Dialect::Regular };
        let Some((world, question, query)) = query_case(seed, dialect) else { return false };
        let graphs = [world.graph(), Random::new(!seed, dialect).world().graph()];
        let graphs: Vec<_> = graphs.iter().take(if seed % 3 == 0 { 2 } else { 1 }).collect();
        agrees(&Solver::new(&query), &graphs, false, &format!("seed {seed}\n{question}"))
    });
}

#[test]
#[ignore = "needs clingo"]
fn clingo_gives_the_same_counts() {
    let queries = [
        "find count(v): [v] def(_)",
        "find x, count(v): [v] _* use(x)",
        "find v, count(x): [v] _* $x(_) [w] having count(w) > 1 and not count(x) == 1 or count(x) == 1",
    ];
    for_seeds(30, |seed| {
        let graphs = [seed, !seed].map(|seed| Random::new(seed, Dialect::Plain).world().graph());
        let text = queries[seed as usize % queries.len()];
        let solver = Solver::new(&parse_query("counts", text).unwrap());
        agrees(&solver, &[&graphs[0], &graphs[1]][..1 + seed as usize % 2], true, text)
    });
}
