//! May-alias analysis. `docs/alias.md` says what it assumes.
//!
//! Each function becomes [`flows`]. A question picks the [`region`] around it, [`solve`] finds what
//! each value there may point to, and [`explain`] turns that back into source.

mod explain;
mod flows;
#[cfg(test)]
mod generated;
mod graph;
mod index;
mod path;
mod region;
mod solve;

use everypath_ir::{ArgumentKind, FileId, OpKind, Origin, Span, Symbol};
use rayon::prelude::*;

use everypath_program::Step;
use everypath_program::link::{Linked, RoutineId};
use flows::{Mention, Value};
pub use graph::PointerGraph;
use index::Index;
use solve::{Budget, Solution};

/// Tried in turn until one gives a solution. The last has no limit on steps.
const BUDGETS: [Budget; 4] = [
    Budget { region: 12_000, copies: 100_000, path_length: 6, steps: 1_500_000 },
    Budget { region: 3_000, copies: 20_000, path_length: 4, steps: 1_000_000 },
    Budget { region: 500, copies: 3_000, path_length: 2, steps: 1_000_000 },
    Budget { region: 0, copies: 0, path_length: 0, steps: usize::MAX },
];

/// Answers questions about which expressions of a program may be the same pointer or object.
pub struct Aliases<'a>(Index<'a>);

/// An expression that can be asked about.
#[derive(Clone)]
pub struct Expression {
    /// Where it is, with its text as the message.
    pub at: Step,
    /// More than one inside a macro, or where a function is read in several configurations.
    values: Vec<(RoutineId, Value)>,
}

/// Why two expressions may be the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasProof {
    /// What both may point to, as a phrase.
    pub object: String,
    /// For each expression, the assignments that bring it the pointer, in order.
    pub chains: [Vec<Step>; 2],
}

/// What one expression may alias.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasSet {
    /// What it may point to, as phrases.
    pub objects: Vec<String>,
    /// The first place of each other expression that may be the same, with its text as the message.
    pub expressions: Vec<Step>,
    /// False if functions too far away to be analysed may hold more.
    pub is_complete: bool,
}

/// One call, and whether its first two arguments may be the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasCall {
    /// The call, with its text as the message.
    pub at: Step,
    pub proof: Option<AliasProof>,
}

impl<'a> Aliases<'a> {
    #[doc(hidden)]
    pub fn new(linked: &'a Linked<'a>) -> Self {
        Self(Index::new(linked))
    }
}

impl Aliases<'_> {
    /// The smallest expression around a byte of a file.
    pub fn expression_at(&self, file: FileId, offset: u32) -> Option<Expression> {
        let index = &self.0;
        let covers = |span: Span| span.range().contains(&(offset as usize));
        let around = index.routines().filter(|&id| {
            let routine = index.linked.routine(id);
            routine.unit.file == file
                && routine.head.origin != Origin::Synthetic
                && covers(routine.head.extent)
        });
        let mentions =
            around.flat_map(|id| index.flows(id).mentions.iter().map(move |it| (id, it)));
        let mut mentions: Vec<(RoutineId, &Mention)> =
            mentions.filter(|it| covers(it.1.span)).collect();
        let span = mentions.iter().map(|it| it.1.span).min_by_key(|span| span.range().len())?;
        mentions.retain(|it| it.1.span == span);
        let &(id, last) = mentions.last()?;
        let at = explain::step(index, id, span, explain::spell(index, id, last.spelling, span));
        Some(Expression { at, values: mentions.iter().map(|it| (it.0, it.1.value)).collect() })
    }

    /// Why the two may be the same, or `None` if they cannot be. Two in one function are compared
    /// within one call of it.
    pub fn between(&self, a: &Expression, b: &Expression) -> Option<AliasProof> {
        let solution = self.solve(a.values.iter().chain(&b.values).map(|it| it.0), None);
        let mut pairs = a.values.iter().flat_map(|&a| b.values.iter().map(move |&b| (a, b)));
        pairs.find_map(|(a, b)| explain::proof(&solution, a, b))
    }

    /// Everything that `expression` may be the same as.
    pub fn of(&self, expression: &Expression) -> AliasSet {
        explain::alias_set(&self.solve(expression.values.iter().map(|it| it.0), None), expression)
    }

    /// Every call of the function or method `name` that has two arguments or more, in source order.
    pub fn at_calls(&self, name: &str) -> Vec<AliasCall> {
        let (index, name) = (&self.0, Symbol::new(name));
        let callers = index.routines().filter(|&id| {
            let routine = index.linked.routine(id);
            let is_it = |op: &everypath_ir::Op| {
                matches!(&op.kind, OpKind::Call(call) if index.called_name(routine, call) == Some(name))
            };
            routine.head.origin != Origin::Synthetic && routine.body().ops().any(is_it)
        });
        let callers: Vec<_> = callers.collect();
        let mut calls: Vec<_> =
            callers.par_iter().flat_map_iter(|&id| self.calls_in(id, name)).collect();
        // A call that was lowered more than once has one answer, which is yes if any is.
        let sources = index.linked.sources;
        calls.sort_by_key(|call| (&sources[call.at.file].path, call.at.span, call.proof.is_none()));
        calls.dedup_by_key(|call| (call.at.file, call.at.span));
        calls
    }

    fn calls_in(&self, id: RoutineId, name: Symbol) -> Vec<AliasCall> {
        let (index, solution) = (&self.0, self.solve([id].into_iter(), Some(name)));
        let calls = index.flows(id).calls.iter().filter(|call| call.name == Some(name));
        let answers = calls.filter_map(|call| {
            let [(first, a), (second, b), ..] = call.args[..] else { return None };
            let proof = if [first, second].contains(&ArgumentKind::Spread) {
                Some(AliasProof {
                    object: "an unpacked argument".into(),
                    chains: Default::default(),
                })
            } else {
                explain::proof(&solution, (id, a), (id, b))
            };
            let text = explain::source(index, id, call.span);
            Some(AliasCall { at: explain::step(index, id, call.span, text), proof })
        });
        answers.collect()
    }

    /// The pointer expression graph of the functions that `wanted` accepts by file and name.
    pub fn graph(&self, wanted: &dyn Fn(FileId, Symbol) -> bool) -> PointerGraph {
        graph::draw(&self.0, wanted)
    }

    fn solve(&self, asked: impl Iterator<Item = RoutineId>, probe: Option<Symbol>) -> Solution<'_> {
        let asked: Vec<_> = asked.collect();
        let solution =
            BUDGETS.iter().find_map(|&budget| Solution::find(&self.0, &asked, probe, budget));
        solution.expect("the last budget has no limit")
    }
}
