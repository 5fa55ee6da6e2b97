//! Runs operations on states, and tells the matcher the labels of each.

mod branches;
pub(crate) mod calls;
mod containers;
mod entry;
mod exceptions;
mod exits;
pub(crate) mod havoc;
mod models;
pub(crate) mod ops;
pub(crate) mod places;
mod settle;

use everypath_ir::Span;

use crate::frame::Frame;
use crate::matching::Matcher;
use crate::state::State;

pub(crate) struct Executor<'a> {
    pub frame: Frame<'a>,
    pub matcher: Matcher,
    /// The states that have left the block in hand, each with the position that it goes to.
    pub jumps: Vec<(usize, State)>,
    /// The states that leave the function, each with its position and source.
    pub leaving: Vec<(State, usize, Span)>,
}

impl<'a> Executor<'a> {
    pub fn new(frame: Frame<'a>) -> Self {
        Self { frame, matcher: Matcher::default(), jumps: Vec::new(), leaving: Vec::new() }
    }
}
