//! Drops what nothing leads to any more.

use smallvec::SmallVec;

use super::entry::NO_UNKNOWN;
use super::terms::{Terms, Val};
use super::{Domain, Memory, keep};

/// The unknown values that some cell or root leads to.
struct Marks<'m> {
    terms: &'m Terms,
    /// By term, the last round in which it was marked.
    rounds: &'m mut [u32],
    round: u32,
}

impl Marks<'_> {
    #[inline]
    fn mark(&mut self, value: Val) {
        let entry = self.terms.entry(value);
        if entry.has_more_unknowns {
            return self.mark_children(value);
        }
        self.rounds[entry.unknown.index()] = self.round;
    }

    #[inline(never)]
    fn mark_children(&mut self, value: Val) {
        self.terms.get(value).children().for_each(|child| self.mark(child));
    }

    #[inline]
    fn can_name(&self, value: Val) -> bool {
        let entry = self.terms.entry(value);
        if entry.has_more_unknowns {
            return self.can_name_children(value);
        }
        self.rounds[entry.unknown.index()] == self.round
    }

    #[inline(never)]
    fn can_name_children(&self, value: Val) -> bool {
        self.terms.get(value).children().all(|child| self.can_name(child))
    }
}

impl Domain<'_> {
    /// Drops the cells and facts that neither the variables nor `roots` lead to.
    pub fn collect_garbage(&mut self, memory: &mut Memory, roots: &[Val]) {
        let (mut rounds, round) = (std::mem::take(&mut self.seen.0), self.seen.1 + 1);
        if rounds.len() < self.terms.len() {
            rounds.resize(self.terms.len() * 2, 0);
        }
        rounds[NO_UNKNOWN.index()] = round;
        let mut marks = Marks { terms: &self.terms, rounds: &mut rounds, round };
        roots.iter().for_each(|&root| marks.mark(root));
        let mut waiting = SmallVec::<[(Val, Val); 16]>::new();
        let (locals, others) = memory.cells.split_at(self.after_locals(memory));
        locals.iter().for_each(|cell| marks.mark(cell.1));
        for &(address, value) in others {
            if marks.can_name(address) { marks.mark(value) } else { waiting.push((address, value)) }
        }
        while let Some(position) = waiting.iter().position(|cell| marks.can_name(cell.0)) {
            marks.mark(waiting.swap_remove(position).1);
        }
        for &(address, _) in &waiting {
            memory.remove(address);
            if self.keeps_inputs && self.terms.is_input(self.terms.object(address)) {
                self.announce(memory, address);
            }
        }
        keep(&mut memory.facts, |fact| marks.can_name(fact.0));
        if !memory.shared.is_empty() {
            memory.shared.retain(|object| marks.can_name(*object));
        }
        self.seen = (rounds, round);
    }
}
