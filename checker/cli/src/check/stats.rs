//! `--stats`.

use everypath_ir::{GapKind, Origin, Unit};
use serde::Serialize;

use super::Analysis;
use super::missing_headers::{MissingHeader, behind_doubts};
use crate::terminal::{counted, note};
use crate::{escape, gaps};

/// How many unknown functions, and how many missing headers, are named.
const NAMED: usize = 20;

/// Its serialised form is the last line on standard error.
#[derive(Serialize)]
pub struct Stats {
    pub files: usize,
    files_skipped: usize,
    lines: usize,
    /// The skipped ones too.
    functions: usize,
    functions_skipped: usize,
    /// In `#if` branches that no configuration can take. Not among `functions`.
    functions_excluded: usize,
    searches: usize,
    pub searches_cut: usize,
    pub findings: usize,
    pub doubtful: usize,
    pub suppressed: usize,
    pub baselined: usize,
    pub unchanged: usize,
    /// Entries of the baseline that match no finding.
    pub stale: usize,
    unknown_functions: Vec<UnknownFunction>,
    missing_headers: Vec<MissingHeader>,
}

#[derive(Serialize)]
struct UnknownFunction {
    name: &'static str,
    searches: usize,
}

/// As `text.lines().count()`, in a form that the compiler turns into vector instructions.
fn lines_in(text: &str) -> usize {
    let breaks = |chunk: &[u8]| chunk.iter().map(|&it| u8::from(it == b'\n')).sum::<u8>();
    let breaks: usize = text.as_bytes().chunks(128).map(|chunk| usize::from(breaks(chunk))).sum();
    breaks + usize::from(!text.is_empty() && !text.ends_with('\n'))
}

impl Stats {
    pub fn new(analysis: &Analysis) -> Self {
        let Analysis { tree, report, .. } = analysis;
        let units = || gaps::requested_units(tree);
        let is_lost = |unit: &&Unit| {
            unit.gaps.iter().any(|gap| matches!(gap.kind, GapKind::File | GapKind::Crash))
        };
        let functions = units().flat_map(|unit| &unit.functions);
        let functions_skipped = units().map(gaps::skipped_functions).sum();
        let unknown = report.unknown_functions.iter().take(NAMED);
        Self {
            files: tree.requested.len(),
            files_skipped: tree.skipped.len() + units().filter(is_lost).count(),
            lines: tree.requested.iter().map(|file| lines_in(&tree.sources[*file].text)).sum(),
            functions: functions.filter(|f| f.origin == Origin::Source).count() + functions_skipped,
            functions_skipped,
            functions_excluded: units().map(|unit| unit.functions_excluded).sum(),
            searches: report.searches,
            searches_cut: report.searches_cut,
            findings: analysis.findings.len(),
            doubtful: analysis.doubtful.len(),
            suppressed: analysis.suppressed,
            baselined: 0,
            unchanged: 0,
            stale: 0,
            missing_headers: behind_doubts(tree, report).into_iter().take(NAMED).collect(),
            unknown_functions: unknown
                .map(|(name, searches)| UnknownFunction {
                    name: name.as_str(),
                    searches: *searches,
                })
                .collect(),
        }
    }

    /// The closing line of a run that a person reads.
    pub fn summary(&self) -> String {
        let mut line =
            format!("{} in {}", counted(self.findings, "finding"), counted(self.files, "file"));
        for (count, what) in [
            (self.suppressed, "ignored by comments"),
            (self.baselined, "in the baseline"),
            (self.unchanged, "that the revision had"),
        ] {
            if count > 0 {
                line += &format!(", {count} more {what}");
            }
        }
        line += &self.doubtful_clause("shows");
        if self.stale > 0 {
            line += &format!(
                "; {} of the baseline gone, which `--report-stale-baseline` lists",
                counted(self.stale, "finding")
            );
        }
        match self.files_skipped + self.functions_skipped {
            0 => line,
            _ => format!(
                "{line}; skipped {} and {}",
                counted(self.files_skipped, "file"),
                counted(self.functions_skipped, "function")
            ),
        }
    }

    /// Says how many findings were left out for their confidence, and what the flag would do.
    pub fn doubtful_clause(&self, verb: &str) -> String {
        match self.doubtful {
            0 => String::new(),
            count => format!(
                "; left out {}, which `--confidence low` {verb}",
                counted(count, "doubtful finding")
            ),
        }
    }

    pub fn print(&self) {
        note(format_args!("files      {:>9} ({} skipped)", self.files, self.files_skipped));
        note(format_args!("lines      {:>9}", self.lines));
        note(format_args!(
            "functions  {:>9} ({} skipped; {} more excluded by `#if`)",
            self.functions, self.functions_skipped, self.functions_excluded
        ));
        note(format_args!(
            "searches   {:>9} ({} cut by a budget)",
            self.searches, self.searches_cut
        ));
        note(format_args!("findings   {:>9} ({} more are doubtful)", self.findings, self.doubtful));
        if !self.unknown_functions.is_empty() {
            note("searches ended by a function with no source and no model:");
        }
        for UnknownFunction { name, searches } in &self.unknown_functions {
            note(format_args!("{searches:>20} {name}"));
        }
        if !self.missing_headers.is_empty() {
            note("findings that are doubtful for a header that was not found:");
        }
        for MissingHeader { name, doubts } in &self.missing_headers {
            note(format_args!("{doubts:>20} {name}"));
        }
        note(escape::json(self));
    }
}
