//! Users' own labels, imports, packs and names, and what is said when a rule finds nothing.

use crate::*;

const LENDING: &str = "version = 1\nlanguage = 'c'\n[labels]\nborrowed = ['value']\nreturned = ['value']\n\
    [[function]]\nnames = ['borrow']\nreturns = 'new'\nlabels = ['borrowed(result)']\n\
    [[addition]]\nnames = ['give_back']\nlabels = ['returned(arg0)']\n";
const NOT_RETURNED: &str = "import \"lib/common.epq\";\n\
    rule kept { message: \"`{b}` is kept\"; match: _* @borrowed(b) waiting(b) lost(b); }\n";
const BORROWER: &str = "void a(void) { void *b = borrow(); give_back(b); }\n\
    void b(int c) { void *b = borrow(); if (c) give_back(b); }\n\
    void c(void) { void *b = borrow(); keep(b); }\n";

fn lending() -> Folder {
    Folder::with(&[
        ("pack/lending.toml", LENDING),
        ("pack/kept.epq", NOT_RETURNED),
        (
            "pack/lib/common.epq",
            "import \"../kept.epq\";\nlet waiting(v) = (!(returned(v) | escape(v)))*;\n",
        ),
        ("a.c", BORROWER),
    ])
}

/// The lines on which `pattern` is reported in one file.
fn lines_of(pattern: &str, name: &str, text: &str) -> Vec<u64> {
    let folder = Folder::with(&[
        (name, text),
        ("r/r.epq", &format!("rule r {{ message: \"m\"; match: {pattern}; }}")),
    ]);
    let run = folder.run("check --format jsonl --rules r --select r");
    run.findings().iter().map(|finding| finding["line"].as_u64().unwrap()).collect()
}

#[test]
fn the_recipes_of_the_cookbook_pass() {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/cookbook.md");
    let page = std::fs::read_to_string(page).unwrap();
    let recipes: Vec<_> =
        page.split("\n## ").filter(|section| section.contains("expect:")).collect();
    assert!(recipes.len() >= 5);
    for recipe in recipes {
        let folder = Folder::with(&[]);
        for (language, text) in
            recipe.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            folder.write(&format!("pack/part.{}", language.replace("python", "py")), text);
        }
        let run = folder.run("test --pack pack");
        assert_eq!(
            run.out,
            "1 passed, 0 failed\n",
            "{}\n{}",
            recipe.lines().next().unwrap(),
            run.err
        );
    }
}

#[test]
fn a_pack_brings_labels_rules_and_imports() {
    let folder = lending();
    for _cold_and_cached in 0..2 {
        assert_eq!(folder.found("--pack pack"), ["a.c:2 kept"]);
    }
    folder.write("everypath.toml", "packs = ['pack']\n");
    folder.write("pack/lib/common.epq", "let waiting(v) = (!returned(v))*;\n");
    folder.write("a.c", BORROWER.replace("keep(b);", ""));
    assert_eq!(folder.found(""), ["a.c:2 kept", "a.c:3 kept"]);
    assert!(folder.run("rules --labels").out.contains("`borrowed(v)`"));
    for label in ["borrowed", "returned"] {
        let run = folder.run(&format!("query a.c -e 'find v: {label}(v)'"));
        assert!(run.out.contains("a.c"), "{run:?}");
    }
}

#[test]
fn mistakes_in_labels_and_imports_name_their_file() {
    for (path, text, words) in [
        (
            "pack/lib/common.epq",
            "let waiting(v) = retuned(v);",
            &["common.epq", "did you mean `returned`"][..],
        ),
        ("pack/kept.epq", "import \"gone.epq\";", &["kept.epq", "cannot import `gone.epq`"]),
        ("pack/kept.epq", "import \"../a.c\";", &["does not end in"]),
        (
            "pack/more.toml",
            "version = 1\n[labels]\nlent = ['pointer']",
            &["more.toml", "`pointer` is no sort"],
        ),
        ("pack/more.toml", "version = 1\n[labels]\nborrowed = ['literal']", &["other sorts"]),
        ("pack/kept.epq", "rule r { message: \"m\"; match: _* bounded(v); }", &["`derived`"]),
        ("pack/kept.epq", "rule r { derived: v; message: \"m\"; match: borrowed(v); }", &["`_*`"]),
    ] {
        let folder = lending();
        folder.write(path, text);
        folder.run("check --pack pack").is_refused(words);
    }
}

#[test]
fn a_qualified_name_matches_under_any_import() {
    let text = "import subprocess as sp\nfrom subprocess import run as go\nimport other\n\
        def a(): sp.run('x')\ndef b(): go('x')\ndef c(): other.run('x')\ndef d(subprocess): subprocess.run('x')\n";
    assert_eq!(lines_of("_* @call(\"subprocess.run\")", "a.py", text), [4, 5]);
    let run = Folder::with(&[("a.py", text)])
        .run("query a.py --format jsonl -e 'find v: [v] call(\"subprocess.run\")'");
    assert_eq!(run.out.lines().count(), 2, "{run:?}");
}

#[test]
fn a_method_is_named_by_the_class_of_its_receiver() {
    let text = "import lib\nfrom lib.client import Client\nshared = lib.Client()\n\
        def a(): Client().send()\ndef b(c: lib.Client): c.send()\ndef c(): shared.send()\ndef d(socket): socket.send()\n\
        class Own(Client):\n def e(self): self.send()\n";
    assert_eq!(lines_of("_* @call(\"lib.Client.send\")", "a.py", text), [4, 5, 6, 9]);
}

#[test]
fn a_macro_is_named_once_for_each_use() {
    let text = "#define LOG(x) (lock(), put(x))\n#define BUMP(x) ((x)++)\n\
        void a(int n) { LOG(n); }\nvoid b(int n) { LOG(n);\nLOG(n); }\nint c(int n) { BUMP(n); return n; }\n";
    assert_eq!(lines_of("_* call(\"LOG\") _* @call(\"LOG\")", "a.c", text), [5]);
    assert_eq!(lines_of("_* @call(\"BUMP\")", "a.c", text), [6]);
}

#[test]
fn true_and_none_are_constants_unless_they_are_used_as_variables() {
    let text = "def a(): f(x=True)\ndef b(): f(x=None)\ndef c(y): f(x=y)\n";
    assert_eq!(lines_of("_* @arg(\"x\", True)", "a.py", text), [1]);
    assert_eq!(lines_of("_* @arg(\"x\", None)", "a.py", text), [2]);
    assert_eq!(lines_of("_* def(None) _* @arg(\"x\", None)", "a.py", text), [3]);
}

#[test]
fn new_words_stay_free_for_users() {
    let rule = "let import = call(\"f\"); let await(derived) = arg(0, derived); let blocks = _*;\n\
        rule injection { message: \"{at}\"; match: blocks @(import & await(at)); }";
    let folder = Folder::with(&[("a.c", "void g(int n) { f(n); }\n"), ("r/r.epq", rule)]);
    assert_eq!(folder.found("--rules r --select injection"), ["a.c:1 injection"]);
}

#[test]
fn a_named_call_lets_nothing_escape() {
    let text =
        "void a(void) { int *p = take(); peek(p); }\nvoid b(void) { int *p = take(); keep(p); }\n";
    let pattern = "_* @(call(\"take\") & result(p)) (call(\"peek\") | !escape(p))* lost(p)";
    assert_eq!(lines_of(pattern, "a.c", text), [1]);
}

#[test]
fn a_users_model_wins_over_a_body() {
    let opens = |language, names| {
        format!(
            "version = 1\nlanguage = '{language}'\n[[function]]\nnames = {names}\nreturns = 'new'\nlabels = ['open(result)']\n"
        )
    };
    let folder = Folder::with(&[
        ("m/c.toml", &opens("c", "['get']")),
        ("m/python.toml", &opens("python", "['b.Pool.get', 'b.Pool.__call__', 'lib.Client']")),
        ("a.c", "static void *get(void) { return 0; }\nvoid f(void) { get(); }\n"),
        (
            "b.py",
            "from lib.client import Client\nclass Pool:\n def get(self): return 1\n def __call__(self): return 1\n\
            def f(pool: Pool): pool.get()\ndef g(pool: Pool): pool()\ndef h(): Client()\n",
        ),
    ]);
    assert_eq!(
        folder.found("--models m"),
        ["a.c:2", "b.py:5", "b.py:6", "b.py:7"].map(|at| format!("{at} resource-leak"))
    );
}

#[test]
fn a_name_that_matches_nothing_is_a_warning() {
    let folder = lending();
    assert!(!folder.run("check --pack pack").err.contains("warning"));
    folder.write("pack/lending.toml", LENDING.replace("give_back", "give_bakc"));
    folder.write("b.py", "import subprocess\nsubprocess.run('x')\n");
    folder.write(
        "pack/more.epq",
        "rule r { message: \"m\"; match: _* call(\"kepe\" | \"process.run\"); }",
    );
    let run = folder.run("check --pack pack");
    run.names_once("give_bakc", "did you mean `give_back`?");
    run.names_once("kepe", "did you mean `keep`?");
    run.names_once("`process.run`", "did you mean `subprocess.run`?");
}

#[test]
fn why_tells_what_ended_or_hid_a_match() {
    let folder = lending();
    let run = folder.run("check --pack pack --why kept --at a.c:3");
    assert_eq!(run.status, 0);
    for words in [
        "a.c:3:26: a match starts at `borrow()`",
        "ends at `keep(b)`",
        "`escape`",
        "nothing is reported",
    ] {
        assert!(run.out.contains(words) && !run.out.contains("a.c:2"), "{words}: {run:?}");
    }
    assert!(folder.run("check --why double-lock").out.contains("no match starts"));
    folder.run("check --why kep --pack pack").is_refused(&["did you mean `kept`"]);
    folder.run("check --why double-lock --at gone.c:1").is_refused(&["gone.c"]);

    folder.write("b.py", "import os, lib\nfrom flask import request\ndef f(): os.system(lib.wrap(request.args['a']))\n");
    assert!(
        folder
            .run("check --why command-injection")
            .out
            .contains("no model says that this passes it on")
    );
    let doubts = concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-corpus/doubts/defensive-test.c");
    folder.write("c.c", std::fs::read(doubts).unwrap());
    let run = folder.run("check --why null-dereference");
    assert!(
        run.out.contains("hidden for its doubts") && run.out.contains("defensive-test: "),
        "{run:?}"
    );
}

#[test]
fn a_tag_selects_its_rules_and_weaknesses_reach_sarif() {
    let folder = Folder::with(&[("a.c", "void f(void) { system(getenv(\"A\")); }\n")]);
    assert_eq!(folder.found(""), [""; 0]);
    assert_eq!(folder.found("--extend-select injection"), ["a.c:1 command-injection"]);
    let log: Value =
        serde_json::from_str(&folder.run("check --select all --format sarif").out).unwrap();
    for rule in log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap() {
        let tags = rule["properties"]["tags"].to_string();
        assert!(tags.contains("external/cwe/cwe-"), "{}", rule["id"]);
        assert_eq!(tags.contains("cwe-078"), rule["id"] == "command-injection");
    }
}
