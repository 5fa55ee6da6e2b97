//! What callers believe of a function's result.
//!
//! An accessor that returns null only on misuse is called without a test nearly everywhere. Where
//! most callers do test, the one that does not is the likely bug.

use everypath_ir::{
    BinaryOp, Constant, Function, OpKind, Operand, Origin, Rvalue, Terminator, VarId,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Linked, Meaning, OpId, Routine, RoutineId};

pub(super) fn find(linked: &mut Linked<'_>) {
    let written = linked.routines.par_iter().filter(|it| it.head.origin == Origin::Source);
    let calls: Vec<_> = written
        .filter(|it| it.targets().any(|target| target.routine().is_some()))
        .flat_map_iter(fates_of_callees)
        .collect();
    let mut counts = vec![[0_u32; 3]; linked.routines.len()];
    calls.into_iter().for_each(|(callee, fate)| counts[callee.index()][fate as usize] += 1);
    for (routine, [tested, used, ignored]) in linked.routines.iter_mut().zip(counts) {
        routine.is_trusted = used > 1 && used * 3 > tested;
        routine.is_result_used = routine.has_callers && tested + used > 0;
        routine.is_result_tested = tested > 0;
        routine.is_often_ignored = ignored > 1;
    }
}

/// What a caller does with a result.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Fate {
    TestedForNull,
    Used,
    Ignored,
}

fn fates_of_callees(routine: &Routine<'_>) -> Vec<(RoutineId, Fate)> {
    let fates = match routine.fates.is_empty() {
        true => &fates(routine.body(), &routine.meanings),
        false => &routine.fates,
    };
    let calls = routine.meanings.iter().zip(fates).flat_map(|((_, meaning), &fate)| {
        meaning.targets().iter().filter_map(move |target| Some((target.routine()?, fate)))
    });
    calls.collect()
}

/// One for each meaning.
pub(super) fn fates(body: &Function, meanings: &[(OpId, Meaning<'_>)]) -> Vec<Fate> {
    let (mut is_tested, mut is_used) = (vec![false; body.vars.len()], vec![false; body.vars.len()]);
    let note = |flags: &mut [bool], operand| {
        if let Operand::Var(var, _) = operand {
            flags[var.index()] = true;
        }
    };
    let mut copies = Vec::new();
    for block in &body.blocks {
        if let Terminator::Branch { condition, .. } = block.end {
            note(&mut is_tested, condition);
        }
        block.end.operand().into_iter().for_each(|operand| note(&mut is_used, operand));
        for op in &block.ops {
            op.kind.for_each_operand(&mut |operand| note(&mut is_used, operand));
            let OpKind::Assign { target, value, .. } = &op.kind else { continue };
            match (value, target.as_var()) {
                (&Rvalue::Binary(BinaryOp::Eq | BinaryOp::Ne, a, b), _)
                    if [a, b].contains(&Operand::Constant(Constant::Null)) =>
                {
                    [a, b].into_iter().for_each(|it| note(&mut is_tested, it));
                }
                (Rvalue::Copy(Operand::Var(from, _)), Some(to)) => copies.push((*from, to)),
                _ => {}
            }
        }
    }
    for (from, to) in copies.into_iter().rev() {
        is_tested[from.index()] |= is_tested[to.index()];
    }
    let fate = |result: Option<VarId>| match result.map(VarId::index) {
        Some(var) if is_tested[var] => Fate::TestedForNull,
        Some(var) if is_used[var] => Fate::Used,
        _ => Fate::Ignored,
    };
    meanings.iter().map(|(op, it)| fate(it.call(body, *op).and_then(|call| call.result))).collect()
}
