//! Queries written in Rust, with typed results, on any graph that implements [`Input`].
//!
//! A pattern may be recursive, also on the left, and ambiguous. It is compiled to the same solver
//! as a query in text.
//!
//! ```
//! use everypath_solver::combinators::{out_edge, recursive};
//!
//! let letter = |wanted| out_edge(move |&found: &char| found == wanted);
//! let depth = recursive(|inner| {
//!     let nested = letter('(').ignore_then(inner.optional()).then_ignore(letter(')'));
//!     nested.map(|inside| inside.unwrap_or(0) + 1)
//! });
//! let found: Vec<_> = depth.matches("x(())").map(|it| (it.from, it.to, it.value)).collect();
//! assert_eq!(found, [(2, 4, 1), (1, 5, 2)]);
//! ```

mod compile;
mod input;

use std::cell::OnceCell;
use std::rc::{Rc, Weak};

use everypath_queries::internal::Direction;

use crate::Tree;
use crate::forest::with_stack;
use compile::{Program, Replay};
pub use input::{Element, Input};

/// Matches paths in a graph with vertices `V` and edges `E`, and makes a `T` of each.
pub struct Pattern<'a, V, E, T> {
    shape: Rc<Shape<'a, V, E>>,
    action: Action<'a, V, E, T>,
}

/// One derivation of one path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match<T> {
    /// The numbers of the vertices at its ends.
    pub from: usize,
    pub to: usize,
    pub value: T,
}

type Predicate<'a, T> = Box<dyn Fn(&T) -> bool + 'a>;
type Action<'a, V, E, T> = Rc<dyn Fn(&mut Replay<'_, V, E>) -> T + 'a>;

enum Shape<'a, V, E> {
    Vertex(Predicate<'a, V>),
    Edge(Predicate<'a, E>, Direction),
    Sequence(Vec<Rc<Self>>),
    Choice(Vec<Rc<Self>>),
    Many(Rc<Self>),
    Recursive(OnceCell<Rc<Self>>),
    /// A recursive pattern, from inside itself.
    Itself(Weak<Self>),
}

/// Stays at a vertex for which `test` holds, and gives it.
pub fn vertex<'a, V: Clone, E>(test: impl Fn(&V) -> bool + 'a) -> Pattern<'a, V, E, V> {
    Pattern::new(Shape::Vertex(Box::new(test)), |replay| replay.vertex().clone())
}

/// Follows an edge for which `test` holds, and gives it.
pub fn out_edge<'a, V, E: Clone>(test: impl Fn(&E) -> bool + 'a) -> Pattern<'a, V, E, E> {
    Pattern::new(Shape::Edge(Box::new(test), Direction::Forward), |replay| replay.edge().clone())
}

/// Like [`out_edge`], but from the edge's target to its source.
pub fn in_edge<'a, V, E: Clone>(test: impl Fn(&E) -> bool + 'a) -> Pattern<'a, V, E, E> {
    Pattern::new(Shape::Edge(Box::new(test), Direction::Backward), |replay| replay.edge().clone())
}

/// The empty path.
pub fn empty<'a, V, E>() -> Pattern<'a, V, E, ()> {
    Pattern::new(Shape::Sequence(Vec::new()), |_| ())
}

/// Any one of `options`.
pub fn choice<'a, V: 'a, E: 'a, T: 'a>(
    options: impl IntoIterator<Item = Pattern<'a, V, E, T>>,
) -> Pattern<'a, V, E, T> {
    let (shapes, actions): (Vec<_>, Vec<_>) =
        options.into_iter().map(|it| (it.shape, it.action)).unzip();
    Pattern::new(Shape::Choice(shapes), move |replay| {
        replay.inside(|taken, replay| actions[taken](replay))
    })
}

/// The pattern that `define` makes from that same pattern.
///
/// # Panics
/// If the argument of `define` is run before `define` returns, or after the result is dropped.
pub fn recursive<'a, V: 'a, E: 'a, T: 'a>(
    define: impl FnOnce(Pattern<'a, V, E, T>) -> Pattern<'a, V, E, T>,
) -> Pattern<'a, V, E, T> {
    let (shape, body) = (Rc::new(Shape::Recursive(OnceCell::new())), Rc::new(OnceCell::new()));
    let enter = |body: &OnceCell<Action<'a, V, E, T>>, replay: &mut Replay<'_, V, E>| {
        with_stack(|| replay.inside(|_, replay| body.get().expect("it was compiled")(replay)))
    };
    let weak = Rc::downgrade(&body);
    let itself = Pattern::new(Shape::Itself(Rc::downgrade(&shape)), move |replay| {
        enter(&weak.upgrade().expect("it was compiled"), replay)
    });
    let defined = define(itself);
    if let Shape::Recursive(slot) = &*shape {
        _ = (slot.set(defined.shape), body.set(defined.action));
    }
    Pattern { shape, action: Rc::new(move |replay| enter(&body, replay)) }
}

impl<V, E, T> Clone for Pattern<'_, V, E, T> {
    fn clone(&self) -> Self {
        Self { shape: Rc::clone(&self.shape), action: Rc::clone(&self.action) }
    }
}

impl<'a, V, E, T> Pattern<'a, V, E, T> {
    fn new(shape: Shape<'a, V, E>, action: impl Fn(&mut Replay<'_, V, E>) -> T + 'a) -> Self {
        Self { shape: Rc::new(shape), action: Rc::new(action) }
    }
}

impl<'a, V: 'a, E: 'a, T: 'a> Pattern<'a, V, E, T> {
    /// This and then `next`, giving both values.
    pub fn then<U: 'a>(self, next: Pattern<'a, V, E, U>) -> Pattern<'a, V, E, (T, U)> {
        let (first, second) = (self.action, next.action);
        Pattern::new(Shape::Sequence(vec![self.shape, next.shape]), move |replay| {
            (first(replay), second(replay))
        })
    }

    /// This and then `next`, giving this value.
    pub fn then_ignore<U: 'a>(self, next: Pattern<'a, V, E, U>) -> Self {
        self.then(next).map(|(first, _)| first)
    }

    /// This and then `next`, giving the value of `next`.
    pub fn ignore_then<U: 'a>(self, next: Pattern<'a, V, E, U>) -> Pattern<'a, V, E, U> {
        self.then(next).map(|(_, second)| second)
    }

    /// This or `other`.
    pub fn or(self, other: Self) -> Self {
        choice([self, other])
    }

    /// This or the empty path.
    pub fn optional(self) -> Pattern<'a, V, E, Option<T>> {
        self.map(Some).or(empty().map(|()| None))
    }

    /// This any number of times.
    pub fn many(self) -> Pattern<'a, V, E, Vec<T>> {
        let action = self.action;
        Pattern::new(Shape::Many(self.shape), move |replay| {
            replay.inside(|_, replay| {
                let count = replay.remaining();
                (0..count).map(|_| replay.inside(|_, replay| action(replay))).collect()
            })
        })
    }

    /// This once or more.
    pub fn at_least_once(self) -> Pattern<'a, V, E, Vec<T>> {
        self.clone()
            .then(self.many())
            .map(|(first, rest)| [first].into_iter().chain(rest).collect())
    }

    /// The same paths, with a semantic action.
    pub fn map<U>(self, action: impl Fn(T) -> U + 'a) -> Pattern<'a, V, E, U> {
        let inner = self.action;
        Pattern { shape: self.shape, action: Rc::new(move |replay| action(inner(replay))) }
    }

    /// Every derivation of every matching path, shortest paths first. There may be infinitely
    /// many, so each is drawn, and its actions run, only when it is asked for.
    pub fn matches<I>(&self, input: I) -> impl Iterator<Item = Match<T>> + use<'a, V, E, T, I>
    where
        I: Input<Vertex = V, Edge = E>,
    {
        let (program, pattern) = (Program::new(&self.shape, input, true), self.clone());
        program.forest().derivations().map(move |trees| {
            let [Tree::Call { from, to, .. }] = trees[..] else {
                unreachable!("the root is one call")
            };
            let value = program.replay(&trees, from).inside(|_, replay| (pattern.action)(replay));
            Match { from: from.index(), to: to.index(), value }
        })
    }

    /// The distinct ends of the matching paths, in order. No forest is built and no action runs.
    pub fn pairs(&self, input: impl Input<Vertex = V, Edge = E>) -> Vec<(usize, usize)> {
        Program::new(&self.shape, input, false).pairs()
    }
}
