//! The edges of a call: those of its model, of its callee's summary, or of unseen code.

use everypath_ir::{
    ArgumentKind, Call, Callee, Constant, DefaultValue, Field, Operand, ParamKind, Symbol, sym,
};
use everypath_program::link::{RoutineId, Target, method_model};
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::Expr;
use smallvec::smallvec;

use super::draft::{Cursor, Event, Kind, Subject};
use super::names::Spelling;
use super::ops::Tag;
use super::range::Range;
use super::store::Values;
use super::terms::{Term, Val};
use super::walk::Walker;
use crate::{CallPart, call_labels, callee_name, format_position};

/// The paths on which a call returns, each with its result.
pub(super) type Returns = Vec<(Cursor, Val)>;

/// A call whose operands have been read.
pub(super) struct Invocation<'a> {
    pub call: &'a Call,
    pub receiver: Option<Subject<'a>>,
    pub args: Vec<Subject<'a>>,
    /// The labels of the nulls among its arguments.
    nulls: Vec<Event<'a>>,
}

impl<'a> Walker<'a> {
    pub fn call(&mut self, mut cursor: Cursor, call: &'a Call, linked: &Target<'a>) -> Returns {
        let (callee, method) = match call.callee {
            Callee::Value(callee) => (callee, None),
            Callee::Method { receiver, name } | Callee::Super { receiver, name } => {
                (receiver, Some(name))
            }
        };
        let is_on_object = method.is_some()
            && match linked {
                Target::Routine { bound, .. } | Target::Construct { bound, .. } => *bound,
                Target::Model { name, class, .. } => {
                    class.is_some() || !name.as_str().contains('.')
                }
                Target::Unknown { name, .. } => name.is_none_or(|it| !it.as_str().contains('.')),
                _ => true,
            };
        let subject = self.read_as(&mut cursor, callee, is_on_object || !self.dialect.has_modules);
        let mut invocation = Invocation {
            call,
            receiver: method.map(|_| subject),
            args: Vec::new(),
            nulls: Vec::new(),
        };
        for (position, argument) in call.args.iter().enumerate() {
            let is_assigned = matches!(linked, Target::Model { model, .. } if model.assigns.contains(&Expr::Arg(position)));
            let mut arg = match argument.value {
                Operand::Var(var, _) if is_assigned => self.variable(var),
                value => self.read(&mut cursor, value),
            };
            if !matches!(linked, Target::Unknown { .. }) {
                invocation.nulls.extend(self.identify_null(&mut cursor, &mut arg, position));
            }
            invocation.args.push(arg);
        }
        if !invocation.nulls.is_empty() {
            self.draft.emit(&mut cursor, &invocation.nulls);
        }
        if matches!(callee, Operand::Var(..))
            && method.is_none_or(|it| self.dialect.needs_receiver(it))
        {
            self.draft.emit(&mut cursor, &[(label!("deref"), smallvec![subject])]);
        }
        let found = self.found_target(linked, subject.value, method);
        let mut returns = Returns::new();
        for target in found.as_ref().unwrap_or(linked).choices() {
            self.invoke(cursor.clone(), target, &invocation, &mut returns);
        }
        returns
    }

    /// The target, where the value that is called tells more than the linker knew.
    fn found_target(
        &self,
        linked: &Target<'a>,
        callee: Val,
        method: Option<Symbol>,
    ) -> Option<Target<'a>> {
        matches!(
            linked,
            Target::Unknown { .. } | Target::Model { class: None, .. } | Target::OneOf(_)
        )
        .then_some(())?;
        if let (Term::Function(name, unit), Target::Unknown { name: None, .. } | Target::OneOf(_)) =
            (self.draft.terms.get(callee), linked)
            && !linked.choices().iter().any(|it| matches!(it, Target::Model { .. }))
        {
            return Some(self.linked.c_function(unit, name));
        }
        let (class, name) = (*self.draft.classes.get(&callee)?, method?);
        let model = method_model(self.linked.library(self.routine.unit.language), class, name)?;
        Some(Target::Model { name, model, class: Some(class) })
    }

    fn invoke(
        &mut self,
        mut cursor: Cursor,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        returns: &mut Returns,
    ) {
        let name =
            invocation.call.result.map(|it| Spelling::Operand(Operand::Var(it, self.draft.span)));
        let (id, bound, made) = match *target {
            Target::Model { model, .. } => {
                return self.apply_model(cursor, target, model, invocation, returns);
            }
            Target::Routine { id, bound } => (Some(id), bound, None),
            Target::Construct { init, bound } => {
                (Some(init), bound, Some(self.born(Tag::Own(0), true, name)))
            }
            _ => (None, false, None),
        };
        self.may_raise(&cursor);
        let leading: Values = made
            .into_iter()
            .chain(invocation.receiver.filter(|_| bound).map(|it| it.value))
            .collect();
        let summary = id.and_then(|id| self.graphs.summary_for(self.routine, id));
        let params = id
            .filter(|_| summary.is_some())
            .and_then(|id| self.bind(&mut cursor, id, &leading, invocation));
        let Some(((id, summary), params)) = id.zip(summary).zip(params) else {
            let result = self.born(Tag::Own(0), false, name);
            let events = self.call_events(target, invocation, Some(result));
            self.draft.emit(&mut cursor, &events);
            self.call_unseen(&mut cursor, target, invocation);
            return returns.push((cursor, result));
        };
        // As in the search, a query that asks for the result sees the call once it is over.
        let is_late = self.draft.view.is_of_query() && self.draft.view.wants(label!("result"));
        let mut events = self.call_events(target, invocation, None);
        events.extend(
            self.linked
                .callee(id)
                .releases
                .and_then(|it| invocation.args.get(it))
                .map(|it| (label!("release"), smallvec![*it])),
        );
        if !is_late {
            self.draft.emit(&mut cursor, &events);
        }
        made.into_iter().for_each(|it| {
            _ = cursor.store.assume(&self.draft.terms, it, Range::between(i64::MIN + 1, i64::MAX))
        });
        for (mut cursor, result) in self.splice(cursor, id, summary, &params, name) {
            let result = made.unwrap_or(result);
            let result =
                if result == Val::UNKNOWN { self.born(Tag::Own(0), false, name) } else { result };
            let told = invocation.call.result.map(|_| {
                (label!("result"), smallvec![Subject { spelling: name, ..Subject::new(result) }])
            });
            if is_late || !self.draft.view.is_of_query() {
                let repeated = events.iter().filter(|_| is_late).cloned();
                self.draft.emit(&mut cursor, &Vec::from_iter(repeated.chain(told)));
            }
            returns.push((cursor, result));
        }
    }

    fn call_unseen(
        &mut self,
        cursor: &mut Cursor,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
    ) {
        let Invocation { call, receiver, args, .. } = invocation;
        let unprinted = format_position(call).map_or(args.len(), |it| it + 1);
        let given = || args.iter().zip(&call.args).take(unprinted);
        let mut kept: Values = given().map(|it| it.0.value).collect();
        let mut written: Values =
            given().filter(|it| it.1.kind != ArgumentKind::ReadOnly).map(|it| it.0.value).collect();
        if let Some((receiver, Callee::Method { name, .. })) = receiver.zip(Some(call.callee))
            && self.draft.terms.is_input(receiver.value)
            && self.graphs.is_modelled_method(name)
        {
            self.draft.advance(cursor, Kind::Method(receiver.value, name));
        } else {
            kept.extend(receiver.map(|it| it.value));
            written.extend(receiver.map(|it| it.value));
        }
        // The function has a body, but a limit or a cycle of calls keeps us out of it.
        if let Some(id) = target.routine() {
            self.draft.is_cut |= self.graphs.may_matter(id)
                && (self.holds_marked(cursor, &kept) || self.draft.view.follows_no_value());
        }
        self.run_unseen(
            cursor,
            &kept,
            &written,
            !matches!(target, Target::Unknown { reenters: false, .. }),
        );
    }

    /// Whether a match may be in progress on something that these values lead to.
    pub fn holds_marked(&self, cursor: &Cursor, values: &[Val]) -> bool {
        let terms = &self.draft.terms;
        let reached = cursor.store.reachable(terms, values);
        let is_reached = |marked: &Val| terms.sources(*marked).any(|it| reached.contains(&it));
        reached.iter().any(|&it| self.draft.is_marked(it))
            || self.draft.marked.iter().any(is_reached)
    }

    pub fn call_events(
        &mut self,
        target: &Target<'_>,
        invocation: &Invocation<'a>,
        result: Option<Val>,
    ) -> Vec<Event<'a>> {
        let (call, view) = (invocation.call, self.draft.view);
        let mut events = Vec::new();
        for (label, parts) in
            call_labels(callee_name(self.linked, self.routine, call, target), call)
        {
            if label != label!("call") && !view.wants(label) && !view.is_shown {
                continue;
            }
            let subjects = parts.into_iter().map(|part| match part {
                CallPart::Text(text) => Some(self.text(text)),
                CallPart::Number(number) => {
                    Some(Subject::new(self.constant(Constant::Int(number))))
                }
                CallPart::Argument(position) => Some(invocation.args[position]),
                CallPart::Receiver => invocation.receiver,
                CallPart::Result => {
                    let spelling =
                        Some(Spelling::Operand(Operand::Var(call.result?, self.draft.span)));
                    Some(Subject { spelling, ..Subject::new(result?) })
                }
            });
            events.extend(subjects.collect::<Option<_>>().map(|subjects| (label, subjects)));
        }
        events.extend(self.requested_events(target, invocation, result));
        events
    }

    /// The value of each parameter; `None` if the arguments cannot be matched to them.
    fn bind(
        &mut self,
        cursor: &mut Cursor,
        callee: RoutineId,
        leading: &[Val],
        invocation: &Invocation<'a>,
    ) -> Option<Values> {
        let body = self.linked.callee(callee).body();
        let (mut values, mut surplus) = (vec![None; body.params.len()], Values::new());
        let given =
            invocation.call.args.iter().zip(&invocation.args).map(|(it, arg)| (it.kind, arg.value));
        let is_named = |kind| matches!(kind, ParamKind::Positional | ParamKind::KeywordOnly);
        for (position, (kind, value)) in
            leading.iter().map(|&it| (ArgumentKind::Positional, it)).chain(given).enumerate()
        {
            let index = match kind {
                ArgumentKind::Spread => return None,
                ArgumentKind::Keyword(key) => body
                    .params
                    .iter()
                    .position(|it| is_named(it.kind) && body.var(it.var).name == key),
                _ => body
                    .params
                    .get(position)
                    .filter(|it| it.kind == ParamKind::Positional)
                    .map(|_| position),
            };
            match index {
                Some(index) => values[index] = Some(value),
                None => surplus.push(value),
            }
        }
        if !surplus.is_empty() && format_position(invocation.call).is_none() {
            self.run_unseen(cursor, &surplus, &surplus, false);
        }
        let defaults = body.params.iter().map(|param| match param.default {
            Some(DefaultValue::Constant(constant)) => constant,
            _ => Constant::Unknown,
        });
        Some(
            values
                .into_iter()
                .zip(defaults)
                .map(|(value, default)| value.unwrap_or_else(|| self.constant(default)))
                .collect(),
        )
    }

    /// The `access` of an object, and that of the stream that it wraps.
    pub fn accesses(&mut self, cursor: &Cursor, object: Subject<'a>) -> Vec<Event<'a>> {
        let field = Field { name: sym!("__stream"), owner: None };
        let stream = cursor.store.cell(self.draft.terms.intern(Term::Field(object.value, field)));
        [object]
            .into_iter()
            .chain(stream.map(Subject::new))
            .map(|it| (label!("access"), smallvec![it]))
            .collect()
    }

    /// The edge of a method that a callee called on a value without knowing its class.
    pub fn call_method(&mut self, cursor: &mut Cursor, receiver: Val, name: Symbol) {
        let library = self.linked.library(self.routine.unit.language);
        match self
            .draft
            .classes
            .get(&receiver)
            .and_then(|&class| method_model(library, class, name))
        {
            Some(model) => {
                let own = model.outcomes[0].labels.iter().filter(|it| it.args == [Expr::Receiver]);
                let events =
                    own.map(|it| (LabelId::of(it.info), smallvec![Subject::new(receiver)]));
                self.draft.emit(cursor, &Vec::from_iter(events));
            }
            None if self.draft.terms.is_input(receiver) => {
                _ = self.draft.advance(cursor, Kind::Method(receiver, name))
            }
            None => self.draft.tell(cursor, label!("escape"), &[receiver]),
        }
    }
}
