//! Takes the states that come back to a loop's header round again, until nothing new does.

use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use crate::domain::Difference;
use crate::domain::terms::{Term, Val};
use crate::explore::join::{Buckets, Joiner, WIDTH, bucket, excluded_count};
use crate::frame::Frame;
use crate::state::State;

/// How many rounds of a loop are followed one by one while they fill or read an array.
const UNROLLED: usize = 12;
/// After this many rounds in a row, a partial match that comes back under yet another key is given up.
/// One on `locks[i]` is on `locks[i - 1]` a round later, and so would never settle.
const MOST_ROUNDS: usize = 2 * UNROLLED;
/// How many cells may hold a partial match's value as it goes round a loop.
const MOST_HOLDERS: usize = 6;
/// How many blocks a loop may have to be unrolled.
const SMALL_LOOP: usize = 5;
#[derive(Default)]
pub(crate) struct Loop {
    pub returning: Vec<State>,
    /// What has come round before.
    seen: Buckets,
    stops: Option<Vec<i64>>,
    /// How often it has gone round since it was last entered.
    rounds: usize,
}

impl Loop {
    pub fn has_news(&self) -> bool {
        !self.returning.is_empty()
    }
}

impl Joiner {
    /// Adds to `states` whatever came back to a loop's header that is new.
    pub fn come_round(
        &mut self,
        frame: &mut Frame<'_>,
        looped: &mut Loop,
        states: &mut Vec<State>,
    ) {
        looped.rounds = if looped.has_news() { looped.rounds + 1 } else { 0 };
        let stops =
            looped.stops.get_or_insert_with(|| frame.shape.stops(frame.routine, frame.position));
        let returning = std::mem::take(&mut looped.returning);
        let mut returning =
            returning.into_iter().filter_map(|state| self.carry_over(frame, state)).collect();
        self.merge(frame, &mut returning);
        let mut news = SmallVec::<[(u64, usize); 8]>::new();
        for mut state in returning {
            self.tidy(frame, &mut state);
            let mut key = self.key(frame, &state);
            if looped.rounds > MOST_ROUNDS
                && !state.is_idle
                && bucket(&mut looped.seen, key).is_empty()
            {
                frame.give_up_all(&mut state);
                if !state.is_alive() {
                    continue;
                }
                key = self.key(frame, &state);
            }
            let seen = bucket(&mut looped.seen, key);
            let is_small = frame.shape.order[frame.position]
                .loop_end
                .is_some_and(|end| end - frame.position <= SMALL_LOOP);
            let is_unrolled = is_small
                && seen.len() < UNROLLED
                && !(frame.is_first_look() && self.budget.is_hurried())
                && self.has_filled_elements(frame, &state);
            let is_apart = |difference: Difference| match difference.cost {
                0 => false,
                cost => {
                    is_unrolled
                        || (cost >= Difference::FLAG
                            && !difference.is_lossless()
                            && seen.len() < self.width(frame, &state).min(WIDTH.get()))
                }
            };
            let index =
                match self.closest(frame, seen, &state, u32::MAX).filter(|it| !is_apart(it.1)) {
                    // Which elements the remaining rounds fill is not followed.
                    Some((_, difference))
                        if difference.cost > 0
                            && self.has_filled_elements(frame, &state)
                            && self.is_filling(&state, seen) =>
                    {
                        frame.give_up_all(&mut state);
                        looped.returning.extend(state.is_alive().then_some(state));
                        continue;
                    }
                    Some((index, difference)) => {
                        let earlier = frame.pool.copy(&seen[index]);
                        let mut joined = self.join(frame, earlier, state, difference, Some(stops));
                        self.tidy(frame, &mut joined);
                        if joined.memory == seen[index].memory
                            && excluded_count(&joined) == excluded_count(&seen[index])
                        {
                            frame.pool.give(joined);
                            continue;
                        }
                        frame.pool.give(std::mem::replace(&mut seen[index], joined));
                        index
                    }
                    None => {
                        seen.push(state);
                        seen.len() - 1
                    }
                };
            if !news.contains(&(key, index)) {
                news.push((key, index));
            }
        }
        for (key, index) in news {
            states.push(frame.pool.copy(&bucket(&mut looped.seen, key)[index]));
        }
    }

    fn is_filling(&self, state: &State, seen: &[State]) -> bool {
        seen.iter().any(|it| excluded_count(it) != excluded_count(state))
    }

    fn has_filled_elements(&self, frame: &Frame<'_>, state: &State) -> bool {
        let terms = &frame.domain.terms;
        let is_element = |part: Val| {
            terms.indexed_blindly(part).is_none()
                && terms.ancestors(part).any(|it| matches!(terms.get(it), Term::Index(..)))
        };
        state.partials.iter().any(|partial| {
            partial.excluded.iter().any(|&(var, part)| {
                frame.machine(partial).sorts[var] == Sort::Location && is_element(part)
            })
        })
    }

    fn carry_over(&mut self, frame: &mut Frame<'_>, mut state: State) -> Option<State> {
        let Some(partial) = state.partials.first_mut() else {
            frame.domain.carry_over(&mut state.memory, &mut []);
            return Some(state);
        };
        let objects: SmallVec<[Val; 2]> =
            partial.bound().map(|it| frame.domain.terms.object(it.1)).collect();
        let count = partial.values.len();
        let mut values: SmallVec<[_; 4]> = partial
            .values
            .iter()
            .copied()
            .chain(partial.excluded.iter().map(|it| Some(it.1)))
            .collect();
        let dropped = frame.domain.carry_over(&mut state.memory, &mut values);
        for ((var, part), renamed) in partial.excluded.iter_mut().zip(&values[count..]) {
            // A part that cannot be named any more must still count as excluded.
            let whole =
                values[*var].filter(|whole| frame.domain.terms.born(*whole) >= frame.domain.site);
            *part = renamed.or(whole).unwrap_or(*part);
        }
        partial.values = values[..count].into();
        let is_gone = partial.bound().count() < objects.len()
            || objects.iter().any(|it| dropped.contains(it));
        // Each new holder is a new key, so a loop that stores the value would never settle.
        let is_spread = frame.holders(&state.memory, &state.partials[0]).len() > MOST_HOLDERS;

        // The next round may take the same element for another.
        let is_in_array = frame.is_owner(&state.partials[0])
            && frame
                .holders(&state.memory, &state.partials[0])
                .iter()
                .any(|it| frame.domain.terms.indexed_blindly(*it).is_some());
        if is_gone || is_spread || is_in_array || frame.is_exhausted(&state.partials[0]) {
            frame.give_up_all(&mut state);
        }
        state.is_alive().then_some(state)
    }
}
