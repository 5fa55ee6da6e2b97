//! Where a project ends, and which of its files a name most likely means.

use std::cmp::Reverse;

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::limits::PROJECT_ENTRIES;

/// The absolute path, with links resolved if it exists.
pub fn real_path(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

pub fn common_directory<'p>(files: impl Iterator<Item = &'p Path>) -> PathBuf {
    let common = files.filter_map(Path::parent).reduce(|common, dir| {
        common.ancestors().find(|each| dir.starts_with(each)).unwrap_or(Path::new(""))
    });
    common.map(PathBuf::from).unwrap_or_default()
}

/// The repository around `base`; failing that, as much around it as looks like one project.
pub fn enclosing_project(base: &Path) -> PathBuf {
    let has = |dir: &Path, names: &[&str]| names.iter().any(|name| dir.join(name).exists());
    // The root and the directories in it (`/usr`, `/tmp`) belong to no one project.
    let around = || base.ancestors().filter(|dir| *dir == base || dir.components().count() > 2);
    let repository = base.ancestors().find(|dir| dir.parent().is_some() && is_marked(dir));
    let by_layout = || {
        let builds = ["Makefile", "CMakeLists.txt", "meson.build", "configure", "configure.ac"];
        let built = around().skip(1).take_while(|dir| has(dir, &builds)).last();
        let sources = around().find(|dir| dir.ends_with("src") || dir.ends_with("lib"));
        let beside_include = sources.and_then(Path::parent).filter(|dir| {
            dir.components().count() > 2 && !dir.starts_with("/usr") && has(dir, &["include"])
        });
        [built, beside_include].into_iter().flatten().min_by_key(|dir| dir.as_os_str().len())
    };
    repository.or_else(by_layout).unwrap_or(base).into()
}

/// How far out a path that an include spells may lead: to the current directory, if that is
/// around a project that does not mark its own root.
pub fn boundary(project: &Path) -> PathBuf {
    let here = real_path(Path::new("."));
    let is_around = project.starts_with(&here) && here.components().count() > 2;
    if is_around && !is_marked(project) { here } else { project.into() }
}

fn is_marked(dir: &Path) -> bool {
    [".git", ".hg", ".svn", ".jj", "everypath.toml"].iter().any(|name| dir.join(name).exists())
}

/// Those of the usual include directories that this machine has. No compiler is asked.
pub fn system_directories() -> Vec<PathBuf> {
    let usual = [
        "/usr/local/include",
        "/usr/include/x86_64-linux-gnu",
        "/usr/include",
        "/opt/homebrew/include",
    ];
    usual.iter().filter_map(|dir| Path::new(dir).canonicalize().ok()).collect()
}

pub fn headers_under(project: &Path) -> Vec<PathBuf> {
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let is_header = |path: &PathBuf| {
        matches!(path.extension().and_then(OsStr::to_str), Some("h" | "inc" | "def" | "inl"))
    };
    let walk = walkdir::WalkDir::new(project).sort_by_file_name().into_iter().filter_entry(visible);
    walk.take(PROJECT_ENTRIES).flatten().map(|entry| entry.into_path()).filter(is_header).collect()
}

/// Files, and the directories that they are directly in, by the last part of their path. Each list
/// is sorted.
#[derive(Default)]
pub struct ByName {
    files: FxHashMap<OsString, Vec<PathBuf>>,
    dirs: FxHashMap<OsString, Vec<PathBuf>>,
}

/// How well a directory does as the one that an include is relative to. Less is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank<'p> {
    /// It is neither around the includer, nor the `include` of a directory that is.
    is_far: bool,
    shared: Reverse<usize>,
    is_auxiliary: bool,
    depth: usize,
    is_for_other_machine: bool,
    dir: &'p Path,
}

impl<'p> Rank<'p> {
    fn new(dir: &'p Path, includer: &Path) -> Self {
        let shared = dir.iter().zip(includer).take_while(|(own, other)| own == other).count();
        let rest = || dir.iter().skip(shared);
        let has = |names: &[&str]| rest().any(|part| names.iter().any(|name| part == *name));
        Self {
            is_far: rest().count() > usize::from(has(&["include"])),
            shared: Reverse(shared),
            is_auxiliary: has(&["test", "tests", "tools", "scripts", "examples", "samples"]),
            depth: rest().count(),
            is_for_other_machine: !has(&["x86", "x86_64"]),
            dir,
        }
    }
}

impl ByName {
    pub fn new(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut index = Self::default();
        let last = |path: &Path| OsString::from(path.file_name().unwrap_or_default());
        for path in paths {
            if let Some(dir) = path.parent() {
                index.dirs.entry(last(dir)).or_default().push(dir.into());
            }
            index.files.entry(last(&path)).or_default().push(path);
        }
        for paths in index.files.values_mut().chain(index.dirs.values_mut()) {
            paths.sort_unstable();
            paths.dedup();
        }
        index
    }

    /// Of the files whose path ends in `name`, the one that `includer` most likely means.
    pub fn nearest(&self, name: &Path, includer: &Path, is_system: bool) -> Option<PathBuf> {
        let name: PathBuf =
            name.components().filter(|part| matches!(part, Component::Normal(_))).collect();
        let found = best(self.files.get(name.file_name()?)?, &name, includer)?;
        // Where each machine has its own `asm/`, a file missing from ours is not taken from another.
        let has_rival = || {
            let dir = name.parent()?;
            let rival = best(self.dirs.get(dir.file_name()?)?, dir, includer)?.dir;
            Some(!rival.starts_with(found.dir) && !found.dir.starts_with(rival))
        };
        let is_doubtful = is_system && found.depth > 1 || found.is_far && has_rival() == Some(true);
        (!is_doubtful).then(|| found.dir.join(name))
    }
}

/// The best of the directories from which `suffix` leads to one of `paths`.
fn best<'p>(paths: &'p [PathBuf], suffix: &Path, includer: &Path) -> Option<Rank<'p>> {
    let length = suffix.components().count();
    let rank = |path: &'p PathBuf| {
        let dir =
            path.ancestors().nth(length).filter(|_| path.ends_with(suffix) && path != includer)?;
        Some(Rank::new(dir, includer))
    };
    let around = || includer.ancestors().skip(1);
    // Thousands of folders may each have their own, so only those that can win are ranked.
    let near = around().flat_map(|dir| [dir.join(suffix), dir.join("include").join(suffix)]);
    let near = near.filter_map(|path| rank(&paths[paths.binary_search(&path).ok()?])).min();
    near.or_else(|| {
        around().find_map(|dir| {
            let inside = paths[paths.partition_point(|path| path.as_path() < dir)..].iter();
            let ranks = inside.take_while(|path| path.starts_with(dir)).filter_map(rank);
            ranks.filter(|it| it.dir.starts_with(dir)).min()
        })
    })
}
