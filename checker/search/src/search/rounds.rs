//! Takes the states that come back to a loop's header round again, until nothing new does.

use everypath_ir::labels::Sort;
use smallvec::SmallVec;

use super::Search;
use super::merge::{Buckets, WIDTH, bucket, excluded_count};
use super::state::State;
use crate::domain::Difference;
use crate::domain::terms::{Term, Val};

/// How many rounds of a loop are followed one by one while they fill or read an array.
const UNROLLED: usize = 12;
/// After this many rounds in a row, a thread that comes back under yet another key is given up.
/// One on `locks[i]` is on `locks[i - 1]` a round later, and so would never settle.
const MOST_ROUNDS: usize = 2 * UNROLLED;
/// How many cells may hold a thread's value as it goes round a loop.
const MOST_HOLDERS: usize = 6;
/// How many blocks a loop may have to be unrolled.
const SMALL_LOOP: usize = 5;
/// A null is not followed round a loop of more blocks, such as an interpreter's.
const LARGE_LOOP: usize = 150;

#[derive(Default)]
pub(super) struct Loop {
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

impl Search<'_> {
    /// Adds to `states` whatever came back to a loop's header that is new.
    pub(super) fn come_round(&mut self, looped: &mut Loop, states: &mut Vec<State>) {
        looped.rounds = if looped.has_news() { looped.rounds + 1 } else { 0 };
        let stops =
            looped.stops.get_or_insert_with(|| self.shape.stops(self.routine, self.position));
        let returning = std::mem::take(&mut looped.returning);
        let mut returning =
            returning.into_iter().filter_map(|state| self.carry_over(state)).collect();
        self.merge(&mut returning);
        let mut news = SmallVec::<[(u64, usize); 8]>::new();
        for mut state in returning {
            self.tidy(&mut state);
            let mut key = self.key(&state);
            if looped.rounds > MOST_ROUNDS
                && !state.is_idle
                && bucket(&mut looped.seen, key).is_empty()
            {
                self.give_up_all(&mut state);
                if !state.is_alive() {
                    continue;
                }
                key = self.key(&state);
            }
            let seen = bucket(&mut looped.seen, key);
            let is_small = self.shape.order[self.position]
                .loop_end
                .is_some_and(|end| end - self.position <= SMALL_LOOP);
            let is_unrolled = is_small
                && seen.len() < UNROLLED
                && !(self.is_joining() && self.is_hurried())
                && self.has_filled_elements(&state);
            let is_apart = |difference: Difference| match difference.cost {
                0 => false,
                cost => {
                    is_unrolled
                        || (cost >= Difference::FLAG
                            && !difference.is_lossless()
                            && seen.len() < self.width().min(WIDTH.get()))
                }
            };
            let index = match self.closest(seen, &state, u32::MAX).filter(|it| !is_apart(it.1)) {
                // Which elements the remaining rounds fill is not followed.
                Some((_, difference))
                    if difference.cost > 0
                        && self.has_filled_elements(&state)
                        && self.is_filling(&state, seen) =>
                {
                    self.give_up_all(&mut state);
                    looped.returning.extend(state.is_alive().then_some(state));
                    continue;
                }
                Some((index, difference)) => {
                    let earlier = self.pool.copy(&seen[index]);
                    let mut joined = self.join(earlier, state, difference, Some(stops));
                    self.tidy(&mut joined);
                    if joined.memory == seen[index].memory
                        && excluded_count(&joined) == excluded_count(&seen[index])
                    {
                        self.pool.give(joined);
                        continue;
                    }
                    self.pool.give(std::mem::replace(&mut seen[index], joined));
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
            states.push(self.pool.copy(&bucket(&mut looped.seen, key)[index]));
        }
    }

    fn is_filling(&self, state: &State, seen: &[State]) -> bool {
        seen.iter().any(|it| excluded_count(it) != excluded_count(state))
    }

    fn has_filled_elements(&self, state: &State) -> bool {
        let terms = &self.domain.terms;
        let is_element = |part: Val| {
            terms.indexed_blindly(part).is_none()
                && terms.ancestors(part).any(|it| matches!(terms.get(it), Term::Index(..)))
        };
        state.threads.iter().any(|thread| {
            thread.excluded.iter().any(|&(var, part)| {
                self.machine(thread).sorts[var] == Sort::Location && is_element(part)
            })
        })
    }

    fn carry_over(&mut self, mut state: State) -> Option<State> {
        let Some(thread) = state.threads.first_mut() else {
            self.domain.carry_over(&mut state.memory, &mut []);
            return Some(state);
        };
        let objects: SmallVec<[Val; 2]> =
            thread.bound().map(|it| self.domain.terms.object(it.1)).collect();
        let count = thread.values.len();
        let mut values: SmallVec<[_; 4]> = thread
            .values
            .iter()
            .copied()
            .chain(thread.excluded.iter().map(|it| Some(it.1)))
            .collect();
        let dropped = self.domain.carry_over(&mut state.memory, &mut values);
        for ((var, part), renamed) in thread.excluded.iter_mut().zip(&values[count..]) {
            // A part that cannot be named any more must still count as excluded.
            let whole =
                values[*var].filter(|whole| self.domain.terms.born(*whole) >= self.domain.site);
            *part = renamed.or(whole).unwrap_or(*part);
        }
        thread.values = values[..count].into();
        let is_gone =
            thread.bound().count() < objects.len() || objects.iter().any(|it| dropped.contains(it));
        // Each new holder is a new key, so a loop that stores the value would never settle.
        let is_spread = self.holders(&state.memory, &state.threads[0]).len() > MOST_HOLDERS;
        let is_large = self.shape.order[self.position].loop_end > Some(self.position + LARGE_LOOP);
        let is_stale = is_large && self.is_about_null(&state.threads[0]);
        if is_gone || is_spread || is_stale || self.is_exhausted(&state.threads[0]) {
            self.give_up_all(&mut state);
        }
        state.is_alive().then_some(state)
    }
}
