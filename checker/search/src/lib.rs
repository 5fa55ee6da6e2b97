//! Runs rule automata along the paths that a program can really take.
//!
//! A search walks one function with a memory of symbolic values. Most of its states are *idle*:
//! they learn what the function returns and changes. Where an edge can start a match, a copy of
//! the state goes on with a *thread*: an automaton state and the values bound to the rule's
//! variables. At a call, an idle state uses the callee's summary, and a thread asks for a summary
//! of what the callee does to that thread. Summaries are computed once, on demand.

mod domain;
pub mod machine;
mod memo;
mod search;
pub mod summary;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use dashmap::DashMap;
use everypath_ir::{Language, Symbol};
use everypath_queries::Rule;
use rustc_hash::FxBuildHasher;
use serde::Serialize;
use serde::de::DeserializeOwned;

use everypath_program::link::reads::{self, Counts, Read, with_trail};
use everypath_program::link::{Linked, RoutineId};
use everypath_semantics::Shape;
use machine::Machines;
pub use memo::Memo;
use memo::{Job, Settled};
use summary::{Query, Summary};

/// A summary is a function of this key alone, so it does not matter which thread computes it.
type Key = (RoutineId, u8, Option<Query>);

/// Set in the unfoldings of a key for the summary that only tells whether there is a seed.
const SCREEN: u8 = 1 << 7;

/// A shape with what was read to make it. A run with the cache makes few, so they are boxed.
type MadeShape = Box<(Shape, Vec<Read>)>;

pub struct Engine<'a> {
    linked: &'a Linked<'a>,
    c: Machines<'a>,
    python: Machines<'a>,
    memo: Option<&'a Memo<'a>>,
    shapes: Vec<OnceLock<MadeShape>>,
    sizes: Vec<OnceLock<u32>>,
    /// The idle summary and the screen of each function, with all its unfoldings.
    roots: Vec<[OnceLock<Settled<Summary>>; 2]>,
    slots: DashMap<Key, usize, FxBuildHasher>,
    others: boxcar::Vec<OnceLock<Settled<Summary>>>,
    pub tally: Tally,
}

/// What the searches could not do. They add to it only through its methods, which tell the cache.
#[derive(Default)]
pub struct Tally {
    pub searches: AtomicUsize,
    pub cut: AtomicUsize,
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

    pub fn count(&self, is_cut: bool) {
        self.searches.fetch_add(1, Ordering::Relaxed);
        self.cut.fetch_add(is_cut.into(), Ordering::Relaxed);
        with_trail(|trail| {
            trail.counts.searches += 1;
            trail.counts.cut += usize::from(is_cut);
        });
    }

    /// Counts work of an earlier run as if it were done again.
    fn add(&self, Counts { searches, cut, unknown_functions }: Counts) {
        self.searches.fetch_add(searches, Ordering::Relaxed);
        self.cut.fetch_add(cut, Ordering::Relaxed);
        unknown_functions.into_iter().for_each(|name| self.count_unknown(name));
    }
}

impl<'a> Engine<'a> {
    pub fn new(linked: &'a Linked<'a>, rules: &'a [Rule], memo: Option<&'a Memo<'a>>) -> Self {
        Self {
            linked,
            c: Machines::new(rules, Language::C),
            python: Machines::new(rules, Language::Python),
            memo,
            sizes: linked.routines.iter().map(|_| OnceLock::new()).collect(),
            shapes: linked.routines.iter().map(|_| OnceLock::new()).collect(),
            roots: linked.routines.iter().map(|_| Default::default()).collect(),
            slots: DashMap::default(),
            others: boxcar::Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Frees the summaries without making the caller wait, which may be about to exit.
    pub fn finish(self) {
        let Self { shapes, roots, slots, others, .. } = self;
        rayon::spawn(move || drop((shapes, roots, slots, others)));
    }

    pub fn machines(&self, language: Language) -> &Machines<'a> {
        match language {
            Language::C => &self.c,
            Language::Python => &self.python,
        }
    }

    /// The matches that start in a function.
    pub fn matches(&self, routine: RoutineId) -> &[summary::Match] {
        if self.machines(self.linked.routine(routine).unit.language).all.is_empty() {
            return &[];
        }
        let unfoldings = self.linked.routine(routine).place.unfoldings;
        if self.linked.routine(routine).unit.language == Language::Python
            && !self.has_seed(routine, unfoldings)
        {
            return &[];
        }
        let settled = self.settled_summary((routine, unfoldings, None));
        if settled.is_notable { &self.value(routine, settled).matches } else { &[] }
    }

    /// The matches that start in a function, on conditions that nothing shows can hold.
    pub fn waiting(&self, routine: RoutineId) -> &[summary::Match] {
        let unfoldings = self.linked.routine(routine).place.unfoldings;
        if self.has_seed(routine, unfoldings) {
            &self.summary((routine, unfoldings, None)).waiting
        } else {
            &[]
        }
    }

    /// The answers of the exact rules in a function, as `solve` gives them.
    pub fn exact<T: Serialize + DeserializeOwned + Clone>(
        &self,
        routine: RoutineId,
        solve: impl FnOnce() -> Vec<T>,
    ) -> Vec<T> {
        let solve = || self.tally.guard(routine, solve);
        self.value(routine, &self.settle(|| Job::Exact(routine), solve, |_| true)).clone()
    }

    /// Whether a match can start in a function. Most Python functions need no search otherwise.
    fn has_seed(&self, routine: RoutineId, unfoldings: u8) -> bool {
        self.asked((routine, SCREEN | unfoldings, None)).is_notable
    }

    /// Each request leads to a lower rank or fewer unfoldings, so none can wait for itself.
    fn summary(&self, key: Key) -> &Summary {
        self.value(key.0, self.asked(key))
    }

    fn asked(&self, key: Key) -> &Settled<Summary> {
        let settled = self.settled_summary(key);
        with_trail(|trail| _ = trail.asked.insert((settled.key, settled.print)));
        settled
    }

    fn settled_summary(&self, key: Key) -> &Settled<Summary> {
        let (routine, unfoldings, query) = &key;
        let slot = if query.is_none()
            && unfoldings & !SCREEN == self.linked.routines[routine.index()].place.unfoldings
        {
            &self.roots[routine.index()][usize::from(unfoldings & SCREEN != 0)]
        } else {
            let known = self.slots.get(&key).map(|slot| *slot);
            let add = || {
                *self.slots.entry(key.clone()).or_insert_with(|| self.others.push(OnceLock::new()))
            };
            &self.others[known.unwrap_or_else(add)]
        };
        slot.get_or_init(|| {
            let search = || {
                everypath_ir::inject_fault("search", self.linked.routine(*routine).head.name);
                search::summarise(self, *routine, *unfoldings, query.as_ref())
            };
            let (job, search) =
                (|| Job::Summary(key.clone()), || self.tally.guard(*routine, search));
            let settle = || self.settle(job, search, |it| it.has_seed || !it.matches.is_empty());
            stacker::maybe_grow(512 << 10, 16 << 20, settle)
        })
    }

    /// Whether a callee has at most this many sites.
    fn fits(&self, callee: RoutineId, sites: u32) -> bool {
        let _asked = reads::ask(Read::Fits(callee, sites));
        self.size(callee) <= sites
    }

    /// It is stored, so that checking a caller's summary does not take the callee's shape.
    fn size(&self, routine: RoutineId) -> u32 {
        *self.sizes[routine.index()].get_or_init(|| {
            let measure = || self.shape(routine).end_site;
            *self.value(routine, &self.settle(|| Job::Size(routine), measure, |_| false))
        })
    }

    fn shape(&self, routine: RoutineId) -> &Shape {
        let (shape, read) = &**self.shapes[routine.index()].get_or_init(|| {
            let make = || Shape::new(self.linked, self.linked.routine(routine));
            let (shape, trail) = reads::record(make);
            Box::new((shape, Vec::from_iter(trail.reads)))
        });
        with_trail(|trail| trail.reads.extend(read));
        shape
    }
}
