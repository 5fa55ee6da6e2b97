//! Code with all that a formatter may change taken out.

use everypath_ir::Language;

use crate::lexical::{Token, tokens};

/// Of a string, only the start counts.
const MOST_STRING_CHARS: usize = 32;
/// A word that is none of these is taken for a name, which can be changed at will.
const KEYWORDS: [&str; 31] = [
    "False", "NULL", "None", "True", "and", "as", "assert", "await", "break", "case", "continue",
    "default", "del", "do", "elif", "else", "except", "finally", "for", "goto", "if", "in", "is",
    "not", "or", "raise", "return", "switch", "try", "while", "with",
];

/// A token that bears on what the code means.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Word {
    pub text: String,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Name,
    /// A name after `.` or `->`, which is not the variable of that name.
    Member,
    String,
    Fixed,
}

impl Word {
    /// `None` for brackets and separators, which formatters add and remove.
    pub fn at(tokens: &[Token], index: usize) -> Option<Self> {
        let token = tokens[index];
        let role = match &tokens[..index] {
            _ if ["(", ")", "{", "}", ",", ";", "\\"].contains(&token.text) => return None,
            _ if token.is_string() => Role::String,
            _ if !token.is_word() || KEYWORDS.binary_search(&token.text).is_ok() => Role::Fixed,
            [.., Token { text: ".", .. }]
            | [.., Token { text: "-", .. }, Token { text: ">", .. }] => Role::Member,
            _ => Role::Name,
        };
        Some(Self { text: spelling(&token), role })
    }

    /// What is left of it when names and strings do not count.
    pub fn shape(&self) -> &str {
        match self.role {
            Role::Name | Role::Member => "_",
            Role::String => "\"",
            Role::Fixed => &self.text,
        }
    }
}

pub fn words(code: &str, language: Language) -> Vec<Word> {
    let tokens = tokens(code, language);
    (0..tokens.len()).filter_map(|index| Word::at(&tokens, index)).collect()
}

/// A token as it is stored. A string has one kind of quote, and one line.
pub fn spelling(token: &Token) -> String {
    if !token.is_string() {
        return token.text.into();
    }
    let kept = token.text.chars().filter(|c| !"\"'\\".contains(*c) && !c.is_control());
    format!("\"{}\"", String::from_iter(kept.take(MOST_STRING_CHARS)))
}
