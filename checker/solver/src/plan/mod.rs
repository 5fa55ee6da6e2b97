//! Turns a formula into a pipeline of stages over a table of bindings.
//!
//! Paths are cut at their named vertices into segments. The segments that bind variables cheaply
//! go first, and each later one is searched from whichever end needs the fewest searches. So how a
//! query is spelt has little effect on its cost.

mod explain;
mod search;

use everypath_queries::internal::{Form, Formula, Path, Place, Step, Test, Usage, Var, VarSet};

pub use search::{Automata, Engine, Search};

use crate::Algorithm;

/// Stages, each of which extends or filters the rows of the one before.
#[derive(Debug)]
pub struct Plan {
    pub stages: Vec<Stage>,
}

#[derive(Debug)]
pub struct Stage {
    pub action: Action,
    /// The variables that have values after it. Every row gives all of them one.
    pub kept: VarSet,
    /// Whether other variables have to be dropped.
    pub projects: bool,
}

#[derive(Debug)]
pub enum Action {
    /// Tries every value of these variables.
    Enumerate(VarSet),
    Filter(Test),
    Search(Box<Search>),
    /// Drops the rows for whose values of these variables the plan has an answer.
    Not(Plan, VarSet),
    Or(Vec<Plan>),
}

/// A path between two places. `None` is any vertex.
#[derive(Clone, Debug)]
pub struct Segment {
    pub from: Option<Place>,
    pub path: Path,
    pub to: Option<Place>,
    /// Whether all paths must match.
    pub every: bool,
}

/// A part of a conjunction.
#[derive(Clone, Debug)]
pub enum Item<'a> {
    Segment(Segment),
    Filter(Test),
    Not(&'a Formula, VarSet),
    Or(&'a [Formula]),
}

pub struct Planner<'a> {
    pub form: &'a Form,
    pub algorithm: Algorithm,
    /// How many variables there are, with those that the planner has added.
    pub width: usize,
}

impl Segment {
    pub fn ends(&self) -> VarSet {
        [self.from, self.to].into_iter().flatten().filter_map(Place::variable).collect()
    }

    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, path: self.path.reversed(), every: self.every }
    }

    fn has_loop(&self) -> bool {
        self.path.any(&|part| matches!(part, Path::Repeat(_) | Path::Call(_)))
    }
}

impl<'a> Planner<'a> {
    pub fn new(form: &'a Form, algorithm: Algorithm) -> Self {
        Self { form, algorithm, width: form.variables.len().max(1) }
    }

    /// From rows that bind `bound` to those that satisfy `formula` and bind `wanted`.
    pub fn plan(&mut self, formula: &'a Formula, bound: VarSet, wanted: VarSet) -> Plan {
        let items = self.items(formula, bound | wanted, true);
        self.conjunction(items, bound, wanted)
    }

    pub fn conjunction(&mut self, mut items: Vec<Item<'a>>, bound: VarSet, wanted: VarSet) -> Plan {
        let mut pipeline = Pipeline { stages: Vec::new(), bound };
        while !items.is_empty() {
            let next = (0..items.len()).min_by_key(|&it| self.cost(&items[it], pipeline.bound));
            let item = items.remove(next.expect("there are items"));
            let later = wanted | items.iter().map(|item| self.usage(item).mentions).collect();
            self.add(item, later, &mut pipeline);
        }
        pipeline.enumerate(wanted);
        Plan { stages: pipeline.stages }
    }

    fn add(&mut self, item: Item<'a>, later: VarSet, pipeline: &mut Pipeline) {
        let mentions = self.usage(&item).mentions;
        match item {
            Item::Segment(segment) => self.add_search(segment, later, pipeline),
            Item::Filter(test) => {
                pipeline.enumerate(mentions);
                pipeline.push(Action::Filter(test), VarSet::EMPTY, later);
            }
            Item::Not(inner, shared) => {
                pipeline.enumerate(shared);
                let plan = self.plan(inner, shared, shared);
                pipeline.push(Action::Not(plan, shared), VarSet::EMPTY, later);
            }
            Item::Or(branches) => {
                let (bound, wanted) = (pipeline.bound, (pipeline.bound | mentions) & later);
                let plans = branches.iter().map(|it| self.plan(it, bound, wanted)).collect();
                pipeline.stages.push(Stage {
                    action: Action::Or(plans),
                    kept: wanted,
                    projects: true,
                });
                pipeline.bound = wanted;
            }
        }
    }

    /// Lower goes first.
    fn cost(&self, item: &Item, bound: VarSet) -> (bool, bool, u8) {
        let usage = self.usage(item);
        let lacks_values = !(usage.needs - bound).is_empty();
        if self.algorithm != Algorithm::Auto {
            return (lacks_values && !matches!(item, Item::Segment(_)), false, 0);
        }
        let is_cross_product = !bound.is_empty() && (usage.mentions & bound).is_empty();
        let only_filters = (usage.mentions - bound).is_empty();
        let Item::Segment(segment) = item else {
            let class = match item {
                Item::Filter(_) => 0,
                _ if only_filters => 2,
                _ => 7,
            };
            return (lacks_values, is_cross_product, class);
        };
        let is_known = |end: Option<Place>| {
            end.is_some_and(|place| place.variable().is_none_or(|var| bound.contains(var)))
        };
        let is_anchored = is_known(segment.from) || is_known(segment.to);
        let is_tested = segment.path.any(&|part| matches!(part, Path::Check(_)));
        let class = match (segment.has_loop(), segment.every) {
            (false, false) if only_filters => 1,
            _ if only_filters => 2,
            (false, false) if is_anchored => 3,
            (false, false) if is_tested => 4,
            (false, false) if segment.path != Path::STAY => 5,
            (true, _) if is_anchored || segment.from.is_none() || segment.to.is_none() => 6,
            _ => 8,
        };
        (lacks_values, is_cross_product, class)
    }

    pub fn usage(&self, item: &Item) -> Usage {
        let definitions = &self.form.definitions;
        match item {
            Item::Segment(segment) => {
                let ends = [segment.from, segment.to].into_iter().flatten().map(Path::At);
                Path::sequence(ends.chain([segment.path.clone()])).usage(definitions)
            }
            Item::Filter(test) => test.usage(),
            Item::Not(inner, shared) => {
                Formula::Not(Box::new((*inner).clone()), *shared).usage(definitions)
            }
            Item::Or(branches) => Formula::Or(branches.to_vec()).usage(definitions),
        }
    }

    /// The conjuncts of `formula`, of which the rest of the query sees `outside`.
    pub fn items(
        &mut self,
        formula: &'a Formula,
        outside: VarSet,
        cut_reported: bool,
    ) -> Vec<Item<'a>> {
        match formula {
            Formula::Path(path) => self.cut(path, outside, cut_reported),
            Formula::Every(from, path, to) => {
                let (from, to) = (Some(*from), Some(*to));
                vec![Item::Segment(Segment { from, path: path.clone(), to, every: true })]
            }
            Formula::Not(inner, shared) => vec![Item::Not(inner, *shared)],
            Formula::Or(branches) => vec![Item::Or(branches)],
            Formula::And(parts) => {
                let each = parts.iter().map(|part| part.usage(&self.form.definitions).mentions);
                let shared = outside | repeated(each);
                parts.iter().flat_map(|part| self.items(part, shared, cut_reported)).collect()
            }
        }
    }

    fn cut(&mut self, path: &Path, outside: VarSet, cut_reported: bool) -> Vec<Item<'a>> {
        let mut parts = path.clone().into_items();
        if self.algorithm != Algorithm::Auto {
            let from = match parts.first() {
                Some(&Path::At(place)) => Some(place),
                _ => None,
            };
            let path = Path::sequence(parts.drain(usize::from(from.is_some())..));
            return vec![Item::Segment(Segment { from, path, to: None, every: false })];
        }
        let each = parts.iter().map(|part| part.usage(&self.form.definitions).mentions);
        let seen = outside | repeated(each);
        parts.retain(|part| match part {
            Path::At(Place::Variable(var)) => seen.contains(*var),
            other => *other != Path::Check(Test::Any),
        });
        if cut_reported {
            self.isolate_reported(&mut parts);
        }
        let mut items = Vec::new();
        let (mut from, mut pending) = (None, Vec::new());
        let segment = |from, path, to| Item::Segment(Segment { from, path, to, every: false });
        for part in parts {
            match part {
                Path::Check(test) if test.is_constraint() => items.push(Item::Filter(test)),
                Path::Check(_)
                    if pending.is_empty() && matches!(from, Some(Place::Variable(_))) =>
                {
                    items.push(segment(from, part, None));
                }
                Path::At(place) => {
                    if from.is_some() || !pending.is_empty() {
                        items.push(segment(from, Path::sequence(pending.drain(..)), Some(place)));
                    }
                    from = Some(place);
                }
                other => pending.push(other),
            }
        }
        if !pending.is_empty() || !items.iter().any(|item| matches!(item, Item::Segment(_))) {
            items.push(segment(from, Path::sequence(pending), None));
        }
        items
    }

    /// Names the ends of the reported step, so that it is a segment of its own.
    fn isolate_reported(&mut self, parts: &mut Vec<Path>) {
        let is_reported = |part: &Path| matches!(part, Path::Step(Step { reported: Some(_), .. }));
        let Some(at) = parts.iter().position(is_reported) else { return };
        for (neighbour, gap) in [(at + 1, at + 1), (at.wrapping_sub(1), at)] {
            let is_open = parts.get(neighbour).is_some_and(|it| !matches!(it, Path::At(_)));
            if is_open && self.width < VarSet::CAPACITY {
                parts.insert(gap, Path::At(Place::Variable(self.width as Var)));
                self.width += 1;
            }
        }
    }
}

/// The variables that are in two sets or more.
pub fn repeated(sets: impl Iterator<Item = VarSet>) -> VarSet {
    let empty = (VarSet::EMPTY, VarSet::EMPTY);
    sets.fold(empty, |(once, twice), set| (once | set, twice | (once & set))).1
}

struct Pipeline {
    stages: Vec<Stage>,
    bound: VarSet,
}

impl Pipeline {
    /// Adds an action that may bind `touched`, after which only `later` matter.
    fn push(&mut self, action: Action, touched: VarSet, later: VarSet) {
        let all = self.bound | touched;
        self.bound = all & later;
        self.stages.push(Stage { action, kept: self.bound, projects: self.bound != all });
    }

    fn enumerate(&mut self, vars: VarSet) {
        let unbound = vars - self.bound;
        if !unbound.is_empty() {
            self.push(Action::Enumerate(unbound), unbound, VarSet::ALL);
        }
    }
}
