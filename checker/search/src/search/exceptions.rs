//! Exceptions and long jumps: what may raise, and which handler takes it.

use everypath_ir::{
    BinaryOp, Callee, DottedName, Op, OpKind, Place, Projection, Rvalue, Symbol, Terminator,
    UnaryOp, sym,
};

use super::Search;
use super::state::{Evidence, Raising, State, Thread};
use crate::summary::Turn;

use everypath_program::link::{Meaning, Target};

/// How many blocks of a `try` are looked at for a later call.
const LONGEST_TRY: usize = 32;

impl Search<'_> {
    /// The operation in hand may raise without the code showing it: only a handler makes that a path.
    pub(super) fn may_raise(&mut self, state: &State, class: Option<Symbol>) {
        let is_doubted = |it: &Thread| {
            self.machine(it).waits_for_value
                && !self.routine.takes_anything()
                && !self.is_why_handled(class)
        };
        if self.block().on_raise.is_some()
            && state.is_alive()
            && (state.is_idle || !state.threads.iter().any(is_doubted))
        {
            self.raise(state.clone(), Raising { class, evidence: Evidence::Possible });
        }
    }

    /// Whether the handler can be taken to be there for the operation in hand: it names its
    /// exception, or no call comes after it, or it is a library call that makes a handle.
    fn is_why_handled(&self, class: Option<Symbol>) -> bool {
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
        !self.domain.is_python()
            || class.is_some_and(|it| self.is_expected(it))
            || makes_handle()
            || !self.block().ops.iter().skip(done).chain(later).any(is_call)
    }

    /// Python operations other than calls raise too. The rarer ones count only where a handler
    /// names their exception.
    pub(super) fn may_raise_in(&mut self, state: &State, target: &Place, value: &Rvalue) {
        let of_place = |place: &Place| match place.path.last()? {
            Projection::Index(_) => Some((sym!("builtins.LookupError"), true)),
            _ => Some((sym!("builtins.AttributeError"), false)),
        };
        let raised = match value {
            Rvalue::Load(place)
                if state
                    .memory
                    .get(self.addresses[place.var.index()])
                    .is_some_and(|it| self.domain.terms.is_new(it)) =>
            {
                None
            }
            Rvalue::Load(place) => {
                of_place(place).map(|(class, is_common)| (class, is_common && self.is_handled()))
            }
            Rvalue::Import(_) => Some((sym!("builtins.ImportError"), true)),
            Rvalue::Opaque(_) => return self.may_raise(state, None),
            Rvalue::Binary(BinaryOp::Div | BinaryOp::Rem | BinaryOp::Other, ..) => {
                Some((sym!("builtins.ArithmeticError"), false))
            }
            Rvalue::Binary(BinaryOp::Eq | BinaryOp::Ne, ..) => None,
            Rvalue::Binary(..) | Rvalue::Unary(UnaryOp::Length, _) => {
                Some((sym!("builtins.TypeError"), false))
            }
            _ => of_place(target).map(|it| (it.0, false)),
        };
        if let Some((class, is_common)) = raised
            && (is_common || self.is_expected(class))
        {
            self.may_raise(state, Some(class));
        }
    }

    pub(super) fn raise(&mut self, mut state: State, raising: Raising) {
        if state.raising != Some(raising) && raising.evidence != Evidence::Statement {
            self.turn(&mut state, Turn::Raises, self.shape.order[self.position].block, &[], None);
        }
        state.raising = Some(raising);
        match self.block().on_raise {
            // A long jump is over when it lands.
            Some(handler) if !self.domain.is_python() => {
                state.raising = None;
                self.flow(state, handler)
            }
            Some(handler) => self.flow(state, handler),
            None if raising.evidence == Evidence::Possible => {}
            None => self.leave(state),
        }
    }

    fn is_a(&self, class: Symbol, ancestor: Symbol) -> bool {
        self.engine.linked.library(self.domain.language).lineage(class).any(|it| it == ancestor)
    }

    /// Whether a clause takes the exception, where that is settled.
    pub(super) fn catches(&self, classes: &[Option<DottedName>], raising: Raising) -> Option<bool> {
        let named = || classes.iter().flatten().copied();
        if classes.is_empty() || named().any(|it| self.is_a(sym!("builtins.Exception"), it)) {
            return Some(true);
        }
        let raised = raising.class?;
        if named().any(|class| self.is_a(raised, class)) {
            return Some(true);
        }
        if raising.evidence == Evidence::Possible {
            return (!named().any(|class| self.is_a(class, raised))).then_some(false);
        }
        // Of classes that we do not know, one may well derive from the other.
        let is_known =
            self.engine.linked.library(self.domain.language).parents.contains_key(&raised);
        Some(!is_known || classes.contains(&None))
    }

    /// Whether the nearest handler is an `except` or a `with`, rather than a `finally`.
    fn is_handled(&self) -> bool {
        let exits = |op: &Op| match &op.kind {
            OpKind::Call(call) => {
                matches!(call.callee, Callee::Method { name, .. } if self.is_dunder(name))
            }
            _ => false,
        };
        self.block().on_raise.map(|it| self.routine.body().block(it)).is_some_and(|handler| {
            matches!(handler.end, Terminator::Catch { .. }) || handler.ops.iter().any(exits)
        })
    }

    /// Whether a clause of the nearest `try` names `class`, or a kind of it.
    pub(super) fn is_expected(&self, class: Symbol) -> bool {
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
