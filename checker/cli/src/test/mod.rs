//! `everypath test`: a line that ends in `expect: RULE` must be reported, and nothing else may be.

mod cases;
mod marks;

use std::path::PathBuf;

use cases::Case;
use everypath_analysis::Tree;
use indicatif::ProgressBar;
use marks::Comments;
use miette::{IntoDiagnostic, Result, bail};
use rayon::prelude::*;

use crate::check::Checker;
use crate::confidence::Confidence;
use crate::config::Config;
use crate::finding::Finding;
use crate::rulebook::{RuleArgs, Rulebook};
use crate::settings::{Settings, SourceArgs};
use crate::{Status, escape, files, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of cases, or single cases. Rules in DIR/*.epq are added [default: the packs]
    #[arg(value_name = "DIR", required_unless_present_any = ["bundled", "packs"])]
    paths: Vec<PathBuf>,
    /// Run the examples of the bundled rules too, not only those of added rules
    #[arg(long)]
    bundled: bool,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (settings, rules) = args.set_up(args.source.config.adopt(&args.paths)?, &args.paths)?;
    let mut cases = Vec::new();
    for path in if args.paths.is_empty() { &args.source.models.packs } else { &args.paths } {
        cases::under(path, &mut cases)?;
    }
    let documented = rules.entries().iter().filter(|entry| args.bundled || !entry.bundled);
    cases.extend(documented.filter(|entry| args.may_run(entry)).flat_map(cases::examples));
    if cases.is_empty() {
        bail!(help = "a case is a C or Python file with `expect: RULE` comments", "found no case");
    }

    let judge = |case: &Case| {
        if case.path.join(files::CONFIG_NAMES[0]).exists() {
            // Cases run side by side, so they cannot have limits of their own.
            let config = args.source.config.find(&case.path)?;
            let (settings, rules) = args.set_up(config, std::slice::from_ref(&case.path))?;
            return args.complaints(case, &settings, &rules);
        }
        args.complaints(case, &settings, &rules)
    };
    let verdicts = cases.par_iter().map(judge).collect::<Vec<_>>();
    let verdicts = verdicts.into_iter().collect::<Result<Vec<_>>>()?;
    let failed = verdicts.iter().filter(|complaints| !complaints.is_empty()).count();
    terminal::print(|out| {
        verdicts.iter().flatten().try_for_each(|line| writeln!(out, "{}", escape::line(line)))?;
        writeln!(out, "{} passed, {failed} failed", cases.len() - failed)
    })?;
    Ok(if failed == 0 { Status::Clean } else { Status::Findings })
}

impl Args {
    fn set_up(&self, config: Config, paths: &[PathBuf]) -> Result<(Settings, Rulebook)> {
        let settings = self.source.settings_with(config, paths)?;
        let mut rule_args = self.rules.clone();
        rule_args.folders.extend(paths.iter().filter(|path| path.is_dir()).cloned());
        let rules = Rulebook::new(&rule_args, &settings)?;
        Ok((settings, rules))
    }

    /// A case can switch on a rule that is off, unless a flag left it out.
    fn may_run(&self, entry: &crate::rulebook::Entry) -> bool {
        entry.selected
            || self.rules.select.is_none() && !self.rules.ignore.contains(&entry.info.name)
    }

    /// What is wrong with a case; nothing if it passes.
    fn complaints(
        &self,
        case: &Case,
        settings: &Settings,
        rules: &Rulebook,
    ) -> Result<Vec<String>> {
        let mut options = settings.load.clone();
        options.overlays.extend(case.example.iter().map(|e| (case.path.clone(), e.text.clone())));
        let bar = ProgressBar::hidden();
        let tree =
            Tree::load(std::slice::from_ref(&case.path), &options, &|_| {}).into_diagnostic()?;
        let Comments { mut marks, words, malformed } = Comments::of(&tree);
        let mut rules = rules.selecting(|entry| match &case.example {
            Some(example) => entry.info.name == example.rule,
            None => entry.selected || self.may_run(entry) && words.contains(&entry.info.name),
        });
        // The marks say which confidence they expect.
        rules.confidence = Confidence::High;
        marks.retain(|mark| !rules.is_left_out(&mark.rule));
        let analysis = Checker::new(settings, rules.clone()).check(tree, &bar);

        // A function that was skipped would pass for a clean one.
        let mut complaints = [analysis.crashes, analysis.warnings, malformed].concat();
        let findings = &analysis.findings;
        if marks.is_empty() && case.example.as_ref().is_some_and(|example| example.is_bad) {
            let missed =
                format!("{}: missed: the bad example is not reported", case.path.display());
            complaints.extend(findings.is_empty().then_some(missed));
            return Ok(complaints);
        }
        let all = || findings.iter().chain(&analysis.doubtful);
        for mark in marks.iter().filter(|mark| !all().any(|each| mark.is_met_by(each))) {
            let (path, line) = (analysis.tree.sources[mark.file].path.display(), mark.line);
            let unknown = rules.find(&mark.rule).err().map(|error| terminal::one_line(&error));
            let missed = unknown.unwrap_or_else(|| mark.describe_miss(all()));
            complaints.push(format!("{path}:{line}: missed: {missed}"));
        }
        let is_unexpected = |finding: &&Finding| !marks.iter().any(|mark| mark.is_met_by(finding));
        for Finding { rule, at, .. } in findings.iter().filter(is_unexpected) {
            complaints.push(format!("{}:{}: unexpected: {rule}: {}", at.path, at.line, at.message));
        }
        Ok(complaints)
    }
}
