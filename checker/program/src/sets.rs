//! Small fixed-size sets.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use everypath_ir::Symbol;
use everypath_ir::labels::{self, LABELS, LabelInfo, Role};
use serde::{Deserialize, Serialize};

/// A label of [`LABELS`], by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LabelId(u8);

impl LabelId {
    /// # Panics
    /// If there is no such label; in a constant, that fails the build.
    pub const fn named(name: &str) -> Self {
        let mut index = 0;
        while !LABELS[index].name.eq_ignore_ascii_case(name) {
            index += 1;
        }
        assert!(index < 64, "a label set has 64 bits");
        Self(index as u8)
    }

    pub fn of(info: &'static LabelInfo) -> Self {
        let position = LABELS.iter().position(|each| std::ptr::eq(each, info));
        position.map_or_else(|| Self::named(info.name), |index| Self(index as u8))
    }

    pub fn info(self) -> &'static LabelInfo {
        &LABELS[self.0 as usize]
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

/// A set of labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LabelSet(u64);

impl LabelSet {
    pub const ALL: Self = Self(u64::MAX);

    pub fn of(labels: impl IntoIterator<Item = LabelId>) -> Self {
        Self(labels.into_iter().fold(0, |bits, label| bits | 1 << label.0))
    }

    pub fn with_role(role: Role) -> Self {
        Self::of(LABELS.iter().filter(|it| labels::role(it.name) == role).map(LabelId::of))
    }

    pub fn contains(self, label: LabelId) -> bool {
        self.0 >> label.0 & 1 == 1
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
