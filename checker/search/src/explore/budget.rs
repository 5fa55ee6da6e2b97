//! How much a search may do. All limits are counts, so results repeat.

use everypath_ir::{Bound, Limit};
use everypath_semantics::Shape;

use crate::state::State;

/// A search may run this many operations on states, and so many more for each site.
const BASE_STEPS: Limit = Limit::SearchSteps;
const STEPS_PER_SITE: Bound = Limit::SearchSteps.scaling(200);
/// Once it has used this share of them, it joins all states of a match wherever they meet.
const HURRY_AFTER: usize = 24;
const LONGEST_CALM: Bound = Limit::SearchSteps.scaling(5_000);
/// States whose match rests on an assumption get this share besides, so that they starve no other.
const ASSUMING_SHARE: usize = 24;
/// A second look gets this share of the steps. It has few matches, and can leave one undecided.
const SECOND_SHARE: usize = 4;

/// An operation takes longer on a state with many cells, and counts as one more step for this many.
const CELLS_PER_STEP: usize = 64;

pub(crate) struct Budget {
    total: usize,
    left: usize,
    left_for_assuming: usize,
    hurry_at: usize,
    /// A limit made it drop a match that rests on no assumption.
    pub has_dropped: bool,
    /// Or one that does.
    pub has_dropped_assuming: bool,
}

impl Budget {
    pub fn new(shape: &Shape, is_first_look: bool) -> Self {
        let all = BASE_STEPS.get() + STEPS_PER_SITE.get() * shape.end_site as usize;
        let total = if is_first_look { all } else { all / SECOND_SHARE };
        Self {
            total,
            left: if shape.is_too_deep { 0 } else { total },
            left_for_assuming: all / ASSUMING_SHARE,
            hurry_at: total - (total / HURRY_AFTER).min(LONGEST_CALM.get()),
            has_dropped: false,
            has_dropped_assuming: false,
        }
    }

    /// Pays for one step of each state, and drops those whose share is gone. False if all is.
    #[inline]
    pub fn spend(&mut self, states: &mut Vec<State>) -> bool {
        let (mut plain, mut assuming) = (0, 0);
        for state in states.iter() {
            *if state.is_assuming() { &mut assuming } else { &mut plain } +=
                1 + state.memory.cells.len() / CELLS_PER_STEP;
        }
        self.left = self.left.saturating_sub(plain);
        if assuming > self.left_for_assuming {
            (self.left_for_assuming, self.has_dropped_assuming) = (0, true);
            states.retain(|state| !state.is_assuming());
        } else {
            self.left_for_assuming -= assuming;
        }
        !self.is_spent()
    }

    pub fn is_spent(&self) -> bool {
        self.left == 0
    }

    pub fn is_hurried(&self) -> bool {
        self.left < self.hurry_at
    }

    /// Whether so much is gone that the rest is only enough for a few matches to finish.
    pub fn is_short(&self) -> bool {
        self.left < self.total * 3 / 4
    }

    /// Whether a finding of high confidence may have been missed.
    pub fn is_cut(&self) -> bool {
        self.is_spent() || self.has_dropped
    }
}
