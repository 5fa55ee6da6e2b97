//! The formats with one line or record for each finding.

use std::io::{self, Write};

use serde_json::json;

use super::Results;
use crate::finding::{Finding, Place};
use crate::rulebook::Severity;
use crate::terminal::printable;

pub fn concise(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    results.findings.iter().try_for_each(|finding @ Finding { rule, severity, at, .. }| {
        let (Place { path, line, column, .. }, message) = (at, finding.message_with_doubts());
        let text = format!("{path}:{line}:{column}: {}: {message} [{rule}]", severity.name());
        writeln!(out, "{}", printable(&text))
    })
}

pub fn jsonl(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    results.findings.iter().try_for_each(|finding| {
        // JSON allows characters that some readers split lines at, and that terminals obey.
        let line = serde_json::to_string(finding)?;
        writeln!(out, "{}", super::escape_in_json(&line, crate::terminal::is_unprintable))
    })
}

pub fn csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(Vec::new());
    rows.write_record([
        "rule",
        "severity",
        "path",
        "line",
        "column",
        "function",
        "message",
        "fingerprint",
        "confidence",
        "doubts",
    ])?;
    for finding @ Finding { rule, severity, at, fingerprint, .. } in results.findings {
        let (line, column) = (at.line.to_string(), at.column.to_string());
        let cells = [
            rule,
            severity.name(),
            &at.path,
            &line,
            &column,
            at.function,
            &at.message,
            fingerprint,
            finding.confidence.name(),
            &finding.reasons(),
        ];
        rows.write_record(cells.map(|cell| {
            // A spreadsheet would run such a cell as a formula.
            let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
            format!("{}{}", if is_formula { "'" } else { "" }, printable(cell))
        }))?;
    }
    out.write_all(&rows.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

pub fn github(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let data = |text: &str| printable(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    for finding @ Finding { rule, severity, at, trace, .. } in results.findings {
        let level = if *severity == Severity::Note { "notice" } else { severity.name() };
        let (file, title) = (property(&results.path_in_project(at)), property(rule));
        let (line, column, end) = (at.line, at.column, at.end_column(results.sources));
        write!(out, "::{level} file={file},line={line},col={column},endColumn={end},")?;
        write!(out, "title=everypath ({title})::{}", data(&finding.message_with_doubts()))?;
        for (index, step) in trace.iter().enumerate() {
            let (path, message) = (results.path_in_project(step), &step.message);
            write!(out, "%0A{}", data(&format!("{}. {path}:{}: {message}", index + 1, step.line)))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub fn gitlab(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let issue = |finding @ Finding { rule, severity, at, fingerprint, .. }: &Finding| {
        json!({
            "check_name": rule,
            "description": finding.message_with_doubts(),
            "fingerprint": fingerprint,
            "severity": match severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            },
            "location": { "path": results.path_in_project(at), "lines": { "begin": at.line } },
        })
    };
    let issues: Vec<_> = results.findings.iter().map(issue).collect();
    writeln!(out, "{:#}", json!(issues))
}
