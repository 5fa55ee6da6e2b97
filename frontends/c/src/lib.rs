//! Lowers C source to operations.

use std::collections::HashMap;
use std::path::PathBuf;

use everypath_ir::{FileId, Gap, GapKind, Language, Sources, Span, Unit};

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

/// Lowers `files`, and returns their units in path order.
pub fn lower_tree(
    sources: &Sources,
    files: &[FileId],
    _options: &Options,
    _per_file: &HashMap<FileId, Options>,
    progress: &(dyn Fn() + Sync),
) -> Vec<Unit> {
    let mut files = files.to_vec();
    files.sort_by_key(|&file| &sources[file].path);
    let unread = |file| {
        progress();
        let reason = "C is not read yet".into();
        let gaps = vec![Gap { span: Span::default(), kind: GapKind::File, reason }];
        Unit { gaps, ..Unit::new(file, Language::C) }
    };
    files.into_iter().map(unread).collect()
}
