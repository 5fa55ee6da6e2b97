//! The edges of a library call: one for each outcome of its model that can happen.

use everypath_ir::{Constant, Field, Operand};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Condition, Ending, Expr, Model, Outcome};
use smallvec::smallvec;

use super::calls::{Invocation, Returns};
use super::draft::{Cursor, Subject};
use super::names::Spelling;
use super::ops::Tag;
use super::range::Range;
use super::store::Values;
use super::terms::{Term, Val};
use super::walk::Walker;
use crate::{ModelledCall, Part, negation};

/// Each outcome has this many tags for the values that it makes.
const OUTCOME_TAGS: usize = 1024;

impl<'a> Walker<'a> {
    pub fn apply_model(
        &mut self,
        mut cursor: Cursor,
        target: &Target<'a>,
        model: &'a Model,
        invocation: &Invocation<'a>,
        returns: &mut Returns,
    ) {
        let name =
            invocation.call.result.map(|it| Spelling::Operand(Operand::Var(it, self.draft.span)));
        let modelled = ModelledCall { model, call: invocation.call };
        if let Some(unless) = &model.unless {
            let mut applied = cursor.clone();
            let mut scope = Scope {
                walker: self,
                cursor: &mut applied,
                invocation,
                modelled,
                result: Val::UNKNOWN,
                tag: OUTCOME_TAGS,
            };
            if !scope.assume(unless, false) {
                let events = self.call_events(target, invocation, None);
                self.draft.emit(&mut cursor, &events);
                return returns.push((cursor, Val::UNKNOWN));
            }
            // The test was only a question, so the guard that it left leads nowhere.
            self.draft
                .edges
                .pop_if(|it| it.to == applied.vertex && applied.vertex != cursor.vertex);
        }
        // A call that fails makes nothing, but one that closes has closed all the same.
        let raises_late = matches!(&model.outcomes[..], [only] if only.when.is_empty() && only.returns != Some(Expr::New));
        let may_raise = model.can_raise && self.dialect.has_exceptions;
        if may_raise && !raises_late {
            self.may_raise(&cursor);
        }
        let is_read = invocation.call.result.is_some_and(|it| self.is_read(it));
        let outcomes =
            model.outcomes.iter().enumerate().filter(|it| is_read || !it.1.only_if_checked);
        for (number, outcome) in outcomes {
            let (mut cursor, tag, edges) =
                (cursor.clone(), (number + 2) * OUTCOME_TAGS, self.draft.edges.len());
            let result = self.born(Tag::Own(tag), outcome.returns == Some(Expr::New), name);
            let mut scope =
                Scope { walker: self, cursor: &mut cursor, invocation, modelled, result, tag };
            let Some(result) = scope.apply(target, outcome) else {
                self.draft.edges.truncate(edges);
                continue;
            };
            match outcome.ends {
                Ending::Return => {
                    if may_raise && raises_late {
                        self.may_raise(&cursor);
                    }
                    returns.push((cursor, result));
                }
                Ending::Raise => self.raise(cursor),
                Ending::Process => {}
            }
        }
    }

    /// Whether anything reads a temporary.
    fn is_read(&self, var: everypath_ir::VarId) -> bool {
        let read = self.read_variables.get_or_init(|| {
            let (body, mut read) = (self.routine.body(), fixedbitset::FixedBitSet::new());
            let mut note = |operand| {
                if let Operand::Var(var, _) = operand {
                    read.grow_and_insert(var.index());
                }
            };
            body.ops().for_each(|op| op.kind.for_each_operand(&mut note));
            body.blocks.iter().filter_map(|block| block.end.operand()).for_each(&mut note);
            read
        });
        read.contains(var.index())
    }
}

/// What a model's expressions refer to, in one outcome.
struct Scope<'s, 'a> {
    walker: &'s mut Walker<'a>,
    cursor: &'s mut Cursor,
    invocation: &'s Invocation<'a>,
    modelled: ModelledCall<'a>,
    result: Val,
    /// The last tag that the outcome has used.
    tag: usize,
}

impl<'a> Scope<'_, 'a> {
    /// The result; `None` if the outcome cannot happen.
    fn apply(&mut self, target: &Target<'a>, outcome: &'a Outcome) -> Option<Val> {
        let (modelled, model) = (self.modelled, self.modelled.model);
        match &outcome.returns {
            Some(Expr::New) => {
                _ = self.cursor.store.assume(&self.walker.draft.terms, self.result, Range::POSITIVE)
            }
            Some(returned) => self.result = self.value(returned),
            None => {}
        }
        outcome.when.iter().all(|condition| self.assume(condition, true)).then_some(())?;
        if let Some(class) = model.class {
            self.walker.draft.classes.insert(self.result, class);
        }
        let defined = outcome.labels.iter().filter(|it| LabelId::of(it.info) == label!("def"));
        let mut filled: Values = defined
            .flat_map(|it| &it.args)
            .filter_map(|it| modelled.location(self, it))
            .map(|it| it.value)
            .collect();
        filled.extend(self.all(&model.writes).into_iter().map(|it| self.walker.extent(it)));
        filled.extend(self.all(&model.assigns));
        for address in filled.into_iter().filter(|&it| self.walker.draft.terms.has_identity(it)) {
            self.cursor.store.overwrite(&self.walker.draft.terms, address, Val::UNKNOWN);
        }
        for (place, value) in &outcome.sets {
            let (address, value) = (modelled.location(self, place)?.value, self.value(value));
            if !self.walker.is_somewhere(address) {
                self.cursor.store.set(address, value);
            }
        }
        for address in self.all(&outcome.zeroes) {
            let terms = &mut self.walker.draft.terms;
            let zeroed = terms.intern(Term::Zeroed);
            if terms.has_identity(address) && !matches!(terms.get(address), Term::Index(..)) {
                self.cursor.store.overwrite(terms, address, zeroed);
            }
        }
        let mut events = self.walker.call_events(target, self.invocation, Some(self.result));
        for (label, mut subjects) in modelled.labels(self, outcome) {
            if label == label!("def") && self.walker.draft.view.wants(label) {
                subjects[0].content =
                    Some(self.walker.load(self.cursor, subjects[0].value, subjects[0].spelling));
            }
            match label == label!("access") {
                true => events.extend(self.walker.accesses(self.cursor, subjects[0])),
                false => events.push((label, subjects)),
            }
        }
        events.extend(
            self.all(&model.reopens)
                .into_iter()
                .map(|it| (label!("open"), smallvec![Subject::new(it)])),
        );
        self.walker.draft.emit(self.cursor, &events);
        self.apply_footprint(outcome);
        // A result that is one number needs no identity, unless a match is on it.
        let known = self.cursor.store.range(&self.walker.draft.terms, self.result).constant();
        Some(
            match known.filter(|_| {
                !self.walker.draft.is_marked(self.result)
                    && !self.walker.draft.terms.is_constant(self.result)
            }) {
                Some(number)
                    if number == self.walker.draft.terms.null()
                        && self.walker.dialect.has_objects =>
                {
                    self.walker.constant(Constant::Null)
                }
                Some(number) => self.walker.constant(Constant::Int(number)),
                None => self.result,
            },
        )
    }

    fn apply_footprint(&mut self, outcome: &Outcome) {
        let model = self.modelled.model;
        for source in self.all(&model.copies) {
            let (terms, whole) = (&self.walker.draft.terms, self.walker.extent(source));
            let inside: Values = self
                .cursor
                .store
                .cells
                .iter()
                .filter(|it| terms.is_under(it.0, whole))
                .map(|it| it.1)
                .collect();
            self.walker.expose(self.cursor, &inside);
        }
        let kept = self.all(&model.keeps);
        match self.walker.dialect.has_objects {
            true => _ = self.walker.expose(self.cursor, &kept),
            false => self.walker.run_unseen(self.cursor, &kept, &kept, false),
        }
        if model.waits {
            self.walker.disturb(self.cursor);
        }
        for destroyed in self.all(&outcome.destroys) {
            let terms = &self.walker.draft.terms;
            self.cursor.store.cells.retain(|it| terms.object(it.0) != terms.object(destroyed));
        }
    }

    fn value(&mut self, expr: &Expr) -> Val {
        self.modelled.value(self, expr).map_or(Val::UNKNOWN, |it| it.value)
    }

    fn all(&mut self, exprs: &[Expr]) -> Values {
        self.modelled.all(self, exprs).into_iter().map(|it| it.value).collect()
    }

    fn assume(&mut self, condition: &Condition, holds: bool) -> bool {
        match condition {
            Condition::Truth(value, truth) => {
                let value = self.value(value);
                self.walker.assume_truth(self.cursor, value, *truth == holds)
            }
            Condition::Compare(left, op, right) => {
                let (left, right, op) =
                    (self.value(left), self.value(right), if holds { *op } else { negation(*op) });
                // What a model counts is a whole number in any language.
                match self.walker.draft.terms.get(right) {
                    Term::Int(bound) => Range::satisfying(op, bound)
                        .is_some_and(|it| self.walker.assume(self.cursor, left, it)),
                    _ => self.walker.assume_comparison(self.cursor, left, op, right),
                }
            }
        }
    }
}

impl<'a> crate::Values for Scope<'_, 'a> {
    type Value = Subject<'a>;

    fn argument(&mut self, position: usize) -> Option<Subject<'a>> {
        Some(self.invocation.args[position])
    }

    fn constant(&mut self, constant: Constant, _: Option<usize>) -> Option<Subject<'a>> {
        Some(Subject::new(self.walker.constant(constant)))
    }

    fn receiver(&mut self) -> Option<Subject<'a>> {
        self.invocation.receiver.or(Some(Subject::new(Val::UNKNOWN)))
    }

    fn result(&mut self) -> Option<Subject<'a>> {
        let spelling = self
            .invocation
            .call
            .result
            .map(|it| Spelling::Operand(Operand::Var(it, self.walker.draft.span)));
        Some(Subject { spelling, ..Subject::new(self.result) })
    }

    fn new_object(&mut self) -> Option<Subject<'a>> {
        self.tag += 1;
        let made = self.walker.born(Tag::Own(self.tag), true, None);
        self.cursor.store.assume(&self.walker.draft.terms, made, Range::POSITIVE);
        Some(Subject::new(made))
    }

    fn moved(&mut self, base: Subject<'a>, by: Option<i64>) -> Option<Subject<'a>> {
        let terms = &mut self.walker.draft.terms;
        let range = self.cursor.store.range(terms, base.value);
        Some(Subject::new(match by {
            Some(by) => {
                let shift = |bound: i64| {
                    if [i64::MIN, i64::MAX].contains(&bound) {
                        bound
                    } else {
                        bound.saturating_add(by)
                    }
                };
                let sum = Range::between(shift(range.low), shift(range.high));
                terms.intern(sum.constant().map_or(Term::Within(sum), Term::Int))
            }
            None => terms.moved(base.value, Val::UNKNOWN),
        }))
    }

    fn location(&mut self, pointer: Subject<'a>, part: Part) -> Option<Subject<'a>> {
        let (base, extent) = (pointer.value, self.walker.extent(pointer.value));
        let terms = &mut self.walker.draft.terms;
        let mut item = |index| {
            let index = terms.intern(index);
            Term::Index(base, index)
        };
        let term = match part {
            Part::Field(name) => Term::Field(base, Field { name, owner: None }),
            Part::Item(index) => item(Term::Int(index)),
            Part::Key(key) => item(Term::Text(key)),
            Part::Pointee | Part::Start => return Some(Subject::new(base)),
            Part::Extent => return Some(Subject::new(extent)),
        };
        Some(Subject::new(terms.intern(term)))
    }

    fn load(&mut self, location: Subject<'a>) -> Option<Subject<'a>> {
        Some(Subject::new(self.walker.load(self.cursor, location.value, None)))
    }

    fn is_positive(&self, number: &Subject<'a>) -> bool {
        self.cursor.store.range(&self.walker.draft.terms, number.value).low > 0
    }
}
