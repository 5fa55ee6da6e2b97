//! A rule's path pattern as an automaton without empty moves, for searches that carry state of
//! their own.

use everypath_ir::Symbol;

/// A nondeterministic automaton over edges. It starts in state 0.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub states: Vec<State>,
}

/// A state of an [`Automaton`].
#[derive(Clone, Debug, Default)]
pub struct State {
    pub accepting: bool,
    pub transitions: Vec<Transition>,
}

/// A move on one edge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    pub test: EdgeTest,
    pub target: usize,
    /// Marked `@`: the finding is reported at this edge.
    pub reported: bool,
    /// The text after `as`: this edge is a step of the trace.
    pub note: Option<Symbol>,
    /// Replaces the rule's message when the match ends with this move, as in a protocol.
    pub message: Option<Symbol>,
}

/// A condition on the labels of one edge.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum EdgeTest {
    Any,
    Label {
        name: Symbol,
        args: Vec<ArgTest>,
    },
    Not(Box<EdgeTest>),
    All(Vec<EdgeTest>),
    Either(Vec<EdgeTest>),
    /// A constraint. The operands are variables or literals.
    Compare(ArgTest, Comparison, ArgTest),
}

/// A condition on one argument of a label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ArgTest {
    Any,
    /// An index into the rule's variables.
    Variable(usize),
    Int(i64),
    Text(Symbol),
    Not(Box<ArgTest>),
}

/// The operator of a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}
