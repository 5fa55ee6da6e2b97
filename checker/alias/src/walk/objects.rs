//! The objects of a walk, the pointers into them, and when two of those may be the same.
//!
//! What a statement made last is one object, and all that it made before is another. So a new
//! allocation is nothing older, and a store to it replaces what was there.

use everypath_ir::{Constant, index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::memory::Cells;
use super::position::{Area, Position};
use crate::answer::Answer;
use crate::flows::Thing;
use crate::whole::{Drift, Key, SetId, Targets, Whole};
use everypath_program::link::{GlobalId, RoutineId};

index_type! {
    /// A chain of calls, perhaps with a statement at its end.
    pub(super) Context
}

index_type! {
    pub(super) ObjectId
}

index_type! {
    /// A set of [`Pointer`]s.
    pub(super) Pointers
}

index_type! {
    /// A set of the objects that the walk has made and then lost sight of.
    pub(super) Published
}

index_type! {
    pub(super) PositionId
}

pub(super) const NO_CONTEXT: Context = Context::new(0);
pub(super) const NOTHING: Pointers = Pointers::new(0);
pub(super) const NONE_PUBLISHED: Published = Published::new(0);
/// Stands in memory for whatever code that was not walked may have put there.
pub(super) const UNREAD: ObjectId = ObjectId::new(0);
/// With more positions in one object, a value is taken to be anywhere that they suggest.
const MOST_POSITIONS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// With the function that makes it, if it is one's own.
    Real(Thing, RoutineId),
    /// Whatever a value points to that comes from code which was not walked: something in the set,
    /// and of the walk's own objects only one of these.
    Given(SetId, Published),
    Unread,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Object {
    pub kind: Kind,
    pub origin: Context,
    /// It stands for several.
    pub is_old: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pointer {
    pub object: ObjectId,
    pub at: PositionId,
    /// Only unknown code could bring it here.
    pub is_doubtful: bool,
}

pub(super) struct Objects<'a> {
    pub whole: &'a Whole<'a>,
    /// Steps taken so far.
    pub work: usize,
    /// The contexts that have made their objects more than once.
    pub remade: FxHashSet<Context>,
    /// What each global starts with, once that has been asked.
    pub initial: FxHashMap<GlobalId, Cells>,
    objects: IndexSet<Object, FxBuildHasher>,
    positions: IndexSet<Position, FxBuildHasher>,
    sets: IndexSet<Box<[Pointer]>, FxBuildHasher>,
    published: IndexSet<Box<[ObjectId]>, FxBuildHasher>,
    /// Each with the one that it extends.
    contexts: IndexSet<(Context, u32), FxBuildHasher>,
    /// By context: some object has it as its origin, or one that extends it.
    is_populated: Vec<bool>,
    unions: FxHashMap<(Pointers, Pointers), Pointers>,
    aged: FxHashMap<(Pointers, Context), Pointers>,
    meetings: FxHashMap<[Targets; 2], Answer>,
}

impl<'a> Objects<'a> {
    pub fn new(whole: &'a Whole<'a>) -> Self {
        let (initial, remade, unions, aged, meetings) = Default::default();
        Self {
            whole,
            work: 0,
            remade,
            initial,
            objects: [Object { kind: Kind::Unread, origin: NO_CONTEXT, is_old: true }]
                .into_iter()
                .collect(),
            positions: [Position::START].into_iter().collect(),
            sets: [Box::default()].into_iter().collect(),
            published: [Box::default()].into_iter().collect(),
            contexts: [(NO_CONTEXT, u32::MAX)].into_iter().collect(),
            is_populated: vec![false],
            unions,
            aged,
            meetings,
        }
    }

    pub fn get(&self, object: ObjectId) -> Object {
        self.objects[object.index()]
    }

    pub fn thing(&self, object: ObjectId) -> Option<Thing> {
        if let Kind::Real(thing, _) = self.get(object).kind { Some(thing) } else { None }
    }

    pub fn intern(&mut self, object: Object) -> ObjectId {
        let mut context = object.origin;
        while !std::mem::replace(&mut self.is_populated[context.index()], true) {
            context = self.contexts[context.index()].0;
        }
        ObjectId::new(self.objects.insert_full(object).0)
    }

    pub fn real(&mut self, thing: Thing, maker: RoutineId, origin: Context) -> ObjectId {
        let (maker, origin) =
            if thing.is_own() { (maker, origin) } else { (RoutineId::new(0), NO_CONTEXT) };
        self.intern(Object { kind: Kind::Real(thing, maker), origin, is_old: false })
    }

    pub fn extend(&mut self, context: Context, step: u32) -> Context {
        let (number, _) = self.contexts.insert_full((context, step));
        self.is_populated.resize(self.contexts.len(), false);
        Context::new(number)
    }

    pub fn is_populated(&self, context: Context) -> bool {
        self.is_populated[context.index()]
    }

    /// Whether the object is one that was last made in `context`, or in one that extends it.
    pub fn is_recent_in(&self, object: ObjectId, context: Context) -> bool {
        let Object { mut origin, is_old, .. } = self.get(object);
        while origin > context {
            origin = self.contexts[origin.index()].0;
        }
        origin == context && !is_old
    }

    pub fn older(&mut self, object: ObjectId) -> ObjectId {
        self.intern(Object { is_old: true, ..self.get(object) })
    }

    pub fn aged_object(&mut self, object: ObjectId, context: Context) -> ObjectId {
        if self.is_recent_in(object, context) { self.older(object) } else { object }
    }

    /// The same pointers, once `context` is about to make its objects anew.
    pub fn aged(&mut self, set: Pointers, context: Context) -> Pointers {
        if set == NOTHING {
            return set;
        }
        if let Some(&known) = self.aged.get(&(set, context)) {
            return known;
        }
        let aged = self.map(set, |objects, it| {
            Some(Pointer { object: objects.aged_object(it.object, context), ..it })
        });
        self.aged.insert((set, context), aged);
        aged
    }

    pub fn position(&self, at: PositionId) -> Position {
        self.positions[at.index()]
    }

    pub fn position_id(&mut self, at: Position) -> PositionId {
        PositionId::new(self.positions.insert_full(at).0)
    }

    pub fn pointers(&self, set: Pointers) -> &[Pointer] {
        &self.sets[set.index()]
    }

    pub fn pointing_at(&mut self, object: ObjectId, at: Position) -> Pointers {
        let at = self.position_id(at);
        self.set_of(vec![Pointer { object, at, is_doubtful: false }])
    }

    pub fn map(
        &mut self,
        set: Pointers,
        mut change: impl FnMut(&mut Self, Pointer) -> Option<Pointer>,
    ) -> Pointers {
        if set == NOTHING {
            return set;
        }
        let mapped =
            self.pointers(set).to_vec().into_iter().filter_map(|it| change(self, it)).collect();
        self.set_of(mapped)
    }

    pub fn set_of(&mut self, mut pointers: Vec<Pointer>) -> Pointers {
        self.work += pointers.len() / 2;
        pointers.sort_unstable();
        pointers.dedup_by_key(|pointer| (pointer.object, pointer.at));
        if pointers.windows(2).any(|pair| pair[0].object == pair[1].object) {
            let groups = pointers.chunk_by(|a, b| a.object == b.object);
            pointers = groups.flat_map(|group| self.fewer(group)).collect();
        }
        let known = self.sets.get_index_of(&pointers[..]);
        Pointers::new(known.unwrap_or_else(|| self.sets.insert_full(pointers.into()).0))
    }

    /// Pointers into one object, without those that another includes.
    fn fewer(&mut self, group: &[Pointer]) -> Vec<Pointer> {
        let includes = |a: &Pointer, b: &Pointer| {
            a.is_doubtful <= b.is_doubtful && self.position(a.at).includes(&self.position(b.at))
        };
        let is_spare = |it: &&Pointer| {
            group.iter().any(|other| {
                other != *it && includes(other, it) && (other < it || !includes(it, other))
            })
        };
        let kept: Vec<_> = group.iter().filter(|it| !is_spare(it)).copied().collect();
        if kept.len() <= MOST_POSITIONS {
            return kept;
        }
        let widest = kept.iter().map(|it| self.position(it.at)).reduce(Position::widened);
        let at = self.position_id(widest.unwrap_or(Position::START));
        vec![Pointer { at, is_doubtful: kept.iter().all(|it| it.is_doubtful), ..kept[0] }]
    }

    pub fn union(&mut self, a: Pointers, b: Pointers) -> Pointers {
        let key = (a.min(b), a.max(b));
        if a == b || key.0 == NOTHING {
            return key.1;
        }
        if let Some(&known) = self.unions.get(&key) {
            return known;
        }
        let union = self.set_of([self.pointers(a), self.pointers(b)].concat());
        self.unions.insert(key, union);
        union
    }

    pub fn published(&self, set: Published) -> &[ObjectId] {
        &self.published[set.index()]
    }

    pub fn is_among(&self, object: ObjectId, set: Published) -> bool {
        self.published(set).binary_search(&object).is_ok()
    }

    pub fn publishing(&mut self, mut objects: Vec<ObjectId>) -> Published {
        self.work += objects.len() / 8;
        objects.sort_unstable();
        objects.dedup();
        Published::new(self.published.insert_full(objects.into()).0)
    }

    /// Whether two areas may share a byte. `at_once` says that both are of the same moment.
    pub fn overlap(
        &mut self,
        (a, ours): (ObjectId, Area),
        (b, theirs): (ObjectId, Area),
        at_once: bool,
    ) -> Answer {
        self.work += 1;
        let (first, second) = (self.get(a), self.get(b));
        let is_same =
            a == b || !at_once && (first.kind, first.origin) == (second.kind, second.origin);
        let in_one_object = if ours.overlaps(&theirs) { Answer::Yes } else { Answer::No };
        match (first.kind, second.kind) {
            (Kind::Unread, _) | (_, Kind::Unread) => Answer::No,
            (Kind::Real(..), Kind::Real(..)) if is_same => in_one_object,
            // A linker may keep one literal at the end of another.
            (
                Kind::Real(Thing::Constant(Constant::Str(a)), _),
                Kind::Real(Thing::Constant(Constant::Str(b)), _),
            ) => {
                let is_tail = a.as_str().ends_with(b.as_str()) || b.as_str().ends_with(a.as_str());
                if is_tail && ours.at != theirs.at { Answer::Yes } else { Answer::No }
            }
            (Kind::Real(..), Kind::Real(..)) => Answer::No,
            (Kind::Given(..), Kind::Given(..))
                if a == b && !first.is_old && (at_once || !self.is_remade(a)) =>
            {
                in_one_object
            }
            _ if ours.at.is_apart(&theirs.at, false)
                || !self.may_be(first, b)
                || !self.may_be(second, a) =>
            {
                Answer::No
            }
            _ => {
                let wholes = self.meet([self.whole_of(first, ours), self.whole_of(second, theirs)]);
                if wholes == Answer::No || ours.at.field.is_none() && theirs.at.field.is_none() {
                    return wholes;
                }
                let parts = [(first, ours), (second, theirs)]
                    .map(|(object, area)| self.part_of(object, area));
                wholes.min(self.meet(parts))
            }
        }
    }

    /// Whether a recent object may be another one from one moment to the next.
    fn is_remade(&self, object: ObjectId) -> bool {
        let outer = |it: &Context| (*it != NO_CONTEXT).then(|| self.contexts[it.index()].0);
        std::iter::successors(Some(self.get(object).origin), outer)
            .any(|it| self.remade.contains(&it))
    }

    /// Whether a given object may be `other`, for all that the order of their making says.
    fn may_be(&self, given: Object, other: ObjectId) -> bool {
        let object = self.get(other);
        let (Kind::Given(_, published), Kind::Real(thing, _)) = (given.kind, object.kind) else {
            return true;
        };
        let is_listed = |is_old| {
            let found = self.objects.get_index_of(&Object { is_old, ..object });
            found.is_some_and(|it| self.is_among(ObjectId::new(it), published))
        };
        !thing.is_own() || is_listed(false) || is_listed(true)
    }

    /// What the whole program says of an area, by the object that it is in.
    fn whole_of(&self, object: Object, area: Area) -> Option<Targets> {
        let drift = if area.at.field.is_some() { Drift::Anywhere } else { area.at.drift };
        match object.kind {
            Kind::Real(thing, maker) => self.whole.targets_of(thing, maker, drift),
            Kind::Given(set, _) => Some(Targets::Set(set, drift)),
            Kind::Unread => None,
        }
    }

    /// The same, by the field that it is in, if that is known.
    fn part_of(&self, object: Object, area: Area) -> Option<Targets> {
        let field = area.at.field.and_then(|field| self.whole.places.find(Key::Field(field)));
        field.map(|it| Targets::Place(it, area.at.drift)).or_else(|| self.whole_of(object, area))
    }

    fn meet(&mut self, targets: [Option<Targets>; 2]) -> Answer {
        let [Some(a), Some(b)] = targets else { return Answer::No };
        *self.meetings.entry([a, b]).or_insert_with(|| {
            self.work += 20;
            self.whole.meet(a, b).map_or(Answer::No, |meeting| meeting.0)
        })
    }
}
