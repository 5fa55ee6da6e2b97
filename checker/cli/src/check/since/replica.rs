//! The source files of a revision, in a temporary folder.
//!
//! They lie there under their whole absolute paths, and the process works in the replica of its
//! current folder. So a relative path is spelt as in the work tree, and the cache knows its file.

use std::path::{Component, Path, PathBuf};
use std::{env, fs, io};

use everypath_analysis::{COptions, Found, LoadOptions, Project, git_path};
use miette::{Result, miette};
use tempfile::TempDir;

use super::{Past, Revision, shapes_others};
use crate::files;
use crate::inputs::Inputs;

/// Dropping it goes back to the folder that was current, and removes the files.
pub struct Replica {
    /// Of the project, and of the current folder, in the work tree.
    root: PathBuf,
    current: PathBuf,
    /// Stands for the root of the file system.
    top: PathBuf,
    _folder: TempDir,
}

impl Replica {
    pub fn enter(revision: &Revision, past: &Past, inputs: &Inputs) -> Result<Self> {
        let sparse = revision.sparse_files()?;
        let others =
            revision.files.iter().filter(|(path, entry)| entry.is_link || shapes_others(path));
        let others = others.map(|(path, _)| path.as_path()).filter(|path| !sparse.contains(*path));
        let others = Vec::from_iter(others);
        let mut old_bytes = revision.changed(&others)?;
        old_bytes.extend(past.old_bytes.clone());
        let (links, mut paths): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|path| revision.files[*path].is_link);
        let root = inputs.top.project.root();
        paths.extend(past.files.iter().map(|file| file.real_path.as_path()));
        // A generated header is in no revision, and was there all the same.
        paths.extend(
            past.included.iter().map(PathBuf::as_path).filter(|path| path.starts_with(root)),
        );
        paths.sort();
        paths.dedup();

        let make = || {
            let folder = tempfile::Builder::new().prefix("everypath-").tempdir()?;
            let (top, current) =
                (folder.path().canonicalize()?, Project::real_path(Path::new(".")));
            let replica = Self { root: root.to_owned(), current, top, _folder: folder };
            for path in &paths {
                let copy = replica.with_folder(path)?;
                match old_bytes.get(*path) {
                    Some(bytes) => fs::write(copy, bytes)?,
                    // What cannot be read now is skipped in both runs.
                    None => {
                        _ = everypath_input::read_bytes(path, everypath_input::MAX_TEXT_BYTES)
                            .map(|it| fs::write(copy, it))
                    }
                }
            }
            // The C front end looks for headers as far out as one of these.
            let configured =
                inputs.configuration_files().filter(|it| it.ends_with(files::CONFIG_NAMES[0]));
            for marker in revision
                .checkouts
                .iter()
                .map(|root| root.join(".git"))
                .chain(configured.map(Project::real_path))
            {
                fs::write(replica.with_folder(&marker)?, "")?;
            }
            fs::create_dir_all(replica.place(&replica.current))?;
            // Links come after every file and folder, so that nothing is written through one.
            let links =
                links.iter().map(|link| Ok((replica.with_folder(link)?, old_bytes.get(*link))));
            for (link, target) in links.collect::<io::Result<Vec<_>>>()? {
                target.into_iter().for_each(|target| make_link(&git_path(target), &link));
            }
            env::set_current_dir(replica.place(&replica.current))?;
            Ok(replica)
        };
        make().map_err(|error: io::Error| {
            miette!("cannot put the revision in a temporary folder: {error}")
        })
    }

    /// Points files and include folders at the replica.
    pub fn move_in(&self, mut files: Vec<Found>, options: &mut LoadOptions) -> Vec<Found> {
        let move_flags = |flags: &mut COptions| {
            for folder in &mut flags.include_dirs {
                *folder = self.spelling(folder, &Project::real_path(&self.current.join(&folder)));
            }
        };
        move_flags(&mut options.c);
        for file in &mut files {
            file.flags.iter_mut().for_each(move_flags);
            file.path = self.spelling(&file.path, &file.real_path);
            file.real_path = self.place(&file.real_path);
        }
        files
    }

    /// The absolute path in the work tree of what `path` leads to now.
    pub fn original(&self, path: &Path) -> PathBuf {
        let real = Project::real_path(path);
        real.strip_prefix(self.place(&self.root))
            .map_or(real.clone(), |below| self.root.join(below))
    }

    /// A way to what stands for `real`: the one given, if that leads there.
    fn spelling(&self, given: &Path, real: &Path) -> PathBuf {
        let wanted = if real.starts_with(&self.root) { self.place(real) } else { real.to_owned() };
        if Project::real_path(given) == wanted { given.to_owned() } else { wanted }
    }

    fn place(&self, real: &Path) -> PathBuf {
        let parts = real.components().filter(|part| matches!(part, Component::Normal(_)));
        self.top.components().chain(parts).collect()
    }

    fn with_folder(&self, real: &Path) -> io::Result<PathBuf> {
        let path = self.place(real);
        fs::create_dir_all(files::folder_of(&path)).map(|()| path)
    }
}

impl Drop for Replica {
    fn drop(&mut self) {
        _ = env::set_current_dir(&self.current);
    }
}

/// A link that cannot be made is as one that leads nowhere.
fn make_link(target: &Path, link: &Path) {
    #[cfg(unix)]
    let _ = std::os::unix::fs::symlink(target, link);
    #[cfg(windows)]
    let _ = std::os::windows::fs::symlink_file(target, link);
}
