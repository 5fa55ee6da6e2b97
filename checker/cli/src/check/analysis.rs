//! The results of a search as `check`, `test`, `graph` and the editor all need them.

use std::collections::HashSet;

use everypath_analysis::{Report, Step, Tree};
use everypath_ir::FileId;

use super::Checker;
use super::checker::Searched;
use super::suppress::Suppressions;
use crate::confidence::Confidence;
use crate::finding::{self, Doubt, Finding, Place};
use crate::{files, gaps};

pub struct Analysis {
    /// Its requested files are those that were asked about.
    pub tree: Tree,
    /// The files that were listed and read, which with a context are more.
    pub loaded: HashSet<FileId>,
    /// In the order of output, without the ignored and the suppressed.
    pub findings: Vec<Finding>,
    /// The same, of those that are left out for their confidence.
    pub doubtful: Vec<Finding>,
    /// Those in the context, of any confidence.
    elsewhere: Vec<Finding>,
    pub suppressed: usize,
    pub warnings: Vec<String>,
    pub crashes: Vec<String>,
    /// The counts and cuts of all searches.
    pub(super) report: Report,
}

impl Analysis {
    /// `findings`, `doubtful`, and then those in the context. Known bugs are paired with all of
    /// them, so that a file gets the same answer alone as in a whole run.
    pub fn all_findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().chain(&self.doubtful).chain(&self.elsewhere)
    }
}

impl Checker {
    /// With a `focus`, the other files of the tree are only its context.
    pub fn interpret(
        &self,
        mut tree: Tree,
        searched: Vec<Searched>,
        focus: Option<HashSet<FileId>>,
    ) -> Analysis {
        let loaded = tree.requested.clone();
        tree.requested = focus.unwrap_or(tree.requested);
        let mut findings =
            Vec::from_iter(searched.iter().flat_map(|each| self.findings(&tree, each)));
        let mut warnings = gaps::warnings(&tree);
        warnings.extend(super::unmatched::warnings(searched.iter().flat_map(|it| &it.unmatched)));
        let suppressions = Suppressions::find(&tree, &loaded, self, &mut warnings);
        findings.extend(suppressions.unused(&tree, self, &findings));
        // Before any is dropped, so that dropping one does not renumber its like.
        finding::sort_and_fingerprint(&mut findings, &tree.sources, &self.project);

        let is_asked_for = |finding: &Finding| {
            let path = &tree.sources[finding.at.file].path;
            let is_included = !loaded.contains(&finding.at.file) || files::has_extension(path, "h");
            let mut places = finding.places().take(if is_included { usize::MAX } else { 1 });
            places.any(|place| tree.requested.contains(&place.file))
        };
        let (mut shown, mut doubtful, mut elsewhere, mut suppressed) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for finding in findings {
            let path = &tree.sources[finding.at.file].path;
            if self.rules_for(path).is_ignored(&finding.rule, path) {
                continue;
            }
            match (is_asked_for(&finding), finding.is_hidden) {
                (is_asked_for, is_hidden) if suppressions.covers(&finding) => {
                    suppressed += usize::from(is_asked_for && !is_hidden)
                }
                (true, false) => shown.push(finding),
                (true, true) => doubtful.push(finding),
                (false, _) => elsewhere.push(finding),
            }
        }

        let report = sum(searched);
        let mut crashes: Vec<_> = gaps::crashes(&tree).collect();
        for Place { path, line, column, function, message, .. } in
            report.crashes.iter().map(|it| place(&tree, it))
        {
            crashes.push(format!(
                "{path}:{line}:{column}: everypath crashed in `{function}`: {message}"
            ));
        }
        Analysis {
            tree,
            loaded,
            findings: shown,
            doubtful,
            elsewhere,
            suppressed,
            warnings,
            crashes,
            report,
        }
    }

    /// Those that lie in a folder which runs their rule, with the models of this search.
    fn findings(
        &self,
        tree: &Tree,
        Searched { scope, rules, report, .. }: &Searched,
    ) -> Vec<Finding> {
        let place = |step: &Step| place(tree, step);
        let convert = |found: &everypath_analysis::Finding| {
            let own = self.scope_of(&tree.sources[found.at.file].path);
            (own.models.print() == self.scopes[*scope].models.print()).then_some(())?;
            let rule = &own.rules.selected().find(|entry| entry.is(&rules[found.rule]))?.info;
            let doubts = found.doubts.iter().map(|doubt| Doubt {
                kind: doubt.kind,
                message: doubt.message.clone(),
                at: doubt.at.as_ref().map(place),
            });
            let confidence = match found.confidence() {
                everypath_analysis::Confidence::High => Confidence::High,
                _ => Confidence::Low,
            };
            Some(Finding {
                confidence,
                is_hidden: confidence < own.rules.confidence,
                doubts: doubts.collect(),
                trace: found.trace.iter().map(place).collect(),
                ends: found
                    .ends
                    .iter()
                    .chain(found.ends.is_empty().then_some(&found.at))
                    .map(place)
                    .collect(),
                ..Finding::new(rule.name.clone(), rule.severity, place(&found.at))
            })
        };
        report.findings.iter().chain(&report.doubtful).filter_map(convert).collect()
    }
}

pub(super) fn place(tree: &Tree, step: &Step) -> Place {
    Place::new(&tree.sources, step.file, step.span, step.function.as_str(), step.message.clone())
}

fn sum(searched: Vec<Searched>) -> Report {
    let add = |mut sum: Report, report: Report| {
        sum.searches += report.searches;
        sum.searches_cut += report.searches_cut;
        sum.cuts.extend(report.cuts);
        sum.crashes.extend(report.crashes);
        sum
    };
    searched.into_iter().map(|each| each.report).reduce(add).unwrap_or_default()
}
