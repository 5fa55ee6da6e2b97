//! The flows of calls to functions that have a model.

use everypath_ir::{Call, Constant, GlobalName, Type};
use everypath_queries::models::Expr;
use everypath_semantics::{ModelledCall, Part, Values};
use smallvec::{SmallVec, smallvec};

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, Flows, Thing, Value};
use crate::path::{Path, Step};
use everypath_program::link::Target;

impl Lowerer<'_> {
    pub(super) fn c_callee(
        &mut self,
        (name, call): (GlobalName, &Call),
        target: &Target<'_>,
        site: &CallSite,
        returns: Type,
    ) -> Callee {
        let along = || smallvec![Step::Along];
        // The front end spells the operations on argument lists as these calls.
        match (name.name.as_str(), &site.args[..], target) {
            ("va_start", &[(_, pointer)], _) => {
                self.add(Flow::Store { pointer, path: along(), from: Flows::REST });
            }
            ("va_arg", &[(_, pointer)], _) => {
                self.add(Flow::Load { to: site.result, pointer, path: along() });
            }
            ("va_copy", &[(_, to), (_, from)], _) => self.copy_bytes(to, from),
            ("va_end", ..) => {}
            (_, _, Target::Model { model, .. }) => {
                self.c_model(ModelledCall { model, call }, site, returns)
            }
            _ => {
                let routines = self.index.definitions(self.routine.unit_index, name);
                let is_known = !routines.is_empty();
                return if is_known { Callee::Routines(routines, None) } else { Callee::Unknown };
            }
        }
        Callee::Modelled
    }

    fn c_model(&mut self, modelled: ModelledCall<'_>, site: &CallSite, returns: Type) {
        let model = modelled.model;
        site.args.iter().for_each(|&(_, arg)| self.add(Flow::Callback(arg)));
        let (copied, written) =
            (self.all(modelled, &model.copies, site), self.all(modelled, &model.writes, site));
        let results = || model.outcomes.iter().filter_map(|outcome| outcome.returns.as_ref());
        let moves = !copied.is_empty() && results().any(|result| *result == Expr::New);
        for &from in &copied {
            written.iter().for_each(|&to| self.copy_bytes(to, from));
            if moves {
                // The block may grow where it is.
                self.add(Flow::Copy { to: site.result, from });
                self.copy_bytes(site.result, from);
            } else if written.is_empty() {
                self.add(Flow::Escape(from));
            }
        }
        if copied.is_empty() && model.outcomes.iter().all(|outcome| outcome.zeroes.is_empty()) {
            let from = self.address(Thing::Outside);
            for pointer in written {
                self.add(Flow::Store { pointer, path: smallvec![Step::Along], from });
            }
        }
        self.effects(modelled, site);
        if results().next().is_none() && matches!(returns, Type::Pointer | Type::Unknown) {
            self.point(site.result, Thing::Outside);
            // It may point into an argument, of this call or of an earlier one.
            if returns == Type::Pointer {
                site.args.iter().for_each(|&(_, arg)| self.add(Flow::Escape(arg)));
            }
        }
    }

    /// What a model says that the function keeps, sets and returns.
    pub(super) fn effects(&mut self, modelled: ModelledCall<'_>, site: &CallSite) {
        let model = modelled.model;
        for kept in self.all(modelled, &model.keeps, site) {
            self.add(Flow::Escape(kept));
        }
        for outcome in &model.outcomes {
            for from in self.all(modelled, outcome.returns.as_slice(), site) {
                self.add(Flow::Copy { to: site.result, from });
            }
            for (place, value) in &outcome.sets {
                let Expr::Deref(pointer) = place else { continue };
                let mut values = FlowValues { lowerer: self, site };
                if let (Some(pointer), Some(from)) =
                    (modelled.value(&mut values, pointer), modelled.value(&mut values, value))
                {
                    self.add(Flow::Store { pointer, path: Path::new(), from });
                }
            }
        }
    }

    fn copy_bytes(&mut self, to: Value, from: Value) {
        let from = self.load(from, smallvec![Step::Along]);
        self.add(Flow::Store { pointer: to, path: smallvec![Step::Along], from });
    }

    fn all(
        &mut self,
        modelled: ModelledCall<'_>,
        exprs: &[Expr],
        site: &CallSite,
    ) -> SmallVec<[Value; 2]> {
        modelled.all(&mut FlowValues { lowerer: self, site }, exprs)
    }
}

/// The values of the flows, as a model speaks of them.
struct FlowValues<'v, 'l> {
    lowerer: &'v mut Lowerer<'l>,
    site: &'v CallSite,
}

impl Values for FlowValues<'_, '_> {
    type Value = Value;

    fn argument(&mut self, position: usize) -> Option<Value> {
        Some(self.site.args[position].1)
    }

    fn constant(&mut self, constant: Constant, param: Option<usize>) -> Option<Value> {
        param.is_none().then(|| self.lowerer.constant(constant))
    }

    fn receiver(&mut self) -> Option<Value> {
        Some(self.lowerer.address(Thing::Outside))
    }

    fn result(&mut self) -> Option<Value> {
        Some(self.site.result)
    }

    fn new_object(&mut self) -> Option<Value> {
        Some(self.lowerer.address(Thing::Made(self.site.span)))
    }

    fn moved(&mut self, base: Value, _: Option<i64>) -> Option<Value> {
        Some(self.lowerer.offset(base, Step::Along))
    }

    /// A model's fields are the library's own, and so lie outside.
    fn location(&mut self, pointer: Value, part: Part) -> Option<Value> {
        Some(if let Part::Field(_) = part { self.lowerer.address(Thing::Outside) } else { pointer })
    }

    fn load(&mut self, location: Value) -> Option<Value> {
        Some(self.lowerer.load(location, smallvec![Step::Along]))
    }
}
