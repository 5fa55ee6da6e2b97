//! `everypath.toml`, and `[tool.everypath]` in `pyproject.toml`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use everypath_analysis::{PathPatterns, Project};
use miette::{IntoDiagnostic, LabeledSpan, MietteDiagnostic, NamedSource, Report, Result, miette};
use serde::Deserialize;
use toml::Spanned;

use crate::confidence::Confidence;
use crate::inputs::context::Context;
use crate::rulebook::Severity;
use crate::terminal::did_you_mean;
use crate::{files, limits};

/// A configuration file, after those that it extends. The default stands for none.
#[derive(Default)]
pub struct Config {
    /// Each wins over those before it.
    pub layers: Vec<Layer>,
}

/// One file.
pub struct Layer {
    pub keys: Keys,
    /// Relative to the current folder where it can be, for messages.
    path: PathBuf,
    text: String,
}

/// The version of the file's format. There has been only one.
#[derive(Default, Deserialize)]
#[serde(try_from = "u32")]
struct Version;

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(number: u32) -> Result<Self, String> {
        let refusal = || format!("this everypath reads configuration of version 1, not {number}");
        (number == 1).then_some(Self).ok_or_else(refusal)
    }
}

/// Paths and patterns are relative to the file's folder.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Keys {
    #[serde(rename = "version")]
    _version: Version,
    pub extend: Option<Spanned<PathBuf>>,
    pub select: Option<Vec<Spanned<String>>>,
    pub extend_select: Vec<Spanned<String>>,
    pub ignore: Vec<Spanned<String>>,
    pub confidence: Option<Confidence>,
    pub severity: BTreeMap<Spanned<String>, Level>,
    pub per_path_ignores: BTreeMap<String, Vec<Spanned<String>>>,
    pub exclude: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    pub defines: Vec<String>,
    pub undefines: Vec<String>,
    pub compile_commands: Option<PathBuf>,
    pub rules: Vec<PathBuf>,
    pub models: Vec<PathBuf>,
    pub packs: Vec<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub context: Option<Context>,
    pub report_unused_suppressions: Option<bool>,
    pub max_file_size: Option<u64>,
    pub limits: BTreeMap<Spanned<String>, u64>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    Warning,
    Note,
}

impl From<Level> for Severity {
    fn from(level: Level) -> Self {
        match level {
            Level::Error => Self::Error,
            Level::Warning => Self::Warning,
            Level::Note => Self::Note,
        }
    }
}

#[derive(Deserialize)]
struct PyProject {
    #[serde(default)]
    tool: Tools,
}

#[derive(Default, Deserialize)]
struct Tools {
    everypath: Option<Keys>,
}

impl Config {
    /// The nearest configuration in or above `start`.
    pub fn find(start: &Path) -> Result<Self> {
        let start = Project::real_path(start);
        let found = start.ancestors().find_map(|folder| Self::in_folder(folder).transpose());
        found.unwrap_or_else(|| Ok(Self::default()))
    }

    /// The configuration that lies in a folder, which is given by its real path.
    pub fn in_folder(folder: &Path) -> Result<Option<Self>> {
        let [own, shared] = files::CONFIG_NAMES.map(|name| folder.join(name));
        if own.symlink_metadata().is_ok() {
            return Self::read(&files::from_here(&own)).map(Some);
        }
        if shared.exists() { Self::in_pyproject(&files::from_here(&shared)) } else { Ok(None) }
    }

    /// A broken `pyproject.toml` that does not mention us is no reason to stop.
    pub fn in_pyproject(path: &Path) -> Result<Option<Self>> {
        let text = files::read_in_project(path).ok().filter(|text| text.contains("everypath"));
        text.map_or(Ok(None), |text| Self::parse(path, text))
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::extending(Layer::read(path, files::read_in_project(path)?)?)
    }

    /// `None` for a `pyproject.toml` without our table.
    pub fn parse(path: &Path, text: String) -> Result<Option<Self>> {
        Layer::parse(path, text)?.map(Self::extending).transpose()
    }

    fn extending(own: Layer) -> Result<Self> {
        let mut layers = vec![own];
        while let Some(name) = &layers[0].keys.extend {
            let path = layers[0].resolve(name.get_ref());
            let here = |error: Report| layers[0].error(Some(name.span()), &error);
            let real = Project::real_path(&path);
            if layers.iter().any(|layer| Project::real_path(&layer.path) == real) {
                return Err(here(miette!("`{}` extends itself by this", path.display())));
            }
            let text = files::read_in_project(&path).map_err(here)?;
            layers.insert(0, Layer::read(&path, text)?);
        }
        Ok(Self { layers })
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.layers.iter().map(|layer| layer.path.as_path())
    }

    /// The value of a key in the last file that has it.
    pub fn value<T>(&self, key: impl Fn(&Keys) -> Option<T>) -> Option<T> {
        self.layers.iter().rev().find_map(|layer| key(&layer.keys))
    }

    /// The same for a path, as seen from the current folder.
    pub fn path(&self, key: impl Fn(&Keys) -> &Option<PathBuf>) -> Option<PathBuf> {
        self.layers.iter().rev().find_map(|layer| Some(layer.resolve(key(&layer.keys).as_ref()?)))
    }

    /// The paths that all the files list under a key, as seen from the current folder.
    pub fn paths(&self, key: impl Fn(&Keys) -> &Vec<PathBuf>) -> Vec<PathBuf> {
        let of =
            |layer: &Layer| Vec::from_iter(key(&layer.keys).iter().map(|it| layer.resolve(it)));
        self.layers.iter().flat_map(of).collect()
    }

    pub fn baseline(&self) -> Option<PathBuf> {
        self.path(|keys| &keys.baseline)
    }

    /// Patterns of one of the files. A shared file's count from its own folder and from ours.
    pub fn patterns(&self, layer: &Layer, patterns: &[String]) -> Result<Vec<PathPatterns>> {
        let mut folders =
            Vec::from_iter([layer].into_iter().chain(self.layers.last()).map(|it| it.resolve("")));
        folders.dedup();
        folders.iter().map(|folder| PathPatterns::new(folder, patterns).into_diagnostic()).collect()
    }
}

impl Layer {
    fn read(path: &Path, text: String) -> Result<Self> {
        Self::parse(path, text)?
            .ok_or_else(|| miette!("`{}` has no `[tool.everypath]`", path.display()))
    }

    fn parse(path: &Path, text: String) -> Result<Option<Self>> {
        let keys = if path.ends_with("pyproject.toml") {
            toml::from_str::<PyProject>(&text).map(|project| project.tool.everypath)
        } else {
            toml::from_str(&text).map(Some)
        };
        let layer = Self { keys: Keys::default(), path: path.to_owned(), text };
        match keys {
            Ok(None) => Ok(None),
            Ok(Some(keys)) => {
                let layer = Self { keys, ..layer };
                limits::configured(&layer).map(|_| Some(layer))
            }
            Err(error) => Err(layer.error(error.span(), &explain(error.message()))),
        }
    }

    /// A path from the file, as seen from the current folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        let path = self.path.parent().unwrap_or(Path::new("")).join(path);
        if path.as_os_str().is_empty() { ".".into() } else { path }
    }

    /// Places an error in the file.
    pub fn error(&self, span: Option<Range<usize>>, error: &Report) -> Report {
        let mut diagnostic = MietteDiagnostic::new(error.to_string());
        diagnostic.help = error.help().map(|help| help.to_string());
        let label = LabeledSpan::underline(span.unwrap_or_default());
        let source = NamedSource::new(self.path.to_string_lossy(), self.text.clone());
        Report::new(diagnostic.with_label(label)).with_source_code(source)
    }
}

/// Turns serde's list of the names that it expected into a suggestion.
fn explain(message: &str) -> Report {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next().filter(|_| message.starts_with("unknown field")) {
        Some(key) => {
            let keys: Vec<_> = quoted.collect();
            let help = did_you_mean(key, keys.iter().copied());
            let help = help.unwrap_or_else(|| format!("the keys are {}", keys.join(", ")));
            miette!(help = help, "unknown key `{key}`")
        }
        None => miette!("{message}"),
    }
}
