//! Tests of the C front end through its one function.

mod configurations;
mod damage;
mod headers;
mod layouts;
mod limits;
mod lowering;
mod provenance;

use std::collections::HashMap;
use std::path::PathBuf;

use everypath_c::{Options, lower_tree};
use everypath_ir::{Function, GapKind, Sources, Unit};

struct Lowered {
    sources: Sources,
    units: Vec<Unit>,
}

/// Lowers the files at `paths`, as a walk would give them.
fn lower_paths(paths: &[PathBuf], options: &Options) -> Lowered {
    let sources = Sources::default();
    let add = |path: &PathBuf| sources.add(path.clone(), std::fs::read_to_string(path).unwrap());
    let files: Vec<_> = paths.iter().map(add).collect();
    let units = lower_tree(&sources, &files, options, &HashMap::new(), &|| {});
    Lowered { sources, units }
}

/// Writes files into a new directory.
fn lay_out(files: &[(&str, &str)]) -> (tempfile::TempDir, Vec<PathBuf>) {
    let dir = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, &str)| {
        let path = dir.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    };
    let paths = files.iter().map(write).collect();
    (dir, paths)
}

fn lower_files(files: &[(&str, &str)]) -> Lowered {
    lower_paths(&lay_out(files).1, &Options::default())
}

fn lower(text: &str) -> Lowered {
    lower_files(&[("main.c", text)])
}

/// A function's listing on one line, without its head.
fn listing(function: &Function) -> String {
    let text = function.to_string().replace(":\n  ", ": ").replace("\n  ", "; ");
    text.lines().skip(1).collect::<Vec<_>>().join(" | ").replacen("b0: ", "", 1)
}

impl Lowered {
    fn functions(&self) -> impl Iterator<Item = &Function> {
        self.units.iter().flat_map(|unit| &unit.functions)
    }

    fn names(&self) -> Vec<&str> {
        self.functions().map(|function| function.name.as_str()).collect()
    }

    /// The listing of each reading of a function.
    fn listings(&self, name: &str) -> Vec<String> {
        self.functions().filter(|function| function.name.as_str() == name).map(listing).collect()
    }

    fn gaps(&self) -> Vec<(GapKind, &str)> {
        let gaps = self.units.iter().flat_map(|unit| &unit.gaps);
        gaps.map(|gap| (gap.kind, gap.reason.as_str())).collect()
    }

    fn unit(&self, name: &str) -> &Unit {
        self.units.iter().find(|unit| self.sources[unit.file].path.ends_with(name)).unwrap()
    }
}

fn skipped(name: &str) -> GapKind {
    GapKind::Function(Some(name.into()))
}
