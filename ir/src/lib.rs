//! What front ends produce and everything else consumes: symbols, sources, operations and
//! labelled graphs. Depends on no other crate of the workspace.

#[doc(hidden)]
pub mod attributes;
mod builder;
mod display;
mod fault;
mod function;
pub mod graph;
mod id;
pub mod labels;
#[doc(hidden)]
pub mod layout;
mod limits;
mod op;
#[doc(hidden)]
pub mod provenance;
mod source;
#[doc(hidden)]
pub mod stored;
mod symbol;
mod unit;

pub use builder::FunctionBuilder;
#[doc(hidden)]
pub use fault::inject_fault;
pub use function::*;
pub use limits::{Bound, Limit};
pub use op::*;
pub use source::*;
pub use symbol::Symbol;
pub use unit::*;
