//! Puts a callee's summary into its caller's draft, with the caller's values for its inputs.

use everypath_program::link::RoutineId;
use rustc_hash::FxHashMap;

use super::calls::Returns;
use super::draft::{Cursor, Edge, Kind, Mark, Vertex, arguments, as_sort};
use super::names::Spelling;
use super::ops::Tag;
use super::store::Values;
use super::summary::Summary;
use super::terms::{Term, Val};
use super::view::Want;
use super::walk::Walker;

struct Splice<'s, 'a> {
    walker: &'s mut Walker<'a>,
    summary: &'s Summary,
    callee: RoutineId,
    params: &'s [Val],
    /// The path at the call, from whose store the inputs are read.
    call: Cursor,
    values: FxHashMap<Val, Val>,
}

impl<'a> Walker<'a> {
    pub fn splice(
        &mut self,
        call: Cursor,
        callee: RoutineId,
        summary: &Summary,
        params: &[Val],
        name: Option<Spelling<'a>>,
    ) -> Returns {
        self.entered.extend((!self.entered.contains(&callee)).then_some(callee));
        let mut splice =
            Splice { walker: self, summary, callee, params, call, values: FxHashMap::default() };
        splice.give_up_unfollowed();
        if summary.disturbs {
            let draft = &mut splice.walker.draft;
            draft.clobbers.push(draft.edges.len());
            draft.advance(&mut splice.call, Kind::Blank);
        }
        let vertices = splice.copy_edges();
        let mut returns = Returns::new();
        for exit in &summary.exits {
            let Some(&vertex) = vertices.get(&exit.cursor.vertex) else { continue };
            match splice.leave(vertex, &exit.cursor, name) {
                Some((cursor, _)) if exit.raises => splice.walker.raise(cursor),
                returned => returns.extend(returned),
            }
        }
        returns
    }
}

impl<'a> Splice<'_, 'a> {
    /// The caller's value for one of the callee's.
    fn import(&mut self, value: Val) -> Val {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        let own = match self.summary.terms.get(value) {
            Term::Param(index) => self.params[index],
            term @ (Term::Born { .. } | Term::Local(_)) => {
                let (name, class) = self.summary.born[&value];
                let is_new = !matches!(term, Term::Born { is_new: false, .. });
                let born = self.walker.born(Tag::Imported(value), is_new, None);
                self.walker.draft.names.offer_from_callee(born, name);
                self.walker.draft.classes.extend(class.map(|it| (born, it)));
                born
            }
            Term::Initial(address) => {
                let address = self.import(address);
                match self.walker.draft.terms.has_identity(address) {
                    true => self.walker.load(&mut self.call, address, None),
                    false => Val::UNKNOWN,
                }
            }
            // The caller's struct may have been written to since the caller started.
            Term::Snapshot(_) => Val::UNKNOWN,
            Term::Field(base, field) => {
                let base = self.import(base);
                self.walker.draft.terms.intern(Term::Field(base, field))
            }
            Term::Index(base, index) => {
                let is_pointer =
                    self.summary.terms.whole(base).is_none() && !self.walker.dialect.has_objects;
                let (base, index, terms) =
                    (self.import(base), self.import(index), &mut self.walker.draft.terms);
                if is_pointer {
                    terms.moved(base, index)
                } else {
                    terms.intern(Term::Index(base, index))
                }
            }
            term => self.walker.draft.terms.intern(term),
        };
        self.values.insert(value, own);
        own
    }

    fn give_up_unfollowed(&mut self) {
        let summary = self.summary;
        let values: Values = summary.unfollowed.iter().map(|&it| self.import(it)).collect();
        if values.is_empty() {
            return;
        }
        self.walker.draft.is_cut |= self.walker.holds_marked(&self.call, &values)
            || self.walker.draft.view.follows_no_value();
        let reached = self.walker.expose(&mut self.call, &values);
        let draft = &mut self.walker.draft;
        draft.unfollowed.extend(reached.into_iter().filter(|&it| draft.terms.is_input(it)));
    }

    /// Copies the edges that this call can reach, and returns the copy of each vertex.
    fn copy_edges(&mut self) -> FxHashMap<Vertex, Vertex> {
        let edges = &self.summary.edges;
        let start = self.walker.draft.vertex();
        self.walker.draft.connect(self.call.vertex, start, Kind::Blank);
        let (mut copies, mut pending) = (FxHashMap::from_iter([(0, start)]), vec![0]);
        while let Some(source) = pending.pop() {
            let leaving = edges[edges.partition_point(|it| it.from < source)..].iter();
            for edge in leaving.take_while(|it| it.from == source) {
                let Some(kind) = self.kind_of(edge) else { continue };
                let to = *copies.entry(edge.to).or_insert_with(|| {
                    pending.push(edge.to);
                    self.walker.draft.vertex()
                });
                self.copy_edge(edge, copies[&source], to, kind);
            }
        }
        copies
    }

    /// `None` if the caller's values rule the edge out.
    fn kind_of(&mut self, edge: &Edge) -> Option<Kind> {
        let Kind::Guard(value, allowed) = edge.kind else { return Some(edge.kind) };
        let value = self.import(value);
        let terms = &self.walker.draft.terms;
        let known = self.call.store.range(terms, value);
        known.meet(allowed)?;
        let is_open = terms.is_input(value) && !known.is_within(allowed);
        Some(if is_open { Kind::Guard(value, allowed) } else { Kind::Blank })
    }

    fn copy_edge(&mut self, edge: &Edge, from: Vertex, to: Vertex, mut kind: Kind) {
        let (first, mut source) = (self.walker.draft.edges.len(), from);
        if let Kind::Method(receiver, name) = kind {
            let receiver = self.import(receiver);
            let at_call = std::mem::replace(&mut self.call.vertex, from);
            self.walker.call_method(&mut self.call, receiver, name);
            (source, kind) = (std::mem::replace(&mut self.call.vertex, at_call), Kind::Blank);
        }
        let mut marks = edge.marks.iter().filter_map(|mark| self.import_mark(mark)).collect();
        let renewed = edge.renewed.iter().map(|&it| self.import(it)).collect();
        let draft = &mut self.walker.draft;
        draft.keep_telling(&mut marks);
        // Which values are the caller's to lose depends on the way out.
        draft.open(&marks, &mut Default::default());
        let point = draft.point(edge.point);
        let copy = draft.connect(source, to, kind);
        (copy.marks, copy.renewed, copy.shown) = (marks, renewed, edge.shown);
        for copy in &mut draft.edges[first..] {
            (copy.at, copy.callee, copy.point) = (edge.at, Some(self.callee), point);
        }
    }

    fn import_mark(&mut self, mark: &Mark) -> Option<Mark> {
        let view = self.walker.draft.view;
        let args = arguments(view, mark).map(|(value, want)| {
            let value = self.import(value);
            match want {
                Want::Variable { sort, .. } => as_sort(
                    view,
                    view.patterns[mark.pattern].label,
                    &self.walker.draft.terms,
                    value,
                    *sort,
                ),
                _ => Some(value),
            }
        });
        Some(Mark { pattern: mark.pattern, args: args.collect::<Option<_>>()? })
    }

    /// The path after one way out, and the result; `None` if the caller's values rule it out.
    fn leave(
        &mut self,
        vertex: Vertex,
        exit: &Cursor,
        name: Option<Spelling<'a>>,
    ) -> Option<(Cursor, Val)> {
        let cells: Vec<_> =
            exit.store.cells.iter().map(|it| (self.import(it.0), self.import(it.1))).collect();
        let facts: Vec<_> = exit.store.facts.iter().map(|it| (self.import(it.0), it.1)).collect();
        let owned: Values = exit.store.owned.iter().map(|&it| self.import(it)).collect();
        let (walker, mut result) = (&mut *self.walker, Val::UNKNOWN);
        let mut cursor = Cursor { vertex, store: self.call.store.clone() };
        let is_born_here = |walker: &Walker<'_>, value| matches!(walker.draft.terms.get(value), Term::Born { site, .. } if site == walker.draft.site);
        for &(value, range) in
            facts.iter().filter(|it| !is_born_here(walker, it.0)).collect::<Vec<_>>()
        {
            walker.assume(&mut cursor, value, range).then_some(())?;
        }
        if self.summary.disturbs {
            walker.forget_shared(&mut cursor.store);
        }
        for &(value, range) in facts.iter().filter(|it| is_born_here(walker, it.0)) {
            cursor.store.assume(&walker.draft.terms, value, range).then_some(())?;
        }
        cursor.store.owned.extend(owned);
        for (address, value) in cells {
            match walker.draft.terms.get(value) {
                _ if address == Val::RESULT => result = value,
                Term::Zeroed if walker.draft.terms.has_identity(address) => {
                    cursor.store.overwrite(&walker.draft.terms, address, value)
                }
                _ => walker.write(&mut cursor, address, value),
            }
        }
        if let Some(name) = name.filter(|_| is_born_here(walker, result)) {
            walker.draft.names.offer(result, name, false);
        }
        Some((cursor, result))
    }
}
