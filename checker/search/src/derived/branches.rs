//! What a branch tells of the values that it tests.

use everypath_ir::{BinaryOp, Constant, Symbol, sym};
use everypath_program::link::holds;
use everypath_program::sets::label;
use everypath_queries::automaton::Comparison;
use everypath_semantics::{comparison, negation, spelling};
use smallvec::smallvec;

use super::marks::{Arg, Event, Reach};
use super::memory::State;
use super::values::{Id, Kind};
use super::walk::Walk;

fn truth_of(constant: Constant) -> bool {
    !matches!(constant, Constant::Int(0) | Constant::Null) && constant != Constant::Str(sym!(""))
}

impl Walk<'_, '_> {
    /// The value whose truth `value` is, with whether it is the same and not the opposite.
    fn plainest(&self, value: Id) -> (Id, bool) {
        let is_zero = |it| match self.values.kind(it) {
            Kind::Constant(Constant::Null) => true,
            kind => kind == Kind::Constant(Constant::Int(0)),
        };
        let is_length = |it| matches!(self.values.kind(it), Kind::Length(_));
        let (inner, is_same) = match self.values.kind(value) {
            Kind::Not(inner) => (inner, false),
            Kind::Length(inner) => (inner, true),
            Kind::Test(zero, BinaryOp::Lt, inner) | Kind::Test(inner, BinaryOp::Gt, zero)
                if is_zero(zero) && is_length(inner) =>
            {
                (inner, true)
            }
            Kind::Test(inner, op @ (BinaryOp::Eq | BinaryOp::Ne), zero) if is_zero(zero) => {
                (inner, op == BinaryOp::Ne)
            }
            _ => return (value, true),
        };
        let (plainest, is_inner_same) = self.plainest(inner);
        (plainest, is_same == is_inner_same)
    }

    /// Whether `value` is true, if the path has settled that.
    pub fn truth(&self, state: &State, value: Id) -> Option<bool> {
        let number = |it| match self.values.kind(it) {
            Kind::Constant(Constant::Int(number)) => Some(number),
            _ => (state.truths.get(it) == Some(&false)).then_some(0),
        };
        if let Kind::Test(left, op, right) = self.values.kind(value) {
            match (
                number(left).zip(number(right)),
                comparison(op),
                [left, right].map(|it| self.values.kind(it)),
            ) {
                (
                    _,
                    Some(op @ (Comparison::Eq | Comparison::Ne)),
                    [Kind::Constant(a), Kind::Constant(b)],
                ) => {
                    return Some(
                        (a == b || !(self.dialect.has_objects || truth_of(a) || truth_of(b)))
                            == (op == Comparison::Eq),
                    );
                }
                (Some((left, right)), Some(op), _) => return Some(holds(left, op, right)),
                _ => {}
            }
        }
        let (plainest, is_same) = self.plainest(value);
        let truth = match self.values.kind(plainest) {
            Kind::Constant(constant) => truth_of(constant),
            Kind::Variable(..) | Kind::Global(_) => true,
            _ => *state.truths.get(plainest)?,
        };
        Some(truth == is_same)
    }

    /// False if the path has settled it the other way.
    pub fn assume(&self, state: &mut State, value: Id, truth: bool) -> bool {
        self.truth(state, value).map_or_else(
            || {
                let (plainest, is_same) = self.plainest(value);
                state.truths.set(plainest, truth == is_same);
                true
            },
            |known| known == truth,
        )
    }

    /// Takes the side of a branch on which `value` has `truth`.
    pub fn decide(&mut self, state: &mut State, value: Id, truth: bool) -> bool {
        if !self.assume(state, value, truth) {
            return false;
        }
        let (plainest, is_same) = self.plainest(value);
        match (self.values.kind(plainest), truth == is_same) {
            _ if state.marks.0.is_empty() => {}
            (Kind::Test(left, BinaryOp::In, right), truth) => {
                let op = if truth { sym!("in") } else { sym!("not in") };
                let edge = [self.assumption(left, op, right)];
                self.take(state, &edge, Reach::Test);
                if truth {
                    self.limit(state, left, right, true);
                }
            }
            (Kind::Test(left, op, right), truth) if let Some(op) = comparison(op) => {
                let op = if truth { op } else { negation(op) };
                let edge = [self.assumption(left, spelling(op), right)];
                self.take(state, &edge, Reach::Test);
                if matches!(op, Comparison::Eq | Comparison::Lt | Comparison::Le) {
                    self.limit(state, left, right, op == Comparison::Eq);
                }
                if matches!(op, Comparison::Eq | Comparison::Gt | Comparison::Ge) {
                    self.limit(state, right, left, op == Comparison::Eq);
                }
            }
            (_, false) => {
                let edge = [label!("bounded"), label!("listed")]
                    .map(|label| (label, smallvec![Arg::new(plainest)]));
                self.take(state, &edge, Reach::Emptiness);
            }
            (_, true) => {}
        }
        true
    }

    fn assumption(&mut self, left: Id, op: Symbol, right: Id) -> Event {
        let op = self.values.of(Kind::Constant(Constant::Str(op)));
        (label!("assume"), [left, op, right].into_iter().map(Arg::new).collect())
    }

    /// `value` is at most `bound`, or with `is_listed` among it. That tells nothing to a rule that
    /// has marked the bound too.
    fn limit(&mut self, state: &mut State, value: Id, bound: Id, is_listed: bool) {
        let theirs = self.marks_within(state, bound);
        let labels =
            [label!("bounded"), label!("listed")].into_iter().take(1 + usize::from(is_listed));
        let edge: Vec<Event> = labels.map(|label| (label, smallvec![Arg::new(value)])).collect();
        self.take_for(state, &edge, Reach::Test, |mark| {
            theirs.iter().all(|it| it.machine != mark.machine)
        });
    }
}
