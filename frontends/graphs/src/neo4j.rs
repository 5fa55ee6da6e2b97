//! The CSV files of Neo4j's bulk import. Labels, types and properties all become labels.

use std::path::{Path, PathBuf};

use csv::StringRecord;
use everypath_ir::graph::{Term, TermId, VertexId};
use everypath_ir::{Symbol, sym};
use rustc_hash::FxHashSet;

use crate::sheet::{self, DELIMITERS};
use crate::{Fault, GraphError, NamedGraph};

/// Relationships wait here until all nodes are known, so files may come in any order.
#[derive(Default)]
pub struct Tables {
    declared: FxHashSet<VertexId>,
    relationships: Vec<(PathBuf, String, Header)>,
}

#[derive(Default)]
struct Header {
    /// Each with its column and its id space, as a prefix.
    id: Option<(usize, String)>,
    start: Option<(usize, String)>,
    end: Option<(usize, String)>,
    labels: Vec<usize>,
    properties: Vec<Property>,
}

struct Property {
    column: usize,
    name: Symbol,
    kind: Kind,
    is_array: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    Whole,
    Real,
    Truth,
    Text,
}

impl Tables {
    pub fn read(&mut self, path: &Path, text: String, named: &mut NamedGraph) -> Result<(), Fault> {
        let text = unpadded(text)?;
        let fields = open(&text)?.0;
        let header = Header::new(&fields)?;
        let (column, space) = match (&header.id, &header.start, &header.end) {
            (Some(id), None, None) => id,
            (None, Some(_), Some(_)) => {
                self.relationships.push((path.to_owned(), text, header));
                return Ok(());
            }
            _ => {
                let reason = "the header needs `:ID` for nodes, or `:START_ID` and `:END_ID` for relationships";
                return Err(Fault::at(line_of(&fields), reason));
            }
        };
        for_each_record(&text, |record| {
            let vertex = named.vertex(&id(space, &record[*column])?);
            if !self.declared.insert(vertex) {
                return Err(format!("there is a node `{}` already", &record[*column]));
            }
            for label in header.labels_of(record, named)? {
                named.graph.label_vertex(vertex, label);
            }
            for wanted in [sym!("name"), sym!("title")] {
                let named_so = header.properties.iter().filter(|property| property.name == wanted);
                if let Some(name) = named_so.map(|it| &record[it.column]).find(|it| !it.is_empty())
                {
                    named.offer_name(vertex, name.into());
                }
            }
            Ok(())
        })
    }

    pub fn finish(self, named: &mut NamedGraph) -> Result<(), GraphError> {
        for (path, text, header) in &self.relationships {
            let read = for_each_record(text, |record| {
                let mut end = |which: &Option<(usize, String)>| {
                    let (column, space) = which.as_ref().expect("relationships have both ends");
                    let id = id(space, &record[*column])?;
                    match self.declared.is_empty() {
                        true => Ok(named.vertex(&id)),
                        false => named.find(&id).ok_or_else(|| format!("there is no node `{id}`")),
                    }
                };
                let (source, target) = (end(&header.start)?, end(&header.end)?);
                let labels = header.labels_of(record, named)?;
                if labels.is_empty() {
                    return Err("this relationship has no `:TYPE` and no property".into());
                }
                named.add_edge(source, target, &labels);
                Ok(())
            });
            read.map_err(|fault| fault.in_file(path))?;
        }
        Ok(())
    }
}

fn id(space: &str, field: &str) -> Result<String, String> {
    let field = field.trim();
    if field.is_empty() { Err("an id is empty".into()) } else { Ok(format!("{space}{field}")) }
}

fn fault(error: csv::Error) -> Fault {
    let reason = error.to_string();
    Fault { line: error.position().map(csv::Position::line), reason }
}

fn filled_cells(record: &StringRecord) -> usize {
    record.iter().filter(|cell| !cell.trim().is_empty()).count()
}

fn may_be_comment(record: &StringRecord) -> bool {
    record.get(0).is_some_and(|first| first.trim_start().starts_with('#'))
}

/// Whether a cell is the heading of a column of ids.
fn is_id_heading(cell: &str) -> bool {
    let kind = cell.split(['(', '{']).next().and_then(|it| it.trim().rsplit_once(':'));
    kind.is_some_and(|(_, kind)| ["ID", "START_ID", "END_ID"].contains(&&*kind.to_uppercase()))
}

/// Whether a table that is named as an edge list has Neo4j's header.
pub fn has_header(text: &str) -> bool {
    let is_in_capitals = |cell: &str| is_id_heading(cell) && cell.contains("ID");
    open(text)
        .is_ok_and(|(header, ..)| header.iter().any(is_in_capitals) && Header::new(&header).is_ok())
}

/// Spaces at the start of a cell are a part of it, unless each delimiter of the header has some.
fn unpadded(text: String) -> Result<String, Fault> {
    let (header, _, delimiter) = open(&text)?;
    let is_padded = header.len() > 1 && header.iter().skip(1).all(|cell| cell.starts_with(' '));
    Ok(if is_padded { sheet::without_padding(&text, delimiter.into()) } else { text })
}

/// A header, a reader of what follows it, and their delimiter.
type Opened<'t> = (StringRecord, csv::Reader<&'t [u8]>, u8);

/// By the delimiter that gives the most columns.
fn open(text: &str) -> Result<Opened<'_>, Fault> {
    let (declared, text) = sheet::declared_delimiter(text);
    let mut best = open_with(text, declared.unwrap_or(DELIMITERS[0]))?;
    let merit = |header: &StringRecord| (header.iter().any(is_id_heading), header.len());
    for &delimiter in DELIMITERS[1..].iter().filter(|_| declared.is_none()) {
        let other = open_with(text, delimiter)?;
        if merit(&other.0) > merit(&best.0) {
            best = other;
        }
    }
    Ok(best)
}

fn open_with(text: &str, delimiter: u8) -> Result<Opened<'_>, Fault> {
    /// How many rows with a title may stand above the header.
    const MOST_TITLES: usize = 8;
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    let (mut reader, mut header) = (builder.from_reader(text.as_bytes()), StringRecord::new());
    let mut titles = Vec::new();
    while titles.len() <= MOST_TITLES && reader.read_record(&mut header).map_err(fault)? {
        match filled_cells(&header) {
            cells if cells == 0 || may_be_comment(&header) => {}
            1 if !header.iter().any(is_id_heading) => titles.push(header.clone()),
            _ => return Ok((header, reader, delimiter)),
        }
    }
    Ok((titles.into_iter().next().unwrap_or_default(), reader, delimiter))
}

fn line_of(record: &StringRecord) -> u64 {
    record.position().map_or(1, csv::Position::line)
}

fn for_each_record(
    text: &str,
    mut visit: impl FnMut(&StringRecord) -> Result<(), String>,
) -> Result<(), Fault> {
    let ((header, mut reader, _), mut record) = (open(text)?, StringRecord::new());
    while reader.read_record(&mut record).map_err(fault)? {
        let visited = match (header.len(), record.len()) {
            _ if filled_cells(&record) == 0 => Ok(()),
            // A spreadsheet pads a comment with empty cells.
            _ if filled_cells(&record) == 1 && record[0].starts_with("# ") => Ok(()),
            // An id may start with `#`.
            (wanted, given) if wanted <= given && record.iter().skip(wanted).all(str::is_empty) => {
                visit(&record)
            }
            _ if may_be_comment(&record) => Ok(()),
            (wanted, given) => Err(format!("the header has {wanted} fields, this line {given}")),
        };
        visited.map_err(|reason| Fault::at(line_of(&record), reason))?;
    }
    Ok(())
}

impl Header {
    fn new(fields: &StringRecord) -> Result<Self, Fault> {
        let mut header = Self::default();
        for (column, field) in fields.iter().enumerate() {
            // Options such as `{id-type:long}` do not change what a column is.
            let field = field.split('{').next().unwrap_or(field).trim();
            let (field, space) = match field.strip_suffix(')').and_then(|it| it.rsplit_once("ID("))
            {
                Some((before, space)) => (&field[..before.len() + 2], format!("{space}:")),
                None => (field, String::new()),
            };
            let (name, written) = field.rsplit_once(':').unwrap_or((field, "string"));
            let (written, is_array) =
                written.strip_suffix("[]").map_or((written, false), |it| (it, true));
            let mut kind = None;
            match written.to_lowercase().as_str() {
                "id" => (header.id, kind) = (Some((column, space)), Some(Kind::Text)),
                "start_id" => header.start = Some((column, space)),
                "end_id" => header.end = Some((column, space)),
                "label" | "type" => header.labels.push(column),
                "ignore" => {}
                "int" | "long" | "short" | "byte" => kind = Some(Kind::Whole),
                "float" | "double" => kind = Some(Kind::Real),
                "boolean" => kind = Some(Kind::Truth),
                "string" | "char" | "point" | "date" | "time" | "localtime" | "datetime"
                | "localdatetime" | "duration" => kind = Some(Kind::Text),
                _ => {
                    return Err(Fault::at(
                        line_of(fields),
                        format!("`{field}` has the unknown type `{written}`"),
                    ));
                }
            }
            let property = kind.map(|kind| Property { column, name: name.into(), kind, is_array });
            header.properties.extend(property.filter(|_| !name.is_empty()));
        }
        Ok(header)
    }

    fn labels_of(
        &self,
        record: &StringRecord,
        named: &mut NamedGraph,
    ) -> Result<Vec<TermId>, String> {
        let names = self.labels.iter().flat_map(|&column| record[column].split(';'));
        let names = names.map(str::trim).filter(|name| !name.is_empty());
        let mut labels: Vec<_> = names.map(|name| named.graph.label(name.into(), &[])).collect();
        for property in &self.properties {
            let items = record[property.column].split(|c| property.is_array && c == ';');
            for item in items.filter(|item| !property.kind.is_missing(item)) {
                let value = property.kind.value(item).ok_or_else(|| {
                    let (name, wanted) = (property.name, property.kind.description());
                    format!("`{item}` does not have the type of the column `{name}`: {wanted}")
                })?;
                labels.push(named.property(property.name, value));
            }
        }
        Ok(labels)
    }
}

impl Kind {
    fn is_missing(self, text: &str) -> bool {
        text.is_empty() || matches!(self, Self::Whole | Self::Real) && text.trim().is_empty()
    }

    fn description(self) -> &'static str {
        match self {
            Self::Whole => "a whole number in plain digits, such as `-1200`",
            Self::Real => "a number with a decimal point and no grouping, such as `1200.5`",
            Self::Truth => "`true` or `false`",
            Self::Text => "text",
        }
    }

    /// Queries have no fractions, so a real number that is not whole stays text.
    fn value(self, text: &str) -> Option<Term> {
        Some(match self {
            Self::Whole => Term::Int(sheet::whole_number(text)?),
            Self::Real => match text.trim().parse::<f64>().ok()? {
                real if real == (real as i64) as f64 => Term::Int(real as i64),
                _ => Term::Text(text.trim().into()),
            },
            Self::Truth if text.trim().eq_ignore_ascii_case("true") => Term::Text(sym!("true")),
            // Neo4j takes every other word for false, which would misread `yes` or `WAHR`.
            Self::Truth => match &*text.trim().to_lowercase() {
                "false" | "0" | "no" | "" => Term::Text(sym!("false")),
                _ => return None,
            },
            Self::Text => Term::Text(text.into()),
        })
    }
}
