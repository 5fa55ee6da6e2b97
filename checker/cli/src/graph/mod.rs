//! `everypath graph`.

mod highlight;
mod pointer;
mod write;

use std::path::PathBuf;

use everypath_analysis::{FlowGraph, Program, ProgramGraph, Tree};
use highlight::Highlight;
use indicatif::ProgressBar;
use miette::{Result, bail};

use crate::check::Checker;
use crate::finding::Finding;
use crate::inputs::Inputs;
use crate::rulebook::RuleArgs;
use crate::settings::SourceArgs;
use crate::{Status, gaps, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// Files and folders
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Only the functions of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Draw the path of a finding, given by the start of its fingerprint or as FILE:LINE
    #[arg(long, value_name = "FINDING", conflicts_with = "format")]
    finding: Option<String>,
    /// Which graph of a program
    #[arg(long, value_enum, default_value_t)]
    kind: Kind,
    /// How to write the graphs
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Kind {
    /// Control flow, with the labels that rules match
    #[default]
    Flow,
    /// Control flow through calls, with labels that are about values and not about their names
    Program,
    /// Pointer expressions, with the assignments and dereferences between them
    Pointer,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// Graphviz, with source text on the edges
    #[default]
    Dot,
    /// Source, target, label and arguments; one row for each label of an edge
    Tsv,
    /// A list with one object for each function
    Json,
}

pub fn run(args: &Args) -> Result<Status> {
    if let (Kind::Pointer | Kind::Program, Some(_)) = (args.kind, &args.finding) {
        bail!(
            "a finding's path is drawn on the flow graph, not with `--kind pointer` or `--kind program`"
        );
    }
    let inputs = Inputs::of(&args.source, &args.paths)?;
    let mut tree = inputs.load_and_warn();
    let mut finding = None;
    if let Some(name) = &args.finding {
        let analysis =
            Checker::for_inputs(&inputs, &args.rules)?.check(tree, &ProgressBar::hidden());
        let findings = analysis.findings.into_iter().chain(analysis.doubtful);
        finding = Some(choose(findings.collect(), name)?);
        tree = analysis.tree;
    }

    let program = Program::link(&tree.sources, &tree.units, &inputs.top.models);
    if let Kind::Pointer = args.kind {
        let units = tree.units.iter().filter(|unit| tree.requested.contains(&unit.file));
        args.check_function(units.flat_map(|unit| &unit.functions).map(|it| it.name.as_str()))?;
        let graph = program.aliases().graph(&|file, function| {
            let is_chosen = args.function.as_ref().is_none_or(|name| name == function.as_str());
            is_chosen && tree.requested.contains(&file)
        });
        return terminal::print(|out| pointer::write(out, &graph, args.format))
            .map(|()| Status::Clean);
    }
    let mut graphs: Vec<FlowGraph> = match args.kind {
        Kind::Program => program_graphs(args, &tree, &program)?,
        _ => program.flow_graphs(),
    };
    graphs.retain(|each| match &finding {
        Some(finding) => finding.places().any(|place| highlight::is_in(place, each)),
        None => tree.requested.contains(&each.file),
    });
    args.check_function(graphs.iter().map(|each| each.function.as_str()))?;
    if let Some(name) = &args.function {
        graphs.retain(|each| each.function.as_str() == name);
    }
    terminal::print(|out| match args.format {
        Format::Dot => {
            let highlight = |graph| finding.as_ref().map(|each| Highlight::of(each, graph));
            let drawn = graphs.iter().map(|graph| (graph, highlight(graph).unwrap_or_default()));
            write::dot(out, &tree.sources, drawn)
        }
        Format::Tsv => write::tsv(out, graphs.iter().map(|each| &each.graph)),
        Format::Json => write::json(out, &tree.sources, &graphs),
    })?;
    Ok(Status::Clean)
}

fn program_graphs(args: &Args, tree: &Tree, program: &Program<'_>) -> Result<Vec<FlowGraph>> {
    let functions = gaps::requested_units(tree).flat_map(|unit| &unit.functions);
    args.check_function(Vec::from_iter(functions.map(|it| it.name.as_str())).into_iter())?;
    let (graphs, cuts) = program.program_graphs(&|file, function| {
        tree.requested.contains(&file)
            && args.function.as_ref().is_none_or(|name| name == function.as_str())
    });
    gaps::cut_graphs(tree, &cuts).into_iter().for_each(terminal::warn);
    Ok(graphs.into_iter().map(ProgramGraph::flattened).collect())
}

impl Args {
    fn check_function<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
        if let Some(name) = &self.function
            && !names.clone().any(|each| each == name)
        {
            let help = terminal::did_you_mean(name, names);
            let help = help.unwrap_or_else(|| "a Python method is written `Class.method`".into());
            bail!(help = help, "there is no function `{name}`");
        }
        Ok(())
    }
}

fn choose(mut findings: Vec<Finding>, name: &str) -> Result<Finding> {
    let place = |finding: &Finding| format!("{}:{}", finding.at.path, finding.at.line);
    findings.retain(|each| each.fingerprint.starts_with(name) || place(each) == name);
    match findings.len() {
        1 => Ok(findings.remove(0)),
        0 => bail!(help = "`check --format jsonl` shows fingerprints", "no finding is `{name}`"),
        _ => {
            let each = findings.iter().map(|each| format!("{} ({})", each.fingerprint, each.rule));
            let help = format!("choose from {}", each.collect::<Vec<_>>().join(", "));
            bail!(help = help, "more than one finding is `{name}`")
        }
    }
}
