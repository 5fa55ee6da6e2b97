//! The formats of `graph --kind pointer`, which is one graph for all functions.

use std::io::{self, Write};

use everypath_analysis::PointerGraph;
use everypath_ir::graph::VertexId;
use serde_json::json;

use super::{Format, write};
use crate::escape;

pub fn write(out: &mut dyn Write, pointers: &PointerGraph, format: Format) -> io::Result<()> {
    let graph = &pointers.graph;
    let names = (0..graph.vertex_count()).map(|vertex| pointers.name(VertexId::new(vertex)));
    let edges = graph.edges().map(|edge| {
        let (source, target) = graph.ends(edge);
        (source.index(), target.index(), graph.labels(edge)[0])
    });
    match format {
        Format::Dot => {
            writeln!(out, "digraph {{\n  node [shape=box, fontname=monospace, fontsize=10];")?;
            for (vertex, name) in names.enumerate() {
                writeln!(out, "  {vertex} [label={}];", escape::dot_label(&[name.into()]))?;
            }
            for (source, target, label) in edges {
                let label = escape::dot_label(&[graph.display(label).to_string()]);
                writeln!(out, "  {source} -> {target} [label={label}];")?;
            }
            writeln!(out, "}}")
        }
        Format::Tsv => write::tsv(out, [graph]),
        Format::Json => {
            let edges = edges.map(|(source, target, label)| {
                json!({ "source": source, "target": target, "labels": [write::value(graph, label)] })
            });
            writeln!(
                out,
                "{}",
                escape::json(
                    &json!({ "vertices": Vec::from_iter(names), "edges": Vec::from_iter(edges) })
                )
            )
        }
    }
}
