//! The solver against examples, and against a naive oracle on random graphs and queries.

mod clingo;
mod combinators;
mod examples;
mod forests;
mod oracle;
mod properties;
mod random;
mod tree;
