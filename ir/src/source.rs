use std::ops::{Index, Range};
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::provenance::Attached;

crate::index_type! {
    /// A file in [`Sources`]. Files are added in parallel, so order by path and never by id.
    pub FileId
}

/// A source language.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Language {
    C,
    Python,
}

impl Language {
    /// The name that rules and models use.
    pub fn name(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::Python => "python",
        }
    }

    /// The inverse of [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::C, Self::Python].into_iter().find(|each| each.name() == name)
    }
}

/// A range of bytes in the text of one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of a byte range. Files of 4 GiB are refused long before this.
    pub fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    /// The byte range.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Every file that was read. Threads may add to it at once.
#[derive(Default)]
pub struct Sources(boxcar::Vec<SourceFile>);

impl Sources {
    /// Adds a file, under the path by which it should be reported.
    pub fn add(&self, path: PathBuf, text: String) -> FileId {
        let (line_starts, provenance) = Default::default();
        FileId::new(self.0.push(SourceFile { path, text, line_starts, provenance }))
    }

    /// The file with this id, unless the id is from other sources.
    #[doc(hidden)]
    pub fn get(&self, file: FileId) -> Option<&SourceFile> {
        self.0.get(file.index())
    }

    /// All files, in no fixed order.
    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.0.iter().map(|(index, file)| (FileId::new(index), file))
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.0[file.index()]
    }
}

/// A file's decoded text, in which every line ends with `\n`.
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
    pub(crate) provenance: Attached,
}

impl SourceFile {
    /// The line and the column, in characters, of a byte offset. Both count from 1.
    pub fn line_and_column(&self, offset: u32) -> (u32, u32) {
        let starts = self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        let before = self.slice(Span { start: starts[line - 1], end: offset });
        (line as u32, before.chars().count() as u32 + 1)
    }

    /// The text of a span; empty if the span is not in this file.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }
}
