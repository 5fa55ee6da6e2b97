//! What is left of a test once the labels are known: a condition on the variables alone. It
//! generalises the 2004 paper's `agree` and `disagree`, and meeting it is that paper's `merge`.

use everypath_queries::automaton::Comparison;
use everypath_queries::internal::{Arg, Var, VarSet};

use crate::context::Context;
use crate::matching::Logic;
use crate::space::Cell;

#[derive(Clone, Debug)]
pub enum Condition<'t> {
    Constant(bool),
    Equals(Var, Cell),
    Compare(&'t Arg, Comparison, &'t Arg),
    Not(Box<Self>),
    /// The parts that can bind variables come first.
    All(Vec<Self>),
    Either(Vec<Self>),
    Exists(VarSet, Box<Self>),
}

/// The [`Logic`] of conditions.
pub struct Residual;

impl<'t> Logic<'t> for Residual {
    type Truth = Condition<'t>;

    #[inline]
    fn constant(&self, holds: bool) -> Self::Truth {
        Condition::Constant(holds)
    }

    #[inline]
    fn is_false(&self, truth: &Self::Truth) -> bool {
        truth.is_false()
    }

    #[inline]
    fn and(&self, a: Self::Truth, b: Self::Truth) -> Self::Truth {
        let mut parts = match (a, b) {
            (Condition::Constant(holds), other) | (other, Condition::Constant(holds)) => {
                return if holds { other } else { Condition::Constant(false) };
            }
            (Condition::All(mut parts), other) => {
                parts.push(other);
                parts
            }
            (a, b) => vec![a, b],
        };
        parts.sort_by_key(|part| matches!(part, Condition::Not(_) | Condition::Compare(..)));
        Condition::All(parts)
    }

    #[inline]
    fn or(&self, a: Self::Truth, b: Self::Truth) -> Self::Truth {
        match (a, b) {
            (Condition::Constant(holds), other) | (other, Condition::Constant(holds)) => {
                if holds {
                    Condition::Constant(true)
                } else {
                    other
                }
            }
            (Condition::Either(mut parts), other) => {
                parts.push(other);
                Condition::Either(parts)
            }
            (a, b) => Condition::Either(vec![a, b]),
        }
    }

    fn not(&self, truth: Self::Truth) -> Self::Truth {
        match truth {
            Condition::Constant(holds) => Condition::Constant(!holds),
            other => Condition::Not(Box::new(other)),
        }
    }

    #[inline]
    fn equals(&self, var: Var, value: Cell) -> Self::Truth {
        Condition::Equals(var, value)
    }

    fn compare(&self, left: &'t Arg, op: Comparison, right: &'t Arg) -> Self::Truth {
        Condition::Compare(left, op, right)
    }

    fn exists(&self, locals: VarSet, truth: Self::Truth) -> Self::Truth {
        match truth {
            constant @ Condition::Constant(_) => constant,
            other => Condition::Exists(locals, Box::new(other)),
        }
    }
}

/// Takes each solution. It must leave the row as it found it.
pub type Then<'a> = &'a mut dyn FnMut(&mut [Cell]);

impl Condition<'_> {
    #[inline]
    pub fn is_false(&self) -> bool {
        matches!(self, Self::Constant(false))
    }

    /// Calls `then` on the extensions of `row` that meet the condition, binding as little as it
    /// can. A variable that is negated before it is bound takes each value of its domain.
    pub fn solve(&self, context: &Context, row: &mut [Cell], then: Then) {
        match self {
            Self::Constant(false) => {}
            Self::Constant(true) => then(row),
            Self::Equals(var, value) if row[*var] == Cell::UNBOUND => {
                row[*var] = *value;
                then(row);
                row[*var] = Cell::UNBOUND;
            }
            Self::Equals(var, value) if row[*var] == *value => then(row),
            Self::Equals(..) => {}
            Self::Compare(left, op, right) => context.fill(self.variables(), row, &mut |row| {
                if context.space.compare(left, *op, right, row) {
                    then(row);
                }
            }),
            Self::Not(inner) => context.fill(self.variables(), row, &mut |row| {
                if !inner.holds(context, row) {
                    then(row);
                }
            }),
            Self::All(parts) => solve_all(parts, context, row, then),
            Self::Either(parts) => parts.iter().for_each(|part| part.solve(context, row, then)),
            Self::Exists(locals, inner) => inner.solve(context, row, &mut |row| {
                let mut outside = row.to_vec();
                locals.iter().for_each(|var| outside[var] = Cell::UNBOUND);
                then(&mut outside);
            }),
        }
    }

    pub fn holds(&self, context: &Context, row: &mut [Cell]) -> bool {
        let mut holds = false;
        self.solve(context, row, &mut |_| holds = true);
        holds
    }

    fn variables(&self) -> VarSet {
        match self {
            Self::Constant(_) => VarSet::EMPTY,
            Self::Equals(var, _) => VarSet::of(*var),
            Self::Compare(left, _, right) => left.usage().mentions | right.usage().mentions,
            Self::Not(inner) => inner.variables(),
            Self::All(parts) | Self::Either(parts) => parts.iter().map(Self::variables).collect(),
            Self::Exists(locals, inner) => inner.variables() - *locals,
        }
    }
}

fn solve_all(parts: &[Condition], context: &Context, row: &mut [Cell], then: Then) {
    match parts.split_first() {
        None => then(row),
        Some((first, rest)) => {
            first.solve(context, row, &mut |row| solve_all(rest, context, row, then));
        }
    }
}
