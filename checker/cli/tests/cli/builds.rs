//! What a run takes from the build, and says of the headers that it lacks.

use serde_json::json;

use crate::{BUG_C, Folder};

#[test]
fn a_database_that_matches_no_file_is_a_warning() {
    let database = |directory| json!([{ "directory": directory, "file": "a.c", "command": "cc" }]);
    let folder = Folder::with(&[("a.c", BUG_C), ("b.c", BUG_C)]);
    folder.write("compile_commands.json", database("moved/away").to_string());
    folder.run("check").names_once("compile_commands.json", "matches no file");
    folder.write("compile_commands.json", database(".").to_string());
    assert_eq!(folder.run("check --format jsonl b.c").err, "");
}

#[test]
fn a_flag_opens_the_include_folders_outside_the_project() {
    let database =
        json!([{ "directory": ".", "file": "a.c", "command": "cc -isystem ../library" }]);
    let folder = Folder::with(&[
        (
            "library/pen.h",
            "void draw(int *) __attribute__((nonnull));\nstatic int own(void) { int x; return x; }",
        ),
        ("project/everypath.toml", ""),
        ("project/compile_commands.json", &database.to_string()),
        ("project/a.c", "#include <pen.h>\nvoid f(void) { draw(0); }\n"),
    ]);
    assert_eq!(folder.found("project"), [""; 0]);
    assert_eq!(folder.found("project --system-headers"), ["project/a.c:2 null-dereference"]);
}

#[test]
fn stats_name_the_missing_headers_behind_most_doubts() {
    let uses = |header: &str, count: usize| {
        let function =
            |number| format!("static int f{number}(void) {{ int x; fill(x); return 0; }}\n");
        format!("#include <{header}>\n{}", String::from_iter((0..count).map(function)))
    };
    let harmless = format!("#include <harmless.h>\n{BUG_C}");
    let folder = Folder::with(&[
        ("a.c", &uses("few.h", 1)),
        ("b.c", &uses("many.h", 2)),
        ("c.c", &harmless),
    ]);
    let expected = json!([{ "name": "many.h", "doubts": 2 }, { "name": "few.h", "doubts": 1 }]);
    assert_eq!(folder.run("check --stats").stats()["missing_headers"], expected);
}
