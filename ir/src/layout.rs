//! Where the fields of C records lie and how wide integers are, as gcc has them on 64-bit x86.
//!
//! The public types of the IR are exhaustive, so these facts lie in tables beside it.

use serde::{Deserialize, Serialize};

use crate::{Symbol, VarId};

/// Where a [`crate::Field`] lies in the struct or union that owns it.
///
/// A front end lists the fields that each function names in
/// [`crate::provenance::Provenance::fields`], and the linker's `field_layout` answers for a whole
/// tree. A field has no layout if its offset rests on something unseen.
///
/// Two paths name the same bytes if the offsets along them add up alike and they end in the same
/// size. The front end already gives them one path where one expression shows it, as in
/// `((struct base *)derived)->kind`. It cannot once the pointer has been stored or passed:
///
/// - A cast between pointers is a copy. So `(*p).kind`, of `base`, may be `(*p).head.kind` when
///   `head` has offset 0 and [`Self::holds`] a `base`; and `p` may be `&(*outer).head`.
/// - `offsetof` is a constant, so `container_of(p, struct job, link)` is `&(*p)[-N]`, where `N` is
///   the offset of `link`. An index is in elements, which here are bytes.
/// - Every member of a union has offset 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldLayout {
    /// In bytes from the start of its owner. For a bit-field, that of the byte with its first bit.
    pub offset: u64,
    /// In bytes; for a bit-field, of all that it touches. `None` for a flexible array, or a type
    /// that was not seen.
    pub size: Option<u64>,
    /// For a bit-field: its first bit in the byte at `offset`, counted from the lowest, and its
    /// width. It shares its bytes with its neighbours.
    pub bits: Option<(u8, u8)>,
    /// For an array, the size of one element.
    pub element_size: Option<u64>,
    /// For a struct or union, or an array of them: the [`crate::Field::owner`] of their fields.
    pub holds: Option<Symbol>,
    /// The size of its owner.
    pub owner_size: Option<u64>,
}

impl FieldLayout {
    /// A field of which only the offset is known.
    pub fn at(offset: u64) -> Self {
        Self { offset, size: None, bits: None, element_size: None, holds: None, owner_size: None }
    }
}

/// What a variable points to, or an element of it: a [`crate::Place`] whose path has only indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Element {
    pub var: VarId,
    pub deref: bool,
    /// How many indices come before the last. `*p` is the same element as `p[i]`.
    pub depth: u8,
}

/// An integer type of fewer than 64 bits, which a value is converted to.
///
/// Operations compute on whole numbers. Where the type of the result may not hold that number,
/// [`crate::provenance::Provenance::wraps_at`] gives the type: at a narrowing or a change of sign,
/// a store to a bit-field, unsigned arithmetic, and a load of part of a wider value. A value within
/// [`Self::bounds`] is unchanged by it, so the operation is still the plain copy or sum. Constants
/// are converted already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Width {
    pub bits: u8,
    pub is_signed: bool,
}

impl Width {
    /// `None` unless there are 1 to 63 bits.
    pub fn new(bits: u8, is_signed: bool) -> Option<Self> {
        (1..64).contains(&bits).then_some(Self { bits, is_signed })
    }

    /// Its least and greatest value.
    pub fn bounds(self) -> (i64, i64) {
        let greatest = i64::MAX >> (63 - self.bits + u8::from(self.is_signed));
        (if self.is_signed { !greatest } else { 0 }, greatest)
    }

    /// `value` converted to it.
    pub fn wrap(self, value: i64) -> i64 {
        let spare = 64 - self.bits;
        let high = value << spare;
        if self.is_signed { high >> spare } else { (high as u64 >> spare) as i64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_width_keeps_what_fits_and_wraps_at_its_bounds() {
        assert_eq!(Width::new(8, true).unwrap().bounds(), (-128, 127));
        assert_eq!(Width::new(1, false).unwrap().bounds(), (0, 1));
        for width in (1..63).flat_map(|bits| [true, false].map(|it| Width::new(bits, it).unwrap()))
        {
            let (low, high) = width.bounds();
            let wrapped = [low - 1, low, high, high + 1].map(|value| width.wrap(value));
            assert_eq!(wrapped, [high, low, high, low], "{width:?}");
        }
    }
}
