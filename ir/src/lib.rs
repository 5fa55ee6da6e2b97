//! What front ends produce and everything else consumes: symbols, sources, operations and
//! labelled graphs. Depends on no other crate of the workspace.

mod builder;
mod display;
mod function;
pub mod graph;
mod id;
pub mod labels;
mod op;
mod source;
#[doc(hidden)]
pub mod stored;
mod symbol;
mod unit;

pub use builder::FunctionBuilder;
pub use function::*;
pub use op::*;
pub use source::*;
pub use symbol::Symbol;
pub use unit::*;
