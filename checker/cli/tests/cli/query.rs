//! `everypath query`, and the pages that describe it.

use std::path::Path;

use serde_json::json;

use crate::{BUG_C, BUG_PY, Folder};

const PAGES: [&str; 4] = ["query-language.md", "query.md", "analyses.md", "tutorial.md"];

fn from_root(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn with_sample_graphs() -> Folder {
    let folder = Folder::with(&[]);
    for entry in std::fs::read_dir(from_root("test-corpus/graphs")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// A `console` block as it should be: each command, and then what it prints.
fn session(folder: &Folder, block: &str) -> String {
    let (mut lines, mut shown) = (block.lines(), String::new());
    while let Some(line) = lines.next() {
        let Some(mut command) = line.strip_prefix("$ everypath ").map(String::from) else {
            continue;
        };
        while shlex::split(&command).is_none() {
            command = format!("{command}\n{}", lines.next().expect("the quote is closed"));
        }
        let run = folder.run(&command);
        shown += &format!("$ everypath {command}\n{}{}", run.out, run.err);
    }
    shown
}

/// A block after "`name`:" is that file. `UPDATE_DOCS=1` rewrites the output in the pages.
#[test]
fn the_examples_in_the_pages_are_what_it_does() {
    for name in PAGES {
        let (folder, path) = (with_sample_graphs(), from_root(&format!("docs/{name}")));
        let page = std::fs::read_to_string(&path).unwrap();
        let mut parts: Vec<_> = page.split("```").map(String::from).collect();
        for index in (1..parts.len()).step_by(2) {
            let (language, block) = parts[index].split_once('\n').unwrap();
            let file = parts[index - 1].strip_suffix("`:\n\n").and_then(|it| it.rsplit('`').next());
            match (language, file) {
                (_, Some(file)) => folder.write(file, block),
                ("console", _) => parts[index] = format!("console\n{}", session(&folder, block)),
                ("epq", _) => {
                    assert!(!everypath_queries::parse_rules(name, block).unwrap().is_empty())
                }
                _ => {}
            }
        }
        match std::env::var_os("UPDATE_DOCS") {
            Some(_) => std::fs::write(&path, parts.join("```")).unwrap(),
            None => {
                page.split("```").zip(&parts).for_each(|(old, new)| assert_eq!(old, new, "{name}"))
            }
        }
    }
}

#[test]
fn every_bundled_analysis_has_an_example() {
    let page = std::fs::read_to_string(from_root("docs/analyses.md")).unwrap();
    for analysis in everypath_queries::bundled_analyses() {
        assert!(
            page.contains(&format!("$ everypath query -n {} ", analysis.name())),
            "{}",
            analysis.name()
        );
    }
}

#[test]
fn a_protocol_is_followed_through_helpers() {
    let rule = "rule order { protocol: (open(f) access(f)* close(f))*; }";
    let code = r#"FILE *make(void) { return fopen("a", "r"); }
void peek(FILE *f) { fgetc(f); }
void finish(FILE *f) { fclose(f); }
void fine(void) { FILE *f = make(); if (!f) return; peek(f); finish(f); }
void halfway(int c) { FILE *f = make(); if (!f) return; if (c) return; fclose(f); }
void late(void) { FILE *f = make(); if (!f) return; finish(f); fgetc(f); }
void start(FILE **f) { *f = tmpfile(); }
void twice(void) { FILE *f; start(&f); if (!f) return; fclose(f); finish(f); }
void plain(void) { FILE *f = tmpfile(); if (f) fclose(f); }
void never(void) { fgetc(stdin); }
"#;
    let folder = Folder::with(&[("rules/order.epq", rule), ("a.c", code)]);
    let expected = ["a.c:5 order", "a.c:6 order", "a.c:8 order", "a.c:10 order"];
    assert_eq!(folder.found("a.c --rules rules --select order"), expected);
}

#[test]
fn answers_on_source_have_positions_in_each_format() {
    let folder = Folder::with(&[("a.c", BUG_C), ("b.py", BUG_PY)]);
    let out =
        |flags: &str| folder.run(&format!("query -n uninitialized-uses a.c b.py {flags}")).out;
    assert_eq!(out("--format csv"), "file,function,w,x\na.c,pick,4:12,x\nb.py,pick,4:12,x\n");
    for algorithm in ["auto", "basic", "memo", "precompute", "enumerate"] {
        assert_eq!(out(&format!("--count --algorithm {algorithm}")), "2\n");
    }
    let lines = out("--format jsonl --paths");
    let first: serde_json::Value = serde_json::from_str(lines.lines().next().unwrap()).unwrap();
    assert_eq!((&first["path"], &first["function"]), (&json!("a.c"), &json!("pick")));
    assert_eq!(first["values"], json!({"w": {"line": 4, "column": 12}, "x": "x"}));
    let last = first["paths"][0].as_array().unwrap().last().unwrap();
    assert_eq!((&last["at"]["line"], &last["labels"]), (&json!(4), &json!(["use(\"x\")"])));
}

#[test]
fn counts_and_limits_are_over_all_functions() {
    let folder = Folder::with(&[("a.c", BUG_C), ("b.py", BUG_PY)]);
    let run = folder.run(
        "query . --stats --format csv -e 'find x, count(v): [v] use(x) order by x desc limit 1'",
    );
    assert_eq!(run.out, "x,count(v)\nx,2\n");
    assert!(
        run.stats()["graphs"].as_u64() >= Some(2) && run.stats()["worklist"].as_u64() > Some(0)
    );
}

#[test]
fn the_start_of_an_edge_list_can_be_chosen() {
    let folder = Folder::with(&[("g.tsv", "a\tb\te\nb\tc\te\n")]);
    let reached =
        |flags| folder.run(&format!("query g.tsv {flags} -e 'find v: [start] e+ [v]'")).out;
    assert_eq!((reached(""), reached("--start b")), ("v\nb\nc\n".into(), "v\nc\n".into()));
    assert_eq!(folder.run("query g.tsv --end c -e '[start] e [end]'").out, "no\n");
    assert!(folder.run("query g.tsv --emit forest -e '[v] e'").out.starts_with("digraph"));
    assert!(folder.run("query g.tsv --emit datalog -e '[v] e'").out.contains("edge(e1,v1,v2)."));
    let run = folder.run("query g.tsv --count -e '[v] f [end]'");
    assert_eq!((run.status, run.out.as_str()), (0, "0\n"));
    assert!(run.err.contains("no label `f`") && run.err.contains("`--end`"), "{}", run.err);
}

#[test]
fn what_cannot_be_answered_is_refused_with_its_cause() {
    let folder = Folder::with(&[
        ("a.c", BUG_C),
        ("g.tsv", "a\tb\te\n"),
        ("bad.aut", "des\n"),
        ("g.dot", ""),
    ]);
    let cases: [(&str, &[&str]); 11] = [
        ("-e 'find x: uses(x)' a.c", &["no label `uses`", "did you mean `use`?"]),
        ("-e 'find x: !use(x)' a.c", &["`x` cannot be bound"]),
        ("-n dedlock g.tsv", &["did you mean `deadlock`?"]),
        ("-f none.epq a.c", &["none.epq"]),
        ("-e _ none.tsv", &["none.tsv"]),
        ("-e _ bad.aut", &["bad.aut:1"]),
        ("-e _ g.dot", &[".tsv"]),
        ("-e _ a.c g.tsv", &["query them apart"]),
        ("-e _ g.tsv --start z", &["no vertex `z`"]),
        ("-e _ a.c --function pik", &["did you mean `pick`?"]),
        ("-e '[v] e and [v] _' g.tsv --trees", &["one path"]),
    ];
    for (arguments, words) in cases {
        folder.run(&format!("query {arguments}")).is_refused(words);
    }
}

#[test]
fn a_database_that_cannot_be_read_is_an_error() {
    let folder = Folder::with(&[("a.tsv", "a\tb\tc\n")]);
    let ask = |inputs: &str| folder.run(&format!("query {inputs} -e '[a] KNOWS [b]'"));
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap();
    let with_password = ask(&format!("bolt://ann:hunter2@{host}"));
    with_password.is_refused(&["NEO4J_PASSWORD"]);
    assert!(!with_password.err.contains("hunter2"), "{with_password:?}");
    ask(&format!("bolt://{host} a.tsv")).is_refused(&["alone"]);
    // It hangs up on everyone.
    std::thread::spawn(move || listener.incoming().for_each(drop));
    ask(&format!("bolt://{host}")).is_refused(&["cannot connect"]);
}
