//! What is known on a path: the contents of memory, and facts about values. Knows no rule.

mod arithmetic;
mod bytes;
mod compare;
mod entry;
mod exposed;
mod facts;
mod forgetting;
mod garbage;
mod intervals;
mod join;
mod loops;
mod memory;
mod order;
mod overlap;
pub(crate) mod range;
pub(crate) mod terms;

use everypath_ir::{Constant, Language};
use everypath_queries::models::Library;
use everypath_semantics::Dialect;
use smallvec::SmallVec;

pub(crate) use compare::{Difference, Enough};
pub(crate) use entry::is_hidden;
pub(crate) use everypath_semantics::{comparison, negation};
use exposed::Exposed;
pub(crate) use memory::Pins;
pub(crate) use overlap::Overlap;
use range::Range;
use terms::{Birth, Site, Term, Terms, Val};

use everypath_program::link::{GlobalId, Linked};
use everypath_program::sets::{NameBits, NameSet};

/// The terms of one search, and the operations on its [`Memory`] states.
pub(crate) struct Domain<'a> {
    pub linked: &'a Linked<'a>,
    pub dialect: Dialect,
    pub library: &'a Library,
    pub terms: Terms,
    byte_names: bytes::ByteNames,
    /// The items of the containers that were written out as constants.
    pub members: rustc_hash::FxHashMap<Val, Range>,
    /// Where the search is; new atoms are born here.
    pub site: Site,
    /// Scratch for [`Self::collect_garbage`]: the round in which each term was last seen.
    seen: (Vec<u32>, u32),
    /// Facts about inputs stay when no cell leads to them, as the function's preconditions.
    keeps_inputs: bool,
    /// The first term that is not the address of a local.
    after_locals: Val,
    /// A memory that knows nothing.
    pub nothing: Memory,
    /// Scratch, kept for the room in its tables.
    spare: Memory,
    not_null: Range,
    falsy: Range,
    truthy: Range,
}

/// What one path knows.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Memory {
    /// Addresses and their contents, sorted. An address that is missing holds what it held on
    /// entry, unless `exposed` or `clobbered` says otherwise.
    pub cells: Vec<(Val, Val)>,
    /// Sorted.
    pub facts: Vec<(Val, Range)>,
    pub exposed: Exposed,
    /// Locals and new objects that other code may refer to. Sorted.
    pub shared: SmallVec<[Val; 4]>,
    /// Fields and globals that may have changed, on any object.
    pub clobbered: NameSet,
    /// Code ran that may reach whatever is shared.
    pub disturbed: bool,
}

/// A new memory is made to be changed, so its tables get room for this many more items.
const SPARE_ROOM: usize = 8;

fn roomy<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = Vec::with_capacity(items.len() + SPARE_ROOM);
    copy.extend_from_slice(items);
    copy
}

impl Clone for Memory {
    fn clone(&self) -> Self {
        Self {
            cells: roomy(&self.cells),
            facts: roomy(&self.facts),
            shared: SmallVec::from_slice(&self.shared),
            ..*self
        }
    }

    fn clone_from(&mut self, other: &Self) {
        self.cells.clone_from(&other.cells);
        self.facts.clone_from(&other.facts);
        self.copy_effects(other);
    }
}

impl Memory {
    /// Takes over all but the cells and the facts.
    #[inline]
    fn copy_effects(&mut self, other: &Self) {
        let Self { cells: _, facts: _, exposed, shared, clobbered, disturbed } = other;
        (self.exposed, self.clobbered, self.disturbed) = (*exposed, *clobbered, *disturbed);
        if !(self.shared.is_empty() && shared.is_empty()) {
            self.shared = SmallVec::from_slice(shared);
        }
    }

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

/// As [`Vec::retain`], without a branch on the answer, which is hard to predict.
#[inline]
pub(crate) fn keep<T: Copy>(items: &mut Vec<T>, is_kept: impl FnMut(T) -> bool) {
    keep_from(items, 0, is_kept);
}

/// The same, leaving those before `first` alone.
#[inline]
fn keep_from<T: Copy>(items: &mut Vec<T>, first: usize, mut is_kept: impl FnMut(T) -> bool) {
    let (all, mut count) = (&mut items[..], first);
    for index in first..all.len() {
        let item = all[index];
        all[count] = item;
        count += usize::from(is_kept(item));
    }
    items.truncate(count);
}

fn insert_sorted<const N: usize>(set: &mut SmallVec<[Val; N]>, value: Val) {
    if let Err(position) = set.binary_search(&value) {
        set.insert(position, value);
    }
}

impl<'a> Domain<'a> {
    /// It starts with the addresses of `locals` variables, and has room for `others` terms more.
    pub fn new(
        linked: &'a Linked<'a>,
        language: Language,
        (locals, others): (usize, usize),
        keeps_inputs: bool,
    ) -> Self {
        let dialect = Dialect::of(language);
        let falsy = if dialect.has_objects { Range::python_false() } else { Range::point(0) };
        let null = if dialect.has_objects { range::NONE } else { 0 };
        let (not_null, truthy) = (Range::point(null).complement(), falsy.complement());
        let terms = Terms::new(locals, others, Range::point(null));
        Self {
            linked,
            dialect,
            library: linked.library(language),
            terms,
            byte_names: bytes::ByteNames::default(),
            members: Default::default(),
            site: 0,
            seen: (Vec::new(), 0),
            keeps_inputs,
            after_locals: Val::new(locals),
            nothing: Memory::default(),
            spare: Memory::default(),
            not_null,
            falsy,
            truthy,
        }
    }

    pub fn global(&mut self, global: GlobalId) -> Val {
        self.terms.find(Term::Global(global)).unwrap_or_else(|| {
            let address = self.terms.intern(Term::Global(global));
            let name = NameBits::of(self.linked.global(global).name.name);
            self.terms.entry_mut(address).name = Some(name);
            address
        })
    }

    pub fn param(&mut self, index: u32) -> Val {
        self.terms.find(Term::Param(index)).unwrap_or_else(|| {
            let param = self.terms.intern(Term::Param(index));
            if !self.keeps_inputs {
                self.terms.entry_mut(param).unknown = param;
            }
            param
        })
    }

    /// All values but null or `None`.
    pub fn not_null(&self) -> Range {
        self.not_null
    }

    /// The point of null or `None`.
    pub fn null(&self) -> i64 {
        if self.dialect.has_objects { range::NONE } else { 0 }
    }

    pub fn int(&mut self, value: i64) -> Val {
        self.terms
            .intern_as(Term::Int(value), |it| matches!(it, Term::Int(other) if other == value))
    }

    pub fn atom(&mut self, tag: usize, birth: Birth) -> Val {
        let own @ (site, tag, _) = (self.site, tag as u32, birth);
        let is_it = |it| matches!(it, Term::Atom { site, tag, birth } if (site, tag, birth) == own);
        self.terms.intern_as(Term::Atom { site, tag, birth }, is_it)
    }

    /// A constant in the unit with this index; `None` for one of which nothing is known.
    pub fn constant(&mut self, constant: Constant, unit: usize) -> Option<Val> {
        Some(match constant {
            Constant::Int(value) if self.dialect.has_objects && value.unsigned_abs() >> 59 != 0 => {
                return None;
            }
            Constant::Int(value) => self.int(value),
            Constant::Null => self.int(self.null()),
            Constant::Str(text) => self.terms.intern(Term::Text(text)),
            Constant::Function(name) => self.terms.intern(Term::Function(name, unit as u32)),
            Constant::Unknown => return None,
        })
    }
}
