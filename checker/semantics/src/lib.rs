//! What operations and modelled calls mean: their labels, and the graph that they form.

mod comparisons;
mod dialect;
mod dotted;
mod effects;
mod followed;
mod formats;
mod graph;
mod models;
mod on_request;
mod operations;
mod parameters;
mod plain_labels;
mod program_graph;
mod shape;

pub use comparisons::{Test, compared, comparison, negation, result_of, spelling};
pub use dialect::Dialect;
pub use dotted::{Names, Naming};
pub use effects::Effects;
pub use formats::format_position;
pub use graph::{FlowGraph, flow_graph};
pub use models::{Label, ModelledCall, Part, Values};
pub use on_request::OnRequest;
pub use operations::{Assignment, CallPart, call_labels, callee_name, is_about_operands};
pub use parameters::additions_to_param;
pub use plain_labels::{call_flags, entry_labels, is_awaited, labels_of, labels_with_entry};
pub use program_graph::{ProgramGraph, ProgramGraphs, Source, View, is_spelt};
pub use shape::{Shape, Site};
