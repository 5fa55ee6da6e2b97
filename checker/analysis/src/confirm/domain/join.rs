//! Where paths meet: how two memories differ, their join, and dropping what no longer matters.

use everypath_ir::BinaryOp;
use smallvec::SmallVec;

use super::range::Range;
use super::terms::{Birth, Site, Term, Val};
use super::{Domain, Memory, Pins, insert_sorted};

/// Beyond this many cells, a join forgets those of which it knows nothing.
const MANY_CELLS: usize = 32;
/// Below this many, it is cheap to keep states apart over any copy.
const FEW_CELLS: usize = 8;

/// How far apart two memories are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Difference {
    /// Higher where a later branch is likelier to tell them apart.
    pub cost: u32,
    count: u32,
    /// Some value lies in ranges that do not meet, so that a branch could tell them apart.
    pub is_sharp: bool,
    /// Whether the first, or the second, allows something that the other does not.
    wider: [bool; 2],
}

impl Difference {
    /// The cost of a value that is zero on one side only.
    pub const FLAG: u32 = 16;

    pub fn lossy() -> Self {
        Self { cost: 2, count: 2, is_sharp: false, wider: [true, true] }
    }

    /// Whether their join allows nothing that neither did.
    pub fn is_lossless(self) -> bool {
        self.count <= 1 || self.wider != [true, true]
    }

    pub fn only_second_is_wider(self) -> bool {
        self.wider == [false, true]
    }

    pub fn add(&mut self, cost: u32, wider: [bool; 2]) {
        self.cost += cost;
        self.count += 1;
        self.wider = [self.wider[0] | wider[0], self.wider[1] | wider[1]];
    }
}

/// Walks two sorted tables together.
fn aligned<'t, T: Copy>(
    mut a: &'t [(Val, T)],
    mut b: &'t [(Val, T)],
) -> impl Iterator<Item = (Val, Option<T>, Option<T>)> {
    std::iter::from_fn(move || {
        let key = match (a.first(), b.first()) {
            (Some(x), Some(y)) => x.0.min(y.0),
            (Some(only), None) | (None, Some(only)) => only.0,
            (None, None) => return None,
        };
        let take = |side: &mut &'t [(Val, T)]| {
            let (first, rest) = side.split_first().filter(|split| split.0.0 == key)?;
            *side = rest;
            Some(first.1)
        };
        Some((key, take(&mut a), take(&mut b)))
    })
}

impl Domain<'_> {
    /// Cells at `decisive` weigh most. Gives up once the cost passes `enough`.
    pub fn compare(&self, a: &Memory, b: &Memory, decisive: Val, enough: u32) -> Difference {
        let mut difference = Difference::default();
        for (address, x, y) in aligned(&a.cells, &b.cells).filter(|cell| cell.1 != cell.2) {
            let is_blank = |memory, value: Option<Val>| {
                value.is_none_or(|value| {
                    self.terms.source(value) == Some(address) && self.fact(memory, value).is_none()
                })
            };
            if is_blank(a, x) && is_blank(b, y) {
                continue;
            }
            let range = |memory, value: Option<Val>| match value {
                Some(value) => self.range(memory, value),
                None if self.is_zeroed(memory, address) => Range::point(0),
                None => Range::all(),
            };
            let (xs, ys) = (range(a, x), range(b, y));
            let weight = if address == decisive { 16 } else { 1 };
            let is_plain = |value: Option<Val>| {
                value.is_none_or(|it| {
                    self.terms.is_literal(it) || self.terms.birth(it) == Some(Birth::Null)
                })
            };
            let is_equal_constant = xs == ys && xs.constant().is_some();
            if !(is_equal_constant && is_plain(x) && is_plain(y)) {
                difference.add(weight * self.contrast(&xs, &ys), [true, true]);
                difference.is_sharp |= !xs.meets(&ys) || address == decisive;
                // An alias is a difference of its own: the join would lose that two cells are equal.
                let is_alias = |memory: &Memory, value: Option<Val>| {
                    value.is_some_and(|value| {
                        !self.terms.is_literal(value)
                            && memory.cells.iter().any(|it| it.1 == value && it.0 != address)
                    })
                };
                let is_variable =
                    matches!(self.terms.get(address), Term::Local(_)) && a.cells.len() < FEW_CELLS;
                if is_alias(a, x) || is_alias(b, y) {
                    difference.add(Difference::FLAG / 2, [true, true]);
                    difference.is_sharp |=
                        is_variable || [x, y].iter().flatten().any(|it| self.terms.is_new(*it));
                }
            }
            if difference.cost > enough && !difference.is_lossless() {
                return difference;
            }
        }
        for (value, x, y) in aligned(&a.facts, &b.facts).filter(|fact| fact.1 != fact.2) {
            match (x.map(|it| self.stored_range(it)), y.map(|it| self.stored_range(it))) {
                (Some(xs), Some(ys)) => {
                    let weight = if a.get(decisive) == Some(value) { 64 } else { 1 };
                    difference.is_sharp |= !xs.meets(ys);
                    let cost = if xs.meets(ys) { 1 } else { Difference::FLAG / 4 };
                    difference.add(weight * cost, [!xs.is_within(ys), !ys.is_within(xs)]);
                }
                (xs, _) => {
                    let other = if xs.is_some() { b } else { a };
                    // A fact about a value that the other side does not have was counted above.
                    if self.terms.is_input(value)
                        || self.terms.birth(value).is_none()
                        || other.cells.iter().any(|cell| cell.1 == value)
                    {
                        difference.add(1, [xs.is_none(), xs.is_some()]);
                    }
                }
            }
        }
        difference
    }

    fn contrast(&self, xs: &Range, ys: &Range) -> u32 {
        let falsy = self.false_values();
        let class =
            |range: &Range| (range.is_within(&falsy), range.meets(&falsy), range.high() < 0);
        match (class(xs) == class(ys), xs.meets(ys)) {
            (false, false) => Difference::FLAG,
            (false, true) => Difference::FLAG / 3,
            (true, false) => 3,
            (true, true) => 1,
        }
    }

    /// A memory that allows what either does. With `stops`, ranges that grow are widened.
    pub fn join(&mut self, a: &Memory, b: &Memory, stops: Option<&[i64]>) -> Memory {
        let unite = |xs: &Range, ys: &Range| {
            stops.map_or_else(|| xs.union(ys), |stops| xs.widened(ys, stops))
        };
        let mut joined = Memory {
            cells: Vec::with_capacity(a.cells.len()),
            facts: Vec::with_capacity(a.facts.len()),
            exposed: a.exposed.clone(),
            shared: a.shared.clone(),
            clobbered: a.clobbered,
            disturbed: a.disturbed || b.disturbed,
        };
        joined.clobbered |= b.clobbered;
        b.exposed.iter().for_each(|&address| self.mark_exposed(&mut joined, address));
        b.shared.iter().for_each(|&object| insert_sorted(&mut joined.shared, object));
        for (value, x, y) in aligned(&a.facts, &b.facts) {
            match (x, y) {
                (Some(x), Some(y)) if x == y => joined.facts.push((value, x)),
                // The other side may know how two values compare without a fact of its own.
                (Some(_), y)
                    if y.is_some()
                        || matches!(self.terms.get(value), Term::Binary(BinaryOp::Sub, ..)) =>
                {
                    let range = unite(&self.range(a, value), &self.range(b, value));
                    if range != self.range(&Memory::default(), value) {
                        self.record(&mut joined, value, range);
                    }
                }
                _ => {}
            }
        }

        let mut pairs = SmallVec::<[(Val, Val, Val); 8]>::new();
        for (address, x, y) in aligned(&a.cells, &b.cells) {
            let x = x.or_else(|| self.implied(a, address, Pins::default()));
            let y = y.or_else(|| self.implied(b, address, Pins::default()));
            let (Some(x), Some(y)) = (x, y) else { continue };
            if x == y {
                joined.cells.push((address, x));
                continue;
            }
            if let Some(pair) = pairs.iter().find(|pair| (pair.0, pair.1) == (x, y)) {
                joined.cells.push((address, pair.2));
                continue;
            }
            let range = unite(&self.range(a, x), &self.range(b, y));
            let is_variable = matches!(self.terms.get(address), Term::Local(_));
            if range.is_all()
                && a.cells.len() > MANY_CELLS
                && !is_variable
                && self.terms.is_input(address)
                && self.terms.object(x) != self.terms.object(y)
            {
                self.announce(&mut joined, address);
                continue;
            }
            let value = self.join_values(&mut joined, address, (x, y), range);
            joined.cells.push((address, value));
            // Two counters that happen to agree so far are not one value.
            if !(self.terms.is_literal(x) && self.terms.is_literal(y)) || stops.is_none() {
                pairs.push((x, y, value));
            }
        }
        self.share_what_was_merged(&mut joined, &pairs);
        joined
    }

    fn join_values(
        &mut self,
        joined: &mut Memory,
        address: Val,
        (x, y): (Val, Val),
        range: Range,
    ) -> Val {
        if let Some(number) =
            range.constant().filter(|_| self.terms.is_literal(x) || self.terms.is_literal(y))
        {
            return self.int(number);
        }
        let object = self.terms.object(x);
        let is_into_array =
            |value| matches!(self.terms.get(value), Term::Index(..) | Term::Field(..));
        if object == self.terms.object(y) && (is_into_array(x) || is_into_array(y)) {
            let somewhere = self.atom(address.index(), Birth::Joined);
            return self.terms.intern(Term::Index(object, somewhere));
        }
        let is_new = |value| self.terms.is_new(value) || self.as_int(value) == Some(self.null());
        let birth = match () {
            () if self.terms.is_container(x) || self.terms.is_container(y) => {
                Birth::JoinedContainer
            }
            () if is_new(x) && is_new(y) => Birth::JoinedNew,
            () => Birth::Joined,
        };
        let value = self.atom(address.index(), birth);
        self.record(joined, value, range);
        value
    }

    /// An object that a joined pointer may refer to can change without our seeing it.
    fn share_what_was_merged(&mut self, joined: &mut Memory, pairs: &[(Val, Val, Val)]) {
        for &(x, y, value) in pairs {
            for object in [x, y].map(|it| self.terms.object(it)) {
                if self.terms.is_own(object) && object != self.terms.object(value) {
                    if self.terms.is_new(value) && !self.is_private(joined, object) {
                        self.share(joined, value);
                    }
                    self.expose(joined, &[object], |_, _, _| false);
                }
            }
        }
    }

    /// Drops cells and facts that nothing leads to any more. `roots` are wanted besides the
    /// variables; with `keeps_inputs`, facts about inputs stay, as the function's preconditions.
    pub fn collect_garbage(&mut self, memory: &mut Memory, roots: &[Val], keeps_inputs: bool) {
        let (mut seen, round) = (std::mem::take(&mut self.seen.0), self.seen.1 + 1);
        seen.resize(self.terms.len(), 0);
        roots.iter().for_each(|&root| self.mark(root, &mut seen, round));
        let is_nameable = |seen: &[u32], value| self.is_nameable(value, seen, round, keeps_inputs);
        let mut waiting = SmallVec::<[(Val, Val); 16]>::new();
        for &(address, value) in &memory.cells {
            if is_nameable(&seen, address) {
                self.mark(value, &mut seen, round)
            } else {
                waiting.push((address, value))
            }
        }
        while let Some(position) = waiting.iter().position(|cell| is_nameable(&seen, cell.0)) {
            self.mark(waiting.swap_remove(position).1, &mut seen, round);
        }
        for (address, _) in waiting {
            memory.remove(address);
            if self.terms.is_input(self.terms.object(address)) && keeps_inputs {
                self.announce(memory, address);
            }
        }
        memory.facts.retain(|fact| is_nameable(&seen, fact.0));
        memory.shared.retain(|object| is_nameable(&seen, *object));
        self.seen = (seen, round);
    }

    fn mark(&self, value: Val, seen: &mut [u32], round: u32) {
        if std::mem::replace(&mut seen[value.index()], round) != round {
            self.terms.get(value).children().for_each(|child| self.mark(child, seen, round));
        }
    }

    fn is_nameable(&self, value: Val, seen: &[u32], round: u32, inputs: bool) -> bool {
        seen[value.index()] == round
            || (inputs && self.terms.is_input(value))
            || match self.terms.get(value) {
                Term::Atom { .. } | Term::Param(_) => false,
                term => term.children().all(|child| self.is_nameable(child, seen, round, inputs)),
            }
    }

    /// Prepares for another round of the loop that starts at the current site: values born in it
    /// are renamed after their holders, so that the next round can make its own. Each of `wanted`
    /// is renamed too, or set to `None`. Returns the values whose cells had to go.
    pub fn carry_over(
        &mut self,
        memory: &mut Memory,
        wanted: &mut [Option<Val>],
    ) -> SmallVec<[Val; 4]> {
        let header = self.site;
        let old = memory.clone();
        let mut names = SmallVec::<[(Val, Val); 8]>::new();
        memory.facts.retain(|fact| self.terms.born(fact.0) < header);
        memory
            .cells
            .retain(|cell| self.terms.born(cell.0) < header && self.terms.born(cell.1) < header);
        let mut waiting: SmallVec<[(Val, Val); 8]> =
            old.cells.iter().copied().filter(|cell| memory.get(cell.0).is_none()).collect();
        let is_blind = |cell: &(Val, Val)| {
            self.terms.born(cell.0) >= header && self.terms.indexed_blindly(cell.0).is_some()
        };
        let blind: SmallVec<[(Val, Val); 4]> = waiting.iter().copied().filter(is_blind).collect();
        waiting.retain(|cell| !blind.contains(cell));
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
            let range = self.stored_range(range).clone();
            if let Term::Binary(BinaryOp::Sub, a, b) = self.terms.get(value) {
                if let Some((a, b)) =
                    self.renamed(a, header, &names).zip(self.renamed(b, header, &names))
                {
                    self.assume_difference(memory, a, b, &range);
                }
            } else if let Some(value) = self.renamed(value, header, &names) {
                self.assume(memory, value, &range);
            }
        }
        memory.shared.clear();
        for &object in &old.shared {
            self.renamed(object, header, &names)
                .into_iter()
                .for_each(|it| insert_sorted(&mut memory.shared, it));
        }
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
