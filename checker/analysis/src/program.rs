use everypath_ir::{Origin, Sources, Unit};
use everypath_queries::Rule;
use everypath_queries::models::Models;
use rayon::prelude::*;

use crate::{Aliases, Report, schedule};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::load::Tree;
use everypath_program::stored::{Stored, with_shelf};
use everypath_search::on_graph::GraphRules;
use everypath_search::{Engine, Memo};
use everypath_semantics::{FlowGraph, flow_graph};
use everypath_triage::{Triage, heeded_by};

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
        let (engine, on_graph) =
            (Engine::new(linked, rules, heeded_by, memo), GraphRules::new(rules));
        let triage = Triage { linked, rules, engine: &engine };
        let search = |id: RoutineId| {
            let mut drafts = Vec::new();
            if linked.routine(id).head.origin != Origin::Synthetic {
                drafts = triage.drafts(id);
                let answers = on_graph.answers(&engine, id).into_iter();
                drafts.extend(answers.map(|answer| triage.draft_of_answer(id, answer)));
            }
            progress();
            drafts
        };
        let findings = triage.findings(schedule::callees_first(linked, search));
        let report = Report::new(linked, findings, &engine.tally);
        engine.finish();
        report
    }

    /// The labelled graph of each function, in the order of the units.
    pub fn flow_graphs(&self) -> Vec<FlowGraph> {
        let written = self.0.routines.par_iter().filter(|it| it.head.origin == Origin::Source);
        written.map(|routine| flow_graph(&self.0, routine)).collect()
    }
}
