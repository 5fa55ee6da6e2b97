//! `everypath rules`.

use std::io::{self, Write};
use std::path::PathBuf;

use everypath_analysis::Runner;
use everypath_ir::labels::LABELS;
use everypath_queries::models::Models;
use miette::Result;

use crate::Status;
use crate::escape::write_lines;
use crate::rulebook::{Entry, RuleArgs, Rulebook};
use crate::settings::{ConfigArgs, ModelArgs, SourceArgs};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Explain this rule instead of listing all
    name: Option<String>,
    /// Print the rule's text, which can be copied and changed
    #[arg(long, requires = "name")]
    source: bool,
    /// Explain every rule, in Markdown
    #[arg(long, conflicts_with = "name")]
    all: bool,
    /// List the labels that rules can match, in Markdown
    #[arg(long, conflicts_with_all = ["name", "all"])]
    labels: bool,
    /// Add the rules in DIR/*.epq
    #[arg(long = "rules", value_name = "DIR")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    models: ModelArgs,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let rule_args = RuleArgs { folders: args.folders.clone(), ..RuleArgs::default() };
    let settings =
        SourceArgs::with_models(&args.models).settings_with(args.config.adopt(&[])?, &[])?;
    let book = Rulebook::new(&rule_args, &settings)?;
    let named = args.name.as_ref().map(|name| book.find(name)).transpose()?;
    terminal::print(|out| match named {
        Some(entry) if args.source => write_lines(out, entry.rule.source().trim_end()),
        Some(entry) => explain(out, entry, "#"),
        None if args.all => explain_all(out, &book),
        None if args.labels => list_labels(out, &settings.models),
        None => list(out, &book),
    })?;
    Ok(Status::Clean)
}

/// Its severity, whether it runs, and its languages.
fn facts(entry: &Entry) -> [String; 3] {
    let state = if entry.selected { "on" } else { "off" };
    [entry.info.severity.name().into(), state.into(), entry.info.languages.join(", ")]
}

fn list(out: &mut dyn Write, book: &Rulebook) -> io::Result<()> {
    let width = book.entries().iter().map(|entry| entry.info.name.len()).max().unwrap_or(0);
    book.entries().iter().try_for_each(|entry| {
        let ([severity, state, languages], name) = (facts(entry), &entry.info.name);
        let summary = entry.info.summary();
        write_lines(
            out,
            &format!("{name:width$}  {state:3}  {severity:7}  {languages:9}  {summary}"),
        )
    })
}

fn explain(out: &mut dyn Write, entry: &Entry, heading: &str) -> io::Result<()> {
    let [severity, state, languages] = facts(entry);
    let cwe: String = entry.info.cwe.iter().map(|number| format!(" CWE-{number}.")).collect();
    let tags: String = entry.rule.tags().iter().map(|tag| format!(" Tag: `{tag}`.")).collect();
    writeln!(out, "{heading} {}\n", entry.info.name)?;
    writeln!(out, "Severity: {severity}. Languages: {languages}. Switched {state}.{cwe}{tags}\n")?;
    let how = match Runner::of(&entry.rule) {
        Runner::Search if entry.rule.is_derived() => {
            "by a walk that follows all that is computed from a value, through calls"
        }
        Runner::Search => {
            "by the search, which follows values through calls and drops the paths that cannot run"
        }
        Runner::FunctionGraphs => {
            "on each function's graph, where a call stands for all that it may read and write. A path may be one that cannot run"
        }
        _ => {
            "on the program graph, which follows values through calls. A path may be one that cannot run"
        }
    };
    writeln!(out, "It is run {how}.\n")?;
    write_lines(out, &entry.info.docs)
}

fn explain_all(out: &mut dyn Write, book: &Rulebook) -> io::Result<()> {
    writeln!(out, "# Rules\n\nThis page is the output of `everypath rules --all`.\n")?;
    writeln!(out, "| Rule | Severity | Switched | Languages | Finds |\n|---|---|---|---|---|")?;
    for entry in book.entries() {
        let (name, summary) = (&entry.info.name, entry.info.summary().replace('|', "\\|"));
        let facts = facts(entry).join(" | ");
        write_lines(out, &format!("| [`{name}`](#{name}) | {facts} | {summary} |"))?;
    }
    book.entries().iter().try_for_each(|entry| {
        writeln!(out)?;
        explain(out, entry, "##")
    })
}

fn list_labels(out: &mut dyn Write, models: &Models) -> io::Result<()> {
    writeln!(out, "# Labels\n\nThis page is the output of `everypath rules --labels`.\n")?;
    writeln!(out, "| Label | Arguments | Meaning |\n|---|---|---|")?;
    for label in LABELS.iter().chain(models.labels()) {
        let names: Vec<_> = label.args.iter().map(|(name, _)| *name).collect();
        let sorts: Vec<_> = label.args.iter().map(|(_, sort)| format!("{sort:?}")).collect();
        let arguments =
            if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) };
        let sorts = sorts.join(", ").to_lowercase();
        writeln!(out, "| `{}{arguments}` | {sorts} | {} |", label.name, label.meaning)?;
    }
    writeln!(
        out,
        "\nThe labels after `listed` are [declared by models](models.md#your-own-labels).\n\n\
         The sort of an argument decides when two are the same:\n\n\
         - A *location* is a piece of memory: a variable, a field, an element. It includes its parts.\n\
         - An *object* is the block that a pointer points into, at any offset.\n\
         - A *value* is followed through copies.\n\
         - A *literal* is a name, a number or an operator."
    )
}
