//! Keeps the number of states bounded where paths meet and where loops come round.

use std::hash::{Hash, Hasher};

use everypath_ir::labels::Sort;
use everypath_ir::{BlockId, Bound, Limit};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Search;
use super::state::State;
use crate::confirm::domain::terms::{Term, Val};
use crate::confirm::domain::{Difference, Enough, Memory};
use crate::confirm::summary::Phase;

/// How many states with the same thread are kept apart at one place.
const WIDTH: Limit = Limit::PathStates;
const PROVING_WIDTH: Bound = Limit::PathStates.scaling(8);
/// How much a state may know. Past that it forgets what lies deepest in memory.
const MOST_FACTS: usize = 24;
const MOST_CELLS: usize = 40;
/// How many different threads may be at one place.
const MOST_THREADS: usize = 512;
/// The same, once a quarter of the budget is gone, so that the rest is enough to finish.
const FEW_THREADS: usize = 4;
/// How many rounds of a loop are followed one by one while they fill or read an array.
const UNROLLED: usize = 12;
/// How many cells may hold a thread's value as it goes round a loop.
const MOST_HOLDERS: usize = 6;
/// How many blocks a loop may have to be unrolled.
const SMALL_LOOP: usize = 5;
/// A null is not followed round a loop of more blocks, such as an interpreter's.
const LARGE_LOOP: usize = 150;

/// States with the same key.
type Bucket = SmallVec<[State; 5]>;
pub(super) type Buckets = Vec<(u64, Bucket)>;

#[derive(Default)]
pub(super) struct Loop {
    returning: Vec<State>,
    /// What has come round before.
    seen: Buckets,
    stops: Option<Vec<i64>>,
}

impl Loop {
    pub fn has_news(&self) -> bool {
        !self.returning.is_empty()
    }
}

fn bucket(buckets: &mut Buckets, key: u64) -> &mut Bucket {
    let position = buckets.iter().position(|it| it.0 == key).unwrap_or_else(|| {
        buckets.push((key, Bucket::new()));
        buckets.len() - 1
    });
    &mut buckets[position].1
}

fn excluded_count(state: &State) -> usize {
    state.threads.first().map_or(0, |it| it.excluded.len())
}

impl Search<'_> {
    /// Sends a state along an edge of the graph.
    pub(super) fn flow(&mut self, state: State, target: BlockId) {
        let Some(target) = self.shape.position(target) else { return };
        self.settle_at(state, target, |search, state| {
            if target <= search.position {
                search.loops.entry(target).or_default().returning.push(state);
            } else {
                search.pending[target].push(state);
            }
        });
    }

    /// Fills `states` with those that run the block at `position`.
    pub(super) fn gather_arrivals(&mut self, position: usize, states: &mut Vec<State>) {
        states.clear();
        states.extend(self.pending[position].drain(..));
        let comes_by_raising = |it: BlockId| {
            self.routine.body().block(it).on_raise == Some(self.shape.order[position].block)
        };
        if self.shape.order[position].sole_predecessor.is_none_or(comes_by_raising) {
            self.merge(states);
        }
        if self.shape.order[position].loop_end.is_some()
            && let Some(mut looped) = self.loops.remove(&position)
        {
            self.come_round(&mut looped, states);
            self.loops.insert(position, looped);
        }
    }

    /// States with different keys are never merged.
    fn key(&self, state: &State) -> u64 {
        let mut hasher = FxHasher::default();
        (state.is_idle, state.raising).hash(&mut hasher);
        for thread in &state.threads {
            (thread.machine, thread.state, thread.phase, thread.is_local).hash(&mut hasher);
            (&thread.values, thread.mark, thread.class, thread.guesses.is_some()).hash(&mut hasher);
            self.for_each_holder(&state.memory, thread, |cell| cell.0.hash(&mut hasher));
        }
        hasher.finish()
    }

    pub(super) fn merge(&mut self, states: &mut Vec<State>) {
        if states.len() < 2 {
            return;
        }
        let keys: SmallVec<[u64; 16]> = states.iter().map(|state| self.key(state)).collect();
        if keys.len() <= 16 && (1..keys.len()).all(|index| !keys[..index].contains(&keys[index])) {
            return;
        }
        self.spend(states.len());
        let mut buckets = std::mem::take(&mut self.buckets);
        for (&key, mut state) in keys.iter().zip(states.drain(..)) {
            self.tidy(&mut state);
            self.add(bucket(&mut buckets, key), state);
        }
        let most = if self.is_joining() && self.steps_left < super::budget(self.shape) * 3 / 4 {
            FEW_THREADS
        } else {
            MOST_THREADS
        };
        if buckets.len() > most {
            self.has_dropped = true;
            buckets.sort_by_key(|bucket| !bucket.1[0].is_idle);
            buckets.truncate(most);
        }
        buckets.drain(..).for_each(|bucket| states.extend(bucket.1));
        self.buckets = buckets;
    }

    pub(super) fn tidy(&mut self, state: &mut State) {
        let mut roots = SmallVec::<[Val; 6]>::new();
        for thread in &state.threads {
            thread.bound().for_each(|it| roots.push(it.1));
            self.for_each_holder(&state.memory, thread, |cell| roots.push(cell.0));
        }
        self.domain.collect_garbage(&mut state.memory, &roots);
        let (memory, terms) = (&mut state.memory, &self.domain.terms);
        if memory.facts.len() > MOST_FACTS {
            let mut inputs: Vec<_> = memory
                .facts
                .iter()
                .map(|it| it.0)
                .filter(|it| terms.is_input(*it) && terms.depth(*it) > 1 && !roots.contains(it))
                .collect();
            inputs.sort_by_key(|it| (std::cmp::Reverse(terms.depth(*it)), *it));
            inputs.truncate(memory.facts.len() - MOST_FACTS * 3 / 4);
            memory.facts.retain(|it| !inputs.contains(&it.0));
        }
        if memory.cells.len() > MOST_CELLS {
            let mut excess = memory.cells.len() - MOST_CELLS * 3 / 4;
            self.domain.forget_where(memory, 0, |domain, address, value| {
                let is_needed = |it: &Val| {
                    domain.terms.mentions(*it, address) || domain.terms.mentions(*it, value)
                };
                let goes =
                    excess > 0 && domain.terms.depth(address) > 0 && !roots.iter().any(is_needed);
                excess -= usize::from(goes);
                goes
            });
        }
    }

    fn width(&self) -> usize {
        match (self.is_joining(), self.is_hurried()) {
            (true, false) => WIDTH.get(),
            (true, true) => 1,
            (false, _) => PROVING_WIDTH.get(),
        }
    }

    fn add(&mut self, bucket: &mut Bucket, state: State) {
        if let ([only], 1) = (&bucket[..], self.width()) {
            // How they differ is of no interest if one is blurred anyway.
            let difference = match only.is_blurred || state.is_blurred {
                true => Difference::lossy(),
                false => self.difference(only, &state, Enough::Cost(0)),
            };
            let joined = self.join(bucket.remove(0), state, difference, None);
            return bucket.push(joined);
        }
        let closest = self.nearest(bucket, &state, bucket.len() < self.width());
        if let Some((index, difference)) =
            closest.filter(|it| it.1.is_lossless() || (self.is_joining() && !it.1.is_sharp))
        {
            let other = bucket.remove(index);
            let joined = self.join(other, state, difference, None);
            return self.add(bucket, joined);
        }
        bucket.push(state);
        let Some((mut first, mut difference)) = closest.filter(|_| bucket.len() > self.width())
        else {
            return;
        };
        let mut second = bucket.len() - 1;
        if !self.is_joining() {
            self.has_dropped = true;
            let dropped = if difference.cost < Difference::FLAG { second } else { second / 2 };
            return self.pool.give(bucket.remove(dropped));
        }
        for later in 1..bucket.len() - 1 {
            if difference.cost < Difference::FLAG / 2 {
                break;
            }
            if let Some(pair) = self
                .closest(&bucket[..later], &bucket[later], difference.cost)
                .filter(|it| it.1.cost < difference.cost)
            {
                (first, second, difference) = (pair.0, later, pair.1);
            }
        }
        let (later, earlier) = (bucket.remove(second), bucket.remove(first));
        bucket.insert(first, self.join(earlier, later, difference, None));
    }

    /// As [`Self::closest`], but with `has_room` none if a branch could tell it from each.
    fn nearest(
        &self,
        bucket: &[State],
        state: &State,
        has_room: bool,
    ) -> Option<(usize, Difference)> {
        if !self.is_joining() {
            // A proof only asks whether one is lossless, and else whether one is near.
            let mut far = Difference::lossy();
            far.cost = Difference::FLAG;
            let near = self.closest(bucket, state, if has_room { 0 } else { far.cost });
            return near.or((!has_room).then_some((0, far)));
        }
        if !has_room {
            return self.closest(bucket, state, u32::MAX);
        }
        let enough = Enough::Sharp;
        let differences = bucket.iter().map(|other| self.difference(other, state, enough));
        let (index, blunt) = differences.enumerate().find(|it| !enough.is_met_by(it.1))?;
        if blunt.is_lossless() {
            return Some((index, blunt));
        }
        let later = self.closest(&bucket[index + 1..], state, blunt.cost);
        let best = later.map_or((index, blunt), |it| (index + 1 + it.0, it.1));
        if best.1.is_lossless() || best.1.is_sharp {
            return Some(best);
        }
        self.closest(&bucket[..index], state, best.1.cost + 1).or(Some(best))
    }

    /// One that it joins without loss if there is one, and otherwise the closest below `cost`.
    fn closest(
        &self,
        bucket: &[State],
        state: &State,
        mut cost: u32,
    ) -> Option<(usize, Difference)> {
        let mut best = None;
        for (index, other) in bucket.iter().enumerate() {
            let difference = self.difference(other, state, Enough::Cost(cost));
            if difference.is_lossless() {
                return Some((index, difference));
            }
            if difference.cost < cost {
                (best, cost) = (Some((index, difference)), difference.cost);
            }
        }
        best
    }

    fn difference(&self, a: &State, b: &State, enough: Enough) -> Difference {
        let mut difference = Difference::default();
        if let (Some(a), Some(b)) = (a.threads.first(), b.threads.first())
            && a.excluded != b.excluded
        {
            let lacks = |own: &[_], other: &[_]| other.iter().any(|it| !own.contains(it));
            let wider = [lacks(&a.excluded, &b.excluded), lacks(&b.excluded, &a.excluded)];
            if wider != [false, false] {
                difference.add(Difference::FLAG * 2, wider);
                difference.is_sharp = true;
            }
        }
        let result = (self.domain.site == self.shape.end_site).then_some(self.result);
        self.domain.compare(&a.memory, &b.memory, result, difference, enough)
    }

    fn join(
        &mut self,
        mut a: State,
        mut b: State,
        difference: Difference,
        stops: Option<&[i64]>,
    ) -> State {
        let mut memory = std::mem::take(&mut self.joined).unwrap_or_default();
        self.domain.join(&a.memory, &b.memory, stops, &mut memory);
        let is_lossless = difference.is_lossless();
        if is_lossless
            && (excluded_count(&b) < excluded_count(&a) || difference.only_second_is_wider())
        {
            std::mem::swap(&mut a, &mut b);
        }
        if let (Some(own), Some(other)) = (a.threads.first_mut(), b.threads.first()) {
            own.turns = own.turns.min(other.turns);
            if is_lossless && stops.is_none() {
                own.excluded.retain(|it| other.excluded.contains(it));
            } else {
                own.exclude(other.excluded.iter().copied());
            }
        }
        // A holder that the join forgot has not let go of the value.
        let count = |memory: &Memory, thread| self.holders(memory, thread).len();
        if a.threads
            .first()
            .is_some_and(|it| self.is_owner(it) && count(&memory, it) < count(&a.memory, it))
        {
            a.threads[0].phase = Phase::Dead;
        }
        std::mem::swap(&mut a.memory, &mut memory);
        self.joined = Some(memory);
        a.is_blurred |= b.is_blurred || !is_lossless;
        a.is_failing |= b.is_failing;
        self.pool.give(b);
        a
    }

    /// Adds to `states` whatever came back to a loop's header that is new.
    fn come_round(&mut self, looped: &mut Loop, states: &mut Vec<State>) {
        let stops =
            looped.stops.get_or_insert_with(|| self.shape.stops(self.routine, self.position));
        let returning = std::mem::take(&mut looped.returning);
        let mut returning =
            returning.into_iter().filter_map(|state| self.carry_over(state)).collect();
        self.merge(&mut returning);
        let mut news = SmallVec::<[(u64, usize); 8]>::new();
        for mut state in returning {
            self.tidy(&mut state);
            let key = self.key(&state);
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
