//! From paths to lowered units: walking, reading and running the front ends.

mod compile_commands;
mod paths;
mod sniff;
mod walk;

use std::collections::{HashMap, HashSet};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

pub use compile_commands::CFlags;
pub use everypath_c::Options as COptions;
use everypath_input::Syntax;
use everypath_ir::{FileId, Gap, GapKind, Language, Sources, Span, Unit};
pub use paths::{PathPatterns, Project};
use rayon::prelude::*;
pub use sniff::language_of;
use walk::Found;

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
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            c: COptions::default(),
            compile_commands: None,
            exclude: Vec::new(),
            max_file_bytes: 64 << 20,
            overlays: HashMap::new(),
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
        let (found, skipped) = walk::walk(paths, options)?;
        let mut tree = Self { skipped, ..Self::default() };
        let (mut c_files, mut python_files) = (Vec::new(), Vec::new());
        let mut flags = match &options.compile_commands {
            Some(database) => compile_commands::read(database, &options.c)?,
            None => HashMap::new(),
        };
        let mut flags_by_file = HashMap::new();

        let texts: Vec<_> = found.par_iter().map(|file| read(file, options)).collect();
        for (Found { path, real_path, language }, text) in found.into_iter().zip(texts) {
            let file = match text {
                Ok(text) => tree.sources.add(path, text),
                Err(reason) => {
                    tree.skipped.push(Skipped { path, reason });
                    continue;
                }
            };
            tree.requested.insert(file);
            flags_by_file.extend(flags.remove(&real_path).map(|flags| (file, flags)));
            match language {
                Language::C => c_files.push(file),
                Language::Python => python_files.push((file, real_path)),
            }
        }
        tree.skipped.sort();
        tree.skipped.dedup();

        progress(LoadProgress::Found(tree.requested.len()));
        let lowered = || progress(LoadProgress::Lowered);
        let sources = &tree.sources;
        if !c_files.is_empty() {
            tree.units =
                everypath_c::lower_tree(sources, &c_files, &options.c, &flags_by_file, &lowered);
        }
        let python = python_files.par_iter().map(|(file, path)| lower_python(sources, *file, path));
        tree.units.par_extend(python.inspect(|_| lowered()));
        Ok(tree)
    }
}

fn read(file: &Found, options: &LoadOptions) -> Result<String, String> {
    let text = match options.overlays.get(&file.path) {
        Some(text) => everypath_input::decode(text.clone().into_bytes(), Syntax::Plain),
        None => {
            let python = file.language == Language::Python;
            let syntax = if python { Syntax::Python } else { Syntax::Plain };
            let limit = options.max_file_bytes.min(everypath_input::MAX_TEXT_BYTES);
            everypath_input::read_bytes(&file.path, limit)
                .and_then(|bytes| everypath_input::decode(bytes, syntax))
        }
    };
    let text = text.map_err(|error| match error.kind() {
        io::ErrorKind::FileTooLarge => format!("{error}, which `max-file-size` raises"),
        _ => error.to_string(),
    })?;
    sniff::unfit(&file.path, &text).map_or(Ok(text), Err)
}

fn lower_python(sources: &Sources, file: FileId, path: &Path) -> Unit {
    let (module, is_package) = module_name(path);
    let lower = || everypath_python::lower_file(file, &sources[file].text, &module, is_package);
    catch_unwind(AssertUnwindSafe(lower)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let reason = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").into();
        let gaps = vec![Gap { span: Span::default(), kind: GapKind::Crash, reason }];
        Unit { gaps, ..Unit::new(file, Language::Python) }
    })
}

/// The dotted name of the module at an absolute path, and whether it is a package.
fn module_name(path: &Path) -> (String, bool) {
    let stem = path.file_stem().unwrap_or_default();
    let is_package = stem == "__init__";
    let packages = path.ancestors().skip(1).take_while(|dir| dir.join("__init__.py").exists());
    let own = (!is_package).then_some(stem);
    let names = own.into_iter().chain(packages.filter_map(Path::file_name));
    let mut names: Vec<_> = names.map(|name| name.to_string_lossy()).collect();
    names.reverse();
    (names.join("."), is_package)
}
