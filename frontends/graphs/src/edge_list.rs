//! Lines of source, target, label and the label's arguments, with tabs between.

use std::borrow::Cow;

use everypath_ir::graph::Term;
use rustc_hash::FxHashMap;

use crate::sheet::{self, DELIMITERS};
use crate::{Fault, NamedGraph};

const PARTS: [&str; 3] = ["source", "target", "label"];
const NOT_AN_EDGE: &str = "expected a source, a target and a label, with tabs between; \
                           start the row with `#` if it is no edge";

/// Returns a warning about the first argument that may have been meant as a number.
pub fn read(text: &str, named: &mut NamedGraph) -> Result<Option<Fault>, Fault> {
    let (declared, mut rest) = sheet::declared_delimiter(text);
    let delimiter = char::from(declared.unwrap_or_else(|| delimiter_of(rest)));
    let (mut labels, mut fields, mut is_first) = (FxHashMap::default(), Vec::new(), true);
    let (mut columns, mut title, mut warning) = (None, None, None);
    while !rest.is_empty() {
        let before = text.len() - rest.len();
        let fault =
            |reason: &str| Fault::at(text[..before].matches('\n').count() as u64 + 1, reason);
        if rest.trim_start_matches(' ').starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            continue;
        }
        rest = split_row(rest, delimiter, &mut fields);
        match filled_length(&fields) {
            0 => continue,
            1 if fields[0].starts_with('#') => continue,
            // It is a title if a header follows.
            1 if is_first => {
                title.get_or_insert_with(|| fault(NOT_AN_EDGE));
                continue;
            }
            _ => {}
        }
        if std::mem::take(&mut is_first) {
            columns = header_columns(&fields);
            if columns.is_some() {
                title = None;
                continue;
            }
            title.take().map_or(Ok(()), Err)?;
        }
        columns.into_iter().for_each(|columns| bring_to_front(&mut fields, columns));
        let used = filled_length(&fields);
        let [source, target, _, ..] = &fields[..] else { return Err(fault(NOT_AN_EDGE)) };
        let label = &fields[2..used.max(2)];
        let parts = [Some(source), Some(target), label.first()].into_iter().zip(PARTS);
        if let Some((_, part)) = parts.into_iter().find(|it| it.0.is_some_and(|it| it.is_empty())) {
            return Err(fault(&format!(
                "the {part} is empty; start the row with `#` if it is no edge"
            )));
        }
        let label = labels.get(label).copied().unwrap_or_else(|| {
            let formatted = label.iter().skip(1).find(|arg| sheet::is_formatted_number(arg));
            if let (None, Some(arg)) = (&warning, formatted) {
                let advice = "write it in plain digits if it is a number";
                warning = Some(fault(&format!("`{arg}` is read as text; {advice}")));
            }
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
    title.map_or(Ok(warning), Err)
}

/// How many fields there are without the empty ones at the end.
fn filled_length(fields: &[Cow<'_, str>]) -> usize {
    fields.iter().rposition(|it| !it.trim().is_empty()).map_or(0, |last| last + 1)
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

/// The columns of the source, the target and the label, if a first row names all three.
fn header_columns(fields: &[Cow<'_, str>]) -> Option<[usize; 3]> {
    let column = |names: [&str; 3]| {
        fields.iter().position(|field| names.iter().any(|name| field.eq_ignore_ascii_case(name)))
    };
    Some([
        column(["source", "from", "src"])?,
        column(["target", "to", "dst"])?,
        column(["label", "type", "edge"])?,
    ])
}

/// The other fields follow in their order, as the label's arguments.
fn bring_to_front(fields: &mut Vec<Cow<'_, str>>, columns: [usize; 3]) {
    if columns != [0, 1, 2] {
        let others = (0..fields.len()).filter(|column| !columns.contains(column));
        let take = |column| fields.get_mut(column).map(std::mem::take).unwrap_or_default();
        *fields = columns.into_iter().chain(others).map(take).collect();
    }
}

/// A number only if it is written as one would be, so that `007` and `7` stay apart.
fn literal(text: &str) -> Term {
    let number = text.parse().ok().filter(|number: &i64| number.to_string() == text);
    number.map_or_else(|| Term::Text(text.into()), Term::Int)
}
