//! `check --why`: how far the matches of one rule got, and what ended or hid them.

use std::path::PathBuf;

use everypath_analysis::{Attempt, Program, Project, Step, Tree};
use everypath_ir::FileId;
use miette::{Result, miette};

use super::analysis::place;
use super::checker::Searched;
use super::{Analysis, Checker};
use crate::finding::Place;
use crate::terminal::{self, counted};
use crate::{Status, escape, gaps};

/// How many matches are told of when no place is asked about.
const MOST_TOLD: usize = 20;

/// A file, or one line of it.
#[derive(Clone)]
pub struct Spot {
    path: PathBuf,
    line: Option<u32>,
}

impl Spot {
    pub fn parse(text: &str) -> Result<Self, String> {
        let with_line =
            text.rsplit_once(':').and_then(|(path, line)| Some((path, Some(line.parse().ok()?))));
        let (path, line) = with_line.unwrap_or((text, None));
        Ok(Self { path: path.into(), line })
    }

    fn file(&self, tree: &Tree) -> Result<FileId> {
        let real = Project::real_path(&self.path);
        let found = tree.sources.iter().find(|(_, file)| Project::real_path(&file.path) == real);
        found.map(|it| it.0).ok_or_else(|| {
            miette!("`{}` is not among the files that are checked", self.path.display())
        })
    }
}

/// What is asked about.
#[derive(Clone, Copy)]
struct Focus {
    file: Option<FileId>,
    line: Option<u32>,
}

impl Focus {
    fn has(self, place: &Place) -> bool {
        self.file.is_none_or(|file| file == place.file)
            && self.line.is_none_or(|line| line == place.line)
    }

    /// Whether the match passes the place, or starts in the function around it.
    fn bears_on(self, tree: &Tree, attempt: &Attempt) -> bool {
        let line_of = |offset| tree.sources[attempt.start.file].line_and_column(offset).0;
        let lines = line_of(attempt.extent.start)..=line_of(attempt.extent.end);
        let is_around = self.file == Some(attempt.start.file)
            && self.line.is_some_and(|line| lines.contains(&line));
        is_around
            || attempt.steps.iter().chain([&attempt.start]).any(|step| self.has(&place(tree, step)))
    }
}

pub fn run(mut checker: Checker, tree: Tree, name: &str, spot: Option<&Spot>) -> Result<Status> {
    let focus = Focus {
        file: spot.map(|it| it.file(&tree)).transpose()?,
        line: spot.and_then(|it| it.line),
    };
    let own = spot.map_or(&checker.scopes[0], |it| checker.scope_of(&it.path));
    let scope = checker.scopes.iter().position(|it| std::ptr::eq(it, own)).unwrap_or_default();
    let entry = own.rules.find(name)?.clone();
    let (rules, program) =
        (vec![entry.rule.clone()], Program::link(&tree.sources, &tree.units, &own.models));
    let (mut report, mut attempts) = program.explain(&rules);
    let unmatched =
        program.unmatched_names(&Vec::from_iter(rules.iter().filter(|_| !entry.bundled)));
    let calls = focus
        .file
        .filter(|_| focus.line.is_some())
        .map(|file| program.calls_in(file))
        .unwrap_or_default();
    drop(program);
    let refuted = std::mem::take(&mut report.refuted);
    checker
        .scopes
        .iter_mut()
        .for_each(|it| it.rules = it.rules.selecting(|entry| entry.info.name == name));
    let analysis =
        checker.interpret(tree, vec![Searched { scope, rules, report, unmatched }], None);
    let tree = &analysis.tree;
    analysis
        .warnings
        .iter()
        .chain(&Vec::from_iter(gaps::cut_searches(tree, &analysis.report.cuts)))
        .for_each(terminal::warn);

    attempts.retain(|it| tree.requested.contains(&it.start.file) && focus.bears_on(tree, it));
    let mut lines = Vec::new();
    if !entry.selected {
        lines.push(format!("`{name}` is not switched on; `--extend-select {name}` runs it"));
    }
    if !tree.units.iter().any(|unit| entry.rule.languages().contains(&unit.language)) {
        lines.push(format!(
            "`{name}` is for {}, and there is no such file",
            entry.info.languages.join(" and ")
        ));
    }
    let told = |step: &Step| line(&place(tree, step), &step.message);
    for attempt in attempts.iter().take(if spot.is_some() { usize::MAX } else { MOST_TOLD }) {
        lines.push(format!("{} in `{}`", told(&attempt.start), attempt.start.function));
        lines.extend(attempt.steps.iter().map(|step| format!("    {}", told(step))));
    }
    if spot.is_none() && attempts.len() > MOST_TOLD {
        lines.push(format!(
            "{} more start elsewhere; `--at FILE:LINE` picks a place",
            attempts.len() - MOST_TOLD
        ));
    }
    if entry.rule.automata().is_none() {
        lines.push("the solver answers this rule as a whole; try the parts of its pattern with `everypath query -e`".into());
    } else if attempts.is_empty() {
        lines.push("no match starts: no edge fits the first step of the pattern, or a label that it needs is out of reach".into());
    }
    lines.extend(calls.iter().filter(|it| focus.has(&place(tree, it))).map(told));
    for finding in
        refuted.iter().filter(|it| it.trace.iter().any(|step| focus.has(&place(tree, step))))
    {
        lines.push(line(
            &place(tree, &finding.at),
            "a match is complete, but its path contradicts itself",
        ));
    }
    lines.extend(outcomes(&analysis, focus));
    terminal::print(|out| {
        lines.iter().try_for_each(|line| writeln!(out, "{}", escape::line(line)))
    })?;
    Ok(if analysis.crashes.is_empty() { Status::Clean } else { Status::Failed })
}

/// The matches that are complete.
fn outcomes(analysis: &Analysis, focus: Focus) -> Vec<String> {
    let mut lines = Vec::new();
    let findings = analysis.findings.iter().chain(&analysis.doubtful);
    for finding in findings.filter(|it| it.places().any(|place| focus.has(place))) {
        let verdict =
            if finding.is_hidden { "found, but hidden for its doubts" } else { "reported" };
        lines.push(line(&finding.at, &format!("{verdict}: {}", finding.at.message)));
        lines.extend(
            finding.doubts.iter().map(|doubt| format!("    {}: {}", doubt.kind, doubt.message)),
        );
    }
    if analysis.suppressed > 0 {
        lines.push(format!("comments suppress {}", counted(analysis.suppressed, "finding")));
    }
    if lines.is_empty() {
        lines.push("nothing is reported".into());
    }
    lines
}

fn line(Place { path, line, column, .. }: &Place, message: &str) -> String {
    format!("{path}:{line}:{column}: {message}")
}
