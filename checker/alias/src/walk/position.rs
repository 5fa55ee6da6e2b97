//! Where in an object a pointer may point.

use everypath_ir::{Field, sym};

use crate::flows::{Member, POINTER, Step};
use crate::whole::{Drift, attribute};

/// Further than any object reaches.
const FAR: i64 = 1 << 40;
const EVERYWHERE: (i64, i64) = (-FAR, FAR);

/// The numbers from `low` to `high` in steps of `step`, which is 0 if there is only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Offsets {
    low: i64,
    high: i64,
    step: i64,
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Offsets {
    fn only(offset: i64) -> Self {
        Self { low: offset, high: offset, step: 0 }
    }

    /// Those from `low` to `high`.
    pub fn within(self, (low, high): (i64, i64)) -> Option<Self> {
        let step = self.step.max(1);
        let first = if self.low < low { low + (self.low - low).rem_euclid(step) } else { self.low };
        let last = self.high.min(high);
        let last = (first <= last).then(|| last - (last - first) % step)?;
        Some(Self { low: first, high: last, step: if first == last { 0 } else { self.step } })
    }

    fn plus(self, other: Self) -> Self {
        let sum = Self {
            low: self.low + other.low,
            high: self.high + other.high,
            step: gcd(self.step, other.step),
        };
        sum.within(EVERYWHERE).unwrap_or(sum)
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(Self { low: -other.high, high: -other.low, ..other })
    }

    /// All in `room` that are some number of `unit`s from one of these.
    fn spread(self, unit: i64, room: (i64, i64)) -> Self {
        let step = gcd(self.step, unit).max(1);
        let wide = Self { low: self.low - (self.low + 2 * FAR) / step * step, high: 2 * FAR, step };
        wide.within(room).unwrap_or(self)
    }

    fn includes(self, other: Self) -> bool {
        let divides = |number: i64| number.checked_rem(self.step).unwrap_or(number) == 0;
        self.low <= other.low
            && other.high <= self.high
            && divides(other.step)
            && divides(other.low - self.low)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub offsets: Offsets,
    /// The field that it is known to be in.
    pub field: Option<Field>,
    /// The offsets of all the bytes that the field may have, and how many it has.
    room: (i64, i64),
    width: Option<u32>,
    /// Adding does not leave the field.
    confines: bool,
    /// Since the start of the field, or without one since the pointer came to be.
    pub drift: Drift,
}

/// The bytes that are read or written: `size` of them from one of the offsets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Area {
    pub at: Position,
    pub size: u32,
}

impl Position {
    pub const START: Self = Self::loose(Offsets { low: 0, high: 0, step: 0 }, Drift::None);

    const fn loose(offsets: Offsets, drift: Drift) -> Self {
        Self { offsets, field: None, room: EVERYWHERE, width: None, confines: false, drift }
    }

    pub fn anywhere() -> Self {
        Self::START.after(Step::Anywhere(1))
    }

    pub fn is_exact(&self) -> bool {
        self.offsets.step == 0
    }

    fn is_python(&self) -> bool {
        self.field.is_some_and(|field| field.owner == attribute(field.name).field.owner)
    }

    pub fn after(self, step: Step) -> Self {
        let part = |name, offsets| Self {
            field: Some(attribute(name).field),
            ..Self::loose(offsets, Drift::None)
        };
        let unit = i64::from(POINTER);
        match step {
            Step::Into(member) => self.enter(member),
            Step::By(bytes) => {
                let offsets = self.offsets.plus(Offsets::only(bytes));
                let may_stay = self.confines && (bytes > 0 || self.is_exact());
                match offsets.within(self.room).filter(|_| may_stay) {
                    Some(offsets) => Self { offsets, drift: self.drift.max(Drift::Along), ..self },
                    None => self.left(offsets, bytes < 0),
                }
            }
            Step::Along(unit) if self.confines => {
                let offsets = self.offsets.spread(unit.into(), self.room);
                Self { offsets, drift: self.drift.max(Drift::Along), ..self }
            }
            Step::Along(unit) => self.left(self.offsets.spread(unit.into(), EVERYWHERE), false),
            Step::Anywhere(unit) => self.left(self.offsets.spread(unit.into(), EVERYWHERE), true),
            Step::Attribute(name) => part(name, Offsets::only(0)),
            Step::Item(Some(number)) => part(sym!("[]"), Offsets::only(number * unit)),
            Step::Item(None) => part(sym!("[]"), Offsets::only(0).spread(unit, (0, FAR))),
            Step::Keys => part(sym!("[keys]"), Offsets::only(0).spread(unit, (0, FAR))),
        }
    }

    fn left(self, offsets: Offsets, goes_back: bool) -> Self {
        let drift = if goes_back || self.field.is_some() { Drift::Anywhere } else { Drift::Along };
        Self::loose(offsets, drift.max(self.drift))
    }

    fn enter(self, Member { field, offset, size, confines, .. }: Member) -> Self {
        // A field of a struct with no name stands for all in it, as nothing says how those lie.
        if self.field.is_some_and(|outer| outer.owner.is_none()) {
            return Self { drift: Drift::Along, ..self };
        }
        let end =
            if self.field.is_some() && self.drift != Drift::Anywhere { self.room.1 } else { FAR };
        let offsets = match offset {
            Some(offset) => self.offsets.plus(Offsets::only(offset.into())),
            None => self.offsets.spread(1, (self.offsets.low, end.max(self.offsets.high))),
        };
        let last = match (offset, size) {
            (None, _) => offsets.high,
            (_, Some(size)) => offsets.high + i64::from(size.max(1)) - 1,
            (_, None) => FAR,
        };
        let room = (offsets.low, last.min(FAR));
        Self { offsets, field: Some(field), room, width: size, confines, drift: Drift::None }
    }

    /// What an access touches. Without a size, that may be all the rest of the field or the object.
    pub fn area(self, size: Option<u32>) -> Area {
        match size {
            Some(size) if self.width.is_some_and(|width| size > width) => {
                Area { at: self.left(self.offsets, false), size }
            }
            Some(size) => Area { at: self, size },
            None => {
                let offsets =
                    self.offsets.spread(1, (self.offsets.low, self.room.1.max(self.offsets.high)));
                Area { at: Self { offsets, drift: self.drift.max(Drift::Along), ..self }, size: 1 }
            }
        }
    }

    /// What a copy of bytes touches, which may run on past a field that is no array.
    pub fn span(self, length: Option<u32>) -> Area {
        let runs_on = !self.confines && length.is_none() && self.field.is_some();
        let start = if runs_on { self.left(self.offsets, false) } else { self };
        let Area { at, size } = start.area(length);
        Area { at: Self { drift: at.drift.max(Drift::Along), ..at }, size }
    }

    /// Where a value lands that lay at `part`, `distance` into bytes that are copied to here.
    pub fn landing(self, distance: Offsets, part: Option<Position>) -> Self {
        let offsets = self.offsets.plus(distance);
        match part.filter(|part| self.field.is_none() && part.field.is_some()) {
            Some(part) => Self { offsets, room: EVERYWHERE, ..part },
            None => Self::loose(offsets, Drift::Anywhere),
        }
    }

    /// Whether they are in different fields of one type of struct.
    pub fn is_apart(&self, other: &Self, in_one_object: bool) -> bool {
        let (Some(a), Some(b)) = (self.field, other.field) else { return false };
        // Bytes can be copied to another field, and then the offsets tell the truth.
        let is_settled = in_one_object && self.is_exact() && other.is_exact() && !self.is_python();
        a.owner == b.owner
            && a.name != b.name
            && !is_settled
            && (a.owner.is_some() || in_one_object)
    }

    pub fn includes(&self, other: &Self) -> bool {
        let is_as_vague =
            self.field.is_none() || (self.field, self.room) == (other.field, other.room);
        let drift = if other.field == self.field { other.drift } else { Drift::Anywhere };
        is_as_vague && drift <= self.drift && self.offsets.includes(other.offsets)
    }

    /// One position for both and for all that going on in the same way would give.
    pub fn widened(self, other: Self) -> Self {
        let unit = gcd(other.offsets.step, other.offsets.low - self.offsets.low);
        let drift = self.drift.max(other.drift).max(Drift::Along);
        if (self.field, self.room) == (other.field, other.room) {
            Self { offsets: self.offsets.spread(unit, self.room), drift, ..self }
        } else {
            Self::loose(self.offsets.spread(unit, EVERYWHERE), Drift::Anywhere)
        }
    }
}

impl Area {
    /// For two areas of one object.
    pub fn overlaps(&self, other: &Self) -> bool {
        let near = (1 - i64::from(self.size), i64::from(other.size) - 1);
        self.at.offsets.minus(other.at.offsets).within(near).is_some()
            && !self.at.is_apart(&other.at, true)
    }

    /// Whether writing all of it is sure to overwrite `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.at.offsets, other.at.offsets);
        self.at.is_exact()
            && ours.low <= theirs.low
            && theirs.high + i64::from(other.size) <= ours.low + i64::from(self.size)
            && !self.at.is_apart(&other.at, true)
    }

    /// The distances from its start at which a value at `part` may lie in it.
    pub fn distance_to(
        &self,
        start: Position,
        part: &Self,
        length: Option<u32>,
    ) -> Option<Offsets> {
        let last = length.map_or(FAR, |length| i64::from(length) - 1);
        let near = (1 - i64::from(part.size), last);
        part.at.offsets.minus(start.offsets).within(near).filter(|_| self.overlaps(part))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_on_offsets_loses_no_number() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut some = || {
            let (low, step, count) = (random.i64(-20..20), random.i64(1..7), random.i64(0..4));
            Offsets { low, high: low + step * count, step: if count == 0 { 0 } else { step } }
        };
        let all = |it: Offsets| (it.low..=it.high).step_by(it.step.max(1) as usize);
        for _ in 0..500 {
            let (a, b) = (some(), some());
            for (x, y) in all(a).flat_map(|x| all(b).map(move |y| (x, y))) {
                assert!(a.minus(b).includes(Offsets::only(x - y)), "{a:?} {b:?}");
                assert!(a.spread(4, EVERYWHERE).includes(Offsets::only(x + 4 * y)), "{a:?}");
            }
            let kept = all(a).filter(|it| (b.low..=b.high).contains(it));
            assert!(a.within((b.low, b.high)).into_iter().flat_map(all).eq(kept), "{a:?} {b:?}");
        }
    }
}
