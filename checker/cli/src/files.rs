//! Reading and writing the files that are not source.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use everypath_analysis::Project;
use miette::{Result, bail, miette};

/// The files that may hold a configuration: our own, then the one shared with other tools.
pub const CONFIG_NAMES: [&str; 2] = ["everypath.toml", "pyproject.toml"];

pub fn read(path: &Path) -> Result<String> {
    everypath_input::read_text(path).map_err(|e| miette!("cannot read `{}`: {e}", path.display()))
}

/// Reads a file that a tree may have brought along. Errors quote it, so it may not be a link to
/// some other file on the machine.
pub fn read_in_project(path: &Path) -> Result<String> {
    if path.is_symlink() {
        let project = Project::around(&folder_of(path));
        if !Project::real_path(path).starts_with(project.root()) {
            bail!("cannot read `{}`: it is a link to outside the project", path.display());
        }
    }
    read(path)
}

/// Reads the file that an `import` names. Errors quote it, so it must be one of ours.
pub fn read_import(path: &Path) -> Result<String, String> {
    if !has_extension(&Project::real_path(path), "epq") {
        return Err("its name does not end in `.epq`".into());
    }
    everypath_input::read_text(path).map_err(|error| error.to_string())
}

/// The entries of a folder, in order.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>());
    let mut paths: Vec<_> =
        paths.map_err(|e| miette!("cannot list `{}`: {e}", folder.display()))?;
    paths.sort();
    Ok(paths)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|each| each.eq_ignore_ascii_case(extension))
}

/// The files with an extension in some folders, each once. A file stands for itself.
pub fn with_extension(
    folders: impl IntoIterator<Item = PathBuf>,
    extension: &str,
) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for folder in folders {
        if folder.is_file() {
            found.push(folder);
            continue;
        }
        let is_config = |path: &Path| CONFIG_NAMES.iter().any(|name| path.ends_with(name));
        let wanted = |path: &PathBuf| has_extension(path, extension) && !is_config(path);
        found.extend(list(&folder)?.into_iter().filter(wanted));
    }
    let mut seen = HashSet::new();
    found.retain(|path| seen.insert(Project::real_path(path)));
    Ok(found)
}

pub fn folder_of(path: &Path) -> PathBuf {
    path.parent().filter(|each| !each.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned()
}

/// An absolute path, shortened if it is under the current folder.
pub fn from_here(path: &Path) -> PathBuf {
    let below = path.strip_prefix(Project::real_path(Path::new("."))).ok();
    below.filter(|each| !each.as_os_str().is_empty()).unwrap_or(path).to_owned()
}

/// The relative path between two absolute ones that have no links.
pub fn way(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let way = PathBuf::from_iter(up.chain(to.components().skip(shared)));
    if way.as_os_str().is_empty() { ".".into() } else { way }
}

/// What lies at `rest` from a path that the user gave, spelt as a walk spells it.
pub fn below(given: &Path, rest: &Path) -> PathBuf {
    match (given == ".", rest == "") {
        (_, true) => given.to_owned(),
        (true, false) => rest.to_owned(),
        (false, false) => given.join(rest),
    }
}

/// Refuses to write `output` if it is one of `inputs`, under any name.
pub fn spare<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let size = |path: &Path| path.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    let Some(own) = size(output) else { return Ok(()) };
    let is_same = |input: &&Path| {
        size(input) == Some(own) && same_file::is_same_file(input, output).unwrap_or(false)
    };
    match inputs.into_iter().find(is_same) {
        Some(input) => bail!(
            "cannot write `{}`: it would overwrite the input `{}`",
            output.display(),
            input.display()
        ),
        None => Ok(()),
    }
}

/// Where a chain of links ends, which need not exist.
fn link_target(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("its links form a loop"))
}

/// Replaces a file in one step, so that an interrupt or a full disk leaves the old one whole. A
/// link stays, and its target is written.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let existing = path.metadata().ok();
        // What these lead to is open in the shell, so it must not be replaced.
        let is_stream =
            ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it));
        if is_stream || existing.as_ref().is_some_and(|each| !each.is_file()) {
            return fill(&mut std::fs::File::options().append(true).open(path)?);
        }
        let path = &link_target(path)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let draft = builder.prefix(".everypath-").tempfile_in(folder_of(path))?;
        let mut out = BufWriter::new(draft.as_file());
        fill(&mut out)?;
        let file = out.into_inner()?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        file.sync_all()?;
        draft.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error: io::Error| miette!("cannot write `{}`: {error}", path.display()))
}
