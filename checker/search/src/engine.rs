//! Hands out the summaries of functions, each made once, when it is first asked for.

use std::sync::OnceLock;

use dashmap::DashMap;
use everypath_ir::Language;
use everypath_queries::Rule;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::evidence::Candidate;
use crate::machine::{Heeded, Machines};
use crate::memo::{Job, Memo, Settled};
use crate::summary::{Request, Summary};
use crate::tally::Tally;
use crate::{frame, summarise};
use everypath_program::link::reads::{self, Read, with_trail};
use everypath_program::link::{Linked, RoutineId};
use everypath_semantics::{Dialect, Shape};

/// A summary is a function of this key alone, so it does not matter which thread computes it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub routine: RoutineId,
    /// How many more calls that close a cycle are followed.
    pub unfoldings: u8,
    pub look: Look,
    pub request: Option<Request>,
}

impl Key {
    /// That of a function's own summary.
    pub fn first(routine: RoutineId, unfoldings: u8) -> Self {
        Self { routine, unfoldings, look: Look::First, request: None }
    }
}

/// How closely a function is looked at.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Look {
    /// Only for whether a match can start in it.
    Screen,
    /// With the closest states joined. No path is lost, but one may be made up.
    First,
    /// With states kept apart, here and in callees to a depth of `calls`.
    Second { calls: u8 },
}

/// A shape with what was read to make it. A run with the cache makes few, so they are boxed.
type MadeShape = Box<(Shape, Vec<Read>)>;

pub struct Engine<'a> {
    pub(crate) linked: &'a Linked<'a>,
    c: Machines<'a>,
    python: Machines<'a>,
    pub(crate) memo: Option<&'a Memo<'a>>,
    shapes: Vec<OnceLock<MadeShape>>,
    sizes: Vec<OnceLock<u32>>,
    /// The idle summary and the screen of each function, with all its unfoldings.
    roots: Vec<[OnceLock<Settled<Summary>>; 2]>,
    slots: DashMap<Key, usize, FxBuildHasher>,
    others: boxcar::Vec<OnceLock<Settled<Summary>>>,
    pub tally: Tally,
    pub(crate) notes: crate::why::Notes,
}

impl<'a> Engine<'a> {
    pub fn new(
        linked: &'a Linked<'a>,
        rules: &'a [Rule],
        heeded: Heeded,
        memo: Option<&'a Memo<'a>>,
    ) -> Self {
        Self {
            linked,
            c: Machines::new(rules, Language::C, linked.library(Language::C), heeded),
            python: Machines::new(
                rules,
                Language::Python,
                linked.library(Language::Python),
                heeded,
            ),
            memo,
            sizes: linked.routines.iter().map(|_| OnceLock::new()).collect(),
            shapes: linked.routines.iter().map(|_| OnceLock::new()).collect(),
            roots: linked.routines.iter().map(|_| Default::default()).collect(),
            slots: DashMap::default(),
            others: boxcar::Vec::new(),
            tally: Tally::default(),
            notes: None,
        }
    }

    /// Frees the summaries without making the caller wait, which may be about to exit.
    pub fn finish(self) {
        let Self { shapes, roots, slots, others, .. } = self;
        // Not on the pool, whose only thread may never be idle. Without a thread they go here.
        _ = std::thread::Builder::new().spawn(move || drop((shapes, roots, slots, others)));
    }

    pub fn machines(&self, language: Language) -> &Machines<'a> {
        match language {
            Language::C => &self.c,
            Language::Python => &self.python,
        }
    }

    /// The candidates that start in a function.
    pub fn candidates(&self, id: RoutineId) -> &[Candidate] {
        let routine = self.linked.routine(id);
        let (language, unfoldings) = (routine.unit.language, routine.place.unfoldings);
        // Where every variable has a declaration to follow, the screen would pass nearly all.
        let is_screened = !Dialect::of(language).has_types;
        if self.machines(language).all.is_empty() || (is_screened && !self.has_seed(id, unfoldings))
        {
            return &[];
        }
        let settled = self.settled_summary(Key::first(id, unfoldings));
        if settled.is_notable { &self.value(id, settled).candidates } else { &[] }
    }

    /// Whether a match can start in a function. Most Python functions need no search otherwise.
    pub(crate) fn has_seed(&self, routine: RoutineId, unfoldings: u8) -> bool {
        self.asked(Key { look: Look::Screen, ..Key::first(routine, unfoldings) }).is_notable
    }

    /// Each request leads to a lower rank or fewer unfoldings, so none can wait for itself.
    pub(crate) fn summary(&self, key: Key) -> &Summary {
        self.value(key.routine, self.asked(key))
    }

    pub(crate) fn asked(&self, key: Key) -> &Settled<Summary> {
        let settled = self.settled_summary(key);
        with_trail(|trail| _ = trail.asked.insert((settled.key, settled.print)));
        settled
    }

    pub(crate) fn settled_summary(&self, key: Key) -> &Settled<Summary> {
        let Key { routine, unfoldings, look, ref request } = key;
        let is_root = request.is_none()
            && unfoldings == self.linked.routines[routine.index()].place.unfoldings;
        let slot = match look {
            Look::First if is_root => &self.roots[routine.index()][0],
            Look::Screen if is_root => &self.roots[routine.index()][1],
            _ => {
                let known = self.slots.get(&key).map(|slot| *slot);
                let add = || {
                    *self
                        .slots
                        .entry(key.clone())
                        .or_insert_with(|| self.others.push(OnceLock::new()))
                };
                &self.others[known.unwrap_or_else(add)]
            }
        };
        slot.get_or_init(|| {
            let search = || {
                everypath_ir::inject_fault("search", self.linked.routine(routine).head.name);
                match look {
                    Look::Screen => {
                        let has_seed = frame::screen::has_seed(self, routine, unfoldings);
                        Summary { has_seed, ..Summary::default() }
                    }
                    _ => summarise::summarise(self, &key),
                }
            };
            let (job, search) =
                (|| Job::Summary(key.clone()), || self.tally.guard(routine, search));
            let settle = || self.settle(job, search, |it| it.has_seed || !it.candidates.is_empty());
            stacker::maybe_grow(512 << 10, 16 << 20, settle)
        })
    }

    /// Whether a callee has at most this many sites.
    pub(crate) fn fits(&self, callee: RoutineId, sites: u32) -> bool {
        let _asked = reads::ask(Read::Fits(callee, sites));
        self.size(callee) <= sites
    }

    /// It is stored, so that checking a caller's summary does not take the callee's shape.
    pub(crate) fn size(&self, routine: RoutineId) -> u32 {
        *self.sizes[routine.index()].get_or_init(|| {
            let measure = || self.shape(routine).end_site;
            *self.value(routine, &self.settle(|| Job::Size(routine), measure, |_| false))
        })
    }

    pub(crate) fn shape(&self, routine: RoutineId) -> &Shape {
        let (shape, read) = &**self.shapes[routine.index()].get_or_init(|| {
            let make = || Shape::new(self.linked, self.linked.routine(routine));
            let (shape, trail) = reads::record(make);
            Box::new((shape, Vec::from_iter(trail.reads)))
        });
        with_trail(|trail| trail.reads.extend(read));
        shape
    }
}
