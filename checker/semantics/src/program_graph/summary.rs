//! What a function's callers need of it: a small graph over its inputs, and its ways out.

use everypath_ir::{Bound, Limit, Symbol};
use everypath_program::sets::label;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contract::{contracted, leading_to};
use super::draft::{Cursor, Departure, Draft, Edge, Kind, arguments, variables};
use super::join::cluster;
use super::range::Range;
use super::store::Store;
use super::terms::{Term, Terms, Val};
use super::view::Want;

/// How many edges with labels a summary may have.
const MOST_STEPS: Bound = Limit::SearchSteps.scaling(128);
/// How many tests of its inputs a summary may have.
const MOST_GUARDS: Bound = Limit::SearchSteps.scaling(32);
/// How many cells of the caller's memory a way out may set.
const MOST_CELLS: usize = 24;
/// With more unfollowed inputs, whole parameters stand for them.
const MOST_UNFOLLOWED: usize = 12;

pub(super) struct Summary {
    pub terms: Terms,
    /// In the order of their sources. Vertex 0 is the start.
    pub edges: Vec<Edge>,
    pub exits: Vec<Departure>,
    /// The names and the classes of the values that are born in the function.
    pub born: FxHashMap<Val, (Symbol, Option<Symbol>)>,
    /// The inputs whose labels there was no room for.
    pub unfollowed: Vec<Val>,
    /// It may change memory in ways that its exits do not show.
    pub disturbs: bool,
}

impl Summary {
    /// `None` if it has too many edges that are about no input.
    pub fn of(mut draft: Draft<'_>) -> Option<Self> {
        let mut disturbs = !draft.clobbers.is_empty();
        let mut exits = exits_of(&mut draft);
        for exit in &mut exits {
            disturbs |= trim(&draft, &mut exit.cursor.store);
        }
        let handed = exits.iter().flat_map(|it| &it.cursor.store.cells).flat_map(|it| [it.0, it.1]);
        let handed: FxHashSet<_> = handed.map(|it| draft.terms.root(it)).collect();
        drop_inner_labels(&mut draft, &handed);
        let unfollowed = make_room(&mut draft)?;
        keep_useful_guards(&mut draft);
        let ends: Vec<_> = exits.iter().map(|it| it.cursor.vertex).collect();
        let edges = contracted(
            std::mem::take(&mut draft.edges),
            draft.vertices,
            &ends,
            draft.view.counts_edges,
        );
        let mut summary = Self {
            terms: Terms::new(draft.terms.dialect),
            edges,
            exits,
            born: FxHashMap::default(),
            unfollowed,
            disturbs,
        };
        summary.take_terms(&draft);
        Some(summary)
    }

    /// Moves to a table of its own, which has only the terms that it uses.
    fn take_terms(&mut self, draft: &Draft<'_>) {
        let Self { terms, born, .. } = self;
        let mut copy = |value: &mut Val| *value = copied(draft, *value, terms, born);
        self.unfollowed.iter_mut().for_each(&mut copy);
        for edge in &mut self.edges {
            edge.marks
                .iter_mut()
                .flat_map(|it| &mut it.args)
                .chain(&mut edge.renewed)
                .for_each(&mut copy);
            if let Kind::Guard(value, _) | Kind::Method(value, _) = &mut edge.kind {
                copy(value);
            }
        }
        for Store { cells, facts, owned } in self.exits.iter_mut().map(|it| &mut it.cursor.store) {
            // Wholes must be set before their parts.
            cells.sort_by_key(|it| draft.terms.wholes(it.0).count());
            cells.iter_mut().flat_map(|it| [&mut it.0, &mut it.1]).for_each(&mut copy);
            facts.iter_mut().map(|it| &mut it.0).chain(owned).for_each(&mut copy);
        }
    }
}

fn copied(
    draft: &Draft<'_>,
    value: Val,
    terms: &mut Terms,
    born: &mut FxHashMap<Val, (Symbol, Option<Symbol>)>,
) -> Val {
    let mut copy = |it| copied(draft, it, terms, born);
    let term = match draft.terms.get(value) {
        Term::Initial(address) => Term::Initial(copy(address)),
        Term::Snapshot(address) => Term::Snapshot(copy(address)),
        Term::Field(base, field) => Term::Field(copy(base), field),
        Term::Index(base, index) => Term::Index(copy(base), copy(index)),
        other => other,
    };
    let own = terms.intern(term);
    if matches!(term, Term::Born { .. } | Term::Local(_)) {
        let name = || draft.names.value(&draft.terms, value).as_str().into();
        born.entry(own).or_insert_with(|| (name(), draft.classes.get(&value).copied()));
    }
    own
}

/// The ways out, joined. Callers tell them apart by the result, so only like results are joined.
fn exits_of(draft: &mut Draft<'_>) -> Vec<Departure> {
    let mut departures = std::mem::take(&mut draft.departures);
    let kind = |terms: &Terms, it: &Departure| {
        let range = it
            .cursor
            .store
            .cell(Val::RESULT)
            .map_or(Range::ALL, |value| it.cursor.store.range(terms, value));
        (it.raises, range.low < 0, range.contains(0), range.high > 0)
    };
    departures.sort_by_key(|it| kind(&draft.terms, it));
    let kinds = departures.chunk_by(|a, b| kind(&draft.terms, a) == kind(&draft.terms, b));
    let mut exits = Vec::new();
    for alike in Vec::from_iter(kinds) {
        let Departure { raises, span, .. } = alike[0];
        (draft.site, draft.span) = (0, span);
        let cursors: Vec<Cursor> = alike.iter().map(|it| it.cursor.clone()).collect();
        for mut cursor in cluster(draft, cursors) {
            draft.advance(&mut cursor, Kind::Blank);
            exits.push(Departure { cursor, raises, span });
        }
    }
    exits
}

/// Drops the cells that tell a caller least. Returns whether any of them was a change.
fn trim(draft: &Draft<'_>, store: &mut Store) -> bool {
    let terms = &draft.terms;
    if store.cells.len() <= MOST_CELLS {
        return false;
    }
    let is_plain = |&(address, value): &(Val, Val)| {
        let is_replaced = draft.marked.iter().any(|&it| terms.get(it) == Term::Initial(address));
        address != Val::RESULT
            && !draft.is_marked(value)
            && !is_replaced
            && terms.hidden_field(address).is_none()
    };
    store
        .cells
        .sort_by_cached_key(|it| (is_plain(it), terms.loads(it.0), !terms.has_identity(it.1)));
    let needed = store.cells.iter().take_while(|it| !is_plain(it)).count();
    store.cells.truncate(needed.max(MOST_CELLS));
    true
}

/// Drops the labels about values that no caller can have a match on.
fn drop_inner_labels(draft: &mut Draft<'_>, handed: &FxHashSet<Val>) {
    let (view, terms) = (draft.view, &draft.terms);
    let is_visible =
        |it: Val| !terms.has_identity(it) || terms.is_input(it) || handed.contains(&terms.root(it));
    let mut edges = std::mem::take(&mut draft.edges);
    for edge in &mut edges {
        edge.marks.retain(|mark| {
            let is_fate = super::View::fates().contains(view.patterns[mark.pattern].label);
            arguments(view, mark).all(|(value, want)| match want {
                Want::Variable { is_subject: true, .. } => is_visible(value),
                Want::Variable { .. } if is_fate => is_visible(value) || draft.is_marked(value),
                _ => true,
            })
        });
        draft.keep_telling(&mut edge.marks);
    }
    draft.edges = edges;
}

/// Gives up inputs until the rest fit, and returns all that callers cannot follow here.
fn make_room(draft: &mut Draft<'_>) -> Option<Vec<Val>> {
    let (view, mut unfollowed) = (draft.view, std::mem::take(&mut draft.unfollowed));
    let is_step = |edge: &&Edge| {
        !edge.marks.is_empty()
            || matches!(edge.kind, Kind::Method(..))
            || (view.counts_edges && edge.kind == Kind::Step)
    };
    loop {
        let terms = &draft.terms;
        let is_given_up = |value: Val| terms.sources(value).any(|it| unfollowed.contains(&it));
        for edge in draft.edges.iter_mut().filter(|_| !unfollowed.is_empty()) {
            edge.marks.retain(|mark| !variables(view, mark).any(|it| is_given_up(it.0)));
            if matches!(edge.kind, Kind::Method(value, _) if is_given_up(value)) {
                edge.kind = Kind::Blank;
            }
        }
        let mut excess =
            draft.edges.iter().filter(is_step).count().saturating_sub(MOST_STEPS.get());
        if excess == 0 {
            break;
        }
        let mut counts = FxHashMap::<Val, usize>::default();
        for edge in &draft.edges {
            let method = if let Kind::Method(value, _) = edge.kind { Some(value) } else { None };
            let values = edge
                .marks
                .iter()
                .flat_map(|mark| variables(view, mark))
                .map(|it| it.0)
                .chain(method);
            values
                .filter(|&it| terms.has_identity(it))
                .for_each(|it| *counts.entry(terms.object(it)).or_default() += 1);
        }
        // What lies deepest goes first, and what a match may start on last.
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(value, count)| {
            (!draft.marked.contains(&value), terms.loads(value), count, value)
        });
        (!counts.is_empty()).then_some(())?;
        while let Some((value, count)) = counts.pop().filter(|_| excess > 0) {
            unfollowed.push(value);
            excess = excess.saturating_sub(count);
        }
    }
    let terms = &draft.terms;
    unfollowed.sort_unstable();
    unfollowed.dedup();
    let all = unfollowed.clone();
    unfollowed.retain(|&value| !terms.sources(value).skip(1).any(|it| all.contains(&it)));
    if unfollowed.len() > MOST_UNFOLLOWED {
        unfollowed.sort_by_key(|&it| terms.loads(it));
        unfollowed[MOST_UNFOLLOWED..].iter_mut().for_each(|it| *it = terms.root(*it));
        unfollowed.sort_unstable();
        unfollowed.dedup();
    }
    Some(unfollowed)
}

/// A caller can often decide a test of a parameter, of a value with labels, or of what a model keeps.
fn keep_useful_guards(draft: &mut Draft<'_>) {
    let (view, terms) = (draft.view, &draft.terms);
    let marks = draft.edges.iter().flat_map(|edge| &edge.marks);
    let labelled: FxHashSet<_> =
        marks.flat_map(|mark| variables(view, mark)).map(|it| it.0).collect();
    let is_step = |it: &Edge| !it.marks.is_empty() || matches!(it.kind, Kind::Method(..));
    let before_steps = leading_to(&draft.edges, draft.vertices, is_step);
    let is_useful = |value: Val| match terms.get(value) {
        Term::Param(_) => true,
        Term::Initial(address) if terms.hidden_field(address).is_some() => {
            view.wants(label!("acq")) || view.wants(label!("rel"))
        }
        _ => labelled.contains(&value),
    };
    let mut guards = Vec::new();
    for edge in &mut draft.edges {
        edge.renewed.retain(|it| labelled.contains(it));
        if let Kind::Guard(value, _) = edge.kind {
            match is_useful(value) && before_steps.contains(edge.from as usize) {
                true => guards.push(((!labelled.contains(&value), edge.callee.is_some()), edge)),
                false => edge.kind = Kind::Blank,
            }
        }
    }
    guards.sort_by_key(|it| it.0);
    guards.into_iter().skip(MOST_GUARDS.get()).for_each(|(_, edge)| edge.kind = Kind::Blank);
}
