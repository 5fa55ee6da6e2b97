//! Runs the Python front end on the files that the cache does not have.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use everypath_ir::provenance::{FileProvenance, Provenance};
use everypath_ir::stored::{Print, Shelf};
use everypath_ir::{FileId, Gap, GapKind, Language, Origin, SourceFile, Sources, Span, Unit};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::stored::{Body, Deferred};

pub(super) struct Lowered {
    pub unit: Unit,
    /// With a cache, the prints of its functions.
    pub bodies: Option<Vec<Body>>,
    /// If it comes from the cache, what `unit` lacks.
    pub deferred: Option<Deferred>,
}

/// Each file is given with its real path.
pub(super) fn lower_all(
    shelf: Option<&dyn Shelf>,
    sources: &Sources,
    files: &[(FileId, PathBuf)],
    progress: &(dyn Fn() + Sync),
) -> Vec<Lowered> {
    let mut packages = FxHashMap::default();
    let modules: Vec<_> = files.iter().map(|(_, path)| module_name(path, &mut packages)).collect();
    let one = |(&(file, _), module): (&(FileId, _), Module)| match shelf {
        Some(shelf) => recall(shelf, file, &sources[file], &module),
        None => Lowered {
            unit: lower_attached(file, &sources[file], &module),
            bodies: None,
            deferred: None,
        },
    };
    files.par_iter().zip(modules).map(one).inspect(|_| progress()).collect()
}

#[derive(Serialize)]
struct Module {
    name: String,
    is_package: bool,
    /// It only describes a module, and is never run.
    is_stub: bool,
}

fn recall(shelf: &dyn Shelf, file: FileId, source: &SourceFile, module: &Module) -> Lowered {
    let text = &source.text;
    let key = Print::of(&(module, Print::of_bytes(text.as_bytes())));
    if let Some((unit, bodies, deferred)) = shelf.get(key).and_then(Deferred::load) {
        shelf.keep(key);
        return Lowered {
            unit: Unit { file, ..unit },
            bodies: Some(bodies),
            deferred: Some(deferred),
        };
    }
    let (mut unit, tables) = lower(file, text, module);
    let body = |(function, provenance)| Body::new(function, provenance, text);
    let bodies: Vec<_> = unit.functions.iter().zip(&tables).map(body).collect();
    if unit.gaps.iter().all(|gap| gap.kind != GapKind::Crash) {
        shelf.put(key, &Deferred::store(&mut unit, &tables, &bodies));
    }
    source.attach_provenance(FileProvenance::new(&unit.functions, tables));
    Lowered { unit, bodies: Some(bodies), deferred: None }
}

/// Lowers a file, and attaches the provenance of its functions to it.
fn lower_attached(file: FileId, source: &SourceFile, module: &Module) -> Unit {
    let (unit, tables) = lower(file, &source.text, module);
    source.attach_provenance(FileProvenance::new(&unit.functions, tables));
    unit
}

fn lower(file: FileId, text: &str, module: &Module) -> (Unit, Vec<Provenance>) {
    let lower = || {
        let (mut unit, tables) =
            everypath_python::lower_with_provenance(file, text, &module.name, module.is_package);
        if module.is_stub {
            unit.functions.iter_mut().for_each(|function| function.origin = Origin::Synthetic);
        }
        (unit, tables)
    };
    catch_unwind(AssertUnwindSafe(lower)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let reason = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").into();
        let gaps = vec![Gap { span: Span::default(), kind: GapKind::Crash, reason }];
        (Unit { gaps, ..Unit::new(file, Language::Python) }, Vec::new())
    })
}

/// The module at an absolute path. `packages` remembers which folders are packages.
fn module_name<'p>(path: &'p Path, packages: &mut FxHashMap<&'p std::ffi::OsStr, bool>) -> Module {
    let stem = path.file_stem().unwrap_or_default();
    let is_package = stem == "__init__";
    let around = path.ancestors().skip(1).take_while(|&dir| {
        *packages.entry(dir.as_os_str()).or_insert_with(|| {
            ["__init__.py", "__init__.pyi"].iter().any(|name| dir.join(name).exists())
        })
    });
    let own = (!is_package).then_some(stem);
    let names = own.into_iter().chain(around.filter_map(Path::file_name));
    let mut names: Vec<_> = names.map(|name| name.to_string_lossy()).collect();
    names.reverse();
    let is_stub = path.extension().is_some_and(|extension| extension == "pyi");
    Module { name: names.join("."), is_package, is_stub }
}
