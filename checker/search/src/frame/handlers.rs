//! Which handler takes an exception.

use everypath_ir::{
    BlockId, Callee, Constant, DottedName, Op, OpKind, Operand, Symbol, Terminator, sym,
};
use everypath_program::link::{Meaning, Target};
use everypath_queries::models::Expr;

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
            || self.is_foreign_call_under_catch_all()
            || !self.block().ops.iter().skip(done).chain(later).any(is_call)
    }

    /// Whether the operation in hand calls what the function was given, in a `try` that is ready for
    /// anything. Its author knows no more of that call than we do.
    fn is_foreign_call_under_catch_all(&self) -> bool {
        let body = self.routine.body();
        let is_given = match self.block().ops.get(self.point.1 as usize).map(|op| &op.kind) {
            Some(OpKind::Call(call)) => body.params.iter().any(
                |param| matches!(call.callee, Callee::Value(Operand::Var(var, _)) if var == param.var),
            ),
            _ => false,
        };
        let raising = Raising { class: None, cause: Cause::Possible };
        is_given
            && self.clauses(self.block().on_raise).any(|it| self.catches(it, raising) == Some(true))
    }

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
            swallows(handler) || errors.into_iter().any(|class| self.names(Some(handler), class))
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

/// How many blocks of a `try` are looked at for a later call.
const LONGEST_TRY: usize = 32;
const MOST_CLAUSES: usize = 16;
