//! Finding the source files under the given paths.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use everypath_ir::Language;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;

use super::sniff::{is_python_script, language_of};
use super::{LoadError, LoadOptions, Project, Skipped};

/// A source file.
pub(super) struct Found {
    /// As the user would write it.
    pub path: PathBuf,
    /// Absolute and without links.
    pub real_path: PathBuf,
    pub language: Language,
}

/// Each source file once, in path order, and what was passed over for a reason worth telling.
pub(super) fn walk(
    paths: &[PathBuf],
    options: &LoadOptions,
) -> Result<(Vec<Found>, Vec<Skipped>), LoadError> {
    let mut walk = Walk::new(options);
    for path in paths {
        if !options.overlays.contains_key(path) {
            path.metadata().map_err(|error| LoadError::new(path, error))?;
        }
        if path.is_dir() {
            walk.folder(path, &Project::around(path));
        } else if let Some(language) = language_of_named(path) {
            walk.file(path.clone(), Project::real_path(path), language);
        } else {
            walk.skip(path, "it is not C or Python, by its name and its first line");
        }
    }
    // Links come last, so that a file which has a name of its own is reported under that.
    while let Some((link, project)) = walk.links.pop_front() {
        walk.link(&link, &project);
    }
    walk.found.sort_by(|a, b| a.path.cmp(&b.path));
    Ok((walk.found, walk.skipped))
}

/// A file that the user names is taken on less evidence than one that a walk meets.
fn language_of_named(path: &Path) -> Option<Language> {
    language_of(path).or_else(|| match path.extension()?.to_str()? {
        // In capitals these usually mean C++.
        "i" | "inc" | "inl" | "C" | "H" => Some(Language::C),
        "pyi" => Some(Language::Python),
        _ => is_python_script(path).then_some(Language::Python),
    })
}

struct Walk<'a> {
    options: &'a LoadOptions,
    found: Vec<Found>,
    skipped: Vec<Skipped>,
    /// The real paths of the files and folders met so far.
    seen: FxHashSet<OsString>,
    links: VecDeque<(PathBuf, Project)>,
}

impl<'a> Walk<'a> {
    fn new(options: &'a LoadOptions) -> Self {
        let (found, skipped, seen, links) = Default::default();
        Self { options, found, skipped, seen, links }
    }

    fn skip(&mut self, path: &Path, reason: impl ToString) {
        self.skipped.push(Skipped { path: path.to_owned(), reason: reason.to_string() });
    }

    fn file(&mut self, path: PathBuf, real_path: PathBuf, language: Language) {
        if self.seen.insert(real_path.clone().into()) {
            self.found.push(Found { path, real_path, language });
        }
    }

    fn folder(&mut self, top: &Path, project: &Project) {
        let real_top = Project::real_path(top);
        let shown_top = if top == Path::new(".") { Path::new("") } else { top };
        let shown = |real: &Path| shown_top.join(real.strip_prefix(&real_top).unwrap_or(real));
        let mut ignores = Ignores::above(&real_top, project);
        // Naming a folder overrides the pattern that excludes it.
        let exclude = self.options.exclude.iter();
        let exclude: Vec<_> = exclude.filter(|each| !each.matches_real(&real_top, true)).collect();

        // Depth first, in the order of the names.
        let mut pending = vec![(real_top.clone(), Kind::Folder)];
        while let Some((real, kind)) = pending.pop() {
            let (below_top, is_folder) = (real.as_os_str() != real_top, kind == Kind::Folder);
            if below_top
                && (ignores.matches(&real, is_folder)
                    || exclude.iter().any(|each| each.matches_real(&real, is_folder)))
            {
                continue;
            }
            match kind {
                Kind::Link => self.links.push_back((shown(&real), project.clone())),
                Kind::File => {
                    if let Some(language) = language_of(&real) {
                        self.file(shown(&real), real, language);
                    }
                }
                Kind::Folder if below_top && is_bookkeeping(&real) => {}
                Kind::Folder if !self.seen.insert(real.clone().into()) => {}
                Kind::Folder => {
                    let listing = list(&real);
                    // Most folders have none of these, and their listing says so at no cost.
                    let has = |name: &str| listing.iter().flatten().any(|it| it.0 == name);
                    if let Some(reason) = installed_code(&real, has).filter(|_| below_top) {
                        self.skip(&shown(&real), reason);
                        continue;
                    }
                    if has(".gitignore") {
                        ignores.enter(&real);
                    }
                    let listing = listing.map_err(|error| self.skip(&shown(&real), error));
                    let entries = listing.into_iter().flatten().rev();
                    let wanted = entries.filter(|it| it.1 != Kind::File || may_be_source(&it.0));
                    pending.extend(wanted.map(|(name, kind)| (real.join(name), kind)));
                }
            }
        }
    }

    fn link(&mut self, link: &Path, project: &Project) {
        let named_as_source = link.extension().is_some() && language_of(link).is_some();
        match link.canonicalize() {
            Err(error) if named_as_source || link.extension().is_none() => {
                self.skip(link, format!("it is a link that leads nowhere: {error}"));
            }
            Err(_) => {}
            Ok(target) if self.seen.contains(target.as_os_str()) => {}
            Ok(target) if !target.starts_with(project.root()) => {
                if named_as_source || target.is_dir() {
                    self.skip(link, "it is a link to outside the project");
                }
            }
            Ok(target) if target.is_dir() => {
                if Project::real_path(link.parent().unwrap_or(link)).starts_with(&target) {
                    self.skip(link, "it is a link to a folder that holds it");
                } else if let Some(reason) =
                    installed_code(&target, |name| target.join(name).exists())
                {
                    self.skip(link, reason);
                } else {
                    self.folder(link, project);
                }
            }
            Ok(target) => {
                if let Some(language) = language_of(link) {
                    self.file(link.to_owned(), target, language);
                }
            }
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

fn installed_code(folder: &Path, has: impl Fn(&str) -> bool) -> Option<&'static str> {
    if has("pyvenv.cfg") || has("conda-meta") {
        return Some("it is a virtual environment");
    }
    let installed = ["site-packages", "node_modules"].iter().any(|name| folder.ends_with(name));
    installed.then_some("it holds installed packages")
}

/// The `.gitignore` files of the folders around the walk's position, outermost first. They are
/// read through the input layer, because a tree may make one a link to a device.
struct Ignores(Vec<Gitignore>);

impl Ignores {
    fn above(top: &Path, project: &Project) -> Self {
        let mut ignores = Self(Vec::new());
        ignores.read(project.root(), ".git/info/exclude");
        let inside = top.ancestors().take_while(|folder| folder.starts_with(project.root()));
        for folder in inside.collect::<Vec<_>>().into_iter().rev() {
            // Naming a folder overrides the pattern that ignores it.
            if folder != project.root() && ignores.matches(folder, true) {
                ignores.0.clear();
            }
            if folder != top {
                ignores.enter(folder);
            }
        }
        ignores
    }

    fn enter(&mut self, folder: &Path) {
        self.read(folder, ".gitignore");
    }

    /// As in git, a file that cannot be read and a malformed line ignore nothing.
    fn read(&mut self, folder: &Path, name: &str) {
        let Ok(text) = everypath_input::read_text(&folder.join(name)) else { return };
        let mut builder = GitignoreBuilder::new(folder);
        text.lines().for_each(|line| _ = builder.add_line(None, line));
        self.0.extend(builder.build());
    }

    fn matches(&mut self, path: &Path, is_folder: bool) -> bool {
        while self.0.pop_if(|innermost| !path.starts_with(innermost.path())).is_some() {}
        let mut verdicts = self.0.iter().rev().map(|file| file.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}
