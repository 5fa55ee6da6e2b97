//! One path's state.

use std::rc::Rc;

use everypath_ir::provenance::Point;
use everypath_ir::{Span, Symbol};
use smallvec::SmallVec;

use crate::assumption::AssumptionSet;
use crate::domain::Memory;
use crate::domain::terms::Val;
use crate::evidence::{Mark, Names, Need};
use crate::record::NodeId;
use crate::summary::{Phase, Values};

/// Boxed, because a search moves it far more often than it copies it.
pub(crate) type State = Box<PathState>;

#[derive(Clone, Default)]
pub(crate) struct PathState {
    pub memory: Memory,
    /// It stands for the path with no match in progress.
    pub is_idle: bool,
    /// Between operations: none if it is idle, and otherwise one.
    pub partials: Vec<PartialMatch>,
    pub raising: Option<Raising>,
    /// The path found that something could not be made, so a null that it returns is a failure.
    pub is_failing: bool,
    /// It went through a join that lost something.
    pub is_approximate: bool,
}

/// An exception in flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Raising {
    pub class: Option<Symbol>,
    pub cause: Cause,
}

/// Why we think that it was raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// Nothing shows that it cannot be.
    Possible,
    /// A callee raises it.
    Callee,
    /// A statement of this function raises it.
    Statement,
}

/// A match in progress.
pub(crate) struct PartialMatch {
    pub machine: usize,
    pub state: usize,
    pub phase: Phase,
    /// By variable. An unbound one stands for every value, and a location for each of its parts.
    pub values: Values,
    /// The values and parts that a variable no longer stands for.
    pub excluded: SmallVec<[(usize, Val); 2]>,
    pub names: Names,
    pub mark: Option<Mark>,
    pub seed: Span,
    /// The position of the block in which it started.
    pub start: u32,
    /// What its path takes for granted that no caller can discharge.
    pub assumed: AssumptionSet,
    /// The modelled class of its value, for methods called where the class is not known.
    pub class: Option<Symbol>,
    pub is_probe: bool,
    /// It rests on this function's own entry or tests, which say nothing about a caller.
    pub is_local: bool,
    /// How many callees have handed it up.
    pub hops: u8,
    /// How many open branches it has taken, here and in callees.
    pub decisions: u8,
    pub trace: Option<NodeId>,
    /// What its path needs of the inputs, once it leaves the function.
    pub needs: Option<Rc<[Need]>>,
}

// The derived one copies each small vector item by item.
impl Clone for PartialMatch {
    fn clone(&self) -> Self {
        Self {
            values: SmallVec::from_slice(&self.values),
            excluded: SmallVec::from_slice(&self.excluded),
            names: SmallVec::from_slice(&self.names),
            needs: self.needs.clone(),
            ..*self
        }
    }
}

impl PartialMatch {
    pub fn new(machine: usize, state: usize, variables: usize, (seed, start): (Span, u32)) -> Self {
        Self {
            machine,
            state,
            phase: Phase::Running,
            values: smallvec::smallvec![None; variables],
            excluded: SmallVec::new(),
            names: smallvec::smallvec![None; variables],
            mark: None,
            seed,
            start,
            assumed: AssumptionSet::default(),
            class: None,
            is_probe: false,
            is_local: false,
            hops: 0,
            decisions: 0,
            trace: None,
            needs: None,
        }
    }

    /// Its bound variables, with their values.
    pub fn bound(&self) -> impl Iterator<Item = (usize, Val)> {
        self.values.iter().enumerate().filter_map(|(var, value)| Some((var, (*value)?)))
    }

    /// Whether it runs from the entry, and still stands for every value.
    pub fn is_from_entry(&self) -> bool {
        self.mark.is_none() && !self.values.is_empty() && self.bound().next().is_none()
    }

    /// Whether it takes so much for granted that it is not worth following.
    pub fn is_far_fetched(&self) -> bool {
        const MOST_ASSUMPTIONS: u32 = 2;
        self.assumed.len() > if self.is_from_entry() { 0 } else { MOST_ASSUMPTIONS }
    }

    pub fn exclude(&mut self, parts: impl IntoIterator<Item = (usize, Val)>) {
        for part in parts {
            if !self.excluded.contains(&part) {
                self.excluded.push(part);
            }
        }
    }
}

/// States that are done with, kept so that a new one needs no allocation.
#[derive(Default)]
pub(crate) struct Pool(Vec<State>);

impl Pool {
    #[inline]
    pub fn give(&mut self, state: State) {
        const MOST: usize = 256;
        if self.0.len() < MOST {
            self.0.push(state);
        }
    }

    pub fn copy(&mut self, state: &PathState) -> State {
        let mut copy = self.copy_path(state);
        copy.partials.extend_from_slice(&state.partials);
        copy
    }

    /// The same path, for `partial match` alone.
    pub fn with_partial(&mut self, state: &PathState, partial: PartialMatch) -> State {
        let mut copy = self.copy_path(state);
        copy.is_idle = false;
        copy.partials.push(partial);
        copy
    }

    #[inline]
    fn copy_path(&mut self, state: &PathState) -> State {
        let Some(mut copy) = self.0.pop() else {
            let (memory, partials) = (state.memory.clone(), Vec::with_capacity(1));
            return Box::new(PathState { memory, partials, ..*state });
        };
        let PathState { ref memory, partials: _, is_idle, raising, is_failing, is_approximate } =
            *state;
        copy.memory.clone_from(memory);
        copy.partials.clear();
        (copy.is_idle, copy.raising) = (is_idle, raising);
        (copy.is_failing, copy.is_approximate) = (is_failing, is_approximate);
        copy
    }
}

impl PathState {
    /// Whether its match rests on an assumption. Such states have a budget of their own.
    #[inline]
    pub fn is_assuming(&self) -> bool {
        self.partials.first().is_some_and(|partial| !partial.assumed.is_empty())
    }

    /// Whether it goes on only to learn what the function returns.
    pub fn is_dead(&self) -> bool {
        !self.is_idle && self.partials.iter().all(|partial| partial.phase == Phase::Dead)
    }

    /// Whether anything is left to follow.
    pub fn is_alive(&self) -> bool {
        self.is_idle || !self.partials.is_empty()
    }
}

/// A state that leaves the function, and where.
#[derive(Clone)]
pub(crate) struct Departure {
    pub state: State,
    pub position: usize,
    pub span: Span,
    pub point: Point,
}
