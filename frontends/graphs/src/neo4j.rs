//! The CSV files of Neo4j's bulk import. Labels, types and properties all become labels.

use std::path::{Path, PathBuf};

use csv::StringRecord;
use everypath_ir::graph::{Term, TermId, VertexId};
use everypath_ir::{Symbol, sym};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::sheet::{self, DELIMITERS};
use crate::{Fault, GraphError, NamedGraph};

/// The properties by which a node is shown, the better one first.
pub const NAMING_PROPERTIES: [&str; 2] = ["name", "title"];

/// Relationships wait here until all nodes are known, so files may come in any order.
#[derive(Default)]
pub struct Tables {
    declared: FxHashSet<VertexId>,
    /// The id spaces whose ids are numbers, however they are written.
    numbered: FxHashSet<String>,
    /// The nodes with a composite id, by its parts run together, as one column may refer to them.
    composite: FxHashMap<String, VertexId>,
    /// The files that have a header and nothing else.
    headers: Vec<(PathBuf, String)>,
    /// The files without one, each with how many such headers came before it.
    headless: Vec<(PathBuf, String, usize)>,
    relationships: Vec<Table>,
}

struct Table {
    path: PathBuf,
    text: String,
    header: Header,
    /// How many of its lines are from a file of their own.
    borrowed_lines: u64,
}

/// The columns of one id. Several make a composite one.
#[derive(Default)]
struct Key {
    columns: Vec<usize>,
    /// Its id space, as a prefix.
    space: String,
    is_number: bool,
}

#[derive(Default)]
struct Header {
    id: Key,
    start: Key,
    end: Key,
    /// The labels that all its nodes have.
    common_labels: Vec<Symbol>,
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
        let (fields, mut rest, _) = open(&text)?;
        if !fields.iter().any(is_id_heading) {
            self.headless.push((path.to_owned(), text, self.headers.len()));
            return Ok(());
        }
        if rest.records().flatten().all(|record| filled_cells(&record) == 0) {
            self.headers.push((path.to_owned(), text.trim_end().to_owned()));
        }
        self.read_table(path, text, 0, named)
    }

    fn read_table(
        &mut self,
        path: &Path,
        text: String,
        borrowed_lines: u64,
        named: &mut NamedGraph,
    ) -> Result<(), Fault> {
        let text = unpadded(text)?;
        let fields = open(&text)?.0;
        let header = Header::new(&fields)?;
        match [&header.id, &header.start, &header.end].map(|key| !key.columns.is_empty()) {
            [true, false, false] => self.read_nodes(&text, &header, named),
            [false, true, true] => {
                self.relationships.push(Table {
                    path: path.to_owned(),
                    text,
                    header,
                    borrowed_lines,
                });
                Ok(())
            }
            _ => {
                let reason = "the header needs `:ID` for nodes, or `:START_ID` and `:END_ID` for relationships; \
                              it may be in a file of its own, given before this one";
                Err(Fault::at(line_of(&fields), reason))
            }
        }
    }

    fn read_nodes(
        &mut self,
        text: &str,
        header: &Header,
        named: &mut NamedGraph,
    ) -> Result<(), Fault> {
        self.numbered.extend(header.id.is_number.then(|| header.id.space.clone()));
        for_each_record(text, |record| {
            let parts = header.id.parts(record, header.id.is_number)?;
            let vertex = named.vertex(&format!("{}{}", header.id.space, parts.join(",")));
            if !self.declared.insert(vertex) {
                return Err(format!("there is a node `{}` already", parts.join(",")));
            }
            if parts.len() > 1 {
                self.composite.insert(format!("{}{}", header.id.space, parts.concat()), vertex);
            }
            for label in header.labels_of(record, named)? {
                named.graph.label_vertex(vertex, label);
            }
            for wanted in NAMING_PROPERTIES {
                let named_so = header.properties.iter().filter(|it| it.name.as_str() == wanted);
                if let Some(name) = named_so.map(|it| &record[it.column]).find(|it| !it.is_empty())
                {
                    named.offer_name(vertex, name.into());
                }
            }
            Ok(())
        })
    }

    /// The header of a file that has none: the one that is named after it, or else the last before it.
    fn header_for(&self, path: &Path, earlier: usize) -> Option<&str> {
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let shared = |header: &Path| {
            let own = name(header);
            let stem = own.split_once("header")?.0.trim_end_matches(['-', '_', '.']);
            (!stem.is_empty() && header.parent() == path.parent() && name(path).starts_with(stem))
                .then_some(stem.len())
        };
        let named_after =
            self.headers.iter().filter_map(|it| Some((shared(&it.0)?, it))).max_by_key(|it| it.0);
        named_after.map(|it| it.1).or(self.headers[..earlier].last()).map(|it| it.1.as_str())
    }

    pub fn finish(mut self, named: &mut NamedGraph) -> Result<(), GraphError> {
        for (path, text, earlier) in std::mem::take(&mut self.headless) {
            let (lines, text) = match self.header_for(&path, earlier) {
                Some(header) => (header.lines().count() as u64, format!("{header}\n{text}")),
                None => (0, text),
            };
            self.read_table(&path, text, lines, named)
                .map_err(|fault| fault.before(lines).in_file(&path))?;
        }
        for Table { path, text, header, borrowed_lines } in &self.relationships {
            let read = for_each_record(text, |record| {
                let mut end = |key: &Key| {
                    let is_number = key.is_number || self.numbered.contains(&key.space);
                    // Another file may have put ids that are text in the same space.
                    let parts = key
                        .parts(record, is_number)
                        .or_else(|_| key.parts(record, key.is_number))?;
                    let id = format!("{}{}", key.space, parts.join(","));
                    match self.declared.is_empty() {
                        true => Ok(named.vertex(&id)),
                        false => named
                            .find(&id)
                            .or(self.composite.get(&id).copied())
                            .ok_or_else(|| format!("there is no node `{id}`")),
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
            read.map_err(|fault| fault.before(*borrowed_lines).in_file(path))?;
        }
        Ok(())
    }
}

impl Key {
    fn parts(&self, record: &StringRecord, are_numbers: bool) -> Result<Vec<String>, String> {
        let part = |&column: &usize| match record[column].trim() {
            "" => Err("an id is empty".into()),
            text if are_numbers => {
                sheet::whole_number(text).map(|it| it.to_string()).ok_or_else(|| {
                    format!("the id `{text}` is not a whole number, as its `id-type` says")
                })
            }
            text => Ok(text.into()),
        };
        self.columns.iter().map(part).collect()
    }
}

/// Queries have no fractions, so a real number that is not whole stays text.
pub fn real(number: f64, text: &str) -> Term {
    if number == (number as i64) as f64 {
        Term::Int(number as i64)
    } else {
        Term::Text(text.into())
    }
}

/// The value of an option of a heading such as `id:ID{id-type:long}`.
fn option<'h>(heading: &'h str, name: &str) -> Option<&'h str> {
    let options = heading
        .split_once('{')?
        .1
        .split('}')
        .next()?
        .split(',')
        .filter_map(|it| it.split_once(':'));
    options
        .into_iter()
        .find(|it| it.0.trim().eq_ignore_ascii_case(name))
        .map(|it| it.1.trim().trim_matches(['\'', '"']))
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
        for (column, heading) in fields.iter().enumerate() {
            let field = heading.split('{').next().unwrap_or(heading).trim();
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
                role @ ("id" | "start_id" | "end_id") => {
                    let is_number = match option(heading, "id-type")
                        .map(str::to_lowercase)
                        .as_deref()
                    {
                        None | Some("string") => false,
                        Some("int" | "integer" | "long" | "short" | "byte" | "actual") => true,
                        Some(other) => {
                            let reason = format!(
                                "`{field}` has the `id-type` `{other}`, and not `string`, `int` or `long`"
                            );
                            return Err(Fault::at(line_of(fields), reason));
                        }
                    };
                    header.common_labels.extend(option(heading, "label").map(Symbol::new));
                    kind =
                        (role == "id").then_some(if is_number { Kind::Whole } else { Kind::Text });
                    let key = match role {
                        "id" => &mut header.id,
                        "start_id" => &mut header.start,
                        _ => &mut header.end,
                    };
                    // The parts of a composite id are compared as they are written.
                    (key.is_number, key.space) = (is_number && key.columns.is_empty(), space);
                    key.columns.push(column);
                }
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
        let names = names.chain(self.common_labels.iter().map(|it| it.as_str()));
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

    fn value(self, text: &str) -> Option<Term> {
        Some(match self {
            Self::Whole => Term::Int(sheet::whole_number(text)?),
            Self::Real => real(text.trim().parse().ok()?, text.trim()),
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
