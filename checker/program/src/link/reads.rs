//! Records what a search reads outside its own function, so that a later run can read it again.

use std::cell::{Cell, RefCell};

use everypath_ir::stored::Print;
use everypath_ir::{GlobalName, Symbol};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::link::{GlobalId, Holder, RoutineId};

/// A question about the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Read {
    /// All of a routine.
    Routine(RoutineId),
    /// What [`crate::link::Linked::callee`] promises of one.
    Callee(RoutineId),
    /// Whether it has at most this many sites.
    Fits(RoutineId, u32),
    /// The line that it starts on.
    Line(RoutineId),
    Global(GlobalId),
    CFunction(#[serde(with = "super::keys::unit")] usize, GlobalName),
    CGlobal(#[serde(with = "super::keys::unit")] usize, GlobalName),
    Trait(Symbol, Option<Holder>),
    IsHashed(Symbol),
}

/// All that one piece of work did besides giving its result.
#[derive(Default)]
pub struct Trail {
    pub reads: IndexSet<Read, FxBuildHasher>,
    /// The key and the print of each summary that it asked for, in order.
    pub asked: IndexSet<(Print, Print), FxBuildHasher>,
    /// While Python names are resolved: the tags of the slots that it looked up.
    pub slots: FxHashSet<u16>,
    pub counts: Counts,
    pub has_crashed: bool,
}

/// What it added to the statistics.
#[derive(Default, Serialize, Deserialize)]
pub struct Counts {
    pub searches: usize,
    pub cut: usize,
    pub unknown_functions: Vec<Symbol>,
}

thread_local! {
    static IS_RECORDING: Cell<bool> = const { Cell::new(false) };
    static TRAIL: RefCell<Trail> = RefCell::default();
}

/// Adds to the trail of the work in hand, if one is kept.
#[inline]
pub fn with_trail(add: impl FnOnce(&mut Trail)) {
    if IS_RECORDING.get() {
        TRAIL.with_borrow_mut(add);
    }
}

#[inline]
pub fn note(read: Read) {
    with_trail(|trail| {
        if trail.reads.last() != Some(&read) {
            trail.reads.insert(read);
        }
    });
}

/// Notes `read` in place of all that is read until the result is dropped.
#[inline]
pub fn ask(read: Read) -> Switch {
    note(read);
    Switch::to(false)
}

/// Turns recording on or off until it is dropped.
#[must_use]
pub struct Switch(bool);

impl Switch {
    #[inline]
    pub fn to(is_on: bool) -> Self {
        Self(IS_RECORDING.replace(is_on))
    }
}

impl Drop for Switch {
    #[inline]
    fn drop(&mut self) {
        IS_RECORDING.set(self.0);
    }
}

/// Runs `work` with a trail of its own.
pub fn record<T>(work: impl FnOnce() -> T) -> (T, Trail) {
    struct Outer(Trail);
    impl Drop for Outer {
        fn drop(&mut self) {
            TRAIL.set(std::mem::take(&mut self.0));
        }
    }
    let _restored = (Outer(TRAIL.take()), Switch::to(true));
    (work(), TRAIL.take())
}
