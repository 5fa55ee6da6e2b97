//! Loads and links source trees, runs rules on them, and shows the path of each finding.
//!
//! This is the front door. The stages behind it are crates of their own, with no stable interface.

mod cache;
mod explanation;
mod program;
mod report;
mod schedule;
mod unmatched;
mod whole_program;

pub use cache::{Cache, MemoryCache, ReadOnlyCache};
pub use everypath_alias::{
    AliasCall, AliasProof, AliasSet, Aliases, Answer, Expression, PointerGraph, Unseen,
};
pub use everypath_program::Step;
pub use everypath_program::load::*;
pub use everypath_search::on_graph::Runner;
pub use everypath_semantics::{FlowGraph, ProgramGraph, Source};
pub use everypath_triage::{Confidence, Doubt, DoubtKind, Finding, doubt_kinds};
pub use explanation::Attempt;
pub use program::Program;
pub use report::*;
pub use unmatched::Unmatched;
pub use whole_program::{ProgramAnswers, QueryOptions, needs_whole_program};
