//! What the listing does not show: parameters, classes, kinds and origins.

use everypath_ir::{AssignOrigin, FileId, FunctionKind, OpKind, Origin};

use crate::lower;

#[test]
fn parameters_have_kinds_defaults_and_classes() {
    let unit = lower(
        "
        import io, typing as t
        class C: pass
        def f(a: io.IOBase | None, /, b: t.Optional[C] = None, *c: C, d: 'C' = [], **e): pass
        def g(a: int | str, *, b=-1): pass",
    );
    let params = unit.functions.iter().flat_map(|function| &function.params);
    let shown =
        params.map(|each| format!("{:?} {:?} {:?}", each.kind, each.default, each.annotation));
    assert_eq!(
        shown.collect::<Vec<_>>(),
        [
            r#"Positional None Some("io.IOBase")"#,
            r#"Positional Some(Constant(Null)) Some("p.m.C")"#,
            "Rest None None",
            r#"KeywordOnly Some(Computed) Some("p.m.C")"#,
            "KeywordRest None None",
            "Positional None None",
            "KeywordOnly Some(Constant(Int(-1))) None",
        ]
    );
}

#[test]
fn a_class_lists_its_bases_methods_and_attributes() {
    let unit = lower(
        "
        from .base import Base
        class C[T = int](Base[T], make(), metaclass=M):
            A = 1
            b = make()
            c: int
            @staticmethod
            @Base.wrap(1)
            def f(): pass
            g = f",
    );
    let class = &unit.classes[0];
    assert_eq!(
        format!("{:?} {:?} {:?}", class.bases, class.methods, class.attributes),
        r#"[Some("p.base.Base"), None] [("f", 1), ("g", 1)] [("A", Some(Int(1))), ("b", None)]"#
    );
    let method = &unit.functions[1];
    assert_eq!(
        format!("{:?} {:?}", method.class, method.decorators),
        r#"Some(0) [Some("builtins.staticmethod"), Some("p.base.Base.wrap")]"#
    );
}

#[test]
fn an_asynchronous_context_manager_gets_a_class_of_its_own_name() {
    let unit = lower(
        "
        import contextlib
        class C:
            @contextlib.asynccontextmanager
            async def held(self): yield",
    );
    let class = &unit.classes[1];
    assert_eq!(
        format!("{} {:?}", class.name, class.methods),
        r#"C.held [("__init__", 2), ("__aenter__", 3), ("__aexit__", 4)]"#
    );
    let kinds: Vec<_> = unit.functions.iter().map(|each| (each.kind, each.origin)).collect();
    let expected = [
        (FunctionKind::Module, Origin::Source),
        (FunctionKind::Generator, Origin::Source),
        (FunctionKind::Plain, Origin::Synthetic),
        (FunctionKind::Async, Origin::Synthetic),
        (FunctionKind::Async, Origin::Synthetic),
    ];
    assert_eq!(kinds, expected);
}

#[test]
fn only_assignments_to_one_public_name_are_written() {
    let unit = lower(
        "
        def f(v):
            a = 1; b: int = 2; v += 3; (c := 4)
            _d = 5; e, g = v; h = i = 6
            for j in v: import k",
    );
    let function = &unit.functions[1];
    let written = function.ops().filter_map(|op| match &op.kind {
        OpKind::Assign { target, origin: AssignOrigin::Written, .. } => Some(target.var),
        _ => None,
    });
    let names: Vec<_> = written.map(|var| function.var(var).name.as_str()).collect();
    assert_eq!(names, ["a", "b", "v", "c"]);
}

#[test]
fn a_package_imports_from_itself_and_gains_its_submodules() {
    let text = "from .sub import x\nfrom ..other import *\n";
    let unit = everypath_python::lower_file(FileId::new(0), text, "p.q", true);
    assert_eq!(format!("{:?}", unit.star_imports), r#"["p.other"]"#);

    let text = "from .sub import x\nsub = sub.y\n";
    let unit = everypath_python::lower_file(FileId::new(0), text, "p.q", true);
    let listing = unit.functions[0].to_string();
    assert!(listing.contains("@p.q.x = import p.q.sub.x"), "{listing}");
    assert!(
        listing.contains("declare @p.q.x") && !listing.contains("declare @p.q.sub"),
        "{listing}"
    );
}
