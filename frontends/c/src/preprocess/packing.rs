//! `#pragma pack`, which reaches the parser as an attribute of each struct and union under it.

use crate::lex::lex;
use crate::token::{Kind, Token, Word};

pub const PACK_ATTRIBUTE: &str = "pragma_pack";

/// One `#pragma pack(...)`.
pub struct Pack {
    pushes: bool,
    pops: bool,
    alignment: Option<u8>,
}

impl Pack {
    pub fn parse(tokens: &[Token]) -> Self {
        let has = |word: &str| tokens.iter().any(|token| token.as_str() == word);
        let number = tokens.iter().find(|token| token.kind == Kind::Number);
        let alignment = number.and_then(|it| it.as_str().parse::<u8>().ok());
        Self {
            pushes: has("push"),
            pops: has("pop"),
            alignment: alignment.filter(|it| it.is_power_of_two()),
        }
    }
}

/// The packing in force, and those that were pushed.
#[derive(Default)]
pub struct Packing {
    pub current: Option<u8>,
    pushed: Vec<Option<u8>>,
}

impl Packing {
    pub fn apply(&mut self, pack: &Pack) {
        let kept = if pack.pushes {
            self.pushed.push(self.current);
            self.current
        } else {
            self.pushed.pop_if(|_| pack.pops).flatten()
        };
        self.current = pack.alignment.or(kept);
    }

    /// Gives the attribute to the records among `tokens` from `start` on.
    pub fn mark(&self, tokens: &mut Vec<Token>, start: usize) {
        let Some(alignment) = self.current else { return };
        let attribute = lex(&format!("__attribute__(({PACK_ATTRIBUTE}({alignment})))"));
        for token in tokens.split_off(start) {
            tokens.push(token);
            if matches!(token.word, Word::Struct | Word::Union) {
                let (span, mark) = (token.span, token.mark);
                tokens.extend(attribute.iter().map(|it| Token { span, mark, flags: 0, ..*it }));
            }
        }
    }
}
