//! What a piece of source says that its operations do not.

use serde::{Deserialize, Serialize};

use crate::{Function, Operand, Span, Symbol, VarId};

/// A fact about the source at some span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Remark {
    /// Python: the operand is waited for, by `await` or `async for`.
    Awaited,
    /// Python: the operand is the value of this key in a dict display.
    Key(Symbol),
    /// Python: the operand is what a generator expression runs through, and its items are not seen
    /// to be made of those.
    Transformed,
    /// C: the call is cast to `void`.
    Discarded,
    /// C: the inner block in which this variable lives.
    Lifetime(VarId),
}

/// The remarks on one function, sorted. Their offsets count from its start, so that it can move.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remarks(Box<[([u32; 2], Remark)]>);

fn offsets(function: &Function, span: Span) -> [u32; 2] {
    [span.start, span.end].map(|offset| offset.wrapping_sub(function.extent.start))
}

impl Remarks {
    /// The table for `function`.
    pub fn new(function: &Function, remarks: impl IntoIterator<Item = (Span, Remark)>) -> Self {
        let placed = remarks.into_iter().map(|(span, remark)| (offsets(function, span), remark));
        let mut placed: Vec<_> = placed.collect();
        placed.sort_by_key(|entry| entry.0);
        Self(placed.into())
    }

    /// Those on exactly this span.
    pub fn at(&self, function: &Function, span: Span) -> impl Iterator<Item = Remark> {
        let key = offsets(function, span);
        let from = &self.0[self.0.partition_point(|entry| entry.0 < key)..];
        from.iter().take_while(move |entry| entry.0 == key).map(|entry| entry.1)
    }

    /// Those on this read of a variable.
    pub fn on(&self, function: &Function, operand: Operand) -> impl Iterator<Item = Remark> {
        let span = if let Operand::Var(_, span) = operand { Some(span) } else { None };
        span.into_iter().flat_map(|span| self.at(function, span))
    }

    /// Whether `span` lies outside the block in which `var` lives.
    pub fn is_out_of_scope(&self, function: &Function, var: VarId, span: Span) -> bool {
        let [start, end] = offsets(function, span);
        let scope = self.0.iter().find(|entry| entry.1 == Remark::Lifetime(var));
        scope.is_some_and(|&([opening, closing], _)| closing <= start || end <= opening)
    }
}
