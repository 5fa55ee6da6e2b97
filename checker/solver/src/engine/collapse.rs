//! Leaves out the edges that a search cannot tell from no edge at all.
//!
//! An edge is irrelevant if it keeps every state as it is, whatever the variables are. A vertex
//! whose only way in is such an edge is reached just as the vertex before it, and is merged with it.

use everypath_ir::graph::{EdgeId, VertexId};
use everypath_queries::internal::{Move, Nfa};

use crate::condition::Condition;
use crate::context::Context;
use crate::space::Arc;
use crate::table::Groups;

/// The part of a graph that one source reaches, going one way.
pub struct Collapsed {
    /// By vertex: the one that stands for it.
    pub leaders: Vec<VertexId>,
    /// By leader.
    pub members: Groups<VertexId>,
    pub arcs: Groups<Arc>,
}

impl Collapsed {
    /// `None` unless all moves take an edge in the same direction.
    pub fn new(context: &Context, nfa: &Nfa, source: VertexId) -> Option<Self> {
        let (space, direction) = (&context.space, nfa.moves.first()?.direction()?);
        if nfa.moves.iter().any(|on| on.direction() != Some(direction)) {
            return None;
        }
        let mut leaders: Vec<_> = space.vertices().collect();
        let (mut seen, mut pending, mut arcs) =
            (vec![false; leaders.len()], vec![source], Vec::new());
        seen[source.index()] = true;
        while let Some(vertex) = pending.pop() {
            let leader = leaders[vertex.index()];
            for &arc in space.arcs(vertex, direction) {
                let is_only_way =
                    arc.to != source && space.arcs(arc.to, direction.reversed()).len() == 1;
                if is_only_way && is_irrelevant(context, nfa, arc.edge) {
                    leaders[arc.to.index()] = leader;
                } else {
                    arcs.push((leader.index() as u32, arc));
                }
                pending.extend(
                    (!std::mem::replace(&mut seen[arc.to.index()], true)).then_some(arc.to),
                );
            }
        }
        let members =
            space.vertices().map(|vertex| (leaders[vertex.index()].index() as u32, vertex));
        let (members, arcs) =
            (Groups::new(leaders.len(), members), Groups::new(leaders.len(), arcs.into_iter()));
        Some(Self { leaders, members, arcs })
    }
}

fn is_irrelevant(context: &Context, nfa: &Nfa, edge: EdgeId) -> bool {
    nfa.states.iter().enumerate().all(|(index, state)| {
        let mut stays = false;
        for &(on, target) in &state.transitions {
            let condition = match &nfa.moves[on] {
                Move::Step(step) => context.matcher().step(step, edge),
                _ => Condition::Constant(context.space.graph.labels(edge).is_empty()),
            };
            if target != index && !condition.is_false() {
                return false;
            }
            stays |= matches!(condition, Condition::Constant(true));
        }
        stays
    })
}
