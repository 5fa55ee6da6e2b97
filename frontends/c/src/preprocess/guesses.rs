//! Which conditions the sources settle, and which we can only guess at.
//!
//! A macro is unsettled if nothing defines it, since a build might; if we define it ourselves, as a
//! platform or a configuration to try; or if it is defined in a branch that was itself a guess.

use everypath_ir::{Symbol, sym};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::macros::{Allowance, Macro, Macros, take_group};
use super::script::{Branch, Condition, Script, Step};
use super::{Root, Settings, condition, prelude};
use crate::token::{Kind, SPACED, Token};

/// How many names, inside macros too, are looked at for one condition. Past them it is a guess.
const NAMES: usize = 256;
/// How many tokens may be copied to work out one operand of `&&` or `||`.
const OPERAND_TOKENS: usize = 1024;

type Steps = SmallVec<[usize; 4]>;

/// A branch that was taken on a guess.
#[derive(Clone, Copy)]
pub struct GuessedBranch {
    pub step: usize,
    /// What has to hold for it to be taken, as far as that is not settled.
    pub condition: Symbol,
}

/// What one run has learnt about its macros so far.
pub(super) struct Guesses {
    /// The definitions that rest on a guess, by address.
    unsettled: FxHashSet<usize>,
    /// The names that surely have no definition, if they have none now.
    removed: FxHashSet<Symbol>,
    /// The function-like macros of the branches that a guess left out.
    pub left_out: FxHashSet<Symbol>,
}

fn address(definition: &Macro) -> usize {
    std::ptr::from_ref(definition).addr()
}

impl Guesses {
    /// `changes` are the flags of the configuration that is being tried.
    pub fn new(root: &Root, changes: Option<&Settings>) -> Self {
        let ours = changes.into_iter().chain([&root.repairs]).flat_map(|settings| &settings.0);
        let ours = ours.filter_map(|(_, definition)| definition.as_ref().map(address));
        let removed = root.settings.0.iter().filter(|(_, definition)| definition.is_none());
        Self {
            unsettled: ours.chain(prelude::platform_macros().map(address)).collect(),
            removed: removed.map(|(name, _)| *name).collect(),
            left_out: FxHashSet::default(),
        }
    }

    /// Takes in a step that is run, in a guessed branch or outside any.
    pub fn pass(&mut self, step: &Step, is_guessed: bool) {
        match step {
            Step::Define(definition) if is_guessed => {
                self.unsettled.insert(address(definition));
            }
            Step::Undefine(name) if is_guessed => drop(self.removed.remove(name)),
            Step::Undefine(name) => drop(self.removed.insert(*name)),
            _ => {}
        }
    }

    /// The branches of the group at `first` whose conditions were guesses on the way to `taken`,
    /// which is a branch or the end of the group.
    pub fn decide(
        &mut self,
        script: &Script,
        first: usize,
        taken: usize,
        macros: &Macros,
    ) -> Steps {
        if is_include_guard(script, first) {
            return Steps::new();
        }
        let (mut guessed, mut at) = (Steps::new(), first);
        while let Some(branch) = script.branch(at) {
            if at <= taken && !self.settles(&branch.condition, macros) {
                guessed.push(at);
            }
            if at != taken && !guessed.is_empty() {
                self.leave_out(&script.steps[at..branch.next]);
            }
            at = branch.next;
        }
        guessed
    }

    /// Takes in the steps of a branch that another guess would have run.
    fn leave_out(&mut self, steps: &[Step]) {
        for step in steps {
            let Step::Define(definition) = step else { continue };
            if !self.removed.is_empty() {
                self.removed.remove(&definition.name);
            }
            if definition.takes_arguments() {
                self.left_out.insert(definition.name);
            }
        }
    }

    fn settles(&self, condition: &Condition, macros: &Macros) -> bool {
        match condition {
            Condition::Always => true,
            Condition::Defined(name, _) => self.settles_name(*name, macros),
            Condition::Expression(tokens) => {
                self.settles_expression(tokens, macros, &mut { NAMES })
            }
        }
    }

    /// Whether we know if `name` is defined, and as what.
    fn settles_name(&self, name: Symbol, macros: &Macros) -> bool {
        match macros.get(&name) {
            Some(definition) => !self.unsettled.contains(&address(definition)),
            None => self.removed.contains(&name) || prelude::is_foreign_macro(name),
        }
    }

    /// Whether we know what `name` expands to in the end.
    fn settles_value(&self, name: Symbol, macros: &Macros, budget: &mut usize) -> bool {
        if name == sym!("defined") {
            return true;
        }
        let mut inner = macros.get(&name).into_iter().flat_map(|definition| definition.names());
        spend(budget)
            && self.settles_name(name, macros)
            && inner.all(|inner| inner == name || self.settles_value(inner, macros, budget))
    }

    fn settles_expression(&self, tokens: &[Token], macros: &Macros, budget: &mut usize) -> bool {
        let (mut has_settled, mut has_unsettled, mut is_after_defined) = (false, false, false);
        let defined = sym!("defined");
        for token in tokens {
            let is_settled = match token.kind {
                Kind::Name if token.text == defined => {
                    is_after_defined = true;
                    continue;
                }
                Kind::Name if std::mem::take(&mut is_after_defined) => {
                    self.settles_name(token.text, macros)
                }
                Kind::Name => self.settles_value(token.text, macros, budget),
                Kind::Number => true,
                _ => continue,
            };
            has_settled |= is_settled;
            has_unsettled |= !is_settled;
        }
        !has_unsettled
            || has_settled && spend(budget) && self.settles_by_operand(tokens, macros, budget)
    }

    /// Whether a settled operand decides the whole, as in `defined(__GNUC__) || defined(OTHER)`.
    fn settles_by_operand(&self, tokens: &[Token], macros: &Macros, budget: &mut usize) -> bool {
        for (operator, deciding) in [(sym!("||"), true), (sym!("&&"), false)] {
            if operands(tokens, operator).nth(1).is_none() {
                continue;
            }
            let mut settled: Vec<_> = operands(tokens, operator).collect();
            let count = settled.len();
            settled.retain(|operand| self.settles_expression(operand, macros, budget));
            let decides = |operand: &&[Token]| {
                let allowance = &mut Allowance { tokens: OPERAND_TOKENS, counter: 0 };
                condition::is_true(operand, macros, None, allowance, &|_| true) == deciding
            };
            return settled.len() == count || settled.iter().any(decides);
        }
        let inner = parenthesised(without_not(tokens).unwrap_or(tokens));
        inner.is_some_and(|inner| self.settles_expression(inner, macros, budget))
    }
}

fn spend(budget: &mut usize) -> bool {
    *budget = budget.saturating_sub(1);
    *budget > 0
}

/// The parts of `tokens` between the uses of `operator` outside parentheses.
fn operands(tokens: &[Token], operator: Symbol) -> impl Iterator<Item = &[Token]> {
    let mut depth = 0;
    tokens.split(move |token| {
        depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
        depth == 0 && token.text == operator
    })
}

fn without_not(tokens: &[Token]) -> Option<&[Token]> {
    tokens.split_first().filter(|(first, _)| first.text == sym!("!")).map(|(_, rest)| rest)
}

/// The inside of `tokens`, if they are one group in parentheses.
fn parenthesised(mut tokens: &[Token]) -> Option<&[Token]> {
    tokens.first().filter(|first| first.kind == Kind::LParen)?;
    let inner = take_group(&mut tokens);
    tokens.is_empty().then_some(inner)
}

/// Whether the group at `step` only keeps its text from being read twice.
fn is_include_guard(script: &Script, step: usize) -> bool {
    let Some(Branch { condition, next, .. }) = script.branch(step) else { return false };
    let guard = match condition {
        Condition::Defined(name, false) => *name,
        Condition::Expression(tokens) => match without_not(tokens) {
            Some([operator, name] | [operator, _, name, _]) if operator.text == sym!("defined") => {
                name.text
            }
            _ => return false,
        },
        _ => return false,
    };
    let defines_it = |step: &Step| matches!(step, Step::Define(it) if it.name == guard);
    match &script.steps[step + 1..*next] {
        // Alone and with a value, it is a default that a flag may replace.
        [Step::Define(only)] => only.name == guard && only.is_empty(),
        inside if step == 0 && next + 1 == script.steps.len() => inside.iter().any(defines_it),
        inside => script.branch(*next).is_none() && inside.first().is_some_and(defines_it),
    }
}

impl GuessedBranch {
    /// The branch at `taken`, which was reached by guessing at the conditions of those at `guessed`.
    pub(super) fn new(script: &Script, taken: usize, guessed: &[usize]) -> Self {
        let part = |&step: &usize| {
            Some(spelling(&script.branch(step)?.condition, step == taken, guessed.len() > 1))
        };
        let parts: Vec<_> = guessed.iter().filter_map(part).collect();
        Self { step: taken, condition: Symbol::new(&parts.join(" && ")) }
    }
}

/// The text that says that `condition` holds, or fails. `is_operand` if `&&` stands beside it.
fn spelling(condition: &Condition, holds: bool, is_operand: bool) -> String {
    if let Condition::Defined(name, wanted) = condition {
        return format!("{}defined({name})", if *wanted == holds { "" } else { "!" });
    }
    let is_single = |tokens: &[Token]| match tokens {
        [first, _] if first.text == sym!("defined") => true,
        [first, rest @ ..] if first.kind == Kind::Name => {
            rest.is_empty() || parenthesised(rest).is_some()
        }
        _ => parenthesised(tokens).is_some(),
    };
    let tokens = condition.tokens();
    match without_not(tokens).filter(|rest| is_single(rest)) {
        _ if holds && is_operand && operands(tokens, sym!("||")).nth(1).is_some() => {
            format!("({})", joined(tokens))
        }
        _ if holds => joined(tokens),
        Some(negated) => joined(negated),
        None if is_single(tokens) => format!("!{}", joined(tokens)),
        None => format!("!({})", joined(tokens)),
    }
}

fn joined(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        text.extend((token.has(SPACED) && !text.is_empty()).then_some(' '));
        text.push_str(token.as_str());
    }
    text
}
