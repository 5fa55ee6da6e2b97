//! What operations and modelled calls mean: their labels, and the graph that they form.

mod comparisons;
mod followed;
mod graph;
mod shape;

pub use comparisons::{compared, comparison, negation, spelling};
pub use graph::{FlowGraph, callee_name, flow_graph};
pub use shape::{Shape, Site};
