//! Goes through the blocks of a function, and drafts the edges of each for each store that reaches it.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use everypath_ir::{
    Block, BlockId, Bound, Constant, DefaultValue, Limit, Operand, Symbol, Terminator, Type,
};
use everypath_program::link::{Linked, Routine, RoutineId, holds};
use everypath_program::sets::label;
use everypath_queries::automaton::Comparison;
use fixedbitset::FixedBitSet;
use smallvec::smallvec;

use super::ProgramGraphs;
use super::draft::{Cursor, Departure, Draft, Event, Kind, Subject};
use super::join::{self, cluster};
use super::names::{Names, Spelling};
use super::ops::Tag;
use super::range::Range;
use super::store::Store;
use super::terms::{Term, Terms, Val};
use crate::{Dialect, Shape, Site, Test, spelling};

/// How many edges a function's graph may have, and how many more for each operation.
const MOST_EDGES: Bound = Limit::SearchSteps.scaling(40_000);
const EDGES_FOR_EACH_SITE: Bound = Limit::SearchSteps.scaling(100);

pub(super) struct Walker<'a> {
    pub graphs: &'a ProgramGraphs<'a>,
    pub linked: &'a Linked<'a>,
    pub routine: &'a Routine<'a>,
    pub dialect: Dialect,
    pub shape: Shape,
    pub draft: Draft<'a>,
    /// The callees whose summaries are in the draft.
    pub entered: Vec<RoutineId>,
    /// The paths that wait at each position.
    waiting: BTreeMap<usize, Vec<Cursor>>,
    /// Where an exception goes from the block in hand.
    pub handler: Option<BlockId>,
    /// Found when a model first asks.
    pub read_variables: OnceCell<FixedBitSet>,
}

impl<'a> Walker<'a> {
    /// The draft of a function and the callees in it; `None` if it is too large.
    pub fn run(
        graphs: &'a ProgramGraphs<'a>,
        id: RoutineId,
    ) -> Option<(Draft<'a>, Vec<RoutineId>)> {
        let (linked, routine) = (graphs.linked, graphs.linked.routine(id));
        let dialect = Dialect::of(routine.unit.language);
        let draft = Draft::new(&graphs.view, id, Terms::new(dialect), Names::new(linked, routine));
        let (shape, entered, waiting) = (Shape::new(linked, routine), Vec::new(), BTreeMap::new());
        let mut walker = Self {
            graphs,
            linked,
            routine,
            dialect,
            shape,
            draft,
            entered,
            waiting,
            handler: None,
            read_variables: OnceCell::new(),
        };
        (!walker.shape.is_too_deep).then_some(())?;
        walker.enter();
        walker.walk()?;
        Some((walker.draft, walker.entered))
    }

    fn enter(&mut self) {
        let body = self.routine.body();
        let mut cursor = Cursor { vertex: 0, store: Store::default() };
        let mut defaulted = Vec::new();
        for (index, param) in body.params.iter().enumerate() {
            let (address, value) =
                (self.address(param.var), self.draft.terms.intern(Term::Param(index)));
            match body.var(param.var).ty {
                Type::Record => cursor.store.copy_record(&mut self.draft.terms, value, address),
                _ => cursor.store.set(address, value),
            }
            self.draft.span = body.var(param.var).span;
            let spelling = Some(Spelling::Operand(Operand::Var(param.var, self.draft.span)));
            let subject = Subject { value: address, content: Some(value), spelling };
            self.draft.emit(&mut cursor, &[(label!("def"), smallvec![subject])]);
            if param.default == Some(DefaultValue::Constant(Constant::Null)) {
                defaulted.push((Subject { spelling, ..Subject::new(value) }, self.draft.span));
            }
        }
        for (subject, span) in
            defaulted.into_iter().filter(|_| self.graphs.view.wants(label!("null")))
        {
            let (mut with_none, none) = (cursor.clone(), Range::point(self.draft.terms.null()));
            self.draft.span = span;
            self.assume(&mut with_none, subject.value, none);
            self.draft.emit(&mut with_none, &[(label!("null"), smallvec![subject])]);
            self.go(with_none, BlockId::new(0));
        }
        self.go(cursor, BlockId::new(0));
    }

    fn walk(&mut self) -> Option<()> {
        let (body, order) = (self.routine.body(), &self.shape.order);
        let mut loop_end = 0;
        let is_in_loop = order.iter().enumerate().map(|(position, node)| {
            loop_end = loop_end.max(node.loop_end.unwrap_or(0));
            position < loop_end
        });
        let is_in_loop: Vec<_> = is_in_loop.collect();
        let mut visits = vec![Vec::<Cursor>::new(); order.len()];
        let most_edges =
            MOST_EDGES.get() + EDGES_FOR_EACH_SITE.get() * self.shape.end_site as usize;
        while let Some((position, mut cursors)) = self.waiting.pop_first() {
            let node = &self.shape.order[position];
            let (id, site, is_head) = (node.block, node.site, node.loop_end.is_some());
            let block = body.block(id);
            (self.draft.site, self.handler) = (site, block.on_raise);
            self.draft.span = block.ops.first().map_or(block.end_span, |op| op.span);
            cursors.iter_mut().for_each(|cursor| self.sweep(cursor, Some(position)));
            cursors = cluster(&mut self.draft, cursors);
            if is_in_loop[position] {
                let earlier = &mut visits[position];
                let new = cursors
                    .into_iter()
                    .filter_map(|it| join::revisit(&mut self.draft, earlier, it, is_head));
                cursors = new.collect();
                // Later rounds come back to this vertex, so it may be on no other path.
                cursors.iter_mut().for_each(|cursor| _ = self.draft.advance(cursor, Kind::Blank));
                earlier.extend(cursors.iter().cloned());
            }
            for (index, op) in (0..).zip(&block.ops) {
                let mut next = Vec::with_capacity(cursors.len());
                let count = cursors.len();
                for mut cursor in cursors {
                    self.start(&mut cursor, site + 1 + index, op.span, is_in_loop[position]);
                    self.op(cursor, (id, index), op, &mut next);
                }
                cursors = if next.len() > count { cluster(&mut self.draft, next) } else { next };
                (self.draft.edges.len() <= most_edges).then_some(())?;
            }
            for mut cursor in cursors {
                self.start(
                    &mut cursor,
                    site + 1 + block.ops.len() as Site,
                    block.end_span,
                    is_in_loop[position],
                );
                self.terminator(cursor, block);
            }
            (self.draft.edges.len() <= most_edges).then_some(())?;
        }
        Some(())
    }

    fn start(
        &mut self,
        cursor: &mut Cursor,
        site: Site,
        span: everypath_ir::Span,
        is_in_loop: bool,
    ) {
        (self.draft.site, self.draft.span) = (site, span);
        if is_in_loop {
            let dropped = cursor.store.renew(&self.draft.terms, site);
            self.draft.tell(cursor, label!("escape"), &dropped);
            self.draft.repetitions.push((self.draft.edges.len(), site));
            self.draft.advance(cursor, Kind::Blank);
        }
    }

    /// Drops what is dead at a position, or after the function.
    fn sweep(&mut self, cursor: &mut Cursor, position: Option<usize>) {
        let is_live = |var| position.is_some_and(|it| self.shape.is_live(it, var));
        let [lost, escaped] = cursor.store.sweep(&self.draft.terms, is_live);
        self.draft.tell(cursor, label!("escape"), &escaped);
        self.draft.tell(cursor, label!("lost"), &lost);
    }

    pub fn go(&mut self, cursor: Cursor, block: BlockId) {
        if let Some(position) = self.shape.position(block) {
            self.waiting.entry(position).or_default().push(cursor);
        }
    }

    /// An exception that the source shows goes to its handler, or leaves the function.
    pub fn raise(&mut self, cursor: Cursor) {
        match self.handler {
            Some(handler) => self.go(cursor, handler),
            None => self.leave(cursor, true),
        }
    }

    /// Any other exception is followed only to a handler.
    pub fn may_raise(&mut self, cursor: &Cursor) {
        if let Some(handler) = self.handler {
            let mut raised = cursor.clone();
            self.draft.advance(&mut raised, Kind::Blank);
            self.go(raised, handler);
        }
    }

    fn leave(&mut self, mut cursor: Cursor, raises: bool) {
        self.sweep(&mut cursor, None);
        self.draft.departures.push(Departure { cursor, raises, span: self.draft.span });
    }

    fn terminator(&mut self, mut cursor: Cursor, block: &'a Block) {
        let operand = block.end.operand().map(|it| self.read(&mut cursor, it));
        match (&block.end, operand) {
            (Terminator::Branch { condition, then, otherwise }, Some(value)) => {
                let test = Test::of(self.routine, block).expect("it is a branch");
                // What was compared may be what got the result.
                let is_gone = |it: Operand| matches!((it, *condition), (Operand::Var(a, _), Operand::Var(b, _)) if a == b);
                let are_known = test.is_of_truth || !(is_gone(test.left) || is_gone(test.right));
                let [left, right] = [test.left, test.right].map(|it| self.operand(&mut cursor, it));
                for (target, truth) in [(*then, true), (*otherwise, false)] {
                    let (mut side, test) = (cursor.clone(), test.when(truth));
                    let is_possible = match test.is_of_truth || !are_known {
                        true => self.assume_truth(&mut side, value.value, truth),
                        false => {
                            !self.has_order(test)
                                || self.assume_comparison(
                                    &mut side,
                                    left.value,
                                    test.op,
                                    right.value,
                                )
                        }
                    };
                    if is_possible {
                        let about_null = Test::labels_about_null(test.is_of_null(), test.op);
                        let mut events = vec![self.assumption(left, test.op, right)];
                        events.extend(about_null.map(|label| (label, smallvec![left])));
                        self.draft.emit(&mut side, &events);
                        self.go(side, target);
                    }
                }
            }
            (Terminator::Switch { cases, default, .. }, Some(value)) => {
                for case in cases {
                    let mut side = cursor.clone();
                    if self.assume(&mut side, value.value, Range::between(case.low, case.high)) {
                        let op =
                            if case.low == case.high { Comparison::Eq } else { Comparison::Ge };
                        let bound = Subject::new(self.draft.terms.intern(Term::Int(case.low)));
                        let event = self.assumption(value, op, bound);
                        self.draft.emit(&mut side, &[event]);
                        self.go(side, case.target);
                    }
                }
                let range = cursor.store.range(&self.draft.terms, value.value);
                if !cases.iter().any(|case| range.is_within(Range::between(case.low, case.high))) {
                    self.draft.advance(&mut cursor, Kind::Blank);
                    self.go(cursor, *default);
                }
            }
            (Terminator::Return(returned), _) => {
                if let Some((returned, subject)) = returned.zip(operand) {
                    self.give_back(&mut cursor, returned, subject);
                }
                self.leave(cursor, false);
            }
            (Terminator::Raise(_) | Terminator::Resume, _) => self.raise(cursor),
            (other, _) => {
                for target in other.targets() {
                    let mut side = cursor.clone();
                    self.draft.advance(&mut side, Kind::Blank);
                    self.go(side, target);
                }
            }
        }
    }

    fn give_back(&mut self, cursor: &mut Cursor, returned: Operand, mut subject: Subject<'a>) {
        let mut events = Vec::new();
        if self.type_of(returned) == Type::Record {
            let carrier = self.born(Tag::Own(0), true, None);
            cursor.store.copy_record(&mut self.draft.terms, subject.value, carrier);
            subject.value = carrier;
        } else if self.routine.is_result_used && self.routine.gives_value() {
            events.extend(self.identify_null(cursor, &mut subject, 0));
        }
        cursor.store.set(Val::RESULT, subject.value);
        events.insert(0, (label!("returns"), smallvec![subject]));
        self.draft.emit(cursor, &events);
    }

    fn assumption(&mut self, left: Subject<'a>, op: Comparison, right: Subject<'a>) -> Event<'a> {
        (label!("assume"), smallvec![left, self.text(spelling(op)), right])
    }

    pub fn text(&mut self, text: Symbol) -> Subject<'a> {
        Subject::new(self.draft.terms.intern(Term::Text(text)))
    }

    /// Whether the operands of a test compare as the whole numbers that stand for them.
    pub fn has_order(&self, test: Test) -> bool {
        let types = [test.left, test.right].map(|it| self.type_of(it));
        let is_wrapped = |it| matches!(it, Operand::Constant(Constant::Int(..0)));
        let may_wrap =
            types.contains(&Type::Unsigned) && (is_wrapped(test.left) || is_wrapped(test.right));
        !types.contains(&Type::Float)
            && (!may_wrap || matches!(test.op, Comparison::Eq | Comparison::Ne))
    }

    /// False if the value cannot be in the range. If only a caller can tell, a guard asks it.
    pub fn assume(&mut self, cursor: &mut Cursor, value: Val, allowed: Range) -> bool {
        let is_open = !cursor.store.range(&self.draft.terms, value).is_within(allowed);
        let is_possible = cursor.store.assume(&self.draft.terms, value, allowed);
        if is_possible && is_open && self.draft.terms.is_input(value) {
            self.draft.advance(cursor, Kind::Guard(value, allowed));
        }
        is_possible
    }

    pub fn assume_truth(&mut self, cursor: &mut Cursor, value: Val, truth: bool) -> bool {
        let (null, not_zero) = (self.draft.terms.null(), Range::satisfying(Comparison::Ne, 0));
        // A container is true at one time and false at another, so the two ranges overlap.
        let allowed = match truth {
            true => {
                not_zero.zip(Range::satisfying(Comparison::Ne, null)).and_then(|(a, b)| a.meet(b))
            }
            false => Some(Range::between(null, 0)),
        };
        allowed.is_some_and(|it| self.assume(cursor, value, it))
    }

    pub fn assume_comparison(
        &mut self,
        cursor: &mut Cursor,
        left: Val,
        op: Comparison,
        right: Val,
    ) -> bool {
        if let Some(truth) = self.decide(&cursor.store, left, op, right) {
            return truth;
        }
        let constant = |it| cursor.store.range(&self.draft.terms, it).constant();
        let (value, op, bound) = match (constant(left), constant(right)) {
            (_, Some(bound)) => (left, op, bound),
            (Some(bound), None) => (right, mirrored(op), bound),
            (None, None) => return true,
        };
        // An object may be a fraction, and lie between two whole numbers.
        let is_exact = !self.dialect.has_objects || matches!(op, Comparison::Eq | Comparison::Ne);
        !is_exact || Range::satisfying(op, bound).is_some_and(|it| self.assume(cursor, value, it))
    }

    /// Whether a comparison holds, if the values themselves tell.
    pub fn decide(&self, store: &Store, left: Val, op: Comparison, right: Val) -> Option<bool> {
        let terms = &self.draft.terms;
        if let Some((a, b)) =
            store.range(terms, left).constant().zip(store.range(terms, right).constant())
        {
            return Some(holds(a, op, b));
        }
        let is_text = |it| self.dialect.has_objects && matches!(terms.get(it), Term::Text(_));
        let is_block = |it| !self.dialect.has_objects && terms.is_own(it);
        let are_equal = match () {
            () if is_text(left) && is_text(right) => left == right,
            () if is_block(left)
                && is_block(right)
                && terms.object(left) != terms.object(right) =>
            {
                false
            }
            () if left == right && terms.has_identity(left) && terms.known_part(left) == left => {
                true
            }
            () => return None,
        };
        matches!(op, Comparison::Eq | Comparison::Ne).then_some(are_equal == (op == Comparison::Eq))
    }
}

/// `b op a` for `a op b`.
fn mirrored(op: Comparison) -> Comparison {
    match op {
        Comparison::Lt => Comparison::Gt,
        Comparison::Le => Comparison::Ge,
        Comparison::Gt => Comparison::Lt,
        Comparison::Ge => Comparison::Le,
        Comparison::Eq | Comparison::Ne => op,
    }
}
