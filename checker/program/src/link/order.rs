//! The call graph: an order in which callees come first, and what each function can reach.

use everypath_ir::Language;
use rayon::prelude::*;

use super::{Linked, Meaning, Routine, Target};
use crate::components::{Scratch, components};
use crate::sets::{LabelId, LabelSet, NameBits, NameSet};

/// Larger cycles of calls are summarised once, with the calls that close them unknown.
const LARGEST_UNFOLDED_CYCLE: usize = 6;
const UNFOLDINGS: u8 = 2;

/// Where a function stands in the call graph.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// Callees have a lower rank, except for the calls that close a cycle.
    pub rank: u32,
    component: u32,
    /// How often the calls that close its cycle are followed.
    pub unfoldings: u8,
}

impl Place {
    /// The unfoldings left to `callee` when a caller here has `left`; `None` ends the descent.
    pub fn descend(self, left: u8, callee: Self) -> Option<u8> {
        match (callee.component == self.component, callee.rank < self.rank) {
            (true, true) => Some(left),
            (true, false) => left.checked_sub(1),
            (false, lower) => lower.then_some(callee.unfoldings),
        }
    }
}

pub(super) fn arrange(linked: &mut Linked<'_>) {
    let count = linked.routines.len();
    let edges: Vec<Vec<usize>> = linked.routines.par_iter().map(reached).collect();
    for (caller, reached) in edges.iter().enumerate() {
        linked.routines[caller].fan_out = reached.len();
        let routine = &linked.routines[caller];
        let callees: Vec<_> = routine.targets().filter_map(Target::routine).collect();

        for callee in callees.into_iter().filter(|callee| callee.index() != caller) {
            linked.routines[callee.index()].has_callers = true;
        }
    }

    linked.routines.iter_mut().for_each(|it| it.near_labels[0] = own_labels(it));
    for calls in 1..3 {
        for (caller, callees) in edges.iter().enumerate() {
            let nearer = callees
                .iter()
                .chain([&caller])
                .map(|&it| linked.routines[it].near_labels[calls - 1]);
            linked.routines[caller].near_labels[calls] =
                nearer.fold(LabelSet::default(), |all, each| all | each);
        }
    }

    let found = components(0..count, &mut Scratch::new(count), |node| edges[node].iter().copied());
    let mut rank = 0;
    for (component, members) in (0..).zip(found) {
        let (mut labels, mut mentions) = (LabelSet::default(), NameSet::default());
        for &member in &members {
            labels |= linked.routines[member].near_labels[0];
            add_own_mentions(linked, &linked.routines[member], &mut mentions);
            for &callee in &edges[member] {
                labels |= linked.routines[callee].labels;
                mentions |= linked.routines[callee].mentions;
            }
        }
        let is_cycle = members.len() > 1 || edges[members[0]].contains(&members[0]);
        let unfolds = is_cycle && members.len() <= LARGEST_UNFOLDED_CYCLE;
        for member in members {
            rank += 1;
            let unfoldings = if unfolds { UNFOLDINGS } else { 0 };
            let routine = &mut linked.routines[member];
            routine.place = Place { rank, component, unfoldings };
            (routine.labels, routine.mentions) = (labels, mentions);
        }
    }
}

fn reached(routine: &Routine<'_>) -> Vec<usize> {
    let called = routine.targets().filter_map(Target::routine);
    let mut all: Vec<_> = called.chain(routine.references.clone()).map(|id| id.index()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn own_labels(routine: &Routine<'_>) -> LabelSet {
    let outcomes = routine.targets().flat_map(|target| match target {
        Target::Model { model, .. } => &model.outcomes[..],
        _ => &[],
    });
    let labels = outcomes.flat_map(|outcome| &outcome.labels).map(|label| LabelId::of(label.info));
    let is_restricted = routine.unit.language == Language::C
        && routine.body().params.iter().any(|param| param.restricted);
    LabelSet::of(labels.chain(is_restricted.then_some(crate::sets::label!("disjoint"))))
}

fn add_own_mentions(linked: &Linked<'_>, routine: &Routine<'_>, mentions: &mut NameSet) {
    let attributes = routine.meanings.iter().filter_map(|(_, meaning)| match meaning {
        Meaning::Global(global) => Some(*global),
        _ => None,
    });
    for global in routine.globals.iter().map(|entry| entry.1).chain(attributes) {
        mentions.insert(NameBits::of(linked.global(global).name.name));
    }
}
