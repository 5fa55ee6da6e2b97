//! `everypath: ignore[rule, rule]` and `everypath: ignore-file[rule]` comments.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use everypath_analysis::Tree;
use everypath_ir::{FileId, Function, SourceFile, Span};

use super::Checker;
use crate::finding::{Finding, Place};
use crate::lexical::{self, Pieces, line_around};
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
    /// Finds the comments in the `loaded` files and what they include. It adds a warning for each
    /// that is malformed or names no rule, unless its file is only context.
    pub fn find(
        tree: &Tree,
        loaded: &HashSet<FileId>,
        checker: &Checker,
        warnings: &mut Vec<String>,
    ) -> Self {
        // Not all sources: which other headers were opened depends on the cache.
        let mut functions: HashMap<_, &[Function]> =
            loaded.iter().map(|&file| (file, &[][..])).collect();
        functions.extend(tree.units.iter().map(|unit| (unit.file, &unit.functions[..])));
        let files = functions.keys().map(|&id| (id, &tree.sources[id]));
        let mut files: Vec<_> = files.filter(|(_, file)| file.text.contains(MARK)).collect();
        files.sort_by_key(|(_, file)| &file.path);
        let read = |(id, file): (FileId, &SourceFile)| {
            let mut own_warnings = Vec::new();
            let mut found = in_file(file, checker.rules_for(&file.path), &mut own_warnings);
            if tree.requested.contains(&id) || !loaded.contains(&id) {
                warnings.extend(own_warnings);
            }
            widen(&mut found, file, functions[&id]);
            (id, found)
        };
        Self(files.into_iter().map(read).collect())
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        let in_file = self.0.iter().filter(|(file, _)| *file == finding.at.file);
        // A bare `ignore` would otherwise hide the report that it is unused.
        finding.rule != UNUSED_SUPPRESSION
            && in_file.flat_map(|each| &each.1).any(|each| each.covers(finding))
    }

    /// A finding for each suppression of a rule that ran and that had nothing to say there.
    pub fn unused(&self, tree: &Tree, checker: &Checker, findings: &[Finding]) -> Vec<Finding> {
        let mut unused = Vec::new();
        for (file, all) in self.0.iter().filter(|(file, _)| tree.requested.contains(file)) {
            let rules = checker.rules_for(&tree.sources[*file].path);
            if !rules.report_unused_suppressions {
                continue;
            }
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

/// Makes each cover the whole of the statements on its lines, and of a function that starts there.
fn widen(suppressions: &mut [Suppression], file: &SourceFile, functions: &[Function]) {
    let language = lexical::language(file);
    let tokens = lexical::tokens(&file.text, language);
    let line = |offset: usize| file.line_and_column(offset as u32).0;
    let lines_of = |statement: &lexical::Statement| {
        line(tokens[statement.tokens.start].start)
            ..=line(tokens[statement.tokens.end - 1].range().end - 1)
    };
    let mut statements = Vec::<RangeInclusive<u32>>::new();
    // A decorator is a part of the heading below it.
    let mut is_decorated = false;
    for statement in lexical::statements(&file.text, &tokens, language) {
        let (own, decorators) = (lines_of(&statement), statements.pop_if(|_| is_decorated));
        statements.push(decorators.map_or(own.clone(), |above| union(&above, &own)));
        is_decorated = tokens[statement.tokens.start].text == "@";
    }
    // Module code and lambdas have no heading.
    let defined = functions.iter().filter(|it| !it.name.as_str().ends_with('>'));
    for Suppression { lines, .. } in suppressions {
        let first = statements.partition_point(|it| it.end() < lines.start());
        let touched = statements[first..].iter().take_while(|it| it.start() <= lines.end());
        *lines = touched.fold(lines.clone(), |sum, it| union(&sum, it));
        let starts_here = |it: &&Function| {
            [it.extent, it.span].iter().any(|it| lines.contains(&line(it.start as usize)))
        };
        let extents = defined.clone().filter(starts_here).map(|it| it.extent.range());
        let extents = extents.map(|it| line(it.start)..=line(it.end.saturating_sub(1)));
        *lines = extents.fold(lines.clone(), |sum, it| union(&sum, &it));
    }
}

fn union(a: &RangeInclusive<u32>, b: &RangeInclusive<u32>) -> RangeInclusive<u32> {
    *a.start().min(b.start())..=*a.end().max(b.end())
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
