//! A bug is found at the far end of code that is much larger than people write.

use everypath_analysis::thread_pool;

use crate::{RULES, check, load};

/// Asserts that the rules which are on by default find `expected`, and nothing else.
#[track_caller]
fn finds(name: &str, text: String, expected: &str) {
    let rules: Vec<_> = RULES.iter().filter(|rule| rule.is_on_by_default()).cloned().collect();
    let findings = thread_pool(1).unwrap().install(|| check(&load(&[(name.into(), text)]), &rules));
    let found: Vec<_> = findings.iter().map(|finding| rules[finding.rule].name()).collect();
    assert_eq!(found, [expected], "{name}");
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn in_the_last_term_of_a_sum() {
    let sum = "a + ".repeat(100_000);
    finds("sum.c", format!("int f(int a) {{ int x; return {sum}x; }}"), "uninitialized-use");
}

#[test]
fn past_every_branch() {
    for (c, python) in [("", "if"), ("else", "elif")] {
        let branches = lines(5000, |n| format!("if (a == {n}) x = {n}; {c}\n"));
        let text = format!("int f(int a) {{ int x; {branches}; return x; }}");
        finds("branches.c", text, "uninitialized-use");
        let branches = lines(5000, |n| format!("    {python} a == {n}: x = {n}\n"));
        let text = format!("def f(a):\n    if a < 0: x = 0\n{branches}    return x\n");
        finds("branches.py", text, "uninitialized-use");
    }
}

#[test]
fn through_a_chain_of_calls() {
    let chain = lines(10_000, |n| format!("void f{}(char *p) {{ f{n}(p); }}\n", n + 1));
    let ends = "void f0(char *p) { free(p); }\nvoid top(char *p) { f10000(p); free(p); }\n";
    finds("chain.c", chain + ends, "double-free");
    let chain = lines(10_000, |n| format!("def f{}(p): f{n}(p)\n", n + 1));
    let ends = "def f0(p): p.close()\ndef top():\n    p = open('a')\n    f10000(p)\n    p.read()\n";
    finds("chain.py", chain + ends, "use-after-close");
}
