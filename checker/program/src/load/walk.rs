//! Finding the source files under the given paths.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use everypath_ir::Language;
use rustc_hash::FxHashSet;

use super::descent::{Descent, Met, installed_code};
use super::ignores::Ignores;
use super::sniff::{is_python_script, language_of};
use super::{COptions, LoadError, LoadOptions, Project, Skipped};

/// The source files under some paths, before any is read.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Listing {
    /// Each once, in path order.
    pub files: Vec<Found>,
    /// What was passed over for a reason worth telling.
    pub skipped: Vec<Skipped>,
    /// The folders and `.gitignore` files whose change may change the listing.
    pub consulted: Vec<PathBuf>,
}

/// A source file.
#[doc(hidden)]
#[derive(Clone)]
pub struct Found {
    /// As the user would write it.
    pub path: PathBuf,
    /// Absolute and without links.
    pub real_path: PathBuf,
    pub language: Language,
    /// Its own preprocessor flags, which those for all files win over.
    pub flags: Option<COptions>,
    /// If it is larger, it is skipped.
    pub max_bytes: u64,
}

impl Listing {
    /// Walks `paths`. It gives up, with a part of them, once it has more than `most_files`.
    pub fn of(
        paths: &[PathBuf],
        options: &LoadOptions,
        most_files: usize,
    ) -> Result<Self, LoadError> {
        let (listing, seen, links) = Default::default();
        let mut walk = Walk { options, most_files, listing, seen, links };
        for path in paths {
            if !options.overlays.contains_key(path) {
                path.metadata().map_err(|error| LoadError::new(path, error))?;
            }
            if path.is_dir() {
                walk.folder(path, &Project::around(path), true);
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
        walk.listing.files.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(walk.listing)
    }
}

/// A file that the user names is taken on less evidence than one that a walk meets.
fn language_of_named(path: &Path) -> Option<Language> {
    language_of(path).or_else(|| match &*path.extension()?.to_str()?.to_ascii_lowercase() {
        "i" | "inc" | "inl" => Some(Language::C),
        "pyi" => Some(Language::Python),
        _ => is_python_script(path).then_some(Language::Python),
    })
}

struct Walk<'a> {
    options: &'a LoadOptions,
    most_files: usize,
    listing: Listing,
    /// The real paths of the files and folders met so far.
    seen: FxHashSet<OsString>,
    links: VecDeque<(PathBuf, Project)>,
}

impl Walk<'_> {
    fn skip(&mut self, path: &Path, reason: impl ToString) {
        self.listing.skipped.push(Skipped { path: path.to_owned(), reason: reason.to_string() });
    }

    fn file(&mut self, path: PathBuf, real_path: PathBuf, language: Language) {
        if self.seen.insert(real_path.clone().into()) {
            let max_bytes = self.options.max_file_bytes;
            self.listing.files.push(Found { path, real_path, language, flags: None, max_bytes });
        }
    }

    fn folder(&mut self, top: &Path, project: &Project, is_named: bool) {
        let real_top = Project::real_path(top);
        let shown_top = if top == Path::new(".") { Path::new("") } else { top };
        let shown = |real: &Path| shown_top.join(real.strip_prefix(&real_top).unwrap_or(real));
        // Naming a folder overrides the pattern that excludes it.
        let exclude = self.options.exclude.iter();
        let exclude = exclude.filter(|each| !each.matches_real(&real_top, true)).collect();
        let (seen, most_files) = (&self.seen, self.most_files);
        let mut descent = Descent { top: &real_top, exclude, seen, is_forced: false, most_files };
        let ignores = Ignores::above(&real_top, project);
        let mut all = descent.all(&ignores);
        if is_named
            && !all.iter().any(|it| matches!(it.1, Met::File(_)))
            && !self.listing.files.iter().any(|it| it.real_path.starts_with(&real_top))
        {
            descent.is_forced = true;
            all = descent.all(&ignores);
        }
        for (real, met) in all {
            match met {
                Met::Folder => {
                    self.seen.insert(real.clone().into());
                    self.listing.consulted.push(real);
                }
                Met::Patterns => self.listing.consulted.push(real),
                Met::File(language) => self.file(shown(&real), real, language),
                Met::Link => self.links.push_back((shown(&real), project.clone())),
                Met::Skipped(reason) => {
                    self.skip(&shown(&real), reason);
                    self.seen.insert(real.into());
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
                } else if let Some(reason) = installed_code(&target) {
                    self.skip(link, reason);
                } else {
                    self.folder(link, project, false);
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
