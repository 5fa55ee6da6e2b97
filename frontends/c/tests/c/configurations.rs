//! Branches that the first configuration leaves out.

use everypath_c::Options;
use everypath_ir::GapKind;
use everypath_ir::Origin;

use crate::{lay_out, lower, lower_files, lower_paths, skipped};

const CHOICE: &str = "int f(void) {\n#ifdef FAST\nreturn 1;\n#else\nreturn 2;\n#endif\n}\nint g(void) { return 3; }\n";

#[test]
fn a_function_is_read_again_only_if_code_in_it_was_left_out() {
    let lowered = lower(CHOICE);
    let origins: Vec<_> = lowered.functions().map(|function| function.origin).collect();
    assert_eq!(origins, [Origin::Source, Origin::Variant, Origin::Source]);
    assert_eq!(lowered.listings("f"), ["return 2", "return 1"]);
}

#[test]
fn a_body_is_whole_wherever_the_new_text_of_its_function_stands() {
    let lowered = lower(
        "int head(int a\n#ifdef A\n, int b\n#endif\n) {\n#if 1\nreturn 1;\n#endif\n}\n\
         int same(void) {\n#if 1\nreturn 2;\n#endif\n}\n\
         int late(int n) {\n#if 1\nn = same();\n#endif\n#ifdef A\nn = 3;\n#endif\nreturn n; }\n\
         #ifdef A\nint table[] = { 4, 5 };\nint only(void) { return 6; }\n#endif\n",
    );
    assert_eq!(lowered.listings("head"), ["return 1", "return 1"]);
    assert_eq!(lowered.listings("same"), ["return 2"]);
    let late = lowered.listings("late");
    assert_eq!(late[1], late[0].replace("return", "n = 3; return"));
    assert_eq!(lowered.listings("only"), ["return 6"]);
    assert_eq!(lowered.units[0].globals[0].initial.len(), 2);
}

#[test]
fn a_shared_body_is_read_under_a_new_head_whatever_the_other_branch_holds() {
    let lowered = lower(
        "#ifdef A\nint g(void) { return 1; }\nint new(int n)\n\
         #else\nint g(void) { return 2; }\nint old(void)\n#endif\n{ return 3; }\n",
    );
    assert_eq!([lowered.listings("old"), lowered.listings("new")], [["return 3"]; 2]);
}

#[test]
fn a_function_that_exists_only_there_is_source() {
    let lowered = lower("#ifdef _WIN32\nint only(void) { return 1; }\n#endif\n");
    assert_eq!(
        lowered.functions().map(|function| function.origin).collect::<Vec<_>>(),
        [Origin::Source]
    );
}

#[test]
fn flags_are_never_flipped() {
    let (_dir, paths) = lay_out(&[("main.c", CHOICE)]);
    let defined = Options { defines: vec![("FAST".into(), "1".into())], ..Options::default() };
    assert_eq!(lower_paths(&paths, &defined).listings("f"), ["return 1"]);
    let undefined = Options { undefines: vec!["FAST".into()], ..Options::default() };
    assert_eq!(lower_paths(&paths, &undefined).listings("f"), ["return 2"]);
}

#[test]
fn a_configuration_holds_for_headers_too() {
    let header = "#ifdef TRACE\n#define START(v) v = 1\n#else\n#define START(v)\n#endif\n";
    let main = "#include \"trace.h\"\nvoid f(int n) { START(n);\n#ifdef TRACE\nn++;\n#endif\n}\n";
    let lowered = lower_files(&[("trace.h", header), ("main.c", main)]);
    assert_eq!(lowered.listings("f"), ["return", "n = 1; n = n + 1; return"]);
}

#[test]
fn every_arm_of_a_chain_and_nested_branches_are_reached() {
    let lowered = lower(
        "#ifndef LEVEL\n#define LEVEL 0\n#endif\nint f(void) {\n#if defined __linux__\n\
         #if LEVEL > 2\nreturn 1;\n#else\nreturn 2;\n#endif\n\
         #elif defined A && defined B\nreturn 3;\n#else\nreturn 4;\n#endif\n}\n",
    );
    assert_eq!(lowered.listings("f"), ["return 2", "return 1", "return 3", "return 4"]);
}

#[test]
fn impossible_branches_are_left_alone() {
    for (before, condition, inside) in [
        ("", "0", ""),
        ("", "defined __cplusplus", ""),
        ("", "defined OLD", "#error no longer supported\n"),
        ("#ifdef OLD\n#error no longer supported\n#endif\n", "defined OLD", ""),
        ("#define SIZE 4\n", "SIZE == 8", ""),
        ("#define HAVE_IT\n", "!defined HAVE_IT", ""),
        ("#undef NEVER\n", "defined NEVER", ""),
    ] {
        let source = format!(
            "{before}int f(void) {{\n#if {condition}\n{inside}return 1;\n#endif\nreturn 2; }}\n"
        );
        assert_eq!(lower(&source).listings("f"), ["return 2"], "{source}");
    }
}

#[test]
fn an_error_costs_only_the_flag_that_causes_it() {
    let lowered = lower(
        "#ifdef OLD\n#error\n#endif\nint f(void) {\n#ifdef OLD\nreturn 1;\n#endif\n#ifdef NEW\nreturn 2;\n#endif\nreturn 3; }\n",
    );
    assert_eq!(lowered.listings("f"), ["return 3", "return 2"]);
}

#[test]
fn a_variant_that_does_not_parse_is_a_gap_only_if_it_is_the_sole_reading() {
    let lowered =
        lower("void f(void) {\n#ifdef X\n@\n#endif\n}\n#ifdef X\nvoid g(void) { @ }\n#endif\n");
    assert_eq!(lowered.names(), ["f", "g"]);
    let reason = "syntax error near `@`; the rest of `g` is checked";
    assert_eq!(lowered.gaps(), [(GapKind::Text, reason)]);
}

#[test]
fn running_out_of_configurations_is_reported() {
    let arms: String = (0..12).map(|n| format!("#elif defined M{n}\nreturn {n};\n")).collect();
    let lowered = lower(&format!("int f(void) {{\n#if 0\n{arms}#endif\n}}\n"));
    assert_eq!(lowered.listings("f").len(), 9);
    assert!(lowered.gaps()[0].1.contains("more than 8 further configurations"));
}

#[test]
fn a_header_that_its_includers_leave_out_entirely_is_still_read() {
    let header = ("windows.h", "#ifdef _WIN32\nstatic void f(void) {}\n#endif\n");
    assert_eq!(lower_files(&[("main.c", "#include \"windows.h\"\n"), header]).names(), ["f"]);
}

#[test]
fn a_global_that_starts_otherwise_in_another_configuration_is_unknown() {
    let lowered =
        lower("#ifdef LOUD\nint level = 2;\nvoid f(void) {}\n#else\nint level = 1;\n#endif\n");
    let level = &lowered.units[0].globals[0];
    assert_eq!((level.initial.len(), level.rest_is_zero), (0, false));
}

#[test]
fn a_function_that_no_configuration_has_is_counted_as_excluded() {
    let functions = "int plain(void) { return 1; }\nint old(a) int a; { return a; }\n\
        struct __attribute__((packed)) s { int a; };\nint table[] = { 1 };\nMAKE(made)\n";
    for (before, condition) in [
        ("", "0"),
        ("", "defined __cplusplus"),
        ("", "defined OFF"),
        ("#ifdef OLD\n#error no longer supported\n#endif\n", "defined OLD"),
        ("#define SIZE 4\n", "SIZE == 8"),
        ("#undef NEVER\n", "defined NEVER"),
    ] {
        let source = format!(
            "#define MAKE(name) void name(void) {{}}\n{before}#if {condition}\n{functions}#endif\n"
        );
        let (_dir, paths) = lay_out(&[("main.c", &source)]);
        let options = Options { undefines: vec!["OFF".into()], ..Options::default() };
        let lowered = lower_paths(&paths, &options);
        assert_eq!((lowered.names(), lowered.gaps()), (vec![], vec![]), "{source}");
        assert_eq!(lowered.units[0].functions_excluded, 3, "{source}");
    }
}

#[test]
fn a_function_whose_flags_are_not_found_is_skipped() {
    let lowered = lower("#if WIDTH * 3 == 21\nvoid f(void) {}\n#endif\n");
    assert_eq!(lowered.gaps()[0].0, skipped("f"));
    assert_eq!(lowered.units[0].functions_excluded, 0);
}

#[test]
fn functions_are_reached_through_the_projects_own_macros() {
    for (before, condition) in [
        ("#ifndef PORTABLE\n#define HAVE_COPY\n#endif\n", "!defined HAVE_COPY"),
        ("#define NEON 4\n#ifndef VECTOR\n#define VECTOR 0\n#endif\n", "VECTOR == NEON"),
        ("#ifdef THREADS\n#ifndef ATOMICS\n#error\n#endif\n#endif\n", "defined THREADS"),
    ] {
        let lowered = lower(&format!("{before}#if {condition}\nvoid f(void) {{}}\n#endif\n"));
        assert_eq!((lowered.names(), lowered.gaps()), (vec!["f"], vec![]), "{before}");
    }
}

#[test]
fn a_branch_that_only_uses_macros_is_read() {
    let lowered = lower("#define MAKE(name) void name(void) {}\n#ifdef MORE\nMAKE(f)\n#endif\n");
    assert_eq!(lowered.names(), ["f"]);
}

#[test]
fn a_function_that_another_includer_reads_is_not_excluded() {
    let lowered = lower_files(&[
        ("both.h", "int shared;\n#if SIDE == 2\nstatic void f(void) {}\n#endif\n"),
        ("a.c", "#define SIDE 1\n#include \"both.h\"\n"),
        ("b.c", "#define SIDE 2\n#include \"both.h\"\n"),
    ]);
    assert_eq!((lowered.names(), lowered.unit("both.h").functions_excluded), (vec!["f"], 0));
}

#[test]
fn a_second_definition_that_does_not_parse_is_a_gap() {
    let lowered = lower("#ifdef X\nvoid f(void) { @ }\n#else\nvoid f(void) {}\n#endif\n");
    let reason = "syntax error near `@`; the rest of `f` is checked";
    assert_eq!(lowered.gaps(), [(GapKind::Text, reason)]);
}

#[test]
fn the_first_configuration_is_steered_past_an_error() {
    let lowered = lower(
        "#if defined USE_A\n#define START(v) v = 1\n#elif defined USE_B\n#define START(v) v = 2\n\
         #else\n#error choose one\n#endif\nvoid f(int n) { START(n); }\n\
         #if defined USE_B && !defined USE_A\nvoid g(int n) { START(n); }\n#endif\n",
    );
    assert_eq!(lowered.listings("f"), ["n = 1; return"]);
    assert_eq!(lowered.listings("g"), ["n = 2; return"]);
}

#[test]
fn a_macro_that_several_headers_wait_for_is_assumed() {
    let listings = |flag: &str, second: &str, options: &Options| {
        let header = |name| format!("#ifdef {flag}\n#define {name} 7\n#endif\n");
        let main = "#include \"a.h\"\n#include \"b.h\"\nint f(void) { return A; }\n";
        let second = if second.is_empty() { header("B") } else { second.into() };
        let (_dir, paths) = lay_out(&[("a.h", &header("A")), ("b.h", &second), ("main.c", main)]);
        lower_paths(&paths, options).listings("f")
    };
    let none = &Options::default();
    let undefined = &Options { undefines: vec!["INSIDE".into()], ..Options::default() };
    assert_eq!(listings("INSIDE", "", none), ["return 7"]);
    for unassumed in [
        listings("INSIDE", "int b;\n", none),
        listings("INSIDE", "#ifdef INSIDE\n#error no\n#endif\n", none),
        listings("INSIDE", "", undefined),
        listings("_WIN32", "", none),
    ] {
        assert!(unassumed.len() == 1 && unassumed[0].contains('A'), "{unassumed:?}");
    }
}

#[test]
fn threads_are_assumed_to_be_on() {
    let listings = |flag: &str| {
        let text = format!("#ifdef {flag}\n#define LOCK 1\n#else\n#define LOCK 0\n#endif\n");
        lower(&(text + "int f(void) { return LOCK; }\n")).listings("f")
    };
    assert_eq!(listings("APP_THREADS"), ["return 1"]);
    assert_eq!(listings("NO_THREADS"), ["return 0"]);
}
