//! What is wrong with one buffer.

use std::path::{Path, PathBuf};

use everypath_analysis::{Project, language_of};
use everypath_input::Syntax;
use everypath_ir::{Language, Sources, Span};
use everypath_queries::models::Models;
use everypath_queries::{parse_query, parse_rules};
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Report, Result};
use serde_json::Value;

use super::Args;
use super::protocol::{self, Offer};
use crate::check::{Baseline, Checker};
use crate::config::Config;
use crate::rulebook::{Rulebook, Severity, UNUSED_SUPPRESSION};
use crate::{files, gaps, settings, terminal};

/// How much of the source beside a buffer is analysed with it, so that checks keep up with typing.
const MAX_NEIGHBOUR_BYTES: u64 = 512 << 10;

pub struct Document {
    pub path: PathBuf,
    pub text: String,
    pub version: Option<i64>,
}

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
}

pub fn diagnose<'a>(
    document: &Document,
    open: impl Iterator<Item = &'a Document>,
    args: &Args,
) -> Diagnosis {
    let result = match language_of(&document.path) {
        Some(language) => source(document, language, open, args),
        None => own_file(document, args),
    };
    result.unwrap_or_else(|error| {
        let file = quoted_file(&error).map(|name| name + ": ").unwrap_or_default();
        Diagnosis::failure(&(file + &terminal::one_line(&error)))
    })
}

fn quoted_file(error: &Report) -> Option<String> {
    Some(error.source_code()?.read_span(&0.into(), 0, 0).ok()?.name()?.to_owned())
}

fn source<'a>(
    document: &Document,
    language: Language,
    open: impl Iterator<Item = &'a Document>,
    args: &Args,
) -> Result<Diagnosis> {
    let path = &document.path;
    let mut settings = args.source.settings(std::slice::from_ref(path))?;
    if settings.load.exclude.iter().any(|patterns| patterns.matches(path)) {
        return Ok(Diagnosis::default());
    }
    let rules = Rulebook::new(&args.rules, &settings.config)?;
    settings.load.overlays = open.map(|each| (each.path.clone(), each.text.clone())).collect();
    let bar = ProgressBar::hidden();
    let tree = settings::load_tree(&with_neighbours(path, language), &settings.load, &bar)?;
    let checker = Checker { settings: &settings, rules: &rules, last_run: false };
    let mut analysis = checker.check(tree, &bar);
    if let Some(baseline) = settings.config.baseline() {
        Baseline::read(&baseline)?.filter(&mut analysis.findings);
    }

    let sources = &analysis.tree.sources;
    let newline = if document.text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut diagnosis = Diagnosis::default();
    for finding in analysis.findings.iter().filter(|each| sources[each.at.file].path == *path) {
        diagnosis.diagnostics.push(protocol::finding(finding, sources));
        if finding.rule != UNUSED_SUPPRESSION {
            diagnosis.offers.extend(Offer::new(finding, sources, newline));
        }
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
    Ok(diagnosis)
}

/// `path`, then the files of its language in its folder, smallest first, as far as the limit goes.
fn with_neighbours(path: &Path, language: Language) -> Vec<PathBuf> {
    let beside = files::list(&files::folder_of(path)).unwrap_or_default().into_iter();
    let beside = beside.filter(|each| each != path && language_of(each) == Some(language));
    let sized = beside.filter_map(|each| {
        let size = each.symlink_metadata().ok().filter(|about| about.is_file())?.len();
        Some((size, each))
    });
    let mut sized: Vec<_> = sized.collect();
    sized.sort();
    let mut total = 0;
    let fitting = sized.into_iter().map_while(|(size, each)| {
        total += size;
        (total <= MAX_NEIGHBOUR_BYTES).then_some(each)
    });
    std::iter::once(path.to_owned()).chain(fitting).collect()
}

/// Rules, queries, models and the configuration. Other files have nothing wrong with them.
fn own_file(Document { path, text, .. }: &Document, args: &Args) -> Result<Diagnosis> {
    let text =
        everypath_input::decode(text.clone().into_bytes(), Syntax::Plain).into_diagnostic()?;
    let name = path.to_string_lossy();
    let has_line = |start| text.lines().any(|line| line.trim_start().starts_with(start));
    let error: Option<Report> = if files::has_extension(path, "epq") {
        if has_line("find ") && !has_line("rule ") {
            parse_query(&name, &text).err().map(Report::new)
        } else {
            parse_rules(&name, &text).err().map(Report::new)
        }
    } else if files::CONFIG_NAMES.iter().any(|name| path.ends_with(name)) {
        let with_rules =
            |config: Option<Config>| config.map(|c| Rulebook::new(&args.rules, &c)).transpose();
        Config::parse(path, text.clone()).and_then(with_rules).err()
    } else if files::has_extension(path, "toml")
        && (has_line("[[function]]") || is_model(path, args))
    {
        Models::default().add_file(&name, &text).err().map(Report::new)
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

fn is_model(path: &Path, args: &Args) -> bool {
    let folder = Project::real_path(&files::folder_of(path));
    args.source.config.find(path).is_ok_and(|config| {
        args.source.model_folders(&config).any(|each| Project::real_path(&each) == folder)
    })
}
