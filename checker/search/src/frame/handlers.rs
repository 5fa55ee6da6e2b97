//! Which handler takes an exception.

use everypath_ir::{BlockId, Callee, Constant, DottedName, Op, OpKind, Symbol, Terminator, sym};
use everypath_program::link::{Meaning, Target};
use everypath_queries::models::Expr;

use crate::frame::Frame;
use crate::state::{Cause, Raising};

impl<'a> Frame<'a> {
    /// Whether the model or the code of what is being called shows it to fail with `class`. What
    /// only its own callees raise mostly guards against what it never asks of them.
    pub fn is_shown_failure(&self, class: Symbol) -> bool {
        let documents = |target: &Target<'_>| matches!(target, Target::Model { model, .. } if model.raises.contains(&class));
        let raises = |id| {
            let callee = self.engine.linked.routine(id);
            let mut ends = callee.body().blocks.iter().map(|block| &block.end);
            ends.any(|end| matches!(*end, Terminator::Raise(Some(it)) if it == class))
                || callee.targets().any(documents)
        };
        !self.dialect.is_fatal(class)
            && match self.routine.meaning(self.point) {
                Some(Meaning::Call(Target::Construct { .. }))
                    if self.dialect.is_bad_argument(class) =>
                {
                    false
                }
                Some(Meaning::Call(target)) => target.routine().is_none_or(raises),
                _ => false,
            }
    }

    pub fn is_a(&self, class: Symbol, ancestor: Symbol) -> bool {
        let (library, ancestor) = (self.domain.library, self.domain.library.canonical(ancestor));
        library.lineage(class).any(|it| it == ancestor)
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
        let library = self.domain.library;
        let is_known = |class| library.parents.contains_key(&library.canonical(class));
        // A name that is not spelt as a class's may hold a tuple of them.
        let is_variable = |name: Symbol| {
            let own = name.as_str().rsplit('.').next().unwrap_or_default().trim_start_matches('_');
            !is_known(name)
                && (own.contains('_')
                    || !own.starts_with(char::is_uppercase)
                    || !own.contains(char::is_lowercase))
        };
        Some(!is_known(raised) || classes.contains(&None) || named().any(is_variable))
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

    /// Whether a handler around the operation names what a use of null raises, or is there to
    /// swallow an exception, as in a test.
    pub fn catches_null_errors(&self) -> bool {
        if !self.dialect.has_exceptions {
            return false;
        }
        let errors = [sym!("builtins.AttributeError"), sym!("builtins.TypeError")];
        let swallows = |handler| match self.routine.meaning((handler, 0)) {
            Some(Meaning::Call(Target::Model { model, .. })) => {
                model.outcomes[0].returns == Some(Expr::Constant(Constant::Int(1)))
            }
            _ => false,
        };
        let outer =
            |&handler: &BlockId| self.routine.body().block(self.end_of_clauses(handler)).on_raise;
        std::iter::successors(self.block().on_raise, outer).take(MOST_CLAUSES).any(|handler| {
            swallows(handler)
                || self.ignores_all(handler)
                || errors.into_iter().any(|class| self.names(Some(handler), class))
        })
    }

    /// Whether a clause takes every error, and goes on without doing a thing about it.
    fn ignores_all(&self, handler: BlockId) -> bool {
        let body = self.routine.body();
        let raising = Raising { class: None, cause: Cause::Possible };
        self.dispatch(Some(handler)).any(|block| match &body.block(block).end {
            Terminator::Catch { classes, caught, .. }
                if self.catches(classes, raising) == Some(true) =>
            {
                let first = body.block(*caught);
                first.ops.iter().all(|op| !matches!(op.kind, OpKind::Call(_)))
                    && matches!(first.end, Terminator::Jump(_) | Terminator::Return(_))
            }
            _ => false,
        })
    }

    /// Whether a clause of the nearest `try` names `class`, or a kind of it.
    pub fn is_expected(&self, class: Symbol) -> bool {
        self.names(self.block().on_raise, class)
    }

    fn names(&self, handler: Option<BlockId>, class: Symbol) -> bool {
        self.clauses(handler).flatten().flatten().any(|&named| self.is_a(named, class))
    }

    /// The classes of each `except` clause from `handler` on.
    fn clauses(&self, handler: Option<BlockId>) -> impl Iterator<Item = &'a [Option<DottedName>]> {
        let body = self.routine.body();
        self.dispatch(handler).filter_map(|block| match &body.block(block).end {
            Terminator::Catch { classes, .. } => Some(&classes[..]),
            _ => None,
        })
    }

    fn end_of_clauses(&self, handler: BlockId) -> BlockId {
        self.dispatch(Some(handler)).last().unwrap_or(handler)
    }

    /// The blocks that an exception passes while no clause takes it.
    fn dispatch(&self, handler: Option<BlockId>) -> impl Iterator<Item = BlockId> + use<'a> {
        let body = self.routine.body();
        let next = move |&block: &BlockId| match body.block(block).end {
            Terminator::Jump(next) | Terminator::Catch { otherwise: next, .. } => Some(next),
            _ => None,
        };
        std::iter::successors(handler, next).take(MOST_CLAUSES)
    }
}

const MOST_CLAUSES: usize = 16;
