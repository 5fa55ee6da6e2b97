//! The text of a finding and of its trace.

use everypath_ir::{Span, Symbol};
use everypath_queries::{Piece, Rule};

use crate::Finding;
use everypath_program::link::{Linked, RoutineId};
use everypath_program::names::excerpt;
use everypath_search::summary::{Decision, Match, Names, TraceStep, What};

/// `text`, or else the rule's message, with its holes filled in.
pub(super) fn fill(rule: &Rule, text: Option<Symbol>, name: impl Fn(usize) -> String) -> String {
    let own = text.map(|text| rule.pieces(text.as_str()));
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => text.clone(),
        Piece::Variable(var) => name(*var),
    };
    own.as_deref().unwrap_or(rule.message()).iter().map(piece).collect()
}

/// The finding, and what its first step is about.
pub(super) fn finding(
    linked: &Linked<'_>,
    index: usize,
    rule: &Rule,
    found: &Match,
) -> (Finding, String) {
    let name = |names: &Names, var: usize| {
        let best = everypath_program::names::Name::better(names[var], found.names[var]);
        best.map_or_else(|| rule.variables()[var].to_string(), |it| it.text(linked))
    };
    let step = |routine: RoutineId, span: Span, message: String| {
        linked.routine(routine).step(span, message)
    };
    let message = fill(rule, found.message, |var| name(&found.names, var));
    let at = step(found.mark.routine, found.mark.span, message);

    let describe = |it: &TraceStep| {
        let source = || excerpt(&linked.sources[linked.routine(it.routine).unit.file], it.span);
        let text = match &it.what {
            What::Move { note: note @ Some(_), names, .. } => {
                fill(rule, *note, |var| name(names, var))
            }
            What::Move { .. } if (it.routine, it.span) == (found.mark.routine, found.mark.span) => {
                at.message.clone()
            }
            What::Move { label, .. } => format!("`{}` matches here", label.info().name),
            What::Decision(Decision::Condition(truth)) => format!("`{}` is {truth}", source()),
            What::Decision(Decision::Case(value)) => format!("the case for {value} is taken"),
            What::Decision(Decision::NoCase) => "no case matches".to_owned(),
            What::Decision(Decision::Raises) => format!("`{}` raises", source()),
            What::Calls(callee) => format!("calls `{}`", linked.routine(*callee).head.name),
            What::Returns => format!("`{}` returns", linked.routine(it.routine).head.name),
        };
        step(it.routine, it.span, text)
    };
    let mut trace: Vec<_> = found.trace.iter().map(describe).collect();
    // A step that only repeats the place of a neighbour says nothing.
    let is_plain =
        |position: usize| matches!(found.trace[position].what, What::Returns | What::Decision(_));
    let mut position = 0;
    let places: Vec<_> = trace.iter().map(|it| (it.file, it.span)).collect();
    trace.retain(|_| {
        position += 1;
        let own = position - 1;
        let repeats = |other: Option<usize>| {
            other.is_some_and(|it| places.get(it) == Some(&places[own]) && !is_plain(it))
        };
        !(is_plain(own) && (repeats(own.checked_sub(1)) || repeats(Some(own + 1))))
    });
    if !trace.iter().any(|it| (it.file, it.span) == (at.file, at.span)) {
        trace.push(at.clone());
    }
    let first = found.trace.iter().find_map(|it| match &it.what {
        What::Move { names, .. } => {
            Some(names.iter().flatten().map(|it| it.text(linked)).collect())
        }
        _ => None,
    });
    let ends = vec![trace.last().filter(|_| found.end.is_some()).unwrap_or(&at).clone()];
    (Finding { rule: index, at, trace, ends, doubts: Vec::new() }, first.unwrap_or_default())
}
