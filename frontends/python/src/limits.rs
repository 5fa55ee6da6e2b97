//! The bounds on everything that can grow. `docs/python.md` lists them.

use everypath_ir::{Bound, Limit};

/// Levels of syntax. CPython's compiler gives up well before this.
pub const SYNTAX_DEPTH: Bound = Limit::Nesting.scaling(5_000);
/// Levels of indentation, as in CPython.
pub const INDENTATION: usize = 100;
/// Functions, classes and comprehensions inside one another.
pub const SCOPE_DEPTH: Bound = Limit::Nesting.scaling(100);
/// Formatted strings inside one another, as in CPython.
pub const FORMAT_DEPTH: usize = 150;
/// Bytes in a string literal whose value is kept.
pub const STRING_BYTES: usize = 256;
/// Items in a display for which `in` becomes a chain of equality tests.
pub const MEMBERSHIP_ITEMS: usize = 32;
/// Syntax nodes in all the copies of one `finally` body. Past it, one copy is shared.
pub const FINALLY_NODES: usize = 4_096;
/// `return` statements that each get their own copy of a clean-up. Later ones share the last.
pub const SEPARATE_RETURNS: usize = 16;
/// Names that may lie between a read and the walrus that overwrites what it read.
pub const WALRUS_REACH: usize = 256;
/// Calls of `locals()` and its like, in one function, that mention every variable.
pub const NAMESPACE_CALLS: usize = 256;
/// Blocks in a generator that is split into a context manager.
pub const MANAGER_BLOCKS: usize = 1_000;
/// `yield` expressions in such a generator.
pub const MANAGER_YIELDS: usize = 16;

/// Runs one level of a recursion over syntax, on a new piece of stack if this one is nearly full.
pub fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
