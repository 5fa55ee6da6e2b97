//! The labels that additions and the function's own text give to calls, loads and the entry.

use everypath_ir::{OpKind, Param, Place, Rvalue};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, LabelSet, label};
use everypath_queries::models::{Addition, Expr};
use everypath_semantics::{
    additions_to_param, call_flags, entry_labels, is_awaited, labels_of, labels_with_entry,
};

use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::Invocation;
use crate::execute::scope::Scope;
use crate::matching::{Arg, Event};
use crate::state::{PartialMatch, State};

impl<'a> Executor<'a> {
    /// The labels of a call besides those that every call has, and those of its model.
    pub(super) fn added_to_call(
        &mut self,
        state: &mut State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        result: Option<Val>,
    ) -> Vec<Event> {
        let (frame, mut edge) = (&self.frame, Vec::new());
        let site = (frame.point, invocation.call, target);
        let flags = LabelSet::of([label!("await"), label!("ignored"), label!("must_use")])
            & frame.machines.labels;
        if self.matcher.wants(frame, state, flags) {
            let flags = call_flags(frame.engine.linked, frame.routine, site, flags);
            edge.extend(flags.into_iter().map(|label| Event::new(label, &[])));
        }
        let wanted = frame.machines.added_to_calls;
        if !self.matcher.wants(frame, state, wanted) {
            return edge;
        }
        for addition in frame.naming().additions_to_call(site, |it| labels_of(it).meets(wanted)) {
            let (model, result) = (
                &addition.model,
                result.unwrap_or_else(|| self.frame.domain.atom(0, Birth::Unknown)),
            );
            let mut scope =
                Scope { target, model, invocation, receiver_class: None, result, made: 0 };
            let mut may_fail = |condition| {
                let mut copy = self.frame.pool.copy(state);
                let may_fail = self.assume_condition(&mut copy, &mut scope, condition, false);
                self.frame.pool.give(copy);
                may_fail
            };
            if !model.outcomes[0].when.iter().any(&mut may_fail) {
                let labels = scope.added_labels(&mut self.frame, state).into_iter();
                edge.extend(labels.map(|(label, args)| Event { label, args, assumption: None }));
            }
        }
        edge
    }

    /// Takes out the matches whose rules speak of the call in hand. What it is given does not
    /// escape from those.
    pub(super) fn set_aside_informed(
        &self,
        state: &mut State,
        target: &Target<'_>,
        invocation: &Invocation<'_>,
    ) -> Vec<PartialMatch> {
        let frame = &self.frame;
        let is_informed = |partial: &mut PartialMatch| {
            let (machine, naming) = (frame.machine(partial), frame.naming());
            let short = || {
                everypath_semantics::callee_name(
                    frame.engine.linked,
                    frame.routine,
                    invocation.call,
                    target,
                )
            };
            let added = machine.labels & frame.machines.added_to_calls;
            let site = (frame.point, invocation.call, target);
            machine
                .called
                .iter()
                .any(|&name| name == short() || naming.is_call_of(frame.point, name))
                || (!added.is_empty()
                    && !naming.additions_to_call(site, |it| labels_of(it).meets(added)).is_empty())
        };
        state.partials.extract_if(.., is_informed).collect()
    }

    /// The first edge of the function.
    pub(super) fn entry_edge(&mut self) -> Vec<Event> {
        let (wanted, terms) =
            (labels_with_entry() & self.frame.machines.labels, &mut self.frame.domain.terms);
        let labels = entry_labels(self.frame.routine)
            .filter(|it| it.0 == label!("entry") || wanted.contains(it.0));
        let mut event = |(label, name): (LabelId, Option<_>)| {
            Event::new(
                label,
                name.map(|name| Arg::new(terms.intern(Term::Text(name)), None)).as_slice(),
            )
        };
        labels.map(&mut event).collect()
    }

    pub(super) fn announce_param(&mut self, state: &mut State, param: &Param, value: Val) {
        let (frame, wanted) = (&self.frame, self.frame.machines.added_to_values);
        if self.matcher.wants(frame, state, wanted) {
            let additions = additions_to_param(frame.engine.linked, frame.routine, param, |it| {
                labels_of(it).meets(wanted)
            });
            self.announce_value(state, &additions, Arg::new(value, frame.name(param.var)));
        }
    }

    #[inline]
    pub(super) fn announce_load(&mut self, state: &mut State, place: &Place, loaded: Arg) {
        let wanted = self.frame.machines.added_to_values;
        if !wanted.is_empty() && self.matcher.wants(&self.frame, state, wanted) {
            let additions =
                self.frame.naming().additions_to_load(place, |it| labels_of(it).meets(wanted));
            self.announce_value(state, &additions, loaded);
        }
    }

    fn announce_value(&mut self, state: &mut State, additions: &[&Addition], value: Arg) {
        let mut edge = Vec::new();
        for label in additions.iter().flat_map(|it| &it.model.outcomes[0].labels) {
            let args = label.args.iter().map(|expr| match expr {
                Expr::Constant(constant) => {
                    self.frame.domain.constant(*constant, 0).map(|it| Arg::new(it, None))
                }
                _ => Some(value),
            });
            edge.extend(args.collect::<Option<_>>().map(|args| Event {
                label: LabelId::of(label.info),
                args,
                assumption: None,
            }));
        }
        if !edge.is_empty() {
            self.matcher.emit(&self.frame, state, &edge);
        }
    }

    /// The labels that an operation other than a call has for how it is written.
    #[inline]
    pub(super) fn announce_spelling(&mut self, state: &mut State, op: &OpKind) {
        let frame = &self.frame;
        match op {
            OpKind::Call(_) => {}
            OpKind::Assign { value: value @ (Rvalue::Opaque(_) | Rvalue::Binary(..)), .. }
                if frame.dialect.has_objects
                    && self.matcher.is_moved_by(frame, state, LabelSet::of([label!("await")]))
                    && is_awaited(frame.routine, value) =>
            {
                self.matcher.emit(frame, state, &[Event::new(label!("await"), &[])]);
            }
            _ if !frame.dialect.has_objects && !frame.machines.macros.is_empty() => {
                self.announce_macro(state)
            }
            _ => {}
        }
    }

    /// A macro that calls nothing is a `call` at its first operation.
    fn announce_macro(&mut self, state: &mut State) {
        let frame = &mut self.frame;
        let name = frame.provenance.macro_at(frame.point).map(|it| it.name);
        if let Some(name) = name.filter(|name| frame.machines.macros.contains(name))
            && frame.naming().macro_used_at(frame.point).is_some()
        {
            let name = Arg::new(frame.domain.terms.intern(Term::Text(name)), None);
            self.matcher.emit(frame, state, &[Event::new(label!("call"), &[name])]);
        }
    }
}
