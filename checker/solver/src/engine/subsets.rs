//! `every` for one substitution at a time: the second half of the hybrid algorithm. Unlike the
//! lanes it takes locals, whose values are then part of the automaton's states.

use std::collections::BTreeSet;

use everypath_ir::graph::VertexId;
use everypath_queries::internal::{Move, Nfa, Place, VarSet};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::MOST_SUBSETS;
use super::walk::stay;
use crate::SolveError;
use crate::context::Context;
use crate::plan::Search;
use crate::space::Cell;
use crate::table::{Groups, Table};

type Subset = BTreeSet<(usize, Vec<Cell>)>;

/// `keys` bind every variable of the search.
pub fn run(search: &Search, context: &Context, keys: &Table) -> Result<Table, SolveError> {
    let (Some(from), Some(to)) = (search.segment.from, search.segment.to) else {
        unreachable!("`every` names its ends")
    };
    let source: VarSet = Place::variable(from).into_iter().collect();
    let (searches, numbers) = keys.grouped(search.params | source);
    let rows_of = Groups::new(searches.table.len(), numbers.into_iter().zip(0..keys.len()));
    let mut results = Table::new(keys.width());
    for (number, key) in searches.table.rows().enumerate() {
        let Some(source) = context.space.place(from, key) else { continue };
        let verdicts = verdicts(search, context, source, key)?;
        for row in rows_of.get(number).iter().map(|&index| keys.row(index)) {
            let Some(target) = context.space.place(to, row) else { continue };
            let all_match = |twin: VertexId| verdicts.get(&twin).is_none_or(|it| it.0);
            if verdicts.contains_key(&target) && around(context, target).into_iter().all(all_match)
            {
                results.push(row);
            }
        }
    }
    Ok(results)
}

fn around(context: &Context, vertex: VertexId) -> Vec<VertexId> {
    context.twins().map_or_else(|| vec![vertex], |twins| twins.around(vertex).to_vec())
}

/// For each vertex that `source` reaches: whether all paths match, and in how many subsets they end.
fn verdicts(
    search: &Search,
    context: &Context,
    source: VertexId,
    key: &[Cell],
) -> Result<FxHashMap<VertexId, (bool, usize)>, SolveError> {
    let (space, direction) = (&context.space, search.direction());
    let nfa = search.automata.get(space.has_blanks);
    let mut arrivals = IndexSet::<_, FxBuildHasher>::default();
    for twin in around(context, source) {
        arrivals.insert((twin, closed(nfa, context, twin, vec![(0, key.to_vec())])));
    }
    let mut verdicts = FxHashMap::default();
    let mut next = 0;
    while let Some((vertex, subset)) = arrivals.get_index(next).cloned() {
        next += 1;
        let (all_match, count) = verdicts.entry(vertex).or_insert((true, 0));
        *all_match &= subset.iter().any(|(state, _)| nfa.states[*state].accepting);
        *count += 1;
        if *count > MOST_SUBSETS.get() {
            return Err(SolveError::TooManyStates);
        }
        for arc in space.arcs(vertex, direction) {
            let mut entering = Vec::new();
            for (state, row) in &subset {
                for &(on, target) in &nfa.states[*state].transitions {
                    let mut enter = |row: &mut [Cell]| entering.push((target, row.to_vec()));
                    match &nfa.moves[on] {
                        on if on.direction() != Some(direction) => {}
                        Move::Step(step) => {
                            let condition = context.matcher().step(step, arc.edge);
                            condition.solve(context, &mut row.clone(), &mut enter);
                        }
                        _ if space.graph.labels(arc.edge).is_empty() => enter(&mut row.clone()),
                        _ => {}
                    }
                }
            }
            arrivals.insert((arc.to, closed(nfa, context, arc.to, entering)));
        }
    }
    context.count_work(next as u64);
    Ok(verdicts)
}

/// `pending` and all that moves without an edge lead to.
fn closed(
    nfa: &Nfa,
    context: &Context,
    vertex: VertexId,
    mut pending: Vec<(usize, Vec<Cell>)>,
) -> Subset {
    let mut subset = Subset::new();
    while let Some((state, mut row)) = pending.pop() {
        if subset.insert((state, row.clone())) {
            for &(on, target) in &nfa.states[state].transitions {
                let mut enter = |row: &mut [Cell]| pending.push((target, row.to_vec()));
                stay(&nfa.moves[on], context, vertex, &mut row, &mut enter);
            }
        }
    }
    subset
}
