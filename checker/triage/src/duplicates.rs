//! One bug is one finding, with its other places listed.

use everypath_ir::{FileId, Origin, Span};
use everypath_program::Step;
use everypath_program::link::{Linked, RoutineId};
use rustc_hash::FxHashMap;

use crate::{Draft, Finding, cycles};

/// How many other places a trace lists. `Finding::ends` has them all.
const MOST_LISTED: usize = 5;

/// Two drafts of a rule that share one of these are the same bug.
#[derive(PartialEq, Eq, Hash)]
enum Cause<'d> {
    /// The start of the match.
    Seed(FileId, &'d (Span, String)),
    /// The reported place, where one function alone leads to it.
    Place(FileId, Span),
    /// The call that leads to the reported place.
    Way(FileId, Span),
    /// The start and the reported place, where both lie in callees, whoever calls the two.
    Between((RoutineId, Span), FileId, Span),
    Omission(RoutineId, &'d [(RoutineId, Span)]),
}

pub(crate) fn one_for_each_bug(linked: &Linked<'_>, mut drafts: Vec<Draft>) -> Vec<Finding> {
    drafts.sort_by_cached_key(|it| {
        let at = &it.finding.at;
        let end = it.is_neglect.then(|| it.finding.ends[0].span);
        let place = (&linked.sources[at.file].path, at.span.start, it.finding.rule);
        (
            place,
            it.finding.doubts.len(),
            it.via != at.span,
            it.root,
            it.via,
            end,
            it.finding.trace.len(),
            it.seed.clone(),
        )
    });
    let mut drafts = cycles::keep_cycles(drafts);
    let originals = originals(linked, &drafts);
    let mut others = vec![Vec::<Step>::new(); drafts.len()];
    for (index, &original) in originals.iter().enumerate().filter(|(index, it)| index != *it) {
        // A doubtful way to a bug adds nothing to a sure one.
        if drafts[index].finding.confidence() == drafts[original].finding.confidence() {
            let Finding { at, ends, .. } = &drafts[index].finding;
            let own_start = (drafts[index].is_neglect
                && at.span != drafts[original].finding.at.span)
                .then_some(at);
            others[original].extend(own_start.into_iter().chain(ends).cloned());
        }
    }
    let kept =
        drafts.drain(..).zip(others).enumerate().filter(|(index, _)| originals[*index] == *index);
    kept.map(|(_, (draft, others))| conclude(draft, others)).collect()
}

/// For each draft, the index of the one that stands for its bug. That has the fewest doubts, and
/// then comes first on its path.
fn originals(linked: &Linked<'_>, drafts: &[Draft]) -> Vec<usize> {
    let mut originals: Vec<_> = (0..drafts.len()).collect();
    let mut by_merit = originals.clone();
    by_merit.sort_by_key(|&index| {
        let it = &drafts[index];
        (
            it.finding.doubts.len(),
            it.via != it.finding.at.span,
            it.via.start < it.seed.0.start,
            it.via.start,
            linked.routine(it.root).provenance().flags().is_some(),
            linked.routine(it.root).head.origin != Origin::Source,
        )
    });
    let mut known = FxHashMap::<(usize, Cause<'_>), usize>::default();
    for index in by_merit {
        let draft = &drafts[index];
        let (rule, at, root) = (draft.finding.rule, &draft.finding.at, linked.routine(draft.root));
        let is_from_entry = draft.seed.0 == root.head.span && draft.seed.1.is_empty();
        let seed = || {
            (!is_from_entry && draft.edge.is_none())
                .then_some(Cause::Seed(root.unit.file, &draft.seed))
        };
        let causes = [
            seed(),
            Some(Cause::Place(at.file, at.span)),
            Some(Cause::Way(root.unit.file, draft.via)),
            draft
                .origin
                .filter(|_| draft.via != at.span && !draft.is_neglect)
                .map(|it| Cause::Between(it, at.file, at.span)),
            (!draft.omission.is_empty()).then_some(Cause::Omission(draft.root, &draft.omission)),
        ];
        let causes = causes.into_iter().flatten().map(|cause| (rule, cause));
        let causes: Vec<_> = causes.collect();
        if let Some(&original) = causes.iter().find_map(|cause| known.get(cause)) {
            originals[index] = original;
            seed().into_iter().for_each(|seed| _ = known.entry((rule, seed)).or_insert(original));
        } else {
            let is_its_own = |cause: &(usize, Cause<'_>)| {
                !matches!(cause.1, Cause::Place(..)) || draft.via == at.span
            };
            known.extend(causes.into_iter().filter(is_its_own).map(|cause| (cause, index)));
        }
    }
    originals
}

/// Ends a trace with the other places of its bug, and with what its own path needs.
fn conclude(Draft { mut finding, conditions, .. }: Draft, others: Vec<Step>) -> Finding {
    let place = |step: &Step| (step.file, step.span);
    let (mut last, own_steps) = (finding.ends[0].clone(), finding.trace.len());
    for mut other in others {
        if finding.ends.iter().any(|it| place(it) == place(&other)) {
            continue;
        }
        finding.ends.push(other.clone());
        if finding.trace.len() < own_steps + MOST_LISTED
            && finding.trace.iter().all(|it| place(it) != place(&other))
        {
            other.message = format!("on another path, {}", other.message);
            finding.trace.push(other);
        }
    }
    if let Some(conditions) = conditions {
        let subject = if finding.trace.len() > own_steps {
            "the first path is taken"
        } else {
            "this happens"
        };
        last.message = format!("{subject} when {conditions}");
        finding.trace.push(last);
    }
    finding
}
