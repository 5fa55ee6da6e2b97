use everypath_ir::{FileId, Origin, Sources, Symbol, Unit};
use everypath_queries::models::Models;
use everypath_queries::{Query, Rule};
use rayon::prelude::*;

use crate::{Aliases, Cut, ProgramAnswers, QueryOptions, Report, schedule, whole_program};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::load::Tree;
use everypath_program::stored::{Stored, with_shelf};
use everypath_search::{Engine, Memo, on_graph};
use everypath_semantics::{Effects, FlowGraph, ProgramGraph, flow_graph};
use everypath_solver::SolveError;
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
        let engine = Engine::new(linked, rules, heeded_by, memo);
        let triage = Triage { linked, rules, engine: &engine };
        let search = |id: RoutineId| {
            let is_written = linked.routine(id).head.origin != Origin::Synthetic;
            let drafts = if is_written { triage.drafts(id) } else { Vec::new() };
            progress();
            drafts
        };
        let mut drafts = schedule::callees_first(linked, search);
        let answers = on_graph::answers(linked, rules, &engine.tally);
        drafts.extend(answers.into_iter().map(|answer| triage.draft_of_answer(answer)));
        let findings = triage.findings(drafts);
        let report = Report::new(linked, findings, &engine.tally);
        engine.finish();
        report
    }

    /// The labelled graph of each function, in the order of the units.
    pub fn flow_graphs(&self) -> Vec<FlowGraph> {
        self.map_flow_graphs(&|_, _| true, |flow| flow)
    }

    /// What `work` makes of the graph of each function that `is_chosen` picks by file and name.
    #[doc(hidden)]
    pub fn map_flow_graphs<T: Send>(
        &self,
        is_chosen: &(dyn Fn(FileId, Symbol) -> bool + Sync),
        work: impl Fn(FlowGraph) -> T + Sync,
    ) -> Vec<T> {
        let effects = Effects::new(&self.0);
        let written = self.0.routines.par_iter().filter(|it| it.head.origin == Origin::Source);
        let chosen = written.filter(|it| is_chosen(it.unit.file, it.head.name));
        chosen.map(|routine| work(flow_graph(&self.0, &effects, routine))).collect()
    }

    /// The program graph from the entry of each function that `is_chosen` picks by file and name,
    /// with every label, and the functions whose graph a limit cut short or left out.
    pub fn program_graphs(
        &self,
        is_chosen: &dyn Fn(FileId, Symbol) -> bool,
    ) -> (Vec<ProgramGraph>, Vec<Cut>) {
        whole_program::graphs(&self.0, is_chosen)
    }

    /// The answers of `query` on the program graph, from the entry of each function.
    pub fn query(
        &self,
        query: &Query,
        options: &QueryOptions<'_>,
    ) -> Result<ProgramAnswers, SolveError> {
        whole_program::answers(&self.0, query, options)
    }
}
