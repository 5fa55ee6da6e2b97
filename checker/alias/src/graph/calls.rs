//! Calls in the pointer graph. One through a pointer is drawn as a call of each of its targets.

use everypath_ir::graph::{Term, VertexId};
use everypath_ir::sym;

use super::Drawing;
use crate::dispatch::{Action, Receiver, Source};
use crate::flows::{CallSite, Callee, Flows, Thing};
use everypath_program::link::RoutineId;

impl Drawing<'_> {
    pub(super) fn call(&mut self, id: RoutineId, number: usize) -> Option<()> {
        let (whole, index) = (self.whole, self.whole.index);
        let call = &index.flows(id).calls[number];
        let (mut actions, mut subject) = (Vec::new(), call.callee.subject());
        match &call.callee {
            Callee::Routines(routines, receiver) => {
                let kind = if receiver.is_some() { Receiver::Subject } else { Receiver::None };
                actions.extend(routines.iter().map(|&callee| Action::Enter(callee, kind)));
                subject = *receiver;
            }
            Callee::Unknown => actions.push(Action::Unknown),
            _ => {
                for thing in
                    whole.places_in(whole.set(id, subject?)).filter_map(|it| whole.places.thing(it))
                {
                    let new =
                        index.actions(call, thing).into_iter().filter(|it| !actions.contains(it));
                    actions.extend(new.collect::<Vec<_>>());
                }
            }
        }
        self.calls += 1;
        let subject = subject.and_then(|value| self.value(id, value));
        actions.into_iter().for_each(|action| _ = self.act(id, call, action, subject));
        Some(())
    }

    fn act(
        &mut self,
        id: RoutineId,
        call: &CallSite,
        action: Action,
        subject: Option<VertexId>,
    ) -> Option<()> {
        let index = self.whole.index;
        let made = match action {
            Action::Enter(callee, receiver) if !index.is_deferred(call, callee) => {
                return self.enter(id, call, (callee, receiver), subject);
            }
            Action::Enter(..) | Action::Unknown => {
                call.args.iter().for_each(|arg| self.escape(id, arg.1));
                let outside = self.outside();
                subject
                    .into_iter()
                    .filter(|_| index.is_python(id))
                    .for_each(|it| self.assign(it, outside));
                outside
            }
            Action::Construct(class) => {
                let object = self.address(Thing::Object(call.span, class), id)?;
                for action in index.initialisation(call, class) {
                    self.act(id, call, action, Some(object));
                }
                object
            }
            Action::Allocate => self.address(Thing::Made(call.span), id)?,
            // The grammar may take a copy for the original, and so finds its attributes.
            Action::Duplicate(_) | Action::DuplicateUnseen => subject?,
        };
        self.define(id, call.result, made, false);
        Some(())
    }

    fn enter(
        &mut self,
        id: RoutineId,
        call: &CallSite,
        (callee, receiver): (RoutineId, Receiver),
        subject: Option<VertexId>,
    ) -> Option<()> {
        let number = Term::Int(self.calls);
        for (param, source) in self.whole.index.bindings(call, callee, receiver != Receiver::None) {
            let from = match (source, receiver) {
                (Source::Receiver, Receiver::Class(class)) => self.address(Thing::Class(class), id),
                (Source::Receiver, _) => subject,
                (Source::Argument(value), _) => self.value(id, value),
                (Source::Default(thing), _) => self.address(thing, id),
            };
            if let Some((from, to)) = from.and_then(|from| Some((from, self.value(callee, param)?)))
            {
                self.edge(from, to, sym!("call"), Some(number.clone()));
            }
        }
        let (from, to) = (self.value(callee, Flows::RESULT)?, self.value(id, call.result)?);
        self.edge(from, to, sym!("ret"), Some(number));
        Some(())
    }

    /// Unknown code passes the function anything, and gets its result.
    pub(super) fn unknown_caller(&mut self, id: RoutineId) {
        let flows = self.whole.index.flows(id);
        // A call of its own keeps what it passes from returning to the callers that we see.
        self.calls += 1;
        for &param in &flows.params {
            if let Some(to) = self.value(id, param) {
                let outside = self.outside();
                self.edge(outside, to, sym!("call"), Some(Term::Int(self.calls)));
            }
        }
        if let Some(from) = self.value(id, Flows::RESULT).filter(|_| !self.is_summed_up) {
            let outside = self.outside();
            self.edge(from, outside, sym!("ret"), Some(Term::Int(self.calls)));
        }
    }
}
