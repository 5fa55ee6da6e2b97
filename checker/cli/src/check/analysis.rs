//! One run of the rules over some paths, as `check`, `test`, `graph` and the editor all need it.

use everypath_analysis::{Program, Report, Step, Tree};
use everypath_ir::Origin;
use indicatif::ProgressBar;

use super::suppress::Suppressions;
use crate::confidence::Confidence;
use crate::finding::{self, Doubt, Finding, Place};
use crate::gaps;
use crate::rulebook::Rulebook;
use crate::settings::Settings;

pub struct Analysis {
    pub tree: Tree,
    /// In the order of output, without the ignored and the suppressed.
    pub findings: Vec<Finding>,
    /// The same, of those that are left out for their confidence.
    pub doubtful: Vec<Finding>,
    pub suppressed: usize,
    pub warnings: Vec<String>,
    pub crashes: Vec<String>,
    pub(super) report: Report,
}

/// What stays the same from one run to the next.
pub struct Checker<'a> {
    pub settings: &'a Settings,
    pub rules: &'a Rulebook,
    /// The process ends after this run, so freeing the program would be wasted time.
    pub last_run: bool,
}

impl Checker<'_> {
    pub fn check(&self, tree: Tree, bar: &ProgressBar) -> Analysis {
        let report = self.search(&tree, bar);
        let place = |step: &Step| {
            let function = step.function.as_str();
            Place::new(&tree.sources, step.file, step.span, function, step.message.clone())
        };

        let selected: Vec<_> = self.rules.selected().collect();
        let mut findings = Vec::new();
        for found in report.findings.iter().chain(&report.doubtful) {
            let rule = &selected[found.rule].info;
            let doubts = found.doubts.iter().map(|doubt| Doubt {
                kind: doubt.kind,
                message: doubt.message.clone(),
                at: doubt.at.as_ref().map(place),
            });
            findings.push(Finding {
                rule: rule.name.clone(),
                severity: rule.severity,
                at: place(&found.at),
                fingerprint: String::new(),
                confidence: match found.confidence() {
                    everypath_analysis::Confidence::High => Confidence::High,
                    _ => Confidence::Low,
                },
                doubts: doubts.collect(),
                trace: found.trace.iter().map(place).collect(),
            });
        }
        let mut warnings = gaps::warnings(&tree);
        let suppressions = Suppressions::find(&tree, self.rules, &mut warnings);
        if self.rules.report_unused_suppressions {
            findings.extend(suppressions.unused(&tree, self.rules, &findings));
        }
        // Before any is dropped, so that dropping one does not renumber its like.
        finding::sort_and_fingerprint(&mut findings, &tree.sources, &self.settings.project);
        findings.retain(|finding| {
            finding.places().any(|place| tree.requested.contains(&place.file))
                && !self.rules.is_ignored(&finding.rule, &tree.sources[finding.at.file].path)
        });
        let is_doubtful = |finding: &mut Finding| finding.confidence < self.rules.confidence;
        let mut doubtful = Vec::from_iter(findings.extract_if(.., is_doubtful));
        doubtful.retain(|finding| !suppressions.covers(finding));
        let is_suppressed = |finding: &mut Finding| suppressions.covers(finding);
        let suppressed = findings.extract_if(.., is_suppressed).count();

        let mut crashes: Vec<_> = gaps::crashes(&tree).collect();
        for Place { path, line, column, function, message, .. } in report.crashes.iter().map(place)
        {
            crashes.push(format!(
                "{path}:{line}:{column}: everypath crashed in `{function}`: {message}"
            ));
        }
        Analysis { tree, findings, doubtful, suppressed, warnings, crashes, report }
    }

    fn search(&self, tree: &Tree, bar: &ProgressBar) -> Report {
        let functions = tree.units.iter().flat_map(|unit| &unit.functions);
        bar.reset();
        bar.set_length(functions.filter(|each| each.origin != Origin::Synthetic).count() as u64);
        bar.set_message("Checking functions");
        let program = Program::of_unchanged(tree, &self.settings.models);
        let rules: Vec<_> = self.rules.selected().map(|entry| entry.rule.clone()).collect();
        let report = program.check(&rules, &|| bar.inc(1));
        if self.last_run {
            std::mem::forget(program);
        }
        report
    }
}
