//! The program graph: from each function's entry, the paths through it and its callees, with labels
//! that are about values and not about their names.
//!
//! A function is walked once, with a store that says which value each place holds. That gives its
//! *draft*. The draft becomes the function's graph, and also its *summary*: the few edges that a
//! query can see and that are about what callers have a name for. A call is a copy of the callee's
//! summary with the caller's values filled in, so each return goes to its own call.

mod calls;
mod contract;
mod draft;
mod finish;
mod forms;
mod join;
mod modelled;
mod names;
mod ops;
mod range;
mod requested;
mod splice;
mod store;
mod summary;
mod terms;
mod unseen;
mod view;
mod walk;

use std::sync::OnceLock;

use everypath_ir::graph::{EdgeId, Graph, VertexId};
use everypath_ir::labels::{self, Role};
use everypath_ir::{FileId, Language, Origin, Span, Symbol};
use everypath_program::link::{Linked, Routine, RoutineId};
use everypath_program::sets::{LabelId, label};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::FlowGraph;
pub use draft::is_spelt;
use summary::Summary;
pub use view::View;
use walk::Walker;

/// The graphs of one program for one view. Summaries are made when a caller first needs them.
pub struct ProgramGraphs<'a> {
    linked: &'a Linked<'a>,
    view: View,
    summaries: Vec<OnceLock<Option<Box<Summary>>>>,
    /// The methods of the modelled classes that have one of the view's labels.
    methods: FxHashSet<Symbol>,
}

/// The part of the program graph that starts at one function's entry.
#[non_exhaustive]
pub struct ProgramGraph {
    pub file: FileId,
    pub function: Symbol,
    #[doc(hidden)]
    pub routine: RoutineId,
    pub graph: Graph,
    /// The functions that it calls and has the summaries of.
    #[doc(hidden)]
    pub entered: Vec<RoutineId>,
    /// A limit ended the following of some value, so there may be other answers.
    pub is_cut: bool,
    edges: Vec<Source>,
    shown: Vec<Option<Symbol>>,
    vertices: Vec<Source>,
    handed_on: FxHashSet<Symbol>,
    own_names: FxHashSet<Symbol>,
    spellings: FxHashMap<Symbol, Symbol>,
}

/// Where an edge or a vertex is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Source {
    pub file: FileId,
    pub function: Symbol,
    pub span: Span,
    /// In the graph's own function: `span`, or the call that leads there.
    pub via: Span,
    /// What that call runs.
    #[doc(hidden)]
    pub callee: Option<RoutineId>,
}

impl<'a> ProgramGraphs<'a> {
    pub fn new(linked: &'a Linked<'a>, view: View) -> Self {
        let is_seen = |model: &everypath_queries::models::Model| {
            model.outcomes.iter().flat_map(|it| &it.labels).any(|it| {
                labels::role(it.info.name) == Role::Modelled && view.wants(LabelId::of(it.info))
            })
        };
        let functions = linked.library(Language::Python).functions.iter();
        let members = functions
            .filter_map(|(name, model)| Some((name.as_str().rsplit_once('.')?, is_seen(model))));
        let members = Vec::from_iter(members);
        let classes: FxHashSet<_> = members.iter().filter(|it| it.1).map(|it| it.0.0).collect();
        // The other methods matter too if the query would see their receiver escape.
        let matters =
            |class, is_seen| is_seen || (view.wants(label!("escape")) && classes.contains(class));
        let methods =
            members.iter().filter(|it| matters(it.0.0, it.1)).map(|it| it.0.1.into()).collect();
        Self {
            linked,
            summaries: linked.routines.iter().map(|_| OnceLock::new()).collect(),
            methods,
            view,
        }
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    /// Whether a function can reach the labels without which the view's query has no answer.
    fn may_match(&self, id: RoutineId) -> bool {
        let routine = self.linked.routine(id);
        // The linker does not see the models of methods that are found by a value's class.
        let has_guesses = routine.unit.language == Language::Python;
        let mut is_met = self.view.required.iter().map(|it| routine.labels.meets(*it));
        match has_guesses {
            true => {
                self.view.required.is_empty()
                    || routine
                        .labels
                        .meets(everypath_program::sets::LabelSet::with_role(Role::Modelled))
            }
            false => is_met.all(|it| it),
        }
    }

    /// What `work` gives for each function that `is_chosen` picks and that may have a match, in the
    /// order of the functions. It gets no graph for one that is too large.
    pub fn map<T: Send>(
        &self,
        is_chosen: impl Fn(&Routine<'_>) -> bool,
        work: impl Fn(RoutineId, Option<ProgramGraph>) -> T + Sync,
    ) -> Vec<T> {
        let is_wanted = |&id: &RoutineId| {
            let routine = self.linked.routine(id);
            routine.head.origin == Origin::Source && is_chosen(routine) && self.may_match(id)
        };
        let mut ids: Vec<_> =
            (0..self.summaries.len()).map(RoutineId::new).filter(is_wanted).collect();
        // With callees first, one walk of a function gives both its graph and its summary.
        ids.sort_by_key(|&id| self.linked.routine(id).place.rank);
        let mut results: Vec<_> =
            ids.into_iter().par_bridge().map(|id| (id, work(id, self.graph(id)))).collect();
        results.sort_unstable_by_key(|it| it.0);
        results.into_iter().map(|it| it.1).collect()
    }

    fn graph(&self, id: RoutineId) -> Option<ProgramGraph> {
        let Some((mut draft, entered)) = Walker::run(self, id) else {
            _ = self.summaries[id.index()].set(None);
            return None;
        };
        finish::complete(&mut draft);
        let graph = finish::graph_of(self.linked, &mut draft, entered);
        if self.linked.routine(id).has_callers && self.summaries[id.index()].get().is_none() {
            _ = self.summaries[id.index()].set(Summary::of(draft).map(Box::new));
        }
        Some(graph)
    }

    /// Whether callers see all that the view can of a function.
    pub fn is_summarised(&self, id: RoutineId) -> bool {
        self.summaries[id.index()]
            .get()
            .and_then(Option::as_ref)
            .is_some_and(|it| it.unfollowed.is_empty())
    }

    /// `None` for a call that closes a cycle, and for a callee that is too large.
    fn summary_for(&self, caller: &Routine<'_>, id: RoutineId) -> Option<&Summary> {
        (self.linked.callee(id).place.rank < caller.place.rank).then_some(())?;
        let summarise = || {
            let (mut draft, _) = Walker::run(self, id)?;
            finish::complete(&mut draft);
            Summary::of(draft).map(Box::new)
        };
        let slot = &self.summaries[id.index()];
        slot.get_or_init(|| stacker::maybe_grow(512 << 10, 16 << 20, summarise)).as_deref()
    }

    /// Whether a function may have a label that the view sees.
    fn may_matter(&self, id: RoutineId) -> bool {
        let labels = self.linked.callee(id).labels;
        self.view.patterns.iter().any(|it| {
            labels.contains(it.label) || labels::role(it.label.info().name) != Role::Modelled
        })
    }

    fn is_modelled_method(&self, name: Symbol) -> bool {
        self.methods.contains(&name)
    }
}

impl ProgramGraph {
    /// Where an edge is.
    pub fn edge(&self, edge: EdgeId) -> Source {
        self.edges[edge.index()]
    }

    /// What happens next at a vertex.
    pub fn vertex(&self, vertex: VertexId) -> Source {
        self.vertices[vertex.index()]
    }

    /// The labels of an edge as its own function spells them, if the view shows them.
    pub fn shown(&self, edge: EdgeId) -> impl Iterator<Item = &'static str> + use<> {
        self.shown[edge.index()].into_iter().flat_map(|it| it.as_str().lines())
    }

    /// What the source calls a value. In the graph, a second value that it calls `p` is `p~2`.
    pub fn spelling(&self, name: Symbol) -> Symbol {
        self.spellings.get(&name).copied().unwrap_or(name)
    }

    /// Whether the function's callers can reach the value with this name.
    #[doc(hidden)]
    pub fn is_handed_on(&self, name: Symbol) -> bool {
        self.handed_on.contains(&name)
    }

    /// Whether a text is only this function's name for a value, which others may call otherwise.
    #[doc(hidden)]
    pub fn is_own_name(&self, name: Symbol) -> bool {
        self.own_names.contains(&name)
    }

    /// As a function's own graph, in which a callee's edges stand at the call.
    pub fn flattened(self) -> FlowGraph {
        let spans = |sources: &[Source]| sources.iter().map(|it| it.via).collect();
        FlowGraph::new(
            self.file,
            self.function,
            self.graph,
            spans(&self.edges),
            spans(&self.vertices),
        )
    }
}
