//! The text of a tree after preprocessing, whose bare parse is the floor of the benchmark.

use everypath_ir::{FileId, Sources};
use rustc_hash::FxHashSet;

use crate::preprocess::headers::{Headers, SearchPath};
use crate::preprocess::script::Script;
use crate::preprocess::{Outcome, Root, Settings, Wanted, trials};
use crate::token::{FROM_MACRO, LINE_START, SPACED, Token};

/// The expansion of each file and of each header that it leads to, once, in the first
/// configuration. It is no part of the public API.
pub fn expanded_texts(sources: &Sources, files: &[FileId]) -> Vec<String> {
    let headers = &Headers::new(sources, files);
    let is_header = |file: FileId| sources[file].path.extension().is_some_and(|end| end == "h");
    let mut files = files.to_vec();
    files.sort_by_key(|&file| (is_header(file), &sources[file].path));
    let (mut seen, mut texts) = (FxHashSet::default(), Vec::new());
    for file in files {
        if seen.contains(&file) {
            continue;
        }
        let mut root = Root {
            headers,
            file,
            script: Script::new(&sources[file]),
            search: SearchPath::default(),
            settings: Settings::default(),
            forced: Vec::new(),
            configurations: Vec::new(),
            repairs: Settings::default(),
        };
        let met = |outcome: Outcome| {
            let keys = outcome.inclusions.iter().map(|each| (each.file, each.ordinal));
            (keys.collect::<Vec<_>>(), outcome.absorbed)
        };
        let (keys, absorbed) = trials::repair(&mut root, met);
        let new = keys.into_iter().filter(|key| seen.insert(key.0));
        let wanted: Wanted = new.map(|key| (key, Default::default())).collect();
        seen.extend(absorbed);
        let inclusions = root.run(None, &wanted).inclusions;
        texts.extend(
            inclusions.iter().map(|each| spelled(&each.tokens)).filter(|it| !it.is_empty()),
        );
    }
    texts
}

fn spelled(tokens: &[Token]) -> String {
    let (mut text, mut after_macro) = (String::new(), false);
    for token in tokens {
        if token.has(LINE_START) {
            text.push('\n');
        } else if after_macro || token.has(SPACED | FROM_MACRO) {
            text.push(' ');
        }
        text.push_str(token.as_str());
        after_macro = token.has(FROM_MACRO);
    }
    text
}
