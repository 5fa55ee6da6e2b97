//! The flows of calls to functions that have a model.

use everypath_ir::{GlobalName, Type};
use everypath_queries::models::{Expr, Model};
use smallvec::smallvec;

use super::lower::Lowerer;
use super::{CallSite, Callee, Flow, Flows, Thing, Value};
use crate::path::{Path, Step};
use everypath_program::link::Target;

impl Lowerer<'_> {
    pub(super) fn c_callee(
        &mut self,
        name: GlobalName,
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
            (_, _, Target::Model { model, .. }) => self.c_model(model, site, returns),
            _ => {
                let routines = self.index.definitions(self.routine.unit_index, name);
                let is_known = !routines.is_empty();
                return if is_known { Callee::Routines(routines, None) } else { Callee::Unknown };
            }
        }
        Callee::Modelled
    }

    fn c_model(&mut self, model: &Model, site: &CallSite, returns: Type) {
        site.args.iter().for_each(|&(_, arg)| self.add(Flow::Callback(arg)));
        let (copied, written) = (self.all(&model.copies, site), self.all(&model.writes, site));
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
        self.effects(model, site);
        if results().next().is_none() && matches!(returns, Type::Pointer | Type::Unknown) {
            self.point(site.result, Thing::Outside);
            // It may point into an argument, of this call or of an earlier one.
            if returns == Type::Pointer {
                site.args.iter().for_each(|&(_, arg)| self.add(Flow::Escape(arg)));
            }
        }
    }

    /// What a model says that the function keeps, sets and returns.
    pub(super) fn effects(&mut self, model: &Model, site: &CallSite) {
        for kept in self.all(&model.keeps, site) {
            self.add(Flow::Escape(kept));
        }
        for outcome in &model.outcomes {
            for from in self.all(outcome.returns.as_slice(), site) {
                self.add(Flow::Copy { to: site.result, from });
            }
            for (place, value) in &outcome.sets {
                let Expr::Deref(pointer) = place else { continue };
                if let (Some(pointer), Some(from)) =
                    (self.one(pointer, site), self.one(value, site))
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

    pub(super) fn all(&mut self, exprs: &[Expr], site: &CallSite) -> Vec<Value> {
        let mut values = Vec::new();
        for expr in exprs {
            match expr {
                Expr::ArgsFrom(first) => {
                    values.extend(site.args.iter().skip(*first).map(|it| it.1))
                }
                _ => values.extend(self.one(expr, site)),
            }
        }
        values
    }

    fn one(&mut self, expr: &Expr, site: &CallSite) -> Option<Value> {
        Some(match expr {
            Expr::Arg(position) => site.args.get(*position)?.1,
            Expr::Result => site.result,
            Expr::Constant(constant) => self.constant(*constant),
            Expr::New => self.address(Thing::Made(site.span)),
            Expr::Inside(pointer) | Expr::Plus(pointer, _) => {
                let pointer = self.one(pointer, site)?;
                self.offset(pointer, Step::Along)
            }
            Expr::Deref(pointer) | Expr::Item(pointer, _) => {
                let pointer = self.one(pointer, site)?;
                self.load(pointer, smallvec![Step::Along])
            }
            Expr::ArgsFrom(_) | Expr::Receiver | Expr::Field(..) => self.address(Thing::Outside),
        })
    }
}
