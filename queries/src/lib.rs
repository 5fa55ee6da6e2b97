//! The query language, the bundled rules and the library models.

pub mod automaton;
pub mod models;
