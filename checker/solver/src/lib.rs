//! Graph and query in, answers and paths out. Knows no source language, label or rule.
//!
//! ```
//! use everypath_ir::graph::{Graph, Term};
//! use everypath_solver::{Solver, Value};
//!
//! let mut graph = Graph::default();
//! let [a, b, c] = [(); 3].map(|()| graph.add_vertex());
//! graph.set_start(a);
//! for (from, name, variable, to) in [(a, "def", "x", b), (b, "use", "x", c), (b, "use", "y", c)] {
//!     let variable = graph.intern(Term::Text(variable.into()));
//!     let label = graph.label(name.into(), &[variable]);
//!     graph.add_edge(from, to, &[label]);
//! }
//!
//! let query = everypath_queries::parse_query("example", "find x: [start] (!def(x))* use(x)")?;
//! let answers = Solver::new(&query).solve(&graph)?;
//! let values: Vec<_> = answers.iter().map(|answer| answer.values[0]).collect();
//! assert_eq!(values, [Value::Text("y".into())]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bits;
pub mod combinators;
mod compiled;
mod condition;
mod context;
mod datalog;
mod domain;
mod engine;
mod forest;
mod matching;
mod order;
mod plan;
mod rule;
mod screen;
mod select;
mod solver;
mod space;
mod table;
mod trace;
mod twins;
mod witness;

use everypath_ir::Limit;

pub use forest::{Forest, Tree};
pub use rule::{RuleMatch, RuleSolver};
pub use screen::Screen;
pub use select::{Answer, Answers, Matches};
pub use solver::Solver;
pub use space::Value;
pub use trace::PathStep;

/// How to solve a query. All but `Auto` are the 2004 paper's algorithms, which follow each path as
/// it is written; they are baselines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The planner chooses.
    #[default]
    Auto,
    /// A worklist of vertex, state and substitution.
    Basic,
    /// `Basic`, remembering how each test matched each set of labels.
    Memo,
    /// `Basic`, remembering the moves from each vertex and state.
    Precompute,
    /// One search for each substitution.
    Enumerate,
}

/// Why a query has no answer on a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    #[error(
        "an `every` pattern is too ambiguous: paths reach one vertex in more than {} different \
         sets of its states; {}",
        engine::MOST_SUBSETS,
        Limit::AutomatonSize.advice()
    )]
    TooManyStates,
    #[error("the query, or a part of it, has too many answers; {}", Limit::Answers.advice())]
    TooManyAnswers,
    #[error("this `every` cannot be written in Datalog: {0}")]
    NotDatalog(&'static str),
}
