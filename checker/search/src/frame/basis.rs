//! What a condition is about, and whether a caller can speak for it.

use everypath_ir::BinaryOp;
use smallvec::SmallVec;

use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::frame::Frame;
use crate::state::State;
use crate::summary::{Guess, Guesses};
use crate::tables::Importer;

impl<'a> Frame<'a> {
    pub fn basis(&self, value: Val) -> Basis {
        let terms = &self.domain.terms;
        let (mut stack, mut seen) = (SmallVec::<[Val; 8]>::from_elem(value, 1), [false; 5]);
        let [is_stored, is_given, is_hidden, is_joined, is_result] = &mut seen;
        while let Some(value) = stack.pop() {
            match terms.get(value) {
                Term::Initial(address) if self.is_imported(address) => {}
                Term::Initial(_) => *is_stored = true,
                Term::Param(_) => *is_given = true,
                Term::Atom { birth: Birth::Read | Birth::Replaced, .. }
                    if terms.source(value).is_none_or(|it| self.variable_at(it).is_none()) =>
                {
                    *is_hidden = true
                }
                Term::Atom { birth: Birth::Joined, .. } => *is_joined = true,
                Term::Atom { .. } | Term::Local(_) => *is_result = true,
                term => stack.extend(term.children()),
            }
        }
        match seen {
            [_, _, true, ..] => Basis::Hidden,
            [.., true] | [false, false, ..] => Basis::Result,
            [.., true, _] => Basis::Hidden,
            [true, ..] => Basis::Inputs,
            _ => Basis::Arguments,
        }
    }

    /// Python's classes and modules are globals, but a test against one is not about the state.
    pub fn is_imported(&self, address: Val) -> bool {
        let terms = &self.domain.terms;
        self.dialect.has_modules
            && terms.origins(address).any(|it| matches!(terms.get(it), Term::Global(_)))
    }

    /// The callee's guesses that this path does not establish, in its own terms; `None` if one
    /// is about something that no caller can speak for.
    pub fn import_guesses(
        &mut self,
        state: &mut State,
        importer: &mut Importer<'_>,
        guesses: &[Guess],
    ) -> Option<Guesses> {
        let mut left = Guesses::new();
        for guess in guesses {
            let Guess::Input(term, range) = guess else { return None };
            let value = importer.value(self, state, *term);
            // That some earlier branch assumed the same of stored state shows nothing.
            let known =
                if importer.is_argument(*term) { &state.memory } else { &self.domain.nothing };
            if self.domain.range(known, value).is_within(*range) {
                continue;
            }
            match self.basis(value) {
                Basis::Arguments | Basis::Inputs => left.push(Guess::Input(value, *range)),
                Basis::Result if importer.is_argument(*term) && !self.is_joined(value) => {}
                Basis::Result | Basis::Hidden => return None,
            }
        }
        Some(left)
    }

    /// Whether a value stands for several, of which only some go with this path.
    pub fn is_joined(&self, value: Val) -> bool {
        let terms = &self.domain.terms;
        terms.birth(value) == Some(Birth::Joined)
            || terms.get(value).children().any(|it| self.is_joined(it))
    }

    /// Whether a match with these guesses left is a finding of this function.
    pub fn is_established(&self, guesses: &[Guess]) -> bool {
        let is_any_callers = |guess: &Guess| matches!(guess, Guess::Input(value, range) if !self.is_misuse(*value, *range));
        guesses.is_empty() || (self.routine.is_entry_point && guesses.iter().all(is_any_callers))
    }

    /// Whether a guess is that an input is null, which a function may well require it not to be.
    pub fn is_misuse(&self, value: Val, range: Range) -> bool {
        let is_null = |it: Val| self.domain.as_int(it) == Some(self.domain.null());
        let is_false = range.is_within(self.domain.false_values());
        if self.dialect.has_objects {
            return range.constant() == Some(self.domain.null());
        }
        self.basis(value) == Basis::Inputs
            && match self.domain.terms.get(value) {
                Term::Binary(BinaryOp::Eq, _, other) => is_null(other) && !is_false,
                Term::Binary(BinaryOp::Ne, _, other) => is_null(other) && is_false,
                _ => is_false,
            }
    }
}

/// What a condition is about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// What a call returned, which may well be anything that the code tests for.
    Result,
    Arguments,
    /// Memory as it was on entry, and maybe arguments.
    Inputs,
    /// Memory that has changed since, so that no caller can speak for it.
    Hidden,
}
