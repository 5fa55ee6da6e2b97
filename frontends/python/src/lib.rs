//! Lowers Python source to operations.

use everypath_ir::{FileId, Gap, GapKind, Language, Span, Symbol, Unit};

/// Lowers one file. `module` is its dotted name, and `is_package` is true for `__init__.py`.
pub fn lower_file(file: FileId, text: &str, module: &str, is_package: bool) -> Unit {
    let _ = is_package;
    let mut unit = Unit::new(file, Language::Python);
    unit.module = Some(Symbol::new(module));
    let reason = "Python is not lowered yet".into();
    unit.gaps.push(Gap { span: Span::new(0..text.len()), kind: GapKind::File, reason });
    unit
}
