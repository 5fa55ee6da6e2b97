//! Runs rule automata along the paths that a program can really take.
//!
//! A search walks one function with a memory of symbolic values. Most of its states are *idle*:
//! they learn what the function returns and changes. Where an edge can start a match, a copy of
//! the state goes on with a *partial match*: an automaton state and the values bound to the rule's
//! variables. At a call, an idle state uses the callee's summary, and a partial match asks for a summary
//! of what the callee does to that partial match. Summaries are computed once, on demand.

mod call_site;
mod domain;
mod engine;
mod execute;
mod explore;
mod frame;
pub mod machine;
mod matching;
mod memo;
mod record;
mod state;
mod summarise;
pub mod summary;
mod tables;
mod tally;

pub use engine::Engine;
pub use memo::Memo;
