//! Moves terms between a search and the table of a summary or a request.

use everypath_ir::BinaryOp;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::call_site::ambiguity::is_argument;
use crate::domain::Domain;
use crate::domain::range::Range;
use crate::domain::terms::{Birth, Term, Val};
use crate::evidence::{Candidate, Need};
use crate::frame::Frame;
use crate::state::State;
use crate::summary::{Table, Values};

/// Copies a search's terms into a table of their own.
#[derive(Default)]
pub(crate) struct Exporter {
    pub table: Table,
    known: FxHashMap<Val, Val>,
    /// The atom that the exit in hand returns. It gets tag 0, so that exits can merge in the caller.
    pub result: Option<Val>,
}

impl Exporter {
    pub fn value(&mut self, domain: &Domain<'_>, value: Val) -> Val {
        let is_shared = self.result.is_none_or(|result| !domain.terms.mentions(value, result));
        if let Some(known) = self.known.get(&value).filter(|_| is_shared) {
            return *known;
        }
        let tag = if Some(value) == self.result { 0 } else { value.index() as u32 + 1 };
        let term = match domain.terms.get(value) {
            Term::Local(_) => Term::Atom { site: 0, tag, birth: Birth::Unknown },
            Term::Atom { birth, .. } => Term::Atom { site: 0, tag, birth: outside(birth) },
            term => term.try_map(|child| Some(self.value(domain, child))).unwrap_or(term),
        };
        let known = if is_shared { None } else { self.table.iter().rposition(|it| *it == term) };
        let exported = Val::new(known.unwrap_or_else(|| {
            self.table.push(term);
            self.table.len() - 1
        }));
        if is_shared {
            self.known.insert(value, exported);
        }
        exported
    }

    pub fn values(&mut self, domain: &Domain<'_>, values: &Values) -> Values {
        values.iter().map(|value| value.map(|it| self.value(domain, it))).collect()
    }

    pub fn add_candidate(&mut self, domain: &Domain<'_>, found: &mut Candidate) {
        found.values = self.values(domain, &found.values);
        found.preconditions.iter_mut().for_each(|it| it.0 = self.value(domain, it.0));
        self.add_needs(domain, &mut found.needs);
    }

    pub fn add_needs(&mut self, domain: &Domain<'_>, needs: &mut [Need]) {
        for (value, _) in needs.iter_mut().filter_map(|need| need.input.as_mut()) {
            *value = self.value(domain, *value);
        }
    }

    /// The next values come from another search.
    pub fn forget_values(&mut self) {
        self.known.clear();
    }
}

fn outside(birth: Birth) -> Birth {
    match birth {
        Birth::New | Birth::JoinedNew => Birth::New,
        Birth::Container | Birth::JoinedContainer => Birth::Container,
        Birth::Null => Birth::Null,
        Birth::Unknown | Birth::Read | Birth::Replaced | Birth::Joined => Birth::Unknown,
    }
}

const UNKNOWN: Val = Val::new(u32::MAX as usize);

/// Works out a table's terms in a frame, before the call has changed anything.
pub(crate) struct Importer<'t> {
    table: &'t [Term],
    params: &'t [Val],
    known: SmallVec<[Val; 96]>,
    /// The known terms whose loads changed the state, or depend on what was assumed of it.
    unsettled: SmallVec<[Val; 8]>,
    loads: bool,
}

impl<'t> Importer<'t> {
    pub fn new(table: &'t [Term], params: &'t [Val]) -> Self {
        Self {
            table,
            params,
            known: smallvec::smallvec![UNKNOWN; table.len()],
            unsettled: SmallVec::new(),
            loads: true,
        }
    }

    /// For terms that are the function's own inputs already.
    pub fn verbatim(table: &'t [Term], params: &'t [Val]) -> Self {
        Self { loads: false, ..Self::new(table, params) }
    }

    #[inline]
    pub fn value(&mut self, frame: &mut Frame<'_>, state: &mut State, value: Val) -> Val {
        match self.known[value.index()] {
            UNKNOWN => self.import(frame, state, value),
            known => known,
        }
    }

    /// Prepares for another copy of the same state. Most terms are the same for each exit.
    pub fn start_over(&mut self) {
        self.unsettled.iter().for_each(|value| self.known[value.index()] = UNKNOWN);
        self.unsettled.clear();
    }

    fn import(&mut self, frame: &mut Frame<'_>, state: &mut State, value: Val) -> Val {
        let is_settled =
            |it: &Self, child| it.unsettled.is_empty() || !it.unsettled.contains(&child);
        let (imported, is_settled) = match self.table[value.index()] {
            Term::Param(index) => (self.params[index as usize], true),
            Term::Atom { tag, birth, .. } => (frame.domain.atom(tag as usize, birth), true),
            Term::Field(base, field) => {
                let own = self.value(frame, state, base);
                (frame.domain.field(own, field), is_settled(self, base))
            }
            Term::Initial(address) if self.loads => {
                let own = self.value(frame, state, address);
                let loaded = frame.load(state, own);
                (loaded, is_settled(self, address) && frame.is_load_repeatable(state, own, loaded))
            }
            term => {
                let own = term.try_map(|it| Some(self.value(frame, state, it))).unwrap_or(term);
                (frame.domain.build(own), term.children().all(|it| is_settled(self, it)))
            }
        };
        if !is_settled {
            self.unsettled.push(value);
        }
        self.known[value.index()] = imported;
        imported
    }

    pub fn is_argument(&self, value: Val) -> bool {
        is_argument(self.table, value)
    }

    /// As [`Self::value`], for a location: a first element is not its whole array.
    pub fn part(&mut self, frame: &mut Frame<'_>, state: &mut State, value: Val) -> Val {
        let whole = self.value(frame, state, value);
        let term = self.table[value.index()];
        match term {
            Term::Index(array, index) if self.value(frame, state, array) == whole => {
                let index = self.value(frame, state, index);
                frame.domain.terms.intern(Term::Index(whole, index))
            }
            _ => whole,
        }
    }

    pub fn values(&mut self, frame: &mut Frame<'_>, state: &mut State, values: &Values) -> Values {
        values.iter().map(|value| value.map(|it| self.part(frame, state, it))).collect()
    }

    /// `None` if the path contradicts the facts.
    pub fn assume(
        &mut self,
        frame: &mut Frame<'_>,
        state: &mut State,
        facts: &[(Val, Range)],
    ) -> Option<()> {
        for (term, range) in facts {
            let is_possible = match self.table[term.index()] {
                Term::Binary(BinaryOp::Sub, left, right) => {
                    let (left, right) =
                        (self.value(frame, state, left), self.value(frame, state, right));
                    frame.domain.assume_difference(&mut state.memory, left, right, *range)
                }
                _ => {
                    let value = self.value(frame, state, *term);
                    frame.domain.assume(&mut state.memory, value, *range)
                }
            };
            is_possible.then_some(())?;
        }
        Some(())
    }
}
