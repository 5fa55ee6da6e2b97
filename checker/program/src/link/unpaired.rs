//! Functions and locks for which no caller can finish what a function leaves undone.

use everypath_ir::{Constant, Linkage, OpKind, Operand, Origin, Projection, Rvalue, Symbol};
use everypath_queries::models::Expr;

use super::by_name::own_name;
use super::{Linked, Routine, RoutineId, Target, argument_for};

pub(super) fn find(linked: &mut Linked<'_>) {
    let started: Vec<_> = linked.routines.iter().flat_map(|it| started_by(linked, it)).collect();
    for id in started {
        let routine = &mut linked.routines[id.index()];
        routine.is_run_by_library = !routine.has_callers;
    }
    let mut users = vec![0_u32; linked.globals.len()];
    let written = linked.routines.iter().filter(|it| it.head.origin == Origin::Source);
    written.flat_map(|it| &it.globals).for_each(|(_, global)| users[global.index()] += 1);
    for (global, users) in linked.globals.iter_mut().zip(users) {
        global.has_one_user = match global.name.linkage {
            Linkage::Function => true,
            Linkage::Internal => users == 1 && global.definition.is_some(),
            Linkage::External | Linkage::Closure => false,
        };
    }
}

/// The functions that `routine` hands to a library to run.
fn started_by(linked: &Linked<'_>, routine: &Routine<'_>) -> Vec<RoutineId> {
    let runs = |target: &Target<'_>| matches!(target, Target::Model { model, .. } if !model.runs.is_empty());
    let mut started = Vec::new();
    // The body may have to be decoded, so the targets are asked first.
    for (call, target) in routine.targets().any(runs).then(|| routine.calls()).into_iter().flatten()
    {
        let Target::Model { model, .. } = target else { continue };
        for run in &model.runs {
            let Expr::Arg(index) = *run else { continue };
            let Ok(position) = argument_for(model, call, index) else { continue };
            match call.args[position].value {
                Operand::Constant(Constant::Function(name)) => {
                    started.extend(linked.c_function(routine.unit_index, name).routine());
                }
                operand => started.extend(
                    name_of(routine, operand).and_then(|name| only_namesake(linked, routine, name)),
                ),
            }
        }
    }
    started
}

/// The variable or the attribute that an operand is.
fn name_of(routine: &Routine<'_>, operand: Operand) -> Option<Symbol> {
    let Operand::Var(var, _) = operand else { return None };
    let loaded = routine.body().ops().find_map(|op| match &op.kind {
        OpKind::Assign { target, value: Rvalue::Load(place), .. }
            if target.as_var() == Some(var) =>
        {
            place.path.last()
        }
        _ => None,
    });
    Some(if let Some(Projection::Field(field)) = loaded {
        field.name
    } else {
        routine.body().var(var).name
    })
}

/// The one function of this name in the file of `routine`.
fn only_namesake(linked: &Linked<'_>, routine: &Routine<'_>, name: Symbol) -> Option<RoutineId> {
    let first = linked.routines.partition_point(|it| it.unit_index < routine.unit_index);
    let in_unit = first..first + routine.unit.functions.len();
    let mut namesakes = in_unit.filter(|&it| own_name(&linked.routines[it]) == name.as_str());
    namesakes.next().filter(|_| namesakes.next().is_none()).map(RoutineId::new)
}
