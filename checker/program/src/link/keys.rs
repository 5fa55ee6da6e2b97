//! Names for routines, globals, units and models that outlast a run, as their numbers do not.
//!
//! Any naming is correct that gives no two things one key, since all that a search read under a key
//! is read again before its result is used. A naming that edits seldom shift saves more work.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::sync::Arc;

use everypath_ir::Language;
use everypath_ir::stored::{Print, counting_from};
use everypath_queries::models::Model;
use rustc_hash::FxHashMap;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::link::{GlobalId, Linked, RoutineId};

pub struct Keys {
    routines: Numbering,
    globals: Numbering,
    units: Numbering,
    /// By address.
    models: FxHashMap<usize, Print>,
    /// Where each routine starts.
    origins: Vec<u32>,
}

#[derive(Default)]
struct Numbering {
    keys: Vec<Print>,
    numbers: FxHashMap<Print, u32>,
}

thread_local! {
    static KEYS: RefCell<Option<Arc<Keys>>> = const { RefCell::new(None) };
    /// Where the routine starts that was last written or read.
    static NAMED_ORIGIN: Cell<u32> = const { Cell::new(0) };
}

impl Keys {
    pub fn new(linked: &Linked<'_>) -> Arc<Self> {
        let path = |unit: &everypath_ir::Unit| linked.sources[unit.file].path.as_os_str();
        let units = linked.units.iter().map(|it| Print::of_bytes(path(it).as_encoded_bytes()).0);
        let units = Numbering::new(units);
        let routines = linked.routines.iter();
        let routines = routines.map(|it| units.keys[it.unit_index].0 ^ it.head.name.stable_hash());
        let globals = linked.globals.iter().map(|it| {
            it.name.name.stable_hash() ^ it.definition.map_or(0, |(_, unit)| units.keys[unit].0)
        });
        let mut models = FxHashMap::<_, Print>::default();
        for language in [Language::C, Language::Python] {
            for (name, model) in &linked.library(language).functions {
                let key = models.entry(Arc::as_ptr(model).addr()).or_default();
                key.0 = key.0.max(name.stable_hash());
            }
        }
        let (routines, globals) = (Numbering::new(routines), Numbering::new(globals));
        let origins = linked.routines.iter().map(|it| it.head.extent.start).collect();
        Arc::new(Self { routines, globals, units, models, origins })
    }

    /// Lets `work` write and read ids.
    pub fn apply<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        let outer = KEYS.replace(Some(Arc::clone(self)));
        let result = work();
        KEYS.set(outer);
        result
    }

    fn current<T>(read: impl FnOnce(&Self) -> T) -> T {
        KEYS.with_borrow(|keys| read(keys.as_ref().expect("ids are stored inside `Keys::apply`")))
    }
}

impl Numbering {
    /// Things of one name are told apart by their order.
    fn new(names: impl ExactSizeIterator<Item = u64>) -> Self {
        let mut all = Self::default();
        all.numbers.reserve(names.len());
        let mut repeats = FxHashMap::<u64, u64>::default();
        for (number, name) in (0..).zip(names) {
            let mut key = Print(name);
            loop {
                if let Entry::Vacant(free) = all.numbers.entry(key) {
                    free.insert(number);
                    break all.keys.push(key);
                }
                let count = repeats.entry(name).or_default();
                *count += 1;
                key = Print::of(&(name, *count));
            }
        }
        all
    }

    fn read<'de, D: Deserializer<'de>>(&self, deserializer: D) -> Result<usize, D::Error> {
        let number = self.numbers.get(&Print::deserialize(deserializer)?);
        number.map(|&it| it as usize).ok_or_else(|| D::Error::custom("it is gone"))
    }
}

impl Serialize for RoutineId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Keys::current(|keys| {
            NAMED_ORIGIN.set(keys.origins[self.index()]);
            keys.routines.keys[self.index()].serialize(serializer)
        })
    }
}

impl<'de> Deserialize<'de> for RoutineId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Keys::current(|keys| {
            let index = keys.routines.read(deserializer)?;
            NAMED_ORIGIN.set(keys.origins[index]);
            Ok(Self::new(index))
        })
    }
}

impl Serialize for GlobalId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Keys::current(|keys| keys.globals.keys[self.index()].serialize(serializer))
    }
}

impl<'de> Deserialize<'de> for GlobalId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Keys::current(|keys| keys.globals.read(deserializer).map(Self::new))
    }
}

/// For `serde(serialize_with)` on a reference to a model.
pub fn model<S: Serializer>(model: &Model, serializer: S) -> Result<S::Ok, S::Error> {
    let known = Keys::current(|keys| keys.models.get(&std::ptr::from_ref(model).addr()).copied());
    let key = known.or_else(|| super::c::attributes::key_of(model));
    key.expect("a model comes from a library or from attributes").serialize(serializer)
}

/// For `serde(serialize_with)` on the definition of a global, with its unit.
pub fn definition<S: Serializer>(
    definition: &Option<(&everypath_ir::Global, usize)>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let origin = definition.map_or(0, |(global, _)| global.span.start);
    let definition = definition.map(|(global, unit)| (global, UnitIndex(unit)));
    counting_from(origin, || definition.serialize(serializer)).0
}

#[derive(Serialize, Deserialize)]
struct UnitIndex(#[serde(with = "unit")] usize);

/// For `serde(with)` on the index of a unit.
pub mod unit {
    use super::{Deserializer, Keys, Serialize, Serializer};

    pub fn serialize<T: Copy + TryInto<usize>, S: Serializer>(
        unit: &T,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let index = (*unit).try_into().unwrap_or(usize::MAX);
        Keys::current(|keys| keys.units.keys[index].serialize(serializer))
    }

    pub fn deserialize<'de, T: TryFrom<usize>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        let index = Keys::current(|keys| keys.units.read(deserializer))?;
        index.try_into().map_err(|_| serde::de::Error::custom("too many units"))
    }
}

/// For `serde(with)` on the index of a unit and that of a class in it.
pub mod class {
    use super::{Deserialize, Deserializer, Serialize, Serializer, UnitIndex};

    type Class = Option<(usize, usize)>;

    pub fn serialize<S: Serializer>(class: &Class, serializer: S) -> Result<S::Ok, S::Error> {
        class.map(|(unit, index)| (UnitIndex(unit), index)).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Class, D::Error> {
        Ok(Option::deserialize(deserializer)?.map(|(UnitIndex(unit), index)| (unit, index)))
    }
}

/// For `serde(with)` on a field whose spans lie in the routine that the field before it names.
/// Other spans are taken to lie in the routine that was searched.
pub mod in_routine {
    use super::{Deserialize, Deserializer, NAMED_ORIGIN, Serialize, Serializer, counting_from};

    pub fn serialize<S: Serializer>(
        value: &impl Serialize,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        counting_from(NAMED_ORIGIN.get(), || value.serialize(serializer)).0
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        counting_from(NAMED_ORIGIN.get(), || T::deserialize(deserializer)).0
    }
}
