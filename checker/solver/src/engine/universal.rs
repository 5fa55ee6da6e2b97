//! `every`, for 64 substitutions at once.
//!
//! Each vertex keeps the sets of automaton states in which paths arrive, so the automaton is
//! determinised only as far as the graph asks and no product graph is built. Where substitutions
//! disagree on an edge their lanes part, so the 2004 paper's determinism condition is not needed.

use everypath_ir::graph::VertexId;
use everypath_queries::internal::{Direction, Nfa};
use smallvec::{SmallVec, smallvec};

use super::MOST_SUBSETS;
use super::lanes::{Batch, Kernel, Mask};
use crate::SolveError;
use crate::bits::bits;
use crate::order::Worklist;
use crate::space::Space;
use crate::twins::Twins;

/// States of an automaton that has at most 64.
type Subset = u64;

#[derive(Clone, Copy)]
struct Arrival {
    subset: Subset,
    lanes: Mask,
    /// The lanes that have not left yet.
    fresh: Mask,
}

pub struct Universal<'a> {
    nfa: &'a Nfa,
    direction: Direction,
    arrivals: Vec<SmallVec<[Arrival; 2]>>,
    touched: Vec<VertexId>,
    worklist: Worklist<'a>,
    /// By state: the lanes that are in it after the edge at hand.
    entering: Vec<Mask>,
    has_vertex_moves: bool,
    twins: Option<&'a Twins>,
}

impl<'a> Universal<'a> {
    pub fn new(
        space: &'a Space,
        nfa: &'a Nfa,
        direction: Direction,
        twins: Option<&'a Twins>,
    ) -> Self {
        Self {
            nfa,
            twins,
            direction,
            arrivals: vec![SmallVec::new(); space.graph.vertex_count()],
            touched: Vec::new(),
            worklist: Worklist::new(space.order(), direction),
            entering: vec![0; nfa.states.len()],
            has_vertex_moves: nfa.moves.iter().any(|on| on.direction().is_none()),
        }
    }

    /// Records that `lanes` arrive in the states of `entering`, which is left empty.
    fn arrive(&mut self, batch: &Batch, vertex: VertexId, lanes: Mask) {
        if self.has_vertex_moves {
            self.take_vertex_moves(batch, vertex);
        }
        let mut parts: SmallVec<[(Subset, Mask); 8]> = smallvec![(0, lanes)];
        for (state, inside) in self.entering.iter_mut().map(std::mem::take).enumerate() {
            for index in 0..parts.len() {
                let (subset, lanes) = parts[index];
                if lanes & inside != 0 {
                    parts[index] = (subset | 1 << state, lanes & inside);
                    parts.extend((lanes & !inside != 0).then_some((subset, lanes & !inside)));
                }
            }
        }
        let arrivals = &mut self.arrivals[vertex.index()];
        self.touched.extend(arrivals.is_empty().then_some(vertex));
        for (subset, lanes) in parts {
            match arrivals.iter_mut().find(|arrival| arrival.subset == subset) {
                Some(known) if lanes & !known.lanes == 0 => continue,
                Some(known) => {
                    known.fresh |= lanes & !known.lanes;
                    known.lanes |= lanes;
                }
                None => arrivals.push(Arrival { subset, lanes, fresh: lanes }),
            }
            self.worklist.push(vertex);
        }
    }

    fn take_vertex_moves(&mut self, batch: &Batch, vertex: VertexId) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, state) in self.nfa.states.iter().enumerate() {
                for &(on, target) in &state.transitions {
                    let (on, new) =
                        (&self.nfa.moves[on], self.entering[index] & !self.entering[target]);
                    if new != 0 && on.direction().is_none() {
                        let passing = new & batch.at(on, vertex);
                        self.entering[target] |= passing;
                        changed |= passing != 0;
                    }
                }
            }
        }
    }

    fn leave(&mut self, batch: &Batch, vertex: VertexId, subset: Subset, lanes: Mask) {
        let nfa = self.nfa;
        for arc in batch.arcs(vertex, self.direction) {
            for &(on, target) in bits(subset).flat_map(|state| &nfa.states[state].transitions) {
                if nfa.moves[on].direction() == Some(self.direction) {
                    self.entering[target] |= lanes & batch.along(&nfa.moves[on], arc);
                }
            }
            self.arrive(batch, arc.to, lanes);
        }
    }
}

impl Kernel for Universal<'_> {
    fn nfa(&self) -> &Nfa {
        self.nfa
    }

    fn seed(&mut self, batch: &Batch, vertex: VertexId, lanes: Mask) {
        for &twin in self.twins.map_or(&[vertex][..], |it| it.around(vertex)) {
            self.entering[0] = lanes;
            self.arrive(batch, twin, lanes);
        }
    }

    fn compares_twins(&self) -> bool {
        self.twins.is_some()
    }

    fn finish(
        &mut self,
        batch: &Batch,
        answers: &mut Vec<(VertexId, Mask)>,
    ) -> Result<u64, SolveError> {
        let mut work = 0;
        while let Some(vertex) = self.worklist.pop() {
            let count = self.arrivals[vertex.index()].len();
            if count > MOST_SUBSETS.get() {
                return Err(SolveError::TooManyStates);
            }
            for index in 0..count {
                let arrival = &mut self.arrivals[vertex.index()][index];
                let (subset, lanes) = (arrival.subset, std::mem::take(&mut arrival.fresh));
                if lanes != 0 {
                    work += 1;
                    self.leave(batch, vertex, subset, lanes);
                }
            }
        }
        let lanes_that = |vertex: VertexId, accept: bool| {
            let accepts =
                |it: &Arrival| bits(it.subset).any(|state| self.nfa.states[state].accepting);
            let arrivals = self.arrivals[vertex.index()].iter().filter(|it| accepts(it) == accept);
            arrivals.fold(0, |all, arrival| all | arrival.lanes)
        };
        for vertex in &self.touched {
            let twins = self.twins.map_or(std::slice::from_ref(vertex), |it| it.around(*vertex));
            let failing = twins.iter().fold(0, |all, &twin| all | lanes_that(twin, false));
            let passing = lanes_that(*vertex, true) & !failing;
            answers.extend((passing != 0).then_some((*vertex, passing)));
        }
        self.touched.drain(..).for_each(|vertex| self.arrivals[vertex.index()].clear());
        Ok(work)
    }
}
