//! A trace lets its reader decide, and a search that is cut short says so.

use crate::*;

/// The messages of the only finding's trace, each after its line.
fn trace(source: &str) -> Vec<String> {
    let findings = Folder::with(&[("a.c", source)]).run("check --format jsonl").findings();
    let [finding] = &findings[..] else { panic!("{findings:?}") };
    let steps = finding["trace"].as_array().unwrap().iter();
    steps.map(|step| format!("{} {}", step["line"], text(&step["message"]))).collect()
}

#[test]
fn it_shows_the_call_that_did_not_keep_the_value_and_the_reassignment() {
    let source = "static int measure(const char *text) { return text[0]; }
void f(int n) {
    char *name = strdup(\"a\");
    if (!name) return;
    measure(name);
    if (n == 0)
        name = NULL;
    free(name);
}";
    let expected = [
        "3 allocated here",
        "5 `measure` is given it, and does not keep it",
        "6 `n == 0` is true",
        "7 `name` gets another value",
        "7 the last pointer to it goes here",
        "7 this happens when `strdup` succeeds and `n` is 0",
    ];
    assert_eq!(trace(source), expected);
}

#[test]
fn it_shows_the_next_round_and_the_line_inside_a_macro() {
    let source = "#define DROP(text) do { \\
        free(text); \\
    } while (0)
void f(char *name) {
    for (;;)
        DROP(name);
}";
    let steps = trace(source);
    for step in ["2 that is this line of the macro `DROP`", "6 the loop starts its next round"] {
        assert!(steps.iter().any(|it| it == step), "{steps:?}");
    }
}

#[test]
fn code_that_does_not_bear_on_a_match_does_not_hide_it() {
    let noise = |count| (0..count).map(|n| format!("if (g({n})) h({n});\n")).collect::<String>();
    let source = format!(
        "int g(int); void h(int);
int null(void) {{ int *p = NULL;\n{}return *p; }}
void twice(char *p) {{ free(p);\n{}free(p); }}
static void large(char *p) {{\n{}free(p); }}
char after(char *p) {{ large(p); return *p; }}",
        noise(11),
        noise(400),
        noise(1000)
    );
    let findings = Folder::with(&[("a.c", &source)]).run("check --format jsonl").findings();
    let rules = Vec::from_iter(findings.iter().map(|it| text(&it["rule"])));
    assert_eq!(rules, ["null-dereference", "double-free", "use-after-free"]);
}

#[test]
fn a_search_that_runs_out_of_steps_is_a_warning() {
    let folder = Folder::with(&[("a.c", LEAK_C)]);
    folder.run("check --limit search-steps=1").names_once("warning", "search-steps");
}
