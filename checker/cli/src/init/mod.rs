//! `everypath init`.

use std::path::PathBuf;

use miette::{Result, bail, miette};

use crate::config::Config;
use crate::{Status, files, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The root of the project
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

const FILES: [(&str, &str); 3] = [
    ("everypath.toml", include_str!("config.toml")),
    (".everypath/unfinished-transaction.epq", include_str!("rule.epq")),
    (".everypath/unfinished-transaction.c", include_str!("case.c")),
];

pub fn run(args: &Args) -> Result<Status> {
    let paths = FILES.map(|(name, _)| args.folder.join(name));
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        bail!("`{}` exists already, so nothing was written", path.display());
    }
    let shared = args.folder.join(files::CONFIG_NAMES[1]);
    if Config::in_pyproject(&shared)?.is_some() {
        bail!("`{}` configures everypath already, so nothing was written", shared.display());
    }
    let folder = files::folder_of(&paths[1]);
    std::fs::create_dir_all(&folder)
        .map_err(|error| miette!("cannot make `{}`: {error}", folder.display()))?;
    for (path, (_, text)) in paths.iter().zip(FILES) {
        files::write(path, |out| out.write_all(text.as_bytes()))?;
        terminal::note(format_args!("wrote {}", path.display()));
    }
    terminal::note(format_args!("`everypath test {}` tests the sample rule", folder.display()));
    Ok(Status::Clean)
}
