//! What one run leaves to the next: lowered files, and the results of searches.
//!
//! Nothing here can fail a run. What cannot be read is worked out again, and what cannot be
//! written is dropped.

mod folder;
mod memory;
mod pack;
mod read_only;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use everypath_ir::stored::{Print, Shelf, decode, encode};
use serde::Serialize;

use everypath_program::load::Project;
use everypath_program::stored::Store;
pub use memory::MemoryCache;
use pack::Pack;
pub use read_only::ReadOnlyCache;

/// The part of a cache folder that belongs to one build, one set of paths and one set of limits.
#[doc(hidden)]
#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    context: Print,
    /// The files of this run, which making room must spare.
    in_use: Mutex<Vec<PathBuf>>,
}

impl Cache {
    /// The cache in `folder` for checking `paths`.
    ///
    /// # Errors
    /// If the folder lies in what is checked, which could then ship results of its own choosing.
    pub fn open(folder: &Path, paths: &[PathBuf]) -> io::Result<Self> {
        Self::open_within(folder, paths, paths)
    }

    /// As [`Self::open`], for checking `checked` as a part of the program under `paths`.
    pub fn open_within(folder: &Path, checked: &[PathBuf], paths: &[PathBuf]) -> io::Result<Self> {
        let folder = Project::real_path(folder);
        let real: Vec<_> = paths.iter().map(|path| Project::real_path(path)).collect();
        if checked.iter().any(|path| folder.starts_with(Project::real_path(path))) {
            return Err(io::Error::other("it lies inside what is being checked"));
        }
        let mut cache = Self { folder, context: Print::default(), in_use: Mutex::default() };
        let paths: Vec<_> = paths.iter().chain(&real).map(|path| path.as_os_str()).collect();
        cache.context = Print::of(&(cache.build()?, paths, everypath_ir::Limit::values()));
        Ok(cache)
    }

    /// The print of the running program. Reading it all takes long, so that is cached too.
    fn build(&self) -> io::Result<Print> {
        let program = std::env::current_exe()?;
        let metadata = program.metadata()?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let identity = metadata.created().ok().map(|time| format!("{time:?}"));
        let modified = format!("{:?}", metadata.modified()?);
        let pack = self.pack(&(program.as_os_str(), metadata.len(), modified, identity));
        let known = pack.get(Print::default()).and_then(|blob| decode(0, blob));
        let print =
            known.map_or_else(|| std::fs::read(&program).map(|it| Print::of_bytes(&it)), Ok)?;
        pack.put(Print::default(), &encode(0, &print).0);
        self.close(pack);
        Ok(print)
    }

    /// The pack of this name.
    fn pack(&self, name: &impl Serialize) -> Pack {
        let name = Print::of(&(self.context, name));
        let paths = folder::paths_of(&self.folder, name);
        self.in_use.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(&paths);
        Pack::open(paths, name)
    }

    /// Saves what was put in `pack` or kept in it.
    fn close(&self, pack: Pack) {
        if pack.save() {
            let in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
            folder::make_room(&self.folder, &in_use, folder::ROOM);
        }
    }
}

impl Store for Cache {
    fn lend(&self, name: Print, work: &mut dyn FnMut(&dyn Shelf)) {
        let pack = self.pack(&name);
        work(&pack);
        self.close(pack);
    }
}
