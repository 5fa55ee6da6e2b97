//! A user's rules and models get all that the bundled ones do.

use crate::Folder;

const WRITE_AFTER_COMMIT: &str = r#"rule write-after-commit {
    message: "`{t}` is written after its commit";
    match: _* call("tx_commit") & arg(0, t) _* @(call("tx_write") & arg(0, t));
}"#;

fn found_with_rule(files: &[(&str, &str)]) -> Vec<String> {
    let folder = Folder::with(files);
    folder.write("rules/tx.epq", WRITE_AFTER_COMMIT);
    folder.found("--rules rules --select write-after-commit")
}

#[test]
fn a_rule_follows_a_c_value_through_a_copy_and_into_another_file() {
    let main = "void save(struct tx *tx, struct tx *other) {
    struct tx *copy = tx;
    tx_commit(tx);
    note(other);
    stamp(copy);
}";
    let log = "void stamp(struct tx *into) { tx_write(into, 1); }
void note(struct tx *into) { tx_write(into, 2); }";
    assert_eq!(
        found_with_rule(&[("main.c", main), ("log.c", log)]),
        ["log.c:1 write-after-commit"]
    );
}

#[test]
fn a_rule_follows_a_python_value_through_a_copy_and_into_another_file() {
    let main = "from store import tx_commit
from log import note, stamp
def save(tx, other):
    copy = tx
    tx_commit(tx)
    note(other)
    stamp(copy)
";
    let log = "from store import tx_write
def stamp(into): tx_write(into, 1)
def note(into): tx_write(into, 2)
";
    assert_eq!(
        found_with_rule(&[("main.py", main), ("log.py", log)]),
        ["log.py:2 write-after-commit"]
    );
}

#[test]
fn a_rule_about_a_result_starts_in_the_callee_that_makes_it() {
    let source = "struct tx *start(void) { return tx_begin(); }
void done(void) { struct tx *t = start(); tx_commit(t); }
void forgotten(void) { struct tx *t = start(); }";
    let folder = Folder::with(&[("a.c", source)]);
    let pattern =
        r#"_* @(call("tx_begin") & result(t)) (!(call("tx_commit") & arg(0, t)))* lost(t)"#;
    assert_eq!(folder.found(&format!("-e '{pattern}'")), ["a.c:3 pattern"]);
}

#[test]
fn bundled_rules_under_other_names_give_the_same_findings() {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-corpus");
    let folder = Folder::with(&[]);
    let rules = everypath_queries::bundled_rules();
    let names: Vec<_> =
        rules.iter().filter(|rule| rule.is_on_by_default()).map(|rule| rule.name()).collect();
    for name in &names {
        let source = folder.run(&format!("rules {name} --source")).out;
        let renamed = source.replace(&format!("rule {name} "), &format!("rule my-{name} "));
        folder.write(&format!("rules/{name}.epq"), renamed);
    }
    let found = |prefix: &str| {
        let selected: Vec<_> = names.iter().map(|name| format!("{prefix}{name}")).collect();
        let mut found =
            folder.found(&format!("--rules rules --select {} '{corpus}'", selected.join(",")));
        found.iter_mut().for_each(|line| *line = line.replace(" my-", " "));
        found.sort();
        found
    };
    let bundled = found("");
    assert!(bundled.len() > 50, "{bundled:?}");
    assert_eq!(found("my-"), bundled);
}

#[test]
fn the_model_in_the_manual_makes_a_leak_visible() {
    let manual = include_str!("../../../../docs/models.md");
    let model = manual.split("```").nth(1).and_then(|block| block.strip_prefix("toml")).unwrap();
    let source = "int fill(void *pool, int n) {
    char *p = pool_take(pool);
    if (n < 0) return -1;
    pool_give(pool, p);
    return 0;
}";
    let folder = Folder::with(&[("a.c", source), ("models/pool.toml", model)]);
    assert_eq!(folder.found(""), [""; 0]);
    assert_eq!(folder.found("--models models"), ["a.c:2 memory-leak"]);
}

#[test]
fn a_pattern_from_the_entry_sees_what_a_callee_did() {
    let source = "static FILE *start(void) { return fopen(\"log\", \"a\"); }
void own(void) { FILE *f = start(); if (f) fclose(f); }
void borrowed(FILE *f) { fclose(f); }";
    let found = Folder::with(&[("a.c", source)]).found("-e '(!open(f))* @(close(f) & arg(0, f))'");
    assert_eq!(found, ["a.c:3 pattern"]);
}

#[test]
fn one_leak_is_one_finding_that_shows_each_exit() {
    let source = "void *malloc(unsigned long); void free(void *); int fails(void);
int run(void) {
    char *text = malloc(8);
    if (fails()) return 1;
    if (fails()) return 2;
    free(text);
    return 0;
}";
    let findings = Folder::with(&[("a.c", source)]).run("check --format jsonl").findings();
    let [leak] = &findings[..] else { panic!("{findings:?}") };
    let steps = leak["trace"].as_array().unwrap().iter();
    let exits = steps.filter(|step| crate::text(&step["message"]).contains("last pointer"));
    assert_eq!(exits.map(|step| step["line"].as_u64()).collect::<Vec<_>>(), [Some(4), Some(5)]);
}

#[test]
fn variables_that_one_omission_leaves_unset_are_one_finding() {
    let source = "def size(box):\n    if box:\n        width = 1\n        height = 2\n    return width * height\n";
    assert_eq!(Folder::with(&[("a.py", source)]).found(""), ["a.py:5 uninitialized-use"]);
}
