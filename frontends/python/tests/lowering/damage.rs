//! Broken, foreign and oversized input.

use everypath_ir::{Function, GapKind, Origin, Unit};

use crate::{lower, lower_text};

const SAMPLE: &str = include_str!("sample.py.txt");

fn definitions(unit: &Unit) -> impl Iterator<Item = &Function> {
    unit.functions.iter().skip(1).filter(|function| function.origin == Origin::Source)
}

/// The functions that were lowered, and then each gap.
fn summary(unit: &Unit) -> Vec<String> {
    let gaps = unit.gaps.iter().map(|gap| match gap.kind {
        GapKind::Function(Some(name)) => format!("{name}: {}", gap.reason),
        kind => format!("{kind:?}: {}", gap.reason),
    });
    definitions(unit).map(|function| function.name.to_string()).chain(gaps).collect()
}

/// Lowers `body` as the function `f`, between two sound functions.
#[track_caller]
fn check_body(body: &str, reason: Option<&str>) {
    let unit = lower_text(&format!("def a(): pass\ndef f(x):\n {body}\ndef z(): pass\n"));
    match reason {
        Some(reason) => assert_eq!(summary(&unit), ["a", "z", &format!("f: {reason}")]),
        None => assert_eq!(summary(&unit), ["a", "f", "z"]),
    }
}

#[test]
fn a_syntax_error_costs_its_own_function() {
    check_body("x = (1,", Some("syntax error in `x = (1,`"));
    check_body("x = 'é", Some("syntax error in `x = 'é`"));
    check_body("'''open\n x = 1", Some("syntax error in `'''open`"));
    check_body("if x\n  x = 1\n else:\n  x = 2", Some("syntax error in `if x`"));
    check_body("x = 1\n else:\n  x = 2", Some("syntax error in `else:`"));
    check_body("try:\n  x()", Some("syntax error: `try` without `except` or `finally`"));
    check_body("if x: x()\n else: x()\n finally: x()", Some("syntax error in `finally: x()`"));
    check_body("x = $", Some("syntax error in `x = $`"));
}

#[test]
fn the_functions_around_and_inside_a_broken_one_survive() {
    let unit = lower(
        "
        class C(:
            size = = 3
            def outer(self):
                def broken(a b):
                    def inner(): return 1
            @decorate(
            def other(self): pass",
    );
    let expected = [
        "C.outer",
        "C.outer.broken.inner",
        "C.other",
        "Text: syntax error in `class C(:`, and 1 more",
        "C.outer.broken: syntax error in `def broken(a b):`",
    ];
    assert_eq!(summary(&unit), expected);
}

#[test]
fn what_damaged_code_may_bind_is_not_declared() {
    let unit =
        lower("x = = 1\nprint(x)\nx = 2\ndef f():\n def g():\n  nonlocal y\n  y = = 1\n y: int");
    assert!(unit.functions.iter().all(|function| !function.to_string().contains("declare @")));
    assert_eq!(definitions(&unit).count(), 1);
}

#[test]
fn python_2_is_named_once() {
    for (statement, construct) in [
        ("print x", "`print` statement"),
        ("exec 'x'", "`exec` statement"),
        ("raise E, 'x'", "`raise` with a comma"),
        ("x = `x`", "backquotes"),
        ("try: x()\n except E, e: pass", "`except` with a comma"),
    ] {
        let unit = lower(&format!("def f(x):\n {statement}\ndef g(x):\n {statement}"));
        assert_eq!(summary(&unit), [format!("File: Python 2 syntax ({construct})")]);
    }
    check_body("print f'{x}'", Some("Python 2 syntax (`print` statement)"));
    check_body("try: x()\n except KeyError, OSError: pass", None);
}

#[test]
fn a_merge_conflict_is_named_once_unless_it_is_in_a_string() {
    let conflict = "<<<<<<< ours\n x = 1\n=======\n x = 2\n>>>>>>> theirs\n";
    let unit = lower_text(&format!("def f():\n{conflict}def g():\n{conflict}"));
    assert_eq!(summary(&unit), ["File: unresolved merge conflict"]);
    check_body(&format!("type(x).a = '''\n{conflict}'''"), None);
}

#[test]
fn a_file_cut_anywhere_keeps_the_functions_before_the_cut() {
    let whole = lower_text(SAMPLE);
    assert_eq!(summary(&whole), ["first", "Store.held", "Store.drain", "last"]);
    // The numbers of later functions and the names that they bind may change; the shape may not.
    let shape = |function: &Function| {
        (function.name, function.blocks.len(), function.ops().map(|op| op.span).collect::<Vec<_>>())
    };
    for (cut, _) in SAMPLE.char_indices() {
        let unit = lower_text(&SAMPLE[..cut]);
        for complete in definitions(&whole).filter(|function| function.extent.end as usize <= cut) {
            let kept = definitions(&unit).any(|function| shape(function) == shape(complete));
            assert!(kept, "{} is lost by a cut at {cut}: {:?}", complete.name, unit.gaps);
        }
    }
}

#[test]
fn random_damage_never_panics_and_never_loses_a_function_in_silence() {
    let pieces = [
        "(", ")", "[", "]", "{", "}", ":", ",", "*", "=", " as ", "\n", "\n  ", "\\\n", "'", "é",
        "@", " if ", " for ", "lambda", "yield ", "else", "_", "-", ".", "type ", ":=", "", "()",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1_000 {
        let mut text = SAMPLE.to_string();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(start + random.usize(..6));
            text.replace_range(start..end, pieces[random.usize(..pieces.len())]);
        }
        let unit = lower_text(&text);
        let headers = ["\ndef first(", "\n    def held(", "\n    async def drain(", "\ndef last("];
        let intact = headers.iter().filter(|header| text.contains(**header)).count();
        let skipped = unit.gaps.iter().filter(|gap| matches!(gap.kind, GapKind::Function(_)));
        let counted = definitions(&unit).count() + skipped.count();
        // Damage to the quotes of a docstring turns the code after it into a string.
        let hides_code = text.matches("\"\"\"").count() != 4 && !unit.gaps.is_empty();
        assert!(counted >= intact || hides_code, "{:?} from\n{text}", summary(&unit));
    }
}

#[test]
fn nesting_past_a_limit_costs_one_function() {
    let too_deep = Some("nested more than 5000 levels deep; raise the limit `nesting` from 1000");
    check_body(&format!("return {}x{}", "(".repeat(50_000), ")".repeat(50_000)), None);
    check_body(&format!("return x{}", " + x".repeat(4_000)), None);
    check_body(&format!("return x{}", " + x".repeat(100_000)), too_deep);
    for (open, close) in [("[", "]"), ("x(k=", ")"), ("not ", ""), ("{1: ", "}"), ("x[", ":]")] {
        check_body(&format!("return {}x{}", open.repeat(1_500), close.repeat(1_500)), None);
        check_body(&format!("return {}x{}", open.repeat(6_000), close.repeat(6_000)), too_deep);
    }
    let staircase: String = (2..600).map(|depth| format!("if x:\n{}", " ".repeat(depth))).collect();
    check_body(&format!("{staircase}f'{{x}}'"), Some("indented more than 100 levels"));

    let unit = lower_text(&format!("f = {}0", "lambda: ".repeat(200)));
    assert_eq!((definitions(&unit).count(), unit.gaps.len()), (99, 1));
    assert_eq!(
        unit.gaps[0].reason,
        "scopes nested more than 100 deep; raise the limit `nesting` from 1000"
    );
}

#[test]
fn brackets_left_open_are_not_searched_again_from_each_line() {
    check_body(&"(\n ".repeat(50_000), Some("syntax error in `(`"));
}

#[test]
fn long_functions_are_lowered() {
    check_body(&format!("if x: pass{}", "\n elif x == 1: x()".repeat(5_000)), None);
    check_body(&format!("with x{}: return", ", x".repeat(2_000)), None);
    check_body(&format!("x(){}", "\n # note".repeat(50_000)), None);
}

#[test]
fn nested_finally_clauses_do_not_grow_exponentially() {
    let level = |depth| {
        let margin = " ".repeat(depth);
        format!("{margin}try:\n{margin} if x(): return 1\n{margin}finally:\n")
    };
    let levels: String = (1..=40).map(level).collect();
    let unit = lower_text(&format!("def f(x):\n{levels}{}x()\n", " ".repeat(41)));
    let ops = unit.functions[1].ops().count();
    assert!((40..10_000).contains(&ops), "{ops} operations");
}
