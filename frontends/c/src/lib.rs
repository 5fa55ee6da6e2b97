//! Lowers C source to operations.

mod expanded;
mod extras;
mod integer;
mod left_out;
mod lex;
mod limits;
mod lower;
mod mark;
mod names;
mod preprocess;
mod reading;
mod record;
mod reuse;
mod scopes;
mod surroundings;
mod syntax;
mod token;
mod tree;
mod types;
mod units;

use std::collections::HashMap;
use std::path::PathBuf;

use everypath_ir::stored::Shelf;
use everypath_ir::{FileId, Sources, Unit};

#[doc(hidden)]
pub use crate::expanded::expanded_texts;
#[doc(hidden)]
pub use crate::extras::Extra;
use crate::preprocess::headers::Headers;
use crate::tree::Tree;

/// The preprocessor's flags.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `-I`: searched in order, before the tree.
    pub include_dirs: Vec<PathBuf>,
    /// `-D`: a name, with parameters if it has any, and its replacement.
    pub defines: Vec<(String, String)>,
    /// `-U`.
    pub undefines: Vec<String>,
}

/// Lowers the `.c` and `.h` `files`, and returns a unit for each in path order, together with
/// those of the other headers that they include, which are added to `sources`.
///
/// `per_file` holds further flags for single files. `progress` is called once for each of `files`.
/// Nothing fails: what cannot be read is a gap in its unit.
pub fn lower_tree(
    sources: &Sources,
    files: &[FileId],
    options: &Options,
    per_file: &HashMap<FileId, Options>,
    progress: &(dyn Fn() + Sync),
) -> Vec<Unit> {
    lower_tree_with(None, sources, files, options, per_file, progress)
}

/// As [`lower_tree`], but takes from `shelf` the work that no edit has touched.
#[doc(hidden)]
pub fn lower_tree_with(
    shelf: Option<&dyn Shelf>,
    sources: &Sources,
    files: &[FileId],
    options: &Options,
    per_file: &HashMap<FileId, Options>,
    progress: &(dyn Fn() + Sync),
) -> Vec<Unit> {
    Tree::new(&Headers::new(sources, files), options, per_file, progress).lower(files, shelf)
}
