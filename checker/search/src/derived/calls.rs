//! Calls: into a function of the tree, or by what models and additions say.

use everypath_ir::{
    ArgumentKind, BinaryOp, Call, Callee, Constant, DefaultValue, Operand, ParamKind, Type,
};
use everypath_program::link::{RoutineId, Target};
use everypath_program::names::Spelling;
use everypath_program::sets::{LabelId, label};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::{Addition, Condition, Derivation, Ending, Expr, Model, Outcome};
use everypath_semantics::{
    self as semantics, CallPart, ModelledCall, call_flags, call_labels, callee_name,
};
use smallvec::{SmallVec, smallvec};

use super::marks::{Arg, Event, Reach};
use super::memory::{Ids, State};
use super::values::{Activation, ActivationId, Id, Kind, Kinship, Part};
use super::walk::Walk;
use crate::why::Happening;

/// How many calls, one inside the other, are entered.
const DEEPEST_CALL: usize = 12;
/// A constructor of at most this many blocks is always entered, for the flags that it sets.
const SMALL_CONSTRUCTOR: usize = 4;

/// The call in hand.
struct Site<'s, 'a> {
    call: &'s Call,
    target: &'s Target<'a>,
    additions: &'s [&'a Addition],
}

/// The values of a call on one path.
#[derive(Clone)]
struct Operands {
    receiver: Option<Arg>,
    args: SmallVec<[Arg; 4]>,
    result: Arg,
}

impl<'a> Walk<'_, 'a> {
    pub fn call(&mut self, states: Vec<State>, call: &Call, target: &Target<'a>) -> Vec<State> {
        let additions = self.additions(false, |walk| {
            walk.naming().additions_to_call((walk.point, call, target), |it| walk.is_wanted(it))
        });
        let site = Site { call, target, additions: &additions };
        let says_result = additions
            .iter()
            .any(|it| !it.derives.is_empty() || it.model.outcomes[0].returns.is_some());
        let (mut entering, mut done) = (Vec::new(), Vec::new());
        for mut state in states {
            self.made = 0;
            let operands = self.operands(&state, call);
            match target.routine().filter(|&callee| {
                !says_result && self.is_worth_entering(&state, callee, target, &operands)
            }) {
                Some(_) => entering.extend(
                    self.take_call(state, &site, &operands)
                        .into_iter()
                        .map(|it| (it, operands.clone())),
                ),
                None => {
                    let Some(operands) = self.pass(&mut state, &site, operands) else { continue };
                    let after = self.take_call(state, &site, &operands);
                    done.extend(after.into_iter().map(|state| (state, operands.result.value)));
                }
            }
        }
        if let Some(callee) = target.routine().filter(|_| !entering.is_empty()) {
            done.extend(self.enter(callee, &site, entering));
        }
        let assigned = done.into_iter().map(|(mut state, result)| {
            call.result.into_iter().for_each(|var| self.set_variable(&mut state, var, result));
            state
        });
        assigned.collect()
    }

    fn operands(&mut self, state: &State, call: &Call) -> Operands {
        let result = self.unknown();
        let receiver = match call.callee {
            Callee::Method { receiver, .. } | Callee::Super { receiver, .. } => {
                Some(self.read(state, receiver))
            }
            Callee::Value(_) => None,
        };
        let args = call.args.iter().map(|argument| {
            let is_buffer = matches!(argument.value, Operand::Var(var, _) if self.routine().body().var(var).ty == Type::Pointer);
            Arg { is_buffer, ..self.read(state, argument.value) }
        });
        Operands {
            receiver,
            args: args.collect(),
            result: self.named(result, Spelling::Source(self.now.span)),
        }
    }

    fn is_worth_entering(
        &self,
        state: &State,
        id: RoutineId,
        target: &Target<'_>,
        operands: &Operands,
    ) -> bool {
        let callee = self.engine.linked.routine(id);
        let open = self.stack(self.now.activation);
        let is_open = open.iter().any(|it| self.activations[it.index()].routine == id);
        let mut given = operands.args.iter().chain(&operands.receiver);
        !is_open
            && open.len() <= DEEPEST_CALL
            && ((matches!(target, Target::Construct { .. })
                && callee.block_count() <= SMALL_CONSTRUCTOR
                && callee.fan_out == 0)
                || (self.gives_marks)(id)
                || given.any(|arg| self.reaches_marks(state, arg.value))
                || self.has_marked_global(state, Some(callee)))
    }

    fn enter(
        &mut self,
        callee: RoutineId,
        site: &Site<'_, 'a>,
        entering: Vec<(State, Operands)>,
    ) -> Vec<(State, Id)> {
        let (before, point, is_in_loop) = (self.now, self.point, self.is_in_loop);
        let given = entering[0].1.clone();
        self.activations
            .push(Activation { routine: callee, caller: Some((before.activation, before.span)) });
        self.now.activation = ActivationId::new(self.activations.len() - 1);
        self.now.time += 1;
        let bound = entering
            .into_iter()
            .map(|(state, operands)| self.bind(state, site, &operands))
            .collect();
        let exits = self.function(bound);
        self.now = super::values::Moment { time: self.now.time + 1, ..before };
        (self.point, self.is_in_loop) = (point, is_in_loop);
        let is_made = matches!(site.target, Target::Construct { .. });
        let mut returned = Vec::new();
        for (mut state, result) in exits {
            self.made = 0;
            let value = if is_made { given.result.value } else { result };
            if !self.is_spoken_of(site) {
                returned.push((state, value));
                continue;
            }
            // What is said of the result does not hold for an argument that was given back.
            let value = if is_made { value } else { self.compute(&state, &[value], Kinship::NONE) };
            let args = given.args.iter().map(|_| Arg::new(self.unknown())).collect();
            let operands = Operands { receiver: None, args, result: Arg { value, ..given.result } };
            let edge = self.edge(&mut state, site, &operands).0;
            self.take(&mut state, &edge, Reach::Own);
            returned.push((state, value));
        }
        returned
    }

    /// Whether an addition or a rule names the call.
    fn is_spoken_of(&self, site: &Site<'_, 'a>) -> bool {
        let short = || callee_name(self.engine.linked, self.routine(), site.call, site.target);
        let mut called = self.patterns.machines.iter().flat_map(|it| &it.called);
        !site.additions.is_empty()
            || called.any(|&name| name == short() || self.naming().is_call_of(self.point, name))
    }

    /// Gives the parameters of the function in hand their values.
    fn bind(&mut self, mut state: State, site: &Site<'_, 'a>, operands: &Operands) -> State {
        self.made = 0;
        let (made, is_bound) = match *site.target {
            Target::Construct { bound, .. } => (Some(operands.result), bound),
            _ => (None, matches!(site.target, Target::Routine { bound: true, .. })),
        };
        let leading = made.into_iter().chain(operands.receiver.filter(|_| is_bound));
        let given = site.call.args.iter().zip(&operands.args).map(|(it, arg)| (it.kind, *arg));
        let given: Vec<_> =
            leading.map(|arg| (ArgumentKind::Positional, arg)).chain(given).collect();
        let body = self.routine().body();
        let position_of = |position: usize, kind| match kind {
            ArgumentKind::Keyword(key) => {
                body.params.iter().position(|it| body.var(it.var).name == key)
            }
            ArgumentKind::Spread => None,
            _ => body
                .params
                .get(position)
                .filter(|it| it.kind == ParamKind::Positional)
                .map(|_| position),
        };
        let places: Vec<_> =
            given.iter().enumerate().map(|(position, it)| position_of(position, it.0)).collect();
        let surplus: Vec<_> =
            given.iter().zip(&places).filter(|it| it.1.is_none()).map(|it| *it.0).collect();
        let spread = surplus.iter().rfind(|it| it.0 == ArgumentKind::Spread);
        for (index, param) in body.params.iter().enumerate() {
            let own = places.iter().position(|it| *it == Some(index)).map(|it| given[it].1.value);
            let value = match (own, param.kind, spread, param.default) {
                (Some(value), ..) => value,
                (_, ParamKind::Rest | ParamKind::KeywordRest, ..) => {
                    self.gather(&mut state, &surplus, param.kind)
                }
                (_, _, Some((_, all)), _) => {
                    let address = self.values.of(Kind::Part(
                        all.value,
                        Part::Key(Constant::Str(body.var(param.var).name)),
                    ));
                    self.load(&state, address)
                }
                (.., Some(DefaultValue::Constant(constant))) => self.constant(constant),
                _ => self.unknown(),
            };
            // C's further arguments are read through the last parameter, which is mostly their format.
            let is_last = index + 1 == body.params.len() && !self.dialect.has_objects;
            let texts = surplus.iter().filter(|it| is_last && it.1.is_buffer).map(|it| it.1.value);
            let all: Ids = [value].into_iter().chain(texts).collect();
            let value =
                if all.len() > 1 { self.compute(&state, &all, Kinship::NONE) } else { value };
            self.set_variable(&mut state, param.var, value);
        }
        state
    }

    /// The value of `*args` or `**kwargs`.
    fn gather(
        &mut self,
        state: &mut State,
        surplus: &[(ArgumentKind, Arg)],
        kind: ParamKind,
    ) -> Id {
        let all = self.unknown();
        for (index, &(given, arg)) in (0..).zip(surplus) {
            let part = match (given, kind) {
                (ArgumentKind::Spread, _) => Part::Any,
                (ArgumentKind::Keyword(key), ParamKind::KeywordRest) => {
                    Part::Key(Constant::Str(key))
                }
                (ArgumentKind::Positional, ParamKind::Rest) => Part::Key(Constant::Int(index)),
                _ => continue,
            };
            let address = self.values.of(Kind::Part(all, part));
            self.store(state, address, arg.value);
        }
        all
    }

    /// What a call that is not entered does to values. `None` if it does not return.
    fn pass(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        mut operands: Operands,
    ) -> Option<Operands> {
        let own = operands.result.value;
        let derivations =
            site.additions.iter().flat_map(|it| it.derives.iter().map(|each| (&it.model, each)));
        // All sources are read before anything is written.
        let derived: Vec<_> = derivations
            .map(|(model, it)| (model, it, self.sources(state, site, &operands, model, it)))
            .collect();
        if let Target::Model { model, .. } = *site.target {
            let first = model.outcomes.iter().find(|it| it.ends == Ending::Return);
            // A sink may be the call that ends the process.
            if first.is_none() {
                self.take_call(state.clone(), site, &operands);
            }
            operands.result.value =
                self.run_model(state, site, &operands, (model, first?), derived.is_empty());
        } else if site.additions.is_empty() {
            self.pass_unknown(state, site, &operands);
        }
        for addition in site.additions {
            let same = addition.model.outcomes[0].returns.as_ref();
            let same =
                same.and_then(|it| self.value_of(state, site, &operands, &addition.model, it));
            operands.result.value =
                same.filter(|&it| self.reaches_marks(state, it)).unwrap_or(operands.result.value);
        }
        let mut from: Option<Ids> = None;
        for (model, derivation, sources) in derived {
            match &derivation.target {
                Expr::Result => from.get_or_insert_default().extend(sources),
                target => {
                    let place = if let Expr::Deref(pointer) = target { pointer } else { target };
                    let Some(place) = self.value_of(state, site, &operands, model, place) else {
                        continue;
                    };
                    let text = self.compute(state, &sources, Kinship::NONE);
                    let container = self.values.container(place);
                    if !derivation.appends && container == place {
                        self.clear(state, place);
                    }
                    self.append(
                        state,
                        container,
                        if self.dialect.has_objects {
                            &sources
                        } else {
                            std::slice::from_ref(&text)
                        },
                    );
                }
            }
        }
        // What a marked object's unknown method gives is made from that object.
        let receiver = operands
            .receiver
            .map(|it| it.value)
            .filter(|_| site.target.routine().is_none() && operands.result.value == own);
        match (from.as_deref(), receiver) {
            (Some(&[only]), _)
                if !self.values.may_be_marked(only)
                    && self.reaches_marks(state, only)
                    && self.carriers(state, only).is_empty() =>
            {
                operands.result.value = only
            }
            (Some(sources), _)
                if sources.iter().any(|&it| !self.carriers(state, it).is_empty()) =>
            {
                operands.result.value = self.compute(state, sources, Kinship::NONE)
            }
            (None, Some(receiver)) if !self.carriers(state, receiver).is_empty() => {
                operands.result.value = self.compute(state, &[receiver], Kinship::NONE)
            }
            _ => {}
        }
        Some(operands)
    }

    /// Returns the result. With `fills`, what it writes is no longer marked.
    fn run_model(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        operands: &Operands,
        (model, outcome): (&Model, &Outcome),
        fills: bool,
    ) -> Id {
        let call = ModelledCall { model, call: site.call };
        let mut values = CallValues { walk: self, state, operands };
        let written = call.all(&mut values, &model.writes);
        let set = outcome.sets.iter().filter_map(|(place, value)| {
            Some((call.location(&mut values, place)?, call.value(&mut values, value)?))
        });
        let set: Vec<_> = set.collect();
        let is_fixed =
            |returned: &&Expr| model.outcomes.len() == 1 || !matches!(returned, Expr::Constant(_));
        let result = outcome
            .returns
            .as_ref()
            .filter(is_fixed)
            .filter(|it| **it != Expr::New)
            .and_then(|it| call.value(&mut values, it));
        written.iter().filter(|_| fills).for_each(|pointer| self.clear(state, pointer.value));
        set.into_iter().for_each(|(place, value)| self.store(state, place.value, value.value));
        result.unwrap_or(operands.result).value
    }

    /// Code that is not followed may change what it is given.
    fn pass_unknown(&mut self, state: &mut State, site: &Site<'_, 'a>, operands: &Operands) {
        let given = site
            .call
            .args
            .iter()
            .zip(&operands.args)
            .filter(|it| it.0.kind != ArgumentKind::ReadOnly);
        let given: Vec<_> = given.map(|it| *it.1).chain(operands.receiver).collect();
        state.cells.0.retain(|&(address, held)| {
            let is_reached = |it| {
                given.iter().any(|arg| arg.value == it)
                    || (site.target.routine().is_some()
                        && matches!(self.values.kind(it), Kind::Global(_)))
            };
            !matches!(self.values.kind(held), Kind::Constant(_))
                || !self.values.ancestors(address).any(is_reached)
        });
        if site.target.routine().is_none() && !self.is_spoken_of(site) {
            let is_printed = semantics::format_position(site.call).is_some();
            let buffers = given.iter().filter(|arg| arg.is_buffer && !is_printed);
            let edge: Vec<Event> = buffers.map(|&arg| (label!("escape"), smallvec![arg])).collect();
            self.take(state, &edge, Reach::Own);
            for arg in operands.args.iter().filter(|_| self.engine.is_explaining()) {
                self.marks_within(state, arg.value)
                    .into_iter()
                    .for_each(|mark| self.explain(mark, Happening::IsNotPassedOn));
            }
        }
    }

    fn value_of(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        operands: &Operands,
        model: &Model,
        expr: &Expr,
    ) -> Option<Id> {
        let call = ModelledCall { model, call: site.call };
        Some(call.value(&mut CallValues { walk: self, state, operands }, expr)?.value)
    }

    fn sources(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        operands: &Operands,
        model: &Model,
        derivation: &Derivation,
    ) -> Ids {
        let mut all = Ids::new();
        for (source, key) in &derivation.sources {
            let call = ModelledCall { model, call: site.call };
            for arg in call.each(&mut CallValues { walk: self, state, operands }, source) {
                let key =
                    key.as_ref().and_then(|key| self.value_of(state, site, operands, model, key));
                let item = key.map(|key| self.item(arg.value, key));
                all.push(item.map_or(arg.value, |item| self.load(state, item)));
            }
        }
        all.retain(|it| !matches!(self.values.kind(*it), Kind::Constant(_)));
        all
    }

    /// Takes the edge of the call. Labels that depend on its result split the path.
    fn take_call(
        &mut self,
        mut state: State,
        site: &Site<'_, 'a>,
        operands: &Operands,
    ) -> Vec<State> {
        let (edge, conditional) = self.edge(&mut state, site, operands);
        self.take(&mut state, &edge, Reach::Own);
        let mut states = vec![state];
        for (tests, edge) in conditional {
            for mut state in std::mem::take(&mut states) {
                let mut other = state.clone();
                states.extend(
                    (tests.len() > 1 || self.assume(&mut other, tests[0].0, !tests[0].1))
                        .then_some(other),
                );
                if tests.iter().all(|&(value, truth)| self.assume(&mut state, value, truth)) {
                    self.take(&mut state, &edge, Reach::Test);
                    states.push(state);
                }
            }
        }
        states
    }

    /// The labels that hold, and those that hold if some tests of the result come out so.
    fn edge(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        operands: &Operands,
    ) -> (Vec<Event>, Vec<(Tests, Vec<Event>)>) {
        let (mut edge, mut conditional) = (self.plain_labels(site, operands), Vec::new());
        let own = if let Target::Model { model, .. } = *site.target { Some(model) } else { None };
        for model in site.additions.iter().map(|it| &it.model).chain(own) {
            for outcome in &model.outcomes {
                if !outcome
                    .labels
                    .iter()
                    .any(|it| self.patterns.labels.contains(LabelId::of(it.info)))
                {
                    continue;
                }
                let call = ModelledCall { model, call: site.call };
                let labels =
                    call.added_labels(&mut CallValues { walk: self, state, operands }, outcome);
                let (mut open, mut holds) = (Tests::new(), true);
                for condition in &outcome.when {
                    let (value, truth) = self.test(state, site, operands, model, condition);
                    match self.truth(state, value) {
                        None if is_about_result(condition) => open.push((value, truth)),
                        known => holds &= known == Some(truth),
                    }
                }
                let is_of_use = || {
                    labels.iter().any(|(label, args)| {
                        self.patterns.sources.contains(*label)
                            || args.iter().any(|arg| !self.carriers(state, arg.value).is_empty())
                    })
                };
                match (holds, open.is_empty()) {
                    (true, true) => edge.extend(labels),
                    (true, false) if is_of_use() => conditional.push((open, labels)),
                    _ => {}
                }
            }
        }
        (edge, conditional)
    }

    fn plain_labels(&mut self, site: &Site<'_, 'a>, operands: &Operands) -> Vec<Event> {
        let (linked, routine, wanted) = (self.engine.linked, self.routine(), self.patterns.labels);
        let flags = call_flags(linked, routine, (self.point, site.call, site.target), wanted);
        let mut edge: Vec<Event> =
            flags.into_iter().map(|label| (label, SmallVec::new())).collect();
        for (label, parts) in
            call_labels(callee_name(linked, routine, site.call, site.target), site.call)
                .filter(|it| wanted.contains(it.0))
        {
            let args = parts.into_iter().map(|part| match part {
                CallPart::Text(text) => Some(Arg::new(self.constant(Constant::Str(text)))),
                CallPart::Number(number) => Some(Arg::new(self.constant(Constant::Int(number)))),
                CallPart::Argument(position) => Some(operands.args[position]),
                CallPart::Receiver => operands.receiver,
                CallPart::Result => Some(operands.result),
            });
            edge.extend(args.collect::<Option<_>>().map(|args| (label, args)));
        }
        edge
    }

    /// A value, and the truth that it has if `condition` holds.
    fn test(
        &mut self,
        state: &mut State,
        site: &Site<'_, 'a>,
        operands: &Operands,
        model: &Model,
        condition: &Condition,
    ) -> (Id, bool) {
        let mut value = |expr| {
            self.value_of(state, site, operands, model, expr).unwrap_or_else(|| self.unknown())
        };
        let (left, op, right) = match condition {
            Condition::Truth(expr, truth) => return (value(expr), *truth),
            Condition::Compare(left, op, right) => (value(left), op, value(right)),
        };
        let op = match op {
            Comparison::Eq => BinaryOp::Eq,
            Comparison::Ne => BinaryOp::Ne,
            Comparison::Lt => BinaryOp::Lt,
            Comparison::Le => BinaryOp::Le,
            Comparison::Gt => BinaryOp::Gt,
            Comparison::Ge => BinaryOp::Ge,
        };
        (self.values.of(Kind::Test(left, op, right)), true)
    }
}

type Tests = SmallVec<[(Id, bool); 1]>;

fn is_about_result(condition: &Condition) -> bool {
    matches!(condition, Condition::Truth(Expr::Result, _) | Condition::Compare(Expr::Result, ..))
}

/// The values of a walk, as a model speaks of them.
struct CallValues<'c, 'w, 'a> {
    walk: &'c mut Walk<'w, 'a>,
    state: &'c State,
    operands: &'c Operands,
}

impl semantics::Values for CallValues<'_, '_, '_> {
    type Value = Arg;

    fn argument(&mut self, position: usize) -> Option<Arg> {
        self.operands.args.get(position).copied()
    }

    fn constant(&mut self, constant: Constant, _: Option<usize>) -> Option<Arg> {
        Some(Arg::new(self.walk.constant(constant)))
    }

    fn receiver(&mut self) -> Option<Arg> {
        self.operands.receiver
    }

    fn result(&mut self) -> Option<Arg> {
        Some(self.operands.result)
    }

    fn new_object(&mut self) -> Option<Arg> {
        Some(Arg::new(self.walk.unknown()))
    }

    fn moved(&mut self, base: Arg, by: Option<i64>) -> Option<Arg> {
        let kinship = if by.is_some() { Kinship::WHOLE } else { Kinship::NONE };
        let value = self.walk.compute(self.state, &[base.value], kinship);
        Some(Arg { value, ..base })
    }

    fn location(&mut self, pointer: Arg, part: semantics::Part) -> Option<Arg> {
        let value = match part {
            semantics::Part::Field(name) => {
                self.walk.values.of(Kind::Part(pointer.value, Part::Field(name)))
            }
            semantics::Part::Item(index) => {
                let index = self.walk.constant(Constant::Int(index));
                self.walk.item(pointer.value, index)
            }
            semantics::Part::Key(key) => {
                self.walk.values.of(Kind::Part(pointer.value, Part::Key(Constant::Str(key))))
            }
            _ => pointer.value,
        };
        Some(Arg { value, ..pointer })
    }

    fn load(&mut self, location: Arg) -> Option<Arg> {
        Some(Arg {
            value: self.walk.load(self.state, location.value),
            is_buffer: false,
            ..location
        })
    }
}
