//! Patterns that begin alike share what a callee does to their matches, until one could end there.

use everypath_queries::parse_rules;

use crate::{load, report};

const PROGRAM: &str = "
    pthread_mutex_t lock;
    void passes(void) { int never = 0; if (never) pthread_mutex_lock(&lock); }
    void ends(void) { pthread_mutex_lock(&lock); pthread_mutex_lock(&lock); }
    void caller(void) { pthread_mutex_unlock(&lock); CALLEE(); }
";

/// The number of searches, and the rule of each finding, where `caller` calls `callee`.
fn run(callee: &str, patterns: &[&str]) -> (usize, Vec<usize>) {
    let rule = |(index, pattern)| format!("rule r{index} {{ message: \"m\"; match: {pattern}; }}");
    let text: String = patterns.iter().enumerate().map(rule).collect();
    let tree = load(&[("a.c".into(), PROGRAM.replace("CALLEE", callee))]);
    let report = report(&tree, &parse_rules("test", &text).unwrap());
    (report.searches, report.findings.iter().map(|finding| finding.rule).collect())
}

const ONCE: &str = "_* rel(l) (!rel(l))* @acq(l)";
const TWICE: &str = "_* rel(l) (!rel(l))* acq(l) @acq(l)";

#[test]
fn a_twin_costs_no_search() {
    let (searches, findings) = run("passes", &[ONCE]);
    assert!(searches > 3, "no callee was asked");
    assert_eq!(run("passes", &[ONCE, ONCE]), (searches, findings));
}

#[test]
fn a_side_condition_goes_on_where_its_twin_ends() {
    assert_eq!(run("ends", &[ONCE, &format!("{TWICE} and {ONCE}")]).1, [0, 1]);
}
