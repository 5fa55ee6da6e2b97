//! Findings and errors in the protocol's terms.

use std::collections::HashMap;
use std::path::PathBuf;

use everypath_ir::{Language, SourceFile, Sources, Span};
use serde_json::{Value, json};

use crate::finding::{Finding, Place};
use crate::lexical::{self, Pieces, line_around};
use crate::rulebook::Severity;
use crate::uri;

/// What the editor calls the files that it has open.
pub type Uris = HashMap<PathBuf, String>;

/// The protocol counts lines from 0, and columns in UTF-16 units.
fn position(source: &SourceFile, offset: usize) -> Value {
    let offset = source.text.floor_char_boundary(offset);
    let before = &source.text[line_around(&source.text, offset).start..offset];
    let line = source.line_and_column(offset as u32).0 - 1;
    json!({ "line": line, "character": before.encode_utf16().count() })
}

pub fn range(source: &SourceFile, span: Span) -> Value {
    let [start, end] = [span.start, span.end].map(|offset| position(source, offset as usize));
    json!({ "start": start, "end": end })
}

/// A diagnostic at `range`, or at the top of the file.
pub fn diagnostic(range: Option<Value>, severity: Severity, message: &str) -> Value {
    let top = json!({ "line": 0, "character": 0 });
    json!({
        "range": range.unwrap_or_else(|| json!({ "start": top, "end": top })),
        "severity": match severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Note => 3,
        },
        "source": "everypath",
        "message": message,
    })
}

pub fn finding(finding: &Finding, sources: &Sources, uris: &Uris) -> Value {
    let range_of = |place: &Place| range(&sources[place.file], place.span);
    let related = |label: &str, at: &Place| {
        let path = &sources[at.file].path;
        let uri = uris.get(path).cloned().unwrap_or_else(|| uri::from_path(path));
        json!({
            "location": { "uri": uri, "range": range_of(at) },
            "message": format!("{label} {}", at.message),
        })
    };
    let steps =
        (1..).zip(&finding.trace).map(|(number, step)| related(&format!("{number}."), step));
    let doubts = finding.doubted_places().map(|at| related("doubtful:", at));
    let mut value =
        diagnostic(Some(range_of(&finding.at)), finding.severity, &finding.message_with_doubts());
    value["code"] = finding.rule.as_str().into();
    value["relatedInformation"] = steps.chain(doubts).collect();
    value
}

/// An edit that suppresses one finding.
pub struct Offer {
    /// Counted from 0.
    pub line: u64,
    title: String,
    diagnostic: Value,
    edit: Value,
}

impl Offer {
    /// A comment on the line above; `None` where one would change the meaning of the code.
    pub fn new(
        finding: &Finding,
        diagnostic: &Value,
        sources: &Sources,
        newline: &str,
    ) -> Option<Self> {
        let source = &sources[finding.at.file];
        let line = line_around(&source.text, finding.at.span.start as usize);
        let before = &source.text[..line.start];
        let kind_before =
            Pieces::of(source).within(line.start.saturating_sub(1)..line.start).next();
        let is_inside = kind_before.is_some_and(|(kind, _)| kind != lexical::Kind::Code);
        let mark = format!("everypath: ignore[{}]", finding.rule);
        let comment = match lexical::language(source) {
            Language::Python => format!("# {mark}"),
            Language::C => format!("/* {mark} */"),
        };
        let text = &source.text[line.clone()];
        let (offset, new_text) = if !is_inside && !before.ends_with("\\\n") {
            let indentation = &text[..text.len() - text.trim_start().len()];
            (line.start, format!("{indentation}{comment}{newline}"))
        } else if !is_inside && !text.ends_with('\\') {
            (line.end, format!("  {comment}"))
        } else {
            return None;
        };
        Some(Self {
            line: u64::from(finding.at.line - 1),
            title: format!("Ignore `{}` on this line", finding.rule),
            diagnostic: diagnostic.clone(),
            edit: json!({ "range": range(source, Span::new(offset..offset)), "newText": new_text }),
        })
    }

    pub fn action(&self, uri: &str) -> Value {
        json!({
            "title": self.title,
            "kind": "quickfix",
            "diagnostics": [self.diagnostic],
            "edit": { "changes": { uri: [self.edit] } },
        })
    }
}
