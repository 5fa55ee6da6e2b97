//! A file cut into directives and runs of text, once, ready to be run by every includer.

use std::ops::Range;
use std::sync::OnceLock;

use everypath_ir::provenance::MacroLine;
use everypath_ir::{SourceFile, Span, Symbol, sym};

use super::headers::Found;
use super::macros::Macro;
use super::packing::Pack;
use super::prelude::is_thread_switch;
use crate::lex::lex;
use crate::token::{Kind, LINE_START, Token, Word, cover};

#[derive(Default)]
pub struct Script {
    /// The tokens outside directives.
    pub tokens: Vec<Token>,
    pub steps: Vec<Step>,
    /// The first macro in its conditions that is named as one that turns threads on.
    pub thread_switch: Option<Symbol>,
}

pub enum Step {
    Text(Text),
    Define(Macro),
    Undefine(Symbol),
    Include(Box<Include>),
    Branch(Box<Branch>),
    EndIf,
    Error,
    Once,
    Pack(Pack),
    PushMacro(Symbol),
    PopMacro(Symbol),
}

pub struct Text {
    pub tokens: Range<usize>,
    /// The step of the innermost branch around it.
    pub branch: Option<usize>,
    /// It ends inside parentheses, which may be the arguments of a macro.
    pub unfinished: bool,
    /// At its start.
    pub depth: Depth,
}

pub struct Include {
    pub operand: Box<[Token]>,
    pub span: Span,
    /// `#include_next`.
    pub next: bool,
    /// It stands inside a declaration or a function, of which the file is then a part.
    pub inline: bool,
    /// What it named the first time, and with which list of directories.
    pub found: OnceLock<(usize, Found)>,
}

impl Include {
    /// What `-include name` stands for.
    pub fn forced(name: &str) -> Self {
        let operand = [Token::new(Kind::Str, &format!("\"{name}\""), 0, Span::default())].into();
        Self { operand, span: Span::default(), next: false, inline: false, found: OnceLock::new() }
    }
}

/// `#if`, `#elif`, `#else` or one of their short forms.
pub struct Branch {
    pub condition: Condition,
    /// The steps of the branch before it in its group, and of the one around the group.
    pub previous: Option<usize>,
    pub parent: Option<usize>,
    /// The step of the next branch, or of the end of the group.
    pub next: usize,
    /// It holds an `#error` of its own.
    pub fails: bool,
    /// From its directive to the next of its group.
    pub span: Span,
    /// It holds the bulk of its file.
    pub is_bulk: bool,
}

pub enum Condition {
    Always,
    Defined(Symbol, bool),
    Expression(Box<[Token]>),
}

impl Condition {
    /// Those of an expression.
    pub fn tokens(&self) -> &[Token] {
        if let Self::Expression(tokens) = self { tokens } else { &[] }
    }

    /// The names in it.
    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        let name = if let Self::Defined(name, _) = self { Some(*name) } else { None };
        let names =
            self.tokens().iter().filter(|token| token.kind == Kind::Name).map(|token| token.text);
        name.into_iter().chain(names).filter(|&name| name != sym!("defined"))
    }
}

/// How deep in brackets the text is, going by the last branch of each group.
#[derive(Clone, Copy, Default)]
pub struct Depth {
    braces: u32,
    parens: u32,
}

impl Depth {
    pub fn is_file_scope(self) -> bool {
        self.braces == 0 && self.parens == 0
    }

    /// Moves past `token`, which follows `before`.
    pub fn pass(&mut self, token: &Token, before: &[Token]) {
        match token.kind {
            Kind::LBrace if !opens_scope_of_cpp(before) => self.braces += 1,
            Kind::RBrace => self.braces = self.braces.saturating_sub(1),
            Kind::LParen => self.parens += 1,
            Kind::RParen => self.parens = self.parens.saturating_sub(1),
            Kind::Semicolon if self.braces == 0 => self.parens = 0,
            _ => {}
        }
    }
}

#[derive(Default)]
struct Cutter {
    /// Its tokens are those of the whole file at first, and the text is moved to their front.
    script: Script,
    kept: usize,
    /// The open branches, each with the depth at the start of its group.
    open: Vec<(usize, Depth)>,
    depth: Depth,
    /// Where the current directive starts, and the length of the file.
    offset: u32,
    length: u32,
}

/// A branch is the bulk of a file that is at most this many times as long.
const BULK: u32 = 3;
/// How far out a `#define` looks for the `#ifndef` that makes it a default.
const DEFAULT_LEVELS: usize = 4;

impl Script {
    /// The script of a file of the prelude.
    pub fn bundled(source: &str) -> Self {
        Self::of_tokens(source, lex(source))
    }

    pub fn new(file: &SourceFile) -> Self {
        Self::of_lexed(file, lex(&file.text))
    }

    pub fn of_lexed(file: &SourceFile, tokens: Vec<Token>) -> Self {
        let mut script = Self::of_tokens(&file.text, tokens);
        let first_line = MacroLine::first_of(file);
        for step in &mut script.steps {
            if let Step::Define(definition) = step {
                definition.place_in(file, first_line);
            }
        }
        script
    }

    fn of_tokens(source: &str, tokens: Vec<Token>) -> Self {
        let mut cutter = Cutter { length: source.len() as u32, ..Cutter::default() };
        cutter.script.tokens = tokens;
        let (mut at, mut line) = (0, Vec::new());
        while let Some((&first, tail)) = cutter.script.tokens[at..].split_first() {
            let is_directive = first.kind == Kind::Hash;
            let ends =
                |token: &Token| token.has(LINE_START) && (is_directive || token.kind == Kind::Hash);
            let length = tail.iter().position(ends).unwrap_or(tail.len());
            if is_directive {
                tail[..length].clone_into(&mut line);
                cutter.directive(first, &line);
            } else {
                cutter.script.tokens.copy_within(at..=at + length, cutter.kept);
                cutter.text(length + 1);
            }
            at += length + 1;
        }
        cutter.script.tokens.truncate(cutter.kept);
        while !cutter.open.is_empty() {
            cutter.end_group();
        }
        let branches = (0..cutter.script.steps.len()).filter_map(|step| cutter.script.branch(step));
        let switch = branches.flat_map(|it| it.condition.names()).find(|it| is_thread_switch(*it));
        cutter.script.thread_switch = switch;
        cutter.script.tokens.shrink_to_fit();
        cutter.script.steps.shrink_to_fit();
        cutter.script
    }

    /// The branch at this step.
    pub fn branch(&self, step: usize) -> Option<&Branch> {
        match self.steps.get(step)? {
            Step::Branch(branch) => Some(branch),
            _ => None,
        }
    }

    /// The steps of every branch of the group that has the one at `step`, in order.
    pub fn group(&self, step: usize) -> impl Iterator<Item = (usize, &Branch)> {
        let first = std::iter::successors(Some(step), |&step| self.branch(step)?.previous).last();
        // The step after the last branch is an `#endif`.
        let at = |step| Some((step, self.branch(step)?));
        std::iter::successors(first.and_then(at), move |(_, branch)| at(branch.next))
    }

    pub fn span(&self, text: &Text) -> Span {
        cover(self.tokens[text.tokens.start].span, self.tokens[text.tokens.end - 1].span)
    }
}

impl Cutter {
    /// Keeps the next `count` tokens.
    fn text(&mut self, count: usize) {
        let (start, depth) = (self.kept, self.depth);
        self.kept += count;
        let tokens = &self.script.tokens[start..self.kept];
        tokens.iter().enumerate().for_each(|(at, token)| self.depth.pass(token, &tokens[..at]));
        self.script.steps.push(Step::Text(Text {
            tokens: start..self.kept,
            branch: self.open.last().map(|&(step, _)| step),
            unfinished: self.depth.parens > 0,
            depth,
        }));
    }

    fn directive(&mut self, hash: Token, line: &[Token]) {
        let Some((name, rest)) = line.split_first() else { return };
        self.offset = hash.span.start;
        let defined = |wanted| match rest.first() {
            Some(name) => Condition::Defined(name.text, wanted),
            None => Condition::Expression(Box::default()),
        };
        let step = match name.as_str() {
            "if" => return self.branch(Condition::Expression(rest.into()), true),
            "ifdef" => return self.branch(defined(true), true),
            "ifndef" => return self.branch(defined(false), true),
            "elif" => return self.branch(Condition::Expression(rest.into()), false),
            "elifdef" => return self.branch(defined(true), false),
            "elifndef" => return self.branch(defined(false), false),
            "else" => return self.branch(Condition::Always, false),
            "endif" => return self.end_group(),
            "define" => Macro::parse(rest).map(|mut definition| {
                definition.is_default = self.is_tested(definition.name);
                Step::Define(definition)
            }),
            "undef" => rest.first().map(|name| Step::Undefine(name.text)),
            "include" | "include_next" | "import" => Some(Step::Include(Box::new(Include {
                operand: rest.into(),
                span: cover(hash.span, line[line.len() - 1].span),
                next: name.text == sym!("include_next"),
                inline: self.is_inside_item(),
                found: OnceLock::new(),
            }))),
            // The bytes are not read: one unknown value stands for them.
            "embed" => {
                self.script.tokens[self.kept] = Token::new(Kind::Number, "0.0", 0, name.span);
                return self.text(1);
            }
            "error" => {
                if let Some(branch) = self.innermost() {
                    branch.fails = true;
                }
                Some(Step::Error)
            }
            "pragma" => pragma(rest),
            _ => None,
        };
        self.script.steps.extend(step);
    }

    fn is_inside_item(&self) -> bool {
        let last = self.script.tokens[..self.kept].last().map(|token| token.kind);
        !self.depth.is_file_scope() || last == Some(Kind::Assign)
    }

    fn is_tested(&self, name: Symbol) -> bool {
        let open = self.open.iter().rev().take(DEFAULT_LEVELS);
        open.filter_map(|&(step, _)| self.script.branch(step))
            .any(|branch| branch.condition.names().any(|tested| tested == name))
    }

    fn innermost(&mut self) -> Option<&mut Branch> {
        match &mut self.script.steps[self.open.last()?.0] {
            Step::Branch(branch) => Some(branch),
            _ => None,
        }
    }

    fn close_branch(&mut self) -> Option<(usize, Depth)> {
        let (next, end, length) = (self.script.steps.len(), self.offset, self.length);
        let branch = self.innermost()?;
        (branch.next, branch.span.end) = (next, end);
        branch.is_bulk = end - branch.span.start >= length / BULK;
        self.open.pop()
    }

    fn branch(&mut self, condition: Condition, first: bool) {
        let mut previous = None;
        if !first {
            let Some((step, depth)) = self.close_branch() else { return };
            (previous, self.depth) = (Some(step), depth);
        }
        let parent = self.open.last().map(|&(step, _)| step);
        self.open.push((self.script.steps.len(), self.depth));
        let branch = Branch {
            condition,
            previous,
            parent,
            next: 0,
            fails: false,
            span: Span { start: self.offset, end: self.offset },
            is_bulk: false,
        };
        self.script.steps.push(Step::Branch(Box::new(branch)));
    }

    fn end_group(&mut self) {
        if self.close_branch().is_some() {
            self.script.steps.push(Step::EndIf);
        }
    }
}

/// Whether a brace after `before` opens `extern "C"` or a namespace, which hold whole items.
fn opens_scope_of_cpp(before: &[Token]) -> bool {
    before.iter().rev().take(2).any(|token| token.text == sym!("namespace"))
        || matches!(before, [.., first, last] if first.word == Word::Extern && last.kind == Kind::Str)
}

fn pragma(tokens: &[Token]) -> Option<Step> {
    let operand = || Some(Symbol::new(tokens.get(2)?.as_str().trim_matches('"')));
    match tokens.first()?.as_str() {
        "once" => Some(Step::Once),
        "pack" => Some(Step::Pack(Pack::parse(tokens))),
        "push_macro" => operand().map(Step::PushMacro),
        "pop_macro" => operand().map(Step::PopMacro),
        _ => None,
    }
}
