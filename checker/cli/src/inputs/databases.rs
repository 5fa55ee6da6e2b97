//! The compilation databases that give C files their flags.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use everypath_analysis::{COptions, read_compile_commands};
use miette::{IntoDiagnostic, Result};

use crate::settings::{self, Settings};
use crate::terminal;

/// Each database is looked for once, and read once.
#[derive(Default)]
pub struct Databases {
    in_folder: HashMap<PathBuf, Option<PathBuf>>,
    flags: HashMap<PathBuf, HashMap<PathBuf, COptions>>,
}

impl Databases {
    /// The flags of a file by the database that `settings` name, or else by the nearest that has it.
    pub fn flags_of(&mut self, real: &Path, settings: &Settings) -> Result<Option<COptions>> {
        let own = settings.load.compile_commands.as_ref();
        let folders =
            real.ancestors().skip(1).take_while(|it| it.starts_with(settings.project.root()));
        let nearby = folders.filter(|_| !settings.names_database).filter_map(|folder| {
            let found = self.in_folder.entry(folder.to_owned());
            found.or_insert_with(|| settings::compile_commands_in(folder)).clone()
        });
        for path in Vec::from_iter(nearby.chain(own.cloned())) {
            if !self.flags.contains_key(&path) {
                let mut given = COptions::default();
                if settings.load.c.reads_system_headers() {
                    given.read_system_headers();
                }
                let flags = match read_compile_commands(&path, &given) {
                    // One that lies deep in the tree may be some test's data.
                    Err(error) if own != Some(&path) => {
                        terminal::warn(error);
                        HashMap::new()
                    }
                    read => read.into_diagnostic()?,
                };
                // So it is with one that was written on another machine, or before the tree moved.
                let is_here = |file: &PathBuf| {
                    file == real || file.starts_with(settings.project.root()) && file.exists()
                };
                if !flags.is_empty() && !flags.keys().any(is_here) {
                    let path = path.display();
                    terminal::warn(format_args!(
                        "`{path}` matches no file of the project, so its flags are not used"
                    ));
                }
                self.flags.insert(path.clone(), flags);
            }
            if let Some(flags) = self.flags[&path].get(real) {
                return Ok(Some(flags.clone()));
            }
        }
        Ok(None)
    }

    pub fn into_paths(self) -> Vec<PathBuf> {
        self.flags.into_keys().collect()
    }
}
