//! The call graph: an order in which callees come first, and what each function can reach.

use everypath_ir::{FunctionKind, Language};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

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

    let own: Vec<_> = linked.routines.par_iter().map(|it| own_labels(linked, it)).collect();
    linked.routines.iter_mut().zip(own).for_each(|(it, labels)| it.near_labels[0] = labels);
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
        for member in order_of_cycle(linked, members) {
            rank += 1;
            let unfoldings = if unfolds { UNFOLDINGS } else { 0 };
            let routine = &mut linked.routines[member];
            routine.place = Place { rank, component, unfoldings };
            (routine.labels, routine.mentions) = (labels, mentions);
        }
    }
}

/// The members of a cycle with callees first, as far as that can be. The order decides which calls
/// are not followed, so it comes from the functions themselves and not from where their files are.
fn order_of_cycle(linked: &Linked<'_>, members: Vec<usize>) -> Vec<usize> {
    let size = |member: &&usize| {
        let routine = &linked.routines[**member];
        (routine.block_count(), routine.targets().count(), routine.head.name.as_str())
    };
    let Some(&largest) = members.iter().filter(|_| members.len() > 1).max_by_key(size) else {
        return members;
    };
    let mut unseen: FxHashSet<_> = members.into_iter().filter(|it| *it != largest).collect();
    let (mut ordered, mut stack) =
        (Vec::new(), vec![(largest, callees(&linked.routines[largest]))]);
    while let Some((member, callees_left)) = stack.last_mut() {
        match callees_left.find(|callee| unseen.remove(callee)) {
            Some(callee) => stack.push((callee, callees(&linked.routines[callee]))),
            None => {
                ordered.push(*member);
                stack.pop();
            }
        }
    }
    ordered
}

/// What a function calls, in the order of its calls, and then what it only names.
fn callees<'r>(routine: &'r Routine<'_>) -> impl Iterator<Item = usize> + 'r {
    let called = routine.targets().filter_map(Target::routine);
    called.chain(routine.references.iter().copied()).map(|id| id.index())
}

fn reached(routine: &Routine<'_>) -> Vec<usize> {
    let mut all: Vec<_> = callees(routine).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// With the labels of every addition that its calls may have, by the last part of their names.
fn own_labels(linked: &Linked<'_>, routine: &Routine<'_>) -> LabelSet {
    let outcomes = routine.targets().flat_map(|target| match target {
        Target::Model { model, .. } => &model.outcomes[..],
        _ => &[],
    });
    let additions = &linked.library(routine.unit.language).additions;
    let names = routine.targets().filter_map(|target| linked.name_of(target));
    let added = names.flat_map(|name| additions.like(name)).flat_map(|it| &it.1.model.outcomes);
    let labels = outcomes
        .chain(added)
        .flat_map(|outcome| &outcome.labels)
        .map(|label| LabelId::of(label.info));
    let labels = labels
        .chain((routine.head.kind == FunctionKind::Async).then_some(crate::sets::label!("await")));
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
