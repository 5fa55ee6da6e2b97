//! Replaces each `import` by the definitions of the file that it names.

use std::path::{Component, Path, PathBuf};

use crate::error::{Problem, QueryError};
use crate::syntax::Word;
use crate::{library, parse};

/// Gives the text of a file, or the reason why it cannot.
pub type Read<'a> = &'a dyn Fn(&Path) -> Result<String, String>;

/// The start of the path of a file that comes with everypath.
const BUNDLED: &str = "everypath/";
const MOST_FILES: usize = 256;

/// A file with its imports put in, and where each piece of that came from.
pub struct Whole {
    pub text: String,
    /// The name and the text of each file, the importing one first.
    files: Vec<(PathBuf, String)>,
    pieces: Vec<Piece>,
}

struct Piece {
    start: usize,
    file: usize,
    start_in_file: usize,
}

impl Whole {
    pub fn new(name: &str, text: &str, read: Read<'_>) -> Result<Self, QueryError> {
        let files = vec![(name.into(), text.to_owned())];
        let mut whole = Self { text: String::new(), files, pieces: Vec::new() };
        let mut copied = 0;
        for (path, statement) in parse::file(text).map_err(|it| it.in_file(name, text))?.imports {
            whole.copy(0, copied..statement.start);
            whole.import(0, &path, read)?;
            copied = statement.end;
        }
        whole.copy(0, copied..text.len());
        Ok(whole)
    }

    /// Places a problem with the whole text in the file that it came from.
    pub fn locate(&self, problem: Problem) -> QueryError {
        let after = self.pieces.partition_point(|piece| piece.start <= problem.span.start);
        let piece = &self.pieces[after.saturating_sub(1)];
        let length = self.files[piece.file].1.len();
        let moved = |offset: usize| (offset - piece.start + piece.start_in_file).min(length);
        let span = moved(problem.span.start)..moved(problem.span.end);
        self.in_file(piece.file, problem.at(span))
    }

    fn in_file(&self, file: usize, problem: Problem) -> QueryError {
        let (name, text) = &self.files[file];
        problem.in_file(&name.to_string_lossy(), text)
    }

    fn copy(&mut self, file: usize, range: std::ops::Range<usize>) {
        self.pieces.push(Piece { start: self.text.len(), file, start_in_file: range.start });
        self.text += &self.files[file].1[range];
    }

    /// A file that several others import is put in once.
    fn import(&mut self, from: usize, written: &Word, read: Read<'_>) -> Result<(), QueryError> {
        let bundled = written.text.strip_prefix(BUNDLED).and_then(library::importable);
        let folder = self.files[from].0.parent().filter(|_| bundled.is_none());
        let path = folder.unwrap_or(Path::new("")).join(&written.text);
        if self.files.iter().any(|file| normal(&file.0) == normal(&path)) {
            return Ok(());
        }
        let text = match bundled {
            Some(text) => Ok(text.to_owned()),
            None if self.files.len() == MOST_FILES => {
                Err(format!("there are over {MOST_FILES} imports"))
            }
            None => read(&path),
        };
        let text = text.map_err(|reason| {
            let problem =
                Problem::new(&written.span, format!("cannot import `{}`: {reason}", written.text));
            self.in_file(from, problem.help("the path is relative to the importing file"))
        })?;
        let (number, parsed) = (self.files.len(), parse::file(&text));
        self.files.push((path, text));
        let parsed = parsed.map_err(|problem| self.in_file(number, problem))?;
        parsed.imports.iter().try_for_each(|(path, _)| self.import(number, path, read))?;
        for definition in parsed.definitions {
            self.copy(number, definition.span);
            self.text.push('\n');
        }
        Ok(())
    }
}

/// `path` without `.`, and without the `..` that undo a folder.
fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part == Component::ParentDir && normal.file_name().is_some() {
            normal.pop();
        } else {
            normal.push(part);
        }
    }
    normal
}
