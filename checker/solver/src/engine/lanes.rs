//! Follows 64 substitutions at once, one in each bit of a word. A lane is a source vertex together
//! with a value for each variable of the path.

use everypath_ir::graph::VertexId;
use everypath_queries::automaton::Comparison;
use everypath_queries::internal::{Arg, Direction, Move, Nfa, Place, Var, VarSet};

use super::collapse::Collapsed;
use super::universal::Universal;
use crate::SolveError;
use crate::bits::bits;
use crate::context::Context;
use crate::domain::Candidates;
use crate::matching::{Logic, Matcher};
use crate::order::Worklist;
use crate::plan::Search;
use crate::space::{Arc, Cell, Space};
use crate::table::{Groups, Table};

/// Lanes, one in each bit.
pub type Mask = u64;

/// The lanes of one pass.
pub struct Batch<'a> {
    pub space: &'a Space<'a>,
    rows: Vec<&'a [Cell]>,
    pub all: Mask,
    /// By variable and value: the lanes that have it.
    lanes_with: Vec<Vec<Mask>>,
    params: VarSet,
    collapsed: Option<&'a Collapsed>,
}

/// A search over a batch. Its cost follows what the lanes reach, not the size of the graph.
pub trait Kernel {
    fn nfa(&self) -> &Nfa;
    /// Whether it needs each vertex to stand for itself.
    fn compares_twins(&self) -> bool {
        false
    }
    fn seed(&mut self, batch: &Batch, vertex: VertexId, lanes: Mask);
    /// Searches, hands over the lanes that are answers at each vertex, and is clean again.
    fn finish(
        &mut self,
        batch: &Batch,
        answers: &mut Vec<(VertexId, Mask)>,
    ) -> Result<u64, SolveError>;
}

pub fn run(
    search: &Search,
    groups: &[Candidates],
    context: &Context,
    keys: &Table,
) -> Result<Table, SolveError> {
    let (segment, space) = (&search.segment, &context.space);
    let source: VarSet = segment.from.and_then(Place::variable).into_iter().collect();
    let rows = context.filled(with_candidates(keys, groups, context), source);
    if rows.is_empty() {
        return Ok(rows);
    }
    let nfa = search.automata.get(space.has_blanks);
    let (from, to, params) = (segment.from, segment.to, search.params);
    let results = if segment.every {
        let kernel = &mut Universal::new(space, nfa, search.direction(), context.twins());
        sweep(kernel, context, &rows, params, from, to)?
    } else {
        let is_cycle = from.is_some() && from == to && segment.path.directions().len() == 1;
        let is_confined = is_cycle && !space.has_blanks;
        let kernel = &mut Existential::new(space, nfa, search.direction(), is_confined);
        sweep(kernel, context, &rows, params, from, to)?
    };
    let has_more = !((params | segment.ends()) - search.results()).is_empty();
    Ok(if has_more { results.project(search.results()) } else { results })
}

pub fn with_candidates(keys: &Table, groups: &[Candidates], context: &Context) -> Table {
    let extend = |rows: Table, group| {
        if rows.is_empty() { rows } else { rows.join(&context.candidates(group), VarSet::EMPTY) }
    };
    groups.iter().fold(keys.clone(), extend)
}

/// The rows for which `kernel` gets from `from` to `to`, which it binds if they do not.
pub fn sweep(
    kernel: &mut impl Kernel,
    context: &Context,
    rows: &Table,
    params: VarSet,
    from: Option<Place>,
    to: Option<Place>,
) -> Result<Table, SolveError> {
    let space = &context.space;
    let source: VarSet = from.and_then(Place::variable).into_iter().collect();
    let (lanes, lane_of_row) = rows.grouped(params | source);
    let lanes = lanes.table;
    let rows_of_lane = Groups::new(lanes.len(), lane_of_row.iter().copied().zip(0u32..));
    let open_target = to.and_then(Place::variable).filter(|&var| rows.row(0)[var] == Cell::UNBOUND);
    // Collapsing costs about one pass, so it pays only before several.
    let fixed =
        from.filter(|place| place.variable().is_none() && lanes.len() > 2 * Mask::BITS as usize);
    let fixed = fixed.filter(|_| !kernel.compares_twins());
    let collapsed =
        fixed.and_then(|place| Collapsed::new(context, kernel.nfa(), space.place(place, &[])?));
    let leader =
        |vertex: VertexId| collapsed.as_ref().map_or(vertex, |it| it.leaders[vertex.index()]);
    let mut batch = Batch { collapsed: collapsed.as_ref(), ..Batch::new(space, params, &lanes) };
    let (mut results, mut answers) = (Table::new(rows.width()), Vec::new());
    let is_looked_up = to.is_some() && open_target.is_none();
    let mut by_vertex = vec![0; if is_looked_up { space.graph.vertex_count() } else { 0 }];
    for first in (0..lanes.len()).step_by(Mask::BITS as usize) {
        batch.load(lanes.rows().skip(first).take(Mask::BITS as usize));
        match from {
            None => space.vertices().for_each(|vertex| kernel.seed(&batch, vertex, batch.all)),
            Some(place @ Place::Variable(_)) => {
                for (lane, row) in batch.rows.iter().enumerate() {
                    space.place(place, row).inspect(|&it| kernel.seed(&batch, it, 1 << lane));
                }
            }
            Some(place) => {
                _ = space.place(place, &[]).inspect(|&it| kernel.seed(&batch, it, batch.all))
            }
        }
        context.count_work(kernel.finish(&batch, &mut answers)?);

        let rows_in =
            |lane: usize| rows_of_lane.get(first + lane).iter().map(|&it| rows.row(it as usize));
        match (to, open_target) {
            (_, Some(var)) => {
                for (vertex, mask) in &answers {
                    let alone = std::slice::from_ref(vertex);
                    for &member in
                        collapsed.as_ref().map_or(alone, |it| it.members.get(vertex.index()))
                    {
                        for row in bits(*mask).flat_map(rows_in) {
                            results.push(row)[var] = space.vertex_cell(member);
                        }
                    }
                }
            }
            (Some(place), None) => {
                answers.iter().for_each(|&(vertex, mask)| by_vertex[vertex.index()] = mask);
                for lane in bits(batch.all) {
                    for row in rows_in(lane) {
                        if space
                            .place(place, row)
                            .is_some_and(|it| by_vertex[leader(it).index()] >> lane & 1 == 1)
                        {
                            results.push(row);
                        }
                    }
                }
                answers.iter().for_each(|&(vertex, _)| by_vertex[vertex.index()] = 0);
            }
            (None, None) => {
                let anywhere = answers.iter().fold(0, |all, &(_, mask)| all | mask);
                bits(anywhere).flat_map(rows_in).for_each(|row| _ = results.push(row));
            }
        }
        answers.clear();
    }
    Ok(results)
}

impl<'a> Batch<'a> {
    fn new(space: &'a Space<'a>, params: VarSet, lanes: &Table) -> Self {
        let mut lanes_with = vec![Vec::new(); lanes.width()];
        for var in params.iter() {
            let highest = lanes.rows().map(|row| row[var].index()).max().unwrap_or(0);
            lanes_with[var] = vec![0; highest + 1];
        }
        Self { space, rows: Vec::new(), all: 0, lanes_with, params, collapsed: None }
    }

    fn load(&mut self, rows: impl Iterator<Item = &'a [Cell]>) {
        for row in self.rows.drain(..) {
            self.params.iter().for_each(|var| self.lanes_with[var][row[var].index()] = 0);
        }
        self.all = 0;
        for (lane, row) in rows.enumerate() {
            self.params.iter().for_each(|var| self.lanes_with[var][row[var].index()] |= 1 << lane);
            self.all |= 1 << lane;
            self.rows.push(row);
        }
    }

    #[inline]
    pub fn arcs(&self, from: VertexId, direction: Direction) -> &'a [Arc] {
        match self.collapsed {
            Some(collapsed) => collapsed.arcs.get(from.index()),
            None => self.space.arcs(from, direction),
        }
    }

    /// The lanes in which `on` may take `arc`. The caller sees to the direction.
    #[inline]
    pub fn along(&self, on: &Move, arc: &Arc) -> Mask {
        match on {
            Move::Step(step) => Matcher { space: self.space, logic: self }.step(step, arc.edge),
            _ => self.constant(self.space.graph.labels(arc.edge).is_empty()),
        }
    }

    /// The lanes in which `on`, which takes no edge, holds at `vertex`.
    pub fn at(&self, on: &Move, vertex: VertexId) -> Mask {
        let space = self.space;
        match on {
            Move::At(Place::Variable(var)) => self.equals(*var, space.vertex_cell(vertex)),
            Move::At(place) => self.constant(space.place(*place, &[]) == Some(vertex)),
            Move::Check(test) => {
                Matcher { space, logic: self }.test(test, space.vertex_labels(vertex))
            }
            _ => unreachable!("the planner gives lanes no locals or calls"),
        }
    }
}

impl<'t> Logic<'t> for &Batch<'_> {
    type Truth = Mask;

    #[inline]
    fn constant(&self, holds: bool) -> Mask {
        if holds { self.all } else { 0 }
    }

    #[inline]
    fn is_false(&self, truth: &Mask) -> bool {
        *truth == 0
    }

    #[inline]
    fn and(&self, a: Mask, b: Mask) -> Mask {
        a & b
    }

    #[inline]
    fn or(&self, a: Mask, b: Mask) -> Mask {
        a | b
    }

    #[inline]
    fn not(&self, truth: Mask) -> Mask {
        self.all & !truth
    }

    #[inline]
    fn equals(&self, var: Var, value: Cell) -> Mask {
        self.lanes_with[var].get(value.index()).copied().unwrap_or(0)
    }

    fn compare(&self, left: &'t Arg, op: Comparison, right: &'t Arg) -> Mask {
        let holds = |lane: &usize| self.space.compare(left, op, right, self.rows[*lane]);
        bits(self.all).filter(holds).fold(0, |mask, lane| mask | 1 << lane)
    }

    fn exists(&self, _: VarSet, _: Mask) -> Mask {
        unreachable!("the planner gives lanes no locals")
    }
}

/// Finds where some path matches.
pub struct Existential<'a> {
    nfa: &'a Nfa,
    /// By vertex and state: the lanes that get there.
    reached: Vec<Mask>,
    touched: Vec<VertexId>,
    worklist: Worklist<'a>,
    /// Whether the path has to come back, and so cannot leave its strongly connected component.
    is_confined: bool,
}

impl<'a> Existential<'a> {
    pub fn new(space: &'a Space, nfa: &'a Nfa, direction: Direction, is_confined: bool) -> Self {
        let reached = vec![0; space.graph.vertex_count() * nfa.states.len()];
        let worklist = Worklist::new(space.order(), direction);
        Self { nfa, reached, touched: Vec::new(), worklist, is_confined }
    }

    #[inline]
    fn at(&mut self, vertex: VertexId) -> &mut [Mask] {
        let states = self.nfa.states.len();
        &mut self.reached[vertex.index() * states..][..states]
    }

    #[inline]
    fn add(&mut self, vertex: VertexId, state: usize, lanes: Mask) {
        let reached = self.at(vertex);
        if lanes & !reached[state] != 0 {
            let is_new = reached.iter().all(|&mask| mask == 0);
            reached[state] |= lanes;
            self.touched.extend(is_new.then_some(vertex));
            self.worklist.push(vertex);
        }
    }

    #[inline]
    fn follow(&mut self, batch: &Batch, vertex: VertexId, lanes: Mask, on: &Move, target: usize) {
        let Some(direction) = on.direction() else {
            return self.add(vertex, target, lanes & batch.at(on, vertex));
        };
        for arc in batch.arcs(vertex, direction) {
            let is_news = lanes & !self.at(arc.to)[target] != 0;
            if is_news && (!self.is_confined || batch.space.order().same_component(vertex, arc.to))
            {
                self.add(arc.to, target, lanes & batch.along(on, arc));
            }
        }
    }
}

impl Kernel for Existential<'_> {
    fn nfa(&self) -> &Nfa {
        self.nfa
    }

    fn seed(&mut self, _: &Batch, vertex: VertexId, lanes: Mask) {
        self.add(vertex, 0, lanes);
    }

    fn finish(
        &mut self,
        batch: &Batch,
        answers: &mut Vec<(VertexId, Mask)>,
    ) -> Result<u64, SolveError> {
        let (nfa, mut work) = (self.nfa, 0);
        while let Some(vertex) = self.worklist.pop() {
            for (index, state) in nfa.states.iter().enumerate() {
                let lanes = self.at(vertex)[index];
                if lanes != 0 {
                    work += 1;
                    for &(on, target) in &state.transitions {
                        self.follow(batch, vertex, lanes, &nfa.moves[on], target);
                    }
                }
            }
        }
        while let Some(vertex) = self.touched.pop() {
            let masks = self.at(vertex).iter_mut().map(std::mem::take).zip(&nfa.states);
            let accepted =
                masks.filter(|(_, state)| state.accepting).fold(0, |all, (it, _)| all | it);
            answers.extend((accepted != 0).then_some((vertex, accepted)));
        }
        Ok(work)
    }
}
