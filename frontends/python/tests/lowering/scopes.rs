//! What names mean.

use crate::check;

#[test]
fn a_captured_variable_has_one_name_in_its_owner() {
    check(
        "f",
        "
        def f(a):
            def g():
                nonlocal b
                b = a
            b: int",
        "
        fn f(a)
        b0: @p.m.f.a = a; declare g; declare @p.m.f.b; g = function 2; return null",
    );
}

#[test]
fn a_captured_variable_has_the_same_name_inside() {
    check(
        "f.g",
        "
        def f(a):
            def g():
                nonlocal b
                b = a
            b: int",
        "
        fn f.g()
        b0: @p.m.f.b = @p.m.f.a; return null",
    );
}

#[test]
fn namesakes_do_not_share_cells() {
    check(
        "f.<lambda>",
        "
        def f(a):
            return lambda: a
        def f(a):
            return lambda: a",
        "
        fn f.<lambda>()
        b0: return @p.m.f.a
        fn f.<lambda>()
        b0: return @p.m.f#1.a",
    );
}

#[test]
fn module_variables_that_may_start_bound_are_not_declared() {
    check(
        "<module>",
        "
        a = open = __doc__ = b = 0
        def f():
            global b
            b = 1",
        "
        fn <module>()
        b0: declare @p.m.a; declare @p.m.f; @p.m.a = 0; @p.m.open = 0; @p.m.__doc__ = 0;
            @p.m.b = 0; @p.m.f = function 1; return null",
    );
}

#[test]
fn a_star_import_may_bind_anything() {
    check(
        "<module>",
        "
        from .n import *
        a = b(print)",
        "
        fn <module>()
        b0: %2 = @p.m.b(@builtins.print); @p.m.a = %2; return null",
    );
}

#[test]
fn imports_bind_absolute_names() {
    check(
        "<module>",
        "
        import a.b, a.b as c
        from . import d
        from .n.o import e as f",
        "
        fn <module>()
        b0: declare @p.m.a; declare @p.m.c; declare @p.m.d; declare @p.m.f; @p.m.a = import a;
            @p.m.c = import a.b; @p.m.d = import p.d; @p.m.f = import p.n.o.e; return null",
    );
}

#[test]
fn a_name_for_type_checkers_has_no_value() {
    check(
        "f",
        "
        import typing
        if typing.TYPE_CHECKING:
            from a import A, B
        def f(x: B) -> B:
            y: B = A",
        "
        fn f(x)
        b0: declare @p.m.A; declare y; y = @p.m.A; return null",
    );
}

#[test]
fn a_class_body_falls_back_on_the_module() {
    check(
        "f",
        "
        def f(make):
            x = 1
            class C:
                x = x
                y = make(x)",
        "
        fn f(make)
        b0: declare x; declare C; x = 1; x = @builtins.x; %5 = make(x); y = %5; %7 = class 0;
            (*%7).x = x; (*%7).y = y; C = class 0; return null",
    );
}

#[test]
fn methods_skip_the_class_scope_and_mangle_names() {
    check(
        "C.f",
        "
        class C:
            x = 1
            def f(self, __a):
                return super().__g(x, __k=self.__b), __a",
        "
        fn C.f(self, __a)
        b0: %3 = (*self)._C__b; %4 = super._C__g(@builtins.x, __k=%3); %5 = Tuple(%4, __a);
            return %5",
    );
}

#[test]
fn identifiers_are_normalised() {
    check(
        "f",
        "
        def f():
            µ = 1
            return μ",
        "
        fn f()
        b0: declare μ; μ = 1; return μ",
    );
}

#[test]
fn locals_mentions_every_variable() {
    check(
        "f",
        "
        def f(a):
            b = 1
            return locals()",
        "
        fn f(a)
        b0: declare b; b = 1; mention a; mention b; %3 = @builtins.locals(); return %3",
    );
}
