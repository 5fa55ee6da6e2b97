use crate::*;

const BOTH: [&str; 2] = ["src/a.c:4 uninitialized-use", "src/b.c:2 memory-leak"];

fn configured(config: &str) -> Folder {
    Folder::with(&[("everypath.toml", config), ("src/a.c", BUG_C), ("src/b.c", LEAK_C)])
}

#[test]
fn flags_win_over_the_file() {
    let folder = configured("ignore = ['memory-leak']");
    assert_eq!(folder.found(""), BOTH[..1]);
    assert_eq!(folder.found("--select memory-leak"), BOTH[1..]);
    assert_eq!(folder.found("--extend-select memory-leak"), BOTH);
    assert_eq!(folder.found("--no-config"), BOTH);
    folder.write("other.toml", "select = ['memory-leak']");
    assert_eq!(folder.found("--config other.toml"), BOTH[1..]);
    assert_eq!(folder.found("--config other.toml --ignore memory-leak"), NOTHING);
}

#[test]
fn the_file_is_found_upwards_from_the_path() {
    let folder = Folder::with(&[
        ("app/pyproject.toml", "[project]\nname = 'a'\n[tool.everypath]\nexclude = ['src/old']"),
        ("app/src/pyproject.toml", "[tool.other]\nbroken = "),
        ("app/src/old/a.py", BUG_PY),
        ("app/src/b.py", BUG_PY),
    ]);
    assert_eq!(folder.found("app/src"), ["app/src/b.py:4 uninitialized-use"]);
    let inside = Run::of(&mut everypath(&folder.path("app/src"), "check --format jsonl"));
    assert_eq!(inside.found(), ["b.py:4 uninitialized-use"]);
    assert_eq!(folder.found("app/src/old"), ["app/src/old/a.py:4 uninitialized-use"]);
}

#[test]
fn severities_and_ignores_by_path() {
    let config =
        "[severity]\nmemory-leak = 'note'\nall = 'error'\n[per-path-ignores]\n'a.c' = ['all']";
    let findings = configured(config).run("check --format jsonl").findings();
    assert_eq!(findings.len(), 1);
    assert_eq!(findings[0]["severity"], "note");
    assert_eq!(configured("per-path-ignores = { 'src/' = ['memory-leak'] }").found(""), BOTH[..1]);
}

#[test]
fn mistakes_are_shown_where_they_are() {
    let refusal = |config, words: &[&str]| configured(config).run("check").is_refused(words);
    refusal("\nexlude = []", &["everypath.toml:2:1", "did you mean `exclude`"]);
    refusal("include_dirs = []", &["did you mean `include-dirs`"]);
    refusal("ignore = ['memory-leek']", &["everypath.toml:1:11", "did you mean `memory-leak`"]);
    refusal("select = 'all'", &["everypath.toml:1:10", "expected a sequence"]);
    refusal("[severity]\nall = 'fatal'", &["everypath.toml:2:7", "`warning`"]);
    refusal("exclude = ['{a']", &["{a"]);
    refusal("baseline = 'known.json'", &["known.json"]);
}

#[test]
fn rule_and_model_folders_are_relative_to_the_file() {
    let model =
        "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['give_back']\nlabels = ['free(arg0)']";
    let folder = Folder::with(&[
        ("p/everypath.toml", "rules = ['own']\nmodels = ['own']"),
        ("p/own/api.toml", model),
        ("p/own/r.epq", "rule no-frees { message: \"m\"; match: _* @free(_); }"),
        ("p/a.c", "void f(char *p) { give_back(p); }\n"),
    ]);
    assert_eq!(folder.found("p"), ["p/a.c:1 no-frees"]);
    folder.write("p/own/api.toml", model.replace("free(", "fre("));
    folder.run("check p").is_refused(&["p/own/api.toml:5"]);
}

#[test]
fn compile_commands_give_each_file_its_flags() {
    let source = |name| format!("int {name}(void) {{ int x; if (LEVEL > 1) x = 1; return x; }}\n");
    let database = r#"[
        {"directory": ".", "file": "../a.c", "command": "cc '-DLEVEL=(1 + 1)' -c ../a.c"},
        {"directory": "..", "file": "b.c", "arguments": ["cc", "-D", "LEVEL=0", "b.c"]}
    ]"#;
    let folder = Folder::with(&[
        ("a.c", &source("a")),
        ("b.c", &source("b")),
        ("build/compile_commands.json", database),
    ]);
    assert_eq!(folder.found(""), ["b.c:1 uninitialized-use"]);
    folder.write("everypath.toml", "defines = ['LEVEL=2']");
    assert_eq!(folder.found(""), NOTHING);
    assert_eq!(folder.found("-D LEVEL=0").len(), 2);
    folder.write("build/compile_commands.json", "[{");
    folder.run("check").is_refused(&["build/compile_commands.json", "EOF"]);
}

#[test]
fn a_configuration_may_give_its_version() {
    let folder = Folder::with(&[("a.c", LEAK_C), ("everypath.toml", "version = 1")]);
    assert_eq!(folder.found("").len(), 1);
    folder.write("everypath.toml", "version = 2");
    folder.run("check").is_refused(&["everypath.toml", "version 1"]);
}
