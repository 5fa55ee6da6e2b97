//! Counts the searches, and what they could not do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use dashmap::DashMap;
use everypath_ir::Symbol;
use everypath_program::link::RoutineId;
use everypath_program::link::reads::{Counts, with_trail};
use rustc_hash::FxBuildHasher;

/// What the searches could not do. They add to it only through its methods, which tell the cache.
#[derive(Default)]
pub struct Tally {
    pub searches: AtomicUsize,
    pub cut: AtomicUsize,
    /// The functions in which a search was cut.
    pub cut_in: Mutex<Vec<RoutineId>>,
    pub unknown_functions: DashMap<Symbol, usize, FxBuildHasher>,
    pub crashes: Mutex<Vec<(RoutineId, String)>>,
}

impl Tally {
    /// Runs `work` on a function, and records a panic instead of passing it on.
    pub fn guard<T: Default>(&self, routine: RoutineId, work: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<&str>().map(ToString::to_string);
            let text = text.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap_or_default();
            self.crashes.lock().unwrap_or_else(PoisonError::into_inner).push((routine, text));
            with_trail(|trail| trail.has_crashed = true);
            T::default()
        })
    }

    /// Notes that a function with no source and no model ended a match.
    pub fn count_unknown(&self, name: Symbol) {
        *self.unknown_functions.entry(name).or_default() += 1;
        with_trail(|trail| trail.counts.unknown_functions.push(name));
    }

    pub fn count(&self, routine: RoutineId, is_cut: bool) {
        self.searches.fetch_add(1, Ordering::Relaxed);
        self.add_cuts(routine, is_cut.into());
        with_trail(|trail| {
            trail.counts.searches += 1;
            trail.counts.cut += usize::from(is_cut);
        });
    }

    fn add_cuts(&self, routine: RoutineId, count: usize) {
        if count > 0 {
            self.cut.fetch_add(count, Ordering::Relaxed);
            self.cut_in.lock().unwrap_or_else(PoisonError::into_inner).push(routine);
        }
    }

    /// Counts work of an earlier run as if it were done again.
    pub(crate) fn add(
        &self,
        routine: RoutineId,
        Counts { searches, cut, unknown_functions }: Counts,
    ) {
        self.searches.fetch_add(searches, Ordering::Relaxed);
        self.add_cuts(routine, cut);
        unknown_functions.into_iter().for_each(|name| self.count_unknown(name));
    }
}
