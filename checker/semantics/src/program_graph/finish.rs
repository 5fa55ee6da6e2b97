//! Turns a draft into the graph that the solver gets.

use everypath_ir::graph::{self, Graph, TermId, VertexId};
use everypath_ir::labels::Sort;
use everypath_ir::{Span, Symbol, sym};
use everypath_program::link::{Linked, RoutineId};
use everypath_program::sets::{LabelId, label};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::draft::{Cursor, Draft, Edge, Event, Kind, Mark, Subject, arguments, variables};
use super::terms::{Term, Val};
use super::view::{Want, renewed};
use super::{ProgramGraph, Source};
use crate::OnRequest;

/// The values that the labels of a draft are about, each once and with its sort.
fn labelled(draft: &Draft<'_>) -> Vec<(Val, Sort)> {
    let marks = draft.edges.iter().flat_map(|edge| &edge.marks);
    let mut seen = FxHashSet::default();
    let values = marks.flat_map(|mark| variables(draft.view, mark));
    values.filter(|it| draft.terms.has_identity(it.0) && seen.insert(*it)).collect()
}

/// Adds the labels that could not be told until all the function's values were known: which of them
/// a loop renews, and which of them unseen code may write to.
pub(super) fn complete(draft: &mut Draft<'_>) {
    let values = labelled(draft);
    let mut by_site = FxHashMap::<_, Vec<Val>>::default();
    for &(value, _) in &values {
        draft.terms.sites(value).for_each(|site| by_site.entry(site).or_default().push(value));
    }
    for &(edge, site) in draft.repetitions.iter().filter(|_| draft.view.is_of_query()) {
        draft.edges[edge].renewed.extend(by_site.get(&site).into_iter().flatten());
    }
    let terms = &draft.terms;
    let is_in_reach = |&&(value, sort): &&(Val, Sort)| {
        let is_shared = !terms.is_own(value) || draft.exposed.contains(&terms.object(value));
        sort == Sort::Location && is_shared && draft.is_marked(value)
    };
    let changed = values.iter().filter(is_in_reach).map(|it| Subject::new(it.0));
    let events: Vec<Event<'_>> = changed
        .flat_map(|it| [label!("def"), label!("may_def")].map(|label| (label, smallvec![it])))
        .collect();
    let marks = draft.marks_of(&events);
    for &edge in draft.clobbers.iter().filter(|_| !marks.is_empty()) {
        draft.edges[edge].marks.extend(marks.iter().cloned());
        draft.edges[edge].kind = Kind::Step;
    }
}

/// The graph that starts at a function's entry. It leaves the draft's edges as they were.
pub(super) fn graph_of(
    linked: &Linked<'_>,
    draft: &mut Draft<'_>,
    entered: Vec<RoutineId>,
) -> ProgramGraph {
    let (routine, inner) = (linked.routine(draft.id), draft.edges.len());
    let (start, end) = (draft.vertex(), draft.vertex());
    (draft.site, draft.span) = (0, routine.head.span);
    let requested = OnRequest { linked, routine, spoken: &linked.spoken() }.with_entry();
    let entry = draft.named([(label!("entry"), None)].into_iter().chain(requested));
    add_end(draft, start, 0, &entry);
    let abandoned = abandoned_values(draft);
    for index in 0..draft.departures.len() {
        let departure = &draft.departures[index];
        let mut cursor = Cursor { vertex: departure.cursor.vertex, store: Default::default() };
        draft.span = departure.span;
        draft.tell(&mut cursor, label!("abandoned"), &abandoned);
        add_end(draft, cursor.vertex, end, &[(label!("exit"), smallvec![])]);
    }

    let mut writer = Writer::new(draft);
    let mut graph = Graph::default();
    let closing =
        Span { start: routine.head.extent.end.saturating_sub(1), end: routine.head.extent.end };
    let at_end = Source {
        file: routine.unit.file,
        function: routine.head.name,
        span: closing,
        via: closing,
        callee: None,
    };
    let source = |edge: &Edge| {
        let owner = linked.routine(edge.at.routine);
        Source {
            file: owner.unit.file,
            function: owner.head.name,
            span: edge.at.span,
            via: edge.via,
            callee: edge.callee,
        }
    };
    // A vertex is shown as what comes next, and is a copy of all that the same edge comes after.
    let mut points = vec![(0, at_end, u64::MAX); draft.vertices as usize];
    for edge in &draft.edges {
        let rank = if edge.kind == Kind::Step { 4 } else { 1 };
        for (vertex, rank, point) in
            [(edge.from, rank, edge.point), (edge.to, rank - 1, !edge.point)]
        {
            if vertex != end && points[vertex as usize].0 <= rank {
                points[vertex as usize] = (rank + 1, source(edge), point);
            }
        }
    }
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by_key(|&it| points[it].1.via.start);
    let (mut numbers, mut originals) = (vec![VertexId::new(0); order.len()], FxHashMap::default());
    for &old in &order {
        numbers[old] = graph.add_vertex();
        let original = *originals.entry(points[old].2).or_insert(numbers[old]);
        if original != numbers[old] && points[old].0 > 2 {
            graph.set_original(numbers[old], original);
        }
    }
    graph.set_start(numbers[start as usize]);
    graph.set_end(numbers[end as usize]);
    for edge in &draft.edges {
        let labels = writer.labels(&mut graph, edge);
        graph.add_edge(numbers[edge.from as usize], numbers[edge.to as usize], &labels);
    }
    let handed = draft.departures.iter().flat_map(|it| &it.cursor.store.cells);
    let handed: FxHashSet<_> = handed.map(|it| draft.terms.root(it.1)).collect();
    let named = |is_picked: &dyn Fn(Val) -> bool| {
        writer.names.iter().filter(|it| is_picked(it.0.0)).map(|it| *it.1).collect()
    };
    let finished = ProgramGraph {
        file: routine.unit.file,
        function: routine.head.name,
        routine: draft.id,
        edges: draft.edges.iter().map(source).collect(),
        shown: draft.edges.iter().map(|edge| edge.shown).collect(),
        vertices: order.iter().map(|&it| points[it].1).collect(),
        handed_on: named(&|it| draft.terms.is_input(it) || handed.contains(&draft.terms.root(it))),
        own_names: named(&|it| !matches!(draft.terms.get(draft.terms.root(it)), Term::Global(_))),
        spellings: writer.spellings.clone(),
        entered,
        is_cut: draft.is_cut,
        graph,
    };
    draft.edges.truncate(inner);
    finished
}

fn add_end<'a>(draft: &mut Draft<'a>, from: u32, to: u32, events: &[Event<'a>]) {
    let mut cursor = Cursor { vertex: from, store: Default::default() };
    draft.emit(&mut cursor, events);
    draft.edges.last_mut().expect("it was just added").to = to;
    draft.vertices -= 1;
}

/// The values whose match no caller can be expected to finish: this function does so on some path,
/// or nothing calls it.
fn abandoned_values(draft: &Draft<'_>) -> Vec<Val> {
    let is_finishing = |mark: &&Mark| {
        let pattern = &draft.view.patterns[mark.pattern];
        pattern.is_negated && !super::View::fates().contains(pattern.label)
    };
    let marks = draft.edges.iter().flat_map(|edge| &edge.marks).filter(is_finishing);
    let mut values: Vec<_> =
        marks.flat_map(|mark| variables(draft.view, mark)).map(|it| it.0).collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// Writes labels, with a name for each value and with the parts that a label is also about.
struct Writer<'w, 'a> {
    draft: &'w Draft<'a>,
    /// By value, and whether it stands for a location.
    names: FxHashMap<(Val, bool), Symbol>,
    /// For the names that have a number, the name without it.
    spellings: FxHashMap<Symbol, Symbol>,
    /// How many values have each name.
    counts: FxHashMap<(String, bool), usize>,
    /// For each value, the labelled ones that are its parts or are loaded through it.
    below: FxHashMap<Val, Vec<(Val, Sort)>>,
    locations: FxHashSet<Val>,
}

impl<'w, 'a> Writer<'w, 'a> {
    fn new(draft: &'w Draft<'a>) -> Self {
        let (values, mut below) = (labelled(draft), FxHashMap::<_, Vec<_>>::default());
        for &(value, sort) in &values {
            draft
                .terms
                .sources(value)
                .skip(1)
                .for_each(|it| below.entry(it).or_default().push((value, sort)));
        }
        let locations = values.iter().filter(|it| it.1 == Sort::Location).map(|it| it.0).collect();
        Self {
            draft,
            names: FxHashMap::default(),
            spellings: FxHashMap::default(),
            counts: FxHashMap::default(),
            below,
            locations,
        }
    }

    fn labels(&mut self, graph: &mut Graph, edge: &Edge) -> Vec<TermId> {
        let view = self.draft.view;
        let mut labels = Vec::new();
        let related = edge.marks.iter().flat_map(|mark| self.related(mark)).collect::<Vec<_>>();
        for mark in edge.marks.iter().chain(&related) {
            let args = arguments(view, mark).map(|(value, want)| {
                self.term(graph, value, matches!(want, Want::Variable { sort: Sort::Location, .. }))
            });
            let args: Vec<_> = args.collect();
            labels.push(graph.label(view.patterns[mark.pattern].name, &args));
        }
        for &value in &edge.renewed {
            let arg = self.term(graph, value, self.locations.contains(&value));
            labels.push(graph.label(renewed(), &[arg]));
        }
        if let Kind::Method(receiver, _) = edge.kind {
            let is_escape =
                |it: &&super::view::Pattern| it.label == label!("escape") && !it.has_open_name;
            for pattern in view.patterns.iter().filter(is_escape) {
                let arg = self.term(graph, receiver, false);
                labels.push(graph.label(pattern.name, &[arg]));
            }
        }
        if labels.is_empty() && edge.kind == Kind::Step && view.is_of_query() {
            labels.push(graph.label(sym!("other"), &[]));
        }
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// The labels that come with one: a location includes its parts, and what escapes takes along
    /// all that it leads to.
    fn related(&self, mark: &Mark) -> Vec<Mark> {
        let (view, terms) = (self.draft.view, &self.draft.terms);
        let pattern = &view.patterns[mark.pattern];
        let ([Want::Variable { sort, .. }], Some(&value)) = (&pattern.args[..], mark.args.last())
        else {
            return Vec::new();
        };
        let is = |label: LabelId| pattern.label == label;
        // A copy of a struct that is partly set does not count as a read of its other parts.
        let has_parts = is(label!("decl"))
            || is(label!("def"))
            || is(label!("may_def"))
            || (is(label!("use")) && !view.wants(label!("decl")));
        let below =
            self.below.get(&value).into_iter().flatten().filter(|it| it.1 == *sort).map(|it| it.0);
        let below = below.filter(|&it| {
            is(label!("escape"))
                || (has_parts && *sort == Sort::Location && terms.is_under(it, value))
        });
        let with = |pattern: usize, value: Val| {
            let mut mark = Mark { pattern, args: mark.args.clone() };
            *mark.args.last_mut().expect("it has an argument") = value;
            mark
        };
        let mut related: Vec<_> = below.map(|it| with(mark.pattern, it)).collect();
        if *sort == Sort::Location && (is(label!("def")) || is(label!("escape"))) {
            let is_partial = |it: &(usize, &super::view::Pattern)| {
                is(label!("def"))
                    && it.1.label == label!("may_def")
                    && (it.1.has_open_name, &it.1.args) == (pattern.has_open_name, &pattern.args)
            };
            let patterns = view
                .patterns
                .iter()
                .enumerate()
                .filter(is_partial)
                .map(|it| it.0)
                .chain([mark.pattern]);
            for pattern in patterns {
                let wholes = terms.wholes(value).skip(1).filter(|it| self.locations.contains(it));
                related.extend(wholes.map(|it| with(pattern, it)));
            }
        }
        related
    }

    fn term(&mut self, graph: &mut Graph, value: Val, is_location: bool) -> TermId {
        let (names, terms) = (&self.draft.names, &self.draft.terms);
        let name = match terms.get(value) {
            Term::Int(number) => return graph.intern(graph::Term::Int(number)),
            Term::Text(text) => text,
            _ if !terms.has_identity(value) => names.value(terms, value).as_str().into(),
            _ => *self.names.entry((value, is_location)).or_insert_with(|| {
                let name = if is_location {
                    names.location(terms, value)
                } else {
                    names.value(terms, value)
                };
                let count = self.counts.entry((name.clone(), is_location)).or_default();
                *count += 1;
                let spelling = Symbol::new(&name);
                if *count == 1 {
                    return spelling;
                }
                let numbered = Symbol::new(&format!("{name}~{count}"));
                self.spellings.insert(numbered, spelling);
                numbered
            }),
        };
        graph.intern(graph::Term::Text(name))
    }
}
