//! Holds the bundled rules to an interpreter, on generated programs: no bug that happens on some
//! input is dropped, and none that cannot happen is kept.
//!
//! # The fragment
//!
//! A program is one function without loops, written in C or in Python, that has:
//!
//! - Three integer parameters. Each takes every value from -1 to 3, which covers every outcome of
//!   comparing it with the constants 0, 1 and 2.
//! - Integer locals that start without a value. They and the parameters are assigned constants,
//!   copies and the truth of conditions, and are read.
//! - `if` and `else` on flags, pointers and comparisons with constants, joined by and, or and not.
//!   Conditions repeat. Any branch may return. A Python program has flags or comparisons but not
//!   both, since nothing in it says that a false parameter is 0 and not `None`.
//! - Pointers that are allocated, freed, copied, set to null and dereferenced. An allocation may
//!   fail. In Python they are files, which are opened, closed and read.
//! - Helpers that free, allocate or (in C) set an out-parameter, if a condition on an argument holds.
//!   Their result tells whether they did.
//!
//! # What counts as a bug
//!
//! A run ends at a null dereference. It goes on past every other bug, since what follows happens
//! once that is mended; a variable without a value then has any one value. Dereferencing a failed
//! allocation may be reported, but need not be.
//!
//! One bug is one finding. So each finding must be at a statement where its rule is broken on some
//! run, and each cause (a declaration, an allocation, a null) must have a finding at one of the
//! statements where it shows. Allocations that meet at one free may share a finding.
//!
//! `EVERYPATH_PROGRAMS=100000 cargo test --release -p everypath-analysis generated` runs more.

mod interpret;
mod random;
mod render;
mod shrink;
mod syntax;

use std::collections::{BTreeMap, BTreeSet};

use everypath_ir::Language;
use everypath_queries::Rule;

use self::interpret::{Bug, interpret};
use self::render::render;
use self::syntax::{Id, Statement};
use crate::{RULES, check, load};

const PROGRAMS: u64 = 300;

/// How many failing programs are shrunk and shown.
const SHOWN: usize = 12;

#[test]
fn c_findings_are_the_bugs_that_happen() {
    let rules =
        ["uninitialized-use", "use-after-free", "double-free", "memory-leak", "null-dereference"];
    compare(Language::C, &rules);
}

#[test]
fn python_findings_are_the_bugs_that_happen() {
    let rules = ["uninitialized-use", "use-after-close", "resource-leak", "null-dereference"];
    compare(Language::Python, &rules);
}

/// Where the analysis and the interpreter differ.
struct Fault {
    kind: (&'static str, &'static str),
    statement: Id,
}

fn compare(language: Language, names: &[&'static str]) {
    let named = |name: &&str| RULES.iter().find(|rule| rule.name() == *name).unwrap().clone();
    let judge = Judge { language, names, rules: names.iter().map(named).collect() };
    let count = std::env::var("EVERYPATH_PROGRAMS").map_or(PROGRAMS, |text| text.parse().unwrap());
    let (mut broken_in, mut failures) = (BTreeMap::<_, u64>::new(), Vec::new());
    for seed in 0..count {
        let program = random::program(seed, language);
        let bugs = interpret(&program, language);
        for rule in bugs.iter().map(|bug| bug.rule).collect::<BTreeSet<_>>() {
            *broken_in.entry(rule).or_default() += 1;
        }
        let mut kinds = judge.faults(&program, &bugs).into_iter().map(|fault| fault.kind);
        failures.extend(kinds.next().map(|kind| (seed, kind)));
    }
    let shown = failures.iter().take(SHOWN).map(|&(seed, kind)| judge.smallest(seed, kind));
    let shown: String = shown.collect();
    assert!(failures.is_empty(), "{} of {count} programs fail:\n{shown}", failures.len());
    // Otherwise a rule that always spoke, or never did, could pass.
    for name in names {
        let broken = broken_in.get(name).copied().unwrap_or(0);
        assert!((count / 20..count * 3 / 4).contains(&broken), "{name} in {broken} of {count}");
    }
}

struct Judge<'a> {
    language: Language,
    names: &'a [&'static str],
    rules: Vec<Rule>,
}

impl Judge<'_> {
    fn faults(&self, program: &[Statement], bugs: &BTreeSet<Bug>) -> Vec<Fault> {
        let lines = render(program, self.language);
        let text = lines.iter().map(|(line, _)| format!("{line}\n")).collect();
        let name = if self.language == Language::C { "program.c" } else { "program.py" };
        let tree = load(&[(name.into(), text)]);
        assert!(tree.units[0].gaps.is_empty(), "{:?}", tree.units[0].gaps);
        let found: BTreeSet<_> = (check(&tree, &self.rules).iter())
            .map(|finding| {
                let (line, _) =
                    tree.sources[finding.at.file].line_and_column(finding.at.span.start);
                (self.names[finding.rule], lines[line as usize - 1].1)
            })
            .collect();

        let happens = |place: &&(&str, Id)| bugs.iter().any(|bug| (bug.rule, bug.at) == **place);
        let is_found = |bug: &&Bug| {
            let mut alike = bugs.iter().filter(|it| it.is_one_with(bug));
            bug.cause.is_none() || alike.any(|it| found.contains(&(it.rule, it.at)))
        };
        let kept = found.iter().filter(|place| !happens(place));
        let dropped = bugs.iter().filter(|bug| !is_found(bug));
        (kept.map(|&(rule, statement)| Fault { kind: (rule, "cannot happen"), statement }))
            .chain(dropped.map(|bug| Fault { kind: (bug.rule, "is missed"), statement: bug.at }))
            .collect()
    }

    /// The least of a program that has the same kind of fault, with a comment where it is.
    fn smallest(&self, seed: u64, kind: (&str, &str)) -> String {
        let fault = |program: &[Statement]| {
            let faults = self.faults(program, &interpret(program, self.language));
            faults.into_iter().find(|fault| fault.kind == kind)
        };
        let program = random::program(seed, self.language);
        let program = shrink::shrink(program, |smaller| fault(smaller).is_some());
        let place = fault(&program).unwrap().statement;
        let comment = if self.language == Language::C { "//" } else { "#" };
        let mut text = format!("\n{comment} seed {seed}\n");
        for (line, statement) in render(&program, self.language) {
            text += &match statement == place {
                true => format!("{line}  {comment} {} {}\n", kind.0, kind.1),
                false => format!("{line}\n"),
            };
        }
        text
    }
}
