//! Compares what the analysis finds in a program with what happens in it.

use std::collections::{BTreeMap, BTreeSet};

use everypath_analysis::{Finding, Step};
use everypath_ir::Language;
use everypath_queries::Rule;

use super::interpret::{Bug, interpret};
use super::render::render;
use super::syntax::{Id, Statement, Style};
use super::{random, shrink};
use crate::{RULES, load, report};

/// A way in which the analysis and the interpreter differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    CannotHappen,
    IsMissed,
    /// Though it runs.
    IsRefuted,
}

pub struct Verdict {
    /// The rule and the statement of one fault of each kind.
    pub faults: BTreeMap<Fault, (&'static str, Id)>,
    /// How many paths the second look refuted.
    pub refuted: usize,
}

pub struct Judge {
    style: Style,
    pub names: &'static [&'static str],
    rules: Vec<Rule>,
}

impl Judge {
    pub fn new(style: Style) -> Self {
        let names: &[_] = match style.language {
            Language::C => &[
                "uninitialized-use",
                "use-after-free",
                "double-free",
                "memory-leak",
                "null-dereference",
            ],
            Language::Python => {
                &["uninitialized-use", "use-after-close", "resource-leak", "null-dereference"]
            }
        };
        let named = |name: &&str| RULES.iter().find(|rule| rule.name() == *name).unwrap().clone();
        Self { style, names, rules: names.iter().map(named).collect() }
    }

    pub fn verdict(&self, program: &[Statement], bugs: &BTreeSet<Bug>) -> Verdict {
        let lines = render(program, self.style);
        let text = lines.iter().map(|(line, _)| format!("{line}\n")).collect();
        let name = if self.style.language == Language::C { "program.c" } else { "program.py" };
        let tree = load(&[(name.into(), text)]);
        assert!(tree.units[0].gaps.is_empty(), "{:?}", tree.units[0].gaps);
        let report = report(&tree, &self.rules);
        let statement = |step: &Step| {
            let (line, _) = tree.sources[step.file].line_and_column(step.span.start);
            lines[line as usize - 1].1
        };
        let place = |finding: &Finding| (self.names[finding.rule], statement(&finding.at));
        let sure: BTreeSet<_> = report.findings.iter().map(place).collect();
        let doubtful = report.doubtful.iter().filter(|_| !self.style.is_exact()).map(place);
        let found: BTreeSet<_> = doubtful.chain(sure.iter().copied()).collect();

        let happens = |place: &(&str, Id)| bugs.iter().any(|bug| (bug.rule, bug.at) == *place);
        let is_found = |bug: &Bug| {
            // The fields of a struct have one declaration.
            let is_unset_field = |it: &Bug| self.style.has_struct && it.rule == "uninitialized-use";
            let mut alike = bugs
                .iter()
                .filter(|it| it.is_one_with(bug) || (is_unset_field(it) && is_unset_field(bug)));
            bug.cause.is_none() || alike.any(|it| found.contains(&(it.rule, it.at)))
        };
        let runs = |path: &&Finding| {
            let (rule, end) = (self.names[path.rule], statement(&path.ends[0]));
            let has_step = |id: Id| path.trace.iter().any(|step| statement(step) == id);
            // One statement can hold two ends, of which the other stands.
            let mut standing = report
                .findings
                .iter()
                .chain(&report.doubtful)
                .filter(|it| it.rule == path.rule)
                .flat_map(|it| &it.ends);
            bugs.iter()
                .any(|bug| (bug.rule, bug.end) == (rule, end) && bug.start().is_some_and(has_step))
                && !standing.any(|it| statement(it) == end)
        };
        let faults = [
            (Fault::CannotHappen, sure.iter().copied().find(|place| !happens(place))),
            (Fault::IsMissed, bugs.iter().find(|bug| !is_found(bug)).map(|bug| (bug.rule, bug.at))),
            (Fault::IsRefuted, report.refuted.iter().find(runs).map(place)),
        ];
        let faults = faults.into_iter().filter_map(|(fault, place)| Some((fault, place?)));
        Verdict { faults: faults.collect(), refuted: report.refuted.len() }
    }

    /// The least of a program that has the same kind of fault, with a comment where it is.
    pub fn smallest(&self, seed: u64, fault: Fault, rule: &str) -> String {
        let place = |program: &[Statement]| {
            let verdict = self.verdict(program, &interpret(program, self.style.language));
            verdict.faults.get(&fault).filter(|it| it.0 == rule).map(|it| it.1)
        };
        let program = random::program(seed, self.style);
        let program = shrink::shrink(program, |smaller| place(smaller).is_some());
        let place = place(&program);
        let comment = if self.style.language == Language::C { "//" } else { "#" };
        let mut text = format!("\n{comment} seed {seed}\n");
        for (line, statement) in render(&program, self.style) {
            text += &match Some(statement) == place {
                true => format!("{line}  {comment} {rule} {fault:?}\n"),
                false => format!("{line}\n"),
            };
        }
        text
    }
}
