//! Links lowered files, runs rules on them, and confirms each answer with a path.

mod report;

pub use report::*;
