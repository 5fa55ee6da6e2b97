//! What a command works with, once flags are laid over the configuration.

use std::path::{Path, PathBuf};

use everypath_analysis::{
    CFlags, COptions, LoadOptions, LoadProgress, PathPatterns, Project, Tree,
};
use everypath_queries::models::Models;
use indicatif::ProgressBar;
use miette::{IntoDiagnostic, Result, bail};

use crate::config::Config;
use crate::{files, gaps, limits, terminal};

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
    /// Leave out what matches PATTERN, written as in .gitignore
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// Add the library models in DIR/*.toml
    #[arg(long, value_name = "DIR")]
    models: Vec<PathBuf>,
    /// Skip source files larger than this [default: 64 MiB]
    #[arg(long, value_name = "BYTES")]
    max_file_size: Option<u64>,
    #[command(flatten)]
    pub config: ConfigArgs,
}

pub struct Settings {
    pub config: Config,
    pub project: Project,
    pub load: LoadOptions,
    pub models: Models,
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
        limits::apply(&config, &self.limits).map(|()| config)
    }
}

impl SourceArgs {
    /// Loads a tree for a command that only looks at it, and warns about what was left out.
    pub fn load(&self, paths: &[PathBuf]) -> Result<(Tree, Settings)> {
        let settings = self.settings(paths)?;
        let tree = load_tree(paths, &settings.load, &terminal::progress_bar())?;
        gaps::warnings(&tree).iter().for_each(terminal::warn);
        Ok((tree, settings))
    }

    pub fn settings(&self, paths: &[PathBuf]) -> Result<Settings> {
        self.settings_with(self.config.adopt(paths)?, paths)
    }

    pub fn settings_with(&self, config: Config, paths: &[PathBuf]) -> Result<Settings> {
        let start = common_ancestor(paths);
        let project = Project::around(&start);
        let keys = &config.keys;

        let mut load = LoadOptions::default();
        let configured = keys.include_dirs.iter().map(|dir| config.resolve(dir)).collect();
        load.c = c_options(configured, &keys.defines, &keys.undefines)?.overridden_by(&c_options(
            self.include_dirs.clone(),
            &self.defines,
            &self.undefines,
        )?);
        load.max_file_bytes =
            self.max_file_size.or(keys.max_file_size).unwrap_or(load.max_file_bytes);
        load.exclude = vec![
            PathPatterns::new(&config.resolve(""), &keys.exclude).into_diagnostic()?,
            PathPatterns::new(Path::new("."), &self.exclude).into_diagnostic()?,
        ];
        if !start.starts_with(Project::real_path(Path::new("."))) {
            load.exclude.push(PathPatterns::new(&start, &self.exclude).into_diagnostic()?);
        }
        load.compile_commands = (self.compile_commands.clone())
            .or_else(|| keys.compile_commands.as_ref().map(|path| config.resolve(path)))
            .or_else(|| find_compile_commands(&start, &project));

        let mut models = Models::bundled();
        for path in files::with_extension(self.model_folders(&config), "toml")? {
            models.add_file(&path.to_string_lossy(), &files::read_in_project(&path)?)?;
        }
        Ok(Settings { config, project, load, models })
    }

    pub fn model_folders(&self, config: &Config) -> impl Iterator<Item = PathBuf> {
        config.keys.models.iter().map(|dir| config.resolve(dir)).chain(self.models.clone())
    }
}

pub fn load_tree(paths: &[PathBuf], options: &LoadOptions, bar: &ProgressBar) -> Result<Tree> {
    bar.set_message("Reading files");
    let progress = |progress| match progress {
        LoadProgress::Found(files) => bar.set_length(files as u64),
        _ => bar.inc(1),
    };
    Tree::load(paths, options, &progress).into_diagnostic()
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

fn common_ancestor(paths: &[PathBuf]) -> PathBuf {
    let shared = |a: PathBuf, b: PathBuf| {
        a.ancestors().find(|each| b.starts_with(each)).map_or(a.clone(), Path::to_owned)
    };
    paths.iter().map(|path| Project::real_path(path)).reduce(shared).unwrap_or_else(|| ".".into())
}

fn find_compile_commands(start: &Path, project: &Project) -> Option<PathBuf> {
    let folders = start.ancestors().take_while(|folder| folder.starts_with(project.root()));
    let names = ["compile_commands.json", "build/compile_commands.json"];
    let found =
        folders.flat_map(|folder| names.map(|name| folder.join(name))).find(|f| f.is_file());
    found.map(|path| files::from_here(&path))
}
