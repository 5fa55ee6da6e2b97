//! What is wrong with one buffer.

use std::path::Path;

use everypath_analysis::Project;
use everypath_input::Syntax;
use everypath_ir::{Sources, Span};
use everypath_queries::Parser;
use everypath_queries::models::Models;
use miette::{IntoDiagnostic, Report, Result};
use serde_json::Value;

use super::Args;
use super::document::Document;
use super::protocol::{self, Offer, Uris};
use crate::check::Analysis;
use crate::config::Config;
use crate::rulebook::{Rulebook, Severity, UNUSED_SUPPRESSION};
use crate::{files, gaps, terminal};

#[derive(Default)]
pub struct Diagnosis {
    pub diagnostics: Vec<Value>,
    pub offers: Vec<Offer>,
}

impl Diagnosis {
    pub fn failure(message: &str) -> Self {
        let diagnostics = vec![protocol::diagnostic(None, Severity::Error, message)];
        Self { diagnostics, offers: Vec::new() }
    }

    pub fn of_error(error: &Report) -> Self {
        let file = quoted_file(error).map(|name| name + ": ").unwrap_or_default();
        Self::failure(&(file + &terminal::one_line(error)))
    }
}

fn quoted_file(error: &Report) -> Option<String> {
    Some(error.source_code()?.read_span(&0.into(), 0, 0).ok()?.name()?.to_owned())
}

/// The part of an analysis that is about the buffer at `path`, which holds `text`.
pub fn source(analysis: &Analysis, path: &Path, text: &str, uris: &Uris) -> Diagnosis {
    let sources = &analysis.tree.sources;
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut diagnosis = Diagnosis::default();
    for finding in analysis.findings.iter().filter(|each| sources[each.at.file].path == *path) {
        let diagnostic = protocol::finding(finding, sources, uris);
        if finding.rule != UNUSED_SUPPRESSION {
            diagnosis.offers.extend(Offer::new(finding, &diagnostic, sources, newline));
        }
        diagnosis.diagnostics.push(diagnostic);
    }
    let mut remark = |range, message: &str| {
        diagnosis.diagnostics.push(protocol::diagnostic(range, Severity::Note, message));
    };
    for unit in analysis.tree.units.iter().filter(|unit| sources[unit.file].path == *path) {
        for gap in &unit.gaps {
            let start = Span { end: gap.span.start, ..gap.span };
            remark(Some(protocol::range(&sources[unit.file], start)), &gaps::message(gap));
        }
    }
    for skipped in analysis.tree.skipped.iter().filter(|each| each.path == *path) {
        remark(None, &format!("skipped the file: {}", skipped.reason));
    }
    let in_this_file = format!("{}:", path.display());
    for crash in analysis.crashes.iter().filter(|crash| crash.starts_with(&in_this_file)) {
        remark(None, crash);
    }
    diagnosis
}

/// Rules, queries, models and the configuration. Other files have nothing wrong with them.
pub fn own_file(document: &Document, args: &Args) -> Diagnosis {
    mistakes(document, args).unwrap_or_else(|error| Diagnosis::of_error(&error))
}

fn mistakes(Document { path, text, .. }: &Document, args: &Args) -> Result<Diagnosis> {
    let text =
        everypath_input::decode(text.clone().into_bytes(), Syntax::Plain).into_diagnostic()?;
    let name = path.to_string_lossy();
    let has_line = |start| text.lines().any(|line| line.trim_start().starts_with(start));
    let error: Option<Report> = if files::has_extension(path, "epq") {
        let parser = Parser::new(&models_around(path, args), &files::read_import);
        if has_line("find ") && !has_line("rule ") {
            parser.query(&name, &text).err().map(Report::new)
        } else {
            parser.rules(&name, &text).err().map(Report::new)
        }
    } else if files::CONFIG_NAMES.iter().any(|name| path.ends_with(name)) {
        let with_rules = |config: Option<Config>| {
            config
                .map(|it| Rulebook::new(&args.rules, &args.source.settings_with(it, &[])?))
                .transpose()
        };
        Config::parse(path, text.clone()).and_then(with_rules).err()
    } else if files::has_extension(path, "toml")
        && (has_line("[[function]]") || has_line("[[addition]]") || is_model(path, args))
    {
        models_around(path, args).add_file(&name, &text).err().map(Report::new)
    } else {
        None
    };
    let Some(error) = error else { return Ok(Diagnosis::default()) };

    let is_here = quoted_file(&error).is_some_and(|quoted| quoted == name);
    let Some(label) = error.labels().and_then(|mut all| all.next()).filter(|_| is_here) else {
        return Err(error);
    };
    let sources = Sources::default();
    let file = &sources[sources.add(path.clone(), text)];
    let range = protocol::range(file, Span::new(label.offset()..label.offset() + label.len()));
    let message = terminal::one_line(&error);
    let diagnostics = vec![protocol::diagnostic(Some(range), Severity::Error, &message)];
    Ok(Diagnosis { diagnostics, offers: Vec::new() })
}

/// Models that have the labels of the configured files, and of the others beside `path`.
fn models_around(path: &Path, args: &Args) -> Models {
    let mut folders = args
        .source
        .config
        .find(path)
        .map(|config| args.source.model_folders(&config))
        .unwrap_or_default();
    folders.push(files::folder_of(path));
    let mut models = Models::default();
    for other in files::with_extension(folders, "toml").unwrap_or_default() {
        // A mistake there is shown in that file.
        if Project::real_path(&other) != Project::real_path(path)
            && let Ok(text) = files::read_in_project(&other)
        {
            _ = models.declare_labels("", &text);
        }
    }
    models
}

fn is_model(path: &Path, args: &Args) -> bool {
    let folder = Project::real_path(&files::folder_of(path));
    args.source.config.find(path).is_ok_and(|config| {
        args.source.model_folders(&config).iter().any(|each| Project::real_path(each) == folder)
    })
}
