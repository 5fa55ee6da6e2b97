//! The calls of a walk: those that it enters, and those that it skips.

use everypath_ir::Constant;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::memory::Memory;
use super::objects::{Context, Kind, NOTHING, Pointer, Pointers};
use super::{Exhausted, Exit, Frame, Run, State, Walk};
use crate::dispatch::{Action, Receiver, Source};
use crate::flows::{CallSite, Callee, Thing};
use crate::whole::SetId;
use everypath_program::link::RoutineId;

/// A call that leads to no question is entered if it is of a wrapper, or within these bounds.
const MOST_DETOURS: u8 = 5;
const MOST_DETOUR_FLOWS: usize = 400;
const MOST_DETOUR_TARGETS: usize = 4;
/// No walk goes deeper.
const DEEPEST: usize = 200;

/// A call that is being made.
#[derive(Clone, Copy)]
struct Calling<'c> {
    frame: &'c Frame<'c>,
    call: &'c CallSite,
    origin: Context,
    /// It has few enough targets for each to be entered.
    is_narrow: bool,
}

impl Walk<'_> {
    /// Returns whether the call returns.
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'_>,
        number: usize,
        origin: Context,
    ) -> Result<bool, Exhausted> {
        let call = &frame.flows.calls[number];
        self.note_call(frame, number);
        let (actions, may_do_nothing) = self.actions(frame, call);
        if actions.is_empty() {
            return Ok(true);
        }
        let (mut exit, memory) = (Exit::default(), &frame.state.memory);
        if may_do_nothing {
            exit = Exit::of(memory.clone(), NOTHING);
        }
        let calling =
            Calling { frame, call, origin, is_narrow: actions.len() <= MOST_DETOUR_TARGETS };
        let mut is_skipped = false;
        for (action, subject) in actions {
            // One skipped function stands for all, as the whole program has the result of any.
            let skips = matches!(action, Action::Enter(callee, Receiver::None) if !self.enters(calling, callee));
            if !skips || !std::mem::replace(&mut is_skipped, true) {
                let more = self.act(calling, action, subject, memory.clone())?;
                exit.join(&mut self.objects, more);
            }
        }
        if let Some(memory) = exit.raised.filter(|_| frame.is_guarded()) {
            State::join(
                &mut frame.raised,
                &mut self.objects,
                &State { memory, slots: frame.state.slots.clone() },
            );
        }
        let Some((memory, result)) = exit.returned else { return Ok(false) };
        frame.state.memory = memory;
        self.give(frame, call.result, result);
        Ok(true)
    }

    /// What the call may do, each with the subjects for which it does; and whether it may do none.
    fn actions(&mut self, frame: &Frame<'_>, call: &CallSite) -> (Vec<(Action, Pointers)>, bool) {
        let Some(subject) = call.callee.subject() else {
            let actions = match call.callee {
                Callee::Routines(ref routines, receiver) => {
                    let kind = if receiver.is_some() { Receiver::Subject } else { Receiver::None };
                    let subject = receiver.map_or(NOTHING, |value| frame.get(value));
                    routines.iter().map(|&id| (Action::Enter(id, kind), subject)).collect()
                }
                Callee::Unknown => vec![(Action::Unknown, NOTHING)],
                _ => Vec::new(),
            };
            return (actions, false);
        };
        let mut subjects = IndexMap::<Action, Vec<Pointer>, FxBuildHasher>::default();
        let mut may_do_nothing = false;
        for pointer in self.objects.pointers(frame.get(subject)).to_vec() {
            let things: Vec<_> = match self.objects.get(pointer.object).kind {
                Kind::Real(thing, _) => vec![thing],
                Kind::Given(set, _) => {
                    self.whole.places_in(set).filter_map(|it| self.whole.places.thing(it)).collect()
                }
                Kind::Unread => Vec::new(),
            };
            self.objects.work += things.len() / 4;
            for thing in things {
                let actions = self.index.actions(call, thing);
                let is_function = matches!(thing, Thing::Constant(Constant::Function(_)));
                may_do_nothing |= actions.is_empty()
                    && (is_function || !matches!(call.callee, Callee::Pointer(_)));
                actions
                    .into_iter()
                    .for_each(|action| subjects.entry(action).or_default().push(pointer));
            }
        }
        (
            subjects.into_iter().map(|(action, all)| (action, self.objects.set_of(all))).collect(),
            may_do_nothing,
        )
    }

    fn act(
        &mut self,
        calling: Calling<'_>,
        action: Action,
        subject: Pointers,
        mut memory: Memory,
    ) -> Result<Exit, Exhausted> {
        let Calling { frame, call, origin, .. } = calling;
        let maker = frame.run.routine;
        let made = match action {
            Action::Enter(callee, receiver) => {
                let receiver = match receiver {
                    Receiver::None => None,
                    Receiver::Subject => Some(subject),
                    Receiver::Class(class) => {
                        Some(self.address(Thing::Class(class), maker, origin, &mut memory))
                    }
                };
                return self.enter(calling, callee, receiver, memory);
            }
            Action::Unknown if call.name.is_some() && call.name == self.whole.probe => {
                self.given(self.whole.only_outside, &memory, origin, false)
            }
            Action::Unknown => {
                return Ok(self.skip(
                    calling,
                    subject,
                    memory,
                    self.whole.only_outside,
                    self.whole.is_reentered,
                ));
            }
            Action::Construct(class) => {
                let object =
                    self.address(Thing::Object(call.span, class), maker, origin, &mut memory);
                let actions = self.index.initialisation(call, class);
                let mut exit = if actions.is_empty() {
                    Exit::of(memory.clone(), NOTHING)
                } else {
                    Exit::default()
                };
                for action in actions {
                    let more = self.act(calling, action, object, memory.clone())?;
                    exit.join(&mut self.objects, more);
                }
                return Ok(Exit {
                    returned: exit.returned.map(|(memory, _)| (memory, object)),
                    ..exit
                });
            }
            Action::Allocate => self.address(Thing::Made(call.span), maker, origin, &mut memory),
            Action::Duplicate(class) => {
                let copy =
                    self.address(Thing::Object(call.span, class), maker, origin, &mut memory);
                memory.copy_bytes(&mut self.objects, [copy, subject], None, false);
                copy
            }
            Action::DuplicateUnseen => {
                self.address(Thing::Foreign(call.span), maker, origin, &mut memory)
            }
        };
        Ok(Exit::of(memory, made))
    }

    /// A call that is not walked, and whose result is in `result`.
    fn skip(
        &mut self,
        calling: Calling<'_>,
        subject: Pointers,
        mut memory: Memory,
        result: SetId,
        runs_the_tree: bool,
    ) -> Exit {
        let Calling { frame, call, origin, .. } = calling;
        let passed: Vec<_> =
            call.args.iter().map(|arg| frame.get(arg.1)).chain([subject]).collect();
        memory.lose_sight(&mut self.objects, &passed, runs_the_tree);
        let result = self.given(result, &memory, origin, false);
        Exit {
            raised: frame.is_guarded().then(|| memory.clone()),
            returned: Some((memory, result)),
        }
    }

    fn enters(&self, Calling { frame, is_narrow, .. }: Calling<'_>, callee: RoutineId) -> bool {
        let is_affordable = frame.run.detours < MOST_DETOURS
            && self.index.flows(callee).flows.len() <= MOST_DETOUR_FLOWS
            && self.objects.work < self.plan.detour_steps;
        self.plan.enters_all()
            || self.plan.focus_of(frame.run.focus, callee).is_some()
            || is_narrow
                && (self.whole.is_wrapper(callee) || is_affordable)
                && self.stack.iter().all(|running| running.0 != callee)
    }

    fn enter(
        &mut self,
        calling: Calling<'_>,
        callee: RoutineId,
        receiver: Option<Pointers>,
        mut memory: Memory,
    ) -> Result<Exit, Exhausted> {
        let Calling { frame, call, origin, .. } = calling;
        let (caller, subject) = (frame.run, receiver.unwrap_or(NOTHING));
        if self.index.is_deferred(call, callee) {
            return Ok(self.skip(calling, subject, memory, self.whole.only_outside, true));
        }
        if !self.enters(calling, callee) {
            return Ok(self.skip(
                calling,
                subject,
                memory,
                self.whole.set(caller.routine, call.result),
                true,
            ));
        }
        if self.stack.len() >= DEEPEST {
            return Err(Exhausted);
        }
        let mut arguments = Vec::new();
        for (param, source) in self.index.bindings(call, callee, receiver.is_some()) {
            arguments.push(match source {
                Source::Receiver => (param, subject),
                Source::Argument(value) => (param, frame.get(value)),
                Source::Default(thing) => {
                    (param, self.address(thing, caller.routine, origin, &mut memory))
                }
            });
        }
        let focus = self.plan.focus_of(caller.focus, callee);
        let detours = if focus.is_some() { 0 } else { caller.detours.saturating_add(1) };
        let context = self.objects.extend(origin, callee.index() as u32);
        let run = Run { routine: callee, context, focus, detours, is_guarded: frame.is_guarded() };
        match self.stack.iter().find(|running| running.0 == callee) {
            Some(&(_, context)) if self.plan.enters_all() => {
                self.recurse(Run { context, ..run }, memory, &arguments)
            }
            _ => {
                let exit = self.run(run, memory, &arguments);
                self.recursions.forget(context);
                exit
            }
        }
    }
}
