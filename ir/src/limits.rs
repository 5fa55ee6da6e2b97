//! The limits that a user can raise. `docs/limits.md` says what each one bounds.
//!
//! They hold for the whole process, as a resource limit does, so set them before any work starts.

use std::fmt;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// A bound on something that input can make grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    Nesting,
    IncludeDepth,
    MacroTokens,
    ParserSteps,
    Configurations,
    AutomatonSize,
    SearchSteps,
    PathStates,
    Answers,
}

/// Each limit in order, with its name, its default and its greatest value.
const TABLE: [(Limit, &str, usize, usize); 9] = [
    (Limit::Nesting, "nesting", 1_000, 200_000),
    (Limit::IncludeDepth, "include-depth", 200, 20_000),
    (Limit::MacroTokens, "macro-tokens", 2_000_000, 200_000_000),
    (Limit::ParserSteps, "parser-steps", 4_000_000, 400_000_000),
    (Limit::Configurations, "configurations", 8, 800),
    (Limit::AutomatonSize, "automaton-size", 10_000, 200_000),
    (Limit::SearchSteps, "search-steps", 20_000, 200_000_000),
    (Limit::PathStates, "path-states", 4, 400),
    (Limit::Answers, "answers", 20_000_000, 4_000_000_000),
];

/// Zero stands for the default.
static VALUES: [AtomicUsize; TABLE.len()] = [const { AtomicUsize::new(0) }; TABLE.len()];

impl Limit {
    /// Every limit, in a fixed order.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The value in force of each of [`Self::all`], for the key of a cache.
    pub fn values() -> Vec<usize> {
        Self::all().map(Self::get).collect()
    }

    /// The name that users write.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// The greatest value that it takes.
    pub fn most(self) -> usize {
        TABLE[self as usize].3
    }

    /// The least value that it takes. The bundled rules need their automata.
    pub fn least(self) -> usize {
        if self == Self::AutomatonSize { TABLE[self as usize].2 } else { 1 }
    }

    /// The value in force.
    #[inline]
    pub fn get(self) -> usize {
        match VALUES[self as usize].load(Relaxed) {
            0 => TABLE[self as usize].2,
            value => value,
        }
    }

    /// Sets the value, which is kept between the least and the greatest. `None` is the default.
    pub fn set(self, value: Option<usize>) {
        let value = value.map_or(0, |value| value.clamp(self.least(), self.most()));
        VALUES[self as usize].store(value, Relaxed);
    }

    /// A related bound, which is `default` until it moves in proportion to this limit.
    pub const fn scaling(self, default: usize) -> Bound {
        Bound { limit: self, default }
    }

    /// What to tell a user who has met this limit.
    pub fn advice(self) -> String {
        let (name, value) = (self.name(), self.get());
        match value < self.most() {
            true => format!("raise the limit `{name}` from {value}"),
            false => format!("the limit `{name}` is at its greatest"),
        }
    }
}

/// A number that follows a [`Limit`]. It displays as its value.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    limit: Limit,
    default: usize,
}

impl Bound {
    /// The value in force.
    #[inline]
    pub fn get(self) -> usize {
        match VALUES[self.limit as usize].load(Relaxed) as u64 {
            0 => self.default,
            value => {
                let scaled =
                    (self.default as u64 * value).div_ceil(TABLE[self.limit as usize].2 as u64);
                usize::try_from(scaled).unwrap_or(usize::MAX)
            }
        }
    }

    /// The reason for a refusal, followed by how to lift it.
    pub fn refusal(self, reason: impl fmt::Display) -> String {
        format!("{reason}; {}", self.limit.advice())
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::Limit;

    #[test]
    fn the_table_is_in_the_order_of_the_variants() {
        assert!(Limit::all().enumerate().all(|(index, limit)| limit as usize == index));
    }
}
