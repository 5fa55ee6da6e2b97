//! Links lowered files, runs rules on them, and confirms each answer with a path.

mod alias;
mod cache;
mod components;
mod confirm;
mod findings;
mod graph;
mod link;
mod load;
mod names;
mod program;
mod report;
mod schedule;
mod sets;

pub use alias::{AliasCall, AliasProof, AliasSet, Aliases, Expression, PointerGraph};
pub use cache::Cache;
pub use graph::FlowGraph;
pub use load::*;
pub use program::Program;
pub use report::*;
