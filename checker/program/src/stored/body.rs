//! Prints that tell whether a function has changed since an earlier run.

use everypath_ir::provenance::Provenance;
use everypath_ir::stored::Print;
use everypath_ir::{FileId, Function, Span};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The operations, provenance and text of a function, wherever in its file it stands.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Body {
    pub print: Print,
    /// What a caller may read of it.
    pub(crate) head: Print,
    /// The text that its spans cover.
    pub(crate) reach: Span,
}

/// For the files whose bodies were printed when they were loaded, one for each function.
pub type Bodies = FxHashMap<FileId, Vec<Body>>;

impl Body {
    pub fn new(function: &Function, provenance: &Provenance, text: &str) -> Self {
        let (operations, reach) = Print::at(function.extent.start, function);
        let reach = reach.unwrap_or_default();
        let text = Print::of_bytes(text.as_bytes().get(reach.range()).unwrap_or(text.as_bytes()));
        let print = Print::of(&(operations, provenance.print(), text));
        Self { print, head: head_print(function), reach }
    }
}

fn head_print(function: &Function) -> Print {
    let Function {
        name,
        linkage,
        kind,
        origin,
        params,
        returns,
        decorators,
        vars,
        extent,
        // These are for `Linked::routine` alone.
        span: _,
        class: _,
        blocks: _,
    } = function;
    let declared = params.iter().map(|param| &vars[param.var.index()]);
    let declared: Vec<_> = declared.map(|var| (var.name, var.ty)).collect();
    Print::at(extent.start, &(name, linkage, kind, origin, params, declared, returns, decorators)).0
}
