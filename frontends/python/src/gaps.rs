//! Charges each problem to the function that holds it.

use everypath_ir::{Gap, GapKind};

use crate::scopes::{ScopeKind, Scopes};

/// Numbers the functions that can be lowered, and returns a gap for each of the others and one
/// for all the damage outside functions.
pub fn skip_damaged(scopes: &mut Scopes) -> Vec<Gap> {
    let mut problems = std::mem::take(&mut scopes.problems);
    problems.sort_by_key(|problem| problem.span.start);
    let mut owners = vec![0; problems.len()];
    // Inner functions come later, and take their problems from the outer ones.
    for (index, scope) in scopes.all.iter().enumerate() {
        if scope.kind == ScopeKind::Function {
            let span = scope.node.span();
            let before = |offset| problems.partition_point(|problem| problem.span.start < offset);
            owners[before(span.start)..before(span.end)].fill(index);
        }
    }

    let mut gaps = Vec::new();
    let mut is_damaged = vec![false; scopes.all.len()];
    let outside = owners.iter().filter(|owner| **owner == 0).count();
    for (problem, owner) in problems.into_iter().zip(owners) {
        if std::mem::replace(&mut is_damaged[owner], true) {
            continue;
        }
        let (kind, reason) = match (owner, outside) {
            (0, 1) => (GapKind::Text, problem.reason),
            (0, _) => (GapKind::Text, format!("{}, and {} more", problem.reason, outside - 1)),
            _ => (GapKind::Function(Some(scopes.all[owner].name)), problem.reason),
        };
        gaps.push(Gap { span: problem.span, kind, reason });
    }

    // The module is lowered even so, because it links the functions; a lost line may bind anything.
    scopes.is_open |= std::mem::take(&mut is_damaged[0]);
    scopes.holds_skipped = is_damaged.clone();
    for (index, scope) in scopes.all.iter().enumerate().rev() {
        scopes.holds_skipped[scope.parent.index()] |= scopes.holds_skipped[index];
    }
    let functions = scopes.all.iter_mut().zip(is_damaged).filter(|(scope, is_damaged)| {
        matches!(scope.kind, ScopeKind::Module | ScopeKind::Function) && !is_damaged
    });
    for (number, (scope, _)) in functions.enumerate() {
        scope.number = Some(number);
    }
    gaps
}
