//! Holds a path to what the linker knows of an operation, mostly from annotations.

use everypath_ir::{Callee, Field, Op, OpKind, Operand, Rvalue, Span, Symbol, VarId, sym};
use everypath_program::link::{Fact, Meaning, Nullness, OpId, Promise, Values};
use everypath_program::sets::label;
use smallvec::SmallVec;

use crate::assumption::Assumption;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::one_of;
use crate::execute::ops::OPERAND_TAGS;
use crate::matching::{Arg, Event};
use crate::state::{PartialMatch, State};

/// The tag of the values that are made here.
const TAG: usize = OPERAND_TAGS - 2;

/// An operation that has run, with the values that it ran on.
struct Done {
    id: OpId,
    /// What is called, or loaded from.
    subject: Option<Val>,
    args: SmallVec<[Val; 4]>,
    result: VarId,
}

impl<'a> Executor<'a> {
    pub fn execute_with_facts(
        &mut self,
        mut state: State,
        id: OpId,
        op: &'a Op,
        out: &mut Vec<State>,
    ) {
        let done = self.operands_of(&mut state, id, op);
        let first = out.len();
        self.execute_plainly(state, id, op, out);
        let Some(done) = done else { return };
        for mut state in out.split_off(first) {
            let mut facts = self.frame.routine.facts_at(id);
            if facts.all(|fact| self.apply(&mut state, &done, fact, out)) {
                out.push(state);
            } else {
                self.frame.pool.give(state);
            }
        }
    }

    fn operands_of(&mut self, state: &mut State, id: OpId, op: &Op) -> Option<Done> {
        let mut value = |operand| match operand {
            Operand::Var(var, _) => self.frame.load(state, self.frame.addresses[var.index()]),
            Operand::Constant(constant) => {
                let known = self.frame.domain.constant(constant, self.frame.routine.unit_index);
                known.unwrap_or_else(|| self.frame.domain.atom(TAG, Birth::Unknown))
            }
        };
        Some(match &op.kind {
            OpKind::Call(call) => {
                let (Callee::Value(subject)
                | Callee::Method { receiver: subject, .. }
                | Callee::Super { receiver: subject, .. }) = call.callee;
                let args = call.args.iter().map(|it| value(it.value)).collect();
                Done { id, subject: Some(value(subject)), args, result: call.result? }
            }
            OpKind::Assign { target, value: from, .. } => {
                let subject = match from {
                    Rvalue::Load(place) => Some(value(Operand::Var(place.var, place.span))),
                    _ => None,
                };
                Done { id, subject, args: SmallVec::new(), result: target.as_var()? }
            }
            OpKind::Declare(_) | OpKind::Mention(_) => return None,
        })
    }

    /// False if the path contradicts the fact. Other paths that it opens go to `out`.
    fn apply(&mut self, state: &mut State, done: &Done, fact: &Fact, out: &mut Vec<State>) -> bool {
        let address = self.frame.addresses[done.result.index()];
        let result = self.frame.load(state, address);
        match *fact {
            Fact::NeverReturns => return false,
            Fact::Stable(name) => {
                let value = self.pure_value(name, []);
                state.memory.set(address, value);
                return self.frame.assume_not_null(state, value);
            }
            Fact::Repeats(name) => {
                let value =
                    self.pure_value(name, done.subject.into_iter().chain(done.args.clone()));
                state.memory.set(address, value);
            }
            Fact::TestsField(name) => {
                let domain = &mut self.frame.domain;
                let field = domain.field(done.args[0], Field { name, owner: None });
                let is_held = state
                    .memory
                    .get(field)
                    .is_some_and(|it| domain.terms.source(it) != Some(field))
                    || state
                        .partials
                        .iter()
                        .flat_map(PartialMatch::bound)
                        .any(|it| domain.terms.source(it.1) == Some(field));
                return !is_held || domain.assume_truth(&mut state.memory, result, true);
            }
            Fact::Gives(ref promise) => {
                let allowed = self.promised(promise);
                if !self.frame.domain.assume(&mut state.memory, result, allowed) {
                    return false;
                }
                if state.is_idle {
                    out.extend(self.with_declared_null(state, done, result, promise.none));
                }
            }
            Fact::RulesOutNull { argument, on } => {
                let is_on_that_side = |executor: &mut Self, state: &mut State| {
                    executor.frame.assume_not_null(state, done.args[argument])
                };
                return self.on_side(state, result, on, out, is_on_that_side);
            }
            Fact::Narrows { ref others, none } => {
                return self.on_side(state, result, false, out, |executor, state| {
                    executor.narrow(state, done.args[0], others, none)
                });
            }
        }
        true
    }

    /// Keeps `state` for the side on which `result` has `truth`, if `holds` allows it there. The
    /// other side goes to `out`.
    fn on_side(
        &mut self,
        state: &mut State,
        result: Val,
        truth: bool,
        out: &mut Vec<State>,
        holds: impl FnOnce(&mut Self, &mut State) -> bool,
    ) -> bool {
        let mut other = self.frame.pool.copy(state);
        if self.frame.domain.assume_truth(&mut other.memory, result, !truth) {
            out.push(other);
        }
        self.frame.domain.assume_truth(&mut state.memory, result, truth) && holds(self, state)
    }

    /// `value` is one of these members of its union, of which the one numbered `none` is null.
    fn narrow(
        &mut self,
        state: &mut State,
        value: Val,
        members: &[i64],
        none: Option<i64>,
    ) -> bool {
        let member = self.pure_value(sym!("<member>"), [value]);
        let domain = &mut self.frame.domain;
        domain.assume(&mut state.memory, member, Range::of(members.iter().map(|&it| (it, it))))
            && (none.is_none()
                || domain.range(&state.memory, member).constant() != none
                || domain.assume(&mut state.memory, value, Range::point(domain.null())))
    }

    /// The value that a function of `operands` alone gives.
    pub fn pure_value(&mut self, name: Symbol, operands: impl IntoIterator<Item = Val>) -> Val {
        let (domain, mut operands) = (&mut self.frame.domain, operands.into_iter());
        let first = operands.next().unwrap_or_else(|| domain.int(0));
        let start = domain.build(Term::Pure(name, first, operands.next().unwrap_or(first)));
        operands.fold(start, |so_far, next| domain.build(Term::Pure(name, so_far, next)))
    }

    /// The values that a promise allows.
    pub fn promised(&self, promise: &Promise) -> Range {
        let domain = &self.frame.domain;
        let values = match &promise.values {
            Values::Any => domain.not_null(),
            Values::True => domain.values_with_truth(true),
            Values::OneOf(constants) => one_of(constants),
        };
        match promise.none {
            Nullness::Never => values,
            _ => values.union(Range::point(domain.null())),
        }
    }

    /// The path on which a result or a field is the null that its declaration allows.
    fn with_declared_null(
        &mut self,
        idle: &State,
        done: &Done,
        value: Val,
        none: Nullness,
    ) -> Option<State> {
        let (domain, routine) = (&self.frame.domain, self.frame.routine);
        let (terms, subject) = (&domain.terms, done.subject?);
        let is_known = domain.is_null(&idle.memory, value);
        let is_expected = match none {
            Nullness::Never | Nullness::Possible => false,
            Nullness::Expected => !is_known,
            // The object was made here, so the path shows what it holds.
            _ if terms.is_new(subject) => is_known,
            Nullness::IfShown => false,
            // A second read may follow a test of which the path has lost track.
            Nullness::ExpectedInField { is_first } => match terms.is_input(subject) {
                true => routine.takes_anything() && (is_first || terms.is_input(value)),
                false => is_first,
            },
        };
        is_expected.then_some(())?;
        let callee = match routine.meaning(done.id) {
            Some(Meaning::Call(target)) => target.routine(),
            _ => None,
        };
        let assumption = callee.map(|it| self.frame.engine.linked.callee(it)).and_then(|callee| {
            let stored = terms.source(value).map(|_| Assumption::CalleeStateHolds);
            let assumption = stored.or(callee.is_trusted.then_some(Assumption::NullIsUntested))?;
            Some((assumption, callee.head.name))
        });
        let name = match none {
            Nullness::Expected => self.frame.result_name(),
            _ => self.frame.name(done.result),
        };
        let held = (done.result, Arg::new(value, name));
        let mut state = self.start_at_null(idle, held, self.frame.span)?;
        state.partials.iter_mut().for_each(|it| it.is_local = none != Nullness::Expected);
        if let Some((assumption, callee)) = assumption {
            self.assume(&mut state, assumption, Some(callee));
        }
        if none == Nullness::IfShown {
            self.take_other_items_as_true(&mut state, subject);
        }
        Some(state)
    }

    /// What comes with a null in a result, such as a message, is there to be tested in its place.
    fn take_other_items_as_true(&mut self, state: &mut State, tuple: Val) {
        let terms = &self.frame.domain.terms;
        let items = state.memory.cells.iter().filter(|cell| terms.parent(cell.0) == Some(tuple));
        for item in items.map(|cell| cell.1).collect::<SmallVec<[_; 4]>>() {
            if self.frame.domain.truth(&state.memory, item).is_none() {
                self.frame.domain.assume_truth(&mut state.memory, item, true);
            }
        }
    }

    /// A copy of an idle state in which the value of a variable is null, with the matches that
    /// start on that. They are known by `seed`.
    pub fn start_at_null(
        &mut self,
        idle: &State,
        (var, value): (VarId, Arg),
        seed: Span,
    ) -> Option<State> {
        let domain = &mut self.frame.domain;
        domain.range(&idle.memory, value.value).contains(domain.null()).then_some(())?;
        let null = domain.atom(TAG, Birth::Null);
        let mut state = self.frame.pool.copy(idle);
        state.partials.clear();
        let domain = &mut self.frame.domain;
        domain.assume(&mut state.memory, value.value, Range::point(domain.null())).then_some(())?;
        state.memory.set(self.frame.addresses[var.index()], null);
        let edge = [Event::new(label!("null"), &[Arg { value: null, ..value }])];
        for (index, machine) in self.frame.machines.all.iter().enumerate() {
            let is_sought =
                self.matcher.sought.as_ref().is_none_or(|it| it.contains(&(index, seed)));
            for &start in machine.idle.iter().filter(|_| is_sought && machine.is_about_null) {
                let seed = (seed, self.frame.position as u32);
                let partial = PartialMatch::new(index, start, machine.sorts.len(), seed);
                self.matcher.seed(&self.frame, &mut state, partial, &edge);
            }
        }
        state.is_idle = false;
        state.is_alive().then_some(state)
    }
}
