//! A function's code, read so that the places in it can be described.

use std::collections::HashSet;
use std::hash::Hasher;

use everypath_ir::{Language, Span};
use twox_hash::XxHash64;

use super::words::{Word, spelling};
use super::{NEIGHBOURS, Spot};
use crate::lexical::{Statement, Token, statements, tokens};

/// How much of a statement is stored.
const MOST_WORDS: usize = 48;
/// How many hashes a sketch has. With 32, a similarity is off by about a tenth.
const SKETCH_HASHES: u64 = 32;

pub struct Body<'a> {
    pub language: Language,
    /// Two hexadecimal digits for each hash; see [`similarity`].
    pub sketch: String,
    /// Where it starts in its file.
    start: usize,
    tokens: Vec<Token<'a>>,
    /// One for each token.
    words: Vec<Option<Word>>,
    vocabulary: HashSet<Word>,
    statements: Vec<Statement>,
    /// The hashes of the statements' words.
    said: HashSet<u64>,
    /// The statement that names the function.
    heading: Option<usize>,
    /// A hash of all its words that is blind to names.
    shape: u64,
}

/// Baselines store these hashes, so this cannot change without a new version of them.
fn hash<'a>(parts: impl IntoIterator<Item = &'a str>) -> u64 {
    let mut hasher = XxHash64::with_seed(0);
    for part in parts {
        hasher.write(part.as_bytes());
        hasher.write_u8(0);
    }
    hasher.finish()
}

/// A MinHash of the pairs of neighbouring words.
fn sketch(words: &[&Word]) -> String {
    let pairs =
        words.windows(2).map(|pair| hash(pair.iter().map(|word| &*word.text)).to_le_bytes());
    let pairs = HashSet::<_>::from_iter(pairs);
    let least = |seed| pairs.iter().map(|pair| XxHash64::oneshot(seed, pair)).min().unwrap_or(0);
    (0..SKETCH_HASHES).map(|seed| format!("{:02x}", least(seed) as u8)).collect()
}

/// About what percentage of their code two functions share, by their sketches.
pub fn similarity(a: &str, b: &str) -> usize {
    let same = a.as_bytes().chunks(2).zip(b.as_bytes().chunks(2)).filter(|(a, b)| a == b);
    same.count() * 100 / SKETCH_HASHES as usize
}

impl<'a> Body<'a> {
    /// The code in `extent` of a file's text. `name` is where a function has its name.
    pub fn new(file: &'a str, language: Language, extent: Span, name: Option<Span>) -> Self {
        let (text, start) = (file.get(extent.range()).unwrap_or_default(), extent.start as usize);
        let tokens = tokens(text, language);
        let words = Vec::from_iter((0..tokens.len()).map(|index| Word::at(&tokens, index)));
        let all = Vec::from_iter(words.iter().flatten());
        let mut body = Self {
            language,
            sketch: sketch(&all),
            start,
            vocabulary: all.iter().copied().cloned().collect(),
            statements: statements(text, &tokens, language),
            said: HashSet::new(),
            heading: None,
            shape: hash(all.iter().map(|word| word.shape())),
            tokens,
            words,
        };
        body.heading = name.and_then(|name| body.statement_at(body.token_at(name)));
        body.said = (0..body.statements.len()).map(|index| body.text_hash(index)).collect();
        body
    }

    pub fn mentions(&self, word: &Word) -> bool {
        self.vocabulary.contains(word)
    }

    pub fn has_statement(&self, words: &[Word]) -> bool {
        self.said.contains(&hash(words.iter().map(|word| &*word.text)))
    }

    pub fn spot(&self, span: Span) -> Spot {
        let token = self.token_at(span);
        let words_before =
            |first: usize| self.words[first.min(token)..token].iter().flatten().count();
        let place = XxHash64::oneshot(self.shape, &(words_before(0) as u64).to_le_bytes());
        let place = format!("{:08x}", place as u32);
        let Some(own) = self.statement_at(token) else { return Spot { place, ..Spot::default() } };
        let guard_of =
            |index: usize| self.statements[index].guard.filter(|it| Some(*it) != self.heading);
        let guard = guard_of(own);
        // An `else` alone says nothing.
        let is_else =
            |index: &usize| self.tokens[self.statements[*index].tokens.start].text == "else";
        let guards = [guard.filter(is_else).and_then(guard_of), guard];
        let is_neighbour = |index: &usize| {
            !guards.contains(&Some(*index))
                && Some(*index) != self.heading
                && self.words_of(*index).next().is_some()
        };
        let before = self.marks((0..own).rev().filter(is_neighbour));
        let after = self.marks((own + 1..self.statements.len()).filter(is_neighbour));
        Spot {
            code: if Some(own) == self.heading { String::new() } else { self.code(own) },
            word: words_before(self.statements[own].tokens.start),
            under: Vec::from_iter(guards.into_iter().flatten().map(|it| self.code(it))).join(" "),
            near: before + &after,
            place,
            ..Spot::default()
        }
    }

    fn token_at(&self, span: Span) -> usize {
        self.tokens.partition_point(|token| self.start + token.range().end <= span.start as usize)
    }

    /// The statement with a token, or else the next, or else the last.
    fn statement_at(&self, token: usize) -> Option<usize> {
        let next = self.statements.partition_point(|statement| statement.tokens.end <= token);
        Some(next.min(self.statements.len().checked_sub(1)?))
    }

    fn words_of(&self, statement: usize) -> impl Iterator<Item = &Word> {
        self.words[self.statements[statement].tokens.clone()].iter().flatten()
    }

    fn text_hash(&self, statement: usize) -> u64 {
        hash(self.words_of(statement).map(|word| &*word.text))
    }

    /// For each of the first statements, a byte for its shape and one for its words.
    fn marks(&self, statements: impl Iterator<Item = usize>) -> String {
        let mark = |index| {
            let shape = hash(self.words_of(index).map(Word::shape));
            format!("{:02x}{:02x}", shape as u8, self.text_hash(index) as u8)
        };
        statements.map(mark).chain(std::iter::repeat("----".into())).take(NEIGHBOURS).collect()
    }

    /// A statement on one line.
    fn code(&self, statement: usize) -> String {
        let (mut code, mut end, mut words) = (String::new(), None, 0);
        for index in self.statements[statement].tokens.clone() {
            let token = &self.tokens[index];
            words += usize::from(self.words[index].is_some());
            if words > MOST_WORDS {
                break;
            }
            code.extend(end.is_some_and(|end| end < token.start).then_some(' '));
            code += &spelling(token);
            end = Some(token.range().end);
        }
        code
    }
}
