//! `everypath alias`.

mod output;

use std::path::PathBuf;

use everypath_analysis::{Aliases, Expression, Program, Project, Tree};
use everypath_ir::FileId;
use miette::{Result, bail, miette};
use output::Writer;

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

/// A place as the user gave it.
struct Position<'a> {
    text: &'a str,
    path: &'a str,
    line: usize,
    column: usize,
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
    let writer = Writer { sources: &tree.sources, format: args.format };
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

impl<'a> Position<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let parsed = || {
            let mut parts = text.rsplitn(3, ':');
            let mut number = || parts.next()?.parse().ok().filter(|&number| number > 0);
            let (column, line) = (number()?, number()?);
            Some(Self { text, path: parts.next()?, line, column })
        };
        parsed().ok_or_else(|| {
            miette!(help = "lines and columns count from 1", "`{text}` is not FILE:LINE:COLUMN")
        })
    }

    fn expression(&self, tree: &Tree, aliases: &Aliases<'_>) -> Result<Expression> {
        let Self { text, path, line, column } = *self;
        let file = self.file(tree)?;
        let source = &tree.sources[file].text;
        let Some(row) = source.lines().nth(line - 1) else {
            bail!("`{path}` has only {}", terminal::counted(source.lines().count(), "line"));
        };
        let Some((within, _)) = row.char_indices().nth(column - 1) else {
            bail!(
                "line {line} of `{path}` has only {}",
                terminal::counted(row.chars().count(), "column")
            );
        };
        let start: usize = source.split_inclusive('\n').take(line - 1).map(str::len).sum();
        aliases.expression_at(file, (start + within) as u32).ok_or_else(|| {
            miette!(
                help = "point at a variable, field or call inside a function",
                "there is no expression at {text}"
            )
        })
    }

    /// The file at that path or, if there is none, the only one whose path ends so.
    fn file(&self, tree: &Tree) -> Result<FileId> {
        let (path, real) = (self.path, Project::real_path(self.path.as_ref()));
        let named = || tree.sources.iter().filter(|it| it.1.path.file_name() == real.file_name());
        if let Some((file, _)) = named().find(|it| Project::real_path(&it.1.path) == real) {
            return Ok(file);
        }
        match named().filter(|it| !real.exists() && it.1.path.ends_with(path)).collect::<Vec<_>>()[..]
        {
            [(file, _)] => Ok(file),
            [] => bail!("`{path}` is not among the files that were read"),
            _ => bail!(help = "give more of its path", "more than one file is called `{path}`"),
        }
    }
}
