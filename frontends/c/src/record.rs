//! What one root gives to the units of a tree, with no token or type left in it, so that it can
//! be stored. `F` names a file.

use std::panic::{AssertUnwindSafe, catch_unwind};

use everypath_ir::stored::Print;
use everypath_ir::{FileId, Gap, GapKind, Global, Span, Symbol};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::left_out::LeftOut;
use crate::lower;
use crate::names::Names;
use crate::preprocess::Outcome;
use crate::reading::Reading;
use crate::syntax::SyntaxError;
use crate::syntax::items::Definition;
use crate::token::Token;
use crate::units::{Claim, Gathered};

/// Each part follows from those before it and from the print that leads it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record<F> {
    pub survey: Survey<F>,
    /// Stands for what it was given to read.
    pub share: Print,
    pub digests: Vec<(F, Digest)>,
    /// Stands for the declarations that it saw and the functions that it was to lower.
    pub setting: Print,
    /// One for each digest.
    pub lowered: Vec<Lowered>,
}

/// What the directives of one root lead to.
#[derive(Clone, Serialize, Deserialize)]
pub struct Survey<F> {
    /// The file, ordinal and signature of each header's inclusion.
    pub inclusions: Vec<(F, usize, Print)>,
    pub entered: Vec<F>,
    pub absorbed: Vec<F>,
    pub problems: Vec<(F, Span, String)>,
}

/// What the other roots need to know of a [`Reading`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Digest {
    pub ordinal: usize,
    pub configuration: usize,
    /// Stands for its tokens, and so for its declarations, if others can see them.
    pub tokens: Print,
    is_cpp: bool,
    pub left_out: Vec<LeftOut>,
    gaps: Vec<Gap>,
    /// The name of each function, where that stands, and the whole definition.
    functions: Vec<(Symbol, Span, Span)>,
}

/// A reading, lowered. A gap here is a crash.
#[derive(Clone, Serialize, Deserialize)]
pub struct Lowered {
    globals: Result<Vec<(Global, Option<SyntaxError>)>, Gap>,
    /// Those that were claimed.
    functions: Vec<Result<LoweredFunction, Gap>>,
}

type LoweredFunction = Result<lower::LoweredFunction, SyntaxError>;

/// The result of `work`, or the gap that says that it panicked.
pub fn guarded<T>(span: Span, work: impl FnOnce() -> T) -> Result<T, Gap> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Gap { span, kind: GapKind::Crash, reason: format!("the C front end panicked: {message}") }
    })
}

fn all<A, B>(items: Vec<A>, change: impl FnMut(A) -> Option<B>) -> Option<Vec<B>> {
    items.into_iter().map(change).collect()
}

impl<F> Record<F> {
    pub fn new(survey: Survey<F>) -> Self {
        let (share, digests, setting, lowered) = Default::default();
        Self { survey, share, digests, setting, lowered }
    }

    /// The same with other names for its files, unless one has none.
    pub fn renamed<G>(self, name: impl Fn(F) -> Option<G>) -> Option<Record<G>> {
        let Self { survey, share, digests, setting, lowered } = self;
        let survey = Survey {
            inclusions: all(survey.inclusions, |(file, a, b)| Some((name(file)?, a, b)))?,
            entered: all(survey.entered, &name)?,
            absorbed: all(survey.absorbed, &name)?,
            problems: all(survey.problems, |(file, a, b)| Some((name(file)?, a, b)))?,
        };
        let digests = all(digests, |(file, digest)| Some((name(file)?, digest)))?;
        Some(Record { survey, share, digests, setting, lowered })
    }
}

impl Survey<FileId> {
    pub fn new(mut outcome: Outcome) -> Self {
        outcome.inclusions.pop();
        let inclusions = outcome.inclusions.iter();
        Self {
            inclusions: inclusions.map(|it| (it.file, it.ordinal, Print(it.signature))).collect(),
            entered: outcome.entered.into_keys().collect(),
            absorbed: outcome.absorbed,
            problems: outcome.problems,
        }
    }
}

fn tokens_print(tokens: &[Token]) -> Print {
    let words = |&Token { text, kind, word, flags, span, mark: _ }: &Token| {
        let class = (kind as u64) << 16 | (word as u64) << 8 | u64::from(flags);
        let place = u64::from(span.start) << 32 | u64::from(span.end);
        [text.stable_hash(), class, place].map(u64::to_le_bytes)
    };
    Print::of_bytes(tokens.iter().map(words).collect::<Vec<_>>().as_flattened().as_flattened())
}

impl Digest {
    pub fn new(reading: &mut Reading, is_shared: bool) -> Self {
        let items = &reading.items;
        let head = |it: &Definition| (it.declarator.name, it.declarator.span, it.extent);
        Self {
            ordinal: reading.ordinal,
            configuration: reading.configuration,
            tokens: if is_shared { tokens_print(&items.source.tokens) } else { Print::default() },
            is_cpp: items.is_cpp,
            left_out: std::mem::take(&mut reading.left_out),
            gaps: items.gaps.clone(),
            functions: items.functions.iter().map(head).collect(),
        }
    }

    /// Adds its gaps to its unit, and asks for the right to lower each of its functions.
    pub fn claim(&self, gathered: &mut Gathered) -> Vec<Option<Claim>> {
        if self.is_cpp {
            let reason = "it is C++, which is not analysed".into();
            gathered.unit.gaps.push(Gap { span: Span::default(), kind: GapKind::File, reason });
            return Vec::new();
        }
        let is_variant = self.configuration > 0;
        gathered.read.extend(self.functions.iter().map(|&(_, _, extent)| extent));
        let is_function = |gap: &&Gap| matches!(gap.kind, GapKind::Function(_));
        gathered.read.extend(self.gaps.iter().filter(is_function).map(|gap| gap.span));
        for gap in &self.gaps {
            let counts = match gap.kind {
                GapKind::Function(Some(name)) => {
                    gathered.claim(name, gap.span, is_variant).is_some_and(|claim| claim.is_first)
                }
                GapKind::Function(None) => true,
                _ => !is_variant,
            };
            gathered.unit.gaps.extend(counts.then(|| gap.clone()));
        }
        let functions = self.functions.iter();
        functions.map(|&(name, span, _)| gathered.claim(name, span, is_variant)).collect()
    }

    /// Adds what was lowered under `claims` to its unit.
    pub fn deliver(&self, claims: &[Option<Claim>], lowered: Lowered, gathered: &mut Gathered) {
        let is_variant = self.configuration > 0;
        let globals = lowered.globals.map_err(|gap| gathered.unit.gaps.push(gap));
        for (global, error) in globals.unwrap_or_default() {
            gathered.add_global(global, is_variant);
            if let Some(error) = error.filter(|_| !is_variant) {
                gathered.add_error(GapKind::Text, error);
            }
        }
        let claimed =
            self.functions.iter().zip(claims).filter_map(|(it, claim)| claim.zip(Some(it.0)));
        for ((claim, name), function) in claimed.zip(lowered.functions) {
            match function {
                Ok(function) => gathered.add_function(name, claim, function),
                Err(gap) => gathered.unit.gaps.push(gap),
            }
        }
    }
}

impl Lowered {
    pub fn new(reading: &Reading, claims: &[Option<Claim>], names: Names) -> Self {
        let items = &reading.items;
        let globals = guarded(Span::default(), || {
            let declarations = items.declarations.iter().filter(|_| !items.is_cpp);
            let globals = declarations.flat_map(|declaration| {
                let global = |each| lower::global(declaration.storage, each, &items.source, names);
                declaration.declarators.iter().filter_map(global)
            });
            globals.collect()
        });
        let claimed = items.functions.iter().zip(claims).filter(|(_, claim)| claim.is_some());
        let function = |(definition, _): (&Definition, _)| {
            guarded(definition.declarator.span, || {
                lower::function(definition, &items.source, &reading.surroundings, names)
            })
        };
        let functions = claimed.collect::<Vec<_>>().into_par_iter().map(function).collect();
        Self { globals, functions }
    }

    pub fn has_crashed(&self) -> bool {
        self.globals.is_err() || self.functions.iter().any(Result::is_err)
    }
}
