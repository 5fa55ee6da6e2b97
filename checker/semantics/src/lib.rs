//! What operations and modelled calls mean: their labels, and the graph that they form.

mod comparisons;
mod dialect;
mod effects;
mod followed;
mod formats;
mod graph;
mod models;
mod operations;
mod program_graph;
mod shape;

pub use comparisons::{Test, compared, comparison, negation, result_of, spelling};
pub use dialect::Dialect;
pub use effects::Effects;
pub use formats::format_position;
pub use graph::{FlowGraph, flow_graph};
pub use models::{Label, ModelledCall, Part, Values};
pub use operations::{Assignment, CallPart, call_labels, callee_name, is_about_operands};
pub use program_graph::{ProgramGraph, ProgramGraphs, Source, View, is_spelt};
pub use shape::{Shape, Site};
