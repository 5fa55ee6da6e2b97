//! The words and marks of the text. There is no token list, since what `<` and `-` mean depends
//! on where they stand.

use crate::error::{Outcome, Problem};
use crate::syntax::{Span, Word};

/// A position that always rests on the start of a token.
#[derive(Clone)]
pub struct Cursor<'a> {
    text: &'a str,
    pub at: usize,
    /// Where the last token ended.
    pub last_end: usize,
    /// How many expressions are open.
    pub depth: usize,
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut cursor = Self { text, at: 0, last_end: 0, depth: 0 };
        cursor.advance(if text.starts_with('\u{feff}') { 3 } else { 0 });
        cursor
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn advance(&mut self, length: usize) -> Span {
        let span = self.at..self.at + length;
        self.last_end = span.end;
        let mut rest = self.text[span.end..].trim_start();
        while rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        self.at = self.text.len() - rest.len();
        span
    }

    /// The `///` lines since the last token, and where they start.
    pub fn documentation(&self) -> (String, usize) {
        let gap = &self.text[self.last_end..self.at];
        let lines = gap.lines().filter_map(|line| line.trim_start().strip_prefix("///"));
        let lines: Vec<_> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
        (lines.join("\n"), gap.find("///").map_or(self.at, |offset| self.last_end + offset))
    }

    /// Whether the next token touches the last.
    pub fn is_adjacent(&self) -> bool {
        self.at == self.last_end
    }

    pub fn peek_word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !is_word_part(c)).unwrap_or(rest.len())]
    }

    /// Takes a keyword or a mark if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = if token.starts_with(is_word_part) {
            self.peek_word() == token
        } else {
            self.rest().starts_with(token)
        };
        if is_next {
            self.advance(token.len());
        }
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Outcome<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&self, what: &str) -> Problem {
        let Some(first) = self.rest().chars().next() else {
            let last = self.text[..self.last_end].chars().next_back().map_or(0, char::len_utf8);
            let span = self.last_end - last..self.last_end;
            return Problem::new(&span, format!("expected {what}, but the text ends"));
        };
        let span = self.at..self.at + self.peek_word().len().max(first.len_utf8());
        Problem::new(&span, format!("expected {what}, found `{}`", &self.text[span.clone()]))
    }

    fn take(&mut self, length: usize) -> Word {
        Word { text: self.rest()[..length].to_owned(), span: self.advance(length) }
    }

    pub fn word(&mut self, what: &str) -> Outcome<Word> {
        let word = self.peek_word();
        if !word.starts_with(|c: char| !c.is_ascii_digit()) {
            return Err(self.expected(what));
        }
        Ok(self.take(word.len()))
    }

    /// A word that may hold hyphens.
    pub fn rule_name(&mut self) -> Outcome<Word> {
        let rest = self.rest();
        if self.peek_word().is_empty() {
            return Err(self.expected("the rule's name"));
        }
        Ok(self.take(rest.find(|c| !is_word_part(c) && c != '-').unwrap_or(rest.len())))
    }

    pub fn at_integer(&self) -> bool {
        let rest = self.rest();
        rest.strip_prefix('-').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn integer<T: std::str::FromStr>(&mut self) -> Outcome<T> {
        if !self.at_integer() {
            return Err(self.expected("a number"));
        }
        let digits = &self.rest()[1..];
        let word = self.take(1 + digits.find(|c| !is_word_part(c)).unwrap_or(digits.len()));
        let message = format!("`{}` is not a whole number that fits here", word.text);
        word.text.parse().map_err(|_| Problem::new(&word.span, message))
    }

    /// `<name>`, without its brackets.
    pub fn quoted_name(&mut self) -> Outcome<Word> {
        let line = self.rest().lines().next().unwrap_or_default();
        let Some(close) = line.find('>') else {
            return Err(Problem::new(&(self.at..self.at + 1), "this `<` has no `>` on its line"));
        };
        Ok(Word { text: line[1..close].to_owned(), span: self.advance(close + 1) })
    }

    pub fn string(&mut self) -> Outcome<Word> {
        if !self.rest().starts_with('"') {
            return Err(self.expected("text in double quotes"));
        }
        let mut text = String::new();
        let mut chars = self.rest().char_indices().skip(1);
        while let Some((offset, c)) = chars.next() {
            match c {
                '"' => return Ok(Word { text, span: self.advance(offset + 1) }),
                '\n' => break,
                '\\' => text.push(match chars.next() {
                    Some((_, 'n')) => '\n',
                    Some((_, 't')) => '\t',
                    Some((_, escaped @ ('"' | '\\'))) => escaped,
                    _ => {
                        let span = self.at + offset..self.at + offset + 1;
                        return Err(Problem::new(&span, "unknown escape")
                            .help(r#"the escapes are \n, \t, \" and \\"#));
                    }
                }),
                _ => text.push(c),
            }
        }
        Err(Problem::new(&(self.at..self.at + 1), "this text has no closing quote on its line"))
    }

    /// One or more of `item`, with commas between.
    pub fn commas<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
