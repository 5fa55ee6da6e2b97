//! `--since REV`: keeping the findings whose path runs through changed lines.
//!
//! Git is only asked for stored objects. Comparing the work tree would run the filters and diff
//! drivers that a repository configures, so the comparison is made here.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::process::{Command, Stdio};

use everypath_analysis::Project;
use everypath_input::Syntax;
use everypath_ir::{Language, SourceFile, Sources};
use miette::{Result, bail, miette};
use similar::{Algorithm, DiffTag};

use crate::finding::Finding;
use crate::lexical;

pub struct Revision<'a> {
    project: &'a Project,
    tree: String,
    /// The path at the revision of each file that has moved since.
    old_paths: HashMap<String, String>,
}

/// Lines in half steps: line `n` is `2n`, and a deletion after it is `2n + 1`.
type HalfLines = RangeInclusive<usize>;

impl<'a> Revision<'a> {
    pub fn resolve(revision: &str, project: &'a Project) -> Result<Self> {
        let name = format!("{revision}^{{tree}}");
        let tree = git(project, &["rev-parse", "--verify", "--end-of-options", &name])
            .map_err(|error| miette!("cannot find the git revision `{revision}`: {error}"))?;
        let tree = String::from_utf8_lossy(&tree).trim().to_owned();
        let renames =
            ["diff-index", "--cached", "-M", "--diff-filter=R", "--name-status", "-z", &tree];
        let renames = git(project, &renames)?;
        let renames = String::from_utf8_lossy(&renames);
        let fields: Vec<_> = renames.split('\0').map(str::to_owned).collect();
        let pairs = fields.as_chunks().0.iter().map(|[_, old, new]| (new.clone(), old.clone()));
        Ok(Self { project, tree, old_paths: pairs.collect() })
    }

    /// Removes the findings that no change touches, and returns how many they were. In each
    /// function a path counts from its first step to its last, so a deleted `free` touches it too.
    pub fn filter(&self, findings: &mut Vec<Finding>, sources: &Sources) -> usize {
        let mut changes = HashMap::new();
        let mut touched = |finding: &Finding| {
            finding.by_function().iter().any(|group| {
                let lines = || group.iter().map(|(_, place)| 2 * place.line as usize);
                let (first, last) = (lines().min().unwrap_or(0), lines().max().unwrap_or(0));
                let file = group[0].1.file;
                let changes = changes.entry(file).or_insert_with(|| self.changes(&sources[file]));
                changes.iter().any(|change| *change.start() <= last && first <= *change.end())
            })
        };
        findings.extract_if(.., |finding| !touched(finding)).count()
    }

    fn changes(&self, file: &SourceFile) -> Vec<HalfLines> {
        let path = self.project.relative(&file.path);
        let object = format!("{}:{}", self.tree, self.old_paths.get(&path).unwrap_or(&path));
        let python = lexical::language(file) == Language::Python;
        let syntax = if python { Syntax::Python } else { Syntax::Plain };
        // A file that the revision lacks is new from top to bottom.
        let bytes = git(self.project, &["cat-file", "blob", &object]).unwrap_or_default();
        let before = everypath_input::decode(bytes, syntax).unwrap_or_default();
        let [old, new] = [&before, &file.text].map(|text| text.lines().collect::<Vec<_>>());
        let edits = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
        let half_lines = |edit: &similar::DiffOp| match edit.as_tag_tuple() {
            (DiffTag::Equal, ..) => None,
            (DiffTag::Delete, _, new) => Some(2 * new.start + 1..=2 * new.start + 1),
            (_, _, new) => Some(2 * (new.start + 1)..=2 * new.end),
        };
        edits.iter().filter_map(half_lines).collect()
    }
}

fn git(project: &Project, arguments: &[&str]) -> Result<Vec<u8>> {
    let mut command = Command::new("git");
    // A repository may configure a monitor to run, or a remote to fetch missing objects from.
    command.args(["-c", "core.fsmonitor=false"]).env("GIT_ALLOW_PROTOCOL", "");
    command.args(arguments).current_dir(project.root()).stdin(Stdio::null());
    let output = command.output().map_err(|error| miette!("cannot run git: {error}"))?;
    if !output.status.success() {
        bail!("git says: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(output.stdout)
}
