//! A set of blobs in two files: a base, and a patch with what has changed since that was written.
//! Each is read whole and replaced whole, and a patch names its base. So a run sees all that one
//! earlier run left or nothing.
//!
//! A file holds each blob after its key and its length, then its name, and a hash of all that.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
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
/// In a patch, the length of a blob of the base that is gone.
const GONE: u32 = u32::MAX;
/// A base is written anew once its patch would be this share of it.
const PATCH_SHARE: usize = 8;
const BASE: usize = 0;
const PATCH: usize = 1;

pub(crate) struct Pack {
    /// Of the base and the patch, as are the next two.
    paths: [PathBuf; 2],
    names: [Print; 2],
    old: [Vec<u8>; 2],
    index: FxHashMap<Print, Blob>,
    /// Begun by the first blob that is new. Blobs go straight to it, so they take no memory.
    draft: Mutex<Option<io::Result<Draft>>>,
}

/// Where a blob is in [`Pack::old`].
struct Blob {
    file: u8,
    start: u32,
    length: u32,
    is_kept: AtomicBool,
    /// The draft has another under its key.
    is_replaced: AtomicBool,
}

struct Draft {
    file: BufWriter<Hashing>,
    room: u64,
    written: usize,
}

struct Hashing(NamedTempFile, XxHash3_64);

impl Pack {
    /// A base that is missing or damaged gives an empty pack.
    pub(super) fn open(paths: [PathBuf; 2], name: Print) -> Self {
        let (mut names, mut old) = ([name; 2], [Vec::new(), Vec::new()]);
        let mut index = FxHashMap::default();
        for file in [BASE, PATCH] {
            let Some((entries, hash)) = read(&paths[file], names[file]) else { break };
            index.extend(blobs(&entries, file));
            old[file] = entries;
            if file == BASE {
                names[PATCH] = hash;
            }
        }
        Self { paths, names, old, index, draft: Mutex::default() }
    }

    /// Replaces a file if anything is new, and says whether it did.
    pub(super) fn save(mut self) -> bool {
        // The time of the last change stands for that of the last use.
        for (path, _) in self.paths.iter().zip(&self.old).filter(|it| !it.1.is_empty()) {
            let file = File::options().append(true).open(path);
            _ = file.and_then(|file| file.set_modified(SystemTime::now()));
        }
        let draft = self.draft.get_mut().ok().and_then(Option::take);
        draft.is_some_and(|draft| draft.and_then(|draft| self.finish(draft)).is_ok())
    }

    fn finish(&self, mut draft: Draft) -> io::Result<()> {
        let (mut kept, mut gone) = ([Vec::new(), Vec::new()], Vec::new());
        for (key, blob) in &self.index {
            match [&blob.is_replaced, &blob.is_kept].map(|it| it.load(Relaxed)) {
                [true, _] => {}
                [false, true] => kept[usize::from(blob.file)].push(blob.entry()),
                [false, false] => gone.push(*key),
            }
        }
        let [in_base, in_patch] =
            kept.each_ref().map(|it| it.iter().map(Range::len).sum::<usize>());
        let whole = self.old[BASE].len();
        let change = draft.written + in_patch + gone.len() * HEAD + (whole - in_base);
        let file = if change < whole / PATCH_SHARE { PATCH } else { BASE };
        for (entries, old) in kept.iter_mut().zip(&self.old).skip(file) {
            entries.sort_unstable_by_key(|entry| entry.start);
            for run in entries.chunk_by(|a, b| a.end == b.start) {
                draft.write(&old[run[0].start..run[run.len() - 1].end])?;
            }
        }
        for key in gone.into_iter().filter(|_| file == PATCH) {
            draft.write_head(key, GONE)?;
        }
        draft.write(&self.names[file].0.to_le_bytes())?;
        let Hashing(mut written, hasher) = draft.file.into_inner()?;
        written.write_all(&hasher.finish().to_le_bytes())?;
        // No `fsync`: after a power cut the hash tells what did not reach the disk.
        written.persist(&self.paths[file])?;
        if file == BASE {
            _ = std::fs::remove_file(&self.paths[PATCH]);
        }
        Ok(())
    }

    fn blob(&self, key: Print) -> Option<&Blob> {
        self.index.get(&key).filter(|blob| blob.length != GONE)
    }
}

impl Blob {
    /// Its bytes, with its key and its length.
    fn entry(&self) -> Range<usize> {
        self.start as usize - HEAD..self.start as usize + self.length as usize
    }
}

/// The entries of a sound file with this name, and its hash.
fn read(path: &Path, name: Print) -> Option<(Vec<u8>, Print)> {
    let mut bytes = everypath_input::read_bytes(path, LARGEST).ok()?;
    let (hashed, hash) = bytes.split_last_chunk()?;
    let (entries, hash) = (hashed.strip_suffix(&name.0.to_le_bytes())?, u64::from_le_bytes(*hash));
    (Print::of_bytes(hashed).0 == hash).then_some(())?;
    bytes.truncate(entries.len());
    Some((bytes, Print(hash)))
}

fn blobs(entries: &[u8], file: usize) -> Vec<(Print, Blob)> {
    let mut rest = entries;
    let next = || {
        let (key, after) = rest.split_first_chunk()?;
        let (length, after) = after.split_first_chunk()?;
        let (start, length) = ((entries.len() - after.len()) as u32, u32::from_le_bytes(*length));
        rest = after.get(if length == GONE { 0 } else { length as usize }..)?;
        let (is_kept, is_replaced) = Default::default();
        let blob = Blob { file: file as u8, start, length, is_kept, is_replaced };
        Some((Print(u64::from_le_bytes(*key)), blob))
    };
    std::iter::from_fn(next).collect()
}

impl Shelf for Pack {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.blob(key).map(|blob| &self.old[usize::from(blob.file)][blob.entry()][HEAD..])
    }

    fn keep(&self, key: Print) {
        if let Some(blob) = self.blob(key) {
            blob.is_kept.store(true, Relaxed);
        }
    }

    fn put(&self, key: Print, blob: &[u8]) {
        if self.get(key) == Some(blob) {
            return self.keep(key);
        }
        let Ok(mut slot) = self.draft.lock() else { return };
        let Ok(draft) = slot.get_or_insert_with(|| Draft::new(self)) else { return };
        if let Some(old) = self.index.get(&key) {
            old.is_replaced.store(true, Relaxed);
        }
        if let Err(error) =
            draft.write_head(key, blob.len() as u32).and_then(|()| draft.write(blob))
        {
            *slot = Some(Err(error));
        }
    }
}

impl Draft {
    fn new(pack: &Pack) -> io::Result<Self> {
        let file = Hashing(folder::draft(&pack.paths[BASE])?, XxHash3_64::new());
        let room = largest_file().min(LARGEST).saturating_sub(size_of::<u64>() as u64);
        Ok(Self { file: BufWriter::with_capacity(64 << 10, file), room, written: 0 })
    }

    fn write_head(&mut self, key: Print, length: u32) -> io::Result<()> {
        self.write(&key.0.to_le_bytes())?;
        self.write(&length.to_le_bytes())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len();
        (self.written as u64 <= self.room).then_some(()).ok_or(io::ErrorKind::FileTooLarge)?;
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

    type Contents = FxHashMap<u64, Vec<u8>>;
    const KEYS: u64 = 200;

    fn open(folder: &Path, name: u64) -> Pack {
        Pack::open(["base", "patch"].map(|it| folder.join(it)), Print(name))
    }

    fn contents(pack: &Pack) -> Contents {
        (0..KEYS).filter_map(|key| Some((key, pack.get(Print(key))?.to_vec()))).collect()
    }

    /// Changes or drops about one blob in `rarity`, keeps the others, and gives what it left.
    fn run(pack: Pack, random: &mut fastrand::Rng, rarity: usize) -> Contents {
        let mut left = contents(&pack);
        for key in 0..KEYS {
            if key > 0 && random.usize(..rarity) > 0 {
                pack.keep(Print(key));
            } else if key > 0 && random.bool() {
                left.remove(&key);
            } else {
                let blob = random.u64(..).to_le_bytes().repeat(random.usize(1..4));
                pack.put(Print(key), &blob);
                left.insert(key, blob);
            }
        }
        assert!(pack.save());
        left
    }

    #[test]
    fn a_run_sees_what_the_last_one_kept_or_put_and_small_changes_leave_the_base_alone() {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(3));
        let base = || std::fs::read(folder.path().join("base")).ok();
        let mut rewrites = 0;
        for turn in 0..60 {
            let (before, interrupted) = (base(), open(folder.path(), 7));
            interrupted.put(Print(1), b"lost");
            std::mem::forget(interrupted);
            let left = run(open(folder.path(), 7), &mut random, if turn == 0 { 1 } else { 100 });
            assert_eq!(contents(&open(folder.path(), 7)), left);
            rewrites += usize::from(base() != before);
        }
        assert!((2..30).contains(&rewrites), "{rewrites}");
        assert!(contents(&open(folder.path(), 8)).is_empty());
    }

    #[test]
    fn damage_or_a_patch_to_another_base_never_mixes_two_runs() {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(4));
        let open = || open(folder.path(), 7);
        let first = run(open(), &mut random, 1);
        run(open(), &mut random, 100);
        for (file, left) in [("patch", first), ("base", Contents::default())] {
            let path = folder.path().join(file);
            let whole = std::fs::read(&path).unwrap();
            for at in (0..whole.len()).rev().step_by(7) {
                let mut flipped = whole.clone();
                flipped[at] ^= 1;
                for damaged in [&flipped[..], &whole[..at]] {
                    std::fs::write(&path, damaged).unwrap();
                    assert_eq!(contents(&open()), left);
                }
            }
            std::fs::write(&path, whole).unwrap();
        }
        let slow = open();
        let quick = run(open(), &mut random, 1);
        run(slow, &mut random, usize::MAX);
        assert!(folder.path().join("patch").exists());
        assert_eq!(contents(&open()), quick);
    }
}
