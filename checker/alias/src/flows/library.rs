//! The flows of calls to functions that have a model.

use everypath_ir::{Constant, Operand, Type};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::{Condition, Ending, Expr, Model, Outcome};
use everypath_semantics::{ModelledCall, Part, Values};
use smallvec::SmallVec;

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, POINTER, Sort, Step, Thing, Value};
use everypath_program::sets::{LabelId, label};

/// The arguments of the labels of this name, in any outcome.
fn labelled(model: &Model, name: LabelId) -> impl Iterator<Item = &Expr> {
    let labels = model.outcomes.iter().flat_map(|outcome| &outcome.labels);
    labels.filter(move |it| LabelId::of(it.info) == name).flat_map(|it| &it.args)
}

/// Whether the outcome returns something, and the model does not say what.
fn has_unknown_result(outcome: &Outcome) -> bool {
    let is_null = |condition: &Condition| {
        matches!(
            condition,
            Condition::Compare(Expr::Result, Comparison::Eq, Expr::Constant(Constant::Null))
        )
    };
    outcome.ends == Ending::Return && outcome.returns.is_none() && !outcome.when.iter().any(is_null)
}

/// Whether the function only computes with what it is given, and so waits for nothing.
fn is_computation(model: &Model) -> bool {
    let on_memory = [&model.reads, &model.writes, &model.copies].iter().any(|it| !it.is_empty());
    let allocates = |it: &Outcome| it.returns == Some(Expr::New) || !it.destroys.is_empty();
    !model.waits && (model.pure || on_memory || model.outcomes.iter().any(allocates))
}

impl Lowerer<'_> {
    pub(super) fn c_model(&mut self, modelled: ModelledCall<'_>, mut site: CallSite) {
        // What is written to is no literal.
        if let (Some([first, second]), true) =
            (&mut site.compared, modelled.model.writes.contains(&Expr::Arg(0)))
        {
            let (from, to) = (*first, self.fresh());
            self.add(Flow::Only { to, from, sort: Sort::Writable });
            *first = to;
            if matches!(modelled.call.args[1].value, Operand::Constant(Constant::Str(_))) {
                *second = self.fresh();
            }
        }
        let number = self.out.calls.len();
        let (args, result) = (site.args.iter().map(|arg| arg.1).collect::<Vec<_>>(), site.result);
        self.add_call(CallSite { callee: Callee::Modelled, ..site });
        let ModelledCall { model, call } = modelled;
        let is_only_data = model.pure || !model.reads.is_empty() || !model.writes.is_empty();
        let has_labels = model.outcomes.iter().any(|outcome| !outcome.labels.is_empty());
        for (argument, &value) in call.args.iter().zip(&args) {
            match argument.value {
                Operand::Constant(Constant::Function(_)) => self.add(Flow::Callback(value)),
                Operand::Var(..) if !is_only_data && !has_labels => self.add(Flow::Callback(value)),
                _ => {}
            }
        }
        self.effects(modelled, number);
        self.move_bytes(modelled, number);
        let returns = call.result.map_or(Type::Void, |var| self.body().var(var).ty);
        if model.outcomes.iter().any(has_unknown_result) {
            // It may point into an argument, of this call or of an earlier one.
            if returns == Type::Pointer {
                args.iter().for_each(|&arg| self.add(Flow::Escape(arg)));
            }
            if matches!(returns, Type::Pointer | Type::Unknown | Type::Record) {
                self.point(result, Thing::Outside);
            }
        }
        if !is_computation(model) {
            self.add(Flow::Wait);
        }
        if model.unless.is_none() && model.outcomes.iter().all(|it| it.ends != Ending::Return) {
            self.add(Flow::Stop {
                raises: model.outcomes.iter().any(|it| it.ends == Ending::Raise),
            });
        }
    }

    /// What the function copies, clears and fills.
    fn move_bytes(&mut self, modelled: ModelledCall<'_>, number: usize) {
        let ModelledCall { model, call } = modelled;
        let copied = self.all(modelled, &model.copies, number);
        let written = self.all(modelled, &model.writes, number);
        // The library has `memcpy` and `wmemcpy`, so a count is of bytes only with `void *`.
        let counts_bytes =
            self.out.calls[number].name.is_some_and(|it| !it.as_str().starts_with('w'));
        let length = match (&model.unless, call.args.last().map(|arg| arg.value)) {
            (Some(_), Some(Operand::Constant(Constant::Int(length @ 1..))))
                if counts_bytes && call.args.len() == 3 =>
            {
                u32::try_from(length).ok()
            }
            _ => None,
        };
        let result = self.out.calls[number].result;
        let moves = model.outcomes.iter().any(|outcome| outcome.returns == Some(Expr::New));
        for &from in &copied {
            for &to in &written {
                self.add(Flow::CopyBytes { to, from, length, replaces: length.is_some() });
            }
            if moves {
                self.add(Flow::CopyBytes { to: result, from, length: None, replaces: false });
                // The block may grow where it is.
                self.add(Flow::Only { to: result, from, sort: Sort::Allocated });
            } else if written.is_empty() {
                self.add(Flow::Escape(from));
            }
        }
        let clears = model.outcomes.iter().any(|outcome| !outcome.zeroes.is_empty());
        if clears && length.is_some() {
            written.iter().for_each(|&pointer| self.add(Flow::Clear { pointer, length }));
        }
        let is_text =
            model.format.is_some() || labelled(model, label!("disjoint")).next().is_some();
        if !copied.is_empty() && !written.is_empty() || clears || is_text {
            return;
        }
        let is_set =
            |place: &Expr| model.outcomes.iter().flat_map(|it| &it.sets).any(|it| it.0 == *place);
        let defined = labelled(model, label!("def")).filter(|place| !is_set(place));
        let defined: Vec<_> = defined
            .filter_map(
                |place| if let Expr::Deref(it) = place { Some(Expr::clone(it)) } else { None },
            )
            .collect();
        for pointer in written.into_iter().chain(self.all(modelled, &defined, number)) {
            self.add(Flow::Fill(pointer));
        }
    }

    /// What a model says that the function keeps, sets and returns.
    pub(super) fn effects(&mut self, modelled: ModelledCall<'_>, number: usize) {
        let (model, result) = (modelled.model, self.out.calls[number].result);
        let kept = model.keeps.iter().chain(&model.runs).chain(labelled(model, label!("escape")));
        for kept in self.all(modelled, &kept.cloned().collect::<Vec<_>>(), number) {
            self.add(Flow::Escape(kept));
        }
        let mut results = Vec::new();
        for returned in model.outcomes.iter().filter_map(|outcome| outcome.returns.clone()) {
            if !results.contains(&returned) {
                results.push(returned);
            }
        }
        for from in self.all(modelled, &results, number) {
            self.add(Flow::Copy { to: result, from });
        }
        for (place, value) in model.outcomes.iter().flat_map(|outcome| &outcome.sets) {
            let mut values = FlowValues { lowerer: self, number };
            let Some(from) = modelled.value(&mut values, value) else { continue };
            match place {
                Expr::Deref(_) | Expr::Item(..) => {
                    let Some(pointer) = modelled.location(&mut values, place) else { continue };
                    self.add(Flow::Store { pointer, from, size: Some(POINTER), replaces: false });
                }
                _ if matches!(value, Expr::Constant(_) | Expr::Plus(..)) => {}
                _ => self.add(Flow::Escape(from)),
            }
        }
    }

    fn all(
        &mut self,
        modelled: ModelledCall<'_>,
        exprs: &[Expr],
        number: usize,
    ) -> SmallVec<[Value; 2]> {
        modelled.all(&mut FlowValues { lowerer: self, number }, exprs)
    }
}

/// The values of the flows, as a model speaks of them at the call with this number.
struct FlowValues<'v, 'l> {
    lowerer: &'v mut Lowerer<'l>,
    number: usize,
}

impl Values for FlowValues<'_, '_> {
    type Value = Value;

    fn argument(&mut self, position: usize) -> Option<Value> {
        Some(self.lowerer.out.calls[self.number].args[position].1)
    }

    fn constant(&mut self, constant: Constant, param: Option<usize>) -> Option<Value> {
        param.is_none().then(|| self.lowerer.constant(constant))
    }

    fn receiver(&mut self) -> Option<Value> {
        Some(self.lowerer.address(Thing::Outside))
    }

    fn result(&mut self) -> Option<Value> {
        Some(self.lowerer.out.calls[self.number].result)
    }

    fn new_object(&mut self) -> Option<Value> {
        let made = if self.lowerer.is_python() { Thing::Foreign } else { Thing::Made };
        Some(self.lowerer.address(made(self.lowerer.span)))
    }

    fn moved(&mut self, base: Value, by: Option<i64>) -> Option<Value> {
        let step = if by.is_some_and(|by| by < 0) { Step::Anywhere(1) } else { Step::Along(1) };
        Some(self.lowerer.offset(base, step))
    }

    /// A model's fields are the library's own, and so lie outside.
    fn location(&mut self, pointer: Value, part: Part) -> Option<Value> {
        Some(match part {
            Part::Field(_) => self.lowerer.address(Thing::Outside),
            Part::Item(1..) => self.lowerer.offset(pointer, Step::Along(1)),
            _ => pointer,
        })
    }

    fn load(&mut self, location: Value) -> Option<Value> {
        Some(self.lowerer.load(location, Some(POINTER)))
    }
}
