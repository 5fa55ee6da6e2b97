//! Carries provenance from a front end to the linker on the source file, since a unit has no room.

use std::sync::OnceLock;

use super::Provenance;
use crate::{Function, Origin, SourceFile, Span, Symbol};

/// The provenance of the functions of one unit.
#[derive(Debug, Default)]
pub struct FileProvenance(Box<[(Outline, Provenance)]>);

/// Enough of a function to know it again. A library user may drop, move or replace the functions
/// of a unit before linking it, and a table must not be read against another function's points.
#[derive(Debug, PartialEq, Eq)]
struct Outline {
    name: Symbol,
    extent: Span,
    origin: Origin,
    vars: usize,
    blocks: usize,
    ops: usize,
}

/// One table for each time that a file was lowered, oldest first.
#[derive(Default)]
pub(crate) struct Attached(OnceLock<Box<(FileProvenance, Attached)>>);

impl Outline {
    fn of(function: &Function) -> Self {
        let Function { name, extent, origin, ref vars, ref blocks, .. } = *function;
        let ops = blocks.iter().map(|block| block.ops.len()).sum();
        Self { name, extent, origin, vars: vars.len(), blocks: blocks.len(), ops }
    }
}

impl FileProvenance {
    /// `tables` has one for each of `functions`.
    pub fn new(functions: &[Function], tables: Vec<Provenance>) -> Self {
        debug_assert_eq!(functions.len(), tables.len());
        Self(functions.iter().map(Outline::of).zip(tables).collect())
    }

    fn find(&self, index: usize, outline: &Outline) -> Option<&Provenance> {
        let mut entries = self.0.get(index).into_iter().chain(&self.0);
        entries.find(|(known, _)| known == outline).map(|(_, provenance)| provenance)
    }
}

impl Attached {
    fn tables(&self) -> impl Iterator<Item = &FileProvenance> {
        std::iter::successors(self.0.get(), |entry| entry.1.0.get()).map(|entry| &entry.0)
    }
}

#[doc(hidden)]
impl SourceFile {
    /// Records the provenance of a unit that was lowered from this file.
    pub fn attach_provenance(&self, table: FileProvenance) {
        let (mut last, mut entry) = (&self.provenance, Box::new((table, Attached::default())));
        while let Err(refused) = last.0.set(entry) {
            (last, entry) = (&last.0.get().expect("it refused another").1, refused);
        }
    }

    /// Whether any provenance has been attached.
    pub fn has_provenance(&self) -> bool {
        self.provenance.0.get().is_some()
    }

    /// The provenance of `function`, which is at `index` in its unit. It is empty if the function
    /// is not one that a front end has attached a table for.
    pub fn provenance(&self, index: usize, function: &Function) -> &Provenance {
        let outline = Outline::of(function);
        let found = self.provenance.tables().filter_map(|table| table.find(index, &outline));
        found.last().unwrap_or(Provenance::empty())
    }
}
