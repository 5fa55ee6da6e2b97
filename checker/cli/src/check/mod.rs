//! `everypath check`.

mod analysis;
mod baseline;
mod cache;
mod checker;
mod gate;
mod identity;
mod missing_headers;
mod since;
mod stats;
mod suppress;
mod unmatched;
mod why;

use std::path::{Path, PathBuf};

pub use analysis::Analysis;
pub use baseline::Baseline;
pub use checker::Checker;
pub use gate::{Verdicts, leave_out_known};
use identity::Bug;
use miette::Result;
use since::Revision;
use stats::Stats;

use crate::inputs::Inputs;
use crate::inputs::context::Context;
use crate::report::{Format, Results};
use crate::rulebook::RuleArgs;
use crate::settings::SourceArgs;
use crate::terminal::{self, counted};
use crate::{Status, files, gaps};

#[derive(clap::Args)]
pub struct Args {
    /// Files and folders to check
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// What is analysed around the paths, so that calls into it are followed [default: auto]
    #[arg(long, value_enum, value_name = "WHAT")]
    context: Option<Context>,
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
    /// Name the entries of the baseline that no longer match a finding
    #[arg(long, conflicts_with_all = ["no_baseline", "write_baseline"])]
    report_stale_baseline: bool,
    /// Analyse this git revision too, and report only the findings that it did not have
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// Say how far the matches of RULE got, and what ended or hid them
    #[arg(long, value_name = "RULE", conflicts_with_all = ["output", "write_baseline", "since"])]
    why: Option<String>,
    /// Say that only of this file or line
    #[arg(long, value_name = "FILE[:LINE]", requires = "why", value_parser = why::Spot::parse)]
    at: Option<why::Spot>,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    // Whatever can be refused is looked at before the long part.
    let mut inputs = Inputs::around(&args.source, &args.paths, args.context)?;
    let mut checker = Checker::for_inputs(&inputs, &args.rules)?;
    checker.is_last_run = true;
    let baselines = args.baselines(&inputs);
    let mut baseline = Baseline::read_all(&baselines)?;
    let since = args.since.as_ref().map(|name| Revision::resolve(name, checker.project.root()));
    let since = since.transpose()?;
    let sources = inputs.listing.files.iter().map(|file| &file.real_path).chain(&args.paths);
    args.spare(
        sources.map(PathBuf::as_path).chain(inputs.own_files()).chain(checker.rule_files()),
    )?;
    if let Some(output) = &args.output {
        files::spare(output, baselines.iter().chain(&inputs.baselines()).map(PathBuf::as_path))?;
    }

    if !args.no_cache && args.why.is_none() {
        inputs.options.cache = cache::open(&args.paths, &inputs.roots).map(|cache| cache as _);
    }
    let bar = terminal::progress_bar();
    let mut tree = inputs.load(&bar);
    args.spare(tree.sources.iter().map(|(_, file)| file.path.as_path()))?;
    if let Some(rule) = &args.why {
        drop(bar);
        tree.requested = inputs.focus(&mut tree).unwrap_or(tree.requested);
        return why::run(checker, tree, rule, args.at.as_ref());
    }
    let searched = checker.search(&tree, &bar);
    let focus = inputs.focus(&mut tree);
    // Freeing it takes a while, and the process is about to end.
    let analysis = Box::leak(Box::new(checker.interpret(tree, searched, focus)));
    let mut stats = Stats::new(analysis);
    if args.write_baseline.is_some() {
        baseline.update(analysis, &checker);
    }
    let in_baseline = baseline.verdicts(analysis, &checker);
    let in_revision = match since.filter(|_| !in_baseline.knows_all(analysis)) {
        Some(revision) => since::verdicts(&revision, &inputs, &checker, analysis, &bar)?,
        None => Verdicts::all_new(analysis),
    };
    drop(bar);
    analysis.warnings.extend(gaps::cut_searches(&analysis.tree, &analysis.report.cuts));
    let stale = baseline.stale(&in_baseline, analysis, &checker);
    if args.report_stale_baseline {
        analysis.warnings.extend(stale.iter().map(|entry| describe_stale(entry)));
    }
    analysis.warnings.iter().for_each(terminal::warn);
    if stats.files == 0 {
        terminal::warn("found no C or Python file to check");
    }
    let left_out = leave_out_known(analysis, &in_baseline, &in_revision);
    stats.doubtful = analysis.doubtful.len();

    if let Some(path) = &args.write_baseline {
        baseline.write(path)?;
        let (recorded, left_out) =
            (counted(stats.findings, "finding"), stats.doubtful_clause("records"));
        terminal::note(format_args!("recorded {recorded} in {}{left_out}", path.display()));
        analysis.findings.clear();
    } else {
        (stats.baselined, stats.unchanged) = (left_out.baselined, left_out.unchanged);
        (stats.findings, stats.stale) = (analysis.findings.len(), stale.len());
        args.write_findings(analysis, &checker)?;
        if args.format == Format::Full || args.output.is_some() {
            terminal::note(stats.summary());
        }
    }

    analysis.crashes.iter().for_each(|crash| terminal::note(format_args!("error: {crash}")));
    if args.stats {
        stats.print();
    }
    Ok(match (analysis.crashes.is_empty(), analysis.findings.is_empty() || args.exit_zero) {
        (false, _) => Status::Failed,
        (true, false) => Status::Findings,
        (true, true) => Status::Clean,
    })
}

fn describe_stale(Bug { path, function, rule, fingerprint, message, .. }: &Bug) -> String {
    format!(
        "{path}: the baseline's entry {fingerprint} is stale: in `{function}`, {message} [{rule}]"
    )
}

impl Args {
    /// The files of known findings to read.
    fn baselines(&self, inputs: &Inputs) -> Vec<PathBuf> {
        let is_blank = |path: &Path| !path.metadata().is_ok_and(|each| each.len() > 0);
        match (&self.write_baseline, &self.baseline) {
            (Some(path), _) if is_blank(path) => Vec::new(),
            (Some(path), _) | (None, Some(path)) => vec![path.clone()],
            (None, None) if self.no_baseline => Vec::new(),
            (None, None) => inputs.baselines(),
        }
    }

    /// Refuses to go on if the file to write is one of `inputs`.
    fn spare<'a>(&self, inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
        let written = self.output.as_ref().or(self.write_baseline.as_ref());
        written.map_or(Ok(()), |path| files::spare(path, inputs))
    }

    fn write_findings(&self, analysis: &Analysis, checker: &Checker) -> Result<()> {
        let results = Results {
            findings: &analysis.findings,
            sources: &analysis.tree.sources,
            rules: &checker.reportable(),
            project: &checker.project,
            warnings: &analysis.warnings,
            crashes: &analysis.crashes,
            colour: self.output.is_none() && terminal::wants_colour(),
        };
        match &self.output {
            Some(path) => files::write(path, |out| results.write(self.format, out)),
            None => terminal::print(|out| results.write(self.format, out)),
        }
    }
}
