//! The functions in text that no configuration has run, so that each can be accounted for.

use everypath_ir::{Span, Symbol};
use rustc_hash::FxHashSet;

use crate::preprocess::script::{Script, Step, Text};
use crate::preprocess::variants::Planner;
use crate::token::{Kind, Token, Word};

/// A function that was not read.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct LeftOut {
    pub name: Option<Symbol>,
    /// Its name, or the use of the macro that would define it.
    pub span: Span,
    /// Where its body starts.
    pub body: u32,
    /// No configuration could have it. Otherwise none was found that does.
    pub is_excluded: bool,
}

/// How deep in the uses of other macros a function's body is looked for.
const MACRO_LEVELS: usize = 3;
/// How many tokens before a body its head is looked for.
const HEAD_TOKENS: usize = 512;

/// Finds definitions in text that has not been expanded.
pub struct Census<'a> {
    script: &'a Script,
    /// This file's macros that hold a function's body, in whichever branch they are defined.
    own_macros: FxHashSet<Symbol>,
}

impl<'a> Census<'a> {
    pub fn new(script: &'a Script) -> Self {
        let defining = script.steps.iter().filter_map(|step| match step {
            Step::Define(definition) if definition.holds_body() => Some(definition.name),
            _ => None,
        });
        Self { script, own_macros: defining.collect() }
    }

    /// The functions whose bodies start in `text`. A use of a macro counts as one.
    pub fn functions(&self, text: &Text, planner: &Planner) -> Vec<LeftOut> {
        let tokens = &self.script.tokens;
        let left_out = |name, token: &Token, at: usize| LeftOut {
            name,
            span: token.span,
            body: tokens[at].span.start,
            is_excluded: false,
        };
        let (mut found, mut depth) = (Vec::new(), text.depth);
        for at in text.tokens.clone() {
            let (token, before) = (&tokens[at], &tokens[at.saturating_sub(HEAD_TOKENS)..at]);
            match token.kind {
                Kind::LBrace if depth.is_file_scope() => found.extend(
                    head(before)
                        .map(|name| left_out(name.is_identifier().then_some(name.text), name, at)),
                ),
                Kind::Name if depth.is_file_scope() && self.defines(token.text, planner, 0) => {
                    found.push(left_out(None, token, at))
                }
                _ => {}
            }
            depth.pass(token, before);
        }
        found
    }

    fn defines(&self, name: Symbol, planner: &Planner, level: usize) -> bool {
        self.own_macros.contains(&name)
            || planner.definition(name).is_some_and(|definition| {
                let first = definition.names().next().filter(|_| level < MACRO_LEVELS);
                definition.holds_body()
                    || first.is_some_and(|inner| self.defines(inner, planner, level + 1))
            })
    }
}

/// The token before the parameters, if `before` ends in the head of a function.
fn head(mut before: &[Token]) -> Option<&Token> {
    let is_old_style = before.last()?.kind == Kind::Semicolon;
    let ends_item = |token: &Token| match token.kind {
        Kind::Semicolon => !is_old_style,
        kind => matches!(kind, Kind::LBrace | Kind::RBrace),
    };
    before = &before[before.iter().rposition(ends_item).map_or(0, |end| end + 1)..];
    let (mut depth, mut name) = (0_usize, None);
    for (at, token) in before.iter().enumerate() {
        let previous = at.checked_sub(1).map(|at| &before[at]);
        let is_tag = |word| matches!(word, Word::Struct | Word::Union | Word::Enum);
        match token.kind {
            Kind::Assign if depth == 0 => return None,
            Kind::LParen => {
                let is_name = |it: &&Token| it.is_identifier() || it.kind == Kind::RParen;
                name = previous.filter(|_| depth == 0).filter(is_name).or(name);
                depth += 1;
            }
            Kind::RParen => depth = depth.saturating_sub(1),
            Kind::Name if depth == 0 && !is_old_style && is_tag(token.word) => name = None,
            _ => {}
        }
    }
    name.filter(|_| is_old_style || before.last().is_some_and(|last| last.kind != Kind::Str))
}
