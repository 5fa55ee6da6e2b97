//! A file is checked within its project, and each folder by its own configuration.

use crate::*;

const DROP_C: &str = "void drop(char *p) {\n free(p);\n}\n";
const TWICE_C: &str = "void f(char *p) {\n drop(p);\n free(p);\n}\n";

#[test]
fn a_file_has_the_findings_that_the_whole_run_gives_it() {
    let folder = Folder::with(&[
        ("everypath.toml", ""),
        ("lib/drop.c", DROP_C),
        ("lib/other.c", LEAK_C),
        ("lib/broken.py", "def f(:\n"),
        ("src/a.c", TWICE_C),
    ]);
    let mut whole = folder.run("check --format jsonl").findings();
    whole.retain(|finding| finding["path"] == "src/a.c");
    let run = folder.run("check --format jsonl --stats src/a.c");
    assert_eq!((whole.len(), run.findings()), (1, whole));
    assert!(run.stats()["files"] == 1 && !run.err.contains("broken.py"), "{}", run.err);
    assert_eq!(folder.found("lib/drop.c"), NOTHING);

    let inside = Run::of(&mut everypath(&folder.path("src"), "check --format jsonl ./a.c"));
    assert_eq!(inside.found(), ["./a.c:3 double-free"]);
    assert!(inside.out.contains("\"../lib/drop.c\""), "{}", inside.out);
    assert_eq!(folder.found(folder.path("src/a.c").to_str().unwrap()).len(), 1);
}

#[test]
fn the_context_can_be_asked_for_or_refused() {
    let folder =
        Folder::with(&[("lib/drop.c", DROP_C), ("lib/other.c", LEAK_C), ("src/a.c", TWICE_C)]);
    let found = ["src/a.c:3 double-free"];
    assert_eq!(folder.found("src/a.c"), found);
    assert_eq!(folder.found("src/a.c --context none"), NOTHING);
    assert_eq!(folder.found("src"), NOTHING);
    assert_eq!(folder.found("src --context project"), found);
    folder.write("everypath.toml", "context = 'none'");
    assert_eq!(folder.found("src/a.c"), NOTHING);
}

#[test]
fn a_very_large_project_is_the_context_only_on_request() {
    let folder = Folder::with(&[("drop.c", DROP_C), ("a.c", TWICE_C)]);
    (0..5000).for_each(|number| folder.write(&format!("many/m{number}.py"), ""));
    let run = folder.run("check --format jsonl a.c");
    assert_eq!(run.found(), NOTHING);
    run.names_once("5000", "--context project");
}

fn monorepo() -> Folder {
    let model =
        "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['nap']\nlabels = ['free(arg0)']";
    let napping = |name| format!("void {name}(char *p) {{\n nap(p);\n free(p);\n}}\n");
    Folder::with(&[
        (".git/HEAD", ""),
        ("everypath.toml", "ignore = ['memory-leak']\ndefines = ['nap=free']"),
        ("leak.c", LEAK_C),
        ("drop.c", DROP_C),
        ("plain/everypath.toml", "exclude = ['old/']"),
        ("plain/leak.c", LEAK_C),
        ("plain/nap.c", &napping("plain")),
        ("plain/twice.c", TWICE_C),
        ("plain/old/a.c", BUG_C),
        ("plain/old/everypath.toml", "broken"),
        ("own/pyproject.toml", "[tool.everypath]\nmodels = ['.']\nrules = ['.']"),
        ("own/nap.toml", model),
        ("own/r.epq", "rule no-naps { message: \"m\"; match: _* @call(\"nap\"); }"),
        ("own/nap.c", &napping("own")),
    ])
}

#[test]
fn a_nested_configuration_holds_in_its_own_folder() {
    let folder = monorepo();
    let all = [
        "own/nap.c:2 no-naps",
        "own/nap.c:3 double-free",
        "plain/leak.c:2 memory-leak",
        "plain/twice.c:3 double-free",
    ];
    assert_eq!(folder.found(""), all);
    assert_eq!(folder.found("own/nap.c"), all[..2]);
    assert_eq!(folder.found("--select no-naps"), all[..1]);
    folder.run("check --select no-nap").is_refused(&["no rule `no-nap`"]);
    assert!(!folder.found("--config everypath.toml").iter().any(|it| it.contains("leak")));
    folder.write("plain/everypath.toml", "");
    folder.run("check").is_refused(&["plain/old/everypath.toml"]);
}

#[test]
fn each_folder_has_its_nearest_compilation_database_and_baseline() {
    let source = "int f(void) { int x; if (LEVEL > 1) x = 1; return x; }\n";
    let folder = Folder::with(&[
        (".git/HEAD", ""),
        ("a/f.c", source),
        (
            "a/build/compile_commands.json",
            r#"[{"directory": "..", "file": "f.c", "command": "cc -DLEVEL=2"}]"#,
        ),
        ("b/leak.c", LEAK_C),
    ]);
    assert_eq!(folder.found(""), ["b/leak.c:2 memory-leak"]);
    folder.run("check b --write-baseline b/known.json");
    folder.write("b/everypath.toml", "baseline = 'known.json'");
    assert_eq!(folder.found(""), NOTHING);
}

#[test]
fn extend_shares_a_configuration() {
    let folder = Folder::with(&[
        (
            "shared/base.toml",
            "ignore = ['memory-leak']\nexclude = ['old/']\nrules = ['.']\n[severity]\nall = 'note'",
        ),
        ("shared/r.epq", "rule no-frees { message: \"m\"; match: _* @free(_); }"),
        ("app/everypath.toml", "extend = '../shared/base.toml'\n[severity]\nno-frees = 'error'"),
        ("app/a.c", &format!("{BUG_C}{LEAK_C}")),
        ("app/old/b.c", BUG_C),
    ]);
    let found = folder.run("check --format jsonl").findings();
    let found = Vec::from_iter(found.iter().map(|it| [text(&it["rule"]), text(&it["severity"])]));
    assert_eq!(found, [["uninitialized-use", "note"], ["no-frees", "error"]]);

    folder.write("shared/base.toml", "extend = '../app/everypath.toml'");
    folder.run("check").is_refused(&["extends itself"]);
    folder.write("shared/base.toml", "\nextend = 'none.toml'");
    folder.run("check").is_refused(&["base.toml:2", "none.toml"]);
}

#[test]
fn what_git_ignores_is_left_out_and_what_it_tracks_is_not() {
    let files = ["kept/a.py", "kept/b.py", "global.py", "local.py", "inner/x.gen.py", "x.gen.py"];
    let (folder, home) = (Folder::with(&files.map(|name| (name, BUG_PY))), Folder::with(&[]));
    folder.write(".gitignore", "kept/\n*.gen.py\n");
    home.write("git/ignore", "global.py\n");
    for command in ["init -q", "add -f .gitignore kept/a.py", "commit -qm first", "init -q inner"] {
        folder.git(command);
    }
    folder.write(".git/info/exclude", "local.py\n");
    let found_in = |path: &Path| {
        let mut command = everypath(path, "check --format jsonl");
        command.env("XDG_CONFIG_HOME", home.path("")).env("GIT_CONFIG_GLOBAL", home.path("none"));
        Vec::from_iter(
            Run::of(&mut command).findings().iter().map(|it| text(&it["path"]).to_owned()),
        )
    };
    assert_eq!(found_in(&folder.path("")), ["inner/x.gen.py", "kept/a.py"]);

    folder.git(&format!("worktree add -q {}", home.path("tree").display()));
    ["global.py", "local.py", "own.py"]
        .iter()
        .for_each(|name| home.write(&format!("tree/{name}"), BUG_PY));
    assert_eq!(found_in(&home.path("tree")), ["kept/a.py", "own.py"]);
    home.write("own-excludes", "own.py\n");
    folder.git("config extensions.worktreeConfig true");
    home.git(&format!(
        "-C tree config --worktree core.excludesFile {}",
        home.path("own-excludes").display()
    ));
    assert_eq!(found_in(&home.path("tree")), ["global.py", "kept/a.py"]);
}
