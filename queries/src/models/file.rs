//! The TOML form of a model file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use everypath_ir::{Constant, Language, Symbol};
use miette::{Diagnostic, NamedSource, SourceSpan};
use serde::Deserialize;
use toml::Spanned;

use super::expression::{Reader, read};
use super::{Ending, Expr, Library, Model, Outcome, Variant};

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
    aliases: BTreeMap<String, String>,
    #[serde(default)]
    decorators: BTreeMap<String, String>,
    #[serde(default)]
    stable: Vec<String>,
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
    given: Option<Given>,
    needs: Vec<Text>,
    keeps: Vec<Text>,
    reopens: Vec<Text>,
    raises: Vec<String>,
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Given {
    param: Text,
    class: Option<String>,
    #[serde(default)]
    contains: Vec<String>,
    #[serde(default)]
    lacks: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Effects {
    only_if_checked: bool,
    rare: bool,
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
    let table =
        |names: &BTreeMap<_, _>| names.iter().map(|(k, v)| (symbol(k), symbol(v))).collect();
    let mut library = Library {
        traits: file.traits.iter().map(symbol).collect(),
        constants: file.constants.iter().map(|(k, v)| (symbol(k), Constant::Int(*v))).collect(),
        attributes: table(&file.attributes),
        aliases: table(&file.aliases),
        decorators: table(&file.decorators),
        stable: file.stable.iter().map(symbol).collect(),
        ..Library::default()
    };
    for (parent, children) in &file.subclasses {
        library.classes.extend(children.iter().chain([parent]).map(symbol));
        for child in children {
            library.parents.entry(symbol(child)).or_default().push(symbol(parent));
        }
    }
    for entry in &file.function {
        if entry.get_ref().names.is_empty() {
            return Err(("a function needs `names`".into(), entry.span()));
        }
        let model = Arc::new(model(entry.get_ref())?);
        for name in &entry.get_ref().names {
            let mut key = symbol(name);
            if let Some(given) = &entry.get_ref().given {
                let variant = variant(name, given, &model)?;
                let name = std::mem::replace(&mut key, variant.key);
                library.variants.entry(name).or_default().push(variant);
            }
            library.functions.insert(key, model.clone());
            library.classes.extend(name.rsplit_once('.').map(|parts| Symbol::new(parts.0)));
        }
    }
    Ok((language, library))
}

fn variant(name: &str, given: &Given, model: &Model) -> Result<Variant, Mistake> {
    let Given { param: text, class, contains, lacks } = given;
    let Some(Expr::Arg(param)) = read_all([text], &model.params, Reader::value)?.pop() else {
        return Err(("expected an argument".into(), text.span()));
    };
    let lowered = |texts: &[String]| texts.iter().map(|text| text.to_lowercase()).collect();
    Ok(Variant {
        key: Symbol::new(&format!("{name} given {:?}", (param, class, contains, lacks))),
        param,
        class: class.as_deref().map(Symbol::new),
        contains: lowered(contains),
        lacks: lowered(lacks),
    })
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
            is_rare: own.rare,
        })
    });
    Ok(Model {
        outcomes: outcomes.collect::<Result<_, Mistake>>()?,
        class: entry.class.as_deref().map(Symbol::new),
        reads: read_all(&entry.reads, &params, Reader::values)?,
        writes: read_all(&entry.writes, &params, Reader::values)?,
        keeps: read_all(&entry.keeps, &params, Reader::values)?,
        needs: read_all(&entry.needs, &params, Reader::values)?,
        reopens: read_all(&entry.reopens, &params, Reader::value)?,
        raises: entry.raises.iter().map(|class| Symbol::new(class)).collect(),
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
