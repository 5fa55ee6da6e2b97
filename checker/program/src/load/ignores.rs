//! What git ignores. The patterns are matched here, so that `.gitignore` also works without git.

use std::collections::BTreeSet;
use std::env::{home_dir, var_os};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use everypath_input::read_text;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::Project;
use super::git::{git, git_path};

/// The patterns that hold in one folder. Their files are read through the input layer, because a
/// tree may make one a link to a device.
#[derive(Clone, Default)]
pub(super) struct Ignores {
    /// The weakest first.
    patterns: Vec<Arc<Gitignore>>,
    checkout: Option<Arc<Checkout>>,
    /// The folder is itself ignored, and was entered only for the files that git tracks.
    is_ignored: bool,
}

struct Checkout {
    root: PathBuf,
    ignores_case: bool,
    /// From the root. Git is asked only once a pattern has matched.
    tracked: OnceLock<BTreeSet<PathBuf>>,
}

impl Ignores {
    /// Those that hold for the entries of `top`, before its own `.git` and `.gitignore` are read.
    pub fn above(top: &Path, project: &Project) -> Self {
        let mut ignores = Self::default();
        let inside = top.ancestors().take_while(|folder| folder.starts_with(project.root()));
        for folder in inside.collect::<Vec<_>>().into_iter().rev() {
            // Naming a folder overrides the pattern that ignores it.
            if folder != project.root() && ignores.matches(folder, true) {
                ignores.patterns.clear();
            }
            if folder != top {
                if folder.join(".git").exists() {
                    ignores = Self::of_checkout(folder);
                }
                ignores.read(folder, &folder.join(".gitignore"), |_| true);
            }
        }
        ignores
    }

    /// The user's and the repository's own excludes. Those of an outer checkout end at its root.
    pub fn of_checkout(root: &Path) -> Self {
        let (mut global, mut ignores_case) = (default_global_excludes(), false);
        let keys = r"^core\.(excludesfile|ignorecase)$";
        for setting in fields(root, &["config", "-z", "--path", "--get-regexp", keys]) {
            if let Some(path) = setting.strip_prefix(b"core.excludesfile\n") {
                global = Some(root.join(git_path(path)));
            } else {
                ignores_case = setting.ends_with(b"\ntrue");
            }
        }
        let checkout = Checkout { root: root.to_owned(), ignores_case, tracked: OnceLock::new() };
        let mut ignores = Self { checkout: Some(Arc::new(checkout)), ..Self::default() };
        for file in global.into_iter().chain([repository(root).join("info/exclude")]) {
            ignores.read(root, &file, |_| true);
        }
        ignores
    }

    /// Adds the lines of `file` that count, as patterns below `folder`. As in git, a file that
    /// cannot be read and a malformed line ignore nothing.
    pub fn read(&mut self, folder: &Path, file: &Path, counts: impl Fn(&str) -> bool) {
        let Ok(text) = read_text(file) else { return };
        let mut builder = GitignoreBuilder::new(folder);
        _ = builder.case_insensitive(self.checkout.as_ref().is_some_and(|it| it.ignores_case));
        text.lines()
            .filter(|line| counts(line.trim_end()))
            .for_each(|line| _ = builder.add_line(None, line));
        self.patterns.extend(builder.build().map(Arc::new));
    }

    /// Whether a file is checked: no pattern ignores it, or git tracks it all the same.
    pub fn keeps(&self, file: &Path) -> bool {
        !self.matches(file, false) || self.tracks(file)
    }

    /// Those that hold inside `folder`, unless nothing in it is checked.
    pub fn inside(&self, folder: &Path) -> Option<Self> {
        let is_ignored = self.matches(folder, true);
        (!is_ignored || self.tracks(folder)).then(|| Self { is_ignored, ..self.clone() })
    }

    fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.patterns.iter().rev().map(|file| file.matched(path, is_folder));
        self.is_ignored
            || verdicts.find(|verdict| !verdict.is_none()).is_some_and(|it| it.is_ignore())
    }

    /// Whether git tracks `path` or a file below it.
    fn tracks(&self, path: &Path) -> bool {
        let Some(Checkout { root, tracked, .. }) = self.checkout.as_deref() else { return false };
        let Ok(below) = path.strip_prefix(root) else { return false };
        let list = || fields(root, &["ls-files", "-z"]).iter().map(|it| git_path(it)).collect();
        let from_here = (Bound::Included(below), Bound::Unbounded);
        let next = tracked.get_or_init(list).range::<Path, _>(from_here).next();
        next.is_some_and(|file| file.starts_with(below))
    }
}

/// What git prints; nothing if it is not installed or will not read the repository.
fn fields(root: &Path, arguments: &[&str]) -> Vec<Vec<u8>> {
    let printed = git(root).args(arguments).output().map(|it| it.stdout).unwrap_or_default();
    printed.split(|&byte| byte == 0).filter(|it| !it.is_empty()).map(Vec::from).collect()
}

fn default_global_excludes() -> Option<PathBuf> {
    let named = var_os("XDG_CONFIG_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    Some(named.or_else(|| Some(home_dir()?.join(".config")))?.join("git/ignore"))
}

/// In a submodule or a linked worktree, `.git` is a file that names the repository.
fn repository(root: &Path) -> PathBuf {
    let link = read_text(&root.join(".git")).unwrap_or_default();
    let own = root.join(link.strip_prefix("gitdir:").map_or(".git", str::trim));
    own.join(read_text(&own.join("commondir")).unwrap_or_default().trim())
}
