//! What is recorded beside the operations.

use everypath_ir::FileId;
use everypath_ir::provenance::Provenance;
use everypath_ir::stored::{decode, encode};

/// Compares the provenance of every function called `name` with `expected`, as it is lowered and
/// as the cache gives it back.
#[track_caller]
fn check(name: &str, source: &str, expected: &[&str]) {
    let text = super::dedent(source);
    let (unit, tables) = everypath_python::lower_with_provenance(FileId::new(0), &text, "m", false);
    assert_eq!(unit.functions.len(), tables.len());
    assert_eq!(decode::<Vec<Provenance>>(0, &encode(0, &tables).0).as_ref(), Some(&tables));
    let named = unit.functions.iter().zip(&tables).filter(|(it, _)| it.name.as_str() == name);
    let lines: Vec<_> =
        named.flat_map(|(function, table)| table.listing(function, &text)).collect();
    assert_eq!(lines, expected);
}

#[test]
fn only_the_fall_off_the_end_is_an_implicit_none() {
    check("f", "def f(x):\n  if x: return\n  return None", &[]);
    check("f", "def f(x):\n  if x: return None", &["return `return None`: implicit None"]);
    let source = "
        def f(x):
            try:
                with x:
                    if x.a: return
            finally:
                x.close()";
    check("f", source, &["return `x.close()`: implicit None"]);
}

#[test]
fn a_lambda_returns_what_was_written() {
    let text = "f = lambda: None\n";
    let (unit, tables) = everypath_python::lower_with_provenance(FileId::new(0), text, "m", false);
    assert_eq!(tables[1].listing(&unit.functions[1], text), [""; 0]);
}

#[test]
fn an_assertion_has_its_test_and_its_message_but_not_what_follows() {
    let source = "
        def f(x):
            x.first()
            assert x.a, x.why()";
    let expected = [
        "load `x.a`: assertion",
        "test `x.a`: assertion",
        "return `assert x.a, x.why()`: implicit None",
        "call `x.why()`: assertion",
        "stop `assert x.a, x.why()`: assertion",
    ];
    check("f", source, &expected);
}

#[test]
fn true_division_is_told_from_powers_and_matrix_products() {
    let source = "
        def f(a, b):
            c = a ** b / (a @ b)
            c /= 2
            c **= 2
            a.d /= b
            return a // b";
    let expected = [
        "compute `c = a ** b / (a @ b)`: true division",
        "compute `c /= 2`: true division",
        "compute `a.d /= b`: true division",
    ];
    check("f", source, &expected);
}

#[test]
fn the_methods_of_a_context_manager_have_provenance_too() {
    let source = "
        from contextlib import contextmanager
        @contextmanager
        def f(a):
            yield 1 / a
            return";
    check("f", source, &["compute `1 / a`: true division"; 2]);
}
