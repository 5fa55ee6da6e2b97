//! A tolerant preprocessor.
//!
//! Every file runs the directives of all that it includes, so macros have their true values. That
//! is cheap. The costly part, expanding a header's text, is done only for the inclusions asked for.

mod condition;
pub mod guesses;
pub mod headers;
mod macros;
pub mod packing;
pub mod prelude;
pub mod project;
pub mod script;
mod sink;
#[cfg(test)]
mod tests;
pub mod trials;
pub mod variants;

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use everypath_ir::{FileId, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use self::guesses::{GuessedBranch, Guesses};
use self::headers::{Found, Headers, Request, SearchPath};
use self::macros::{Allowance, Expander, Home, Macro, Macros};
use self::packing::Packing;
use self::prelude::StandIn;
use self::script::{Branch, Condition, Include, Script, Step};
pub use self::sink::Known;
use self::sink::Sink;
use crate::lex::lex;
use crate::limits::{FILE_MACRO_TOKENS, INCLUDE_DEPTH, INCLUDED_TOKENS, INCLUDES, with_stack};
use crate::mark::MacroUses;
use crate::token::Token;

/// Macros set or removed before the first line, in order, and the same as text for
/// [`Self::parse`].
#[derive(Default)]
pub struct Settings(Vec<(Symbol, Option<Macro>)>, String, Unexpanded);

/// For each function-like macro that stays a call, one that gives its own name after [`UNEXPANDED`].
type Unexpanded = Vec<Macro>;

/// Tells lowering that a name is to be called as a function is, whatever it looks like.
pub const UNEXPANDED: &str = "__unexpanded_";

impl Settings {
    /// `text` has a line `NAME=VALUE` for each macro to set, and a line `NAME` for each to remove.
    pub fn parse(text: &str) -> Self {
        let mut settings = Self::default();
        for line in text.lines() {
            match line.split_once('=') {
                Some((name, value)) => settings.define(name, value),
                None => settings.undefine(line),
            }
        }
        settings
    }

    pub fn define(&mut self, name: &str, value: &str) {
        if let Some(mut definition) = Macro::parse(&lex(&format!("{name} {value}"))) {
            definition.home = Home::Flag;
            self.1.extend([name, "=", value, "\n"]);
            self.0.push((definition.name, Some(definition)));
        }
    }

    pub fn undefine(&mut self, name: &str) {
        self.0.push((Symbol::new(name), None));
        self.1.extend([name, "\n"]);
    }

    pub fn leave_unexpanded(&mut self, name: &str) {
        self.2.extend(Macro::parse(&lex(&format!("{name} {UNEXPANDED}{name}"))));
    }

    /// The macro that a `#define` makes.
    fn defined_by<'a>(&'a self, definition: &'a Macro) -> &'a Macro {
        let own_name =
            self.2.iter().find(|it| it.name == definition.name && definition.is_like_function());
        own_name.unwrap_or(definition)
    }

    fn apply<'a>(&'a self, macros: &mut Macros<'a>) {
        for (name, definition) in &self.0 {
            match definition {
                Some(definition) => macros.insert(*name, definition),
                None => macros.remove(name),
            };
        }
    }
}

/// A file that is read on its own, with its flags.
pub struct Root<'a> {
    pub headers: &'a Headers<'a>,
    pub file: FileId,
    pub script: Script,
    pub search: SearchPath,
    pub settings: Settings,
    /// Read before its first line.
    pub forced: Vec<Include>,
    /// How the build's other ways of compiling it differ.
    pub configurations: Vec<Settings>,
    /// Our own flags, which keep it from an `#error`. Another configuration may do without them.
    pub repairs: Settings,
}

/// A directive.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    file: FileId,
    script: &'a Script,
    step: usize,
}

impl Site<'_> {
    /// The step of the innermost branch around it.
    fn branch(self) -> Option<usize> {
        let is_around =
            |&step: &usize| self.script.branch(step).is_some_and(|it| it.next > self.step);
        (0..self.step).rev().find(is_around)
    }
}

/// How many `#error` lines of one run are told apart.
const ERRORS: usize = 64;

/// One pass through a file: the root, or one `#include` of a header.
pub struct Inclusion<'a> {
    pub file: FileId,
    pub script: &'a Script,
    /// How many times the file was entered before.
    pub ordinal: usize,
    /// Stands for the branches taken.
    pub signature: u64,
    /// If it was wanted: its expansion, and the steps that were run.
    pub tokens: Vec<Token>,
    pub ran: Vec<bool>,
    /// If it was wanted: what the marks of its tokens refer to, and its guessed branches in order.
    pub uses: MacroUses,
    pub guessed: Vec<GuessedBranch>,
    /// The first header that it leads to and that we know nothing of.
    pub missing_header: Option<Symbol>,
    /// The changes that the run was given, as text.
    pub flags: Option<Symbol>,
}

/// Which inclusions to expand, by file and ordinal, each with what was read of it before.
pub type Wanted = FxHashMap<(FileId, usize), Known>;

/// What a run found.
pub struct Outcome<'a> {
    /// The root last; before it, the headers that had any text.
    pub inclusions: Vec<Inclusion<'a>>,
    /// Every file entered, with how often.
    pub entered: FxHashMap<FileId, usize>,
    /// The files that need no reading of their own: all directives, or part of another's item.
    pub absorbed: Vec<FileId>,
    /// Includes that were not followed, and why.
    pub problems: Vec<(FileId, Span, String)>,
    /// The `#error` lines that were met.
    pub errors: Vec<Site<'a>>,
    /// If any text was wanted: the function-like macros of the branches that a guess left out.
    pub left_out_macros: FxHashSet<Symbol>,
    /// The headers whose bulk was left out, each with the macro that `#ifdef` asked for.
    dormant: Vec<(Symbol, FileId)>,
    /// How many steps were run.
    steps: usize,
    /// Of a watched run: the steps of the inclusion that were run, and where macros last changed.
    watched: Vec<bool>,
    origins: FxHashMap<Symbol, Site<'a>>,
    /// As at the end.
    macros: Macros<'a>,
}

impl<'a> Root<'a> {
    /// Runs the file, with `changes` on top of its own flags.
    pub fn run<'r>(&'r self, changes: Option<&'r Settings>, wanted: &Wanted) -> Outcome<'r> {
        self.start(changes, wanted, None)
    }

    /// Runs the directives alone, to see how they go in one inclusion and why.
    fn watch<'r>(&'r self, changes: &'r Settings, inclusion: (FileId, usize)) -> Outcome<'r> {
        self.start(Some(changes), &Wanted::default(), Some(inclusion))
    }

    fn start<'r>(
        &'r self,
        changes: Option<&'r Settings>,
        wanted: &Wanted,
        watched: Option<(FileId, usize)>,
    ) -> Outcome<'r> {
        thread_local! {
            /// One run defines about as many as the last, and growing the table is costly.
            static MACROS: Cell<usize> = const { Cell::new(0) };
        }
        let mut macros = prelude::predefined();
        macros.reserve(MACROS.get().saturating_sub(macros.len()));
        [Some(&self.settings), Some(&self.repairs), changes]
            .into_iter()
            .flatten()
            .for_each(|each| each.apply(&mut macros));
        let entered = FxHashMap::default();
        let mut run = Run {
            root: self,
            wanted,
            watched,
            outcome: Outcome {
                inclusions: Vec::new(),
                entered,
                absorbed: Vec::new(),
                problems: Vec::new(),
                errors: Vec::new(),
                left_out_macros: FxHashSet::default(),
                dormant: Vec::new(),
                steps: 0,
                watched: Vec::new(),
                origins: FxHashMap::default(),
                macros,
            },
            allowance: Allowance { tokens: FILE_MACRO_TOKENS.get(), counter: 0 },
            condition_allowance: Allowance { tokens: FILE_MACRO_TOKENS.get(), counter: 0 },
            once: FxHashSet::default(),
            stand_ins: Vec::new(),
            pushed: Vec::new(),
            packing: Packing::default(),
            flags: changes.filter(|_| !wanted.is_empty()).map(|changes| Symbol::new(&changes.1)),
            depth: 0,
            outermost: Span::default(),
            includes: 0,
            volume: 0,
            guesses: (!wanted.is_empty()).then(|| Guesses::new(self, changes)),
            is_in_guess: false,
            missing_headers: FxHashMap::default(),
        };
        run.enter(self.file, &self.script);
        run.outcome.left_out_macros = run.guesses.map(|it| it.left_out).unwrap_or_default();
        MACROS.set(run.outcome.macros.len());
        run.outcome
    }

    fn has_include(&self, operand: &[Token], from: FileId) -> bool {
        Request::parse(operand, false).is_some_and(|request| {
            prelude::is_system_header(request.name.as_str())
                || matches!(self.headers.find(request, from, &self.search), Found::Header(_))
        })
    }
}

/// The declarations of the prelude, expanded.
pub fn prelude_tokens() -> Vec<Token> {
    let (macros, mut tokens) = (prelude::predefined(), Vec::new());
    let mut allowance = Allowance { tokens: FILE_MACRO_TOKENS.get(), counter: 0 };
    Expander::new(&macros, None, &mut allowance).expand(&prelude::BUILTIN.tokens, &mut tokens);
    tokens
}

struct Run<'r, 'w> {
    root: &'r Root<'r>,
    wanted: &'w Wanted,
    watched: Option<(FileId, usize)>,
    outcome: Outcome<'r>,
    allowance: Allowance,
    /// Apart from the text's, so that the branches taken do not depend on what is wanted.
    condition_allowance: Allowance,
    once: FxHashSet<FileId>,
    stand_ins: Vec<StandIn>,
    pushed: Vec<(Symbol, Option<&'r Macro>)>,
    packing: Packing,
    flags: Option<Symbol>,
    depth: usize,
    /// The `#include` of the root that is being followed.
    outermost: Span,
    includes: usize,
    /// Directives and tokens passed through.
    volume: usize,
    /// `None` if no text is wanted, since only text has provenance.
    guesses: Option<Guesses>,
    /// The current step is in a guessed branch, of its own file or of one that includes that.
    is_in_guess: bool,
    /// For each file, the first unknown header that it has led to.
    missing_headers: FxHashMap<FileId, Symbol>,
}

impl<'r, 'w> Run<'r, 'w> {
    fn enter(&mut self, file: FileId, script: &'r Script) {
        let count = self.outcome.entered.entry(file).or_default();
        let ordinal = std::mem::replace(count, *count + 1);
        let is_watched = self.watched == Some((file, ordinal));
        let mut sink = Sink::new(file, script, self.wanted.get(&(file, ordinal)), is_watched);
        if self.depth == 0 {
            let root = self.root;
            root.forced.iter().for_each(|include| self.include(file, include, &mut sink, None));
        }
        self.steps(file, script, &mut sink, None);
        if is_watched {
            self.outcome.watched = std::mem::take(&mut sink.ran);
        }
        sink.unfinished = false;
        self.flush(&mut sink);
        if script.tokens.is_empty() && self.depth > 0 {
            self.outcome.absorbed.push(file);
        } else if sink.has_text || self.depth == 0 {
            let (signature, Sink { tokens, ran, uses, guessed, .. }) =
                (sink.signature.finish(), sink);
            self.outcome.inclusions.push(Inclusion {
                file,
                script,
                ordinal,
                signature,
                tokens,
                ran,
                uses,
                guessed,
                missing_header: self.missing_headers.get(&file).copied(),
                flags: self.flags,
            });
        }
    }

    fn flush(&mut self, sink: &mut Sink) {
        if !sink.waiting.is_empty() && !sink.unfinished {
            let file = Some(&self.root.headers.sources[sink.file]);
            let start = sink.tokens.len();
            Expander::new(&self.outcome.macros, file, &mut self.allowance)
                .marking(&mut sink.uses)
                .expand(&sink.waiting, &mut sink.tokens);
            self.packing.mark(&mut sink.tokens, start);
            sink.waiting.clear();
        }
    }

    fn steps(
        &mut self,
        file: FileId,
        script: &'r Script,
        sink: &mut Sink,
        inlined_at: Option<Span>,
    ) {
        let is_included_on_guess = self.is_in_guess;
        // `guess_end` is the step that ends the outermost guessed branch.
        let (mut at, mut guess_end) = (0, 0);
        while let Some(step) = script.steps.get(at) {
            if let Some(guesses) = &mut self.guesses {
                self.is_in_guess = is_included_on_guess || at < guess_end;
                guesses.pass(step, self.is_in_guess);
            }
            if !matches!(step, Step::Text(_) | Step::Branch(_) | Step::EndIf) {
                self.flush(sink);
            }
            self.volume += 1;
            self.outcome.steps += 1;
            let site = Site { file, script, step: at };
            if self.watched.is_some()
                && let Step::Define(Macro { name, .. }) | Step::Undefine(name) = step
            {
                self.outcome.origins.insert(*name, site);
            }
            let macros = &mut self.outcome.macros;
            match step {
                Step::Text(text) => {
                    self.volume += text.tokens.len();
                    sink.push(at, &script.tokens[text.tokens.clone()], inlined_at);
                    (sink.has_text, sink.unfinished) = (true, text.unfinished);
                    at.hash(&mut sink.signature);
                    self.packing.current.iter().for_each(|it| it.hash(&mut sink.signature));
                }
                Step::Branch(branch) => {
                    let taken = self.choose(file, script, at, branch);
                    if branch.previous.is_none() {
                        let sink = (sink.is_wanted() && inlined_at.is_none()).then_some(&mut *sink);
                        guess_end = guess_end.max(self.note_guess(script, at, taken, sink));
                    }
                    at = taken;
                }
                Step::Define(definition) => {
                    macros.insert(definition.name, self.root.settings.defined_by(definition));
                }
                Step::Undefine(name) => drop(macros.remove(name)),
                Step::Include(include) => self.include(file, include, sink, inlined_at),
                Step::Error if self.outcome.errors.len() < ERRORS => self.outcome.errors.push(site),
                Step::EndIf | Step::Error => {}
                Step::Pack(pack) => self.packing.apply(pack),
                Step::Once => drop(self.once.insert(file)),
                Step::PushMacro(name) => self.pushed.push((*name, macros.get(name).copied())),
                Step::PopMacro(name) => {
                    if let Some(index) = self.pushed.iter().rposition(|(each, _)| each == name) {
                        macros.remove(name);
                        macros.extend(self.pushed.remove(index).1.map(|saved| (*name, saved)));
                    }
                }
            }
            if let Some(ran) = sink.ran.get_mut(at).filter(|_| inlined_at.is_none()) {
                *ran = true;
            }
            at += 1;
        }
        self.is_in_guess = is_included_on_guess;
    }

    /// If taking the branch at `taken` in the group at `first` was a guess, tells `sink` and returns
    /// the step that ends the branch. Otherwise returns 0.
    fn note_guess(
        &mut self,
        script: &Script,
        first: usize,
        taken: usize,
        sink: Option<&mut Sink>,
    ) -> usize {
        let Some(guesses) = &mut self.guesses else { return 0 };
        let guessed = guesses.decide(script, first, taken, &self.outcome.macros);
        let Some(branch) = script.branch(taken).filter(|_| !guessed.is_empty()) else { return 0 };
        if let Some(sink) = sink {
            sink.guessed.push(GuessedBranch::new(script, taken, &guessed));
        }
        branch.next
    }

    fn note_missing(&mut self, from: FileId, header: Option<Symbol>) {
        if let Some(header) = header {
            self.missing_headers.entry(from).or_insert(header);
        }
    }

    /// The step of the branch to take from `at` on, or of the end of its group.
    fn choose(&mut self, file: FileId, script: &Script, mut at: usize, met: &Branch) -> usize {
        // Running into a later branch means that an earlier one was taken.
        let open = met.previous.is_none();
        let has_include = |operand: &[Token]| self.root.has_include(operand, file);
        while let Some(branch) = script.branch(at) {
            let (macros, allowance) = (&self.outcome.macros, &mut self.condition_allowance);
            let is_expression = matches!(branch.condition, Condition::Expression(_));
            let source = is_expression.then(|| &self.root.headers.sources[file]);
            if open && condition::holds(&branch.condition, macros, source, allowance, &has_include)
            {
                break;
            }
            at = branch.next;
        }
        if let Branch {
            condition: Condition::Defined(name, true),
            is_bulk: true,
            previous: None,
            ..
        } = *met
            && at == met.next
            && script.branch(at).is_none()
            && self.depth > 0
        {
            self.outcome.dormant.push((name, file));
        }
        at
    }

    fn find(&mut self, from: FileId, include: &Include) -> Found {
        let Root { headers, search, .. } = self.root;
        if let Some(&(_, found)) = include.found.get().filter(|(id, _)| *id == search.id) {
            return found;
        }
        if let Some(request) = Request::parse(&include.operand, include.next) {
            let found = headers.find(request, from, search);
            include.found.get_or_init(|| (search.id, found));
            return found;
        }
        let mut operand = Vec::new();
        Expander::new(
            &self.outcome.macros,
            Some(&headers.sources[from]),
            &mut self.condition_allowance,
        )
        .expand(&include.operand, &mut operand);
        Request::parse(&operand, include.next)
            .map_or(Found::Missing(StandIn::Library, None), |request| {
                headers.find(request, from, search)
            })
    }

    fn include(
        &mut self,
        from: FileId,
        include: &Include,
        sink: &mut Sink,
        inlined_at: Option<Span>,
    ) {
        self.includes += 1;
        if self.depth == 0 {
            self.outermost = include.span;
        }
        // A limit is the root's, and the header that meets it may not be among the files checked.
        let mut place = (self.root.file, self.outermost);
        let problem = match self.find(from, include) {
            Found::Missing(stand_in, name) => {
                self.note_missing(from, name);
                if !self.stand_ins.contains(&stand_in) {
                    self.stand_ins.push(stand_in);
                    stand_in.define(&mut self.outcome.macros);
                }
                return;
            }
            Found::Refused(reason) => {
                let request = Request::parse(&include.operand, include.next);
                self.note_missing(from, request.map(|request| request.name));
                place = (from, include.span);
                reason.to_string()
            }
            _ if self.depth >= INCLUDE_DEPTH.get() => {
                INCLUDE_DEPTH.refusal(format_args!("includes nest over {INCLUDE_DEPTH} deep"))
            }
            _ if self.includes > INCLUDES.get() => {
                INCLUDES.refusal(format_args!("there are over {INCLUDES} includes"))
            }
            _ if self.volume > INCLUDED_TOKENS.get() => INCLUDED_TOKENS
                .refusal(format_args!("the includes hold over {INCLUDED_TOKENS} tokens")),
            Found::Header(index) => {
                let (file, script) = self.root.headers.get(index);
                self.depth += 1;
                with_stack(|| match inlined_at.or(include.inline.then_some(include.span)) {
                    _ if self.once.contains(&file) => {}
                    None => self.enter(file, script),
                    inlined_at => {
                        self.outcome.entered.entry(file).or_default();
                        self.outcome.absorbed.push(file);
                        self.steps(file, script, sink, inlined_at);
                    }
                });
                self.depth -= 1;
                self.note_missing(from, self.missing_headers.get(&file).copied());
                return;
            }
        };
        let whole = if place == (from, include.span) { "" } else { " in full" };
        let problem = (place.0, place.1, format!("this include was not read{whole}: {problem}"));
        let mut recent = self.outcome.problems.iter().rev().take(INCLUDE_DEPTH.get());
        if !recent.any(|known| *known == problem) {
            self.outcome.problems.push(problem);
        }
    }
}
