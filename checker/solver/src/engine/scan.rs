//! A segment of one step needs no search.

use everypath_ir::graph::{EdgeId, VertexId};
use everypath_queries::internal::{Direction, Path, Place, Step};
use smallvec::{SmallVec, smallvec};

use crate::condition::Then;
use crate::context::Context;
use crate::plan::Search;
use crate::space::{Cell, Space};
use crate::table::{RowSet, Table, copy};

pub fn run(search: &Search, context: &Context, keys: &Table) -> Table {
    let Path::Step(step) = &search.segment.path else { unreachable!("the planner checks it") };
    let (space, from, to) = (&context.space, search.segment.from, search.segment.to);
    let mut results = RowSet::new(keys.width());
    let (mut row, mut result) = (Vec::new(), vec![Cell::UNBOUND; keys.width()]);
    let mut found = |row: &mut [Cell]| _ = results.insert(copy(row, search.results(), &mut result));
    for key in keys.rows() {
        key.clone_into(&mut row);
        let is_open = |place: Place| place.variable().is_some_and(|var| key[var] == Cell::UNBOUND);
        match from.filter(|&place| !is_open(place)) {
            Some(place) => {
                let Some(source) = space.place(place, key) else { continue };
                for vertex in
                    over_blanks(space, source, Some(step.direction).filter(|_| !step.pinned[0]))
                {
                    for arc in space.arcs(vertex, step.direction) {
                        matches(context, step, arc.edge, [None, to], &mut row, &mut found);
                    }
                }
            }
            None => space.graph.edges().for_each(|edge| {
                matches(context, step, edge, [from, to], &mut row, &mut found);
            }),
        }
    }
    context.count_work(results.table.len() as u64);
    results.table
}

#[inline]
fn matches(
    context: &Context,
    step: &Step,
    edge: EdgeId,
    [from, to]: [Option<Place>; 2],
    row: &mut [Cell],
    then: Then,
) {
    let condition = context.matcher().step(step, edge);
    if condition.is_false() {
        return;
    }
    let space = &context.space;
    let (source, target) = space.ends(edge, step.direction);
    let [back, on] = [(step.direction.reversed(), 0), (step.direction, 1)]
        .map(|(way, side)| (!step.pinned[side]).then_some(way));
    place(space, from, source, back, row, &mut |row| {
        place(space, to, target, on, row, &mut |row| condition.solve(context, row, then));
    });
}

/// Puts `end` at `vertex`, or at a vertex that unlabelled edges lead to in `direction`.
fn place(
    space: &Space,
    end: Option<Place>,
    vertex: VertexId,
    direction: Option<Direction>,
    row: &mut [Cell],
    then: Then,
) {
    let Some(place) = end else { return then(row) };
    for vertex in over_blanks(space, vertex, direction) {
        space.settle(place, vertex, row, then);
    }
}

fn over_blanks(
    space: &Space,
    from: VertexId,
    direction: Option<Direction>,
) -> SmallVec<[VertexId; 8]> {
    let mut reached = smallvec![from];
    let Some(direction) = direction.filter(|_| space.has_blanks) else { return reached };
    let mut seen = rustc_hash::FxHashSet::default();
    let mut next = 0;
    while let Some(&vertex) = reached.get(next) {
        for arc in space.arcs(vertex, direction) {
            if space.graph.labels(arc.edge).is_empty() && arc.to != from && seen.insert(arc.to) {
                reached.push(arc.to);
            }
        }
        next += 1;
    }
    reached
}
