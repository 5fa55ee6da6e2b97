//! Configurations that take the branches which the first one left out.
//!
//! A configuration is nothing but more `-D` and `-U` flags, and the whole file is run again under
//! it. So it is consistent, and the project's own `#define` lines have the last word.

use std::collections::BTreeMap;

use everypath_ir::{FileId, Symbol};
use rustc_hash::FxHashMap;

use super::macros::{Allowance, Macro, Macros};
use super::script::{Condition, Script};
use super::{Inclusion, Outcome, Root, Settings, Site, Wanted, condition, prelude};
use crate::integer;
use crate::lex::lex;
use crate::limits::{ERROR_TRIALS, FILE_MACRO_TOKENS, MACRO_TOKENS};
use crate::token::{Kind, Token};

/// What a branch needs of one macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Unchanged,
    Undefined,
    Value(i64),
}

/// What a branch needs of every macro that the conditions around it name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Needs(BTreeMap<Symbol, Need>);

impl Needs {
    pub(super) fn of(name: Symbol, need: Need) -> Self {
        Self([(name, need)].into())
    }

    /// These, and over them those of `other`.
    pub(super) fn with(&self, other: &Self) -> Self {
        Self(self.0.iter().chain(&other.0).map(|(name, need)| (*name, *need)).collect())
    }

    /// Adds those of `other`, unless the two disagree.
    fn merge(&mut self, other: &Self) -> bool {
        let agree =
            other.0.iter().all(|(name, need)| self.0.get(name).is_none_or(|own| own == need));
        if agree {
            self.0.extend(&other.0);
        }
        agree
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for (name, need) in &self.0 {
            match need {
                Need::Unchanged => {}
                Need::Undefined => settings.undefine(name.as_str()),
                Need::Value(value) => settings.define(name.as_str(), &value.to_string()),
            }
        }
        settings
    }
}

/// The most macros of one group that are tried, and the most that change together.
const FREE_NAMES: usize = 8;
const CHANGES: u32 = 4;
/// Branches with more conditions than this around and before them are not attempted.
pub(super) const CONDITIONS: usize = 64;

/// What trying one set of flags on a group counts as, in tokens.
const TRIAL_COST: usize = 16;

/// Finds the flags that lead into branches, going by the macros at the end of the first run.
pub struct Planner<'a> {
    root: &'a Root<'a>,
    macros: Macros<'a>,
    errors: usize,
    trials: usize,
    allowance: Allowance,
    known: FxHashMap<(FileId, usize), Option<Needs>>,
}

impl<'a> Planner<'a> {
    pub fn new(root: &'a Root<'a>, first: &mut Outcome<'a>) -> Self {
        let macros = std::mem::take(&mut first.macros);
        let allowance = Allowance { tokens: FILE_MACRO_TOKENS.get(), counter: 0 };
        Self {
            root,
            macros,
            errors: first.errors.len(),
            trials: 0,
            allowance,
            known: FxHashMap::default(),
        }
    }

    /// What it takes to enter the branch at `step`; `None` if no flags can or should.
    pub fn needs(&mut self, inclusion: &Inclusion, step: usize) -> Option<Needs> {
        let script = inclusion.script;
        let around: Vec<_> = branches_around(script, step).take(CONDITIONS + 1).collect();
        let mut needs = (around.len() <= CONDITIONS).then(Needs::default)?;
        for &step in around.iter().rev() {
            let key = (inclusion.file, step);
            if !self.known.contains_key(&key) {
                let found = self.enter(inclusion, step, needs);
                self.known.insert(key, found);
            }
            needs = self.known[&key].clone()?;
        }
        Some(needs)
    }

    fn enter(&mut self, inclusion: &Inclusion, step: usize, mut needs: Needs) -> Option<Needs> {
        let conditions = group_up_to(inclusion.script, step)?;
        let names = || conditions.iter().flat_map(|condition| condition.names());
        if !inclusion.ran[step] {
            inclusion.script.branch(step).filter(|branch| !branch.fails)?;
            needs = self.search(inclusion.file, &conditions, 0, &needs)?;
        }
        for name in names() {
            needs.0.entry(name).or_insert(Need::Unchanged);
        }
        Some(needs)
    }

    /// The flags that choose the branch at `step` in its group, whatever is around that.
    pub(super) fn enter_alone(
        &mut self,
        file: FileId,
        script: &Script,
        step: usize,
    ) -> Option<Needs> {
        self.search(file, &group_up_to(script, step)?, 0, &Needs::default())
    }

    /// Adds to `needs` the flags that choose another branch than the one with this `#error`.
    pub(super) fn avoid(&mut self, error: Site, needs: &mut Needs) {
        let Site { file, script, .. } = error;
        let Some(step) = error.branch() else { return };
        let Some(conditions) = group_up_to(script, step) else { return };
        // The first branch that does not fail, else none of them.
        let earlier = std::iter::successors(Some(step), |&step| script.branch(step)?.previous);
        let is_sound = |&step: &usize| script.branch(step).is_some_and(|branch| !branch.fails);
        let mut sound: Vec<_> = earlier.filter(is_sound).collect();
        let mut choices = std::iter::from_fn(|| group_up_to(script, sound.pop()?));
        let found = (choices.find_map(|group| self.search(file, &group, 0, needs)))
            .or_else(|| self.search(file, &conditions, usize::MAX, needs));
        // Setting an include guard would hide the `#error` with all else in its file.
        let is_guard =
            |name| self.definition(name).is_some_and(|it| it.is_default && it.is_empty());
        if let Some(found) = found.filter(|found| !found.0.keys().any(|&name| is_guard(name))) {
            *needs = found;
        }
    }

    /// Whether the branch has an `#error`, or its group names nothing that a flag could change.
    pub(super) fn is_shut(&self, script: &Script, step: usize) -> bool {
        let is_constant =
            |condition: &&Condition| condition.names().all(|name| self.is_fixed(name));
        script.branch(step).is_some_and(|branch| {
            let is_never = !matches!(branch.condition, Condition::Always)
                && is_constant(&&branch.condition)
                && !self.holds_now(&branch.condition);
            branch.fails || is_never
        })
    }

    fn holds_now(&self, condition: &Condition) -> bool {
        let allowance = &mut Allowance { tokens: MACRO_TOKENS.get(), counter: 0 };
        condition::holds(condition, &self.macros, None, allowance, &|_| true)
    }

    /// Whether flags might choose the branch although the search finds none.
    pub(super) fn may_have_solution(&self, script: &Script, step: usize) -> bool {
        let Some(conditions) = group_up_to(script, step) else { return true };
        let is_free = |token: &Token| token.kind == Kind::Name && self.is_free(token.text);
        let computes = |token: &Token| {
            matches!(token.kind, Kind::Operator | Kind::Star | Kind::Amp)
                && !matches!(token.as_str(), "&&" | "||" | "!")
        };
        let computes_with_free =
            |pair: &[Token]| pair.iter().any(is_free) && pair.iter().any(computes);
        self.free_names(&conditions, &Needs::default()).len() > CHANGES as usize
            || conditions
                .iter()
                .any(|condition| condition.tokens().windows(2).any(computes_with_free))
    }

    /// A macro as it was at the end of the run.
    pub fn definition(&self, name: Symbol) -> Option<&'a Macro> {
        self.macros.get(&name).copied()
    }

    fn free_names(&self, conditions: &[&Condition], outer: &Needs) -> Vec<Symbol> {
        let mut free = Vec::new();
        for name in conditions.iter().flat_map(|condition| condition.names()) {
            let is_new = !free.contains(&name) && !outer.0.contains_key(&name);
            if free.len() < FREE_NAMES && is_new && self.is_free(name) {
                free.push(name);
            }
        }
        free
    }

    fn is_fixed(&self, name: Symbol) -> bool {
        self.root.settings.0.iter().any(|(fixed, _)| *fixed == name)
            || prelude::is_foreign_macro(name)
    }

    /// Whether the macro is defined only because we assume so.
    pub(super) fn is_removable(&self, name: Symbol) -> bool {
        let is_repair =
            |(each, definition): &(Symbol, Option<Macro>)| *each == name && definition.is_some();
        self.macros.contains_key(&name)
            && (prelude::is_platform_macro(name) || self.root.repairs.0.iter().any(is_repair))
    }

    pub(super) fn is_free(&self, name: Symbol) -> bool {
        let is_open = self.macros.get(&name).is_none_or(|definition| definition.is_default);
        (is_open || self.is_removable(name)) && !self.is_fixed(name)
    }

    /// The fewest changes to `outer` that make the `chosen` condition true and the others false.
    fn search(
        &mut self,
        file: FileId,
        conditions: &[&Condition],
        chosen: usize,
        outer: &Needs,
    ) -> Option<Needs> {
        let free = self.free_names(conditions, outer);
        let mut subsets: Vec<u32> =
            (0..1 << free.len()).filter(|set: &u32| set.count_ones() <= CHANGES).collect();
        subsets.sort_by_key(|set| set.count_ones());
        let values = values_to_try(conditions, &self.macros);
        let trials = subsets.iter().flat_map(|set| values.iter().map(move |&value| (set, value)));
        for (set, value) in trials {
            if self.allowance.tokens == 0 {
                break;
            }
            let mut needs = outer.clone();
            for (_, &name) in free.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1) {
                let removed = self.is_removable(name);
                needs.0.insert(name, if removed { Need::Undefined } else { Need::Value(value) });
            }
            if self.selects(file, conditions, chosen, &needs) {
                return Some(needs);
            }
        }
        None
    }

    fn selects(
        &mut self,
        file: FileId,
        conditions: &[&Condition],
        chosen: usize,
        needs: &Needs,
    ) -> bool {
        let mut saved = Vec::new();
        for (&name, need) in &needs.0 {
            match need {
                Need::Unchanged => {}
                Need::Undefined => saved.push((name, self.macros.remove(&name))),
                Need::Value(value) => {
                    saved.push((name, self.macros.insert(name, number_macro(*value))))
                }
            }
        }
        self.allowance.tokens = self.allowance.tokens.saturating_sub(TRIAL_COST + needs.0.len());
        let has_include = |operand: &[Token]| self.root.has_include(operand, file);
        let selected = conditions.iter().enumerate().all(|(index, condition)| {
            condition::holds(condition, &self.macros, None, &mut self.allowance, &has_include)
                == (index == chosen)
        });
        for (name, definition) in saved {
            self.macros.remove(&name);
            self.macros.extend(definition.map(|definition| (name, definition)));
        }
        selected
    }

    /// Takes from `waiting` as many as agree, and runs them as one configuration.
    pub fn run_next<T>(
        &mut self,
        waiting: &mut Vec<Needs>,
        wanted: &Wanted,
        read: impl FnOnce(Outcome) -> T,
    ) -> T {
        let mut all = Needs::default();
        let mut chosen: Vec<_> = waiting.extract_if(.., |needs| all.merge(needs)).collect();
        let settings = all.settings();
        let outcome = self.root.run(Some(&settings), wanted);
        if outcome.errors.len() <= self.errors {
            return read(outcome);
        }
        chosen.iter_mut().for_each(|needs| needs.0.retain(|_, need| *need != Need::Unchanged));
        chosen.sort_by(|a, b| a.0.keys().cmp(b.0.keys()));
        chosen.dedup();
        let mut accepted = Needs::default();
        self.accept_halves(&chosen, &mut accepted);
        read(self.root.run(Some(&accepted.settings()), wanted))
    }

    /// Adds to `accepted` the parts of `refused` that do not lead to an `#error`.
    fn accept_halves(&mut self, refused: &[Needs], accepted: &mut Needs) {
        for half in refused.chunks(refused.len().div_ceil(2).max(1)).filter(|_| refused.len() > 1) {
            if self.trials == ERROR_TRIALS {
                return;
            }
            self.trials += 1;
            let mut trial = accepted.clone();
            half.iter().for_each(|needs| trial.0.extend(&needs.0));
            if self.root.run(Some(&trial.settings()), &Wanted::default()).errors.len()
                <= self.errors
            {
                *accepted = trial;
            } else {
                self.accept_halves(half, accepted);
            }
        }
    }
}

/// The branch at `step`, then those around it.
pub fn branches_around(script: &Script, step: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(step), |&step| script.branch(step)?.parent)
}

/// The condition of the branch at `step`, then those before it in its group.
pub(super) fn group_up_to(script: &Script, step: usize) -> Option<Vec<&Condition>> {
    let branches = std::iter::successors(script.branch(step), |each| script.branch(each.previous?));
    let conditions: Vec<_> =
        branches.map(|branch| &branch.condition).take(CONDITIONS + 1).collect();
    (conditions.len() <= CONDITIONS).then_some(conditions)
}

/// 1, 0, and the values at and just past the first numbers that the conditions compare with.
fn values_to_try(conditions: &[&Condition], macros: &Macros) -> Vec<i64> {
    let tokens = conditions.iter().flat_map(|condition| condition.tokens());
    let numbers = tokens.filter_map(|token| match token.kind {
        Kind::Number => Some(token),
        _ => macros.get(&token.text).filter(|named| !named.is_default)?.number(),
    });
    let mut values = vec![1, 0];
    for (number, _) in numbers.filter_map(|token| integer::number(token.as_str())).take(2) {
        for value in [number, number.saturating_add(1)] {
            if !values.contains(&value) {
                values.push(value);
            }
        }
    }
    values
}

/// A macro that stands for `value`. Like symbols, these last until the process ends.
fn number_macro(value: i64) -> &'static Macro {
    static MACROS: std::sync::LazyLock<dashmap::DashMap<i64, &'static Macro>> =
        std::sync::LazyLock::new(dashmap::DashMap::new);
    *MACROS.entry(value).or_insert_with(|| {
        let definition = Macro::parse(&lex(&format!("value {value}")));
        Box::leak(Box::new(definition.expect("a name and a number are a definition")))
    })
}
