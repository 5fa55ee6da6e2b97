//! How a token came through the preprocessor.

use everypath_ir::provenance::{MacroUse, PointFacts};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Whether a token is from a macro's body or argument, and which entry of [`MacroUses`] that macro
/// is. Every token has one, so it is packed into a word. The default is a token written in place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark(u32);

const IN_BODY: u32 = 1;
const IN_ARGUMENT: u32 = 2;
const IN_ASSERTION: u32 = 4;
const FLAG_BITS: u32 = 3;

/// The macros that the marks of one inclusion refer to.
#[derive(Default)]
pub struct MacroUses(IndexSet<MacroUse, FxBuildHasher>);

impl Mark {
    pub fn is_in_body(self) -> bool {
        self.0 & IN_BODY != 0
    }

    pub fn is_in_assertion(self) -> bool {
        self.0 & IN_ASSERTION != 0
    }

    /// The same, and in an assertion too if `is_assertion`.
    pub fn or_assertion(self, is_assertion: bool) -> Self {
        Self(self.0 | if is_assertion { IN_ASSERTION } else { 0 })
    }
}

impl MacroUses {
    pub fn body_mark(&mut self, macro_use: MacroUse) -> Mark {
        self.mark(macro_use, IN_BODY)
    }

    pub fn argument_mark(&mut self, macro_use: MacroUse) -> Mark {
        self.mark(macro_use, IN_ARGUMENT)
    }

    fn mark(&mut self, macro_use: MacroUse, place: u32) -> Mark {
        Mark((self.0.insert_full(macro_use).0 as u32) << FLAG_BITS | place)
    }

    fn get(&self, mark: Mark, place: u32) -> Option<MacroUse> {
        (mark.0 & place != 0).then(|| self.0.get_index((mark.0 >> FLAG_BITS) as usize))?.copied()
    }

    /// The macro whose body the marked token is from.
    pub fn body_of(&self, mark: Mark) -> Option<MacroUse> {
        self.get(mark, IN_BODY)
    }

    /// What the mark says of an operation that its token stands for.
    pub fn facts(&self, mark: Mark) -> PointFacts {
        PointFacts {
            macro_use: self.body_of(mark),
            argument_of: self.get(mark, IN_ARGUMENT).map(|macro_use| macro_use.name),
            is_assertion: mark.is_in_assertion(),
            ..PointFacts::default()
        }
    }
}
