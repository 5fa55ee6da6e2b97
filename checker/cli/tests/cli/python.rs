//! Python's files: how imports find them, and stubs and notebooks.

use serde_json::{Value, json};

use crate::Folder;

/// `give_up` does not return, if it is this one.
const ENDS: &str = "def give_up():\n    raise SystemExit(1)\n";
/// The same name, so that no call is known by its name alone.
const RETURNS: (&str, &str) = ("other/quiet.py", "def give_up():\n    return 0\n");

/// It reads an unset variable, unless the call is known not to return.
fn user(import: &str, call: &str) -> String {
    format!(
        "{import}\ndef pick(c):\n    if c:\n        x = 1\n    else:\n        {call}()\n        c = 0\n    return x\n"
    )
}

fn findings(folder: &Folder) -> Vec<Value> {
    let run = folder.run("check --format jsonl");
    assert!(run.status < 2 && !run.err.contains("warning"), "{run:?}");
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn is_resolved(files: &[(&str, &str)]) -> bool {
    findings(&Folder::with(&[files, &[RETURNS]].concat())).is_empty()
}

#[test]
fn a_loose_module_is_found_only_from_its_own_folder_down() {
    let user = user("import requests", "requests.give_up");
    let from = |importer, module| is_resolved(&[(importer, &user), (module, ENDS)]);
    assert!(from("tools/run.py", "tools/requests.py"));
    assert!(from("app/views/home.py", "requests.py"));
    assert!(from("tests/test_a.py", "src/requests.py"));
    assert!(!from("app/main.py", "app/util/requests.py"));
    let in_package =
        [("app/__init__.py", ""), ("app/util/a.py", &user), ("app/util/requests.py", ENDS)];
    assert!(!is_resolved(&in_package));
}

#[test]
fn folders_without_an_init_are_packages() {
    let user = user("from acme.tools.net import errors", "errors.give_up");
    assert!(is_resolved(&[("main.py", &user), ("acme/tools/net/errors.py", ENDS)]));
}

#[test]
fn a_star_brings_only_what_all_lists() {
    let user = user("from ends import *\nfrom helpers import *", "give_up");
    let with = |all: &str| {
        let helpers = format!("__all__ = [{all}]\ndef assist(): pass\n{}", RETURNS.1);
        is_resolved(&[("main.py", &user), ("ends.py", ENDS), ("helpers.py", &helpers)])
    };
    assert!(with("'assist'"));
    assert!(!with("'assist', 'give_up'"));
}

#[test]
fn a_stub_speaks_for_its_module_and_is_not_checked() {
    let user = user("import native", "native.give_up");
    let stub = (
        "native.pyi",
        "from typing import NoReturn\nA = Later\nclass Later: ...\ndef give_up() -> NoReturn: ...\n",
    );
    let source = ("native.py", "import _native\ndef give_up():\n    _native.stop()\n");
    assert!(is_resolved(&[("main.py", &user), stub]));
    assert!(is_resolved(&[("main.py", &user), stub, source]));
    assert!(!is_resolved(&[("main.py", &user), source]));
}

#[test]
fn a_cached_run_sees_a_changed_annotation() {
    let user = "from ports import Store\ndef name(store: Store):\n    return store.find().name\n";
    let folder = Folder::with(&[("main.py", user)]);
    for (result, count) in [("Item", 0), ("Maybe", 1), ("Item", 0)] {
        let ports = "from typing import Protocol\nclass Item: ...\nMaybe = Item | None\nclass Store(Protocol):\n";
        folder.write("ports.py", format!("{ports}    def find(self) -> {result}: ...\n"));
        assert_eq!(findings(&folder).len(), count, "{result}");
    }
}

#[test]
fn a_notebook_is_checked_and_its_findings_name_their_cell() {
    let code = |lines: &[&str]| json!({"cell_type": "code", "source": lines});
    let cells = [
        json!({"cell_type": "markdown", "source": ["# It's a report"]}),
        code(&[
            "%matplotlib inline\n",
            "!pip install pandas\n",
            "with open('a.csv') as data:\n",
            "    pass",
        ]),
        code(&["%%time\n", "data.read()"]),
        code(&["def size():\n", "    open('b').read()  # everypath: ignore[resource-leak]"]),
    ];
    let saved = serde_json::to_string_pretty(&json!({"cells": cells})).unwrap();
    let folder = Folder::with(&[("a.ipynb", &saved), (".ipynb_checkpoints/a.ipynb", &saved)]);
    let [found] = &findings(&folder)[..] else { panic!("{:?}", findings(&folder)) };
    assert_eq!((&found["cell"], &found["cell_line"]), (&json!(3), &json!(2)));
    let line = saved.lines().nth(found["line"].as_u64().unwrap() as usize - 1).unwrap();
    assert_eq!(line.trim(), "\"data.read()\"");
    for format in ["full", "concise"] {
        assert!(folder.run(&format!("check --format {format}")).out.contains("(cell 3, line 2)"));
    }
}
