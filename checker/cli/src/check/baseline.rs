//! A file of known findings, which later runs do not report.

use std::collections::HashSet;
use std::path::Path;

use everypath_analysis::{Project, Tree};
use miette::{Result, bail, miette};
use serde::{Deserialize, Serialize};

use crate::files;
use crate::finding::Finding;

const VERSION: u64 = 1;

#[derive(Default, Deserialize)]
pub struct Baseline {
    findings: Vec<Entry>,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
}

/// Only the fingerprint is matched. The rest is for whoever reviews the file.
#[derive(Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    path: String,
    function: String,
    rule: String,
    fingerprint: String,
    message: String,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let (text, name) = (files::read(path)?, path.display());
        let malformed = |error: serde_json::Error| {
            let help = "mend it, or remove it and run `everypath check --write-baseline FILE`";
            let (line, column) = (error.line(), error.column());
            let conflict = text.lines().any(|line| line.starts_with("<<<<<<<"));
            let cause = if conflict { "it has merge-conflict markers" } else { "it is malformed" };
            miette!(
                help = help,
                "`{name}` is not a baseline: {cause} at line {line}, column {column}"
            )
        };
        let Header { version } = serde_json::from_str(&text).map_err(malformed)?;
        if version != VERSION {
            bail!("`{name}` is a baseline of version {version}, and only {VERSION} can be read");
        }
        serde_json::from_str(&text).map_err(malformed)
    }

    /// Removes the known findings, and returns how many they were.
    pub fn filter(&self, findings: &mut Vec<Finding>) -> usize {
        let known: HashSet<_> = self.findings.iter().map(|entry| &entry.fingerprint).collect();
        findings.extract_if(.., |finding| known.contains(&finding.fingerprint)).count()
    }

    /// Records `findings` in place of the entries that this run answers for. Entries for other
    /// files, other rules and `doubtful` findings stay, so that a partial run loses nothing.
    pub fn update(
        &mut self,
        findings: &[Finding],
        doubtful: &[Finding],
        tree: &Tree,
        project: &Project,
        ran: impl Fn(&str) -> bool,
    ) {
        let path_of = |file| project.relative(&tree.sources[file].path);
        let checked: HashSet<_> = tree.requested.iter().copied().map(path_of).collect();
        let hidden: HashSet<_> = doubtful.iter().map(|finding| &finding.fingerprint).collect();
        self.findings.retain(|entry| {
            let answered = checked.contains(&entry.path)
                && ran(&entry.rule)
                && !hidden.contains(&entry.fingerprint);
            !answered && project.root().join(&entry.path).exists()
        });
        self.findings.extend(findings.iter().map(|finding| Entry {
            path: path_of(finding.at.file),
            function: finding.at.function.into(),
            rule: finding.rule.clone(),
            fingerprint: finding.fingerprint.clone(),
            message: finding.at.message.clone(),
        }));
        self.findings.sort();
        self.findings.dedup_by(|a, b| a.fingerprint == b.fingerprint);
    }

    /// One finding a line and no line numbers, so that diffs stay small.
    pub fn write(&self, path: &Path) -> Result<()> {
        files::write(path, |out| {
            write!(out, "{{\n  \"version\": {VERSION},\n  \"findings\": [")?;
            for (index, entry) in self.findings.iter().enumerate() {
                let comma = if index == 0 { "" } else { "," };
                write!(out, "{comma}\n    {}", serde_json::to_string(entry)?)?;
            }
            writeln!(out, "\n  ]\n}}")
        })
    }
}
