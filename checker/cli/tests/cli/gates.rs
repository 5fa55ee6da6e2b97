//! Baselines and `--since` let harmless edits pass and stop new bugs, in files full of old ones.

use fastrand::Rng;

use crate::*;

const GATES: [&str; 2] = ["--baseline known.json", "--since HEAD"];

fn gated(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.git("init -q");
    folder.accept();
    folder
}

impl Folder {
    /// Makes the present state the known one, for both gates.
    fn accept(&self) {
        assert_eq!(self.run("check --write-baseline known.json").status, 0);
        self.git("add --all");
        self.git("commit -qm known --allow-empty");
    }

    #[track_caller]
    fn gates_report(&self, expected: &[&str]) {
        GATES.iter().for_each(|gate| assert_eq!(self.found(gate), expected, "{gate}"));
    }
}

/// An early exit of a generated function.
#[derive(Clone)]
struct Exit {
    /// Tells its condition from the others.
    code: u32,
    releases: bool,
}

/// Acquires a resource, leaves early at its exits, and releases it at the end.
#[derive(Clone)]
struct Function {
    name: String,
    variable: String,
    file: String,
    is_python: bool,
    exits: Vec<Exit>,
    /// The name of its own function that does the releases, and whether that still does.
    helper: Option<(String, bool)>,
    is_wrapped: bool,
}

impl Function {
    fn random(random: &mut Rng, number: usize) -> Self {
        let is_python = number % 3 == 2;
        let exit = |code| Exit { code, releases: number >= 6 || code > 0 && random.bool() };
        Self {
            name: format!("work{number}"),
            variable: "held".into(),
            file: format!("src/part{}", number % 2),
            is_python,
            exits: (0..3).map(exit).collect(),
            helper: (number % 4 < 2).then(|| (format!("drop{number}"), true)),
            is_wrapped: false,
        }
    }

    fn path(&self) -> String {
        format!("{}.{}", self.file, if self.is_python { "py" } else { "c" })
    }

    fn source(&self) -> String {
        let Self { name, variable, .. } = self;
        let gap = if self.is_wrapped { "\n            " } else { "" };
        let direct = if self.is_python {
            format!("{variable}.close()")
        } else {
            format!("free({variable})")
        };
        let release =
            self.helper.as_ref().map_or(direct.clone(), |it| format!("{}({gap}{variable})", it.0));
        let helper = self.helper.as_ref().map_or(String::new(), |(helper, works)| {
            match (self.is_python, works) {
                (true, true) => format!("def {helper}({variable}):\n    {direct}\n"),
                (true, false) => format!("def {helper}({variable}):\n    pass\n"),
                (false, true) => format!("void {helper}(char *{variable}) {{ {direct}; }}\n"),
                (false, false) => format!("void {helper}(char *{variable}) {{ }}\n"),
            }
        });
        let exit = |&Exit { code, releases }: &Exit| match (self.is_python, releases) {
            (true, true) => format!("    if n == {code}:\n        {release}\n        return -1\n"),
            (true, false) => format!("    if ({gap}n == {code}):\n        return -1\n"),
            (false, true) => {
                format!("    if (n == {code}) {{\n        {release};\n        return -1;\n    }}\n")
            }
            (false, false) if self.is_wrapped => {
                format!("    if (n ==\n {code})\n    {{ return -1; }}\n")
            }
            (false, false) => format!("    if (n == {code})\n        return -1;\n"),
        };
        let exits = String::from_iter(self.exits.iter().map(exit));
        let quote = if self.is_wrapped { '"' } else { '\'' };
        match self.is_python {
            true => format!(
                "{helper}def {name}(n):\n    {variable} = open({gap}{quote}log{quote})\n{exits}    {release}\n    return 0\n"
            ),
            false => format!(
                "{helper}int {name}(int n) {{\n    char *{variable} ={gap} malloc(8);\n{exits}    {release};\n    return 0;\n}}\n"
            ),
        }
    }
}

fn write(folder: &Folder, functions: &[Function]) {
    _ = std::fs::remove_dir_all(folder.path("src"));
    for path in functions.iter().map(Function::path) {
        let own = functions.iter().filter(|it| it.path() == path);
        folder.write(&path, String::from_iter(own.map(Function::source)));
    }
}

fn edit_harmlessly(functions: &mut [Function], random: &mut Rng) {
    let (chosen, fresh) = (random.usize(..functions.len()), random.u32(..));
    let function = &mut functions[chosen];
    match random.u8(..8) {
        0 => function.name = format!("renamed{fresh}"),
        1 => function.variable = format!("value{fresh}"),
        2 => function.helper.iter_mut().for_each(|helper| helper.0 = format!("let_go{fresh}")),
        3 => function.is_wrapped ^= true,
        4 => function.file = format!("src/part{}", fresh % 3),
        5 => random.shuffle(&mut function.exits),
        6 => {
            let file = function.file.clone();
            let moved = functions.iter_mut().filter(|it| it.file == file);
            moved.for_each(|it| it.file = format!("src/moved/part{fresh}"));
        }
        _ => random.shuffle(functions),
    }
}

/// Each of these gives it a way to leak that it did not have.
fn add_fault(function: &mut Function, random: &mut Rng) {
    let sound = function.exits.iter().position(|exit| exit.releases);
    let leaking = function.exits.iter().position(|exit| !exit.releases);
    match (random.u8(..4), sound, &mut function.helper) {
        (0, Some(exit), _) => function.exits[exit].releases = false,
        (1, _, Some((_, works))) => *works = false,
        // One leak is mended, and another is made.
        (2, Some(exit), _) => {
            function.exits[exit].releases = false;
            leaking.into_iter().for_each(|exit| function.exits[exit].releases = true);
        }
        _ => function.exits.insert(random.usize(..=3), Exit { code: 7, releases: false }),
    }
}

#[test]
fn no_harmless_edit_fails_a_gate_and_no_fault_passes() {
    let seeds = std::env::var("EVERYPATH_GATE_SEEDS").map_or(2, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let known = Vec::from_iter((0..9).map(|number| Function::random(random, number)));
        let folder = gated(&[]);
        write(&folder, &known);
        folder.accept();
        assert!(folder.found("").len() >= 6);
        for round in 0..12 {
            let mut functions = known.clone();
            let mut expected = Vec::new();
            if round % 2 == 1 {
                let faulty = random.usize(..functions.len());
                add_fault(&mut functions[faulty], random);
                let (name, variable) =
                    (functions[faulty].name.clone(), functions[faulty].variable.clone());
                edit_harmlessly(&mut functions, random);
                let is_unrenamed =
                    functions.iter().any(|it| (&it.name, &it.variable) == (&name, &variable));
                expected.push(is_unrenamed.then_some(name));
            } else {
                (0..random.usize(1..12)).for_each(|_| edit_harmlessly(&mut functions, random));
            }
            write(&folder, &functions);
            for gate in GATES {
                let found = folder.run(&format!("check --format jsonl {gate}")).findings();
                let is_expected = |(found, name): (&Value, &Option<String>)| {
                    name.as_ref().is_none_or(|it| found["function"] == *it)
                };
                let is_right =
                    found.len() == expected.len() && found.iter().zip(&expected).all(is_expected);
                assert!(is_right, "seed {seed}, round {round}, {gate}: {expected:?}, {found:#?}");
            }
        }
    }
}

#[test]
fn a_second_leaking_exit_is_new_and_the_trace_names_it() {
    let folder = gated(&[("a.c", LEAK_C)]);
    folder.write(
        "a.c",
        LEAK_C.replace("    if (n < 0)", "    if (n > 9)\n        return -1;\n    if (n < 0)"),
    );
    for gate in GATES {
        let found = folder.run(&format!("check --format jsonl {gate}")).findings();
        let last = found[0]["trace"].as_array().unwrap().last().unwrap();
        assert!(last["line"] == 4 && text(&last["message"]).contains("new"), "{gate}: {last}");
    }
    folder.accept();
    folder.write("a.c", LEAK_C);
    folder.gates_report(&[]);
}

#[test]
fn a_new_finding_before_its_known_like_is_the_one_reported() {
    let block = |test: &str| format!("if ({test}()) {{\n char *p = malloc(8);\n}}\n");
    let folder = gated(&[("a.c", &format!("void f(void) {{\n{}}}\n", block("g")))]);
    folder.write("a.c", format!("void f(void) {{\n{}{}}}\n", block("h"), block("g")));
    folder.gates_report(&["a.c:3 memory-leak"]);
}

#[test]
fn mending_or_moving_the_first_place_of_a_bug_does_not_revive_the_others() {
    let source = |uses: &[&str]| {
        let uses = String::from_iter(uses.iter().map(|it| format!("    {it}\n")));
        format!("int get(int *p, int n) {{\n    free(p);\n{uses}    return 0;\n}}\n")
    };
    let [one, two, three] =
        ["if (n == 1) return p[1];", "if (n == 2) return 7 * *p;", "if (n > 5) return -p[n];"];
    let folder = gated(&[("a.c", &source(&[one, two]))]);
    assert_eq!(folder.found(""), ["a.c:3 use-after-free"]);
    for harmless in [&[two][..], &[two, one]] {
        folder.write("a.c", source(harmless));
        folder.gates_report(&[]);
    }
    for faulty in [&[two, three][..], &[three], &[two, one, three]] {
        folder.write("a.c", source(faulty));
        folder.gates_report(&["a.c:3 use-after-free"]);
    }
}

#[test]
fn a_mended_exit_in_a_macro_does_not_excuse_another() {
    let source = |first: &str, last: &str| {
        format!(
            "#define NEED(x) if (!(x)) return -1\nint fill(int a, int b) {{\n    char *p = malloc(8);\n    \
             {first}\n    one(a);\n    two(b);\n    {last}\n    free(p);\n    return 0;\n}}\n"
        )
    };
    let folder = gated(&[("a.c", &source("NEED(a);", ""))]);
    folder.write("a.c", source("", "NEED(b);"));
    folder.gates_report(&["a.c:3 memory-leak"]);
}

#[test]
fn a_mended_bug_does_not_excuse_its_copy() {
    let folder = gated(&[("a.c", LEAK_C)]);
    folder.write("0.c", LEAK_C.replace("fill", "copy"));
    folder.gates_report(&["0.c:2 memory-leak"]);
    folder.write("a.c", LEAK_C.replace("return -1;", "{ free(p); return -1; }"));
    folder.gates_report(&["0.c:2 memory-leak"]);
}

#[test]
fn a_known_bug_may_be_edited_while_its_function_is_renamed() {
    let folder = gated(&[("a.c", LEAK_C)]);
    folder.write("a.c", LEAK_C.replace("fill", "load").replace("malloc(8)", "malloc(16)"));
    folder.gates_report(&[]);
    folder.write("a.c", LEAK_C.replace("n < 0", "n <= 0"));
    folder.gates_report(&[]);
}

#[test]
fn entries_that_no_longer_match_are_counted_and_listed() {
    let folder = gated(&[("a.c", LEAK_C), ("b.py", BUG_PY), ("c.c", BUG_C)]);
    folder.write("a.c", "");
    let run = folder.run("check --baseline known.json --stats --report-stale-baseline");
    assert_eq!((run.status, &run.stats()["stale"]), (0, &1.into()));
    run.names_once("a.c", "is stale: in `fill`");
    for partial in ["b.py", "--select uninitialized-use"] {
        assert_eq!(
            folder.run(&format!("check --baseline known.json --stats {partial}")).stats()["stale"],
            0
        );
    }
}

#[test]
fn moving_a_package_or_a_header_revives_nothing() {
    let user = "#include \"drop.inc\"\nvoid f(char *p) {\n DROP(p);\n free(p);\n}\n";
    let folder = gated(&[
        ("old/__init__.py", ""),
        ("old/files.py", "def opened():\n    return open('log')\n"),
        ("old/use.py", "from .files import opened\ndef f():\n    g = opened()\n    g.read()\n"),
        ("c/a.c", user),
        ("c/drop.inc", "#include \"base.h\"\n"),
        ("c/base.h", "#define DROP(p) free(p)\n"),
    ]);
    assert_eq!(folder.found("").len(), 2);
    folder.git("mv old new");
    folder.git("mv c native");
    folder.gates_report(&[]);
    assert_eq!(folder.found(&format!("--since HEAD {}", folder.path("native").display())), NOTHING);

    folder.write("native/drop.inc", "#define DROP(p)\n");
    folder.accept();
    folder.write("native/drop.inc", "#include \"base.h\"\n");
    folder.gates_report(&["native/a.c:4 double-free"]);
}

#[test]
fn since_takes_a_generated_header_as_it_is() {
    let source = "#include \"made.h\"\nvoid f(char *p) {\n DROP(p);\n free(p);\n}\n";
    let folder = gated(&[
        ("a.c", source),
        ("made.h", "#define DROP(p) free(p)\n"),
        (".gitignore", "made.h"),
    ]);
    folder.write("new.h", "");
    assert_eq!((folder.found("").len(), folder.found("--since HEAD").len()), (1, 0));
}

#[test]
fn since_counts_a_doubtful_finding_as_new_once_a_caller_shows_it() {
    let folder = gated(&[("job.c", confidence::DOUBTFUL_C)]);
    let caller = "int loud(void) { struct job job = { 1 }; return shout(&job); }\n";
    folder.write("job.c", format!("\n{}", confidence::DOUBTFUL_C));
    assert_eq!(folder.run("check --since HEAD --stats").stats()["doubtful"], 0);
    folder.write("job.c", format!("{}{caller}", confidence::DOUBTFUL_C));
    assert_eq!(folder.found("--since HEAD"), ["job.c:4 null-dereference"]);
}

#[test]
fn since_reads_a_submodule_at_its_old_commit() {
    let (library, folder) = (gated(&[("old.c", BUG_C)]), gated(&[("a.py", BUG_PY)]));
    folder.git(&format!(
        "-c protocol.file.allow=always submodule add -q {} lib",
        library.path("").display()
    ));
    folder.accept();
    folder.write("a.py", format!("\n{BUG_PY}"));
    assert_eq!(folder.found("--since HEAD"), NOTHING);
    folder.write("lib/new.c", LEAK_C);
    folder.git("-C lib add new.c");
    folder.git("-C lib commit -qm leak");
    assert_eq!(folder.found("--since HEAD"), ["lib/new.c:2 memory-leak"]);

    folder.git(&format!("update-index --cacheinfo 160000,{},lib", "1".repeat(40)));
    folder.git("commit -qm elsewhere");
    let run = folder.run("check --format jsonl --since HEAD");
    run.names_once("`lib`", "lacks its commit");
    assert_eq!(run.found().len(), 2);
}

#[test]
fn since_explains_a_shallow_clone_and_needs_no_commit() {
    let (origin, folder) = (gated(&[("a.c", BUG_C)]), Folder::with(&[]));
    origin.accept();
    folder.git(&format!("clone -q --depth 1 file://{} .", origin.path("").display()));
    folder.run("check --since HEAD^").is_refused(&["shallow", "--deepen"]);
    folder.write("b.c", LEAK_C);
    assert_eq!(folder.found("--since HEAD"), ["b.c:2 memory-leak"]);

    let unborn = Folder::with(&[("a.c", BUG_C), ("a.h", "")]);
    unborn.git("init -q");
    assert_eq!(unborn.found("--since HEAD"), ["a.c:4 uninitialized-use"]);
    unborn.run("check --since main").is_refused(&["revision `main`"]);
}

#[cfg(debug_assertions)]
#[test]
fn since_takes_what_has_not_changed_from_the_cache() {
    let (folder, cache) = (gated(&[("a.c", BUG_C), ("b.c", LEAK_C)]), Folder::with(&[]));
    let status = |arguments, fault| {
        let mut command = everypath(&folder.path(""), arguments);
        Run::of(command.env("EVERYPATH_CACHE_DIR", cache.path("")).env("EVERYPATH_FAULT", fault))
            .status
    };
    assert_eq!(status("check", ""), 1);
    // A new header takes the other way to the revision's files.
    for (name, text) in [("b.c", format!("\n{LEAK_C}")), ("new.h", String::new())] {
        folder.write(name, text);
        assert_eq!(
            [
                status("check --since HEAD", "search:pick"),
                status("check --since HEAD", "lower:pick")
            ],
            [0, 0]
        );
    }
    assert_eq!(status("check --since HEAD --no-cache", "search:pick"), 2);
}
