//! Leaves the function.

use everypath_ir::{Constant, Operand, Type};
use everypath_program::sets::{LabelSet, label};
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::terms::{Birth, Term};
use crate::execute::Executor;
use crate::frame::Frame;
use crate::matching::{Arg, Event};
use crate::state::{Cause, Departure, PartialMatch, State};
use crate::summary::Phase;
use crate::why::Happening;

impl<'a> Executor<'a> {
    /// Tells the matches that are still running at a return whether anyone can finish them.
    pub fn find_abandoned(&mut self) {
        for index in 0..if self.frame.request.is_none() { self.departures.len() } else { 0 } {
            let state = &self.departures[index].state;
            let watches = |it: &&PartialMatch| {
                it.phase == Phase::Running
                    && self.frame.machine_state(it).watches(label!("abandoned"))
            };
            if state.partials.first().filter(watches).is_some_and(|it| self.is_abandoned(state, it))
            {
                let mut state = state.clone();
                self.frame.return_to(&self.departures[index]);
                self.matcher
                    .tell(&self.frame, &mut state, label!("abandoned"), |_, _, value| Some(value));
                self.departures[index].state.partials[0].is_local = true;
            }
        }
    }

    /// A function that finishes a match on some paths must announce, by a result that does not
    /// look like a failure, each path on which it does not.
    fn is_abandoned(&self, state: &State, partial: &PartialMatch) -> bool {
        let is_sibling = |it: &PartialMatch| {
            it.phase == Phase::Finished && (it.machine, it.mark) == (partial.machine, partial.mark)
        };
        let others = self
            .departures
            .iter()
            .map(|it| &it.state)
            .filter(|it| it.partials.first().is_some_and(is_sibling));
        let mut finished = others.filter(|it| it.raising.is_none()).peekable();
        if finished.peek().is_none() {
            return state.raising.is_none()
                && (self.frame.routine.is_run_by_library
                    || partial.bound().any(|it| self.frame.is_out_of_reach(&state.memory, it.1)));
        }
        let own = self.frame.results(state);
        let returns_truth = self.frame.dialect.has_objects
            || matches!(self.frame.routine.head.returns, Type::Bool | Type::Pointer);
        let is_failure = state.raising.is_some()
            || own.high() < 0
            || (returns_truth && own.is_within(self.frame.domain.false_values()));
        is_failure
            || !self.frame.routine.has_callers
            || finished.any(|it| self.frame.results(it).meets(own))
    }

    pub fn leave_with(&mut self, mut state: State, value: Option<Operand>) {
        state.raising = None;
        if self.frame.provenance.is_assertion(self.frame.point) {
            self.assume(&mut state, Assumption::AssertionFails, None);
        }
        if let Some(operand) = value {
            let arg = self.read_kept(&mut state, operand, 0);
            if self.frame.type_of(operand) == Type::Record {
                // The struct goes back in a block of its own, which the caller copies and drops.
                let carrier = self.frame.domain.atom(0, Birth::New);
                self.frame.domain.copy_record(&mut state.memory, arg.value, carrier);
                state.memory.set(self.frame.result, carrier);
                self.announce_record(&mut state, carrier);
            } else {
                state.memory.set(self.frame.result, arg.value);
                self.announce_stored(
                    &mut state,
                    arg.value,
                    self.frame.routine.head.returns == Type::Pointer,
                );
            }
            let mut edge = SmallVec::<[Event; 2]>::new();
            edge.push(Event::new(label!("returns"), &[arg]));
            if operand == Operand::Constant(Constant::Null) && self.frame.routine.is_result_used {
                let event = |label| Event::new(label, &[Arg::new(arg.value, None)]);
                let assumption = self.assumption_of_returned_null();
                edge.extend(state.is_failing.then(|| event(label!("failed")).assuming(assumption)));
                let is_disregarded = state.is_failing && !self.frame.routine.is_result_tested;
                let failure = is_disregarded.then_some(Assumption::NullIsFailure);
                edge.push(event(label!("null")).assuming(assumption.or(failure)));
            }
            if self.matcher.wants(&self.frame, &state, LabelSet::of(edge.iter().map(|it| it.label)))
            {
                self.matcher.emit(&self.frame, &mut state, &edge);
            }
        }
        self.leave(state);
    }

    fn assumption_of_returned_null(&self) -> Option<Assumption> {
        let Frame { provenance, point, routine, .. } = self.frame;
        if provenance.is_assertion(point) {
            return Some(Assumption::AssertionFails);
        }
        (provenance.is_implicit_none(point) || !routine.gives_value())
            .then_some(Assumption::NullIsImplicit)
    }

    pub fn leave(&mut self, state: State) {
        for mut state in self.separate(state) {
            let is_own = self.frame.request.is_none() && !state.is_idle;
            if is_own && state.raising.is_some_and(|it| it.cause != Cause::Statement) {
                if !state.partials.iter().all(|it| self.frame.heeds(it, Assumption::CallRaises)) {
                    continue;
                }
                self.assume(&mut state, Assumption::CallRaises, None);
            }
            self.drop_frame(&mut state, is_own);
            self.announce_outliving(&mut state);
            if self.frame.request.is_none()
                && self.matcher.wants(&self.frame, &state, LabelSet::of([label!("exit")]))
                && !self.frame.is_handed_on(&state)
            {
                self.matcher.emit(&self.frame, &mut state, &[Event::new(label!("exit"), &[])]);
            }
            for partial in state.partials.iter().filter(|_| self.frame.engine.is_explaining()) {
                self.frame.explain(partial, Happening::Returns(self.frame.is_handed_on(&state)));
            }
            // What is still held when the process ends is not lost.
            let is_last = self.frame.dialect.ends_process(self.frame.routine.head);
            for mut state in self.separate(state).into_iter().filter(|it| it.is_idle || !is_last) {
                if self.frame.request.is_none() {
                    self.matcher.check_held(&self.frame, &mut state);
                }
                if state.is_alive() {
                    let Frame { position, span, point, .. } = self.frame;
                    self.departures.push(Departure { state, position, span, point });
                }
            }
        }
    }

    fn drop_frame(&self, state: &mut State, is_own: bool) {
        let (body, terms) = (self.frame.routine.body(), &self.frame.domain.terms);
        // Nobody gets the object whose `__init__` raises.
        let is_half_made =
            is_own && state.raising.is_some() && self.frame.dialect.is_constructor(body);
        state.memory.cells.retain_mut(|(address, value)| match terms.get(terms.object(*address)) {
            Term::Local(_) => *address == self.frame.result,
            // The caller's struct is as it was, whatever happened to this copy.
            Term::Param(index) if body.var(body.params[index as usize].var).ty == Type::Record => {
                let initial =
                    terms.find(Term::Initial(*address)).filter(|_| self.frame.request.is_some());
                initial.map(|it| *value = it).is_some()
            }
            Term::Param(0) => !is_half_made,
            _ => true,
        });
    }
}
