//! From paths to lowered units: walking, reading and running the front ends.

mod compile_commands;
mod descent;
mod git;
mod ignores;
mod notebook;
mod paths;
mod python;
mod sniff;
mod walk;

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use compile_commands::CFlags;
#[doc(hidden)]
pub use compile_commands::read as read_compile_commands;
pub use everypath_c::Options as COptions;
use everypath_input::Syntax;
use everypath_ir::stored::Shelf;
use everypath_ir::{FileId, Function, Language, Sources, Unit};
pub use git::{git, git_path};
pub use notebook::cell_at;
pub use paths::{PathPatterns, Project};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
pub use sniff::language_of;
pub use walk::{Found, Listing};

use crate::stored::{Bodies, Deferred, Store, Stored, with_shelf};

/// The source files under some paths, read and lowered.
#[derive(Default)]
#[non_exhaustive]
pub struct Tree {
    /// The files that were asked for, and the headers that they led to.
    pub sources: Sources,
    pub units: Vec<Unit>,
    /// The files that were asked for.
    pub requested: HashSet<FileId>,
    /// What was passed over without being lowered, in path order.
    pub skipped: Vec<Skipped>,
    #[doc(hidden)]
    pub stored: Option<Stored>,
}

/// A file or folder that is not analysed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Skipped {
    pub path: PathBuf,
    /// A clause for the user: "it is a binary file".
    pub reason: String,
}

/// How to load a [`Tree`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Preprocessor flags for every C file. They win over `compile_commands`.
    pub c: COptions,
    /// A compilation database, which gives single C files their own flags.
    pub compile_commands: Option<PathBuf>,
    /// What a walk leaves out, besides what `.gitignore` does.
    pub exclude: Vec<PathPatterns>,
    /// Larger source files are skipped.
    pub max_file_bytes: u64,
    /// Text that stands in for a file, which need not exist: an editor's unsaved buffers.
    pub overlays: HashMap<PathBuf, String>,
    /// The units may then hold only the heads of functions, which suits `Program::of_unchanged`.
    #[doc(hidden)]
    pub cache: Option<Arc<dyn Store>>,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            c: COptions::default(),
            compile_commands: None,
            exclude: Vec::new(),
            max_file_bytes: 64 << 20,
            overlays: HashMap::new(),
            cache: None,
        }
    }
}

/// How far loading has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum LoadProgress {
    /// This many files are about to be lowered.
    Found(usize),
    /// One more is done.
    Lowered,
}

/// Why nothing could be loaded.
#[derive(Debug, thiserror::Error)]
#[error("cannot use `{}`: {reason}", path.display())]
pub struct LoadError {
    path: PathBuf,
    reason: String,
}

impl LoadError {
    fn new(path: &Path, reason: impl ToString) -> Self {
        Self { path: path.to_owned(), reason: reason.to_string() }
    }
}

/// A pool whose stacks are large enough for deeply nested source. Zero threads means one a core.
pub fn thread_pool(threads: usize) -> io::Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(64 << 20);
    builder.build().map_err(io::Error::other)
}

impl Tree {
    /// Loads the given files, and the C and Python files in the given folders.
    ///
    /// Works on the current rayon pool; see [`thread_pool`].
    pub fn load(
        paths: &[PathBuf],
        options: &LoadOptions,
        progress: &(dyn Fn(LoadProgress) + Sync),
    ) -> Result<Self, LoadError> {
        let mut listing = Listing::of(paths, options, usize::MAX)?;
        if let Some(database) = &options.compile_commands {
            let mut flags = compile_commands::read(database, &options.c)?;
            listing.files.iter_mut().for_each(|file| file.flags = flags.remove(&file.real_path));
        }
        Ok(Self::of_listed(listing.files, listing.skipped, options, progress))
    }

    /// Loads what a [`Listing`] has found. Of `options` it uses `c`, `overlays` and `cache`.
    #[doc(hidden)]
    pub fn of_listed(
        found: Vec<Found>,
        skipped: Vec<Skipped>,
        options: &LoadOptions,
        progress: &(dyn Fn(LoadProgress) + Sync),
    ) -> Self {
        let mut tree = Self { skipped, ..Self::default() };
        let (mut c_files, mut python_files) = (Vec::new(), Vec::new());
        let mut flags_by_file = HashMap::new();

        let texts: Vec<_> = found.par_iter().map(|file| read(file, options)).collect();
        for (Found { path, real_path, language, flags, .. }, text) in found.into_iter().zip(texts) {
            let file = match text {
                Ok(text) => tree.sources.add(path, text),
                Err(reason) => {
                    tree.skipped.push(Skipped { path, reason });
                    continue;
                }
            };
            tree.requested.insert(file);
            flags_by_file.extend(flags.map(|flags| (file, flags)));
            match language {
                Language::C => c_files.push(file),
                Language::Python => python_files.push((file, real_path)),
            }
        }
        tree.skipped.sort();
        tree.skipped.dedup();

        progress(LoadProgress::Found(tree.requested.len()));
        let lowered = || progress(LoadProgress::Lowered);
        let (sources, cache) = (&tree.sources, options.cache.as_deref());
        let (mut bodies, mut deferred) = (Bodies::default(), FxHashMap::default());
        if !c_files.is_empty() {
            let COptions { include_dirs, defines, undefines } = &options.c;
            let dirs: Vec<_> = include_dirs.iter().map(|dir| dir.as_os_str()).collect();
            tree.units = with_shelf(cache, &("c", dirs, defines, undefines), |shelf| {
                let (all, own) = (&options.c, &flags_by_file);
                everypath_c::lower_tree_with(shelf, sources, &c_files, all, own, &lowered)
            });
        }
        if !python_files.is_empty() {
            let lower = |shelf: Option<&dyn Shelf>| {
                python::lower_all(shelf, sources, &python_files, &lowered)
            };
            for lowered in with_shelf(cache, &"python", lower) {
                let file = lowered.unit.file;
                bodies.extend(lowered.bodies.map(|it| (file, it)));
                deferred.extend(lowered.deferred.map(|it| (file, it)));
                tree.units.push(lowered.unit);
            }
        }
        tree.stored = options.cache.clone().map(|store| Stored { store, bodies, deferred });
        tree
    }

    /// The functions of one of its units, with what a load from the cache leaves out of them.
    #[doc(hidden)]
    pub fn whole_functions<'t>(&'t self, unit: &'t Unit) -> &'t [Function] {
        let deferred = self.stored.as_ref().and_then(|it| it.deferred.get(&unit.file));
        deferred.map_or(&unit.functions, Deferred::functions)
    }
}

fn read(file: &Found, options: &LoadOptions) -> Result<String, String> {
    let text = match options.overlays.get(&file.path) {
        Some(text) => everypath_input::decode(text.clone().into_bytes(), Syntax::Plain),
        None => {
            let python = file.language == Language::Python && !notebook::is_notebook(&file.path);
            let syntax = if python { Syntax::Python } else { Syntax::Plain };
            let limit = file.max_bytes.min(everypath_input::MAX_TEXT_BYTES);
            everypath_input::read_bytes(&file.path, limit)
                .and_then(|bytes| everypath_input::decode(bytes, syntax))
        }
    };
    let text = text.map_err(|error| match error.kind() {
        io::ErrorKind::FileTooLarge => format!("{error}, which `max-file-size` raises"),
        _ => error.to_string(),
    })?;
    if notebook::is_notebook(&file.path) {
        return notebook::code_of(&text);
    }
    sniff::unfit(&file.path, &text).map_or(Ok(text), Err)
}
