//! May-alias analysis. `docs/alias.md` says what it assumes.
//!
//! Each function becomes [`flows`]. One analysis of the [`whole`] program serves all questions, and
//! [`sharpen`] puts those that it leaves open to a [`walk`] that follows calls and the order of
//! operations. [`explain`] turns the outcome back into source.

mod answer;
mod ask;
mod classes;
mod dispatch;
mod explain;
mod flows;
#[cfg(test)]
mod generated;
mod graph;
mod index;
mod names;
mod sharpen;
mod walk;
mod whole;

use everypath_ir::{FileId, Origin, Span, Symbol};

pub use answer::{AliasCall, AliasProof, AliasSet, Answer, Expression, Unseen};
use ask::Analysis;
use everypath_program::link::{Linked, RoutineId};
use flows::Mention;
pub use graph::PointerGraph;
use index::Index;

/// Answers questions about which expressions of a program may be the same pointer or object.
pub struct Aliases<'a>(Analysis<'a>);

impl<'a> Aliases<'a> {
    #[doc(hidden)]
    pub fn new(linked: &'a Linked<'a>) -> Self {
        Self(Analysis::new(Index::new(linked)))
    }
}

impl Aliases<'_> {
    /// The smallest expression around a byte of a file.
    pub fn expression_at(&self, file: FileId, offset: u32) -> Option<Expression> {
        let index = &self.0.index;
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
        self.0.between(a, b)
    }

    /// Everything that `expression` may be the same as.
    pub fn of(&self, expression: &Expression) -> AliasSet {
        self.0.of(expression)
    }

    /// Every call of the function or method `name` that has two arguments or more, in source order.
    pub fn at_calls(&self, name: &str) -> Vec<AliasCall> {
        self.0.at_calls(Symbol::new(name))
    }

    /// The pointer expression graph of the functions that `wanted` accepts by file and name.
    pub fn graph(&self, wanted: &dyn Fn(FileId, Symbol) -> bool) -> PointerGraph {
        graph::draw(&self.0, wanted, false)
    }

    /// The same graph, with its memory summed up if it is too large for a grammar as it stands.
    pub fn graph_for_queries(&self, wanted: &dyn Fn(FileId, Symbol) -> bool) -> PointerGraph {
        graph::draw(&self.0, wanted, true)
    }
}
