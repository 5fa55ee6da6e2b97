//! What operations and modelled calls mean: their labels, and the graph that they form.

mod comparisons;
mod dialect;
mod followed;
mod graph;
mod shape;

pub use comparisons::{compared, comparison, negation, spelling};
pub use dialect::Dialect;
pub use graph::{FlowGraph, callee_name, flow_graph};
pub use shape::{Shape, Site};
