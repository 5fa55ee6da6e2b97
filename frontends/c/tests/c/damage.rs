//! An error costs its own statement and nothing else.

use everypath_ir::GapKind;

use crate::{lower, lowering};

#[test]
fn an_error_costs_one_statement() {
    for (statement, lost) in [
        ("x = ;", "x = ;"),
        ("g(x;", "g(x;"),
        ("g(x));", "g(x));"),
        ("x \"text\";", "x \"text\";"),
        ("g(x 1);", "g(x 1);"),
        ("x = 1\n    if (x) g();", "x = 1"),
        ("int y = , z;", "int y = , z;"),
        ("if (x { g(); } else { h(); }", "if (x { g(); } else { h(); }"),
        ("if x) g();", "if x) g();"),
        ("for (x = 0; x < ; x++) { g(); }", "for (x = 0; x < ; x++) { g(); }"),
        ("while (x) { g(); x = x + ; h(); }", "x = x + ;"),
        ("switch (x) { case 1: g(; break; }", "g(;"),
        ("each_item(x, list) { g(); } x = @;", "x = @;"),
    ] {
        let source = format!(
            "void f(int x)\n{{\n    first();\n    {statement}\n    last();\n}}\nvoid after(void) {{}}\n"
        );
        let lowered = lower(&source);
        assert_eq!(lowered.names(), ["f", "after"], "{statement}");
        let gaps = lowered.units[0].gaps.iter().map(|gap| (gap.kind, &source[gap.span.range()]));
        assert_eq!(Vec::from_iter(gaps), [(GapKind::Text, lost)], "{statement}");
        let listing = &lowered.listings("f")[0];
        assert!(
            ["first()", "opaque(", "last()"].iter().all(|it| listing.contains(it)),
            "{listing}"
        );
    }
}

#[test]
fn a_missing_brace_costs_the_rest_of_its_function() {
    for rest in ["if (x) {\n        g();", "if (x)\n        g();\n    }"] {
        let lowered = lower(&format!(
            "void f(int x)\n{{\n    first();\n    {rest}\n    last();\n}}\nvoid after(void) {{}}\n"
        ));
        assert_eq!(lowered.names(), ["f", "after"], "{rest}");
        assert_eq!(
            lowered.listings("f"),
            ["%1 = first(); %2 = &x; %3 = opaque(%2); return"],
            "{rest}"
        );
    }
}

#[test]
fn unknown_code_reaches_what_it_names_or_all_if_it_may_jump_or_lacks_a_name() {
    let listing = |statement: &str| {
        lower(&format!("int f(int a, int b) {{ {statement} return 1; }}")).listings("f").remove(0)
    };
    assert_eq!(listing("g(a;"), "%2 = &a; %3 = opaque(%2); return 1");
    assert_eq!(listing("if (a ==) return 2;"), "%2 = &a; %3 = &b; %4 = opaque(%2, %3); return 1");
    assert_eq!(listing("= 3;"), "%2 = &a; %3 = &b; %4 = opaque(%2, %3); return 1");
    assert_eq!(listing("a (1);"), "%2 = &a; %3 = &b; %4 = opaque(%2, %3); return 1");
    assert_eq!(listing("return a +;"), "%2 = &a; %3 = &b; %4 = opaque(%2, %3); return ?");
}

#[test]
fn a_statement_that_lacks_a_part_names_the_token_in_its_place() {
    for (body, near) in [
        ("else x = 1;", "else"),
        ("if (x) x = 1; x = 2; else x = 3;", "else"),
        ("if (x)", "}"),
        ("while (x) if (x) x = 1; else", "}"),
        ("do x = 1; return;", "return"),
        ("do x = 1; while (x) x = 2;", "x"),
    ] {
        let lowered = lower(&format!("void f(int x) {{ {body} }}\n"));
        let reason = format!("syntax error near `{near}`; the rest of `f` is checked");
        assert_eq!(lowered.gaps(), [(GapKind::Text, &*reason)], "{body}");
    }
}

#[test]
fn the_arguments_of_a_macro_end_with_their_function() {
    let lowered = lower("#define M(a) 0\nvoid f(void) {\n  M(1;\n}\nvoid g(void) {\n  h(2));\n}\n");
    assert_eq!(lowered.names(), ["f", "g"]);
}

#[test]
fn nonsense_between_functions_costs_none() {
    let lowered = lower(
        "void before(void) {}\n@ nonsense +\nvoid after(void) {}\nREGISTER(after)\nvoid last(void) {}\n",
    );
    assert_eq!(lowered.names(), ["before", "after", "last"]);
    assert_eq!(lowered.gaps(), [(GapKind::Text, "syntax error near `@`")]);
}

#[test]
fn functions_before_a_cut_are_unchanged() {
    let first = "int first(int *p) { if (p) return *p; return 0; }\n";
    let whole = lower(first).listings("first");
    let mut random = fastrand::Rng::with_seed(1);
    for (source, _) in lowering::cases() {
        for _ in 0..10 {
            let cut = format!("{first}{}", &source[..random.usize(..source.len())]);
            let lowered = lower(&cut);
            assert_eq!(lowered.listings("first"), whole, "{cut}");
            assert!(lowered.gaps().iter().all(|gap| gap.0 != GapKind::Crash), "{cut}");
        }
    }
}

/// Set `EVERYPATH_MUTATIONS` for a longer run.
#[test]
fn mutated_sources_never_crash_and_give_sound_graphs() {
    let rounds =
        std::env::var("EVERYPATH_MUTATIONS").map_or(1_000, |rounds| rounds.parse().unwrap());
    let macros =
        [include_str!("../preprocessor/pasting.c"), include_str!("../preprocessor/variadic.c")];
    let sources = lowering::cases().map(|case| case.0).chain(macros);
    let is_boundary = |c: char| !c.is_alphanumeric() && c != '_';
    let sources: Vec<Vec<_>> =
        sources.map(|source| source.split_inclusive(is_boundary).collect()).collect();
    let all = sources.concat();
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..rounds {
        let mut words = sources[random.usize(..sources.len())].clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..words.len()), all[random.usize(..all.len())]);
            match random.u8(..3) {
                0 => words[at] = "",
                1 => words[at] = other,
                _ => words.insert(at, other),
            }
        }
        let source = words.concat();
        let lowered = lower(&source);
        assert!(lowered.gaps().iter().all(|gap| gap.0 != GapKind::Crash), "{source}");
        for function in lowered.functions() {
            // The listing looks up every variable.
            assert!(function.to_string().starts_with("fn "), "{source}");
            let mut targets = function.blocks.iter().flat_map(|block| block.end.targets());
            assert!(targets.all(|target| target.index() < function.blocks.len()), "{source}");
            assert!(function.ops().all(|op| source.get(op.span.range()).is_some()), "{source}");
        }
    }
}
