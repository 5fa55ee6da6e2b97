//! The labels that an operation has only if a pattern speaks of them.

use everypath_ir::OpKind;
use everypath_program::link::{OpId, Target, argument_for};
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::Expr;

use super::calls::Invocation;
use super::draft::{Cursor, Draft, Event, Subject};
use super::terms::{Term, Val};
use super::walk::Walker;
use crate::OnRequest;
use crate::on_request::Named;

impl<'a> Draft<'a> {
    pub fn named(&mut self, labels: impl IntoIterator<Item = Named>) -> Vec<Event<'a>> {
        let mut text = |name| Subject::new(self.terms.intern(Term::Text(name)));
        labels
            .into_iter()
            .map(|(label, name)| (label, name.map(&mut text).into_iter().collect()))
            .collect()
    }
}

impl<'a> Walker<'a> {
    /// The edge of an `await` or a macro that calls nothing.
    pub fn step_on_request(&mut self, cursor: &mut Cursor, id: OpId, op: &OpKind) {
        let view = self.draft.view;
        if matches!(op, OpKind::Assign { .. })
            && (view.wants(label!("await")) || view.wants(label!("call")))
        {
            let on_request = OnRequest {
                linked: self.linked,
                routine: self.routine,
                spoken: &self.linked.spoken(),
            };
            let events = self.draft.named(on_request.at(id, op));
            if !events.is_empty() {
                self.draft.emit(cursor, &events);
            }
        }
    }

    /// Of additions, these are the labels about the arguments, the receiver and the result.
    pub fn requested_events(
        &mut self,
        target: &Target<'_>,
        invocation: &Invocation<'a>,
        result: Option<Val>,
    ) -> Vec<Event<'a>> {
        let (spoken, call) = (&self.linked.spoken(), invocation.call);
        let on_request = OnRequest { linked: self.linked, routine: self.routine, spoken };
        let is_it = |kind: &OpKind| matches!(kind, OpKind::Call(own) if std::ptr::eq(&**own, call));
        let found = || self.routine.ops().find(|it| is_it(&it.1.kind));
        let Some((point, op)) = on_request.may_label(target).then(found).flatten() else {
            return Vec::new();
        };
        let mut events = self.draft.named(on_request.at(point, &op.kind));
        for model in on_request.additions(point).into_iter().map(|it| &it.model) {
            for label in &model.outcomes[0].labels {
                let subjects = label.args.iter().map(|expr| match *expr {
                    Expr::Arg(index) => {
                        Some(invocation.args[argument_for(model, call, index).ok()?])
                    }
                    Expr::Receiver => invocation.receiver,
                    Expr::Result => result.map(Subject::new),
                    Expr::Constant(constant) => Some(Subject::new(self.constant(constant))),
                    _ => None,
                });
                events.extend(
                    subjects.collect::<Option<_>>().map(|it| (LabelId::of(label.info), it)),
                );
            }
        }
        events
    }
}
