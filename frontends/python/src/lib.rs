//! Lowers Python source to operations.
//!
//! `syntax` parses the text into a flat tree, `scopes` finds what each name means, and `lower`
//! turns each function into a control-flow graph. `docs/python.md` says what is assumed.

mod builtins;
mod context_manager;
mod gaps;
mod limits;
mod lower;
mod scopes;
mod signature;
mod syntax;
mod tidy;

use everypath_ir::{FileId, Gap, GapKind, Language, Symbol, Unit};

use crate::scopes::Scopes;

/// Lowers one file. `module` is its dotted name, and `is_package` is true for `__init__.py`.
///
/// The first function is `<module>`; the others follow in source order, and synthetic ones come
/// last. Whatever could not be lowered is in [`Unit::gaps`].
pub fn lower_file(file: FileId, text: &str, module: &str, is_package: bool) -> Unit {
    let mut unit = Unit::new(file, Language::Python);
    unit.module = Some(Symbol::new(module));
    let tree = match syntax::parse(text) {
        Ok(tree) => tree,
        Err(problem) => {
            unit.gaps.push(Gap { span: problem.span, kind: GapKind::File, reason: problem.reason });
            return unit;
        }
    };
    let mut scopes = Scopes::collect(&tree, module, is_package);
    unit.gaps = gaps::skip_damaged(&mut scopes);
    unit.classes = signature::classes(&scopes);

    let mut generators = Vec::new();
    for scope in scopes.functions() {
        let (function, yields) = lower::function(&scopes, scope);
        if !yields.is_empty() {
            generators.push((unit.functions.len(), yields));
        }
        unit.functions.push(function);
    }
    for (generator, yields) in generators {
        context_manager::add_class(&mut unit, generator, &yields);
    }
    unit.star_imports = scopes.star_imports;
    unit
}
