//! Lowers a tree, a batch of roots at a time.
//!
//! For each batch: run the directives of every root to see which way it goes through each header;
//! give each way that is new to the first root that takes it; read those; and lower what was read.
//! Only the giving is sequential, and it is why the result does not depend on the threads.
//!
//! With a cache the giving is done as ever, and each other step is taken from the root's record
//! as long as what it rests on is the same.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use everypath_ir::stored::{Print, Shelf};
use everypath_ir::{FileId, Gap, GapKind, Sources, Span, Unit};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lex::lex_in_parallel;
use crate::limits::READINGS;
use crate::names::{Names, Shared, Table};
use crate::preprocess::headers::{Directories, Headers, SearchPath};
use crate::preprocess::project::{real_path, system_directories};
use crate::preprocess::script::{Include, Script};
use crate::preprocess::{Root, Settings, trials};
use crate::reading::{self, Reading};
use crate::record::{Digest, Lowered, Record, Survey, guarded};
use crate::reuse::{Identity, Reuse};
use crate::units::{Claim, Units};
use crate::{Extra, Options};

/// A batch ends after this many roots or this much text, which bounds the tokens held at once.
const BATCH_FILES: usize = 256;
const BATCH_BYTES: usize = 4 << 20;

pub struct Tree<'a> {
    inputs: Inputs<'a>,
    progress: &'a (dyn Fn() + Sync),
    state: State,
}

/// What the roots are read from.
struct Inputs<'a> {
    headers: &'a Headers<'a>,
    options: &'a Options,
    per_file: &'a HashMap<FileId, Options>,
    searches: FxHashMap<FileId, SearchPath>,
    reuse: Option<Reuse<'a>>,
}

#[derive(Default)]
struct State {
    /// For each header, the ways through it so far: a signature, and an index into `ways`.
    signatures: FxHashMap<FileId, Vec<(Print, usize)>>,
    ways: Vec<Way>,
    /// The files that have been read, or need not be.
    seen: FxHashSet<FileId>,
    shared: Shared,
    units: Units,
}

/// One way through a header.
struct Way {
    /// The root that reads it.
    owner: FileId,
    /// The header and the ordinal of its inclusion there.
    inclusion: (FileId, usize),
    tokens: Print,
    /// Its declarations are in `shared`. They are left out until a root needs them.
    is_shared: bool,
}

/// What one root is to read, and can see.
#[derive(Default)]
struct Share {
    /// Its ways, which are numbered in a row.
    owned: std::ops::Range<usize>,
    varied: Vec<FileId>,
    visible: FxHashSet<usize>,
}

/// A root on its way through a batch.
struct Work<'a> {
    file: FileId,
    record: Record<FileId>,
    /// The record comes from the cache, and nothing has yet told against it.
    is_reused: bool,
    /// From its survey until it is read.
    root: Option<Root<'a>>,
    share: Share,
    readings: Option<Result<Vec<Reading>, Gap>>,
    /// For each digest and each of its functions.
    claims: Vec<Vec<Option<Claim>>>,
}

impl<'a> Tree<'a> {
    pub fn new(
        headers: &'a Headers<'a>,
        options: &'a Options,
        per_file: &'a HashMap<FileId, Options>,
        progress: &'a (dyn Fn() + Sync),
    ) -> Self {
        let searches = FxHashMap::default();
        let inputs = Inputs { headers, options, per_file, searches, reuse: None };
        Self { inputs, progress, state: State::default() }
    }

    pub fn lower(mut self, files: &[FileId], shelf: Option<&'a dyn Shelf>) -> Vec<Unit> {
        let sources = self.inputs.headers.sources;
        let mut files = files.to_vec();
        files.sort_by_key(|&file| &sources[file].path);
        files.dedup();
        self.inputs.prepare(&files, shelf);
        // A file that something includes is read there. Only what nothing includes is a root.
        let included: FxHashSet<_> =
            files.par_iter().flat_map_iter(|&file| included_sources(sources, file)).collect();
        let round = |file: &FileId| {
            let path = &sources[*file].path;
            let is_included = path
                .file_name()
                .and_then(|name| name.to_str())
                .is_some_and(|name| included.contains(name));
            if path.extension().is_some_and(|extension| extension == "h") {
                2
            } else {
                usize::from(is_included)
            }
        };
        for number in 0..3 {
            let mut batch = Vec::new();
            let mut bytes = 0;
            for &file in files.iter().filter(|file| round(file) == number) {
                if number > 0 && self.state.seen.contains(&file) {
                    (self.progress)();
                    continue;
                }
                batch.push(file);
                bytes += sources[file].text.len();
                if batch.len() == BATCH_FILES || bytes >= BATCH_BYTES {
                    self.batch(&std::mem::take(&mut batch));
                    bytes = 0;
                }
            }
            self.batch(&batch);
        }
        self.inputs.reuse.into_iter().for_each(Reuse::finish);
        self.state.units.finish(sources)
    }

    fn batch(&mut self, files: &[FileId]) {
        let Self { inputs, progress, state } = self;
        let begun = files.par_iter().with_max_len(1).map(|&file| inputs.begin(file));
        let mut batch = Vec::new();
        for (&file, begun) in files.iter().zip(begun.collect::<Vec<_>>()) {
            batch.extend(begun.map_err(|gap| state.units.of(file).unit.gaps.push(gap)));
        }
        for work in &mut batch {
            work.share = state.share(work.file, &work.record.survey);
            let print = inputs.print(|| state.share_print(inputs.headers.sources, &work.share));
            work.is_reused &= std::mem::replace(&mut work.record.share, print) == print;
        }
        state.read(inputs, &mut batch);
        batch.iter().for_each(|work| state.learn(work));

        let order = in_order(&batch);
        for &(root, index) in &order {
            let (file, digest) = &batch[root].record.digests[index];
            batch[root].claims[index] = digest.claim(state.units.of(*file));
        }
        batch.par_iter_mut().for_each(|work| {
            let print = inputs.print(|| state.setting_print(work));
            work.is_reused &= std::mem::replace(&mut work.record.setting, print) == print;
        });
        state.read(inputs, &mut batch);
        state.read_for_others(inputs, &batch);
        batch.par_iter_mut().with_max_len(1).for_each(|work| work.lower(inputs, &state.shared));

        let lowered = |work: &mut Work| work.record.lowered.drain(..).map(Some).collect();
        let mut lowered: Vec<Vec<_>> = batch.iter_mut().map(lowered).collect();
        for (root, index) in order {
            let (work, (file, digest)) = (&batch[root], &batch[root].record.digests[index]);
            if let Some(lowered) = lowered[root].get_mut(index).and_then(Option::take) {
                digest.deliver(&work.claims[index], lowered, state.units.of(*file));
            }
        }
        files.iter().for_each(|_| progress());
        batch.into_par_iter().for_each(drop);
    }
}

/// Each root and digest of a batch, with the first configuration of all before any variant.
fn in_order(batch: &[Work]) -> Vec<(usize, usize)> {
    let of = |root: usize| (0..batch[root].record.digests.len()).map(move |index| (root, index));
    let mut order: Vec<_> = (0..batch.len()).flat_map(of).collect();
    order.sort_by_key(|&(root, index)| batch[root].record.digests[index].1.configuration > 0);
    order
}

/// The names of the `.c` files that a file includes.
fn included_sources(sources: &Sources, file: FileId) -> impl Iterator<Item = &str> {
    let text = &sources[file].text;
    let ends = memchr::memmem::find_iter(text.as_bytes(), b".c\"")
        .chain(memchr::memmem::find_iter(text.as_bytes(), b".c>"));
    ends.filter_map(move |end| {
        let line = text[..end + 2].rsplit('\n').next()?.trim_start().strip_prefix('#')?;
        line.trim_start().strip_prefix("include")?.rsplit(['"', '<', '/']).next()
    })
}

impl<'a> Inputs<'a> {
    /// Finds the search path of each file, and what has changed since `shelf` was filled.
    fn prepare(&mut self, files: &[FileId], shelf: Option<&'a dyn Shelf>) {
        let mut by_spelling = FxHashMap::<(Vec<&Path>, Vec<&Path>, bool), SearchPath>::default();
        let mut distinct = IndexSet::new();
        for &file in files {
            let all = [self.options].into_iter().chain(self.per_file.get(&file));
            let extras = all.clone().flat_map(Options::extras);
            let has_system = all.clone().any(Options::reads_system_headers);
            let quoted = extras.filter_map(|it| {
                if let Extra::QuoteDir(dir) = it { Some(Path::new(dir)) } else { None }
            });
            let plain = all.flat_map(|options| &options.include_dirs).map(AsRef::as_ref);
            let spelling = by_spelling.entry((quoted.collect(), plain.collect(), has_system));
            let search = spelling.or_insert_with_key(|(quoted, plain, _)| {
                let [quoted, plain] =
                    [quoted, plain].map(|dirs| dirs.iter().copied().map(real_path).collect());
                let system = if has_system { system_directories() } else { Vec::new() };
                let dirs = Arc::new(Directories { quoted, plain, system });
                SearchPath { id: distinct.insert_full(Arc::clone(&dirs)).0, dirs }
            });
            self.searches.insert(file, search.clone());
        }
        let given = files.iter().map(|file| (*file, self.searches[file].id)).collect();
        let distinct: Vec<_> =
            distinct.into_iter().enumerate().map(|(id, dirs)| SearchPath { id, dirs }).collect();
        self.reuse = shelf.map(|shelf| Reuse::new(shelf, self.headers, &distinct, given));
    }

    /// Prints are only of use to a cache.
    fn print(&self, print: impl FnOnce() -> Print) -> Print {
        if self.reuse.is_some() { print() } else { Print::default() }
    }

    /// The macro flags of a file. Those given for all files have the last word.
    fn flags(&self, file: FileId) -> impl Iterator<Item = &Options> {
        self.per_file.get(&file).into_iter().chain([self.options])
    }

    /// What the cache knows a root by.
    fn identity(&self, file: FileId) -> Identity {
        let flags: Vec<_> = (self.flags(file))
            .map(|Options { include_dirs: _, defines, undefines }| (defines, undefines))
            .collect();
        ((file, self.searches[&file].id), Print::of(&flags))
    }

    fn begin(&self, file: FileId) -> Result<Work<'a>, Gap> {
        let stored = self.reuse.as_ref().and_then(|reuse| reuse.record(self.identity(file)));
        let (record, root) = match stored {
            Some(record) => (record, None),
            None => {
                let (survey, root) = guarded(Span::default(), || self.survey(file))?;
                (Record::new(survey), Some(root))
            }
        };
        let (is_reused, share, claims) = (root.is_none(), Share::default(), Vec::new());
        Ok(Work { file, record, is_reused, root, share, readings: None, claims })
    }

    fn survey(&self, file: FileId) -> (Survey<FileId>, Root<'a>) {
        let (mut settings, mut forced, mut configurations) =
            (Settings::default(), Vec::new(), Vec::new());
        for options in self.flags(file) {
            options.defines.iter().for_each(|(name, value)| settings.define(name, value));
            options.undefines.iter().for_each(|name| settings.undefine(name));
            for extra in options.extras() {
                match extra {
                    Extra::Include(name) => forced.push(Include::forced(name)),
                    Extra::Configuration(changes) => configurations.push(Settings::parse(changes)),
                    Extra::Unexpanded(name) => settings.leave_unexpanded(name),
                    Extra::QuoteDir(_) | Extra::SystemHeaders => {}
                }
            }
        }
        let source = &self.headers.sources[file];
        let mut root = Root {
            headers: self.headers,
            file,
            script: Script::of_lexed(source, lex_in_parallel(&source.text)),
            search: self.searches[&file].clone(),
            settings,
            forced,
            configurations,
            repairs: Settings::default(),
        };
        (trials::repair(&mut root, Survey::new), root)
    }

    /// Reads a root and the `owned` ways. It is surveyed first, if it has not been.
    fn read(
        &self,
        (file, root): (FileId, Option<Root<'a>>),
        owned: &[Way],
        varied: &[FileId],
    ) -> Result<Vec<Reading>, Gap> {
        let wanted = owned.iter().map(|way| way.inclusion).chain([(file, 0)]);
        let wanted = wanted.map(|inclusion| (inclusion, Default::default())).collect();
        guarded(Span::default(), || {
            reading::read(&root.unwrap_or_else(|| self.survey(file).1), &wanted, varied)
        })
    }
}

impl Work<'_> {
    /// Lowers what it has read, and leaves its record to the next run.
    fn lower(&mut self, inputs: &Inputs, shared: &Shared) {
        if let Some(Ok(readings)) = &self.readings {
            let lower = |(reading, claims): (&Reading, &Vec<_>)| {
                let own = &tables(readings, reading.configuration);
                let (visible, layouts) = (&self.share.visible, &Default::default());
                Lowered::new(reading, claims, Names { own, shared, visible, layouts })
            };
            self.record.lowered = readings.par_iter().zip(&self.claims).map(lower).collect();
        }
        let Some(reuse) = &inputs.reuse else { return };
        match self.readings {
            None => reuse.keep(inputs.identity(self.file)),
            Some(Ok(_)) if !self.record.lowered.iter().any(Lowered::has_crashed) => {
                reuse.put(inputs.identity(self.file), &mut self.record);
            }
            Some(_) => {}
        }
    }
}

/// The tables to search before the shared ones: the configuration's, then the root's.
fn tables(readings: &[Reading], configuration: usize) -> Vec<&Table> {
    let of = |wanted| readings.iter().rev().filter(move |reading| reading.configuration == wanted);
    let variants = of(configuration).filter(|_| configuration > 0);
    variants.chain(of(0).take(1)).map(|reading| &reading.table).collect()
}

impl State {
    fn share(&mut self, root: FileId, survey: &Survey<FileId>) -> Share {
        let (mut share, first) = (Share::default(), self.ways.len());
        share.varied.extend(self.seen.insert(root).then_some(root));
        for &(file, ordinal, signature) in &survey.inclusions {
            let ways = self.signatures.entry(file).or_default();
            // A header without a guard may define something else each time that it is included.
            let unseen = |&&(known, index): &&(Print, usize)| {
                known == signature && !share.visible.contains(&index)
            };
            let known =
                ways.iter().find(unseen).or(ways.first().filter(|_| ways.len() == READINGS));
            let index = known.map(|&(_, index)| index).unwrap_or_else(|| {
                if self.seen.insert(file) {
                    share.varied.push(file);
                }
                ways.push((signature, self.ways.len()));
                let (inclusion, tokens) = ((file, ordinal), Print::default());
                self.ways.push(Way { owner: root, inclusion, tokens, is_shared: false });
                self.ways.len() - 1
            });
            share.visible.insert(index);
        }
        share.owned = first..self.ways.len();
        self.seen.extend(&survey.absorbed);
        for &file in &survey.entered {
            let includes = &mut self.units.of(file).unit.includes;
            if includes.is_empty() && (file == root || share.varied.contains(&file)) {
                includes.extend(survey.entered.iter().filter(|&&other| other != file));
            }
        }
        for (file, span, reason) in survey.problems.iter().cloned() {
            self.units.of(file).unit.gaps.push(Gap { span, kind: GapKind::Text, reason });
        }
        share
    }

    fn share_print(&self, sources: &Sources, share: &Share) -> Print {
        let path = |file: &FileId| sources[*file].path.as_os_str();
        let owned = self.ways[share.owned.clone()].iter().map(|way| &way.inclusion);
        let owned: Vec<_> = owned.map(|(file, ordinal)| (path(file), ordinal)).collect();
        Print::of(&(owned, share.varied.iter().map(path).collect::<Vec<_>>()))
    }

    fn setting_print(&self, work: &Work) -> Print {
        let mut visible: Vec<_> = work.share.visible.iter().copied().collect();
        visible.sort_unstable();
        let visible: Vec<_> = visible.into_iter().map(|way| self.ways[way].tokens).collect();
        let claimed: Vec<_> = work.claims.iter().flatten().map(Option::is_some).collect();
        Print::of(&(visible, claimed))
    }

    /// Reads the roots whose records will not do, unless they have been read.
    fn read<'a>(&mut self, inputs: &Inputs<'a>, batch: &mut [Work<'a>]) {
        let mut due: Vec<_> =
            batch.iter_mut().filter(|work| !work.is_reused && work.readings.is_none()).collect();
        due.par_iter_mut().with_max_len(1).for_each(|work| {
            let (file, Share { owned, varied, .. }) = (work.file, &work.share);
            let mut readings =
                inputs.read((file, work.root.take()), &self.ways[owned.clone()], varied);
            let digest = |reading: &mut Reading| {
                let is_root = (reading.file, reading.ordinal) == (file, 0);
                let is_shared = inputs.reuse.is_some() && reading.configuration == 0 && !is_root;
                (reading.file, Digest::new(reading, is_shared))
            };
            // Once claims are made, its digests are known to be those of the record.
            if work.claims.is_empty() {
                work.record.digests = readings.iter_mut().flatten().map(digest).collect();
            }
            (work.record.lowered, work.readings) = (Vec::new(), Some(readings));
        });
        for work in due {
            let readings = work.readings.iter_mut().next().expect("it was just read");
            self.publish(work.file, work.share.owned.clone(), readings);
        }
        for work in batch {
            work.claims.resize(work.record.digests.len(), Vec::new());
        }
    }

    /// Reads the headers that are to be seen in this batch, and whose owners were not read.
    fn read_for_others(&mut self, inputs: &Inputs, batch: &[Work]) {
        let seeing = batch.iter().filter(|work| !work.is_reused);
        let visible = seeing.flat_map(|work| &work.share.visible).map(|&way| &self.ways[way]);
        let owners: FxHashSet<_> = visible.filter(|it| !it.is_shared).map(|it| it.owner).collect();
        let (mut due, mut first) = (Vec::new(), 0);
        for owned in self.ways.chunk_by(|a, b| a.owner == b.owner) {
            let (owner, ways) = (owned[0].owner, first..first + owned.len());
            first = ways.end;
            due.extend(owners.contains(&owner).then_some((owner, ways)));
        }
        let read = due.into_par_iter().with_max_len(1).map(|(owner, ways)| {
            (owner, inputs.read((owner, None), &self.ways[ways.clone()], &[]), ways)
        });
        for (owner, mut readings, ways) in read.collect::<Vec<_>>() {
            self.publish(owner, ways, &mut readings);
        }
    }

    /// Makes the declarations of a root's headers known to every root that includes them.
    fn publish(
        &mut self,
        root: FileId,
        owned: std::ops::Range<usize>,
        readings: &mut Result<Vec<Reading>, Gap>,
    ) {
        if let Err(gap) = readings {
            self.units.of(root).unit.gaps.push(gap.clone());
        }
        for index in owned {
            let way = &mut self.ways[index];
            let mut readings = readings.iter_mut().flatten();
            let reading = readings.find(|it| (it.file, it.ordinal) == way.inclusion);
            let table = reading.map(|reading| std::mem::take(&mut reading.table));
            self.shared.add(index, table.unwrap_or_default());
            way.is_shared = true;
        }
    }

    /// Takes in what the digests of a root say about its ways and about what was left out.
    fn learn(&mut self, work: &Work) {
        let digests = &work.record.digests;
        for (file, digest) in digests {
            self.units.of(*file).left_out.extend_from_slice(&digest.left_out);
        }
        for way in &mut self.ways[work.share.owned.clone()] {
            let own = digests.iter().find(|(file, it)| (*file, it.ordinal) == way.inclusion);
            way.tokens = own.map(|(_, digest)| digest.tokens).unwrap_or_default();
        }
    }
}
