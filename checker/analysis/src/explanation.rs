//! Puts into words what became of each match of a rule.

use std::collections::BTreeMap;

use everypath_ir::{FileId, OpKind, Origin, Span};
use everypath_program::link::{Linked, Meaning, RoutineId};
use everypath_program::names::excerpt;
use everypath_program::sets::{LabelId, LabelSet};
use everypath_queries::Rule;
use everypath_queries::automaton::EdgeTest;
use everypath_search::why::{Happening, Note};
use everypath_semantics::{Naming, callee_name};

use crate::Step;

/// A match that started, on whatever paths.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Attempt {
    pub start: Step,
    /// The whole definition of the function that it started in.
    pub extent: Span,
    /// What happened to it on some path, in the order of the source.
    pub steps: Vec<Step>,
}

pub(crate) fn attempts(linked: &Linked<'_>, rules: &[Rule], notes: Vec<Note>) -> Vec<Attempt> {
    let source = |(id, span): (RoutineId, Span)| {
        excerpt(&linked.sources[linked.routine(id).unit.file], span)
    };
    let mut by_start = BTreeMap::<_, Vec<Step>>::new();
    for Note { rule, start, at, happening } in notes {
        let here = source(at);
        let message = match happening {
            Happening::Starts => None,
            Happening::Moves => Some(format!("it gets a step further at `{here}`")),
            Happening::Ends(labels) => Some(format!(
                "it ends at `{here}`, as the pattern does not allow {} there",
                spelt(&rules[rule], labels)
            )),
            Happening::EndsInCallee(callee) => {
                Some(format!("it ends inside `{}`", linked.routine(callee).head.name))
            }
            Happening::LosesValue => {
                Some(format!("it ends at `{here}`, after which nothing holds its value"))
            }
            Happening::Returns(true) => {
                Some("the function returns, and leaves the match to its callers".into())
            }
            Happening::Returns(false) => {
                Some("the function returns before the pattern is complete".into())
            }
            Happening::IsNotPassedOn => {
                Some(format!("it goes into `{here}`, and no model says that this passes it on"))
            }
        };
        let path = &linked.sources[linked.routine(start.0).unit.file].path;
        let steps = by_start.entry((path, start.1, start.0)).or_default();
        steps.extend(message.map(|message| linked.routine(at.0).step(at.1, message)));
    }
    let attempt = |((_, span, id), mut steps): ((_, Span, RoutineId), Vec<Step>)| {
        steps.sort_by_cached_key(|it| {
            (linked.sources[it.file].path.clone(), it.span, it.message.clone())
        });
        steps.dedup();
        let routine = linked.routine(id);
        let start = routine.step(span, format!("a match starts at `{}`", source((id, span))));
        Attempt { start, extent: routine.head.extent, steps }
    };
    by_start.into_iter().map(attempt).collect()
}

/// Those of `labels` that the rule names.
fn spelt(rule: &Rule, labels: LabelSet) -> String {
    let transitions = rule
        .automata()
        .into_iter()
        .flatten()
        .flat_map(|it| &it.states)
        .flat_map(|it| &it.transitions);
    let (mut tests, mut names) = (Vec::from_iter(transitions.map(|it| &it.test)), Vec::new());
    while let Some(test) = tests.pop() {
        match test {
            EdgeTest::Label { name, args } => {
                let is_there = rule
                    .label(*name, args.len())
                    .is_some_and(|it| labels.contains(LabelId::of(it)));
                names.extend(is_there.then(|| format!("`{name}`")));
            }
            EdgeTest::Not(inner) => tests.push(inner),
            EdgeTest::All(parts) | EdgeTest::Either(parts) => tests.extend(parts),
            EdgeTest::Any | EdgeTest::Compare(..) => {}
        }
    }
    names.sort();
    names.dedup();
    if names.is_empty() { "another edge".into() } else { format!("this {}", names.join(" and ")) }
}

pub(crate) fn calls_in(linked: &Linked<'_>, file: FileId) -> Vec<Step> {
    let mut calls = Vec::new();
    for routine in
        linked.routines.iter().filter(|it| it.unit.file == file && it.head.origin == Origin::Source)
    {
        let naming = Naming::new(linked, routine);
        for (point, op) in routine.ops() {
            let (OpKind::Call(call), Some(Meaning::Call(target))) =
                (&op.kind, routine.meaning(point))
            else {
                continue;
            };
            let mut names = vec![callee_name(linked, routine, call, target).to_string()];
            names.extend(naming.macro_used_at(point).map(|name| name.to_string()));
            for name in naming.of_call(point, call, target).qualified() {
                names.extend((!names.iter().any(|it| it == name)).then(|| name.to_owned()));
            }
            let names: Vec<_> =
                names.iter().filter(|it| !it.is_empty()).map(|name| format!("{name:?}")).collect();
            calls
                .push(routine.step(op.span, format!("a call with the names {}", names.join(", "))));
        }
    }
    calls
}
