//! `everypath query`.

mod database;
mod output;
mod solve;
mod subject;

use std::path::PathBuf;

use crate::config::Config;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cpu_time::ProcessTime;
use everypath_queries::models::Models;
use everypath_queries::{Parser, Query, bundled_analyses};
use everypath_solver::{Algorithm, Answers, Forest, Solver};
use miette::{IntoDiagnostic, Result, bail, miette};
use output::{Evidence, Format};
use rayon::prelude::*;
use solve::Solved;
use subject::{Part, Subject};

use crate::settings::SourceArgs;
use crate::{Status, escape, files, terminal};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("query").required(true))]
pub struct Args {
    /// The query
    #[arg(short = 'e', long = "expression", value_name = "TEXT", group = "query")]
    text: Option<String>,
    /// Read the query from FILE
    #[arg(short, long, value_name = "FILE", group = "query")]
    file: Option<PathBuf>,
    /// Run the bundled analysis NAME
    #[arg(short, long, value_name = "NAME", group = "query")]
    name: Option<String>,
    /// List the bundled analyses
    #[arg(long, group = "query", conflicts_with_all = ["inputs", "instead"])]
    list: bool,
    /// C and Python files and folders, or graph files: .aut .tsv .csv .ttl .nt .rdf .owl, also
    /// with .gz or .xz. Or a database, bolt://HOST:PORT, with NEO4J_USERNAME, NEO4J_PASSWORD and
    /// NEO4J_DATABASE in the environment
    #[arg(value_name = "PATH", required_unless_present_any = ["list", "explain", "source"])]
    inputs: Vec<PathBuf>,
    /// Follow values through copies, fields and calls. Bundled analyses about values always do
    #[arg(long)]
    whole_program: bool,
    /// How to write the answers
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print only how many answers there are
    #[arg(long, group = "instead")]
    count: bool,
    /// Show a shortest path for each answer
    #[arg(long, group = "instead")]
    paths: bool,
    /// Show how the path of each answer derives from the recursive definitions
    #[arg(long, group = "instead")]
    trees: bool,
    /// Show up to N paths or derivations for each answer, shortest first
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(conflicts_with_all = ["count", "explain", "source", "emit"])]
    max_paths: Option<u32>,
    /// Print the plan and a bound on its cost, instead of running it
    #[arg(long, group = "instead")]
    explain: bool,
    /// Print the text of the query, instead of running it
    #[arg(long, group = "instead")]
    source: bool,
    /// Write this instead of the answers
    #[arg(long, value_enum, value_name = "WHAT", group = "instead")]
    emit: Option<Emit>,
    /// Use a baseline instead of the planner; all give the same answers
    #[arg(long, value_parser = algorithms(), default_value = "auto")]
    algorithm: Algorithm,
    /// Write sizes, worklist items and CPU times to standard error, as JSON
    #[arg(long)]
    stats: bool,
    /// Query only the functions of this name
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// The vertex of a graph file that `[start]` means [default: the first source], or for a query
    /// about pointers the expression at FILE:LINE:COLUMN
    #[arg(long, value_name = "ID")]
    start: Option<String>,
    /// The vertex of a graph file that `[end]` means
    #[arg(long, value_name = "ID")]
    end: Option<String>,
    #[command(flatten)]
    tree: SourceArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    /// Facts and rules for clingo or another Datalog engine
    Datalog,
    /// The parse forest of the answers, for Graphviz
    Forest,
}

fn algorithms() -> impl TypedValueParser<Value = Algorithm> {
    use Algorithm::{Auto, Basic, Enumerate, Memo, Precompute};
    let names = ["auto", "basic", "memo", "precompute", "enumerate"];
    PossibleValuesParser::new(names).map(move |name| {
        let position = names.iter().position(|known| *known == name).expect("clap has checked it");
        [Auto, Basic, Memo, Precompute, Enumerate][position]
    })
}

pub fn run(args: &Args) -> Result<Status> {
    let is_local = !args.inputs.iter().any(|it| database::address(it).is_some());
    let config = args.tree.config.adopt(if is_local { &args.inputs } else { &[] })?;
    let Some(query) = args.query(&config)? else {
        return terminal::print(|out| output::list(&bundled_analyses(), out))
            .map(|()| Status::Clean);
    };
    let solver = Solver::with_algorithm(&query, args.algorithm);
    if args.source {
        terminal::print(|out| escape::write_lines(out, query.source().trim_end()))?;
    } else if args.explain {
        terminal::print(|out| escape::write_lines(out, &solver.explain().to_string()))?;
    } else {
        answer(args, &query)?;
    }
    Ok(Status::Clean)
}

fn answer(args: &Args, query: &Query) -> Result<()> {
    let started = ProcessTime::now();
    let Solved { subject, ref solver, answers, count, sizes, read } = solve::solve(args, query)?;
    let (parts, solved) = (&subject.parts, ProcessTime::now());
    if args.emit == Some(Emit::Datalog) {
        let graphs: Vec<_> = parts.iter().map(Part::graph).collect();
        if graphs.iter().any(|it| !it.copies().is_empty()) {
            terminal::warn(
                "these graphs have several vertices for one place, and the Datalog takes each on its own",
            );
        }
        let program = solver.to_datalog(&graphs).into_diagnostic()?;
        return terminal::print(|out| escape::write_datalog(out, &program));
    }
    match answers.filter(|_| !args.count) {
        None => terminal::print(|out| writeln!(out, "{count}"))?,
        Some(answers) if args.emit == Some(Emit::Forest) => {
            draw_forests(solver, &subject, &answers)?
        }
        Some(answers) => {
            let evidence = evidence(args, solver, parts, &answers)?;
            let shown = output::Shown { query, subject: &subject, answers: &answers, evidence };
            terminal::print(|out| shown.write(args.format, out))?;
        }
    }
    if args.stats {
        terminal::note(serde_json::json!({
            "graphs": sizes[0],
            "vertices": sizes[1],
            "edges": sizes[2],
            "answers": count,
            "worklist": solver.worklist_items(),
            "read_seconds": read.duration_since(started).as_secs_f64(),
            "solve_seconds": solved.duration_since(read).as_secs_f64(),
        }));
    }
    Ok(())
}

/// For each graph, the numbers of its answers.
fn by_graph(parts: &[Part], answers: &Answers) -> Result<Vec<Vec<usize>>> {
    let mut numbers = vec![Vec::new(); parts.len()];
    for (number, answer) in answers.iter().enumerate() {
        let Some(graph) = answer.graph.or((parts.len() == 1).then_some(0)) else {
            bail!(
                "a count over several functions has no path; leave out `count`, or find a vertex"
            );
        };
        numbers[graph].push(number);
    }
    Ok(numbers)
}

fn forest(solver: &Solver, part: &Part, answers: &Answers, numbers: &[usize]) -> Result<Forest> {
    let chosen = numbers.iter().filter_map(|&number| answers.get(number));
    solver.forest(part.graph(), chosen).ok_or_else(|| {
        let help = "`--paths` alone shows one shortest path for any query";
        miette!(
            help = help,
            "only a query of one path, without `and`, `or`, `not` or `every`, has a forest"
        )
    })
}

fn draw_forests(solver: &Solver, subject: &Subject, answers: &Answers) -> Result<()> {
    let numbers = by_graph(&subject.parts, answers)?;
    for (part, numbers) in subject.parts.iter().zip(numbers).filter(|(_, it)| !it.is_empty()) {
        let dot = forest(solver, part, answers, &numbers)?.to_dot(
            |vertex| escape::dot_text(&subject.vertex(part, vertex).to_string()),
            |edge| escape::dot_text(&part.labels(edge).join(" ")),
        );
        terminal::print(|out| out.write_all(dot.as_bytes()))?;
    }
    Ok(())
}

/// By answer; nothing if no paths were asked for.
fn evidence(
    args: &Args,
    solver: &Solver,
    parts: &[Part],
    answers: &Answers,
) -> Result<Option<Vec<Evidence>>> {
    if !args.wants_paths() {
        return Ok(None);
    }
    let most = args.max_paths.unwrap_or(1) as usize;
    let of_part = |(graph, numbers): (usize, &Vec<usize>)| -> Result<Vec<(usize, Evidence)>> {
        let part = &parts[graph];
        if most == 1 && !args.trees {
            let chosen = numbers.iter().filter_map(|&number| answers.get(number));
            let paths = solver.witnesses(part.graph(), chosen).into_diagnostic()?.into_iter();
            return Ok(numbers
                .iter()
                .copied()
                .zip(paths.map(|it| Evidence::of_paths(graph, [it])))
                .collect());
        }
        let drawn = |&number: &usize| {
            let forest = forest(solver, part, answers, &[number])?;
            Ok((
                number,
                match args.trees {
                    true => {
                        Evidence { graph, derivations: forest.derivations().take(most).collect() }
                    }
                    false => Evidence::of_paths(graph, forest.paths().take(most)),
                },
            ))
        };
        numbers.iter().map(drawn).collect()
    };
    let numbers = by_graph(parts, answers)?;
    let found = numbers.par_iter().enumerate().filter(|(_, it)| !it.is_empty()).map(of_part);
    let mut found: Vec<_> = found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    found.sort_unstable_by_key(|&(number, _)| number);
    Ok(Some(found.into_iter().map(|(_, evidence)| evidence).collect()))
}

impl Args {
    fn wants_paths(&self) -> bool {
        self.paths || self.trees || self.max_paths.is_some()
    }

    /// `None` for `--list`.
    fn query(&self, config: &Config) -> Result<Option<Query>> {
        // Only to know their labels.
        let mut models = Models::default();
        self.tree.models.declare_labels(config, &mut models)?;
        let parser = Parser::new(&models, &files::read_import);
        if let Some(text) = &self.text {
            return Ok(Some(parser.query("query", text)?));
        }
        if let Some(path) = &self.file {
            return Ok(Some(parser.query(&path.to_string_lossy(), &files::read(path)?)?));
        }
        let Some(name) = &self.name else { return Ok(None) };
        let analyses = bundled_analyses();
        let found = analyses.iter().find(|analysis| analysis.name() == name).cloned();
        found.map(Some).ok_or_else(|| {
            let help = terminal::did_you_mean(name, analyses.iter().map(Query::name));
            let help = help.unwrap_or("`everypath query --list` shows them".into());
            miette!(help = help, "there is no bundled analysis `{name}`")
        })
    }
}
