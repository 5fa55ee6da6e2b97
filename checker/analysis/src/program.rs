use std::cmp::Reverse;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use everypath_ir::{Origin, Sources, Unit};
use everypath_queries::Rule;
use everypath_queries::models::Models;
use rayon::prelude::*;

use crate::{Aliases, Report, schedule};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::load::Tree;
use everypath_program::stored::{Stored, with_shelf};
use everypath_search::{Engine, Memo};
use everypath_semantics::{FlowGraph, flow_graph};
use everypath_triage::{Collector, ExactRules};

/// A tree of lowered files, with its calls resolved.
pub struct Program<'a>(Linked<'a>, Option<&'a Stored>);

impl<'a> Program<'a> {
    /// Resolves the names and calls of `units`.
    pub fn link(sources: &'a Sources, units: &'a [Unit], models: &'a Models) -> Self {
        Self(Linked::new(sources, units, models, None), None)
    }

    /// As [`Self::link`], and checks use the cache that `tree` was loaded with.
    #[doc(hidden)]
    pub fn of_unchanged(tree: &'a Tree, models: &'a Models) -> Self {
        let stored = tree.stored.as_ref();
        Self(Linked::new(&tree.sources, &tree.units, models, stored), stored)
    }

    /// Runs `rules` on every function, calling `progress` once for each.
    pub fn check(&self, rules: &[Rule], progress: &(dyn Fn() + Sync)) -> Report {
        let Self(linked, stored) = self;
        let texts: Vec<_> = rules.iter().map(|rule| (rule.name(), rule.source())).collect();
        let name = ("searches", texts, linked.models.print());
        with_shelf(stored.map(|it| &*it.store), &name, |shelf| {
            let memo = shelf.zip(*stored).map(|(shelf, it)| Memo::new(linked, &it.bodies, shelf));
            self.check_with(rules, progress, memo.as_ref())
        })
    }

    /// Prepares for alias questions.
    pub fn aliases(&self) -> Aliases<'_> {
        Aliases::new(&self.0)
    }

    fn check_with(
        &self,
        rules: &[Rule],
        progress: &(dyn Fn() + Sync),
        memo: Option<&Memo<'_>>,
    ) -> Report {
        let linked = &self.0;
        let (engine, exact) = (Engine::new(linked, rules, memo), ExactRules::new(rules));
        let collector = Collector { linked, rules, engine: &engine };
        let search = |id: RoutineId| {
            let mut found = Vec::new();
            if linked.routine(id).head.origin != Origin::Synthetic {
                found = collector.confirmed(id);
                found.extend(collector.exact(id, &exact));
            }
            progress();
            found
        };
        let candidates = schedule::callees_first(linked, search);
        let findings = collector.findings(candidates);
        let unshown = schedule::callees_first(linked, |id| collector.unshown(id));
        let mut doubtful = collector.findings(unshown);
        doubtful.retain(|own| findings.iter().all(|it| it.at != own.at));

        let tally = &engine.tally;
        let mut crashes = tally.crashes.lock().unwrap_or_else(PoisonError::into_inner).clone();
        crashes.sort();
        crashes.dedup_by_key(|crash| crash.0);
        let crash = |(id, message): (RoutineId, String)| {
            let routine = linked.routine(id);
            routine.step(routine.head.span, message)
        };
        let mut unknown_functions: Vec<_> =
            tally.unknown_functions.iter().map(|it| (*it.key(), *it.value())).collect();
        unknown_functions.sort_by_key(|&(name, count)| (Reverse(count), name));
        let report = Report {
            findings,
            doubtful,
            cuts: Vec::new(),
            crashes: crashes.into_iter().map(crash).collect(),
            searches: tally.searches.load(Ordering::Relaxed),
            searches_cut: tally.cut.load(Ordering::Relaxed),
            unknown_functions,
        };
        engine.finish();
        report
    }

    /// The labelled graph of each function, in the order of the units.
    pub fn flow_graphs(&self) -> Vec<FlowGraph> {
        let written = self.0.routines.par_iter().filter(|it| it.head.origin == Origin::Source);
        written.map(|routine| flow_graph(&self.0, routine)).collect()
    }
}
