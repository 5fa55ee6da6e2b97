//! The formats with one line or record for each finding.

use std::io::{self, Write};

use serde_json::json;

use super::Results;
use crate::escape;
use crate::finding::{Finding, Place};
use crate::rulebook::Severity;

pub fn concise(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    results.findings.iter().try_for_each(|finding @ Finding { rule, severity, at, .. }| {
        let (Place { path, line, column, .. }, message) = (at, finding.message_with_doubts());
        let text = format!("{path}:{line}:{column}: {}: {message} [{rule}]", severity.name());
        writeln!(out, "{}", escape::line(&text))
    })
}

pub fn jsonl(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    results.findings.iter().try_for_each(|finding| writeln!(out, "{}", escape::json(finding)))
}

pub fn csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "rule,severity,path,line,column,function,message,fingerprint,confidence,doubts")?;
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
        escape::write_csv_row(out, &cells.map(escape::csv_cell))?;
    }
    Ok(())
}

pub fn github(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    use escape::{workflow_data as data, workflow_property as property};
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
    writeln!(out, "{}", escape::indented_json(&issues))
}
