//! Gives each routine the provenance that its front end recorded.

use std::panic::catch_unwind;

use everypath_ir::provenance::{FileProvenance, Provenance};
use everypath_ir::{FileId, Language, Sources, Span, Unit};
use rayon::prelude::*;

use super::{Linked, OpId, Routine, RoutineId};

pub(super) fn link(linked: &mut Linked<'_>) {
    let sources = linked.sources;
    let by_unit = linked.routines.par_chunk_by_mut(|a, b| a.unit_index == b.unit_index);
    by_unit.filter(|routines| routines[0].deferred.is_none()).for_each(|routines| {
        let unit = routines[0].unit;
        derive_if_missing(sources, unit);
        let Some(source) = sources.get(unit.file) else { return };
        for (index, routine) in routines.iter_mut().enumerate() {
            routine.provenance = source.provenance(index, routine.head);
        }
    });
}

/// `everypath_python::lower_file` has nowhere to leave provenance, so a unit that a library user
/// made with it is lowered again. The functions of another front end's unit then match no table.
fn derive_if_missing(sources: &Sources, unit: &Unit) {
    if unit.language == Language::Python
        && let Some(module) = unit.module
        && let Some(source) = sources.get(unit.file).filter(|source| !source.has_provenance())
    {
        let is_package = source.path.file_stem().is_some_and(|stem| stem == "__init__");
        let (file, text, module) = (unit.file, source.text.as_str(), module.as_str());
        let lower = || everypath_python::lower_with_provenance(file, text, module, is_package);
        if let Ok((again, tables)) = catch_unwind(lower) {
            source.attach_provenance(FileProvenance::new(&again.functions, tables));
        }
    }
}

impl<'a> Routine<'a> {
    /// Where its operations came from. The cache covers this as part of the body, so a search must
    /// have the routine from [`Linked::routine`], not from [`Linked::callee`].
    pub fn provenance(&self) -> &'a Provenance {
        self.deferred.map_or(self.provenance, |(file, index)| &file.provenance()[index])
    }
}

impl Linked<'_> {
    /// The line of a project's macro that an operation came from. It is for wording a finding: it is
    /// slow, and the cache does not notice when the line moves, so no search may keep the result.
    pub fn macro_line(&self, routine: RoutineId, point: OpId) -> Option<(FileId, Span)> {
        self.routine(routine).provenance().macro_at(point)?.line(self.sources)
    }
}
