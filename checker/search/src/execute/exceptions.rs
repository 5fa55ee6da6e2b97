//! Exceptions and long jumps: what may raise, and which handler takes it.

use everypath_ir::{BinaryOp, Call, Operand, Place, Projection, Rvalue, Symbol, UnaryOp, sym};

use crate::assumption::Assumption;
use crate::domain::terms::Val;
use crate::evidence::{Decision, What};
use crate::execute::Executor;
use crate::execute::havoc::Havoc;
use crate::state::{Cause, PartialMatch, Raising, State};
use crate::summary::Phase;

impl<'a> Executor<'a> {
    /// The operation in hand may raise without the code showing it. That is a path where there is
    /// a handler, or a match that the exception would leave unfinished.
    pub fn may_raise(&mut self, state: &State, class: Option<Symbol>) {
        let has_handler = self.frame.block().on_raise.is_some();
        if !state.is_alive() || !(has_handler || self.is_cut_short_by_exceptions(state)) {
            return;
        }
        let raised = self.frame.pool.copy(state);
        self.raise(raised, Raising { class, cause: Cause::Possible });
    }

    /// A library call fails in a way that its manual documents. Only a match in progress is told:
    /// in summaries, nearly every function would fail so.
    pub fn may_fail(&mut self, state: &State, classes: &[Symbol]) {
        for &class in classes {
            // Who catches a kind of it has picked the failures that can happen here.
            if !state.is_idle && self.hears_exceptions(state) && !self.frame.is_expected(class) {
                let raised = self.frame.pool.copy(state);
                self.raise(raised, Raising { class: Some(class), cause: Cause::Callee });
            }
        }
    }

    /// A null goes to a callee under a handler for the error that its use would raise.
    pub fn note_caught_null(&mut self, state: &mut State, call: &Call) {
        let is_null = |operand| match operand {
            Operand::Var(var, _) => {
                let value = state.memory.get(self.frame.addresses[var.index()]);
                value.is_some_and(|it| self.is_followed_null(state, it))
            }
            Operand::Constant(_) => false,
        };
        if !state.partials.is_empty()
            && self.frame.catches_null_errors()
            && call.args.iter().any(|it| is_null(it.value))
        {
            self.assume(state, Assumption::ErrorIsCaught, None);
        }
    }

    /// Whether an exception that leaves the function would bear on the state's match.
    pub fn is_cut_short_by_exceptions(&self, state: &State) -> bool {
        let is_concerned = |partial: &PartialMatch| {
            partial.phase == Phase::Running && self.frame.heeds(partial, Assumption::CallRaises)
        };
        self.frame.dialect.has_exceptions
            && self.frame.request.is_none()
            && !state.is_idle
            && state.partials.first().is_some_and(is_concerned)
    }

    /// Python operations other than calls raise too. The rarer ones count only where a handler
    /// names their exception.
    pub fn may_raise_in(&mut self, state: &State, target: &Place, value: &Rvalue) {
        let of_place = |place: &Place| match place.path.last()? {
            Projection::Index(_) => Some((sym!("builtins.LookupError"), true)),
            _ => Some((sym!("builtins.AttributeError"), false)),
        };
        let raised = match value {
            Rvalue::Load(place)
                if state
                    .memory
                    .get(self.frame.addresses[place.var.index()])
                    .is_some_and(|it| self.frame.domain.terms.is_new(it)) =>
            {
                None
            }
            Rvalue::Load(place) => of_place(place)
                .map(|(class, is_common)| (class, is_common && self.frame.is_handled())),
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
            && (is_common || self.frame.is_expected(class))
        {
            self.may_raise(state, Some(class));
        }
    }

    pub fn raise(&mut self, mut state: State, mut raising: Raising) {
        if state.raising != Some(raising) && raising.cause != Cause::Statement {
            self.matcher.recorder.decision(
                &self.frame,
                &mut state,
                Decision::Raises,
                self.frame.shape.order[self.frame.position].block,
                &[],
                None,
            );
        }
        // A failure that the callee's code or model shows is as sure as a statement here.
        if raising.cause == Cause::Callee
            && !state.is_idle
            && raising.class.is_some_and(|it| self.frame.is_shown_failure(it))
        {
            raising.cause = Cause::Statement;
            // As a mere decision it would be left out where the match ends at the same call.
            let is_last = self.frame.block().on_raise.is_none();
            for partial in
                state.partials.iter_mut().filter(|it| is_last && it.phase == Phase::Running)
            {
                let what = What::Decision { decision: Decision::Raises, is_open: false };
                self.matcher.recorder.record(&self.frame, partial, what);
            }
        }
        state.raising = Some(raising);
        match self.frame.block().on_raise {
            // A long jump is over when it lands.
            Some(handler) if !self.frame.dialect.has_exceptions => {
                state.raising = None;
                self.flow(state, handler)
            }
            Some(handler) => self.flow(state, handler),
            None if raising.cause == Cause::Possible
                && !self.is_cut_short_by_exceptions(&state) => {}
            None => self.leave(state),
        }
    }

    pub fn may_raise_in_callee(&mut self, state: &State, params: &[Val]) {
        let has_handler =
            self.frame.dialect.has_exceptions && self.frame.block().on_raise.is_some();
        if has_handler || self.is_cut_short_by_exceptions(state) {
            let mut raised = state.clone();
            if raised.is_idle {
                self.havoc(&mut raised, &Havoc { exposed: params, ..Havoc::default() });
            }
            self.may_raise(&raised, None);
        }
    }

    pub fn hears_exceptions(&self, state: &State) -> bool {
        self.frame.request.is_some()
            || (self.frame.routine.has_callers && state.is_idle)
            || self.frame.block().on_raise.is_some()
            || self.is_cut_short_by_exceptions(state)
    }
}
