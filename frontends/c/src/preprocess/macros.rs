//! Macro definitions and their expansion.

use std::ops::Range;
use std::sync::OnceLock;

use everypath_ir::provenance::{MacroLine, MacroUse};
use everypath_ir::{SourceFile, Span, Symbol, sym};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::prelude::is_assertion_name;
use crate::lex::single_token;
use crate::limits::{MACRO_DEPTH, MACRO_TOKENS, with_stack};
use crate::mark::{MacroUses, Mark};
use crate::token::{
    BODY_LINE_START, FROM_MACRO, Kind, LINE_START, MARGIN, PAINTED, SPACED, Token, Word, cover,
};

/// The macros that are defined at some point.
pub type Macros<'a> = FxHashMap<Symbol, &'a Macro>;

pub struct Macro {
    pub name: Symbol,
    /// How many parameters it has, if it is used like a function.
    params: Option<u32>,
    variadic: bool,
    /// It is defined under a test of its own name, so a `-D` would take its place.
    pub is_default: bool,
    pub home: Home,
    /// Worked out at its first use, since most macros have none.
    is_assertion: OnceLock<bool>,
    body: Box<[Token]>,
}

/// Where a macro is defined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    Prelude,
    Flag,
    /// In the file of this line.
    File(MacroLine),
}

impl Macro {
    pub fn is_like_function(&self) -> bool {
        self.params.is_some()
    }

    /// Reads what follows `#define`.
    pub fn parse(tokens: &[Token]) -> Option<Self> {
        let (name, mut body) = tokens.split_first().filter(|(name, _)| name.kind == Kind::Name)?;
        let mut names = SmallVec::<[Symbol; 8]>::new();
        let (mut params, mut variadic) = (None, false);
        if body.first().is_some_and(|open| open.kind == Kind::LParen && !open.has(SPACED)) {
            let close = body.iter().position(|token| token.kind == Kind::RParen)?;
            for pair in body[..close].windows(2) {
                match pair[1].kind {
                    Kind::Name => names.push(pair[1].text),
                    Kind::Ellipsis if pair[0].kind != Kind::Name => names.push(sym!("__VA_ARGS__")),
                    _ => {}
                }
                variadic |= pair[1].kind == Kind::Ellipsis;
            }
            (params, body) = (Some(names.len() as u32), &body[close + 1..]);
        }
        let mark = |token: &Token| match names.iter().position(|&name| name == token.text) {
            Some(index) => Token { kind: Kind::Param, span: Span::new(index..index), ..*token },
            None => Token { flags: token.flags | FROM_MACRO, ..*token },
        };
        let (body, home) = (body.iter().map(mark).collect(), Home::Prelude);
        let (name, is_assertion) = (name.text, OnceLock::new());
        Some(Self { name, params, variadic, is_default: false, home, is_assertion, body })
    }

    /// Records that `file` defines it, and where the lines of its body start there.
    pub fn place_in(&mut self, file: &SourceFile, first_line: MacroLine) {
        self.home = Home::File(first_line);
        let mut previous_end = None;
        for token in self.body.iter_mut().filter(|token| token.kind != Kind::Param) {
            let gap = previous_end.map(|start| file.slice(Span { start, end: token.span.start }));
            if gap.is_none_or(|gap| gap.bytes().any(|byte| byte == b'\n')) {
                token.flags |= BODY_LINE_START;
            }
            previous_end = Some(token.span.end);
        }
    }

    pub fn takes_arguments(&self) -> bool {
        self.params.is_some()
    }

    fn is_assertion(&self) -> bool {
        *self.is_assertion.get_or_init(|| is_assertion_name(self.name))
    }

    pub fn is_empty(&self) -> bool {
        self.body.is_empty()
    }

    /// The names in its replacement.
    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.body.iter().filter(|token| token.is_identifier()).map(|token| token.text)
    }

    /// Its replacement, if that is one number.
    pub fn number(&self) -> Option<&Token> {
        self.body.first().filter(|only| only.kind == Kind::Number && self.body.len() == 1)
    }

    /// Whether its first brace follows a parenthesis, as that of a function does.
    pub fn holds_body(&self) -> bool {
        let head = self.body.split(|token| token.kind == Kind::LBrace).next().unwrap_or_default();
        head.len() < self.body.len()
            && head.last().is_some_and(|last| last.kind == Kind::RParen)
            && head.iter().all(|token| token.kind != Kind::Assign)
    }
}

/// A use of a macro went past a limit.
struct TooBig;

/// Expands macros in text that holds no directive.
pub struct Expander<'e, 'a> {
    macros: &'e Macros<'a>,
    /// The file that the spans lie in, for `__LINE__` and `__FILE__`.
    file: Option<&'e SourceFile>,
    state: &'e mut Allowance,
    /// Whether `defined` is an operator.
    in_condition: bool,
    /// The macros whose replacement is being read.
    active: Vec<Symbol>,
    depth: usize,
    /// How many more tokens the current use may copy.
    left: usize,
    /// `None` if the tokens need no marks.
    uses: Option<&'e mut MacroUses>,
}

/// The use of a macro that is being replaced.
struct Replacement {
    span: Span,
    /// The outermost macro, and the line of a definition that this use stands on.
    outermost: MacroUse,
    /// For the tokens of the current line of the body, once it has had one.
    body_mark: Option<Mark>,
    argument_mark: Option<Mark>,
}

/// What lasts from one expansion to the next.
pub struct Allowance {
    pub tokens: usize,
    pub counter: usize,
}

/// Replacements waiting to be read again, last token first, and then the text.
struct Input<'t> {
    pending: Vec<Token>,
    rest: &'t [Token],
}

/// The arguments of one use.
#[derive(Default)]
struct Arguments {
    tokens: Vec<Token>,
    written: SmallVec<[Range<usize>; 4]>,
    expansions: Vec<Token>,
    expanded: SmallVec<[Option<Range<usize>>; 4]>,
}

impl Arguments {
    fn written(&self, index: usize) -> &[Token] {
        self.written.get(index).map_or(&[], |range| &self.tokens[range.clone()])
    }
}

impl<'e, 'a> Expander<'e, 'a> {
    pub fn new(
        macros: &'e Macros<'a>,
        file: Option<&'e SourceFile>,
        state: &'e mut Allowance,
    ) -> Self {
        let active = Vec::new();
        Self { macros, file, state, in_condition: false, active, depth: 0, left: 0, uses: None }
    }

    /// Marks the tokens that come through macros, and lists those macros in `uses`.
    pub fn marking(self, uses: &'e mut MacroUses) -> Self {
        Self { uses: Some(uses), ..self }
    }

    pub fn for_condition(self) -> Self {
        Self { in_condition: true, ..self }
    }

    /// Appends the expansion of `text`. A use that grows too big leaves one [`Kind::Refused`].
    pub fn expand(&mut self, text: &[Token], out: &mut Vec<Token>) {
        let mut input = Input { pending: Vec::new(), rest: text };
        loop {
            let is_use = |token: &Token| {
                token.kind == Kind::Name
                    && (self.in_condition || self.macros.contains_key(&token.text))
            };
            let plain;
            let count = input.rest.iter().position(is_use).unwrap_or(input.rest.len());
            (plain, input.rest) = input.rest.split_at(count);
            out.extend_from_slice(plain);
            let Some((&first, rest)) = input.rest.split_first() else { return };
            let (start, allowed) = (out.len(), self.state.tokens.min(MACRO_TOKENS.get()));
            self.left = allowed;
            if self.expand_next(&mut input, out).is_err() {
                out.truncate(start);
                out.push(Token { kind: Kind::Refused, word: Word::None, ..first });
                input.pending.clear();
                self.active.clear();
                self.depth = 0;
            } else if input.rest.first().is_some_and(|next| next.kind == Kind::LBrace)
                && stubs_out_definition(&out[..start], &out[start..])
                && rest.first().is_some_and(|next| next.kind == Kind::LParen)
            {
                out.truncate(start);
                out.push(first);
                input.rest = rest;
            }
            self.state.tokens -= allowed - self.left;
        }
    }

    /// Expands the next token of the text, and all that comes of it.
    fn expand_next(&mut self, input: &mut Input, out: &mut Vec<Token>) -> Result<(), TooBig> {
        while let Some(token) = self.next(input) {
            if token.kind != Kind::Name || token.has(PAINTED) {
                out.push(token);
            } else if self.in_condition && token.text == sym!("defined") {
                out.push(self.defined(token, input));
            } else if !self.replace(token, input)? {
                out.push(token);
            }
            self.leave_finished(input);
            if input.pending.is_empty() {
                break;
            }
        }
        Ok(())
    }

    fn leave_finished(&mut self, input: &mut Input) {
        while input.pending.pop_if(|token| token.kind == Kind::End).is_some() {
            self.active.pop();
        }
    }

    fn next(&mut self, input: &mut Input) -> Option<Token> {
        self.leave_finished(input);
        let mut token = input.pending.pop().or_else(|| input.rest.split_off_first().copied())?;
        if token.kind == Kind::Name && self.active.contains(&token.text) {
            token.flags |= PAINTED;
        }
        Some(token)
    }

    fn defined(&mut self, operator: Token, input: &mut Input) -> Token {
        let mut name = self.next(input);
        if name.is_some_and(|open| open.kind == Kind::LParen) {
            name = self.next(input);
            self.next(input);
        }
        let defined = name.is_some_and(|name| self.macros.contains_key(&name.text));
        let text = if defined { sym!("1") } else { sym!("0") };
        Token { kind: Kind::Number, text, ..operator }
    }

    fn spend(&mut self, tokens: usize) -> Result<(), TooBig> {
        let enough = tokens < self.left && self.active.len().max(self.depth) < MACRO_DEPTH.get();
        self.left = self.left.saturating_sub(tokens + 1);
        if enough { Ok(()) } else { Err(TooBig) }
    }

    /// Puts the replacement back into the input, if `name` starts the use of a macro.
    fn replace(&mut self, name: Token, input: &mut Input) -> Result<bool, TooBig> {
        let Some(&definition) = self.macros.get(&name.text) else { return Ok(false) };
        let (mut arguments, mut span) = (Arguments::default(), name.span);
        if definition.params.is_some() {
            self.leave_finished(input);
            let next = input.pending.last().or(input.rest.first());
            if next.is_none_or(|open| open.kind != Kind::LParen) {
                return Ok(false);
            }
            let Some(close) = self.collect(definition, input, &mut arguments)? else {
                return Ok(false);
            };
            span = cover(span, close);
        }
        input.pending.push(Token { kind: Kind::End, ..name });
        let start = input.pending.len();
        match self.computed(name) {
            Some(token) => input.pending.push(token),
            None => {
                let enclosing = self.uses.as_ref().and_then(|uses| uses.body_of(name.mark));
                let own = MacroUse::new(name.text, definition.home != Home::Prelude);
                let outermost = enclosing.unwrap_or(own);
                let at = &mut Replacement { span, outermost, body_mark: None, argument_mark: None };
                let body = &definition.body;
                self.substitute(definition, body, &mut arguments, at, &mut input.pending)?;
            }
        }
        if self.uses.is_some() && (name.mark.is_in_assertion() || definition.is_assertion()) {
            for token in &mut input.pending[start..] {
                token.mark = token.mark.or_assertion(true);
            }
        }
        if let Some(first) = input.pending.get_mut(start) {
            let layout = SPACED | LINE_START | MARGIN;
            first.flags = first.flags & !layout | name.flags & layout;
        }
        input.pending[start..].reverse();
        self.active.push(name.text);
        self.spend(0)?;
        Ok(true)
    }

    /// The value of a macro that depends on where it is used.
    fn computed(&mut self, name: Token) -> Option<Token> {
        let (kind, text) = if name.text == sym!("__LINE__") {
            (Kind::Number, self.file?.line_and_column(name.span.start).0.to_string())
        } else if name.text == sym!("__FILE__") {
            (Kind::Str, format!("{:?}", self.file?.path.file_name()?))
        } else if name.text == sym!("__COUNTER__") {
            self.state.counter += 1;
            (Kind::Number, (self.state.counter - 1).to_string())
        } else {
            return None;
        };
        Some(Token::new(kind, &text, FROM_MACRO, name.span))
    }

    /// Reads the arguments and returns the span of `)`. Without one, leaves the input as it was.
    fn collect(
        &mut self,
        definition: &Macro,
        input: &mut Input,
        arguments: &mut Arguments,
    ) -> Result<Option<Span>, TooBig> {
        let Arguments { tokens, written, .. } = arguments;
        let last = definition.params.filter(|_| definition.variadic).map(|n| n as usize - 1);
        let (mut depth, mut start, text) = (0, 1, input.rest);
        let mut braces = 0;
        while let Some(token) = self.next(input) {
            match token.kind {
                Kind::LBrace => braces += 1,
                // The function ends here, so a `)` is missing, and the next must not be taken for it.
                Kind::RBrace
                    if braces <= 0
                        && token.has(MARGIN)
                        && !token.has(FROM_MACRO)
                        && input.pending.is_empty() =>
                {
                    tokens.push(token);
                    break;
                }
                Kind::RBrace => braces -= 1,
                Kind::LParen => depth += 1,
                Kind::RParen if depth > 1 => depth -= 1,
                Kind::RParen => {
                    written.push(start..tokens.len());
                    self.spend(tokens.len())?;
                    return Ok(Some(token.span));
                }
                Kind::Comma if depth == 1 && Some(written.len()) != last => {
                    written.push(start..tokens.len());
                    start = tokens.len() + 1;
                }
                _ => {}
            }
            tokens.push(token);
        }
        let written = text.len() - std::mem::replace(&mut input.rest, text).len();
        self.spend(tokens.len())?;
        input.pending.extend(tokens[..tokens.len() - written].iter().rev());
        Ok(None)
    }

    /// Where the argument's full expansion is in `arguments.expansions`.
    fn expanded(
        &mut self,
        arguments: &mut Arguments,
        index: usize,
    ) -> Result<Range<usize>, TooBig> {
        let Some(written) = arguments.written.get(index) else { return Ok(0..0) };
        arguments.expanded.resize(arguments.written.len(), None);
        if let Some(known) = &arguments.expanded[index] {
            return Ok(known.clone());
        }
        let mut input = Input { pending: Vec::new(), rest: &arguments.tokens[written.clone()] };
        let start = arguments.expansions.len();
        self.depth += 1;
        while !input.rest.is_empty() {
            with_stack(|| self.expand_next(&mut input, &mut arguments.expansions))?;
        }
        self.depth -= 1;
        Ok(arguments.expanded[index].insert(start..arguments.expansions.len()).clone())
    }

    /// The mark for `token`, which is the next of the body of `definition` and no parameter.
    fn body_mark(&mut self, definition: &Macro, token: Token, at: &mut Replacement) -> Mark {
        // A word for an operator, such as `not`, is that operator written in place.
        let is_operand = matches!(token.kind, Kind::Name | Kind::Number | Kind::Char | Kind::Str);
        let is_spelling =
            definition.body.len() == 1 && !is_operand && at.outermost.name == definition.name;
        let Some(uses) = self.uses.as_mut().filter(|_| !is_spelling) else {
            return Mark::default();
        };
        match (at.body_mark, definition.home) {
            (Some(mark), _) if !token.has(BODY_LINE_START) => mark,
            (_, Home::File(file)) => *at
                .body_mark
                .insert(uses.body_mark(at.outermost.on_line(file.at(token.span.start)))),
            _ => *at.body_mark.insert(uses.body_mark(at.outermost)),
        }
    }

    /// Marks the tokens of an argument. Those from the body of another macro stay in that macro.
    fn mark_argument(&mut self, tokens: &mut [Token], at: &mut Replacement) {
        let Some(uses) = &mut self.uses else { return };
        for token in tokens.iter_mut().filter(|token| !token.mark.is_in_body()) {
            let mark = at.argument_mark.get_or_insert_with(|| uses.argument_mark(at.outermost));
            token.mark = mark.or_assertion(token.mark.is_in_assertion());
        }
    }

    /// Appends `body` with its parameters replaced and `#` and `##` applied.
    fn substitute(
        &mut self,
        definition: &Macro,
        mut body: &[Token],
        arguments: &mut Arguments,
        at: &mut Replacement,
        out: &mut Vec<Token>,
    ) -> Result<(), TooBig> {
        let (span, mut mark) = (at.span, Mark::default());
        let rest_index = definition.params.filter(|_| definition.variadic).map(|n| n as usize - 1);
        // `operand` is where the left side of a `##` starts: at the end, if that side is empty.
        let (mut pasting, mut quoting, mut operand) = (false, None, out.len());
        while let Some(&token) = body.split_off_first() {
            let (start, index) = (out.len(), token.span.start as usize);
            if token.kind != Kind::Param {
                mark = self.body_mark(definition, token, at);
            }
            match token.kind {
                Kind::Paste => {
                    pasting = true;
                    continue;
                }
                Kind::Hash if definition.params.is_some() => {
                    quoting = Some(token);
                    continue;
                }
                Kind::Param
                    if pasting
                        && Some(index) == rest_index
                        && out[operand..].last().is_some_and(|last| last.kind == Kind::Comma) =>
                {
                    // GNU: `, ## __VA_ARGS__` pastes nothing, and drops the comma before nothing.
                    let written = arguments.written(index);
                    if written.is_empty() && (index == 0 || index >= arguments.written.len()) {
                        out.pop();
                    }
                    out.extend_from_slice(written);
                    self.spend(written.len())?;
                    (pasting, operand) = (false, out.len() - written.len());
                    self.mark_argument(&mut out[operand..], at);
                    continue;
                }
                Kind::Param => {
                    let before_paste = body.first().is_some_and(|next| next.kind == Kind::Paste);
                    if pasting || before_paste || quoting.is_some() {
                        out.extend_from_slice(arguments.written(index));
                    } else {
                        let range = self.expanded(arguments, index)?;
                        out.extend_from_slice(&arguments.expansions[range]);
                    }
                    self.mark_argument(&mut out[start..], at);
                }
                Kind::Name if rest_index.is_some() && token.text == sym!("__VA_OPT__") => {
                    let inner = take_group(&mut body);
                    if !self.expanded(arguments, rest_index.unwrap_or_default())?.is_empty() {
                        self.depth += 1;
                        self.spend(inner.len())?;
                        with_stack(|| self.substitute(definition, inner, arguments, at, out))?;
                        self.depth -= 1;
                    }
                }
                _ => out.push(Token { span, mark, ..token }),
            }
            self.spend(out.len() - start)?;
            let mut spacing = token.flags;
            if let Some(hash) = quoting.take() {
                let text = quote(&out[start..]);
                self.spend(text.len())?;
                out.truncate(start);
                out.push(Token::new(Kind::Str, &text, FROM_MACRO, span));
                spacing = hash.flags;
            }
            if let Some(first) = out.get_mut(start) {
                first.flags = first.flags & !(SPACED | MARGIN) | spacing & SPACED;
            }
            if !std::mem::take(&mut pasting) {
                operand = start;
            } else if operand < start && start < out.len() {
                let text = [out[start - 1].as_str(), out[start].as_str()].concat();
                self.spend(text.len())?;
                if let Some(kind) = single_token(&text) {
                    let flags = out[start - 1].flags & !PAINTED | FROM_MACRO;
                    out[start - 1] = Token { mark, ..Token::new(kind, &text, flags, span) };
                    out.remove(start);
                }
            }
        }
        Ok(())
    }
}

/// Whether a macro has turned the name in `void name(...) {` into a statement or a value. Headers
/// do that to the functions of a file that their configuration does not build.
fn stubs_out_definition(before: &[Token], replacement: &[Token]) -> bool {
    let follows_type = before.last().is_some_and(|last| {
        let opens_tag = matches!(last.word, Word::Struct | Word::Union | Word::Enum);
        last.kind == Kind::Star || last.is_identifier() || last.word.is_specifier() && !opens_tag
    });
    let is_value = |token: &Token| matches!(token.kind, Kind::Number | Kind::Str | Kind::Operator);
    match replacement {
        [] => follows_type,
        [first, .., test, _, _, _] if first.word == Word::Do => test.word == Word::While,
        // A list of parameters, as from `P((int a))`, starts otherwise.
        [first, second, ..] if first.kind == Kind::LParen => {
            follows_type && (is_value(second) || second.kind == Kind::LParen)
        }
        [first, ..] => follows_type && is_value(first),
    }
}

/// Takes a parenthesised group off the front, and returns its inside.
pub fn take_group<'t>(tokens: &mut &'t [Token]) -> &'t [Token] {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
        depth <= 0
    });
    let (group, rest) = tokens.split_at(close.map_or(tokens.len(), |close| close + 1));
    *tokens = rest;
    group.get(1..group.len().saturating_sub(1)).unwrap_or_default()
}

/// The string literal that `#` makes.
fn quote(tokens: &[Token]) -> String {
    let mut text = String::from('"');
    for (index, token) in tokens.iter().enumerate() {
        if index > 0 && token.has(SPACED) {
            text.push(' ');
        }
        for c in token.as_str().chars() {
            if matches!(token.kind, Kind::Str | Kind::Char) && matches!(c, '"' | '\\') {
                text.push('\\');
            }
            text.push(c);
        }
    }
    text + "\""
}
