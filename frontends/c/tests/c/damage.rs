//! An error costs its own function and nothing else.

use everypath_ir::GapKind;

use crate::{lower, lowering, skipped};

#[test]
fn an_error_costs_one_function() {
    for body in [
        "    x = ;",
        "    g(x;",
        "    g(x));",
        "    if (x) {\n        x = 1;",
        "    if (x)\n        x = 1;\n    }\n    x = 2;",
        "    g(\"unclosed);",
        "<<<<<<< ours\n    x = 1;\n=======\n    x = 2;\n>>>>>>> theirs",
    ] {
        let lowered = lower(&format!(
            "void before(void) {{}}\nvoid f(int x)\n{{\n{body}\n}}\nvoid after(void) {{}}\n"
        ));
        assert_eq!(lowered.names(), ["before", "after"], "{body}");
        assert_eq!(
            lowered.gaps().iter().map(|gap| gap.0).collect::<Vec<_>>(),
            [skipped("f")],
            "{body}"
        );
    }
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
        assert_eq!(lowered.gaps(), [(skipped("f"), &*format!("syntax error near `{near}`"))]);
    }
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
