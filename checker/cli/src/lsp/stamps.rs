//! Noticing that files have changed on disk. Not every editor says so.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// The clock of a file system may be this far behind.
const TICK: Duration = Duration::from_millis(20);

/// Some files and folders as they were. A folder changes when an entry comes or goes.
#[derive(Default)]
pub struct Stamps {
    all: Vec<(PathBuf, Option<Stamp>)>,
    /// One of them changed while it was being read.
    is_late: bool,
}

#[derive(PartialEq, Eq)]
struct Stamp {
    modified: SystemTime,
    bytes: u64,
}

impl Stamps {
    /// Adds `paths`, which were read after `started`, and need not exist.
    pub fn add(&mut self, paths: impl IntoIterator<Item = PathBuf>, started: SystemTime) {
        let reading = started - TICK..=SystemTime::now();
        for path in paths {
            let stamp = Stamp::of(&path);
            self.is_late |= stamp.as_ref().is_some_and(|it| reading.contains(&it.modified));
            self.all.push((path, stamp));
        }
    }

    pub fn have_changed(&self) -> bool {
        self.is_late || self.all.iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let about = path.metadata().ok()?;
        Some(Self { modified: about.modified().ok()?, bytes: about.len() })
    }
}
