//! Calls of code that is not seen.

use crate::assumption::Assumption;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::{Invocation, Returns};
use crate::execute::havoc::Havoc;
use crate::execute::scope::Scope;
use crate::frame::Frame;
use crate::frame::basis::Basis;
use crate::state::State;
use crate::summary::Phase;
use everypath_ir::provenance::Unseen;
use everypath_ir::{ArgumentKind, Callee, Constant, Op, OpKind, Operand, Terminator, Type};
use everypath_program::link::Target;
use everypath_queries::automaton::Comparison;
use everypath_queries::models::{Condition, Expr, Outcome};
use everypath_semantics::format_position;
use smallvec::SmallVec;

impl Executor<'_> {
    /// Unknown code may initialise, change or keep whatever it is given.
    pub(super) fn call_unknown(
        &mut self,
        mut state: State,
        target: &Target<'_>,
        reenters: bool,
        invocation: &Invocation<'_>,
        returns: &mut Returns,
    ) {
        let name = if let Target::Unknown { name, .. } = *target { name } else { None };
        let running =
            |state: &State| state.partials.iter().filter(|it| it.phase == Phase::Running).count();
        let before = running(&state);
        let (mut exposed, mut copied) = (SmallVec::<[Val; 6]>::new(), SmallVec::<[Val; 2]>::new());
        let receiver = invocation.receiver.filter(|_| reenters).map(|it| it.value);
        exposed.extend(receiver);
        for (position, (argument, arg)) in
            invocation.call.args.iter().zip(&invocation.args).enumerate()
        {
            if self.is_printed(invocation, position) {
                continue;
            }
            let is_plain_number = matches!(
                self.frame.type_of(argument.value),
                Type::Bool | Type::Signed | Type::Unsigned | Type::Float | Type::Enum
            ) && !self.frame.domain.terms.is_in_own(arg.value);
            if is_plain_number || argument.kind == ArgumentKind::ReadOnly {
                copied.push(arg.value)
            } else {
                exposed.push(arg.value)
            }
        }
        let informed = self.set_aside_informed(&mut state, target, invocation);
        self.matcher.escape(&self.frame, &mut state, &copied, |_| true);
        self.havoc(
            &mut state,
            &Havoc { exposed: &exposed, disturbed: reenters, ..Havoc::default() },
        );
        state.partials.extend(informed);
        for value in exposed {
            if Some(value) == receiver || self.frame.domain.terms.is_container(value) {
                self.change_container(&mut state, value, None);
            }
        }
        if let Some(name) = name.filter(|_| running(&state) < before && self.frame.is_first_look())
        {
            self.frame.engine.tally.count_unknown(name);
        }
        self.may_raise(&state, None);
        if name.is_some() && !state.partials.is_empty() && self.may_not_return(invocation) {
            self.assume(&mut state, Assumption::UnseenCallReturns, name);
        }
        returns.push((state, self.frame.domain.atom(0, Birth::Unknown)));
    }

    /// Whether a library call allocates only for want of a buffer, and is not plainly given none.
    pub(super) fn needs_missing_buffer(&self, scope: &Scope<'_, '_>, outcome: &Outcome) -> bool {
        outcome.when.iter().any(|condition| {
            let Condition::Compare(
                Expr::Arg(index),
                Comparison::Eq,
                Expr::Constant(Constant::Null),
            ) = condition
            else {
                return false;
            };
            let gives_it_back = |other: &Outcome| other.returns == Some(Expr::Arg(*index));
            scope.model.outcomes.iter().any(gives_it_back)
                && scope.invocation.args.get(*index).is_some_and(|arg| {
                    self.frame.domain.as_int(arg.value).is_none()
                        && self.frame.basis(arg.value) != Basis::Arguments
                })
        })
    }

    /// Whether an argument follows a `printf` format. An address may be there to be filled.
    pub(super) fn is_printed(&self, invocation: &Invocation<'_>, position: usize) -> bool {
        let is_address = |value| {
            matches!(
                self.frame.domain.terms.get(value),
                Term::Local(_)
                    | Term::Global(_)
                    | Term::Field(..)
                    | Term::Member(..)
                    | Term::Index(..)
            )
        };
        self.frame.dialect.has_types
            && format_position(invocation.call).is_some_and(|format| format < position)
            && !is_address(invocation.args[position].value)
    }

    /// Whether an unknown call stands where one that never returns would: as the last act of a
    /// branch, with its result unused. Its declaration, or its class, must be out of sight.
    pub(super) fn may_not_return(&self, invocation: &Invocation<'_>) -> bool {
        let Frame { provenance, point, routine, .. } = self.frame;
        let block = self.frame.block();
        let is_bookkeeping = |op: &Op| matches!(op.kind, OpKind::Declare(_));
        let is_last = block.ops[point.1 as usize + 1..].iter().all(is_bookkeeping)
            && matches!(block.end, Terminator::Jump(_));
        let is_unseen = match invocation.call.callee {
            _ if self.frame.dialect.has_types => {
                provenance.missing_header().is_some()
                    && matches!(provenance.unseen_at(point), Some(Unseen::Callee(_)))
            }
            Callee::Method { receiver: Operand::Var(var, _), .. } => {
                routine.head.class.is_some()
                    && routine.body().params.first().is_some_and(|it| it.var == var)
            }
            Callee::Value(Operand::Var(var, _)) => routine.global(var).is_some(),
            _ => false,
        };
        let is_in_branch = self.frame.position > 0;
        is_last && is_in_branch && is_unseen && !self.frame.is_result_read
    }
}
