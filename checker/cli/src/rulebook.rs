//! The rules that are loaded, and which of them run.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use everypath_analysis::PathPatterns;
pub use everypath_queries::Severity;
use everypath_queries::models::Models;
use everypath_queries::{Parser, Rule, bundled_rules};
use miette::{Result, bail, miette};
use toml::Spanned;

use crate::confidence::Confidence;
use crate::config::{Config, Layer};
use crate::files;
use crate::settings::Settings;
use crate::terminal::did_you_mean;

/// What a suppression that silences nothing is reported as.
pub const UNUSED_SUPPRESSION: &str = "unused-suppression";

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Rules")]
pub struct RuleArgs {
    /// Run only these rules; a tag stands for those that have it, and `all` for every one
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub select: Option<Vec<String>>,
    /// Run these rules too
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub extend_select: Vec<String>,
    /// Do not run these rules
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    pub ignore: Vec<String>,
    /// Add the rules in DIR/*.epq
    #[arg(long = "rules", value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// Report the paths that match PATTERN, and run no rule that is not selected by a flag
    #[arg(short = 'e', value_name = "PATTERN")]
    pub patterns: Vec<String>,
    /// The least confidence that is reported [default: high]
    #[arg(long, value_enum, value_name = "LEVEL")]
    pub confidence: Option<Confidence>,
    /// Report `everypath: ignore` comments that silence nothing
    #[arg(long)]
    pub report_unused_suppressions: bool,
}

#[derive(Clone)]
pub struct Rulebook {
    entries: Vec<Entry>,
    per_path_ignores: Vec<(PathPatterns, Vec<String>)>,
    /// The least that is reported.
    pub confidence: Confidence,
    pub report_unused_suppressions: bool,
    /// The files and folders that rules were read from.
    pub files: Vec<PathBuf>,
}

#[derive(Clone)]
pub struct Entry {
    pub rule: Rule,
    pub info: RuleInfo,
    pub bundled: bool,
    pub selected: bool,
}

/// What reports say about a rule.
#[derive(Clone)]
pub struct RuleInfo {
    pub name: String,
    pub severity: Severity,
    /// Markdown.
    pub docs: String,
    pub languages: Vec<&'static str>,
    pub cwe: Vec<u32>,
}

impl Rulebook {
    pub fn new(args: &RuleArgs, settings: &Settings) -> Result<Self> {
        Ok(Self::for_each(args, [settings])?.remove(0))
    }

    /// One for each configuration. A flag may name a rule that only some of them have.
    pub fn for_each<'a>(
        args: &RuleArgs,
        all: impl IntoIterator<Item = &'a Settings>,
    ) -> Result<Vec<Self>> {
        let all = Vec::from_iter(all);
        let bundled =
            Vec::from_iter(bundled_rules().into_iter().map(|rule| Entry::new(rule, true)));
        let books = all.iter().map(|settings| Self::configured(bundled.clone(), args, settings));
        let mut books = books.collect::<Result<Vec<_>>>()?;
        let names = |names: &[String]| {
            let names = names.iter().map(|name| name.trim().to_owned());
            Vec::from_iter(names.filter(|name| !name.is_empty()))
        };
        let on = names(&[args.select.as_deref().unwrap_or_default(), &args.extend_select].concat());
        let off = names(&args.ignore);
        for name in on.iter().chain(&off) {
            if books.iter().all(|book| book.matching(name).is_err()) {
                books[0].matching(name)?;
            }
        }
        for (book, settings) in books.iter_mut().zip(all) {
            let [on, off] = [&on, &off].map(|names| {
                Vec::from_iter(names.iter().flat_map(|name| book.matching(name)).flatten())
            });
            book.switch(args.select.is_some() || !args.patterns.is_empty(), &on, &off);
            book.add_patterns(args, &settings.models)?;
        }
        Ok(books)
    }

    fn configured(bundled: Vec<Entry>, args: &RuleArgs, settings: &Settings) -> Result<Self> {
        let config = &settings.config;
        let mut book = Self {
            entries: bundled,
            per_path_ignores: Vec::new(),
            confidence: args
                .confidence
                .or(config.value(|keys| keys.confidence))
                .unwrap_or_default(),
            report_unused_suppressions: args.report_unused_suppressions
                || config.value(|keys| keys.report_unused_suppressions).unwrap_or(false),
            files: [settings.packs.clone(), config.paths(|keys| &keys.rules), args.folders.clone()]
                .concat(),
        };
        for path in files::with_extension(book.files.clone(), "epq")? {
            book.add_file(&path, &settings.models)?;
            book.files.push(path);
        }
        book.entries.sort_by(|a, b| a.info.name.cmp(&b.info.name));
        config.layers.iter().try_for_each(|layer| book.apply(layer, config))?;
        Ok(book)
    }

    fn add_patterns(&mut self, args: &RuleArgs, models: &Models) -> Result<()> {
        for (index, pattern) in args.patterns.iter().enumerate() {
            let mut entry =
                Entry::new(Parser::new(models, &files::read_import).pattern(pattern)?, false);
            if args.patterns.len() > 1 {
                entry.info.name += &format!("-{}", index + 1);
            }
            self.entries.push(entry);
        }
        Ok(())
    }

    /// A user's rule takes the place of a bundled one of the same name.
    fn add_file(&mut self, path: &Path, models: &Models) -> Result<()> {
        let imported = RefCell::new(Vec::new());
        let read = |path: &Path| {
            imported.borrow_mut().push(path.to_owned());
            files::read_import(path)
        };
        let rules = Parser::new(models, &read)
            .rules(&path.to_string_lossy(), &files::read_in_project(path)?)?;
        self.files.extend(imported.take());
        for rule in rules {
            let name = rule.name();
            self.entries.retain(|entry| !(entry.bundled && entry.info.name == name));
            if self.find(name).is_ok()
                || name.eq_ignore_ascii_case("all")
                || name == UNUSED_SUPPRESSION
            {
                bail!("`{}` has a rule called `{name}`, and that name is taken", path.display());
            }
            self.entries.push(Entry::new(rule, false));
        }
        Ok(())
    }

    fn apply(&mut self, layer: &Layer, config: &Config) -> Result<()> {
        let keys = &layer.keys;
        let named = |book: &Self, names: &[Spanned<String>]| -> Result<Vec<usize>> {
            let one = |name: &Spanned<String>| {
                book.matching(name.as_ref()).map_err(|error| layer.error(Some(name.span()), &error))
            };
            Ok(names.iter().map(one).collect::<Result<Vec<_>>>()?.concat())
        };
        let on = [keys.select.as_deref().unwrap_or_default(), &keys.extend_select].concat();
        self.switch(keys.select.is_some(), &named(self, &on)?, &named(self, &keys.ignore)?);

        // `all` first, so that single rules win over it.
        let mut severities: Vec<_> = keys.severity.iter().collect();
        severities.sort_by_key(|(name, _)| name.as_ref() != "all");
        for (name, severity) in severities {
            for index in named(self, std::slice::from_ref(name))? {
                self.entries[index].info.severity = (*severity).into();
            }
        }
        for (pattern, names) in &keys.per_path_ignores {
            let paths = config.patterns(layer, std::slice::from_ref(pattern))?;
            let indices = named(self, names)?.into_iter();
            let names: Vec<_> =
                indices.map(|index| self.entries[index].info.name.clone()).collect();
            self.per_path_ignores.extend(paths.into_iter().map(|paths| (paths, names.clone())));
        }
        Ok(())
    }

    fn switch(&mut self, only: bool, on: &[usize], off: &[usize]) {
        for (index, entry) in self.entries.iter_mut().enumerate() {
            entry.selected =
                (entry.selected && !only || on.contains(&index)) && !off.contains(&index);
        }
    }

    fn matching(&self, name: &str) -> Result<Vec<usize>> {
        let all = name.eq_ignore_ascii_case("all");
        let having = |has: &dyn Fn(&Entry) -> bool| {
            Vec::from_iter((0..self.entries.len()).filter(|&index| has(&self.entries[index])))
        };
        let (named, tagged) = (
            having(&|entry| all || entry.info.name == name),
            having(&|entry| entry.rule.tags().iter().any(|tag| tag == name)),
        );
        match (named.is_empty(), tagged.is_empty()) {
            (true, true) => self.find(name).map(|_| named),
            (true, false) => Ok(tagged),
            (false, _) => Ok(named),
        }
    }

    pub fn find(&self, name: &str) -> Result<&Entry> {
        self.entries.iter().find(|entry| entry.info.name == name).ok_or_else(|| {
            let help = did_you_mean(name, self.entries.iter().map(|entry| &*entry.info.name));
            let help = help.unwrap_or_else(|| "`everypath rules` lists the rules".into());
            miette!(help = help, "there is no rule `{name}`")
        })
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn selected(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.selected)
    }

    /// The same rules with another selection.
    pub fn selecting(&self, wanted: impl Fn(&Entry) -> bool) -> Self {
        let entries = self.entries.iter().map(|e| Entry { selected: wanted(e), ..e.clone() });
        Self {
            entries: entries.collect(),
            per_path_ignores: Vec::new(),
            files: Vec::new(),
            ..*self
        }
    }

    /// Whether findings of this name could exist but were not looked for.
    pub fn is_left_out(&self, name: &str) -> bool {
        match name {
            UNUSED_SUPPRESSION => !self.report_unused_suppressions,
            _ => self.find(name).is_ok_and(|entry| !entry.selected),
        }
    }

    pub fn is_ignored(&self, name: &str, path: &Path) -> bool {
        let mut ignores = self.per_path_ignores.iter();
        ignores.any(|(paths, names)| names.iter().any(|each| each == name) && paths.matches(path))
    }

    /// Everything that a finding of this run may name.
    pub fn reportable(&self) -> Vec<RuleInfo> {
        let unused = self.report_unused_suppressions.then(|| RuleInfo {
            name: UNUSED_SUPPRESSION.into(),
            severity: Severity::Warning,
            docs: "An `everypath: ignore` comment silences nothing. Remove it.".into(),
            languages: Vec::new(),
            cwe: Vec::new(),
        });
        self.selected().map(|entry| entry.info.clone()).chain(unused).collect()
    }
}

impl Entry {
    /// Folders may each have a rule of their own under one name.
    pub fn is(&self, rule: &Rule) -> bool {
        (self.rule.name(), self.rule.source()) == (rule.name(), rule.source())
    }

    fn new(rule: Rule, bundled: bool) -> Self {
        let info = RuleInfo {
            name: rule.name().into(),
            severity: rule.severity(),
            docs: rule.documentation().trim().into(),
            languages: rule.languages().iter().map(|language| language.name()).collect(),
            cwe: rule.cwe().to_vec(),
        };
        Self { selected: rule.is_on_by_default(), rule, info, bundled }
    }
}

impl RuleInfo {
    /// The start of the documentation on one line; the name if there is none.
    pub fn first_paragraph(&self) -> String {
        let lines =
            self.docs.lines().take_while(|line| !line.is_empty() && !line.starts_with("```"));
        let text = lines.collect::<Vec<_>>().join(" ");
        if text.is_empty() { self.name.clone() } else { text }
    }

    /// The first sentence.
    pub fn summary(&self) -> String {
        let text = self.first_paragraph();
        text.find(". ").map_or(text.clone(), |end| text[..=end].into())
    }
}
