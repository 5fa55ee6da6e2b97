//! Keeps the number of states bounded where paths meet.

use std::hash::{Hash, Hasher};

use everypath_ir::{Bound, Limit};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::domain::terms::{Term, Val};
use crate::domain::{Difference, Enough, Memory};
use crate::explore::budget::Budget;
use crate::frame::Frame;
use crate::state::State;
use crate::summary::Phase;

/// How many states with the same partial match are kept apart at one place.
pub(crate) const WIDTH: Limit = Limit::PathStates;
const SECOND_WIDTH: Bound = Limit::PathStates.scaling(8);
/// How much a state may know. Past that it forgets what lies deepest in memory.
const MOST_FACTS: usize = 24;
const MOST_CELLS: usize = 40;
/// How many different partial matches may be at one place.
const MOST_PARTIALS: usize = 512;
/// The same, once a quarter of the budget is gone, so that the rest is enough to finish.
const FEW_PARTIALS: usize = 4;

/// States with the same key.
pub(crate) type Bucket = SmallVec<[State; 5]>;
pub(crate) type Buckets = Vec<(u64, Bucket)>;

pub(crate) fn bucket(buckets: &mut Buckets, key: u64) -> &mut Bucket {
    let position = buckets.iter().position(|it| it.0 == key).unwrap_or_else(|| {
        buckets.push((key, Bucket::new()));
        buckets.len() - 1
    });
    &mut buckets[position].1
}

pub(crate) fn excluded_count(state: &State) -> usize {
    state.partials.first().map_or(0, |it| it.excluded.len())
}

pub(crate) struct Joiner {
    /// Scratch for [`Self::merge`], and for [`Self::join`].
    buckets: Buckets,
    joined: Option<Box<Memory>>,
    pub budget: Budget,
    /// See [`crate::second_look::Goals::widening`].
    widening: usize,
}

impl Joiner {
    pub fn new(budget: Budget, widening: usize) -> Self {
        Self { buckets: Buckets::new(), joined: None, budget, widening }
    }

    /// States with different keys are never merged.
    pub fn key(&self, frame: &Frame<'_>, state: &State) -> u64 {
        let mut hasher = FxHasher::default();
        let is_overflow = state.is_approximate && !frame.is_first_look();
        (state.is_idle, state.raising, state.is_assuming(), is_overflow).hash(&mut hasher);
        for partial in &state.partials {
            (partial.machine, partial.state, partial.phase, partial.is_local).hash(&mut hasher);
            (&partial.values, partial.mark, partial.class, partial.needs.is_some())
                .hash(&mut hasher);
            frame.for_each_holder(&state.memory, partial, |cell| cell.0.hash(&mut hasher));
        }
        hasher.finish()
    }

    pub fn merge(&mut self, frame: &mut Frame<'_>, states: &mut Vec<State>) {
        if states.len() < 2 {
            return;
        }
        let keys: SmallVec<[u64; 16]> = states.iter().map(|state| self.key(frame, state)).collect();
        if keys.len() <= 16 && (1..keys.len()).all(|index| !keys[..index].contains(&keys[index])) {
            return;
        }
        let mut buckets = std::mem::take(&mut self.buckets);
        let mut overflow = SmallVec::<[State; 4]>::new();
        for (&key, mut state) in keys.iter().zip(states.drain(..)) {
            self.tidy(frame, &mut state);
            overflow.extend(self.add(frame, bucket(&mut buckets, key), state));
        }
        // A second look joins what it cannot keep apart, so that a match it misses is refuted.
        for mut state in overflow {
            state.is_approximate = true;
            let key = self.key(frame, &state);
            self.add(frame, bucket(&mut buckets, key), state);
        }
        self.drop_surplus(frame, &mut buckets);
        buckets.drain(..).for_each(|bucket| states.extend(bucket.1));
        self.buckets = buckets;
        self.budget.spend(states);
    }

    fn drop_surplus(&mut self, frame: &Frame<'_>, buckets: &mut Buckets) {
        let is_short = frame.is_first_look() && self.budget.is_short();
        let most = if is_short { FEW_PARTIALS } else { MOST_PARTIALS };
        if buckets.len() > most {
            buckets.sort_by_key(|bucket| (!bucket.1[0].is_idle, bucket.1[0].is_assuming()));
            self.budget.has_dropped |= !buckets[most].1[0].is_assuming();
            self.budget.has_dropped_assuming = true;
            buckets.truncate(most);
        }
    }

    pub fn tidy(&mut self, frame: &mut Frame<'_>, state: &mut State) {
        let mut roots = SmallVec::<[Val; 6]>::new();
        for partial in &state.partials {
            partial.bound().for_each(|it| roots.push(it.1));
            frame.for_each_holder(&state.memory, partial, |cell| roots.push(cell.0));
        }
        frame.domain.collect_garbage(&mut state.memory, &roots);
        let (memory, terms) = (&mut state.memory, &frame.domain.terms);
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
        if memory.facts.len() > 2 * MOST_FACTS {
            // Answers of pure calls can be named for as long as their arguments live.
            let mut excess = memory.facts.len() - MOST_FACTS;
            memory.facts.retain(|it| {
                let goes = excess > 0
                    && matches!(terms.get(it.0), Term::Pure(..))
                    && !roots.contains(&it.0);
                excess -= usize::from(goes);
                !goes
            });
        }
        if memory.cells.len() > MOST_CELLS {
            let mut excess = memory.cells.len() - MOST_CELLS * 3 / 4;
            let is_crowded = memory.cells.len() > 2 * MOST_CELLS;
            frame.domain.forget_where(memory, 0, |domain, address, value| {
                let is_needed = |it: &Val| {
                    domain.terms.mentions(*it, address) || domain.terms.mentions(*it, value)
                };
                let is_minor = domain.terms.depth(address) > 0
                    || (is_crowded
                        && domain.global_around(address).is_some()
                        && domain.dialect.has_types);
                let goes = excess > 0 && is_minor && !roots.iter().any(is_needed);
                excess -= usize::from(goes);
                goes
            });
        }
    }

    /// Code without joins would otherwise gather facts and cells for as long as it goes on.
    pub fn shed(&mut self, frame: &mut Frame<'_>, states: &mut [State]) {
        let is_large = |state: &&mut State| {
            state.memory.facts.len() > 2 * MOST_FACTS || state.memory.cells.len() > 2 * MOST_CELLS
        };
        for state in states.iter_mut().filter(is_large) {
            self.tidy(frame, state);
        }
    }

    /// How many states like this one are kept apart.
    pub fn width(&self, frame: &Frame<'_>, state: &State) -> usize {
        match frame.is_first_look() {
            true if self.budget.is_hurried() => 1,
            true if state.is_assuming() => WIDTH.get().div_ceil(2),
            true => WIDTH.get(),
            false if state.is_approximate => 1,
            false => SECOND_WIDTH.get() * self.widening,
        }
    }

    /// In a second look, returns a state for which there is no room.
    fn add(&mut self, frame: &mut Frame<'_>, bucket: &mut Bucket, state: State) -> Option<State> {
        let width = self.width(frame, &state);
        if let ([only], 1) = (&bucket[..], width) {
            // How they differ is of no interest if one is approximate anyway.
            let difference = match only.is_approximate || state.is_approximate {
                true => Difference::lossy(),
                false => self.difference(frame, only, &state, Enough::Cost(0)),
            };
            let joined = self.join(frame, bucket.remove(0), state, difference, None);
            bucket.push(joined);
            return None;
        }
        let closest = self.nearest(frame, bucket, &state, bucket.len() < width);
        if let Some((index, difference)) =
            closest.filter(|it| it.1.is_lossless() || (frame.is_first_look() && !it.1.is_sharp))
        {
            let other = bucket.remove(index);
            let joined = self.join(frame, other, state, difference, None);
            return self.add(frame, bucket, joined);
        }
        bucket.push(state);
        let (mut first, mut difference) = closest.filter(|_| bucket.len() > width)?;
        let mut second = bucket.len() - 1;
        if !frame.is_first_look() {
            let dropped = if difference.cost < Difference::FLAG { second } else { second / 2 };
            return Some(bucket.remove(dropped));
        }
        for later in 1..bucket.len() - 1 {
            if difference.cost < Difference::FLAG / 2 {
                break;
            }
            if let Some(pair) = self
                .closest(frame, &bucket[..later], &bucket[later], difference.cost)
                .filter(|it| it.1.cost < difference.cost)
            {
                (first, second, difference) = (pair.0, later, pair.1);
            }
        }
        let (later, earlier) = (bucket.remove(second), bucket.remove(first));
        bucket.insert(first, self.join(frame, earlier, later, difference, None));
        None
    }

    /// As [`Self::closest`], but with `has_room` none if a branch could tell it from each.
    fn nearest(
        &self,
        frame: &Frame<'_>,
        bucket: &[State],
        state: &State,
        has_room: bool,
    ) -> Option<(usize, Difference)> {
        if !frame.is_first_look() {
            // A second look only asks whether one is lossless, and else whether one is near.
            let mut far = Difference::lossy();
            far.cost = Difference::FLAG;
            let near = self.closest(frame, bucket, state, if has_room { 0 } else { far.cost });
            return near.or((!has_room).then_some((0, far)));
        }
        if !has_room {
            return self.closest(frame, bucket, state, u32::MAX);
        }
        let enough = Enough::Sharp;
        let differences = bucket.iter().map(|other| self.difference(frame, other, state, enough));
        let (index, blunt) = differences.enumerate().find(|it| !enough.is_met_by(it.1))?;
        if blunt.is_lossless() {
            return Some((index, blunt));
        }
        // The earlier ones are sharp, so they matter only if they are closer than one that is not.
        let later = self.closest(frame, &bucket[index + 1..], state, blunt.cost);
        let best = later.map_or((index, blunt), |it| (index + 1 + it.0, it.1));
        if best.1.is_lossless() || best.1.is_sharp {
            return Some(best);
        }
        self.closest(frame, &bucket[..index], state, best.1.cost + 1).or(Some(best))
    }

    /// One that it joins without loss if there is one, and otherwise the closest below `cost`.
    pub fn closest(
        &self,
        frame: &Frame<'_>,
        bucket: &[State],
        state: &State,
        mut cost: u32,
    ) -> Option<(usize, Difference)> {
        let mut best = None;
        for (index, other) in bucket.iter().enumerate() {
            let difference = self.difference(frame, other, state, Enough::Cost(cost));
            if difference.is_lossless() {
                return Some((index, difference));
            }
            if difference.cost < cost {
                (best, cost) = (Some((index, difference)), difference.cost);
            }
        }
        best
    }

    fn difference(&self, frame: &Frame<'_>, a: &State, b: &State, enough: Enough) -> Difference {
        let mut difference = Difference::default();
        if let (Some(a), Some(b)) = (a.partials.first(), b.partials.first())
            && a.excluded != b.excluded
        {
            let lacks = |own: &[_], other: &[_]| other.iter().any(|it| !own.contains(it));
            let wider = [lacks(&a.excluded, &b.excluded), lacks(&b.excluded, &a.excluded)];
            if wider != [false, false] {
                difference.add(Difference::FLAG * 2, wider);
                difference.is_sharp = true;
            }
        }
        if frame.differ_in_storage(a, b) {
            difference.add(Difference::FLAG * 2, [true, true]);
            difference.is_sharp = true;
        }
        // Only the states that leave have a result, and they are merged after the last site.
        let result = (frame.domain.site == frame.shape.end_site).then_some(frame.result);
        frame.domain.compare(&a.memory, &b.memory, result, difference, enough)
    }

    pub fn join(
        &mut self,
        frame: &mut Frame<'_>,
        mut a: State,
        mut b: State,
        difference: Difference,
        stops: Option<&[i64]>,
    ) -> State {
        let mut memory = std::mem::take(&mut self.joined).unwrap_or_default();
        frame.domain.join(&a.memory, &b.memory, stops, &mut memory);
        let is_lossless = difference.is_lossless();
        if is_lossless
            && (excluded_count(&b) < excluded_count(&a) || difference.only_second_is_wider())
        {
            std::mem::swap(&mut a, &mut b);
        }
        if let (Some(own), Some(other)) = (a.partials.first_mut(), b.partials.first()) {
            if other.assumed.len() < own.assumed.len() {
                (own.assumed, own.trace) = (other.assumed, other.trace);
            }
            own.decisions = own.decisions.min(other.decisions);
            if is_lossless && stops.is_none() {
                own.excluded.retain(|it| other.excluded.contains(it));
            } else {
                own.exclude(other.excluded.iter().copied());
            }
        }
        // A holder that the join forgot has not let go of the value.
        let count = |memory: &Memory, partial| frame.holders(memory, partial).len();
        if a.partials
            .first()
            .is_some_and(|it| frame.is_owner(it) && count(&memory, it) < count(&a.memory, it))
        {
            a.partials[0].phase = Phase::Dead;
        }
        std::mem::swap(&mut a.memory, &mut memory);
        self.joined = Some(memory);
        // No loop could be passed without widening, so a second look lets that stand.
        let is_widened = stops.is_some() && !frame.is_first_look();
        a.is_approximate |= b.is_approximate || !(is_lossless || is_widened);
        a.is_failing |= b.is_failing;
        frame.pool.give(b);
        a
    }
}
