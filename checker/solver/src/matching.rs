//! What a test says about a set of labels. The answer depends on the variables, so it is computed
//! in a [`Logic`]: as a [`crate::condition::Condition`], or for 64 substitutions at once.

use everypath_ir::graph::{EdgeId, Term, TermId};
use everypath_queries::automaton::Comparison;
use everypath_queries::internal::{Arg, Label, Step, Test, Var, VarSet};

use crate::space::{Cell, Space, Value};

/// A kind of truth value.
pub trait Logic<'t> {
    type Truth;

    fn constant(&self, holds: bool) -> Self::Truth;
    fn is_false(&self, truth: &Self::Truth) -> bool;
    fn and(&self, a: Self::Truth, b: Self::Truth) -> Self::Truth;
    fn or(&self, a: Self::Truth, b: Self::Truth) -> Self::Truth;
    fn not(&self, truth: Self::Truth) -> Self::Truth;
    fn equals(&self, var: Var, value: Cell) -> Self::Truth;
    fn compare(&self, left: &'t Arg, op: Comparison, right: &'t Arg) -> Self::Truth;
    fn exists(&self, locals: VarSet, truth: Self::Truth) -> Self::Truth;
}

pub struct Matcher<'a, L> {
    pub space: &'a Space<'a>,
    pub logic: L,
}

impl<'t, L: Logic<'t>> Matcher<'_, L> {
    #[inline]
    pub fn step(&self, step: &'t Step, edge: EdgeId) -> L::Truth {
        let labels = self.space.graph.labels(edge);
        if labels.is_empty() {
            return self.logic.constant(false);
        }
        let truth = self.test(&step.test, labels);
        match step.reported {
            Some(var) if !self.logic.is_false(&truth) => {
                self.logic.and(self.logic.equals(var, self.space.edge_cell(edge)), truth)
            }
            _ => truth,
        }
    }

    pub fn test(&self, test: &'t Test, labels: &[TermId]) -> L::Truth {
        match test {
            Test::Any => self.logic.constant(true),
            Test::Label(label) => self.any(labels.iter().map(|&term| self.label(label, term))),
            Test::Not(inner) => self.logic.not(self.test(inner, labels)),
            Test::All(items) => self.all(items.iter().map(|item| self.test(item, labels))),
            Test::Either(items) => self.any(items.iter().map(|item| self.test(item, labels))),
            Test::Compare(left, op, right) => self.logic.compare(left, *op, right),
            Test::Exists(locals, inner) => self.logic.exists(*locals, self.test(inner, labels)),
        }
    }

    #[inline]
    pub fn label(&self, label: &'t Label, term: TermId) -> L::Truth {
        let graph = self.space.graph;
        let Term::Apply(name, args) = graph.term(term) else { return self.logic.constant(false) };
        let is_named = match *label.name {
            Arg::Text(wanted) => wanted == *name || graph.short_name(*name) == Some(wanted),
            _ => true,
        };
        if !is_named || args.len() != label.args.len() {
            return self.logic.constant(false);
        }
        let args = self.all(label.args.iter().zip(args).map(|(arg, &term)| self.arg(arg, term)));
        match &*label.name {
            Arg::Text(_) => args,
            other => self.logic.and(self.name(other, Value::Text(*name)), args),
        }
    }

    fn name(&self, arg: &'t Arg, name: Value) -> L::Truth {
        match arg {
            Arg::Any => self.logic.constant(true),
            Arg::Variable(var) => self.logic.equals(*var, self.space.cell(name)),
            Arg::Not(inner) => self.logic.not(self.name(inner, name)),
            Arg::Either(items) => self.any(items.iter().map(|item| self.name(item, name))),
            other => self.logic.constant(Value::of_literal(other) == Some(name)),
        }
    }

    fn arg(&self, arg: &'t Arg, term: TermId) -> L::Truth {
        let is = |wanted: Term| self.logic.constant(*self.space.graph.term(term) == wanted);
        match arg {
            Arg::Any => self.logic.constant(true),
            Arg::Variable(var) => self.logic.equals(*var, self.space.term_cell(term)),
            Arg::Int(value) => is(Term::Int(*value)),
            Arg::Text(text) => is(Term::Text(*text)),
            Arg::Not(inner) => self.logic.not(self.arg(inner, term)),
            Arg::Either(items) => self.any(items.iter().map(|item| self.arg(item, term))),
            Arg::Label(label) => self.label(label, term),
        }
    }

    #[inline]
    fn all(&self, parts: impl Iterator<Item = L::Truth>) -> L::Truth {
        let mut all = self.logic.constant(true);
        for part in parts {
            all = self.logic.and(all, part);
            if self.logic.is_false(&all) {
                break;
            }
        }
        all
    }

    #[inline]
    fn any(&self, parts: impl Iterator<Item = L::Truth>) -> L::Truth {
        parts.fold(self.logic.constant(false), |any, part| self.logic.or(any, part))
    }
}
