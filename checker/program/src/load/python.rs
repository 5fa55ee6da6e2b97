//! Runs the Python front end on the files that the cache does not have.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use everypath_ir::stored::{Print, Shelf};
use everypath_ir::{FileId, Gap, GapKind, Language, Sources, Span, Unit};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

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
        Some(shelf) => recall(shelf, file, &sources[file].text, &module),
        None => Lowered {
            unit: lower(file, &sources[file].text, &module),
            bodies: None,
            deferred: None,
        },
    };
    files.par_iter().zip(modules).map(one).inspect(|_| progress()).collect()
}

/// Its dotted name, and whether it is a package.
type Module = (String, bool);

fn recall(shelf: &dyn Shelf, file: FileId, text: &str, module: &Module) -> Lowered {
    let key = Print::of(&(module, Print::of_bytes(text.as_bytes())));
    if let Some((unit, bodies, deferred)) = shelf.get(key).and_then(Deferred::load) {
        shelf.keep(key);
        return Lowered {
            unit: Unit { file, ..unit },
            bodies: Some(bodies),
            deferred: Some(deferred),
        };
    }
    let mut unit = lower(file, text, module);
    let bodies: Vec<_> = unit.functions.iter().map(|function| Body::new(function, text)).collect();
    if unit.gaps.iter().all(|gap| gap.kind != GapKind::Crash) {
        shelf.put(key, &Deferred::store(&mut unit, &bodies));
    }
    Lowered { unit, bodies: Some(bodies), deferred: None }
}

fn lower(file: FileId, text: &str, (name, is_package): &Module) -> Unit {
    let lower = || everypath_python::lower_file(file, text, name, *is_package);
    catch_unwind(AssertUnwindSafe(lower)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let reason = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").into();
        let gaps = vec![Gap { span: Span::default(), kind: GapKind::Crash, reason }];
        Unit { gaps, ..Unit::new(file, Language::Python) }
    })
}

/// The module at an absolute path. `packages` remembers which folders are packages.
fn module_name<'p>(path: &'p Path, packages: &mut FxHashMap<&'p std::ffi::OsStr, bool>) -> Module {
    let stem = path.file_stem().unwrap_or_default();
    let is_package = stem == "__init__";
    let around = path.ancestors().skip(1).take_while(|&dir| {
        *packages.entry(dir.as_os_str()).or_insert_with(|| dir.join("__init__.py").exists())
    });
    let own = (!is_package).then_some(stem);
    let names = own.into_iter().chain(around.filter_map(Path::file_name));
    let mut names: Vec<_> = names.map(|name| name.to_string_lossy()).collect();
    names.reverse();
    (names.join("."), is_package)
}
