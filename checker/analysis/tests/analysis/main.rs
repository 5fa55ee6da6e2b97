//! Tests of the whole analysis, from source text to findings.

mod cutting;
mod edits;
mod generated;
mod graphs;
mod metamorphic;
mod oversized;
mod twin_machines;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use everypath_analysis::{Finding, LoadOptions, Program, Report, Tree};
use everypath_ir::GapKind;
use everypath_queries::models::Models;
use everypath_queries::{Rule, bundled_rules};

static RULES: LazyLock<Vec<Rule>> = LazyLock::new(bundled_rules);
static MODELS: LazyLock<Models> = LazyLock::new(Models::bundled);

/// A file's name and text.
type File = (String, String);

/// Saves `files` in a new folder, and loads that.
fn load(files: &[File]) -> Tree {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    Tree::load(&[folder.path().to_owned()], &LoadOptions::default(), &|_| {}).unwrap()
}

fn check(tree: &Tree, rules: &[Rule]) -> Vec<Finding> {
    report(tree, rules).findings
}

/// What `rules` give. Nothing may have crashed.
fn report(tree: &Tree, rules: &[Rule]) -> Report {
    let mut gaps = tree.units.iter().flat_map(|unit| &unit.gaps);
    assert_eq!(gaps.find(|gap| gap.kind == GapKind::Crash).map(|gap| &gap.reason), None);
    let report = Program::link(&tree.sources, &tree.units, &MODELS).check(rules, &|| {});
    assert_eq!(report.crashes, []);
    report
}

fn corpus() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-corpus")
}

/// The C and Python files at or under `path`, in order, named from there.
fn sources_in(path: &Path) -> Vec<File> {
    let base = if path.is_dir() { path } else { path.parent().unwrap() };
    let entries = walkdir::WalkDir::new(path).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.unwrap().into_path());
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|end| end == "c" || end == "h" || end == "py")
    };
    let read = |path: PathBuf| {
        let name = path.strip_prefix(base).unwrap().to_str().unwrap().to_owned();
        (name, everypath_input::read_text(&path).unwrap())
    };
    paths.filter(is_source).map(read).collect()
}
