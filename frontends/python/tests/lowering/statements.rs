//! Assignments, loops and `match`.

use crate::check;

#[test]
fn unpacking_loads_items_and_a_swap_uses_temporaries() {
    check(
        "f",
        "
        def f(v):
            a, *b, (c) = v
            a, c = c, a",
        "
        fn f(v)
        b0: declare a; declare b; declare c; %4 = v; %5 = (*%4)[0]; a = %5; %6 = opaque(%4);
            b = %6; %7 = (*%4)[-1]; c = %7; %8 = c; %9 = a; a = %8; c = %9; return null",
    );
}

#[test]
fn stores_go_through_places() {
    check(
        "f",
        "
        def f(a, i):
            a.b[i] += 1
            del a[i:], i",
        "
        fn f(a, i)
        b0: %2 = (*a).b; %3 = (*%2)[i]; %4 = %3 + 1; (*%2)[i] = %4; %5 = i; (*a)[?] = ?;
            %6 = i; declare i; return null",
    );
}

#[test]
fn an_assignment_through_type_is_not_an_alias() {
    check(
        "f",
        "
        def f(x):
            type(x).a = 1
            type T[U = int] = list[U]",
        "
        fn f(x)
        b0: declare T; %3 = @builtins.type(x); (*%3).a = 1; T = computed(); return null",
    );
}

#[test]
fn a_line_in_brackets_may_be_dedented() {
    check(
        "f",
        "
        def f(a):
            return (a.
          b)",
        "
        fn f(a)
        b0: %1 = (*a).b; return %1",
    );
}

#[test]
fn a_range_is_a_counter() {
    check(
        "f",
        "
        def f(n):
            for i in range(n, 0, -2):
                if i:
                    break
            else:
                return 0",
        "
        fn f(n)
        b0: declare i; %2 = n; %3 = %2; jump b1
        b1: %4 = %3 > 0; branch %4 b2 b4
        b2: i = %3; %3 = %3 + -2; branch i b3 b1
        b3: return null
        b4: return 0",
    );
}

#[test]
fn the_length_of_a_wrapped_iterable_is_that_of_the_inner_one() {
    check(
        "f",
        "
        def f(d):
            for x in enumerate(d.items()):
                pass",
        "
        fn f(d)
        b0: declare x; %3 = d; %4 = Length %3; %5 = %3.items(); %6 = @builtins.enumerate(%5);
            %7 = 0; jump b1
        b1: %8 = %7 < %4; branch %8 b2 b3
        b2: %9 = %6 item %7; x = %9; %7 = %7 + 1; jump b1
        b3: return null",
    );
}

#[test]
fn a_shadowed_builtin_is_a_plain_call() {
    check(
        "f",
        "
        def f(range, len):
            for x in range(3):
                len(x)",
        "
        fn f(range, len)
        b0: declare x; %3 = range(3); %4 = Length %3; %5 = 0; jump b1
        b1: %6 = %5 < %4; branch %6 b2 b3
        b2: %7 = %3 item %5; x = %7; %5 = %5 + 1; %8 = len(x); jump b1
        b3: return null",
    );
}

#[test]
fn endless_loops_have_no_test() {
    check(
        "f",
        "
        from itertools import count
        def f(g):
            while True:
                for i in count():
                    if g():
                        return i",
        "
        fn f(g)
        b0: declare i; %3 = @p.m.count(); %4 = 0; jump b1
        b1: %5 = %3 item %4; i = %5; %4 = %4 + 1; %6 = g(); branch %6 b2 b1
        b2: return i",
    );
}

#[test]
fn patterns_are_tests_and_capture_last() {
    check(
        "f",
        "
        def f(s, P):
            match s:
                case -1 | None:
                    return 1
                case P(x=[a, 0]) if a:
                    return 2
                case other:
                    return 3",
        "
        fn f(s, P)
        b0: declare a; declare other; %4 = s; %5 = %4 == -1; branch %5 b2 b1
        b1: %6 = %4 == null; branch %6 b2 b3
        b2: return 1
        b3: %8 = @builtins.isinstance(%4, P); branch %8 b4 b8
        b4: %9 = (*%4).x; %10 = Length %9; %11 = %10 == 2; branch %11 b5 b8
        b5: %12 = (*%9)[0]; %13 = (*%9)[1]; %14 = %13 == 0; branch %14 b6 b8
        b6: a = %12; branch a b7 b8
        b7: return 2
        b8: other = %4; return 3",
    );
}

#[test]
fn a_tuple_subject_is_matched_item_by_item() {
    check(
        "f",
        r#"
        def f(a, b):
            match a, b:
                case True, _:
                    return 1
                case (_, {"k": v}):
                    return v"#,
        r#"
        fn f(a, b)
        b0: declare v; %3 = a; %4 = b; %5 = Tuple(%3, %4); %6 = %3 == 1; branch %6 b1 b2
        b1: return 1
        b2: %7 = "k" in %4; branch %7 b3 b4
        b3: %8 = (*%4)["k"]; v = %8; return v
        b4: return null"#,
    );
}
