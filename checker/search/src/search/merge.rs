//! Keeps the number of states bounded where paths meet.

use std::hash::{Hash, Hasher};

use everypath_ir::{BlockId, Bound, Limit};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Search;
use super::state::State;
use crate::domain::terms::Val;
use crate::domain::{Difference, Enough, Memory};
use crate::summary::Phase;

/// How many states with the same thread are kept apart at one place.
pub(super) const WIDTH: Limit = Limit::PathStates;
const PROVING_WIDTH: Bound = Limit::PathStates.scaling(8);
/// How much a state may know. Past that it forgets what lies deepest in memory.
const MOST_FACTS: usize = 24;
const MOST_CELLS: usize = 40;
/// How many different threads may be at one place.
const MOST_THREADS: usize = 512;
/// The same, once a quarter of the budget is gone, so that the rest is enough to finish.
const FEW_THREADS: usize = 4;

/// States with the same key.
pub(super) type Bucket = SmallVec<[State; 5]>;
pub(super) type Buckets = Vec<(u64, Bucket)>;

pub(super) fn bucket(buckets: &mut Buckets, key: u64) -> &mut Bucket {
    let position = buckets.iter().position(|it| it.0 == key).unwrap_or_else(|| {
        buckets.push((key, Bucket::new()));
        buckets.len() - 1
    });
    &mut buckets[position].1
}

pub(super) fn excluded_count(state: &State) -> usize {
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
    pub(super) fn key(&self, state: &State) -> u64 {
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

    pub(super) fn width(&self) -> usize {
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
        // The earlier ones are sharp, so they matter only if they are closer than one that is not.
        let later = self.closest(&bucket[index + 1..], state, blunt.cost);
        let best = later.map_or((index, blunt), |it| (index + 1 + it.0, it.1));
        if best.1.is_lossless() || best.1.is_sharp {
            return Some(best);
        }
        self.closest(&bucket[..index], state, best.1.cost + 1).or(Some(best))
    }

    /// One that it joins without loss if there is one, and otherwise the closest below `cost`.
    pub(super) fn closest(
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
        // Only the states that leave have a result, and they are merged after the last site.
        let result = (self.domain.site == self.shape.end_site).then_some(self.result);
        self.domain.compare(&a.memory, &b.memory, result, difference, enough)
    }

    pub(super) fn join(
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
}
