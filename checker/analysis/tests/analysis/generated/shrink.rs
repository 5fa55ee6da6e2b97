//! Makes a failing program small.

use super::syntax::{Action, Condition, Statement};

/// Simplifies `program` for as long as it `fails`.
pub fn shrink(mut program: Vec<Statement>, fails: impl Fn(&[Statement]) -> bool) -> Vec<Statement> {
    while let Some(smaller) = simpler_blocks(&program).into_iter().find(|it| fails(it)) {
        program = smaller;
    }
    program
}

fn simpler_blocks(block: &[Statement]) -> Vec<Vec<Statement>> {
    let at_each = block.iter().enumerate().flat_map(|(index, statement)| {
        let spliced = move |it: Vec<_>| [&block[..index], &it, &block[index + 1..]].concat();
        replacements(statement).into_iter().map(spliced)
    });
    at_each.collect()
}

fn replacements(Statement { id, action }: &Statement) -> Vec<Vec<Statement>> {
    let (mut blocks, mut actions) = (vec![Vec::new()], Vec::new());
    match action {
        Action::If(test, then, otherwise) => {
            blocks.extend([then.clone(), otherwise.clone()]);
            let with_test = |it| Action::If(it, then.clone(), otherwise.clone());
            let with_then = |it| Action::If(test.clone(), it, otherwise.clone());
            let with_otherwise = |it| Action::If(test.clone(), then.clone(), it);
            actions.extend(simpler_conditions(test).into_iter().map(with_test));
            actions.extend(simpler_blocks(then).into_iter().map(with_then));
            actions.extend(simpler_blocks(otherwise).into_iter().map(with_otherwise));
        }
        Action::Repeat(count, body) => {
            blocks.push(body.clone());
            actions.extend(simpler_blocks(body).into_iter().map(|it| Action::Repeat(*count, it)));
        }
        Action::AssignTruth(to, test) => actions
            .extend(simpler_conditions(test).into_iter().map(|it| Action::AssignTruth(*to, it))),
        Action::Call(call, Some(_)) => actions.push(Action::Call(*call, None)),
        _ => {}
    }
    blocks.extend(actions.into_iter().map(|action| vec![Statement { id: *id, action }]));
    blocks
}

fn simpler_conditions(condition: &Condition) -> Vec<Condition> {
    match condition {
        Condition::Not(inner) => {
            let negated = simpler_conditions(inner).into_iter().map(Box::new).map(Condition::Not);
            negated.chain([(**inner).clone()]).collect()
        }
        Condition::And(both) | Condition::Or(both) => both.to_vec(),
        _ => Vec::new(),
    }
}
