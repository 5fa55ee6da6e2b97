//! Small fixed-size sets.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use everypath_ir::Symbol;
use everypath_ir::labels::{self, LABELS, LabelInfo, Role};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A label of [`LABELS`], or one that a model declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId {
    /// Its position in [`LABELS`], or after those its number among the declared.
    number: u16,
    /// Its bit in a [`LabelSet`].
    bit: u8,
}

/// How many bits of a set are for [`LABELS`]. The declared labels share the others.
const BUILT_IN_BITS: u8 = 72;

impl LabelId {
    /// # Panics
    /// If there is no such label; in a constant, that fails the build.
    pub const fn named(name: &str) -> Self {
        let mut index = 0;
        while !LABELS[index].name.eq_ignore_ascii_case(name) {
            index += 1;
        }
        Self::built_in(index)
    }

    const fn built_in(index: usize) -> Self {
        assert!(index < BUILT_IN_BITS as usize, "a label set has no bit for this label");
        Self { number: index as u16, bit: index as u8 }
    }

    pub fn of(info: &'static LabelInfo) -> Self {
        let offset = std::ptr::from_ref(info).addr().wrapping_sub(LABELS.as_ptr().addr());
        if offset < size_of_val(LABELS) {
            return Self::built_in(offset / size_of::<LabelInfo>());
        }
        let Some((number, _)) = labels::declared().find(|it| std::ptr::eq(it.1, info)) else {
            return Self::named(info.name);
        };
        let hash = Symbol::new(info.name).stable_hash() >> 32;
        let bit = BUILT_IN_BITS + (hash % u64::from(128 - BUILT_IN_BITS)) as u8;
        Self { number: (LABELS.len() + number) as u16, bit }
    }

    pub fn info(self) -> &'static LabelInfo {
        let number = usize::from(self.number);
        let declared = || labels::declared().find(|it| LABELS.len() + it.0 == number);
        LABELS.get(number).or_else(|| Some(declared()?.1)).expect("an id is made from a label")
    }

    /// Whether a model declares it.
    pub fn is_declared(self) -> bool {
        self.bit >= BUILT_IN_BITS
    }

    /// The same in every process.
    fn key(self) -> u64 {
        let signature = |info: &LabelInfo| Symbol::new(&format!("{}{:?}", info.name, info.args));
        if self.is_declared() { signature(self.info()).stable_hash() } else { self.number.into() }
    }
}

impl Serialize for LabelId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LabelId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let key = u64::deserialize(deserializer)?;
        if key < LABELS.len() as u64 {
            return Ok(Self::built_in(key as usize));
        }
        let found = labels::declared().map(|it| Self::of(it.1)).find(|it| it.key() == key);
        found.ok_or_else(|| serde::de::Error::custom("no model declares it"))
    }
}

/// The [`LabelId`] of a name, found at compile time.
#[macro_export]
macro_rules! label {
    ($name:literal) => {
        const { $crate::sets::LabelId::named($name) }
    };
}
pub use label;

/// A set of labels. It may claim declared labels that it was not given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LabelSet(u128);

impl LabelSet {
    pub const ALL: Self = Self(u128::MAX);

    pub fn of(labels: impl IntoIterator<Item = LabelId>) -> Self {
        Self(labels.into_iter().fold(0, |bits, label| bits | 1 << label.bit))
    }

    pub fn with_role(role: Role) -> Self {
        Self::of(LABELS.iter().filter(|it| labels::role(it.name) == role).map(LabelId::of))
    }

    pub fn contains(self, label: LabelId) -> bool {
        self.0 >> label.bit & 1 == 1
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for LabelSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for LabelSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOrAssign for LabelSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// A set of names that may claim more than it was given, and never less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NameSet([u64; 4]);

/// The two bits that stand for a name in a [`NameSet`].
#[derive(Clone, Copy)]
pub struct NameBits([u8; 2]);

impl NameBits {
    pub fn of(name: Symbol) -> Self {
        let hash = name.stable_hash().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self([(hash >> 56) as u8, (hash >> 48) as u8])
    }
}

impl NameSet {
    pub const EMPTY: Self = Self([0; 4]);

    pub fn insert(&mut self, name: NameBits) {
        for bit in name.0 {
            self.0[usize::from(bit / 64)] |= 1 << (bit % 64);
        }
    }

    #[inline]
    pub fn may_contain(&self, name: NameBits) -> bool {
        name.0.iter().all(|bit| self.0[usize::from(bit / 64)] >> (bit % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0 == [0; 4]
    }
}

impl BitOrAssign for NameSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own |= other);
    }
}
