//! Finding headers, sharing them, and refusing what must not be read.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use everypath_c::{Options, lower_tree};
use everypath_ir::{GapKind, Sources};

use crate::{lay_out, listing, lower_files, lower_paths};

const USES_VALUE: &str = "#include \"value.h\"\nint f(void) { return VALUE; }\n";

#[test]
fn a_function_in_a_header_is_lowered_once_in_its_includers_context() {
    let user = "#define LIMIT 7\n#include \"limit.h\"\nint f(void) { return limit(); }\n";
    let header = "static inline int limit(void) { return LIMIT; }\n";
    let lowered = lower_files(&[
        ("a.c", user),
        ("b.c", user),
        ("limit.h", header),
        ("unused.h", "void g(void) {}"),
    ]);
    assert_eq!(lowered.names(), ["f", "f", "limit", "g"]);
    assert_eq!(listing(&lowered.unit("limit.h").functions[0]), "return 7");
    assert_eq!(lowered.unit("b.c").includes, [lowered.unit("limit.h").file]);
}

#[test]
fn an_included_source_file_is_not_read_on_its_own() {
    let lowered = lower_files(&[
        ("a_part.c", "int f(void) { return N; }"),
        ("whole.c", "#define N 2\n#include \"a_part.c\"\n"),
    ]);
    assert_eq!(lowered.listings("f"), ["return 2"]);
}

#[test]
fn a_header_without_a_guard_may_define_something_else_each_time() {
    let main =
        "#define NAME a\n#include \"make.h\"\n#undef NAME\n#define NAME b\n#include \"make.h\"\n";
    assert_eq!(
        lower_files(&[("main.c", main), ("make.h", "void NAME(void) {}")]).names(),
        ["a", "b"]
    );
}

#[test]
fn each_file_sees_the_declarations_of_its_own_way_through_a_header() {
    let header = "#ifdef WIDE\ntypedef long unit;\n#else\ntypedef char unit;\n#endif\n";
    let user = "#include \"unit.h\"\nint f(void) { return sizeof(unit); }\n";
    let lowered = lower_files(&[
        ("a.c", user),
        ("b.c", &format!("#define WIDE\n{user}")),
        ("unit.h", header),
    ]);
    assert_eq!(lowered.listings("f"), ["return 1", "return 8"]);
}

#[test]
fn an_include_inside_a_function_is_part_of_it() {
    let lowered = lower_files(&[
        ("main.c", "int f(void) {\n#include \"body.h\"\n}\n"),
        ("body.h", "return 5;\n"),
    ]);
    assert_eq!((lowered.listings("f"), lowered.gaps()), (vec!["return 5".into()], vec![]));
}

#[test]
fn the_nearest_header_wins_and_an_include_directory_beats_it() {
    let (dir, paths) = lay_out(&[
        ("one/src/main.c", USES_VALUE),
        ("one/include/value.h", "#define VALUE 1\n"),
        ("other/value.h", "#define VALUE 2\n"),
    ]);
    assert_eq!(lower_paths(&paths, &Options::default()).listings("f"), ["return 1"]);
    assert_eq!(lower_paths(&paths[..1], &Options::default()).listings("f"), ["return 1"]);
    let options = Options { include_dirs: vec![dir.path().join("other")], ..Options::default() };
    assert_eq!(lower_paths(&paths[..1], &options).listings("f"), ["return 2"]);
}

#[test]
fn a_header_is_not_taken_from_the_system_name_or_from_another_machine() {
    let lowered = lower_files(&[
        (
            "main.c",
            "#include <time.h>\n#include <cpu/io.h>\n#include <cpu/mmu.h>\nvoid f(void) { g(TIME, IO, MMU); }",
        ),
        ("compat/time.h", "#define TIME 1\n"),
        ("port/arm/cpu/io.h", "#define IO 2\n"),
        ("port/arm/cpu/mmu.h", "#define MMU 3\n"),
        ("port/x86/cpu/io.h", "#define IO 4\n"),
    ]);
    assert_eq!(lowered.listings("f"), ["%2 = g(@TIME, 4, @MMU); return"]);
}

#[test]
fn flags_for_one_file_reach_that_file_only_and_progress_counts_files() {
    let sources = Sources::default();
    let dir = tempfile::tempdir().unwrap();
    let files = ["b.c", "a.c", "c.h"]
        .map(|name| sources.add(dir.path().join(name), "int f(void) { return N(1); }".into()));
    let flags = |value: &str| Options {
        defines: vec![("N(x)".into(), value.into())],
        ..Options::default()
    };
    let per_file = HashMap::from([(files[0], flags("x + 1")), (files[1], flags("x"))]);
    let calls = AtomicUsize::new(0);
    let units = lower_tree(&sources, &files, &Options::default(), &per_file, &|| {
        _ = calls.fetch_add(1, Ordering::Relaxed)
    });
    let listings: Vec<_> = units.iter().map(|unit| listing(&unit.functions[0])).collect();
    assert_eq!(listings, ["return 1", "return 2", "%0 = N(1); return %0"]);
    assert_eq!(calls.into_inner(), 3);
}

#[test]
fn a_cpp_header_is_one_gap() {
    let cpp = "namespace shapes { class Box { int size() { return 1; } }; }\n";
    let dual = "#ifdef __cplusplus\nextern \"C\" {\n#endif\nint f(int class) { return class; }\n#ifdef __cplusplus\n}\n#endif\n";
    let lowered = lower_files(&[("box.h", cpp), ("dual.h", dual)]);
    assert_eq!(lowered.gaps(), [(GapKind::File, "it is C++, which is not analysed")]);
    assert_eq!(lowered.names(), ["f"]);
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_project_and_nothing_but_a_regular_file_is_read() {
    let (dir, paths) = lay_out(&[
        ("project/main.c", ""),
        ("project/.git/HEAD", ""),
        ("private.h", "#define VALUE 1\n"),
    ]);
    let project = dir.path().join("project");
    std::os::unix::fs::symlink(&paths[2], project.join("link.h")).unwrap();
    assert!(
        std::process::Command::new("mkfifo")
            .arg(project.join("pipe.h"))
            .status()
            .unwrap()
            .success()
    );
    let outside = "outside the project";
    for (name, reason) in [
        ("../private.h", outside),
        (paths[2].to_str().unwrap(), outside),
        ("link.h", outside),
        ("pipe.h", "not a regular file"),
    ] {
        std::fs::write(&paths[0], USES_VALUE.replace("value.h", name)).unwrap();
        let lowered = lower_paths(&paths[..1], &Options::default());
        assert_eq!(lowered.listings("f"), ["return @VALUE"]);
        assert_eq!(lowered.sources.iter().count(), 1);
        assert!(lowered.gaps()[0].1.contains(reason), "{name}");
    }
}

#[test]
fn the_result_is_the_same_for_any_number_of_threads() {
    let names: Vec<_> = (0..40)
        .map(|n| (format!("{n}.c"), format!("#define N {n}\n#include \"shared.h\"\n")))
        .collect();
    let mut files: Vec<_> =
        names.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    files.push(("shared.h", "static int f(void) { return N; }\n"));
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(|| lower_files(&files)).listings("f"), ["return 0"]);
    }
}

#[test]
fn a_header_is_found_under_the_name_that_it_is_installed_with() {
    let user = "#include <package/src/value.h>\nint f(void) { return VALUE; }\n";
    let files = [("main.c", user), ("src/value.h", "#define VALUE 3\n")];
    assert_eq!(lower_files(&files).listings("f"), ["return 3"]);
}
