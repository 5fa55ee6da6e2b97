//! Symbolic values and addresses. Equal terms have equal ids, so a repeated condition or a second
//! load of one field is recognised by its id.

use everypath_ir::{BinaryOp, Field, GlobalName, Symbol, UnaryOp, VarId, index_type, sym};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::link::GlobalId;

index_type! {
    /// A [`Term`] of one [`Terms`].
    #[derive(Serialize, Deserialize)]
    pub(crate) Val
}

/// A point of a function. Sites rise along the order of the search, and a loop is a run of them.
pub(crate) type Site = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Term {
    Int(i64),
    Text(Symbol),
    /// A C function, as the unit with this index names it.
    Function(GlobalName, #[serde(with = "crate::cache::keys::unit")] u32),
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

impl Term {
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

#[derive(Clone, Copy)]
struct Entry {
    term: Term,
    /// The latest site of its atoms.
    born: Site,
    object: Val,
    /// The last of [`Terms::origins`].
    root: Val,
    /// The address of the mark that says that it is filled with zeroes, once there is one.
    zero_mark: Option<Val>,
    depth: u8,
    is_input: bool,
    /// It is a field that only models and the search itself know.
    is_hidden: bool,
    /// Some term subtracts it from another.
    is_subtracted: bool,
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
    fn new(term: Term, id: Val, is_input: bool) -> Self {
        Self {
            term,
            born: 0,
            object: id,
            root: id,
            zero_mark: None,
            depth: 0,
            is_input,
            is_hidden: false,
            is_subtracted: false,
        }
    }
}

#[derive(Default)]
pub(crate) struct Terms {
    entries: Vec<Entry>,
    ids: FxHashMap<Term, Val>,
}

/// The steps from an object to an address in it.
pub(crate) type Steps = SmallVec<[Val; 4]>;

impl Terms {
    /// Starts with the address of each of `locals` variables, at the variable's own index.
    pub fn with_locals(locals: usize) -> Self {
        let local = |index| Entry::new(Term::Local(VarId::new(index)), Val::new(index), false);
        let mut entries = Vec::with_capacity(locals * 2 + 16);
        entries.extend((0..locals).map(local));
        let ids = FxHashMap::with_capacity_and_hasher(locals + 8, Default::default());
        Self { entries, ids }
    }

    pub fn intern(&mut self, term: Term) -> Val {
        if let Term::Local(var) = term {
            return Val::new(var.index());
        }
        let entries = &mut self.entries;
        *self.ids.entry(term).or_insert_with(|| {
            let id = Val::new(entries.len());
            let mut entry = Entry::new(term, id, true);
            for child in term.children().map(|child| entries[child.index()]) {
                entry.born = entry.born.max(child.born);
                entry.depth = entry.depth.max(child.depth.saturating_add(1));
                entry.is_input &= child.is_input;
            }
            let keeps_address = |mask: Val| matches!(entries[mask.index()].term, Term::Int(..0));
            match term {
                Term::Atom { site, .. } => (entry.born, entry.is_input) = (site, false),
                Term::Binary(BinaryOp::And, _, mask) if !keeps_address(mask) => {}
                Term::Field(base, _)
                | Term::Member(base, _)
                | Term::Index(base, _)
                | Term::Offset(base, _)
                | Term::Binary(BinaryOp::Add | BinaryOp::Or | BinaryOp::And, base, _) => {
                    entry.object = entries[base.index()].object;
                }
                _ => {}
            }
            if let Term::Initial(from)
            | Term::Field(from, _)
            | Term::Member(from, _)
            | Term::Index(from, _)
            | Term::Offset(from, _) = term
            {
                entry.root = entries[from.index()].root;
            }
            match term {
                Term::Field(base, field) if is_hidden(field) => {
                    entry.is_hidden = true;
                    if field == zero_mark() {
                        entries[base.index()].zero_mark = Some(id);
                    }
                }
                Term::Binary(BinaryOp::Sub, _, right) => {
                    entries[right.index()].is_subtracted = true
                }
                _ => {}
            }
            entries.push(entry);
            id
        })
    }

    pub fn find(&self, term: Term) -> Option<Val> {
        self.ids.get(&term).copied()
    }

    pub fn difference(&self, left: Val, right: Val) -> Option<Val> {
        self.entries[right.index()]
            .is_subtracted
            .then(|| self.find(Term::Binary(BinaryOp::Sub, left, right)))?
    }

    #[inline]
    pub fn zero_mark_of(&self, address: Val) -> Option<Val> {
        self.entries[address.index()].zero_mark
    }

    #[inline]
    pub fn is_hidden(&self, address: Val) -> bool {
        self.entries[address.index()].is_hidden
    }

    /// Whether `origin` is one of the origins of `value`.
    #[inline]
    pub fn comes_from(&self, value: Val, origin: Val) -> bool {
        value >= origin
            && self.entries[value.index()].root == self.entries[origin.index()].root
            && self.origins(value).any(|it| it == origin)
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

    pub fn is_literal(&self, value: Val) -> bool {
        matches!(self.get(value), Term::Int(_) | Term::Text(_) | Term::Function(..))
    }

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
    pub fn is_own(&self, object: Val) -> bool {
        matches!(self.get(object), Term::Local(_)) || self.is_new(object)
    }

    /// The address that `address` is a part of.
    #[inline]
    pub fn parent(&self, address: Val) -> Option<Val> {
        match self.get(address) {
            Term::Field(base, _) | Term::Member(base, _) | Term::Index(base, _) => Some(base),
            Term::Offset(base, _) => Some(base),
            _ => None,
        }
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
        std::iter::successors(Some(value), |&each| match self.get(each) {
            Term::Initial(address) => Some(address),
            _ => self.parent(each),
        })
    }

    /// The address that `value` was loaded from.
    pub fn source(&self, value: Val) -> Option<Val> {
        match self.get(value) {
            Term::Initial(address) => Some(address),
            Term::Atom { tag, birth: Birth::Read | Birth::Replaced, .. } => {
                Some(Val::new(tag as usize))
            }
            _ => None,
        }
    }

    pub fn steps(&self, address: Val) -> Steps {
        let mut steps: Steps = self.ancestors(address).collect();
        steps.pop();
        steps.reverse();
        steps
    }

    pub fn last_field(&self, address: Val) -> Option<Field> {
        self.ancestors(address).find_map(|each| match self.get(each) {
            Term::Field(_, field) | Term::Member(_, field) => Some(field),
            _ => None,
        })
    }

    /// Whether `later` may be `earlier`, found again after a call: the same field of an object
    /// of which nothing is known.
    pub fn may_be_read_again(&self, later: Val, earlier: Val) -> bool {
        !self.is_input(later)
            && self.last_field(later).is_some_and(|it| self.last_field(earlier) == Some(it))
    }

    /// The array that `address` has an unknown place in; of several, the outermost.
    pub fn indexed_blindly(&self, address: Val) -> Option<Val> {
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
