//! `--since REV`: analysing the same files as they were at a revision, with today's settings.
//!
//! Most changes are to the text of source files. Then the old texts are laid over the work tree,
//! as an editor's buffers are. Where a change alters what an `#include` or an `import` means, the
//! front ends need real files, and get a replica in a temporary folder.

mod replica;
mod revision;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use everypath_analysis::{Found, LoadOptions, Project, ReadOnlyCache, Tree, language_of};
use everypath_input::Syntax;
use everypath_ir::Language;
use indicatif::ProgressBar;
use miette::Result;
use replica::Replica;
pub use revision::Revision;

use super::gate::{self, Verdicts};
use super::identity::Code;
use super::{Analysis, Checker};
use crate::files;
use crate::inputs::{self, Inputs};

/// The program at the revision.
struct Past {
    files: Vec<Found>,
    /// By real path, the old bytes of what has changed or gone.
    old_bytes: BTreeMap<PathBuf, Vec<u8>>,
    /// The real paths of the files that the present program includes but does not list.
    included: Vec<PathBuf>,
    is_unchanged: bool,
    needs_replica: bool,
}

/// Which findings of `analysis` the revision had too.
pub fn verdicts(
    revision: &Revision,
    inputs: &Inputs,
    checker: &Checker,
    analysis: &Analysis,
    bar: &ProgressBar,
) -> Result<Verdicts> {
    let past = Past::new(revision, inputs, analysis)?;
    if past.is_unchanged {
        return Ok(Verdicts::all_known(analysis));
    }
    let mut options = inputs.options.clone();
    options.cache = options.cache.map(|cache| Arc::new(ReadOnlyCache(cache)) as _);
    let (tree, searched) = if past.needs_replica {
        let replica = Replica::enter(revision, &past, inputs)?;
        let mut tree = load(replica.move_in(past.files, &mut options), &options, bar);
        let searched = checker.search(&tree, bar);
        inputs::respell(&mut tree, |path| replica.original(path));
        (tree, searched)
    } else {
        for file in &past.files {
            let old = past.old_bytes.get(&file.real_path).map(|old| text(old, file.language));
            options.overlays.extend(old.map(|text| (file.path.clone(), text)));
        }
        let tree = load(past.files, &options, bar);
        let searched = checker.search(&tree, bar);
        (tree, searched)
    };
    // Freeing it takes a while, and the process is about to end.
    let then = Box::leak(Box::new(checker.interpret(tree, searched, None)));
    let known = gate::describe(then, &mut Code::new(&then.tree, &checker.project));
    let known = Vec::from_iter(known.into_iter().map(|each| each.bug));
    Ok(Verdicts::against(&known, analysis, &checker.project))
}

fn load(files: Vec<Found>, options: &LoadOptions, bar: &ProgressBar) -> Tree {
    inputs::load(files, Vec::new(), options, bar)
}

/// What cannot be decoded had no findings.
fn text(bytes: &[u8], language: Language) -> String {
    let syntax = if language == Language::Python { Syntax::Python } else { Syntax::Plain };
    everypath_input::decode(bytes.to_vec(), syntax).unwrap_or_default()
}

/// Whether other files are read differently for its being there.
fn shapes_others(path: &Path) -> bool {
    path.ends_with("__init__.py")
        || ["h", "inc", "def", "inl"].iter().any(|it| files::has_extension(path, it))
}

impl Past {
    fn new(revision: &Revision, inputs: &Inputs, analysis: &Analysis) -> Result<Self> {
        let listed: HashSet<_> =
            inputs.listing.files.iter().map(|it| it.real_path.as_path()).collect();
        let was_there =
            |file: &Found| revision.files.get(&file.real_path).is_some_and(|it| !it.is_link);
        let (mut files, added): (Vec<_>, Vec<_>) =
            inputs.listing.files.iter().cloned().partition(was_there);
        let later =
            analysis.tree.sources.iter().filter(|(file, _)| !analysis.loaded.contains(file));
        let included = Vec::from_iter(later.map(|(_, source)| Project::real_path(&source.path)));
        let deleted = deleted(revision, &listed)?;

        let wanted = files.iter().map(|it| &it.real_path).chain(&included).chain(&deleted);
        let mut old_bytes = revision.changed(&Vec::from_iter(wanted.map(PathBuf::as_path)))?;
        // A checkout may have other line endings than the objects.
        old_bytes.retain(|path, old| {
            let now = everypath_input::read_text(path).ok();
            now.is_none() || now != everypath_input::decode(old.clone(), Syntax::Plain).ok()
        });

        for path in &deleted {
            let is_script =
                |old: &Vec<u8>| old.split(|&it| it == b'\n').next().is_some_and(is_python_line);
            let script =
                old_bytes.get(path).filter(|it| path.extension().is_none() && is_script(it));
            let Some(language) = language_of(path).or(script.map(|_| Language::Python)) else {
                continue;
            };
            // A file that is new here may have come from anywhere.
            files.extend(inputs.as_listed(path, language, !added.is_empty()).map(|mut file| {
                let heir = added.iter().find(|it| it.real_path.file_name() == path.file_name());
                let heir = heir.or(added.iter().find(|it| it.language == language));
                file.flags = heir.map_or(file.flags, |it| it.flags.clone());
                file
            }));
        }
        files.sort_by(|a, b| a.path.cmp(&b.path));
        let needs_replica =
            added.iter().map(|it| &it.real_path).chain(&deleted).any(|it| shapes_others(it))
                || included.iter().any(|path| old_bytes.contains_key(path));
        let is_unchanged = added.is_empty() && old_bytes.is_empty();
        Ok(Self { files, old_bytes, included, is_unchanged, needs_replica })
    }
}

fn is_python_line(line: &[u8]) -> bool {
    line.starts_with(b"#!") && String::from_utf8_lossy(line).contains("python")
}

/// The files of the revision that may be source, and that the work tree no longer has.
fn deleted(revision: &Revision, listed: &HashSet<&Path>) -> Result<Vec<PathBuf>> {
    let may_be_source = |path: &Path, is_executable| match path.extension() {
        Some(_) => shapes_others(path) || language_of(path).is_some(),
        None => is_executable,
    };
    let files = revision.files.iter().filter(|(path, entry)| {
        !entry.is_link
            && !listed.contains(path.as_path())
            && may_be_source(path, entry.is_executable)
            && !path.is_file()
    });
    let mut deleted = Vec::from_iter(files.map(|(path, _)| path.clone()));
    if !deleted.is_empty() {
        let sparse = revision.sparse_files()?;
        deleted.retain(|path| !sparse.contains(path));
    }
    Ok(deleted)
}
