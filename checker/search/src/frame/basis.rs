//! What a condition is about, and whether a caller can speak for it.

use everypath_ir::{BinaryOp, BlockId};
use everypath_program::link::{Meaning, Target};
use everypath_program::sets::label;
use everypath_semantics::{Test, result_of};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::evidence::{Need, Needs, What};
use crate::execute::ops::OPERAND_TAGS;
use crate::frame::Frame;
use crate::state::State;
use crate::tables::Importer;

impl<'a> Frame<'a> {
    pub fn basis(&self, value: Val) -> Basis {
        let terms = &self.domain.terms;
        let (mut stack, mut sources) =
            (SmallVec::<[Val; 8]>::from_elem(value, 1), Sources::default());
        while let Some(value) = stack.pop() {
            match terms.get(value) {
                Term::Initial(address) if self.is_imported(address) => {}
                Term::Initial(_) => sources.stored = true,
                Term::Param(_) => sources.argument = true,
                Term::Atom { birth: Birth::Read | Birth::Replaced, .. }
                    if terms.source(value).is_none_or(|it| self.variable_at(it).is_none()) =>
                {
                    sources.changed = true
                }
                Term::Atom { birth: Birth::Unknown, tag, .. }
                    if self.dialect.has_types
                        && (OPERAND_TAGS..2 * OPERAND_TAGS).contains(&(tag as usize)) =>
                {
                    sources.unseen = true
                }
                Term::Atom { birth: Birth::Joined, .. } => {
                    sources.compares_unknowns |= sources.joined;
                    sources.joined = true
                }
                Term::Atom { .. } | Term::Local(_) => sources.call_result = true,
                term => stack.extend(term.children()),
            }
        }
        match sources {
            Sources { changed: true, .. } => Basis::Hidden,
            Sources { unseen: true, call_result: false, .. } => Basis::Hidden,
            Sources { call_result: true, .. } => Basis::Result,
            Sources { joined: true, .. } if self.dialect.has_types && sources.compares_unknowns => {
                Basis::Hidden
            }
            Sources { stored: false, argument: false, .. } => Basis::Result,
            Sources { joined: true, .. } => Basis::Hidden,
            Sources { stored: true, .. } => Basis::Inputs,
            _ => Basis::Arguments,
        }
    }

    /// Whether a block ends in a test of what a modelled function has just returned.
    pub fn tests_library_result(&self, id: BlockId) -> bool {
        matches!(self.tested_call(id), Some(Target::Model { .. }))
    }

    /// The same for a function of the tree that makes nothing, and so cannot fail to.
    pub fn tests_lookup(&self, id: BlockId) -> bool {
        let callee = self.tested_call(id).and_then(Target::routine);
        callee.is_some_and(|it| {
            !self.engine.linked.callee(it).near_labels[2].contains(label!("failed"))
        })
    }

    fn tested_call(&self, id: BlockId) -> Option<&Target<'a>> {
        let block = self.routine.body().block(id);
        let call = result_of(block, Test::of(self.routine, block)?.left)?;
        match self.routine.meaning((id, call))? {
            Meaning::Call(target) => Some(target),
            _ => None,
        }
    }

    /// Whether a condition is about what a method finds in its own object.
    pub fn is_about_own_state(&self, value: Val) -> bool {
        let terms = &self.domain.terms;
        self.routine.head.class.is_some()
            && terms.find(Term::Param(0)).is_some_and(|own| terms.mentions(value, own))
    }

    /// Python's classes and modules are globals, but a test against one is not about the state.
    pub fn is_imported(&self, address: Val) -> bool {
        let terms = &self.domain.terms;
        self.dialect.has_modules
            && terms.origins(address).any(|it| matches!(terms.get(it), Term::Global(_)))
    }

    /// The callee's needs that this path does not show, in its own terms.
    pub fn import_needs(
        &mut self,
        state: &mut State,
        importer: &mut Importer<'_>,
        needs: &[Need],
    ) -> Needs {
        let mut left = Needs::new();
        for need in needs {
            let mut input = None;
            if let Some((term, range)) = need.input {
                let value = importer.value(self, state, term);
                // That some earlier branch assumed the same of stored state shows nothing.
                // Nor does it that an earlier callee tested the same argument for null.
                let is_argument = importer.is_argument(term);
                let is_of_callee =
                    matches!(need.step.what, What::Assumes(Assumption::CalleeStateHolds, _));
                let known =
                    if is_argument && !is_of_callee { &state.memory } else { &self.domain.nothing };
                match self.basis(value) {
                    _ if self.domain.range(known, value).is_within(range) => continue,
                    Basis::Arguments | Basis::Inputs => input = Some((value, range)),
                    Basis::Result if is_argument && !self.is_joined(value) => continue,
                    Basis::Result | Basis::Hidden => {}
                }
            }
            left.push(Need { input, step: need.step.clone() });
        }
        left
    }

    /// Whether a value stands for several, of which only some go with this path.
    pub fn is_joined(&self, value: Val) -> bool {
        let terms = &self.domain.terms;
        terms.birth(value) == Some(Birth::Joined)
            || terms.get(value).children().any(|it| self.is_joined(it))
    }

    /// Whether the callers of an entry point, which may pass anything, can meet these needs.
    pub fn is_established(&self, needs: &[Need]) -> bool {
        let is_any_callers = |need: &Need| {
            // Callers choose their arguments, but not how an object keeps its sizes.
            let is_of_sizes = matches!(need.step.what, What::Assumes(Assumption::BufferHasRoom, _));
            need.input.is_some_and(|(value, range)| {
                !self.is_misuse(value, range)
                    && (!is_of_sizes || self.basis(value) == Basis::Arguments)
            })
        };
        self.routine.is_entry_point && needs.iter().all(is_any_callers)
    }

    /// Whether a need is that an input is null, which a function may well require it not to be.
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

/// The kinds of value that a term is made of.
#[derive(Default)]
struct Sources {
    argument: bool,
    stored: bool,
    changed: bool,
    joined: bool,
    /// Two joined values, which may have been in step before the join.
    compares_unknowns: bool,
    call_result: bool,
    /// A constant of which nothing is known.
    unseen: bool,
}
