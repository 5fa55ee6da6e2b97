//! The text of a finding and of its trace.

use everypath_program::Step;
use everypath_program::names::{Name, fill};
use everypath_queries::Rule;
use everypath_search::evidence::{Decision, Names, TraceStep, What};

use crate::Finding;
use crate::doubts::Case;

/// The finding, without its doubts.
pub(crate) fn finding(case: &Case<'_>, rule: &Rule) -> Finding {
    let Case { linked, machine, candidate, .. } = *case;
    let name = |names: &Names, var: usize| {
        let best = Name::better(names[var], candidate.names[var]);
        best.map_or_else(|| rule.variables()[var].to_string(), |it| it.text(linked))
    };
    let message = fill(rule, candidate.message, |var| name(&candidate.names, var));
    let at = linked.routine(candidate.mark.routine).step(candidate.mark.span, message);
    let describe = |step: &TraceStep| {
        Some(match &step.what {
            What::Move { note: note @ Some(_), names, .. } => {
                fill(rule, *note, |var| name(names, var))
            }
            What::Move { .. }
                if (step.routine, step.span) == (candidate.mark.routine, candidate.mark.span) =>
            {
                at.message.clone()
            }
            What::Move { label, .. } => format!("`{}` matches here", label.info().name),
            What::Decision { decision, .. } => match (decision, case.macro_at(step)) {
                (Decision::Condition(truth), Some(name)) => {
                    format!("a test in the macro `{name}` is {truth}")
                }
                (Decision::Condition(truth), None) => format!("`{}` is {truth}", case.source(step)),
                (Decision::Case(value), _) => format!("the case for {value} is taken"),
                (Decision::NoCase, _) => "no case matches".to_owned(),
                (Decision::Raises, _) => format!("`{}` raises", case.source(step)),
            },
            What::Calls(callee) => format!("calls `{}`", linked.routine(*callee).head.name),
            What::Returns => format!("`{}` returns", linked.routine(step.routine).head.name),
            What::Lends(callee) if machine.is_about_unset() => {
                format!("`{callee}` is given its address, and does not set it")
            }
            What::Lends(callee) => format!("`{callee}` is given it, and does not keep it"),
            What::Reassigns(name) => format!("`{}` gets another value", name.text(linked)),
            What::NextRound => "the loop starts its next round".to_owned(),
            What::Assumes(..) => return None,
        })
    };
    let shown: Vec<_> = case.shown_steps().filter_map(|it| Some((it, describe(it)?))).collect();
    let (mut trace, mut end) = (Vec::new(), None);
    for (index, (step, text)) in shown.iter().enumerate() {
        let neighbours =
            [index.checked_sub(1), Some(index + 1)].into_iter().filter_map(|it| shown.get(it?));
        if neighbours.into_iter().any(|(other, _)| repeats(step, other)) {
            continue;
        }
        let own = linked.routine(step.routine).step(step.span, text.clone());
        end = Some(own.clone());
        trace.push(own);
        trace.extend(line_in_macro(case, step));
    }
    if !trace.iter().any(|it| (it.file, it.span) == (at.file, at.span)) {
        trace.push(at.clone());
    }
    let ends = vec![end.filter(|_| candidate.end.is_some()).unwrap_or_else(|| at.clone())];
    Finding { rule: machine.rule, at, trace, ends, doubts: Vec::new() }
}

/// Whether a step only repeats the place of its neighbour, and so says nothing.
fn repeats(step: &TraceStep, neighbour: &TraceStep) -> bool {
    let is_plain = |it: &TraceStep| matches!(it.what, What::Returns | What::Decision { .. });
    is_plain(step)
        && matches!(neighbour.what, What::Move { .. } | What::Calls(_))
        && (step.routine, step.span) == (neighbour.routine, neighbour.span)
}

/// The line of a macro's definition at which a step of the match really happens.
fn line_in_macro(case: &Case<'_>, step: &TraceStep) -> Option<Step> {
    matches!(step.what, What::Move { .. } | What::Decision { .. }).then_some(())?;
    let (file, span) = case.linked.macro_line(step.routine, step.point)?;
    let message = format!("that is this line of the macro `{}`", case.macro_at(step)?);
    Some(Step::new(file, span, case.linked.routine(step.routine).head.name, message))
}

/// What the first step of a match is about.
pub(crate) fn subject(case: &Case<'_>) -> String {
    let first = case.candidate.trace.iter().find_map(|step| match &step.what {
        What::Move { names, .. } => {
            Some(names.iter().flatten().map(|it| it.text(case.linked)).collect())
        }
        _ => None,
    });
    first.unwrap_or_default()
}
