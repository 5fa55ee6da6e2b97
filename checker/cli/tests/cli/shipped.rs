//! What the repository ships: the corpus, the examples and the generated pages.

use everypath_analysis::doubt_kinds;

use crate::*;

const DOUBT_TABLE_HEAD: &str = "| Doubt | Applies to | Raised when |\n|---|---|---|\n";

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

fn passes(arguments: &str) {
    let run = Run::of(&mut everypath(root(), arguments));
    assert!(run.status == 0, "\n{}{}", run.out, run.err);
}

#[test]
fn the_corpus_passes() {
    passes("test test-corpus");
}

#[test]
fn each_doubt_has_a_case_that_raises_it_and_a_twin_that_does_not() {
    for kind in doubt_kinds().map(|it| it.name) {
        let names = [format!("{kind}.c"), format!("{kind}.py"), format!("{kind}/{kind}.c")];
        let read =
            |name| std::fs::read_to_string(root().join("test-corpus/doubts").join(name)).ok();
        let case = names.into_iter().find_map(read).unwrap_or_default();
        let raises =
            case.lines().any(|line| line.contains("expect-doubt:") && line.ends_with(kind));
        assert!(raises && case.contains("expect:"), "test-corpus/doubts lacks cases for {kind}");
    }
}

#[test]
fn the_examples_of_the_bundled_rules_pass() {
    passes("test --bundled");
}

#[test]
fn generated_pages_are_current() {
    let output = |arguments| Run::of(&mut everypath(root(), arguments)).out;
    let read = |page| std::fs::read_to_string(root().join(page)).unwrap_or_default();
    let readme = read("README.md");
    let (above, rest) = readme.split_once("```text\n").unwrap();
    let below = rest.split_once("```\n").unwrap().1;
    let finding = output("check examples/settings.c");
    assert!(finding.contains("resource-leak"), "{finding}");
    let checking = read("docs/checking.md");
    let (before, rest) = checking.split_once(DOUBT_TABLE_HEAD).unwrap();
    let after = rest.split_once("\n\n").unwrap().1;
    let rows: String = doubt_kinds()
        .map(|it| format!("| `{}` | {} | {} |\n", it.name, it.applies_to(), it.meaning))
        .collect();
    for (page, text) in [
        ("docs/checking.md", format!("{before}{DOUBT_TABLE_HEAD}{rows}\n{after}")),
        ("docs/rules.md", output("rules --all")),
        ("docs/labels.md", output("rules --labels")),
        ("README.md", format!("{above}```text\n{}\n```\n{below}", finding.trim_end())),
    ] {
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(root().join(page), &text).unwrap();
        }
        assert!(
            read(page) == text,
            "{page} is stale: run `UPDATE_DOCS=1 cargo test generated_pages`"
        );
    }
}
