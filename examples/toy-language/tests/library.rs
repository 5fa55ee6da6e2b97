use std::error::Error;

use everypath_analysis::{LoadOptions, Program, Tree};
use everypath_ir::Sources;
use everypath_queries::models::Models;
use everypath_queries::{bundled_rules, parse_query};
use everypath_solver::Solver;

const SCRIPT: &str = "\
borrow atlas
maybe return atlas
read atlas
";

#[test]
fn the_bundled_rules_check_a_new_language() -> Result<(), Box<dyn Error>> {
    let sources = Sources::default();
    let file = sources.add("day.toy".into(), SCRIPT.into());
    let units = [toy_language::lower(file, SCRIPT)];
    let mut models = Models::default();
    models.add_file("toy.toml", toy_language::MODELS)?;

    let mut rules = bundled_rules();
    rules.retain(|rule| rule.is_on_by_default());
    let report = Program::link(&sources, &units, &models).check(&rules, &|| ());
    let found = report.findings.iter().map(|finding| {
        let (line, _column) = sources[finding.at.file].line_and_column(finding.at.span.start);
        (line, rules[finding.rule].name())
    });
    assert_eq!(Vec::from_iter(found), [(1, "resource-leak"), (3, "use-after-close")]);
    Ok(())
}

#[test]
fn a_query_runs_on_the_functions_of_a_tree() -> Result<(), Box<dyn Error>> {
    let tree = Tree::load(&["../settings.c".into()], &LoadOptions::default(), &|_| ())?;
    let models = Models::bundled();
    let program = Program::link(&tree.sources, &tree.units, &models);

    let solver = Solver::new(&parse_query("calls", "find f: [start] _* call(f)")?);
    let mut calls = 0;
    for flow in program.flow_graphs() {
        calls += solver.solve(&flow.graph)?.len();
    }
    assert_eq!(calls, 3);
    Ok(())
}
