//! The small functions that get a copy for each call, since they hand back new memory or what they
//! were given. Without that, everything from one `xmalloc` would be one object.

use crate::flows::{Callee, Flow, Flows, Step, Thing};
use crate::index::Index;
use everypath_program::components::{Scratch, components};
use everypath_program::link::RoutineId;

/// The most flows that a wrapper may have, with those of the wrappers that it calls.
const HEAVIEST: usize = 400;

pub(super) fn find(index: &Index<'_>) -> Vec<bool> {
    let count = index.linked.routines.len();
    let callees = |id: usize| {
        index
            .flows(RoutineId::new(id))
            .calls
            .iter()
            .flat_map(|call| direct(&call.callee))
            .map(|it| it.index())
    };
    let mut weights = vec![None; count];
    for id in components(0..count, &mut Scratch::new(count), callees).into_iter().flatten() {
        let flows = index.flows(RoutineId::new(id));
        let weight = flows.flows.len() + callees(id).filter_map(|it| weights[it]).sum::<usize>();
        // Python's calls are not resolved yet, so all would seem to be wrappers.
        let may_be = weight <= HEAVIEST && !index.is_python(RoutineId::new(id));
        weights[id] = (may_be && hands_back(flows, &weights)).then_some(weight);
    }
    weights.iter().map(Option::is_some).collect()
}

fn direct(callee: &Callee) -> &[RoutineId] {
    if let Callee::Routines(routines, _) = callee { routines } else { &[] }
}

fn hands_back(flows: &Flows, weights: &[Option<usize>]) -> bool {
    let (mut is_new, mut is_given) =
        (vec![false; flows.values.len()], vec![false; flows.values.len()]);
    flows.params.iter().for_each(|param| is_given[param.index()] = true);
    for call in &flows.calls {
        is_new[call.result.index()] = matches!(call.callee, Callee::Pointer(_))
            || direct(&call.callee).iter().any(|callee| weights[callee.index()].is_some());
    }
    let mut copies = flows.merges.clone();
    for &(flow, _) in &flows.flows {
        match flow {
            Flow::Address { to, of: Thing::Made(_) } => is_new[to.index()] = true,
            Flow::Copy { to, from }
            | Flow::Only { to, from, .. }
            | Flow::Offset { to, from, step: Step::By(_) | Step::Along(_) } => {
                copies.push((to, from))
            }
            _ => {}
        }
    }
    for marks in [&mut is_new, &mut is_given] {
        let mut is_growing = true;
        while std::mem::take(&mut is_growing) {
            for &(to, from) in &copies {
                is_growing |=
                    marks[from.index()] && !std::mem::replace(&mut marks[to.index()], true);
            }
        }
    }
    let is_output = |(flow, _): &(Flow, _)| matches!(flow, Flow::Store { pointer, from, .. } if is_given[pointer.index()] && is_new[from.index()]);
    is_new[Flows::RESULT.index()]
        || is_given[Flows::RESULT.index()]
        || flows.flows.iter().any(is_output)
}
