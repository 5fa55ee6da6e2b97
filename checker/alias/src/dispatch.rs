//! What a call does with each thing that it may be a call of, and where its arguments go.

use everypath_ir::{
    ArgumentKind, Constant, DefaultValue, FunctionKind, Language, Origin, ParamKind, Span, Symbol,
    sym,
};
use everypath_queries::models::{Expr, Model};
use smallvec::{SmallVec, smallvec};

use crate::classes::{OF_CLASS, PROPERTY, STATIC, is_special, is_transparent};
use crate::flows::containers::Method;
use crate::flows::{CallSite, Callee, ClassId, Flows, Thing, Value};
use crate::index::Index;
use everypath_program::link::RoutineId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    Enter(RoutineId, Receiver),
    /// The result is a new object of the class, which is passed to the initialisers.
    Construct(ClassId),
    /// The result is new memory.
    Allocate,
    /// The result is a new object with the attributes of the subject.
    Duplicate(ClassId),
    /// The result is a new object, and unknown code gets the subject.
    DuplicateUnseen,
    /// Unknown code gets the arguments and the subject, and supplies the result.
    Unknown,
}

/// What is passed before the arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Receiver {
    None,
    Subject,
    Class(ClassId),
}

pub(crate) type Actions = SmallVec<[Action; 2]>;

/// What a parameter gets.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Receiver,
    Argument(Value),
    /// A default, made by the call if it is a thing that each run has one of.
    Default(Thing),
}

impl Index<'_> {
    /// What a call does if its [subject](Callee::subject) is `thing`.
    pub fn actions(&self, call: &CallSite, thing: Thing) -> Actions {
        let classes = &self.names.classes;
        match (&call.callee, thing) {
            // C does not allow a call with too few arguments.
            (Callee::Pointer(_), Thing::Routine(id))
                if !self.is_python(id) && call.args.len() < self.flows(id).params.len() =>
            {
                Actions::new()
            }
            (Callee::Pointer(_), Thing::Routine(id)) => {
                smallvec![Action::Enter(id, Receiver::None)]
            }
            (Callee::Pointer(_), Thing::Class(class)) => {
                let is_made_elsewhere = !classes.lookup(class, sym!("__new__")).is_empty();
                smallvec![if is_made_elsewhere {
                    Action::Unknown
                } else {
                    Action::Construct(class)
                }]
            }
            (Callee::Pointer(_), Thing::Object(..)) => self.method(thing, sym!("__call__")),
            (Callee::Pointer(_), Thing::Constant(Constant::Function(function))) => {
                let model = self.linked.library(Language::C).functions.get(&function.name);
                model.map_or(smallvec![Action::Unknown], |model| library_function(model))
            }
            (Callee::Pointer(_), Thing::Outside | Thing::Foreign(_)) => smallvec![Action::Unknown],
            // Data cannot be called.
            (Callee::Pointer(_), _) => Actions::new(),
            (&Callee::Method { name, .. }, Thing::Made(_)) if Method::named(name).is_some() => {
                Actions::new()
            }
            (&Callee::Method { presumed: Some(id), .. }, Thing::Outside | Thing::Foreign(_)) => {
                smallvec![Action::Enter(id, Receiver::Subject)]
            }
            (&Callee::Method { name, .. }, _) => self.method(thing, name),
            (&Callee::Attribute { name, .. }, Thing::Object(_, class) | Thing::Class(class)) => {
                let methods = classes.lookup(class, name);
                let read = |&id: &RoutineId| match self.has_decorator(id, PROPERTY) {
                    true if matches!(thing, Thing::Object(..)) => {
                        Action::Enter(id, Receiver::Subject)
                    }
                    _ => Action::Unknown,
                };
                methods
                    .iter()
                    .map(read)
                    .chain(is_special(name).then_some(Action::Unknown))
                    .collect()
            }
            (Callee::Attribute { .. }, Thing::Made(_) | Thing::Routine(_)) => {
                smallvec![Action::Unknown]
            }
            (Callee::Attribute { .. }, _) | (Callee::Operator(_), Thing::Made(_)) => Actions::new(),
            (Callee::Copy(_), Thing::Object(_, class)) if classes.family(class).is_plain => {
                smallvec![Action::Duplicate(class)]
            }
            (Callee::Copy(_), Thing::Object(..)) => smallvec![Action::Unknown],
            (Callee::Copy(_), Thing::Outside | Thing::Foreign(_)) => {
                smallvec![Action::DuplicateUnseen]
            }
            (Callee::Copy(_), _) => Actions::new(),
            (Callee::Operator(_), Thing::Constant(_)) => Actions::new(),
            _ => smallvec![Action::Unknown],
        }
    }

    fn method(&self, receiver: Thing, name: Symbol) -> Actions {
        let (Thing::Object(_, class) | Thing::Class(class)) = receiver else {
            return smallvec![Action::Unknown];
        };
        let classes = &self.names.classes;
        let run = |&id: &RoutineId| {
            let decorators = &self.linked.routine(id).head.decorators;
            if !decorators.iter().all(|it| is_transparent(*it)) || self.has_decorator(id, PROPERTY)
            {
                Action::Unknown
            } else if self.has_decorator(id, OF_CLASS) {
                Action::Enter(id, Receiver::Class(class))
            } else if self.has_decorator(id, STATIC) || matches!(receiver, Thing::Class(_)) {
                Action::Enter(id, Receiver::None)
            } else {
                Action::Enter(id, Receiver::Subject)
            }
        };
        let mut actions: Actions = classes.lookup(class, name).iter().map(run).collect();
        let is_replaced = self.is_stored_attribute(name) || classes.has_attribute(class, name);
        if actions.is_empty() || is_replaced {
            actions.push(Action::Unknown);
        }
        actions
    }

    fn has_decorator(&self, id: RoutineId, name: &str) -> bool {
        self.linked.routine(id).head.decorators.iter().flatten().any(|it| it.as_str() == name)
    }

    /// What runs on a new object of the class. Its subject is that object.
    pub fn initialisation(&self, call: &CallSite, class: ClassId) -> Actions {
        let classes = &self.names.classes;
        let is_written = !classes.lookup(class, sym!("__init__")).is_empty();
        if !is_written && call.args.is_empty() && classes.family(class).is_plain {
            return Actions::new();
        }
        let mut actions = self.method(Thing::Object(call.span, class), sym!("__init__"));
        if !classes.family(class).is_whole && !actions.contains(&Action::Unknown) {
            let is_own = classes.family(class).methods.iter().any(|it| it.0 == sym!("__init__"));
            actions.extend((!is_own).then_some(Action::Unknown));
        }
        actions
    }

    /// Whether the call only makes a generator or a coroutine, which unknown code runs later.
    pub fn is_deferred(&self, call: &CallSite, callee: RoutineId) -> bool {
        let kind = self.linked.routine(callee).head.kind;
        kind == FunctionKind::Generator || kind == FunctionKind::Async && !call.awaited
    }

    /// Whether unknown code has the thing from the moment that it exists.
    pub fn is_born_outside(&self, thing: Thing) -> bool {
        match thing {
            Thing::Object(_, class) => !self.names.classes.family(class).is_plain,
            _ => matches!(thing, Thing::Outside | Thing::Foreign(_)),
        }
    }

    /// What each value of `callee` gets from the call.
    pub fn bindings(
        &self,
        call: &CallSite,
        callee: RoutineId,
        has_receiver: bool,
    ) -> Vec<(Value, Source)> {
        let routine = self.linked.routine(callee);
        let body = routine.body();
        let is_single = |kind| matches!(kind, ParamKind::Positional | ParamKind::KeywordOnly);
        let params = || {
            let all = body.params.iter().zip(self.flows(callee).params.iter().copied());
            all.filter(|(param, _)| is_single(param.kind))
        };
        let mut positional =
            params().filter(|it| it.0.kind == ParamKind::Positional).map(|it| it.1);
        let (mut bindings, mut given, mut is_spread) = (Vec::new(), Vec::new(), false);
        let receiver = has_receiver.then_some((ArgumentKind::Positional, Source::Receiver));
        let args = call.args.iter().map(|&(kind, value)| (kind, Source::Argument(value)));
        for (kind, source) in receiver.into_iter().chain(args) {
            let to = match kind {
                ArgumentKind::Keyword(name) => {
                    params().find(|it| body.var(it.0.var).name == name).map(|it| it.1)
                }
                ArgumentKind::Positional | ArgumentKind::ReadOnly if !is_spread => {
                    positional.next()
                }
                // From the first `*items` on, any argument may land on any parameter.
                _ => {
                    is_spread = true;
                    let left = params().map(|it| it.1).filter(|it| !given.contains(it));
                    bindings.extend(left.map(|to| (to, source)));
                    None
                }
            };
            given.extend(to);
            bindings.push((to.unwrap_or(Flows::REST), source));
        }
        for (number, (param, to)) in (0..).zip(params()).filter(|it| !given.contains(&it.1.1)) {
            let class = body.class.map(|class| (routine.unit_index as u32, class as u32));
            let is_fresh = body.origin == Origin::Synthetic
                && class.is_some_and(|it| {
                    self.names.classes.is_fresh_field(it, body.var(param.var).name)
                });
            let default = match param.default {
                None | Some(DefaultValue::Constant(Constant::Null)) => continue,
                Some(DefaultValue::Constant(it @ (Constant::Int(_) | Constant::Str(_)))) => {
                    Thing::Constant(it)
                }
                // The containers of one call are told apart by the length of their span.
                _ if is_fresh && number < call.span.end - call.span.start => {
                    Thing::Made(Span { end: call.span.end - number, ..call.span })
                }
                _ => Thing::Outside,
            };
            bindings.push((to, Source::Default(default)));
        }
        bindings
    }
}

/// A modelled function that is called through a pointer is followed only if it is plain.
fn library_function(model: &Model) -> Actions {
    let moves = [&model.keeps, &model.copies, &model.runs, &model.writes];
    let has_effects = moves.iter().any(|it| !it.is_empty())
        || model.outcomes.iter().any(|it| !it.sets.is_empty());
    let mut results = model.outcomes.iter().filter_map(|outcome| outcome.returns.as_ref());
    let frees = model.outcomes.iter().any(|outcome| !outcome.destroys.is_empty());
    match results.next() {
        Some(Expr::New) if !has_effects && results.all(|it| *it == Expr::New) => {
            smallvec![Action::Allocate]
        }
        None if !has_effects && (frees || model.pure) => Actions::new(),
        _ => smallvec![Action::Unknown],
    }
}
