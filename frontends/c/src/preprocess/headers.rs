//! Which file an `#include` names, and whether we may read it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use everypath_ir::{FileId, Sources, Symbol};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::prelude::{self, StandIn};
use super::project::{
    ByName, boundary, common_directory, enclosing_project, headers_under, real_path,
};
use super::script::Script;
use crate::token::{Kind, SPACED, Token};

/// What an `#include` leads to.
#[derive(Clone, Copy, Debug)]
pub enum Found {
    /// An index for [`Headers::get`].
    Header(usize),
    /// With its name, unless that is a system header's.
    Missing(StandIn, Option<Symbol>),
    /// It exists, and we will not or cannot read it, for this reason.
    Refused(Symbol),
}

/// The operand of an `#include`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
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
#[derive(Clone, Default)]
pub struct SearchPath {
    pub id: usize,
    pub dirs: Arc<Directories>,
}

/// With links resolved.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Directories {
    /// For names in quotes alone.
    pub quoted: Vec<PathBuf>,
    pub plain: Vec<PathBuf>,
    /// For the names that neither the project nor the prelude has.
    pub system: Vec<PathBuf>,
}

impl Directories {
    pub fn lists(&self) -> [&[PathBuf]; 3] {
        [&self.quoted, &self.plain, &self.system]
    }
}

pub struct Header {
    pub file: FileId,
    script: OnceLock<Script>,
}

/// The files that can be included, shared by the whole tree.
pub struct Headers<'a> {
    pub sources: &'a Sources,
    /// Where headers are searched for.
    project: PathBuf,
    /// Nothing outside it and the `-I` directories is read.
    boundary: PathBuf,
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

impl<'a> Headers<'a> {
    pub fn new(sources: &'a Sources, files: &[FileId]) -> Self {
        let real: Vec<_> = files.par_iter().map(|&file| real_path(&sources[file].path)).collect();
        let written = common_directory(files.iter().map(|&file| sources[file].path.as_path()));
        let base = real_path(&written);
        let project = enclosing_project(&base);
        Self {
            sources,
            boundary: boundary(&project),
            project,
            base: (base, written),
            given: real.iter().cloned().zip(files.iter().copied()).rev().collect(),
            real_paths: files
                .iter()
                .zip(&real)
                .map(|(&id, path)| (id, path.as_path().into()))
                .collect(),
            given_by_name: ByName::new(real),
            project_by_name: OnceLock::new(),
            opened: DashMap::default(),
            answers: DashMap::default(),
            headers: boxcar::Vec::new(),
        }
    }

    pub fn get(&self, index: usize) -> (FileId, &Script) {
        let Header { file, script } = &self.headers[index];
        (*file, script.get_or_init(|| Script::new(&self.sources[*file])))
    }

    pub fn file(&self, index: usize) -> FileId {
        self.headers[index].file
    }

    /// Every question that [`Self::find`] has answered, with the id of its search path. The cache
    /// knows of no other way in which a root depends on other files.
    pub fn for_each_answer(&self, mut visit: impl FnMut(usize, FileId, Request, Found)) {
        for entry in &self.answers {
            let (search, from, request) = *entry.key();
            visit(search, from, request, *entry.value());
        }
    }

    pub fn find(&self, request: Request, from: FileId, search: &SearchPath) -> Found {
        let key = (search.id, from, request);
        if let Some(known) = self.answers.get(&key) {
            return *known;
        }
        let includer = self.real_paths.get(&from).map(|path| Arc::clone(&path));
        let found = includer.and_then(|includer| self.search(request, &includer, &search.dirs));
        let name = request.name.as_str();
        let unknown = (!prelude::is_system_header(name)).then_some(request.name);
        let found = found.unwrap_or(Found::Missing(StandIn::for_header(name), unknown));
        self.answers.insert(key, found);
        found
    }

    fn search(&self, request: Request, includer: &Path, dirs: &Directories) -> Option<Found> {
        let name = Path::new(request.name.as_str());
        let beside = includer.parent().filter(|_| !request.angled && !request.next);
        let listed = dirs.quoted.iter().filter(|_| !request.angled).chain(&dirs.plain);
        let passed = listed.clone().position(|dir| request.next && includer == dir.join(name));
        let listed = listed.skip(passed.map_or(0, |own| own + 1)).map(PathBuf::as_path);
        let direct =
            beside.into_iter().chain(listed).find_map(|dir| self.open(&dir.join(name), dirs));
        let is_system = prelude::is_system_header(request.name.as_str());
        if direct.is_some() || name.is_absolute() || is_system && (request.angled || request.next) {
            return direct;
        }
        let in_project =
            || self.project_by_name.get_or_init(|| ByName::new(headers_under(&self.project)));
        let nearest = self.given_by_name.nearest(name, includer, is_system);
        if let Some(path) = nearest.or_else(|| in_project().nearest(name, includer, is_system)) {
            return self.open(&path, dirs);
        }
        // A project may name its own headers as they are installed: `<package/src/core.h>`.
        let own: PathBuf = name.iter().skip(1).collect();
        let is_installed = own.iter().count() > 1 && !is_system;
        let around = includer
            .ancestors()
            .skip(1)
            .take_while(|dir| is_installed && dir.starts_with(&self.boundary));
        let installed = around.map(|dir| dir.join(&own));
        let in_system = dirs.system.iter().filter(|_| !is_system).map(|dir| dir.join(name));
        in_system
            .chain(installed)
            .filter(|path| path != includer)
            .find_map(|path| self.open(&path, dirs))
    }

    /// The file at `path`, if there is one.
    fn open(&self, path: &Path, dirs: &Directories) -> Option<Found> {
        let real = match path.canonicalize() {
            Ok(real) if real.is_dir() => return None,
            Ok(real) => real,
            // An editor may have given us a file that is not saved yet.
            Err(_) => self.given.get_key_value(path)?.0.clone(),
        };
        let given = self.given.get(&real).copied();
        let allowed = dirs
            .lists()
            .into_iter()
            .flatten()
            .chain([&self.boundary])
            .any(|dir| real.starts_with(dir));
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
        for dir in base.ancestors().take_while(|dir| dir.starts_with(&self.boundary)) {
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
