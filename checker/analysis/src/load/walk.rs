//! Finding the source files under the given paths.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use everypath_ir::Language;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::WalkDir;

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
    seen: HashSet<PathBuf>,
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
        if self.seen.insert(real_path.clone()) {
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

        let mut entries = WalkDir::new(&real_top).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().map_or_else(|| top.to_owned(), shown);
                    let cause = error.io_error().map_or(error.to_string(), ToString::to_string);
                    self.skip(&path, cause);
                    continue;
                }
            };
            let (real, is_folder) = (entry.path(), entry.file_type().is_dir());
            let below_top = entry.depth() > 0;
            let left_out = below_top
                && (ignores.matches(real, is_folder)
                    || exclude.iter().any(|each| each.matches_real(real, is_folder)));
            if is_folder {
                if left_out || below_top && is_bookkeeping(real) || !self.seen.insert(real.into()) {
                    entries.skip_current_dir();
                } else if let Some(reason) = installed_code(real).filter(|_| below_top) {
                    self.skip(&shown(real), reason);
                    entries.skip_current_dir();
                } else {
                    ignores.enter(real);
                }
            } else if left_out {
                continue;
            } else if entry.path_is_symlink() {
                self.links.push_back((shown(real), project.clone()));
            } else if let Some(language) = language_of(real) {
                self.file(shown(real), real.to_owned(), language);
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
            Ok(target) if self.seen.contains(&target) => {}
            Ok(target) if !target.starts_with(project.root()) => {
                if named_as_source || target.is_dir() {
                    self.skip(link, "it is a link to outside the project");
                }
            }
            Ok(target) if target.is_dir() => {
                if Project::real_path(link.parent().unwrap_or(link)).starts_with(&target) {
                    self.skip(link, "it is a link to a folder that holds it");
                } else if let Some(reason) = installed_code(&target) {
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

fn is_bookkeeping(folder: &Path) -> bool {
    const NAMES: [&str; 7] =
        [".git", ".hg", ".svn", ".jj", "__pycache__", ".mypy_cache", ".ruff_cache"];
    NAMES.iter().any(|name| folder.ends_with(name))
}

fn installed_code(folder: &Path) -> Option<&'static str> {
    if folder.join("pyvenv.cfg").exists() || folder.join("conda-meta").exists() {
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
