//! Gathers the text of one inclusion, without what an earlier configuration has read.

use everypath_ir::{FileId, Span};
use rustc_hash::FxHasher;

use super::guesses::GuessedBranch;
use super::script::Script;
use crate::mark::MacroUses;
use crate::token::{FROM_MACRO, Token};

/// What has been read of a file.
#[derive(Clone, Default)]
pub struct Known {
    /// Where its items end, in order. Text between two is passed over if it holds no directive.
    pub ends: Vec<u32>,
    /// The functions' bodies, braces included, in order. One is emptied if it holds no new text.
    pub bodies: Vec<Span>,
    /// The steps that have been run.
    pub covered: Vec<bool>,
}

pub(super) struct Sink<'w> {
    pub file: FileId,
    /// `None` if the text is not wanted.
    known: Option<&'w Known>,
    /// The item in hand holds text that no configuration has read.
    has_news: bool,
    /// Text not yet expanded. It waits for the macros to change, since a use may span an `#if`.
    pub waiting: Vec<Token>,
    pub unfinished: bool,
    pub tokens: Vec<Token>,
    pub ran: Vec<bool>,
    pub signature: FxHasher,
    pub has_text: bool,
    pub uses: MacroUses,
    pub guessed: Vec<GuessedBranch>,
}

impl<'w> Sink<'w> {
    pub fn new(file: FileId, script: &Script, known: Option<&'w Known>, is_watched: bool) -> Self {
        // Growing them would copy the tokens of a huge file again and again.
        let room = if known.is_some() { script.tokens.len() } else { 0 };
        Self {
            file,
            known,
            has_news: false,
            waiting: Vec::with_capacity(room),
            unfinished: false,
            tokens: Vec::with_capacity(room * 3 / 2),
            ran: vec![false; if is_watched || known.is_some() { script.steps.len() } else { 0 }],
            signature: FxHasher::default(),
            has_text: false,
            uses: MacroUses::default(),
            guessed: Vec::new(),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.known.is_some()
    }

    /// Adds the text of a step, which is another file's if it is `inlined_at` an `#include`.
    pub fn push(&mut self, step: usize, tokens: &[Token], inlined_at: Option<Span>) {
        let (Some(known), [first, .., last] | [first @ last]) = (self.known, tokens) else {
            return;
        };
        if let Some(span) = inlined_at {
            let moved = |token: &Token| Token { span, flags: token.flags | FROM_MACRO, ..*token };
            return self.waiting.extend(tokens.iter().map(moved));
        }
        let is_new = known.covered.get(step) != Some(&true);
        self.has_news |= is_new;
        let ends = &known.ends[known.ends.partition_point(|&end| end <= first.span.start)..];
        let ends = &ends[..ends.partition_point(|&end| end <= last.span.end)];
        let after = |end: Option<&u32>| {
            end.map_or(0, |&end| tokens.partition_point(|token| token.span.start < end))
        };
        self.waiting.extend_from_slice(&tokens[..after(ends.first())]);
        if let Some(&end) = ends.first()
            && !std::mem::replace(&mut self.has_news, is_new)
            && let Ok(body) = known.bodies.binary_search_by_key(&end, |body| body.end)
        {
            self.empty(known.bodies[body]);
        }
        self.waiting.extend_from_slice(&tokens[after(ends.last())..]);
    }

    /// Leaves only the braces of a body that has just ended, if all of it is still waiting.
    fn empty(&mut self, body: Span) {
        let open = self.waiting.partition_point(|token| token.span.start < body.start);
        if let [first, .., _] = self.waiting[open..]
            && first.span.start == body.start
        {
            self.waiting.drain(open + 1..self.waiting.len() - 1);
        }
    }
}
