use std::cmp::Ordering;
use std::fmt;
use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::sync::LazyLock;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// An interned string, alive until the process ends.
///
/// Its number depends on which thread came first, so it orders by text. Never let the iteration
/// order of a hash map keyed by symbols reach the output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(NonZeroU32);

static BY_TEXT: LazyLock<DashMap<&'static str, Symbol, FxBuildHasher>> =
    LazyLock::new(DashMap::default);
static TEXTS: boxcar::Vec<(&'static str, u64)> = boxcar::Vec::new();

impl Symbol {
    /// Interns `text`.
    pub fn new(text: &str) -> Self {
        if let Some(known) = BY_TEXT.get(text) {
            return *known;
        }
        let text: &'static str = Box::leak(text.into());
        *BY_TEXT.entry(text).or_insert_with(|| {
            let number = TEXTS.push((text, FxBuildHasher.hash_one(text))) + 1;
            let number = u32::try_from(number).ok().and_then(NonZeroU32::new);
            Self(number.expect("fewer than 2^32 symbols"))
        })
    }

    /// The text.
    pub fn as_str(self) -> &'static str {
        TEXTS[self.0.get() as usize - 1].0
    }

    /// A hash of the text: the same in every run, unlike [`Hash`].
    pub fn stable_hash(self) -> u64 {
        TEXTS[self.0.get() as usize - 1].1
    }
}

/// The [`Symbol`] of a string literal, interned on first use only.
#[macro_export]
macro_rules! sym {
    ($text:literal) => {{
        static SYMBOL: std::sync::LazyLock<$crate::Symbol> =
            std::sync::LazyLock::new(|| $crate::Symbol::new($text));
        *SYMBOL
    }};
}

impl From<&str> for Symbol {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
