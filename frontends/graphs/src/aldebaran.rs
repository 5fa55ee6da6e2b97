//! Labelled transition systems: `des (initial, transitions, states)`, then `(from, label, to)`.

use everypath_ir::graph::Term;
use everypath_ir::sym;

use crate::{Fault, NamedGraph};

/// A header is not trusted to ask for memory that the file does not account for.
const MOST_UNUSED_STATES: usize = 1 << 20;

pub fn read(text: &str, named: &mut NamedGraph) -> Result<(), Fault> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (first, line) = lines.next().unwrap_or((1, ""));
    let Some([initial, promised, states]) = header(line) else {
        return Err(Fault::at(first, "expected `des (initial state, transitions, states)`"));
    };
    let check = |number, state: usize| match state < states {
        true => Ok(state),
        false => {
            Err(Fault::at(number, format!("there is no state {state}: the header has {states}")))
        }
    };
    check(first, initial)?;
    let mut transitions = Vec::new();
    for (number, line) in lines {
        let Some((from, action, to)) = transition(line) else {
            return Err(Fault::at(number, "expected `(state, label, state)`"));
        };
        transitions.push((check(number, from)?, action, check(number, to)?));
    }
    if transitions.len() != promised {
        let reason =
            format!("the header has {promised} transitions, the file {}", transitions.len());
        return Err(Fault::at(first, reason));
    }
    if states > 2 * promised + MOST_UNUSED_STATES {
        return Err(Fault::at(
            first,
            format!("{states} states are far more than the transitions use"),
        ));
    }
    let vertices: Vec<_> = (0..states).map(|state| named.vertex(&state.to_string())).collect();
    named.offer_start(vertices[initial]);
    for (from, action, to) in transitions {
        let label = named.property(sym!("act"), Term::Text(action.into()));
        named.add_edge(vertices[from], vertices[to], &[label]);
    }
    Ok(())
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    text.trim().strip_prefix(open)?.strip_suffix(close)
}

fn header(line: &str) -> Option<[usize; 3]> {
    let numbers = between(line.strip_prefix("des")?, '(', ')')?.split(',');
    numbers.map(|it| it.trim().parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The label may hold commas, so the states are taken off both ends.
fn transition(line: &str) -> Option<(usize, &str, usize)> {
    let (from, rest) = between(line, '(', ')')?.split_once(',')?;
    let (action, to) = rest.rsplit_once(',')?;
    let action = action.trim();
    let action = if action.starts_with('"') { between(action, '"', '"')? } else { action };
    Some((from.trim().parse().ok()?, action, to.trim().parse().ok()?))
}
