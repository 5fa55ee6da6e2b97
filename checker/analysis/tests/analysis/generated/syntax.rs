//! The programs of the fragment.

use std::ops::RangeInclusive;

use everypath_ir::Language;

/// The parameters, then the locals.
pub const INTEGERS: [&str; 5] = ["a", "b", "c", "x", "y"];
pub const PARAMETERS: usize = 3;
pub const POINTERS: [&str; 3] = ["p", "q", "r"];
pub const CONSTANTS: RangeInclusive<i8> = 0..=2;
pub const DOMAIN: RangeInclusive<i8> = -1..=3;

/// Indices into [`INTEGERS`] and [`POINTERS`].
pub type Integer = usize;
pub type Pointer = usize;
/// Tells a statement from the others. The first numbers stand for the declarations.
pub type Id = usize;
pub const DECLARATIONS: Id = INTEGERS.len() + POINTERS.len();

/// What a program is written as, and may use.
#[derive(Clone, Copy)]
pub struct Style {
    pub language: Language,
    /// In C, the locals are fields of one struct, and helpers are given its address.
    pub has_struct: bool,
    pub has_loops: bool,
    /// It has more paths than the search keeps apart.
    pub is_long: bool,
}

impl Style {
    /// Whether the findings of high confidence must be exactly the bugs.
    pub fn is_exact(self) -> bool {
        !self.has_loops && !self.is_long
    }
}

#[derive(Clone)]
pub struct Statement {
    pub id: Id,
    pub action: Action,
}

#[derive(Clone)]
pub enum Action {
    Assign(Integer, Value),
    AssignTruth(Integer, Condition),
    Read(Integer),
    Allocate(Pointer),
    Clear(Pointer),
    Copy {
        to: Pointer,
        from: Pointer,
    },
    Free(Pointer),
    Dereference(Pointer),
    If(Condition, Vec<Statement>, Vec<Statement>),
    /// Runs its body as often as the value says.
    Repeat(Value, Vec<Statement>),
    Return,
    Call(Call, Option<Integer>),
}

#[derive(Clone, Copy)]
pub enum Value {
    Constant(i8),
    Of(Integer),
}

#[derive(Clone)]
pub enum Condition {
    Compare(Integer, Comparison),
    IsSet(Pointer),
    Call(Call),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
}

#[derive(Clone, Copy)]
pub enum Comparison {
    /// The value itself is the condition.
    Flag,
    /// An operator and the constant on its right.
    With(&'static str, i8),
}

impl Comparison {
    pub const OPERATORS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

    pub fn holds(self, value: i8) -> bool {
        let Self::With(operator, constant) = self else { return value != 0 };
        let ordering = value.cmp(&constant);
        match operator {
            "==" => ordering.is_eq(),
            "!=" => ordering.is_ne(),
            "<" => ordering.is_lt(),
            "<=" => ordering.is_le(),
            ">" => ordering.is_gt(),
            _ => ordering.is_ge(),
        }
    }
}

/// A call of a helper of its own, which has its effect if the argument passes the test.
#[derive(Clone, Copy)]
pub struct Call {
    pub effect: Effect,
    pub argument: Value,
    pub test: Comparison,
}

#[derive(Clone, Copy)]
pub enum Effect {
    /// These return 1 if they had their effect, and 0 if not.
    Free(Pointer),
    Fill(Integer, i8),
    AllocateInto(Pointer),
    /// Two outputs that go together: it also sets the integer to its result.
    AllocateAndTell(Pointer, Integer),
    /// Its result, which is otherwise null, is assigned to the pointer.
    Make(Pointer),
}
