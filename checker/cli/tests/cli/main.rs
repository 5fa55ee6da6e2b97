//! Tests of the `everypath` binary, each in a folder of its own.

mod adoption;
mod alias;
mod builds;
mod cache;
mod commands;
mod confidence;
mod configuration;
mod editor;
mod first_release;
mod following;
mod gates;
mod graphs;
mod inputs;
mod limits;
#[cfg(unix)]
mod output;
mod projects;
mod python;
mod query;
mod reports;
mod shipped;
#[cfg(unix)]
mod teaching;
mod traces;
mod trees;
mod whole_program;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// `uninitialized-use` at line 4, column 12.
const BUG_C: &str = "int pick(int c) {\n    int x;\n    if (c) x = 1;\n    return x;\n}\n";
/// `uninitialized-use` at line 4, column 12.
const BUG_PY: &str = "def pick(c):\n    if c:\n        x = 1\n    return x\n";
/// `memory-leak` at line 2.
const LEAK_C: &str = "int fill(int n) {
    char *p = malloc(8);
    if (n < 0)
        return -1;
    free(p);
    return 0;
}
";

struct Folder(tempfile::TempDir);

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs everypath; the arguments are split as a shell would.
    fn run(&self, arguments: &str) -> Run {
        Run::of(&mut everypath(self.0.path(), arguments))
    }

    /// `path:line rule` for each finding of `check` with these arguments.
    fn found(&self, arguments: &str) -> Vec<String> {
        self.run(&format!("check --format jsonl {arguments}")).found()
    }

    fn git(&self, arguments: &str) {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@localhost"]);
        git.env("GIT_CONFIG_GLOBAL", self.path("none")).current_dir(self.0.path());
        let run = Run::of(git.args(shlex::split(arguments).unwrap()));
        assert_eq!(run.status, 0, "{run:?}");
    }
}

fn everypath(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_everypath"));
    command.current_dir(folder).args(shlex::split(arguments).unwrap());
    command.env_remove("FORCE_COLOR").env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|all| String::from_utf8(all).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("{}: {err}", output.status));
        Self { status, out, err }
    }

    fn findings(&self) -> Vec<Value> {
        assert_eq!(self.status, i32::from(!self.out.is_empty()), "{self:?}");
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn found(&self) -> Vec<String> {
        let brief = |f: &Value| format!("{}:{} {}", text(&f["path"]), f["line"], text(&f["rule"]));
        self.findings().iter().map(brief).collect()
    }

    fn stats(&self) -> Value {
        serde_json::from_str(self.err.lines().last().unwrap()).unwrap()
    }

    /// Asserts that the command could not run, and that its error has all of `words`.
    #[track_caller]
    fn is_refused(&self, words: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (2, ""), "{self:?}");
        assert!(words.iter().all(|word| self.err.contains(word)), "{}", self.err);
    }

    /// Asserts that exactly one line of standard error names `path`, and that it gives `reason`.
    #[track_caller]
    fn names_once(&self, path: &str, reason: &str) {
        let lines: Vec<_> = self.err.lines().filter(|line| line.contains(path)).collect();
        assert!(matches!(lines[..], [line] if line.contains(reason)), "{path}: {}", self.err);
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

const NOTHING: [&str; 0] = [];
