//! Decides which paths share a vertex.
//!
//! Paths that hold different values in one place get a vertex each, so that every edge after it
//! can name its values. Past a few, those that differ in nothing that a match is about share one.

use everypath_ir::{Bound, Limit};
use everypath_program::sets::label;

use super::draft::{Cursor, Draft, Kind, Vertex};
use super::range::Range;
use super::store::{Store, Values};
use super::terms::{Term, Val};

/// How many stores are kept apart at one place, whatever they differ in.
const FEW: Bound = Limit::PathStates.scaling(4);
/// How many are kept apart if they differ in values that matches are about.
pub(super) const MOST: Bound = Limit::PathStates.scaling(16);

/// How two stores differ. The least is the best to join.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// In values that matches are about.
    marked: usize,
    other: usize,
}

struct Group {
    store: Store,
    sources: Vec<Vertex>,
    dropped: Values,
}

/// The cursors that go on from one place.
pub(super) fn cluster(draft: &mut Draft<'_>, arrivals: Vec<Cursor>) -> Vec<Cursor> {
    if arrivals.len() < 2 {
        return arrivals;
    }
    let mut groups: Vec<Group> = Vec::new();
    for Cursor { vertex, store } in arrivals {
        let distances = groups.iter().map(|it| distance(draft, &it.store, &store));
        let closest = distances.enumerate().min_by_key(|it| it.1).filter(|(_, it)| {
            *it == Distance::default() || (it.marked == 0 && groups.len() >= FEW.get())
        });
        match closest {
            Some((index, _)) => absorb(draft, &mut groups[index], Group::of(vertex, store)),
            None => groups.push(Group::of(vertex, store)),
        }
        if groups.len() > MOST.get() {
            let last = groups.pop().expect("there are too many");
            let closest =
                groups.iter_mut().min_by_key(|it| distance(draft, &it.store, &last.store));
            absorb(draft, closest.expect("there are others"), last);
        }
    }
    groups.into_iter().map(|group| group.leave(draft)).collect()
}

/// Sends a path that comes round a loop to an earlier vertex of this place, if one allows all that
/// it does. Otherwise it goes on, and at the loop's `head` with less known, so that the loop settles.
pub(super) fn revisit(
    draft: &mut Draft<'_>,
    earlier: &[Cursor],
    mut cursor: Cursor,
    is_head: bool,
) -> Option<Cursor> {
    let cover = |draft: &mut Draft<'_>, store: &Store| {
        earlier.iter().find(|it| covers(draft, &it.store, store))
    };
    let mut covering = cover(draft, &cursor.store);
    if covering.is_none() && is_head {
        let alike =
            earlier.iter().rev().find(|it| distance(draft, &it.store, &cursor.store).marked == 0);
        if let Some(before) = earlier.last().filter(|_| earlier.len() >= MOST.get()).or(alike) {
            let mut dropped = Values::new();
            cursor.store = join(draft, &before.store, &cursor.store, Range::widen, &mut dropped);
            draft.tell(&mut cursor, label!("escape"), &dropped);
            covering = cover(draft, &cursor.store);
        }
    }
    let Some(covering) = covering else { return Some(cursor) };
    draft.connect(cursor.vertex, covering.vertex, Kind::Blank);
    None
}

impl Group {
    fn of(vertex: Vertex, store: Store) -> Self {
        Self { store, sources: vec![vertex], dropped: Values::new() }
    }

    fn leave(self, draft: &mut Draft<'_>) -> Cursor {
        let mut cursor = Cursor { vertex: self.sources[0], store: self.store };
        if self.sources.len() > 1 {
            cursor.vertex = draft.vertex();
            self.sources
                .iter()
                .for_each(|&from| _ = draft.connect(from, cursor.vertex, Kind::Blank));
        }
        draft.tell(&mut cursor, label!("escape"), &self.dropped);
        cursor
    }
}

fn absorb(draft: &mut Draft<'_>, group: &mut Group, other: Group) {
    group.store = join(draft, &group.store, &other.store, Range::join, &mut group.dropped);
    group.sources.extend(other.sources);
}

/// Each address at which two stores differ, with its value in each.
fn differences(draft: &mut Draft<'_>, a: &Store, b: &Store) -> Vec<(Val, Val, Val)> {
    let (mut found, mut left, mut right) = (Vec::new(), &a.cells[..], &b.cells[..]);
    loop {
        let firsts = [left, right].map(|cells| cells.first().map(|it| it.0));
        let Some(address) = firsts.into_iter().flatten().min() else { return found };
        let mut take = |store: &Store, cells: &mut &[(Val, Val)]| match cells.split_first() {
            Some((&(first, value), rest)) if first == address => {
                *cells = rest;
                value
            }
            _ => store.peek(&mut draft.terms, address),
        };
        let (own, other) = (take(a, &mut left), take(b, &mut right));
        if own != other {
            found.push((address, own, other));
        }
    }
}

/// Whether two pointers differ only in how far into one array they are.
fn are_in_one_array(draft: &Draft<'_>, a: Val, b: Val) -> Option<Val> {
    let array = |it: Val| match draft.terms.get(it) {
        Term::Index(base, _) => base,
        _ => it,
    };
    Some(array(a)).filter(|&it| it == array(b) && draft.terms.has_identity(it))
}

fn distance(draft: &mut Draft<'_>, a: &Store, b: &Store) -> Distance {
    let mut distance = Distance::default();
    for (_, own, other) in differences(draft, a, b) {
        let is_marked = draft.is_marked(own) || draft.is_marked(other);
        if is_marked && are_in_one_array(draft, own, other).is_none() {
            distance.marked += 1;
        } else {
            // Values that cannot be equal are what later tests tell paths apart by.
            let are_apart = a.range(&draft.terms, own).meet(b.range(&draft.terms, other)).is_none();
            distance.other += if are_apart { 4 } else { 1 };
        }
    }
    let is_held = |value: Val| a.cells.iter().any(|it| it.1 == value);
    let tested = a
        .facts
        .iter()
        .chain(&b.facts)
        .map(|it| it.0)
        .filter(|it| draft.marked.contains(it) && is_held(*it));
    distance.other +=
        tested.filter(|&it| a.range(&draft.terms, it) != b.range(&draft.terms, it)).count();
    distance
}

/// A store that allows all that both do. The values that it loses track of go to `dropped`.
fn join(
    draft: &mut Draft<'_>,
    a: &Store,
    b: &Store,
    hull: fn(Range, Range) -> Range,
    dropped: &mut Values,
) -> Store {
    let mut joined = a.clone();
    for (address, own, other) in differences(draft, a, b) {
        if let Some(array) = are_in_one_array(draft, own, other) {
            joined.set(address, draft.terms.intern(Term::Index(array, Val::UNKNOWN)));
            continue;
        }
        let range = hull(a.range(&draft.terms, own), b.range(&draft.terms, other));
        joined.set(address, draft.terms.intern(Term::Within(range)));
        for value in [own, other] {
            draft.is_cut |= draft.is_marked(value);
            // A caller's match may be on a parameter.
            let is_followed = draft.is_marked(value)
                || matches!(draft.terms.get(draft.terms.object(value)), Term::Param(_));
            dropped.extend((is_followed && !dropped.contains(&value)).then_some(value));
        }
    }
    joined.facts.retain_mut(|(value, range)| {
        *range = hull(*range, b.range(&draft.terms, *value));
        *range != Range::ALL
    });
    joined.owned.extend(b.owned.iter().copied().filter(|it| !a.owned.contains(it)));
    joined
}

/// Whether `wide` allows all that `narrow` does.
fn covers(draft: &mut Draft<'_>, wide: &Store, narrow: &Store) -> bool {
    let is_allowed = |draft: &Draft<'_>, own: Val, other: Val| match draft.terms.get(own) {
        Term::Within(range) => {
            !draft.is_marked(other) && narrow.range(&draft.terms, other).is_within(range)
        }
        Term::Index(_, Val::UNKNOWN) => are_in_one_array(draft, own, other).is_some(),
        _ => false,
    };
    wide.facts.iter().all(|&(value, range)| narrow.range(&draft.terms, value).is_within(range))
        && narrow.owned.iter().all(|it| wide.owned.contains(it))
        && differences(draft, wide, narrow)
            .into_iter()
            .all(|(_, own, other)| is_allowed(draft, own, other))
}
