//! Holds the bundled rules to an interpreter, on generated programs: no bug that happens on some
//! input is dropped, and none that cannot happen is kept.
//!
//! # The fragment
//!
//! A program is one function, written in C or in Python, that has:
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
//!   Their result tells whether they did, and in C a second output may tell it too.
//! - In some C programs, a struct that holds the locals.
//! - In some programs, loops that run as often as a constant or an integer says.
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
//! No path that the second look refuted may run. In a short program without loops, the findings of
//! high confidence are exactly the bugs. Of the others a few may differ, since the rounds of a loop are
//! not counted and a second look has its limits.
//!
//! `EVERYPATH_PROGRAMS=100000 cargo test --release -p everypath-analysis generated` runs more.

mod interpret;
mod judge;
mod random;
mod render;
mod shrink;
mod syntax;

use std::collections::{BTreeMap, BTreeSet};

use everypath_ir::Language;

use self::interpret::interpret;
use self::judge::{Fault, Judge};
use self::syntax::Style;

const PROGRAMS: u64 = 300;

/// How many failing programs are shrunk and shown.
const SHOWN: usize = 6;

/// Of those that are long or have loops, one program in this many may have a false finding, and as many a missed bug.
const ONE_INEXACT_IN: u64 = 20;

const C: Style =
    Style { language: Language::C, has_struct: false, has_loops: false, is_long: false };
const PYTHON: Style = Style { language: Language::Python, ..C };

#[test]
fn c_findings_are_the_bugs_that_happen() {
    compare(C);
}

#[test]
fn c_findings_in_structs_are_the_bugs_that_happen() {
    compare(Style { has_struct: true, ..C });
}

#[test]
fn c_findings_in_loops_are_nearly_the_bugs_that_happen() {
    compare(Style { has_loops: true, ..C });
}

#[test]
fn python_findings_are_the_bugs_that_happen() {
    compare(PYTHON);
}

#[test]
fn python_findings_in_loops_are_nearly_the_bugs_that_happen() {
    compare(Style { has_loops: true, ..PYTHON });
}

#[test]
fn no_refuted_path_of_a_long_program_runs() {
    compare(Style { is_long: true, has_loops: true, has_struct: true, ..C });
}

fn compare(style: Style) {
    let judge = Judge::new(style);
    let count = std::env::var("EVERYPATH_PROGRAMS").map_or(PROGRAMS, |text| text.parse().unwrap());
    let count = if style.is_long { count / 3 } else { count };
    let (mut broken_in, mut failures, mut refuted) =
        (BTreeMap::<_, u64>::new(), BTreeMap::<_, Vec<_>>::new(), 0);
    for seed in 0..count {
        let program = random::program(seed, style);
        let bugs = interpret(&program, style.language);
        for rule in bugs.iter().map(|bug| bug.rule).collect::<BTreeSet<_>>() {
            *broken_in.entry(rule).or_default() += 1;
        }
        let verdict = judge.verdict(&program, &bugs);
        refuted += verdict.refuted;
        for (fault, (rule, _)) in verdict.faults {
            failures.entry(fault).or_default().push((seed, rule));
        }
    }
    let counts: Vec<_> = failures.iter().map(|(fault, all)| (*fault, all.len())).collect();
    println!("of {count} programs: {counts:?}, and {refuted} refuted paths");
    let allowed = |fault| {
        if !style.is_exact() && fault != Fault::IsRefuted { count / ONE_INEXACT_IN } else { 0 }
    };
    let too_many = failures.iter().filter(|(fault, all)| all.len() as u64 > allowed(**fault));
    let shown = too_many.flat_map(|(fault, all)| {
        all.iter().take(SHOWN).map(|&(seed, rule)| judge.smallest(seed, *fault, rule))
    });
    let shown: String = shown.collect();
    assert!(shown.is_empty(), "{shown}");
    // Otherwise a rule that always spoke, or never did, could pass.
    for name in judge.names.iter().filter(|_| !style.is_long) {
        let broken = broken_in.get(name).copied().unwrap_or(0);
        assert!((count / 20..count * 4 / 5).contains(&broken), "{name} in {broken} of {count}");
    }
    assert!(!style.is_long || refuted > 0, "no path was refuted");
}
