//! Context-free paths, and regular ones from many sources.
//!
//! A node is an automaton state at a vertex, with the values of the variables there. Nodes are
//! made only when the sources of the search lead to them ([`product`]). A node inside a definition
//! keeps, as a row of bits, the calls that it serves, and passes on only the new bits
//! ([`origins`]). When a call's bit arrives at the definition's exit, a summary edge joins the
//! caller to the node after the call. Once no summary is left to find, what remains for the
//! outermost path is plain reachability ([`closure`]).

mod closure;
mod origins;
mod product;

use everypath_queries::internal::{Place, VarSet};

use rustc_hash::FxHashMap;

use super::walk::Grammar;
use crate::bits::bits;
use crate::context::Context;
use crate::plan::Search;
use crate::space::Cell;
use crate::table::{Table, copy};
use product::{NodeId, Product};

/// The sources of a search, and the nodes at which each starts.
#[derive(Default)]
struct Sources {
    /// The value of the variable at the path's start, if the results have it.
    cells: Vec<Cell>,
    seeds: Vec<(u32, NodeId)>,
}

pub fn run(search: &Search, grammar: &Grammar, context: &Context, keys: &Table) -> Table {
    let (product, sources) = solve(search, grammar, context, keys);
    let (from, to) = (search.segment.from.and_then(Place::variable), search.segment.to);
    let mut results = Table::new(keys.width());
    let (mut row, mut lanes) = (Vec::new(), Vec::new());
    let is_cycle = from.is_some() && search.segment.from == to && product.keeps_target;
    let (mut block, mut lanes_at) = (None, FxHashMap::<Cell, Vec<usize>>::default());
    closure::for_each_answer(&product, &sources.seeds, |answer, numbers, words| {
        let (vertex, values) = product.answer(answer);
        if !is_cycle {
            lanes.extend(
                (0..)
                    .step_by(64)
                    .zip(words)
                    .flat_map(|(at, &it)| bits(it).map(move |bit| at + bit)),
            );
        } else {
            if block.replace(numbers[0]) != Some(numbers[0]) {
                lanes_at.clear();
                for (lane, &number) in numbers.iter().enumerate() {
                    lanes_at.entry(sources.cells[number as usize]).or_default().push(lane);
                }
            }
            let own = lanes_at.get(&context.space.vertex_cell(vertex)).into_iter().flatten();
            lanes.extend(own.filter(|&&lane| words[lane / 64] >> (lane % 64) & 1 == 1));
        }
        for source in lanes.drain(..).map(|lane: usize| sources.cells[numbers[lane] as usize]) {
            values.clone_into(&mut row);
            from.into_iter().for_each(|var| row[var] = source);
            match to.filter(|_| product.keeps_target) {
                Some(place) => {
                    context.space.settle(place, vertex, &mut row, &mut |it| _ = results.push(it))
                }
                None => _ = results.push(&row),
            }
        }
    });
    let has_more = !(search.segment.ends() - search.results()).is_empty();
    if has_more { results.project(search.results()) } else { results }
}

pub fn count(search: &Search, grammar: &Grammar, context: &Context, keys: &Table) -> u64 {
    let segment = &search.segment;
    let is_cycle = segment.from.is_some() && segment.from == segment.to;
    if is_cycle || !(segment.ends() - search.results()).is_empty() {
        return run(search, grammar, context, keys).len() as u64;
    }
    let (product, sources) = solve(search, grammar, context, keys);
    let mut count = 0;
    closure::for_each_answer(&product, &sources.seeds, |_, _, words| {
        count += words.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
    });
    count
}

fn solve<'a>(
    search: &'a Search,
    grammar: &'a Grammar,
    context: &'a Context,
    keys: &Table,
) -> (Product<'a>, Sources) {
    let (space, from) = (&context.space, search.segment.from);
    let variable: VarSet = from.and_then(Place::variable).into_iter().collect();
    let (mut product, mut sources) = (Product::new(search, grammar, context), Sources::default());
    let (mut row, mut values) = (Vec::new(), vec![Cell::UNBOUND; keys.width()]);
    for key in keys.rows() {
        key.clone_into(&mut row);
        context.fill(variable, &mut row, &mut |row| {
            // Unless the path looks at it, the source is left out so that searches share nodes.
            let values = copy(row, search.params, &mut values);
            let (number, before) = (sources.cells.len() as u32, sources.seeds.len());
            let mut seed =
                |vertex| sources.seeds.extend(product.start(vertex, values).map(|it| (number, it)));
            match from {
                Some(place) => space.place(place, row).into_iter().for_each(&mut seed),
                None => space.vertices().for_each(&mut seed),
            }
            if sources.seeds.len() > before {
                sources.cells.push(variable.iter().next().map_or(Cell::UNBOUND, |var| row[var]));
            }
        });
    }
    product.saturate();
    (product, sources)
}
