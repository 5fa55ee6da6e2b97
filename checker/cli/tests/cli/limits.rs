//! Each limit refuses one item, names itself, and can be raised. A crash costs one function.

use crate::*;

/// Runs everypath with 4 GiB of address space, where the system can enforce that.
pub fn capped(folder: &Folder, arguments: &str) -> Run {
    if !cfg!(target_os = "linux") {
        return folder.run(arguments);
    }
    let script = format!("ulimit -v 4194304 && exec \"$0\" -j 2 {arguments}");
    let mut shell = Command::new("sh");
    Run::of(
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_everypath")]).current_dir(folder.path("")),
    )
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// The bug in the first file is found only with `setting`; the one in another file always is.
#[track_caller]
fn needs(setting: &str, files: &[(&str, &str)]) {
    let folder = Folder::with(files);
    folder.write("other.c", BUG_C);
    let refused = capped(&folder, "check --format jsonl");
    assert_eq!(refused.found(), ["other.c:4 uninitialized-use"], "{}", refused.err);
    let name = setting.split('=').next().unwrap();
    assert!(refused.err.contains(&format!("`{name}`")), "{}", refused.err);

    let raised = capped(&folder, &format!("check --format jsonl --limit {setting}"));
    assert_eq!((raised.found().len(), raised.err.as_str()), (2, ""), "{}", files[0].0);
}

fn returning(value: &str) -> String {
    format!("int f(int a) {{ int x; return {value}; }}\n")
}

#[test]
fn nesting_in_c() {
    let nest = |open: &str, inner, close: &str| open.repeat(50_000) + inner + &close.repeat(50_000);
    for source in [
        returning(&nest("(", "x", ")")),
        format!("int f(void) {{ int x; {} }}", nest("{", "return x;", "}")),
        format!("int f(void) {{ int x; int {}; return x; }}", nest("*", "p", "")),
        format!("int f(void) {{ int x; int a = {}; return x; }}", nest("{", "1", "}")),
    ] {
        needs("nesting=200000", &[("a.c", &source)]);
    }
    let chain = lines(2000, |n| format!("#define M{n} M{}\n", n + 1)) + "#define M2000 x\n";
    needs("nesting=3000", &[("a.c", &(chain + &returning("M0")))]);
}

#[test]
fn nesting_in_python() {
    let with =
        |value: String| format!("def f(a):\n    if a: x = 1\n    y = x\n    return {value}\n");
    needs("nesting=30000", &[("a.py", &with("a + ".repeat(100_000) + "a"))]);
    needs("nesting=30000", &[("a.py", &with("[".repeat(50_000) + &"]".repeat(50_000)))]);
}

#[test]
fn include_depth() {
    let headers: Vec<_> =
        (0..300).map(|n| (format!("{n}.inc"), format!("#include \"{}.inc\"\n", n + 1))).collect();
    let main = format!("#include \"0.inc\"\n{}", returning("VALUE"));
    let mut files = vec![("a.c", main.as_str()), ("300.inc", "#define VALUE x\n")];
    files.extend(headers.iter().map(|(name, text)| (name.as_str(), text.as_str())));
    needs("include-depth=400", &files);
}

#[test]
fn macro_tokens() {
    let wide = format!(
        "#define M0\n{}",
        lines(7, |n| format!("#define M{}{}\n", n + 1, format!(" M{n}").repeat(8)))
    );
    needs("macro-tokens=20000000", &[("a.c", &(wide + &returning("M7 x")))]);
}

#[test]
fn configurations() {
    let arms =
        lines(12, |n| format!("#elif MODE == {}\n    return {};\n", n + 1, ["a", "x"][n / 11]));
    let source = format!(
        "int f(int a) {{\n    int x;\n#if !defined MODE\n    return 0;\n{arms}#endif\n}}\n"
    );
    needs("configurations=16", &[("a.c", &source)]);
}

#[test]
fn parser_steps() {
    let source =
        format!("int f(void) {{ int x; {} return x; }}", "const ".repeat(2_000_000) + "int y;");
    needs("parser-steps=5000000", &[("a.c", &source)]);
}

#[test]
fn every_limit_may_be_at_its_least() {
    let folder = Folder::with(&[("a.c", LEAK_C), ("b.py", BUG_PY)]);
    for limit in everypath_ir::Limit::all() {
        let run =
            folder.run(&format!("check --exit-zero --limit {}={}", limit.name(), limit.least()));
        assert_eq!(run.status, 0, "{run:?}");
    }
}

#[test]
fn a_flag_wins_over_the_configuration() {
    let folder = Folder::with(&[("a.c", &returning(&("a + ".repeat(100) + "x")))]);
    assert_eq!(folder.found(""), ["a.c:1 uninitialized-use"]);
    folder.write("everypath.toml", "[limits]\nparser-steps = 100\n");
    let run = folder.run("check --format jsonl");
    assert_eq!(run.found(), NOTHING);
    run.names_once("a.c", "raise the limit `parser-steps` from 100");
    assert_eq!(folder.found("--limit parser-steps=1_000"), ["a.c:1 uninitialized-use"]);
}

#[test]
fn automaton_size() {
    let folder = Folder::with(&[("g.tsv", "1\t2\ta\n")]);
    let nested = format!("find s: [s] {}a{}", "(".repeat(1200), ")".repeat(1200));
    let wide = format!("find s: [s] (a{})", " | a".repeat(12_000));
    for query in [nested, wide] {
        folder.write("q.epq", query);
        folder.run("query g.tsv -f q.epq --count").is_refused(&["`automaton-size`"]);
        let raised = capped(&folder, "query g.tsv -f q.epq --count --limit automaton-size=200000");
        assert_eq!(raised.out, "1\n", "{}", raised.err);
    }
}

#[test]
fn answers() {
    let star = lines(1000, |n| format!("hub\t{n}\ta\n"));
    let folder = Folder::with(&[("g.tsv", &star)]);
    let query = |text: &str, limit| capped(&folder, &format!("query g.tsv -e '{text}' {limit}"));
    query("find t: a [t]", "--limit answers=999").is_refused(&["`answers` from 999"]);
    assert_eq!(query("find t: a [t]", "--limit answers=1000").status, 0);
    let billion = "find x, y, z: a [x] and a [y] and a [z]";
    query(billion, "").is_refused(&["too many answers", "`answers` from 20000000"]);
}

#[test]
fn a_wrong_limit_is_an_error() {
    let folder = Folder::with(&[("a.c", BUG_C)]);
    folder.run("check --limit nestin=5").is_refused(&["did you mean `nesting`"]);
    folder.run("check --limit nesting").is_refused(&["NAME=VALUE"]);
    for value in ["0", "-1", "many", "200001"] {
        folder.run(&format!("check --limit nesting={value}")).is_refused(&["from 1 to 200000"]);
    }
    folder.write("everypath.toml", "[limits]\nsize = 1\n");
    folder.run("check").is_refused(&["everypath.toml:2", "unknown limit `size`"]);
}

#[test]
fn the_page_lists_each_limit_with_its_default_and_greatest_value() {
    let page = include_str!("../../../../docs/limits.md").replace(',', "");
    for limit in everypath_ir::Limit::all() {
        let row = format!("| `{}` | {} | {} |", limit.name(), limit.get(), limit.most());
        assert!(page.contains(&row), "{row}");
    }
}

#[test]
#[cfg(debug_assertions)]
fn a_panic_costs_one_function_and_fails_the_run() {
    let c = format!("{BUG_C}{}", BUG_C.replace("pick", "doomed"));
    let python = format!("{}{BUG_PY}", BUG_PY.replace("pick", "doomed"));
    let folder = Folder::with(&[("a.c", &c), ("b.py", &python)]);
    for stage in ["lower", "search"] {
        let mut command = everypath(&folder.path(""), "check --format concise --exit-zero");
        let run = Run::of(command.env("EVERYPATH_FAULT", format!("{stage}:doomed")));
        let places: Vec<_> = run.out.lines().filter_map(|line| line.split(' ').next()).collect();
        assert_eq!((run.status, places), (2, vec!["a.c:4:12:", "b.py:8:12:"]), "{run:?}");
        run.names_once("a.c:6:", "everypath crashed");
        run.names_once("b.py:1:", "everypath crashed");
    }
    // Nothing of a crashed run is remembered.
    assert_eq!(folder.found("").len(), 4);
}

#[test]
fn path_states_and_search_steps() {
    // Only one of 64 paths leaves `x` unset, and it takes both sums to tell which.
    let sums = lines(6, |n| format!("if (g()) a += {0}; else b += {0};\n", 1 << n));
    let source = format!(
        "int g(void);\nint f(void) {{ int x, a = 0, b = 0;\n{sums}if (a != 22 || b != 41) x = 1;\nreturn x; }}"
    );
    let folder = Folder::with(&[("a.c", &source)]);
    let outcome = |limits: &str| {
        let run = capped(&folder, &format!("check --format jsonl --stats {limits}"));
        let count = |key: &str| run.stats()[key].as_u64().unwrap();
        [run.findings().len() as u64, count("doubtful"), count("searches_cut")]
    };
    assert_eq!(outcome(""), [0, 1, 0]);
    assert_eq!(outcome("--limit path-states=100 --limit search-steps=100")[2], 1);
    assert_eq!(outcome("--limit path-states=100 --limit search-steps=2000000"), [1, 0, 0]);
}
