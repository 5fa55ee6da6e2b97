//! The `everypath` command.

mod alias;
mod check;
mod confidence;
mod config;
mod escape;
mod files;
mod finding;
mod gaps;
mod graph;
mod init;
mod inputs;
mod lexical;
mod limits;
mod lsp;
mod query;
mod report;
mod rulebook;
mod rules;
mod settings;
mod terminal;
mod test;
mod uri;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use miette::{Result, miette};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(version, about, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", global = true, help_heading = "Global")]
    jobs: Option<u16>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Find bugs in C and Python files
    ///
    /// Exits with 0 if there is no finding, 1 if there are findings, and 2 if it could not run.
    Check(check::Args),
    /// Ask a path query of source code or of graph files
    Query(query::Args),
    /// Ask which expressions may be the same pointer or object
    Alias(alias::Args),
    /// Print the labelled graph of each function
    Graph(graph::Args),
    /// List the rules, or explain one
    Rules(rules::Args),
    /// Test rules on files with `expect: RULE` comments
    Test(test::Args),
    /// Write a configuration, and a sample rule with its test
    Init(init::Args),
    /// Serve an editor over standard input and output
    Lsp(lsp::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// The exit status.
enum Status {
    Clean = 0,
    Findings = 1,
    Failed = 2,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    // The panic hook has said what happened.
    let result = catch_unwind(AssertUnwindSafe(|| run(&cli))).unwrap_or(Ok(Status::Failed));
    let status = result.unwrap_or_else(|error| {
        terminal::fail(&error);
        Status::Failed
    });
    ExitCode::from(status as u8)
}

fn run(cli: &Cli) -> Result<Status> {
    let pool = everypath_analysis::thread_pool(cli.jobs.unwrap_or(0).into());
    let pool = pool
        .map_err(|error| miette!(help = "try a smaller `-j`", "cannot start threads: {error}"))?;
    pool.install(|| match &cli.command {
        Command::Check(args) => check::run(args),
        Command::Query(args) => query::run(args),
        Command::Alias(args) => alias::run(args),
        Command::Graph(args) => graph::run(args),
        Command::Rules(args) => rules::run(args),
        Command::Test(args) => test::run(args),
        Command::Init(args) => init::run(args),
        Command::Lsp(args) => Ok(lsp::run(args)),
        Command::Completions { shell } => {
            // The generator panics if its writer fails.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "everypath", &mut script);
            terminal::print(|out| out.write_all(&script)).map(|()| Status::Clean)
        }
    })
}
