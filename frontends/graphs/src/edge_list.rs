//! Tab-separated lines of source, target, label and the label's arguments.

use everypath_ir::graph::Term;
use rustc_hash::FxHashMap;

use crate::{Fault, NamedGraph};

pub fn read(text: &str, named: &mut NamedGraph) -> Result<(), Fault> {
    let mut labels = FxHashMap::default();
    for (number, line) in (1..).zip(text.lines()) {
        if line.trim_start_matches(' ').starts_with('#') || line.trim().is_empty() {
            continue;
        }
        let mut fields = line.splitn(3, '\t');
        let (Some(source), Some(target), Some(label)) =
            (fields.next(), fields.next(), fields.next())
        else {
            return Err(Fault::at(
                number,
                "expected a source, a target and a label, with tabs between",
            ));
        };
        let [source, target] = [source, target].map(unpadded);
        let label = label.trim_end_matches(['\t', ' ']);
        if source.is_empty() || target.is_empty() || label.starts_with('\t') {
            return Err(Fault::at(
                number,
                "a vertex, or the name of a label with arguments, is empty",
            ));
        }
        let label = *labels.entry(label).or_insert_with(|| {
            let mut parts = label.split('\t').map(unpadded);
            let name = parts.next().filter(|name| !name.is_empty())?;
            let args: Vec<_> = parts.map(|arg| named.graph.intern(literal(arg))).collect();
            Some(named.graph.label(name.into(), &args))
        });
        let (source, target) = (named.vertex(source), named.vertex(target));
        named.add_edge(source, target, label.as_slice());
    }
    Ok(())
}

fn unpadded(field: &str) -> &str {
    field.trim_matches(' ')
}

/// A number only if it is written as one would be, so that `007` and `7` stay apart.
fn literal(text: &str) -> Term {
    let number = text.parse().ok().filter(|number: &i64| number.to_string() == text);
    number.map_or_else(|| Term::Text(text.into()), Term::Int)
}
