//! A place in the source, as the user gives it.

use everypath_analysis::{Aliases, Expression, Project, Tree};
use everypath_ir::FileId;
use miette::{Result, bail, miette};

use crate::terminal;

pub struct Position<'a> {
    text: &'a str,
    path: &'a str,
    line: usize,
    column: usize,
}

impl<'a> Position<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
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

    pub fn expression(&self, tree: &Tree, aliases: &Aliases<'_>) -> Result<Expression> {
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
