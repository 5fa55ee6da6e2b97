//! The bound on everything that can grow. `docs/c.md` lists them for users.

use everypath_ir::{Bound, Limit};

/// Open brackets of any kind in one declaration or function.
pub const BRACKET_DEPTH: Bound = Limit::Nesting.scaling(1_000);
/// Levels of a syntax tree. A sum or an `else if` chain has one for each term.
pub const TREE_DEPTH: Bound = Limit::Nesting.scaling(200_000);
/// Tokens of one function or initialiser, after expansion.
pub const ITEM_TOKENS: Bound = Limit::ParserSteps.scaling(2_000_000);
/// Steps of reading, and again of lowering, spent on one function or initialiser.
pub const ITEM_STEPS: Bound = Limit::ParserSteps.scaling(4_000_000);
/// Files that are open at once through `#include`.
pub const INCLUDE_DEPTH: Bound = Limit::IncludeDepth.scaling(200);
/// `#include` lines followed from one file, directly or not.
pub const INCLUDES: Bound = Limit::IncludeDepth.scaling(100_000);
/// Directives and tokens passed through from one file, after which it includes no more.
pub const INCLUDED_TOKENS: Bound = Limit::IncludeDepth.scaling(50_000_000);
/// Tokens copied while expanding one use of a macro.
pub const MACRO_TOKENS: Bound = Limit::MacroTokens.scaling(2_000_000);
/// Tokens copied while expanding all the macros of one file and its headers.
pub const FILE_MACRO_TOKENS: Bound = Limit::MacroTokens.scaling(30_000_000);
/// Macros being expanded at once, and uses nested in each other's arguments.
pub const MACRO_DEPTH: Bound = Limit::Nesting.scaling(1_000);
/// Ways through one header's conditionals whose declarations are kept apart.
pub const READINGS: usize = 16;
/// Configurations of one file besides the first.
pub const VARIANTS: Bound = Limit::Configurations.scaling(8);
/// Trial runs spent on keeping a file's configurations clear of `#error`.
pub const ERROR_TRIALS: usize = 48;
/// Rounds of flags added to take the first configuration past its `#error` lines.
pub const REPAIRS: usize = 3;
/// Further configurations of one file that are found by trial, for whole functions.
pub const SEARCHED_VARIANTS: Bound = Limit::Configurations.scaling(32);
/// Trial runs spent on finding those, and directives passed through in them.
pub const SEARCH_TRIALS: Bound = Limit::Configurations.scaling(256);
pub const SEARCH_VOLUME: Bound = Limit::Configurations.scaling(5_000_000);
/// Directory entries visited when the enclosing project is searched for headers.
pub const PROJECT_ENTRIES: usize = 200_000;
/// Scalar parts of one initialiser whose values are recorded.
pub const INITIAL_PARTS: usize = 256;
/// The same, counting those that are addresses, which say what may be called or changed.
pub const INITIAL_ADDRESSES: usize = 8_192;
/// Typedefs, enumerators and members followed to find one type, value or size.
pub const DEFINITION_DEPTH: usize = 200;

/// Tokens of a function with syntax errors that is still read, and its statements that are replaced.
pub const DAMAGED_TOKENS: usize = 50_000;
pub const DAMAGED_STATEMENTS: usize = 16;
/// Reports of progress from tree-sitter-c on one such function.
pub const OUTLINE_STEPS: usize = 10_000;

/// Runs one level of a recursion, on a new piece of stack if this one is nearly used up.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
