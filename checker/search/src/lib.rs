//! Runs rule automata along the paths that a program can take, and records what each rests on.
//!
//! A search walks one function with a memory of symbolic values. Most of its states are *idle*:
//! they learn what the function returns and changes. Where an edge can start a match, a copy of
//! the state goes on with a *partial match*: an automaton state and the values bound to the rule's
//! variables. At a call, an idle state uses the callee's summary, and a partial match requests a
//! summary of what the callee does to it. Summaries are computed once, on demand.
//!
//! The search has no opinion of a path. What it takes for granted goes into the [`evidence`].

pub mod assumption;
mod call_site;
pub mod derived;
mod domain;
mod engine;
pub mod evidence;
mod execute;
mod explore;
mod frame;
pub mod machine;
mod matching;
mod memo;
pub mod on_graph;
mod record;
mod second_look;
mod state;
mod summarise;
mod summary;
mod tables;
mod tally;
pub mod why;

pub use engine::Engine;
pub use memo::Memo;
pub use tally::Tally;
