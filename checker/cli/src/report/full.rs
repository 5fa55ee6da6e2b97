//! The default format: source snippets with the steps of the path numbered.

use std::io::{self, Write};
use std::ops::Range;

use everypath_ir::SourceFile;
use miette::{
    LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents, SourceCode, SourceSpan,
    SpanContents,
};

use super::Results;
use crate::finding::{Doubt, Finding, Place};
use crate::lexical::line_around;
use crate::rulebook::Severity;
use crate::{escape, terminal};

/// Steps on or beside a longer line are listed without their source.
const MAX_LINE_BYTES: usize = 500;

pub fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let renderer = terminal::renderer(results.colour);
    for finding in results.findings {
        let mut text = String::new();
        for (index, group) in finding.by_function().iter().enumerate() {
            let function = group[0].1.function;
            let heading = if index == 0 {
                heading(finding)
            } else {
                let message = format!("the path runs through `{}`", escape::line(function));
                MietteDiagnostic::new(message).with_severity(miette::Severity::Advice)
            };
            let source = &results.sources[group[0].1.file];
            let report = match Excerpt::around(source, group) {
                Some(excerpt) => {
                    let labels = labels(group, excerpt.start);
                    miette::Report::new(heading.with_labels(labels)).with_source_code(excerpt)
                }
                None => miette::Report::new(heading.with_help(listing(group))),
            };
            renderer.render_report(&mut text, report.as_ref()).map_err(io::Error::other)?;
        }
        text.lines().try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
        writeln!(out)?;
    }
    Ok(())
}

fn heading(finding: &Finding) -> MietteDiagnostic {
    let Place { path, line, column, function, message, .. } = &finding.at;
    let inside = if function.is_empty() { String::new() } else { format!(" in `{function}`") };
    let place = format!("at {path}:{line}:{column}{}{inside}", finding.at.cell_note());
    let lines = [format!("{}: {message}", finding.rule), place];
    let doubts = finding.doubts.iter().map(|Doubt { kind, message, at }| {
        let place = at.as_ref().map(|at| format!(" at {}:{}:{}", at.path, at.line, at.column));
        format!("doubtful{}: {message} [{kind}]", place.unwrap_or_default())
    });
    let lines = lines.into_iter().chain(doubts).map(|line| escape::line(&line).into_owned());
    MietteDiagnostic::new(Vec::from_iter(lines).join("\n")).with_severity(match finding.severity {
        Severity::Error => miette::Severity::Error,
        Severity::Warning => miette::Severity::Warning,
        Severity::Note => miette::Severity::Advice,
    })
}

fn step_text(number: Option<usize>, place: &Place) -> Option<String> {
    Some(format!("{}. {}", number?, escape::line(&place.message)))
}

/// One label for each span, since a loop may pass the same place twice.
fn labels(group: &[(Option<usize>, &Place)], offset: usize) -> Vec<LabeledSpan> {
    let mut spans: Vec<_> = group.iter().map(|(_, place)| place.span).collect();
    spans.sort();
    spans.dedup();
    let label = |span: everypath_ir::Span| {
        let here = || group.iter().filter(move |(_, place)| place.span == span);
        let texts: Vec<_> =
            here().filter_map(|(number, place)| step_text(*number, place)).collect();
        let text = (!texts.is_empty()).then(|| texts.join("\n"));
        let range = span.start as usize - offset..span.end as usize - offset;
        if here().any(|(number, _)| number.is_none()) {
            LabeledSpan::new_primary_with_span(text, range)
        } else {
            LabeledSpan::new_with_span(text, range)
        }
    };
    spans.into_iter().map(label).collect()
}

fn listing(group: &[(Option<usize>, &Place)]) -> String {
    let line = |&(number, place): &(_, &Place)| {
        let text = step_text(number, place).unwrap_or_else(|| "reported here".into());
        format!("{}:{}:{}: {text}", escape::line(&place.path), place.line, place.column)
    };
    group.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// The lines of a file around some steps, safe to print. Miette scans its source from the top for
/// each label, so it is not given whole files.
struct Excerpt {
    name: String,
    text: String,
    /// The offset in the file of `text`, and how many lines come before it.
    start: usize,
    lines_before: usize,
}

impl Excerpt {
    fn around(source: &SourceFile, group: &[(Option<usize>, &Place)]) -> Option<Self> {
        let mut range: Option<Range<usize>> = None;
        for (_, place) in group {
            let line = line_around(&source.text, place.span.start as usize);
            let above = line_around(&source.text, line.start.saturating_sub(1));
            let below = line_around(&source.text, line.end + 1);
            if [&above, &line, &below].iter().any(|each| each.len() > MAX_LINE_BYTES) {
                return None;
            }
            let so_far = range.unwrap_or(line);
            range = Some(so_far.start.min(above.start)..so_far.end.max(below.end));
        }
        let range = range?;
        let text = escape::excerpt(&source.text[range.clone()]);
        let lines_before = source.line_and_column(range.start as u32).0 as usize - 1;
        let name = escape::line(&group[0].1.path).into_owned();
        Some(Self { name, text, start: range.start, lines_before })
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let contents = self.text.read_span(span, lines_before, lines_after)?;
        // Miette counts columns in bytes, and every other format in characters.
        let offset = contents.span().offset();
        let before = self.text.get(line_around(&self.text, offset).start..offset);
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            contents.data(),
            *contents.span(),
            contents.line() + self.lines_before,
            before.map_or(0, |text| text.chars().count()),
            contents.line_count(),
        )))
    }
}
