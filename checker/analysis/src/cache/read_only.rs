//! Using a cache without changing it.

use std::sync::Arc;

use everypath_ir::stored::{Print, Shelf};
use everypath_program::stored::Store;

/// For a run on another state of the same tree, which should not displace the present one.
#[doc(hidden)]
#[derive(Debug)]
pub struct ReadOnlyCache(pub Arc<dyn Store>);

struct ReadOnlyShelf<'a>(&'a dyn Shelf);

impl Store for ReadOnlyCache {
    fn lend(&self, name: Print, work: &mut dyn FnMut(&dyn Shelf)) {
        self.0.lend(name, &mut |shelf| work(&ReadOnlyShelf(shelf)));
    }
}

impl Shelf for ReadOnlyShelf<'_> {
    fn get(&self, key: Print) -> Option<&[u8]> {
        self.0.get(key)
    }

    fn keep(&self, _: Print) {}

    fn put(&self, _: Print, _: &[u8]) {}
}
