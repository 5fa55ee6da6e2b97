//! What the preprocessor knows of the text around a function, for its provenance.

use everypath_ir::provenance::FunctionFacts;
use everypath_ir::{Span, Symbol};
use rustc_hash::FxHashSet;

use crate::mark::MacroUses;
use crate::preprocess::Inclusion;
use crate::preprocess::script::{Script, Step};
use crate::syntax::items::Definition;
use crate::token::{Kind, Token};

/// The macros, guesses and missing header of one way through a file.
pub struct Surroundings {
    pub uses: MacroUses,
    /// In the order of their starts.
    regions: Vec<Region>,
    missing_header: Option<Symbol>,
    flags: Option<Symbol>,
    /// The functions that some other branch defines too.
    defined_elsewhere: FxHashSet<Symbol>,
}

/// The text of a branch that was taken on a guess.
struct Region {
    span: Span,
    step: usize,
    condition: Symbol,
    /// The index of the region around it.
    parent: Option<usize>,
}

impl Surroundings {
    /// `left_out_macros` are those of the branches that a guess left out, in any file.
    pub fn new(
        inclusion: &mut Inclusion,
        functions: &[Definition],
        left_out_macros: &FxHashSet<Symbol>,
    ) -> Self {
        let mut this = Self {
            uses: std::mem::take(&mut inclusion.uses),
            regions: Vec::with_capacity(inclusion.guessed.len()),
            missing_header: inclusion.missing_header,
            flags: inclusion.flags,
            defined_elsewhere: FxHashSet::default(),
        };
        for guessed in &inclusion.guessed {
            let Some(branch) = inclusion.script.branch(guessed.step) else { continue };
            let (span, step, condition) = (branch.span, guessed.step, guessed.condition);
            let parent = this.regions_around(span.start).next();
            this.regions.push(Region { span, step, condition, parent });
        }
        this.defined_elsewhere = this.find_rivals(inclusion.script, functions, left_out_macros);
        this
    }

    fn find_rivals(
        &self,
        script: &Script,
        functions: &[Definition],
        left_out_macros: &FxHashSet<Symbol>,
    ) -> FxHashSet<Symbol> {
        let mut rivals = vec![None; self.regions.len()];
        let has_rival = |function: &&Definition| {
            let (name, at) = (function.declarator.name, function.declarator.span.start);
            left_out_macros.contains(&name)
                || self.regions_around(at).any(|region| {
                    let find = || names_in_other_branches(script, self.regions[region].step);
                    rivals[region].get_or_insert_with(find).contains(&name)
                })
        };
        functions.iter().filter(has_rival).map(|function| function.declarator.name).collect()
    }

    /// The indices of the regions that hold `offset`, innermost first.
    fn regions_around(&self, offset: u32) -> impl Iterator<Item = usize> {
        let started = self.regions.partition_point(|region| region.span.start <= offset);
        std::iter::successors(started.checked_sub(1), |&index| self.regions[index].parent)
            .skip_while(move |&index| self.regions[index].span.end <= offset)
    }

    /// Whether some guessed branch starts or ends inside `extent`.
    pub fn varies_within(&self, extent: Span) -> bool {
        let started = |offset| self.regions.partition_point(|region| region.span.start <= offset);
        started(extent.start) != started(extent.end)
            || self.condition_at(extent.start) != self.condition_at(extent.end)
    }

    /// The innermost guessed condition around `offset`.
    pub fn condition_at(&self, offset: u32) -> Option<Symbol> {
        self.regions_around(offset).next().map(|index| self.regions[index].condition)
    }

    /// `body` has the tokens of the definition's body, braces included.
    pub fn function_facts(&self, definition: &Definition, body: &[Token]) -> FunctionFacts {
        let (name, extent) = (definition.declarator.span, definition.extent);
        let is_one_use = |open: &Token, close: &Token| {
            let holds_name = open.span.start <= name.start && name.end <= open.span.end;
            open.mark.is_in_body() && open.span == close.span && holds_name
        };
        let mut around = self.regions_around(name.start).map(|index| &self.regions[index]);
        let whole = around.find(|region| extent.end <= region.span.end);
        FunctionFacts {
            is_generated: matches!(body, [open, .., close] if is_one_use(open, close)),
            // Branches that differ only in the head share one body.
            has_other_definition: self.defined_elsewhere.contains(&definition.declarator.name)
                && whole.map(|region| region.condition) == self.condition_at(name.start),
            missing_header: self.missing_header,
            flags: self.flags,
            configuration: whole.map(|region| region.condition),
        }
    }
}

/// The macros and functions that the other branches of a group define. A prototype counts, since
/// it stands for a body in another file.
fn names_in_other_branches(script: &Script, step: usize) -> FxHashSet<Symbol> {
    let mut names = FxHashSet::default();
    let others = script.group(step).filter(|&(other, _)| other != step);
    for step in others.flat_map(|(other, branch)| &script.steps[other..branch.next]) {
        match step {
            Step::Define(definition) => drop(names.insert(definition.name)),
            Step::Text(text) => {
                let (tokens, mut depth) = (&script.tokens[text.tokens.clone()], text.depth);
                for (at, token) in tokens.iter().enumerate() {
                    if token.kind == Kind::LParen && depth.is_file_scope() {
                        names.extend(tokens[..at].last().map(|name| name.text));
                    }
                    depth.pass(token, &tokens[..at]);
                }
            }
            _ => {}
        }
    }
    names
}
