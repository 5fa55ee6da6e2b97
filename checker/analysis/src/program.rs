use everypath_ir::{FileId, Origin, Sources, Symbol, Unit};
use everypath_queries::models::Models;
use everypath_queries::{Query, Rule};
use rayon::prelude::*;

use crate::{
    Aliases, Attempt, Cut, ProgramAnswers, QueryOptions, Report, Unmatched, explanation, schedule,
    unmatched, whole_program,
};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::load::Tree;
use everypath_program::stored::{Stored, with_shelf};
use everypath_search::derived::DerivedRules;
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
            let engine = Engine::new(linked, rules, heeded_by, memo.as_ref());
            let report = self.check_with(&engine, rules, progress);
            engine.finish();
            report
        })
    }

    /// Prepares for alias questions.
    pub fn aliases(&self) -> Aliases<'_> {
        Aliases::new(&self.0)
    }

    /// As [`Self::check`] without the cache, and tells what became of each match.
    #[doc(hidden)]
    pub fn explain(&self, rules: &[Rule]) -> (Report, Vec<Attempt>) {
        let engine = Engine::new(&self.0, rules, heeded_by, None).explaining();
        let report = self.check_with(&engine, rules, &|| {});
        (report, explanation::attempts(&self.0, rules, engine.notes()))
    }

    /// Each call in a file, with the names by which a rule can ask for it as its message.
    #[doc(hidden)]
    pub fn calls_in(&self, file: FileId) -> Vec<crate::Step> {
        explanation::calls_in(&self.0, file)
    }

    /// The names in `rules` and in users' models that nothing in the program has.
    #[doc(hidden)]
    pub fn unmatched_names(&self, rules: &[&Rule]) -> Vec<Unmatched> {
        unmatched::find(&self.0, rules)
    }

    fn check_with<'e>(
        &self,
        engine: &Engine<'e>,
        rules: &'e [Rule],
        progress: &(dyn Fn() + Sync),
    ) -> Report {
        let linked = &self.0;
        let derived = DerivedRules::new(engine, rules);
        let triage = Triage { linked, rules, engine };
        let search = |id: RoutineId| {
            let mut drafts = Vec::new();
            if linked.routine(id).head.origin != Origin::Synthetic {
                drafts = triage.drafts(id);
                drafts.extend(derived.flows(engine, id).iter().cloned().map(Triage::draft_of_flow));
            }
            progress();
            drafts
        };
        let mut drafts = schedule::callees_first(linked, search);
        linked.speak_of(rules.iter().map(Rule::form));
        let answers = on_graph::answers(linked, rules, &engine.tally);
        drafts.extend(answers.into_iter().map(|answer| triage.draft_of_answer(answer)));
        Report::new(linked, triage.findings(drafts), &engine.tally)
    }

    /// From now on, graphs also have the qualified names, and the labels of additions,
    /// that `query` asks for.
    pub fn prepare_for(&self, query: &Query) {
        self.0.speak_of([query.form()]);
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
        self.prepare_for(query);
        whole_program::answers(&self.0, query, options)
    }
}
