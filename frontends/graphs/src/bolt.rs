//! A live database that speaks Neo4j's Bolt protocol. Its labels, types and properties become the
//! labels that they do in its CSV files.

use std::time::Duration;

use everypath_ir::Symbol;
use everypath_ir::graph::{Term, TermId};
use neo4rs::{BoltType, ConfigBuilder, Error, Query, Row, Txn};

use crate::NamedGraph;
use crate::neo4j::{NAMING_PROPERTIES, real};

const SCHEMES: [&str; 6] = ["bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc"];
/// How many rows are asked for at a time.
const ROWS_AT_ONCE: usize = 10_000;
/// How long the server may be silent.
const PATIENCE: Duration = Duration::from_secs(120);

/// Where a database is, and who asks. It has no `Debug`, which would show the password.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Database {
    /// Such as `bolt://localhost:7687`.
    pub address: String,
    pub username: String,
    pub password: String,
    /// `None` is the server's default.
    pub name: Option<String>,
}

/// The part of a database to read. `None` is all of a kind.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Extract {
    /// The types of the relationships.
    pub types: Option<Vec<String>>,
    pub relationship_properties: Option<Vec<String>>,
    pub node_labels: Option<Vec<String>>,
    /// A node's `name` and `title` are always read, to show it by.
    pub node_properties: Option<Vec<String>>,
    /// Leaves out the nodes that none of the relationships touches.
    pub skips_lone_nodes: bool,
}

/// Why a database could not be read. It never has the password.
#[derive(Debug, thiserror::Error)]
#[error("{address}: {reason}")]
pub struct DatabaseError {
    address: String,
    reason: String,
}

/// Whether a text is the address of a database.
pub fn is_database(text: &str) -> bool {
    text.split_once("://")
        .is_some_and(|it| SCHEMES.iter().any(|scheme| it.0.eq_ignore_ascii_case(scheme)))
}

/// Reads in one transaction, which it rolls back. It gives all of the extract or an error.
pub fn read_database(database: &Database, extract: &Extract) -> Result<NamedGraph, DatabaseError> {
    let (scheme, rest) = database.address.split_once("://").unwrap_or(("bolt", &database.address));
    let host =
        rest.rsplit('@').next().and_then(|it| it.split(['/', '?', '#']).next()).unwrap_or_default();
    let fail = |reason: String| {
        let reason = if database.password.len() < 4 {
            reason
        } else {
            reason.replace(&database.password, "***")
        };
        DatabaseError { address: format!("{scheme}://{host}"), reason }
    };
    if host.is_empty() || rest.trim_end_matches('/') != host {
        let reason = "an address has a host and a port and nothing else; the user, the password and \
                      the database go in NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE";
        return Err(fail(reason.into()));
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(|error| fail(error.to_string()))?.block_on(async {
        let mut transaction =
            begin(database).await.map_err(|error| fail(refusal(database, &error)))?;
        let mut reader = Reader { named: NamedGraph::default(), extract };
        let read = async {
            reader.read(&mut transaction).await?;
            transaction.rollback().await
        };
        read.await.map_err(|error| fail(interruption(&error)))?;
        Ok(reader.named)
    })
}

async fn begin(database: &Database) -> Result<Txn, Error> {
    let config = ConfigBuilder::new()
        .uri(&database.address)
        .user(&database.username)
        .password(&database.password);
    let config = config.fetch_size(ROWS_AT_ONCE).max_connections(1).connection_timeout(PATIENCE);
    let config = database.name.iter().fold(config, |config, name| config.db(name.as_str()));
    neo4rs::Graph::connect(config.build()?)?.start_txn().await
}

fn refusal(database: &Database, error: &Error) -> String {
    match error {
        Error::AuthenticationError(_) if database.password.is_empty() => {
            "the server asks for a password; set NEO4J_USERNAME and NEO4J_PASSWORD".into()
        }
        Error::AuthenticationError(_) => {
            "authentication failed; check NEO4J_USERNAME and NEO4J_PASSWORD".into()
        }
        Error::IOError { detail } => format!("cannot connect: {detail}"),
        Error::ConnectionTimedOut => "cannot connect: the server does not answer".into(),
        Error::Neo4j(_) => {
            format!("the server refused to open the database (see NEO4J_DATABASE): {error}")
        }
        _ => format!("cannot connect: {error}"),
    }
}

fn interruption(error: &Error) -> String {
    match error {
        Error::IOError { detail } => format!("the connection broke before all was read: {detail}"),
        Error::ConnectionTimedOut => "the server stopped answering before all was read".into(),
        _ => format!("the graph could not be read to its end: {error}"),
    }
}

struct Reader<'e> {
    named: NamedGraph,
    extract: &'e Extract,
}

impl Reader<'_> {
    async fn read(&mut self, transaction: &mut Txn) -> Result<(), Error> {
        let has_relationships = self.extract.types.as_ref().is_none_or(|it| !it.is_empty());
        let mut rows = transaction.execute(nodes(self.extract, has_relationships)).await?;
        while let Some(row) = rows.next(transaction.handle()).await? {
            self.add_node(&row)?;
        }
        if has_relationships {
            let mut rows = transaction.execute(relationships(self.extract)).await?;
            while let Some(row) = rows.next(transaction.handle()).await? {
                self.add_relationship(&row)?;
            }
        }
        Ok(())
    }

    fn add_node(&mut self, row: &Row) -> Result<(), Error> {
        let vertex = self.named.vertex(&id(row, "id")?);
        let names: Vec<String> = row.get("labels")?;
        let mut labels: Vec<_> =
            names.iter().map(|name| self.named.graph.label(name.as_str().into(), &[])).collect();
        labels.extend(self.properties(row, self.extract.node_properties.as_deref())?);
        labels.into_iter().for_each(|label| self.named.graph.label_vertex(vertex, label));
        for key in NAMING_PROPERTIES {
            match row.get(key)? {
                BoltType::String(text) if !text.value.is_empty() => {
                    self.named.offer_name(vertex, text.value.as_str().into())
                }
                BoltType::Integer(number) => {
                    self.named.offer_name(vertex, number.value.to_string().as_str().into())
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_relationship(&mut self, row: &Row) -> Result<(), Error> {
        let (source, target) =
            (self.named.vertex(&id(row, "source")?), self.named.vertex(&id(row, "target")?));
        let mut labels = vec![self.named.graph.label(row.get::<&str>("type")?.into(), &[])];
        labels.extend(self.properties(row, self.extract.relationship_properties.as_deref())?);
        self.named.add_edge(source, target, &labels);
        Ok(())
    }

    fn properties(&mut self, row: &Row, keys: Option<&[String]>) -> Result<Vec<TermId>, Error> {
        let keys = keys.map_or_else(|| row.get("keys"), |keys| Ok(keys.to_vec()))?;
        let mut labels = Vec::new();
        for (key, value) in keys.iter().zip(row.get::<Vec<BoltType>>("values")?) {
            let items = if let BoltType::List(list) = value { list.value } else { vec![value] };
            for item in items.into_iter().filter(|it| !matches!(it, BoltType::Null(_))) {
                match term(item) {
                    Some(term) => labels.push(self.named.property(key.as_str().into(), term)),
                    None => {
                        let warning = format!(
                            "the property `{key}` has values that are neither text, numbers nor dates, and they were left out"
                        );
                        let warnings = &mut self.named.warnings;
                        warnings.extend((!warnings.contains(&warning)).then_some(warning));
                    }
                }
            }
        }
        Ok(labels)
    }
}

fn id(row: &Row, column: &str) -> Result<String, Error> {
    match row.get(column)? {
        BoltType::Integer(number) => Ok(number.value.to_string()),
        BoltType::String(text) => Ok(text.value),
        _ => Err(Error::UnexpectedMessage("a node's id is neither a number nor text".into())),
    }
}

fn term(value: BoltType) -> Option<Term> {
    let text = |text: String| Term::Text(Symbol::new(&text));
    Some(match value {
        BoltType::Integer(number) => Term::Int(number.value),
        BoltType::Float(number) => real(number.value, &number.value.to_string()),
        BoltType::Boolean(truth) => text(truth.value.to_string()),
        BoltType::String(string) => text(string.value),
        BoltType::Date(_) => text(chrono::NaiveDate::try_from(value).ok()?.to_string()),
        BoltType::LocalDateTime(_) => {
            text(format!("{:?}", chrono::NaiveDateTime::try_from(value).ok()?))
        }
        BoltType::DateTime(_) => {
            text(format!("{:?}", chrono::DateTime::<chrono::FixedOffset>::try_from(value).ok()?))
        }
        _ => return None,
    })
}

/// The relationship `r` in a pattern, and the condition that goes with it. A name that could end its
/// quotes goes as a parameter, which makes the server look at every relationship.
fn typed(extract: &Extract) -> (String, &'static str) {
    match &extract.types {
        None => ("[r]".into(), ""),
        Some(types) if types.iter().any(|it| it.is_empty() || it.contains(['`', '\\'])) => {
            ("[r]".into(), " WHERE type(r) IN $types")
        }
        Some(types) => (format!("[r:`{}`]", types.join("`|`")), ""),
    }
}

/// The columns for the properties of `owner`.
fn property_columns(owner: &str, keys: &Option<Vec<String>>) -> String {
    match keys {
        Some(_) => format!("[key IN $keys | {owner}[key]] AS values"),
        None => format!("keys({owner}) AS keys, [key IN keys({owner}) | {owner}[key]] AS values"),
    }
}

fn nodes(extract: &Extract, has_relationships: bool) -> Query {
    let (relationship, condition) = typed(extract);
    let matched = match extract.skips_lone_nodes && has_relationships {
        true => format!("MATCH (n)-{relationship}-(){condition} WITH DISTINCT n"),
        false => "MATCH (n)".into(),
    };
    let labels = if extract.node_labels.is_some() {
        "[label IN labels(n) WHERE label IN $labels]"
    } else {
        "labels(n)"
    };
    let properties = property_columns("n", &extract.node_properties);
    let names = NAMING_PROPERTIES.map(|key| format!("n.{key} AS {key}")).join(", ");
    Query::new(format!("{matched} RETURN id(n) AS id, {labels} AS labels, {properties}, {names}"))
        .param("types", extract.types.clone().unwrap_or_default())
        .param("labels", extract.node_labels.clone().unwrap_or_default())
        .param("keys", extract.node_properties.clone().unwrap_or_default())
}

fn relationships(extract: &Extract) -> Query {
    let (relationship, condition) = typed(extract);
    let properties = property_columns("r", &extract.relationship_properties);
    let columns = format!("id(a) AS source, id(b) AS target, type(r) AS type, {properties}");
    Query::new(format!("MATCH (a)-{relationship}->(b){condition} RETURN {columns}"))
        .param("types", extract.types.clone().unwrap_or_default())
        .param("keys", extract.relationship_properties.clone().unwrap_or_default())
}
