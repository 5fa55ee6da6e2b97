//! Writes a file out again in a form that the grammar accepts: one logical line to a line, valid
//! Python that it misreads respelt, and each damaged line replaced by a harmless one.

use std::ops::Range;

use everypath_ir::Span;

use super::Problem;
use super::lines::{Line, Lines, first_word, is_word_byte};
use crate::limits;

/// The new text, and the way back to the old.
#[derive(Default)]
pub struct Repaired {
    pub text: String,
    pub problems: Vec<Problem>,
    pieces: Vec<Piece>,
}

/// The text from `start` to the next piece stands for `original`.
struct Piece {
    start: u32,
    original: Span,
    is_copy: bool,
}

/// An indented block that is being written.
struct Level<'l> {
    /// The indentation of its header; none for the module.
    header: Option<usize>,
    columns: usize,
    holds_cases: bool,
    /// The first word of its latest line; `except-else` for the `else` of a `try`.
    previous: &'l str,
}

/// Rewrites the file. `accepts` says whether a small module is free of syntax errors.
pub fn repair(all: &Lines, accepts: fn(&str) -> bool) -> Repaired {
    let mut out = Repaired::default();
    let mut levels = vec![Level { header: None, columns: 0, holds_cases: false, previous: "" }];
    let mut lines = all.lines.iter().peekable();
    while let Some(line) = lines.next() {
        while levels.pop_if(|level| level.header >= Some(line.columns)).is_some() {}
        let depth = levels.len() - 1;
        let level = &mut levels[depth];
        let shape = &all.shape[line.range.clone()];
        let word = first_word(shape).0;
        let mut problem = None;
        if depth == limits::INDENTATION {
            while lines.next_if(|next| next.columns > line.columns).is_some() {
                problem = Some(format!("indented more than {} levels", limits::INDENTATION));
            }
        }
        let next = lines.peek().map(|next| (next.columns, &all.shape[next.range.clone()]));
        let body = next.filter(|(columns, _)| *columns > line.columns);
        let opens = shape.ends_with(b":");
        let opens_cases = opens && word == "match";

        let mark = (out.text.len(), out.pieces.len());
        out.indent(depth, line);
        out.respell(all, line.range.clone());
        let is_sound = !line.unfinished
            && (!opens
                || body.is_some_and(|(_, first)| !opens_cases || first_word(first).0 == "case"))
            && fits(shape, level, next.filter(|(columns, _)| *columns == line.columns))
            && accepts(&alone(out.text[mark.0..].trim_start(), word, level.holds_cases, opens));
        level.previous =
            if (level.previous, word) == ("except", "else") { "except-else" } else { word };
        if !is_sound {
            out.text.truncate(mark.0);
            out.pieces.truncate(mark.1);
            out.indent(depth, line);
            out.insert(
                &stand_in(shape, level.holds_cases, body.is_some(), accepts),
                line.range.clone(),
            );
            level.previous = "";
            problem.get_or_insert_with(|| syntax_error(all.source, line));
        } else if line.columns != level.columns {
            problem = Some("syntax error: unexpected indentation".into());
        }
        out.problems
            .extend(problem.map(|reason| Problem::new(Span::new(line.range.clone()), reason)));
        out.insert("\n", line.range.end..line.range.end);
        if let Some((columns, _)) = body.filter(|_| opens || !is_sound) {
            let holds_cases = opens_cases && is_sound;
            levels.push(Level { header: Some(line.columns), columns, holds_cases, previous: "" });
        }
    }
    out
}

/// Whether a line may stand between its neighbours at the same level.
fn fits(shape: &[u8], level: &Level, next: Option<(usize, &[u8])>) -> bool {
    let follows = |words: &[&str]| words.contains(&level.previous);
    match first_word(shape).0 {
        word if level.holds_cases => word == "case",
        "elif" => follows(&["if", "elif"]),
        "else" => follows(&["if", "elif", "for", "while", "except"]),
        "except" => follows(&["try", "except"]),
        "finally" => follows(&["try", "except", "except-else"]),
        _ if shape.starts_with(b"@") => next.is_some_and(|(_, next)| {
            next.starts_with(b"@") || matches!(first_word(next).0, "def" | "class")
        }),
        _ => true,
    }
}

/// The smallest module that has `line` in it.
fn alone(line: &str, word: &str, is_case: bool, opens: bool) -> String {
    let before = match word {
        _ if is_case => "match 0:\n ",
        "elif" | "else" => "if 0: 0\n",
        "except" | "finally" => "try: 0\n",
        _ => "",
    };
    let after = match word {
        "match" if opens => "\n case _: 0",
        _ if opens => " pass",
        _ if line.starts_with('@') => "\ndef f(): 0",
        _ => "",
    };
    format!("{before}{line}{after}\n")
}

/// A line that keeps a damaged one's place in the structure, and its name if it defines one.
fn stand_in(shape: &[u8], is_case: bool, has_body: bool, accepts: fn(&str) -> bool) -> String {
    let (word, rest) = first_word(shape);
    let name = Some(first_word(rest).0)
        .filter(|name| accepts(&format!("def {name}(): pass\n")))
        .unwrap_or("_");
    let header = match word {
        _ if is_case => "case _:".into(),
        "def" => format!("def {name}():"),
        "class" => format!("class {name}(...):"),
        // A definition, because a decorator may come before it.
        _ if shape.starts_with(b"@") => "class _:".into(),
        _ if has_body => "if ...:".into(),
        _ => return "...".into(),
    };
    if has_body { header } else { header + " ..." }
}

fn syntax_error(source: &str, line: &Line) -> String {
    let text = source[line.range.clone()].lines().next().unwrap_or_default();
    let mut shown = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let excerpt: String = shown.by_ref().take(40).collect();
    format!("syntax error in `{excerpt}{}`", if shown.next().is_some() { "..." } else { "" })
}

impl Repaired {
    /// Where a span of the new text came from.
    pub fn original(&self, span: Span) -> Span {
        let locate = |offset: u32, is_end: bool| {
            let after =
                self.pieces.partition_point(|piece| piece.start + u32::from(is_end) <= offset);
            match after.checked_sub(1).map(|index| &self.pieces[index]) {
                Some(piece) if piece.is_copy => piece.original.start + (offset - piece.start),
                Some(piece) if is_end => piece.original.end,
                Some(piece) => piece.original.start,
                None => 0,
            }
        };
        let start = locate(span.start, false);
        Span { start, end: locate(span.end, true).max(start) }
    }

    fn add(&mut self, text: &str, original: Range<usize>, is_copy: bool) {
        if !text.is_empty() {
            let start = self.text.len() as u32;
            self.pieces.push(Piece { start, original: Span::new(original), is_copy });
            self.text.push_str(text);
        }
    }

    fn insert(&mut self, text: &str, original: Range<usize>) {
        self.add(text, original, false);
    }

    fn indent(&mut self, depth: usize, line: &Line) {
        self.insert(&" ".repeat(depth), line.range.start..line.range.start);
    }

    fn copy(&mut self, all: &Lines, range: Range<usize>) {
        self.add(&String::from_utf8_lossy(&all.code[range.clone()]), range, true);
    }

    /// Copies a line, except for what the grammar gets wrong.
    fn respell(&mut self, all: &Lines, range: Range<usize>) {
        let mut copied = range.start;
        for (edit, text) in respellings(&all.shape[range.clone()]) {
            let edit = range.start + edit.start..range.start + edit.end;
            if edit.start >= copied {
                self.copy(all, copied..edit.start);
                copied = edit.end;
                self.insert(text, edit);
            }
        }
        self.copy(all, copied..range.end);
    }
}

fn respellings(shape: &[u8]) -> Vec<(Range<usize>, &'static str)> {
    let mut edits = type_parameter_defaults(shape);
    let ends_with_word = |text: &[u8], word: &str| {
        let before = text.strip_suffix(word.as_bytes());
        before.is_some_and(|before| !before.last().copied().is_some_and(is_word_byte))
    };
    for at in 0..shape.len() {
        let before = || shape[..at].trim_ascii_end();
        let next_after = |length: usize| shape[at + length..].trim_ascii_start().first();
        if shape[at..].starts_with(b"type") {
            // `type(x).a = 1` is not a type alias.
            let starts_statement = before().last().is_none_or(|byte| b":;".contains(byte));
            if starts_statement && next_after(4).is_some_and(|byte| b"([".contains(byte)) {
                edits.push((at..at + 4, "(type)"));
            }
        } else if shape[at] == b'*' && next_after(1).is_some_and(|byte| b"([{\"".contains(byte)) {
            // Outside brackets the grammar stars only names, so the operand gets one in front.
            if before().last().is_none_or(|byte| b",=[".contains(byte))
                || ["return", "yield", "in"].iter().any(|word| ends_with_word(before(), word))
            {
                edits.push((at..at + 1, "*__debug__+"));
            }
        }
    }
    edits.sort_by_key(|(range, _)| range.start);
    edits
}

/// The `= int` of `class A[T = int]`, which the grammar lacks.
fn type_parameter_defaults(shape: &[u8]) -> Vec<(Range<usize>, &'static str)> {
    let mut edits = Vec::new();
    let (word, rest) = first_word(shape);
    let (name, list) = first_word(rest);
    if !matches!(word, "def" | "class" | "type") || name.is_empty() || !list.starts_with(b"[") {
        return edits;
    }
    let (mut depth, mut default) = (0, None);
    for (at, byte) in shape.iter().enumerate().skip(shape.len() - list.len()) {
        if depth == 1 && b",]".contains(byte) {
            edits.extend(default.take().map(|start| (start..at, " ")));
        }
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' if depth == 1 => break,
            b')' | b']' | b'}' => depth -= 1,
            b'=' if depth == 1 => default = default.or(Some(at)),
            _ => {}
        }
    }
    edits
}
