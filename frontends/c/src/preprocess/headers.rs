//! Which file an `#include` names, and whether we may read it.

use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use everypath_ir::{FileId, Sources, Symbol};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::prelude::{self, StandIn};
use super::script::Script;
use crate::limits::PROJECT_ENTRIES;
use crate::token::{Kind, SPACED, Token};

/// What an `#include` leads to.
#[derive(Clone, Copy, Debug)]
pub enum Found {
    /// An index for [`Headers::get`].
    Header(usize),
    Missing(StandIn),
    /// It exists, and we will not or cannot read it, for this reason.
    Refused(Symbol),
}

/// The operand of an `#include`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Request {
    pub name: Symbol,
    pub angled: bool,
    pub next: bool,
}

impl Request {
    pub fn parse(tokens: &[Token], next: bool) -> Option<Self> {
        let (first, rest) = tokens.split_first()?;
        let mut name = String::new();
        if first.kind == Kind::Str {
            name.push_str(first.as_str().trim_matches('"'));
        } else if first.as_str() == "<" {
            for token in rest.iter().take_while(|token| token.as_str() != ">") {
                name.extend((token.has(SPACED) && !name.is_empty()).then_some(' '));
                name.push_str(token.as_str());
            }
        } else {
            return None;
        }
        let name = Symbol::new(&name.replace('\\', "/"));
        Some(Self { name, angled: first.kind != Kind::Str, next })
    }
}

/// The `-I` directories of some files. Equal lists have equal ids.
#[derive(Clone)]
pub struct SearchPath {
    pub id: usize,
    /// With links resolved.
    pub dirs: Arc<[PathBuf]>,
}

pub struct Header {
    pub file: FileId,
    script: OnceLock<Script>,
}

/// The files that can be included, shared by the whole tree.
pub struct Headers<'a> {
    pub sources: &'a Sources,
    /// Nothing outside it and the `-I` directories is read.
    project: PathBuf,
    /// The directory that holds all the given files, with links resolved and as it was written.
    base: (PathBuf, PathBuf),
    given: FxHashMap<PathBuf, FileId>,
    given_by_name: ByName,
    project_by_name: OnceLock<ByName>,
    real_paths: DashMap<FileId, Arc<Path>, FxBuildHasher>,
    opened: DashMap<PathBuf, Found, FxBuildHasher>,
    answers: DashMap<(usize, FileId, Request), Found, FxBuildHasher>,
    headers: boxcar::Vec<Header>,
}

type ByName = FxHashMap<OsString, Vec<PathBuf>>;

impl<'a> Headers<'a> {
    pub fn new(sources: &'a Sources, files: &[FileId]) -> Self {
        let real: Vec<_> = files.par_iter().map(|&file| real_path(&sources[file].path)).collect();
        let written = common_directory(files.iter().map(|&file| sources[file].path.as_path()));
        let base = real_path(&written);
        Self {
            sources,
            project: enclosing_project(&base),
            base: (base, written),
            given: real.iter().cloned().zip(files.iter().copied()).rev().collect(),
            real_paths: files
                .iter()
                .zip(&real)
                .map(|(&id, path)| (id, path.as_path().into()))
                .collect(),
            given_by_name: by_name(real),
            project_by_name: OnceLock::new(),
            opened: DashMap::default(),
            answers: DashMap::default(),
            headers: boxcar::Vec::new(),
        }
    }

    pub fn get(&self, index: usize) -> (FileId, &Script) {
        let Header { file, script } = &self.headers[index];
        (*file, script.get_or_init(|| Script::new(&self.sources[*file].text)))
    }

    pub fn find(&self, request: Request, from: FileId, search: &SearchPath) -> Found {
        let key = (search.id, from, request);
        if let Some(known) = self.answers.get(&key) {
            return *known;
        }
        let includer = self.real_paths.get(&from).map(|path| Arc::clone(&path));
        let found = includer.and_then(|includer| self.search(request, &includer, &search.dirs));
        let found = found.unwrap_or(Found::Missing(StandIn::for_header(request.name.as_str())));
        self.answers.insert(key, found);
        found
    }

    fn search(&self, request: Request, includer: &Path, dirs: &[PathBuf]) -> Option<Found> {
        let name = Path::new(request.name.as_str());
        let beside = includer.parent().filter(|_| !request.angled && !request.next);
        let passed = dirs.iter().position(|dir| request.next && includer == dir.join(name));
        let listed = dirs[passed.map_or(0, |own| own + 1)..].iter().map(PathBuf::as_path);
        let direct =
            beside.into_iter().chain(listed).find_map(|dir| self.open(&dir.join(name), dirs));
        let is_system = prelude::is_system_header(request.name.as_str());
        if direct.is_some() || name.is_absolute() || is_system && (request.angled || request.next) {
            return direct;
        }
        let in_project =
            || self.project_by_name.get_or_init(|| by_name(headers_under(&self.project)));
        let path = nearest(&self.given_by_name, name, includer, is_system)
            .or_else(|| nearest(in_project(), name, includer, is_system))?;
        self.open(path, dirs)
    }

    /// The file at `path`, if there is one.
    fn open(&self, path: &Path, dirs: &[PathBuf]) -> Option<Found> {
        let real = match path.canonicalize() {
            Ok(real) if real.is_dir() => return None,
            Ok(real) => real,
            // An editor may have given us a file that is not saved yet.
            Err(_) => self.given.get_key_value(path)?.0.clone(),
        };
        let given = self.given.get(&real).copied();
        let allowed = dirs.iter().chain([&self.project]).any(|dir| real.starts_with(dir));
        let refuse = |reason: &str| Found::Refused(Symbol::new(reason));
        if given.is_none() && !allowed {
            return Some(refuse("it is outside the project and the include directories"));
        }
        if given.is_none() && !real.is_file() {
            return Some(refuse("it is not a regular file"));
        }
        Some(*self.opened.entry(real.clone()).or_insert_with(|| {
            let read = || {
                let text = everypath_input::read_text(&real)?;
                Ok(self.sources.add(self.shown_path(&real), text))
            };
            match given.map_or_else(read, Ok::<_, std::io::Error>) {
                Ok(file) => {
                    self.real_paths.insert(file, real.as_path().into());
                    Found::Header(self.headers.push(Header { file, script: OnceLock::new() }))
                }
                Err(error) => refuse(&error.to_string()),
            }
        }))
    }

    /// A path to a discovered file in the style of the paths that the user gave.
    fn shown_path(&self, real: &Path) -> PathBuf {
        let (base, written) = &self.base;
        let mut shown = written.clone();
        for dir in base.ancestors().take_while(|dir| dir.starts_with(&self.project)) {
            if let Ok(rest) = real.strip_prefix(dir) {
                shown.push(rest);
                return if real_path(&shown) == real { shown } else { real.into() };
            }
            if shown.file_name().is_none() || !shown.pop() {
                shown.push("..");
            }
        }
        real.into()
    }
}

/// The absolute path, with links resolved if it exists.
pub fn real_path(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

fn common_directory<'p>(files: impl Iterator<Item = &'p Path>) -> PathBuf {
    let common = files.filter_map(Path::parent).reduce(|common, dir| {
        common.ancestors().find(|each| dir.starts_with(each)).unwrap_or(Path::new(""))
    });
    common.map(PathBuf::from).unwrap_or_default()
}

/// The repository around `base`; failing that, as much around it as looks like one project.
fn enclosing_project(base: &Path) -> PathBuf {
    let has = |dir: &Path, names: &[&str]| names.iter().any(|name| dir.join(name).exists());
    // The root and the directories in it (`/usr`, `/tmp`) belong to no one project.
    let around = || base.ancestors().filter(|dir| *dir == base || dir.components().count() > 2);
    let repository = base.ancestors().find(|dir| {
        dir.parent().is_some() && has(dir, &[".git", ".hg", ".svn", ".jj", "everypath.toml"])
    });
    let by_layout = || {
        let builds = ["Makefile", "CMakeLists.txt", "meson.build", "configure", "configure.ac"];
        let built = around().skip(1).take_while(|dir| has(dir, &builds)).last();
        let sources = around().find(|dir| dir.ends_with("src") || dir.ends_with("lib"));
        let beside_include = sources.and_then(Path::parent).filter(|dir| {
            dir.components().count() > 2 && !dir.starts_with("/usr") && has(dir, &["include"])
        });
        let here = real_path(Path::new("."));
        let current = around().find(|dir| *dir == here);
        [built, beside_include, current]
            .into_iter()
            .flatten()
            .min_by_key(|dir| dir.as_os_str().len())
    };
    repository.or_else(by_layout).unwrap_or(base).into()
}

fn headers_under(project: &Path) -> Vec<PathBuf> {
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let is_header = |path: &PathBuf| {
        matches!(path.extension().and_then(OsStr::to_str), Some("h" | "inc" | "def" | "inl"))
    };
    let walk = walkdir::WalkDir::new(project).sort_by_file_name().into_iter().filter_entry(visible);
    walk.take(PROJECT_ENTRIES).flatten().map(|entry| entry.into_path()).filter(is_header).collect()
}

fn by_name(paths: Vec<PathBuf>) -> ByName {
    let mut index = ByName::default();
    for path in paths {
        index.entry(path.file_name().unwrap_or_default().into()).or_default().push(path);
    }
    index
}

/// Of the files whose path ends in `name`, the one that `includer` most likely means.
/// A name that the system has too only matches from a directory around the includer.
fn nearest<'i>(
    index: &'i ByName,
    name: &Path,
    includer: &Path,
    is_system: bool,
) -> Option<&'i Path> {
    let suffix: PathBuf =
        name.components().filter(|part| matches!(part, Component::Normal(_))).collect();
    let length = suffix.components().count();
    let candidates = index.get(suffix.file_name()?)?.iter().filter_map(|path| {
        let dir = path.ancestors().nth(length).filter(|_| path.ends_with(&suffix))?;
        let shared =
            dir.components().zip(includer.components()).take_while(|(a, b)| a == b).count();
        let depth = dir.components().count();
        let plausible = !is_system || depth - shared <= 1;
        let native = dir.iter().skip(shared).any(|part| part == "x86" || part == "x86_64");
        let rank = (Reverse(shared), depth, !native, path.as_path());
        (plausible && path != includer).then_some(rank)
    });
    candidates.min().map(|(.., path)| path)
}
