//! Lines of source, target, label and the label's arguments, with tabs between.

use std::borrow::Cow;

use everypath_ir::graph::Term;
use rustc_hash::FxHashMap;

use crate::sheet::{self, DELIMITERS};
use crate::{Fault, NamedGraph};

pub fn read(text: &str, named: &mut NamedGraph) -> Result<(), Fault> {
    let (declared, mut rest) = sheet::declared_delimiter(text);
    let delimiter = char::from(declared.unwrap_or_else(|| delimiter_of(rest)));
    let (mut labels, mut fields, mut is_first) = (FxHashMap::default(), Vec::new(), true);
    while !rest.is_empty() {
        let before = text.len() - rest.len();
        let fault = |reason| Fault::at(text[..before].matches('\n').count() as u64 + 1, reason);
        if rest.trim_start_matches(' ').starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            continue;
        }
        rest = split_row(rest, delimiter, &mut fields);
        let used = fields.iter().rposition(|it| !it.trim().is_empty()).map_or(0, |last| last + 1);
        let is_comment = used == 1 && fields[0].starts_with('#');
        if used == 0 || is_comment || std::mem::take(&mut is_first) && is_heading(&fields) {
            continue;
        }
        let [source, target, _, ..] = &fields[..] else {
            return Err(fault("expected a source, a target and a label, with tabs between"));
        };
        let label = &fields[2..used.max(2)];
        if source.is_empty() || target.is_empty() || label.first().is_some_and(|it| it.is_empty()) {
            return Err(fault("a vertex, or the name of a label with arguments, is empty"));
        }
        let label = labels.get(label).copied().unwrap_or_else(|| {
            let term = label.split_first().map(|(name, args)| {
                let args = Vec::from_iter(args.iter().map(|arg| named.graph.intern(literal(arg))));
                named.graph.label(name.as_ref().into(), &args)
            });
            labels.insert(label.to_vec(), term);
            term
        });
        let (source, target) = (named.vertex(source), named.vertex(target));
        named.add_edge(source, target, label.as_slice());
    }
    Ok(())
}

/// A tab, unless the file has none and its first row has three fields by another delimiter.
fn delimiter_of(text: &str) -> u8 {
    let is_row = |line: &&str| {
        let line = line.trim_matches([' ', '"', ',', ';']);
        !line.is_empty() && !line.starts_with('#')
    };
    let first = text.lines().find(is_row).filter(|_| !text.contains('\t')).unwrap_or_default();
    let splits = |delimiter: &u8| {
        let mut fields = Vec::new();
        split_row(first, char::from(*delimiter), &mut fields);
        fields.len() >= 3
    };
    DELIMITERS.into_iter().rev().find(splits).unwrap_or(b'\t')
}

/// Puts the fields of the first row in `fields`, and returns the other rows.
fn split_row<'t>(mut text: &'t str, delimiter: char, fields: &mut Vec<Cow<'t, str>>) -> &'t str {
    fields.clear();
    loop {
        text = text.trim_start_matches(' ');
        let (field, rest) = quoted_field(text, delimiter).unwrap_or_else(|| {
            let end = text.bytes().position(|it| it == b'\n' || it == delimiter as u8);
            let (field, rest) = text.split_at(end.unwrap_or(text.len()));
            (field.trim_end_matches(' ').into(), rest)
        });
        fields.push(field);
        match rest.strip_prefix(delimiter) {
            Some(next) => text = next,
            None => return rest.strip_prefix('\n').unwrap_or(rest),
        }
    }
}

/// A field as a spreadsheet quotes it, and what follows. Any other quote is part of its field, so
/// that a stray one cannot swallow the rows below.
fn quoted_field(text: &str, delimiter: char) -> Option<(Cow<'_, str>, &str)> {
    let inner = text.strip_prefix('"')?;
    let mut end = inner.find('"')?;
    while inner[end + 1..].starts_with('"') {
        end += 2 + inner[end + 2..].find('"')?;
    }
    let (field, rest) = (&inner[..end], inner[end + 1..].trim_start_matches(' '));
    let spans_rows = field.contains('\n') && field.contains(delimiter);
    let is_whole = rest.is_empty() || rest.starts_with([delimiter, '\n']);
    let field = if field.contains('"') { field.replace("\"\"", "\"").into() } else { field.into() };
    (is_whole && !spans_rows).then_some((field, rest))
}

/// Whether a first row only names the columns.
fn is_heading(fields: &[Cow<'_, str>]) -> bool {
    const NAMES: [&[&str]; 3] =
        [&["source", "from", "src"], &["target", "to", "dst"], &["label", "type", "edge"]];
    let names = |(field, names): (&Cow<'_, str>, &[&str])| names.contains(&&*field.to_lowercase());
    fields.len() >= NAMES.len() && fields.iter().zip(NAMES).all(names)
}

/// A number only if it is written as one would be, so that `007` and `7` stay apart.
fn literal(text: &str) -> Term {
    let number = text.parse().ok().filter(|number: &i64| number.to_string() == text);
    number.map_or_else(|| Term::Text(text.into()), Term::Int)
}
