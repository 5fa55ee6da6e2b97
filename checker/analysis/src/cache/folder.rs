//! The files of the cache's folder, and keeping them few. Files of other names are left alone.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use everypath_ir::stored::Print;
use tempfile::NamedTempFile;

const PREFIX: &str = "everypath-";
const PACK: &str = ".pack";
const DRAFT: &str = ".draft";
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// How much the folder may hold.
#[derive(Clone, Copy)]
pub(super) struct Room {
    files: usize,
    bytes: u64,
}

pub(super) const ROOM: Room = Room { files: 500, bytes: 1 << 30 };

/// The base and the patch of a pack.
pub(super) fn paths_of(folder: &Path, name: Print) -> [PathBuf; 2] {
    ["", ".patch"].map(|part| folder.join(format!("{PREFIX}{name}{part}{PACK}")))
}

/// A new file that can take the place of `pack`, and that only this user can read.
pub(super) fn draft(pack: &Path) -> io::Result<NamedTempFile> {
    let folder = pack.parent().unwrap_or(pack);
    fs::create_dir_all(folder)?;
    tempfile::Builder::new().prefix(PREFIX).suffix(DRAFT).tempfile_in(folder)
}

/// Removes the files that were used longest ago, and the drafts of runs that were interrupted.
/// A run that loses a file this way only has more to do the next time.
pub(super) fn make_room(folder: &Path, in_use: &[PathBuf], mut room: Room) {
    let ours = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|it| it.starts_with(PREFIX))?;
        let lifetime = [(PACK, 30 * DAY), (DRAFT, DAY / 24)];
        let (_, lifetime) = lifetime.into_iter().find(|it| name.ends_with(it.0))?;
        let metadata = entry.metadata().ok()?;
        let used = metadata.modified().ok()?;
        let is_expired = used.elapsed().is_ok_and(|age| age > lifetime);
        Some((in_use.contains(&entry.path()), used, is_expired, metadata.len(), entry.path()))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(ours).collect();
    files.sort_by_key(|&(is_in_use, used, ..)| Reverse((is_in_use, used)));
    for (is_in_use, _, is_expired, bytes, path) in files {
        if is_in_use || !is_expired && room.files > 0 && bytes <= room.bytes {
            room.files = room.files.saturating_sub(1);
            room.bytes = room.bytes.saturating_sub(bytes);
        } else {
            _ = fs::remove_file(path);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn the_oldest_of_our_files_go_and_no_others() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let left_by = |files, bytes| {
            for (name, days) in [
                ("everypath-new.pack", 1),
                ("everypath-old.pack", 2),
                ("everypath-expired.pack", 31),
                ("everypath-open.pack", 40),
                ("everypath-lost.draft", 1),
                ("other.pack", 99),
            ] {
                let file = fs::File::create(path(name)).unwrap();
                file.set_len(10).unwrap();
                file.set_modified(SystemTime::now() - days * DAY).unwrap();
            }
            make_room(folder.path(), &[path("everypath-open.pack")], Room { files, bytes });
            let names = fs::read_dir(folder.path()).unwrap().map(|it| it.unwrap().file_name());
            let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
            names.sort();
            names.join(" ").replace(PREFIX, "").replace(PACK, "")
        };
        assert_eq!(left_by(9, 99), "new old open other");
        assert_eq!(left_by(2, 99), "new open other");
        assert_eq!(left_by(9, 29), "new open other");
        assert_eq!(left_by(0, 0), "open other");
    }
}
