//! Lowers a tree, a batch of roots at a time.
//!
//! For each batch: run the directives of every root to see which way it goes through each header;
//! give each way that is new to the first root that takes it; read those; and lower what was read.
//! Only the giving is sequential, and it is why the result does not depend on the threads.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use everypath_ir::{FileId, Function, Gap, GapKind, Global, Sources, Span, Unit};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::READINGS;
use crate::names::{Names, Shared, Table};
use crate::preprocess::headers::{Headers, SearchPath};
use crate::preprocess::project::real_path;
use crate::preprocess::script::Script;
use crate::preprocess::{Outcome, Root, Settings, Wanted, trials};
use crate::reading::{self, Reading};
use crate::syntax::SyntaxError;
use crate::syntax::items::Definition;
use crate::units::{Claim, Units};
use crate::{Options, lower};

/// A batch ends after this many roots or this much text, which bounds the tokens held at once.
const BATCH_FILES: usize = 256;
const BATCH_BYTES: usize = 4 << 20;

pub struct Tree<'a> {
    pub headers: &'a Headers<'a>,
    pub options: &'a Options,
    pub per_file: &'a HashMap<FileId, Options>,
    pub progress: &'a (dyn Fn() + Sync),
    pub state: State,
}

#[derive(Default)]
pub struct State {
    search_paths: FxHashMap<Vec<PathBuf>, SearchPath>,
    /// For each header, the ways through it so far: a signature, and an index into `shared`.
    ways: FxHashMap<FileId, Vec<(u64, usize)>>,
    way_count: usize,
    /// The files that have been read, or need not be.
    seen: FxHashSet<FileId>,
    shared: Shared,
    units: Units,
}

/// What the directives of one root lead to.
struct Survey {
    /// The file, ordinal and signature of each header's inclusion.
    inclusions: Vec<(FileId, usize, u64)>,
    entered: Vec<FileId>,
    absorbed: Vec<FileId>,
    problems: Vec<(FileId, Span, String)>,
}

/// What one root is to read, and can see.
#[derive(Default)]
struct Share {
    wanted: Wanted,
    /// The headers among `wanted`, in the order of their indices.
    owned: Vec<(FileId, usize)>,
    varied: Vec<FileId>,
    visible: FxHashSet<usize>,
}

/// The result of `work`, or the gap that says that it panicked.
fn guarded<T>(span: Span, work: impl FnOnce() -> T) -> Result<T, Gap> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Gap { span, kind: GapKind::Crash, reason: format!("the C front end panicked: {message}") }
    })
}

impl<'a> Tree<'a> {
    pub fn lower(mut self, files: &[FileId]) -> Vec<Unit> {
        let sources = self.headers.sources;
        let mut files = files.to_vec();
        files.sort_by_key(|&file| &sources[file].path);
        files.dedup();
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
        self.state.units.finish(sources)
    }

    /// The search path and the macro flags of a file. Those given for all files have the last word.
    fn flags(&mut self, file: FileId) -> (SearchPath, Settings) {
        let (own, mut settings) = (self.per_file.get(&file), Settings::default());
        for options in own.into_iter().chain([self.options]) {
            options.defines.iter().for_each(|(name, value)| settings.define(name, value));
            options.undefines.iter().for_each(|name| settings.undefine(name));
        }
        let dirs =
            [self.options].into_iter().chain(own).flat_map(|options| options.include_dirs.clone());
        let id = self.state.search_paths.len();
        let search = self.state.search_paths.entry(dirs.collect()).or_insert_with_key(|dirs| {
            SearchPath { id, dirs: dirs.iter().map(|dir| real_path(dir)).collect::<Arc<_>>() }
        });
        (search.clone(), settings)
    }

    fn batch(&mut self, files: &[FileId]) {
        let headers = self.headers;
        let flags: Vec<_> = files.iter().map(|&file| (file, self.flags(file))).collect();
        let surveys = flags.into_par_iter().with_max_len(1).map(|(file, (search, settings))| {
            guarded(Span::default(), || {
                let mut root = Root {
                    headers,
                    file,
                    script: Script::new(&headers.sources[file].text),
                    search,
                    settings,
                    repairs: Settings::default(),
                };
                (trials::repair(&mut root, survey), root)
            })
        });
        let mut roots = Vec::new();
        for (&file, surveyed) in files.iter().zip(surveys.collect::<Vec<_>>()) {
            match surveyed {
                Ok((survey, root)) => roots.push((self.state.share(file, survey), root)),
                Err(gap) => self.state.units.of(file).unit.gaps.push(gap),
            }
        }
        let read = roots.into_par_iter().with_max_len(1).map(|(mut share, root)| {
            let wanted = std::mem::take(&mut share.wanted);
            (
                root.file,
                guarded(Span::default(), || reading::read(&root, wanted, &share.varied)),
                share,
            )
        });
        let read: Vec<_> = read.collect();
        let read: Vec<_> = read
            .into_iter()
            .map(|(file, readings, share)| self.state.publish(file, readings, share))
            .collect();
        self.state.lower(&read);
        files.iter().for_each(|_| (self.progress)());
        read.into_par_iter().for_each(drop);
    }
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

fn survey(mut outcome: Outcome) -> Survey {
    outcome.inclusions.pop();
    Survey {
        inclusions: outcome
            .inclusions
            .iter()
            .map(|each| (each.file, each.ordinal, each.signature))
            .collect(),
        entered: outcome.entered.into_keys().collect(),
        absorbed: outcome.absorbed,
        problems: outcome.problems,
    }
}

/// The readings of one root, and the readings of headers that it can see.
struct Read {
    readings: Vec<Reading>,
    visible: FxHashSet<usize>,
}

impl Read {
    /// The tables to search before the shared ones: the configuration's, then the root's.
    fn tables(&self, configuration: usize) -> Vec<&Table> {
        let of = |wanted| {
            self.readings.iter().rev().filter(move |reading| reading.configuration == wanted)
        };
        let variants = of(configuration).filter(|_| configuration > 0);
        variants.chain(of(0).take(1)).map(|reading| &reading.table).collect()
    }
}

/// A piece of lowering that is independent of all others.
enum Task<'r> {
    Function(&'r Definition, Claim),
    Globals,
}

enum Done {
    Function(everypath_ir::Symbol, Claim, Box<Result<(Function, Vec<Global>), SyntaxError>>),
    Globals(Vec<(Global, Option<SyntaxError>)>),
}

impl State {
    fn share(&mut self, root: FileId, survey: Survey) -> Share {
        let mut share = Share::default();
        share.varied.extend(self.seen.insert(root).then_some(root));
        share.wanted.insert((root, 0), Vec::new());
        for &(file, ordinal, signature) in &survey.inclusions {
            let ways = self.ways.entry(file).or_default();
            // A header without a guard may define something else each time that it is included.
            let unseen = |&&(known, index): &&(u64, usize)| {
                known == signature && !share.visible.contains(&index)
            };
            let known =
                ways.iter().find(unseen).or(ways.first().filter(|_| ways.len() == READINGS));
            let index = known.map(|&(_, index)| index).unwrap_or_else(|| {
                if self.seen.insert(file) {
                    share.varied.push(file);
                }
                ways.push((signature, self.way_count));
                share.wanted.insert((file, ordinal), Vec::new());
                share.owned.push((file, ordinal));
                self.way_count += 1;
                self.way_count - 1
            });
            share.visible.insert(index);
        }
        self.seen.extend(survey.absorbed);
        for &file in &survey.entered {
            let includes = &mut self.units.of(file).unit.includes;
            if includes.is_empty() && (file == root || share.varied.contains(&file)) {
                includes.extend(survey.entered.iter().filter(|&&other| other != file));
            }
        }
        for (file, span, reason) in survey.problems {
            self.units.of(file).unit.gaps.push(Gap { span, kind: GapKind::Text, reason });
        }
        share
    }

    /// Makes the declarations of a root's headers known to every root that includes them.
    fn publish(&mut self, root: FileId, readings: Result<Vec<Reading>, Gap>, share: Share) -> Read {
        let mut readings = readings.unwrap_or_else(|gap| {
            self.units.of(root).unit.gaps.push(gap);
            Vec::new()
        });
        for reading in &mut readings {
            self.units.of(reading.file).left_out.append(&mut reading.left_out);
        }
        for key in share.owned {
            let reading =
                readings.iter_mut().find(|reading| (reading.file, reading.ordinal) == key);
            self.shared
                .add(reading.map(|reading| std::mem::take(&mut reading.table)).unwrap_or_default());
        }
        Read { readings, visible: share.visible }
    }

    fn lower(&mut self, read: &[Read]) {
        let mut readings: Vec<_> = (read.iter())
            .flat_map(|root| {
                root.readings
                    .iter()
                    .map(move |reading| (reading, root, root.tables(reading.configuration)))
            })
            .collect();
        readings.sort_by_key(|(reading, ..)| reading.configuration > 0);
        let mut tasks = Vec::new();
        for (reading, root, own) in &readings {
            let (items, is_variant) = (&reading.items, reading.configuration > 0);
            let gathered = self.units.of(reading.file);
            if items.is_cpp {
                let reason = "it is C++, which is not analysed".into();
                gathered.unit.gaps.push(Gap { span: Span::default(), kind: GapKind::File, reason });
                continue;
            }
            let names = Names { own, shared: &self.shared, visible: &root.visible };
            gathered.read.extend(items.functions.iter().map(|function| function.extent));
            let is_function = |gap: &Gap| matches!(gap.kind, GapKind::Function(_));
            gathered
                .read
                .extend(items.gaps.iter().filter(|gap| is_function(gap)).map(|gap| gap.span));
            for gap in &items.gaps {
                let counts = match gap.kind {
                    GapKind::Function(Some(name)) => gathered
                        .claim(name, gap.span, is_variant)
                        .is_some_and(|claim| claim.is_first),
                    GapKind::Function(None) => true,
                    _ => !is_variant,
                };
                gathered.unit.gaps.extend(counts.then(|| gap.clone()));
            }
            tasks.push((*reading, names, Task::Globals));
            for function in &items.functions {
                let claim =
                    gathered.claim(function.declarator.name, function.declarator.span, is_variant);
                tasks.extend(claim.map(|claim| (*reading, names, Task::Function(function, claim))));
            }
        }
        let done: Vec<_> =
            tasks.par_iter().map(|(reading, names, task)| task.run(reading, *names)).collect();
        for ((reading, ..), done) in tasks.iter().zip(done) {
            let gathered = self.units.of(reading.file);
            match done {
                Ok(Done::Function(name, claim, lowered)) => {
                    gathered.add_function(name, claim, *lowered)
                }
                Ok(Done::Globals(globals)) => {
                    for (global, error) in globals {
                        gathered.add_global(global, reading.configuration > 0);
                        let error = error.filter(|_| reading.configuration == 0);
                        error
                            .into_iter()
                            .for_each(|error| gathered.add_error(GapKind::Text, error));
                    }
                }
                Err(gap) => gathered.unit.gaps.push(gap),
            }
        }
    }
}

impl Task<'_> {
    fn run(&self, reading: &Reading, names: Names) -> Result<Done, Gap> {
        let items = &reading.items;
        match *self {
            Self::Function(definition, claim) => guarded(definition.declarator.span, || {
                let lowered = lower::function(definition, &items.source, names);
                Done::Function(definition.declarator.name, claim, Box::new(lowered))
            }),
            Self::Globals => guarded(Span::default(), || {
                let globals = items.declarations.iter().flat_map(|declaration| {
                    let global =
                        |each| lower::global(declaration.storage, each, &items.source, names);
                    declaration.declarators.iter().filter_map(global)
                });
                Done::Globals(globals.collect())
            }),
        }
    }
}
