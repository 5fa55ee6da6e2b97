//! What callers believe of a function's result.
//!
//! An accessor that returns null only on misuse is called without a test nearly everywhere. Where
//! most callers do test, the one that does not is the likely bug.

use everypath_ir::{BinaryOp, Constant, OpKind, Operand, Origin, Rvalue, Terminator};
use rayon::prelude::*;

use super::{Linked, Routine, RoutineId};

pub(super) fn find(linked: &mut Linked<'_>) {
    let written = linked.routines.par_iter().filter(|it| it.body.origin == Origin::Source);
    let calls: Vec<_> = written.flat_map_iter(tested_calls).collect();
    let mut counts = vec![(0_u32, 0_u32); linked.routines.len()];
    for (callee, is_tested) in calls {
        let (tested, untested) = &mut counts[callee.index()];
        *if is_tested { tested } else { untested } += 1;
    }
    for (routine, (tested, untested)) in linked.routines.iter_mut().zip(counts) {
        routine.is_trusted = untested > 1 && untested * 3 > tested;
    }
}

/// Each call whose result is used here, and whether that is tested for null.
fn tested_calls(routine: &Routine<'_>) -> Vec<(RoutineId, bool)> {
    let body = routine.body;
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
    let calls = routine
        .calls()
        .filter_map(|(call, target)| Some((target.routine()?, call.result?.index())));
    calls
        .filter(|it| is_used[it.1] || is_tested[it.1])
        .map(|(callee, var)| (callee, is_tested[var]))
        .collect()
}
