//! Which files an import can find, and which stub describes which module.

use std::path::Path;

use everypath_ir::{Language, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::link::Linked;

/// How many folders without an `__init__.py` may be packages above a module.
const DEEPEST_NAMESPACE: usize = 5;
/// Folders that are put on the search path of code outside them.
const SOURCE_ROOTS: [&str; 2] = ["src", "lib"];

pub(super) struct SearchPath {
    modules: FxHashMap<Symbol, SmallVec<[Module; 1]>>,
    is_stub: Vec<bool>,
    stubs: FxHashMap<usize, usize>,
}

/// A file, under one of the names that it may be imported by.
#[derive(Clone, Copy)]
struct Module {
    unit: usize,
    /// How many parts of its path make the folder that must be searched for that name.
    root: usize,
    /// It is no package and in none, so only code in or below its folder finds it.
    is_loose: bool,
}

impl SearchPath {
    pub fn new(linked: &Linked<'_>) -> Self {
        let all = 0..linked.units.len();
        let has_extension =
            |unit, extension: &str| linked.path(unit).extension().is_some_and(|it| it == extension);
        let is_package =
            |unit| linked.path(unit).file_stem().is_some_and(|stem| stem == "__init__");
        let is_stub: Vec<_> = all.clone().map(|unit| has_extension(unit, "pyi")).collect();
        let stubs = all.clone().filter(|&unit| is_stub[unit]);
        let by_source: FxHashMap<_, _> =
            stubs.map(|it| (linked.path(it).with_extension("py"), it)).collect();
        let stubs = all.clone().filter_map(|unit| Some((unit, *by_source.get(linked.path(unit))?)));
        let stubs: FxHashMap<_, _> = stubs.collect();
        let described: FxHashSet<_> = stubs.values().collect();
        let packages = all.clone().filter(|&unit| is_package(unit));
        let packages: FxHashSet<_> =
            packages.filter_map(|unit| linked.path(unit).parent()).collect();

        let mut modules = FxHashMap::<_, SmallVec<_>>::default();
        for unit in all.filter(|unit| !described.contains(unit) && !has_extension(*unit, "ipynb")) {
            let Some(module) = linked.units[unit].module else { continue };
            let path = linked.path(unit);
            let own = module.as_str().split('.').count() + usize::from(is_package(unit));
            let root = path.iter().count().saturating_sub(own);
            let mut folders = path.iter().rev().skip(own).peekable();
            let is_loose = own == 1
                && !folders.peek().is_some_and(|it| SOURCE_ROOTS.iter().any(|root| it == root));
            // A folder inside a package is hardly searched before the installed libraries.
            let is_shadow = is_loose
                && linked.library(Language::Python).classes.contains(&module)
                && path.ancestors().any(|folder| packages.contains(folder));
            if !is_shadow {
                modules.entry(module).or_default().push(Module { unit, root, is_loose });
            }
            let mut name = module.to_string();
            for (folder, root) in folders.zip((0..root).rev()).take(DEEPEST_NAMESPACE) {
                name = format!("{}.{name}", folder.to_string_lossy());
                modules.entry(Symbol::new(&name)).or_default().push(Module {
                    unit,
                    root,
                    is_loose: false,
                });
            }
        }
        Self { modules, is_stub, stubs }
    }

    /// The units that `import name` may find from the unit `from`, among which nearness decides.
    pub fn find(&self, linked: &Linked<'_>, from: usize, name: Symbol) -> SmallVec<[usize; 2]> {
        let Some(all) = self.modules.get(&name) else { return SmallVec::new() };
        if let [Module { unit, is_loose: false, .. }] = all[..] {
            return SmallVec::from_elem(unit, 1);
        }
        let rank = |module: &Module| {
            let is_around = lies_in(linked.path(from), linked.path(module.unit), module.root);
            // A module that imports its own name wraps the library of that name.
            let is_found = !module.is_loose || (is_around && module.unit != from);
            is_found.then_some((is_around.then_some(module.root), !self.is_stub[module.unit]))
        };
        let best = all.iter().filter_map(rank).max();
        all.iter().filter(|it| best.is_some() && rank(it) == best).map(|it| it.unit).collect()
    }

    pub fn is_stub(&self, unit: usize) -> bool {
        self.is_stub[unit]
    }

    /// The `.pyi` file beside a module.
    pub fn stub_of(&self, unit: usize) -> Option<usize> {
        self.stubs.get(&unit).copied()
    }
}

/// Whether `path` is in the folder that the first `depth` parts of `other` make.
fn lies_in(path: &Path, other: &Path, depth: usize) -> bool {
    path.iter().take(depth).eq(other.iter().take(depth))
}
