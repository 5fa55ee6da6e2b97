//! What lies below one folder, without what is ignored or excluded.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use everypath_ir::Language;
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use super::PathPatterns;
use super::ignores::Ignores;
use super::sniff::language_of;

/// The entries that say how their folder is to be read, in the order in which they count.
const MARKERS: [&str; 4] = ["pyvenv.cfg", "conda-meta", ".git", ".gitignore"];
const ENVIRONMENT: &str = "it is a virtual environment";

pub(super) enum Met {
    Folder,
    File(Language),
    Link,
    /// A `.gitignore` that was read.
    Patterns,
    /// A folder.
    Skipped(String),
}

/// Lists all that lies below one folder. It follows no link.
pub(super) struct Descent<'d> {
    pub top: &'d Path,
    pub exclude: Vec<&'d PathPatterns>,
    pub seen: &'d FxHashSet<OsString>,
    /// A line of the top's own `.gitignore` that matches everything does not count. Packagers add
    /// one to the sources that they ship.
    pub is_forced: bool,
    /// It stops once it has met more source files than this.
    pub most_files: usize,
}

impl Descent<'_> {
    /// Real paths, depth first and in the order of the names.
    pub fn all(&self, above: &Ignores) -> Vec<(PathBuf, Met)> {
        if self.seen.contains(self.top.as_os_str()) {
            return Vec::new();
        }
        // With the markers first, no folder has to be probed for them.
        let order = |a: &DirEntry, b: &DirEntry| {
            let rank = |name| MARKERS.iter().position(|it| name == *it).unwrap_or(MARKERS.len());
            let [a, b] = [a, b].map(DirEntry::file_name);
            (rank(a), a).cmp(&(rank(b), b))
        };
        let mut entries = WalkDir::new(self.top).min_depth(1).sort_by(order).into_iter();
        let (mut all, mut files) = (vec![(self.top.to_owned(), Met::Folder)], 0);
        // By depth, for the folders around the entry in hand.
        let mut around = vec![above.clone()];
        while let Some(entry) = entries.next().filter(|_| files <= self.most_files) {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let reason = error.io_error().map_or(error.to_string(), ToString::to_string);
                    all.push((error.path().unwrap_or(self.top).to_owned(), Met::Skipped(reason)));
                    continue;
                }
            };
            let (real, depth) = (entry.path(), entry.depth());
            let (name, folder) = (entry.file_name(), real.parent().unwrap_or(self.top));
            let is_folder = entry.file_type().is_dir();
            around.truncate(depth);
            let ignores = &mut around[depth - 1];
            let mut met = None;
            if depth > 1 && MARKERS[..2].iter().any(|marker| name == *marker) {
                all.push((folder.to_owned(), Met::Skipped(ENVIRONMENT.into())));
                entries.skip_current_dir();
            } else if name == ".git" {
                *ignores = Ignores::of_checkout(folder);
            } else if name == ".gitignore" {
                let is_forced = self.is_forced && depth == 1;
                ignores.read(folder, real, |line| !is_forced || !["*", "/*"].contains(&line));
                met = Some(Met::Patterns);
            } else if !is_folder {
                met = self.file(&entry, ignores);
            } else if let Some(inside) = self.inside(real, ignores) {
                around.push(inside);
                met = Some(
                    installed_packages(real).map_or(Met::Folder, |it| Met::Skipped(it.into())),
                );
            }
            if is_folder && !matches!(met, Some(Met::Folder)) {
                entries.skip_current_dir();
            }
            files += usize::from(matches!(met, Some(Met::File(_))));
            all.extend(met.map(|met| (entry.into_path(), met)));
        }
        all
    }

    fn file(&self, entry: &DirEntry, ignores: &Ignores) -> Option<Met> {
        let (real, is_link) = (entry.path(), entry.path_is_symlink());
        let is_wanted = (is_link || may_be_source(entry.file_name()))
            && !self.is_excluded(real, false)
            && ignores.keeps(real);
        is_wanted
            .then(|| if is_link { Some(Met::Link) } else { language_of(real).map(Met::File) })?
    }

    fn inside(&self, folder: &Path, ignores: &Ignores) -> Option<Ignores> {
        let is_passed_over = self.seen.contains(folder.as_os_str())
            || is_bookkeeping(folder)
            || self.is_excluded(folder, true);
        (!is_passed_over).then(|| ignores.inside(folder))?
    }

    fn is_excluded(&self, real: &Path, is_folder: bool) -> bool {
        self.exclude.iter().any(|each| each.matches_real(real, is_folder))
    }
}

/// Without an extension it takes the first line to tell.
fn may_be_source(name: &OsStr) -> bool {
    let name = Path::new(name);
    name.extension().is_none() || language_of(name).is_some()
}

fn is_bookkeeping(folder: &Path) -> bool {
    const NAMES: [&str; 6] = [".hg", ".svn", ".jj", "__pycache__", ".mypy_cache", ".ruff_cache"];
    folder.file_name().is_some_and(|own| NAMES.iter().any(|name| own == *name))
}

/// Why a folder is not the project's own code, if it is not.
pub(super) fn installed_code(folder: &Path) -> Option<&'static str> {
    let is_environment = MARKERS[..2].iter().any(|marker| folder.join(marker).exists());
    is_environment.then_some(ENVIRONMENT).or_else(|| installed_packages(folder))
}

fn installed_packages(folder: &Path) -> Option<&'static str> {
    let installed = ["site-packages", "node_modules"].iter().any(|name| folder.ends_with(name));
    installed.then_some("it holds installed packages")
}
