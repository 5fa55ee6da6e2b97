//! What the repository ships: the corpus, the examples and the generated pages.

use crate::*;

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
    for (page, text) in [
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
