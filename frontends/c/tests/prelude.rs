//! Holds the prelude to gcc with the system's headers, on the platform that it describes.
//!
//! One program prints each constant, type, size and offset. It is compiled against the prelude's text
//! and against the system's headers, and must print the same.

#![cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use everypath_c::{Options, lower_tree};
use everypath_ir::Sources;

/// Of the headers that have no macros in the prelude, those that have declarations there.
const MORE_HEADERS: &str = "grp.h iconv.h pwd.h search.h setjmp.h stdarg.h string.h strings.h \
    sys/times.h sys/un.h sys/utsname.h uchar.h ucontext.h utime.h wctype.h wordexp.h";
/// Where a distribution puts the headers of the other libraries.
const INCLUDE_FOLDERS: [&str; 5] = [
    "/usr/include/glib-2.0",
    "/usr/lib/x86_64-linux-gnu/glib-2.0/include",
    "/usr/include/lua5.4",
    "/usr/include/python3.11",
    "/usr/include/python3.12",
];
/// Uses of the function-like macros that compute a value from `n`.
const COMPUTATIONS: &str = "INT8_C(1) UINT8_C(1) INT16_C(1) UINT16_C(1) INT32_C(1) UINT32_C(1) \
    INT64_C(1) UINT64_C(1) INTMAX_C(1) UINTMAX_C(1) S_ISREG(n) S_ISDIR(n) S_ISLNK(n) S_ISCHR(n) \
    S_ISBLK(n) S_ISFIFO(n) S_ISSOCK(n) WTERMSIG(n) WEXITSTATUS(n) WSTOPSIG(n) WIFEXITED(n) \
    WIFSTOPPED(n) WIFCONTINUED(n) WCOREDUMP(n) CMSG_ALIGN(n) CMSG_LEN(n) CMSG_SPACE(n) MIN(n,9) \
    MAX(n,9) howmany(n,9) roundup(n,9) LOG_MASK(n%8) LOG_UPTO(n%8)";

const PRINTERS: &str = r#"
int printf(const char *, ...);
#define KIND(x) _Generic((x), _Bool: "bool", char: "char", signed char: "signed char", \
    unsigned char: "unsigned char", short: "short", unsigned short: "unsigned short", int: "int", \
    unsigned: "unsigned", long: "long", unsigned long: "unsigned long", long long: "long long", \
    unsigned long long: "unsigned long long", float: "float", double: "double", \
    long double: "long double", default: __builtin_classify_type(x) == 5 ? "pointer" : "aggregate")
#define IS_POINTER(x) (__builtin_classify_type(x) == 5)
#define NUMBER(name, x) printf("%s: %s %.21Lg\n", name, KIND(1 ? (x) : (x)), \
    (long double)__builtin_choose_expr(IS_POINTER(x), (long)(x), (x)));
#define TEXT(name, x) printf("%s: \"%s\"\n", name, x);
#define TYPE(t) printf("%s: %s %zu %zu\n", #t, KIND(*(t *)0), sizeof(t), _Alignof(t));
#define MEMBER(t, m) printf("%s.%s: %s at %zu, %zu\n", #t, #m, KIND(((t *)0)->m), \
    __builtin_offsetof(t, m), sizeof(((t *)0)->m));
"#;

fn prelude(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("prelude").join(name);
    std::fs::read_to_string(path).unwrap().replace("\\\n", " ")
}

fn without_comments(text: &str) -> String {
    let mut pieces = text.split("/*");
    let first = pieces.next().unwrap().to_owned();
    first + &pieces.map(|piece| piece.split_once("*/").map_or(piece, |it| it.1)).collect::<String>()
}

/// The first name and the text of each section.
fn sections(name: &str) -> Vec<(String, String)> {
    let text = prelude(name);
    let mut all = Vec::<(String, String)>::new();
    for piece in text.split("\n#pragma header ").skip(1) {
        let (names, text) = piece.split_once('\n').unwrap_or((piece, ""));
        match all.last_mut().filter(|last| last.1.is_empty()) {
            Some(continued) => continued.1 = text.into(),
            None => all.push((names.split(' ').next().unwrap().into(), text.into())),
        }
    }
    all
}

fn system_sections() -> Vec<(String, String)> {
    ["macros/iso.h", "macros/posix.h", "macros/linux.h"].into_iter().flat_map(sections).collect()
}

fn includes<'a>(headers: impl IntoIterator<Item = &'a str>) -> String {
    headers.into_iter().map(|header| format!("#include <{header}>\n")).collect()
}

/// Every system header that the prelude stands for, but those that would change the meaning of the rest.
fn system_headers() -> String {
    let sections = system_sections();
    let left_out = ["complex.h", "tgmath.h", "iso646.h", "stdnoreturn.h", "stdckdint.h"];
    let named = sections.iter().map(|it| it.0.as_str());
    let named = named.filter(|name| name.ends_with(".h") && !left_out.contains(name));
    includes(named.chain(MORE_HEADERS.split_whitespace()))
}

/// What the program prints, or else what gcc says of it.
fn run(declarations: &str, statements: &str) -> Result<Vec<String>, String> {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (folder.path().join("main.c"), folder.path().join("main"));
    let text = format!("{declarations}{PRINTERS}int main(void) {{\n{statements}}}\n");
    std::fs::write(&source, text).unwrap();
    let mut gcc = Command::new("gcc");
    gcc.args(["-w", "-std=gnu2x", "-D_GNU_SOURCE", "-ftrack-macro-expansion=0"]);
    gcc.args(INCLUDE_FOLDERS.map(|folder| format!("-I{folder}")));
    let compiled = gcc.arg(&source).arg("-o").arg(&program).output().expect("gcc is installed");
    if !compiled.status.success() {
        return Err(String::from_utf8_lossy(&compiled.stderr).into());
    }
    let printed = Command::new(&program).output().unwrap().stdout;
    Ok(String::from_utf8(printed).unwrap().lines().map(Into::into).collect())
}

/// Returns how many lines were compared.
#[track_caller]
fn assert_same(ours: &str, theirs: &str, statements: &str) -> usize {
    let [ours, theirs] =
        [ours, theirs].map(|it| run(it, statements).unwrap_or_else(|error| panic!("{error}")));
    let wrong = ours.iter().zip(&theirs).filter(|(ours, theirs)| ours != theirs);
    let wrong: Vec<_> = wrong.map(|(ours, theirs)| format!("{ours}, and not {theirs}")).collect();
    assert!(wrong.is_empty() && ours.len() == theirs.len(), "\n{}", wrong.join("\n"));
    ours.len()
}

fn defines(text: &str) -> String {
    text.lines().filter(|line| line.starts_with("#define")).flat_map(|line| [line, "\n"]).collect()
}

/// The names and bodies of the macros that are a number, a text or a pointer.
fn constants(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let defined = text.lines().filter_map(|line| line.strip_prefix("#define ")?.split_once(' '));
    let is_literal =
        |body: &str| body.starts_with(|c: char| c.is_ascii_digit() || "(\"'".contains(c));
    defined
        .filter(move |(name, body)| !name.contains('(') && is_literal(body) && !body.contains('&'))
}

fn print_constants(text: &str) -> String {
    let print = |(name, body): (&str, &str)| {
        format!("{}(\"{name}\", {name})\n", if body.starts_with('"') { "TEXT" } else { "NUMBER" })
    };
    constants(text).map(print).collect()
}

/// The words and signs of some declarations, without parameter lists and attributes.
fn tokens(text: &str) -> Vec<String> {
    let spaced = text.chars().flat_map(|c| match c.is_alphanumeric() || c == '_' {
        true => vec![c],
        false => vec![' ', c, ' '],
    });
    let spaced: String = spaced.collect();
    let (mut kept, mut depth) = (Vec::new(), 0);
    let words: Vec<_> = spaced.split_whitespace().collect();
    for (at, &word) in words.iter().enumerate() {
        depth += i32::from(word == "(") - i32::from(word == ")");
        let names_pointer = at > 1 && words[at - 2..at] == ["(", "*"] && word != "(";
        if names_pointer || depth == 0 && !["__attribute__", ")"].contains(&word) {
            kept.push(word.to_owned());
        }
    }
    kept
}

/// The declarations of `text`, each with its `;`.
fn declarations(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let ends = move |c: char| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ';' && depth == 0
    };
    text.split_inclusive(ends).map(str::trim).filter(|it| it.ends_with(';'))
}

fn defines_type(declaration: &str) -> bool {
    declaration.starts_with("typedef") || declaration.contains('{')
}

/// Prints the types, members and enumerators that `text` defines.
fn print_types(text: &str) -> String {
    let mut out = String::new();
    for declaration in declarations(text).filter(|it| defines_type(it)) {
        let words = tokens(declaration);
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        // Each name that is declared, with the member that it lies in if that has a name.
        let (mut types, mut members, mut groups) = (Vec::new(), Vec::<String>::new(), Vec::new());
        let mut closed = None;
        for pair in words.windows(2) {
            let is_name = pair[0].starts_with(|c: char| c.is_alphabetic() || c == '_');
            match *pair {
                ["{", _] => groups.push(members.len()),
                ["}", next] => closed = groups.pop().filter(|_| next != ";"),
                [name, "," | ";" | "[" | "=" | "}"] if is_name && groups.is_empty() => {
                    types.push(name.to_owned());
                }
                [name, "," | ";" | "[" | "=" | "}"] if is_name && !name.starts_with('_') => {
                    let inner = closed.take().unwrap_or(members.len());
                    members[inner..].iter_mut().for_each(|it| *it = format!("{name}.{it}"));
                    members.push(name.into());
                }
                _ => {}
            }
        }
        match words[..] {
            ["typedef", "struct", _, _, ";"] => continue,
            ["enum", ..] | ["typedef", "enum", ..] => {
                members.drain(..).for_each(|it| writeln!(out, "NUMBER(\"{it}\", {it})").unwrap());
            }
            [kind @ ("struct" | "union"), tag, ..] => types.push(format!("{kind} {tag}")),
            _ => {}
        }
        types.iter().for_each(|name| writeln!(out, "TYPE({name})").unwrap());
        // An array without a length has no size.
        for member in members.iter().filter(|it| !declaration.contains(&format!(" {it}[]"))) {
            writeln!(out, "MEMBER({}, {member})", types[0]).unwrap();
        }
    }
    out
}

fn system_declarations() -> String {
    without_comments(&(prelude("declarations/iso.h") + &prelude("declarations/posix.h")))
}

fn only_types(text: &str) -> String {
    declarations(text).filter(|it| defines_type(it)).flat_map(|it| [it, "\n"]).collect()
}

#[test]
fn constants_are_the_systems() {
    let text: String = system_sections().into_iter().map(|it| it.1).collect();
    let ours = only_types(&system_declarations()) + &defines(&text);
    let mut statements = print_constants(&text);
    assert!(statements.lines().count() > 1500);
    statements += "for (int n = 0; n < 65536; n += n < 300 ? 1 : 127) {\n";
    for computation in COMPUTATIONS.split(' ') {
        writeln!(statements, "NUMBER(\"{computation}\", {computation})").unwrap();
    }
    assert_same(&ours, &system_headers(), &(statements + "}\n"));
}

#[test]
fn types_are_the_systems() {
    let text = system_declarations();
    assert!(assert_same(&only_types(&text), &system_headers(), &print_types(&text)) > 500);
}

#[test]
fn functions_and_variables_have_the_systems_types() {
    let text = system_declarations();
    let ours: String = declarations(&text).filter(|it| !defines_type(it)).collect();
    // gcc refuses a second declaration that differs from the first.
    let both = format!("{}#undef alloca\n{ours}", system_headers());
    assert_eq!(run(&both, ""), Ok(Vec::new()));
    assert!(run(&format!("{both} long close(int);"), "").is_err());
}

/// A library whose headers are not installed is passed over.
#[test]
fn other_libraries_are_as_their_headers_have_them() {
    let types: HashMap<_, _> = sections("declarations/libraries.h").into_iter().collect();
    let macros: HashMap<_, _> = sections("macros/libraries.h").into_iter().collect();
    for (name, headers) in [
        ("glib.h", "glib.h"),
        ("Python.h", "Python.h"),
        ("lua.h", "lua.h lauxlib.h"),
        ("openssl/*", "openssl/ssl.h openssl/sha.h"),
        ("zlib.h", "zlib.h"),
        ("curses.h", "curses.h"),
        ("linux/types.h", "linux/types.h"),
    ] {
        let theirs = includes(headers.split(' '));
        if run(&theirs, "").is_err() {
            eprintln!("{headers} is not installed");
            continue;
        }
        let [types, macros] = [&types, &macros].map(|it| it.get(name).map_or("", String::as_str));
        let types = only_types(&without_comments(types));
        let statements = print_types(&types) + &print_constants(macros);
        assert!(assert_same(&(types + &defines(macros)), &theirs, &statements) > 0, "{name}");
    }
}

/// gcc has read the prelude's text so far. This shows that the front end reads the same in it, and
/// that each header brings its own macros.
#[test]
fn the_front_end_sees_the_same_integers() {
    let (folder, sources) = (tempfile::tempdir().unwrap(), Sources::default());
    let (mut files, mut statements) = (Vec::new(), String::new());
    for (header, text) in system_sections().iter().filter(|it| it.0.ends_with(".h")) {
        let mut source = includes([header.as_str()]);
        for (name, _) in constants(text).filter(|it| !it.1.contains(['"', '.', 'e'])) {
            writeln!(source, "long of_{name}(void) {{ return (long){name}; }}").unwrap();
            writeln!(statements, "printf(\"of_{name} %ld\\n\", (long){name});").unwrap();
        }
        let path = folder.path().join(format!("{}.c", files.len()));
        std::fs::write(&path, &source).unwrap();
        files.push(sources.add(path, source));
    }
    let units = lower_tree(&sources, &files, &Options::default(), &HashMap::new(), &|| {});
    let functions = units.iter().flat_map(|unit| &unit.functions);
    let listings: HashMap<_, _> = functions.map(|it| (it.name.as_str(), it.to_string())).collect();
    let expected = run(&system_headers(), &statements).unwrap();
    let is_wrong = |line: &&String| {
        let (name, value) = line.split_once(' ').unwrap();
        let returned = listings[name].split_whitespace().last().unwrap();
        returned != value && (returned, value) != ("null", "0")
    };
    let wrong: Vec<_> = expected.iter().filter(is_wrong).collect();
    assert!(wrong.is_empty() && expected.len() > 1000, "{wrong:#?}");
}
