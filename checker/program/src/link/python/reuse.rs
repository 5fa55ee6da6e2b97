//! Takes the readings of unchanged files from the cache. They are half of a cached run otherwise.
//!
//! A reading follows from its file's text, the outline of the tree, the routines that it looks at
//! through `Linked::routine`, and the slots that it looks up. While the outline stays, a round reads
//! only the files for which one of the others has changed, and notes the slots that this changes.

use std::sync::Arc;

use everypath_ir::stored::{Print, Shelf, decode, encode};
use everypath_ir::{Call, Constant, Function, Language, Symbol, Unit, sym};
use everypath_queries::models::Library;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::infer::{Reading, read};
use super::{Entity, Slot, World};
use crate::link::keys::Keys;
use crate::link::reads::{self, Read};
use crate::link::trust::{Fate, fates};
use crate::link::{Facts, GlobalId, Linked, Meaning, OpId, RoutineId, Target};
use crate::stored::{Bodies, join_blobs, split_blobs};

type Stores = Vec<(Slot, Entity)>;

/// Stands for a slot, and for a few others.
type Tag = u16;

pub(super) struct Reuse<'w> {
    bodies: &'w Bodies,
    shelf: &'w dyn Shelf,
    keys: Arc<Keys>,
    /// Of each unit.
    texts: Vec<Print>,
    outline: Print,
    round: usize,
    /// The slots that may not be what they were at this point of the earlier run; `None` for all.
    changed: Option<Vec<Tag>>,
}

impl<'w> Reuse<'w> {
    pub fn new(linked: &Linked<'_>, shelf: &'w dyn Shelf, bodies: &'w Bodies) -> Self {
        let keys = Keys::new(linked);
        let text = |unit: &Unit| Print::of_bytes(linked.sources[unit.file].text.as_bytes());
        Self {
            bodies,
            shelf,
            texts: linked.units.iter().map(text).collect(),
            outline: keys.apply(|| outline(linked)),
            round: 0,
            changed: Some(Vec::new()),
            keys,
        }
    }
}

/// All that a reading may learn of another file without `Linked::routine`.
fn outline(linked: &Linked<'_>) -> Print {
    let of_unit = |unit: &Unit| {
        let Unit {
            file,
            language,
            module,
            functions,
            classes,
            star_imports,
            // These are of C, or for the user.
            globals: _,
            includes: _,
            gaps: _,
            functions_excluded: _,
        } = unit;
        let head = |it: &Function| Print::of(&(it.name, it.kind, it.class, &it.decorators));
        let functions = functions.iter().filter(|_| *language == Language::Python);
        let functions: Vec<_> = functions.map(head).collect();
        let classes: Vec<_> = classes.iter().map(|it| Print::at(it.span.start, it).0).collect();
        let path = linked.sources[*file].path.as_os_str();
        Print::of(&(path, module, star_imports, functions, classes))
    };
    // Each global with the first unit to name it, in an order that their numbers have no say in.
    let (mut globals, mut is_met) = (0_u64, vec![false; linked.globals.len()]);
    for routine in linked.routines.iter().filter(|it| it.unit.language == Language::Python) {
        for &(_, id) in &routine.globals {
            // A name that is being typed is unbound, and so counts as a built-in. Those are no
            // module's variables, and no other file can learn of them.
            let is_builtin = || {
                linked.global(id).name.name.as_str().starts_with("builtins.")
                    && routine.unit.module != Some(sym!("builtins"))
            };
            if !std::mem::replace(&mut is_met[id.index()], true) && !is_builtin() {
                let print = Print::of(&(id, linked.global(id).name.linkage, routine.unit_index));
                globals = globals.wrapping_add(print.0);
            }
        }
    }
    Print::of(&(linked.units.iter().map(of_unit).collect::<Vec<_>>(), globals))
}

impl<'a> World<'_, 'a> {
    /// What `routines` store in this round, in their order.
    pub(super) fn stores(&mut self, routines: &[RoutineId]) -> Vec<Stores> {
        let Some(reuse) = &self.reuse else {
            return routines.par_iter().map(|&id| read(self, id, false).stores).collect();
        };
        let round = self.round(reuse, routines);
        let of_unit = |ids: &[RoutineId]| {
            let stores = || ids.iter().flat_map(|&id| read(self, id, false).stores).collect();
            self.recall(reuse, round, ids, stores, |old, new| self.differences(old, new))
        };
        let (stores, changed): (_, Vec<_>) = self.by_unit(routines).map(of_unit).unzip();
        let changed = Option::<Vec<_>>::from_iter(changed).map(|all| all.concat());
        if let Some(reuse) = &mut self.reuse {
            (reuse.round, reuse.changed) = (reuse.round + 1, changed);
            reuse.changed.iter_mut().for_each(|tags| tags.sort_unstable());
        }
        stores
    }

    /// The last round.
    pub(super) fn readings(&mut self, routines: &[RoutineId]) -> Vec<Reading<'a>> {
        let Some(reuse) = self.reuse.take() else {
            return routines.par_iter().map(|&id| read(self, id, true)).collect();
        };
        let round = Print::of(&(self.round(&reuse, routines), "last"));
        let models = self.library.functions.iter();
        let names = models.map(|(name, model)| (Arc::as_ptr(model).addr(), *name)).collect();
        let of_unit = |ids: &[RoutineId]| {
            let stored = |&id: &RoutineId| {
                StoredReading::new(read(self, id, true), self.linked.routine(id).body(), &names)
            };
            let all = || ids.iter().map(stored).collect::<Vec<_>>();
            let (all, _) = self.recall(&reuse, round, ids, all, |_, _| Vec::new());
            all.into_iter().map(|it| it.restore(self.library))
        };
        self.by_unit(routines).flat_map_iter(of_unit).collect()
    }

    fn by_unit<'r>(
        &'r self,
        ids: &'r [RoutineId],
    ) -> impl ParallelIterator<Item = &'r [RoutineId]> {
        let unit = |id: &RoutineId| self.linked.routine(*id).unit_index;
        ids.par_chunk_by(move |a, b| unit(a) == unit(b))
    }

    /// Tells the reading in hand that it depends on `slot`.
    pub(super) fn note_slot(&self, slot: Slot) {
        reads::with_trail(|trail| _ = trail.slots.insert(self.tag(slot)));
    }

    fn tag(&self, slot: Slot) -> Tag {
        let name = match slot {
            Slot::Global(id) => self.linked.globals[id.index()].name.name,
            Slot::Attribute(_, name) | Slot::Changed(name) => name,
            Slot::Result(id) => self.linked.routines[id.index()].head.name,
        };
        name.stable_hash() as Tag
    }

    /// The slots to which a unit does not store what it did.
    fn differences(&self, old: &Stores, new: &Stores) -> Vec<Tag> {
        let mut by_slot = FxHashMap::<_, [Vec<_>; 2]>::default();
        for (side, stores) in [old, new].into_iter().enumerate() {
            stores.iter().for_each(|(slot, it)| by_slot.entry(*slot).or_default()[side].push(it));
        }
        by_slot.iter().filter(|(_, [old, new])| old != new).map(|it| self.tag(*it.0)).collect()
    }

    /// Stands for this round, and for all but the slots that it starts from.
    fn round(&self, reuse: &Reuse<'_>, routines: &[RoutineId]) -> Print {
        // A new field must follow from the outline, or go into the print.
        let Self {
            linked: _,
            library: _,
            modules: _,
            classes,
            declarations: _, // by `Linked::routine`
            first_routine: _,
            slots: _,
            reuse: _,
        } = self;
        Print::of(&(reuse.outline, reuse.round, routines.len(), classes.ancestry()))
    }

    /// What `work` makes of some routines of one unit, and the slots that this changes, if known.
    fn recall<T: Serialize + DeserializeOwned>(
        &self,
        reuse: &Reuse<'_>,
        round: Print,
        ids: &[RoutineId],
        work: impl FnOnce() -> T,
        differences: impl FnOnce(&T, &T) -> Vec<Tag>,
    ) -> (T, Option<Vec<Tag>>) {
        let unit_of = |id: RoutineId| self.linked.routine(id).unit_index;
        let (unit, shelf) = (unit_of(ids[0]), reuse.shelf);
        let key = Print::of(&(round, unit));
        let texts = |others: &[RoutineId]| {
            let body = |&id: &RoutineId| {
                let all = reuse.bodies.get(&self.linked.routine(id).unit.file)?;
                Some(all[id.index() - self.first_routine[unit_of(id)]].print)
            };
            Print::of(&(reuse.texts[unit], others.iter().map(body).collect::<Vec<_>>()))
        };
        let holds = |[grounds, slots, _]: [&[u8]; 3]| {
            let changed = reuse.changed.as_ref()?;
            let slots: Vec<Tag> = if changed.is_empty() { Vec::new() } else { decode(0, slots)? };
            let (others, before): (Vec<RoutineId>, Print) = decode(0, grounds)?;
            let is_changed = slots.iter().any(|tag| changed.binary_search(tag).is_ok());
            (!is_changed && texts(&others) == before).then_some(())
        };
        reuse.keys.apply(|| {
            let blobs = shelf.get(key).and_then(split_blobs);
            let old = match blobs.and_then(|[_, _, result]| decode(0, result)) {
                Some(old) if blobs.and_then(holds).is_some() => {
                    shelf.keep(key);
                    return (old, Some(Vec::new()));
                }
                old => old,
            };
            let (new, trail) = reads::record(work);
            let others = trail.reads.into_iter().filter_map(|read| match read {
                Read::Routine(id) | Read::Callee(id) if unit_of(id) != unit => Some(id),
                _ => None,
            });
            let others: Vec<_> = others.collect();
            let grounds = encode(0, &(&others, texts(&others))).0;
            shelf.put(key, &join_blobs([&grounds, &encode(0, &trail.slots).0, &encode(0, &new).0]));
            let changed = old.map(|old| differences(&old, &new));
            (new, changed)
        })
    }
}

/// A [`Reading`] with the names of models in place of references to them.
#[derive(Serialize, Deserialize)]
struct StoredReading {
    stores: Stores,
    meanings: Vec<(OpId, StoredMeaning)>,
    facts: Facts,
    fates: Vec<Fate>,
}

#[derive(Serialize, Deserialize)]
enum StoredMeaning {
    Call(StoredTarget),
    Getter(Box<Call>, StoredTarget),
    Constant(Constant),
    Global(GlobalId),
}

#[derive(Serialize, Deserialize)]
enum StoredTarget {
    Unknown(Option<Symbol>, bool),
    Routine(RoutineId, bool),
    Construct(RoutineId, bool),
    Model { name: Symbol, model: Symbol, class: Option<Symbol> },
    Member(Box<[Constant]>),
    OneOf(Vec<StoredTarget>),
}

/// A name of each model, by its address.
type ModelNames = FxHashMap<usize, Symbol>;

impl StoredReading {
    fn new(reading: Reading<'_>, body: &Function, names: &ModelNames) -> Self {
        let Reading { stores, meanings, facts, fates: _ } = reading;
        let fates = fates(body, &meanings);
        let target = |target| StoredTarget::new(target, names);
        let meaning = |meaning| match meaning {
            Meaning::Call(it) => StoredMeaning::Call(target(it)),
            Meaning::Getter(call, it) => StoredMeaning::Getter(call, target(it)),
            Meaning::Constant(it) => StoredMeaning::Constant(it),
            Meaning::Global(it) => StoredMeaning::Global(it),
        };
        let meanings = meanings.into_iter().map(|(op, it)| (op, meaning(it))).collect();
        Self { stores, meanings, facts, fates }
    }

    fn restore(self, library: &Library) -> Reading<'_> {
        let meaning = |meaning| match meaning {
            StoredMeaning::Call(it) => Meaning::Call(it.restore(library)),
            StoredMeaning::Getter(call, it) => Meaning::Getter(call, it.restore(library)),
            StoredMeaning::Constant(it) => Meaning::Constant(it),
            StoredMeaning::Global(it) => Meaning::Global(it),
        };
        let meanings = self.meanings.into_iter().map(|(op, it)| (op, meaning(it))).collect();
        Reading { stores: self.stores, meanings, facts: self.facts, fates: self.fates }
    }
}

impl StoredTarget {
    fn new(target: Target<'_>, names: &ModelNames) -> Self {
        match target {
            Target::Unknown { name, reenters } => Self::Unknown(name, reenters),
            Target::Routine { id, bound } => Self::Routine(id, bound),
            Target::Construct { init, bound } => Self::Construct(init, bound),
            Target::Model { name, model, class } => {
                Self::Model { name, model: names[&std::ptr::from_ref(model).addr()], class }
            }
            Target::Member(members) => Self::Member(members),
            Target::OneOf(all) => {
                Self::OneOf(all.into_iter().map(|it| Self::new(it, names)).collect())
            }
        }
    }

    fn restore(self, library: &Library) -> Target<'_> {
        match self {
            Self::Unknown(name, reenters) => Target::Unknown { name, reenters },
            Self::Routine(id, bound) => Target::Routine { id, bound },
            Self::Construct(init, bound) => Target::Construct { init, bound },
            Self::Model { name, model, class } => {
                Target::Model { name, model: &library.functions[&model], class }
            }
            Self::Member(members) => Target::Member(members),
            Self::OneOf(all) => {
                Target::OneOf(all.into_iter().map(|it| it.restore(library)).collect())
            }
        }
    }
}
