//! RDF: each distinct triple is an edge from its subject to its object.

use std::io;

use everypath_ir::graph::{Term, VertexId};
use everypath_ir::{Symbol, sym};
use oxrdf::Triple;
use oxttl::{NTriplesParser, TurtleParser, TurtleSyntaxError};
use quick_xml::events::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Fault, NamedGraph};

/// What relative IRIs are resolved against. It is fixed, so that answers do not depend on where
/// a file lies.
const BASE: &str = "file:///";
/// Entities may add this many times the size of their file, and this many bytes to any file.
const MOST_GROWTH: usize = 16;
const ALWAYS_ALLOWED_GROWTH: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Xml,
    Turtle,
    NTriples,
}

/// A literal may hold any character, so control characters neither make a file binary nor change.
pub fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let is_wide = bytes.iter().filter(|&&byte| byte == 0).count() > bytes.len() / 4;
    match str::from_utf8(&bytes) {
        Ok(text) if !is_wide => {
            let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
            Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => everypath_input::decode(bytes, everypath_input::Syntax::Plain),
    }
}

/// `file` numbers the file, since blank nodes belong to theirs.
pub fn read(syntax: Syntax, text: &str, file: usize, named: &mut NamedGraph) -> Result<(), Fault> {
    let mut reader =
        Reader { named, file, blanks: FxHashMap::default(), seen: FxHashSet::default() };
    let mut add = |triple: Result<Triple, TurtleSyntaxError>| {
        let located =
            |error: TurtleSyntaxError| Fault::at(error.location().start.line + 1, error.message());
        triple.map(|triple| reader.add(triple)).map_err(located)
    };
    match syntax {
        Syntax::NTriples => NTriplesParser::new().for_slice(text).try_for_each(add),
        Syntax::Turtle => TurtleParser::new()
            .with_base_iri(BASE)
            .expect("an IRI")
            .for_slice(text)
            .try_for_each(add),
        Syntax::Xml => {
            check_entities(text)?;
            // Published ontologies have IRIs with spaces and brackets, and here they are only names.
            let parser =
                oxrdfxml::RdfXmlParser::new().lenient().with_base_iri(BASE).expect("an IRI");
            let mut triples = parser.for_slice(text);
            while let Some(triple) = triples.next() {
                add(Ok(triple.map_err(|error| {
                    let read = text.bytes().take(triples.buffer_position() as usize);
                    Fault::at(
                        read.filter(|&byte| byte == b'\n').count() as u64 + 1,
                        error.to_string(),
                    )
                })?))?;
            }
            check_closed(text)
        }
    }
}

/// Entities are defined by one another, so a few lines can stand for gigabytes, and the RDF parser
/// would write them all out. It never reads an external one.
fn check_entities(xml: &str) -> Result<(), Fault> {
    let most = MOST_GROWTH.saturating_mul(xml.len()).max(ALWAYS_ALLOWED_GROWTH);
    let (mut sizes, mut total, mut line) = (FxHashMap::<&str, usize>::default(), 0, 1);
    for part in xml.split('<') {
        let used = part.split('&').skip(1).filter_map(|rest| sizes.get(rest.split_once(';')?.0));
        let growth = used.fold(0, |sum: usize, &size| sum.saturating_add(size));
        total = growth.saturating_add(total);
        if total > most {
            let reason = format!("its entities add over {most} bytes");
            return Err(Fault::at(line, reason));
        }
        if let Some(rest) = part.strip_prefix("!ENTITY").map(str::trim_start) {
            let rest = rest.strip_prefix('%').unwrap_or(rest).trim_start();
            let size = sizes.entry(rest.split_ascii_whitespace().next().unwrap_or("")).or_default();
            *size = (part.len() + growth).max(*size);
        }
        line += part.matches('\n').count() as u64;
    }
    Ok(())
}

/// The RDF parser takes a file that was cut short for a whole one.
fn check_closed(xml: &str) -> Result<(), Fault> {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(xml), 0);
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth -= 1,
            Ok(Event::Eof) | Err(_) if depth == 0 => return Ok(()),
            Ok(Event::Eof) | Err(_) => {
                return Err(Fault::at(
                    xml.lines().count() as u64,
                    "the file ends inside an element",
                ));
            }
            Ok(_) => {}
        }
    }
}

struct Reader<'a> {
    named: &'a mut NamedGraph,
    file: usize,
    /// The parsers make up random names, which must not reach the output.
    blanks: FxHashMap<oxrdf::BlankNode, usize>,
    seen: FxHashSet<(VertexId, Symbol, VertexId)>,
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().unwrap_or(iri)
}

impl Reader<'_> {
    fn add(&mut self, triple: Triple) {
        let (source, target) = (self.vertex(triple.subject.into()), self.vertex(triple.object));
        let predicate = Symbol::new(triple.predicate.as_str());
        if self.seen.insert((source, predicate, target)) {
            let graph = &mut self.named.graph;
            graph.set_short_name(predicate, local_name(predicate.as_str()).into());
            let label = graph.label(predicate, &[]);
            self.named.add_edge(source, target, &[label]);
        }
    }

    fn vertex(&mut self, term: oxrdf::Term) -> VertexId {
        if let oxrdf::Term::BlankNode(node) = term {
            let next = self.blanks.len();
            let number = self.blanks.entry(node).or_insert(next);
            return self.named.vertex(&format!("_:f{}b{number}", self.file));
        }
        let known = self.named.graph.vertex_count();
        let vertex = self.named.vertex(&term.to_string());
        let text = |text: &str| Term::Text(text.into());
        let properties = match &term {
            _ if vertex.index() < known => Vec::new(),
            oxrdf::Term::NamedNode(iri) => {
                vec![
                    (sym!("iri"), text(iri.as_str())),
                    (sym!("name"), text(local_name(iri.as_str()))),
                ]
            }
            oxrdf::Term::Literal(literal) => {
                let datatype = local_name(literal.datatype().as_str()).to_lowercase();
                let is_whole = ["integer", "int", "long", "short", "byte"]
                    .iter()
                    .any(|it| datatype.ends_with(it));
                let number = literal.value().parse().ok().filter(|_| is_whole);
                vec![(sym!("value"), number.map_or_else(|| text(literal.value()), Term::Int))]
            }
            oxrdf::Term::BlankNode(_) => Vec::new(),
        };
        for (name, value) in properties {
            let label = self.named.property(name, value);
            self.named.graph.label_vertex(vertex, label);
        }
        vertex
    }
}
