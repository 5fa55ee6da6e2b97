//! What a path can take for granted. The search records these, and triage judges them.

use serde::{Deserialize, Serialize};

/// Something that a path rests on, and that the code does not show to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Assumption {
    // These are conditions on the state in which a function is entered, so a caller can show them.
    /// The use is reached only under a condition on arguments or stored state.
    GuardHolds,
    /// A `switch`, or a series of tests of one variable, has no case for the value.
    NoCaseMatches,
    /// A loop ends without the assignment that it holds.
    LoopFindsNothing,
    /// A parameter that the function always uses has its default of null.
    DefaultIsUsed,
    /// An input is null, which only a test suggests.
    InputIsNull,
    /// A comparison of two sizes lets the path skip the assignment.
    BufferHasRoom,
    /// A stored flag lets a callee release what was released.
    FlagIsSet,
    /// The condition of a release is false.
    ReleaseIsSkipped,
    /// A callee does nothing, and its result does not say so.
    CalleeDoesNothing,

    // These are about the path itself.
    /// A loop over stored data runs no round.
    LoopIsEmpty,
    /// A loop reaches a conditional use before the round that makes the assignment.
    UseComesFirst,
    /// What is freed is a variable, and no block of the heap.
    VariableIsFreed,
    /// A status that is not 0, and is tested with `< 0`, is positive.
    StatusIsPositive,
    /// An assertion fails and returns, or takes the null side of its test.
    AssertionFails,
    /// A call of something unseen returns, where it is the last act of a branch.
    UnseenCallReturns,
    /// An exception from a call leaves the function.
    CallRaises,
    /// The error is one that a handler around it takes.
    ErrorIsCaught,
    /// Memory is read again in a loop's next round, unchanged by stores through other pointers.
    PointersAreDistinct,
    /// Many branches go one way, and none of them rules the match out.
    BranchesAreIndependent,
    /// A protocol is at its first stage when the function is entered.
    StageIsInitial,
    /// The second look could neither show the path nor rule it out.
    JoinIsExact,

    // These are about where a null comes from.
    /// A macro's own test or `?:` gives it.
    NullInMacro,
    /// It is the end of a walk along a list.
    NullEndsWalk,
    /// A callee gave back its argument, and the test is of that result.
    NullIsGivenBack,
    /// The function gives it by falling off its end, or never gives anything else.
    NullIsImplicit,
    /// The function gives it because something could not be allocated or opened.
    NullIsFailure,
    /// Most callers do not test the function's result.
    NullIsUntested,
    /// The call names what it wants by a constant.
    LookupFails,
    /// A library call gives it for arguments that the function was itself given.
    InputIsRefused,
    /// It goes through two calls, with branches on the way.
    NullIsPassedOn,

    // These are about what a callee does.
    /// It leaves by an exit that needs a state which the caller does not show.
    CalleeStateHolds,
    /// It takes one of several outcomes that neither its result nor its arguments tell apart.
    CalleeOutcome,
    /// It leaves the value in an object that the caller neither made nor was handed, or keeps it.
    CallerOwns,
}

/// A set of [`Assumption`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AssumptionSet(u64);

impl AssumptionSet {
    pub fn contains(self, assumption: Assumption) -> bool {
        self.0 >> assumption as u8 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, assumption: Assumption) -> bool {
        let is_new = !self.contains(assumption);
        self.0 |= 1 << assumption as u8;
        is_new
    }

    pub fn add_all(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<Assumption> for AssumptionSet {
    fn from_iter<I: IntoIterator<Item = Assumption>>(all: I) -> Self {
        Self(all.into_iter().fold(0, |bits, assumption| bits | 1 << assumption as u8))
    }
}
