//! The headers whose absence is behind most doubts: the ones worth giving with `-I`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use everypath_analysis::{Doubt, Report, Tree};
use everypath_ir::Symbol;
use serde::Serialize;

#[derive(Serialize)]
pub struct MissingHeader {
    pub name: &'static str,
    /// The findings that have a doubt because of it.
    pub doubts: usize,
}

/// Those with most doubts first.
pub fn behind_doubts(tree: &Tree, report: &Report) -> Vec<MissingHeader> {
    let units: HashMap<_, _> = tree.units.iter().map(|unit| (unit.file, unit)).collect();
    let header = |doubt: &Doubt| -> Option<Symbol> {
        let is_of_unseen = doubt.kind.starts_with("unseen-") || doubt.kind == "may-not-return";
        let at = doubt.at.as_ref().filter(|_| is_of_unseen)?;
        let mut functions = units.get(&at.file)?.functions.iter().enumerate();
        let (index, function) = functions.find(|(_, function)| function.name == at.function)?;
        tree.sources[at.file].provenance(index, function).missing_header()
    };
    let mut counts = BTreeMap::<_, usize>::new();
    let findings = report.findings.iter().chain(&report.doubtful);
    for finding in findings.filter(|finding| tree.requested.contains(&finding.at.file)) {
        let headers: BTreeSet<_> =
            finding.doubts.iter().filter_map(header).map(Symbol::as_str).collect();
        headers.into_iter().for_each(|name| *counts.entry(name).or_default() += 1);
    }
    let mut headers =
        Vec::from_iter(counts.into_iter().map(|(name, doubts)| MissingHeader { name, doubts }));
    headers.sort_by_key(|header| Reverse(header.doubts));
    headers
}
