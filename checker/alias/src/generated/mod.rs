//! Random C programs, compiled and run: no pair that is ever equal may be answered no.

mod program;

use std::collections::BTreeSet;
use std::process::Command;

use everypath_queries::bundled_analyses;
use everypath_queries::models::Models;
use everypath_solver::{Solver, Value};

use crate::sharpen::Budget;
use crate::{AliasCall, Aliases, Answer, Expression};
use everypath_program::link::Linked;
use program::{Kind, Program};

/// Each stage must be right by itself, as in a large program it has the last word.
const STAGES: [(&str, Budget); 3] = [
    ("a whole walk", Budget { whole_steps: 400_000, ..Budget::USUAL }),
    ("walks of callers", Budget { small: 0, depth: 2, chains: 6, ..Budget::USUAL }),
    ("no walk", Budget { small: 0, steps: 0, ..Budget::USUAL }),
];

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ALIAS_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}

/// The probes whose arguments are equal in some run.
fn observe(program: &Program) -> BTreeSet<usize> {
    let (folder, text) = (tempfile::tempdir().unwrap(), program.runnable());
    let (source, binary) = (folder.path().join("run.c"), folder.path().join("run"));
    std::fs::write(&source, &text).unwrap();
    let compiled = Command::new("cc").args(["-w", "-o"]).args([&binary, &source]).output().unwrap();
    assert!(compiled.status.success(), "{}\n{text}", String::from_utf8_lossy(&compiled.stderr));
    let run = Command::new(&binary).output().unwrap();
    assert!(run.status.success(), "{text}");
    String::from_utf8(run.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

fn with_aliases(models: &Models, text: &str, ask: impl FnOnce(Aliases<'_>)) {
    let sources = everypath_ir::Sources::default();
    let files = [sources.add("generated.c".into(), text.into())];
    let units =
        everypath_c::lower_tree(&sources, &files, &Default::default(), &Default::default(), &|| {});
    ask(Aliases::new(&Linked::new(&sources, &units, models, None)));
}

fn number(call: &AliasCall) -> usize {
    call.at.message.trim_end_matches(')').rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn no_pair_that_is_equal_in_a_run_is_answered_no() {
    let (models, mut observed, mut others, mut refused) = (Models::bundled(), 0, 0, [0; 3]);
    for seed in seeds(12) {
        let program = Program::new(
            seed,
            [Kind::Program, Kind::Library, Kind::Program, Kind::Plain][seed as usize % 4],
        );
        let (text, equal) = (program.source(), observe(&program));
        (observed, others) = (observed + equal.len(), others + program.probes - equal.len());
        with_aliases(&models, &text, |mut aliases| {
            for ((stage, budget), refused) in STAGES.into_iter().zip(&mut refused) {
                aliases.0.budget = budget;
                let calls = aliases.at_calls("probe");
                assert_eq!(calls.len(), program.probes, "seed {seed}\n{text}");
                for call in calls.iter().filter(|call| call.proof.is_none()) {
                    assert!(
                        !equal.contains(&number(call)),
                        "seed {seed}, {stage}: {}\n{text}",
                        call.at.message
                    );
                    *refused += 1;
                }
            }
        });
    }
    println!(
        "{observed} pairs were equal; of {others} others, each stage answered no to {refused:?}"
    );
    assert!(
        observed > 50 && refused.iter().all(|count| count * 20 > others),
        "{observed} {others} {refused:?}"
    );
}

#[test]
fn the_sharp_grammar_misses_no_alias_and_is_never_the_sharper() {
    let (models, analyses) = (Models::bundled(), bundled_analyses());
    let solver = Solver::new(analyses.iter().find(|it| it.name() == "may-alias-sharp").unwrap());
    let mut refused = 0;
    for seed in seeds(3).map(|seed| 9 * seed) {
        let program = Program::new(seed, Kind::Plain);
        let text = program.source() + "void probe(const void *a, const void *b, int number) {}\n";
        let equal = observe(&program);
        with_aliases(&models, &text, |aliases| {
            let (index, calls) = (&aliases.0.index, aliases.at_calls("probe"));
            let mut pointers = aliases.graph(&|_, _| true);
            for (routine, site) in
                index.routines().flat_map(|id| index.flows(id).calls.iter().map(move |it| (id, it)))
            {
                let Some(call) = calls.iter().find(|call| call.at.span == site.span) else {
                    continue;
                };
                let vertex = |value| {
                    pointers
                        .vertex(&Expression { at: call.at.clone(), values: vec![(routine, value)] })
                };
                let mut may_alias = false;
                if let [Some(a), Some(b)] = site.compared.unwrap().map(vertex) {
                    pointers.graph.set_start(a);
                    may_alias = solver
                        .solve(&pointers.graph)
                        .unwrap()
                        .iter()
                        .any(|it| it.values == [Value::Vertex(b)]);
                }
                let is_yes = Answer::of(call.proof.as_ref()) == Answer::Yes;
                assert!(
                    may_alias || !equal.contains(&number(call)),
                    "seed {seed}, missed: {}\n{text}",
                    call.at.message
                );
                assert!(
                    may_alias || !is_yes,
                    "seed {seed}, less sharp: {}\n{text}",
                    call.at.message
                );
                refused += usize::from(!may_alias);
            }
        });
    }
    assert!(refused > 10, "{refused}");
}
