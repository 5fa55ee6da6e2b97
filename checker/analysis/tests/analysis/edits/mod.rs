//! After any edit, a run with the cache gives what a run without it does.
//!
//! In a plan, `== name` starts a file, which may be absent if `?` follows, and `«a¦b»` is a choice.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use everypath_analysis::{Cache, LoadOptions, Program, Step, Tree};
use everypath_ir::{FileId, Unit};
use fastrand::Rng;

use crate::{MODELS, RULES, corpus, sources_in};

const EDITS: usize = 60;

struct Planned {
    name: &'static str,
    is_optional: bool,
    is_present: bool,
    /// Each piece of text, with its alternatives. The first is in force.
    pieces: Vec<Vec<&'static str>>,
    /// The lines before which a blank one stands.
    blanks: Vec<usize>,
}

impl Planned {
    fn new(plan: &'static str) -> Self {
        let (head, text) = plan.split_once('\n').unwrap();
        let pieces = text.split(['«', '»']).map(|piece| piece.split('¦').collect()).collect();
        let (name, is_optional) = (head.trim_end_matches(" ?"), head.ends_with('?'));
        Self { name, is_optional, is_present: true, pieces, blanks: Vec::new() }
    }

    fn edit(&mut self, rng: &mut Rng) {
        match rng.usize(..8) {
            _ if !self.is_present => self.is_present = true,
            0 if self.is_optional => self.is_present = false,
            1 | 2 => self.blanks.push(rng.usize(..=self.text().lines().count())),
            _ => {
                let choice = &mut self.pieces;
                let index = rng.usize(..choice.len() / 2) * 2 + 1;
                let other = rng.usize(1..choice[index].len());
                choice[index].swap(0, other);
            }
        }
    }

    fn text(&self) -> String {
        self.pieces.iter().map(|piece| piece[0]).collect()
    }

    fn save(&self, folder: &Path) {
        let path = folder.join(self.name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let blanks = |line| "\n".repeat(self.blanks.iter().filter(|&&it| it == line).count());
        let text = self.text();
        let lines = text.lines().enumerate().map(|(index, line)| blanks(index) + line + "\n");
        match self.is_present {
            true => std::fs::write(path, lines.collect::<String>()).unwrap(),
            false => _ = std::fs::remove_file(path),
        }
    }
}

/// All that a run gives, with paths in place of the ids of files.
fn outcome(folder: &Path, cache: Option<&Path>) -> String {
    let (paths, mut options) = ([folder.to_owned()], LoadOptions::default());
    options.cache =
        cache.map(|cache| Arc::new(Cache::open(cache, &paths).unwrap())).map(|cache| cache as _);
    options.exclude =
        vec![everypath_analysis::PathPatterns::new(folder, &[".hidden".into()]).unwrap()];
    let tree = Tree::load(&paths, &options, &|_| {}).unwrap();
    let report = Program::of_unchanged(&tree, &MODELS).check(&RULES, &|| {});
    assert_eq!(report.crashes, []);

    let path = |file: &FileId| tree.sources[*file].path.strip_prefix(folder).unwrap();
    let step = |it: &Step| (path(&it.file), it.span, it.function, it.message.clone());
    let counts = (report.searches, report.searches_cut, &report.unknown_functions);
    let mut text = format!("{counts:?}\n");
    for found in &report.findings {
        let trace: Vec<_> = found.trace.iter().map(step).collect();
        writeln!(text, "{} {:?} {trace:?}", RULES[found.rule].name(), step(&found.at)).unwrap();
    }
    for unit in &tree.units {
        let files: Vec<_> = [&unit.file].into_iter().chain(&unit.includes).map(path).collect();
        let functions = tree.whole_functions(unit).to_vec();
        let unit = Unit { file: FileId::new(0), includes: Vec::new(), functions, ..unit.clone() };
        writeln!(text, "{files:?} {unit:?}").unwrap();
    }
    text
}

/// The outcome, which must be the same with and without the cache.
fn compared(folder: &Path, cache: &Path, (seed, round): (u64, usize)) -> String {
    let (cold, warm) = (outcome(folder, None), outcome(folder, Some(cache)));
    let differing = cold.lines().zip(warm.lines()).find(|(cold, warm)| cold != warm);
    assert!(cold == warm, "seed {seed}, round {round}: {differing:#?}");
    cold
}

/// `EVERYPATH_EDIT_SEEDS` asks for a longer run.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("EVERYPATH_EDIT_SEEDS").map_or(1, |it| it.parse().unwrap())
}

fn edit_at_random(plan: &'static str) {
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let (folder, cache) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let files = plan.trim_start_matches("== ").split("\n== ");
        let mut files: Vec<_> = files.map(Planned::new).collect();
        // A file with more choices is edited more often.
        let weighted = |(index, file): (usize, &Planned)| vec![index; file.pieces.len() / 2 + 3];
        let lots: Vec<_> = files.iter().enumerate().flat_map(weighted).collect();
        let mut findings = std::collections::HashSet::new();
        for round in 0..EDITS {
            files.iter().for_each(|file| file.save(folder.path()));
            let cold = compared(folder.path(), cache.path(), (seed, round));
            let rules = cold.lines().skip(1).take_while(|line| !line.starts_with('['));
            findings.insert(String::from_iter(rules.filter_map(|line| line.split(' ').next())));
            for _ in 0..rng.usize(1..=3) {
                files[lots[rng.usize(..lots.len())]].edit(&mut rng);
            }
        }
        assert!(findings.len() > EDITS / 8, "the edits seldom change the findings");
    }
}

#[test]
fn c() {
    edit_at_random(include_str!("c.txt"));
}

#[test]
fn python() {
    edit_at_random(include_str!("python.txt"));
}

/// The corpus has a case for each thing that a search can do, so this needs no upkeep as they grow.
#[test]
fn lines_of_the_corpus() {
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let (folder, cache) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let mut files = sources_in(&corpus());
        for round in 0..3 {
            for (name, text) in &mut files {
                let mut lines: Vec<_> = text.split('\n').collect();
                let at = rng.usize(..lines.len());
                match rng.usize(..4) {
                    _ if round == 0 => {}
                    0 => lines.insert(at, ""),
                    1 => lines[at] = "",
                    _ => {}
                }
                *text = lines.join("\n");
                let path = folder.path().join(name);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, text).unwrap();
            }
            compared(folder.path(), cache.path(), (seed, round));
        }
    }
}
