//! Findings as users see them: with paths, lines and fingerprints.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::Hasher;

use everypath_analysis::{Project, cell_at};
use everypath_ir::{FileId, Sources, Span};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use twox_hash::XxHash64;

use crate::confidence::Confidence;
use crate::lexical::{Pieces, line_around};
use crate::rulebook::Severity;

/// Its serialised form is a line of `--format jsonl`.
#[derive(Serialize)]
pub struct Finding {
    pub rule: String,
    #[serde(serialize_with = "by_name")]
    pub severity: Severity,
    #[serde(flatten)]
    pub at: Place,
    pub fingerprint: String,
    pub confidence: Confidence,
    pub doubts: Vec<Doubt>,
    pub trace: Vec<Place>,
    /// Each place at which its path can end. There is at least one.
    pub ends: Vec<Place>,
    /// Its confidence is less than its folder's configuration asks for.
    #[serde(skip)]
    pub is_hidden: bool,
}

/// A reason to distrust a finding.
pub struct Doubt {
    pub kind: &'static str,
    pub message: String,
    /// The code that it is about, with the same message.
    pub at: Option<Place>,
}

impl Serialize for Doubt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("kind", self.kind)?;
        fields.serialize_entry("message", &self.message)?;
        if let Some(at) = &self.at {
            fields.serialize_entry("path", &at.path)?;
            fields.serialize_entry("line", &at.line)?;
            fields.serialize_entry("column", &at.column)?;
            fields.serialize_entry("function", at.function)?;
        }
        fields.end()
    }
}

#[derive(Clone, Serialize)]
pub struct Place {
    pub path: String,
    pub line: u32,
    pub column: u32,
    #[serde(flatten)]
    pub in_cell: Option<InCell>,
    pub function: &'static str,
    pub message: String,
    #[serde(skip)]
    pub file: FileId,
    /// Cut to the line on which it starts.
    #[serde(skip)]
    pub span: Span,
}

/// Where a line of a notebook is, as its editor shows it.
#[derive(Clone, Copy, Serialize)]
pub struct InCell {
    pub cell: u32,
    pub cell_line: u32,
}

fn by_name<S: Serializer>(severity: &Severity, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(severity.name())
}

impl Place {
    pub fn new(
        sources: &Sources,
        file: FileId,
        span: Span,
        function: &'static str,
        message: String,
    ) -> Self {
        let source = &sources[file];
        let (line, column) = source.line_and_column(span.start);
        let length = source.slice(span).lines().next().unwrap_or_default().trim_end().len();
        let span = Span { start: span.start, end: span.start + length as u32 };
        Self {
            path: source.path.display().to_string(),
            line,
            column,
            in_cell: cell_at(source, line).map(|(cell, cell_line)| InCell { cell, cell_line }),
            function,
            message,
            file,
            span,
        }
    }

    /// In a notebook, words to follow its position or its message; elsewhere nothing.
    pub fn cell_note(&self) -> String {
        let note = |InCell { cell, cell_line }| format!(" (cell {cell}, line {cell_line})");
        self.in_cell.map(note).unwrap_or_default()
    }

    /// The column after its last character.
    pub fn end_column(&self, sources: &Sources) -> u32 {
        self.column + sources[self.file].slice(self.span).chars().count() as u32
    }
}

impl Finding {
    /// A finding of high confidence whose path is its one place.
    pub fn new(rule: String, severity: Severity, at: Place) -> Self {
        Self {
            rule,
            severity,
            fingerprint: String::new(),
            confidence: Confidence::High,
            doubts: Vec::new(),
            trace: vec![at.clone()],
            ends: vec![at.clone()],
            is_hidden: false,
            at,
        }
    }

    /// Its doubts as one clause, which is empty if it has none.
    pub fn reasons(&self) -> String {
        Vec::from_iter(self.doubts.iter().map(|doubt| &*doubt.message)).join("; ")
    }

    /// Its message and its doubts, for the formats that have one text for a finding.
    pub fn message_with_doubts(&self) -> String {
        let message = self.at.message.clone() + &self.at.cell_note();
        match self.confidence {
            Confidence::High => message,
            Confidence::Low => format!("{message} (doubtful: {})", self.reasons()),
        }
    }

    /// The places that its doubts are about.
    pub fn doubted_places(&self) -> impl Iterator<Item = &Place> {
        self.doubts.iter().filter_map(|doubt| doubt.at.as_ref())
    }

    /// The reported place, then every step.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        std::iter::once(&self.at).chain(&self.trace)
    }

    /// Its places by function, the reported one's first. Steps come with their numbers.
    pub fn by_function(&self) -> Vec<Vec<(Option<usize>, &Place)>> {
        let steps = self.trace.iter().enumerate().map(|(index, step)| (Some(index + 1), step));
        let mut groups: Vec<Vec<(_, &Place)>> = vec![vec![(None, &self.at)]];
        for (number, step) in steps {
            let same = |other: &Place| (other.file, other.function) == (step.file, step.function);
            match groups.iter_mut().find(|group| same(group[0].1)) {
                Some(group) => group.push((number, step)),
                None => groups.push(vec![(number, step)]),
            }
        }
        groups
    }
}

/// Sorts findings and gives each a fingerprint.
///
/// A fingerprint covers the rule, the file, the function and the code on the reported line, and
/// counts findings that agree in all of them, those of high confidence first. Users store these:
/// what goes in cannot change.
pub fn sort_and_fingerprint(findings: &mut [Finding], sources: &Sources, project: &Project) {
    fn order(finding: &Finding) -> impl Ord {
        (&finding.at.path, finding.at.span.start, &finding.rule, &finding.at.message)
    }
    findings.sort_by(|a, b| order(a).cmp(&order(b)));
    for in_file in findings.chunk_by_mut(|a, b| a.at.file == b.at.file) {
        let source = &sources[in_file[0].at.file];
        let (path, pieces) = (project.relative(&source.path), Pieces::of(source));
        let (mut repeats, mut lines) = (HashMap::new(), HashMap::new());
        let mut in_file = Vec::from_iter(in_file);
        in_file.sort_by_key(|finding| Reverse(finding.confidence));
        for Finding { rule, at, fingerprint, .. } in in_file {
            // One line can be a whole file, and hold all of its findings.
            let (line, line_print) = lines.entry(at.line).or_insert_with(|| {
                let line = String::from_iter(
                    pieces.code(line_around(&source.text, at.span.start as usize)),
                );
                let print = XxHash64::oneshot(0, line.as_bytes());
                (line, print)
            });
            let spot = String::from_iter(pieces.code(at.span.range()));
            let alike = (rule.clone(), at.function, *line_print, spot.clone());
            let repeat = repeats.entry(alike).and_modify(|count| *count += 1).or_insert(0);
            let mut hasher = XxHash64::with_seed(*repeat);
            for part in [rule, "\0", &path, "\0", at.function, "\0", line, "\0", &spot] {
                hasher.write(part.as_bytes());
            }
            *fingerprint = format!("{:016x}", hasher.finish());
        }
    }
}
