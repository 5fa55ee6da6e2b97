//! What only the spelling of the operation in hand tells about its author's intent.

use everypath_ir::{BinaryOp, Constant, Operand};

use crate::frame::Frame;

impl<'a> Frame<'a> {
    pub fn source(&self) -> &str {
        self.engine.linked.sources[self.routine.unit.file].slice(self.span)
    }

    /// Whether the source of the operation in hand is more than the use of a macro.
    pub fn is_null_written(&self) -> bool {
        let text = self.source();
        self.dialect.has_objects
            || text.contains('?')
            || !text.ends_with(')')
            || text.starts_with('(')
    }

    /// An assertion that returns an error instead of stopping the program is an assertion still.
    pub fn is_in_assertion_macro(&self) -> bool {
        let text = self.source();
        let name = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').next();
        name.is_some_and(|it| it.split('_').any(|word| word.eq_ignore_ascii_case("assert")))
    }

    /// A function that falls off its end mostly does so where its author knew that it could not.
    pub fn is_null_meant(&self) -> bool {
        let text = self.source();
        !self.dialect.has_objects
            || ((text == "return" || text.contains("None")) && self.routine.gives_value())
    }

    /// `1 / 0` is how tests raise an exception.
    pub fn is_division_by_zero(&self, op: BinaryOp, left: Operand, right: Operand) -> bool {
        let is_power = || self.source().contains("**");
        matches!(
            (left, right),
            (Operand::Constant(Constant::Int(_)), Operand::Constant(Constant::Int(0)))
        ) && (matches!(op, BinaryOp::Div | BinaryOp::Rem) || (op == BinaryOp::Other && !is_power()))
    }
}
