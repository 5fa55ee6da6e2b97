//! What one path holds: loads, stores, and the values that are inside another.

use everypath_ir::Constant;
use smallvec::SmallVec;

use super::marks::Marks;
use super::values::{Id, Kind, Kinship, Part};
use super::walk::Walk;

/// How many containers, one inside the other, are looked into.
const DEEPEST: u8 = 4;

/// A map that is small, and often copied.
#[derive(Clone, PartialEq)]
pub(super) struct Table<T>(pub Vec<(Id, T)>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Table<T> {
    pub fn get(&self, key: Id) -> Option<&T> {
        self.0.binary_search_by_key(&key, |entry| entry.0).ok().map(|at| &self.0[at].1)
    }

    pub fn set(&mut self, key: Id, value: T) {
        match self.0.binary_search_by_key(&key, |entry| entry.0) {
            Ok(at) => self.0[at].1 = value,
            Err(at) => self.0.insert(at, (key, value)),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// By address.
    pub cells: Table<Id>,
    /// A value that is not here has the marks of its sources.
    pub marks: Table<Marks>,
    /// The values that a branch has found to be true or false.
    pub truths: Table<bool>,
}

pub(super) type Ids = SmallVec<[Id; 4]>;

impl Walk<'_, '_> {
    /// The address of an item. In C, an index moves a pointer.
    pub fn item(&mut self, base: Id, index: Id) -> Id {
        let part = match self.values.kind(index) {
            Kind::Constant(key) => Part::Key(key),
            _ => Part::Any,
        };
        let (base, part) = match (self.values.kind(base), part) {
            _ if self.dialect.has_objects => (base, part),
            (Kind::Part(array, Part::Key(Constant::Int(first))), Part::Key(Constant::Int(by))) => {
                (array, Part::Key(Constant::Int(first.wrapping_add(by))))
            }
            (Kind::Part(array, Part::Key(_) | Part::Any), _) => (array, Part::Any),
            _ => (base, part),
        };
        if part == Part::Key(Constant::Int(0)) && !self.dialect.has_objects {
            return base;
        }
        self.values.of(Kind::Part(base, part))
    }

    pub fn load(&mut self, state: &State, address: Id) -> Id {
        let is_any = matches!(self.values.kind(address), Kind::Part(_, Part::Any));
        if let Some(&held) = state.cells.get(address).filter(|_| !is_any) {
            return held;
        }
        let container = self.values.container(address);
        let mut items: Ids = match self.values.kind(address) {
            Kind::Part(_, Part::Any) => self.items(state, container).collect(),
            Kind::Part(_, Part::Key(_)) => self.text_of(state, container).into_iter().collect(),
            _ => Ids::new(),
        };
        // An item of a container is that very object, with its attributes.
        if let Some(&object) =
            items.iter().find(|&&it| self.dialect.has_objects && self.reaches_marks(state, it))
            && (items.len() == 1 || !self.values.may_be_marked(object))
        {
            return object;
        }
        let wholes = self.values.ancestors(address);
        items
            .extend(wholes.flat_map(|whole| self.text_of(state, whole).into_iter().chain([whole])));
        let is_scalar = matches!(self.values.kind(address), Kind::Part(_, Part::Field(_)));
        let kinship = Kinship {
            shares_tests: self.is_in_loop && !is_scalar && (is_any || !self.dialect.has_objects),
            shares_emptiness: container == address && !is_scalar,
        };
        let kind = if is_any { self.next_kind() } else { Kind::Held(address) };
        self.values.derive(kind, items, kinship)
    }

    fn text_of(&self, state: &State, container: Id) -> Option<Id> {
        state.cells.get(self.values.find(Kind::Part(container, Part::Any))?).copied()
    }

    fn items<'s>(&'s self, state: &'s State, container: Id) -> impl Iterator<Item = Id> + 's {
        let cells =
            state.cells.0.iter().filter(move |cell| self.values.container(cell.0) == container);
        cells.map(|cell| cell.1)
    }

    pub fn store(&mut self, state: &mut State, address: Id, value: Id) {
        match self.values.kind(address) {
            Kind::Part(container, Part::Any) => return self.append(state, container, &[value]),
            // A zero at its start empties a text.
            Kind::Part(_, Part::Key(_)) => {}
            _ if self.values.kind(value) == Kind::Constant(Constant::Int(0))
                && !self.dialect.has_objects =>
            {
                self.clear(state, address)
            }
            _ => {}
        }
        state.cells.set(address, value);
    }

    /// A container or a buffer gets `values` besides what it has.
    pub fn append(&mut self, state: &mut State, container: Id, values: &[Id]) {
        let all = self.text_of(state, container).into_iter().chain(values.iter().copied());
        let all: Ids = all.filter(|&it| self.reaches_marks(state, it)).collect();
        let joined = match *all {
            [] => return,
            [only] if self.dialect.has_objects || self.text_of(state, container) == Some(only) => {
                only
            }
            [.., last]
                if all.iter().all(|&it| !self.values.may_be_marked(it))
                    && self.dialect.has_objects =>
            {
                last
            }
            _ => self.compute(state, &all, Kinship::NONE),
        };
        self.settle(state, joined);
        state.cells.set(self.values.of(Kind::Part(container, Part::Any)), joined);
    }

    /// What `pointer` points to no longer holds what it did.
    pub fn clear(&mut self, state: &mut State, pointer: Id) {
        state.cells.0.retain(|cell| self.values.ancestors(cell.0).all(|it| it != pointer));
        if self.values.may_be_marked(pointer) {
            state.marks.set(pointer, Marks::new());
        }
    }

    /// A struct assignment.
    pub fn copy_record(&mut self, state: &mut State, from: Id, to: Id) {
        let is_inside = |cell: &&(Id, Id)| self.values.ancestors(cell.0).any(|it| it == from);
        let parts: Vec<_> = state.cells.0.iter().filter(is_inside).copied().collect();
        let outer: Ids =
            self.values.ancestors(from).skip(1).flat_map(|it| self.text_of(state, it)).collect();
        let root: Ids = self
            .values
            .ancestors(from)
            .last()
            .into_iter()
            .filter(|&it| self.values.may_be_marked(it))
            .collect();
        self.clear(state, to);
        for (address, value) in parts {
            let moved = self.rebase(address, from, to);
            state.cells.set(moved, value);
        }
        self.append(state, to, &[outer, root].concat());
    }

    fn rebase(&mut self, address: Id, from: Id, to: Id) -> Id {
        match self.values.kind(address) {
            Kind::Part(outer, part) if address != from => {
                let outer = self.rebase(outer, from, to);
                self.values.of(Kind::Part(outer, part))
            }
            _ => to,
        }
    }

    /// A new value, which the operation in hand computes from `operands` and their items.
    pub fn compute(&mut self, state: &State, operands: &[Id], kinship: Kinship) -> Id {
        let carriers = operands.iter().flat_map(|&it| self.carriers(state, it));
        let sources: Ids = carriers.filter(|&it| !self.marks_of(state, it).is_empty()).collect();
        let kind = self.next_kind();
        let value = self.values.derive(kind, sources, kinship);
        self.values.note_computed(value, self.now);
        value
    }

    /// Those of a value, its items and the text that it points to which may be marked.
    pub fn carriers(&self, state: &State, value: Id) -> Ids {
        let mut found = Ids::new();
        if !state.marks.0.is_empty() {
            self.add_carriers(state, value, DEEPEST, &mut found);
        }
        found
    }

    fn add_carriers(&self, state: &State, value: Id, depth: u8, found: &mut Ids) {
        if depth == 0
            || found.contains(&value)
            || matches!(self.values.kind(value), Kind::Constant(_))
        {
            return;
        }
        for whole in self.values.ancestors(value) {
            found.extend(self.values.may_be_marked(whole).then_some(whole));
            found.extend(
                self.text_of(state, whole)
                    .filter(|&it| whole != value && self.values.may_be_marked(it)),
            );
        }
        for item in self.items(state, self.values.container(value)) {
            self.add_carriers(state, item, depth - 1, found);
        }
    }

    /// Whether any way leads from `value` to one that is marked.
    pub fn reaches_marks(&self, state: &State, value: Id) -> bool {
        let (mut reached, mut next) = (Ids::from_elem(value, 1), 0);
        while let Some(&value) = reached.get(next).filter(|_| !state.marks.0.is_empty()) {
            next += 1;
            if self.carriers(state, value).iter().any(|&it| !self.marks_of(state, it).is_empty()) {
                return true;
            }
            let container = self.values.container(value);
            for &(address, held) in &state.cells.0 {
                let is_constant = matches!(self.values.kind(held), Kind::Constant(_));
                if !is_constant
                    && !reached.contains(&held)
                    && self.origins(address).any(|it| it == container)
                {
                    reached.push(held);
                }
            }
        }
        false
    }

    /// As `Values::ancestors`, going on through the addresses that pointers were found at.
    pub fn origins(&self, address: Id) -> impl Iterator<Item = Id> + '_ {
        std::iter::successors(Some(address), |&it| match self.values.kind(it) {
            Kind::Part(outer, _) | Kind::Held(outer) => Some(outer),
            _ => None,
        })
    }
}
