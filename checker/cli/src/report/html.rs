//! One self-contained page. The findings travel as JSON, and the script only ever makes text
//! nodes of them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use everypath_ir::{FileId, SourceFile};
use serde_json::{Value, json};

use super::Results;
use crate::escape;
use crate::finding::Place;
use crate::lexical::{self, Kind, Pieces};

/// How many lines are shown before and after the steps in a function.
const CONTEXT_LINES: u32 = 8;
/// Steps further apart than this are shown without all the lines between them.
const MAX_STRETCH_LINES: u32 = 400;

pub fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let mut shown: BTreeMap<&str, (FileId, BTreeSet<u32>)> = BTreeMap::new();
    for group in results.findings.iter().flat_map(|finding| finding.by_function()) {
        let Place { path, file, .. } = group[0].1;
        let lines = &mut shown.entry(path).or_insert((*file, BTreeSet::new())).1;
        let steps = BTreeSet::from_iter(group.iter().map(|(_, place)| place.line));
        for line in &steps {
            let near = steps.range(line + 1..line + MAX_STRETCH_LINES).next().unwrap_or(line);
            lines.extend(line.saturating_sub(CONTEXT_LINES)..=near + CONTEXT_LINES);
        }
    }
    let files =
        shown.iter().map(|(path, (file, lines))| (path, excerpt(&results.sources[*file], lines)));

    let place = |place: &Place| {
        let mut value = json!(place);
        value["end"] = place.end_column(results.sources).into();
        value
    };
    let findings = results.findings.iter().map(|finding| {
        json!({
            "rule": finding.rule,
            "severity": finding.severity.name(),
            "fingerprint": finding.fingerprint,
            "confidence": finding.confidence,
            "doubts": finding.doubts,
            "at": place(&finding.at),
            "trace": Vec::from_iter(finding.trace.iter().map(place)),
        })
    });
    let rules = results.rules.iter().map(|rule| (rule.name.clone(), rule.first_paragraph()));
    let data = json!({
        "findings": Vec::from_iter(findings),
        "files": BTreeMap::from_iter(files),
        "rules": BTreeMap::from_iter(rules),
        "warnings": ([results.crashes, results.warnings].concat()),
    });

    let page = include_str!("page/page.html")
        .replace("/* style */", include_str!("page/page.css"))
        .replace("/* script */", include_str!("page/page.js"));
    let data = escape::json_in_html(&data);
    out.write_all(page.replacen("/* data */", &data, 1).as_bytes())
}

/// The wanted lines by number, each a list of `[kind, text]`.
fn excerpt(source: &SourceFile, wanted: &BTreeSet<u32>) -> Value {
    let pieces = Pieces::of(source);
    let mut lines = BTreeMap::new();
    let mut start = 0;
    for (number, line) in (1..).zip(source.text.split_terminator('\n')) {
        if wanted.contains(&number) {
            let piece = |(kind, text)| match kind {
                Kind::Code => ("code", text),
                Kind::Comment => ("comment", text),
                Kind::String => ("string", text),
            };
            lines.insert(
                number,
                Vec::from_iter(pieces.within(start..start + line.len()).map(piece)),
            );
        }
        start += line.len() + 1;
    }
    json!({ "language": lexical::language(source).name(), "lines": lines })
}
