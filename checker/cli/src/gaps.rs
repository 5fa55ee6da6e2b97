//! Telling the user what was not analysed.

use everypath_analysis::Tree;
use everypath_ir::{Gap, GapKind, SourceFile, Unit};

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

fn describe(file: &SourceFile, gap: &Gap) -> String {
    let (line, column) = file.line_and_column(gap.span.start);
    format!("{}:{line}:{column}: {}", file.path.display(), message(gap))
}

pub fn message(gap: &Gap) -> String {
    let what = match gap.kind {
        GapKind::Function(Some(name)) => format!("skipped `{name}`"),
        GapKind::Function(None) => "skipped a function".into(),
        GapKind::Text => "skipped text outside functions".into(),
        GapKind::File => "skipped the file".into(),
        GapKind::Crash => "everypath crashed".into(),
    };
    format!("{what}: {}", gap.reason)
}

fn conflict_line(text: &str) -> Option<usize> {
    let opening = text.lines().position(|line| line.starts_with("<<<<<<<"))?;
    text.lines().skip(opening).any(|line| line.starts_with(">>>>>>>")).then_some(opening + 1)
}
