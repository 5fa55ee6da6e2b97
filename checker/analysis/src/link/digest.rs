//! What the linker needs of the body of every function, stored so that it need not be decoded.

use everypath_ir::{Function, GlobalName, Storage, VarId};
use serde::{Deserialize, Serialize};

use super::by_name::only_raises;

#[derive(Serialize, Deserialize)]
pub(crate) struct Digest {
    pub(super) globals: Vec<(VarId, GlobalName)>,
    pub(super) blocks: usize,
    pub(super) only_raises: bool,
}

impl Digest {
    pub fn new(function: &Function) -> Self {
        Self {
            globals: globals_of(function).collect(),
            blocks: function.blocks.len(),
            only_raises: only_raises(function),
        }
    }
}

pub(super) fn globals_of(function: &Function) -> impl Iterator<Item = (VarId, GlobalName)> {
    function.vars.iter().enumerate().filter_map(|(index, var)| match var.storage {
        Storage::Global(name) => Some((VarId::new(index), name)),
        _ => None,
    })
}
