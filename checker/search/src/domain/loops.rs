//! Carries a memory round a loop.

use everypath_ir::BinaryOp;
use smallvec::SmallVec;

use super::terms::{Birth, Site, Term, Val};
use super::{Domain, Memory, insert_sorted, keep};

impl Domain<'_> {
    /// Prepares for another round of the loop that starts at the current site: values born in it
    /// are renamed after their holders, so that the next round can make its own. Each of `wanted`
    /// is renamed too, or set to `None`. Returns the values whose cells had to go.
    pub fn carry_over(
        &mut self,
        memory: &mut Memory,
        wanted: &mut [Option<Val>],
    ) -> SmallVec<[Val; 4]> {
        let header = self.site;
        let mut old = std::mem::take(&mut self.spare);
        old.clone_from(memory);
        let mut names = SmallVec::<[(Val, Val); 8]>::new();
        let (mut waiting, mut blind) = (SmallVec::<[_; 8]>::new(), SmallVec::<[_; 4]>::new());
        keep(&mut memory.facts, |fact| self.terms.born(fact.0) < header);
        keep(&mut memory.cells, |(address, value)| {
            let is_named_anew = self.terms.born(address) >= header;
            if is_named_anew && self.terms.indexed_blindly(address).is_some() {
                blind.push((address, value));
            } else if is_named_anew || self.terms.born(value) >= header {
                waiting.push((address, value));
            } else {
                return true;
            }
            false
        });
        // Whole objects are named first, so that pointers into them can follow.
        waiting.sort_by_key(|cell| self.terms.birth(cell.1).is_none());
        for _ in 0..2 {
            let known = names.len();
            waiting.retain(|&mut (address, value)| {
                let Some(address) = self.renamed(address, header, &names[..known]) else {
                    return true;
                };
                let is_number = matches!(self.terms.get(value), Term::Binary(..))
                    && self.terms.born(value) >= header
                    && !names.iter().any(|it| it.0 == value);
                let renamed = self
                    .renamed(value, header, &names)
                    .filter(|_| !is_number)
                    .unwrap_or_else(|| self.name_after(address, value, &old, memory, &mut names));
                memory.set(address, renamed);
                false
            });
        }
        for &(value, range) in old
            .facts
            .iter()
            .filter(|fact| self.terms.born(fact.0) >= header && self.is_simple(fact.0))
            .collect::<SmallVec<[_; 8]>>()
        {
            if let Term::Binary(BinaryOp::Sub, a, b) = self.terms.get(value) {
                if let Some((a, b)) =
                    self.renamed(a, header, &names).zip(self.renamed(b, header, &names))
                {
                    self.assume_difference(memory, a, b, range);
                }
            } else if let Some(value) = self.renamed(value, header, &names) {
                self.assume(memory, value, range);
            }
        }
        memory.shared.clear();
        for &object in &old.shared {
            self.renamed(object, header, &names)
                .into_iter()
                .for_each(|it| insert_sorted(&mut memory.shared, it));
        }
        self.spare = old;
        for value in wanted {
            *value = value.and_then(|value| self.renamed(value, header, &names));
        }
        waiting.extend(blind);
        waiting
            .iter()
            .filter(|it| self.terms.source(it.1) != Some(it.0))
            .for_each(|cell| self.announce(memory, cell.0));
        waiting.into_iter().map(|cell| self.terms.object(cell.1)).collect()
    }

    /// Whether a fact about `value` can be carried round a loop without growing.
    fn is_simple(&self, value: Val) -> bool {
        let is_arithmetic =
            |it: Val| matches!(self.terms.get(it), Term::Binary(..) | Term::Offset(..));
        !self.terms.get(value).children().any(is_arithmetic)
    }

    fn name_after(
        &mut self,
        address: Val,
        value: Val,
        old: &Memory,
        memory: &mut Memory,
        names: &mut SmallVec<[(Val, Val); 8]>,
    ) -> Val {
        let object = self.terms.object(value);
        let birth = match () {
            () if self.terms.is_container(object) => Birth::JoinedContainer,
            () if self.terms.is_new(object) => Birth::JoinedNew,
            () => Birth::Joined,
        };
        let name = self.atom(address.index(), birth);
        if matches!(self.terms.get(value), Term::Index(..) | Term::Field(..)) {
            let object = self.renamed(object, self.site, names).unwrap_or_else(|| {
                names.push((object, name));
                self.record(memory, name, self.range(old, object));
                name
            });
            let somewhere = self.atom(address.index(), Birth::Replaced);
            let inside = self.terms.intern(Term::Index(object, somewhere));
            names.push((value, inside));
            return inside;
        }
        names.push((value, name));
        if let Term::Offset(counter, by) = self.terms.get(value) {
            // What was known of the counter is now known of one step back.
            names.push((counter, self.offset(name, -by)));
        }
        self.record(memory, name, self.range(old, value));
        name
    }

    fn renamed(&mut self, value: Val, header: Site, names: &[(Val, Val)]) -> Option<Val> {
        if self.terms.born(value) < header {
            return Some(value);
        }
        if let Some(name) = names.iter().find(|name| name.0 == value) {
            return Some(name.1);
        }
        let term = self.terms.get(value);
        term.children().next()?;
        let term = term.try_map(|child| self.renamed(child, header, names))?;
        Some(self.build(term))
    }
}
