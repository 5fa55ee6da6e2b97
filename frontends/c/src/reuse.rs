//! Tells which roots an edit cannot have touched, and keeps their records for the next run.
//!
//! A root depends on its flags, its text, where each `#include` and `__has_include` led, and the
//! same of the files found there. A run stores those answers as one graph. The next asks each of
//! them again, so it also notices a header that has appeared, vanished or been shadowed.

use std::collections::BTreeMap;

use everypath_ir::stored::{Print, Shelf, decode, encode};
use everypath_ir::{FileId, Sources};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::preprocess::headers::{Found, Headers, Request, SearchPath};
use crate::record::Record;

/// The key of the graph.
const GRAPH: Print = Print(0);

/// A file under one search path.
#[derive(Default, Serialize, Deserialize)]
struct Node {
    text: Print,
    answers: Vec<(Request, Print)>,
}

/// A file, and the id of a search path.
type Place = (FileId, usize);

/// A root, and the print of its macro flags.
pub type Identity = (Place, Print);

pub struct Reuse<'a> {
    shelf: &'a dyn Shelf,
    headers: &'a Headers<'a>,
    /// The print of each search path, by id.
    searches: Vec<Print>,
    /// Neither these nor what they lead to has changed.
    unchanged: FxHashSet<Place>,
    /// Those that were looked at.
    visited: FxHashSet<Place>,
    files: FxHashMap<Print, FileId>,
}

fn path_print(sources: &Sources, file: FileId) -> Print {
    Print::of_bytes(sources[file].path.as_os_str().as_encoded_bytes())
}

impl<'a> Reuse<'a> {
    /// `searches` differ and are in the order of their ids, and `given` has each file that may be a root.
    pub fn new(
        shelf: &'a dyn Shelf,
        headers: &'a Headers<'a>,
        searches: &[SearchPath],
        given: Vec<Place>,
    ) -> Self {
        let print = |search: &SearchPath| {
            Print::of(
                &search
                    .dirs
                    .lists()
                    .map(|list| Vec::from_iter(list.iter().map(|dir| dir.as_os_str()))),
            )
        };
        let mut reuse = Self {
            shelf,
            headers,
            searches: searches.iter().map(print).collect(),
            unchanged: FxHashSet::default(),
            visited: given.iter().copied().collect(),
            files: FxHashMap::default(),
        };
        let graph = shelf.get(GRAPH).and_then(|blob| decode(0, blob));
        let graph: FxHashMap<u64, Node> = graph.unwrap_or_default();

        let (mut includers, mut changed) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let mut frontier = given;
        while !frontier.is_empty() {
            let check = |place: Place| (place, reuse.included(&graph, place, &searches[place.1]));
            let checked: Vec<_> = frontier.par_drain(..).map(check).collect();
            for (place, included) in checked {
                changed.extend(included.is_none().then_some(place));
                for other in included.into_iter().flatten().map(|file| (file, place.1)) {
                    includers.entry(other).or_default().push(place);
                    frontier.extend(reuse.visited.insert(other).then_some(other));
                }
            }
        }
        reuse.unchanged.clone_from(&reuse.visited);
        while let Some(place) = changed.pop() {
            reuse.unchanged.remove(&place);
            changed.extend(includers.remove(&place).into_iter().flatten());
        }
        let named = |&(file, _): &Place| (path_print(headers.sources, file), file);
        reuse.files = reuse.unchanged.iter().map(named).collect();
        reuse
    }

    /// The files that a file leads to, unless its text or an answer has changed.
    fn included(
        &self,
        graph: &FxHashMap<u64, Node>,
        place @ (file, _): Place,
        search: &SearchPath,
    ) -> Option<Vec<FileId>> {
        let node = graph.get(&self.key(place)).filter(|node| node.text == self.text(file))?;
        let mut files = Vec::new();
        for &(request, before) in &node.answers {
            let (answer, found) = self.answer(self.headers.find(request, file, search));
            (answer == before).then_some(())?;
            files.extend(found);
        }
        Some(files)
    }

    fn key(&self, (file, search): Place) -> u64 {
        Print::of(&(path_print(self.headers.sources, file), self.searches[search])).0
    }

    fn text(&self, file: FileId) -> Print {
        Print::of_bytes(self.headers.sources[file].text.as_bytes())
    }

    fn answer(&self, found: Found) -> (Print, Option<FileId>) {
        match found {
            Found::Header(index) => {
                let file = self.headers.file(index);
                (path_print(self.headers.sources, file), Some(file))
            }
            // What stands in follows from the request.
            Found::Missing(..) => (Print::default(), None),
            Found::Refused(reason) => (Print::of(&reason), None),
        }
    }

    fn record_key(&self, (place, flags): Identity) -> Print {
        Print::of(&(self.key(place), flags))
    }

    /// What the last run made of a root, if all that the root reads is as it was.
    pub fn record(&self, root: Identity) -> Option<Record<FileId>> {
        self.unchanged.contains(&root.0).then_some(())?;
        let record: Record<Print> = decode(0, self.shelf.get(self.record_key(root))?)?;
        record.renamed(|path| self.files.get(&path).copied())
    }

    pub fn keep(&self, root: Identity) {
        self.shelf.keep(self.record_key(root));
    }

    pub fn put(&self, root: Identity, record: &mut Record<FileId>) {
        let lowered = std::mem::take(&mut record.lowered);
        let named = record.clone().renamed(|file| Some(path_print(self.headers.sources, file)));
        let stored = Record { lowered, ..named.expect("every file has a path") };
        self.shelf.put(self.record_key(root), &encode(0, &stored).0);
        record.lowered = stored.lowered;
    }

    /// Stores the graph, which holds for every record that was kept or put.
    pub fn finish(self) {
        let blank = |place| (place, Vec::new());
        let mut answers: FxHashMap<_, _> = self.visited.iter().copied().map(blank).collect();
        self.headers.for_each_answer(|search, from, request, found| {
            let (answer, file) = self.answer(found);
            answers.entry((from, search)).or_default().push((request, answer));
            file.into_iter().for_each(|file| _ = answers.entry((file, search)).or_default());
        });
        let node = |(place, mut answers): (Place, Vec<(Request, Print)>)| {
            answers.sort_by_key(|(it, _)| (it.name.stable_hash(), it.angled, it.next));
            (self.key(place), Node { text: self.text(place.0), answers })
        };
        let graph: BTreeMap<_, _> = answers.into_par_iter().map(node).collect();
        self.shelf.put(GRAPH, &encode(0, &graph).0);
    }
}
