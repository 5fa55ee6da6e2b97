//! The labels that a call has only if a pattern speaks of them.

use everypath_ir::OpKind;
use everypath_program::link::{Target, argument_for};
use everypath_program::sets::LabelId;
use everypath_queries::models::Expr;

use super::calls::Invocation;
use super::draft::{Event, Subject};
use super::terms::Val;
use super::walk::Walker;
use crate::OnRequest;

impl<'a> Walker<'a> {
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
        let mut events = Vec::<Event<'a>>::new();
        for (label, name) in on_request.at(point, &op.kind) {
            events.push((label, name.map(|name| self.text(name)).into_iter().collect()));
        }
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
