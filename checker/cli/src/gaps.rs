//! Telling the user what was not analysed.

use std::collections::HashSet;

use everypath_analysis::{Cut, Tree};
use everypath_ir::{Gap, GapKind, Limit, SourceFile, Unit};

use crate::terminal::counted;

/// The units of the files that were asked for.
pub fn requested_units(tree: &Tree) -> impl Iterator<Item = &Unit> {
    tree.units.iter().filter(|unit| tree.requested.contains(&unit.file))
}

pub fn skipped_functions(unit: &Unit) -> usize {
    unit.gaps.iter().filter(|gap| matches!(gap.kind, GapKind::Function(_))).count()
}

/// One line for each thing that was left out, crashes aside.
pub fn warnings(tree: &Tree) -> Vec<String> {
    let skipped = tree.skipped.iter();
    let mut lines: Vec<_> =
        skipped.map(|each| format!("{}: skipped: {}", each.path.display(), each.reason)).collect();
    for unit in requested_units(tree) {
        let file = &tree.sources[unit.file];
        let mut gaps = unit.gaps.iter().filter(|gap| gap.kind != GapKind::Crash).peekable();
        let is_partial = gaps.peek().is_some_and(|gap| gap.kind != GapKind::File);
        match is_partial.then(|| conflict_line(&file.text)).flatten() {
            // Each marker is a syntax error of its own, and none of those would name the cause.
            Some(line) => lines.push(format!(
                "{}:{line}: skipped {} and other text around merge-conflict markers",
                file.path.display(),
                counted(skipped_functions(unit), "function"),
            )),
            None => lines.extend(gaps.map(|gap| describe(file, gap))),
        }
    }
    lines
}

/// One line for each place where a front end panicked.
pub fn crashes(tree: &Tree) -> impl Iterator<Item = String> {
    tree.units.iter().flat_map(|unit| {
        let crashes = unit.gaps.iter().filter(|gap| gap.kind == GapKind::Crash);
        crashes.map(|gap| describe(&tree.sources[unit.file], gap))
    })
}

/// One line for all the requested functions in which a limit ended a search.
pub fn cut_searches(tree: &Tree, cuts: &[Cut]) -> Option<String> {
    let cuts = cuts.iter().filter(|cut| tree.requested.contains(&cut.at.file));
    let cuts = cuts.map(|Cut { at, limit, .. }| {
        let file = &tree.sources[at.file];
        let (line, column) = file.line_and_column(at.span.start);
        (format!("{}:{line}:{column}", file.path.display()), at.function.as_str(), *limit)
    });
    sum_up_cuts(&Vec::from_iter(cuts))
}

/// As [`cut_searches`], for the program graph.
pub fn cut_graphs(tree: &Tree, cuts: &[Cut]) -> Option<String> {
    let line = cut_searches(tree, cuts)?.replacen(
        "ended the search",
        "kept values from being followed",
        1,
    );
    Some(line.replacen("bugs may be missed", "answers may be missing or extra", 1))
}

/// Each cut is a place, the function there and the limit that it met.
fn sum_up_cuts(cuts: &[(String, &str, Limit)]) -> Option<String> {
    let (place, function, _) = cuts.first()?;
    let places: HashSet<_> = cuts.iter().map(|(place, ..)| place).collect();
    let others = match places.len() - 1 {
        0 => String::new(),
        count => format!(" and {}", counted(count, "more function")),
    };
    let mut advice = Vec::new();
    for each in cuts.iter().map(|(.., limit)| limit.advice()) {
        if !advice.contains(&each) {
            advice.push(each);
        }
    }
    let advice = advice.join("; ");
    Some(format!(
        "{place}: a limit ended the search in `{function}`{others}, so bugs may be missed: {advice}"
    ))
}

fn describe(file: &SourceFile, gap: &Gap) -> String {
    let (line, column) = file.line_and_column(gap.span.start);
    format!("{}:{line}:{column}: {}", file.path.display(), message(gap))
}

pub fn message(gap: &Gap) -> String {
    let what = match gap.kind {
        GapKind::Function(Some(name)) => format!("skipped `{name}`"),
        GapKind::Function(None) => "skipped a function".into(),
        GapKind::Text => "skipped some text".into(),
        GapKind::File => "skipped the file".into(),
        GapKind::Crash => "everypath crashed".into(),
    };
    format!("{what}: {}", gap.reason)
}

fn conflict_line(text: &str) -> Option<usize> {
    let opening = text.lines().position(|line| line.starts_with("<<<<<<<"))?;
    text.lines().skip(opening).any(|line| line.starts_with(">>>>>>>")).then_some(opening + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_cuts_are_one_line_that_names_each_limit_once() {
        let cut = |place: &str, function, limit| (place.to_owned(), function, limit);
        let line = sum_up_cuts(&[
            cut("a.c:1:5", "f", Limit::SearchSteps),
            cut("a.c:1:5", "f", Limit::PathStates),
            cut("a.c:9:5", "g", Limit::SearchSteps),
        ]);
        let line = line.unwrap();
        assert!(line.starts_with("a.c:1:5: ") && line.contains("`f` and 1 more function,"));
        assert_eq!(["search-steps", "path-states"].map(|name| line.matches(name).count()), [1, 1]);
        assert_eq!(sum_up_cuts(&[]), None);
    }
}
