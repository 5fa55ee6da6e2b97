//! Preprocessor flags from a `compile_commands.json`. Its commands are read, never run.

mod flags;
mod words;

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;
use std::path::{Path, PathBuf};

use everypath_c::Extra;
use serde::Deserialize;

use self::flags::Flags;
use self::words::Quoting;
use super::{COptions, LoadError, Project};

/// Response files that are read for one command.
const MOST_RESPONSE_FILES: usize = 64;

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    #[serde(default)]
    command: String,
}

/// Finds what a database names. It comes with the tree, so only the user can open the rest of the
/// machine to it.
struct Paths {
    /// `None` if the user has.
    project: Option<Project>,
    real: HashMap<PathBuf, PathBuf>,
}

/// The flags of each file, by its real path, with `given` laid over them.
pub fn read(database: &Path, given: &COptions) -> Result<HashMap<PathBuf, COptions>, LoadError> {
    let text = everypath_input::read_text(database).map_err(|e| LoadError::new(database, e))?;
    let entries: Vec<Entry> =
        serde_json::from_str(&text).map_err(|error| LoadError::new(database, error))?;
    let database = std::path::absolute(database).map_err(|e| LoadError::new(database, e))?;
    let home = database.parent().unwrap_or(&database);
    let is_open = given.reads_system_headers();
    let mut paths =
        Paths { project: (!is_open).then(|| Project::around(home)), real: HashMap::new() };

    let mut by_file = HashMap::new();
    for entry in entries {
        let quoting =
            Quoting::of(entry.arguments.iter().flatten().next().unwrap_or(&entry.command));
        let words = entry.arguments.or_else(|| quoting.split(&entry.command)).ok_or_else(|| {
            let file = entry.file.display();
            LoadError::new(&database, format!("the command for `{file}` has an unclosed quote"))
        })?;
        let directory = home.join(entry.directory);
        let flags = Flags::parse(&paths.with_response_files(words, &directory, quoting));
        let options = paths.options(flags, &directory).overridden_by(given);
        match by_file.entry(Project::real_path(&directory.join(entry.file))) {
            Slot::Vacant(free) => drop(free.insert(options)),
            Slot::Occupied(mut first) => add_entry(first.get_mut(), options),
        }
    }
    Ok(by_file)
}

impl Paths {
    fn allowed(&mut self, directory: &Path, name: &str) -> Option<PathBuf> {
        let real =
            self.real.entry(directory.join(name)).or_insert_with_key(|it| Project::real_path(it));
        self.project
            .as_ref()
            .is_none_or(|project| real.starts_with(project.root()))
            .then(|| real.clone())
    }

    /// Puts the words of `file` in place of each `@file`. One that cannot be read stays, as it does
    /// for gcc.
    fn with_response_files(
        &mut self,
        mut waiting: Vec<String>,
        directory: &Path,
        quoting: Quoting,
    ) -> Vec<String> {
        let (mut words, mut count) = (Vec::with_capacity(waiting.len()), 0);
        waiting.reverse();
        while let Some(word) = waiting.pop() {
            let name = word.strip_prefix('@').filter(|_| count < MOST_RESPONSE_FILES);
            let path =
                name.and_then(|name| self.allowed(directory, name)).filter(|path| path.is_file());
            match path.and_then(|path| quoting.split(&everypath_input::read_text(&path).ok()?)) {
                Some(inner) => {
                    count += 1;
                    waiting.extend(inner.into_iter().rev());
                }
                None => words.push(word),
            }
        }
        words
    }

    fn options(&mut self, flags: Flags, directory: &Path) -> COptions {
        let Flags { macros: mut options, quoted, plain, system, after, macro_files, includes } =
            flags;
        let [quoted, mut plain, system, after] = [quoted, plain, system, after].map(|names| {
            Vec::from_iter(names.iter().filter_map(|name| self.allowed(directory, name)))
        });
        // A folder that is also a system folder is searched as that.
        plain.retain(|dir| !system.contains(dir));
        options.include_dirs = [plain, system, after].concat();
        for dir in quoted {
            options.add(&Extra::QuoteDir(&dir.to_string_lossy()));
        }
        for name in macro_files.iter().chain(&includes) {
            let beside = Some(directory.join(name)).filter(|path| path.is_file());
            options.add(&Extra::Include(beside.as_deref().and_then(Path::to_str).unwrap_or(name)));
        }
        options
    }
}

/// Makes a later entry for a file a further configuration of it.
fn add_entry(first: &mut COptions, later: COptions) {
    let name = |head: &str| head.split('(').next().unwrap_or_default().to_owned();
    let is_unset = |head: &str| later.defines.iter().all(|(other, _)| name(other) != name(head));
    let removed =
        first.defines.iter().filter(|(head, _)| is_unset(head)).map(|(head, _)| name(head));
    let set = later.defines.iter().filter(|it| !first.defines.contains(it));
    let set = set.map(|(head, value)| format!("{head}={}", value.replace('\n', " ")));
    let changes = removed.chain(set).collect::<Vec<_>>().join("\n");
    if !changes.is_empty() {
        first.add(&Extra::Configuration(&changes));
    }
    for dir in later.include_dirs {
        if !first.include_dirs.contains(&dir) {
            first.include_dirs.push(dir);
        }
    }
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
