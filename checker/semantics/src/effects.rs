//! What a call may write to, by its callee's code or by its model.

use everypath_ir::{
    BinaryOp, Call, Callee, Constant, FunctionKind, OpKind, Operand, Place, Projection, Rvalue,
    Symbol, Type,
};
use everypath_program::link::{GlobalId, Linked, Meaning, OpId, Routine, Target};
use everypath_program::sets::{LabelId, NameBits, NameSet, label};
use everypath_queries::models::{Expr, Model};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::Dialect;

/// What each function of a program may write to, with all that it calls.
pub struct Effects {
    by_routine: Vec<Writes>,
    /// The globals that something other than their module's own code assigns.
    reassigned: FxHashSet<GlobalId>,
}

/// It may claim more than is written, and never less.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Writes {
    /// Unseen code runs.
    pub anything: bool,
    /// Whatever a pointer can reach.
    pub through_pointers: bool,
    /// The variables of a library, such as `errno`.
    pub library_state: bool,
    globals: NameSet,
    /// Those of any object.
    fields: NameSet,
    /// Some object changes.
    pub mutates: bool,
}

impl Effects {
    pub fn new(linked: &Linked<'_>) -> Self {
        let mut all: Vec<_> = linked.routines.par_iter().map(|it| own_writes(linked, it)).collect();
        let mut order: Vec<_> = (0..all.len()).collect();
        order.sort_by_key(|&it| linked.routines[it].place.rank);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &caller in &order {
                let before = all[caller];
                for callee in linked.routines[caller].targets().filter_map(Target::routine) {
                    let theirs = all[callee.index()];
                    all[caller].add(theirs);
                }
                has_changed |= all[caller] != before;
            }
        }
        let reassigned = linked.routines.par_iter().flat_map_iter(|routine| {
            let is_module = routine.head.kind == FunctionKind::Module;
            routine.ops().filter_map(move |(id, op)| match &op.kind {
                OpKind::Assign { target, .. } if target.deref || !is_module => {
                    assigned_global(routine, id, target)
                }
                _ => None,
            })
        });
        Self { by_routine: all, reassigned: reassigned.collect() }
    }

    /// Whether a global keeps its value once the program is under way.
    pub(crate) fn is_fixed(&self, linked: &Linked<'_>, dialect: Dialect, id: GlobalId) -> bool {
        if dialect.has_modules {
            !self.reassigned.contains(&id)
        } else {
            linked.global(id).is_fixed
        }
    }

    pub(crate) fn of_call(&self, dialect: Dialect, call: &Call, target: &Target<'_>) -> Writes {
        let mut writes = Writes::default();
        for choice in target.choices() {
            writes.add(outside_the_tree(dialect, call, choice));
            choice.routine().into_iter().for_each(|id| writes.add(self.by_routine[id.index()]));
        }
        writes
    }
}

impl Writes {
    pub const ANYTHING: Self = Self {
        anything: true,
        through_pointers: true,
        library_state: true,
        globals: NameSet::EMPTY,
        fields: NameSet::EMPTY,
        mutates: true,
    };

    pub fn has_global(&self, linked: &Linked<'_>, id: GlobalId) -> bool {
        let name = linked.global(id).name.name;
        // In Python, an attribute of a module is one of its variables.
        let attribute = name.as_str().rsplit_once('.').map(|it| Symbol::new(it.1));
        self.anything
            || self.globals.may_contain(NameBits::of(name))
            || attribute.is_some_and(|it| self.has_field(it))
    }

    pub fn has_field(&self, name: Symbol) -> bool {
        self.fields.may_contain(NameBits::of(name))
    }

    pub fn has_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    /// Whether it has memory that has a name of its own, and that a pointer may lead to.
    pub fn has_globals(&self) -> bool {
        !self.globals.is_empty()
    }

    fn add(&mut self, other: Self) {
        self.anything |= other.anything;
        self.through_pointers |= other.through_pointers;
        self.library_state |= other.library_state;
        self.mutates |= other.mutates;
        self.globals |= other.globals;
        self.fields |= other.fields;
    }
}

fn own_writes(linked: &Linked<'_>, routine: &Routine<'_>) -> Writes {
    let (dialect, mut writes) = (Dialect::of(routine.unit.language), Writes::default());
    for (id, op) in routine.ops() {
        let OpKind::Assign { target, value, .. } = &op.kind else { continue };
        if matches!(value, Rvalue::Opaque(_)) {
            return Writes::ANYTHING;
        }
        writes.mutates |= target.deref || is_in_place(dialect, target, value);
        let global = assigned_global(routine, id, target);
        global
            .into_iter()
            .for_each(|it| writes.globals.insert(NameBits::of(linked.global(it).name.name)));
        match last_field(target).filter(|_| !is_wide(routine, value)) {
            Some(field) if target.deref || global.is_some() => {
                writes.fields.insert(NameBits::of(field))
            }
            _ => writes.through_pointers |= target.deref,
        }
    }
    routine.calls().for_each(|(call, target)| writes.add(outside_the_tree(dialect, call, target)));
    writes
}

fn assigned_global(routine: &Routine<'_>, id: OpId, target: &Place) -> Option<GlobalId> {
    match routine.meaning(id) {
        Some(&Meaning::Global(global)) if target.deref => Some(global),
        _ => routine.global(target.var).filter(|_| !target.deref),
    }
}

/// The field that a place is, or is an element of. None in a union, whose members overlap.
pub(crate) fn last_field(place: &Place) -> Option<Symbol> {
    let mut fields = place.path.iter().filter_map(|step| match step {
        Projection::Field(field) => Some(field.name),
        Projection::Member(_) | Projection::Index(_) => None,
    });
    fields.next_back().filter(|_| !place.path.iter().any(|it| matches!(it, Projection::Member(_))))
}

/// Whether a value may be a whole struct, which has fields of other names.
pub(crate) fn is_wide(routine: &Routine<'_>, value: &Rvalue) -> bool {
    let has_types = Dialect::of(routine.unit.language).has_types;
    match value {
        Rvalue::Copy(Operand::Var(var, _)) => {
            has_types && may_be_record(routine.body().var(*var).ty)
        }
        Rvalue::Zeroed | Rvalue::Computed(_) | Rvalue::Load(_) => has_types,
        _ => false,
    }
}

pub(crate) fn may_be_record(ty: Type) -> bool {
    matches!(ty, Type::Record | Type::Array | Type::Unknown)
}

/// Whether an assignment may be `a += b` on a list, which changes it under all its names.
pub(crate) fn is_in_place(dialect: Dialect, target: &Place, value: &Rvalue) -> bool {
    let Rvalue::Binary(op, Operand::Var(left, _), right) = *value else { return false };
    let is_on_number = op != BinaryOp::Mul && matches!(right, Operand::Constant(Constant::Int(_)));
    dialect.has_objects && target.as_var() == Some(left) && !is_on_number
}

fn outside_the_tree(dialect: Dialect, call: &Call, target: &Target<'_>) -> Writes {
    match target {
        _ if call.awaited => Writes::ANYTHING,
        Target::Unknown { .. } => Writes::ANYTHING,
        Target::Model { model, .. } if model.waits || !model.runs.is_empty() => Writes::ANYTHING,
        Target::Model { model, .. } if !model.keeps.is_empty() && !dialect.has_objects => {
            Writes::ANYTHING
        }
        Target::Model { model, name, class } if !model.pure => {
            let is_method = !matches!(call.callee, Callee::Value(_))
                && (class.is_some() || !name.as_str().contains('.'));
            let writes = is_method || writes_memory(dialect, model);
            Writes {
                through_pointers: writes,
                mutates: writes,
                library_state: true,
                ..Writes::default()
            }
        }
        _ => Writes::default(),
    }
}

fn writes_memory(dialect: Dialect, model: &Model) -> bool {
    let is_hidden =
        |place: &Expr| matches!(place, Expr::Field(_, name) if name.as_str().starts_with("__"));
    let lists = [&model.writes, &model.assigns, &model.fills, &model.keeps];
    lists.iter().any(|it| !it.is_empty())
        || (!dialect.has_objects && !model.copies.is_empty())
        || model.outcomes.iter().any(|outcome| {
            outcome.sets.iter().any(|it| !is_hidden(&it.0))
                || outcome.zeroes.iter().any(|it| *it != Expr::Result)
                || outcome.labels.iter().any(|it| LabelId::of(it.info) == label!("def"))
        })
}
