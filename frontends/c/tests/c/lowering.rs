//! What single functions become. `listings.txt` holds sources, each with the listing of its `f`.

use everypath_ir::{
    ArgumentKind, AssignOrigin, Constant, Initial, Linkage, OpKind, Projection, Rvalue, Type,
};

use crate::lower;

/// Each source, with its listing. A blank line ends a case, and `=>` starts a line of listing.
pub fn cases() -> impl Iterator<Item = (&'static str, String)> {
    include_str!("listings.txt").split("\n\n").map(|case| {
        let (source, listing) = case.split_once("\n=> ").expect("every case has a listing");
        (source, listing.trim_end().replace("\n=> ", " | "))
    })
}

#[test]
fn listings_are_as_written() {
    for (source, expected) in cases() {
        let lowered = lower(source);
        assert_eq!(lowered.gaps(), [], "{source}");
        assert_eq!(lowered.listings("f"), [expected], "{source}");
    }
}

#[test]
fn variables_and_temporaries_have_types() {
    let lowered = lower(
        "typedef struct { unsigned n; double d; } pair; enum e { A }; pair *get(void);
         void f(int list[], enum e kind, bool ok, absent other) { char text[4]; pair p; use(get()->n, p.d); }",
    );
    let types: Vec<_> = lowered.units[0].functions[0].vars.iter().map(|var| var.ty).collect();
    use Type::*;
    assert_eq!(
        types,
        [Pointer, Enum, Bool, Unknown, Array, Record, Pointer, Unsigned, Float, Unknown]
    );
}

#[test]
fn fields_know_their_owner() {
    let lowered = lower(
        "#include <pthread.h>
         struct tagged { int a; }; typedef struct { int b; } untagged;
         void f(struct tagged *t, untagged *u, struct unseen *s) {
             use(t->a, u->b, s->c);
             pthread_mutex_t m = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
         }",
    );
    let owners = lowered.units[0].functions[0].ops().filter_map(|op| match &op.kind {
        OpKind::Assign { value: Rvalue::Load(place), .. }
        | OpKind::Assign { target: place, .. } => match place.path.first()? {
            Projection::Field(field) => {
                Some((field.name.as_str(), field.owner.map(|owner| owner.as_str())))
            }
            _ => None,
        },
        _ => None,
    });
    let expected = [
        ("a", Some("tagged")),
        ("b", Some("untagged")),
        ("c", Some("unseen")),
        ("__reentrant", None),
    ];
    assert_eq!(owners.collect::<Vec<_>>(), expected);
}

#[test]
fn pointers_to_const_are_read_only() {
    let lowered =
        lower("void g(const char *, char *const, const int[]); void f(void *p) { g(p, p, p); }");
    let OpKind::Call(call) = &lowered.units[0].functions[0].blocks[0].ops[0].kind else { panic!() };
    let kinds: Vec<_> = call.args.iter().map(|argument| argument.kind).collect();
    assert_eq!(kinds, [ArgumentKind::ReadOnly, ArgumentKind::Positional, ArgumentKind::ReadOnly]);
}

#[test]
fn spans_and_origins_point_at_what_was_written() {
    let source =
        "#define RESET(v) v = 0\nvoid f(int a, int b) { RESET(a); if (a && b > 1) b = 2; }";
    let lowered = lower(source);
    let function = &lowered.units[0].functions[0];
    let stores = function.ops().filter_map(|op| match op.kind {
        OpKind::Assign { origin, .. } => Some((&source[op.span.range()], origin)),
        _ => None,
    });
    let mut stores: Vec<_> = stores.collect();
    stores.sort_by_key(|store| store.0);
    use AssignOrigin::*;
    assert_eq!(stores, [("RESET(a)", Implied), ("b = 2", Written), ("b > 1", Implied)]);
    let ends: Vec<_> =
        function.blocks.iter().map(|block| &source[block.end_span.range()]).collect();
    assert!(["a", "b > 1", "}"].iter().all(|end| ends.contains(end)), "{ends:?}");
}

#[test]
fn a_switch_on_an_enumeration_lists_its_members() {
    let lowered = lower("enum e { A, B = 4, C }; void f(enum e v) { switch (v) { case A: g(); } }");
    let end = &lowered.units[0].functions[0].blocks[0].end;
    assert!(
        matches!(end, everypath_ir::Terminator::Switch { members, .. } if **members == [0, 4, 5])
    );
}

#[test]
fn globals_record_their_initial_values() {
    let lowered = lower(
        "extern int elsewhere; int prototype(void); static int count; int tentative; int tentative = 3;
         static void drop(void *p) { static int calls = 1; }
         struct ops { void (*release)(void *); int *counter; };
         static const struct ops table[] = { { drop, &count }, [2] = { .counter = 0 } };",
    );
    let globals = &lowered.units[0].globals;
    let names: Vec<_> =
        globals.iter().map(|global| (global.name.name.as_str(), global.name.linkage)).collect();
    use Linkage::*;
    assert_eq!(
        names,
        [
            ("count", Internal),
            ("tentative", External),
            ("table", Internal),
            ("drop.calls", Function)
        ]
    );
    assert_eq!(globals[1].initial, [([].into(), Initial::Constant(Constant::Int(3)))]);
    let drop = everypath_ir::GlobalName { name: "drop".into(), linkage: Internal };
    let values: Vec<_> =
        globals[2].initial.iter().map(|(path, value)| (path.len(), *value)).collect();
    let expected = [
        Initial::Constant(Constant::Function(drop)),
        Initial::AddressOf(globals[0].name),
        Initial::Constant(Constant::Null),
    ];
    assert_eq!(values, expected.map(|value| (2, value)));
    assert!(globals[2].constant && globals[2].rest_is_zero);
}
