//! `everypath check`.

mod analysis;
mod baseline;
mod cache;
mod since;
mod stats;
mod suppress;

use std::path::{Path, PathBuf};

pub use analysis::{Analysis, Checker};
pub use baseline::Baseline;
use miette::Result;
use since::Revision;
use stats::Stats;

use crate::report::{Format, Results};
use crate::rulebook::{RuleArgs, Rulebook};
use crate::settings::{self, Settings, SourceArgs};
use crate::terminal::{self, counted};
use crate::{Status, files, gaps};

#[derive(clap::Args)]
pub struct Args {
    /// Files and folders to check
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to write the findings
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the findings to FILE instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Say what was analysed, on standard error; the last line is JSON
    #[arg(long)]
    stats: bool,
    /// Exit with 0 even if there are findings
    #[arg(long)]
    exit_zero: bool,
    /// Neither read nor write the cache, which is in $EVERYPATH_CACHE_DIR or your cache folder
    #[arg(long)]
    no_cache: bool,
    /// Leave out the findings recorded in FILE
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Report the findings of the configured baseline too
    #[arg(long, conflicts_with = "baseline")]
    no_baseline: bool,
    /// Record the findings in FILE instead of reporting them
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "since", "output"])]
    write_baseline: Option<PathBuf>,
    /// Report only findings whose path runs through lines changed since this git revision
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut settings = args.source.settings(&args.paths)?;
    let rules = Rulebook::new(&args.rules, &settings.config)?;
    // Whatever can be refused is looked at before the long part.
    let mut baseline = args.read_baseline(&settings)?;
    let since = args.since.as_ref().map(|name| Revision::resolve(name, &settings.project));
    let since = since.transpose()?;

    if !args.no_cache {
        settings.load.cache = cache::open(&args.paths).map(|cache| cache as _);
    }
    let checker = Checker { settings: &settings, rules: &rules, last_run: true };
    let bar = terminal::progress_bar();
    let tree = settings::load_tree(&args.paths, &settings.load, &bar)?;
    let analysis = Box::leak(Box::new(checker.check(tree, &bar)));
    drop(bar);
    let mut stats = Stats::new(analysis);
    let Analysis { tree, findings, doubtful, warnings, crashes, report, .. } = analysis;
    warnings.extend(gaps::cut_searches(tree, &report.cuts));
    warnings.iter().for_each(terminal::warn);
    if stats.files == 0 {
        terminal::warn("found no C or Python file to check");
    }

    if let Some(path) = &args.write_baseline {
        baseline
            .update(findings, doubtful, tree, &settings.project, |rule| !rules.is_left_out(rule));
        baseline.write(path)?;
        let recorded = counted(findings.len(), "finding");
        baseline.filter(doubtful);
        stats.doubtful = doubtful.len();
        let left_out = stats.doubtful_clause("records");
        terminal::note(format_args!("recorded {recorded} in {}{left_out}", path.display()));
        findings.clear();
    } else {
        stats.baselined = baseline.filter(findings);
        baseline.filter(doubtful);
        if let Some(since) = since {
            stats.unchanged = since.filter(findings, &tree.sources);
            since.filter(doubtful, &tree.sources);
        }
        stats.doubtful = doubtful.len();
        stats.findings = findings.len();
        let results = Results {
            findings,
            sources: &tree.sources,
            rules: &rules,
            project: &settings.project,
            warnings,
            crashes,
            colour: args.output.is_none() && terminal::wants_colour(),
        };
        match &args.output {
            Some(path) => files::write(path, |out| results.write(args.format, out))?,
            None => terminal::print(|out| results.write(args.format, out))?,
        }
        if args.format == Format::Full || args.output.is_some() {
            terminal::note(stats.summary());
        }
    }

    crashes.iter().for_each(|crash| terminal::note(format_args!("error: {crash}")));
    if args.stats {
        stats.print();
    }
    Ok(match (crashes.is_empty(), findings.is_empty() || args.exit_zero) {
        (false, _) => Status::Failed,
        (true, false) => Status::Findings,
        (true, true) => Status::Clean,
    })
}

impl Args {
    fn read_baseline(&self, settings: &Settings) -> Result<Baseline> {
        let is_blank = |path: &Path| !path.metadata().is_ok_and(|each| each.len() > 0);
        let path = match &self.write_baseline {
            Some(path) => (!is_blank(path)).then(|| path.clone()),
            None if self.no_baseline => None,
            None => self.baseline.clone().or_else(|| settings.config.baseline()),
        };
        Ok(path.map(|path| Baseline::read(&path)).transpose()?.unwrap_or_default())
    }
}
