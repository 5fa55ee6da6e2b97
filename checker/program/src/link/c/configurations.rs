//! Keeps a path in one configuration: a call runs its callee as the caller's flags have it.

use std::collections::BTreeSet;

use everypath_ir::{Language, Origin, Symbol};
use rustc_hash::FxHashMap;

use crate::link::{Linked, Routine, RoutineId, Target};

/// The further readings of each function that has any, by its unit and name.
pub(super) type Variants = FxHashMap<(usize, Symbol), Vec<RoutineId>>;

pub(super) fn variants(linked: &Linked<'_>) -> Variants {
    let mut variants = Variants::default();
    for (index, routine) in linked.routines.iter().enumerate() {
        if routine.unit.language == Language::C && routine.head.origin == Origin::Variant {
            variants
                .entry((routine.unit_index, routine.head.name))
                .or_default()
                .push(RoutineId::new(index));
        }
    }
    variants
}

/// What `caller` runs in place of `target`, which is the first reading of a function. If no
/// reading suits its configuration, that is unknown.
pub(super) fn suited<'a>(
    linked: &Linked<'a>,
    variants: &Variants,
    caller: &Routine<'a>,
    target: Target<'a>,
) -> Target<'a> {
    let Target::Routine { id: first, bound } = target else { return target };
    let provenance = |id| linked.routine(id).provenance();
    let own = caller.provenance().flags();
    if own == provenance(first).flags() {
        return target;
    }
    let (unit, name) = (linked.routine(first).unit_index, linked.routine(first).head.name);
    let others = variants.get(&(unit, name)).map_or(&[][..], Vec::as_slice);
    if others.is_empty() && !provenance(first).has_other_definition() {
        return target;
    }
    let readings = || std::iter::once(first).chain(others.iter().copied());
    // One run tries many flags at once, and most have nothing to do with this callee.
    let conditions = readings().flat_map(|id| provenance(id).conditions());
    let tested: BTreeSet<_> =
        conditions.flat_map(|it| it.as_str().split(is_no_part_of_name)).collect();
    let bearing = |flags: Option<Symbol>| -> BTreeSet<_> {
        let lines = flags.map_or("", Symbol::as_str).lines();
        lines
            .filter(|line| {
                line.split(is_no_part_of_name).next().is_some_and(|it| tested.contains(it))
            })
            .collect()
    };
    let same = readings().find(|&id| provenance(id).flags() == own);
    match same.or_else(|| readings().find(|&id| bearing(provenance(id).flags()) == bearing(own))) {
        Some(id) => Target::Routine { id, bound },
        None => Target::Unknown { name: Some(name), reenters: true },
    }
}

fn is_no_part_of_name(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}
