//! The attributes on which the hash of a Python object depends.

use everypath_ir::{OpKind, Projection, Rvalue, Symbol};
use rustc_hash::FxHashSet;

use super::Linked;
use super::reads::{self, Read};

impl Linked<'_> {
    pub fn is_hashed(&self, attribute: Symbol) -> bool {
        let _asked = reads::ask(Read::IsHashed(attribute));
        self.hashed_fields.get_or_init(|| hashed_fields(self)).contains(&attribute)
    }
}

/// The attributes that some `__hash__` method reads.
fn hashed_fields(linked: &Linked<'_>) -> FxHashSet<Symbol> {
    let methods = linked.routines.iter().filter(|it| it.head.name.as_str().ends_with(".__hash__"));
    let fields = methods.flat_map(|method| method.body().ops()).filter_map(|op| match &op.kind {
        OpKind::Assign { value: Rvalue::Load(place), .. } => match place.path.first()? {
            Projection::Field(field) => Some(field.name),
            _ => None,
        },
        _ => None,
    });
    fields.collect()
}
