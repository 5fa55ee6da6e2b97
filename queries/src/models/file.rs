//! The TOML form of a model file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use everypath_ir::{Constant, Language, Symbol};
use miette::{Diagnostic, NamedSource, SourceSpan};
use serde::Deserialize;
use toml::Spanned;

use super::expression::{Reader, read};
use super::{Ending, Library, Model, Outcome};

const VERSION: i64 = 1;

/// A mistake in a model file, with its place.
#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("{message}")]
pub struct ModelError {
    message: String,
    #[source_code]
    source_code: NamedSource<String>,
    #[label("here")]
    span: SourceSpan,
}

type Mistake = (String, Range<usize>);
type Text = Spanned<String>;

#[derive(Deserialize)]
struct Header {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    language: Text,
    #[serde(default)]
    traits: Vec<String>,
    #[serde(default)]
    constants: BTreeMap<String, i64>,
    #[serde(default)]
    attributes: BTreeMap<String, String>,
    #[serde(default)]
    subclasses: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    function: Vec<Spanned<Entry>>,
}

/// A `[[function]]`. It repeats the keys of [`Effects`] because serde's `flatten` loses both
/// spans and the check for unknown keys.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entry {
    names: Vec<String>,
    params: Vec<Text>,
    keywords: Vec<Text>,
    class: Option<String>,
    reads: Vec<Text>,
    writes: Vec<Text>,
    keeps: Vec<Text>,
    runs: Vec<Text>,
    copies: Vec<Text>,
    fills: Vec<Text>,
    assigns: Vec<Text>,
    format: Option<usize>,
    unless: Option<Text>,
    pure: bool,
    waits: bool,
    awaited: bool,
    never_raises: bool,
    unless_defined: bool,
    outcomes: Vec<Effects>,
    when: Vec<Text>,
    returns: Option<Text>,
    labels: Vec<Text>,
    sets: Vec<Text>,
    zeroes: Vec<Text>,
    destroys: Vec<Text>,
    ends: Option<Ending>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Effects {
    only_if_checked: bool,
    when: Vec<Text>,
    returns: Option<Text>,
    labels: Vec<Text>,
    sets: Vec<Text>,
    zeroes: Vec<Text>,
    destroys: Vec<Text>,
    ends: Option<Ending>,
}

pub(super) fn parse(name: &str, text: &str) -> Result<(Language, Library), ModelError> {
    library(text).map_err(|(message, span)| ModelError {
        message,
        source_code: NamedSource::new(name, text.to_owned()),
        span: span.into(),
    })
}

fn library(text: &str) -> Result<(Language, Library), Mistake> {
    let mistake =
        |error: toml::de::Error| (error.message().to_owned(), error.span().unwrap_or_default());
    let file = toml::from_str::<File>(text);
    if !file.as_ref().is_ok_and(|file| file._version == VERSION) {
        let version = toml::from_str::<Header>(text).map_err(mistake)?.version;
        if *version.get_ref() != VERSION {
            let found = version.get_ref();
            let message = format!("this file has version {found}; this release reads {VERSION}");
            return Err((message, version.span()));
        }
    }
    let file = file.map_err(mistake)?;
    let language = Language::from_name(file.language.get_ref())
        .ok_or_else(|| ("the language must be `c` or `python`".into(), file.language.span()))?;

    let symbol = |name: &String| Symbol::new(name);
    let mut library = Library {
        traits: file.traits.iter().map(symbol).collect(),
        constants: file.constants.iter().map(|(k, v)| (symbol(k), Constant::Int(*v))).collect(),
        attributes: file.attributes.iter().map(|(k, v)| (symbol(k), symbol(v))).collect(),
        ..Library::default()
    };
    for (parent, children) in &file.subclasses {
        library.parents.extend(children.iter().map(|child| (symbol(child), symbol(parent))));
    }
    for entry in &file.function {
        if entry.get_ref().names.is_empty() {
            return Err(("a function needs `names`".into(), entry.span()));
        }
        let model = Arc::new(model(entry.get_ref())?);
        let names = entry.get_ref().names.iter();
        library.functions.extend(names.map(|name| (symbol(name), model.clone())));
    }
    Ok((language, library))
}

fn model(entry: &Entry) -> Result<Model, Mistake> {
    let params = read_all(entry.params.iter().chain(&entry.keywords), &[], Reader::param)?;
    let only = [Effects::default()];
    let outcomes = if entry.outcomes.is_empty() { &only[..] } else { &entry.outcomes };
    let outcomes = outcomes.iter().map(|own| {
        let returns = own.returns.as_ref().or(entry.returns.as_ref());
        Ok(Outcome {
            when: read_all(entry.when.iter().chain(&own.when), &params, Reader::condition)?,
            returns: read_all(returns, &params, Reader::value)?.pop(),
            labels: read_all(entry.labels.iter().chain(&own.labels), &params, Reader::label)?,
            sets: read_all(entry.sets.iter().chain(&own.sets), &params, Reader::assignment)?,
            zeroes: read_all(entry.zeroes.iter().chain(&own.zeroes), &params, Reader::value)?,
            destroys: read_all(entry.destroys.iter().chain(&own.destroys), &params, Reader::value)?,
            ends: own.ends.or(entry.ends).unwrap_or_default(),
            only_if_checked: own.only_if_checked,
        })
    });
    Ok(Model {
        outcomes: outcomes.collect::<Result<_, Mistake>>()?,
        class: entry.class.as_deref().map(Symbol::new),
        reads: read_all(&entry.reads, &params, Reader::values)?,
        writes: read_all(&entry.writes, &params, Reader::values)?,
        keeps: read_all(&entry.keeps, &params, Reader::values)?,
        runs: read_all(&entry.runs, &params, Reader::values)?,
        copies: read_all(&entry.copies, &params, Reader::value)?,
        fills: read_all(&entry.fills, &params, Reader::value)?,
        waits: entry.waits,
        awaited: entry.awaited,
        keywords_from: (!entry.keywords.is_empty()).then_some(entry.params.len()),
        assigns: read_all(&entry.assigns, &params, Reader::value)?,
        format: entry.format,
        unless: read_all(&entry.unless, &params, Reader::condition)?.pop(),
        pure: entry.pure,
        can_raise: !entry.never_raises,
        unless_defined: entry.unless_defined,
        params,
    })
}

fn read_all<'a, T>(
    texts: impl IntoIterator<Item = &'a Text>,
    params: &'a [(Symbol, Constant)],
    what: fn(&mut Reader<'a>) -> Result<T, String>,
) -> Result<Vec<T>, Mistake> {
    let read_one =
        |text: &'a Text| read(text.get_ref(), params, what).map_err(|e| (e, text.span()));
    texts.into_iter().map(read_one).collect()
}
