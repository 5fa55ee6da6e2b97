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

#[test]
fn the_corpus_has_no_missed_alias_and_most_others_are_told_apart() {
    let (mut aliases, mut distinct, mut unrecognised) = (0, 0, Vec::new());
    for name in ["memory.c", "calls.c", "objects.py"] {
        let run =
            Run::of(&mut everypath(corpus(), &format!("alias {name} --call same --format jsonl")));
        let source = std::fs::read_to_string(corpus().join(name)).unwrap();
        let answers: Vec<Value> =
            run.out.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
        for (number, line) in
            (1..).zip(source.lines()).filter(|it| it.1.trim().starts_with("same("))
        {
            let answer = answers.iter().find(|it| it["line"] == number).expect(line);
            if line.ends_with(" alias") {
                aliases += 1;
                assert_eq!(answer["alias"], true, "{name}:{number}: {line}");
            } else {
                distinct += 1;
                unrecognised.extend((answer["alias"] == true).then(|| format!("{name}:{number}")));
            }
        }
    }
    println!("{aliases} aliases; of {distinct} others, not recognised: {unrecognised:?}");
    assert!(aliases + distinct >= 60 && unrecognised.len() * 5 <= distinct, "{unrecognised:?}");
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
fn code_beyond_the_region_counts_as_unknown() {
    let filler = "n += 1;".repeat(13_000);
    let source = format!(
        "static int *kept; static int n;
        static void far(int *p) {{ {filler} kept = p; }}
        int main(void) {{ int a, b; far(&a); same(kept, &a); same(kept, &b); }}"
    );
    let out = Folder::with(&[("a.c", &source)]).run("alias . --call same").out;
    assert!(out.contains("yes: `same(kept, &a)`") && out.contains("no: `same(kept, &b)`"), "{out}");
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
