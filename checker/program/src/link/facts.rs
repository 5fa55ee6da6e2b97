//! What the linker knows of an operation besides its meaning, mostly from annotations.

use everypath_ir::{Constant, Symbol, VarId};
use serde::{Deserialize, Serialize};

use super::{OpId, Routine, RoutineId};

/// Something that holds of one operation.
#[derive(Clone, Serialize, Deserialize)]
pub enum Fact {
    NeverReturns,
    /// It loads a variable of this name, which is the same throughout a run.
    Stable(Symbol),
    /// It calls an unseen test of this name, which answers alike when it is asked alike.
    Repeats(Symbol),
    /// It asks whether its first argument has this field.
    TestsField(Symbol),
    Gives(Promise),
    /// The argument at this position is not null if the truth of the result is `on`.
    RulesOutNull {
        argument: usize,
        on: bool,
    },
    /// It tests the class of its first argument, which is declared to be one of a few. If it gives
    /// false, the argument is one of `others`, among which null has the number `none`.
    Narrows {
        others: Box<[i64]>,
        none: Option<i64>,
    },
}

/// What a value is declared to be.
#[derive(Clone, Serialize, Deserialize)]
pub struct Promise {
    /// What it is, unless it is null.
    pub values: Values,
    pub none: Nullness,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Values {
    Any,
    /// An object that is never false.
    True,
    OneOf(Box<[Constant]>),
}

/// Whether a value may be null, and whether that is a path worth following.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Nullness {
    Never,
    /// Nothing says when it is.
    Possible,
    /// Only where the path has made its object, and left a null there.
    IfShown,
    /// Any call may give null, or any caller pass it.
    Expected,
    /// Any object may have been made with null there. `is_first` of the loads of that field.
    ExpectedInField {
        is_first: bool,
    },
}

/// The facts of one function.
#[derive(Default, Serialize, Deserialize)]
pub struct Facts {
    /// Sorted by operation, and then in the order in which they apply.
    pub(super) of_ops: Vec<(OpId, Fact)>,
    pub(super) of_params: Vec<(VarId, Promise)>,
    /// Each path through it ends at a call that does not return, or it is declared to.
    pub(super) never_returns: bool,
    /// The functions that it hands to other code together with their arguments.
    pub(super) handed_on: Vec<RoutineId>,
}

impl Facts {
    pub(super) fn add(&mut self, op: OpId, fact: Fact) {
        let position = self.of_ops.partition_point(|entry| entry.0 <= op);
        self.of_ops.insert(position, (op, fact));
    }
}

impl Routine<'_> {
    #[inline]
    pub fn facts_at(&self, op: OpId) -> impl Iterator<Item = &Fact> {
        let all = &self.facts.of_ops;
        let from = &all[all.partition_point(|entry| entry.0 < op)..];
        from.iter().take_while(move |entry| entry.0 == op).map(|entry| &entry.1)
    }

    pub fn promise_of(&self, param: VarId) -> Option<&Promise> {
        self.facts.of_params.iter().find(|entry| entry.0 == param).map(|entry| &entry.1)
    }

    /// Whether a null may start at one of its facts.
    pub fn declares_null(&self) -> bool {
        let given = self.facts.of_ops.iter().filter_map(|(_, fact)| match fact {
            Fact::Gives(promise) => Some(promise),
            _ => None,
        });
        let mut all = given.chain(self.facts.of_params.iter().map(|entry| &entry.1));
        all.any(|promise| !matches!(promise.none, Nullness::Never | Nullness::Possible))
    }
}
