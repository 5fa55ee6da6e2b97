//! What operations and modelled calls mean: their labels, and the graph that they form.

mod comparisons;
mod dialect;
mod followed;
mod formats;
mod graph;
mod models;
mod operations;
mod shape;

pub use comparisons::{Test, compared, comparison, negation, result_of, spelling};
pub use dialect::Dialect;
pub use formats::format_position;
pub use graph::{FlowGraph, flow_graph};
pub use models::{Label, ModelledCall, Part, Values};
pub use operations::{Assignment, CallPart, call_labels, callee_name};
pub use shape::{Shape, Site};
