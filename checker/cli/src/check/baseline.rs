//! A file of known findings, which later runs do not report.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use miette::{Result, bail, miette};
use serde::Deserialize;

use super::gate::{self, Verdicts};
use super::identity::{Bug, Code, pair};
use super::{Analysis, Checker};
use crate::{escape, files};

/// Version 1 had only a fingerprint for each finding.
const VERSION: u64 = 2;

#[derive(Default, Deserialize)]
pub struct Baseline {
    findings: Vec<Bug>,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
}

impl Baseline {
    /// Several files as one. What more than one of them has counts once.
    pub fn read_all(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Self::default();
        for path in paths {
            let known: HashSet<_> = all.findings.iter().map(|it| it.fingerprint.clone()).collect();
            let entries = Self::read(path)?.findings.into_iter();
            all.findings.extend(entries.filter(|entry| !known.contains(&entry.fingerprint)));
        }
        Ok(all)
    }

    fn read(path: &Path) -> Result<Self> {
        let (text, name) = (files::read(path)?, path.display());
        let malformed = |what: &str, error: serde_json::Error| {
            let help = "mend it, or remove it and run `everypath check --write-baseline FILE`";
            miette!(help = help, "`{name}` is not {what}: {}", cause(&text, &error))
        };
        let Header { version } =
            serde_json::from_str(&text).map_err(|error| malformed("a baseline", error))?;
        if !(1..=VERSION).contains(&version) {
            bail!(
                "`{name}` is a baseline of version {version}, and only 1 to {VERSION} can be read"
            );
        }
        serde_json::from_str(&text)
            .map_err(|error| malformed(&format!("a baseline of version {version}"), error))
    }

    pub fn verdicts(&self, analysis: &Analysis, checker: &Checker) -> Verdicts {
        Verdicts::against(&self.findings, analysis, &checker.project)
    }

    /// The entries that this run would have found again if they were still there.
    pub fn stale(&self, verdicts: &Verdicts, analysis: &Analysis, checker: &Checker) -> Vec<&Bug> {
        self.stale_indices(verdicts, analysis, checker)
            .into_iter()
            .map(|it| &self.findings[it])
            .collect()
    }

    fn stale_indices(
        &self,
        verdicts: &Verdicts,
        analysis: &Analysis,
        checker: &Checker,
    ) -> Vec<usize> {
        let paired: HashSet<_> = verdicts.0.iter().flatten().map(|partner| partner.old).collect();
        let mut unpaired =
            Vec::from_iter((0..self.findings.len()).filter(|it| !paired.contains(it)));
        if unpaired.is_empty() {
            return unpaired;
        }
        let (tree, project) = (&analysis.tree, &checker.project);
        let checked: HashSet<_> =
            tree.requested.iter().map(|&file| project.relative(&tree.sources[file].path)).collect();
        unpaired.retain(|&index| {
            let Bug { path, rule, .. } = &self.findings[index];
            let file = project.root().join(path);
            !file.exists() || checked.contains(path) && !checker.rules_for(&file).is_left_out(rule)
        });
        unpaired
    }

    /// Records the findings in place of the entries that this run answers for. Entries for other
    /// files, other rules and hidden findings stay, so that a partial run loses nothing.
    pub fn update(&mut self, analysis: &Analysis, checker: &Checker) {
        let mut code = Code::new(&analysis.tree, &checker.project);
        let present = gate::describe(analysis, &mut code);
        let verdicts = Verdicts(pair(&self.findings, &present, &mut code));
        let stale = self.stale_indices(&verdicts, analysis, checker);
        let mut entries = Vec::from_iter(std::mem::take(&mut self.findings).into_iter().map(Some));
        stale.into_iter().for_each(|index| entries[index] = None);

        let home = |bug: &Bug| [&bug.path, &bug.function, &bug.rule].map(String::clone);
        let mut crowds = HashMap::<_, usize>::new();
        present.iter().for_each(|each| *crowds.entry(home(&each.bug)).or_default() += 1);
        let (shown, hidden) = (analysis.findings.len(), analysis.doubtful.len());
        for (index, (now, partner)) in
            present.iter().zip(verdicts.0).enumerate().take(shown + hidden)
        {
            let entry = partner.and_then(|partner| entries[partner.old].take());
            if entry.is_some() || index < shown {
                // Among several, it takes their latest neighbours to tell which is which.
                let is_alone = crowds[&home(&now.bug)] == 1;
                let entry = entry.filter(|entry| is_alone && now.is_described_by(entry));
                self.findings.push(entry.unwrap_or_else(|| now.bug.clone()));
            }
        }
        self.findings.extend(entries.into_iter().flatten());
        self.findings.sort();
    }

    /// One finding a line and no line numbers, so that diffs stay small.
    pub fn write(&self, path: &Path) -> Result<()> {
        files::write(path, |out| {
            write!(out, "{{\n  \"version\": {VERSION},\n  \"findings\": [")?;
            for (index, entry) in self.findings.iter().enumerate() {
                let comma = if index == 0 { "" } else { "," };
                write!(out, "{comma}\n    {}", escape::json(entry))?;
            }
            writeln!(out, "\n  ]\n}}")
        })
    }
}

/// It quotes nothing, since a tree may name any file of the machine as its baseline.
fn cause(text: &str, error: &serde_json::Error) -> String {
    let place = format!("at line {} column {}", error.line(), error.column());
    match error.to_string() {
        _ if text.trim().is_empty() => "it is empty".into(),
        _ if text.lines().any(|line| line.starts_with("<<<<<<<")) => {
            format!("it has merge-conflict markers {place}")
        }
        own if !error.is_data() => format!("it is not JSON: {own}"),
        own if own.starts_with("missing field") => own,
        _ => format!("a value has the wrong type {place}"),
    }
}
