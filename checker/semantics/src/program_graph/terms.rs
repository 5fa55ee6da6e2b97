//! The values and addresses of one function, each with one number.

use everypath_ir::{Field, GlobalName, Symbol, VarId};
use everypath_program::link::GlobalId;
use rustc_hash::FxHashMap;

use super::range::Range;
use crate::{Dialect, Site};

everypath_ir::index_type! {
    /// An index into [`Terms`].
    pub(super) Val
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Int(i64),
    Null,
    Text(Symbol),
    /// With the unit that names it.
    Function(GlobalName, usize),
    /// A value without an identity. It gets one when it is read.
    Within(Range),
    /// What a struct or an array holds if all its parts are 0.
    Zeroed,
    /// What a struct holds if its parts are those that this address had on entry.
    Snapshot(Val),
    /// The address of a variable.
    Local(VarId),
    Global(GlobalId),
    /// The address at which the function leaves its result.
    Result,
    Param(usize),
    /// What an operation gave the last time that it ran. With `is_new`, nothing else points to it.
    Born {
        site: Site,
        tag: usize,
        is_new: bool,
    },
    /// What an address held before the function wrote to it.
    Initial(Val),
    Field(Val, Field),
    Index(Val, Val),
}

struct Entry {
    term: Term,
    object: Val,
    root: Val,
    loads: u8,
    /// Where its root and its last index were born, or 0.
    sites: [Site; 2],
}

pub(super) struct Terms {
    entries: Vec<Entry>,
    numbers: FxHashMap<Term, Val>,
    pub dialect: Dialect,
}

impl Val {
    pub const UNKNOWN: Self = Self::new(0);
    pub const RESULT: Self = Self::new(1);
}

impl Terms {
    pub fn new(dialect: Dialect) -> Self {
        let mut terms = Self { entries: Vec::new(), numbers: FxHashMap::default(), dialect };
        terms.intern(Term::Within(Range::ALL));
        terms.intern(Term::Result);
        terms
    }

    pub fn intern(&mut self, term: Term) -> Val {
        let Self { entries, numbers, .. } = self;
        *numbers.entry(term).or_insert_with(|| {
            let own = Val::new(entries.len());
            let of = |value: Val| &entries[value.index()];
            let entry = match term {
                Term::Field(base, _) => Entry { term, ..*of(base) },
                Term::Index(base, index) => {
                    let [root, earlier] = of(base).sites;
                    Entry { term, sites: [root, earlier.max(of(index).sites[0])], ..*of(base) }
                }
                Term::Initial(at) | Term::Snapshot(at) => {
                    Entry { term, object: own, loads: of(at).loads.saturating_add(1), ..*of(at) }
                }
                Term::Born { site, .. } => {
                    Entry { term, object: own, root: own, loads: 0, sites: [site, 0] }
                }
                _ => Entry { term, object: own, root: own, loads: 0, sites: [0, 0] },
            };
            entries.push(entry);
            own
        })
    }

    pub fn get(&self, value: Val) -> Term {
        self.entries[value.index()].term
    }

    /// The start of the block that an address points into.
    pub fn object(&self, value: Val) -> Val {
        self.entries[value.index()].object
    }

    /// The variable, parameter or result from which it is reached.
    pub fn root(&self, value: Val) -> Val {
        self.entries[value.index()].root
    }

    /// How many pointers lie between it and its root.
    pub fn loads(&self, value: Val) -> u8 {
        self.entries[value.index()].loads
    }

    /// The operations that give it a new meaning each time they run.
    pub fn sites(&self, value: Val) -> impl Iterator<Item = Site> + use<> {
        self.entries[value.index()].sites.into_iter().filter(|&site| site != 0)
    }

    /// The struct or array that an address is a part of.
    pub fn whole(&self, address: Val) -> Option<Val> {
        match self.get(address) {
            Term::Field(base, _) | Term::Index(base, _) => Some(base),
            _ => None,
        }
    }

    /// An address, and then all that it is a part of.
    pub fn wholes(&self, address: Val) -> impl Iterator<Item = Val> {
        std::iter::successors(Some(address), |&it| self.whole(it))
    }

    /// A value, and then all that it is a part of or was loaded through.
    pub fn sources(&self, value: Val) -> impl Iterator<Item = Val> {
        std::iter::successors(Some(value), |&it| match self.get(it) {
            Term::Initial(at) | Term::Snapshot(at) => Some(at),
            _ => self.whole(it),
        })
    }

    pub fn is_under(&self, address: Val, whole: Val) -> bool {
        self.object(address) == self.object(whole) && self.wholes(address).any(|it| it == whole)
    }

    /// The same part of `to` as `address` is of `from`.
    pub fn rebased(&mut self, address: Val, from: Val, to: Val) -> Val {
        match self.get(address) {
            Term::Field(base, field) if address != from => {
                let base = self.rebased(base, from, to);
                self.intern(Term::Field(base, field))
            }
            Term::Index(base, index) if address != from => {
                let base = self.rebased(base, from, to);
                self.intern(Term::Index(base, index))
            }
            _ => to,
        }
    }

    /// A pointer plus a number of elements.
    pub fn moved(&mut self, pointer: Val, by: Val) -> Val {
        let Term::Index(base, index) = self.get(pointer) else {
            return self.intern(Term::Index(pointer, by));
        };
        let sum = match (self.get(index), self.get(by)) {
            (Term::Int(a), Term::Int(b)) => self.intern(Term::Int(a.wrapping_add(b))),
            (Term::Int(0), _) => by,
            (_, Term::Int(0)) => index,
            _ => Val::UNKNOWN,
        };
        self.intern(Term::Index(base, sum))
    }

    /// The innermost whole of an address that has only constants for indices.
    pub fn known_part(&self, address: Val) -> Val {
        let blind = self.wholes(address).filter_map(|it| match self.get(it) {
            Term::Index(base, index) if !self.is_constant(index) => Some(base),
            _ => None,
        });
        blind.last().unwrap_or(address)
    }

    pub fn is_constant(&self, value: Val) -> bool {
        matches!(self.get(value), Term::Int(_) | Term::Null | Term::Text(_) | Term::Function(..))
    }

    /// Whether it stands for one value that can be followed.
    pub fn has_identity(&self, value: Val) -> bool {
        let root = self.get(self.root(value));
        matches!(root, Term::Local(_) | Term::Global(_) | Term::Param(_) | Term::Born { .. })
    }

    /// Whether the function's callers have a name for it.
    pub fn is_input(&self, value: Val) -> bool {
        matches!(self.get(self.root(value)), Term::Param(_) | Term::Global(_))
    }

    /// Whether an address is in memory that did not exist when the function started.
    pub fn is_own(&self, address: Val) -> bool {
        let object = self.get(self.object(address));
        matches!(object, Term::Local(_) | Term::Result | Term::Born { is_new: true, .. })
    }

    /// The name of a field that only models use.
    pub fn hidden_field(&self, address: Val) -> Option<Symbol> {
        let Term::Field(_, Field { name, owner: None }) = self.get(address) else { return None };
        (name.as_str().starts_with("__") && !name.as_str().ends_with("__")).then_some(name)
    }

    /// The number that stands for null.
    pub fn null(&self) -> i64 {
        if self.dialect.has_objects { i64::MIN } else { 0 }
    }

    /// What is known of a value on every path.
    pub fn range(&self, value: Val) -> Range {
        match self.get(value) {
            Term::Int(number) => Range::point(number),
            Term::Null => Range::point(self.null()),
            Term::Zeroed => Range::point(0),
            Term::Text(text) if self.dialect.has_objects && text.as_str().is_empty() => {
                Range::point(0)
            }
            Term::Within(range) => range,
            Term::Text(_) | Term::Function(..) | Term::Local(_) | Term::Global(_) => {
                Range::POSITIVE
            }
            Term::Field(..) | Term::Index(..) if self.is_own(value) => Range::POSITIVE,
            _ => Range::ALL,
        }
    }
}
