//! A vertex variable written directly beside an edge is that edge's own end.
//!
//! Otherwise `[w] use(x)` would find each use again for every vertex that unlabelled edges lead
//! from. Between two edges of a walk the variable is the source of the second, so that unlabelled
//! edges can still be skipped there.

use crate::form::{Direction, Path, Place, Step};

pub fn pinned(mut path: Path) -> Path {
    path.walk_mut(&mut |part| {
        let Path::Sequence(items) = part else { return };
        for at in 0..items.len() {
            if matches!(items[at], Path::At(Place::Variable(_))) {
                let (before, after) = items.split_at_mut(at);
                let mut beside = Vec::new();
                neighbours(before, 1, &mut beside);
                neighbours(&mut after[1..], 0, &mut beside);
                let is_source =
                    |step: &Step, side| (side == 0) == (step.direction == Direction::Forward);
                let has_source =
                    |side| beside.iter().any(|(step, it)| *it == side && is_source(step, side));
                let has_source = [has_source(0), has_source(1)];
                for (step, side) in beside {
                    step.pinned[side] |= is_source(step, side) || !has_source[1 - side];
                }
            }
        }
    });
    path
}

/// Collects the steps that `items` start with, for side 0, or end with, for side 1.
fn neighbours<'a>(items: &'a mut [Path], side: usize, found: &mut Vec<(&'a mut Step, usize)>) {
    let mut items = items.iter_mut().filter(|item| !matches!(item, Path::Check(_)));
    match if side == 0 { items.next() } else { items.next_back() } {
        Some(Path::Step(step)) => found.push((step, side)),
        Some(Path::Sequence(inner)) => neighbours(inner, side, found),
        Some(Path::Local(_, inner)) => neighbours(std::slice::from_mut(inner), side, found),
        Some(Path::Choice(options)) => {
            options.chunks_mut(1).for_each(|option| neighbours(option, side, found));
        }
        _ => {}
    }
}
