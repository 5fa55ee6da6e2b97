//! Suppressions, baselines and `--since`.

use crate::*;

#[test]
fn a_comment_silences_its_line_or_the_next() {
    let is_silent =
        |name: &str, source: String| Folder::with(&[(name, &source)]).found("").is_empty();
    let c = |above: &str, beside: &str| {
        is_silent(
            "a.c",
            BUG_C.replace("    return x;", &format!("{above}\n    return x; {beside}")),
        )
    };
    assert!(c("", "// everypath: ignore[uninitialized-use]"));
    assert!(c("/* everypath: ignore[double-free, uninitialized-use] callers pass 1 */", ""));
    assert!(c("// everypath: ignore[uninitialized-use]\n// everypath: ignore[double-free]", ""));
    assert!(c("", "/* everypath: ignore */"));
    assert!(!c("", "// everypath: ignore[double-free]"));
    assert!(!c("", "// everypath: ignore(double-free)"));
    assert!(!c("// everypath: ignore[uninitialized-use]\n", ""));
    assert!(!c("g(); // everypath: ignore[uninitialized-use]", ""));
    assert!(!c("", "g(\"// everypath: ignore[uninitialized-use]\");"));
    assert!(is_silent("a.py", format!("{BUG_PY}# everypath: ignore-file[uninitialized-use]")));
    assert!(!is_silent("a.py", format!("'''\n# everypath: ignore-file\n'''\n{BUG_PY}")));
}

#[test]
fn a_comment_covers_its_whole_statement_or_the_function_that_it_starts() {
    let c = "int\npick(int c)\n{\n int x;\n if (c) x = 1;\n return c +\n  x\n  + 1;\n}\n";
    let python = "@cached\ndef pick(c):\n if c:\n  x = 1\n return (c,\n  x,\n )\ny = 1\n";
    for (name, sign, source, covering) in
        [("a.c", "//", c, &[0, 1, 5, 6, 7][..]), ("a.py", "#", python, &[0, 1, 4, 5, 6])]
    {
        let other = if name == "a.c" { BUG_C } else { BUG_PY }.replace("pick", "other");
        for index in 0..source.lines().count() {
            let mut lines = Vec::from_iter(source.lines().map(String::from));
            lines[index] += &format!(" {sign} everypath: ignore[uninitialized-use]");
            let folder = Folder::with(&[(name, &format!("{}\n{other}", lines.join("\n")))]);
            assert_eq!(
                folder.found("").len(),
                if covering.contains(&index) { 1 } else { 2 },
                "{name}:{index}"
            );
        }
    }
}

#[test]
fn unused_and_misspelt_suppressions_are_named() {
    let source = BUG_PY.replace("return x", "return x  # everypath: ignore[uninitialized-use]")
        + "a = 1  # everypath: ignore[resource-leak, dead-store]\n"
        + "b = 1  # everypath: ignore[resource-leek]\n"
        + "c = 1  # everypath: ignore\n";
    let folder = Folder::with(&[("a.py", &source)]);
    let run = folder.run("check --format jsonl");
    assert_eq!(run.found(), NOTHING);
    run.names_once("a.py:6", "did you mean `resource-leak`");
    let unused = [5, 6, 7].map(|line| format!("a.py:{line} unused-suppression"));
    assert_eq!(folder.found("--report-unused-suppressions"), unused);
}

#[test]
fn a_baseline_survives_edits_and_shows_what_is_new() {
    let folder = Folder::with(&[("everypath.toml", ""), ("src/a.c", LEAK_C), ("b.py", BUG_PY)]);
    assert_eq!(folder.run("check --write-baseline known.json").status, 0);
    let written = folder.read("known.json");
    assert_eq!(folder.found("--baseline known.json"), NOTHING);

    let edited =
        LEAK_C.replace("    char *p = malloc(8);", "\tn += 2;\n\n\tchar* p=malloc(8); // new");
    folder.write("src/a.c", format!("// moved\nint other;\n{edited}"));
    let inside = "check --format jsonl --baseline ../known.json";
    assert_eq!(Run::of(&mut everypath(&folder.path("src"), inside)).found(), NOTHING);
    folder.run("check --write-baseline known.json");
    assert_eq!(folder.read("known.json"), written);

    folder.write("src/a.c", LEAK_C.replace("{\n", "{\n    char *q = malloc(8);\n"));
    folder.write("everypath.toml", "baseline = 'known.json'");
    assert_eq!(folder.found(""), ["src/a.c:2 memory-leak"]);
    assert_eq!(folder.found("--no-baseline").len(), 3);
}

#[test]
fn a_second_finding_like_a_known_one_is_new() {
    let block = "if (g()) {\n char *p = malloc(8);\n}\n";
    let folder = Folder::with(&[("a.c", &format!("void f(void) {{\n{block}}}\n"))]);
    folder.run("check --write-baseline known.json");
    folder.write("a.c", format!("void f(void) {{\n{block}{block}}}\n"));
    assert_eq!(folder.found("--baseline known.json"), ["a.c:6 memory-leak"]);
}

#[test]
fn a_partial_run_keeps_the_rest_of_a_baseline() {
    let folder = Folder::with(&[("a.c", BUG_C), ("b.c", LEAK_C), ("c.py", BUG_PY)]);
    let entries = |arguments: &str| {
        assert_eq!(folder.run(&format!("check --write-baseline known.json {arguments}")).status, 0);
        folder.read("known.json").matches("fingerprint").count()
    };
    assert_eq!([entries(""), entries("a.c"), entries("--select memory-leak")], [3, 3, 3]);
    folder.write("a.c", "");
    std::fs::remove_file(folder.path("c.py")).unwrap();
    assert_eq!(entries(""), 1);
}

#[test]
fn what_is_not_a_baseline_is_neither_read_nor_overwritten() {
    let folder = Folder::with(&[("a.c", BUG_C), ("next.json", "{\"version\": 3}")]);
    folder.run("check --baseline next.json").is_refused(&["version 3"]);
    folder.run("check --write-baseline a.c").is_refused(&["not a baseline"]);
    assert_eq!(folder.read("a.c"), BUG_C);
    for (text, cause) in [
        ("{\n<<<<<<< ours\n", "merge-conflict"),
        ("", "is empty"),
        ("{\"version\": 2,}", "trailing comma"),
        ("{\"version\": \"private\"}", "wrong type"),
        ("{\"version\": 2}", "`findings`"),
    ] {
        folder.write("b.json", text);
        let run = folder.run("check --baseline b.json");
        run.is_refused(&[cause]);
        assert!(!run.err.contains("private"), "{}", run.err);
    }
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_baseline_whole() {
    let folder = Folder::with(&[("a.c", BUG_C)]);
    folder.run("check --write-baseline known.json");
    let (before, binary) = (folder.read("known.json"), env!("CARGO_BIN_EXE_everypath"));
    folder.write("b.c", LEAK_C);
    let no_room = "trap '' XFSZ; ulimit -f 0; exec \"$0\" check --write-baseline known.json";
    let mut shell = Command::new("sh");
    Run::of(shell.args(["-c", no_room, binary]).current_dir(folder.path("")))
        .is_refused(&["cannot write `known.json`"]);
    assert_eq!(folder.read("known.json"), before);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn since_reports_what_is_new_and_runs_nothing_of_the_repository() {
    let mended = LEAK_C.replace("        return -1;", "    {\n free(p);\n return -1;\n }");
    let folder = Folder::with(&[
        ("old.c", BUG_C),
        ("leak.c", &mended),
        ("caller.c", "void f(char *p) {\n drop(p);\n free(p);\n}\n"),
        ("callee.c", "void drop(char *p) {\n p[0] = 0;\n}\n"),
    ]);
    folder.run("check --since HEAD").is_refused(&["revision `HEAD`"]);
    for command in ["init -q", "add .", "commit -qm first", "mv old.c moved.c"] {
        folder.git(command);
    }
    folder.write("moved.c", format!("// A remark.\n{BUG_C}").replace('\n', "\r\n"));
    folder.git("config core.fsmonitor 'touch ran'");
    folder.git("config filter.any.clean 'touch ran'");
    folder.write(".gitattributes", "* filter=any\n");
    assert_eq!(folder.found("--since HEAD"), NOTHING);

    folder.write("leak.c", mended.replacen(" free(p);\n", "", 1));
    folder.write("callee.c", "void drop(char *p) {\n free(p);\n}\n");
    folder.write("new.py", BUG_PY);
    let touched = ["caller.c:3 double-free", "leak.c:2 memory-leak", "new.py:4 uninitialized-use"];
    assert_eq!(folder.found("--since HEAD"), touched);
    assert!(!folder.path("ran").exists());
    folder.run("check --since=--all").is_refused(&["revision `--all`"]);
}
