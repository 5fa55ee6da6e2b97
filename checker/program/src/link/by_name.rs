//! What a name tells about the calls that could not be resolved.

use everypath_ir::{
    Callee, Constant, FunctionKind, Initial, Language, OpKind, Operand, Origin, Symbol,
};
use everypath_queries::models::Ending;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fact, Linked, Meaning, Routine, RoutineId, Target};
use crate::stored::only_raises;

/// A function's name without its class.
pub(super) fn own_name(routine: &Routine<'_>) -> &'static str {
    let name = routine.head.name.as_str();
    name.rsplit_once('.').map_or(name, |it| it.1)
}

/// Where no Python function of some name returns, neither does an unknown call of that name.
pub(super) fn link_endings(linked: &mut Linked<'_>) {
    let python =
        linked.routines.iter().enumerate().filter(|it| it.1.unit.language == Language::Python);
    let (raising, returning): (Vec<_>, Vec<_>) = python.partition(|(_, it)| {
        it.facts.never_returns
            || it.digest().map_or_else(|| only_raises(it.body()), |digest| digest.only_raises)
    });
    // For each name, the first function and the first method. It stands for all its namesakes.
    let mut endings = FxHashMap::<&str, [Option<RoutineId>; 2]>::default();
    let kind = |routine: &Routine<'_>| usize::from(routine.head.class.is_some());
    for (index, routine) in raising {
        endings.entry(own_name(routine)).or_default()[kind(routine)]
            .get_or_insert(RoutineId::new(index));
    }
    for (_, routine) in returning {
        endings.entry(own_name(routine)).and_modify(|by_kind| by_kind[kind(routine)] = None);
    }
    for (name, model) in &linked.library(Language::Python).functions {
        if model.outcomes.iter().any(|outcome| outcome.ends == Ending::Return) {
            endings.remove(name.as_str().rsplit('.').next().unwrap_or_default());
        }
    }
    endings.retain(|_, by_kind| *by_kind != [None; 2]);
    let is_declared: Vec<_> = linked.routines.iter().map(|it| it.facts.never_returns).collect();
    let endings: FxHashMap<_, _> =
        endings.into_iter().map(|(name, by_kind)| (Symbol::new(name), by_kind)).collect();
    for routine in linked.routines.iter_mut().filter(|it| it.unit.language == Language::Python) {
        for position in 0..routine.meanings.len() {
            let (op @ (block, index), ref meaning) = routine.meanings[position];
            let Meaning::Call(Target::Unknown { name: Some(name), reenters: true }) = *meaning
            else {
                continue;
            };
            let Some(by_kind) = endings.get(&name) else { continue };
            let block = routine.body().block(block);
            let OpKind::Call(call) = &block.ops[index as usize].kind else { continue };
            // A call that other code follows is of some other function of that name.
            let is_last = index as usize + 1 == block.ops.len()
                && !matches!(block.end.operand(), Some(Operand::Var(..)));
            let is_method = !matches!(call.callee, Callee::Value(_));
            match by_kind[usize::from(is_method)].filter(|_| is_last) {
                // Its body may be no more than `...`.
                Some(id) if is_declared[id.index()] => routine.facts.add(op, Fact::NeverReturns),
                Some(id) => {
                    routine.meanings[position].1 =
                        Meaning::Call(Target::Routine { id, bound: false })
                }
                None => {}
            }
        }
    }
}

pub(super) fn find_entry_points(linked: &mut Linked<'_>) {
    let mut named = FxHashSet::default();
    for routine in &linked.routines {
        named.extend(routine.references.iter().map(|it| linked.routine(*it).head.name));
        named.extend(routine.meanings.iter().filter_map(|(_, meaning)| match meaning {
            Meaning::Call(Target::Unknown { name, reenters: true }) => *name,
            _ => None,
        }));
    }
    let tables = linked.units.iter().flat_map(|unit| &unit.globals).flat_map(|it| &it.initial);
    named.extend(tables.filter_map(|(_, value)| match value {
        Initial::Constant(Constant::Function(function)) => Some(function.name),
        _ => None,
    }));
    let called =
        linked.routines.iter().filter(|it| it.has_callers && it.unit.language == Language::C);
    let called: FxHashSet<_> = called.map(|it| (it.unit_index, it.head.name)).collect();
    let programs = linked.routines.iter().filter(|it| it.is_program());
    let scripted = programs.flat_map(|program| {
        let callees = program.targets().filter_map(Target::routine);
        callees.filter(|it| linked.routine(*it).unit_index == program.unit_index)
    });
    for id in scripted.collect::<Vec<_>>() {
        linked.routines[id.index()].is_scripted = true;
    }
    let handed_on: FxHashSet<_> =
        linked.routines.iter().flat_map(|it| it.facts.handed_on.clone()).collect();
    let named: FxHashSet<&str> = named.into_iter().map(Symbol::as_str).collect();
    for (index, routine) in linked.routines.iter_mut().enumerate() {
        let is_private = match routine.unit.language {
            // Calls run the first reading of a definition, and speak for the others too.
            Language::C => {
                routine.head.origin == Origin::Variant
                    && called.contains(&(routine.unit_index, routine.head.name))
            }
            Language::Python => {
                routine.head.kind == FunctionKind::Module
                    || handed_on.contains(&RoutineId::new(index))
                    || (routine.head.kind == FunctionKind::Generator
                        && !routine.head.decorators.is_empty())
                    || (routine.head.class.is_none() && routine.head.name.as_str().contains('.'))
                    || (own_name(routine).starts_with('_') && own_name(routine) != "__init__")
            }
        };
        routine.is_entry_point =
            !routine.has_callers && !is_private && !named.contains(own_name(routine));
    }
}
