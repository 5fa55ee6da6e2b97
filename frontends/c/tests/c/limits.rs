//! Input that is too big is handled or refused, alone and without overflowing the stack.

use crate::{lower, lower_files, skipped};

/// Checks that `f` is refused for this reason, and that the function after it is not.
fn refused(source: &str, reason: &str) {
    let lowered = lower(&format!("{source}\nvoid after(void) {{}}\n"));
    assert_eq!(lowered.names(), ["after"]);
    let [(kind, given)] = lowered.gaps()[..] else { panic!("{:?}", lowered.gaps()) };
    assert!(kind == skipped("f") && given.contains(reason), "{given}");
}

/// The number of operations in `f`.
fn accepted(source: &str) -> usize {
    let lowered = lower(source);
    assert_eq!((lowered.names(), lowered.gaps()), (vec!["f"], vec![]));
    lowered.units[0].functions[0].ops().count()
}

#[test]
fn deep_brackets_are_refused() {
    let nest =
        |open: &str, close: &str| format!("{}x{}", open.repeat(50_000), close.repeat(50_000));
    refused(&format!("int f(int x) {{ return {}; }}", nest("(", ")")), "nests more than 1000");
    refused(&format!("void f(void) {{ int {}; }}", nest("(", ")")), "nests more than 1000");
    refused(&format!("void f(void) {{ int a = {}; }}", nest("{", "}")), "nests more than 1000");
    refused(&format!("void f(int x) {{ {} }}", nest("{", ";}")), "nests more than 1000");
    refused(&format!("void f(void) {{ int {}; }}", nest("*", "")), "nests more than 1000");
    accepted(&format!("#if {}\n#endif\nvoid f(void) {{}}", nest("(", ")")));
    accepted(&format!("struct {}; void f(void) {{}}", nest("{ struct ", "; } m")));
}

#[test]
fn long_chains_are_lowered() {
    assert_eq!(
        accepted(&format!("int f(int x) {{ return x{}; }}", " + x".repeat(100_000))),
        100_000
    );
    let arms: String = (0..5_000).map(|n| format!("if (x == {n}) x = 0; else ")).collect();
    assert_eq!(accepted(&format!("void f(int x) {{ {arms}; }}")), 10_000);
    let cases: String = (0..5_000).map(|n| format!("case {n}: ")).collect();
    assert_eq!(accepted(&format!("void f(int x) {{ switch (x) {{ {cases} x = 0; }} }}")), 1);
    assert_eq!(accepted(&format!("int f(int x) {{ return {}x; }}", "!".repeat(20_000))), 20_000);
}

#[test]
fn macros_that_grow_without_bound_are_refused() {
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} + M{n}\n", n + 1)).collect();
    refused(&format!("{doubling}int f(void) {{ return M40; }}"), "the macro `M40` expands past");
    let nested = format!("{}1{}", "same(".repeat(2_000), ")".repeat(2_000));
    refused(&format!("#define same(x) x\nint f(void) {{ return {nested}; }}"), "the macro `same`");
}

#[test]
fn a_header_that_includes_itself_stops() {
    let main = ("main.c", "#include \"self.h\"\nvoid f(void) {}\n");
    let lowered =
        lower_files(&[main, ("self.h", "#include \"self.h\"\n#include \"self.h\"\nint x;\n")]);
    assert_eq!(lowered.names(), ["f"]);
    assert!(lowered.gaps()[0].1.contains("includes"), "{:?}", lowered.gaps());
}

#[test]
fn circular_definitions_are_unknown() {
    let lowered = lower(
        "typedef A B; typedef B A; enum { X = Y, Y = X }; struct s { struct s inner[sizeof(struct s)]; };
         extern typeof(v) v; typedef R R[2];
         int f(A a) { struct s s = { 1 }; R r = { 1 }; return X + sizeof s + v; }",
    );
    assert_eq!((lowered.names(), lowered.gaps()), (vec!["f"], vec![]));
}

#[test]
fn a_big_table_is_recorded_in_part() {
    let lowered = lower(&format!("int table[] = {{ {} }};", "7,".repeat(10_000)));
    let table = &lowered.units[0].globals[0];
    assert_eq!((table.initial.len(), table.rest_is_zero), (256, false));
}

#[test]
fn work_that_doubles_at_each_level_is_refused() {
    let nested =
        (0..40).fold("1".to_owned(), |inner, _| format!("({{ typeof({inner}) a, b; a; }})"));
    refused(&format!("int f(void) {{ return {nested}; }}"), "steps to lower");
}
