//! Whatever a tree holds is analysed or named once, and the rest is still checked.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::*;

const THE_BUG: [&str; 1] = ["bug.c:4 uninitialized-use"];

fn make_pipe(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

#[test]
fn what_cannot_be_analysed_is_named_once() {
    let folder = Folder::with(&[
        ("bug.c", BUG_C),
        ("env/pyvenv.cfg", ""),
        ("env/lib/a.py", BUG_PY),
        ("widget.h", "#pragma once\nnamespace ui {\nclass Widget { int f() { return 1; } };\n}\n"),
        ("large.c", &" ".repeat(2000)),
        ("deep/notes.txt", ""),
    ]);
    folder.write("image.c", Vec::from_iter(0..=255));
    make_pipe(&folder.path("pipe.py"));
    make_pipe(&folder.path("no-extension"));
    make_pipe(&folder.path("deep/.gitignore"));
    for (target, link) in [
        ("nowhere", "dangling.c"),
        ("loop.c", "loop.c"),
        ("..", "deep/up"),
        ("/dev/zero", "zero.c"),
        ("/dev/zero", ".gitignore"),
        ("bug.c", "again.c"),
    ] {
        symlink(target, folder.path(link)).unwrap();
    }
    let run = folder.run("check --format jsonl --stats --max-file-size 1000");
    assert_eq!(run.found(), THE_BUG);
    for (path, reason) in [
        ("env:", "a virtual environment"),
        ("widget.h", "C++, by line 2"),
        ("large.c", "`max-file-size`"),
        ("image.c", "a binary file"),
        ("pipe.py", "not a regular file"),
        ("dangling.c", "leads nowhere"),
        ("loop.c", "leads nowhere"),
        ("zero.c", "outside the project"),
    ] {
        run.names_once(path, reason);
    }
    assert_eq!((&run.stats()["files"], &run.stats()["files_skipped"]), (&1.into(), &8.into()));
}

#[test]
fn unreadable_files_and_folders_are_named() {
    use std::os::unix::process::CommandExt;
    let folder = Folder::with(&[("bug.c", BUG_C), ("closed.c", BUG_C), ("shut/a.c", BUG_C)]);
    let set_mode = |name, mode| {
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    };
    set_mode("closed.c", 0);
    set_mode("shut", 0);
    let mut command = everypath(&folder.path(""), "check --format jsonl");
    if std::fs::read(folder.path("closed.c")).is_ok() {
        // The superuser reads anything, so run a copy as nobody. `cp` makes it, because a file
        // that this process has open for writing could leak into another test's child.
        set_mode("", 0o755);
        let copy = folder.path("tool.bin");
        assert!(
            Command::new("cp").arg(command.get_program()).arg(&copy).status().unwrap().success()
        );
        command = Command::new(copy);
        command.args(["check", "--format", "jsonl"]).current_dir(folder.path("")).uid(65534);
    }
    let run = Run::of(&mut command);
    set_mode("shut", 0o755);
    assert_eq!(run.found(), THE_BUG);
    run.names_once("closed.c", "Permission denied");
    run.names_once("shut", "Permission denied");
}

#[test]
fn gitignore_is_honoured_without_git_and_a_named_path_overrides_it() {
    let folder = Folder::with(&[
        (".gitignore", "build/\n*.gen.py\n"),
        ("build/a.py", BUG_PY),
        ("src/b.gen.py", BUG_PY),
        ("src/kept/.gitignore", "!*.gen.py\n"),
        ("src/kept/c.gen.py", BUG_PY),
        ("src/later/d.gen.py", BUG_PY),
    ]);
    for arguments in ["", "src"] {
        assert_eq!(folder.found(arguments), ["src/kept/c.gen.py:4 uninitialized-use"]);
    }
    assert_eq!(folder.found("build src/b.gen.py").len(), 2);
}

#[test]
fn a_named_folder_that_ignores_all_its_source_is_checked_by_its_other_patterns() {
    let folder = Folder::with(&[
        ("shipped/.gitignore", "*.gen.py\n/*\n!/debian/\n"),
        ("shipped/src/a.py", BUG_PY),
        ("shipped/src/b.gen.py", BUG_PY),
        ("listed/.gitignore", "/*\n!/src/\n"),
        ("listed/src/c.py", BUG_PY),
        ("listed/build/d.py", BUG_PY),
    ]);
    assert_eq!(folder.found("shipped"), ["shipped/src/a.py:4 uninitialized-use"]);
    for arguments in ["", "listed", "listed/src listed"] {
        assert_eq!(folder.found(arguments), ["listed/src/c.py:4 uninitialized-use"]);
    }
}

#[test]
fn scripts_odd_names_and_links_within_the_project_are_checked() {
    let folder = Folder::with(&[
        ("src/tool", &format!("#!/usr/bin/env python3\n{BUG_PY}")),
        ("src/shell", "#!/bin/sh\necho python\n"),
        ("shared/a.py", BUG_PY),
    ]);
    symlink("../shared", folder.path("src/linked")).unwrap();
    symlink("../shared", folder.path("src/twice")).unwrap();
    let mut expected = vec!["src/linked/a.py:4 uninitialized-use", "src/tool:5 uninitialized-use"];
    // Some file systems refuse a name that is not UTF-8.
    if std::fs::write(folder.path("src").join(OsStr::from_bytes(b"\xE9.py")), BUG_PY).is_ok() {
        expected.push("src/\u{FFFD}.py:4 uninitialized-use");
    }
    assert_eq!(folder.found("src"), expected);
    folder.run("check src/shell").names_once("src/shell", "not C or Python");
}

#[test]
fn nothing_outside_the_project_is_shown() {
    let folder = Folder::with(&[
        ("outside/private.c", &format!("// SECRET\n{BUG_C}")),
        ("outside/private.h", "static void SECRET(char *p) { free(p); }\n"),
        ("project/everypath.toml", ""),
    ]);
    let header = folder.path("outside/private.h");
    let database = r#"[{"file": "a.c", "command": "cc -I../outside a.c"}]"#;
    folder.write("project/compile_commands.json", database);
    make_pipe(&folder.path("project/pipe.inc"));
    symlink(&header, folder.path("project/link.h")).unwrap();
    symlink("../outside", folder.path("project/linked")).unwrap();
    let absolute = header.to_str().unwrap();
    let names = ["../outside/private.h", absolute, "link.h", "linked/private.h", "private.h"];
    let includes = names.into_iter().chain(["pipe.inc", "/dev/zero"]);
    let includes: String = includes.map(|name| format!("#include \"{name}\"\n")).collect();
    folder.write("project/a.c", includes + "void f(char *p) {\n SECRET(p);\n free(p);\n}\n");
    let inside = |arguments| Run::of(&mut everypath(&folder.path("project"), arguments)).found();
    assert_eq!(inside("check --format jsonl"), NOTHING);
    assert_eq!(inside("check --format jsonl -I ../outside"), ["a.c:10 double-free"]);

    std::fs::remove_file(folder.path("project/everypath.toml")).unwrap();
    folder.write("project/.git/HEAD", "");
    symlink(&header, folder.path("project/everypath.toml")).unwrap();
    let run = folder.run("check project");
    run.is_refused(&["outside the project"]);
    assert!(!run.err.contains("SECRET"));
}

#[test]
fn merge_conflicts_are_named_once() {
    let conflict = |ours: &str| format!("<<<<<<< ours\n{ours}\n=======\n{ours}\n>>>>>>> theirs\n");
    let c = format!("{BUG_C}int f(void) {{\n{}}}\n", conflict("    return 1;"));
    let python = format!("{BUG_PY}def f():\n{}", conflict("    return 1"));
    let run = Folder::with(&[("a.c", &c), ("b.py", &python)]).run("check --format jsonl");
    assert_eq!(run.found(), ["a.c:4 uninitialized-use"]);
    run.names_once("a.c", "skipped 1 function and other text around merge-conflict markers");
    run.names_once("b.py", "skipped the file: unresolved merge conflict");
}

#[test]
fn python_2_is_named_and_a_generated_parser_is_analysed() {
    let old = "def greet(n):\n    print 'hello', `n`\n    try:\n        exec 'x'\n    except E, e:\n        raise E, 'no'\n";
    let cases: String =
        (0..3000).map(|n| format!("#line {n} \"g.y\"\ncase {n}: v = {n}; break;\n")).collect();
    let parser = format!(
        "{BUG_C}int parse(int s) {{\nint v = 0;\nswitch (s) {{\n{cases}}}\nreturn v;\n}}\n"
    );
    let folder = Folder::with(&[("old.py", &format!("{BUG_PY}{old}")), ("y.tab.c", &parser)]);
    let run = folder.run("check --format jsonl");
    assert_eq!(run.found(), ["y.tab.c:4 uninitialized-use"]);
    run.names_once("old.py", "Python 2");
    assert_eq!(run.err.lines().count(), 1, "{}", run.err);
}

#[test]
fn oversized_code_neither_overflows_nor_hides_the_rest() {
    let nested = format!("{}a{}", "(".repeat(50_000), ")".repeat(50_000));
    let sum = vec!["a"; 100_000].join(" + ");
    let each = |count, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let c_function = |body: &str| format!("int f(int a) {{ {body} }}\n");
    for (name, source) in [
        ("nested.c", c_function(&format!("return {nested};"))),
        ("sum.c", c_function(&format!("return {sum};"))),
        (
            "branches.c",
            c_function(&(each(5000, &|n| format!("if (a == {n}) g({n}); else\n")) + "return 0;")),
        ),
        ("chain.c", each(10_000, &|n| format!("void f{n}(char *p) {{ f{}(p); }}\n", n + 1))),
        ("nested.py", format!("def f(a):\n    return {nested}\n")),
        ("sum.py", format!("def f(a):\n    return {sum}\n")),
        (
            "branches.py",
            format!(
                "def f(a):\n    if a: pass\n{}",
                each(5000, &|n| format!("    elif a == {n}: g({n})\n"))
            ),
        ),
        ("chain.py", each(10_000, &|n| format!("def f{n}(p): f{}(p)\n", n + 1))),
    ] {
        let bug = if name.ends_with(".c") { BUG_C } else { BUG_PY };
        let folder = Folder::with(&[(name, &format!("{bug}{source}"))]);
        let run = limits::capped(&folder, "check --format jsonl");
        assert_eq!(run.found(), [format!("{name}:4 uninitialized-use")]);
    }
}

#[test]
fn nothing_in_a_tree_is_run() {
    let database =
        r#"[{"file": "a.c", "command": "touch ran; cc -DA=$(touch ran) `touch ran` a.c"}]"#;
    let script = "open('ran', 'w').close()\n";
    let folder = Folder::with(&[
        ("a.c", BUG_C),
        ("compile_commands.json", database),
        ("Makefile", "A := $(shell touch ran)\n"),
        ("setup.py", script),
        ("package/__init__.py", script),
        ("main.py", "import package, setup\n"),
    ]);
    assert_eq!(folder.found(""), ["a.c:4 uninitialized-use"]);
    assert!(!folder.path("ran").exists());
}
