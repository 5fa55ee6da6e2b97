//! Runs operations on states, and tells the matcher the labels of each.

mod additions;
pub(crate) mod branches;
mod call_labels;
pub(crate) mod calls;
mod containers;
mod entry;
mod exceptions;
mod exits;
mod facts;
pub(crate) mod havoc;
mod late_tests;
mod models;
pub(crate) mod ops;
pub(crate) mod places;
mod pointers;
pub(crate) mod scope;
mod settle;
mod sides;
mod statuses;
mod unknown;

use everypath_ir::Symbol;

use crate::assumption::Assumption;
use crate::frame::Frame;
use crate::matching::Matcher;
use crate::state::{Departure, State};

pub(crate) struct Executor<'a> {
    pub frame: Frame<'a>,
    pub matcher: Matcher,
    /// The states that have left the block in hand, each with the position that it goes to.
    pub jumps: Vec<(usize, State)>,
    pub departures: Vec<Departure>,
    /// A callee was too costly to follow a match into.
    pub has_skipped_callee: bool,
    /// See [`crate::summary::Summary::ends_every_match`].
    pub has_ended_every_match: bool,
}

impl<'a> Executor<'a> {
    pub fn new(frame: Frame<'a>, matcher: Matcher) -> Self {
        Self {
            frame,
            matcher,
            jumps: Vec::new(),
            departures: Vec::new(),
            has_skipped_callee: false,
            has_ended_every_match: false,
        }
    }

    /// Records that the path of `state` takes something for granted.
    pub fn assume(&mut self, state: &mut State, assumption: Assumption, subject: Option<Symbol>) {
        self.matcher.recorder.assume_in(&self.frame, state, assumption, subject);
    }
}
