//! One function's edges while its values are still numbers: what both its graph and its summary
//! are made from.

use std::hash::{BuildHasher, Hash};

use everypath_ir::labels::Sort;
use everypath_ir::{Span, Symbol, sym};
use everypath_program::link::RoutineId;
use everypath_program::sets::{LabelId, label};
use everypath_queries::internal::{Arg, Label};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::names::{Names, Spelling};
use super::range::Range;
use super::store::Store;
use super::terms::{Term, Terms, Val};
use super::view::{Pattern, Truth, View, Want};
use crate::{Site, is_about_operands};

pub(super) type Vertex = u32;

/// A vertex, with what is known there.
#[derive(Clone)]
pub(super) struct Cursor {
    pub vertex: Vertex,
    pub store: Store,
}

/// An argument of a label.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    /// For a location, its address.
    pub value: Val,
    /// For a location, what it holds.
    pub content: Option<Val>,
    pub spelling: Option<Spelling<'a>>,
}

pub(super) type Event<'a> = crate::Label<Subject<'a>>;

/// A label of the graph: an index into the view's patterns, and the arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark {
    pub pattern: usize,
    pub args: SmallVec<[Val; 3]>,
}

/// Where in the source an edge is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub routine: RoutineId,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    pub marks: SmallVec<[Mark; 1]>,
    /// The values whose names go to new ones here.
    pub renewed: Vec<Val>,
    pub kind: Kind,
    pub at: Position,
    /// Its place in this function: its own, or that of the call that leads to it.
    pub via: Span,
    /// The function that this call runs.
    pub callee: Option<RoutineId>,
    /// The same for all copies of one edge in one context of calls.
    pub point: u64,
    /// All its labels as text, if the view shows them.
    pub shown: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Blank,
    /// It has labels, though the query may name none of them.
    Step,
    /// A blank edge that is taken only if an input is in this range.
    Guard(Val, Range),
    /// A call of this method on an input, whose class only a caller may know.
    Method(Val, Symbol),
}

/// A way out of the function.
#[derive(Clone)]
pub(super) struct Departure {
    pub cursor: Cursor,
    pub raises: bool,
    pub span: Span,
}

pub(super) struct Draft<'a> {
    pub view: &'a View,
    pub id: RoutineId,
    pub terms: Terms,
    pub names: Names<'a>,
    /// Vertex 0 is the start.
    pub vertices: Vertex,
    pub edges: Vec<Edge>,
    pub departures: Vec<Departure>,
    /// The values on which a match may be in progress.
    pub marked: FxHashSet<Val>,
    /// The modelled classes of values.
    pub classes: FxHashMap<Val, Symbol>,
    /// The edges at which an operation in a loop starts to run.
    pub repetitions: Vec<(usize, Site)>,
    /// The edges at which unseen code may write to anything within its reach.
    pub clobbers: Vec<usize>,
    /// The objects that such code was given.
    pub exposed: FxHashSet<Val>,
    /// The inputs whose labels some callee's summary had no room for.
    pub unfollowed: Vec<Val>,
    /// A limit ended the following of a value that a match may have been on.
    pub is_cut: bool,
    /// The operation in hand.
    pub site: Site,
    pub span: Span,
}

impl Subject<'_> {
    pub fn new(value: Val) -> Self {
        Self { value, content: None, spelling: None }
    }
}

impl<'a> Draft<'a> {
    pub fn new(view: &'a View, id: RoutineId, terms: Terms, names: Names<'a>) -> Self {
        Self {
            view,
            id,
            terms,
            names,
            vertices: 1,
            edges: Vec::new(),
            departures: Vec::new(),
            marked: FxHashSet::default(),
            classes: FxHashMap::default(),
            repetitions: Vec::new(),
            clobbers: Vec::new(),
            exposed: FxHashSet::default(),
            unfollowed: Vec::new(),
            is_cut: false,
            site: 0,
            span: Span::default(),
        }
    }

    pub fn vertex(&mut self) -> Vertex {
        self.vertices += 1;
        self.vertices - 1
    }

    /// A number for an edge of the operation in hand, which `key` tells from its others.
    pub fn point(&self, key: impl Hash) -> u64 {
        FxBuildHasher.hash_one((self.site, key))
    }

    pub fn connect(&mut self, from: Vertex, to: Vertex, kind: Kind) -> &mut Edge {
        let (at, point) = (Position { routine: self.id, span: self.span }, self.point(self.span));
        let (marks, renewed, via) = (SmallVec::new(), Vec::new(), self.span);
        self.edges.push(Edge {
            from,
            to,
            marks,
            renewed,
            kind,
            at,
            via,
            callee: None,
            point,
            shown: None,
        });
        self.edges.last_mut().expect("it was just added")
    }

    pub fn advance(&mut self, cursor: &mut Cursor, kind: Kind) -> &mut Edge {
        let to = self.vertex();
        self.connect(std::mem::replace(&mut cursor.vertex, to), to, kind)
    }

    /// Adds an edge with these labels.
    pub fn emit(&mut self, cursor: &mut Cursor, events: &[Event<'a>]) {
        let mut marks = self.marks_of(events);
        self.keep_telling(&mut marks);
        self.open(&marks, &mut cursor.store);
        let shown = self.view.is_shown.then(|| self.names.events(&self.terms, events));
        let point = self.point((self.span, events.first().map(|it| it.0)));
        let edge = self.advance(cursor, Kind::Step);
        (edge.marks, edge.shown, edge.point) = (marks, shown, point);
    }

    /// Adds an edge with `lost` or `escape` for each of `values`, if the query would notice it.
    pub fn tell(&mut self, cursor: &mut Cursor, fate: LabelId, values: &[Val]) {
        if self.view.wants(fate) && values.iter().any(|&it| self.terms.has_identity(it)) {
            let event = |&value: &Val| (fate, SmallVec::from_iter([Subject::new(value)]));
            self.emit(cursor, &Vec::from_iter(values.iter().map(event)));
        }
    }

    /// Empties the labels of an edge that the query cannot tell from any other.
    pub fn keep_telling(&self, marks: &mut SmallVec<[Mark; 1]>) {
        let has = |label: &Label| {
            let named = marks
                .iter()
                .filter(|it| *label.name == Arg::Text(self.view.patterns[it.pattern].name));
            let each = |mark: &Mark| {
                let args = label
                    .args
                    .iter()
                    .zip(&mark.args)
                    .map(|(arg, &value)| self.may_match(arg, value));
                args.min().unwrap_or(Truth::Yes)
            };
            named.map(each).max().unwrap_or(Truth::No)
        };
        if !marks.is_empty() && !self.view.can_tell(&has) {
            marks.clear();
        }
    }

    fn may_match(&self, arg: &Arg, value: Val) -> Truth {
        match (arg, self.terms.get(value)) {
            (Arg::Any, _) => Truth::Yes,
            (Arg::Text(wanted), Term::Text(text)) if *wanted == text => Truth::Yes,
            (Arg::Int(wanted), Term::Int(number)) if *wanted == number => Truth::Yes,
            (Arg::Text(_) | Arg::Int(_), Term::Text(_) | Term::Int(_)) => Truth::No,
            (Arg::Either(items), _) => {
                items.iter().map(|it| self.may_match(it, value)).max().unwrap_or(Truth::No)
            }
            _ => Truth::Maybe,
        }
    }

    /// Notes the values on which these labels may start a match.
    pub fn open(&mut self, marks: &[Mark], store: &mut Store) {
        for mark in marks.iter().filter(|it| self.view.patterns[it.pattern].opens) {
            // What has just been lost, or has escaped, is not owned again.
            let is_fate = View::fates().contains(self.view.patterns[mark.pattern].label);
            let may_own = self.view.wants(label!("lost")) && !is_fate;
            for (value, _) in variables(self.view, mark).filter(|it| self.terms.has_identity(it.0))
            {
                self.marked.insert(value);
                let is_born = matches!(self.terms.get(self.terms.root(value)), Term::Born { .. });
                if is_born && may_own && !store.owned.contains(&value) {
                    store.owned.push(value);
                }
            }
        }
    }

    /// Whether a match may be in progress on a value, or on what it points into.
    pub fn is_marked(&self, value: Val) -> bool {
        !self.marked.is_empty() && self.terms.wholes(value).any(|it| self.marked.contains(&it))
    }

    pub fn marks_of(&mut self, events: &[Event<'a>]) -> SmallVec<[Mark; 1]> {
        let (view, mut marks) = (self.view, SmallVec::<[Mark; 1]>::new());
        for (label, subjects) in events.iter().filter(|it| view.wants(it.0)) {
            for (index, pattern) in
                view.patterns.iter().enumerate().filter(|it| it.1.label == *label)
            {
                let name = pattern
                    .has_open_name
                    .then(|| self.terms.intern(Term::Text(label.info().name.into())));
                let args =
                    subjects.iter().enumerate().map(|(at, it)| self.argument(pattern, at, *it));
                let args: Option<SmallVec<_>> = name.map(Some).into_iter().chain(args).collect();
                let mark = args.map(|args| Mark { pattern: index, args });
                marks.extend(mark);
            }
        }
        marks.sort_unstable();
        marks.dedup();
        marks
    }

    /// What stands for a subject in a pattern's label; `None` if the pattern cannot match it.
    fn argument(
        &mut self,
        pattern: &Pattern,
        position: usize,
        subject: Subject<'a>,
    ) -> Option<Val> {
        let is_location = pattern.label.info().args[position].1 == Sort::Location;
        let sort = match &pattern.args[position] {
            Want::Anything => return Some(self.terms.intern(Term::Text(sym!("_")))),
            Want::Literal(texts) => {
                let is_constant =
                    matches!(self.terms.get(subject.value), Term::Text(_) | Term::Int(_));
                let spelt = subject.spelling.filter(|_| !is_constant && !texts.is_empty());
                let spelt = spelt.map(|it| self.names.spell(it));
                let text = texts
                    .iter()
                    .find(|it| spelt.as_deref().is_some_and(|spelt| is_spelt(spelt, it.as_str())));
                return Some(text.map_or(subject.value, |it| self.terms.intern(Term::Text(*it))));
            }
            Want::Variable { sort, .. } => *sort,
        };
        let value = match sort {
            Sort::Literal => return Some(subject.value),
            Sort::Location => self.terms.known_part(subject.value),
            // `!def(p)` is about the variable, so a copy of the value does not break it.
            _ if is_location && pattern.is_negated && pattern.label != label!("use") => {
                return None;
            }
            _ if is_location => subject.content?,
            _ => subject.value,
        };
        as_sort(self.view, pattern.label, &self.terms, value, sort)
    }
}

/// Whether a query's text names what the source spells so. `&x` is also known as `x`.
pub fn is_spelt(spelling: &str, text: &str) -> bool {
    spelling == text || spelling.strip_prefix('&') == Some(text)
}

/// What a variable of this sort is bound to by a value; `None` if it has nothing to follow.
pub(super) fn as_sort(
    view: &View,
    label: LabelId,
    terms: &Terms,
    value: Val,
    sort: Sort,
) -> Option<Val> {
    match sort {
        Sort::Literal => Some(value),
        Sort::Value if terms.is_constant(value) => {
            (is_about_operands(label) || !view.is_of_query()).then_some(value)
        }
        _ if !terms.has_identity(value) => None,
        Sort::Object => Some(terms.object(value)),
        Sort::Location => Some(terms.known_part(value)),
        Sort::Value => Some(value),
    }
}

/// The arguments of a label, each with what the query has for it.
pub(super) fn arguments<'m>(
    view: &'m View,
    mark: &'m Mark,
) -> impl Iterator<Item = (Val, &'m Want)> {
    let pattern = &view.patterns[mark.pattern];
    let name = pattern.has_open_name.then_some(&Want::Anything);
    mark.args.iter().copied().zip(name.into_iter().chain(&pattern.args))
}

/// The arguments of a label for which the query has variables, each with its sort.
pub(super) fn variables<'m>(view: &'m View, mark: &'m Mark) -> impl Iterator<Item = (Val, Sort)> {
    arguments(view, mark).filter_map(|(value, want)| match want {
        Want::Variable { sort, .. } => Some((value, *sort)),
        _ => None,
    })
}
