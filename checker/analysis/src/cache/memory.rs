//! A cache that lasts as long as the process, for an editor.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use everypath_ir::stored::{Print, Shelf};
use everypath_program::stored::Store;
use rustc_hash::FxHashMap;

/// Holds what the last run used and no more, so it does not grow with edits.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct MemoryCache(Mutex<FxHashMap<Print, Blobs>>);

#[derive(Debug, Default)]
struct Blobs {
    /// Each with whether the run in hand has kept it.
    old: FxHashMap<Print, (Box<[u8]>, AtomicBool)>,
    new: Mutex<Vec<(Print, Box<[u8]>)>>,
    is_used: bool,
}

impl MemoryCache {
    /// Drops the shelves that no run has asked for since the last call, such as those of rules
    /// that have changed.
    pub fn sweep(&self) {
        self.shelves().retain(|_, blobs| std::mem::take(&mut blobs.is_used));
    }

    fn shelves(&self) -> MutexGuard<'_, FxHashMap<Print, Blobs>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store for MemoryCache {
    fn lend(&self, name: Print, work: &mut dyn FnMut(&dyn Shelf)) {
        let blobs = self.shelves().remove(&name).unwrap_or_default();
        work(&blobs);
        let Blobs { mut old, new, .. } = blobs;
        let new = new.into_inner().unwrap_or_else(PoisonError::into_inner);
        // As on disk, a run that adds nothing drops nothing.
        old.retain(|_, (_, is_kept)| std::mem::take(is_kept.get_mut()) || new.is_empty());
        old.extend(new.into_iter().map(|(key, blob)| (key, (blob, AtomicBool::new(false)))));
        self.shelves().insert(name, Blobs { old, new: Mutex::default(), is_used: true });
    }
}

impl Shelf for Blobs {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.old.get(&key).map(|(blob, _)| &**blob)
    }

    fn keep(&self, key: Print) {
        if let Some((_, is_kept)) = self.old.get(&key) {
            is_kept.store(true, Relaxed);
        }
    }

    fn put(&self, key: Print, blob: &[u8]) {
        self.new.lock().unwrap_or_else(PoisonError::into_inner).push((key, blob.into()));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::ReadOnlyCache;

    #[test]
    fn it_holds_what_the_last_writing_run_kept_or_put() {
        let cache = Arc::new(MemoryCache::default());
        let held = || {
            let mut keys = Vec::new();
            cache.lend(Print(0), &mut |shelf| {
                keys.extend((0..9).filter(|&key| shelf.get(Print(key)).is_some()))
            });
            keys
        };
        cache.lend(Print(0), &mut |shelf| (1..3).for_each(|key| shelf.put(Print(key), b"old")));
        cache.lend(Print(0), &mut |shelf| {
            shelf.keep(Print(1));
            shelf.put(Print(3), b"new");
        });
        ReadOnlyCache(cache.clone()).lend(Print(0), &mut |shelf| shelf.put(Print(4), b"other"));
        cache.sweep();
        assert_eq!(held(), [1, 3]);
        cache.sweep();
        cache.sweep();
        assert!(held().is_empty());
    }
}
