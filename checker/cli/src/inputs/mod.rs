//! What a run reads: which files, and under which configuration each.

pub mod context;
mod databases;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use context::{Context, MOST_FILES};
use databases::Databases;
use everypath_analysis::{CFlags, COptions, Found, Listing, LoadOptions, Project, Skipped, Tree};
use everypath_ir::{FileId, Language, Sources};
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result};

use crate::config::Config;
use crate::settings::{self, Settings, SourceArgs, common_ancestor};
use crate::{files, gaps, terminal};

pub struct Inputs {
    /// Those of the folder that holds all the roots.
    pub top: Settings,
    /// The configurations below that, each with its real folder, outermost first.
    pub nested: Vec<(PathBuf, Settings)>,
    /// The files and folders that make the program.
    pub roots: Vec<PathBuf>,
    pub listing: Listing,
    /// For loading the listed files.
    pub options: LoadOptions,
    /// The paths that were asked about, if the program is larger.
    asked: Option<Vec<PathBuf>>,
    databases: Vec<PathBuf>,
}

impl Inputs {
    /// The program that `paths` are, with nothing around it.
    pub fn of(args: &SourceArgs, paths: &[PathBuf]) -> Result<Self> {
        Self::configured(args, paths, Listed::new(args, paths, &[], usize::MAX)?)
    }

    /// `paths` within as much of their project as `context` asks for.
    pub fn around(args: &SourceArgs, paths: &[PathBuf], context: Option<Context>) -> Result<Self> {
        let start = common_ancestor(paths);
        let context = args.config.context(context, &start)?;
        let is_wanted = context == Context::Project || paths.iter().all(|path| path.is_file());
        let root = is_wanted.then(|| context::root_around(&start, None)).flatten();
        let root = root.map(|root| context::spelling(&root, &paths[0]));
        let within = root.map(|root| Self::within(args, &root, paths, &[], context)).transpose()?;
        within.flatten().map_or_else(|| Self::of(args, paths), Ok)
    }

    /// `asked` as a part of the program in `root`, unless `context` rules that out. The files of
    /// `unsaved` need not exist.
    pub fn within(
        args: &SourceArgs,
        root: &Path,
        asked: &[PathBuf],
        unsaved: &[PathBuf],
        context: Context,
    ) -> Result<Option<Self>> {
        let most = match context {
            Context::None => return Ok(None),
            Context::Auto => MOST_FILES,
            Context::Project => usize::MAX,
        };
        let roots = [root.to_owned()];
        let listed = Listed::new(args, &[&roots, asked].concat(), unsaved, most)?;
        if listed.listing.files.len() > most {
            terminal::warn(format_args!(
                "the project has over {most} source files, so the given ones are checked alone; \
                 `--context project` analyses all, and `--context none` drops this warning"
            ));
            return Ok(None);
        }
        let inputs = Self::configured(args, &[&roots, asked].concat(), listed)?;
        Ok(Some(Self { roots: roots.into(), asked: Some(asked.to_vec()), ..inputs }))
    }

    /// One file alone, which need not exist.
    pub fn of_unsaved(args: &SourceArgs, path: &Path) -> Result<Self> {
        let paths = [path.to_owned()];
        Self::configured(args, &paths, Listed::new(args, &paths, &paths, usize::MAX)?)
    }

    fn configured(
        args: &SourceArgs,
        paths: &[PathBuf],
        Listed { top, listing }: Listed,
    ) -> Result<Self> {
        let (options, roots) = (top.load.clone(), paths.to_vec());
        let mut inputs = Self {
            top,
            nested: Vec::new(),
            roots,
            listing,
            options,
            asked: None,
            databases: Vec::new(),
        };
        if args.config.is_searched_for() {
            inputs.find_nested(args)?;
        }
        inputs.apply_limits(args)?;
        inputs.give_flags()?;
        Ok(inputs)
    }

    /// Reads the configurations between the top and the files, and drops what they exclude.
    fn find_nested(&mut self, args: &SourceArgs) -> Result<()> {
        let named = Vec::from_iter(self.roots.iter().map(|path| Project::real_path(path)));
        let top = common_ancestor(&named);
        let mut folders = BTreeSet::new();
        for file in &self.listing.files {
            let around = file.real_path.ancestors().skip(1);
            around
                .take_while(|&it| {
                    it.starts_with(&top) && it != top && folders.insert(it.to_owned())
                })
                .for_each(drop);
        }
        let is_excluded = |nested: &[(PathBuf, Settings)], real: &Path| {
            let mut patterns = nested
                .iter()
                .filter(|it| real.starts_with(&it.0))
                .flat_map(|it| &it.1.load.exclude);
            // Naming a path overrides the pattern that excludes it.
            patterns.any(|it| {
                it.matches(real)
                    && !named.iter().any(|name| real.starts_with(name) && it.matches(name))
            })
        };
        for folder in folders {
            let holds_named = named.iter().any(|name| name.starts_with(&folder));
            if (holds_named || !is_excluded(&self.nested, &folder))
                && let Some(config) = Config::in_folder(&folder)?
            {
                let settings = args.settings_with(config, std::slice::from_ref(&folder))?;
                self.nested.push((folder, settings));
            }
        }
        if !self.nested.is_empty() {
            self.listing.files.retain(|file| !is_excluded(&self.nested, &file.real_path));
            self.listing
                .skipped
                .retain(|it| !is_excluded(&self.nested, &Project::real_path(&it.path)));
        }
        Ok(())
    }

    /// Sets the limits of the process to those of this program.
    pub fn apply_limits(&self, args: &SourceArgs) -> Result<()> {
        args.config.apply_limits(&self.top.config, self.nested.iter().map(|it| &it.1.config))
    }

    fn give_flags(&mut self) -> Result<()> {
        // The flags for all files would win over those of a nested configuration.
        if !self.nested.is_empty() {
            self.options.c = COptions::default();
        }
        let (mut files, mut databases) =
            (std::mem::take(&mut self.listing.files), Databases::default());
        for file in &mut files {
            let settings = self.settings_for(&file.real_path);
            file.max_bytes = settings.load.max_file_bytes;
            if file.language == Language::C {
                let own = databases.flags_of(&file.real_path, settings)?;
                let own = own.or((!self.nested.is_empty()).then(COptions::default));
                file.flags = own.map(|own| own.overridden_by(&settings.load.c));
            }
        }
        (self.listing.files, self.databases) = (files, databases.into_paths());
        Ok(())
    }

    /// Those of the nearest configuration.
    fn settings_for(&self, real: &Path) -> &Settings {
        self.nested
            .iter()
            .rfind(|(folder, _)| real.starts_with(folder))
            .map_or(&self.top, |it| &it.1)
    }

    pub fn all_settings(&self) -> impl Iterator<Item = &Settings> {
        std::iter::once(&self.top).chain(self.nested.iter().map(|(_, settings)| settings))
    }

    pub fn is_excluded(&self, path: &Path) -> bool {
        self.all_settings().flat_map(|it| &it.load.exclude).any(|patterns| patterns.matches(path))
    }

    /// How a file that is gone would be listed, if it would be. It must lie under a root, unless
    /// `is_anywhere`.
    pub fn as_listed(&self, real: &Path, language: Language, is_anywhere: bool) -> Option<Found> {
        let mut roots = self.roots.iter().map(|root| (root, Project::real_path(root)));
        let (path, root) = match roots.find(|(_, root)| real.starts_with(root)) {
            Some((given, root)) => {
                (files::below(given, real.strip_prefix(&root).ok()?), Some(root))
            }
            None if is_anywhere => (files::from_here(real), None),
            None => return None,
        };
        let mut patterns = self.all_settings().flat_map(|it| &it.load.exclude);
        if patterns
            .any(|it| it.matches(real) && !root.as_ref().is_some_and(|root| it.matches(root)))
        {
            return None;
        }
        let settings = self.settings_for(real);
        let flags = (!self.nested.is_empty()).then(|| settings.load.c.clone());
        Some(Found {
            path,
            real_path: real.to_owned(),
            language,
            flags,
            max_bytes: settings.load.max_file_bytes,
        })
    }

    pub fn configuration_files(&self) -> impl Iterator<Item = &Path> {
        self.all_settings().flat_map(|settings| settings.config.files())
    }

    /// The configurations, models and databases that were read.
    pub fn own_files(&self) -> impl Iterator<Item = &Path> {
        let models = self.all_settings().flat_map(|settings| &settings.model_files);
        self.configuration_files().chain(models.chain(&self.databases).map(PathBuf::as_path))
    }

    /// The baselines that the configurations name, each once.
    pub fn baselines(&self) -> Vec<PathBuf> {
        let mut seen = HashSet::new();
        let named = self.all_settings().filter_map(|settings| settings.config.baseline());
        named.filter(|path| seen.insert(Project::real_path(path))).collect()
    }

    pub fn load(&self, bar: &ProgressBar) -> Tree {
        load(self.listing.files.clone(), self.listing.skipped.clone(), &self.options, bar)
    }

    /// Loads a tree for a command that only looks at it, and warns about what was left out.
    pub fn load_and_warn(&self) -> Tree {
        let tree = self.load(&terminal::progress_bar());
        gaps::warnings(&tree).iter().for_each(terminal::warn);
        tree
    }

    /// The files of `tree` that were asked about, if it has more. They get the names that the user
    /// gave them, so this comes after the search, which has to see the names of a whole run.
    pub fn focus(&self, tree: &mut Tree) -> Option<HashSet<FileId>> {
        let asked =
            Vec::from_iter(self.asked.as_ref()?.iter().map(|it| (it, Project::real_path(it))));
        let as_given = |real: &Path| {
            asked
                .iter()
                .find_map(|(given, own)| Some(files::below(given, real.strip_prefix(own).ok()?)))
        };
        let names = self
            .listing
            .files
            .iter()
            .filter_map(|it| Some((it.path.as_path(), as_given(&it.real_path)?)));
        let names: HashMap<_, _> = names.collect();
        let is_asked = |file: &FileId| names.contains_key(tree.sources[*file].path.as_path());
        let focus = tree.requested.iter().copied().filter(is_asked).collect();
        tree.skipped.retain_mut(|it| {
            as_given(&Project::real_path(&it.path)).map(|name| it.path = name).is_some()
        });
        let (root, current) = (&self.roots[0], Project::real_path(Path::new(".")));
        let real_root = Project::real_path(root);
        respell(tree, |path| match (names.get(path), path.strip_prefix(root)) {
            (Some(name), _) => name.clone(),
            (None, Ok(below)) if root.ends_with("..") => {
                files::way(&current, &real_root.join(below))
            }
            _ => path.to_owned(),
        });
        Some(focus)
    }
}

/// The files under some paths, by the configuration that holds them all.
struct Listed {
    top: Settings,
    listing: Listing,
}

impl Listed {
    fn new(args: &SourceArgs, paths: &[PathBuf], unsaved: &[PathBuf], most: usize) -> Result<Self> {
        let mut top = args.settings(paths)?;
        top.load.overlays.extend(unsaved.iter().map(|path| (path.clone(), String::new())));
        let listing = Listing::of(paths, &top.load, most).into_diagnostic()?;
        Ok(Self { top, listing })
    }
}

pub fn load(
    files: Vec<Found>,
    skipped: Vec<Skipped>,
    options: &LoadOptions,
    bar: &ProgressBar,
) -> Tree {
    Tree::of_listed(files, skipped, options, &settings::show_progress(bar))
}

/// Gives the files of a tree that has been searched other paths.
pub fn respell(tree: &mut Tree, spell: impl Fn(&Path) -> PathBuf) {
    let mut files =
        Vec::from_iter(tree.sources.iter().map(|(id, file)| (id, spell(&file.path), file)));
    if files.iter().all(|(_, path, file)| path.as_os_str() == file.path.as_os_str()) {
        return;
    }
    // In this order each keeps its id.
    files.sort_by_key(|(id, ..)| id.index());
    let sources = Sources::default();
    files.into_iter().for_each(|(_, path, file)| _ = sources.add(path, file.text.clone()));
    tree.sources = sources;
}
