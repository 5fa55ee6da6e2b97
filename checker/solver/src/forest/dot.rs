use std::fmt::Write;

use everypath_ir::graph::{EdgeId, VertexId};

use super::{Extent, Forest, Kind, Packed};

impl Forest {
    /// A Graphviz picture. Definitions are rounded, partial matches are boxes, edges of the graph
    /// are plain text, and each of several ways to derive a node is a dot.
    pub fn to_dot(
        &self,
        vertex: impl Fn(VertexId) -> String,
        edge: impl Fn(EdgeId) -> String,
    ) -> String {
        let quoted =
            |text: String| text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        let span = |it: Extent| format!("{} .. {}", vertex(it.from), vertex(it.to));
        let mut dot = String::from("digraph forest {\n  ordering=out;\n  node [shape=box];\n");
        for (number, node) in self.nodes.iter().enumerate() {
            let (label, style) = match node.kind {
                Kind::Root => ("answers".into(), "filled"),
                Kind::Symbol(it) => (format!("{}\n{}", it.name, span(it)), "\"rounded,bold\""),
                Kind::Slot { of: Some(it), state, .. } => {
                    (format!("{} · {state}\n{}", it.name, span(it)), "dashed")
                }
                Kind::Slot { of: None, state, to } => {
                    (format!("· {state}\n.. {}", vertex(to)), "dashed")
                }
            };
            _ = writeln!(dot, "  n{number} [label=\"{}\", style={style}];", quoted(label));
            for (option, packed) in node.options.iter().enumerate() {
                let mut parent = format!("n{number}");
                if node.options.len() > 1 {
                    _ = writeln!(
                        dot,
                        "  {parent} -> {parent}p{option};\n  {parent}p{option} [shape=point];"
                    );
                    _ = write!(parent, "p{option}");
                }
                _ = match *packed {
                    Packed::Empty => Ok(()),
                    Packed::Same(child) => writeln!(dot, "  {parent} -> n{child};"),
                    Packed::Call(left, right) => {
                        writeln!(dot, "  {parent} -> n{left};\n  {parent} -> n{right};")
                    }
                    Packed::Edge(before, step) => {
                        let label = quoted(format!(
                            "{}{}",
                            if step.backward { "^" } else { "" },
                            edge(step.edge)
                        ));
                        writeln!(
                            dot,
                            "  {parent} -> n{before};\n  {parent} -> {parent}e;\n  \
                             {parent}e [shape=plaintext, label=\"{label}\"];"
                        )
                    }
                };
            }
        }
        dot + "}\n"
    }
}
