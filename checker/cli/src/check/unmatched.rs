//! Warns of the names in users' rules and models that match nothing.

use everypath_analysis::Unmatched;

/// How many names of one rule or model get a line each. A model of a whole library may have many.
const MOST_NAMED: usize = 5;

pub fn warnings<'a>(all: impl Iterator<Item = &'a Unmatched>) -> Vec<String> {
    let mut all = Vec::from_iter(all);
    all.sort_by_key(|it| (&it.owner, it.suggestion.is_none(), it.name));
    all.dedup();
    let mut warnings = Vec::new();
    for group in all.chunk_by(|a, b| a.owner == b.owner) {
        for Unmatched { owner, name, suggestion } in group.iter().take(MOST_NAMED) {
            let help = suggestion.as_ref().map(|other| format!("; did you mean `{other}`?"));
            warnings.push(format!(
                "{owner} names `{name}`, which occurs nowhere in the tree{}",
                help.unwrap_or_default()
            ));
        }
        if let more @ 1.. = group.len().saturating_sub(MOST_NAMED) {
            warnings.push(format!("{} has {more} more such names", group[0].owner));
        }
    }
    warnings
}
