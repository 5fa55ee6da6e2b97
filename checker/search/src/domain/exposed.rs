//! The inputs that other code has been given.

use std::ops::Deref;

use super::entry::ValBits;
use super::terms::{Terms, Val};

/// More addresses than this are not listed: they count as a disturbance.
const MOST: usize = 16;
const UNUSED: Val = Val::new(u32::MAX as usize);

/// Anything at or behind these addresses may have changed. Its fixed size lets a test look at
/// all of them at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Exposed {
    /// Sorted.
    addresses: [Val; MOST],
    count: usize,
    bits: ValBits,
}

impl Default for Exposed {
    fn default() -> Self {
        Self { addresses: [UNUSED; MOST], count: 0, bits: ValBits::default() }
    }
}

impl Deref for Exposed {
    type Target = [Val];

    fn deref(&self) -> &[Val] {
        &self.addresses[..self.count]
    }
}

impl Exposed {
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.count == MOST
    }

    #[inline]
    pub(super) fn covers(&self, terms: &Terms, address: Val) -> bool {
        terms.comes_from_any(address, self.bits, |origin| {
            self.addresses.iter().fold(false, |is_listed, it| is_listed | (*it == origin))
        })
    }

    /// Only if it is not full, and does not cover `address`.
    pub(super) fn insert(&mut self, address: Val) {
        let before = self.addresses;
        self.addresses[0] = before[0].min(address);
        for index in 1..MOST {
            self.addresses[index] = before[index].min(before[index - 1].max(address));
        }
        self.count += 1;
        self.bits.add(ValBits::of(address));
    }
}
