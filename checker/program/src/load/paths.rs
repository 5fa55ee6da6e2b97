use std::path::{Component, Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::LoadError;

/// The folder that a path belongs to. Links that leave it are not followed, and stored paths are
/// relative to it.
#[derive(Clone, Debug)]
pub struct Project {
    root: PathBuf,
}

impl Project {
    /// The git checkout around `path`. Failing that, the nearest folder with a configuration file,
    /// then the current folder if `path` is in it, then the folder of `path` itself.
    pub fn around(path: &Path) -> Self {
        let path = Self::real_path(path);
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        let holding = |name| folder.ancestors().find(|each| each.join(name).exists());
        let marked = [".git", "everypath.toml", "pyproject.toml"].into_iter().find_map(holding);
        let current = Self::real_path(Path::new("."));
        let in_current = current.parent().is_some() && folder.starts_with(&current);
        Self { root: marked.or(in_current.then_some(&current)).unwrap_or(folder).to_owned() }
    }

    /// Its absolute path, without links.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The way from the root to `path`, with `/` between the parts on every system.
    pub fn relative(&self, path: &Path) -> String {
        let path = Self::real_path(path);
        let shared = path.components().zip(self.root.components()).take_while(|(a, b)| a == b);
        let shared = shared.count();
        let up = self.root.components().skip(shared).map(|_| Component::ParentDir);
        let parts = up.chain(path.components().skip(shared));
        parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    /// `path` made absolute, with the links resolved in as much of it as exists.
    pub fn real_path(path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let resolved = path.ancestors().find_map(|existing| {
            let mut real = existing.canonicalize().ok()?;
            real.extend(path.strip_prefix(existing).ok()?);
            Some(real)
        });
        resolved.unwrap_or(path)
    }
}

/// Patterns in the syntax of `.gitignore`, relative to one folder.
#[derive(Clone, Debug)]
pub struct PathPatterns(Gitignore);

impl PathPatterns {
    /// Compiles `patterns` as if they stood in a `.gitignore` in `folder`.
    pub fn new(folder: &Path, patterns: &[String]) -> Result<Self, LoadError> {
        let mut builder = GitignoreBuilder::new(Project::real_path(folder));
        for pattern in patterns {
            let line = pattern.strip_prefix('.').filter(|rest| rest.starts_with('/'));
            let added = builder.add_line(None, line.unwrap_or(pattern));
            added.map_err(|error| LoadError::new(Path::new(pattern), error))?;
        }
        Ok(Self(builder.build().map_err(|error| LoadError::new(folder, error))?))
    }

    /// Whether `path` or a folder around it matches.
    pub fn matches(&self, path: &Path) -> bool {
        self.matches_real(&Project::real_path(path), path.is_dir())
    }

    pub(super) fn matches_real(&self, path: &Path, is_folder: bool) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let Ok(below) = path.strip_prefix(self.0.path()) else { return false };
        !below.as_os_str().is_empty()
            && self.0.matched_path_or_any_parents(below, is_folder).is_ignore()
    }
}
