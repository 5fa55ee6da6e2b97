//! `everypath graph`.

use serde_json::json;

use crate::*;

fn folder() -> Folder {
    let quoting = "void say(void) { puts(\"\\\\N &lt; \\\"\"); }\n";
    Folder::with(&[("a.c", &format!("{LEAK_C}{quoting}"))])
}

#[test]
fn dot_has_the_source_on_its_edges() {
    let dot = folder().run("graph a.c").out;
    assert!(dot.contains(r" 5: free(p)\l"), "{dot}");
    assert!(dot.contains(r#"puts(\"\\\\N &amp;lt; \\\"\")"#), "{dot}");
    assert!(!dot.contains("penwidth"));
    assert!(!folder().run("graph a.c --function say").out.contains("free"));
    folder().run("graph a.c --function fil").is_refused(&["did you mean `fill`"]);
}

#[test]
fn a_finding_highlights_its_own_path() {
    let folder = folder();
    let dot = folder.run("graph a.c --finding a.c:2").out;
    let is_bold = |text| dot.lines().any(|edge| edge.contains(text) && edge.contains("penwidth"));
    assert!(is_bold("1. allocated here") && is_bold("return -1"), "{dot}");
    assert!(!is_bold("free(p)") && dot.contains("free(p)") && !dot.contains("puts"), "{dot}");

    let finding = &folder.run("check --format jsonl").findings()[0];
    let start = &text(&finding["fingerprint"])[..6];
    assert_eq!(folder.run(&format!("graph a.c --finding {start}")).out, dot);
    folder.run("graph a.c --finding a.c:3").is_refused(&["no finding"]);
}

#[test]
fn a_branch_that_may_not_be_on_the_path_is_not_drawn_as_certain() {
    let source = BUG_C.replace("x = 1;", "x = 1; else { g(); h(); }");
    let dot = Folder::with(&[("a.c", &source)]).run("graph a.c --finding a.c:4").out;
    let assignment = dot.lines().find(|edge| edge.contains("x = 1")).unwrap();
    assert!(assignment.contains("dashed"), "{dot}");
}

#[test]
fn json_and_tsv_have_the_labels() {
    let folder = folder();
    let graphs: Value = serde_json::from_str(&folder.run("graph a.c --format json").out).unwrap();
    assert_eq!([&graphs[0]["function"], &graphs[1]["function"]], ["fill", "say"]);
    let frees = |edge: &&Value| edge["labels"].as_array().unwrap().contains(&json!(["free", "p"]));
    assert_eq!(graphs[0]["edges"].as_array().unwrap().iter().find(frees).unwrap()["line"], 5);

    folder.write("a.tsv", folder.run("graph a.c --format tsv").out);
    let count = folder.run("query --count -e 'find p: [start] _* alloc(p) _* free(p)' a.tsv");
    assert_eq!(count.out, "1\n", "{count:?}");
}
