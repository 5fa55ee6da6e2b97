//! The program graph, in `query`, `graph` and `check`.

use std::collections::BTreeSet;

use crate::*;

/// The function and the line of the first vertex of each answer.
fn places(run: &Run) -> Vec<(String, u64)> {
    assert_eq!((run.status, run.err.as_str()), (0, ""), "{run:?}");
    let place = |line: &str| {
        let answer: Value = serde_json::from_str(line).unwrap();
        let line =
            answer["values"].as_object().unwrap().values().find_map(|it| it["line"].as_u64());
        (text(&answer["function"]).to_owned(), line.unwrap_or(0))
    };
    run.out.lines().map(place).collect()
}

fn lines(folder: &Folder, arguments: &str) -> Vec<u64> {
    places(&folder.run(&format!("query --format jsonl {arguments}")))
        .into_iter()
        .map(|it| it.1)
        .collect()
}

/// A case names its analyses after `asked:`, and has `answer:` on each line where one has an answer.
#[test]
fn the_analyses_answer_on_the_marked_lines() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-corpus/queries");
    for entry in std::fs::read_dir(cases).unwrap().map(Result::unwrap) {
        let (name, source) = (
            entry.file_name().into_string().unwrap(),
            std::fs::read_to_string(entry.path()).unwrap(),
        );
        let folder = Folder::with(&[(&name, &source)]);
        for analysis in
            source.lines().next().unwrap().split_once("asked:").unwrap().1.split_whitespace()
        {
            let marked = (1..)
                .zip(source.lines())
                .filter(|it| it.1.contains(&format!("answer: {analysis}")));
            let found = BTreeSet::from_iter(lines(&folder, &format!("-n {analysis} {name}")));
            assert_eq!(found, marked.map(|it| it.0).collect(), "{analysis} on {name}");
        }
    }
}

const TWICE: [(&str, &str); 2] = [
    ("drop.c", "void drop(char *q) {\n    free(q);\n}\n"),
    (
        "main.c",
        "void direct(char *p) { free(p); free(p); }
void copied(char *p) { char *q = p; free(q); free(p); }
void wrapped(char *p) { free(p); drop(p); }
void apart(char *p, char *q) { drop(p); drop(q); }
void outer(char *p) { wrapped(p); }
",
    ),
];

#[test]
fn a_value_is_followed_only_on_the_program_graph() {
    let (folder, query) = (Folder::with(&TWICE), "-e 'find w: free(p) _* [w] free(p)' .");
    assert_eq!(lines(&folder, query), [1]);
    for algorithm in ["auto", "basic", "memo", "precompute", "enumerate"] {
        assert_eq!(
            lines(&folder, &format!("--whole-program --algorithm {algorithm} {query}")),
            [1, 2, 3]
        );
    }
    assert_eq!(
        lines(&folder, "--whole-program -e 'find w: [w] free(p) ^_ ^_* ^free(p)' ."),
        [1, 2, 3]
    );
    assert_eq!(
        lines(
            &folder,
            "--whole-program -e 'find w: $l(p) _* [w] $l(p) & free(p) & {l == \"free\"}' ."
        ),
        [1, 2, 3]
    );
}

#[test]
fn a_path_crosses_files() {
    let folder = Folder::with(&TWICE);
    let query =
        "query . --whole-program --function wrapped --paths -e 'find w: free(p) _* [w] free(p)'";
    assert!(
        folder.run(query).out.contains("drop.c:2:5  call(\"free\")"),
        "{:?}",
        folder.run(query)
    );
    let answer: Value =
        serde_json::from_str(&folder.run(&format!("{query} --format jsonl")).out).unwrap();
    assert_eq!((text(&answer["path"]), &answer["values"]["w"]["line"]), ("main.c", &3.into()));
    assert_eq!(answer["values"]["w"]["inside"]["function"], "drop");
    assert_eq!(answer["paths"][0].as_array().unwrap().last().unwrap()["at"]["path"], "drop.c");
}

#[test]
fn the_program_graph_can_be_drawn() {
    let folder = Folder::with(&TWICE);
    let frees = |kind| {
        folder
            .run(&format!("graph . --function wrapped --format tsv --kind {kind}"))
            .out
            .matches("\tfree\t\"p\"")
            .count()
    };
    assert_eq!([frees("flow"), frees("program")], [1, 2]);
    folder.run("graph . --kind program --function wraped").is_refused(&["did you mean `wrapped`"]);
}

#[test]
fn every_is_about_all_paths_to_a_place_whatever_they_hold() {
    let source = "static void start(int t) { begin(t); }
void both(int t, int c) { int k; if (c) { start(t); k = 1; } else { begin(t); k = 2; } work(t); use(k); }
void one(int t, int c) { int k; if (c) { start(t); k = 1; } else k = 2; work(t); use(k); }
";
    let folder = Folder::with(&[("a.c", source)]);
    let asked = |formula: &str| {
        let definitions =
            "let b = call(\"begin\") & arg(0, t); let w = call(\"work\") & arg(0, t);";
        lines(
            &folder,
            &format!("a.c --whole-program -e '{definitions} find v: [v] w and {formula}'"),
        )
    };
    assert_eq!(asked("every [start] _* b _* [v]"), [2]);
    assert_eq!(asked("every [v] (^_)* ^b (^_)* [start]"), [2]);
    assert_eq!(asked("every [start] _* b (local z: (_ | use(z) use(z)))* [v]"), [2]);
    assert_eq!(asked("not every [start] _* b _* [v]"), [3]);
    assert_eq!(asked("not b _* [v]"), [0; 0]);
}

#[test]
fn a_limit_that_ends_the_following_of_a_value_is_warned_of() {
    let source = format!(
        "void busy(char *p) {{ {} }}\nvoid f(char *p) {{ free(p); busy(p); }}\n",
        "*p = 1; ".repeat(200)
    );
    let folder = Folder::with(&[("a.c", &source)]);
    let run = folder.run("query a.c -n freed-memory-uses --count");
    assert!(
        run.out == "0\n" && run.err.contains("`f`") && run.err.contains("search-steps"),
        "{run:?}"
    );
    assert_eq!(lines(&folder, "a.c -n freed-memory-uses --limit search-steps=40000"), [2]);
}

#[test]
fn no_row_repeats_and_points_are_where_they_are() {
    let source = "int f(int a, int b) {\n    int r;\n    if (a)\n        r = a * b;\n    else\n        r = a * b;\n    return r;\n}\n";
    assert_eq!(lines(&Folder::with(&[("a.c", source)]), "a.c -n available-expressions"), [4, 6, 7]);
}

#[test]
fn a_write_that_may_happen_hides_no_other() {
    let source = "int f(int *p) {\n    int n = 1;\n    keep(&n);\n    n = 2;\n    *p = 3;\n    return n;\n}\n";
    let folder = Folder::with(&[("a.c", source)]);
    let run = folder.run("query a.c -n reaching-definitions --format csv").out;
    let of_n = run.lines().filter_map(|it| it.strip_prefix("a.c,f,6:12,n,"));
    assert_eq!(Vec::from_iter(of_n), ["4:5", "5:5"]);
}

const LOCKS: &str = "static pthread_mutex_t a, b; static int guarded, loose;
static void hold(pthread_mutex_t *m) { if (pthread_mutex_lock(m)) abort(); }
static void let_go(pthread_mutex_t *m) { pthread_mutex_unlock(m); }
void serve(void) { for (;;) { hold(&a); guarded++; let_go(&a); loose++; } }
void forth(void) { hold(&a); hold(&b); let_go(&b); let_go(&a); }
void back(void) { hold(&b); hold(&a); let_go(&a); let_go(&b); }
void late(void) { hold(&b); loose++; let_go(&b); loose--; }
";

#[test]
fn locks_are_known_through_wrappers() {
    let folder = Folder::with(&[("a.c", LOCKS)]);
    let rows = |name| folder.run(&format!("query a.c -n {name} --format csv")).out;
    assert_eq!(rows("protecting-locks"), "file,function,x,l\na.c,serve,guarded,&a\n");
    assert_eq!(
        rows("lock-order-pairs"),
        "file,function,held,taken,w\na.c,forth,&a,&b,5:30\na.c,back,&b,&a,6:29\n"
    );
    assert_eq!(folder.found("--select unlocked-access"), ["a.c:7 unlocked-access"]);
    let findings = folder.run("check --format jsonl --select lock-order").findings();
    assert_eq!((findings.len(), &findings[0]["line"]), (1, &5.into()));
    assert!(text(&findings[0]["message"]).starts_with("`b` is locked while `a` is held"));
}

#[test]
fn the_spelling_of_a_rule_does_not_change_its_findings() {
    let source = "static void leave(int h) { commit(h); }
static void enter(int h) { begin(h); }
static void chore(int h) { work(h); }
void by_callee(int t) { begin(t); chore(t); leave(t); }
void by_copy(int t) { enter(t); int u = t; work(u); commit(u); }
void unfinished(int t) { begin(t); }
void unbegun(int t) { work(t); }
";
    let folder = Folder::with(&[("a.c", source)]);
    let found = |pattern: &str| {
        let events = ["begin", "commit", "work"]
            .map(|it| format!("let {it}(t) = call(\"{it}\") & arg(0, t);\n"));
        folder.write(
            "rules/r.epq",
            format!("{}rule r {{ message: \"{{t}}\"; match: {pattern}; }}", events.concat()),
        );
        let how = folder.run("rules r --rules rules").out;
        (folder.found("--rules rules --select r").join(" "), how.contains("by the search"))
    };
    for (pattern, is_searched) in [
        ("_* @begin(t) (!commit(t))* exit", true),
        ("_* [v] @begin(t) (!commit(t))* exit", true),
        ("[v] @begin(t) (!commit(t))* [end]", true),
        ("[end] (^(!commit(t)))* @^begin(t)", true),
        ("_* @begin(t) [v] and not [v] _* commit(t)", false),
        ("_* @begin(t) [v] and every [v] (!commit(t))* [end]", false),
    ] {
        assert_eq!(found(pattern), ("a.c:6 r".into(), is_searched), "{pattern}");
    }
    assert_eq!(
        found("_* [v] @work(t) and not every [start] _* begin(t) (!commit(t))* [v]").0,
        "a.c:7 r"
    );
}

#[test]
fn what_query_prints_is_matched_by_check() {
    let c = "struct s { struct s *next; int n; }; int total; void hook(void);
void f(struct s *p, int i) { int x = 3, a[4] = {0}; take(NULL, &x, p->next->n, \"hi\", i + 1, hook, total, a[i], 7); }
";
    let python = "from flask import request\ndef f(o):\n    request.args.get(None, \"hi\", o.a.b, o[\"k\"], -1)\n";
    let folder = Folder::with(&[("a.c", c), ("b.py", python)]);
    for label in ["arg(_, x)", "receiver(x)", "use(x)"] {
        let run = folder.run(&format!("query . --function f --format jsonl -e 'find x: {label}'"));
        for answer in run.out.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()) {
            let (test, path) =
                (label.replace('x', &answer["values"]["x"].to_string()), text(&answer["path"]));
            assert_ne!(folder.found(&format!("{path} -e '_* {test}'")), NOTHING, "{test}");
            assert_ne!(
                lines(&folder, &format!("{path} --whole-program -e '[v] {test}'")),
                [0; 0],
                "{test}"
            );
        }
    }
    assert_eq!(folder.found("-e '_* arg(_, n) & {n < 0}'"), ["b.py:3 pattern"]);
}

#[test]
fn a_parameter_of_a_callee_has_a_value() {
    let source = "static int twice(int n) { return n + n; }\nint f(void) { puts(\"hi\"); return twice(2); }\nint g(void) { int n; return n; }\n";
    assert_eq!(Folder::with(&[("a.c", source)]).found("-e '(!def(x))* use(x)'"), ["a.c:3 pattern"]);
}

#[test]
fn a_key_is_changed_under_any_name() {
    let source = "class Key:
    def __hash__(self): return self.n
    def step(self): self.n = 2
def by_method(table):
    key = Key(); table[key] = 1
    key.step()
def by_copy(table, key):
    table.add(key); same = key
    same.n = 1
def another(table, key):
    table.add(key); key = Key()
    key.step()
";
    assert_eq!(
        Folder::with(&[("a.py", source)]).found("--select mutated-key"),
        ["a.py:6 mutated-key", "a.py:9 mutated-key"]
    );
}

#[test]
fn labels_on_request_are_followed_into_callees() {
    let source = "import subprocess as sp
def launch(text):
    sp.run(text)
@route
async def handle(job):
    launch(job)
    await job
def plain(job):
    launch(job)
";
    let folder = Folder::with(&[("a.py", source)]);
    let asked =
        |pattern: &str| lines(&folder, &format!("a.py --whole-program -e 'find w: {pattern}'"));
    assert_eq!(asked("decorator(\"route\") _* [w] call(\"subprocess.run\")"), [6]);
    assert_eq!(asked("coroutine _* [w] await"), [7]);
}

#[test]
fn a_label_that_a_graph_lacks_is_not_passed_over_in_silence() {
    let folder = Folder::with(&TWICE);
    assert!(folder.run("query . -e 'lost(p)'").err.contains("--whole-program"));
    assert!(folder.run("query . --whole-program -e 'stored(p)'").err.contains("no graph has"));
    let rule = "check . -e '_* @stored(p) [v] and not [v] _* free(p)'";
    folder.run(rule).is_refused(&["only the search gives `stored`"]);
}

#[test]
fn a_value_is_lost_once() {
    let source = "void f(int n) { fopen(\"a\", \"r\"); if (n) n++; if (n > 4) n--; }\n";
    let query = "a.c --whole-program -e 'find w: lost(f) _* [w] lost(f)'";
    let opened = query.replace("lost(f) _*", "open(f) _*");
    let folder = Folder::with(&[("a.c", source)]);
    assert!(lines(&folder, &opened).contains(&1));
    assert_eq!(lines(&folder, &query.replace("w: ", "w: open(f) _* ")), [0; 0]);
}
