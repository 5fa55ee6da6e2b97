//! Links lowered files, runs rules on them, and confirms each answer with a path.

mod load;
mod program;
mod report;

pub use load::*;
pub use program::Program;
pub use report::*;
