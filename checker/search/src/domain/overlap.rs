//! How two pieces of memory lie to each other.

use super::Domain;
use super::terms::{Term, Val};

/// How the first of two locations lies to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overlap {
    Apart,
    /// It is the second, or has it as a part.
    Covers,
    /// It is a proper part of the second.
    Inside,
    Unclear,
}

impl Domain<'_> {
    pub fn overlap(&self, first: Val, second: Val) -> Overlap {
        if first == second {
            return Overlap::Covers;
        }
        if self.terms.object(first) != self.terms.object(second) {
            return Overlap::Apart;
        }
        let (firsts, seconds) = (self.terms.steps(first), self.terms.steps(second));
        let (mut a, mut b, mut is_sure) = (&firsts[..], &seconds[..], true);
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            match (self.terms.get(x), self.terms.get(y)) {
                (Term::Field(_, f), Term::Field(_, g)) if f.name == g.name => {}
                (Term::Field(_, f), Term::Field(_, g)) if f.owner == g.owner => {
                    return Overlap::Apart;
                }
                (Term::Member(_, f), Term::Member(_, g)) if f == g => {}
                (Term::Index(_, i), Term::Index(_, j)) => {
                    match self.as_int(i).zip(self.as_int(j)) {
                        Some((i, j)) if i != j => return Overlap::Apart,
                        known => is_sure &= known.is_some(),
                    }
                }
                // `p->x` is `p[0].x`.
                (Term::Index(_, i), _) if self.as_int(i) == Some(0) => {
                    a = &a[1..];
                    continue;
                }
                (_, Term::Index(_, j)) if self.as_int(j) == Some(0) => {
                    b = &b[1..];
                    continue;
                }
                _ => return Overlap::Unclear,
            }
            (a, b) = (&a[1..], &b[1..]);
        }
        // Arithmetic that the steps do not show may lead anywhere in the object.
        let is_computed =
            |whole: Val| self.terms.ancestors(whole).last() != Some(self.terms.object(whole));
        match (is_sure && !is_computed(first) && !is_computed(second), a.is_empty()) {
            (false, _) => Overlap::Unclear,
            (true, true) => Overlap::Covers,
            (true, false) => Overlap::Inside,
        }
    }
}
