//! The cache saves work, and nothing that happens to it changes a result.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{BUG_C, BUG_PY, Folder, LEAK_C, Run, everypath};

const CHECK: &str = "check --stats --format jsonl";

fn mixed_tree() -> Folder {
    Folder::with(&[("a.c", BUG_C), ("b.py", BUG_PY), ("broken.py", "def f(:\n    pass\n")])
}

fn cached(tree: &Folder, cache: &Path, flags: &str) -> Command {
    let mut command = everypath(&tree.path(""), &format!("{CHECK} {flags}"));
    command.env("EVERYPATH_CACHE_DIR", cache);
    command
}

#[track_caller]
fn is_as_cold(tree: &Folder, flags: &str, run: &Run) {
    let cold = tree.run(&format!("{CHECK} --no-cache {flags}"));
    assert_eq!((run.status, &run.out, &run.err), (cold.status, &cold.out, &cold.err));
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

/// A fault in some work shows whether that work is done.
#[cfg(debug_assertions)]
#[test]
fn an_edit_redoes_only_what_it_can_change() {
    let callee = |body: &str| format!("#include \"h.h\"\nvoid drop(char *p) {{ {body} }}\n");
    let caller = "#include \"h.h\"\nvoid user(char *p) { drop(p); free(p); }\n";
    let (tree, cache) = (mixed_tree(), Folder::with(&[]));
    tree.write("h.h", "void drop(char *p);\n");
    tree.write("user.c", caller);
    let redoes = |name: &str, text: &str, fault: &str| {
        tree.write("drop.c", callee("free(p); 1;"));
        Run::of(&mut cached(&tree, &cache.path(""), ""));
        tree.write(name, text);
        let run = Run::of(cached(&tree, &cache.path(""), "").env("EVERYPATH_FAULT", fault));
        if run.status != 2 {
            is_as_cold(&tree, "", &run);
        }
        run.status == 2
    };
    let moved = format!("\nint above;\n{}", callee("free(p); 1;"));
    assert!(!redoes("drop.c", &moved, "search:drop"));
    assert!(redoes("drop.c", &callee("free(p); 2;"), "search:drop"));
    assert!(!redoes("drop.c", &callee("free(p); 2;"), "search:user"));
    assert!(redoes("drop.c", &callee(""), "search:user"));
    assert!(!redoes("0.c", LEAK_C, "search:user"));

    assert!(!redoes("drop.c", &callee(""), "lower:user"));
    assert!(redoes("h.h", "void drop(char *);\n", "lower:user"));
    assert!(!redoes("h.h", "void drop();\n", "lower:pick"));
}

#[test]
fn flags_rules_models_and_limits_are_part_of_the_key() {
    let source = "void f(void) { char *p = fetch();\n#if LEAK\nreturn;\n#endif\nfree(p); }\n";
    let (tree, cache) = (Folder::with(&[("a.c", source), ("b.c", BUG_C)]), Folder::with(&[]));
    let mut outputs = Vec::new();
    let mut check = |flags: &str| {
        let run = Run::of(&mut cached(&tree, &cache.path(""), flags));
        is_as_cold(&tree, flags, &run);
        assert_ne!(run.status, 2, "{run:?}");
        let output = run.out + &run.err;
        assert!(!outputs.contains(&output), "`{flags}` changes nothing: {output}");
        outputs.push(output);
    };
    check("");
    check("-D LEAK=0 -D fetch()=malloc(1)");
    check("--limit nesting=1");
    for label in ["free", "def"] {
        tree.write("own/r.epq", format!("rule r {{ message: \"m\"; match: _* @{label}(x); }}"));
        check("--rules own --select r");
    }
    for label in ["alloc", "open"] {
        let head = "version = 1\nlanguage = 'c'\n[[function]]\nnames = ['free']\n";
        tree.write("own/m.toml", format!("{head}labels = ['{label}(arg0)']\n"));
        check("--models own");
    }
}

#[test]
fn a_damaged_cache_changes_nothing() {
    let (tree, cache) = (mixed_tree(), Folder::with(&[]));
    let check = || is_as_cold(&tree, "", &Run::of(&mut cached(&tree, &cache.path(""), "")));
    check();
    let damages: [fn(&Path, Vec<u8>); 4] = [
        |path, bytes| fs::write(path, &bytes[..bytes.len() / 2]).unwrap(),
        |path, bytes| fs::write(path, Vec::from_iter(bytes.iter().map(|&it| it.max(1)))).unwrap(),
        |path, _| fs::write(path, "").unwrap(),
        |path, _| fs::remove_file(path).and_then(|()| fs::create_dir(path)).unwrap(),
    ];
    for damage in damages {
        let files = files_in(&cache.path(""));
        assert_eq!(files.len(), 5, "the build, C, Python, its names and the searches");
        files.iter().for_each(|path| damage(path, fs::read(path).unwrap()));
        check();
    }
    cache.write("file", "");
    is_as_cold(&tree, "", &Run::of(&mut cached(&tree, &cache.path("file/below"), "")));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_cache_whole() {
    let (tree, cache) = (mixed_tree(), Folder::with(&[]));
    Run::of(&mut cached(&tree, &cache.path(""), ""));
    let contents = || {
        let files = files_in(&cache.path("")).into_iter();
        files.map(|path| fs::read(path).unwrap()).collect::<std::collections::BTreeSet<_>>()
    };
    let before = contents();
    tree.write("c.c", LEAK_C);
    let mut shell = Command::new("sh");
    let no_room = format!("ulimit -f 0; exec \"$0\" {CHECK}");
    shell.args(["-c", &no_room, env!("CARGO_BIN_EXE_everypath")]).current_dir(tree.path(""));
    is_as_cold(&tree, "", &Run::of(shell.env("EVERYPATH_CACHE_DIR", cache.path(""))));
    assert!(before == contents());
}

#[test]
fn runs_can_share_a_cache_at_once() {
    let (tree, cache) = (mixed_tree(), Folder::with(&[]));
    for text in [LEAK_C, BUG_C] {
        tree.write("c.c", text);
        let check = || Run::of(&mut cached(&tree, &cache.path(""), ""));
        let runs = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(check)).map(|run| run.join().unwrap())
        });
        assert!(runs.iter().all(|run| (&run.out, &run.err) == (&runs[0].out, &runs[0].err)));
        is_as_cold(&tree, "", &runs[0]);
    }
}

#[test]
fn it_is_in_the_users_folder_and_never_in_the_tree() {
    let (tree, home) = (mixed_tree(), Folder::with(&[]));
    let check = |xdg: PathBuf, flags| {
        Run::of(cached(&tree, Path::new(""), flags).env("XDG_CACHE_HOME", xdg));
    };
    check(home.path(""), "--no-cache");
    assert!(!home.path("everypath").exists());
    check(home.path(""), "");
    assert!(!files_in(&home.path("everypath")).is_empty());

    check(tree.path("cache"), "");
    tree.write(".git/HEAD", "");
    check(tree.path("cache"), "a.c");
    let run = Run::of(&mut cached(&tree, Path::new("cache"), ""));
    run.names_once("`cache`", "it lies inside what is being checked");
    assert!(!tree.path("cache").exists());
}
