//! What a command works with, once flags are laid over the configuration.

use std::path::{Path, PathBuf};

use everypath_analysis::{CFlags, COptions, LoadOptions, LoadProgress, PathPatterns, Project};
use everypath_ir::Language;
use everypath_queries::models::Models;
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, bail};

use crate::config::{Config, Layer};
use crate::inputs::context::Context;
use crate::{files, limits, terminal};

/// The flags of every command that reads the configuration.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Configuration")]
pub struct ConfigArgs {
    /// Use this configuration instead of the nearest everypath.toml or pyproject.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Use no configuration file
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    /// Raise or lower a limit; a warning or error names the one that it met
    #[arg(long = "limit", value_name = "NAME=VALUE", value_parser = limits::Setting::parse)]
    limits: Vec<limits::Setting>,
}

/// The flags of every command that reads source.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Source")]
pub struct SourceArgs {
    /// Search DIR for C headers
    #[arg(short = 'I', value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Define a C macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Keep a C macro undefined
    #[arg(short = 'U', value_name = "NAME")]
    undefines: Vec<String>,
    /// Take each C file's flags from FILE [default: compile_commands.json, also in build/]
    #[arg(long, value_name = "FILE")]
    compile_commands: Option<PathBuf>,
    /// Also read C headers outside the project: the system's, and those that the build names
    #[arg(long)]
    system_headers: bool,
    /// Leave out what matches PATTERN, written as in .gitignore
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    #[command(flatten)]
    pub models: ModelArgs,
    /// Skip source files larger than this [default: 64 MiB]
    #[arg(long, value_name = "BYTES")]
    max_file_size: Option<u64>,
    #[command(flatten)]
    pub config: ConfigArgs,
}

/// The flags that add models, and with them labels.
#[derive(Clone, Default, clap::Args)]
pub struct ModelArgs {
    /// Add the library models in DIR/*.toml
    #[arg(long = "models", value_name = "DIR")]
    models: Vec<PathBuf>,
    /// Add the rules and the models in DIR
    #[arg(long = "pack", value_name = "DIR")]
    pub packs: Vec<PathBuf>,
}

pub struct Settings {
    pub config: Config,
    pub project: Project,
    pub load: LoadOptions,
    /// `load.compile_commands` is by a flag or a key, and was not just found.
    pub names_database: bool,
    pub models: Models,
    /// The files and folders that the models were read from.
    pub model_files: Vec<PathBuf>,
    /// The folders that have both rules and models.
    pub packs: Vec<PathBuf>,
}

impl ConfigArgs {
    /// The configuration that applies to `path`.
    pub fn find(&self, path: &Path) -> Result<Config> {
        match &self.config {
            Some(file) => Config::read(file),
            None if self.no_config => Ok(Config::default()),
            None => Config::find(path),
        }
    }

    /// The configuration that applies to `paths`, whose limits hold from now on.
    pub fn adopt(&self, paths: &[PathBuf]) -> Result<Config> {
        let config = self.find(&common_ancestor(paths))?;
        self.apply_limits(&config, std::iter::empty()).map(|()| config)
    }

    pub fn apply_limits<'a>(
        &self,
        config: &Config,
        nested: impl Iterator<Item = &'a Config>,
    ) -> Result<()> {
        limits::apply(config, nested, &self.limits)
    }

    /// Whether each folder gets its nearest configuration, since no flag chooses one for all.
    pub fn is_searched_for(&self) -> bool {
        self.config.is_none() && !self.no_config
    }

    /// The context of `path`: by the flag, or else by its configuration.
    pub fn context(&self, flag: Option<Context>, path: &Path) -> Result<Context> {
        Ok(flag.or(self.find(path)?.value(|keys| keys.context)).unwrap_or_default())
    }
}

impl SourceArgs {
    pub fn with_models(models: &ModelArgs) -> Self {
        Self { models: models.clone(), ..Self::default() }
    }

    pub fn settings(&self, paths: &[PathBuf]) -> Result<Settings> {
        self.settings_with(self.config.adopt(paths)?, paths)
    }

    pub fn settings_with(&self, config: Config, paths: &[PathBuf]) -> Result<Settings> {
        let start = common_ancestor(paths);
        let project = Project::around(&start);

        let mut load = LoadOptions::default();
        for layer @ Layer { keys, .. } in &config.layers {
            let folders = keys.include_dirs.iter().map(|dir| layer.resolve(dir)).collect();
            load.c = load.c.overridden_by(&c_options(folders, &keys.defines, &keys.undefines)?);
            load.exclude.extend(config.patterns(layer, &keys.exclude)?);
        }
        let flags = c_options(self.include_dirs.clone(), &self.defines, &self.undefines)?;
        load.c = load.c.overridden_by(&flags);
        if self.system_headers {
            load.c.read_system_headers();
        }
        let max_file_size = self.max_file_size.or(config.value(|keys| keys.max_file_size));
        load.max_file_bytes = max_file_size.unwrap_or(load.max_file_bytes);
        load.exclude.push(PathPatterns::new(Path::new("."), &self.exclude).into_diagnostic()?);
        if !start.starts_with(Project::real_path(Path::new("."))) {
            load.exclude.push(PathPatterns::new(&start, &self.exclude).into_diagnostic()?);
        }
        let named = self.compile_commands.clone().or(config.path(|keys| &keys.compile_commands));
        let names_database = named.is_some();
        let mut around = start.ancestors().take_while(|folder| folder.starts_with(project.root()));
        load.compile_commands = named.or_else(|| around.find_map(compile_commands_in));

        let (models, model_files) = self.models.load(&config)?;
        for named in models
            .named()
            .iter()
            .filter(|it| it.language == Language::C)
            .filter(|it| !it.name.as_str().contains('.'))
        {
            load.c.leave_unexpanded(named.name.as_str());
        }
        let packs = self.models.packs(&config);
        Ok(Settings { config, project, load, names_database, models, model_files, packs })
    }

    pub fn model_folders(&self, config: &Config) -> Vec<PathBuf> {
        self.models.folders(config)
    }
}

impl ModelArgs {
    pub fn packs(&self, config: &Config) -> Vec<PathBuf> {
        [config.paths(|keys| &keys.packs), self.packs.clone()].concat()
    }

    /// Packs come first, so that a project's own models win over theirs.
    fn folders(&self, config: &Config) -> Vec<PathBuf> {
        [self.packs(config), config.paths(|keys| &keys.models), self.models.clone()].concat()
    }

    /// Declares the labels of all the files, so that their order does not matter.
    pub fn declare_labels(&self, config: &Config, models: &mut Models) -> Result<()> {
        for path in files::with_extension(self.folders(config), "toml")? {
            models.declare_labels(&path.to_string_lossy(), &files::read_in_project(&path)?)?;
        }
        Ok(())
    }

    /// The models, with the files and folders that they were read from.
    pub fn load(&self, config: &Config) -> Result<(Models, Vec<PathBuf>)> {
        let (mut models, folders) = (Models::bundled(), self.folders(config));
        let paths = files::with_extension(folders.clone(), "toml")?;
        self.declare_labels(config, &mut models)?;
        for path in &paths {
            models.add_file(&path.to_string_lossy(), &files::read_in_project(path)?)?;
        }
        Ok((models, [&folders[..], &paths].concat()))
    }
}

pub fn show_progress(bar: &ProgressBar) -> impl Fn(LoadProgress) + Sync {
    bar.reset();
    bar.set_message("Reading files");
    |progress| match progress {
        LoadProgress::Found(files) => bar.set_length(files as u64),
        _ => bar.inc(1),
    }
}

fn c_options(dirs: Vec<PathBuf>, defines: &[String], undefines: &[String]) -> Result<COptions> {
    for dir in dirs.iter().filter(|dir| !dir.is_dir()) {
        terminal::warn(format_args!("the include folder `{}` does not exist", dir.display()));
    }
    for flag in defines.iter().chain(undefines) {
        let name = flag.split(['=', '(']).next().unwrap_or_default();
        let in_name = |c: char| c.is_alphanumeric() || "_$".contains(c);
        if !name.chars().all(in_name) || name.chars().next().is_none_or(char::is_numeric) {
            bail!("`{flag}` does not start with the name of a macro");
        }
    }
    let mut options = COptions { include_dirs: dirs, ..COptions::default() };
    defines.iter().for_each(|definition| options.define(definition));
    undefines.iter().for_each(|name| options.undefine(name));
    Ok(options)
}

pub fn common_ancestor(paths: &[PathBuf]) -> PathBuf {
    let shared = |a: PathBuf, b: PathBuf| {
        a.ancestors().find(|each| b.starts_with(each)).map_or(a.clone(), Path::to_owned)
    };
    paths.iter().map(|path| Project::real_path(path)).reduce(shared).unwrap_or_else(|| ".".into())
}

/// The compilation database in a folder, which is given by its real path, or in its `build`.
pub fn compile_commands_in(folder: &Path) -> Option<PathBuf> {
    let paths = ["compile_commands.json", "build/compile_commands.json"].map(|it| folder.join(it));
    paths.iter().find(|path| path.is_file()).map(|path| files::from_here(path))
}
