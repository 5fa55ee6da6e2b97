//! In every command's output users' text stays text, and files are written with care.

use std::os::unix::fs::symlink;

use crate::*;

/// An escape code, a C1 control, marks of direction, and the old form of a workflow command.
const AWKWARD: &str = "\x1b[2J\u{9b}\u{202e}\u{200f}##[error]";

#[track_caller]
fn is_inert(folder: &Folder, arguments: &str) -> String {
    let Run { status, out, err } = folder.run(arguments);
    assert!(status < 2 && out.contains("2J"), "{arguments}: {out}{err}");
    for line in out.lines().chain(err.lines()) {
        let is_ours = arguments.contains("github") && line.contains("title=everypath");
        let is_command = line.trim_start().starts_with("::") && !is_ours || line.contains("##[");
        assert!(
            !is_command && !line.contains(['\x1b', '\u{9b}', '\u{202e}', '\u{200f}']),
            "{arguments}: {line:?}"
        );
    }
    out
}

#[test]
fn no_command_passes_on_a_control_or_a_workflow_command() {
    let name = format!("::error::{AWKWARD}.c");
    let source = format!(
        "void f(void) {{\n char *p = strdup(\"{AWKWARD}\"), *q = p;\n memcmp(p, q, 1);\n}}\n"
    );
    let folder = Folder::with(&[(&name, &source)]);
    for format in ["full", "concise", "jsonl", "csv", "sarif", "github", "gitlab", "html"] {
        is_inert(&folder, &format!("check --format {format}"));
    }
    for format in ["dot", "json"] {
        is_inert(&folder, &format!("graph . --format {format}"));
    }
    for format in ["text", "jsonl"] {
        is_inert(&folder, &format!("alias . --call memcmp --format {format}"));
    }
    is_inert(&folder, "test .");
    folder.run("check --write-baseline known.json");
    assert!(!folder.read("known.json").contains(['\u{9b}', '\u{202e}']));
    let line: Value = serde_json::from_str(&is_inert(&folder, "check --format jsonl")).unwrap();
    assert_eq!(line["path"], name);

    folder.write("g.tsv", format!("::a{AWKWARD}\tb\te\t{AWKWARD}\n{}", "b\tc\te\t1\n".repeat(50)));
    for flags in [
        "--paths",
        "--paths --format csv",
        "--paths --format jsonl",
        "--emit forest",
        "--emit datalog",
    ] {
        is_inert(&folder, &format!("query g.tsv -e 'find v, x: [v] e(x)' {flags}"));
    }
    is_inert(&folder, &format!("query --source -e '[v] e // {AWKWARD}'"));
}

#[test]
fn no_cell_of_a_query_is_a_formula() {
    let folder = Folder::with(&[("g.tsv", "=1+1\tb\te\t-5\n@x\tb\te\tx;=2, \"y\"\n")]);
    let out = folder.run("query g.tsv --format csv -e 'find v, x: [v] e(x)'").out;
    let rows = csv::Reader::from_reader(out.as_bytes()).into_records().map(Result::unwrap);
    assert_eq!(Vec::from_iter(rows), [vec!["'=1+1", "-5"], vec!["'@x", "x;=2, \"y\""]]);
}

#[test]
fn writing_through_a_link_writes_its_target() {
    let folder = Folder::with(&[("a.c", BUG_C), ("real/report.txt", "old")]);
    for (flag, name) in [("-o", "report.txt"), ("--write-baseline", "known.json")] {
        symlink(format!("real/{name}"), folder.path(name)).unwrap();
        folder.run(&format!("check {flag} {name}"));
        assert!(folder.path(name).is_symlink());
        assert!(folder.read(&format!("real/{name}")).contains("uninitialized-use"));
    }
    symlink("loop", folder.path("loop")).unwrap();
    folder.run("check -o loop").is_refused(&["cannot write `loop`"]);
}

#[test]
fn no_input_is_overwritten() {
    let files = [
        ("a.c", "#include \"table.inc\"\n"),
        ("empty.c", ""),
        ("table.inc", "int x;\n"),
        ("everypath.toml", "rules = ['own']\nmodels = ['own']\nbaseline = 'known.json'\n"),
        ("own/r.epq", "rule r { message: \"m\"; match: _* @free(_); }"),
        ("own/m.toml", "version = 1\nlanguage = 'c'\n"),
        ("known.json", "{\"version\": 2, \"findings\": []}"),
        ("compile_commands.json", "[]"),
    ];
    let folder = Folder::with(&files);
    symlink("a.c", folder.path("link.txt")).unwrap();
    std::fs::hard_link(folder.path("a.c"), folder.path("same.txt")).unwrap();
    for name in files.map(|file| file.0).into_iter().chain(["link.txt", "same.txt", "own/../a.c"]) {
        folder.run(&format!("check -o {name}")).is_refused(&["overwrite the input"]);
    }
    folder.run("check --write-baseline empty.c").is_refused(&["overwrite the input"]);
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}
