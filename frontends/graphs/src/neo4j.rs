//! The CSV files of Neo4j's bulk import. Labels, types and properties all become labels.

use std::path::{Path, PathBuf};

use csv::StringRecord;
use everypath_ir::graph::{Term, TermId, VertexId};
use everypath_ir::{Symbol, sym};
use rustc_hash::FxHashSet;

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

fn is_blank(record: &StringRecord) -> bool {
    record.len() == 1 && record[0].trim().is_empty()
}

fn may_be_comment(record: &StringRecord) -> bool {
    record.get(0).is_some_and(|first| first.trim_start().starts_with('#'))
}

/// The header, and a reader of what follows it.
fn open(text: &str) -> Result<(StringRecord, csv::Reader<&[u8]>), Fault> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut header = StringRecord::new();
    while reader.read_record(&mut header).map_err(fault)?
        && (is_blank(&header) || may_be_comment(&header))
    {}
    Ok((header, reader))
}

fn line_of(record: &StringRecord) -> u64 {
    record.position().map_or(1, csv::Position::line)
}

fn for_each_record(
    text: &str,
    mut visit: impl FnMut(&StringRecord) -> Result<(), String>,
) -> Result<(), Fault> {
    let ((header, mut reader), mut record) = (open(text)?, StringRecord::new());
    while reader.read_record(&mut record).map_err(fault)? {
        let visited = match (header.len(), record.len()) {
            _ if is_blank(&record) => Ok(()),
            // An id may start with `#`.
            (wanted, given) if wanted == given => visit(&record),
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
            for item in items.filter(|item| !item.is_empty()) {
                let value = property.kind.value(item).ok_or_else(|| {
                    format!("`{item}` does not have the type of the column `{}`", property.name)
                })?;
                labels.push(named.property(property.name, value));
            }
        }
        Ok(labels)
    }
}

impl Kind {
    /// Queries have no fractions, so a real number that is not whole stays text.
    fn value(self, text: &str) -> Option<Term> {
        Some(match self {
            Self::Whole => Term::Int(text.trim().parse().ok()?),
            Self::Real => match text.trim().parse::<f64>().ok()? {
                real if real == (real as i64) as f64 => Term::Int(real as i64),
                _ => Term::Text(text.trim().into()),
            },
            Self::Truth if text.trim().eq_ignore_ascii_case("true") => Term::Text(sym!("true")),
            Self::Truth => Term::Text(sym!("false")),
            Self::Text => Term::Text(text.into()),
        })
    }
}
