//! What one function does with pointers.
//!
//! Every value is one pointer. A struct always lives in memory, and is passed by its address.

mod c;
pub(crate) mod containers;
mod library;
mod lower;
mod narrow;
mod python;
mod versions;

use std::ops::Range;

use everypath_ir::{ArgumentKind, Constant, Field, Span, Symbol, VarId, index_type, sym};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(crate) use c::initial_steps;
use everypath_program::link::{GlobalId, RoutineId};
use everypath_program::names::Spelling;
pub(crate) use lower::lower;

/// The size of a pointer, in bytes.
pub(crate) const POINTER: u32 = 8;

index_type! {
    /// A value in one function. Each assignment to a local whose address is not taken makes a
    /// new one, which is how it overwrites the last.
    pub(crate) Value
}

#[derive(Default)]
pub(crate) struct Flows {
    /// The expression behind each value, if there is one.
    pub values: Vec<Option<(Spelling, Span)>>,
    pub params: Vec<Value>,
    /// Those of them that are Python's `*args` and `**kwargs`, which are made of [`Flows::REST`].
    pub gathers: Vec<Value>,
    pub flows: Vec<(Flow, Span)>,
    /// The first takes the parameters in, and the rest are the function's own.
    pub blocks: Vec<Block>,
    pub calls: Vec<CallSite>,
    /// The expressions that can be asked about.
    pub mentions: Vec<Mention>,
    /// How many variables carry a value from one block to another.
    pub slots: usize,
    /// For those who ignore order, what [`Flow::Get`] and [`Flow::Set`] amount to: to, from.
    pub merges: Vec<(Value, Value)>,
    /// For the same readers, what the accesses smaller than a pointer amount to: to, from.
    pub byte_copies: Vec<(Value, Value, Span)>,
    /// The addresses, other than of a field, at which an element, a number or an unseen type is
    /// loaded or stored. C does not allow those to be a struct's pointers.
    pub of_numbers: FxHashSet<Value>,
}

impl Flows {
    pub const RESULT: Value = Value::new(0);
    /// The arguments that no parameter names.
    pub const REST: Value = Value::new(1);

    fn retain(&mut self, mut keep: impl FnMut(&mut Flow) -> bool) {
        let mut kept = 0;
        for block in &mut self.blocks {
            let first = kept;
            for position in block.flows.clone() {
                if keep(&mut self.flows[position].0) {
                    self.flows[kept] = self.flows[position];
                    kept += 1;
                }
            }
            block.flows = first..kept;
        }
        self.flows.truncate(kept);
        self.flows.shrink_to_fit();
    }
}

pub(crate) struct Block {
    pub flows: Range<usize>,
    /// The values that it makes.
    pub values: Range<usize>,
    pub end: End,
    pub on_raise: Option<usize>,
    /// Blocks that lead to it have a lower rank, but for the way back in a loop.
    pub rank: usize,
    pub is_in_loop: bool,
}

pub(crate) enum End {
    Next(SmallVec<[usize; 2]>),
    Return,
    Raise,
}

#[derive(Clone, Copy)]
pub(crate) struct Mention {
    pub span: Span,
    pub value: Value,
    pub spelling: Spelling,
}

/// A flow adds to what its `to` may be; several may have the same one.
#[derive(Clone, Copy)]
pub(crate) enum Flow {
    Address {
        to: Value,
        of: Thing,
    },
    Copy {
        to: Value,
        from: Value,
    },
    Offset {
        to: Value,
        from: Value,
        step: Step,
    },
    /// A copy of only those pointers that point to such things.
    Only {
        to: Value,
        from: Value,
        sort: Sort,
    },
    /// Without a size, it may be of all the member or object that `pointer` is in.
    Load {
        to: Value,
        pointer: Value,
        size: Option<u32>,
    },
    Store {
        pointer: Value,
        from: Value,
        size: Option<u32>,
        replaces: bool,
    },
    /// Between what two pointers point to. Without a length, it may go on to the end.
    CopyBytes {
        to: Value,
        from: Value,
        length: Option<u32>,
        replaces: bool,
    },
    /// The bytes hold no pointer any more.
    Clear {
        pointer: Value,
        length: Option<u32>,
    },
    /// A library writes there, perhaps pointers of its own.
    Fill(Value),
    /// Code that we do not follow gets the value.
    Escape(Value),
    /// A library gets the value, and may call it if it is a function.
    Callback(Value),
    /// Other threads, signal handlers and generators may run here.
    Wait,
    /// An index into [`Flows::calls`].
    Call(usize),
    Get {
        to: Value,
        slot: usize,
    },
    Set {
        slot: usize,
        from: Value,
    },
    /// The call before it does not return.
    Stop {
        raises: bool,
    },
}

impl Flow {
    /// The value that it adds to.
    pub fn made(&self) -> Option<Value> {
        match *self {
            Self::Address { to, .. }
            | Self::Copy { to, .. }
            | Self::Offset { to, .. }
            | Self::Only { to, .. }
            | Self::Load { to, .. } => Some(to),
            _ => None,
        }
    }
}

/// From one address to another in the same object.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Into(Member),
    /// By this many bytes.
    By(i64),
    /// By some multiple of this many bytes, within the array that it is in.
    Along(u32),
    /// The same, but it may leave that array.
    Anywhere(u32),
    Attribute(Symbol),
    /// An item of a Python container, by number if that never changes.
    Item(Option<i64>),
    /// Where a Python dict keeps its keys.
    Keys,
}

/// A C field. All the members of one union count as one field.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub field: Field,
    pub offset: Option<u32>,
    /// `None` also for an array that may run on past its struct.
    pub size: Option<u32>,
    /// Adding to its address stays inside it: it is an array or a union, or may be one.
    pub confines: bool,
    /// The struct that it is, or is an array of.
    pub holds: Option<Symbol>,
}

impl Member {
    pub fn is_union(&self) -> bool {
        self.field.name == sym!("(union)") || self.field.owner == Some(sym!("(union)"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    /// [`Thing::Made`].
    Made,
    /// What `realloc` may be given.
    Allocated,
    /// What Python never copies.
    Uncopied,
    /// Anything but a literal.
    Writable,
    /// What may be an array: anything but a field that is none.
    Array,
    /// What C can call.
    Callable,
}

/// What a pointer may point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Thing {
    /// Anything that code which we do not follow can reach.
    Outside,
    Local(VarId),
    Global(GlobalId),
    /// What this source makes: heap memory, or a Python container.
    Made(Span),
    /// A new Python object of a library's, which is unknown in all but its identity.
    Foreign(Span),
    /// What this source makes by calling a Python class.
    Object(Span, ClassId),
    Constant(Constant),
    Routine(RoutineId),
    Class(ClassId),
}

impl Thing {
    /// Whether each run of a function has one of its own.
    pub fn is_own(self) -> bool {
        matches!(self, Self::Local(_) | Self::Made(_) | Self::Foreign(_) | Self::Object(..))
    }

    pub fn is(self, sort: Sort) -> bool {
        match sort {
            Sort::Array => true,
            Sort::Callable => matches!(
                self,
                Self::Outside | Self::Routine(_) | Self::Constant(Constant::Function(_))
            ),
            Sort::Writable => !matches!(self, Self::Constant(Constant::Str(_) | Constant::Unknown)),
            Sort::Made => matches!(self, Self::Made(_)),
            Sort::Allocated => matches!(self, Self::Made(_) | Self::Outside),
            Sort::Uncopied => matches!(self, Self::Routine(_) | Self::Class(_) | Self::Constant(_)),
        }
    }
}

/// The index of a unit, and of a class in it.
pub(crate) type ClassId = (u32, u32);

pub(crate) struct CallSite {
    pub span: Span,
    /// As it is written.
    pub name: Option<Symbol>,
    pub callee: Callee,
    /// For an unpacked argument, the value is that of its items.
    pub args: Vec<(ArgumentKind, Value)>,
    /// The first two arguments as they are written, which an unseen macro is not passed as.
    pub compared: Option<[Value; 2]>,
    pub result: Value,
    pub awaited: bool,
}

pub(crate) enum Callee {
    /// Each is run, with the receiver as its first argument if there is one.
    Routines(Vec<RoutineId>, Option<Value>),
    Pointer(Value),
    /// `presumed` is what the linker takes it for, which is run if the receiver is from outside.
    Method {
        receiver: Value,
        name: Symbol,
        presumed: Option<RoutineId>,
    },
    /// The reading of an attribute that may be a method or a property.
    Attribute {
        receiver: Value,
        name: Symbol,
    },
    /// A Python operator, which runs code if the receiver is not a plain object.
    Operator(Value),
    /// A shallow copy of a Python object that is no container.
    Copy(Value),
    Unknown,
    /// Its effects are among the flows.
    Modelled,
}

impl Callee {
    /// The value that decides what is run.
    pub fn subject(&self) -> Option<Value> {
        match *self {
            Self::Pointer(value)
            | Self::Operator(value)
            | Self::Copy(value)
            | Self::Method { receiver: value, .. }
            | Self::Attribute { receiver: value, .. } => Some(value),
            Self::Routines(..) | Self::Unknown | Self::Modelled => None,
        }
    }
}
