//! What a stage may keep for a later run, without knowing where that goes.

mod body;
mod deferred;
mod digest;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

pub use body::{Bodies, Body};
pub(crate) use deferred::Deferred;
pub(crate) use digest::{Digest, globals_of, only_raises};
use everypath_ir::FileId;
use everypath_ir::stored::{Print, Shelf};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// Keeps shelves of blobs from one run to the next.
pub trait Store: Debug + Send + Sync + RefUnwindSafe {
    /// Calls `work` once with the shelf of this name, and then saves the shelf.
    fn lend(&self, name: Print, work: &mut dyn FnMut(&dyn Shelf));
}

/// What a load with a store hands on to the linker and the search.
pub struct Stored {
    pub store: Arc<dyn Store>,
    pub bodies: Bodies,
    pub(crate) deferred: FxHashMap<FileId, Deferred>,
}

/// Runs `work` with the shelf of this name, if there is a store.
pub fn with_shelf<T>(
    store: Option<&dyn Store>,
    name: &impl Serialize,
    work: impl FnOnce(Option<&dyn Shelf>) -> T,
) -> T {
    let Some(store) = store else { return work(None) };
    let (mut work, mut result) = (Some(work), None);
    store.lend(Print::of(name), &mut |shelf| result = work.take().map(|work| work(Some(shelf))));
    result.expect("a store calls its work once")
}

/// Several blobs as one, so that each can be decoded on its own.
pub fn join_blobs<const N: usize>(blobs: [&[u8]; N]) -> Vec<u8> {
    let lengths = blobs.map(|blob| (blob.len() as u32).to_le_bytes());
    let parts: Vec<_> =
        lengths.iter().zip(blobs).flat_map(|(length, blob)| [length, blob]).collect();
    parts.concat()
}

pub fn split_blobs<const N: usize>(mut bytes: &[u8]) -> Option<[&[u8]; N]> {
    let mut blobs = [bytes; N];
    for blob in &mut blobs {
        let (length, rest) = bytes.split_first_chunk()?;
        (*blob, bytes) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    }
    Some(blobs)
}
