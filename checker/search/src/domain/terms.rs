//! Symbolic values and addresses. Equal terms have equal ids, so a repeated condition or a second
//! load of one field is recognised by its id.

use std::hash::{Hash, Hasher};

use everypath_ir::{BinaryOp, Field, GlobalName, Symbol, UnaryOp, VarId, index_type};
pub(crate) use everypath_semantics::Site;
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::entry::{Entry, ValBits};
use super::range::Range;
use everypath_program::link::GlobalId;

index_type! {
    /// A [`Term`] of one [`Terms`].
    #[derive(Serialize, Deserialize)]
    pub(crate) Val
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Term {
    Int(i64),
    Text(Symbol),
    /// A C function, as the unit with this index names it.
    Function(GlobalName, #[serde(with = "everypath_program::link::keys::unit")] u32),
    /// What the caller passed.
    Param(u32),
    /// What an address held on entry.
    Initial(Val),
    /// A value that came to be at `site`; `tag` tells those of one site apart.
    Atom {
        site: Site,
        tag: u32,
        birth: Birth,
    },
    /// The address of a variable.
    Local(VarId),
    Global(GlobalId),
    Field(Val, Field),
    Member(Val, Field),
    Index(Val, Val),
    /// A number plus a constant.
    Offset(Val, i64),
    Unary(UnaryOp, Val),
    /// Whether an unsigned value is above a bound so large that it is negative here.
    Above(Val, i64),
    Binary(BinaryOp, Val, Val),
    /// The result of a function that depends on its arguments alone.
    Pure(Symbol, Val, Val),
}

/// How an atom came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Birth {
    Unknown,
    /// An object that nothing else refers to at first.
    New,
    /// A new Python list, set or dict.
    Container,
    /// A null with an identity, so that its copies can be followed.
    Null,
    /// Found in memory of which nothing was known. The tag is the address.
    Read,
    /// Put in place of a value that may have changed. The tag is the address.
    Replaced,
    /// One of several values, where paths meet. The tag is the address of its first holder.
    Joined,
    /// As `Joined`, of objects that were all new.
    JoinedNew,
    /// As `Joined`, of containers.
    JoinedContainer,
}

// Mostly one word for the hasher, where the derived one gives it up to four.
impl Hash for Term {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let pair = |a: Val, b: u64| (a.index() as u64) << 32 ^ b;
        match *self {
            Self::Int(number) => state.write_i64(number),
            Self::Atom { site, tag, .. } => {
                state.write_u64(!(u64::from(site) << 32 | u64::from(tag)))
            }
            Self::Field(base, field) | Self::Member(base, field) => {
                base.hash(state);
                field.name.hash(state);
            }
            Self::Index(a, b) | Self::Binary(_, a, b) | Self::Pure(_, a, b) => {
                state.write_u64(pair(a, b.index() as u64))
            }
            Self::Offset(base, by) | Self::Above(base, by) => {
                state.write_u64(pair(base, !by as u64))
            }
            Self::Initial(inner) | Self::Unary(_, inner) => state.write_u64(pair(inner, 0)),
            Self::Text(name) | Self::Function(GlobalName { name, .. }, _) => name.hash(state),
            Self::Param(index) => state.write_u32(!index),
            Self::Local(var) => var.hash(state),
            Self::Global(global) => global.hash(state),
        }
    }
}

impl Term {
    #[inline(always)]
    fn key(self) -> u64 {
        let mut hasher = FxHasher::default();
        self.hash(&mut hasher);
        hasher.finish()
    }

    #[inline]
    pub fn children(self) -> impl Iterator<Item = Val> {
        let (first, second) = match self {
            Self::Initial(a) | Self::Field(a, _) | Self::Member(a, _) => (Some(a), None),
            Self::Offset(a, _) | Self::Above(a, _) | Self::Unary(_, a) => (Some(a), None),
            Self::Index(a, b) | Self::Binary(_, a, b) | Self::Pure(_, a, b) => (Some(a), Some(b)),
            _ => (None, None),
        };
        first.into_iter().chain(second)
    }

    /// The same shape over other children, unless `change` refuses one.
    #[inline]
    pub fn try_map(self, mut change: impl FnMut(Val) -> Option<Val>) -> Option<Self> {
        Some(match self {
            Self::Initial(a) => Self::Initial(change(a)?),
            Self::Field(a, field) => Self::Field(change(a)?, field),
            Self::Member(a, field) => Self::Member(change(a)?, field),
            Self::Offset(a, by) => Self::Offset(change(a)?, by),
            Self::Unary(op, a) => Self::Unary(op, change(a)?),
            Self::Above(a, bound) => Self::Above(change(a)?, bound),
            Self::Index(a, b) => Self::Index(change(a)?, change(b)?),
            Self::Binary(op, a, b) => Self::Binary(op, change(a)?, change(b)?),
            Self::Pure(name, a, b) => Self::Pure(name, change(a)?, change(b)?),
            leaf => leaf,
        })
    }
}

pub(crate) struct Terms {
    entries: Vec<Entry>,
    /// All but the locals and the initial values, which are found by their entries.
    ids: HashTable<Val>,
    null: Range,
}

/// The steps from an object to an address in it.
pub(crate) type Steps = SmallVec<[Val; 4]>;

impl Terms {
    /// Starts with the address of each of `locals` variables, at the variable's own index, and with
    /// room for `others`.
    pub fn new(locals: usize, others: usize, null: Range) -> Self {
        let range = Range::positive();
        let local =
            |index| Entry::leaf(Term::Local(VarId::new(index)), Val::new(index), Some(range));
        let mut entries = Vec::with_capacity(locals + others);
        entries.extend((0..locals).map(local));
        Self { entries, ids: HashTable::with_capacity(others), null }
    }

    #[inline]
    pub fn intern(&mut self, term: Term) -> Val {
        self.find(term).unwrap_or_else(|| self.add(term))
    }

    /// As [`Self::intern`], for the commonest kinds of term. `is_it` is `==` for the one kind.
    #[inline(always)]
    pub(super) fn intern_as(&mut self, term: Term, is_it: impl Fn(Term) -> bool) -> Val {
        self.find_as(term, is_it).unwrap_or_else(|| self.add(term))
    }

    #[inline(never)]
    fn add(&mut self, term: Term) -> Val {
        let id = Val::new(self.entries.len());
        let entry = Entry::after(&mut self.entries, term, self.null);
        self.entries.push(entry);
        if !matches!(term, Term::Initial(_)) {
            let rehash = |it: &Val| self.entries[it.index()].term.key();
            self.ids.insert_unique(term.key(), id, rehash);
        }
        id
    }

    #[inline]
    pub fn find(&self, term: Term) -> Option<Val> {
        match term {
            Term::Local(var) => Some(Val::new(var.index())),
            Term::Initial(address) => self.entries[address.index()].initial.get(),
            _ => self.find_any(term),
        }
    }

    #[inline(never)]
    fn find_any(&self, term: Term) -> Option<Val> {
        self.find_as(term, |it| it == term)
    }

    #[inline(always)]
    pub(super) fn find_as(&self, term: Term, is_it: impl Fn(Term) -> bool) -> Option<Val> {
        self.ids.find(term.key(), |it| is_it(self.entries[it.index()].term)).copied()
    }

    #[inline]
    pub(super) fn entry(&self, value: Val) -> &Entry {
        &self.entries[value.index()]
    }

    pub(super) fn entry_mut(&mut self, value: Val) -> &mut Entry {
        &mut self.entries[value.index()]
    }

    /// The marks of zeroes that have been made for `address`, and for all that it is a part of.
    #[inline]
    pub fn zero_marks_around(&self, address: Val) -> impl Iterator<Item = Val> {
        let has_marks = self.entry(self.object(address)).has_zero_marks;
        let outer = std::iter::successors(has_marks.then_some(address), |&it| self.parent(it));
        outer.filter_map(|it| self.zero_mark_of(it))
    }

    #[inline]
    pub fn difference(&self, left: Val, right: Val) -> Option<Val> {
        self.entries[right.index()]
            .is_subtracted
            .then(|| self.find(Term::Binary(BinaryOp::Sub, left, right)))?
    }

    #[inline]
    pub fn zero_mark_of(&self, address: Val) -> Option<Val> {
        self.entries[address.index()].zero_mark.get()
    }

    #[inline]
    pub fn is_hidden(&self, address: Val) -> bool {
        self.entries[address.index()].is_hidden
    }

    /// Whether `origin` is one of the origins of `value`.
    #[inline]
    pub fn comes_from(&self, value: Val, origin: Val) -> bool {
        self.entry(value).origins.meets(ValBits::of(origin))
            && self.origins(value).find(|it| *it <= origin) == Some(origin)
    }

    /// The same for several origins, which `bits` stands for.
    #[inline]
    pub(super) fn comes_from_any(
        &self,
        mut value: Val,
        bits: ValBits,
        is_listed: impl Fn(Val) -> bool,
    ) -> bool {
        loop {
            let entry = self.entry(value);
            match entry.origin.get() {
                _ if !entry.origins.meets(bits) => return false,
                _ if is_listed(value) => return true,
                Some(origin) => value = origin,
                None => return false,
            }
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, value: Val) -> Term {
        self.entries[value.index()].term
    }

    #[inline]
    pub fn born(&self, value: Val) -> Site {
        self.entries[value.index()].born
    }

    pub fn depth(&self, value: Val) -> u8 {
        self.entries[value.index()].depth
    }

    /// The pointer that `value` is derived from by fields and arithmetic.
    #[inline]
    pub fn object(&self, value: Val) -> Val {
        self.entries[value.index()].object
    }

    /// Whether a caller can work it out before the call.
    #[inline]
    pub fn is_input(&self, value: Val) -> bool {
        self.entries[value.index()].is_input
    }

    #[inline]
    pub fn is_literal(&self, value: Val) -> bool {
        self.entry(value).is_literal
    }

    #[inline]
    pub fn birth(&self, value: Val) -> Option<Birth> {
        match self.get(value) {
            Term::Atom { birth, .. } => Some(birth),
            _ => None,
        }
    }

    pub fn is_new(&self, value: Val) -> bool {
        matches!(self.birth(value), Some(Birth::New | Birth::JoinedNew))
    }

    pub fn is_container(&self, value: Val) -> bool {
        matches!(self.birth(value), Some(Birth::Container | Birth::JoinedContainer))
    }

    /// Whether `object` is a local variable or was made during this call.
    #[inline]
    pub fn is_own(&self, object: Val) -> bool {
        self.is_in_own(object) && self.object(object) == object
    }

    /// Whether the object that `address` lies in is such a one.
    #[inline]
    pub fn is_in_own(&self, address: Val) -> bool {
        self.entry(address).is_in_own
    }

    /// The address that `address` is a part of.
    #[inline]
    pub fn parent(&self, address: Val) -> Option<Val> {
        let entry = self.entry(address);
        entry.origin.get().filter(|_| entry.object != address)
    }

    /// `address` and all that it is a part of, innermost first.
    pub fn ancestors(&self, address: Val) -> impl Iterator<Item = Val> {
        std::iter::successors(Some(address), |&each| self.parent(each))
    }

    pub fn is_under(&self, address: Val, outer: Val) -> bool {
        self.object(address) == self.object(outer) && self.ancestors(address).any(|it| it == outer)
    }

    /// As [`Self::ancestors`], going on through the addresses that pointers were loaded from.
    pub fn origins(&self, value: Val) -> impl Iterator<Item = Val> {
        std::iter::successors(Some(value), |&each| self.entry(each).origin.get())
    }

    /// The address that `value` was loaded from.
    #[inline]
    pub fn source(&self, value: Val) -> Option<Val> {
        self.entry(value).source.get()
    }

    pub fn steps(&self, address: Val) -> Steps {
        let mut steps: Steps = self.ancestors(address).collect();
        steps.pop();
        steps.reverse();
        steps
    }

    pub fn last_field(&self, address: Val) -> Option<Field> {
        match self.get(self.entry(address).field.get()?) {
            Term::Field(_, field) | Term::Member(_, field) => Some(field),
            _ => None,
        }
    }

    /// Whether `later` may be `earlier`, found again after a call: the same field of an object
    /// of which nothing is known.
    pub fn may_be_read_again(&self, later: Val, earlier: Val) -> bool {
        !self.is_input(later)
            && self.last_field(later).is_some_and(|it| self.last_field(earlier) == Some(it))
    }

    /// The array that `address` has an unknown place in; of several, the outermost.
    #[inline]
    pub fn indexed_blindly(&self, address: Val) -> Option<Val> {
        self.entry(address).is_blind.then_some(())?;
        let blind = self.ancestors(address).filter_map(|each| match self.get(each) {
            Term::Index(base, index) if !self.is_literal(index) => Some(base),
            _ => None,
        });
        blind.last()
    }

    /// Whether `part` occurs in `value`.
    pub fn mentions(&self, value: Val, part: Val) -> bool {
        value == part
            || (value > part && self.get(value).children().any(|it| self.mentions(it, part)))
    }
}
