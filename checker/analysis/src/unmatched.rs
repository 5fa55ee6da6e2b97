//! Finds the names in users' rules and models that match nothing, which are mostly misspelt.

use std::collections::BTreeSet;

use everypath_ir::{Language, OpKind, Symbol};
use everypath_program::link::{Linked, Meaning};
use everypath_queries::Rule;
use everypath_queries::models::last_part;
use everypath_semantics::{Names, Naming, callee_name};
use rustc_hash::FxHashSet;

/// A name that nothing in the program has.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unmatched {
    /// The rule or the model file that has it, in words.
    pub owner: String,
    pub name: Symbol,
    pub suggestion: Option<String>,
}

/// The words in the files of some languages.
struct Words<'a>(FxHashSet<&'a str>);

pub(crate) fn find(linked: &Linked<'_>, rules: &[&Rule]) -> Vec<Unmatched> {
    let has_code = |language: &Language| linked.units.iter().any(|unit| unit.language == *language);
    let of_rules = rules.iter().filter(|rule| rule.languages().iter().any(has_code));
    let of_rules: Vec<_> = of_rules
        .flat_map(|rule| rule.form().names().into_iter().map(move |it| (rule, it)))
        .collect();
    let of_models: Vec<_> =
        linked.models.named().iter().filter(|it| has_code(&it.language)).collect();
    if of_rules.is_empty() && of_models.is_empty() {
        return Vec::new();
    }
    let texts = linked.units.iter().map(|unit| linked.sources[unit.file].text.as_str());
    let words = Words(
        texts.flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && it != '_')).collect(),
    );
    let mut found = Vec::new();
    for (rule, (label, name)) in of_rules {
        let suggestion =
            if name.as_str().contains('.') && words.0.contains(last_part(name.as_str())) {
                match namesakes(linked, label, name) {
                    Some(others) => {
                        nearest(name.as_str(), others.iter().map(String::as_str), usize::MAX)
                            .map(Into::into)
                    }
                    None => continue,
                }
            } else {
                let Some(suggestion) = words.mend(name) else { continue };
                suggestion
            };
        found.push(Unmatched { owner: format!("the rule `{}`", rule.name()), name, suggestion });
    }
    for named in of_models {
        let owner = || format!("the model `{}`", named.file);
        found.extend(words.mend(named.name).map(|suggestion| Unmatched {
            owner: owner(),
            name: named.name,
            suggestion,
        }));
    }
    let mut seen = FxHashSet::default();
    found.retain(|it| seen.insert((it.owner.clone(), it.name)));
    found
}

impl Words<'_> {
    /// `None` if the package and the last part of `name` occur, and otherwise a likelier name.
    fn mend(&self, name: Symbol) -> Option<Option<String>> {
        let mut parts: Vec<_> = name.as_str().split('.').collect();
        // The language calls special methods itself, and a class need not be spelt to be used.
        let is_spelt = |at: usize| {
            !parts[at].starts_with(['*', '<'])
                && !parts[at].ends_with("__")
                && parts[at] != "builtins"
        };
        let is_package = parts[0].starts_with(char::is_lowercase) && !self.0.contains(parts[0]);
        let checked = [(parts.len() - 1, true), (0, is_package && parts.len() > 1)];
        let (at, _) = checked
            .into_iter()
            .find(|&(at, counts)| counts && is_spelt(at) && !self.0.contains(parts[at]))?;
        let Some(word) = nearest(parts[at], self.0.iter().copied(), parts[at].len().div_ceil(3))
        else {
            // A module of the tree need not be imported by its full name.
            return (at == parts.len() - 1).then_some(None);
        };
        parts[at] = word;
        Some(Some(parts.join(".")))
    }
}

fn nearest<'a>(word: &str, others: impl Iterator<Item = &'a str>, most: usize) -> Option<&'a str> {
    let near = others.filter(|other| other.len().abs_diff(word.len()) <= most);
    near.map(|other| (strsim::damerau_levenshtein(word, other), other))
        .filter(|it| it.0 <= most)
        .min()
        .map(|it| it.1)
}

/// `None` if something has the qualified `name`, and otherwise the names that end alike.
fn namesakes(linked: &Linked<'_>, label: Symbol, name: Symbol) -> Option<BTreeSet<String>> {
    let ends_alike = |other: &str| last_part(other) == last_part(name.as_str());
    let mut others = BTreeSet::new();
    for routine in &linked.routines {
        let naming = Naming::new(linked, routine);
        let all: Vec<Names> = match label.as_str() {
            "function" => vec![naming.of_function()],
            "decorator" => {
                routine.head.decorators.iter().flatten().map(|it| naming.of_written(*it)).collect()
            }
            _ => Vec::from_iter(routine.ops().filter_map(|(point, op)| {
                let (OpKind::Call(call), Some(Meaning::Call(target))) =
                    (&op.kind, routine.meaning(point))
                else {
                    return None;
                };
                let is_near = ends_alike(callee_name(linked, routine, call, target).as_str())
                    || naming.is_call_of(point, name);
                is_near.then(|| naming.of_call(point, call, &target.choices()[0]))
            })),
        };
        if all.iter().any(|names| names.include(name)) {
            return None;
        }
        others.extend(
            all.iter().flat_map(Names::qualified).filter(|it| ends_alike(it)).map(str::to_owned),
        );
    }
    Some(others)
}
