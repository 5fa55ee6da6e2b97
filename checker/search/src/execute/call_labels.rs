//! The labels of a call that is not modelled.

use crate::domain::terms::{Term, Val};
use crate::execute::Executor;
use crate::execute::calls::Invocation;
use crate::matching::{Arg, Event};
use crate::state::State;
use everypath_ir::{ArgumentKind, Storage};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_semantics::{CallPart, call_labels, callee_name};
use smallvec::SmallVec;

impl<'a> Executor<'a> {
    /// Labels each pair of `restrict` arguments of which one may be written through.
    pub(super) fn emit_restrictions(
        &mut self,
        state: &mut State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
    ) {
        let Some(callee) = target.routine() else { return };
        let params = self
            .frame
            .engine
            .linked
            .callee(callee)
            .body()
            .params
            .iter()
            .take(invocation.args.len());
        let restricted = params.enumerate().filter(|it| it.1.restricted).map(|it| it.0);
        let is_written = |at: usize| invocation.call.args[at].kind != ArgumentKind::ReadOnly;
        for (count, first) in restricted.clone().enumerate() {
            for second in restricted.clone().skip(count + 1) {
                let pair = [invocation.args[first], invocation.args[second]];
                let is_literal = self.frame.domain.terms.is_literal(pair[0].value);
                if !is_literal && (is_written(first) || is_written(second)) {
                    self.matcher.emit(&self.frame, state, &[Event::new(label!("disjoint"), &pair)]);
                }
            }
        }
    }

    /// The label for a call of a destructor, unless the path shows a second reference.
    pub(super) fn release(
        &self,
        state: &State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
    ) -> Option<Event> {
        let released =
            *invocation.args.get(self.frame.engine.linked.callee(target.routine()?).releases?)?;
        let (terms, cells) = (&self.frame.domain.terms, &state.memory.cells);
        let is_temporary = |address| {
            self.frame
                .variable_at(address)
                .is_some_and(|it| self.frame.routine.body().var(it).storage == Storage::Temporary)
        };
        let names = cells.iter().filter(|it| it.1 == released.value && !is_temporary(it.0)).count();
        let is_counted_up = |it: &(Val, Val)| {
            terms.object(it.0) == released.value
                && matches!(terms.get(it.1), Term::Int(2..) | Term::Offset(_, 1..))
        };
        let is_whole = terms.object(released.value) == released.value
            && !self.frame.domain.is_null(&state.memory, released.value);
        (self.frame.request.is_none() && is_whole && names < 2 && !cells.iter().any(is_counted_up))
            .then(|| Event::new(label!("release"), &[released]))
    }

    pub fn wants_call(&self, state: &State) -> bool {
        self.matcher.wants(
            &self.frame,
            state,
            LabelSet::of([label!("call"), label!("arg"), label!("receiver"), label!("result")]),
        )
    }

    pub fn call_edge(
        &mut self,
        target: &Target<'_>,
        invocation: &Invocation<'_>,
        result: Option<Val>,
    ) -> Vec<Event> {
        let name =
            callee_name(self.frame.engine.linked, self.frame.routine, invocation.call, target);
        let frame = &mut self.frame;
        let mut arg_of = |part| match part {
            CallPart::Text(text) => {
                Some(Arg::new(frame.domain.terms.intern(Term::Text(text)), None))
            }
            CallPart::Number(number) => Some(Arg::new(frame.domain.int(number), None)),
            CallPart::Argument(position) => Some(invocation.args[position]),
            CallPart::Receiver => invocation.receiver,
            CallPart::Result => Some(Arg::new(result?, frame.result_name())),
        };
        let event = |(label, parts): (LabelId, SmallVec<[CallPart; 2]>)| {
            Some(Event {
                label,
                args: parts.into_iter().map(&mut arg_of).collect::<Option<_>>()?,
                assumption: None,
            })
        };
        call_labels(name, invocation.call).filter_map(event).collect()
    }
}
