//! Where the cache is. No file of a tree has a say in that, since a tree is not trusted.

use std::env::var_os;
use std::path::PathBuf;
use std::sync::Arc;

use everypath_analysis::{Cache, Project};

use crate::terminal;

const VARIABLE: &str = "EVERYPATH_CACHE_DIR";

/// The cache for checking `paths` as a part of the program under `roots`, if there can be one.
pub fn open(paths: &[PathBuf], roots: &[PathBuf]) -> Option<Arc<Cache>> {
    let cache = match var_os(VARIABLE).filter(|it| !it.is_empty()).map(PathBuf::from) {
        Some(chosen) => Cache::open_within(&chosen, paths, roots).inspect_err(|error| {
            terminal::warn(format_args!("not using the cache in `{}`: {error}", chosen.display()));
        }),
        None => {
            let folder = Project::real_path(&users_folder()?.join("everypath"));
            // A container may have its home in the checkout.
            let is_shipped = |path: &PathBuf| {
                let project = Project::around(path);
                folder.starts_with(project.root()) && project.root().join(".git").exists()
            };
            (!paths.iter().any(is_shipped)).then(|| Cache::open_within(&folder, paths, roots))?
        }
    };
    cache.ok().map(Arc::new)
}

fn users_folder() -> Option<PathBuf> {
    let named = |variable| var_os(variable).map(PathBuf::from).filter(|it| it.is_absolute());
    named("XDG_CACHE_HOME").or_else(|| match cfg!(windows) {
        true => named("LOCALAPPDATA"),
        false => Some(named("HOME")?.join(".cache")),
    })
}
