//! Where the fields of the tree's C records lie.

use everypath_ir::layout::FieldLayout;
use everypath_ir::{Field, Language};
use rustc_hash::FxHashMap;

use crate::link::Linked;

/// `None` for a field that files disagree on, as they do when two structs have one tag.
pub(in crate::link) type Layouts = FxHashMap<Field, Option<FieldLayout>>;

pub(in crate::link) fn gather(linked: &Linked<'_>) -> Layouts {
    let mut layouts = Layouts::default();
    let routines = linked.routines.iter().filter(|it| it.unit.language == Language::C);
    for &(field, layout) in routines.flat_map(|it| it.provenance().fields()) {
        let known = layouts.entry(field).or_insert(layout);
        if *known != layout {
            *known = None;
        }
    }
    layouts
}

impl Linked<'_> {
    /// Where a field lies, if some function names it and all that do agree. The cache covers this.
    pub fn field_layout(&self, field: Field) -> Option<FieldLayout> {
        self.traits.layout(field)
    }
}
