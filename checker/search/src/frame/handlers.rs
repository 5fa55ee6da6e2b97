//! Which handler takes an exception.

use everypath_ir::{Callee, DottedName, Op, OpKind, Symbol, Terminator, sym};
use everypath_program::link::{Meaning, Target};

use crate::frame::Frame;
use crate::state::{Cause, Raising};

impl<'a> Frame<'a> {
    /// Whether the handler can be taken to be there for the operation in hand: it names its
    /// exception, or no call comes after it, or it is a library call that makes a handle.
    pub fn is_why_handled(&self, class: Option<Symbol>) -> bool {
        let (body, here) = (self.routine.body(), &self.shape.order[self.position]);
        let is_call = |op: &Op| matches!(op.kind, OpKind::Call(_));
        let done = (self.domain.site - here.site) as usize;
        let makes_handle = || {
            let meaning = self.routine.meaning((here.block, done.saturating_sub(1) as u32));
            matches!(meaning, Some(Meaning::Call(Target::Model { model, .. })) if model.outcomes.iter().any(|it| !it.labels.is_empty()))
        };
        let later = self.shape.order[self.position + 1..]
            .iter()
            .take(LONGEST_TRY)
            .map(|it| body.block(it.block));
        let later = later.filter(|it| it.on_raise == self.block().on_raise).flat_map(|it| &it.ops);
        !self.dialect.has_exceptions
            || class.is_some_and(|it| self.is_expected(it))
            || makes_handle()
            || !self.block().ops.iter().skip(done).chain(later).any(is_call)
    }

    pub fn is_a(&self, class: Symbol, ancestor: Symbol) -> bool {
        self.domain.library.lineage(class).any(|it| it == ancestor)
    }

    /// Whether a clause takes the exception, where that is settled.
    pub fn catches(&self, classes: &[Option<DottedName>], raising: Raising) -> Option<bool> {
        let named = || classes.iter().flatten().copied();
        if classes.is_empty() || named().any(|it| self.is_a(sym!("builtins.Exception"), it)) {
            return Some(true);
        }
        let raised = raising.class?;
        if named().any(|class| self.is_a(raised, class)) {
            return Some(true);
        }
        if raising.cause == Cause::Possible {
            return (!named().any(|class| self.is_a(class, raised))).then_some(false);
        }
        // Of classes that we do not know, one may well derive from the other.
        let is_known = self.domain.library.parents.contains_key(&raised);
        Some(!is_known || classes.contains(&None))
    }

    /// Whether the nearest handler is an `except` or a `with`, rather than a `finally`.
    pub fn is_handled(&self) -> bool {
        let exits = |op: &Op| match &op.kind {
            OpKind::Call(call) => {
                matches!(call.callee, Callee::Method { name, .. } if self.dialect.is_special_method(name))
            }
            _ => false,
        };
        self.block().on_raise.map(|it| self.routine.body().block(it)).is_some_and(|handler| {
            matches!(handler.end, Terminator::Catch { .. }) || handler.ops.iter().any(exits)
        })
    }

    /// Whether a handler names what a use of null raises.
    pub fn catches_null_errors(&self) -> bool {
        let errors = [sym!("builtins.AttributeError"), sym!("builtins.TypeError")];
        self.dialect.has_exceptions && errors.into_iter().any(|class| self.is_expected(class))
    }

    /// Whether a clause of the nearest `try` names `class`, or a kind of it.
    pub fn is_expected(&self, class: Symbol) -> bool {
        let mut next = self.block().on_raise;
        for _ in 0..16 {
            next = match next.map(|block| &self.routine.body().block(block).end) {
                Some(Terminator::Jump(target)) => Some(*target),
                Some(Terminator::Catch { classes, otherwise, .. }) => {
                    if classes.iter().flatten().any(|&named| self.is_a(named, class)) {
                        return true;
                    }
                    Some(*otherwise)
                }
                _ => break,
            };
        }
        false
    }
}

/// How many blocks of a `try` are looked at for a later call.
const LONGEST_TRY: usize = 32;
