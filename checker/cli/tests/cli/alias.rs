//! `alias`, the pointer graph and its queries.

use crate::*;

const CHAIN: &str = "int *pass(int *p) { return p; }
struct box { int *held, *spare; };
void f(void) {
    int a, b;
    struct box box;
    box.held = &a;
    box.spare = &b;
    int *x = pass(box.held), *y = pass(&b), *z = &a;
    show(x, y, z);
}
";

fn corpus() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-corpus/alias"))
}

const PROGRAMS: [&str; 4] = ["flow.c", "contexts.c", "recursion.c", "functions.c"];

/// The line of each call of `same` in a file of the corpus, and whether it is marked as an alias.
fn verdicts(name: &str) -> Vec<(u64, bool)> {
    let source = std::fs::read_to_string(corpus().join(name)).unwrap();
    let calls = (1..).zip(source.lines()).filter(|it| it.1.trim().starts_with("same("));
    calls.map(|(number, line)| (number, line.ends_with(" alias"))).collect()
}

fn answers(run: &Run) -> Vec<Value> {
    assert_eq!(run.status, 0, "{run:?}");
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The answer for each call of `same` in one file, between spaces.
fn words(name: &str, source: &str) -> String {
    let run = Folder::with(&[(name, source)]).run("alias . --call same --format jsonl");
    answers(&run).iter().map(|it| text(&it["answer"])).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_corpus_has_no_missed_alias_and_most_others_are_told_apart() {
    let programs = PROGRAMS.iter().chain(&["objects.py"]).map(|name| format!("programs/{name}"));
    for names in
        [["memory.c", "calls.c", "objects.py"].map(String::from).to_vec(), programs.collect()]
    {
        let (mut aliases, mut distinct, mut unrecognised) = (0, 0, Vec::new());
        for name in names {
            let arguments = format!("alias {name} --call same --format jsonl");
            let answers = answers(&Run::of(&mut everypath(corpus(), &arguments)));
            for (line, is_alias) in verdicts(&name) {
                let may_alias =
                    answers.iter().find(|it| it["line"] == line).unwrap()["alias"] == true;
                assert!(may_alias || !is_alias, "{name}:{line}");
                (aliases, distinct) =
                    (aliases + usize::from(is_alias), distinct + usize::from(!is_alias));
                unrecognised.extend((may_alias && !is_alias).then(|| format!("{name}:{line}")));
            }
        }
        println!("{aliases} aliases; of {distinct} others, not recognised: {unrecognised:?}");
        assert!(
            aliases + distinct >= 80 && unrecognised.len() * 10 <= distinct,
            "{unrecognised:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn running_the_whole_programs_bears_out_their_verdicts() {
    let folder = Folder::with(&[(
        "probe.py",
        "import sys\ndef same(a, b):\n    if a is b:\n        print(sys._getframe(1).f_lineno)\n",
    )]);
    let reporter = r#"#define same(a, b) { const void *x = a, *y = b; if (x && x == y) __builtin_printf("%d\n", __LINE__); }"#;
    let has_python = Command::new("python3").arg("--version").output().is_ok();
    for name in PROGRAMS.into_iter().chain(has_python.then_some("objects.py")) {
        let source = std::fs::read_to_string(corpus().join("programs").join(name)).unwrap();
        folder.write(name, source.replace("void same(const void *a, const void *b);", reporter));
        let run = if name.ends_with(".py") {
            Run::of(Command::new("python3").arg(folder.path(name)))
        } else {
            let compiled = Run::of(
                Command::new("cc").args(["-w", "-o"]).args([folder.path("run"), folder.path(name)]),
            );
            assert_eq!(compiled.status, 0, "{compiled:?}");
            Run::of(&mut Command::new(folder.path("run")))
        };
        assert_eq!(run.status, 0, "{run:?}");
        for (line, is_alias) in verdicts(&format!("programs/{name}")) {
            assert_eq!(run.out.lines().any(|it| it == line.to_string()), is_alias, "{name}:{line}");
        }
    }
}

#[test]
fn overlapping_arguments_are_reported_only_where_certain() {
    let run = Run::of(&mut everypath(
        corpus(),
        "check overlap.c --select overlapping-arguments --format jsonl",
    ));
    let source = std::fs::read_to_string(corpus().join("overlap.c")).unwrap();
    let marked = (1..).zip(source.lines()).filter(|it| it.1.contains("expect:"));
    let expected: Vec<_> =
        marked.map(|it| format!("overlap.c:{} overlapping-arguments", it.0)).collect();
    assert_eq!(run.found(), expected);
}

#[test]
fn two_places_give_a_verdict_with_the_assignments() {
    let folder = Folder::with(&[("a.c", CHAIN)]);
    let yes = folder.run("alias . --at a.c:9:10 a.c:9:16").out;
    assert!(yes.starts_with("yes: `x` and `z` may both point to `a` in `f`"), "{yes}");
    let steps = ["box.held = &a", "passed in `pass(box.held)`", "return p", "z = &a"];
    assert!(steps.map(|step| yes.find(step).expect(&yes)).is_sorted(), "{yes}");
    assert_eq!(
        folder.run("alias . --at a.c:9:10 --at a.c:9:13").out,
        "no: `x` and `y` are never the same\n"
    );
}

#[test]
fn one_place_lists_its_aliases() {
    let run = Folder::with(&[("a.c", CHAIN)]).run("alias a.c --at a.c:9:13 --format jsonl");
    let answer: Value = serde_json::from_str(&run.out).unwrap();
    let listed = answer["aliases"].as_array().unwrap().iter().map(|it| text(&it["expression"]));
    let listed: Vec<_> = listed.collect();
    assert!(
        listed.contains(&"p") && listed.contains(&"&b") && !listed.contains(&"x"),
        "{listed:?}"
    );
    assert_eq!(answer["objects"], serde_json::json!(["`b` in `f`"]));
}

#[test]
fn a_wrong_place_is_refused() {
    let folder = Folder::with(&[("a.c", CHAIN)]);
    for (place, cause) in [
        ("a.c:9", "FILE:LINE:COLUMN"),
        ("a.c:0:1", "FILE:LINE:COLUMN"),
        ("b.c:1:1", "not among"),
        ("a.c:99:1", "10 lines"),
        ("a.c:9:99", "18 columns"),
        ("a.c:2:1", "no expression"),
    ] {
        folder.run(&format!("alias . --at {place}")).is_refused(&[cause]);
    }
}

#[test]
fn a_program_too_large_to_walk_whole_is_sharpened_along_its_callers() {
    let filler = "spare = spare[1];".repeat(12_000);
    let source = format!(
        "static int *kept; static void **spare;
        static void far(int *p) {{ {filler} kept = p; }}
        static void pair(int *p, int *q) {{ same(p, q); }}
        static void middle(int *p, int *q) {{ pair(p, q); }}
        static void *take(void) {{ return malloc(4); }}
        static void grow(int **slot, int *old) {{ *slot = take(); same(*slot, old); }}
        int main(void) {{
            int a, b, *held = &b;
            far(&a); same(kept, &a); same(kept, &b);
            middle(&a, &b); middle(&b, &a); grow(&held, held); grow(&held, held);
        }}"
    );
    assert_eq!(words("a.c", &source), "no no yes no");
}

#[test]
fn what_only_unseen_code_could_make_so_is_unknown_and_names_that_code() {
    let source = "void stash(void *); void *fetch(void);
void exported(int *p, int *q) { int own; same(p, q); same(p, &own); same(p, p); }
int main(void) { int given, hidden; stash(&given); int *back = fetch();
    same(back, &given); same(back, &hidden); }
";
    assert_eq!(words("a.c", source), "unknown no yes unknown no");
    let folder = Folder::with(&[("a.c", source)]);
    let all = answers(&folder.run("alias . --call same --format jsonl"));
    assert!(
        all[0]["alias"] == true
            && text(&all[0]["unseen"]["reason"]).contains("caller of `exported`"),
        "{all:?}"
    );
    assert!(text(&all[3]["unseen"]["remedy"]).contains("a model of `fetch`"), "{all:?}");
    let pair = folder.run("alias . --at a.c:4:10 a.c:4:16").out;
    assert!(pair.starts_with("unknown: ") && pair.contains("`stash(&given)`"), "{pair}");

    folder.write(
        "models/m.toml",
        "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['fetch']\nreturns = 'new'",
    );
    assert_eq!(
        answers(&folder.run("alias a.c --models models --call same --format jsonl"))[3]["answer"],
        "no"
    );
}

#[test]
fn an_undeclared_macro_is_asked_about_the_values_that_it_is_written_with() {
    let source = "int n, m; int main(void) { int *p = &n, *q = &n, *r = &m, row[2], *s = row;
        EQUAL(p, q); EQUAL(p, r); EQUAL(row, s); EQUAL(&p, q); EQUAL((void *)p, q); }";
    let run = Folder::with(&[("a.c", source)]).run("alias . --call EQUAL --format jsonl");
    assert_eq!(
        Vec::from_iter(answers(&run).iter().map(|it| it["alias"] == true)),
        [true, false, true, false, true]
    );
}

#[test]
fn a_dangling_pointer_still_leads_to_what_was_there() {
    let source = "static int a, b, **kept; static void leak(void) { int *own = &a; kept = &own; }
        int main(void) { leak(); same(*kept, &a); same(*kept, &b); }";
    assert_eq!(words("a.c", source), "yes no");
}

#[test]
fn a_thread_or_a_callback_may_change_a_global() {
    let source = "#include <pthread.h>
        #include <stdlib.h>
        static int a, b, c, *chosen; static pthread_mutex_t lock;
        static void *work(void *unused) { chosen = &b; return 0; }
        int main(void) {
            pthread_t thread; chosen = &a; same(chosen, &b);
            pthread_create(&thread, 0, work, 0);
            pthread_mutex_lock(&lock); chosen = &a; pthread_mutex_unlock(&lock);
            pthread_mutex_lock(&lock); same(chosen, &b); same(chosen, &c);
        }";
    assert_eq!(words("a.c", source), "no yes no");
}

#[test]
fn a_copy_of_a_module_variable_is_another_object() {
    let source = "import copy\nBASE = {'tags': []}\ndef make(given):
    same(dict(BASE), BASE); same(BASE.copy(), BASE); same(copy.deepcopy(given), given)
    same(BASE, given); same(copy.copy(BASE)['tags'], BASE['tags'])\n";
    assert_eq!(words("a.py", source), "no no no unknown yes");
}

#[test]
fn one_place_leads_with_a_summary_and_lists_everything_only_when_asked() {
    let copies: String = (0..40).map(|number| format!("int *p{number} = p;\n")).collect();
    let folder =
        Folder::with(&[("a.c", &format!("int main(void) {{ int n;\nint *p = &n;\n{copies}}}"))]);
    let [brief, full] =
        ["", "--all"].map(|flag| folder.run(&format!("alias . --at a.c:2:6 {flag}")).out);
    assert!(
        brief.starts_with("`p` may point to 1 object and alias 40 other expressions"),
        "{brief}"
    );
    assert!(
        brief.contains("20 more") && !brief.contains("`p39`") && full.contains("`p39`"),
        "{brief}"
    );
}

#[test]
fn the_grammars_take_source_and_start_from_a_place() {
    let source = "struct two { int *one, *other; };
static int *pass(int *p) { return p; }
void f(int *given) {
    int a, b, *start = &a;
    struct two u = { &a, &b }, v = u, w;
    memcpy(&w, &v, sizeof w);
    int *copied = w.one;
    int *apart = w.other;
    int *passed = pass(&b), *also = pass(start);
    int *kept = given;
}
";
    // A large program has its memory summed up, and must give the same.
    let filler = format!("static void **far; void g(void) {{ {} }}", "far = far[1];".repeat(2_000));
    for extra in ["", &filler] {
        let folder = Folder::with(&[("a.c", source), ("b.c", extra)]);
        let ask =
            |name: &str, place: &str| folder.run(&format!("query -n {name} . --start {place}")).out;
        let sharp = ask("may-alias-sharp", "a.c:4:16");
        assert!(sharp.contains("a.c:7:10: copied = w.one") && sharp.contains("also ="), "{sharp}");
        assert!(!sharp.contains("apart") && !sharp.contains("passed ="), "{sharp}");
        assert!(ask("may-alias", "a.c:4:16").contains("copied ="));
        assert!(ask("may-alias-sharp", "a.c:3:13").contains("kept ="));
    }
    let folder = Folder::with(&[("a.py", "def f():\n    a = []\n    b = [a]\n    c = b[0]\n")]);
    let rows =
        answers(&folder.run("query -n may-alias-sharp a.py --start a.py:2:5 --format jsonl"));
    let lines: Vec<_> =
        rows.iter().map(|row| row["values"]["y"]["line"].as_u64().unwrap()).collect();
    assert!(lines.contains(&4) && !lines.contains(&3), "{rows:?}");
    folder.run("query -n may-alias-sharp a.py").is_refused(&["--start"]);
}

#[test]
fn the_sharp_query_keeps_fields_and_calls_apart_and_the_plain_one_does_not() {
    let folder = Folder::with(&[("a.c", CHAIN)]);
    folder.write("g.tsv", folder.run("graph a.c --kind pointer --format tsv").out);
    let graph: Value =
        serde_json::from_str(&folder.run("graph a.c --kind pointer --format json").out).unwrap();
    let names = graph["vertices"].as_array().unwrap();
    let vertex =
        |part| names.iter().position(|it| text(it).contains(part)).expect(part).to_string();
    let (x, y, z) = (vertex("x = pass"), vertex("y = pass"), vertex("z = &a"));
    let rows = |arguments: &str| {
        let out = folder.run(&format!("query g.tsv {arguments}")).out;
        let numbers = |row: &str| {
            row.split(|c: char| !c.is_numeric())
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(" ")
        };
        out.lines().map(numbers).collect::<Vec<_>>()
    };
    let sharp = rows(&format!("-n may-alias-sharp --start {x}"));
    assert!(sharp.contains(&z) && !sharp.contains(&y), "{sharp:?}");
    assert!(rows("-n may-alias").contains(&format!("{x} {y}")));
}
