//! What a path needs, in words: "`fopen` succeeds and `n` is 0".

use everypath_ir::{Constant, OpKind, Operand, Symbol, Type};
use everypath_program::link::{Meaning, OpId, Routine, Target};
use everypath_program::names::Namer;
use everypath_queries::automaton::Comparison;
use everypath_search::evidence::{Decision, TraceStep, What};
use everypath_semantics::{Test, callee_name, result_of, spelling};

use crate::doubts::Case;

/// How many conditions are named; the first, and the last ones.
const MOST_NAMED: usize = 4;

/// `None` for a path that needs nothing.
pub(crate) fn in_words(case: &Case<'_>) -> Option<String> {
    let mut clauses = Vec::new();
    let mut has_started = false;
    for step in case.shown_steps() {
        has_started |= matches!(step.what, What::Move { .. });
        clauses.extend(clause(case, step, has_started).filter(|it| !clauses.contains(it)));
    }
    let left_out = clauses.len().saturating_sub(MOST_NAMED);
    if left_out > 0 {
        clauses.drain(1..=left_out);
    }
    let last = clauses.pop()?;
    let all = if clauses.is_empty() { last } else { format!("{} and {last}", clauses.join(", ")) };
    Some(if left_out > 0 { format!("{all}, among other things") } else { all })
}

fn clause(case: &Case<'_>, step: &TraceStep, has_started: bool) -> Option<String> {
    let routine = case.linked.routine(step.routine);
    let block = routine.body().block(step.point.0);
    let is_at_end = step.point.1 as usize == block.ops.len();
    let is_before_start = !has_started && step.routine != case.root;
    match step.what {
        What::Decision { decision: Decision::Raises, .. } => {
            Some(format!("`{}` raises", case.source(step)))
        }
        What::Decision { is_open: false, .. } => None,
        // How an allocator came to allocate is its own affair.
        What::Decision { .. } if case.machine.owns && is_before_start => None,
        What::Decision { decision: Decision::Condition(truth), .. } => {
            Some(side(case, step, Test::of(routine, block)?.when(truth), truth))
        }
        What::Decision { decision, .. } => {
            let value = Namer::new(case.linked, routine).operand(block.end.operand()?);
            Some(match decision {
                Decision::Case(number) => format!("`{value}` is {number}"),
                _ => format!("no case matches `{value}`"),
            })
        }
        // A match can start at a test for null, or at one outcome of a library call.
        What::Move { label, .. } if is_at_end && label.info().name == "null" => {
            let test = Test::of(routine, block)?;
            Some(side(case, step, Test { op: Comparison::Eq, ..test }, true))
        }
        What::Move { label, .. } if !is_at_end => {
            let Meaning::Call(Target::Model { model, .. }) = routine.meaning(step.point)? else {
                return None;
            };
            let has_label = model
                .outcomes
                .iter()
                .map(|it| it.labels.iter().any(|it| it.info.name == label.info().name));
            let (first, others) =
                (has_label.clone().next()?, has_label.skip(1).collect::<Vec<_>>());
            let verb = if first { "succeeds" } else { "fails" };
            others
                .contains(&!first)
                .then(|| Some(format!("`{}` {verb}", called_at(case, routine, step.point)?)))?
        }
        _ => None,
    }
}

/// The side of a test that the path takes.
fn side(case: &Case<'_>, step: &TraceStep, test: Test, truth: bool) -> String {
    let routine = case.linked.routine(step.routine);
    let (namer, block) = (Namer::new(case.linked, routine), routine.body().block(step.point.0));
    let is_written = |operand| match operand {
        Operand::Var(var, _) => routine.body().var(var).span != step.span || test.is_of_truth,
        Operand::Constant(constant) => constant != Constant::Unknown,
    };
    // A number such as 58 was most likely written as a name or a character.
    let is_spelt_out = !matches!(test.right, Operand::Constant(Constant::Int(..-1 | 2..)));
    if !is_written(test.left)
        || !is_written(test.right)
        || !is_spelt_out
        || case.macro_at(step).is_some()
    {
        return match case.macro_at(step) {
            Some(name) => format!("a test in `{name}` is {truth}"),
            None => format!("`{}` is {truth}", case.source(step)),
        };
    }
    let subject = match result_of(block, test.left)
        .and_then(|index| called_at(case, routine, (step.point.0, index)))
    {
        Some(callee) => format!("the result of `{callee}`"),
        None => format!("`{}`", namer.operand(test.left)),
    };
    let is_number = matches!(test.left, Operand::Var(var, _) if matches!(routine.body().var(var).ty, Type::Signed | Type::Unsigned));
    let object = match test.right {
        Operand::Constant(Constant::Int(_)) if test.is_of_truth && !is_number => {
            return format!("{subject} is {}", test.op == Comparison::Ne);
        }
        Operand::Constant(Constant::Int(number)) => number.to_string(),
        other => format!("`{}`", namer.operand(other)),
    };
    match test.op {
        Comparison::Eq => format!("{subject} is {object}"),
        Comparison::Ne => format!("{subject} is not {object}"),
        order => format!("{subject} is {} {object}", spelling(order)),
    }
}

fn called_at(case: &Case<'_>, routine: &Routine<'_>, op: OpId) -> Option<Symbol> {
    match (&routine.body().block(op.0).ops[op.1 as usize].kind, routine.meaning(op)?) {
        (OpKind::Call(call), Meaning::Call(target)) => {
            Some(callee_name(case.linked, routine, call, target))
        }
        _ => None,
    }
}
