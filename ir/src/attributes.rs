//! What the declarations of a C function say of it.

use serde::{Deserialize, Serialize};

use crate::Symbol;

/// The attributes of a function. Arguments are counted from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FunctionAttributes {
    /// The arguments that must not be null.
    pub nonnull: Vec<u8>,
    pub returns_nonnull: bool,
    /// The functions that release its result, each with the argument that takes it.
    pub deallocators: Vec<(Symbol, u8)>,
    /// The argument that it releases, as another function's deallocator.
    pub releases: Option<u8>,
    /// `pure` or `const`: it changes nothing.
    pub is_pure: bool,
    /// `warn_unused_result` or `nodiscard`.
    pub must_be_used: bool,
    pub accesses: Vec<Access>,
}

/// What a function does with the memory that an argument points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Access {
    pub pointer: u8,
    /// The argument that gives the number of elements.
    pub length: Option<u8>,
    pub reads: bool,
    pub writes: bool,
}

impl Access {
    /// `None` unless `mode` is `read_only`, `write_only` or `read_write`.
    pub fn new(mode: &str, pointer: u8, length: Option<u8>) -> Option<Self> {
        let (reads, writes) = match mode {
            "read_only" => (true, false),
            "write_only" => (false, true),
            "read_write" => (true, true),
            _ => return None,
        };
        Some(Self { pointer, length, reads, writes })
    }
}

impl FunctionAttributes {
    /// Adds what another declaration says.
    pub fn absorb(&mut self, other: &Self) {
        fn add<T: Copy + PartialEq>(own: &mut Vec<T>, other: &[T]) {
            for item in other {
                if !own.contains(item) {
                    own.push(*item);
                }
            }
        }
        add(&mut self.nonnull, &other.nonnull);
        add(&mut self.deallocators, &other.deallocators);
        add(&mut self.accesses, &other.accesses);
        self.releases = self.releases.or(other.releases);
        self.returns_nonnull |= other.returns_nonnull;
        self.is_pure |= other.is_pure;
        self.must_be_used |= other.must_be_used;
    }
}
