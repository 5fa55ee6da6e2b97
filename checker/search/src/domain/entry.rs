//! What is worked out once about each term, because the search asks it of every cell at every call.

use everypath_ir::{BinaryOp, Field, sym};

use super::range::Range;
use super::terms::{Birth, Site, Term, Val};
use everypath_program::sets::NameBits;

/// An optional [`Val`] in four bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Link(u32);

impl Link {
    const NONE: Self = Self(u32::MAX);

    pub fn to(value: Val) -> Self {
        Self(value.index() as u32)
    }

    #[inline]
    pub fn get(self) -> Option<Val> {
        (self != Self::NONE).then(|| Val::new(self.0 as usize))
    }
}

/// A set of values that may claim more than it was given, and never less.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ValBits(u64);

impl ValBits {
    #[inline]
    pub fn of(value: Val) -> Self {
        Self(1 << (value.index() % 64))
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// For an [`Entry::unknown`] where there is none. It is the address of a variable, so it is known.
pub(super) const NO_UNKNOWN: Val = Val::new(0);

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub term: Term,
    /// The latest site of its atoms.
    pub born: Site,
    pub object: Val,
    /// The second of `Terms::origins`, and all of them.
    pub origin: Link,
    pub origins: ValBits,
    /// What its form allows, unless that depends on its children or is seldom asked.
    pub range: Option<Range>,
    /// The innermost field or member that it is a part of.
    pub field: Link,
    /// The address of the mark that says that it is filled with zeroes, once there is one.
    pub zero_mark: Link,
    /// What it held on entry, once that is a term.
    pub initial: Link,
    /// The first atom in it, which only a cell can keep alive.
    pub unknown: Val,
    /// The address that it was loaded from.
    pub source: Link,
    /// The field or global by which a change to it is announced.
    pub name: Option<NameBits>,
    /// All that it gives access to, as a pointer: one into an array reaches the other elements too.
    pub extent: Val,
    pub depth: u8,
    /// Its extent is a literal or a computed number.
    pub is_number: bool,
    /// It is memory that a caller can name.
    pub is_callers: bool,
    /// It is in a global, a hidden field or a mark, whose contents have rules of their own.
    pub is_special: bool,
    /// Of an object: some part of it has a mark of zeroes.
    pub has_zero_marks: bool,
    pub has_more_unknowns: bool,
    /// Some path has had a fact about it.
    pub has_had_fact: bool,
    /// Or about a term that it is a child of.
    pub is_tested: bool,
    pub is_input: bool,
    pub is_literal: bool,
    /// It is a field that only models know.
    pub is_hidden: bool,
    pub is_zero_mark: bool,
    /// Some term subtracts it from another.
    pub is_subtracted: bool,
    /// It lies at an unknown index of an array.
    pub is_blind: bool,
    pub is_in_union: bool,
    /// Its object is a local variable or was made during this call.
    pub is_in_own: bool,
}

pub(super) fn zero_mark() -> Field {
    Field { name: sym!("__zeroed"), owner: None }
}

pub(crate) fn is_hidden(field: Field) -> bool {
    field.owner.is_none()
        && field.name.as_str().starts_with("__")
        && !field.name.as_str().ends_with("__")
}

impl Entry {
    /// For a term without children.
    #[inline]
    pub fn leaf(term: Term, id: Val, range: Option<Range>) -> Self {
        let (born, is_atom) =
            if let Term::Atom { site, .. } = term { (site, true) } else { (0, false) };
        let is_literal = matches!(term, Term::Int(_) | Term::Text(_) | Term::Function(..));
        Self {
            term,
            born,
            object: id,
            origin: Link::NONE,
            origins: ValBits::of(id),
            range,
            field: Link::NONE,
            zero_mark: Link::NONE,
            initial: Link::NONE,
            unknown: if is_atom { id } else { NO_UNKNOWN },
            source: match term {
                Term::Initial(address) => Link::to(address),
                Term::Atom { tag, birth: Birth::Read | Birth::Replaced, .. } => Link(tag),
                _ => Link::NONE,
            },
            name: None,
            extent: id,
            depth: 0,
            is_number: is_literal || matches!(term, Term::Unary(..) | Term::Pure(..)),
            is_callers: false,
            is_special: false,
            has_zero_marks: false,
            has_more_unknowns: false,
            has_had_fact: false,
            is_tested: false,
            is_input: !is_atom && !matches!(term, Term::Local(_)),
            is_literal,
            is_hidden: false,
            is_zero_mark: false,
            is_subtracted: false,
            is_blind: false,
            is_in_union: false,
            is_in_own: matches!(
                term,
                Term::Local(_) | Term::Atom { birth: Birth::New | Birth::JoinedNew, .. }
            ),
        }
    }

    /// The entry that follows `entries`, which learn of it where it concerns them.
    pub fn after(entries: &mut [Self], term: Term, null: Range) -> Self {
        let id = Val::new(entries.len());
        let range = match term {
            Term::Int(number) => Some(Range::point(number)),
            Term::Atom { birth: Birth::Null, .. } => Some(null),
            Term::Param(_) | Term::Initial(_) | Term::Atom { .. } | Term::Pure(..) => {
                Some(Range::all())
            }
            Term::Function(..) | Term::Local(_) | Term::Global(_) => Some(Range::positive()),
            _ => None,
        };
        let mut entry = Self::leaf(term, id, range);
        term.children().for_each(|child| entry.include(&entries[child.index()]));
        match term {
            Term::Field(base, field) | Term::Member(base, field) => {
                entry.become_part(base, &entries[base.index()]);
                (entry.field, entry.name) = (Link::to(id), Some(NameBits::of(field.name)));
                entry.is_in_union |= matches!(term, Term::Member(..));
                entry.is_hidden = matches!(term, Term::Field(..)) && is_hidden(field);
                if entry.is_hidden && field == zero_mark() {
                    (entry.is_hidden, entry.is_zero_mark) = (false, true);
                    entries[base.index()].zero_mark = Link::to(id);
                    entries[entry.object.index()].has_zero_marks = true;
                }
            }
            Term::Index(base, index) => {
                entry.become_part(base, &entries[base.index()]);
                entry.is_blind |= !entries[index.index()].is_literal;
            }
            Term::Offset(base, _) => entry.become_part(base, &entries[base.index()]),
            Term::Initial(address) => {
                entry.origin = Link::to(address);
                entry.origins.add(entries[address.index()].origins);
                entries[address.index()].initial = Link::to(id);
            }
            Term::Binary(BinaryOp::And, _, mask)
                if !matches!(entries[mask.index()].term, Term::Int(..0)) => {}
            Term::Binary(BinaryOp::Add | BinaryOp::Or | BinaryOp::And, base, _) => {
                let object = entries[base.index()].object;
                (entry.object, entry.name) = (object, entries[object.index()].name);
                entry.is_in_own = entries[object.index()].is_in_own;
            }
            Term::Binary(BinaryOp::Sub, _, right) => entries[right.index()].is_subtracted = true,
            _ => {}
        }
        let object = entries.get(entry.object.index()).unwrap_or(&entry);
        let (is_in_literal, is_in_global) =
            (object.is_literal, matches!(object.term, Term::Global(_)));
        (entry.extent, entry.is_number) = match term {
            Term::Index(base, _) | Term::Offset(base, _) | Term::Member(base, _) => {
                (entries[base.index()].extent, entries[base.index()].is_number)
            }
            Term::Binary(..) => (entry.object, entry.object == id || object.is_number),
            _ => (id, entry.is_number),
        };
        entry.is_callers = entry.is_input && !is_in_literal;
        entry.is_special = is_in_global || entry.is_hidden || entry.is_zero_mark;
        entry
    }

    fn include(&mut self, child: &Self) {
        self.born = self.born.max(child.born);
        self.depth = self.depth.max(child.depth.saturating_add(1));
        self.is_input &= child.is_input;
        self.has_more_unknowns |= child.has_more_unknowns;
        if self.unknown == NO_UNKNOWN {
            self.unknown = child.unknown;
        }
        self.has_more_unknowns |= ![self.unknown, NO_UNKNOWN].contains(&child.unknown);
    }

    fn become_part(&mut self, id: Val, whole: &Self) {
        (self.origin, self.object) = (Link::to(id), whole.object);
        self.origins.add(whole.origins);
        (self.field, self.name) = (whole.field, whole.name);
        (self.is_blind, self.is_in_union) = (whole.is_blind, whole.is_in_union);
        self.is_in_own = whole.is_in_own;
    }
}
