//! Reuses the results of an earlier run.
//!
//! A result is stored with all that its search read and each summary that it asked for. It still
//! holds if the reads have the same answers and the summaries the same prints. Those are brought up
//! to date first, in the order asked, so a change stops at the first summary that it leaves as it
//! was, and exactly the summaries of a cold run are counted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use everypath_ir::stored::{Print, Shelf, decode, encode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::engine::{Engine, Key};
use everypath_program::link::keys::Keys;
use everypath_program::link::prints::Prints;
use everypath_program::link::reads::{self, Counts, Read, Switch, Trail};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::stored::{Bodies, join_blobs, split_blobs};

pub struct Memo<'a> {
    shelf: &'a dyn Shelf,
    keys: Arc<Keys>,
    prints: Prints<'a>,
}

/// A piece of work whose result is stored.
#[derive(Serialize, Deserialize)]
pub(super) enum Job {
    Summary(Key),
    Size(RoutineId),
}

/// A result that is up to date. One that comes from the cache is decoded only if it is looked at.
pub(super) struct Settled<T> {
    pub key: Print,
    pub print: Print,
    /// It holds something to report, or it is a screen that found a seed.
    pub is_notable: bool,
    value: OnceLock<Box<T>>,
}

/// What a result rests on. Its blob lies between that of the job and that of the result.
#[derive(Serialize, Deserialize)]
struct Grounds {
    reads: Vec<Read>,
    answers: Print,
    asked: Vec<(Print, Print)>,
    counts: Counts,
    is_notable: bool,
}

impl<'a> Memo<'a> {
    pub fn new(linked: &'a Linked<'a>, bodies: &Bodies, shelf: &'a dyn Shelf) -> Self {
        Self { shelf, keys: Keys::new(linked), prints: Prints::new(linked, bodies) }
    }

    fn blobs(&self, key: Print) -> Option<[&[u8]; 3]> {
        split_blobs(self.shelf.get(key)?)
    }
}

impl Job {
    /// The routine that it is about.
    fn subject(&self) -> RoutineId {
        let (Self::Summary(Key { routine, .. }) | Self::Size(routine)) = self;
        *routine
    }
}

impl Engine<'_> {
    /// The result of `work`, which is not run if the cache shows what it would give.
    pub(super) fn settle<T: Serialize>(
        &self,
        job: impl FnOnce() -> Job,
        work: impl FnOnce() -> T,
        is_notable: fn(&T) -> bool,
    ) -> Settled<T> {
        let settled = |key, print, value| Settled {
            key,
            print,
            is_notable: is_notable(&value),
            value: Box::new(value).into(),
        };
        let Some(memo) = self.memo else {
            return settled(Print::default(), Print::default(), work());
        };
        let (_not_the_callers, job) = (Switch::to(false), job());
        memo.keys.apply(|| {
            let (key, subject) = (Print::of(&job), job.subject());
            if let Some(known) = self.recall(memo, key, subject) {
                return known;
            }
            let (value, Trail { mut reads, asked, counts, has_crashed, slots: _ }) =
                reads::record(work);
            let (result, reach) = encode(self.origin(subject), &value);
            let is_movable = reach.is_none_or(|reach| memo.prints.holds(subject, reach));
            debug_assert!(is_movable, "a span of another routine needs `keys::in_routine`");
            if is_movable && !has_crashed {
                reads.insert(Read::Routine(subject));
                let (reads, asked) = (Vec::from_iter(reads), Vec::from_iter(asked));
                let (answers, is_notable) =
                    (self.answers(memo, &reads, subject), is_notable(&value));
                let grounds = encode(0, &Grounds { reads, answers, asked, counts, is_notable }).0;
                memo.shelf.put(key, &join_blobs([&encode(0, &job).0, &grounds, &result]));
            }
            settled(key, Print::of_bytes(&result), value)
        })
    }

    /// The value of a result about `routine`.
    pub(super) fn value<'s, T: DeserializeOwned>(
        &self,
        routine: RoutineId,
        settled: &'s Settled<T>,
    ) -> &'s T {
        settled.value.get_or_init(|| {
            let read = |memo: &Memo<'_>| {
                memo.keys.apply(|| decode(self.origin(routine), memo.blobs(settled.key)?[2]))
            };
            self.memo.and_then(read).expect("a result that still holds names only what exists")
        })
    }

    fn recall<T>(&self, memo: &Memo<'_>, key: Print, subject: RoutineId) -> Option<Settled<T>> {
        let [_, grounds, result] = memo.blobs(key)?;
        let Grounds { reads, answers, asked, counts, is_notable } = decode(0, grounds)?;
        // If an answer panics, so will the search, which reports it.
        let current = catch_unwind(AssertUnwindSafe(|| self.answers(memo, &reads, subject)));
        (current.ok()? == answers).then_some(())?;
        for (key, print) in asked {
            let Job::Summary(asked) = decode(0, memo.blobs(key)?[0])? else { return None };
            (self.settled_summary(asked).print == print).then_some(())?;
        }
        memo.shelf.keep(key);
        self.tally.add(subject, counts);
        Some(Settled { key, print: Print::of_bytes(result), is_notable, value: OnceLock::new() })
    }

    fn answers(&self, memo: &Memo<'_>, reads: &[Read], subject: RoutineId) -> Print {
        let answer = |read: &Read| memo.prints.answer(*read, subject, |id| self.size(id));
        let answers: Vec<_> = reads.iter().map(|read| answer(read).0.to_le_bytes()).collect();
        Print::of_bytes(answers.as_flattened())
    }

    /// Where the spans of a routine count from.
    fn origin(&self, routine: RoutineId) -> u32 {
        self.linked.routines[routine.index()].head.extent.start
    }
}
