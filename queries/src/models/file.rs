//! The TOML form of a model file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use everypath_ir::{Constant, Language, Symbol};
use miette::{Diagnostic, NamedSource, SourceSpan};
use serde::Deserialize;
use toml::Spanned;

use super::expression::{Reader, Words, read};
use super::labels::{Declared, Declaring, Table};
use super::{Addition, Ending, Expr, Library, Model, Outcome, Subject, Variant, package_and_class};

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

pub(super) type Mistake = (String, Range<usize>);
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
    /// A file that has only labels needs none.
    language: Option<Text>,
    #[serde(default)]
    labels: Table,
    #[serde(default)]
    addition: Vec<Spanned<AdditionEntry>>,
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
    derives: Vec<Text>,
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
struct AdditionEntry {
    names: Vec<String>,
    attributes: Vec<String>,
    decorators: Vec<String>,
    functions: Vec<String>,
    params: Vec<Text>,
    keywords: Vec<Text>,
    format: Option<usize>,
    when: Vec<Text>,
    returns: Option<Text>,
    labels: Vec<Text>,
    derives: Vec<Text>,
    classes: Vec<String>,
    mentions: Vec<String>,
    unless_default: Vec<String>,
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

/// What one file says.
pub(super) struct Parsed {
    pub language: Language,
    pub library: Library,
    /// Those that were known before, and its own.
    pub labels: Declared,
    /// The names in a user's file.
    pub names: Vec<Symbol>,
}

pub(super) fn parse(
    name: &str,
    text: &str,
    known: &Declared,
    is_users: bool,
) -> Result<Parsed, ModelError> {
    library(text, known.clone(), is_users).map_err(|mistake| error(name, text, mistake))
}

/// Any other mistake is left for [`parse`] to find.
pub(super) fn declare_labels(
    name: &str,
    text: &str,
    known: &mut Declared,
) -> Result<(), ModelError> {
    let Ok(file) = toml::from_str::<Declaring>(text) else { return Ok(()) };
    known.add(&file.labels).map_err(|mistake| error(name, text, mistake))
}

fn error(name: &str, text: &str, (message, span): Mistake) -> ModelError {
    ModelError { message, source_code: NamedSource::new(name, text.to_owned()), span: span.into() }
}

fn library(text: &str, mut labels: Declared, is_users: bool) -> Result<Parsed, Mistake> {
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
    let language = match &file.language {
        Some(name) => Language::from_name(name.get_ref())
            .ok_or_else(|| ("the language must be `c` or `python`".into(), name.span()))?,
        None if has_only_labels(text) => Language::C,
        None => return Err(("missing field `language`".into(), 0..0)),
    };
    labels.add(&file.labels)?;
    let words = Words { params: &[], labels: &labels, is_addition: false };
    let mut names = Vec::new();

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
        let model = Arc::new(Model { is_users, ..model(entry.get_ref(), words)? });
        let Entry { names: own, params, keywords, format, derives, .. } = entry.get_ref();
        names.extend(own.iter().map(symbol));
        if !derives.is_empty() {
            let (names, params, keywords, derives) =
                (own.clone(), params.clone(), keywords.clone(), derives.clone());
            let flows = AdditionEntry {
                names,
                params,
                keywords,
                format: *format,
                derives,
                ..AdditionEntry::default()
            };
            add_addition(&mut library, &flows, words, is_users)?;
        }
        for name in &entry.get_ref().names {
            let mut key = symbol(name);
            if let Some(given) = &entry.get_ref().given {
                let variant = variant(name, given, Words { params: &model.params, ..words })?;
                let name = std::mem::replace(&mut key, variant.key);
                library.variants.entry(name).or_default().push(variant);
            }
            library.functions.insert(key, model.clone());
            library.classes.extend(name.rsplit_once('.').map(|parts| Symbol::new(parts.0)));
        }
    }
    for entry in &file.addition {
        let AdditionEntry { names: calls, attributes, decorators, functions, .. } = entry.get_ref();
        let all = [calls, attributes, decorators, functions];
        if all.iter().all(|names| names.is_empty()) {
            return Err((
                "an addition needs `names`, `attributes`, `decorators` or `functions`".into(),
                entry.span(),
            ));
        }
        names.extend(all.into_iter().flatten().map(symbol));
        add_addition(&mut library, entry.get_ref(), words, is_users)?;
    }
    names.retain(|_| is_users);
    let classes = names
        .iter()
        .flat_map(|name| [Some(*name), name.as_str().rsplit_once('.').map(|it| it.0.into())]);
    library
        .by_package
        .extend(classes.flatten().filter_map(|class| Some((package_and_class(class)?, class))));
    Ok(Parsed { language, library, labels, names })
}

fn has_only_labels(text: &str) -> bool {
    let keys = toml::from_str::<toml::Table>(text).unwrap_or_default();
    keys.contains_key("labels") && keys.len() == 2
}

fn add_addition(
    library: &mut Library,
    entry: &AdditionEntry,
    words: Words<'_>,
    is_users: bool,
) -> Result<(), Mistake> {
    let words = Words { is_addition: true, ..words };
    let as_function = Entry {
        params: entry.params.clone(),
        keywords: entry.keywords.clone(),
        format: entry.format,
        when: entry.when.clone(),
        returns: entry.returns.clone(),
        labels: entry.labels.clone(),
        ..Entry::default()
    };
    let subjects = [
        (Subject::Call, &entry.names),
        (Subject::Attribute, &entry.attributes),
        (Subject::Decorator, &entry.decorators),
        (Subject::Function, &entry.functions),
    ];
    for (subject, names) in subjects.into_iter().filter(|it| !it.1.is_empty()) {
        let model = Model { is_users, ..model(&as_function, words)? };
        let derives =
            read_all(&entry.derives, Words { params: &model.params, ..words }, Reader::derivation)?;
        let classes = entry.classes.iter().map(|class| Symbol::new(class)).collect();
        let addition = Arc::new(Addition {
            subject,
            model,
            derives,
            classes,
            mentions: entry.mentions.clone(),
            unless_default: entry.unless_default.iter().map(|name| Symbol::new(name)).collect(),
        });
        names.iter().for_each(|name| library.additions.add(Symbol::new(name), addition.clone()));
    }
    Ok(())
}

fn variant(name: &str, given: &Given, words: Words<'_>) -> Result<Variant, Mistake> {
    let Given { param: text, class, contains, lacks } = given;
    let Some(Expr::Arg(param)) = read_all([text], words, Reader::value)?.pop() else {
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

fn model(entry: &Entry, words: Words<'_>) -> Result<Model, Mistake> {
    let params = read_all(entry.params.iter().chain(&entry.keywords), words, Reader::param)?;
    let words = Words { params: &params, ..words };
    let only = [Effects::default()];
    let outcomes = if entry.outcomes.is_empty() { &only[..] } else { &entry.outcomes };
    let outcomes = outcomes.iter().map(|own| {
        let returns = own.returns.as_ref().or(entry.returns.as_ref());
        Ok(Outcome {
            when: read_all(entry.when.iter().chain(&own.when), words, Reader::condition)?,
            returns: read_all(returns, words, Reader::value)?.pop(),
            labels: read_all(entry.labels.iter().chain(&own.labels), words, Reader::label)?,
            sets: read_all(entry.sets.iter().chain(&own.sets), words, Reader::assignment)?,
            zeroes: read_all(entry.zeroes.iter().chain(&own.zeroes), words, Reader::value)?,
            destroys: read_all(entry.destroys.iter().chain(&own.destroys), words, Reader::value)?,
            ends: own.ends.or(entry.ends).unwrap_or_default(),
            only_if_checked: own.only_if_checked,
            is_rare: own.rare,
        })
    });
    Ok(Model {
        outcomes: outcomes.collect::<Result<_, Mistake>>()?,
        class: entry.class.as_deref().map(Symbol::new),
        reads: read_all(&entry.reads, words, Reader::values)?,
        writes: read_all(&entry.writes, words, Reader::values)?,
        keeps: read_all(&entry.keeps, words, Reader::values)?,
        needs: read_all(&entry.needs, words, Reader::values)?,
        reopens: read_all(&entry.reopens, words, Reader::value)?,
        raises: entry.raises.iter().map(|class| Symbol::new(class)).collect(),
        runs: read_all(&entry.runs, words, Reader::values)?,
        copies: read_all(&entry.copies, words, Reader::value)?,
        fills: read_all(&entry.fills, words, Reader::value)?,
        waits: entry.waits,
        awaited: entry.awaited,
        keywords_from: (!entry.keywords.is_empty()).then_some(entry.params.len()),
        assigns: read_all(&entry.assigns, words, Reader::value)?,
        format: entry.format,
        unless: read_all(&entry.unless, words, Reader::condition)?.pop(),
        pure: entry.pure,
        can_raise: !entry.never_raises,
        unless_defined: entry.unless_defined,
        is_users: false,
        params,
    })
}

fn read_all<'a, T>(
    texts: impl IntoIterator<Item = &'a Text>,
    words: Words<'a>,
    what: fn(&mut Reader<'a>) -> Result<T, String>,
) -> Result<Vec<T>, Mistake> {
    let read_one = |text: &'a Text| read(text.get_ref(), words, what).map_err(|e| (e, text.span()));
    texts.into_iter().map(read_one).collect()
}
