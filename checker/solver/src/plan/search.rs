//! The choice of direction and engine for one segment.

use everypath_queries::internal::{
    Call, Direction, Move, Nfa, Path, Place, Step, Test, Usage, VarSet,
};

use super::{Action, Pipeline, Planner, Segment};
use crate::Algorithm;
use crate::domain::{Candidates, candidates};

/// A segment, turned so that it is searched from its `from`.
#[derive(Debug)]
pub struct Search {
    pub segment: Segment,
    pub automata: Automata,
    pub engine: Engine,
    /// The variables inside the path.
    pub params: VarSet,
    /// The bound variables whose values the engine is given.
    pub given: VarSet,
    /// The bound variables on which its results must agree with a row.
    pub shared: VarSet,
    /// Whether the rows bind nothing but `given`, so that the results need no join.
    pub is_whole: bool,
    /// The variables to which it gives values.
    pub found: VarSet,
    pub is_reversed: bool,
}

#[derive(Debug)]
pub enum Engine {
    /// Reads the edges that one step matches.
    Scan,
    /// Binds everything first, and then follows 64 substitutions at once.
    Lanes(Vec<Candidates>),
    /// Follows one substitution at a time, binding variables as it meets them.
    Walk,
    /// Checks `every` for one substitution at a time.
    Subsets,
    /// Builds the product with the graph on demand, solves any calls in it, and takes its closure.
    Summaries,
}

/// A path's automaton, and a second for graphs with unlabelled edges.
#[derive(Debug)]
pub struct Automata([Nfa; 2]);

impl Automata {
    pub fn new(path: &Path) -> Self {
        Self([Nfa::new(path, false), Nfa::new(path, true)])
    }

    pub fn get(&self, has_blanks: bool) -> &Nfa {
        &self.0[usize::from(has_blanks)]
    }
}

impl Search {
    /// The way in which its first step goes.
    pub fn direction(&self) -> Direction {
        self.segment.path.directions().first().copied().unwrap_or(Direction::Forward)
    }
}

/// What an end of a segment is to the search, from the best source to the worst.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Fixed,
    Free,
    Bound,
    Wanted,
}

impl Planner<'_> {
    pub(super) fn add_search(&self, mut segment: Segment, later: VarSet, pipeline: &mut Pipeline) {
        let params = segment.path.usage(&self.form.definitions).mentions;
        let everything = params | segment.ends();
        if self.algorithm == Algorithm::Enumerate {
            let captured = self.captured(&segment.path);
            pipeline.enumerate(if segment.every { everything } else { params - captured });
        }
        if segment.every {
            return self.add_every(segment, later, pipeline);
        }
        if self.algorithm != Algorithm::Auto {
            return self.push(segment, Engine::Walk, false, later, pipeline);
        }
        let matters = later | pipeline.bound | params;
        if segment.from != segment.to {
            let keep = |end: &Place| end.variable().is_none_or(|var| matters.contains(var));
            (segment.from, segment.to) = (segment.from.filter(keep), segment.to.filter(keep));
        }
        let suits_lanes = segment.has_loop() && fits_lanes(&segment.path, pipeline.bound);
        let (segment, is_reversed) = turned(segment, suits_lanes, pipeline.bound);
        if matches!(segment.path, Path::Step(_)) {
            return self.push(segment, Engine::Scan, is_reversed, later, pipeline);
        }
        // With many sources and nothing else to tell them apart, collapsing cycles beats lanes.
        let [from, to] = [segment.from, segment.to].map(|end| role(end, pipeline.bound));
        let is_closure = suits_lanes
            && params.is_empty()
            && matches!(from, Role::Bound | Role::Wanted)
            && (to == Role::Wanted || segment.from == segment.to);
        if is_closure || segment.path.any(&|part| matches!(part, Path::Call(_))) {
            return self.push(segment, Engine::Summaries, is_reversed, later, pipeline);
        }
        if suits_lanes {
            self.bind_first_step(&segment, pipeline);
            if let Some(groups) = lanes_for(&segment, params, pipeline.bound) {
                return self.push(segment, Engine::Lanes(groups), is_reversed, later, pipeline);
            }
        }
        self.push(segment, Engine::Walk, is_reversed, later, pipeline);
    }

    /// Direct if the labels offer few candidates. Otherwise hybrid: some path must match, and
    /// only the bindings for which one does are checked against all paths.
    fn add_every(&self, segment: Segment, later: VarSet, pipeline: &mut Pipeline) {
        let params = segment.path.usage(&self.form.definitions).mentions;
        let is_auto = self.algorithm == Algorithm::Auto;
        let (segment, is_reversed) =
            if is_auto { turned(segment, true, pipeline.bound) } else { (segment, false) };
        let nfa = Nfa::new(&segment.path, true);
        let suits_lanes = is_auto && nfa.states.len() <= 64 && fits_lanes(&segment.path, params);
        let groups = candidates(&nfa, params - pipeline.bound);
        let is_direct = suits_lanes && groups.len() <= 1;
        if !is_direct && !((params | segment.ends()) - pipeline.bound).is_empty() {
            let some = Segment { every: false, ..segment.clone() };
            self.add_search(some, later | pipeline.bound | params | segment.ends(), pipeline);
        }
        let engine = if suits_lanes {
            Engine::Lanes(candidates(&nfa, params - pipeline.bound))
        } else {
            Engine::Subsets
        };
        self.push(segment, engine, is_reversed, later, pipeline);
    }

    /// A search need only start where its first step matches, and with the values that it has there.
    fn bind_first_step(&self, segment: &Segment, pipeline: &mut Pipeline) {
        let Some(step) = first_step(&segment.path) else { return };
        let Usage { binds, mentions, .. } = step.test.usage();
        let narrows = match role(segment.from, pipeline.bound) {
            Role::Wanted => true,
            Role::Fixed | Role::Bound => !(binds - pipeline.bound).is_empty(),
            Role::Free => false,
        };
        if narrows && binds == mentions {
            let path = Path::Step(step.clone());
            let first = Segment { from: segment.from, path, to: None, every: false };
            self.push(first, Engine::Scan, false, VarSet::ALL, pipeline);
        }
    }

    /// `path` with its calls replaced by their bodies, once. The outermost level has the most
    /// pairs, and they are then never stored.
    fn unfolded(&self, mut path: Path) -> Path {
        path.walk_mut(&mut |part| {
            if let Path::Call(Call { definition, args, direction }) = part
                && args.is_empty()
            {
                let body = self.form.definitions[*definition].body.clone();
                *part = if *direction == Direction::Forward { body } else { body.reversed() };
            }
        });
        path
    }

    /// The vertices and the reported edge, which enumeration leaves to the search.
    fn captured(&self, path: &Path) -> VarSet {
        let mut captured = VarSet::EMPTY;
        path.walk(&mut |part| match part {
            Path::At(Place::Variable(var)) | Path::Step(Step { reported: Some(var), .. }) => {
                captured |= VarSet::of(*var);
            }
            _ => {}
        });
        captured
    }

    fn push(
        &self,
        segment: Segment,
        engine: Engine,
        is_reversed: bool,
        later: VarSet,
        pipeline: &mut Pipeline,
    ) {
        let usage = segment.path.usage(&self.form.definitions);
        let (everything, bound) = (usage.mentions | segment.ends(), pipeline.bound);
        let shared = everything & bound;
        let is_anchored = matches!(role(segment.from, bound), Role::Fixed | Role::Bound);
        let is_local = matches!(engine, Engine::Scan | Engine::Walk) && !segment.has_loop();
        let given = match engine {
            // One pass over the graph and a join, instead of a pass for each row.
            _ if is_local && !is_anchored => usage.needs & bound,
            Engine::Walk | Engine::Summaries => {
                (usage.mentions | segment.from.and_then(Place::variable).into_iter().collect())
                    & bound
            }
            _ => shared,
        };
        let found = (everything - bound) & later;
        let automata = match engine {
            Engine::Summaries => Automata::new(&self.unfolded(segment.path.clone())),
            _ => Automata::new(&segment.path),
        };
        let search = Search {
            automata,
            segment,
            engine,
            params: usage.mentions,
            given,
            shared,
            is_whole: bound == given,
            found,
            is_reversed,
        };
        pipeline.push(Action::Search(Box::new(search)), found, later);
    }
}

fn role(end: Option<Place>, bound: VarSet) -> Role {
    match end.map(Place::variable) {
        None => Role::Free,
        Some(None) => Role::Fixed,
        Some(Some(var)) if bound.contains(var) => Role::Bound,
        Some(Some(_)) => Role::Wanted,
    }
}

/// `segment`, reversed if its end is the better source.
fn turned(segment: Segment, for_lanes: bool, bound: VarSet) -> (Segment, bool) {
    let is_narrow = |segment: &Segment| {
        let first =
            segment.path.children().first().filter(|_| matches!(segment.path, Path::Sequence(_)));
        matches!(first, Some(Path::Check(test)) if (test.usage().mentions - bound).is_empty())
    };
    let cost = |segment: &Segment| match role(segment.from, bound) {
        Role::Fixed => (0, false),
        Role::Free | Role::Wanted if matches!(segment.path, Path::Step(_)) => (3, false),
        // Lanes start from all vertices in one pass, but need a lane for each bound source.
        Role::Free => (if for_lanes { 1 } else { 3 }, !is_narrow(segment)),
        Role::Bound => (2, false),
        Role::Wanted => (4, !(for_lanes && first_step(&segment.path).is_some())),
    };
    let reversed = segment.clone().reversed();
    if cost(&reversed) < cost(&segment) { (reversed, true) } else { (segment, false) }
}

fn first_step(path: &Path) -> Option<&Step> {
    match path {
        Path::Step(step) => Some(step),
        Path::Sequence(_) | Path::Repeat(_) => first_step(path.children().first()?),
        _ => None,
    }
}

/// Lanes keep one substitution all the way, so nothing may be chosen afresh.
fn fits_lanes(path: &Path, bound: VarSet) -> bool {
    fn is_plain(test: &Test) -> bool {
        match test {
            Test::Exists(..) => false,
            Test::Not(inner) => is_plain(inner),
            Test::All(items) | Test::Either(items) => items.iter().all(is_plain),
            Test::Any | Test::Label(_) | Test::Compare(..) => true,
        }
    }
    !path.any(&|part| match part {
        Path::Call(_) | Path::Local(..) => true,
        Path::Step(step) => {
            !is_plain(&step.test) || step.reported.is_some_and(|var| !bound.contains(var))
        }
        Path::Check(test) => !is_plain(test),
        _ => false,
    })
}

/// Binding first pays for variables that are carried round a loop. The others are cheaper to bind
/// on the way, unless they come with the carried ones anyway.
fn lanes_for(segment: &Segment, params: VarSet, bound: VarSet) -> Option<Vec<Candidates>> {
    let nfa = Nfa::new(&segment.path, false);
    let reachable: Vec<_> = (0..nfa.states.len()).map(|it| nfa.reachable_from(it)).collect();
    let in_loop = |state: usize| reachable[state][state];
    let mut carried = VarSet::EMPTY;
    for &(on, target) in nfa.states.iter().flat_map(|state| &state.transitions) {
        if (0..nfa.states.len()).any(|later| reachable[target][later] && in_loop(later))
            && let Move::Step(Step { test, .. }) | Move::Check(test) = &nfa.moves[on]
        {
            carried |= test.usage().mentions;
        }
    }
    let groups = candidates(&nfa, params - bound);
    groups.iter().all(|group| !(group.vars & carried).is_empty()).then_some(groups)
}
