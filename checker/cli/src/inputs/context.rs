//! How much is analysed around the paths that are asked about.

use std::path::{Path, PathBuf};

use everypath_analysis::Project;
use serde::Deserialize;

use crate::files;

/// A project with more source files than this is analysed around a file only on request.
pub const MOST_FILES: usize = 5_000;

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Context {
    /// The project around files, unless it is very large; nothing around folders
    #[default]
    Auto,
    /// The whole project, whatever is asked about
    Project,
    /// Nothing: the given paths are the whole program
    None,
}

/// The folder that holds the program around `path`, if there is one. `workspace` is the folder
/// that an editor has open.
pub fn root_around(path: &Path, workspace: Option<&Path>) -> Option<PathBuf> {
    let project = Project::around(path);
    if [".git"].iter().chain(&files::CONFIG_NAMES).any(|name| project.root().join(name).exists()) {
        return Some(project.root().to_owned());
    }
    let mut outwards = workspace.unwrap_or(project.root()).ancestors();
    let root = outwards.find(|folder| !folder.join("__init__.py").exists())?;
    // What lies in `/tmp` or in a home folder is not one program.
    let is_shared =
        root.components().count() <= 2 || std::env::home_dir().is_some_and(|home| home == root);
    (!is_shared).then(|| root.to_owned())
}

/// `root` as the user would name it beside `given`, so that such a run shares its cache.
pub fn spelling(root: &Path, given: &Path) -> PathBuf {
    let mut outwards = given.ancestors().filter(|folder| !folder.as_os_str().is_empty());
    let named = outwards.find(|folder| Project::real_path(folder) == root).map(Path::to_owned);
    let current = Project::real_path(Path::new("."));
    let from_inside =
        (given.is_relative() && current.starts_with(root)).then(|| files::way(&current, root));
    from_inside.or(named).unwrap_or_else(|| root.to_owned())
}
