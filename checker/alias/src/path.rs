//! Positions inside an object, and when two of them may be the same bytes.
//!
//! A path also stands for everything below it, so a shorter one is always a safe substitute.

use everypath_ir::{Field, Symbol};
use smallvec::SmallVec;

pub(super) type Path = SmallVec<[Step; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field(Field),
    /// An element of an array, by number if that is known.
    Element(Option<i64>),
    /// Pointer arithmetic: to another element of the same array. Never part of a position.
    Along,
    /// Arithmetic that may leave the member that it starts in. Never part of a position.
    Anywhere,
}

impl Step {
    /// A field that the analysis makes up, or a Python attribute.
    pub fn named(name: Symbol) -> Self {
        Self::Field(Field { name, owner: None })
    }

    fn is_element(&self) -> bool {
        matches!(self, Self::Element(_))
    }
}

/// The position that `steps` lead to from `start`, cut to `longest` steps.
pub(super) fn walk(start: &[Step], steps: &[Step], longest: usize) -> Path {
    let mut path = Path::from_slice(start);
    for &step in steps {
        match step {
            Step::Anywhere => path.clear(),
            Step::Along => {
                path.truncate(path.iter().rposition(|it| !it.is_element()).map_or(0, |at| at + 1));
            }
            Step::Field(Field { owner: owner @ Some(_), .. }) => {
                // No struct contains itself, so the pointer was cast back to the one around it.
                let same = |it: &Step| matches!(it, Step::Field(field) if field.owner == owner);
                path.truncate(path.iter().position(same).unwrap_or(path.len()));
                path.push(step);
            }
            _ => path.push(step),
        }
    }
    path.truncate(longest);
    path
}

/// Where `part` lies within `whole`; `None` if the two cannot overlap.
pub(super) fn within<'a>(mut part: &'a [Step], mut whole: &[Step]) -> Option<&'a [Step]> {
    let elements = |path: &[Step]| path.iter().take_while(|it| it.is_element()).count();
    loop {
        let (ours, theirs);
        (ours, part) = part.split_at(elements(part));
        (theirs, whole) = whole.split_at(elements(whole));
        let differ =
            |pair| matches!(pair, (&Step::Element(Some(a)), &Step::Element(Some(b))) if a != b);
        if ours.len() == theirs.len() && ours.iter().zip(theirs).any(differ) {
            return None;
        }
        match (part.first(), whole.first()) {
            (_, None) => return Some(part),
            (Some(a), Some(b)) if a == b => (part, whole) = (&part[1..], &whole[1..]),
            (Some(Step::Field(a)), Some(Step::Field(b))) if a.owner == b.owner => return None,
            // The object is seen as two different structs, whose layouts we do not compare.
            _ => return Some(&[]),
        }
    }
}
