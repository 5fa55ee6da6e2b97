//! Expanded tokens to syntax.
//!
//! A grammar cannot tell `(T)(x)` from a call, or `T * x;` from a product, without knowing which
//! names are types, nor read the uses of macros that we have not seen. So it is all read here.

pub mod ast;
pub mod attributes;
pub mod damage;
mod declarators;
mod expressions;
pub mod items;
mod operators;
mod records;
mod specifiers;
mod statements;

use std::ops::Range;

use everypath_ir::{Span, Symbol};

use self::ast::{Initializer, SharedExpr, Stmt};
use crate::limits::{
    BRACKET_DEPTH, ITEM_STEPS, ITEM_TOKENS, MACRO_DEPTH, MACRO_TOKENS, with_stack,
};
use crate::scopes::Scopes;
use crate::token::{Kind, Token, Word, cover};
use crate::types::{Enumerator, Parameter, Ty};

/// Why some text could not be read.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct SyntaxError {
    pub span: Span,
    pub reason: String,
}

impl SyntaxError {
    /// Whether the text is at fault, and not one of our limits.
    fn is_in_syntax(&self) -> bool {
        self.reason.starts_with("syntax error") || self.reason.ends_with("never closed")
    }

    fn near(token: Token) -> Self {
        let reason = match token.kind {
            Kind::Refused => format!(
                "the macro `{}` expands past the limit of {MACRO_TOKENS} tokens or {MACRO_DEPTH} levels; \
                 raise the limit `macro-tokens` or `nesting`",
                token.text
            ),
            _ => format!("syntax error near `{:.40}`", token.text),
        };
        Self { span: token.span, reason }
    }
}

type Parsed<T> = Result<T, SyntaxError>;

/// Tokens, with their brackets paired.
#[derive(Default)]
pub struct Paired {
    pub tokens: Vec<Token>,
    /// For a bracket, the index of its partner.
    partners: Vec<u32>,
}

const NO_PARTNER: u32 = u32::MAX;

impl Paired {
    fn new(tokens: Vec<Token>) -> Self {
        let mut partners = vec![NO_PARTNER; tokens.len()];
        let mut open = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            let opener = match token.kind {
                Kind::LParen | Kind::LBracket | Kind::LBrace => {
                    open.push(at);
                    continue;
                }
                Kind::RParen => Kind::LParen,
                Kind::RBracket => Kind::LBracket,
                // Braces pair whatever is unclosed between them, which keeps an error local.
                Kind::RBrace => {
                    while open.pop_if(|at| tokens[*at].kind != Kind::LBrace).is_some() {}
                    Kind::LBrace
                }
                _ => continue,
            };
            if let Some(start) = open.pop_if(|at| tokens[*at].kind == opener) {
                (partners[start], partners[at]) = (at as u32, start as u32);
            }
        }
        Self { tokens, partners }
    }

    fn partner(&self, at: usize) -> Option<usize> {
        self.partners.get(at).filter(|&&partner| partner != NO_PARTNER).map(|&at| at as usize)
    }

    fn span(&self, range: Range<usize>) -> Span {
        cover(self.tokens[range.start].span, self.tokens[range.end.max(range.start + 1) - 1].span)
    }

    /// The body of a function, braces included.
    pub fn body(&self, range: Range<usize>, params: &[Parameter], is_type: IsType) -> Parsed<Stmt> {
        let mut reader = Reader { is_in_function: true, ..Reader::new(self, range, is_type)? };
        params
            .iter()
            .filter_map(|param| param.name)
            .for_each(|name| reader.locals.bind(name, false));
        reader.block()
    }

    /// An initialiser that was left unread.
    pub fn initializer(&self, range: Range<usize>, is_type: IsType) -> Parsed<Initializer> {
        Reader::new(self, range, is_type)?.initializer()
    }
}

/// Whether a name at file scope is a type; `None` if it is not declared.
pub type IsType<'a> = &'a dyn Fn(Symbol) -> Option<bool>;

/// A position in one item.
struct Reader<'a> {
    source: &'a Paired,
    at: usize,
    /// Tokens from here on look like the end of the input.
    end: usize,
    is_type: IsType<'a>,
    /// Whether each local name is a type.
    locals: Scopes<bool>,
    /// Defined by specifiers, and not yet handed to a declaration.
    tags: Vec<(Symbol, Ty)>,
    enumerators: Vec<Enumerator>,
    is_in_function: bool,
    /// Of brackets, and of operators and statements.
    depth: usize,
    syntax_depth: usize,
    steps: usize,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Paired, range: Range<usize>, is_type: IsType<'a>) -> Parsed<Self> {
        if range.len() > ITEM_TOKENS.get() {
            let reason = ITEM_TOKENS.refusal(format_args!("it has more than {ITEM_TOKENS} tokens"));
            return Err(SyntaxError { span: source.tokens[range.start].span, reason });
        }
        let is_bracket =
            |kind| matches!(kind, Kind::LParen | Kind::RParen | Kind::LBracket | Kind::RBracket);
        match range
            .clone()
            .find(|&at| is_bracket(source.tokens[at].kind) && source.partner(at).is_none())
        {
            Some(unpaired) => Err(SyntaxError::near(source.tokens[unpaired])),
            None => Ok(Self::unbounded(source, range, is_type)),
        }
    }

    fn unbounded(source: &'a Paired, range: Range<usize>, is_type: IsType<'a>) -> Self {
        Self {
            source,
            at: range.start,
            end: range.end,
            is_type,
            locals: Scopes::default(),
            tags: Vec::new(),
            enumerators: Vec::new(),
            is_in_function: false,
            depth: 0,
            syntax_depth: 0,
            steps: 0,
        }
    }

    /// The token at an index. Past the end, the nearest one stands in with [`Kind::End`].
    fn token(&self, at: usize) -> Token {
        let tokens = &self.source.tokens;
        if at < self.end {
            return tokens[at];
        }
        Token { kind: Kind::End, word: Word::None, ..tokens[self.end.min(tokens.len() - 1)] }
    }

    fn peek(&self) -> Token {
        self.token(self.at)
    }

    fn kind(&self, at: usize) -> Kind {
        if at < self.end { self.source.tokens[at].kind } else { Kind::End }
    }

    fn take(&mut self) -> Token {
        self.at += 1;
        self.token(self.at - 1)
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind(self.at) == kind;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind) -> Parsed<Token> {
        if self.kind(self.at) == kind { Ok(self.take()) } else { self.fail() }
    }

    fn fail<T>(&self) -> Parsed<T> {
        Err(SyntaxError::near(self.peek()))
    }

    fn span_from(&self, start: usize) -> Span {
        cover(self.token(start).span, self.token(self.at.max(start + 1) - 1).span)
    }

    /// The index after the token at `at`, or after the whole group if it opens one.
    fn after(&self, at: usize) -> usize {
        self.source.partner(at).filter(|&close| close > at && close < self.end).unwrap_or(at) + 1
    }

    /// The first token from here on, outside any group, that is of one of these kinds; or the end.
    fn find(&self, kinds: &[Kind]) -> usize {
        let mut at = self.at;
        while at < self.end && !kinds.contains(&self.kind(at)) {
            at = self.after(at);
        }
        at
    }

    /// Whether the group that opens at `open` has a token of this kind, outside inner groups.
    fn lists(&self, open: usize, kind: Kind) -> bool {
        let close = self.after(open) - 1;
        std::iter::successors(Some(open + 1), |&at| Some(self.after(at)))
            .take_while(|&at| at < close)
            .any(|at| self.kind(at) == kind)
    }

    fn too_deep(&self) -> SyntaxError {
        let reason = BRACKET_DEPTH.refusal(format_args!("it nests more than {BRACKET_DEPTH} deep"));
        SyntaxError { span: self.peek().span, reason }
    }

    /// Lets `read` see the tokens up to `end`, all of which it must take.
    fn until<T>(&mut self, end: usize, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= BRACKET_DEPTH.get() {
            let error = self.too_deep();
            self.at = end;
            return Err(error);
        }
        self.steps += 1;
        if self.steps > ITEM_STEPS.get() {
            self.at = end;
            let reason =
                ITEM_STEPS.refusal(format_args!("it takes more than {ITEM_STEPS} steps to read"));
            return Err(SyntaxError { span: self.peek().span, reason });
        }
        let (outer, syntax_depth) = (std::mem::replace(&mut self.end, end), self.syntax_depth);
        self.depth += 1;
        let result = with_stack(|| read(self));
        let result = result.and_then(|value| if self.at >= end { Ok(value) } else { self.fail() });
        self.depth -= 1;
        (self.at, self.end, self.syntax_depth) = (end, outer, syntax_depth);
        result
    }

    /// Lets `read` see the inside of the group that opens here, and moves past the group.
    fn group<T>(&mut self, open: Kind, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let after = self.after(self.at);
        if self.kind(self.at) != open || after == self.at + 1 {
            return self.fail();
        }
        self.at += 1;
        let result = self.until(after - 1, read);
        self.at = after;
        result
    }

    /// Whether `name` is a type here; `None` if it is not declared.
    fn names_type(&self, name: Symbol) -> Option<bool> {
        self.locals.get(name).copied().or_else(|| (self.is_type)(name))
    }

    /// The expression that runs up to `end`.
    fn shared_expr(&mut self, end: usize) -> Parsed<SharedExpr> {
        if end <= self.at {
            return self.fail();
        }
        let expr =
            if end == self.at + 1 { self.operand() } else { self.until(end, Self::expression) };
        expr.map(SharedExpr::new)
    }
}
