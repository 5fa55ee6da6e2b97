//! Hidden fields that are set where an object is made and needed far from there, such as whether
//! a mutex is re-entrant. They are found by the variable or field that holds the object.

use everypath_ir::layout::FieldLayout;
use everypath_ir::stored::Print;
use everypath_ir::{
    Constant, Field, Initial, Language, OpKind, Operand, Projection, Rvalue, Symbol, sym,
};
use everypath_queries::automaton::Comparison;
use everypath_queries::models::{Condition, Expr};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::c::layouts::{self, Layouts};
use super::{GlobalId, Linked, Routine, Target};
use crate::link::reads::{self, Read};

/// A name for an object that means the same in every function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Holder {
    Global(GlobalId),
    Field(Field),
}

/// The traits that the tree sets, and on what: `None` where that could not be named.
#[derive(Default)]
pub struct Traits {
    set_on: FxHashSet<(Symbol, Option<Holder>)>,
    used: FxHashSet<Symbol>,
    layouts: Layouts,
}

/// What the hidden field of a trait holds: 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct TraitValue(i64);

impl From<TraitValue> for i64 {
    fn from(value: TraitValue) -> Self {
        value.0
    }
}

/// The cache asks for the layout of a field as for this trait, whose value is the layout's print.
fn layout_trait() -> Symbol {
    sym!("<layout>")
}

impl Traits {
    /// Whether the object in `holder` has the trait; `None` if that depends on the object.
    pub fn has(&self, name: Symbol, holder: Option<Holder>) -> Option<TraitValue> {
        reads::note(Read::Trait(name, holder));
        match holder {
            Some(Holder::Field(field)) if name == layout_trait() => {
                self.layout(field).map(|layout| TraitValue(Print::of(&layout).0 as i64))
            }
            _ => self.is_set(name, holder).map(|is_set| TraitValue(is_set.into())),
        }
    }

    pub(super) fn layout(&self, field: Field) -> Option<FieldLayout> {
        reads::note(Read::Trait(layout_trait(), Some(Holder::Field(field))));
        *self.layouts.get(&field)?
    }

    fn is_set(&self, name: Symbol, holder: Option<Holder>) -> Option<bool> {
        if !self.used.contains(&name) {
            return Some(false);
        }
        if self.set_on.contains(&(name, None)) {
            return Some(true);
        }
        holder.map(|holder| self.set_on.contains(&(name, Some(holder))))
    }

    pub(super) fn find(linked: &Linked<'_>) -> Self {
        let mut traits = Self { layouts: layouts::gather(linked), ..Self::default() };
        let mut copied = Vec::new();
        for routine in &linked.routines {
            let known = &linked.library(routine.unit.language).traits;
            if !routine.targets().any(|target| sets_any(target, |name| known.contains(name))) {
                continue;
            }
            for (call, target) in routine.calls() {
                let Target::Model { model, .. } = target else { continue };
                let arg = |index: usize| call.args.get(index).map(|argument| argument.value);
                let possible = model.outcomes.iter().filter(|outcome| {
                    !outcome.when.iter().any(|condition| is_refuted(condition, arg))
                });
                for (place, value) in possible.flat_map(|outcome| &outcome.sets) {
                    let Expr::Field(object, name) = place else { continue };
                    let (Expr::Arg(index), true) = (&**object, known.contains(name)) else {
                        continue;
                    };
                    let holder = arg(*index).map_or(Named::Unknown, |arg| name_of(routine, arg));
                    if matches!(value, Expr::Constant(_)) {
                        traits.used.insert(*name);
                    }
                    match holder {
                        Named::Local => {}
                        Named::Unknown => copied.push((*name, None)),
                        Named::By(holder) => copied.push((*name, Some(holder))),
                    }
                }
            }
        }
        traits.add_initialisers(linked);
        traits.set_on.extend(copied);
        traits
    }

    fn add_initialisers(&mut self, linked: &Linked<'_>) {
        let known = &linked.library(Language::C).traits;
        for (index, global) in linked.globals.iter().enumerate() {
            for (path, value) in global.definition.iter().flat_map(|(each, _)| &each.initial) {
                if let [outer @ .., Projection::Field(last)] = &**path
                    && known.contains(&last.name)
                    && *value != Initial::Constant(Constant::Int(0))
                {
                    let holder = last_field(outer).unwrap_or(Holder::Global(GlobalId::new(index)));
                    self.used.insert(last.name);
                    self.set_on.insert((last.name, Some(holder)));
                }
            }
        }
    }
}

/// Whether a model may set a field that `is_known` picks.
fn sets_any(target: &Target<'_>, is_known: impl Fn(&Symbol) -> bool) -> bool {
    let Target::Model { model, .. } = target else { return false };
    let mut sets = model.outcomes.iter().flat_map(|outcome| &outcome.sets);
    sets.any(|(place, _)| matches!(place, Expr::Field(_, name) if is_known(name)))
}

enum Named {
    By(Holder),
    Local,
    Unknown,
}

fn name_of(routine: &Routine<'_>, pointer: Operand) -> Named {
    let Operand::Var(var, _) = pointer else { return Named::Unknown };
    if let Some(global) = routine.global(var) {
        return Named::By(Holder::Global(global));
    }
    let place = routine.body().ops().find_map(|op| match &op.kind {
        OpKind::Assign {
            target, value: Rvalue::AddressOf(place) | Rvalue::Load(place), ..
        } if target.as_var() == Some(var) => Some(place),
        _ => None,
    });
    let Some(place) = place else { return Named::Unknown };
    match last_field(&place.path).or(routine.global(place.var).map(Holder::Global)) {
        Some(holder) => Named::By(holder),
        None if place.deref => Named::Unknown,
        None => Named::Local,
    }
}

pub(super) fn last_field(path: &[Projection]) -> Option<Holder> {
    path.iter().rev().find_map(|step| match step {
        Projection::Field(field) | Projection::Member(field) => Some(Holder::Field(*field)),
        Projection::Index(_) => None,
    })
}

fn is_refuted(condition: &Condition, arg: impl Fn(usize) -> Option<Operand>) -> bool {
    let number = |constant| match constant {
        Constant::Int(value) => Some(value),
        Constant::Null => Some(0),
        _ => None,
    };
    let Condition::Compare(Expr::Arg(index), op, Expr::Constant(right)) = condition else {
        return false;
    };
    let Some(Operand::Constant(left)) = arg(*index) else { return false };
    let (Some(left), Some(right)) = (number(left), number(*right)) else { return false };
    !holds(left, *op, right)
}

/// Whether `left op right`.
pub fn holds(left: i64, op: Comparison, right: i64) -> bool {
    match op {
        Comparison::Eq => left == right,
        Comparison::Ne => left != right,
        Comparison::Lt => left < right,
        Comparison::Le => left <= right,
        Comparison::Gt => left > right,
        Comparison::Ge => left >= right,
    }
}
