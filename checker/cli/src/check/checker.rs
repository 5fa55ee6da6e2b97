//! Which rules and models hold in which folder, and the searches that this takes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use everypath_analysis::{Program, Project, Report, Tree, Unmatched};
use everypath_ir::Origin;
use everypath_queries::Rule;
use everypath_queries::models::Models;
use indicatif::ProgressBar;
use miette::Result;

use super::Analysis;
use crate::inputs::Inputs;
use crate::rulebook::{RuleArgs, RuleInfo, Rulebook};
use crate::settings::Settings;

/// What stays the same from one run to the next.
pub struct Checker {
    pub project: Project,
    /// The first holds wherever no other does. The others are outermost first.
    pub(super) scopes: Vec<Scope>,
    /// The process ends after this run, so freeing the program would be wasted time.
    pub is_last_run: bool,
}

/// A folder with a configuration of its own.
pub(super) struct Scope {
    folder: PathBuf,
    pub rules: Rulebook,
    pub models: Models,
}

/// One search of the whole program, for all the scopes that have the same models.
pub struct Searched {
    /// The first of those scopes.
    pub(super) scope: usize,
    pub(super) rules: Vec<Rule>,
    pub(super) report: Report,
    /// Looked for only in a last run.
    pub(super) unmatched: Vec<Unmatched>,
}

impl Checker {
    /// With one configuration for all files.
    pub fn new(settings: &Settings, rules: Rulebook) -> Self {
        let scopes = vec![Scope { folder: PathBuf::new(), rules, models: settings.models.clone() }];
        Self { project: settings.project.clone(), scopes, is_last_run: false }
    }

    pub fn for_inputs(inputs: &Inputs, args: &RuleArgs) -> Result<Self> {
        let books = Rulebook::for_each(args, inputs.all_settings())?;
        let folders =
            std::iter::once(PathBuf::new()).chain(inputs.nested.iter().map(|it| it.0.clone()));
        let scopes = folders.zip(books).zip(inputs.all_settings());
        let scopes = scopes.map(|((folder, rules), settings)| Scope {
            folder,
            rules,
            models: settings.models.clone(),
        });
        Ok(Self {
            project: inputs.top.project.clone(),
            scopes: scopes.collect(),
            is_last_run: false,
        })
    }

    pub fn check(&self, tree: Tree, bar: &ProgressBar) -> Analysis {
        let searched = self.search(&tree, bar);
        self.interpret(tree, searched, None)
    }

    pub fn search(&self, tree: &Tree, bar: &ProgressBar) -> Vec<Searched> {
        let functions = tree.units.iter().flat_map(|unit| &unit.functions);
        let functions = functions.filter(|each| each.origin != Origin::Synthetic).count() as u64;
        let search = |(index, scope): (usize, &Scope)| {
            let shares_models = |other: &&Scope| other.models.print() == scope.models.print();
            if self.scopes[..index].iter().any(|other| shares_models(&other)) {
                return None;
            }
            let mut rules = Vec::<Rule>::new();
            for entry in self.scopes.iter().filter(shares_models).flat_map(|it| it.rules.selected())
            {
                if !rules.iter().any(|rule| entry.is(rule)) {
                    rules.push(entry.rule.clone());
                }
            }
            bar.reset();
            bar.set_length(functions);
            bar.set_message("Checking functions");
            let program = Program::of_unchanged(tree, &scope.models);
            let report = program.check(&rules, &|| bar.inc(1));
            let mut unmatched = Vec::new();
            if self.is_last_run {
                let own = self
                    .scopes
                    .iter()
                    .filter(shares_models)
                    .flat_map(|it| it.rules.selected())
                    .filter(|entry| !entry.bundled);
                unmatched = program.unmatched_names(&Vec::from_iter(own.map(|entry| &entry.rule)));
                std::mem::forget(program);
            }
            Some(Searched { scope: index, rules, report, unmatched })
        };
        self.scopes.iter().enumerate().filter_map(search).collect()
    }

    pub(super) fn scope_of(&self, path: &Path) -> &Scope {
        let [top, nested @ ..] = &self.scopes[..] else { unreachable!("there is always a first") };
        let real = (!nested.is_empty()).then(|| Project::real_path(path));
        real.and_then(|real| nested.iter().rfind(|it| real.starts_with(&it.folder))).unwrap_or(top)
    }

    pub fn rules_for(&self, path: &Path) -> &Rulebook {
        &self.scope_of(path).rules
    }

    /// Everything that a finding may name. Of rules that share a name, the outermost stands for all.
    pub fn reportable(&self) -> Vec<RuleInfo> {
        let all = self.scopes.iter().rev().flat_map(|scope| scope.rules.reportable());
        BTreeMap::from_iter(all.map(|info| (info.name.clone(), info))).into_values().collect()
    }

    /// The files and folders that the rules were read from.
    pub fn rule_files(&self) -> impl Iterator<Item = &Path> {
        self.scopes.iter().flat_map(|scope| &scope.rules.files).map(PathBuf::as_path)
    }
}
