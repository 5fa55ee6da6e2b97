//! What is known on a path: the contents of memory, and facts about values. Knows no rule.

mod arithmetic;
mod facts;
mod join;
mod memory;
mod overlap;
pub(crate) mod range;
pub(crate) mod terms;

use everypath_ir::{Constant, Language};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub(crate) use arithmetic::{comparison, negation};
pub(crate) use join::Difference;
pub(crate) use memory::Pins;
pub(crate) use overlap::Overlap;
use range::Range;
use terms::{Birth, Site, Term, Terms, Val};

use crate::link::Linked;
use crate::sets::NameSet;

/// The terms of one search, and the operations on its [`Memory`] states.
pub(crate) struct Domain<'a> {
    pub linked: &'a Linked<'a>,
    pub language: Language,
    pub terms: Terms,
    /// Where the search is; new atoms are born here.
    pub site: Site,
    ranges: IndexSet<Range, FxBuildHasher>,
    /// Scratch for [`Self::collect_garbage`]: the round in which each term was last seen.
    seen: (Vec<u32>, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RangeId(u32);

/// What one path knows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memory {
    /// Addresses and their contents, sorted. An address that is missing holds what it held on
    /// entry, unless `exposed` or `clobbered` says otherwise.
    pub cells: Vec<(Val, Val)>,
    /// Sorted.
    pub facts: Vec<(Val, RangeId)>,
    /// Anything at or behind these addresses may have changed. Sorted.
    pub exposed: SmallVec<[Val; 4]>,
    /// Locals and new objects that other code may refer to. Sorted.
    pub shared: SmallVec<[Val; 4]>,
    /// Fields and globals that may have changed, on any object.
    pub clobbered: NameSet,
    /// Code ran that may reach whatever is shared.
    pub disturbed: bool,
}

impl Memory {
    #[inline]
    pub fn get(&self, address: Val) -> Option<Val> {
        let position = self.cells.binary_search_by_key(&address, |cell| cell.0).ok()?;
        Some(self.cells[position].1)
    }

    #[inline]
    pub fn set(&mut self, address: Val, value: Val) {
        match self.cells.binary_search_by_key(&address, |cell| cell.0) {
            Ok(position) => self.cells[position].1 = value,
            Err(position) => self.cells.insert(position, (address, value)),
        }
    }

    #[inline]
    pub fn remove(&mut self, address: Val) {
        if let Ok(position) = self.cells.binary_search_by_key(&address, |cell| cell.0) {
            self.cells.remove(position);
        }
    }
}

pub(crate) fn insert_sorted(set: &mut SmallVec<[Val; 4]>, value: Val) {
    if let Err(position) = set.binary_search(&value) {
        set.insert(position, value);
    }
}

impl<'a> Domain<'a> {
    pub fn new(linked: &'a Linked<'a>, language: Language, locals: usize) -> Self {
        Self {
            linked,
            language,
            terms: Terms::with_locals(locals),
            site: 0,
            ranges: IndexSet::default(),
            seen: (Vec::new(), 0),
        }
    }

    pub fn is_python(&self) -> bool {
        self.language == Language::Python
    }

    /// The point of null or `None`.
    pub fn null(&self) -> i64 {
        if self.is_python() { range::NONE } else { 0 }
    }

    pub fn int(&mut self, value: i64) -> Val {
        self.terms.intern(Term::Int(value))
    }

    pub fn atom(&mut self, tag: usize, birth: Birth) -> Val {
        self.terms.intern(Term::Atom { site: self.site, tag: tag as u32, birth })
    }

    /// A constant in the unit with this index; `None` for one of which nothing is known.
    pub fn constant(&mut self, constant: Constant, unit: usize) -> Option<Val> {
        Some(self.terms.intern(match constant {
            Constant::Int(value) if self.is_python() && value.unsigned_abs() >> 59 != 0 => {
                return None;
            }
            Constant::Int(value) => Term::Int(value),
            Constant::Null => Term::Int(self.null()),
            Constant::Str(text) => Term::Text(text),
            Constant::Function(name) => Term::Function(name, unit as u32),
            Constant::Unknown => return None,
        }))
    }

    pub fn stored_range(&self, id: RangeId) -> &Range {
        &self.ranges[id.0 as usize]
    }

    pub fn intern_range(&mut self, range: Range) -> RangeId {
        RangeId(self.ranges.insert_full(range).0 as u32)
    }
}
