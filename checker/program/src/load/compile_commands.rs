//! Preprocessor flags from a `compile_commands.json`. Its commands are read, never run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{COptions, LoadError, Project};

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    #[serde(default)]
    command: String,
}

/// The flags of each file, by its real path, with `given` laid over them.
pub fn read(database: &Path, given: &COptions) -> Result<HashMap<PathBuf, COptions>, LoadError> {
    let text = everypath_input::read_text(database).map_err(|e| LoadError::new(database, e))?;
    let entries: Vec<Entry> =
        serde_json::from_str(&text).map_err(|error| LoadError::new(database, error))?;
    let database = std::path::absolute(database).map_err(|e| LoadError::new(database, e))?;
    let home = database.parent().unwrap_or(&database);
    let project = Project::around(home);

    let mut flags = HashMap::new();
    let mut real_dirs = HashMap::new();
    for entry in entries {
        let arguments =
            entry.arguments.or_else(|| shlex::split(&entry.command)).ok_or_else(|| {
                let file = entry.file.display();
                LoadError::new(&database, format!("the command for `{file}` has an unclosed quote"))
            })?;
        let directory = home.join(entry.directory);
        let mut options = parse(&arguments);
        // The database comes with the tree, so it cannot open the rest of the machine to includes.
        options.include_dirs.retain_mut(|dir| {
            let real = real_dirs.entry(directory.join(&*dir));
            dir.clone_from(real.or_insert_with_key(|dir| Project::real_path(dir)));
            dir.starts_with(project.root())
        });
        let file = Project::real_path(&directory.join(entry.file));
        flags.entry(file).or_insert_with(|| options.overridden_by(given));
    }
    Ok(flags)
}

fn parse(arguments: &[String]) -> COptions {
    let mut options = COptions::default();
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(argument) = arguments.next() {
        let flags = ["-I", "-iquote", "-isystem", "-D", "-U"];
        let Some(flag) = flags.into_iter().find(|flag| argument.starts_with(flag)) else {
            continue;
        };
        let attached = Some(&argument[flag.len()..]).filter(|value| !value.is_empty());
        let Some(value) = attached.or_else(|| arguments.next()) else { break };
        match flag {
            "-D" => options.define(value),
            "-U" => options.undefine(value),
            _ => options.include_dirs.push(value.into()),
        }
    }
    options
}

/// Builds [`COptions`] from flags as a compiler takes them: the last word on a macro wins.
pub trait CFlags {
    /// `-D NAME` or `-D NAME=VALUE`.
    fn define(&mut self, definition: &str);
    /// `-U NAME`.
    fn undefine(&mut self, name: &str);
    /// These flags with `other` winning over them.
    fn overridden_by(self, other: &Self) -> Self;
}

impl CFlags for COptions {
    fn define(&mut self, definition: &str) {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        forget(self, name);
        self.defines.push((name.into(), value.into()));
    }

    fn undefine(&mut self, name: &str) {
        forget(self, name);
        self.undefines.push(name.into());
    }

    fn overridden_by(mut self, other: &Self) -> Self {
        self.include_dirs.splice(0..0, other.include_dirs.iter().cloned());
        other.defines.iter().for_each(|(name, value)| self.define(&format!("{name}={value}")));
        other.undefines.iter().for_each(|name| self.undefine(name));
        self
    }
}

fn forget(options: &mut COptions, name: &str) {
    let differs = |other: &str| other.split('(').next() != name.split('(').next();
    options.defines.retain(|(each, _)| differs(each));
    options.undefines.retain(|each| differs(each));
}
