//! Lowers Python source to operations.
//!
//! `syntax` parses the text into a flat tree, `scopes` finds what each name means, and `lower`
//! turns each function into a control-flow graph. `docs/python.md` says what is assumed.

mod annotations;
mod builtins;
mod context_manager;
mod dataclass;
#[doc(hidden)]
pub mod declarations;
mod gaps;
mod limits;
mod lower;
#[doc(hidden)]
pub mod patterns;
mod provenance;
mod scopes;
mod signature;
mod syntax;
mod tidy;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use everypath_ir::provenance::Provenance;
use everypath_ir::{FileId, Gap, GapKind, Language, Symbol, Unit};

use crate::lower::LoweredFunction;
use crate::scopes::{MODULE, Scopes};
use crate::syntax::{Problem, Tree};

/// Lowers one file. `module` is its dotted name, and `is_package` is true for `__init__.py`.
///
/// The first function is `<module>`; the others follow in source order, and synthetic ones come
/// last. Whatever could not be lowered is in [`Unit::gaps`].
pub fn lower_file(file: FileId, text: &str, module: &str, is_package: bool) -> Unit {
    lower_with_provenance(file, text, module, is_package).0
}

/// A unit, and the provenance of each of its functions.
type Lowered = (Unit, Vec<Provenance>);

/// As [`lower_file`], with the provenance of each function.
#[doc(hidden)]
pub fn lower_with_provenance(file: FileId, text: &str, module: &str, is_package: bool) -> Lowered {
    lower_tree(file, syntax::parse(text), module, is_package)
}

fn lower_tree(
    file: FileId,
    parsed: Result<Tree, Problem>,
    module: &str,
    is_package: bool,
) -> Lowered {
    let empty = || Unit { module: Some(Symbol::new(module)), ..Unit::new(file, Language::Python) };
    let tree = match parsed {
        Ok(tree) => tree,
        Err(Problem { span, reason, .. }) => {
            let gaps = vec![Gap { span, kind: GapKind::File, reason }];
            return (Unit { gaps, ..empty() }, Vec::new());
        }
    };
    // Functions refer to each other by number, so one that panics is left out of a fresh start.
    let mut crashes = Vec::new();
    loop {
        match lower_scopes(Scopes::collect(&tree, module, is_package), &crashes, empty()) {
            Ok(lowered) => return lowered,
            Err(more) => crashes.extend(more),
        }
    }
}

/// Fills `unit` with all but the functions at `crashes`, or says which others panicked.
fn lower_scopes(mut scopes: Scopes, crashes: &[Gap], mut unit: Unit) -> Result<Lowered, Vec<Gap>> {
    scopes.problems.extend(crashes.iter().map(|crash| Problem::new(crash.span, "")));
    unit.gaps = gaps::skip_damaged(&mut scopes);
    unit.gaps.retain(|gap| crashes.iter().all(|crash| crash.span != gap.span));
    unit.gaps.extend_from_slice(crashes);
    unit.classes = signature::classes(&scopes);

    let (mut tables, mut generators, mut further) = (Vec::new(), Vec::new(), Vec::new());
    for scope in scopes.functions() {
        match catch_unwind(AssertUnwindSafe(|| lower::function(&scopes, scope))) {
            Ok(LoweredFunction { function, notes, yields }) => {
                tables.push(notes.provenance(&function));
                if !yields.is_empty() {
                    generators.push((unit.functions.len(), yields, notes));
                }
                unit.functions.push(function);
            }
            Err(panic) => {
                let span = scopes[scope].node.span();
                if scope == MODULE || crashes.iter().any(|crash| crash.span == span) {
                    resume_unwind(panic);
                }
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                let reason = format!("the Python front end panicked: {text}");
                further.push(Gap { span, kind: GapKind::Crash, reason });
            }
        }
    }
    if !further.is_empty() {
        return Err(further);
    }
    for (generator, yields, notes) in generators {
        context_manager::add_class(&mut unit, generator, &yields);
        let methods = &unit.functions[tables.len()..];
        tables.extend(methods.iter().map(|method| notes.provenance(method)));
    }
    dataclass::add_initialisers(&scopes, &mut unit);
    let declared = annotations::read(&scopes);
    if !declared.is_empty() {
        unit.functions.push(declarations::function(declared));
    }
    tables.resize_with(unit.functions.len(), Provenance::default);
    unit.star_imports = scopes.star_imports;
    Ok((unit, tables))
}
