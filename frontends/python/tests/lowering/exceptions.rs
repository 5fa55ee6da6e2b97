//! `try`, `with`, `assert` and context managers.

use crate::check;

#[test]
fn handlers_are_a_chain_and_their_name_is_deleted() {
    check(
        "f",
        r#"
        def f(g):
            try:
                g()
            except (OSError, KeyError) as e:
                return e
            except ValueError:
                raise
            else:
                raise TypeError("x")"#,
        r#"
        fn f(g)
        b0: declare e; jump b1
        b1: on raise b3; %2 = g(); jump b2
        b2: %4 = @builtins.TypeError("x"); raise builtins.TypeError
        b3: catch(builtins.OSError, builtins.KeyError) b4 b5
        b4: %5 = computed(); e = %5; %6 = e; declare e; return %6
        b5: catch(builtins.ValueError) b6 b7
        b6: raise ?
        b7: resume"#,
    );
}

#[test]
fn finally_is_copied_for_each_way_out() {
    check(
        "f",
        "
        def f(g, c):
            while c:
                try:
                    if g():
                        break
                    return c
                finally:
                    c.close()",
        "
        fn f(g, c)
        b0: branch c b1 b6
        b1: on raise b5; %2 = g(); branch %2 b2 b3
        b2: %4 = c.close(); jump b6
        b3: on raise b5; %3 = c; jump b4
        b4: %5 = c.close(); return %3
        b5: %6 = c.close(); resume
        b6: return null",
    );
}

#[test]
fn several_star_clauses_may_run() {
    check(
        "f",
        "
        def f(g):
            try:
                g()
            except* KeyError:
                g(1)
            except* OSError:
                g(2)",
        "
        fn f(g)
        b0: on raise b1; %1 = g(); jump b5
        b1: catch(builtins.KeyError) b2 b3
        b2: %3 = g(1); choice b4 b5
        b3: catch(builtins.OSError) b4 b6
        b4: %2 = g(2); jump b5
        b5: return null
        b6: resume",
    );
}

#[test]
fn with_calls_exit_on_every_way_out() {
    check(
        "f",
        "
        async def f(a, c):
            async with a if c else c as v:
                v.use()",
        "
        fn f(a, c)
        b0: declare v; branch c b1 b2
        b1: %3 = a; jump b3
        b2: %3 = c; jump b3
        b3: %4 = %3.__aenter__(); v = %4; jump b4
        b4: on raise b6; %5 = v.use(); jump b5
        b5: %6 = %3.__aexit__(null, null, null); jump b7
        b6: %7 = %3.__aexit__(?, ?, ?); %8 = Swallows %7; branch %8 b7 b8
        b7: return null
        b8: resume",
    );
}

#[test]
fn assert_raises_only_inside_try() {
    check(
        "f",
        "
        def f(a, b):
            assert a
            try:
                assert b, a
            except AssertionError:
                return 1",
        "
        fn f(a, b)
        b0: branch a b1 b7
        b1: branch b b2 b3
        b2: return null
        b3: on raise b4; %2 = a; raise builtins.AssertionError
        b4: catch(builtins.AssertionError) b5 b6
        b5: return 1
        b6: resume
        b7: unreachable",
    );
}

#[test]
fn a_read_that_expects_name_error_is_a_probe() {
    check(
        "f",
        "
        def f(a):
            try:
                a.use(x)
            except NameError:
                x = 1",
        "
        fn f(a)
        b0: declare x; jump b1
        b1: on raise b2; mention x; %2 = &x; %3 = ?(%2); x = %3; %4 = a.use(%3); jump b4
        b2: catch(builtins.NameError) b3 b5
        b3: x = 1; jump b4
        b4: return null
        b5: resume",
    );
}

#[test]
fn a_bare_name_under_a_catch_all_is_a_probe() {
    check(
        "<module>",
        "
        try:
            text
        except Exception:
            text = str",
        "
        fn <module>()
        b0: declare @p.m.text; jump b1
        b1: on raise b2; mention @p.m.text; %1 = ?(); @p.m.text = %1; jump b4
        b2: catch(builtins.Exception) b3 b5
        b3: @p.m.text = @builtins.str; jump b4
        b4: return null
        b5: resume",
    );
}

#[test]
fn a_context_manager_is_cut_at_its_yield() {
    check(
        "f",
        "
        from contextlib import contextmanager
        @contextmanager
        def f(lock):
            try:
                yield 7
            except KeyError:
                lock.release()",
        "
        fn f(lock)
        b0: on raise b1; %1 = opaque(7); jump b3
        b1: catch(builtins.KeyError) b2 b4
        b2: %2 = lock.release(); jump b3
        b3: return null
        b4: resume
        fn f(<manager>, lock)
        b0: (*<manager>).lock#0 = lock; return null
        fn f(<manager>)
        b0: lock = (*<manager>).lock#0; (*<manager>).lock#0 = lock; return 7
        fn f(<manager>, <type>, <value>, <traceback>)
        b0: lock = (*<manager>).lock#0; %10 = <type> == null; branch %10 b1 b2
        b1: on raise b3; %1 = null; jump b5
        b2: on raise b3; raise ?
        b3: catch(builtins.KeyError) b4 b7
        b4: %2 = lock.release(); jump b5
        b5: %8 = <type> == null; branch %8 b10 b6
        b6: return 1
        b7: on raise b8; resume
        b8: %7 = <type> == null; branch %7 b11 b9
        b9: catch() b10 b11
        b10: return 0
        b11: resume",
    );
}
