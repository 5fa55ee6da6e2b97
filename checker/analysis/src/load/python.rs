//! Runs the Python front end on the files that the cache does not have.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use everypath_ir::stored::{Print, Shelf, decode, encode};
use everypath_ir::{FileId, Gap, GapKind, Language, Sources, Span, Unit};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::cache::facts::Body;

/// The unit of each file, given with its real path; with a cache, the prints of its functions too.
pub(super) fn lower_all(
    shelf: Option<&dyn Shelf>,
    sources: &Sources,
    files: &[(FileId, PathBuf)],
    progress: &(dyn Fn() + Sync),
) -> Vec<(Unit, Option<Vec<Body>>)> {
    let mut packages = FxHashMap::default();
    let modules: Vec<_> = files.iter().map(|(_, path)| module_name(path, &mut packages)).collect();
    let one = |(&(file, _), module): (&(FileId, _), Module)| match shelf {
        Some(shelf) => {
            let (unit, bodies) = recall(shelf, file, &sources[file].text, &module);
            (unit, Some(bodies))
        }
        None => (lower(file, &sources[file].text, &module), None),
    };
    files.par_iter().zip(modules).map(one).inspect(|_| progress()).collect()
}

/// Its dotted name, and whether it is a package.
type Module = (String, bool);

fn recall(shelf: &dyn Shelf, file: FileId, text: &str, module: &Module) -> (Unit, Vec<Body>) {
    let key = Print::of(&(module, Print::of_bytes(text.as_bytes())));
    if let Some((unit, bodies)) = shelf.get(key).and_then(|blob| decode(0, blob)) {
        shelf.keep(key);
        return (Unit { file, ..unit }, bodies);
    }
    let unit = lower(file, text, module);
    let bodies = unit.functions.iter().map(|function| Body::new(function, text)).collect();
    if unit.gaps.iter().all(|gap| gap.kind != GapKind::Crash) {
        shelf.put(key, &encode(0, &(&unit, &bodies)).0);
    }
    (unit, bodies)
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
