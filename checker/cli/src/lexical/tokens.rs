//! Code as tokens, without comments and white space.

use std::ops::Range;

use everypath_ir::Language;

use super::{Kind, Pieces};

/// A word, a string, or one character of punctuation.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub start: usize,
    pub text: &'a str,
}

impl Token<'_> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn is_string(&self) -> bool {
        self.text.starts_with(['"', '\''])
    }

    /// A name or a keyword.
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| is_in_word(c) && !c.is_ascii_digit())
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

pub fn tokens(text: &str, language: Language) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (kind, range) in Pieces::new(text, language).pieces {
        let Some(mut rest) = text.get(range.clone()) else { continue };
        if kind == Kind::String {
            tokens.push(Token { start: range.start, text: rest });
        }
        while let Some(first) = rest.chars().next().filter(|_| kind == Kind::Code) {
            let length = match is_in_word(first) {
                true => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
                false => first.len_utf8(),
            };
            if !first.is_whitespace() {
                tokens.push(Token { start: range.end - rest.len(), text: &rest[..length] });
            }
            rest = &rest[length..];
        }
    }
    tokens
}
