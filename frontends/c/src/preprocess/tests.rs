//! Our tokens against those of `gcc -E -P`, whose output is stored beside each file.

use std::path::{Path, PathBuf};
use std::process::Command;

use everypath_ir::Sources;

use super::headers::{Headers, SearchPath};
use super::script::Script;
use super::{Root, Settings, Wanted};
use crate::lex::lex;

fn cases() -> Vec<PathBuf> {
    let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/preprocessor");
    let files = dir.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|end| end == "c")).collect();
    assert!(!cases.is_empty());
    cases
}

/// One statement a line, so that a difference is easy to find.
fn spelled(tokens: &[crate::token::Token]) -> Vec<String> {
    let words: Vec<_> = tokens.iter().map(|token| token.as_str()).collect();
    words.split_inclusive(|word| *word == ";").map(|statement| statement.join(" ")).collect()
}

fn ours(path: &Path) -> Vec<String> {
    let sources = Sources::default();
    let file = sources.add(path.into(), std::fs::read_to_string(path).unwrap());
    let headers = &Headers::new(&sources, &[file]);
    let (script, search) = (Script::new(&sources[file]), SearchPath::default());
    let root = Root {
        headers,
        file,
        script,
        search,
        settings: Settings::default(),
        forced: Vec::new(),
        configurations: Vec::new(),
        repairs: Settings::default(),
    };
    let inclusions = root.run(None, &Wanted::default()).inclusions;
    let wanted =
        inclusions.iter().map(|each| ((each.file, each.ordinal), Default::default())).collect();
    let mut inclusions = root.run(None, &wanted).inclusions;
    // A header's text is kept apart from its includer's, so it goes back where it was included.
    let mut tokens = inclusions.pop().unwrap().tokens;
    let marker = tokens.iter().position(|token| token.as_str() == "headers_go_here");
    if let Some(at) = marker {
        tokens.splice(at + 1..at + 1, inclusions.into_iter().flat_map(|each| each.tokens));
    }
    spelled(&tokens)
}

fn compare(path: &Path, theirs: &str) {
    let (ours, theirs) = (ours(path), spelled(&lex(theirs)));
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_eq!(ours, theirs, "in {}", path.display());
    }
    assert_eq!(ours.len(), theirs.len(), "in {}", path.display());
}

#[test]
fn tokens_equal_the_stored_ones() {
    for path in cases() {
        compare(&path, &std::fs::read_to_string(path.with_extension("expected")).unwrap());
    }
}

#[test]
fn tokens_equal_those_of_gcc_where_it_is_installed() {
    let version = Command::new("gcc").arg("--version").output();
    if !version.is_ok_and(|output| output.stdout.starts_with(b"gcc")) {
        return eprintln!("gcc is not installed, so only the stored tokens are compared");
    }
    for path in cases() {
        let output = Command::new("gcc").args(["-E", "-P"]).arg(&path).output().unwrap();
        assert!(output.status.success(), "gcc rejects {}", path.display());
        compare(&path, &String::from_utf8(output.stdout).unwrap());
    }
}
