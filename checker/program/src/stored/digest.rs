//! What the linker needs of the body of every function, stored so that it need not be decoded.

use everypath_ir::{Function, FunctionKind, GlobalName, Storage, Terminator, VarId, sym};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Digest {
    pub globals: Vec<(VarId, GlobalName)>,
    pub blocks: usize,
    pub only_raises: bool,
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

pub fn globals_of(function: &Function) -> impl Iterator<Item = (VarId, GlobalName)> {
    function.vars.iter().enumerate().filter_map(|(index, var)| match var.storage {
        Storage::Global(name) => Some((VarId::new(index), name)),
        _ => None,
    })
}

pub fn only_raises(function: &Function) -> bool {
    // These mark a method that a subclass is to supply, or an operation that a class refuses.
    let refusals = [
        sym!("builtins.NotImplementedError"),
        sym!("builtins.TypeError"),
        sym!("builtins.AttributeError"),
    ];
    function.kind == FunctionKind::Plain
        && function.blocks.iter().all(|block| match block.end {
            Terminator::Return(_) => false,
            Terminator::Raise(Some(class)) => !refusals.contains(&class),
            _ => true,
        })
}
