//! Finding the cases: in folders, and in the documentation of rules.

use std::path::{Path, PathBuf};

use everypath_analysis::language_of;
use miette::Result;

use crate::files;
use crate::rulebook::Entry;

/// Source that is analysed alone.
pub struct Case {
    /// A file or a folder. An example's does not exist.
    pub path: PathBuf,
    pub example: Option<Example>,
}

/// A block of code in the documentation of a rule.
pub struct Example {
    pub rule: String,
    pub text: String,
    /// Introduced as bad, so that without an `expect:` comment any line may be reported.
    pub is_bad: bool,
}

/// Each source file is a case, except that some folders are one case as a whole.
pub fn under(path: &Path, cases: &mut Vec<Case>) -> Result<()> {
    let entries = if path.is_file() { Vec::new() } else { files::list(path)? };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_twin = name.ends_with("_bug") || name.ends_with("_clean");
    let has = |wanted: fn(&Path) -> bool| entries.iter().any(|entry| wanted(entry));
    let is_project = has(|entry| entry.ends_with(files::CONFIG_NAMES[0])) && !has(Path::is_dir);
    if path.is_file() || is_twin || is_project {
        cases.push(Case { path: path.to_owned(), example: None });
        return Ok(());
    }
    for entry in entries.iter().filter(|entry| !entry.is_symlink()) {
        let is_hidden = entry.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
        if !is_hidden && (entry.is_dir() || entry.is_file() && language_of(entry).is_some()) {
            under(entry, cases)?;
        }
    }
    Ok(())
}

/// The fenced blocks of C and Python.
pub fn examples(entry: &Entry) -> Vec<Case> {
    let (rule, mut lines) = (&entry.info.name, entry.info.docs.lines());
    let (mut cases, mut introduction) = (Vec::new(), "");
    while let Some(line) = lines.next() {
        let Some(tags) = line.trim_start().strip_prefix("```") else {
            introduction = if line.trim().is_empty() { introduction } else { line };
            continue;
        };
        let body = lines.by_ref().take_while(|line| line.trim() != "```");
        let text = body.flat_map(|line| [line, "\n"]).collect();
        let tags: Vec<_> = tags.split([' ', ',']).collect();
        let extension = match tags[0] {
            "c" => "c",
            "python" | "py" => "py",
            _ => continue,
        };
        let introduced = introduction.trim_start_matches(['#', '*', ' ']).to_lowercase();
        let is_bad = tags.contains(&"bad") || introduced.starts_with("bad");
        let path = format!("<{rule}>/example{}.{extension}", cases.len() + 1).into();
        cases.push(Case { path, example: Some(Example { rule: rule.clone(), text, is_bad }) });
    }
    cases
}
