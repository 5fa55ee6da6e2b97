//! Runs a library function's model.

use std::iter::repeat_n;

use everypath_ir::labels::Sort;
use everypath_ir::{ArgumentKind, Constant, Field, Operand, Symbol};
use everypath_program::link::Target;
use everypath_program::sets::{LabelId, label};
use everypath_queries::models::{Condition, Ending, Expr, Model, Outcome};
use everypath_semantics::negation;
use smallvec::SmallVec;

use crate::domain::terms::{Birth, Term, Val};
use crate::execute::Executor;
use crate::execute::calls::{Invocation, Returns};
use crate::execute::havoc::Havoc;
use crate::matching::{Arg, Event};
use crate::state::{Cause, Raising, State};

/// What a model's expressions refer to, in one outcome.
struct Scope<'s, 'a> {
    target: &'s Target<'a>,
    model: &'a Model,
    invocation: &'s Invocation<'a>,
    receiver_class: Option<Symbol>,
    result: Val,
    /// How many values the outcome has made.
    made: usize,
}

impl<'a> Executor<'a> {
    pub fn apply_model(
        &mut self,
        mut state: State,
        target: &Target<'a>,
        invocation: &Invocation<'a>,
        returns: &mut Returns,
    ) {
        let Target::Model { name, model, class } = *target else { return };
        let result = self.model_result(name, model, invocation);
        let mut scope = Scope { target, model, invocation, receiver_class: class, result, made: 0 };
        if let Some(unless) = &model.unless {
            let mut applied = self.frame.pool.copy(&state);
            if !self.assume_condition(&mut applied, &mut scope, unless, false) {
                return returns.push((state, result));
            }
            // Only a partial match on the argument itself needs the two cases kept apart.
            if is_about(unless, invocation)
                .is_some_and(|arg| state.partials.iter().any(|it| self.frame.is_followed(it, arg)))
            {
                if self.assume_condition(&mut state, &mut scope, unless, true) {
                    returns.push((state, result));
                }
                state = applied;
            }
        }
        // A call that fails makes nothing, but one that closes has closed all the same.
        let raises_late = matches!(&model.outcomes[..], [only] if only.when.is_empty() && only.returns != Some(Expr::New));
        let may_raise = model.can_raise && self.frame.dialect.has_exceptions;
        if may_raise && !raises_late {
            self.may_raise(&state, None);
        }
        self.apply_footprint(&mut state, &mut scope);

        let was_idle = state.is_idle;
        let outcomes =
            model.outcomes.iter().filter(|it| !it.only_if_checked || self.frame.is_result_read);
        let outcomes: SmallVec<[_; 4]> = outcomes.collect();
        for (mut state, outcome) in repeat_n(state, outcomes.len()).zip(outcomes) {
            (scope.result, scope.made) = (result, 0);
            if self.apply_outcome(&mut state, &mut scope, outcome).is_none() {
                continue;
            }
            for mut state in self.separate(state) {
                if let Some(unless) = model.unless.as_ref().filter(|_| was_idle && !state.is_idle) {
                    self.assume_condition(&mut state, &mut scope, unless, false);
                }
                match outcome.ends {
                    Ending::Return => {
                        if may_raise && raises_late {
                            self.may_raise(&state, None);
                        }
                        returns.push((state, scope.result));
                    }
                    Ending::Raise => {
                        self.raise(state, Raising { class: None, cause: Cause::Callee })
                    }
                    Ending::Process => {}
                }
            }
        }
    }

    fn model_result(&mut self, name: Symbol, model: &Model, invocation: &Invocation<'_>) -> Val {
        if model.pure {
            let receiver = invocation.receiver.iter().filter(|_| !name.as_str().contains('.'));
            let mut values = receiver.chain(&invocation.args).map(|it| it.value);
            let first = values.next().unwrap_or_else(|| self.frame.domain.int(0));
            let result =
                self.frame.domain.build(Term::Pure(name, first, values.next().unwrap_or(first)));
            return values.fold(result, |so_far, next| {
                self.frame.domain.build(Term::Pure(name, so_far, next))
            });
        }
        let makes = model.outcomes.iter().any(|outcome| outcome.returns == Some(Expr::New));
        self.frame.domain.atom(0, if makes { Birth::New } else { Birth::Unknown })
    }

    /// What the call does to memory in every outcome.
    fn apply_footprint(&mut self, state: &mut State, scope: &mut Scope<'_, 'a>) {
        let model = scope.model;
        for source in self.values(state, scope, &model.copies) {
            self.matcher.escape_contents(&self.frame, state, source.value);
        }
        let kept: SmallVec<[_; 4]> =
            self.values(state, scope, &model.keeps).iter().map(|it| it.value).collect();
        self.havoc(state, &Havoc { exposed: &kept, disturbed: model.waits, ..Havoc::default() });
        for written in self.values(state, scope, &model.writes).into_iter().chain(self.values(
            state,
            scope,
            &model.assigns,
        )) {
            let extent = self.frame.domain.extent(written.value);
            self.frame.domain.overwrite(&mut state.memory, extent);
        }
        for container in self.values(state, scope, &model.fills) {
            self.change_container(state, container.value, Some(true));
        }
    }

    fn apply_outcome(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        outcome: &'a Outcome,
    ) -> Option<()> {
        match &outcome.returns {
            Some(Expr::New) => self
                .frame
                .domain
                .assume_truth(&mut state.memory, scope.result, true)
                .then_some(())?,
            Some(returned) => scope.result = self.value(state, scope, returned).value,
            None => {}
        }
        for condition in &outcome.when {
            self.assume_condition(state, scope, condition, true).then_some(())?;
        }
        let defined = outcome.labels.iter().filter(|it| LabelId::of(it.info) == label!("def"));
        for place in defined.flat_map(|it| &it.args) {
            let address = self.address(state, scope, place).value;
            self.frame.domain.overwrite(&mut state.memory, address);
        }
        for (place, value) in &outcome.sets {
            let (address, value) =
                (self.address(state, scope, place), self.value(state, scope, value));
            self.write(state, address.value, value.value);
        }
        for zeroed in self.values(state, scope, &outcome.zeroes) {
            if self.frame.domain.extent(zeroed.value) == zeroed.value {
                self.frame.domain.zero(&mut state.memory, zeroed.value);
            }
        }

        let edge = self.model_edge(state, scope, outcome);
        self.matcher.emit(&self.frame, state, &edge);
        for event in
            edge.iter().filter(|it| it.label == label!("deref") && scope.model.unless.is_none())
        {
            self.survive(state, event.args[0].value)?;
        }
        for destroyed in self.values(state, scope, &outcome.destroys) {
            let object = self.frame.domain.terms.object(destroyed.value);
            // A cell must say that it was emptied, or it would hold what it did on entry.
            for (address, value) in &mut state.memory.cells {
                if self.frame.domain.terms.object(*address) == object {
                    *value = self.frame.domain.atom(address.index(), Birth::Joined);
                }
            }
        }
        Some(())
    }

    fn model_edge(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        outcome: &'a Outcome,
    ) -> Vec<Event> {
        let model = scope.model;
        let mut edge = match self.wants_call(state) {
            true => self.call_edge(scope.target, scope.invocation, Some(scope.result)),
            false => vec![Event::new(label!("call"), &[])],
        };
        let mut read = self.values(state, scope, &model.reads);
        read.extend(
            model.format.into_iter().flat_map(|format| printed_strings(scope.invocation, format)),
        );
        for pointer in read {
            let zero = self.frame.domain.int(0);
            let is_element = matches!(self.frame.domain.terms.get(pointer.value), Term::Index(..));
            let first = if is_element {
                pointer.value
            } else {
                self.frame.domain.terms.intern(Term::Index(pointer.value, zero))
            };
            edge.extend([
                Event::new(label!("deref"), &[pointer]),
                Event::new(label!("use"), &[Arg { value: first, ..pointer }]),
            ]);
        }
        for pointer in self.values(state, scope, &model.writes) {
            let whole = Arg { value: self.frame.domain.extent(pointer.value), ..pointer };
            edge.extend([
                Event::new(label!("deref"), &[pointer]),
                Event::new(label!("def"), &[whole]),
            ]);
        }
        edge.extend(
            self.values(state, scope, &model.assigns)
                .into_iter()
                .map(|it| Event::new(label!("def"), &[it])),
        );
        for label in &outcome.labels {
            let args = label.args.iter().zip(label.info.args).map(|(expr, (_, sort))| match sort {
                Sort::Location => self.address(state, scope, expr),
                _ => self.value(state, scope, expr),
            });
            edge.push(Event { label: LabelId::of(label.info), args: args.collect() });
        }
        // What must not overlap a format must not overlap the strings that it prints either.
        let buffer = edge.iter().find(|it| it.label == label!("disjoint")).map(|it| it.args[0]);
        if let Some((buffer, format)) = buffer.zip(model.format) {
            let strings = printed_strings(scope.invocation, format).into_iter();
            edge.extend(strings.map(|string| Event::new(label!("disjoint"), &[buffer, string])));
        }
        edge
    }

    fn assume_condition(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        condition: &Condition,
        holds: bool,
    ) -> bool {
        match condition {
            Condition::Truth(value, truth) => {
                let value = self.value(state, scope, value).value;
                self.frame.domain.assume_truth(&mut state.memory, value, *truth == holds)
            }
            Condition::Compare(left, op, right) => {
                let (left, right) =
                    (self.value(state, scope, left).value, self.value(state, scope, right).value);
                self.frame.domain.assume_comparison(
                    &mut state.memory,
                    left,
                    if holds { *op } else { negation(*op) },
                    right,
                )
            }
        }
    }

    fn values(
        &mut self,
        state: &mut State,
        scope: &mut Scope<'_, 'a>,
        exprs: &[Expr],
    ) -> SmallVec<[Arg; 2]> {
        let mut values = SmallVec::new();
        for expr in exprs {
            match expr {
                Expr::ArgsFrom(first) => {
                    values.extend(scope.invocation.args.iter().skip(*first).copied())
                }
                _ => values.push(self.value(state, scope, expr)),
            }
        }
        values
    }

    fn fresh(&mut self, scope: &mut Scope<'_, 'a>, birth: Birth) -> Val {
        scope.made += 1;
        self.frame.domain.atom(scope.made, birth)
    }

    fn value(&mut self, state: &mut State, scope: &mut Scope<'_, 'a>, expr: &Expr) -> Arg {
        let value = match expr {
            Expr::Arg(index) | Expr::ArgsFrom(index) => {
                match argument(scope.model, scope.invocation, *index) {
                    Ok(arg) => return arg,
                    Err(default) => self
                        .frame
                        .domain
                        .constant(default, 0)
                        .unwrap_or_else(|| self.frame.domain.atom(64 + index, Birth::Unknown)),
                }
            }
            Expr::Receiver => match scope.invocation.receiver {
                Some(receiver) => return Arg { class: scope.receiver_class, ..receiver },
                None => self.fresh(scope, Birth::Unknown),
            },
            Expr::Result => {
                return Arg {
                    class: scope.model.class,
                    ..Arg::new(scope.result, self.frame.result_name())
                };
            }
            Expr::Constant(constant) => self
                .frame
                .domain
                .constant(*constant, 0)
                .unwrap_or_else(|| self.fresh(scope, Birth::Unknown)),
            Expr::New => {
                let made = self.fresh(scope, Birth::New);
                self.frame.domain.assume_truth(&mut state.memory, made, true);
                made
            }
            Expr::Inside(pointer) => {
                let (pointer, somewhere) =
                    (self.value(state, scope, pointer).value, self.fresh(scope, Birth::Unknown));
                self.frame.domain.index(pointer, somewhere)
            }
            Expr::Plus(base, by) => {
                let base = self.value(state, scope, base).value;
                self.frame.domain.offset(base, *by)
            }
            Expr::Deref(_) | Expr::Field(..) | Expr::Item(..) => {
                let address = self.address(state, scope, expr);
                return Arg { value: self.frame.load(state, address.value), ..address };
            }
        };
        Arg::new(value, None)
    }

    /// The address of a place, with the class of what it holds.
    fn address(&mut self, state: &mut State, scope: &mut Scope<'_, 'a>, place: &Expr) -> Arg {
        let (Expr::Deref(base) | Expr::Field(base, _) | Expr::Item(base, _)) = place else {
            return self.value(state, scope, place);
        };
        let base = self.value(state, scope, base);
        let (value, attribute) = match *place {
            Expr::Field(_, name) => (
                self.frame.domain.build(Term::Field(base.value, Field { name, owner: None })),
                name.to_string(),
            ),
            Expr::Item(_, index) => {
                let position = self.frame.domain.int(index);
                (self.frame.domain.index(base.value, position), index.to_string())
            }
            _ => return Arg { class: None, ..base },
        };
        let attributes = &self.frame.domain.library.attributes;
        let class = base
            .class
            .and_then(|class| attributes.get(&Symbol::new(&format!("{class}.{attribute}"))));
        Arg { value, class: class.copied(), ..base }
    }
}

/// The argument that a condition tests.
fn is_about(condition: &Condition, invocation: &Invocation<'_>) -> Option<Val> {
    let (Condition::Truth(Expr::Arg(index), _) | Condition::Compare(Expr::Arg(index), ..)) =
        condition
    else {
        return None;
    };
    Some(invocation.args.get(*index)?.value)
}

/// The argument for a parameter, or its default.
fn argument(model: &Model, invocation: &Invocation<'_>, index: usize) -> Result<Arg, Constant> {
    let param = model.params.get(index);
    let is_positional = model.keywords_from.is_none_or(|first| index < first);
    for (position, (argument, arg)) in invocation.call.args.iter().zip(&invocation.args).enumerate()
    {
        match argument.kind {
            ArgumentKind::Keyword(key) if param.is_some_and(|it| it.0 == key) => return Ok(*arg),
            ArgumentKind::Keyword(_) => {}
            ArgumentKind::Spread => return Err(Constant::Unknown),
            _ if position == index && is_positional => return Ok(*arg),
            _ => {}
        }
    }
    Err(param.map_or(Constant::Null, |it| it.1))
}

/// The arguments that a literal `printf` format prints with a plain `%s`.
fn printed_strings(invocation: &Invocation<'_>, format: usize) -> SmallVec<[Arg; 2]> {
    let mut strings = SmallVec::new();
    let Some(Operand::Constant(Constant::Str(text))) =
        invocation.call.args.get(format).map(|it| it.value)
    else {
        return strings;
    };
    let (mut rest, mut args) = (text.as_str(), invocation.args.iter().skip(format + 1));
    while let Some((_, after)) = rest.split_once('%') {
        let length =
            after.find(|it: char| !"0123456789$#+-. *'hlLqjzt".contains(it)).unwrap_or(after.len());
        let (flags, conversion) = (&after[..length], after[length..].chars().next());
        rest = after.get(length + 1..).unwrap_or_default();
        if flags.contains('$') {
            break;
        }
        let takes =
            flags.matches('*').count() + usize::from(!matches!(conversion, Some('%' | 'm')));
        let arg = args.by_ref().take(takes).last();
        // With a precision, nothing may be read.
        strings.extend(arg.filter(|_| conversion == Some('s') && !flags.contains('.')).copied());
    }
    strings
}
