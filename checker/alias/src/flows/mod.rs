//! What one function does with pointers, with the order of its statements taken out.

mod library;
mod lower;
mod python;
mod versions;

use everypath_ir::{ArgumentKind, Constant, Span, Symbol, VarId, index_type};

use super::path::Path;
use everypath_program::link::{GlobalId, RoutineId};
use everypath_program::names::Spelling;
pub(super) use lower::{lower, position};
pub(super) use python::items;

index_type! {
    /// A value in one function. Each assignment to a local whose address is not taken makes a
    /// new one, which is how it overwrites the last.
    pub(super) Value
}

#[derive(Default)]
pub(super) struct Flows {
    /// The expression behind each value, if there is one.
    pub values: Vec<Option<(Spelling, Span)>>,
    pub params: Vec<Value>,
    pub flows: Vec<(Flow, Span)>,
    pub calls: Vec<CallSite>,
    /// The expressions that can be asked about.
    pub mentions: Vec<Mention>,
}

impl Flows {
    pub const RESULT: Value = Value::new(0);
    /// The arguments that a C function's `...` takes.
    pub const REST: Value = Value::new(1);
}

#[derive(Clone, Copy)]
pub(super) struct Mention {
    pub span: Span,
    pub value: Value,
    pub spelling: Spelling,
}

pub(super) enum Flow {
    Address {
        to: Value,
        of: Thing,
    },
    Copy {
        to: Value,
        from: Value,
    },
    /// The meeting of a variable's values from several paths, which has no source of its own.
    Merge {
        to: Value,
        from: Value,
    },
    Offset {
        to: Value,
        from: Value,
        path: Path,
    },
    Load {
        to: Value,
        pointer: Value,
        path: Path,
    },
    Store {
        pointer: Value,
        path: Path,
        from: Value,
    },
    /// Code that we do not follow gets the value.
    Escape(Value),
    /// A library gets the value, and may call it if it is a function.
    Callback(Value),
}

/// What a pointer may point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Thing {
    /// Anything that code which we do not follow can reach.
    Outside,
    Local(VarId),
    Global(GlobalId),
    /// What this source makes: heap memory, or a Python container.
    Made(Span),
    /// What this source makes by calling a Python class.
    Object(Span, ClassId),
    Constant(Constant),
    Routine(RoutineId),
    Class(ClassId),
}

/// The index of a unit, and of a class in it.
pub(super) type ClassId = (usize, usize);

pub(super) struct CallSite {
    pub span: Span,
    /// As it is written.
    pub name: Option<Symbol>,
    pub callee: Callee,
    pub args: Vec<(ArgumentKind, Value)>,
    pub result: Value,
    pub awaited: bool,
}

pub(super) enum Callee {
    /// Each is run, with the receiver as its first argument if there is one.
    Routines(Vec<RoutineId>, Option<Value>),
    Pointer(Value),
    /// With `adds_one`, a container would keep the arguments but not their items.
    Method {
        receiver: Value,
        name: Symbol,
        adds_one: bool,
    },
    Unknown,
    /// Its effects are among the flows.
    Modelled,
}
