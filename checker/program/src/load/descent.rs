//! What lies below one folder, without what is ignored or excluded.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use everypath_ir::Language;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::sniff::language_of;
use super::{PathPatterns, Project};

pub(super) enum Met {
    Folder,
    File(Language),
    Link,
    /// A folder.
    Skipped(String),
}

/// Lists all that lies below one folder, several folders at a time. It follows no link.
pub(super) struct Descent<'d> {
    pub top: &'d Path,
    pub exclude: Vec<&'d PathPatterns>,
    pub seen: &'d FxHashSet<OsString>,
    /// A line of the top's own `.gitignore` that matches everything does not count. Packagers add
    /// one to the sources that they ship.
    pub is_forced: bool,
}

impl Descent<'_> {
    /// Real paths, depth first and in the order of the names.
    pub fn folder(&self, real: PathBuf, outer: &Ignores) -> Vec<(PathBuf, Met)> {
        let below_top = real.as_os_str() != self.top;
        if self.seen.contains(real.as_os_str()) || (below_top && is_bookkeeping(&real)) {
            return Vec::new();
        }
        let listing = list(&real);
        // Most folders have none of these, and their listing says so at no cost.
        let has = |name: &str| listing.iter().flatten().any(|it| it.0 == name);
        if let Some(reason) = installed_code(&real, has).filter(|_| below_top) {
            return vec![(real, Met::Skipped(reason.into()))];
        }
        let mut ignores = Cow::Borrowed(outer);
        if has(".gitignore") {
            let counts = |line: &str| below_top || !self.is_forced || !["*", "/*"].contains(&line);
            ignores.to_mut().read(&real, ".gitignore", counts);
        }
        let mut entries = match listing {
            Ok(entries) => entries,
            Err(error) => return vec![(real, Met::Skipped(error.to_string()))],
        };
        entries.retain(|it| it.1 != Kind::File || may_be_source(&it.0));
        let entry = |(name, kind): &(OsString, Kind)| self.entry(real.join(name), *kind, &ignores);
        let below: Vec<_> = match entries.iter().filter(|it| it.1 == Kind::Folder).count() {
            0 | 1 => entries.iter().map(entry).collect(),
            _ => entries.par_iter().map(entry).collect(),
        };
        [(real, Met::Folder)].into_iter().chain(below.into_iter().flatten()).collect()
    }

    fn entry(&self, real: PathBuf, kind: Kind, ignores: &Ignores) -> Vec<(PathBuf, Met)> {
        let is_folder = kind == Kind::Folder;
        let is_left_out = ignores.matches(&real, is_folder)
            || self.exclude.iter().any(|each| each.matches_real(&real, is_folder));
        match kind {
            _ if is_left_out => Vec::new(),
            Kind::Folder => self.folder(real, ignores),
            Kind::Link => vec![(real, Met::Link)],
            Kind::File => Vec::from_iter(language_of(&real).map(|it| (real, Met::File(it)))),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Folder,
    Link,
    File,
}

/// What a folder holds, by name.
fn list(folder: &Path) -> io::Result<Vec<(OsString, Kind)>> {
    let mut entries = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let kind = match entry.file_type() {
            Ok(kind) if kind.is_dir() => Kind::Folder,
            Ok(kind) if kind.is_symlink() => Kind::Link,
            _ => Kind::File,
        };
        entries.push((entry.file_name(), kind));
    }
    entries.sort_unstable();
    Ok(entries)
}

/// Without an extension it takes the first line to tell.
fn may_be_source(name: &OsStr) -> bool {
    let name = Path::new(name);
    name.extension().is_none() || language_of(name).is_some()
}

fn is_bookkeeping(folder: &Path) -> bool {
    const NAMES: [&str; 7] =
        [".git", ".hg", ".svn", ".jj", "__pycache__", ".mypy_cache", ".ruff_cache"];
    folder.file_name().is_some_and(|own| NAMES.iter().any(|name| own == *name))
}

pub(super) fn installed_code(folder: &Path, has: impl Fn(&str) -> bool) -> Option<&'static str> {
    if has("pyvenv.cfg") || has("conda-meta") {
        return Some("it is a virtual environment");
    }
    let installed = ["site-packages", "node_modules"].iter().any(|name| folder.ends_with(name));
    installed.then_some("it holds installed packages")
}

/// The `.gitignore` files of the folders around the walk's position, outermost first. They are
/// read through the input layer, because a tree may make one a link to a device.
#[derive(Clone)]
pub(super) struct Ignores(Vec<Arc<Gitignore>>);

impl Ignores {
    pub fn above(top: &Path, project: &Project) -> Self {
        let mut ignores = Self(Vec::new());
        ignores.read(project.root(), ".git/info/exclude", |_| true);
        let inside = top.ancestors().take_while(|folder| folder.starts_with(project.root()));
        for folder in inside.collect::<Vec<_>>().into_iter().rev() {
            // Naming a folder overrides the pattern that ignores it.
            if folder != project.root() && ignores.matches(folder, true) {
                ignores.0.clear();
            }
            if folder != top {
                ignores.read(folder, ".gitignore", |_| true);
            }
        }
        ignores
    }

    /// As in git, a file that cannot be read and a malformed line ignore nothing.
    fn read(&mut self, folder: &Path, name: &str, counts: impl Fn(&str) -> bool) {
        let Ok(text) = everypath_input::read_text(&folder.join(name)) else { return };
        let mut builder = GitignoreBuilder::new(folder);
        text.lines()
            .filter(|line| counts(line.trim_end()))
            .for_each(|line| _ = builder.add_line(None, line));
        self.0.extend(builder.build().map(Arc::new));
    }

    fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.0.iter().rev().map(|file| file.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}
