//! A compilation database decides what a C file sees.

use everypath_c::Extra;
use everypath_ir::{Constant, Operand, Terminator};
use everypath_program::load::{LoadOptions, Tree};
use serde_json::json;

/// What each reading of the functions in `main.c` returns; `None` if that is no number. The project
/// is the folder `project`.
fn results(files: &[(&str, &str)], commands: &[&str], extras: &[Extra]) -> Vec<Option<i64>> {
    let folder = tempfile::tempdir().unwrap();
    let project = folder.path().join("project");
    let entry = |command| json!({ "directory": project, "file": "main.c", "command": command });
    let database = json!(commands.iter().map(entry).collect::<Vec<_>>()).to_string();
    for (name, text) in
        files.iter().chain(&[("compile_commands.json", &*database), ("everypath.toml", "")])
    {
        std::fs::create_dir_all(project.join(name).parent().unwrap()).unwrap();
        std::fs::write(project.join(name), text).unwrap();
    }
    let mut options = LoadOptions::default();
    options.compile_commands = Some(project.join("compile_commands.json"));
    extras.iter().for_each(|extra| options.c.add(extra));
    let tree = Tree::load(&[project.join("main.c")], &options, &|_| {}).unwrap();
    let functions = tree.units.iter().flat_map(|unit| &unit.functions);
    let result = |end: &Terminator| match end {
        Terminator::Return(Some(Operand::Constant(Constant::Int(number)))) => Some(*number),
        _ => None,
    };
    functions.map(|function| result(&function.blocks[0].end)).collect()
}

const MAIN: (&str, &str) = ("main.c", "int f(void) { return VALUE; }");

#[test]
fn a_macro_arrives_by_every_spelling() {
    let files = [
        MAIN,
        ("seven.h", "#define VALUE 7"),
        ("inc/found.h", "#define VALUE 7"),
        ("base.h", "#define BASE 6"),
        ("derived.h", "#if BASE == 6\n#define VALUE 7\n#endif"),
        ("outer.rsp", "-O2 @inner.rsp @outer.rsp"),
        ("inner.rsp", "\"-DVALUE=3 + 4\""),
    ];
    for command in [
        "cc -D VALUE=7",
        "cc -DVALUE=1 -UVALUE --define-macro=VALUE=7",
        "cc -Wp,-MD,deps,-DVALUE=7",
        "cc -Xpreprocessor -D -Xpreprocessor VALUE=7",
        "cc -DVALUE=7 -o -DVALUE=1 /DVALUE=2",
        "cc -include seven.h",
        "cc -Xclang -include-pch -Xclang base.pch -Xclang -include -Xclang seven.h",
        "cc -Iinc --include=found.h",
        "cc -include derived.h -imacros base.h",
        "cc @outer.rsp",
        r"C:\tools\cl.exe /DVALUE#7",
        r"clang-cl /FI inc\found.h",
    ] {
        assert_eq!(results(&files, &[command], &[]), [Some(7)], "{command}");
    }
}

#[test]
fn directories_are_searched_in_the_compilers_order() {
    let headers = [
        ("q/v.h", "#define VALUE 1"),
        ("i/v.h", "#define VALUE 2"),
        ("s/v.h", "#define VALUE 3"),
        ("a/v.h", "#define VALUE 4"),
    ];
    for (name, command, expected) in [
        ("\"v.h\"", "cc -idirafter a -isystem s -I i -iquote q", 1),
        ("<v.h>", "cc -idirafter a -isystem s -I i -iquote q", 2),
        ("<v.h>", "cc -idirafter a -isystem s", 3),
        ("<v.h>", "cc -I s -I i -isystem s", 2),
    ] {
        let main = format!("#include {name}\n{}", MAIN.1);
        let files = [&headers[..], &[("main.c", &main)]].concat();
        assert_eq!(results(&files, &[command], &[]), [Some(expected)], "{name} {command}");
    }
}

#[test]
fn every_entry_of_a_file_is_read() {
    let main = "int f(void) {\n#if MODE == 1\nreturn 10;\n#elif MODE == 2\nreturn 20;\n#else\nreturn 30;\n#endif\n}";
    let files = [("main.c", main)];
    assert_eq!(results(&files, &["cc -DMODE=1"], &[]), [Some(10)]);
    assert_eq!(results(&files, &["cc -DMODE=1", "cc -DMODE=2", "cc"], &[]), [10, 20, 30].map(Some));
}

#[test]
fn only_the_user_opens_what_is_outside_the_project() {
    let outside = [("../out/v.h", "#define VALUE 7"), ("../out/flags", "-DVALUE=7")];
    let including = format!("#include <v.h>\n{}", MAIN.1);
    for (main, command) in [
        (&*including, "cc -I../out"),
        (MAIN.1, "cc -I../out -include ../out/v.h"),
        (MAIN.1, "cc @../out/flags"),
    ] {
        let files = [&outside[..], &[("main.c", main)]].concat();
        assert_eq!(results(&files, &[command], &[]), [None], "{command}");
        assert_eq!(results(&files, &[command], &[Extra::SystemHeaders]), [Some(7)], "{command}");
    }
}
