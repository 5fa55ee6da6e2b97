//! Cuts a file into declarations and function definitions, so that an error costs one of them.

use std::ops::Range;
use std::sync::Arc;

use everypath_ir::{Gap, GapKind, Span, Symbol, sym};

use super::ast::{Declaration, Declarator, Initializer, StorageClass};
use super::{IsType, Paired, Parsed, Reader, SyntaxError};
use crate::scopes::Scopes;
use crate::token::{FROM_MACRO, Kind, LINE_START, MARGIN, Token, Word};
use crate::types::{Parameter, Signature, Ty};

/// What a file holds at file scope. Bodies and initialisers are still tokens.
#[derive(Default)]
pub struct Items {
    pub source: Paired,
    pub declarations: Vec<Declaration>,
    pub functions: Vec<Definition>,
    /// Where in the file each item ends.
    pub ends: Vec<u32>,
    pub gaps: Vec<Gap>,
    pub is_cpp: bool,
}

pub struct Definition {
    pub storage: StorageClass,
    pub declarator: Declarator,
    pub signature: Arc<Signature>,
    pub extent: Span,
    /// Its tokens. If its braces do not pair, the layout tells which they are.
    pub body: Range<usize>,
    pub brace_error: Option<SyntaxError>,
}

/// How many declarations may stand between the head of an old-style definition and its body.
const OLD_STYLE_DECLARATIONS: usize = 64;
/// How many lines in, a head is looked for after text that makes no sense.
const HEAD_RETRIES: usize = 16;

impl Items {
    pub fn read(tokens: Vec<Token>, is_type: IsType) -> Self {
        let source = Paired::new(tokens);
        let mut cutter = Cutter {
            source: &source,
            is_type,
            items: Self::default(),
            names: Scopes::default(),
            margin_brace: 0,
        };
        let mut at = 0;
        while at < source.tokens.len() && !cutter.items.is_cpp {
            at = cutter.item(at);
            cutter.items.ends.push(source.tokens[at - 1].span.end);
        }
        let mut items = cutter.items;
        items.ends.sort_unstable();
        Self { source, ..items }
    }

    /// Drops the tokens that its functions and initialisers do not need.
    pub fn shrink(&mut self) {
        let (all, mut kept, mut count) = (&self.source.tokens, Vec::new(), 0);
        let mut keep = |first: usize, range: &mut Range<usize>| {
            // An error at the end names the token after it.
            let (tokens, start) =
                (&all[first..all.len().min(range.end + 1)], count + range.start - first);
            *range = start..start + range.len();
            count += tokens.len();
            kept.push(tokens);
        };
        // The functions of one macro share a span, so that alone does not tell where a head starts.
        let mut previous = 0;
        for Definition { extent, body, .. } in &mut self.functions {
            let between = std::mem::replace(&mut previous, body.end)..body.start;
            let before = between.clone().rfind(|&at| all[at].span.start < extent.start);
            keep(before.unwrap_or(between.start), body);
        }
        for declarator in self.declarations.iter_mut().flat_map(|it| &mut it.declarators) {
            if let Some(Initializer::Unread(range)) = &mut declarator.initializer {
                keep(range.start, range);
            }
        }
        self.source = Paired::new(kept.concat());
    }

    /// The functions' bodies whose braces stand in the file itself, in order.
    pub fn written_bodies(&self) -> Vec<Span> {
        let is_written = |at: usize| !self.source.tokens[at].has(FROM_MACRO);
        let bodies =
            self.functions.iter().filter(|it| it.brace_error.is_none()).map(|it| it.body.clone());
        let written = bodies.filter(|body| is_written(body.start) && is_written(body.end - 1));
        let mut spans: Vec<_> = written.map(|body| self.source.span(body)).collect();
        spans.sort_unstable_by_key(|span| span.end);
        spans
    }
}

struct Cutter<'a> {
    source: &'a Paired,
    is_type: IsType<'a>,
    items: Items,
    /// Whether each name declared so far is a type.
    names: Scopes<bool>,
    /// The next closing brace in the first column, as last looked for.
    margin_brace: usize,
}

impl<'a> Cutter<'a> {
    fn reader(&self, range: Range<usize>) -> Reader<'a> {
        Reader::unbounded(self.source, range, self.is_type)
    }

    /// Reads the item at `start`, and returns where the next begins.
    fn item(&mut self, start: usize) -> usize {
        let all = self.reader(start..self.source.tokens.len());
        let first = all.token(start);
        if first.word == Word::Extern && all.kind(start + 1) == Kind::Str {
            return start + 2 + usize::from(all.kind(start + 2) == Kind::LBrace);
        }
        if first.kind == Kind::RBrace && self.source.partner(start).is_some() {
            return start + 1;
        }
        let (mut at, mut in_tag, mut assigns) = (start, None, false);
        loop {
            let token = all.token(at);
            self.items.is_cpp |= is_cpp(&all, at);
            match token.kind {
                Kind::Semicolon | Kind::End | Kind::RBrace => break,
                Kind::LBrace if !assigns && in_tag.is_none() => {
                    return self.function(start..at, at);
                }
                Kind::LBrace if self.source.partner(at).is_none() => {
                    let end = self.end_by_layout(at);
                    self.gap(start..end, GapKind::Text, unclosed(token));
                    return end;
                }
                Kind::Assign => assigns = true,
                Kind::LParen if at > start && all.token(at - 1).word == Word::Attribute => {}
                Kind::LParen => {
                    if !assigns && let Some(body) = old_style_body(&all, at) {
                        return self.function(start..all.after(at), body);
                    }
                    in_tag = in_tag.filter(|&keyword| keyword + 2 == at);
                }
                Kind::Name if matches!(token.word, Word::Struct | Word::Union | Word::Enum) => {
                    in_tag = Some(at)
                }
                Kind::Name | Kind::Colon | Kind::LBracket => {}
                _ => in_tag = None,
            }
            at = all.after(at);
        }
        let end = (at + 1).min(all.end);
        if at > start && !matches!(first.word, Word::StaticAssert | Word::Asm) {
            match self.declaration(start..at) {
                Ok(declaration) => self.items.declarations.push(declaration),
                // A lone name or use of an unknown macro declares nothing that we could know.
                Err(_) if is_macro_use(&all, start..at) => {}
                Err(error) => self.gap(start..end, GapKind::Text, error),
            }
        } else if first.kind == Kind::RBrace {
            self.gap(start..end, GapKind::Text, SyntaxError::near(first));
        }
        end
    }

    fn declaration(&mut self, range: Range<usize>) -> Parsed<Declaration> {
        let mut reader = self.reader(range);
        std::mem::swap(&mut reader.locals, &mut self.names);
        let declaration = reader.declaration(true);
        self.names = reader.locals;
        declaration
    }

    fn gap(&mut self, range: Range<usize>, kind: GapKind, error: SyntaxError) {
        let follows_gap = |last: &Gap| {
            let previous = self.source.tokens[..range.start].last();
            last.kind == GapKind::Text
                && previous.is_some_and(|token| token.span.end == last.span.end)
        };
        let end = self.source.span(range.clone()).end;
        match self.items.gaps.last_mut().filter(|last| kind == GapKind::Text && follows_gap(last)) {
            Some(last) => last.span.end = end.max(last.span.end),
            None => {
                let span = Span { start: error.span.start.min(end), end };
                self.items.gaps.push(Gap { span, kind, reason: error.reason });
            }
        }
    }

    fn function(&mut self, head: Range<usize>, open: usize) -> usize {
        let tokens = &self.source.tokens;
        let (end, brace_error) = match self.source.partner(open) {
            None => (self.end_by_layout(open), Some(unclosed(tokens[open]))),
            Some(close) => match self.stray_brace_after(close) {
                Some(stray) => (stray + 1, Some(SyntaxError::near(tokens[close]))),
                None => (close + 1, None),
            },
        };
        let starts = head.clone().filter(|&at| at == head.start || tokens[at].has(LINE_START));
        let starts: Vec<_> = starts.collect();
        let retries = starts.iter().skip(starts.len().saturating_sub(HEAD_RETRIES).max(1));
        let mut first_error = None;
        for &start in starts.first().into_iter().chain(retries) {
            match self.head(start..head.end, open) {
                Ok((storage, declarator, signature)) => {
                    if let Some(error) = first_error {
                        self.gap(head.start..start, GapKind::Text, error);
                    }
                    let extent = self.source.span(start..end);
                    self.items.functions.push(Definition {
                        storage,
                        declarator,
                        signature,
                        extent,
                        body: open..end,
                        brace_error,
                    });
                    return end;
                }
                Err(error) => drop(first_error.get_or_insert(error)),
            }
        }

        let all = self.reader(head.clone());
        let outside_groups = std::iter::successors(Some(head.start), |&at| Some(all.after(at)));
        let calls = outside_groups
            .take_while(|&at| at < head.end)
            .filter(|&at| all.token(at).is_identifier() && all.kind(at + 1) == Kind::LParen);
        let name = calls.last().map(|at| tokens[at].text);
        let has_parameters =
            tokens[head.clone()].last().is_some_and(|last| last.kind == Kind::RParen);
        let kind =
            if name.is_some() || has_parameters { GapKind::Function(name) } else { GapKind::Text };
        self.gap(
            head.start..end,
            kind,
            first_error.unwrap_or_else(|| SyntaxError::near(tokens[open])),
        );
        end
    }

    fn head(
        &mut self,
        range: Range<usize>,
        open: usize,
    ) -> Parsed<(StorageClass, Declarator, Arc<Signature>)> {
        let mut declaration = self.declaration(range.clone())?;
        let not_a_function = || SyntaxError::near(self.source.tokens[open]);
        let mut declarator = declaration.declarators.pop().ok_or_else(not_a_function)?;
        let Ty::Function(written) = &declarator.ty else { return Err(not_a_function()) };
        let mut types = Vec::new();
        let mut reader = self.reader(range.end..open);
        while reader.at < open {
            let old_style =
                reader.until(reader.find(&[Kind::Semicolon]), |each| each.declaration(true))?;
            types.extend(old_style.declarators);
            reader.at += 1;
        }
        let params = written.params.iter().map(|param| match (param.name, &param.ty) {
            (None, Ty::Named(name)) if (self.is_type)(*name) != Some(true) => {
                old_style(param, *name, &types)
            }
            _ => param.clone(),
        });
        let signature =
            Arc::new(Signature { returns: written.returns.clone(), params: params.collect() });
        declarator.ty = Ty::Function(signature.clone());
        let storage = declaration.storage;
        self.items.declarations.push(declaration);
        Ok((storage, declarator, signature))
    }

    fn next_margin_brace(&mut self, from: usize) -> usize {
        let tokens = &self.source.tokens;
        if self.margin_brace < from {
            let found = tokens[from..]
                .iter()
                .position(|token| token.kind == Kind::RBrace && token.has(MARGIN));
            self.margin_brace = found.map_or(tokens.len(), |offset| from + offset);
        }
        self.margin_brace
    }

    /// Where a block that is never closed was meant to end: at the next brace in the first column,
    /// or before a line that starts there like a definition.
    fn end_by_layout(&mut self, open: usize) -> usize {
        let all = self.reader(open..self.source.tokens.len());
        let brace = self.next_margin_brace(open + 1);
        let starts_item = |&at: &usize| {
            let token = all.token(at);
            token.has(MARGIN)
                && token.kind == Kind::Name
                && all.kind(at + 1) != Kind::Colon
                && (token.word.is_specifier() || token.word == Word::None)
        };
        (open + 1..brace).find(starts_item).unwrap_or((brace + 1).min(all.end))
    }

    /// The brace that the layout says ends the function, if one too many ended it at `close`.
    fn stray_brace_after(&mut self, close: usize) -> Option<usize> {
        let tokens = &self.source.tokens;
        let stray = self.next_margin_brace(close);
        let is_stray = stray < tokens.len() && self.source.partner(stray).is_none();
        let is_label = |at: usize| tokens[at + 1].kind == Kind::Colon;
        (is_stray && (close + 1..stray).all(|at| !tokens[at].has(MARGIN) || is_label(at)))
            .then_some(stray)
    }
}

fn unclosed(brace: Token) -> SyntaxError {
    SyntaxError { span: brace.span, reason: "this `{` is never closed".into() }
}

fn old_style(param: &Parameter, name: Symbol, declared: &[Declarator]) -> Parameter {
    match declared.iter().find(|each| each.name == name) {
        Some(found) => Parameter { name: Some(name), span: found.span, ty: found.ty.clone() },
        None => Parameter { name: Some(name), span: param.span, ty: Ty::Unknown },
    }
}

/// The body, if the list of names at `open` is followed by declarations and then a brace.
fn old_style_body(all: &Reader, open: usize) -> Option<usize> {
    let mut at = all.after(open);
    let names = open + 1..at - 1;
    let alternates = |at: usize| {
        if (at - open) % 2 == 1 {
            all.token(at).is_identifier()
        } else {
            all.kind(at) == Kind::Comma
        }
    };
    if all.kind(at) != Kind::Name || names.is_empty() || !names.clone().all(alternates) {
        return None;
    }
    let mut declarations = 0;
    while declarations < OLD_STYLE_DECLARATIONS {
        match all.kind(at) {
            Kind::LBrace => return (all.kind(at - 1) == Kind::Semicolon).then_some(at),
            Kind::End | Kind::Assign => return None,
            // The head of a later definition, which the brace would belong to.
            Kind::LParen if all.kind(all.after(at)) == Kind::Name => return None,
            Kind::Semicolon => declarations += 1,
            _ => {}
        }
        at = all.after(at);
    }
    None
}

fn is_macro_use(all: &Reader, range: Range<usize>) -> bool {
    let mut at = range.start;
    while at < range.end && all.kind(at) == Kind::Name {
        at = if all.kind(at + 1) == Kind::LParen { all.after(at + 1) } else { at + 1 };
    }
    at >= range.end
}

/// Whether what starts at `at`, outside any brackets, can only be C++.
fn is_cpp(all: &Reader, at: usize) -> bool {
    let [first, second, third] = [0, 1, 2].map(|ahead| all.token(at + ahead));
    let opens = |token: Token| matches!(token.kind, Kind::LBrace | Kind::Colon);
    first.text == sym!("template") && second.text == sym!("<")
        || first.text == sym!("namespace")
            && (opens(second) || second.kind == Kind::Name && opens(third))
        || first.text == sym!("using") && second.text == sym!("namespace")
        || first.text == sym!("class")
            && second.is_identifier()
            && (opens(third) || third.is_identifier() && opens(all.token(at + 3)))
        || first.is_identifier() && [second.kind, third.kind] == [Kind::Colon; 2]
}
