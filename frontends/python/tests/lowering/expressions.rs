//! Values and conditions.

use crate::check;

#[test]
fn short_circuits_are_control_flow() {
    check(
        "f",
        "
        def f(a, b, c):
            if a and not b or 0 < c <= 9:
                return 1",
        "
        fn f(a, b, c)
        b0: branch a b1 b2
        b1: branch b b2 b4
        b2: %3 = 0 < c; branch %3 b3 b5
        b3: %4 = c <= 9; branch %4 b4 b5
        b4: return 1
        b5: return null",
    );
}

#[test]
fn or_as_a_value_copies_the_operand_that_decides() {
    check(
        "f",
        "
        def f(a, b, c):
            return a and b or c",
        "
        fn f(a, b, c)
        b0: branch a b1 b3
        b1: branch b b2 b3
        b2: %3 = b; jump b4
        b3: %3 = c; jump b4
        b4: return %3",
    );
}

#[test]
fn membership_in_a_display_is_a_chain_of_equalities() {
    check(
        "f",
        r#"
        def f(a, b):
            if a not in ("s", b.K):
                return a in b"#,
        r#"
        fn f(a, b)
        b0: %2 = a == "s"; branch %2 b2 b1
        b1: %3 = (*b).K; %4 = a == %3; branch %4 b2 b3
        b2: return null
        b3: %5 = a in b; return %5"#,
    );
}

#[test]
fn literals_have_their_values() {
    check(
        "f",
        r#"
        def f():
            return True, -0x1_0, "a\x41" '\n', rb"\n", 1.5, 99999999999999999999, None"#,
        r#"
        fn f()
        b0: %0 = Tuple(1, -16, "aA\n", "\\n", ?, ?, null); return %0"#,
    );
}

#[test]
fn a_read_is_taken_before_a_later_walrus() {
    check(
        "f",
        "
        def f(g, x):
            return g(x, (x := 2), x)",
        "
        fn f(g, x)
        b0: %2 = x; x = 2; %3 = g(%2, 2, x); return %3",
    );
}

#[test]
fn a_walrus_takes_the_whole_conditional() {
    check(
        "f",
        "
        def f(c):
            (x := 1 if c else 2)",
        "
        fn f(c)
        b0: declare x; branch c b1 b2
        b1: %2 = 1; jump b3
        b2: %2 = 2; jump b3
        b3: x = %2; return null",
    );
}

#[test]
fn formatted_strings_read_their_fields() {
    check(
        "f",
        r#"
        def f(a, b):
            return f"{a!r:>{b}}" "x", t"{a}", "%s" % b"#,
        "
        fn f(a, b)
        b0: %2 = computed(a, b); %3 = computed(%2); %4 = computed(a); %5 = computed(b);
            %6 = Tuple(%3, %4, %5); return %6",
    );
}

#[test]
fn calls_keep_the_kind_of_each_argument() {
    check(
        "f",
        "
        async def f(a, b):
            await a.b.c(1, *b.d, k=len(b), **a)
            await b",
        "
        fn f(a, b)
        b0: %2 = (*a).b; %3 = (*b).d; %4 = Length b; %5 = %2.c(1, *%3, k=%4, *a);
            %6 = opaque(b); return null",
    );
}

#[test]
fn a_generator_expression_reads_only_its_first_iterable() {
    check(
        "f",
        "
        def f(a):
            g = (x + k for x in a if (y := x))
            k = 1",
        "
        fn f(a)
        b0: declare y; declare g; declare k; %4 = a; %5 = Length %4; mention k; y = ?;
            mention y; g = opaque(%4); k = 1; return null",
    );
}

#[test]
fn a_comprehension_is_an_inline_loop() {
    check(
        "f",
        "
        def f(x):
            return [x for x in x if x], x",
        "
        fn f(x)
        b0: %1 = x; %2 = Length %1; %3 = List(...); %4 = 0; jump b1
        b1: %5 = %4 < %2; branch %5 b2 b4
        b2: %6 = %1 item %4; x = %6; %4 = %4 + 1; branch x b3 b1
        b3: (*%3)[?] = x; jump b1
        b4: %8 = Tuple(%3, x); return %8",
    );
}
