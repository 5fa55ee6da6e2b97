//! The solver against examples, and against a naive oracle on random graphs and queries.

mod examples;
mod oracle;
mod properties;
mod random;
mod tree;
