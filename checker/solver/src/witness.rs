//! Shortest paths for answers. They are searched for only on request, with the answer's values
//! filled in.

use everypath_ir::graph::VertexId;
use everypath_queries::internal::{Formula, Place, VarSet};
use rustc_hash::FxHashMap;

use crate::SolveError;
use crate::context::Context;
use crate::engine::run;
use crate::engine::walk::{Grammar, Walk};
use crate::plan::{Automata, Item, Plan, Planner, Segment, repeated};
use crate::space::Cell;
use crate::table::{Table, copy};
use crate::trace::{PathStep, Trace};

/// How to find the paths of a conjunction.
#[derive(Debug)]
pub struct Recipe {
    /// Binds the variables that its parts share, after which each can be made shortest alone.
    /// `None` if the answer has them all and is known to hold.
    completion: Option<Plan>,
    parts: Vec<Part>,
}

#[derive(Debug)]
enum Part {
    /// The set is what the search depends on: the variables of its path and of its source.
    Path(Box<Segment>, Automata, VarSet),
    Or(Vec<Recipe>),
}

impl Recipe {
    pub fn new<'a>(
        planner: &mut Planner<'a>,
        formula: &'a Formula,
        known: VarSet,
        holds: bool,
    ) -> Self {
        let items = planner.items(formula, known, false);
        let wanted = known | repeated(items.iter().map(|item| planner.usage(item).mentions));
        let is_plain = |item: &Item| matches!(item, Item::Segment(segment) if !segment.every);
        let has_plain = items.iter().any(is_plain);
        // One path of an `every` is shown only when there is nothing else to show.
        let shows = |item: &Item| matches!(item, Item::Segment(it) if it.every && !has_plain);
        let shown = items.iter().filter(|item| shows(item));
        let wanted = wanted | shown.map(|item| planner.usage(item).mentions).collect();
        let mut parts = Vec::new();
        for item in &items {
            match item {
                Item::Segment(segment) if is_plain(item) || shows(item) => {
                    let inside = segment.path.usage(&planner.form.definitions).mentions;
                    let source = segment.from.and_then(Place::variable).into_iter().collect();
                    parts.push(Part::Path(
                        Box::new(segment.clone()),
                        Automata::new(&segment.path),
                        inside | source,
                    ));
                }
                Item::Or(branches) => {
                    let recipes = branches.iter().map(|it| Self::new(planner, it, wanted, false));
                    parts.push(Part::Or(recipes.collect()));
                }
                _ => {}
            }
        }
        let completion =
            (wanted != known || !holds).then(|| planner.conjunction(items, known, wanted));
        Self { completion, parts }
    }
}

/// A search that was left where it met the last answer, since the next often starts alike.
struct Paused<'a> {
    key: Vec<Cell>,
    walk: Walk<'a>,
    /// The matches so far, shortest first, by where they end. `None` has them all.
    matches: FxHashMap<Option<VertexId>, Vec<usize>>,
}

pub struct Finder<'a> {
    context: &'a Context<'a>,
    grammar: &'a Grammar,
    paused: FxHashMap<*const Part, Paused<'a>>,
}

impl<'a> Finder<'a> {
    pub fn new(context: &'a Context<'a>, grammar: &'a Grammar) -> Self {
        Self { context, grammar, paused: FxHashMap::default() }
    }

    /// The paths of `recipe` one after another, or `None` if `row` does not satisfy it.
    pub fn find(
        &mut self,
        recipe: &'a Recipe,
        row: &[Cell],
    ) -> Result<Option<Vec<PathStep>>, SolveError> {
        let mut rows = Table::of(row);
        if let Some(plan) = &recipe.completion {
            rows = run(plan, self.grammar, self.context, rows)?;
        }
        let mut options = Vec::new();
        for row in rows.rows() {
            let parts = recipe.parts.iter().map(|part| self.part(part, row));
            options.extend(parts.collect::<Result<Option<Vec<_>>, _>>()?.map(|it| it.concat()));
        }
        Ok(options.into_iter().min_by_key(Vec::len))
    }

    fn part(&mut self, part: &'a Part, row: &[Cell]) -> Result<Option<Vec<PathStep>>, SolveError> {
        let (segment, automata, inputs) = match part {
            Part::Path(segment, automata, inputs) => (segment, automata, *inputs),
            Part::Or(recipes) => {
                let options = recipes.iter().map(|recipe| self.find(recipe, row));
                let options = options.collect::<Result<Vec<_>, _>>()?;
                return Ok(options.into_iter().flatten().min_by_key(Vec::len));
            }
        };
        let space = &self.context.space;
        let mut key = vec![Cell::UNBOUND; row.len()];
        copy(row, inputs, &mut key);
        if self.paused.get(&(part as _)).is_none_or(|paused| paused.key != key) {
            let nfa = automata.get(space.has_blanks);
            let mut walk = Walk::new(self.context, self.grammar, nfa, Some(Trace::default()));
            walk.seed(segment.from, &key);
            self.paused.insert(part, Paused { key, walk, matches: FxHashMap::default() });
        }
        let Paused { walk, matches, .. } = self.paused.get_mut(&(part as _)).expect("just made");
        let fits = |walk: &Walk, item: usize| {
            let Some(place) = segment.to else { return true };
            let (mut fits, mut ended) = (false, walk.row(item).to_vec());
            crate::table::overlay(&mut ended, row);
            space.settle(place, walk.items[item].vertex, &mut ended, &mut |_| fits = true);
            fits
        };
        let earlier = matches.get(&segment.to.and_then(|place| space.place(place, row)));
        let mut found = earlier.into_iter().flatten().copied().find(|&item| fits(walk, item));
        while found.is_none() {
            let Some(item) = walk.next_match() else { break };
            for end in [None, Some(walk.items[item].vertex)] {
                matches.entry(end).or_default().push(item);
            }
            found = fits(walk, item).then_some(item);
        }
        Ok(found.zip(walk.trace.as_ref()).map(|(item, trace)| trace.path(item)))
    }
}
