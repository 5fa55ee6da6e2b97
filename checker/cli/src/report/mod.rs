//! The formats in which findings are written.

mod full;
mod html;
mod line_hash;
mod lines;
mod sarif;

use std::io::{self, Write};

use everypath_analysis::Project;
use everypath_ir::Sources;

use crate::finding::{Finding, Place};
use crate::rulebook::RuleInfo;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source snippets with the numbered path
    #[default]
    Full,
    /// One line a finding
    Concise,
    /// One JSON object a finding
    Jsonl,
    /// One row a finding
    Csv,
    /// SARIF 2.1.0, as GitHub code scanning takes it
    Sarif,
    /// GitHub Actions annotations
    Github,
    /// A GitLab code quality report
    Gitlab,
    /// One self-contained page
    Html,
}

/// Everything that a format may show.
pub struct Results<'a> {
    pub findings: &'a [Finding],
    pub sources: &'a Sources,
    pub rules: &'a [RuleInfo],
    pub project: &'a Project,
    pub warnings: &'a [String],
    pub crashes: &'a [String],
    pub colour: bool,
}

impl Results<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let write = match format {
            Format::Full => full::write,
            Format::Concise => lines::concise,
            Format::Jsonl => lines::jsonl,
            Format::Csv => lines::csv,
            Format::Sarif => sarif::write,
            Format::Github => lines::github,
            Format::Gitlab => lines::gitlab,
            Format::Html => html::write,
        };
        write(self, out)
    }

    /// Code hosts want paths from the root of the repository, wherever the command ran.
    fn path_in_project(&self, place: &Place) -> String {
        self.project.relative(&self.sources[place.file].path)
    }
}
