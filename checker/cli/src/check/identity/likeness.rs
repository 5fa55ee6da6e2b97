//! Whether a place of an earlier run is one of this run, and how good the evidence is.

use super::body::Body;
use super::words::{Role, Word, words};
use super::{NEIGHBOURS, Spot};

/// The least similarity, in percent, of a function to what it was before a rename and an edit.
pub const RECOGNISABLE: usize = 40;
/// The least similarity at which a baseline keeps an entry as it is.
pub const LITTLE_CHANGED: usize = 60;

/// How alike two places are. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Likeness {
    code: Sameness,
    guard: Sameness,
    /// Nothing has changed in the function but names and layout.
    is_in_place: bool,
    /// Nearer neighbours count for more.
    neighbours: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sameness {
    Different,
    /// Most of its words are still there.
    Edited,
    /// Only names differ, and the function no longer has the old ones.
    Renamed,
    Same,
}

/// An old place beside a new one in `body`.
pub struct Pair<'a> {
    pub old: &'a Spot,
    pub new: &'a Spot,
    pub body: &'a Body<'a>,
}

impl Pair<'_> {
    /// As places where a bug is reported. There the statement says most.
    pub fn as_reported(&self, has_same_message: bool) -> Option<Likeness> {
        let likeness @ Likeness { code, guard, .. } = self.likeness();
        let is_same_word = self.old.word == self.new.word;
        let is_same = match code {
            Sameness::Same if is_same_word => guard >= Sameness::Renamed || likeness.neighbours > 0,
            Sameness::Renamed if is_same_word => self.sides_of_same_shape() > 0,
            // The statement was edited, or replaced, and the bug is still in it.
            Sameness::Different => has_same_message && self.same_sides() == 2,
            _ => has_same_message && self.same_sides() > 0,
        };
        (is_same || likeness.is_in_place).then_some(likeness)
    }

    /// As ends of a path. One `return -1` is like another, so there the guard says most.
    pub fn as_end(&self) -> Option<Likeness> {
        let likeness @ Likeness { code, guard, .. } = self.likeness();
        let is_same = match guard {
            // That neither has a guard says nothing.
            Sameness::Same if self.old.under.is_empty() => {
                code >= Sameness::Edited || self.same_sides() > 0
            }
            Sameness::Same => true,
            Sameness::Renamed => self.sides_of_same_shape() == 2,
            // The condition was edited where it stands.
            _ => {
                let old_guard = words(&self.old.under, self.body.language);
                let is_gone = old_guard.is_empty() || !self.body.has_statement(&old_guard);
                let sides = if guard == Sameness::Edited { 1 } else { 2 };
                is_gone && code >= Sameness::Renamed && self.same_sides() >= sides
            }
        };
        (is_same || likeness.is_in_place).then_some(likeness)
    }

    fn likeness(&self) -> Likeness {
        let weight = |index: usize| {
            let points = usize::from(self.agree(index, 2)) + usize::from(self.agree(index, 4));
            points << (NEIGHBOURS - index % NEIGHBOURS)
        };
        Likeness {
            code: self.sameness(&self.old.code, &self.new.code),
            guard: self.sameness(&self.old.under, &self.new.under),
            is_in_place: self.old.place == self.new.place,
            neighbours: (0..2 * NEIGHBOURS).map(weight).sum(),
        }
    }

    /// Whether the marks of a neighbour agree: in 2 digits for its shape, in 4 for its words too.
    fn agree(&self, neighbour: usize, digits: usize) -> bool {
        let range = 4 * neighbour..4 * neighbour + digits;
        self.old.near.get(range.clone()) == self.new.near.get(range)
    }

    /// How many of the statements just before and just after are as they were.
    fn same_sides(&self) -> usize {
        [0, NEIGHBOURS].into_iter().filter(|&side| self.agree(side, 4)).count()
    }

    fn sides_of_same_shape(&self) -> usize {
        [0, NEIGHBOURS].into_iter().filter(|&side| self.agree(side, 2)).count()
    }

    fn sameness(&self, old: &str, new: &str) -> Sameness {
        if old == new {
            return Sameness::Same;
        }
        let [old, new] = [old, new].map(|code| words(code, self.body.language));
        let may_be_renamed = |(old, new): (&Word, &Word)| {
            let is_name = matches!(old.role, Role::Name | Role::Member);
            old == new || is_name && old.role == new.role && !self.body.mentions(old)
        };
        let kept = old.iter().filter(|word| new.contains(word)).count();
        if old == new {
            Sameness::Same
        } else if old.len() == new.len() && old.iter().zip(&new).all(may_be_renamed) {
            Sameness::Renamed
        } else if 3 * kept >= 2 * old.len().max(1) {
            Sameness::Edited
        } else {
            Sameness::Different
        }
    }
}
