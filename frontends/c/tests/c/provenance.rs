//! What is recorded beside the operations.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Mutex;

use everypath_c::{Options, lower_tree_with};
use everypath_ir::provenance::Provenance;
use everypath_ir::stored::{Print, Shelf};
use everypath_ir::{BlockId, Function, Sources};

use super::{Lowered, lay_out, lower_paths};

#[derive(Default)]
struct Memory {
    before: HashMap<Print, Vec<u8>>,
    after: Mutex<HashMap<Print, Vec<u8>>>,
    kept: Mutex<usize>,
}

impl Shelf for Memory {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.before.get(&key).map(Vec::as_slice)
    }

    fn keep(&self, _: Print) {
        *self.kept.lock().unwrap() += 1;
    }

    fn put(&self, key: Print, blob: &[u8]) {
        self.after.lock().unwrap().insert(key, blob.into());
    }
}

/// Lowers the first of `paths` twice, and gives what the second run takes from the cache.
fn lower_from_cache(paths: &[PathBuf]) -> Lowered {
    let run = |shelf: &Memory| {
        let sources = Sources::default();
        let file = sources.add(paths[0].clone(), std::fs::read_to_string(&paths[0]).unwrap());
        let (options, per_file) = (Options::default(), HashMap::new());
        let units = lower_tree_with(Some(shelf), &sources, &[file], &options, &per_file, &|| {});
        Lowered { sources, units }
    };
    let first = Memory::default();
    run(&first);
    let second = Memory { before: first.after.into_inner().unwrap(), ..Memory::default() };
    let lowered = run(&second);
    assert_eq!(second.kept.into_inner().unwrap(), 1);
    lowered
}

impl Lowered {
    /// Each reading of `f`, with its provenance and the text of its file.
    fn tables(&self) -> impl Iterator<Item = (&Function, &Provenance, &str)> {
        self.units.iter().flat_map(|unit| {
            let file = &self.sources[unit.file];
            let named = unit.functions.iter().enumerate().filter(|(_, it)| it.name.as_str() == "f");
            named.map(move |(index, it)| (it, file.provenance(index, it), file.text.as_str()))
        })
    }

    fn provenance(&self) -> Vec<String> {
        self.tables().flat_map(|(function, table, text)| table.listing(function, text)).collect()
    }
}

/// Compares the provenance of `f` with `expected`, with a cache and without.
#[track_caller]
fn check_files(files: &[(&str, &str)], expected: &[&str]) {
    let (_dir, paths) = lay_out(files);
    let lowered = lower_paths(&paths[..1], &Options::default());
    assert_eq!(lowered.gaps(), []);
    assert_ne!(lowered.tables().count(), 0);
    assert_eq!(lowered.provenance(), expected);
    assert_eq!(lower_from_cache(&paths).provenance(), expected);
}

#[track_caller]
fn check(text: &str, expected: &[&str]) {
    check_files(&[("main.c", text)], expected);
}

/// Checks the body of a function that has `macros` and a few declarations before it.
#[track_caller]
fn check_body(macros: &str, body: &str, expected: &[&str]) {
    let declared = "struct node { struct node *next; int n; }; void use(void *);";
    check(&format!("{macros}\n{declared}\nvoid f(struct node *p, int c) {{ {body} }}"), expected);
}

#[test]
fn a_test_is_in_the_macro_that_makes_it_one() {
    let expected = ["test `p`: in TRACE", "call `TRACE(p)`: in TRACE"];
    check_body("#define TRACE(p) if (p) use(p)", "TRACE(p);", &expected);
    let expected = ["compute `NONE(p)`: in NONE", "test `NONE(p)`: in NONE"];
    check_body("#define NONE(p) (p == NULL)", "if (NONE(p)) use(p);", &expected);
    let expected = ["test `p`: in BOTH", "test `c`: in BOTH"];
    check_body("#define BOTH(a, b) (a && b)", "if (BOTH(p, c)) use(p);", &expected);
    check_body("#define likely(x) __builtin_expect(!!(x), 1)", "if (likely(p)) use(p);", &[]);
}

#[test]
fn code_in_an_argument_is_not_in_the_macro() {
    let macros = "#define WRAP(code) code\n#define BAIL return";
    let expected = [
        "test `p`: argument of WRAP",
        "call `use(p)`: argument of WRAP",
        "return `BAIL;`: in BAIL",
    ];
    check_body(macros, "WRAP(if (p) { use(p); BAIL; })", &expected);
}

#[test]
fn a_load_or_store_is_where_its_dereference_is() {
    let macros = "#define NEXT(p) p->next\n#define SET(a, b) a = b";
    check_body(macros, "p = NEXT(p);", &["load `p = NEXT(p)`: in NEXT"]);
    check_body(macros, "NEXT(p) = 0;", &["store `NEXT(p) = 0`: in NEXT"]);
    check_body(macros, "c = NEXT(p)->n;", &["load `NEXT(p)`: in NEXT"]);
    check_body(macros, "SET(p->n, 1);", &["store `p->n, 1`: argument of SET"]);
}

#[test]
fn a_null_is_in_the_macro_that_chooses_it() {
    let expected = ["test `c`: in PICK", "assign `PICK(c, p)`: in PICK", "assign `p`: in PICK"];
    check_body("#define PICK(c, x) (c ? x : NULL)", "use(PICK(c, p));", &expected);
}

#[test]
fn constants_and_aliases_put_nothing_in_a_macro() {
    let macros = "#define xuse use\n#define LIMIT (1 << 3)";
    check_body(macros, "if (c > LIMIT) xuse(c ? p : NULL); p = NULL;", &[]);
}

#[test]
fn the_macro_is_the_one_that_the_author_wrote() {
    let macros = "#define INNER(p) use(p)\n#define OUTER(p) INNER(p)\n#define ALIAS INNER";
    let expected = ["call `OUTER(p)`: in OUTER", "call `ALIAS(p)`: in ALIAS"];
    check_body(macros, "OUTER(p); ALIAS(p);", &expected);
}

#[test]
fn the_line_of_a_definition_is_found_after_a_cached_run() {
    let header = "#define TRACE(p) \\\n  if (p) \\\n    use(p)\n";
    let main = "#include \"trace.h\"\nvoid f(void *p) { TRACE(p); assert(p); }";
    let (_dir, paths) = lay_out(&[("main.c", main), ("trace.h", header)]);
    let lowered = lower_from_cache(&paths);
    let (function, table, _) = lowered.tables().next().unwrap();
    let points = function.blocks.iter().enumerate().flat_map(|(number, block)| {
        (0..=block.ops.len() as u32).map(move |index| (BlockId::new(number), index))
    });
    let lines = points.filter_map(|point| table.macro_at(point)?.line(&lowered.sources));
    let lines: Vec<_> = lines.map(|(file, span)| lowered.sources[file].slice(span)).collect();
    assert_eq!(lines, ["if (p)", "use(p)"]);
}

#[test]
fn assertions_are_known_by_name() {
    let expected = [
        "load `p->n`: argument of assert, assertion",
        "test `p->n`: in the prelude's assert, assertion",
        "stop `assert(p->n)`: in the prelude's assert, assertion",
    ];
    check_body("", "assert(p->n);", &expected);
    for name in ["xassert", "DEBUGASSERT", "myAssertEq", "ASSERT3P", "g_return_val_if_fail"] {
        let macros = format!("#define {name}(p) use(p)\n#define GET(p) ({name}(p), p->n)");
        let expected = ["call `GET(p)`: in GET, assertion", "load `c = GET(p)`: in GET"];
        check_body(&macros, "c = GET(p);", &expected);
    }
    check_body("#define deassert(p) use(p)", "deassert(p);", &["call `deassert(p)`: in deassert"]);
    let expected =
        ["load `p->n`: assertion", "call `ASSERT(p->n)`: assertion, unseen callee ASSERT"];
    check_body("", "ASSERT(p->n);", &expected);
}

#[test]
fn a_function_is_generated_if_one_use_gives_its_name_and_body() {
    check(
        "#define GEN(name) void name(void) {}\nGEN(f)",
        &["generated", "return `GEN(f)`: in GEN"],
    );
    check("#define HEAD(name) void name(void)\nHEAD(f) {}", &[]);
}

#[test]
fn undeclared_names_are_unseen() {
    check_body("", "other(p); use(p);", &["call `other(p)`: unseen callee other"]);
    let expected = ["compute `c == MAX`: unseen name MAX", "test `c == MAX`: unseen name MAX"];
    check_body("", "if (c == MAX) use(p);", &expected);
}

#[test]
fn undefined_types_are_unseen() {
    check_body("", "struct job *j = 0; c = j->id;", &["load `c = j->id`: unseen type job"]);
    check_body("", "Job *j = 0; j[c].id = 1;", &["store `j[c].id = 1`: unseen type Job"]);
    let expected = ["call `malloc(sizeof(Job) + 1)`: unseen type Job"];
    check_body("", "use(malloc(sizeof(Job) + 1));", &expected);
    let expected = ["assign `c = sizeof(struct box)`: unseen type Job"];
    check_body("struct box { Job job; };", "c = sizeof(struct box);", &expected);
    let expected = ["assign `c = offsetof(struct job, id)`: unseen type job"];
    check_body("", "c = offsetof(struct job, id);", &expected);
    check_body("", "c = sizeof *p + sizeof(Job *) + offsetof(struct node, n);", &[]);
}

#[test]
fn the_first_unknown_header_is_the_missing_one() {
    let main = "#include <stdio.h>\n#include \"a.h\"\n#include <second.h>\nvoid f(void) {}";
    check_files(&[("main.c", main), ("a.h", "#include \"config.h\"")], &["misses config.h"]);
    check("#include <stdio.h>\nvoid f(void) {}", &[]);
}

#[test]
fn each_branch_of_a_guess_has_its_condition() {
    let body = "\n#ifdef _WIN32\nc = 1;\n#elif V > 2\nc = 2;\n#else\nc = 3;\n#endif\nc = 4;";
    let expected = [
        "assign `c = 3`: if !defined(_WIN32) && !(V > 2)",
        "assign `c = 1`: if defined(_WIN32)",
        "assign `c = 2`: if !defined(_WIN32) && V > 2",
    ];
    check_body("", body, &expected);
}

#[test]
fn guards_and_settled_conditions_are_no_guess() {
    let around = |before: &str| format!("{before}\nvoid f(void) {{}}\n#endif\n");
    for before in [
        "#ifndef MAIN_H\n#define MAIN_H",
        "#define ON 1\n#if ON",
        "#undef OFF\n#ifndef OFF",
        "#ifndef __cplusplus",
        "#if defined(__GNUC__) || defined(OTHER)",
        "#if 0 && OTHER\n#else",
    ] {
        check(&around(before), &[]);
    }
    check(&around("#ifdef __linux__"), &["if defined(__linux__)"]);
    check(&around("#ifndef N\n#define N 2\n#endif\n#if N > 1"), &["if N > 1"]);
    check(&around("#undef B\n#ifdef A\n#define B\n#endif\n#if !defined(B)"), &["if !defined(B)"]);
}

#[test]
fn a_flag_from_the_user_settles_its_macro() {
    let (_dir, paths) = lay_out(&[("main.c", "#ifdef A\nvoid f(void) {}\n#endif\n")]);
    let options = Options { defines: vec![("A".into(), "1".into())], ..Options::default() };
    assert_eq!(lower_paths(&paths, &options).provenance(), [""; 0]);
}

#[test]
fn another_definition_is_a_body_a_macro_or_a_prototype_in_another_branch() {
    let stub = "if !defined(A), has another definition";
    let real = "if defined(A), has another definition";
    let or_stub = |first: &str| format!("#ifdef A\n{first}\nstatic void f(void) {{}}\n#endif\n");
    check(&or_stub("void f(void) {}\n#else"), &[real, stub]);
    check(&or_stub("void f(void) {}\n#endif\n#ifndef A"), &[real, stub]);
    check(&or_stub("#define f() 0\n#else"), &[stub]);
    check(&or_stub("void f(void);\n#else"), &[stub]);
    check(&or_stub("void g(void);\n#else"), &["if !defined(A)"]);
}
