//! `check`, `rules`, `test`, `init` and `completions`, and how they refuse.

use std::process::Stdio;

use crate::*;

const NO_SLEEP: &str = r#"/// Sleeping stalls the loop. Use a timer.
///
/// Bad:
/// ```c
/// void f(void) { sleep(1); }
/// ```
/// Good:
/// ```c
/// void f(void) { start_timer(1); }
/// ```
rule no-sleep { message: "do not sleep"; match: _* @call("sleep"); }
"#;

#[test]
fn check_exits_by_what_it_found() {
    let folder = Folder::with(&[("src/a.c", BUG_C), ("b.py", BUG_PY), ("clean.py", "x = 1\n")]);
    assert_eq!(folder.found(""), ["b.py:4 uninitialized-use", "src/a.c:4 uninitialized-use"]);
    assert_eq!(folder.found("./src src/a.c"), ["./src/a.c:4 uninitialized-use"]);
    assert_eq!(folder.found("clean.py --no-cache"), NOTHING);
    assert_eq!(folder.run("check --exit-zero").status, 0);
}

#[test]
fn bad_arguments_are_refused_with_their_cause() {
    let folder = Folder::with(&[("a.c", BUG_C), ("r/bad.epq", "rule a {\n  match: _* fre(p);")]);
    folder.run("check missing.c").is_refused(&["missing.c", "No such file"]);
    folder.run("check --select double-fre").is_refused(&["did you mean `double-free`"]);
    folder.run("check --ignore nonsense").is_refused(&["no rule `nonsense`"]);
    folder.run("check --rules r").is_refused(&["r/bad.epq:"]);
    folder.run("check --rules absent").is_refused(&["absent"]);
    folder.run("check -e '_* fre(p)'").is_refused(&["did you mean `free`"]);
    folder.run("check -D 1=2").is_refused(&["`1=2`"]);
    folder.run("check -o absent/out.txt").is_refused(&["cannot write `absent/out.txt`"]);
}

#[test]
fn preprocessor_flags_reach_the_front_end() {
    let source = "#include \"start.h\"\nint f(void) {\n int x;\n#ifdef READY\n START(x);\n#endif\n return x;\n}\n";
    let folder = Folder::with(&[
        ("src/a.c", source),
        ("one/start.h", "#define START(v) v = 1\n"),
        ("two/start.h", "#define START(v)\n"),
    ]);
    assert_eq!(folder.found("src -I one -D READY"), NOTHING);
    assert_eq!(folder.found("src -Itwo -DREADY"), ["src/a.c:7 uninitialized-use"]);
    assert_eq!(folder.found("src -I one -U READY"), ["src/a.c:7 uninitialized-use"]);
}

#[test]
fn a_header_that_was_not_asked_for_keeps_its_own_findings() {
    let header = format!("static inline {BUG_C}");
    let folder = Folder::with(&[("a.c", "#include \"a.h\"\nint g;\n"), ("a.h", &header)]);
    assert_eq!(folder.found("a.c"), NOTHING);
    assert_eq!(folder.found("."), ["a.h:4 uninitialized-use"]);
}

#[test]
fn a_syntax_error_costs_a_statement_or_else_a_function_that_is_counted() {
    let broken = "int broken(int) @ { return 1; }";
    let damaged = BUG_C.replace("int x;", "int x; c +* @;");
    let run = Folder::with(&[("a.c", &format!("{broken}\n{damaged}"))])
        .run("check --format jsonl --stats");
    assert_eq!(run.found(), ["a.c:5 uninitialized-use"]);
    run.names_once("a.c:1", "skipped `broken`");
    run.names_once("a.c:3", "the rest of `pick` is checked");
    let stats = run.stats();
    let counts = ["files", "lines", "functions", "functions_skipped", "searches_cut"];
    assert_eq!(counts.map(|key| stats[key].as_u64().unwrap()), [1, 6, 2, 1, 0]);
}

#[test]
fn a_pattern_runs_alone_and_a_copied_rule_finds_the_same() {
    let folder = Folder::with(&[("a.c", BUG_C), ("b.c", LEAK_C)]);
    assert_eq!(folder.found(r#"-e '_* @call("free")'"#), ["b.c:5 pattern"]);
    let source = folder.run("rules memory-leak --source").out;
    folder.write("mine/copy.epq", source.replace("rule memory-leak", "rule my-leak"));
    assert_eq!(folder.found("--rules mine b.c"), ["b.c:2 memory-leak", "b.c:2 my-leak"]);
    assert!(folder.run("rules --rules mine").out.contains("\nmy-leak "));
    assert!(folder.run("rules my-leak --rules mine").out.starts_with("# my-leak\n"));
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    let folder = Folder::with(&[]);
    for index in 0..12 {
        folder.write(&format!("{index}.c"), format!("static {BUG_C}static {LEAK_C}"));
        folder.write(&format!("{index}.py"), BUG_PY);
    }
    let one = folder.run("check --format jsonl -j 1");
    assert_eq!(one.findings().len(), 36);
    assert_eq!(one.out, folder.run("check --format jsonl -j 7").out);
}

#[test]
fn test_tells_missed_from_unexpected_and_keeps_cases_apart() {
    let marked = BUG_C.replace("return x;", "return x; // expect: uninitialized-use");
    let caller = "void f(char *p) {\n drop(p);\n free(p); /* expect: double-free */\n}\n";
    let callee = "void drop(char *p) { free(p); }\n";
    let folder = Folder::with(&[
        ("t/good.c", &marked),
        ("t/two_bug/caller.c", caller),
        ("t/two_bug/callee.c", callee),
        ("t/off.c", "int f(int a) { a = 1; return 0; }\n"),
    ]);
    let run = folder.run("test t");
    assert_eq!((run.status, run.out.as_str()), (0, "3 passed, 0 failed\n"));

    folder.write("t/apart/caller.c", caller);
    folder.write("t/apart/callee.c", callee);
    folder.write("t/unmarked.py", BUG_PY);
    let run = folder.run("test t");
    assert_eq!(run.status, 1);
    assert!(run.out.contains("t/apart/caller.c:3: missed: double-free\n"), "{}", run.out);
    assert!(run.out.contains("t/unmarked.py:4: unexpected: uninitialized-use"), "{}", run.out);
    assert!(run.out.ends_with("4 passed, 2 failed\n"), "{}", run.out);

    folder.write("t/apart/everypath.toml", "");
    assert_eq!(folder.run("test t/apart").out, "1 passed, 0 failed\n");
    folder
        .write("t/off.c", "// Not a dead-store.\nint f(void) { int a = g(); a = h(); return a; }");
    assert!(folder.run("test t/off.c").out.contains("unexpected: dead-store"));
    folder.write("t/broken.c", "int f(void) { @ }\n");
    assert_eq!(folder.run("test t/broken.c").status, 1);
    folder.write("empty/notes.txt", "");
    folder.run("test empty").is_refused(&["no case"]);
}

#[test]
fn test_runs_the_examples_of_a_rule() {
    let folder = Folder::with(&[("r/sleep.epq", NO_SLEEP)]);
    assert_eq!(folder.run("test r").out, "2 passed, 0 failed\n");
    folder.write("r/sleep.epq", NO_SLEEP.replace("call(\"sleep\")", "call(\"start_timer\")"));
    assert!(folder.run("test r").out.ends_with("0 passed, 2 failed\n"));
}

#[test]
fn init_writes_what_passes_and_overwrites_nothing() {
    let folder = Folder::with(&[("a.c", "void f(void *db) { sample_begin(db); }\n")]);
    assert_eq!(folder.run("init").status, 0);
    assert_eq!(folder.run("test .everypath").out, "1 passed, 0 failed\n");
    folder.write("b.c", folder.read(".everypath/unfinished-transaction.c"));
    assert_eq!(folder.found("--exclude a.c"), ["b.c:4 unfinished-transaction"]);

    let is_setting = |line: &&str| line.contains(" = ") || line.starts_with("# [");
    let template = folder.read("everypath.toml");
    let settings = template.lines().filter(is_setting).map(|line| line.trim_start_matches("# "));
    let all_on = settings.collect::<Vec<_>>().join("\n");
    folder.write("everypath.toml", &all_on);
    assert_eq!(folder.found("--no-baseline"), NOTHING);
    folder.run("init").is_refused(&["everypath.toml", "exists"]);
    assert_eq!(folder.read("everypath.toml"), all_on);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            Folder::with(&[]).run(&format!("completions {shell}")).out.contains("write-baseline")
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(&[("a.c", BUG_C)]);
    for (arguments, status) in [("check --format csv", 1), ("rules", 0), ("completions bash", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(everypath(&folder.path(""), arguments).stdout(Stdio::from(writer)));
        assert_eq!((run.status, run.err.as_str()), (status, ""));
    }
}
