//! Reads one root: the text that it is the first to meet, under each configuration.

use std::ops::Range;

use everypath_ir::{FileId, Gap, GapKind, Span, Symbol};
use rustc_hash::FxHashSet;

use crate::left_out::{Census, LeftOut};
use crate::limits::{SEARCHED_VARIANTS, VARIANTS};
use crate::names::{Table, is_prelude_type};
use crate::preprocess::script::{Script, Step, Text};
use crate::preprocess::trials::{Search, Unreached};
use crate::preprocess::variants::{Needs, Planner, branches_around};
use crate::preprocess::{Inclusion, Known, Outcome, Root, Wanted};
use crate::surroundings::Surroundings;
use crate::syntax::items::Items;

/// One way through one file.
pub struct Reading {
    pub file: FileId,
    pub ordinal: usize,
    /// 0 for the first configuration.
    pub configuration: usize,
    pub items: Items,
    pub table: Table,
    pub surroundings: Surroundings,
    /// The functions that neither this nor a further configuration has reached.
    pub left_out: Vec<LeftOut>,
}

/// A file whose left-out branches are being looked for.
struct Coverage<'a> {
    inclusion: Inclusion<'a>,
    /// The functions that have been read, in order.
    extents: Vec<Span>,
    /// What the configurations so far have read.
    known: Known,
    /// The texts that some configuration has run, or has been planned for.
    planned: Vec<bool>,
    /// The texts that the first configuration left out and that start functions, by step.
    definitions: Vec<(usize, Vec<LeftOut>)>,
}

impl Reading {
    fn new(
        inclusion: &mut Inclusion,
        configuration: usize,
        left_out_macros: &FxHashSet<Symbol>,
    ) -> Self {
        let items = Items::read(std::mem::take(&mut inclusion.tokens), &is_prelude_type);
        let table = if items.is_cpp { Table::default() } else { Table::new(&items) };
        Self {
            file: inclusion.file,
            ordinal: inclusion.ordinal,
            configuration,
            surroundings: Surroundings::new(inclusion, &items.functions, left_out_macros),
            items,
            table,
            left_out: Vec::new(),
        }
    }
}

/// Reads the `wanted` inclusions. Those of `varied` files are read under other configurations too.
pub fn read(root: &Root, wanted: &Wanted, varied: &[FileId]) -> Vec<Reading> {
    let mut outcome = root.run(None, wanted);
    let mut planner = Planner::new(root, &mut outcome);
    let mut search = Search::new(root, outcome.errors.len());
    let (mut readings, mut files) = (Vec::new(), Vec::<Coverage>::new());
    for mut inclusion in outcome.inclusions {
        let key = (inclusion.file, inclusion.ordinal);
        if !wanted.contains_key(&key) {
            continue;
        }
        let reading = Reading::new(&mut inclusion, 0, &outcome.left_out_macros);
        if varied.contains(&key.0)
            && !reading.items.is_cpp
            && files.iter().all(|each| each.inclusion.file != key.0)
        {
            let (ends, bodies) = (reading.items.ends.clone(), reading.items.written_bodies());
            let known = Known { ends, bodies, covered: inclusion.ran.clone() };
            let extents = reading.items.functions.iter().map(|function| function.extent).collect();
            let planned = inclusion.ran.clone();
            let census = Census::new(inclusion.script);
            let definitions = (texts(inclusion.script).filter(|(step, _)| !known.covered[*step]))
                .map(|(step, text)| (step, census.functions(text, &planner)))
                .filter(|(_, functions)| !functions.is_empty())
                .collect();
            files.push(Coverage { inclusion, extents, known, planned, definitions });
        }
        readings.push(reading);
    }
    let mut waiting = Vec::new();
    files.retain_mut(|file| {
        file.plan(&mut planner, &mut waiting)
            || !file.definitions.is_empty()
            || !root.configurations.is_empty()
    });
    let given = root.configurations.iter().take(SEARCHED_VARIANTS.get());
    for (settings, configuration) in given.zip(VARIANTS.get() + SEARCHED_VARIANTS.get() + 1..) {
        let outcome = root.run(Some(settings), &still_wanted(&files));
        readings.extend(take_new(outcome, &mut files, configuration));
    }
    for configuration in 1..=VARIANTS.get() {
        if waiting.is_empty() {
            break;
        }
        planner.run_next(&mut waiting, &still_wanted(&files), |outcome| {
            readings.extend(take_new(outcome, &mut files, configuration))
        });
        files.iter_mut().for_each(|file| _ = file.plan(&mut planner, &mut waiting));
    }
    if let Some(own) =
        readings.iter_mut().find(|each| each.file == root.file && !waiting.is_empty())
    {
        let reason = VARIANTS.refusal(format_args!(
            "some of its `#if` branches need more than {VARIANTS} further configurations"
        ));
        own.items.gaps.push(Gap { span: Span::default(), kind: GapKind::Text, reason });
    }

    let mut configurations = VARIANTS.get() + 1..=VARIANTS.get() + SEARCHED_VARIANTS.get();
    for index in 0..files.len() {
        let Inclusion { file, ordinal, script, .. } = files[index].inclusion;
        let (mut left_out, mut ruled_out) = (Vec::new(), vec![false; script.steps.len()]);
        let definitions = std::mem::take(&mut files[index].definitions);
        definitions.iter().for_each(|(step, _)| files[index].planned[*step] = true);
        for (step, functions) in definitions {
            let covered = &files[index].known.covered[..];
            let Step::Text(Text { branch: Some(branch), .. }) = script.steps[step] else {
                continue;
            };
            if covered[step] {
                continue;
            }
            let found = match branches_around(script, branch).find(|&step| ruled_out[step]) {
                Some(step) => Err(Unreached::RuledOut(step)),
                None => search.reach(&mut planner, ((file, ordinal), script, covered), branch),
            };
            if let Ok(needs) = &found
                && let Some(configuration) = configurations.next()
            {
                let settings = needs.settings();
                readings.extend(take_new(
                    root.run(Some(&settings), &still_wanted(&files)),
                    &mut files,
                    configuration,
                ));
                continue;
            }
            let mut is_excluded = false;
            if let Err(Unreached::RuledOut(step)) = found {
                (ruled_out[step], ruled_out[branch], is_excluded) = (true, true, true);
            }
            left_out.extend(functions.into_iter().map(|each| LeftOut { is_excluded, ..each }));
        }
        if let Some(reading) = readings.iter_mut().find(|reading| reading.file == file) {
            reading.left_out = left_out;
        }
    }
    readings
}

/// What the run of a further configuration adds to `files`.
fn take_new(outcome: Outcome, files: &mut [Coverage], configuration: usize) -> Vec<Reading> {
    let wanted = outcome.inclusions.into_iter().filter(|each| !each.ran.is_empty());
    let new = wanted.filter_map(|mut inclusion| {
        let file = files.iter_mut().find(|file| file.inclusion.file == inclusion.file)?;
        file.take_new(&mut inclusion, configuration, &outcome.left_out_macros)
    });
    new.collect()
}

fn still_wanted(files: &[Coverage]) -> Wanted {
    let key = |inclusion: &Inclusion| (inclusion.file, inclusion.ordinal);
    files.iter().map(|file| (key(&file.inclusion), file.known.clone())).collect()
}

fn texts(script: &Script) -> impl Iterator<Item = (usize, &Text)> {
    script.steps.iter().enumerate().filter_map(|(index, step)| match step {
        Step::Text(text) => Some((index, text)),
        _ => None,
    })
}

/// The spans, of some in order, that overlap `span`.
fn overlapping(spans: &[Span], span: Span) -> Range<usize> {
    spans.partition_point(|each| each.end <= span.start)
        ..spans.partition_point(|each| each.start < span.end)
}

impl Coverage<'_> {
    /// Adds what is needed to reach the code that is still left out. Returns whether there is any.
    fn plan(&mut self, planner: &mut Planner, waiting: &mut Vec<Needs>) -> bool {
        let (script, before) = (self.inclusion.script, waiting.len());
        for (step, text) in texts(script).filter(|(step, _)| !self.known.covered[*step]) {
            let opens_body = || self.definitions.binary_search_by_key(&step, |each| each.0).is_ok();
            if !self.planned[step]
                && (!overlapping(&self.extents, script.span(text)).is_empty() || opens_body())
            {
                self.planned[step] = true;
                let needs = text.branch.and_then(|branch| planner.needs(&self.inclusion, branch));
                waiting.extend(needs.filter(|needs| waiting.last() != Some(needs)));
            }
        }
        waiting.len() > before
    }

    /// The reading of a variant, with only the functions that hold text not read before.
    fn take_new(
        &mut self,
        inclusion: &mut Inclusion,
        configuration: usize,
        left_out_macros: &FxHashSet<Symbol>,
    ) -> Option<Reading> {
        let script = inclusion.script;
        let is_new = |step: usize| inclusion.ran[step] && !self.known.covered[step];
        let spans = |wanted: &dyn Fn(usize) -> bool| -> Vec<_> {
            texts(script)
                .filter(|(step, _)| wanted(*step))
                .map(|(_, text)| script.span(text))
                .collect()
        };
        let (new, sought) = (spans(&is_new), spans(&|step| is_new(step) && self.planned[step]));
        if new.is_empty() {
            return None;
        }
        for (covered, ran) in self.known.covered.iter_mut().zip(&inclusion.ran) {
            *covered |= ran;
        }
        let mut reading = Reading::new(inclusion, configuration, left_out_macros);
        let items = &mut reading.items;
        items.functions.retain(|function| !overlapping(&sought, function.extent).is_empty());
        items.gaps.retain(|gap| !overlapping(&new, gap.span).is_empty());
        for declaration in &mut items.declarations {
            declaration
                .declarators
                .retain(|declarator| !overlapping(&new, declarator.span).is_empty());
        }
        items.shrink();
        let unseen = |extent: &Span| overlapping(&self.extents, *extent).is_empty();
        let extents: Vec<_> =
            items.functions.iter().map(|function| function.extent).filter(unseen).collect();
        self.extents.extend(extents);
        self.extents.sort_unstable();
        (!items.is_cpp).then_some(reading)
    }
}
