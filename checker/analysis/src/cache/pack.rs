//! One file of blobs. It is read whole and replaced whole, so a run sees all that one earlier run
//! left or nothing.
//!
//! Its bytes are its name, each blob after its key and its length, and a hash of all that.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use everypath_ir::stored::{Print, Shelf};
use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;
use twox_hash::XxHash3_64;

use super::folder;

/// A larger pack is not written, since reading it back would take that much memory.
const LARGEST: u64 = 2 << 30;
/// The bytes of a key and a length.
const HEAD: usize = 12;

pub(crate) struct Pack {
    path: PathBuf,
    name: Print,
    old: Vec<u8>,
    /// Where each blob is in `old`, and whether it is passed on.
    index: FxHashMap<Print, (Range<usize>, AtomicBool)>,
    /// Begun by the first blob that is new. Blobs go straight to it, so they take no memory.
    draft: Mutex<Option<io::Result<Draft>>>,
}

struct Draft {
    file: BufWriter<Hashing>,
    room: u64,
}

struct Hashing(NamedTempFile, XxHash3_64);

impl Pack {
    /// A file that is missing or damaged gives an empty pack.
    pub(super) fn open(path: PathBuf, name: Print) -> Self {
        let old = everypath_input::read_bytes(&path, LARGEST).unwrap_or_default();
        let index = index(&old, name).unwrap_or_default();
        Self { path, name, old, index, draft: Mutex::default() }
    }

    /// Replaces the file if anything is new, and says whether it did.
    pub(super) fn save(self) -> bool {
        let Ok(Some(draft)) = self.draft.into_inner() else {
            // The time of the last change stands for that of the last use.
            if !self.index.is_empty() {
                let file = File::options().append(true).open(&self.path);
                _ = file.and_then(|file| file.set_modified(SystemTime::now()));
            }
            return false;
        };
        let finish = |mut draft: Draft| {
            let kept = self.index.values().filter(|(_, is_kept)| is_kept.load(Relaxed));
            let mut kept: Vec<_> = kept.map(|(blob, _)| blob.start - HEAD..blob.end).collect();
            kept.sort_unstable_by_key(|entry| entry.start);
            for run in kept.chunk_by(|a, b| a.end == b.start) {
                draft.write(&self.old[run[0].start..run[run.len() - 1].end])?;
            }
            let Hashing(mut file, hasher) = draft.file.into_inner()?;
            file.write_all(&hasher.finish().to_le_bytes())?;
            // No `fsync`: after a power cut the hash tells what did not reach the disk.
            Ok(file.persist(&self.path)?)
        };
        draft.and_then(finish).is_ok()
    }
}

fn index(bytes: &[u8], name: Print) -> Option<FxHashMap<Print, (Range<usize>, AtomicBool)>> {
    let (bytes, hash) = bytes.split_last_chunk()?;
    let mut rest = bytes.strip_prefix(&name.0.to_le_bytes())?;
    (Print::of_bytes(bytes).0 == u64::from_le_bytes(*hash)).then_some(())?;
    let mut index = FxHashMap::default();
    while let Some((key, after)) = rest.split_first_chunk() {
        let (length, after) = after.split_first_chunk()?;
        rest = after.get(u32::from_le_bytes(*length) as usize..)?;
        let blob = bytes.len() - after.len()..bytes.len() - rest.len();
        index.insert(Print(u64::from_le_bytes(*key)), (blob, AtomicBool::new(false)));
    }
    Some(index)
}

/// Several blobs as one, so that each can be decoded on its own.
pub(crate) fn join_blobs<const N: usize>(blobs: [&[u8]; N]) -> Vec<u8> {
    let lengths = blobs.map(|blob| (blob.len() as u32).to_le_bytes());
    let parts: Vec<_> =
        lengths.iter().zip(blobs).flat_map(|(length, blob)| [length, blob]).collect();
    parts.concat()
}

pub(crate) fn split_blobs<const N: usize>(mut bytes: &[u8]) -> Option<[&[u8]; N]> {
    let mut blobs = [bytes; N];
    for blob in &mut blobs {
        let (length, rest) = bytes.split_first_chunk()?;
        (*blob, bytes) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    }
    Some(blobs)
}

impl Shelf for Pack {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.index.get(&key).map(|(blob, _)| &self.old[blob.clone()])
    }

    fn keep(&self, key: Print) {
        if let Some((_, is_kept)) = self.index.get(&key) {
            is_kept.store(true, Relaxed);
        }
    }

    fn put(&self, key: Print, blob: &[u8]) {
        if self.get(key) == Some(blob) {
            return self.keep(key);
        }
        let Ok(mut slot) = self.draft.lock() else { return };
        let Ok(draft) = slot.get_or_insert_with(|| Draft::new(self)) else { return };
        let parts = [&key.0.to_le_bytes()[..], &(blob.len() as u32).to_le_bytes(), blob];
        if let Err(error) = parts.into_iter().try_for_each(|part| draft.write(part)) {
            *slot = Some(Err(error));
        }
    }
}

impl Draft {
    fn new(pack: &Pack) -> io::Result<Self> {
        let file = Hashing(folder::draft(&pack.path)?, XxHash3_64::new());
        let room = largest_file().min(LARGEST).saturating_sub(size_of::<u64>() as u64);
        let mut draft = Self { file: BufWriter::with_capacity(64 << 10, file), room };
        draft.write(&pack.name.0.to_le_bytes())?;
        Ok(draft)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        self.file.write_all(bytes)
    }
}

/// Writing past `ulimit -f` would end the process.
fn largest_file() -> u64 {
    #[cfg(unix)]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::Fsize).current {
        return limit;
    }
    u64::MAX
}

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| self.1.write(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_kept_or_put_is_passed_on_and_any_damage_empties_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pack");
        let open = || Pack::open(path.clone(), Print(7));
        let first = open();
        (1..4).for_each(|key| first.put(Print(key), b"old"));
        assert!(first.save());

        let (second, interrupted) = (open(), open());
        interrupted.put(Print(1), b"lost");
        std::mem::forget(interrupted);
        second.keep(Print(1));
        second.put(Print(2), b"new");
        assert!(second.save());
        let third = open();
        let blobs = [1, 2, 3].map(|key| third.get(Print(key)));
        assert_eq!(blobs, [Some(&b"old"[..]), Some(b"new"), None]);

        let whole = std::fs::read(&path).unwrap();
        assert!(index(&whole, Print(8)).is_none());
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            assert!(index(&flipped, Print(7)).or(index(&whole[..at], Print(7))).is_none());
        }
    }
}
