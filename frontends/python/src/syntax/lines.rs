//! Splits text that the grammar rejected into logical lines, so that damage stays in its line.

use std::ops::Range;

use everypath_ir::Span;

use super::literal::is_formatted;
use crate::limits;

/// Words that start a statement, and never a line inside brackets.
const STATEMENT_WORDS: [&str; 17] = [
    "assert", "break", "class", "continue", "def", "del", "elif", "except", "finally", "global",
    "import", "nonlocal", "pass", "raise", "return", "try", "while",
];
/// How far the end of a formatted string is sought before its braces are taken for plain text.
const FORMATTED_BYTES: usize = 1 << 16;

/// A file as logical lines. All three texts have the same offsets.
pub struct Lines<'s> {
    pub source: &'s str,
    /// The source with comments and the line breaks inside a logical line turned to spaces.
    pub code: Vec<u8>,
    /// The code with every byte of a string turned to a quote.
    pub shape: Vec<u8>,
    pub lines: Vec<Line>,
}

/// A statement, or the header of one.
pub struct Line {
    /// Without indentation or a trailing comment.
    pub range: Range<usize>,
    pub columns: usize,
    /// It leaves a bracket or a string open.
    pub unfinished: bool,
}

/// A logical line, with the stretches to blank out and the strings.
struct Scanned {
    end: usize,
    unfinished: bool,
    /// Where it would end if its open bracket were given up at the first line that is not deeper.
    cut_short: Option<usize>,
    blanks: Vec<Range<usize>>,
    strings: Vec<Range<usize>>,
}

impl<'s> Lines<'s> {
    pub fn scan(source: &'s str) -> Self {
        let bytes = source.as_bytes();
        let mut all = Self { source, code: bytes.into(), shape: bytes.into(), lines: Vec::new() };
        let mut at = if source.starts_with('\u{feff}') { 3 } else { 0 };
        // The text up to here was searched in vain for a closing bracket; it is not searched again.
        let mut searched = 0;
        while at < bytes.len() {
            let (skipped, columns) = indentation(&bytes[at..]);
            let start = at + skipped;
            let mut line = scan_line(bytes, start, columns, start < searched);
            if line.unfinished && line.cut_short.is_some() {
                searched = searched.max(line.end);
                line = scan_line(bytes, start, columns, true);
            }
            for blank in line.blanks {
                all.code[blank.clone()].fill(b' ');
                all.shape[blank].fill(b' ');
            }
            line.strings.into_iter().for_each(|string| all.shape[string].fill(b'"'));
            let shape = all.shape[start..line.end].trim_ascii_end();
            let range = start + shape.len() - shape.trim_ascii_start().len()..start + shape.len();
            if !range.is_empty() {
                all.lines.push(Line { range, columns, unfinished: line.unfinished });
            }
            at = line.end + 1;
        }
        all
    }

    /// The first `<<<<<<<` that starts a line outside a string.
    pub fn conflict_marker(&self) -> Option<Span> {
        let starts_line = |at: usize| at == 0 || self.source.as_bytes()[at - 1] == b'\n';
        let mut markers =
            self.source.match_indices("<<<<<<<").map(|(at, text)| at..at + text.len());
        markers.find(|at| starts_line(at.start) && self.shape[at.start] == b'<').map(Span::new)
    }
}

/// The bytes and the columns of a line's leading white space.
pub fn indentation(line: &[u8]) -> (usize, usize) {
    let mut columns = 0;
    for (bytes, byte) in line.iter().enumerate() {
        match byte {
            b' ' => columns += 1,
            b'\t' => columns += 8 - columns % 8,
            b'\x0c' => columns = 0,
            _ => return (bytes, columns),
        }
    }
    (line.len(), columns)
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The word that `text` starts with, not counting `async`, and what follows it.
pub fn first_word(mut text: &[u8]) -> (&str, &[u8]) {
    if let Some(rest) = text.strip_prefix(b"async ") {
        text = rest.trim_ascii_start();
    }
    let (word, rest) = text.split_at(text.iter().take_while(|byte| is_word_byte(**byte)).count());
    (str::from_utf8(word).unwrap_or_default(), rest.trim_ascii_start())
}

fn scan_line(bytes: &[u8], start: usize, columns: usize, cut_short: bool) -> Scanned {
    let mut line =
        Scanned { end: start, unfinished: false, cut_short: None, blanks: vec![], strings: vec![] };
    let mut depth = 0usize;
    while let Some(byte) = bytes.get(line.end) {
        let at = line.end;
        let mut next = at + 1;
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            b'#' => {
                next = line_end(bytes, at);
                line.blanks.push(at..next);
            }
            b'\\' if bytes[next..line_end_within(bytes, next)].trim_ascii().is_empty() => {
                next = (line_end(bytes, at) + 1).min(bytes.len());
                line.blanks.push(at..next);
            }
            b'"' | b'\'' => {
                let window = &bytes[..bytes.len().min(at + FORMATTED_BYTES)];
                let end = string_end(window, at, limits::FORMAT_DEPTH);
                let end = end.or_else(|| string_end(bytes, at, 0));
                line.unfinished |= end.is_none();
                next = end.unwrap_or_else(|| line_end(bytes, at));
                line.strings.push(at..next);
            }
            b'\n' if depth == 0 => break,
            b'\n' => {
                let (skipped, next_columns) = indentation(&bytes[next..]);
                let following = &bytes[next + skipped..];
                let goes_on = following.first().is_some_and(|byte| b")]}#\r\n".contains(byte));
                if next_columns <= columns && !goes_on {
                    line.cut_short.get_or_insert(at);
                }
                if STATEMENT_WORDS.contains(&first_word(following).0)
                    || (cut_short && line.cut_short.is_some())
                {
                    break;
                }
                line.blanks.push(at..next);
            }
            _ => {}
        }
        line.end = next;
    }
    line.unfinished |= depth > 0;
    line
}

fn line_end(bytes: &[u8], at: usize) -> usize {
    at + bytes[at..].iter().take_while(|byte| **byte != b'\n').count()
}

/// The end of the line, if it comes within the two bytes that a line break may take.
fn line_end_within(bytes: &[u8], at: usize) -> usize {
    line_end(&bytes[..bytes.len().min(at + 2)], at)
}

/// The end of the string whose quote is at `start`, looking into `levels` of replacement fields.
fn string_end(bytes: &[u8], start: usize, levels: usize) -> Option<usize> {
    let quote = bytes[start];
    let quotes = if bytes[start..].starts_with(&[quote; 3]) { 3 } else { 1 };
    let prefix = bytes[..start].iter().rev().take(3).take_while(|b| is_word_byte(**b)).count();
    let prefix = &bytes[start - prefix..start];
    let is_prefix = prefix.iter().all(|letter| b"rRfFtT".contains(letter));
    let has_fields = levels > 0 && is_prefix && is_formatted(prefix);
    let mut at = start + quotes;
    loop {
        at = match (*bytes.get(at)?, bytes.get(at + 1)) {
            (b'\\', Some(b'{')) => at + 1,
            (b'\\', _) | (b'{', Some(b'{')) => at + 2,
            (b'{', _) if has_fields => field_end(bytes, at + 1, levels - 1)?,
            (b'\n', _) if quotes == 1 => return None,
            _ if bytes[at..].starts_with(&[quote; 3][..quotes]) => return Some(at + quotes),
            _ => at + 1,
        };
    }
}

/// The end of the replacement field whose expression starts at `at`.
fn field_end(bytes: &[u8], mut at: usize, levels: usize) -> Option<usize> {
    let (mut depth, mut in_format) = (0usize, false);
    loop {
        match *bytes.get(at)? {
            b'}' if depth == 0 => return Some(at + 1),
            b':' if depth == 0 => in_format = true,
            b'{' if in_format => at = field_end(bytes, at + 1, levels.checked_sub(1)?)? - 1,
            _ if in_format => {}
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.checked_sub(1)?,
            b'"' | b'\'' => at = string_end(bytes, at, levels)? - 1,
            _ => {}
        }
        at += 1;
    }
}
