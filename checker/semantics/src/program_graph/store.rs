//! Which value each place holds on the paths that reach one vertex.

use everypath_ir::VarId;
use smallvec::SmallVec;

use super::range::Range;
use super::terms::{Term, Terms, Val};
use crate::Site;

/// A value behind more pointers than this is a new one each time that it is first read.
const MOST_LOADS: u8 = 4;
const MOST_FACTS: usize = 24;

#[derive(Clone, Default)]
pub(super) struct Store {
    /// Addresses with their values, in order. Any other holds what [`Self::peek`] says.
    pub cells: Vec<(Val, Val)>,
    /// What tests have shown, in the order of the values.
    pub facts: Vec<(Val, Range)>,
    /// The values that were made on the way, and that the query may want to hear the loss of.
    pub owned: SmallVec<[Val; 2]>,
}

pub(super) type Values = SmallVec<[Val; 8]>;

impl Store {
    pub fn cell(&self, address: Val) -> Option<Val> {
        self.cells.binary_search_by_key(&address, |it| it.0).ok().map(|at| self.cells[at].1)
    }

    pub fn set(&mut self, address: Val, value: Val) {
        match self.cells.binary_search_by_key(&address, |it| it.0) {
            Ok(at) => self.cells[at].1 = value,
            Err(at) => self.cells.insert(at, (address, value)),
        }
    }

    /// Sets a struct or an array with all its parts.
    pub fn overwrite(&mut self, terms: &Terms, address: Val, value: Val) {
        self.cells
            .retain(|it| !terms.is_under(it.0, address) || terms.hidden_field(it.0).is_some());
        self.set(address, value);
    }

    pub fn copy_record(&mut self, terms: &mut Terms, from: Val, to: Val) {
        let parts = self.cells.iter().filter(|it| it.0 != from && terms.is_under(it.0, from));
        let parts: Vec<_> = parts.copied().collect();
        let whole = self.peek(terms, from);
        let rest = match terms.get(whole) {
            Term::Initial(at) => terms.intern(Term::Snapshot(at)),
            Term::Int(0) => terms.intern(Term::Zeroed),
            _ => Val::UNKNOWN,
        };
        self.overwrite(terms, to, rest);
        parts.into_iter().for_each(|(part, value)| self.set(terms.rebased(part, from, to), value));
    }

    /// What an address holds, which may have no identity yet.
    pub fn peek(&self, terms: &mut Terms, address: Val) -> Val {
        let is_hidden = terms.hidden_field(address).is_some();
        let known = terms.wholes(address).find_map(|whole| {
            let value = self.cell(whole)?;
            let has_parts =
                matches!(terms.get(value), Term::Zeroed | Term::Snapshot(_) | Term::Within(_));
            (whole == address || (has_parts && !is_hidden)).then_some((whole, value))
        });
        let is_somewhere = |it: Val| matches!(terms.get(it), Term::Index(_, Val::UNKNOWN));
        if terms.wholes(address).any(is_somewhere) {
            return Val::UNKNOWN;
        }
        let source = match known.map(|(whole, value)| (whole, value, terms.get(value))) {
            Some((.., Term::Zeroed)) if terms.known_part(address) == address => {
                return terms.intern(Term::Int(0));
            }
            Some((whole, _, Term::Snapshot(from))) => terms.rebased(address, whole, from),
            Some((whole, value, _)) if whole == address => return value,
            Some(_) => return Val::UNKNOWN,
            None if terms.is_own(address) && is_hidden => return terms.intern(Term::Int(0)),
            None if terms.is_own(address) => return Val::UNKNOWN,
            None => address,
        };
        let is_named = terms.has_identity(source) && terms.loads(source) < MOST_LOADS;
        if is_named { terms.intern(Term::Initial(source)) } else { Val::UNKNOWN }
    }

    pub fn range(&self, terms: &Terms, value: Val) -> Range {
        let fact = self.facts.binary_search_by_key(&value, |it| it.0);
        fact.map_or_else(|_| terms.range(value), |at| self.facts[at].1)
    }

    /// False if the value cannot be in the range.
    pub fn assume(&mut self, terms: &Terms, value: Val, allowed: Range) -> bool {
        let known = self.range(terms, value);
        let Some(range) = known.meet(allowed) else { return false };
        if range != known && terms.has_identity(value) {
            match self.facts.binary_search_by_key(&value, |it| it.0) {
                Ok(at) => self.facts[at].1 = range,
                Err(at) => self.facts.insert(at, (value, range)),
            }
        }
        true
    }

    /// `from`, and all values that the cells lead to from there.
    pub fn reachable(&self, terms: &Terms, from: &[Val]) -> Values {
        let mut found: Values = from.iter().copied().filter(|&it| terms.has_identity(it)).collect();
        let mut next = 0;
        while let Some(&pointer) = found.get(next) {
            let start = if matches!(terms.get(pointer), Term::Index(..)) {
                terms.object(pointer)
            } else {
                pointer
            };
            for &(address, value) in &self.cells {
                if terms.root(address) == terms.root(start)
                    && terms.has_identity(value)
                    && terms.sources(address).any(|it| it == start)
                    && !found.contains(&value)
                {
                    found.push(value);
                }
            }
            next += 1;
        }
        found
    }

    /// Forgets what an operation gave before, as it is about to give it again. Returns the owned
    /// values that are thereby lost track of.
    pub fn renew(&mut self, terms: &Terms, site: Site) -> Values {
        let is_old = |value: Val| terms.sites(value).any(|it| it == site);
        let mut dropped: Values = self.owned.iter().copied().filter(|&it| is_old(it)).collect();
        self.cells.retain_mut(|(address, value)| {
            if is_old(*value) {
                *value = Val::UNKNOWN;
            } else if is_old(*address) && self.owned.contains(value) {
                dropped.push(*value);
            }
            !is_old(*address)
        });
        self.facts.retain(|it| !is_old(it.0));
        self.owned.retain(|it| !dropped.contains(it));
        dropped
    }

    /// Drops the cells that nothing can read any more. Returns the owned values that nothing holds
    /// then, and those that only an object from elsewhere holds.
    pub fn sweep(&mut self, terms: &Terms, is_live: impl Fn(VarId) -> bool) -> [Values; 2] {
        let is_root = |address: Val| match terms.get(terms.root(address)) {
            Term::Local(var) => is_live(var),
            root => !matches!(root, Term::Born { .. }),
        };
        let (mut kept, mut rest): (Vec<_>, Vec<_>) =
            self.cells.iter().partition(|it| is_root(it.0));
        let mut next = 0;
        while let Some(&(_, value)) = kept.get(next).filter(|_| !rest.is_empty()) {
            kept.extend(
                rest.extract_if(.., |it: &mut (Val, Val)| terms.root(it.0) == terms.root(value)),
            );
            next += 1;
        }
        kept.retain(|it| it.1 != Val::UNKNOWN || !matches!(terms.get(it.0), Term::Local(_)));
        kept.sort_unstable();
        self.cells = kept;

        let cells = &self.cells;
        let is_held = |value: Val| {
            terms.sources(value).any(|source| cells.iter().any(|it| terms.object(it.1) == source))
        };
        let is_global = |value: Val| matches!(terms.get(terms.root(value)), Term::Global(_));
        self.facts.retain(|it| is_global(it.0) || is_held(it.0));
        while self.facts.len() > MOST_FACTS {
            // Of those that lie equally deep, the oldest goes.
            let deepest =
                (0..self.facts.len()).rev().max_by_key(|&it| terms.loads(self.facts[it].0));
            self.facts.remove(deepest.expect("there are facts"));
        }
        let gone: Values = self.owned.iter().copied().filter(|&it| !is_held(it)).collect();
        self.owned.retain(|it| !gone.contains(it));
        if gone.is_empty() {
            return Default::default();
        }
        let foreign: Values = rest.iter().filter(|it| !terms.is_own(it.0)).map(|it| it.1).collect();
        let foreign = Self { cells: rest, ..Self::default() }.reachable(terms, &foreign);
        let (escaped, lost) = gone.into_iter().partition(|it| foreign.contains(it));
        [lost, escaped]
    }
}
