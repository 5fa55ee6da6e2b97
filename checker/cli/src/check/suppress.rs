//! `everypath: ignore[rule, rule]` and `everypath: ignore-file[rule]` comments.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use everypath_analysis::Tree;
use everypath_ir::{FileId, SourceFile, Span};

use crate::finding::{Finding, Place};
use crate::lexical::{Pieces, line_around};
use crate::rulebook::{Rulebook, Severity, UNUSED_SUPPRESSION};
use crate::terminal;

const MARK: &str = "everypath:";

/// One rule of one comment.
struct Suppression {
    span: Span,
    lines: RangeInclusive<u32>,
    /// `None` stands for every rule.
    rule: Option<String>,
}

/// The suppressions of a tree, by file, in path order.
pub struct Suppressions(Vec<(FileId, Vec<Suppression>)>);

impl Suppressions {
    /// Finds the comments, and adds a warning for each that is malformed or names no rule.
    pub fn find(tree: &Tree, rules: &Rulebook, warnings: &mut Vec<String>) -> Self {
        // Not all sources: which other headers were opened depends on the cache.
        let lowered = tree.units.iter().map(|unit| unit.file).chain(tree.requested.iter().copied());
        let lowered: HashSet<_> = lowered.collect();
        let files = lowered.into_iter().map(|id| (id, &tree.sources[id]));
        let mut files: Vec<_> = files.filter(|(_, file)| file.text.contains(MARK)).collect();
        files.sort_by_key(|(_, file)| &file.path);
        Self(files.into_iter().map(|(id, file)| (id, in_file(file, rules, warnings))).collect())
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        let in_file = self.0.iter().filter(|(file, _)| *file == finding.at.file);
        // A bare `ignore` would otherwise hide the report that it is unused.
        finding.rule != UNUSED_SUPPRESSION
            && in_file.flat_map(|each| &each.1).any(|each| each.covers(finding))
    }

    /// A finding for each suppression of a rule that ran and that had nothing to say there.
    pub fn unused(&self, tree: &Tree, rules: &Rulebook, findings: &[Finding]) -> Vec<Finding> {
        let mut unused = Vec::new();
        for (file, all) in self.0.iter().filter(|(file, _)| tree.requested.contains(file)) {
            let here: Vec<_> = findings.iter().filter(|each| each.at.file == *file).collect();
            for suppression in all.iter().filter(|each| !here.iter().any(|f| each.covers(f))) {
                let message = match &suppression.rule {
                    Some(rule) if rules.is_left_out(rule) => continue,
                    Some(rule) => format!("there is no `{rule}` finding to ignore here"),
                    None => "there is no finding to ignore here".into(),
                };
                let at = Place::new(&tree.sources, *file, suppression.span, "", message);
                unused.push(Finding::new(UNUSED_SUPPRESSION.into(), Severity::Warning, at));
            }
        }
        unused
    }
}

impl Suppression {
    fn covers(&self, finding: &Finding) -> bool {
        self.lines.contains(&finding.at.line)
            && self.rule.as_ref().is_none_or(|rule| *rule == finding.rule)
    }
}

fn in_file(file: &SourceFile, rules: &Rulebook, warnings: &mut Vec<String>) -> Vec<Suppression> {
    let pieces = Pieces::of(file);
    // The lines that hold a suppression and no code.
    let mut standing_alone = Vec::new();
    let mut found = Vec::new();
    for (offset, comment) in pieces.comment_lines() {
        let Some((before, rest)) = comment.split_once(MARK) else { continue };
        let Some(rest) = rest.trim_start().strip_prefix("ignore") else { continue };
        let span = Span::new(offset + before.len()..offset + comment.len());
        let (line, column) = file.line_and_column(span.start);
        let mut warn =
            |text: &str| warnings.push(format!("{}:{line}:{column}: {text}", file.path.display()));

        let (rest, lines) = match rest.strip_prefix("-file") {
            Some(rest) => (rest, 1..=u32::MAX),
            None => (rest, line..=line),
        };
        if pieces.code(line_around(&file.text, offset)).next().is_none() {
            standing_alone.push(line);
        }
        let Some(names) = rule_names(rest) else {
            warn("a suppression is written `everypath: ignore[rule, rule]`");
            continue;
        };
        for error in names.iter().flatten().filter_map(|name| rules.find(name).err()) {
            warn(&terminal::one_line(&error));
        }
        found.extend(names.into_iter().map(|rule| Suppression {
            span,
            lines: lines.clone(),
            rule,
        }));
    }
    for Suppression { lines, .. } in &mut found {
        while standing_alone.binary_search(lines.end()).is_ok() {
            *lines = *lines.start()..=lines.end() + 1;
        }
    }
    found
}

/// The list after `ignore`. Without brackets nothing may follow, or a slip would silence all rules.
fn rule_names(rest: &str) -> Option<Vec<Option<String>>> {
    let rest = rest.trim();
    if rest.is_empty() || rest == "*/" {
        return Some(vec![None]);
    }
    let (list, _reason) = rest.strip_prefix('[')?.split_once(']')?;
    let names = list.split([',', ' ', '\t']).filter(|name| !name.is_empty());
    Some(names.map(|name| Some(name.to_owned())).collect::<Vec<_>>()).filter(|all| !all.is_empty())
}
