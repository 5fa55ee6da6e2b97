//! What became of each match, for a user who asks why a rule finds nothing.

use std::sync::{Mutex, PoisonError};

use everypath_ir::Span;
use everypath_program::link::RoutineId;
use everypath_program::sets::LabelSet;

use crate::Engine;
use crate::frame::Frame;
use crate::state::PartialMatch;
use crate::summary::Phase;

/// Something that happened to a match, on some path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Note {
    pub rule: usize,
    pub start: (RoutineId, Span),
    pub at: (RoutineId, Span),
    pub happening: Happening,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Happening {
    Starts,
    /// It takes an edge that leads on in the pattern.
    Moves,
    /// The pattern allows no edge with these labels.
    Ends(LabelSet),
    EndsInCallee(RoutineId),
    /// Nothing holds its value any more.
    LosesValue,
    /// Its function returns; with the flag, its callers go on with it.
    Returns(bool),
    /// Its value goes to a call of which no model says that the result is derived from it.
    IsNotPassedOn,
}

/// The notes of all searches, if they are asked for.
pub(crate) type Notes = Option<Mutex<rustc_hash::FxHashSet<Note>>>;

impl Engine<'_> {
    /// Has the searches note what becomes of their matches.
    pub fn explaining(mut self) -> Self {
        self.notes = Some(Mutex::default());
        self
    }

    #[inline]
    pub(crate) fn is_explaining(&self) -> bool {
        self.notes.is_some()
    }

    pub(crate) fn explain(&self, note: Note) {
        self.notes.iter().for_each(|notes| {
            _ = notes.lock().unwrap_or_else(PoisonError::into_inner).insert(note)
        });
    }

    /// In no fixed order.
    pub fn notes(&self) -> Vec<Note> {
        self.notes
            .iter()
            .flat_map(|notes| notes.lock().unwrap_or_else(PoisonError::into_inner).clone())
            .collect()
    }
}

impl Frame<'_> {
    /// Notes what happens, at the place in hand, to a match of the function's own.
    #[inline]
    pub(crate) fn explain(&self, partial: &PartialMatch, happening: Happening) {
        if self.engine.is_explaining()
            && self.request.is_none()
            && self.is_first_look()
            && partial.phase == Phase::Running
        {
            let rule = self.machine(partial).rule;
            self.engine.explain(Note {
                rule,
                start: (self.id, partial.seed),
                at: (self.id, self.span),
                happening,
            });
        }
    }
}
