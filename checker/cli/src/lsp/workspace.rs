//! A project that stays in memory, and is checked as `check` would with the buffers saved.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use everypath_analysis::MemoryCache;
use everypath_ir::Limit;
use indicatif::ProgressBar;
use miette::Result;

use super::Args;
use super::diagnose::{self, Diagnosis};
use super::document::Document;
use super::stamps::Stamps;
use crate::check::{Baseline, Checker, Verdicts, leave_out_known};
use crate::files;
use crate::inputs::Inputs;
use crate::inputs::context::Context;

pub struct Workspace {
    /// `None` for the buffers that belong to no project.
    pub root: Option<PathBuf>,
    project: State,
    /// What the project's set-up was made from.
    layout: Stamps,
    /// What else the last check read.
    contents: Stamps,
    /// With the limits that its contents hold for.
    cache: (Arc<MemoryCache>, Vec<usize>),
    has_failed: bool,
}

enum State {
    Unread,
    /// There is no root, or too much in it.
    Unavailable,
    Ready(Arc<Setup>),
}

/// All that a check needs but the text of the files.
struct Setup {
    inputs: Inputs,
    checker: Checker,
    baseline: Baseline,
}

impl Workspace {
    pub fn new(root: Option<PathBuf>) -> Self {
        let (layout, contents, cache) = Default::default();
        Self { root, project: State::Unread, layout, contents, cache, has_failed: false }
    }

    pub fn has_changed(&self) -> bool {
        self.has_failed || self.contents.have_changed() || self.layout.have_changed()
    }

    pub fn forget_layout(&mut self) {
        (self.project, self.layout) = (State::Unread, Stamps::default());
    }

    /// What is wrong with each of its open buffers, by URI.
    pub fn check(&mut self, documents: &[&Document], args: &Args) -> HashMap<String, Diagnosis> {
        if self.layout.have_changed() {
            self.forget_layout();
        }
        (self.contents, self.has_failed) = Default::default();
        let mut diagnoses = HashMap::new();
        for document in documents {
            if diagnoses.contains_key(&document.uri) {
                continue;
            }
            match self.setup_for(document, args) {
                Ok(None) => _ = diagnoses.insert(document.uri.clone(), Diagnosis::default()),
                Ok(Some(setup)) => {
                    // A buffer that is checked apart sees the others, and they do not see it.
                    let is_shared =
                        matches!(&self.project, State::Ready(it) if Arc::ptr_eq(it, &setup));
                    let mut found = self.run(&setup, documents);
                    found.retain(|(uri, _)| is_shared || *uri == document.uri);
                    diagnoses.extend(found);
                }
                Err(error) => {
                    self.has_failed = true;
                    diagnoses.insert(document.uri.clone(), Diagnosis::of_error(&error));
                }
            }
        }
        self.cache.0.sweep();
        diagnoses
    }

    /// `None` if the configuration excludes it.
    fn setup_for(&mut self, document: &Document, args: &Args) -> Result<Option<Arc<Setup>>> {
        let (started, path) = (SystemTime::now(), std::slice::from_ref(&document.path));
        let context = args.source.config.context(args.context, &document.path)?;
        let root = self.root.clone().filter(|_| context != Context::None);
        if let (State::Unread, Some(root)) = (&self.project, &root) {
            let inputs = Inputs::within(&args.source, root, &[], &[], context)?;
            let setup = inputs.map(|inputs| Setup::new(inputs, args)).transpose()?;
            self.layout.add(
                setup.iter().flat_map(Setup::layout).chain(configurations_around(root)),
                started,
            );
            self.project = setup.map_or(State::Unavailable, |setup| State::Ready(setup.into()));
        }
        let apart = match (&self.project, &root) {
            (State::Ready(setup), Some(_)) if setup.lists(&document.path) => {
                setup.inputs.apply_limits(&args.source)?;
                return Ok(Some(Arc::clone(setup)));
            }
            // It is untitled, not saved yet, or ignored by git.
            (State::Ready(_), Some(root)) => {
                Inputs::within(&args.source, root, path, path, context)?
            }
            _ => None,
        };
        let inputs = apart.map_or_else(|| Inputs::of_unsaved(&args.source, &document.path), Ok)?;
        let setup = Setup::new(inputs, args)?;
        let own = setup.own_files().chain(configurations_around(&files::folder_of(&document.path)));
        self.contents.add(own, started);
        Ok((!setup.inputs.is_excluded(&document.path)).then(|| setup.into()))
    }

    /// The diagnosis of each of `documents` that the set-up lists.
    fn run(
        &mut self,
        Setup { inputs, checker, baseline }: &Setup,
        documents: &[&Document],
    ) -> Vec<(String, Diagnosis)> {
        if self.cache.1 != Limit::values() {
            self.cache = (Arc::default(), Limit::values());
        }
        let (started, bar, mut options) =
            (SystemTime::now(), ProgressBar::hidden(), inputs.options.clone());
        let listed = |&document: &&'_ Document| {
            let file = inputs.listing.files.iter().find(|file| file.real_path == document.path)?;
            Some((file.path.clone(), document.text.clone(), document.uri.clone()))
        };
        let mut uris = HashMap::new();
        for (path, text, uri) in documents.iter().filter_map(listed) {
            options.overlays.insert(path.clone(), text);
            uris.insert(path, uri);
        }
        options.cache = Some(Arc::clone(&self.cache.0) as _);
        let tree = crate::inputs::load(inputs.listing.files.clone(), Vec::new(), &options, &bar);
        let read = tree
            .sources
            .iter()
            .map(|(_, file)| &file.path)
            .chain(tree.skipped.iter().map(|it| &it.path));
        self.contents.add(read.filter(|path| !uris.contains_key(*path)).cloned(), started);

        let is_open = |file: &_| uris.contains_key(&tree.sources[*file].path);
        let focus = tree.requested.iter().copied().filter(is_open).collect();
        let searched = checker.search(&tree, &bar);
        let mut analysis = checker.interpret(tree, searched, Some(focus));
        let (known, none) = (baseline.verdicts(&analysis, checker), Verdicts::all_new(&analysis));
        leave_out_known(&mut analysis, &known, &none);
        let diagnose = |(path, uri): (&PathBuf, &String)| {
            (uri.clone(), diagnose::source(&analysis, path, &options.overlays[path], &uris))
        };
        uris.iter().map(diagnose).collect()
    }
}

impl Setup {
    fn new(inputs: Inputs, args: &Args) -> Result<Self> {
        let checker = Checker::for_inputs(&inputs, &args.rules)?;
        Ok(Self { baseline: Baseline::read_all(&inputs.baselines())?, checker, inputs })
    }

    fn lists(&self, real: &Path) -> bool {
        self.inputs.listing.files.iter().any(|file| file.real_path == real)
    }

    fn own_files(&self) -> impl Iterator<Item = PathBuf> {
        let read = self.inputs.own_files().chain(self.checker.rule_files());
        read.map(Path::to_owned).chain(self.inputs.baselines())
    }

    /// What it was made from, and the files that could come to configure a folder.
    fn layout(&self) -> impl Iterator<Item = PathBuf> {
        let walked = &self.inputs.listing.consulted;
        let shared =
            walked.iter().map(|it| it.join(files::CONFIG_NAMES[1])).filter(|it| it.exists());
        let database = self.inputs.roots[0].join("build/compile_commands.json");
        walked.iter().cloned().chain(shared).chain(self.own_files()).chain([database])
    }
}

fn configurations_around(folder: &Path) -> Vec<PathBuf> {
    folder.ancestors().flat_map(|it| files::CONFIG_NAMES.map(|name| it.join(name))).collect()
}
