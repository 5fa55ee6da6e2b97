//! Graph files: Aldebaran, edge lists, RDF and Neo4j's CSV, plain or compressed with gzip or xz.

mod aldebaran;
#[cfg(feature = "bolt")]
mod bolt;
mod edge_list;
mod named;
mod neo4j;
mod rdf;
mod sheet;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use everypath_input::{MAX_TEXT_BYTES, Syntax, decode, read_bytes};

#[cfg(feature = "bolt")]
pub use bolt::{Database, DatabaseError, Extract, is_database, read_database};
pub use named::NamedGraph;

/// Why a graph file could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {reason}", path.display(), line.map_or(String::new(), |line| format!(":{line}")))]
pub struct GraphError {
    path: PathBuf,
    line: Option<u64>,
    reason: String,
}

/// A [`GraphError`] that does not know its file yet.
struct Fault {
    line: Option<u64>,
    reason: String,
}

impl Fault {
    fn at(line: u64, reason: impl Into<String>) -> Self {
        Self { line: Some(line), reason: reason.into() }
    }

    /// The same fault in a text that lacks this many first lines.
    fn before(self, lines: u64) -> Self {
        Self { line: self.line.map(|line| line.saturating_sub(lines).max(1)), ..self }
    }

    fn in_file(self, path: &Path) -> GraphError {
        GraphError { path: path.to_owned(), line: self.line, reason: self.reason }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self { line: None, reason: error.to_string() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Aldebaran,
    EdgeList,
    Neo4j,
    Rdf(rdf::Syntax),
}

const FORMATS: [(&str, Format); 7] = [
    ("aut", Format::Aldebaran),
    ("tsv", Format::EdgeList),
    ("csv", Format::Neo4j),
    ("ttl", Format::Rdf(rdf::Syntax::Turtle)),
    ("nt", Format::Rdf(rdf::Syntax::NTriples)),
    ("rdf", Format::Rdf(rdf::Syntax::Xml)),
    ("owl", Format::Rdf(rdf::Syntax::Xml)),
];

/// Whether the name of `path` is that of a graph file.
pub fn is_graph_file(path: &Path) -> bool {
    format_of(path).is_some()
}

/// Reads files as one graph, in which vertices with the same id are the same.
pub fn read_graph(paths: &[impl AsRef<Path>]) -> Result<NamedGraph, GraphError> {
    let mut graph = NamedGraph::default();
    let mut tables = neo4j::Tables::default();
    for (number, path) in paths.iter().map(AsRef::as_ref).enumerate() {
        let mut read = || match format_of(path).ok_or_else(unknown_format)? {
            Format::Aldebaran => aldebaran::read(&text_of(path)?, &mut graph),
            Format::EdgeList => match text_of(path)? {
                text if neo4j::has_header(&text) => tables.read(path, text, &mut graph),
                text => edge_list::read(&text, &mut graph).map(|warning| {
                    graph.warnings.extend(warning.map(|it| it.in_file(path).to_string()));
                }),
            },
            Format::Neo4j => tables.read(path, text_of(path)?, &mut graph),
            Format::Rdf(syntax) => {
                rdf::read(syntax, &rdf::decode(bytes_of(path)?)?, number, &mut graph)
            }
        };
        read().map_err(|fault| fault.in_file(path))?;
    }
    tables.finish(&mut graph)?;
    Ok(graph)
}

fn unknown_format() -> Fault {
    let known: Vec<_> = FORMATS.iter().map(|(extension, _)| format!(".{extension}")).collect();
    let reason = format!("a graph file ends in {}, and then perhaps .gz or .xz", known.join(", "));
    Fault { line: None, reason }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn format_of(path: &Path) -> Option<Format> {
    let is_packed = has_extension(path, "gz") || has_extension(path, "xz");
    let name = if is_packed { Path::new(path.file_stem()?) } else { path };
    FORMATS.iter().find(|(extension, _)| has_extension(name, extension)).map(|&(_, format)| format)
}

fn text_of(path: &Path) -> io::Result<String> {
    decode(bytes_of(path)?, Syntax::Plain)
}

fn bytes_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = read_bytes(path, MAX_TEXT_BYTES)?;
    if has_extension(path, "gz") {
        bytes = unpacked(flate2::read::MultiGzDecoder::new(&bytes[..]), "gzip")?;
    } else if has_extension(path, "xz") {
        bytes = unpacked(lzma_rust2::XzReader::new(&bytes[..], true), "xz")?;
    }
    Ok(bytes)
}

fn unpacked(reader: impl Read, kind: &str) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let damaged = |error| io::Error::other(format!("it is not a whole {kind} file: {error}"));
    reader.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        let reason = format!("it unpacks to over {MAX_TEXT_BYTES} bytes; split it into several");
        return Err(io::Error::other(reason));
    }
    Ok(bytes)
}
