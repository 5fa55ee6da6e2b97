use std::cmp::Ordering;
use std::fmt;
use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// An interned string, alive until the process ends.
///
/// Its number depends on which thread came first, so it orders by text. Never let the iteration
/// order of a hash map keyed by symbols reach the output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(NonZeroU32);

/// By number: each text and its hash.
static TEXTS: boxcar::Vec<(&'static str, u64)> = boxcar::Vec::new();
/// Every symbol, with enough of its hash for a table to grow without looking at the texts.
static SHARDS: [Mutex<HashTable<(u32, Symbol)>>; 64] = [const { Mutex::new(HashTable::new()) }; 64];
/// By hash, the number of the symbol last asked for. Most calls end here, and take no lock.
static RECENT: [AtomicU32; 1 << 14] = [const { AtomicU32::new(0) }; 1 << 14];

impl Symbol {
    /// Interns `text`.
    #[inline]
    pub fn new(text: &str) -> Self {
        let hash = FxBuildHasher.hash_one(text);
        let recent = &RECENT[hash as usize % RECENT.len()];
        if let Some(number) = NonZeroU32::new(recent.load(Acquire))
            && TEXTS[number.get() as usize - 1].1 == hash
            && Self(number).as_str() == text
        {
            return Self(number);
        }
        let symbol = Self::intern(text, hash);
        recent.store(symbol.0.get(), Release);
        symbol
    }

    fn intern(text: &str, hash: u64) -> Self {
        let spread = |tag: u32| u64::from(tag) << 32 | u64::from(tag);
        let (tag, shard) = ((hash >> 32) as u32, &SHARDS[hash as usize % SHARDS.len()]);
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        let is_it = |&(other, symbol): &(u32, Self)| other == tag && symbol.as_str() == text;
        let entry = shard.entry(spread(tag), is_it, |&(tag, _)| spread(tag)).or_insert_with(|| {
            let number = TEXTS.push((Box::leak(text.into()), hash)) + 1;
            let number = u32::try_from(number).ok().and_then(NonZeroU32::new);
            (tag, Self(number.expect("fewer than 2^32 symbols")))
        });
        entry.get().1
    }

    /// The text.
    #[inline]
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
