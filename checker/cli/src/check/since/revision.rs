//! The files of a git revision.
//!
//! Git is only asked for stored objects. Comparing the work tree would run the filters and diff
//! drivers that a repository configures, so the comparison is made here.

use std::collections::{BTreeMap, HashSet};
use std::io::{Seek, Write};
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use everypath_analysis::{git, git_path};
use miette::{IntoDiagnostic, Result, bail, miette};
use rayon::prelude::*;
use sha1::{Digest, Sha1};

use crate::terminal;

#[derive(Default)]
pub struct Revision {
    /// By the absolute path that each would have in the work tree.
    pub files: BTreeMap<PathBuf, Entry>,
    /// The roots of the checkout and of its submodules.
    pub checkouts: Vec<PathBuf>,
}

pub struct Entry {
    checkout: usize,
    object: String,
    pub is_link: bool,
    pub is_executable: bool,
}

impl Revision {
    /// In a repository with no commit yet, `HEAD` has no files.
    pub fn resolve(name: &str, root: &Path) -> Result<Self> {
        let mut revision = Self::default();
        let ask = |arguments: &[&str]| run(git(root).args(arguments));
        let verify = |name: &str| ask(&["rev-parse", "--verify", "--end-of-options", name]);
        match verify(&format!("{name}^{{tree}}")) {
            Ok(tree) => revision.list(root, String::from_utf8_lossy(&tree).trim())?,
            Err(_)
                if ["HEAD", "@"].contains(&name)
                    && ask(&["symbolic-ref", "HEAD"]).is_ok()
                    && verify("HEAD").is_err() =>
            {
                terminal::note("there is no commit yet, so every finding is new");
            }
            Err(error) => {
                let message = format!("cannot find the git revision `{name}`: {error}");
                if ask(&["rev-parse", "--is-shallow-repository"])
                    .is_ok_and(|it| it.starts_with(b"true"))
                {
                    let help = "this is a shallow clone: fetch the revision, as with `git fetch --deepen=1`, \
                                or with `fetch-depth` in GitHub Actions";
                    bail!(help = help, "{message}");
                }
                bail!("{message}");
            }
        }
        Ok(revision)
    }

    fn list(&mut self, root: &Path, tree: &str) -> Result<()> {
        let listing = run(git(root).args(["ls-tree", "-r", "-z", "--full-tree", tree]))?;
        let checkout = self.checkouts.len();
        self.checkouts.push(root.to_owned());
        for line in listing.split(|&byte| byte == 0) {
            let Some(tab) = line.iter().position(|&byte| byte == b'\t') else { continue };
            let (about, path) = (String::from_utf8_lossy(&line[..tab]), git_path(&line[tab + 1..]));
            let [mode, kind, object] = Vec::from_iter(about.split(' '))[..] else { continue };
            // Git stores trees that it would refuse to check out.
            if !path
                .components()
                .all(|part| matches!(part, Component::Normal(name) if name != ".git"))
            {
                continue;
            }
            let path = root.join(path);
            if kind == "blob" {
                let (is_link, is_executable) = (mode == "120000", mode == "100755");
                self.files.insert(
                    path,
                    Entry { checkout, object: object.into(), is_link, is_executable },
                );
            } else if !path.is_symlink()
                && path.join(".git").exists()
                && self.list(&path, object).is_err()
            {
                let shown = crate::files::from_here(&path);
                terminal::warn(format_args!(
                    "the submodule `{}` lacks its commit {object}, so all its findings count as new",
                    shown.display()
                ));
            }
        }
        Ok(())
    }

    /// The files that a sparse checkout leaves out. They are missing, and were not deleted.
    pub fn sparse_files(&self) -> Result<HashSet<PathBuf>> {
        let mut sparse = HashSet::new();
        for root in &self.checkouts {
            let listing = run(git(root).args(["ls-files", "-t", "-z"]))?;
            let paths =
                listing.split(|&byte| byte == 0).filter_map(|line| line.strip_prefix(b"S "));
            sparse.extend(paths.map(|path| root.join(git_path(path))));
        }
        Ok(sparse)
    }

    /// The bytes that each of `paths` had, for those that the work tree does not have as they were.
    pub fn changed(&self, paths: &[&Path]) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
        let entries = paths.par_iter().filter_map(|&path| Some((path, self.files.get(path)?)));
        let entries: Vec<_> = entries.filter(|(path, entry)| !is_as_stored(path, entry)).collect();
        let mut changed = BTreeMap::new();
        for (checkout, root) in self.checkouts.iter().enumerate() {
            let own =
                Vec::from_iter(entries.iter().filter(|(_, entry)| entry.checkout == checkout));
            let objects = Vec::from_iter(own.iter().map(|(_, entry)| &*entry.object));
            let paths = own.iter().map(|(path, _)| path.to_path_buf());
            changed.extend(paths.zip(blobs(root, &objects)?));
        }
        Ok(changed)
    }
}

/// A repository that does not use SHA-1 gets no for an answer, which only costs time.
fn is_as_stored(path: &Path, entry: &Entry) -> bool {
    let bytes = everypath_input::read_bytes(path, everypath_input::MAX_TEXT_BYTES);
    bytes.is_ok_and(|bytes| {
        let hash = Sha1::new().chain_update(format!("blob {}\0", bytes.len())).chain_update(bytes);
        format!("{:x}", hash.finalize()) == entry.object
    })
}

fn blobs(root: &Path, objects: &[&str]) -> Result<Vec<Vec<u8>>> {
    if objects.is_empty() {
        return Ok(Vec::new());
    }
    // With a pipe, each side could wait for the other to read.
    let mut requests = tempfile::tempfile().into_diagnostic()?;
    writeln!(requests, "{}", objects.join("\n"))
        .and_then(|()| requests.rewind())
        .into_diagnostic()?;
    let lacking = |cause: &dyn std::fmt::Display| {
        let help = "a partial clone has to fetch them first, as `git diff REV` does";
        miette!(help = help, "cannot read the files of the revision: {cause}")
    };
    let printed =
        run(git(root).args(["cat-file", "--batch"]).stdin(requests)).map_err(|it| lacking(&it))?;
    let mut rest = &printed[..];
    let mut next = || {
        let (header, after) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')? + 1);
        let size = str::from_utf8(header).ok()?.trim_end().rsplit(' ').next()?.parse().ok()?;
        rest = after.get(size + 1..)?;
        Some(after[..size].to_vec())
    };
    objects
        .iter()
        .map(|object| next().ok_or_else(|| lacking(&format_args!("git lacks the object {object}"))))
        .collect()
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().map_err(|error| miette!("cannot run git: {error}"))?;
    if !output.status.success() {
        bail!("git says: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(output.stdout)
}
