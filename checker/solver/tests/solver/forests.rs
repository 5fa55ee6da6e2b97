use std::collections::HashSet;

use everypath_solver::{PathStep, Solver, Tree};

use crate::oracle::{Demand, Oracle};
use crate::properties::{datum, for_seeds, is_match, query_case};
use crate::random::Dialect;
use crate::tree::Formula;

fn edges(trees: &[Tree]) -> Vec<PathStep> {
    let of = |tree: &Tree| match tree {
        Tree::Edge(step) => vec![*step],
        Tree::Call { children, .. } => edges(children),
    };
    trees.iter().flat_map(of).collect()
}

#[test]
fn what_is_drawn_from_a_forest_is_in_the_graph_and_in_the_language() {
    for_seeds(60, |seed| {
        let Some((world, question, query)) = query_case(seed, Dialect::Recursive) else {
            return false;
        };
        let Formula::Path(path) = &question.formula else { return false };
        let (graph, solver) = (world.graph(), Solver::new(&query));
        let answers = solver.solve(&graph).unwrap();
        let Some(answer) = answers.iter().last() else { return false };
        let case = format!("seed {seed}\n{question}\n{world:?}\n{answer:?}");
        let oracle =
            Oracle { world: &world, definitions: &question.definitions, demand: Demand::Nothing };
        let values: Vec<_> = answer.values.iter().map(|&value| datum(&graph, value)).collect();
        let options = &oracle.answers(&question)[&values];

        let forest = solver.forest(&graph, [answer]).unwrap();
        let paths: Vec<_> = forest.paths().take(5).collect();
        let derivations: Vec<_> = forest.derivations().take(5).collect();
        assert_eq!(paths.iter().collect::<HashSet<_>>().len(), paths.len(), "{case}");
        assert_eq!(derivations.iter().collect::<HashSet<_>>().len(), derivations.len(), "{case}");
        let shortest = options.iter().filter_map(|s| oracle.shortest(path, s)).min();
        for drawn in [paths.clone(), derivations.iter().map(|trees| edges(trees)).collect()] {
            assert!(drawn.is_sorted_by_key(Vec::len), "{case}\n{drawn:?}");
            assert_eq!(Some(drawn[0].len() as u32), shortest, "{case}\n{drawn:?}");
            assert!(
                drawn.iter().all(|steps| is_match(&oracle, path, options, steps)),
                "{case}\n{drawn:?}"
            );
        }

        // No path of one edge is missed.
        let short: Vec<_> = forest.paths().take_while(|steps| steps.len() < 2).flatten().collect();
        for edge in (0..world.edges.len()).flat_map(|edge| [(edge, false), (edge, true)]) {
            let oracle = Oracle { demand: Demand::Edges(&[edge]), ..oracle };
            let is_drawn = short.iter().any(|step| (step.edge.index(), step.backward) == edge);
            assert_eq!(
                is_drawn,
                options.iter().any(|s| oracle.shortest(path, s).is_some()),
                "{case}"
            );
        }
        true
    });
}
