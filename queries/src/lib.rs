//! The query language, the bundled rules and the library models.

pub mod automaton;
mod convert;
mod error;
mod form;
mod forward;
mod imports;
mod library;
pub mod models;
mod names;
mod nfa;
mod parse;
mod parser;
mod print;
mod protocol;
mod query;
mod reported;
mod resolve;
mod rule;
mod syntax;
mod usage;
mod vocabulary;

pub use error::QueryError;
pub use library::{bundled_analyses, bundled_rules};
pub use parser::Parser;
pub use query::{Query, parse_query};
pub use rule::{Piece, Rule, Severity, parse_rules, rule_from_pattern};

/// What the solver needs of a query. It is no part of the public API and may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::form::*;
    pub use crate::nfa::{Move, Nfa, NfaState};
    pub use crate::print::{Printer, spelling};
    pub use crate::query::{Column, Selection};
    pub use crate::usage::Usage;
}
