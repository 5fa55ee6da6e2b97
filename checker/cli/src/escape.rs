//! Users' text in each format of output, so that it stays text: no terminal obeys it, no
//! spreadsheet runs it, and no CI runner takes it for a command. Every command goes through these.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;

/// GitHub's runner obeys a line that starts with the first, and one that has the second anywhere.
const COMMAND: &str = "::";
const OLD_COMMAND: &str = "##[";

/// Whether a terminal would obey a character, or reorder text for it, instead of showing it.
pub fn is_unprintable(c: char) -> bool {
    let is_direction = matches!(c, '\u{061C}' | '\u{200E}' | '\u{200F}' | '\u{2066}'..='\u{2069}');
    c.is_control() && c != '\t' || is_direction || matches!(c, '\u{2028}'..='\u{202E}')
}

/// Spells the unprintable characters as escapes that start with `backslash`.
fn spelt<'a>(text: &'a str, backslash: &str) -> Cow<'a, str> {
    if !text.contains(is_unprintable) && !text.contains(OLD_COMMAND) {
        return text.into();
    }
    let mut spelt = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            spelt.push_str(backslash);
            spelt.extend(c.escape_default().skip(1));
        } else {
            spelt.push(c);
        }
    }
    spelt.replace(OLD_COMMAND, &format!("##{backslash}[")).into()
}

/// Plain text that stays on one line, and may start it.
pub fn line(text: &str) -> Cow<'_, str> {
    let text = spelt(text, "\\");
    match text.trim_start().starts_with(COMMAND) {
        true => text.replacen(COMMAND, "\\::", 1).into(),
        false => text,
    }
}

/// Writes plain text of any number of lines.
pub fn write_lines(out: &mut dyn Write, text: &str) -> io::Result<()> {
    text.lines().try_for_each(|each| writeln!(out, "{}", line(each)))
}

/// Source text with stand-ins of the same length in bytes, so that spans still fit.
pub fn excerpt(source: &str) -> String {
    let stand_in = |c: char| match (c, c.len_utf8()) {
        _ if c == '\n' || !is_unprintable(c) => c,
        ('\x0C', _) => ' ',
        (_, 1) => '?',
        (_, 2) => '¿',
        _ => char::REPLACEMENT_CHARACTER,
    };
    String::from_iter(source.chars().map(stand_in)).replace(OLD_COMMAND, "##?")
}

/// A value on one line. JSON allows characters that terminals obey, and that some readers split
/// lines at; these are spelt `\uXXXX`, which changes no value.
pub fn json(value: &impl Serialize) -> String {
    json_without(&serde_json::to_string(value).expect("keys are strings"), "")
}

/// The same over several lines.
pub fn indented_json(value: &impl Serialize) -> String {
    json_without(&serde_json::to_string_pretty(value).expect("keys are strings"), "")
}

/// A value for a `<script>` element, which it cannot end.
pub fn json_in_html(value: &impl Serialize) -> String {
    json_without(&serde_json::to_string(value).expect("keys are strings"), "<>&")
}

/// `also` must be characters that JSON has only inside strings.
fn json_without(json: &str, also: &str) -> String {
    let mut text = String::with_capacity(json.len());
    for c in json.chars() {
        if c != '\n' && is_unprintable(c) || also.contains(c) {
            text += &format!("\\u{:04x}", c as u32);
        } else {
            text.push(c);
        }
    }
    text.replace(OLD_COMMAND, "##\\u005b")
}

/// A cell of CSV, before quoting. One that a spreadsheet would run as a formula starts with `'`.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_number = text.strip_prefix('-').is_some_and(|digits| digits.parse::<u64>().is_ok());
    if is_formula && !is_number { format!("'{}", line(text)).into() } else { line(text) }
}

/// Writes a row of cells that [`csv_cell`] has made. A cell may be several of those, as lines.
pub fn write_csv_row(out: &mut dyn Write, cells: &[impl AsRef<str>]) -> io::Result<()> {
    for (index, cell) in cells.iter().map(AsRef::as_ref).enumerate() {
        let comma = if index == 0 { "" } else { "," };
        // Spreadsheets also split at `;` and tabs, and would find a formula in the second part.
        match cell.contains([',', '"', '\n', ';', '\t']) || cell.is_empty() && cells.len() == 1 {
            true => write!(out, "{comma}\"{}\"", cell.replace('"', "\"\""))?,
            false => write!(out, "{comma}{cell}")?,
        }
    }
    writeln!(out)
}

/// A field of an edge list.
pub fn tsv_field(text: &str) -> String {
    line(text).replace('\t', "\\t")
}

/// Text for a Graphviz label, before quoting. Graphviz reads HTML entities there.
pub fn dot_text(text: &str) -> String {
    spelt(text, "\\").replace('&', "&amp;")
}

/// A quoted Graphviz label, with its lines set flush left.
pub fn dot_label(lines: &[String]) -> String {
    let quoted = |line: &String| dot_text(line).replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", String::from_iter(lines.iter().map(|line| format!(" {}\\l", quoted(line)))))
}

/// Writes a Datalog program. Its strings have no escape for a control character, so each is spelt
/// out, alike in facts and rules.
pub fn write_datalog(out: &mut dyn Write, program: &str) -> io::Result<()> {
    program.split_terminator('\n').try_for_each(|each| writeln!(out, "{}", spelt(each, "\\\\")))
}

/// The message of a GitHub workflow command.
pub fn workflow_data(text: &str) -> String {
    spelt(text, "\\").replace('%', "%25")
}

/// The value of a property of a GitHub workflow command.
pub fn workflow_property(text: &str) -> String {
    workflow_data(text).replace(':', "%3A").replace(',', "%2C")
}
