//! `everypath alias`.

mod output;
mod position;
pub mod query;

use std::path::PathBuf;

use everypath_analysis::Program;
use miette::{Result, bail};
use output::Writer;
use position::Position;

use crate::inputs::Inputs;
use crate::settings::SourceArgs;
use crate::{Status, terminal};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("question").required(true))]
pub struct Args {
    /// Files and folders
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The smallest expression at this place. One lists its aliases; two are compared
    #[arg(long, value_name = "FILE:LINE:COLUMN", num_args = 1..=2, group = "question")]
    at: Vec<String>,
    /// Compare the first two arguments of every call of FUNCTION
    #[arg(long, value_name = "FUNCTION", group = "question")]
    call: Option<String>,
    /// List all that one place may point to and alias, and not only the first few
    #[arg(long, conflicts_with = "call")]
    all: bool,
    /// How to write the answers
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// One JSON object for each answer
    Jsonl,
}

pub fn run(args: &Args) -> Result<Status> {
    if args.at.len() > 2 {
        bail!("`--at` takes one place or two, and was given {}", args.at.len());
    }
    let positions: Vec<_> =
        args.at.iter().map(|text| Position::parse(text)).collect::<Result<_>>()?;
    let inputs = Inputs::of(&args.source, &args.paths)?;
    let tree = inputs.load_and_warn();
    let program = Program::link(&tree.sources, &tree.units, &inputs.top.models);
    let aliases = program.aliases();
    let writer = Writer { sources: &tree.sources, format: args.format, lists_all: args.all };
    let asked: Vec<_> =
        positions.iter().map(|it| it.expression(&tree, &aliases)).collect::<Result<_>>()?;
    match (&args.call, &asked[..]) {
        (Some(name), _) => {
            let mut calls = aliases.at_calls(name);
            calls.retain(|call| tree.requested.contains(&call.at.file));
            if calls.is_empty() {
                terminal::warn(format_args!("found no call of `{name}` with two arguments"));
            }
            terminal::print(|out| calls.iter().try_for_each(|call| writer.call(out, call)))
        }
        (None, [a, b]) => {
            terminal::print(|out| writer.pair(out, [a, b], aliases.between(a, b).as_ref()))
        }
        (None, one) => terminal::print(|out| writer.set(out, &one[0], &aliases.of(&one[0]))),
    }?;
    Ok(Status::Clean)
}
