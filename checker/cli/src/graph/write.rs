//! The formats of `graph`. Vertices are numbered through all functions, except in JSON.

use std::io::{self, Write};

use everypath_analysis::FlowGraph;
use everypath_ir::Sources;
use everypath_ir::graph::{Graph, Term, TermId};
use serde_json::{Value, json};

use super::Highlight;
use crate::escape;
use crate::finding::Place;

/// How much source text an edge shows.
const MAX_TEXT_CHARS: usize = 60;

pub fn dot<'a>(
    out: &mut dyn Write,
    sources: &Sources,
    graphs: impl Iterator<Item = (&'a FlowGraph, Highlight)>,
) -> io::Result<()> {
    writeln!(out, "digraph {{\n  graph [fontname=monospace, labeljust=l, ranksep=0.15];")?;
    writeln!(out, "  node [shape=circle, width=0.3, fixedsize=true, fontsize=8];")?;
    writeln!(out, "  edge [fontname=monospace, fontsize=10];")?;
    let mut first = 0;
    for (flow, highlight) in graphs {
        let (graph, file) = (&flow.graph, &sources[flow.file]);
        let title = format!("{} ({})", flow.function, file.path.display());
        writeln!(out, "  subgraph cluster_{first} {{\n    label={};", escape::dot_label(&[title]))?;
        for edge in graph.edges() {
            let at = Place::new(sources, flow.file, flow.edge_span(edge), "", String::new());
            let text: String = file.slice(at.span).chars().take(MAX_TEXT_CHARS).collect();
            let labels = graph.labels(edge).iter().map(|label| graph.display(*label).to_string());
            let mut lines = Vec::new();
            if !graph.labels(edge).is_empty() {
                lines = vec![format!("{}: {text}", at.line), labels.collect::<Vec<_>>().join(" ")];
            }
            lines.extend(highlight.notes.get(&edge).into_iter().flatten().cloned());
            let style = match () {
                () if highlight.notes.contains_key(&edge) => {
                    ", color=red3, penwidth=3, fontcolor=red3"
                }
                () if highlight.certain.contains(&edge) => ", color=red3, penwidth=3",
                () if highlight.possible.contains(&edge) => ", color=red3, style=dashed",
                () => "",
            };
            let (source, target) = graph.ends(edge);
            let (source, target) = (first + source.index(), first + target.index());
            writeln!(
                out,
                "    {source} -> {target} [label={}{style}];",
                escape::dot_label(&lines)
            )?;
        }
        writeln!(out, "  }}")?;
        first += graph.vertex_count();
    }
    writeln!(out, "}}")
}

pub fn tsv<'a>(out: &mut dyn Write, graphs: impl IntoIterator<Item = &'a Graph>) -> io::Result<()> {
    let mut first = 0;
    for graph in graphs {
        let field = |term: &TermId| escape::tsv_field(&graph.display(*term).to_string());
        let fields = |label: &TermId| match graph.term(*label) {
            Term::Apply(name, args) => args
                .iter()
                .fold(escape::tsv_field(name.as_str()), |row, arg| row + "\t" + &field(arg)),
            _ => field(label),
        };
        // A reader takes the first source for the start.
        let mut edges: Vec<_> = graph.edges().collect();
        edges.sort_by_key(|edge| Some(graph.ends(*edge).0) != graph.start());
        for edge in edges {
            let (source, target) = graph.ends(edge);
            let labels = graph.labels(edge);
            for label in labels.iter().map(fields).chain(labels.is_empty().then(String::new)) {
                writeln!(out, "{}\t{}\t{label}", first + source.index(), first + target.index())?;
            }
        }
        first += graph.vertex_count();
    }
    Ok(())
}

pub fn json(out: &mut dyn Write, sources: &Sources, graphs: &[FlowGraph]) -> io::Result<()> {
    write!(out, "[")?;
    for (index, flow) in graphs.iter().enumerate() {
        let (graph, file) = (&flow.graph, &sources[flow.file]);
        let edges = graph.edges().map(|edge| {
            let (source, target) = graph.ends(edge);
            let (line, column) = file.line_and_column(flow.edge_span(edge).start);
            json!({
                "source": source.index(),
                "target": target.index(),
                "line": line,
                "column": column,
                "labels": Vec::from_iter(graph.labels(edge).iter().map(|label| value(graph, *label))),
            })
        });
        let object = json!({
            "path": file.path.display().to_string(),
            "function": flow.function.as_str(),
            "start": graph.start().map(|vertex| vertex.index()),
            "end": graph.end().map(|vertex| vertex.index()),
            "edges": Vec::from_iter(edges),
        });
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, escape::json(&object))?;
    }
    writeln!(out, "\n]")
}

/// A label is a list of its name and its arguments.
pub fn value(graph: &Graph, term: TermId) -> Value {
    match graph.term(term) {
        Term::Text(text) => text.as_str().into(),
        Term::Int(number) => (*number).into(),
        Term::Apply(name, args) => [name.as_str().into()]
            .into_iter()
            .chain(args.iter().map(|arg| value(graph, *arg)))
            .collect(),
    }
}
